"""The usual velocities in and across tubes."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.service.served import least
from hxmodels.language import Attachment, Operand, amount, blend, derived, limit, param, sqrt
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule
from hxmodels.language.rules import warning

_WATER = amount("1000 kg/m**3")
_USUAL = {"tube": ("0.5 m/s", "3 m/s"), "shell": ("0.3 m/s", "1.5 m/s")}
_SLOW = "The flow $ is slow, and may foul: v_# is {v_#}, where {v_#_usual} is usual."


class UsualVelocities(Attachment):
    """The base of a type's rules of thumb."""

    source = "Usual practice, from memory"

    def _terms(m) -> None:
        m.viscous = param("3 mPa*s", "Above this, the least velocities fall as 1/sqrt(mu)")
        m.Mach_max = param(0.3, "Greatest Mach number of a gas", within=(0, None))
        m.v_water_min = param("1 m/s", "Least velocity of water in the tubes")

    def _velocity(m, side: str, state: Any, m_dot: Operand, narrowest: str) -> None:
        """A gas may have the rho v**2 that water has at the greatest velocity of a liquid.

        `narrowest` is about twice the least flow area of the catalogue. No flow need be faster than
        it is in that.
        """
        where = "in the tubes" if side == "tube" else "across the bundle"
        slowest, fastest = _USUAL[side]
        setattr(m, f"v_{side}_min", low := param(slowest, f"Least velocity of a liquid {where}"))
        setattr(
            m, f"v_{side}_max", high := param(fastest, f"Greatest velocity of a liquid {where}")
        )
        if side == "tube":
            is_water = blend(state.cp, "3.9 kJ/(kg*K)", "4 kJ/(kg*K)", 0, 1)
            low += is_water * blend(state.rho, "750 kg/m**3", "800 kg/m**3", 0, m.v_water_min - low)
        low *= (1 - state.is_gas) * sqrt(clip(m.viscous / state.mu, 0.01, 1))
        setattr(m, f"v_{side}_usual", usual := derived(low, "m/s", "The usual least velocity"))
        low = least([usual, m_dot / state.rho / amount(narrowest)], "m/s")
        gas = least([high * sqrt(_WATER / state.rho_least), m.Mach_max * state.c], "m/s")
        high += state.is_gas * (gas * state.rho_least / state.rho - high)
        setattr(m, f"v_{side}_least", low := by_rule(low, "m/s", "The least for this stream"))
        setattr(m, f"v_{side}_most", high := by_rule(high, "m/s", "The greatest for this stream"))
        v = getattr(m.host, f"v_{side}")
        setattr(m, f"least_{side}_velocity", limit(v >= low, f"Little settles {where}"))
        setattr(m, f"most_{side}_velocity", limit(v <= high, f"The flow {where} does not erode"))
        setattr(m, f"v_{side}_spare", spare := derived(v - usual, "m/s", "For a warning"))
        sentence = _SLOW.replace("#", side).replace("$", where)
        setattr(m, f"v_{side}_range", warning(spare, "-1e-9 m/s", None, sentence))
