"""CoolProp's mixtures, over stated ranges in one phase."""

from __future__ import annotations

from functools import cache
from typing import Any

from hxmodels.errors import InputError
from hxmodels.fluids.fitted import gibbs
from hxmodels.fluids.fitted.gibbs import Gibbs
from hxmodels.fluids.fluid import Fluid, at_a_state
from hxmodels.language import Model, Operand, amount, exp, number_in

_ALLOWED = {"h": 0.003, "s": 0.003, "v": 0.01}
_AMBIENT = (275.0, 320.0)


@cache
def _around_ambient(name: str, P_low: float, P_high: float) -> Any:
    """A fit for the dead state, unless the mixture has two phases near it."""
    for P_range in ((min(P_low, 7e4), max(P_high, 1.2e5)), (7e4, 1.2e5)):
        try:
            gibbs.check_one_phase(name, _AMBIENT, P_range)
            return gibbs.fit(name, _AMBIENT, P_range)
        except InputError:
            continue
    return None


class FittedMixture(Fluid):
    """A mixture in one phase. `errors` has the worst relative error of each property."""

    def define(m, title: str, fit: Gibbs, errors: dict[str, float]) -> None:
        m._title, m._fit, m.errors = title, fit, errors
        m.T_range = f"{fit.T_range[0]} K", f"{fit.T_range[1]} K"
        m.P_range = f"{fit.P_range[0]} Pa", f"{fit.P_range[1]} Pa"

    @classmethod
    def example(cls) -> Model:
        name = "Nitrogen"
        return at_a_state(cls(name, *gibbs.fit(name, (300.0, 500.0), (1e6, 3e6))), "400 K")

    def title(m) -> str:
        return m._title

    def lacks(m, key: str) -> bool:
        return key in ("mu", "k") and not getattr(m._fit, f"ln_{key}")

    def doubt(m) -> str:
        poor = [f"{100 * e:.3g} % in {k}" for k, e in m.errors.items() if e > _ALLOWED.get(k, 0.03)]
        if not poor:
            return ""
        return f"The fit of {m._title} is out by up to {', '.join(poor)}. Narrow its ranges"

    def at_rest(m) -> Fluid:
        found = _around_ambient(m._title, *m._fit.P_range)
        return m if found is None else FittedMixture(m._title, *found)

    def _at(m, function: Any, unit: str, T: Operand, P: Operand) -> Any:
        return function(number_in(T, "K"), number_in(P, "Pa")) * amount(f"1 {unit}")

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        return m._at(m._fit.h, "J/kg", T, P)

    def entropy(m, T: Operand, P: Operand) -> Any:
        return m._at(m._fit.s, "J/(kg*K)", T, P)

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        return m._at(m._fit.cp, "J/(kg*K)", T, P)

    def density(m, T: Operand, P: Operand) -> Any:
        return 1 / m._at(m._fit.v, "m**3/kg", T, P)

    def viscosity(m, T: Operand, P: Operand) -> Any:
        if not m._fit.ln_mu:
            return super().viscosity(T, P)
        return m._at(lambda *state: exp(m._fit.surface(m._fit.ln_mu, *state)), "Pa*s", T, P)

    def conductivity(m, T: Operand, P: Operand) -> Any:
        if not m._fit.ln_k:
            return super().conductivity(T, P)
        return m._at(lambda *state: exp(m._fit.surface(m._fit.ln_k, *state)), "W/(m*K)", T, P)
