"""Pure fluids in any phase, from tables that are fitted to CoolProp."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, ClassVar

import numpy as np

from hxmodels.errors import InputError
from hxmodels.fluids.fitted.cache import fit_of
from hxmodels.fluids.fitted.fit import Fit
from hxmodels.fluids.fitted.phases import Phases
from hxmodels.fluids.fluid import Fluid, Isobar, at_a_state
from hxmodels.language import Model, Operand, amount, exp, number_in
from hxmodels.language.algebra.functions import clip
from hxmodels.language.algebra.spline import Axis, Spline

_UNITS = {
    "T": "K",
    "h": "J/kg",
    "s": "J/(kg*K)",
    "rho": "kg/m**3",
    "cp": "J/(kg*K)",
    "mu": "Pa*s",
    "k": "W/(m*K)",
}
_LACKING = {"mu": "viscosity", "k": "conductivity"}


def _sized(key: str, bare: Any) -> Any:
    return bare * amount(f"1 {_UNITS[key]}")


def _bare(key: str, value: Operand) -> Any:
    return number_in(value, _UNITS[key])


class RealIsobar(Isobar):
    """A state is known by its enthalpy, so it may be wet."""

    def __init__(self, fluid: RealFluid, P: Operand) -> None:
        super().__init__(fluid, P)
        self._phases = Phases.at(fluid.fit, number_in(P, "Pa"))

    def enthalpy(self, T: Operand) -> Any:
        return _sized("h", self._phases.enthalpy(_bare("T", T), self.fluid.leaning))

    def rough_enthalpy(self, T: Operand) -> Any:
        return _sized("h", self._phases.enthalpy(_bare("T", T), polished=False))

    def temperature(self, h: Operand, near: Operand = None) -> Any:
        return self.get("T", None, h)

    def get(self, key: str, T: Operand, h: Operand) -> Any:
        if self.fluid.lacks(key):
            raise InputError(
                f"CoolProp has no {_LACKING[key]} of {self.fluid.fit.name}. Give the Stream its "
                f"{key}, as a constant or as a table against temperature."
            )
        return _sized(key, self._phases.get(key, _bare("h", h)))

    def wall_viscosity(self, T: Operand, h: Operand, T_wall: Operand) -> Any:
        """By the enthalpy that the bulk's heat capacity gives, so that it never jumps."""
        bare, most = _bare("h", h), 4 * self.fluid.fit.facts["cp_ideal"]
        rise = clip(self._phases.get("cp", bare), 0, most) * number_in(T_wall - T, "delta_degC")
        return _sized("mu", self._phases.get("mu", bare + rise))

    def cuts(self) -> list[Any]:
        return [self.saturated("h", quality) for quality in (0, 1)]

    def saturated(self, key: str, quality: Operand) -> Any:
        """The "T" or the "h" at this quality."""
        return _sized(key, self._phases.saturated(key, quality))

    def superheated(self, dT: Operand) -> Any:
        """The enthalpy this far above the dew point."""
        return self.saturated("h", 1) + _sized("h", self._phases.sensible(_interval(dT)))

    def subcooled(self, dT: Operand) -> Any:
        """The enthalpy this far below the bubble point."""
        beyond = -_interval(dT) - 1e-9  # At zero the slope must be the liquid's.
        return self.saturated("h", 0) + _sized("h", self._phases.sensible(beyond))

    def quality(self, h: Operand) -> Any:
        return self._phases.quality(_bare("h", h))

    def isentrope(self, s: Operand) -> Any:
        """The enthalpy at this entropy."""
        return _sized("h", self._phases.isentrope(_bare("s", s)))

    def subcritical(self) -> Any:
        """1 below the critical pressure, and 0 above it."""
        return clip(1e6 * (math.log(self.fluid.fit.facts["P_c"]) - self._phases.z), 0, 1)

    def margin(self, quality: int, T: Operand, h: Operand) -> Any:
        """The subcooling (at quality 0) or the superheat (at 1).

        It goes on falling through the wet states, as if their latent heat warmed the ideal gas.
        """
        wet = self._phases.line("h_jump") * (self.quality(h) - quality)
        beyond = T - self.saturated("T", self.quality(h))
        return (2 * quality - 1) * (beyond + _sized("T", wet / self.fluid.fit.facts["cp_ideal"]))


