"""Reading a pure fluid's tables at one pressure. `fitted/pure.py` says how they are laid out.

Arguments and results are bare SI values: numbers, arrays, or formulas without a unit.
"""

from __future__ import annotations

from functools import cache
from typing import Any

from hxmodels.fluids.fitted.fit import Fit
from hxmodels.language import exp, log
from hxmodels.language.algebra.functions import clip, outside, sided

_NO_LATENT = 1e-6
"""Added to a jump at saturation that divides, since above the critical pressure there is none."""
_BOILING_BAND = 1e-3
"""A temperature within this many kelvin of the boiling point is taken for a wet state."""


class Phases:
    def __init__(self, fit: Fit, z: Any) -> None:
        self._fit, self.z = fit, z
        self.line = cache(lambda key: fit.tables[key].of(z))

    @classmethod
    def at(cls, fit: Fit, P: Any) -> Phases:
        return cls(fit, log(P))

    def saturated(self, key: str, quality: Any) -> Any:
        """h, T or s."""
        return self.line(f"{key}_bubble") + quality * self.line(f"{key}_jump")

    def _across(self, key: str, beyond: Any) -> Any:
        """The tables' first argument, for a value of h, T or s this far beyond saturation."""
        return sided(beyond, 1 / self.line(f"{key}_below"), 1 / self.line(f"{key}_above"))

    def _split(self, key: str, value: Any) -> tuple[Any, Any]:
        """The share of the jump at saturation that a value has passed, and the first argument."""
        above, jump = value - self.line(f"{key}_bubble"), self.line(f"{key}_jump")
        return clip(above / (jump + _NO_LATENT), 0, 1), self._across(key, outside(above, jump))

    def quality(self, h: Any) -> Any:
        """0 for a liquid and 1 for a gas."""
        return self._split("h", h)[0]

    def get(self, key: str, h: Any) -> Any:
        """T, s, rho, cp, mu or k. A wet fluid's last three are geometric means of its phases'."""
        x, across = self._split("h", h)
        difference = self._fit.tables[key].of(across, self.z)
        if key == "rho":
            return exp(self.line("rho_bubble") + difference) / (
                1 + x * (exp(-self.line("rho_jump")) - 1)
            )
        is_level = key == "T" and not self._fit.tables["T_jump"].values.any()
        value = (self.line("T_bubble") if is_level else self.saturated(key, x)) + difference
        return value if key in ("T", "s") else exp(value)

    def isentrope(self, s: Any) -> Any:
        """The enthalpy at this entropy."""
        x, across = self._split("s", s)
        return self.saturated("h", x) + self._fit.tables["h_of_s"].of(across, self.z)

    def enthalpy(self, T: Any, leaning: float = 0.0, polished: bool = True) -> Any:
        """The fluid boils `leaning` kelvin late, so that its boiling point can mean one phase."""
        above, glide = T - self.line("T_bubble"), self.line("T_jump")
        x = clip((above - leaning + _BOILING_BAND) / (glide + 2 * _BOILING_BAND), 0, 1)
        beyond = outside(above, glide)
        if leaning:  # Until it has changed phase, it stays saturated.
            beyond = sided(beyond, 1, x) if leaning > 0 else sided(beyond, 1 - x, 1)
        return self.saturated("h", x) + self.sensible(beyond, polished)

    def sensible(self, beyond: Any, polished: bool = True) -> Any:
        """The enthalpy beyond saturation: of a superheat, or of a subcooling if negative.

        A step of Newton's method makes it the inverse of the table of T, to rounding.
        """
        tables = self._fit.tables
        table = tables["h_of_T"] if polished else tables["h_of_T"].unchecked
        rough = table.of(self._across("T", beyond), self.z)
        if not polished:
            return rough
        across = self._across("h", rough)
        miss, slope = (
            tables["T"].of(across, self.z) - beyond,
            tables["T"].slope(0).of(across, self.z),
        )
        moved = across - miss / clip(slope, 0.1, 1e30)  # At the critical point it has no slope.
        return sided(moved, self.line("h_below"), self.line("h_above"))
