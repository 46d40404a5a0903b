"""Fluids as equations, and those with constant properties."""

from __future__ import annotations

from typing import Any, ClassVar

from hxmodels.errors import InputError
from hxmodels.language import Model, Operand, amount, derived, given, log, param

T_REFERENCE = amount("298.15 K")
P_REFERENCE = amount("101325 Pa")


def gas_density(R: Operand, T: Operand, P: Operand) -> Any:
    """The ideal gas law."""
    return P / (R * T)


class Fluid(Model):
    """Properties as expressions in temperature and pressure, for one phase."""

    T_range: tuple[str, str] = ("200 K", "2500 K")
    """Where the equations hold, and where a temperature is looked for."""
    P_range: tuple[str, str] = ("1 kPa", "100 MPa")
    is_gas: ClassVar[bool] = False

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        raise NotImplementedError

    def entropy(m, T: Operand, P: Operand) -> Any:
        raise NotImplementedError

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        raise NotImplementedError

    def density(m, T: Operand, P: Operand) -> Any:
        raise m._lacks("density")

    def viscosity(m, T: Operand, P: Operand) -> Any:
        raise m._lacks("viscosity")

    def conductivity(m, T: Operand, P: Operand) -> Any:
        raise m._lacks("conductivity")

    def boiling_point(m, P: Operand) -> Any:
        raise m._lacks("boiling point")

    def temperature(m, h: Operand, P: Operand) -> Any:
        """The inverse of `enthalpy`, or None if it has no closed form."""
        return None

    def phase_margin(m, T: Operand, P: Operand) -> Any:
        """How far the state is from a change of phase, or None if the fluid knows of none."""
        return None

    def heating_value(m) -> Any:
        """The chemical energy that burning releases, with the water left as vapour."""
        return 0

    def chemical_exergy(m) -> Any:
        return 0

    def at_rest(m) -> Fluid:
        """The phase that this one becomes at the temperature and pressure of the surroundings."""
        return m

    def _lacks(m, what: str) -> InputError:
        return InputError(f"This {type(m).__name__} has no {what}, and a component needs it.")


class _ConstantHeat(Fluid):
    def define(m, rho: Operand = None, mu: Operand = None, k: Operand = None) -> None:
        """Density, viscosity and conductivity are needed only in a detailed exchanger."""
        m.cp = given("J/(kg*K)", "Specific heat")
        if rho is not None:
            m.rho = given("kg/m**3", "Density", default=rho)
        if mu is not None:
            m.mu = given("Pa*s", "Viscosity", default=mu)
        if k is not None:
            m.k = given("W/(m*K)", "Conductivity", default=k)

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        return m.cp * (T - T_REFERENCE) + m._flow_work(P)

    def temperature(m, h: Operand, P: Operand) -> Any:
        return T_REFERENCE + (h - m._flow_work(P)) / m.cp

    def _flow_work(m, P: Operand) -> Any:
        return (P - P_REFERENCE) / m.rho if hasattr(m, "rho") else 0

    def entropy(m, T: Operand, P: Operand) -> Any:
        return m.cp * log(T / T_REFERENCE)

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        return m.cp

    def density(m, T: Operand, P: Operand) -> Any:
        return m.rho if hasattr(m, "rho") else super().density(T, P)

    def viscosity(m, T: Operand, P: Operand) -> Any:
        return m.mu if hasattr(m, "mu") else super().viscosity(T, P)

    def conductivity(m, T: Operand, P: Operand) -> Any:
        return m.k if hasattr(m, "k") else super().conductivity(T, P)


class Liquid(_ConstantHeat):
    """An incompressible fluid of constant properties."""


class PerfectGas(_ConstantHeat):
    """An ideal gas of constant specific heat. Its chemical exergy is neglected."""

    is_gas = True

    def define(m, mu: Operand = None, k: Operand = None) -> None:
        super().define(None, mu, k)
        m.gamma = given("", "Ratio of the specific heats", within=(1, None))
        m.R = derived(m.cp * (1 - 1 / m.gamma), "J/(kg*K)", "Gas constant")

    def entropy(m, T: Operand, P: Operand) -> Any:
        return super().entropy(T, P) - m.R * log(P / P_REFERENCE)

    def density(m, T: Operand, P: Operand) -> Any:
        return gas_density(m.R, T, P)


class Vapour(Fluid):
    """The vapour of a `Liquid`, at one boiling point."""

    def define(m, liquid: Fluid) -> None:
        m._liquid = liquid
        m.T_sat = given("degC", "Boiling point")
        m.latent = given("kJ/kg", "Latent heat")
        m.cp = param("2.5 kJ/(kg*K)", "Specific heat")

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        return m._liquid.enthalpy(m.T_sat, P) + m.latent + m.cp * (T - m.T_sat)

    def entropy(m, T: Operand, P: Operand) -> Any:
        return m._liquid.entropy(m.T_sat, P) + m.latent / m.T_sat + m.cp * log(T / m.T_sat)

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        return m.cp

    def boiling_point(m, P: Operand) -> Any:
        return m.T_sat

    def at_rest(m) -> Fluid:
        return m._liquid


class Fuel(Liquid):
    """A fuel known by its heating value. Its sensible heat is that of a liquid."""

    def define(m) -> None:
        m.cp = param("2 kJ/(kg*K)", "Specific heat")
        m.LHV = given("MJ/kg", "Lower heating value")
        m.exergy_ratio = param(1.04, "Chemical exergy over the lower heating value")

    def heating_value(m) -> Any:
        return m.LHV

    def chemical_exergy(m) -> Any:
        return m.exergy_ratio * m.LHV
