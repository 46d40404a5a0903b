"""Fluids that are given by constants, or by tables against temperature."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from hxmodels.errors import InputError
from hxmodels.fluids.fluid import P_REFERENCE, T_REFERENCE, Fluid, Isobar, gas_density
from hxmodels.fluids.tabulated import UNITS, is_table, read_table
from hxmodels.language import Operand, amount, derived, exp, given, log, number_in, param
from hxmodels.language.algebra.functions import clip
from hxmodels.language.algebra.spline import Axis, Spline

MEANINGS = {"cp": "Specific heat", "rho": "Density", "mu": "Viscosity", "k": "Conductivity"}


class _Given(Fluid):
    """Each property is a constant, or a curve against temperature."""

    steps = 0
    _curves: Mapping[str, Spline] = {}
    _needs_cp: ClassVar[bool] = True

    def define(
        m, rho: Operand = None, mu: Operand = None, k: Operand = None, cp: Operand = None
    ) -> None:
        """Each is an amount, or a list of pairs of a temperature and an amount.

        Density, viscosity and conductivity are needed only in a detailed exchanger.
        """
        for key, value in (("cp", cp), ("rho", rho), ("mu", mu), ("k", k)):
            if is_table(value):
                curves, ends = read_table(key, value)
                m._tabulate(curves, *ends)
            elif value is not None or (key == "cp" and m._needs_cp):
                setattr(m, key, given(UNITS[key], MEANINGS[key], default=value))

    def _tabulate(m, curves: Mapping[str, Spline], low: float, high: float) -> None:
        if m._curves:
            low, high = max(low, m.data_range[0]), min(high, m.data_range[1])
        m._curves, m.data_range = {**m._curves, **curves}, (low, high)
        m.T_range = f"{min(200, 0.7 * low)} K", Fluid.T_range[1]
        if "cp" in curves:
            (axis,), h = curves["h"].axes, curves["h"].values
            inverse = Axis(tuple(h.tolist()), axis.corners)
            m._curves = {**m._curves, "T": Spline(f"{curves['h']}_inverse", [inverse], axis.points)}
            bends = np.abs(np.diff(curves["cp"](np.linspace(low, high, 200)), 2)).sum()
            m.steps = 2 if bends < 0.01 else 12  # A peak of cp needs many.

    def lacks(m, key: str) -> bool:
        return key not in m._curves and not hasattr(m, key)

    def _curve(m, key: str, T: Operand) -> Any:
        return m._curves[key].of(number_in(T, "K"))

    def _value(m, key: str, T: Operand) -> Any:
        if key in m._curves:
            return exp(m._curve(key, T)) * amount(f"1 {UNITS[key]}")
        if m.lacks(key):
            raise m._lacks(MEANINGS[key].lower())
        return getattr(m, key)

    def _swelling(m, T: Operand, P: Operand) -> Any:
        """The slope of the volume by the temperature, times the pressure above the reference."""
        slope = m._curves["rho"].slope(0).of(number_in(T, "K")) * amount("1 1/K")
        return -slope * (P - P_REFERENCE) / m._value("rho", T)

    def _flow_work(m, T: Operand, P: Operand) -> Any:
        if "rho" in m._curves:
            return (P - P_REFERENCE) / m._value("rho", T) - T * m._swelling(T, P)
        return (P - P_REFERENCE) / m.rho if hasattr(m, "rho") else 0

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        if "cp" in m._curves:
            return m._curve("h", T) * amount("1 J/kg") + m._flow_work(T, P)
        return m.cp * (T - T_REFERENCE) + m._flow_work(T, P)

    def temperature(m, h: Operand, P: Operand) -> Any:
        if "cp" in m._curves or "rho" in m._curves:
            return None
        return T_REFERENCE + (h - m._flow_work(None, P)) / m.cp

    def nearer(m, h: Operand, P: Operand, T: Operand) -> Any:
        if "T" not in m._curves:
            return T
        return m._curves["T"].of(number_in(h - m._flow_work(T, P), "J/kg")) * amount("1 K")

    def entropy(m, T: Operand, P: Operand) -> Any:
        is_curve = "cp" in m._curves
        s = m._curve("s", T) * amount("1 J/(kg*K)") if is_curve else m.cp * log(T / T_REFERENCE)
        return s - m._swelling(T, P) if "rho" in m._curves else s

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        return m._value("cp", T)

    def density(m, T: Operand, P: Operand) -> Any:
        return m._value("rho", T)

    def viscosity(m, T: Operand, P: Operand) -> Any:
        return m._value("mu", T)

    def conductivity(m, T: Operand, P: Operand) -> Any:
        return m._value("k", T)

    def sampled(m, T: Any, P: float) -> dict[str, Any]:
        return {key: np.exp(m._curves[key].of(T)) for key in UNITS if key in m._curves}


class Properties(_Given):
    """Those that a stream is given for itself."""

    _needs_cp = False

    def title(m) -> str:
        return "its table"


class Liquid(_Given):
    """An incompressible fluid, whose properties are constants or tables against temperature."""


class PerfectGas(_Given):
    """An ideal gas of constant specific heat. Its chemical exergy is neglected."""

    is_gas = True

    def define(m, mu: Operand = None, k: Operand = None) -> None:
        if is_table(m._record.values.get("cp")):
            raise InputError("A PerfectGas has a constant cp. Use IdealGas, or a gas by its name.")
        super().define(None, mu, k)
        m.gamma = given("", "Ratio of the specific heats", within=(1, None))
        m.R = derived(m.cp * (1 - 1 / m.gamma), "J/(kg*K)", "Gas constant")

    def entropy(m, T: Operand, P: Operand) -> Any:
        return super().entropy(T, P) - m.R * log(P / P_REFERENCE)

    def density(m, T: Operand, P: Operand) -> Any:
        return gas_density(m.R, T, P)


class Vapour(Fluid):
    """The vapour of a `Liquid`, at one boiling point."""

    steps = 0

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


SATURATED = {
    "T_sat": ("degC", "Boiling point"),
    "latent": ("kJ/kg", "Latent heat"),
    **{key: (UNITS[key], f"{MEANINGS[key]} of the liquid") for key in UNITS},
    **{f"{key}_vapour": (UNITS[key], f"{MEANINGS[key]} of the vapour") for key in UNITS},
    "P_c": ("Pa", "Critical pressure"),
    "sigma": ("N/m", "Surface tension"),
}
"""What may be given of a `SaturatedFluid`, with its unit and its meaning."""


class SaturatedFluid(Fluid):
    """A pure fluid near one boiling point, with constant properties in each phase."""

    steps = 1
    boils = True

    def define(m) -> None:
        for key, (unit, meaning) in SATURATED.items():
            if key in ("T_sat", "latent", "rho", "rho_vapour") or key in m._record.values:
                setattr(m, key, given(unit, meaning))

    def isobar(m, P: Operand) -> Isobar:
        return _SaturatedIsobar(m, P)

    def boiling_point(m, P: Operand) -> Any:
        return m.T_sat

    def lacks(m, key: str) -> bool:
        return key in ("mu", "k") and not (hasattr(m, key) and hasattr(m, f"{key}_vapour"))

    def title(m) -> str:
        return "a fluid that is given by its T_sat"


class _SaturatedIsobar(Isobar):
    """The enthalpy counts from the bubble point."""

    def _phases(self, key: str) -> list[Any]:
        """One that was not given is never needed: a service asks for all that its streams meet."""
        unused = amount(f"{1000 if key == 'cp' else 1} {UNITS[key]}")
        return [getattr(self.fluid, name, unused) for name in (key, f"{key}_vapour")]

    def enthalpy(self, T: Operand) -> Any:
        beyond = T - self.fluid.T_sat
        x = clip(1e6 * number_in(beyond, "delta_degC"), 0, 1)
        liquid, vapour = self._phases("cp")
        return (1 - x) * liquid * beyond + x * (self.fluid.latent + vapour * beyond)

    def temperature(self, h: Operand, near: Operand = None) -> Any:
        beyond = h - self.quality(h) * self.fluid.latent
        return self.fluid.T_sat + beyond / self.get("cp", None, h)

    def get(self, key: str, T: Operand, h: Operand) -> Any:
        x, (liquid, vapour) = self.quality(h), self._phases(key)
        return 1 / ((1 - x) / liquid + x / vapour)

    def wall_viscosity(self, T: Operand, h: Operand, T_wall: Operand) -> Any:
        return self.get("mu", T, h)

    def cuts(self) -> list[Any]:
        return [self.saturated("h", quality) for quality in (0, 1)]

    def saturated(self, key: str, quality: Operand) -> Any:
        return self.fluid.T_sat if key == "T" else (quality + 1e-30) * self.fluid.latent

    def quality(self, h: Operand) -> Any:
        return clip(h / self.fluid.latent, 0, 1)

    def subcritical(self) -> Any:
        return 1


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
