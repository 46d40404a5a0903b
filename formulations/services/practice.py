"""The rules of thumb of a service. Each can be changed or dropped."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.standard.rating import least
from hxmodels.fluids.stream import velocity
from hxmodels.language import (
    Attachment,
    amount,
    blend,
    derived,
    limit,
    maximum,
    number_in,
    param,
    sqrt,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import as_share, by_rule
from hxmodels.language.rules import warning
from hxmodels.mechanical.tema import baffle_spacings

_WATER = amount("1000 kg/m**3")
_NARROWEST = {"shell": "60 cm**2", "tube": "8 cm**2"}
"""About twice the least flow areas of the catalogue. No flow need be faster than it is in these."""
_SLOW = "The flow $ is slow, and may foul: v_# is {v_#}, where {v_#_usual} is usual."


class Practice(Attachment):
    """What designers usually keep to."""

    source = "Usual practice, from memory"

    def define(m, kettle: bool) -> None:
        unit = m.host
        m.viscous = param("3 mPa*s", "Above this, the least velocities fall as 1/sqrt(mu)")
        m.Mach_max = param(0.3, "Greatest Mach number of a gas", within=(0, None))
        m.v_water_min = param("1 m/s", "Least velocity of water in the tubes")
        m._velocity("tube", unit.tubes, "0.5 m/s", "3 m/s")
        if not kettle:
            m._velocity("shell", unit.shell, "0.3 m/s", "1.5 m/s")
            m.F_min = as_share(param(0.75, "Least F", within=(0, 1)))
            m.least_F = limit(
                least(list(unit.F_section), "") >= m.F_min, "F is high enough to be stable"
            )
        m.slender_min = param(3, "Least length over bore", within=(0, None))
        m.slender_max = param(15, "Greatest length over bore", within=(0, None))
        m.least_length = limit(unit.L >= m.slender_min * unit.bore, "The shell is not too stubby")
        m.most_length = limit(unit.L <= m.slender_max * unit.bore, "The shell is not too slender")
        m._cleaning(unit)
        if unit._chooses_gauge:
            m._gauge(unit)

    def _velocity(m, side: str, stream: Any, slowest: str, fastest: str) -> None:
        """A gas may have the rho v**2 that water has at the greatest velocity of a liquid."""
        unit, where = m.host, "in the tubes" if side == "tube" else "across the bundle"
        setattr(m, f"v_{side}_min", low := param(slowest, f"Least velocity of a liquid {where}"))
        setattr(
            m, f"v_{side}_max", high := param(fastest, f"Greatest velocity of a liquid {where}")
        )
        if side == "tube":
            is_water = blend(stream.cp, "3.9 kJ/(kg*K)", "4 kJ/(kg*K)", 0, 1)
            low += is_water * blend(
                stream.rho, "750 kg/m**3", "800 kg/m**3", 0, m.v_water_min - low
            )
        low *= (1 - stream.is_gas) * sqrt(clip(m.viscous / stream.mu, 0.01, 1))
        setattr(m, f"v_{side}_usual", usual := derived(low, "m/s", "The usual least velocity"))
        volume = stream.m_dot * unit.parallel / stream.rho
        low = least([usual, volume / amount(_NARROWEST[side])], "m/s")
        gas = least([high * sqrt(_WATER / stream.rho_least), m.Mach_max * stream.c], "m/s")
        high += stream.is_gas * (gas * stream.rho_least / stream.rho - high)
        setattr(m, f"v_{side}_least", low := by_rule(low, "m/s", "The least for this stream"))
        setattr(m, f"v_{side}_most", high := by_rule(high, "m/s", "The greatest for this stream"))
        v = getattr(unit, f"v_{side}")
        setattr(m, f"least_{side}_velocity", limit(v >= low, f"Little settles {where}"))
        setattr(m, f"most_{side}_velocity", limit(v <= high, f"The flow {where} does not erode"))
        setattr(m, f"v_{side}_spare", spare := derived(v - usual, "m/s", "For a warning"))
        sentence = _SLOW.replace("#", side).replace("$", where)
        setattr(m, f"v_{side}_range", warning(spare, "-1e-9 m/s", None, sentence))

    def implied(m) -> list[Any]:
        """Hints for the search: some spacing that TEMA allows must give a usual velocity."""
        unit = m.host
        closest, gap, widest = baffle_spacings(unit.D_shell)
        for name, spacing in (("closest", maximum(closest, gap)), ("widest", widest)):
            v = velocity(unit.shell, spacing * unit._open_width())
            setattr(m, f"v_{name}", derived(v, "m/s", f"Velocity with the {name} baffles allowed"))
        slow = ["practice.least_shell_velocity", "mechanical.tema.least_spacing"]
        fast = ["practice.most_shell_velocity", "mechanical.tema.most_spacing"]
        return [
            (m.v_shell_least, m.v_closest, [*slow, "mechanical.tema.least_gap"], [unit.S_m]),
            (m.v_widest, m.v_shell_most, fast, [unit.S_m]),
        ]

    def _gauge(m, unit: Any) -> None:
        """A heavy wall is for high pressure, and not a way to speed up the flow inside."""
        P = maximum(unit.conditions.P_shell, unit.conditions.P_tube)
        heaviest = maximum(blend(P, "59 bar", "60 bar", 0.115, 0.18) * unit.d_o, "1.7 mm")
        m.thinnest_gauge = limit(unit.t >= 0.04 * unit.d_o + "0.8 mm", "The wall is not too thin")
        m.thickest_gauge = limit(unit.t <= heaviest, "The wall is no heavier than is usual")

    def _cleaning(m, unit: Any) -> None:
        m.clean = param("3.6e-4 m**2*K/W", "Fouling above which a side is cleaned mechanically")
        m.lane = param("6.3 mm", "Least lane for cleaning between the tubes")
        outside, inside = unit.shell.fouling, unit.tubes.fouling
        m.removable_bundle = limit(
            unit.fixed * outside <= m.clean, "A bundle that fouls outside can be pulled out"
        )
        m.square_layout = limit(
            unit.triangular * outside <= m.clean, "A bundle that fouls outside has a square layout"
        )
        m.fouls = derived(
            clip(1e12 * number_in(outside - m.clean, "m**2*K/W"), 0, 1), "", "1 if it fouls"
        )
        m.cleaning_lane = limit(
            unit.pitch >= unit.d_o + m.fouls * m.lane,
            "A bundle that fouls outside has lanes for cleaning",
        )
        m.straight_tubes = limit(
            unit.u_tube * inside <= m.clean, "Tubes that foul inside are straight, for rodding"
        )