def _interval(dT: Operand) -> Any:
    return number_in(dT, "delta_degC")


class RealFluid(Fluid):
    """A pure fluid, or a blend such as air: liquid, wet, superheated or supercritical."""

    source = "Tables fitted to CoolProp (Bell, Wronski, Quoilin and Lemort, 2014)"
    steps = 6
    boils = True
    leaning: ClassVar[float] = 0.0
    """Within this many kelvin beyond its boiling point, it keeps the phase that its class names."""
    fit: Fit

    def define(m, fit: Fit) -> None:
        m.fit, facts = fit, fit.facts
        m.T_range = f"{facts['T_min'] / 2} K", f"{facts['T_max']} K"
        m.P_range = f"{facts['P_min']} Pa", f"{facts['P_max']} Pa"
        m.h_range = f"{facts['h_min']} J/kg", f"{facts['h_max']} J/kg"

    @classmethod
    def example(cls) -> Model:
        return at_a_state(RealFluid(fit_of("water")), "700 K")

    def isobar(m, P: Operand) -> RealIsobar:
        return RealIsobar(m, P)

    def _at(m, key: str, T: Operand, P: Operand) -> Any:
        isobar = m.isobar(P)
        h = isobar.enthalpy(T)
        return h if key == "h" else isobar.get(key, T, h)

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        return m._at("h", T, P)

    def entropy(m, T: Operand, P: Operand) -> Any:
        return m._at("s", T, P)

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        return m._at("cp", T, P)

    def density(m, T: Operand, P: Operand) -> Any:
        return m._at("rho", T, P)

    def viscosity(m, T: Operand, P: Operand) -> Any:
        return m._at("mu", T, P)

    def conductivity(m, T: Operand, P: Operand) -> Any:
        return m._at("k", T, P)

    def temperature(m, h: Operand, P: Operand) -> Any:
        return m.isobar(P).temperature(h)

    def boiling_point(m, P: Operand) -> Any:
        """A blend's bubble point. Above the critical pressure, about where cp peaks."""
        return m.isobar(P).saturated("T", 0)

    def dew_point(m, P: Operand) -> Any:
        return m.isobar(P).saturated("T", 1)

    def saturation_pressure(m, T: Operand, quality: Operand = 1) -> Any:
        """The quality matters only for a blend."""
        bubble, dew = (_pressure_line(m.fit, x).of(_bare("T", T)) for x in (0, 1))
        is_pure = not m.fit.tables["T_jump"].values.any()
        return exp(dew if is_pure else bubble + quality * (dew - bubble)) * amount("1 Pa")

    def usual_enthalpy(m) -> float:
        """At one atmosphere, and at 25 °C unless it is meant as a vapour."""
        return float(Phases.at(m.fit, 101325.0).enthalpy(600.0 if m.leaning < 0 else 298.15))

    def freezing_point(m) -> Any:
        return amount(f"{m.fit.facts['T_min']} K")

    def chemical_exergy(m) -> Any:
        return amount("50 kJ/kg") if m.fit.name == "Water" else 0  # Szargut's 0.9 kJ/mol.

    def at_rest(m) -> Fluid:
        return RealFluid(m.fit)

    def is_like(m, other: Fluid) -> bool:
        return isinstance(other, RealFluid) and other.fit.name == m.fit.name

    def lacks(m, key: str) -> bool:
        return key not in m.fit.tables

    def title(m) -> str:
        return m.fit.name

    def sampled(m, T: Any, P: float) -> dict[str, Any]:
        phases = Phases.at(m.fit, P)
        h = phases.enthalpy(T, polished=False)
        found = {key: phases.get(key, h) for key in _UNITS if key in m.fit.tables}
        return {**found, "quality": phases.quality(h) * (P < m.fit.facts["P_c"])}


@cache
def _pressure_line(fit: Fit, quality: int) -> Spline:
    """ln(P/Pa) against the temperature at the bubble or the dew point, up to the critical point."""
    (axis,) = fit.tables["T_bubble"].axes
    z = axis.points[: axis.corners[-2] + 1]
    z = np.interp(np.arange(0, len(z) - 0.9, 0.25), range(len(z)), z)
    T = Phases(fit, z).saturated("T", quality)
    return Spline(f"{fit.name}_ln_P_sat", [Axis(tuple(T.tolist()))], z)
