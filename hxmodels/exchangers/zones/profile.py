"""Counterflow in zones, for streams whose heat capacities vary or that change phase.

The duty is cut at equal steps and at each bubble and dew point. Every zone is also halved, which
gives the pinch between its ends by a parabola, and the area by Richardson's extrapolation.

The zones do not replace an exchanger's closed form. They correct it: with the streams' mean heat
capacity rates, and UA times `correction`, the usual effectiveness gives the duty exactly. So the
one equation of a rating is nearly linear, and has no singular point at any area.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from hxmodels.exchangers.zones.curve import BLUR, Curve, Passage
from hxmodels.language import (
    Family,
    Model,
    Operand,
    amount,
    blend,
    derived,
    equation,
    limit,
    lmtd,
    log,
    minimum,
    number_in,
    sqrt,
    unknown,
)
from hxmodels.language.algebra.functions import clip, ramp
from hxmodels.language.rules import warning

MOST_STEPS = 200

_VAST = 1e30
_CLOSEST = 1e-4
"""A difference below this share of that between the inlets is rounded up in the area."""
_LEVEL = 1e-3
"""Differences that agree to this many kelvin are alike, so that rounding decides no place."""
_COARSE = 0.015
_KELVIN = amount("1 delta_degC")


def _least(values: Sequence[Any]) -> Any:
    """Of bare numbers. Neighbours often tie, which `minimum` would make a solver's business."""
    half = len(values) // 2
    return clip(_least(values[:half]), -_VAST, _least(values[half:])) if half else values[0]


def _merged(ordered: Sequence[Any], more: Sequence[Any]) -> list[Any]:
    """Two rising lists of shares as one."""

    def at(i: int) -> Any:
        return 0 if i < 0 else 1 if i >= len(ordered) else ordered[i]

    return [
        reduce(lambda top, j: clip(more[j], at(k - j - 1), top), range(len(more)), at(k))
        for k in range(len(ordered) + len(more))
    ]


