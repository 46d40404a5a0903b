"""A gas-to-air plate-fin recuperator of least entropy generation.

The benchmark of Yousefi, Enayatifar and Darus, Optimal design of plate-fin heat exchangers by a
hybrid evolutionary algorithm (2012). The streams and the bounds are from a public program; the
duty, the limits and the two published designs are from memory. As there, the fins are ideal.
"""

from __future__ import annotations

from cases.published import Figure
from formulations.problems.problem import Problem
from hxmodels.exchangers.plates.plate_fin import PlateFinExchanger
from hxmodels.fluids.stream import GasStream
from hxmodels.language import Model, amount, derived, limit, maximum, param
from hxmodels.thermoeconomics.irreversibility import EntropyGeneration


def _gas(cp: str, mu: str, Pr: float, **values: str) -> GasStream:
    return GasStream(cp=cp, mu=mu, k=amount(cp) * mu / Pr, R="287 J/(kg*K)", **values)


class Recuperator(Model):
    """The core, with the duty that it must have exactly: more duty would generate less entropy."""

    summary = "Q dP_hot dP_cold height effectiveness Re_hot Re_cold"

    def define(m) -> None:
        m.hot = _gas(
            "1122 J/(kg*K)", "4.01e-5 Pa*s", 0.731,
            m_dot="1.66 kg/s", T_in="1173.15 K", P_in="160 kPa", rho="0.6296 kg/m**3",
        )  # fmt: skip
        m.cold = _gas(
            "1073 J/(kg*K)", "3.36e-5 Pa*s", 0.694,
            m_dot="2 kg/s", T_in="473.15 K", P_in="200 kPa", rho="0.9638 kg/m**3",
        )  # fmt: skip
        m.core = core = PlateFinExchanger(m.hot, m.cold, ideal_fins=True)
        m.entropy = EntropyGeneration(core)
        m.Ns = derived(
            m.entropy.S_gen / maximum(m.hot.C, m.cold.C), "", "Entropy generation number"
        )
        m.Q_required = param("1069.8 kW", "Duty")
        m.dP_hot_max = param("9.5 kPa", "Allowed drop of the gas")
        m.dP_cold_max = param("8 kPa", "Allowed drop of the air")
        m.height_max = param("1 m", "Greatest height of the stack; some papers take 1.5 m")
        m.duty = limit(core.Q == m.Q_required, "The duty is met exactly")
        m.hot_drop = limit(core.dP_hot <= m.dP_hot_max, "The gas allows the drop")
        m.cold_drop = limit(core.dP_cold <= m.dP_cold_max, "The air allows the drop")
        m.stack_height = limit(core.height <= m.height_max, "The stack fits")


def plate_fin() -> Problem:
    return Problem(minimize=Recuperator(name="").Ns)


_BEES = {
    "Lh": "0.997 m", "Lc": "0.94 m", "H": "8.33 mm", "t": "0.166 mm", "n": "257.02 1/m",
    "l": "9.51 mm", "N": 56,
}  # fmt: skip
_ROUNDED = "The design's sizes are rounded, and its figures are from memory"
PUBLISHED = (
    *(
        Figure("plate-fin", "Preliminary, from memory", name, value, _ROUNDED)
        for name, value in {"dP_hot": "9.34 kPa", "dP_cold": "6.90 kPa", "Ns": "0.1576"}.items()
    ),
    *(
        Figure("plate-fin", "Bees, from memory", name, value, _ROUNDED, _BEES)
        for name, value in {"dP_hot": "0.741 kPa", "dP_cold": "0.46 kPa", "Ns": "0.1341"}.items()
    ),
)
NOTES = {
    "plate-fin": (
        "The bees algorithm's design has less entropy generation than our optimum only because it "
        "exceeds the duty, by 0.7 %.",
    )
}
