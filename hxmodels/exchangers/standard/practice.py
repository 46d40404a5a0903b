"""The rules of thumb of a shell-and-tube service. Each can be changed or dropped."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.service.served import least
from hxmodels.exchangers.service.velocities import UsualVelocities
from hxmodels.fluids.stream import velocity
from hxmodels.language import (
    blend,
    derived,
    limit,
    maximum,
    number_in,
    param,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import as_share
from hxmodels.mechanical.tema import baffle_spacings


class Practice(UsualVelocities):
    """What designers usually keep to."""

    def define(m, kettle: bool) -> None:
        unit = m.host
        m._terms()
        m._velocity("tube", unit.tubes, unit.tubes.m_dot * unit.parallel, "8 cm**2")
        if not kettle:
            m._velocity("shell", unit.shell, unit.shell.m_dot * unit.parallel, "60 cm**2")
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