class Zones(Model):
    """The temperatures of two streams along their duty, from the end where the second enters."""

    source = "Within a zone, Colburn's (1933) mean for a U that is linear in the temperature"

    def define(
        m,
        first: Passage,
        second: Passage,
        heat: Operand,
        steps: int,
        either_way: bool = True,
        needs_area: bool = True,
    ) -> None:
        """`heat` goes from the first stream to the second. If it is None, `settle` finds it.

        Unless heat may flow `either_way`, the first stream is to be the hotter.
        """
        m._names, heat_is_given = (first.name, second.name), heat is not None
        m.lead = derived(first.T_in - second.T_in, "delta_degC", "First inlet less the second")
        if heat is None:
            m.use = unknown(0, 1.5, "Duty over about the most that the streams could exchange")
            m.C_limit = derived(_limiting(first, second), "W/K", "About the lesser capacity rate")
            heat = m.use * m.C_limit * m.lead
        m.heat = derived(heat, "kW", "Heat from the first stream to the second")
        sign = m.lead / sqrt(m.lead**2 + (1e-6 * _KELVIN) ** 2) if either_way else 1
        m.sign = derived(sign, "", "1 if the first stream is the hotter, and else -1")
        curves = Curve(first, -m.heat), Curve(second, m.heat)
        for name, curve in zip(m._names, curves, strict=True):
            setattr(m, name, curve)
        m._cut(steps, [1 - way for way in curves[0].cuts(first)], curves[1].cuts(second))
        m._profile(first, second)
        m._pinch(first, second)
        m.mean = m._mean_of("", [1] * len(m.share))
        m.ends = derived(lmtd(m.gap[0], m.gap[len(m.gap) - 1]), "", "Log mean of the two end gaps")
        m.log_mean = derived(m.ends * m.dT_scale, "delta_degC", "Log mean of the end differences")
        m.MTD = derived(m.mean * m.dT_scale, "delta_degC", "True mean temperature difference")
        m.correction = derived(m.mean / m.ends, "", "True mean over the log mean")
        if heat_is_given and needs_area:
            m.closeness = derived(m._relative(m.closest) ** 2, "", "For a warning")
            m.closeness_range = warning(m.closeness, _CLOSEST**2, None, _TOUCHING)

    def curves(m) -> list[Curve]:
        return [getattr(m, name) for name in m._names]

    def _cut(m, steps: int, *pairs: Sequence[Any]) -> None:
        m.saturation, m.cut, m.share, cuts = Family(), Family(), Family(), list[Any]()
        for name, pair in zip(m._names, pairs, strict=True):
            for point, share in zip(("bubble", "dew"), pair, strict=False):
                m.saturation[name, point] = derived(share, "", "Share of the duty at saturation")
            if pair:
                own = _merged([m.saturation[name, "bubble"]], [m.saturation[name, "dew"]])
                cuts = _merged(cuts, own) if cuts else own
        for i, share in enumerate(cuts):
            m.cut[i] = derived(share, "", "The shares at saturation, in rising order")
        even = [amount(i / steps) for i in range(1, steps)]
        ends = [0, *(_merged(even, list(m.cut)) if cuts else even), 1]
        meaning = "Share of the duty"
        named = [derived(share, "", meaning) for share in ends]
        for i, end in enumerate(named):
            if i:
                m.share[2 * i - 1] = derived((named[i - 1] + end) / 2, "", meaning)
            m.share[2 * i] = end

    def _profile(m, first: Passage, second: Passage) -> None:
        one, two = m.curves()
        m.dT_scale = derived(sqrt(m.lead**2 + BLUR**2), "delta_degC", "Size of the lead")
        m.dT, m.gap, last = Family(), Family(), len(m.share) - 1
        ends = {0: (one.T_out, second.T_in), last: (first.T_in, two.T_out)}
        for i, share in enumerate(m.share):
            both = ends.get(i) or (
                one.temperature(first, 1 - share),
                two.temperature(second, share),
            )
            one.T[i], two.T[i] = (derived(T, "degC", "Temperature") for T in both)
            m.dT[i] = derived(m.sign * (one.T[i] - two.T[i]), "delta_degC", "Hotter less colder")
            least = _CLOSEST / 10
            m.gap[i] = derived(
                least + ramp(m._relative(m.dT[i]) - least, _CLOSEST),
                "",
                "dT over that of the inlets, kept positive",
            )

    def _relative(m, dT: Operand) -> Any:
        return dT / m.dT_scale + (BLUR / m.dT_scale) ** 2

    def _pinch(m, first: Passage, second: Passage) -> None:
        m.vertex, m.least, m.least_at = Family(), Family(), Family()
        for zone, i in enumerate(range(0, len(m.share) - 1, 2)):
            a, middle, b = (number_in(m.dT[i + j], "delta_degC") for j in range(3))
            bend = 2 * (a + b - 2 * middle)
            vertex = clip(0.5 - (b - a) / (2 * clip(bend, _LEVEL, _VAST)), 0, 1)
            m.vertex[zone] = t = derived(vertex, "", "Where in the zone dT is least")
            m.least[zone] = derived(a + t * (b - a + (t - 1) * bend), "", "That dT, in kelvin")
            where = m.share[i] + t * (m.share[i + 2] - m.share[i])
            m.least_at[zone] = derived(where, "", "Its share of the duty")
        least, half = list(m.least), len(m.least) // 2
        m.closest = derived(_least(least) * _KELVIN, "delta_degC", "Least temperature difference")
        # A design often has two pinches at once, and a solver must see each as a limit of its own.
        parts = [_least(part) * _KELVIN for part in (least[:half], least[half:]) if part]
        m.min_approach = derived(
            minimum(m.dT[0], m.dT[len(m.dT) - 1], *parts), "delta_degC", "Least approach"
        )
        above = [clip(1e6 * (x - number_in(m.closest, "delta_degC") - _LEVEL), 0, 1) for x in least]
        place = _least([at + 2 * late for at, late in zip(m.least_at, above, strict=True)])
        m.place = derived(place, "", "Share of the duty at the least approach")
        m.approach_at = derived(
            0.5 + m.sign * (m.place - 0.5), "%", "Where it lies: the duty from the cold end"
        )
        one, two = m.curves()
        both = one.temperature(first, 1 - m.place), two.temperature(second, m.place)
        for key, sign in (("hot", 1), ("cold", -1)):
            T = (both[0] + both[1]) / 2 + sign * m.closest / 2
            setattr(m, f"T_{key}_pinch", derived(T, "degC", f"The {key} stream there"))
        m.T_needed = derived(first.T_in - m.closest, "degC", "The first inlet, less the approach")
        m.no_cross = limit(first.T_in >= m.T_needed, "The temperatures cross nowhere")
        m.cross_range = warning(m.closest, "-0.001 delta_degC", None, _CROSSED)

    def _closing(m) -> Any:
        """It falls to zero as a pinch inside closes, so that no area can make the curves cross.

        The closed form does the same for a pinch at an end.
        """
        inside = [
            m._relative(least * _KELVIN) + 4 * _CLOSEST * clip(1 - 200 * at * (1 - at), 0, 1)
            for least, at in zip(m.least, m.least_at, strict=True)
        ]
        m.inside = derived(_least(inside), "", "The least gap away from the ends")
        return blend(m.inside, 0, 2 * _CLOSEST, 0, 1)

    def _mean_of(m, name: str, values: Sequence[Any]) -> Any:
        """The harmonic mean of value times gap over the duty."""

        def part(i: int, j: int) -> Any:
            return (m.share[j] - m.share[i]) / lmtd(values[i] * m.gap[j], values[j] * m.gap[i])

        starts, sums = range(0, len(values) - 1, 2), []
        halved, whole = (
            [part(i, i + 1) + part(i + 1, i + 2) for i in starts],
            [part(i, i + 2) for i in starts],
        )
        for label, terms in (("fine", halved), ("coarse", whole)):
            sums.append(derived(sum(terms), None, "A sum over the zones, or over their halves"))
            setattr(m, f"{label}{name}", sums[-1])
        fine, coarse = sums
        doubt = ((fine / coarse - 1) / 3) ** 2
        if name == "_U":  # Across a change of regime the two sums may agree by chance.
            doubt += sum(
                ((m.share[i + 1] - m.share[i]) * log(values[i + 1] / values[i]) ** 2 / 2) ** 2
                for i in range(len(values) - 1)
            )
        is_open = clip(1e4 * m._relative(m.closest), 0, 1)
        setattr(m, f"error{name}", error := derived(is_open * doubt, "", "For a warning"))
        setattr(m, f"error{name}_range", warning(error, None, _COARSE**2, _TOO_FEW))
        return derived((coarse / fine) ** (1 / 3) / fine, None, "Extrapolated from the two sums")

    def mean_coefficient(m, U: Sequence[Any]) -> Any:
        """The mean over the area of a U that is known at every share."""
        m._U = list(U)
        m.mean_U = m._mean_of("_U", U)
        return m.mean_U / m.mean

    def over_area(m, name: str, values: Sequence[Any]) -> Any:
        """The mean over the area of something positive. It follows `mean_coefficient`."""
        mean = m._mean_of(f"_{name}", [U / value for U, value in zip(m._U, values, strict=True)])
        setattr(m, f"mean_{name}", mean)
        return m.mean_U / mean

    def plain_mean(m) -> Any:
        """The mean of dT over the duty, by Simpson's rule."""
        return sum(
            (m.share[i + 2] - m.share[i]) * (m.dT[i] + 4 * m.dT[i + 1] + m.dT[i + 2]) / 6
            for i in range(0, len(m.share) - 1, 2)
        )

    def capacity(m, name: str) -> Any:
        """A stream's mean heat capacity rate."""
        return 1 / getattr(m, name).r

    def settle(m, effectiveness: Operand) -> Any:
        """Equate the duty to what the closed form gives, and return the first stream's P."""
        m.P = derived(m.use * m.C_limit * m.curves()[0].r, "", "Effectiveness for the first stream")
        passed = m._closing() * effectiveness / (m.C_limit * m.curves()[0].r)
        m.area_used = equation(m.use == passed, "The duty takes all the area")
        return m.P

    def tags(m) -> dict[str, Any]:
        curves = {name: list(getattr(m, name).T) for name in m._names}
        pinch = [m.approach_at, m.T_hot_pinch, m.T_cold_pinch]
        profile = {"heat": m.heat, "share": list(m.share), "curves": curves, "pinch": pinch}
        return {**super().tags(), "profile": profile}


def straight_profile(Q: Operand, curves: Mapping[str, Sequence[Operand]]) -> dict[str, Any]:
    """The same tag for constant properties, from each stream's two temperatures."""
    ends = {name: [amount(T) for T in pair] for name, pair in curves.items()}
    return {"profile": {"heat": amount(Q), "share": [amount(0), amount(1)], "curves": ends}}


def _limiting(first: Passage, second: Passage) -> Any:
    """Between 0.7 and 1 times the lesser heat capacity rate, and smooth."""
    own = first.capacity(second.T_in)
    if second.isobar is None:
        return own
    return 1 / sqrt(own**-2 + second.capacity(first.T_in) ** -2)


_CROSSED = (
    "In {here} the temperatures cross: at {approach_at} of the duty from the cold end, the hot "
    "stream is at {T_hot_pinch} and the cold one at {T_cold_pinch}, an approach of {closest}."
)
_TOUCHING = "In {here} the temperatures all but touch, so the true UA may be far greater."
_TOO_FEW = (
    "In {here} the conditions change so much within a zone that its figures may be well out, as "
    "where a flow turns laminar. Give the exchanger more, as in zones=20."
)
