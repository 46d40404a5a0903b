"""What the components that boil a fluid in a drum have in common."""

from __future__ import annotations

from typing import Any

from hxmodels.errors import InputError
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.real import RealFluid
from hxmodels.language import Model, Operand, limit


def saturated_vapour(m: Model, liquid: Fluid, vapour: Fluid, P: Operand) -> tuple[Any, Any]:
    """What a drum gives off: its T, and its h if T does not tell that."""
    is_named = isinstance(liquid, RealFluid) or isinstance(vapour, RealFluid)
    if is_named and not (liquid.is_like(vapour) or vapour.at_rest() is liquid):
        raise InputError(
            f"{vapour.title()} is not the vapour of {liquid.title()}, so their enthalpies have "
            "different zeros. Give one fluid for both."
        )
    if not isinstance(vapour, RealFluid):
        return vapour.boiling_point(P), None
    m.drum_subcritical = limit(P <= f"{vapour.fit.facts['P_c']} Pa", "The fluid can boil")
    isobar = vapour.isobar(P)
    return isobar.saturated("T", 1), isobar.saturated("h", 1)
