"""Water that is meant as a liquid, and as a vapour."""

from __future__ import annotations

from typing import Any

from hxmodels.fluids.fitted.cache import fit_of
from hxmodels.fluids.fluid import at_a_state
from hxmodels.fluids.real import RealFluid
from hxmodels.language import Model, Operand, amount, log, number_in
from hxmodels.language.algebra.functions import clip


class _OnePhase(RealFluid):
    """Ports give the true state. A formula in T and P cannot warn, so it keeps the phase.

    Beyond saturation it is that phase at its saturation pressure, and steam is compressed from
    there as an ideal gas.
    """

    steps = 3

    def define(m) -> None:
        super().define(fit_of("water"))

    def _at(m, key: str, T: Operand, P: Operand) -> Any:
        facts, bare = m.fit.facts, number_in(P, "Pa")
        boiling = number_in(m.saturation_pressure(T), "Pa")
        # Beyond the critical point there is no other phase, and the bound is put out of reach.
        free = clip(1e6 * (number_in(T, "K") - facts["T_c"]), 0, 1)
        if m.leaning > 0:
            return super()._at(key, T, clip(bare, boiling * (1 - free), 1e30) * amount("1 Pa"))
        free += clip(bare - facts["P_c"], 0, 1)
        held = clip(bare, 0, boiling + 1e30 * free)
        value = super()._at(key, T, held * amount("1 Pa"))
        if key == "s":
            return value - log(bare / held) * amount(f"{facts['R']} J/(kg*K)")
        return value * bare / held if key == "rho" else value


class Water(_OnePhase):
    """The fluid "water", meant as a liquid: at its boiling point it has not begun to boil."""

    leaning = 0.5

    def phase_margin(m, T: Operand, P: Operand) -> Any:
        return m.boiling_point(P) - T

    @classmethod
    def example(cls) -> Model:
        return at_a_state(cls(), "400 K")


class Steam(_OnePhase):
    """The fluid "water", meant as a vapour: at its boiling point it is dry."""

    leaning = -0.5

    def phase_margin(m, T: Operand, P: Operand) -> Any:
        return T - m.boiling_point(P)

    @classmethod
    def example(cls) -> Model:
        return at_a_state(cls(), "600 K")
