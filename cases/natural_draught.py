"""An air heater on 50 Pa of chimney draught.

Cruz Fonticiella, González Petit Jean, Marín Hernández and García, "Hacia una optimización
exergoeconómica de la producción de aire caliente en calderas bagaceras".
"""

from __future__ import annotations

from functools import partial

from cases.published import Figure
from formulations.problems.problem import Problem
from hxmodels.exchangers.natural_draught import NaturalDraughtHeater
from hxmodels.fluids.stream import GasStream
from hxmodels.language import amount
from hxmodels.thermoeconomics.hot_air import HotAirCost, HotAirShortcut


def natural_draught() -> Problem:
    # The paper gives no properties. These are assumed, for gas near 320 °C and air near 110 °C.
    gas = GasStream(
        m_dot=f"{16.48 / 1.19} kg/s", T_in="384 degC", rho="0.565 kg/m**3", cp="1.19 kJ/(kg*K)",
        mu="28.2e-6 Pa*s", k="0.0455 W/(m*K)", R="302.3 J/(kg*K)",
    )  # fmt: skip
    air = GasStream(
        m_dot="12 kg/s", T_in="27 degC", rho="0.915 kg/m**3", cp="1.012 kJ/(kg*K)",
        mu="22.5e-6 Pa*s", k="0.0325 W/(m*K)", R="287 J/(kg*K)",
    )  # fmt: skip
    heater = NaturalDraughtHeater(gas, air, name="heater")
    return Problem(
        minimize=HotAirCost(heater, name="cost").unit_cost,
        subject_to={
            "duty": heater.Q >= "2076 kW",
            "air_outlet": heater.T_air_out <= "200 degC",
            "gas_outlet": heater.T_gas_out >= "150 degC",
        },
    ).modify(vary={air.m_dot: ("6 kg/s", "30 kg/s")})


def natural_draught_paper() -> Problem:
    heater = HotAirShortcut(name="heater")
    return Problem(
        minimize=heater.unit_cost,
        subject_to={"gas_outlet": heater.T_gas_out >= "150 degC"},
        set={heater.shortcut.F1: amount(170.3)},  # As printed. The paper's equation 4 gives 171.9.
    )


_figure = partial(Figure, "natural-draught-paper")
_PRINTED = {"F2": amount(57.9), "LMTD": amount("207 K")}
_LAST = {"effectiveness": 234 / 357, "N_w": 15, "N_d": 35}

PUBLISHED = (
    _figure("base", "xi", "2.562e-9 1/s"),
    _figure("base", "exergy_destruction", "559 kW"),
    _figure("base", "unit_cost", "9.58 USD/GJ", "The paper's own final expression gives 9.38"),
    _figure("base", "tube_length", "5.99 m", "The printed F2 of 57.9 is not equation 9's 52.86"),
    _figure("base, printed F2 and LMTD", "tube_length", "5.99 m", set=_PRINTED),
    _figure("optimum", "effectiveness", "0.655"),
    _figure("optimum", "exergy_destruction", "455 kW"),
    _figure("optimum", "unit_cost", "9.01 USD/GJ"),
    _figure("optimum", "tube_length", "8.58 m"),
    _figure("15 x 35, first pitches", "tube_length", "5.85 m", set=_LAST),
)

NOTES = {
    "natural-draught-paper": (
        "The paper's last design, 15 x 35 tubes, overflows its duct, and its base design needs "
        "more draught than there is. The case natural-draught keeps to both.",
    )
}
