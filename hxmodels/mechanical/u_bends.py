"""The bends of U-tubes: the tightest is thinned most, and the widest shakes most."""

from __future__ import annotations

from typing import Any

from hxmodels.language import (
    Attachment,
    Model,
    derived,
    floor,
    given,
    limit,
    maximum,
    minimum,
    pi,
    sqrt,
)
from hxmodels.mechanical.conditions import (
    TUBE_STEEL,
    declare_pressure,
    is_given,
    ruled,
    switch,
    tube_metal_of,
)
from hxmodels.mechanical.vibration import TubeVibration

LEG = "50 mm"
_CURVED = 0.65
"""A quarter circle between supports has this share of the frequency of a straight span as long.

It is (1 - q)/sqrt(1 + q EI/GJ) for a ring, with q = 1/4 and EI/GJ = 1.3. Flatter arcs have more.
"""


def supports_for_span(R: Any, leg: Any, span_allowed: Any) -> Any:
    """The fewest supports in a bend of radius `R` that keep to TEMA's unsupported span."""
    return floor((pi * R + 2 * leg) / span_allowed)


class UBendWall(Attachment):
    """The wall that the tightest bend needs before it is bent."""

    source = "TEMA RCB-2.31, from a public secondary source; UG-27 by the outer radius"

    def define(m, material: Any = TUBE_STEEL) -> None:
        """`t_straight` follows from the design pressure, unless it is given."""
        m.applies = switch("U-tubes", "head.u_tube")
        m.d_o = given("mm", "Outer diameter")
        m.t = given("mm", "Wall before bending")
        m.R_tightest = ruled("mm", "Least mean radius of a bend", default=1.5 * m.d_o)
        usual = None
        if not is_given(m, "t_straight"):
            declare_pressure(m, "tube", covered="bend_design_pressure")
            m.metal = tube_metal_of(m, material)
            P = maximum(m.P_tube, "1 Pa")
            usual = P * m.d_o / 2 / (m.metal.S + 0.4 * P)
        m.t_straight = ruled("mm", "Wall that a straight tube needs", default=usual)
        m.t_bend = derived(
            m.t_straight * (1 + m.d_o / (4 * m.R_tightest)), "mm", "Wall that the bend needs"
        )
        m.bend_thinning = limit(m.t >= m.applies * m.t_bend, "The thinned bend is thick enough")

    @classmethod
    def example(cls) -> Model:
        return cls(d_o="20 mm", t="2 mm")


class UBendVibration(Attachment):
    """The lowest mode of the widest bend, out of its plane, against the straight spans' criteria.

    The whole cross flow is taken to sweep the bend, which errs on the safe side.
    """

    source = (
        "Our own fit to beam finite elements, for leg/R from 0 to 4 and span/R from 0.25 to 16: "
        "0.92 to 1.03 of their value with the spans' far ends pinned, and below it with them "
        "clamped. Between supports in the bend, the frequency of a ring"
    )

    def define(m, vibration: TubeVibration | None = None, add_supports: bool = False) -> None:
        """`vibration` gives `EI`, `mass` and `f_least`.

        With `add_supports`, `bend_supports` is the fewest that pass and keep to `span_allowed`.
        """
        v = vibration
        m.applies = switch("U-tubes", "head.u_tube")
        m.EI = given("N*m**2", "Bending stiffness", default=v and v.metal.E * v.I)
        m.mass = given("kg/m", "Metal, contents and added mass", default=v and v.mass)
        m.f_least = given("Hz", "Least frequency that passes", default=v and v.f_least)
        m.span = given("m", "The straight span beside the bend")
        widest = None
        if not is_given(m, "R_widest"):
            m.D_bundle = given("m", "Bundle diameter")
            m.d_o = given("mm", "Outer diameter")
            widest = maximum(m.D_bundle - m.d_o, m.d_o) / 2
        m.R_widest = ruled("m", "Greatest mean radius of a bend", default=widest)
        m.leg = given("m", "From the bend to the last support; assumed", default=LEG)
        wave, H = sqrt(m.EI / m.mass), m.leg + 1.4 * m.R_widest
        m.f_free = derived(
            wave / (2 * pi * sqrt(H**3 * (0.095 * H + 0.1 * m.span) + (m.span / pi) ** 4)),
            "Hz",
            "Frequency without supports in the bend",
        )
        one_arc = _CURVED * wave / (2 * pi * m.R_widest**2)  # Times the square of the arcs' count.
        fewest = 0
        if add_supports:
            m.span_allowed = given("m", "Longest unsupported length", default="1 km")
            shakes = minimum(floor(m.f_least / m.f_free), 1)
            stiff = shakes * maximum(floor(sqrt(m.f_least / one_arc)), 1)
            fewest = m.applies * maximum(
                stiff, supports_for_span(m.R_widest, m.leg, m.span_allowed)
            )
        m.bend_supports = ruled("", "Supports in the bend", default=fewest, within=(0, None))
        held = minimum(m.bend_supports, 1)
        m.f_bend = derived(
            (1 - held) * m.f_free + held * one_arc * (1 + m.bend_supports) ** 2, "Hz", "Frequency"
        )
        m.bend_vibration = limit(
            m.f_bend >= m.applies * m.f_least, "The widest bend is stiff enough"
        )

    @classmethod
    def example(cls) -> Model:
        return cls(
            EI="818 N*m**2", mass="1.4 kg/m", f_least="20 Hz", span="0.7 m", R_widest="0.4 m"
        )
