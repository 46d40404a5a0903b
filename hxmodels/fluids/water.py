"""Water and steam, from 0.05 to 8 MPa. Wet steam is not covered."""

from __future__ import annotations

from typing import Any

from hxmodels.fluids.coefficients import COEFFICIENTS
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.gibbs import FittedFluid, Gibbs
from hxmodels.language import Model, Operand, amount, derived, number_in, param, sqrt

_N = (
    1167.0521452767, -724213.16703206, -17.073846940092, 12020.824702470, -3232555.0322333,
    14.915108613530, -4823.2657361591, 405113.40542057, -0.23855557567849, 650.17534844798,
)  # fmt: skip


def _at_a_state(fluid: Fluid, T: str) -> Model:
    fluid.T, fluid.P = param(T, "Temperature"), param("2 MPa", "Pressure")
    fluid.h = derived(fluid.enthalpy(fluid.T, fluid.P), "kJ/kg", "Specific enthalpy")
    fluid.rho = derived(fluid.density(fluid.T, fluid.P), "kg/m**3", "Density")
    return fluid


class _Phase(FittedFluid):
    source = "Fitted to IAPWS-95 through CoolProp. The boiling point is IAPWS-IF97's equation 31"

    def boiling_point(m, P: Operand) -> Any:
        beta = number_in(P, "MPa") ** 0.25
        E = beta**2 + _N[2] * beta + _N[5]
        F = _N[0] * beta**2 + _N[3] * beta + _N[6]
        G = _N[1] * beta**2 + _N[4] * beta + _N[7]
        D = 2 * G / (-F - sqrt(F**2 - 4 * E * G))
        return (_N[9] + D - sqrt((_N[9] + D) ** 2 - 4 * (_N[8] + _N[9] * D))) * amount("0.5 K")

    def chemical_exergy(m) -> Any:
        return amount("50 kJ/kg")  # Szargut's 0.9 kJ/mol for the liquid.


class Water(_Phase):
    """Liquid water, from 275 K to its boiling point."""

    def define(m) -> None:
        super().define(Gibbs(**COEFFICIENTS["water"]))

    def phase_margin(m, T: Operand, P: Operand) -> Any:
        return m.boiling_point(P) - T

    @classmethod
    def example(cls) -> Model:
        return _at_a_state(cls(), "400 K")


class Steam(_Phase):
    """Steam, from saturation to 900 K."""

    def define(m) -> None:
        super().define(Gibbs(**COEFFICIENTS["steam"]))

    def phase_margin(m, T: Operand, P: Operand) -> Any:
        return T - m.boiling_point(P)

    def at_rest(m) -> Fluid:
        return Water()

    @classmethod
    def example(cls) -> Model:
        return _at_a_state(cls(), "600 K")
