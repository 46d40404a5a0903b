"""The catalogue, and the geometry that follows from a choice in it."""

from __future__ import annotations

from typing import Any

from hxmodels.errors import InputError
from hxmodels.exchangers.bundle.counts import bundle_for, exact_count, most_tubes, smooth_count
from hxmodels.exchangers.bundle.heads import HEADS, clearance, clearance_around
from hxmodels.exchangers.standard.nozzles import Nozzles
from hxmodels.exchangers.tube_bundle import LAYOUTS, PASSES
from hxmodels.language import (
    Operand,
    amount,
    derived,
    floor,
    limit,
    maximum,
    number_in,
    pi,
    sqrt,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import expect, warning

BORES = [
    f"{inches} in"
    for inches in (
        8, 10, 12, 13.25, 15.25, 17.25, 19.25, 21.25, 23.25, 25, 27, 29, 31, 33, 35, 37, 39,
        42, 45, 48, 51, 54, 57, 60,
    )
]  # fmt: skip
"""Those of the Heat Exchanger Design Handbook, 4.2.5."""
DIAMETERS = [f"{inches} in" for inches in (0.625, 0.75, 1, 1.25, 1.5)]
WALLS = [f"{gauge} BWG" for gauge in (16, 14, 12, 10)]
LENGTHS = [f"{feet} ft" for feet in (6, 8, 10, 12, 16, 20, 24)]
PITCH_RATIOS = (1.25, 4 / 3, 1.5)
BAFFLES = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 24, 28, 32, 38, 44, 52, 62)
CUTS = (0.25, 0.35, 0.45)

_BESIDE_NOZZLE = amount("75 mm")
"""What an end spacing needs beyond its nozzle's bore: assumed."""


class StandardGeometry(Nozzles):
    """Tubes and baffles. Whatever is not held is chosen, or follows by a rule."""

    N: Any
    t: Any
    d_i: Any
    pitch: Any
    baffle_spacing: Any
    D_bundle: Any
    _smooth: list[tuple[Any, Any]]
    """Each quantity that moves in steps, and a formula with a slope to stand in for it."""

    def _tubes(m, heads: list[str]) -> None:
        """`heads` are those to choose from, with the one to rate first."""
        if "head" not in m._held:
            m._held["head"] = heads
        m._choose("head", HEADS, heads[0], "Rear head")
        m.fixed = derived(m.head.fixed, "", "1 for fixed tubesheets")
        m.u_tube = derived(m.head.u_tube, "", "1 for U-tubes")
        m._choose("passes", PASSES, 2, "Tube passes in each shell")
        m.even_passes = limit(
            m.passes >= 2 * m.u_tube - 0.5, "U-tubes have an even number of passes"
        )
        m.bellows = derived(m.head.floating * (1 - m.passes.even), "", "For a warning")
        m.bellows_range = warning(m.bellows, None, 0.5, _BELLOWS)
        if m.head.declaration.kind == m.passes.declaration.kind == "parameter":
            m.odd_bends = derived(m.u_tube * (1 - m.passes.even), "", "For a check")
            m.odd_bends_range = expect(m.odd_bends, None, 0.5, _ONE_PASS, fatal=True)
        m._chooses_gauge = not {"t", "d_i"} & m._held.keys()
        m._choose("d_o", DIAMETERS, "0.75 in", "Tube outer diameter", least=1e-4)
        m._wall()
        m._choose("layout", LAYOUTS, 30, "Angle of the tube layout, in degrees")
        m.triangular = derived(m.layout.triangular, "", "1 for a triangular layout")
        if "pitch" in m._held and "pitch_ratio" in m._held:
            raise InputError("Give the pitch or the pitch_ratio, not both.")
        if m._take("pitch", "mm", "Tube pitch"):
            m.pitch_ratio = derived(m.pitch / m.d_o, "", "Pitch over outer diameter")
            m.tubes_apart = limit(m.pitch_ratio >= 1.01, "The tubes do not touch")
        else:
            m._choose("pitch_ratio", PITCH_RATIOS, 1.25, "Pitch over outer diameter", least=1.01)
            m.pitch = derived(m.pitch_ratio * m.d_o, "mm", "Tube pitch")
        m._choose("L", LENGTHS, "16 ft", "Tube length; for a U-tube, that of one leg", least=1e-3)

    def _wall(m) -> None:
        if "d_i" in m._held and ("t" in m._held or m.d_o.declaration.kind == "variable"):
            raise InputError("d_i goes with one d_o, in place of t.")
        if m._take("d_i", "mm", "Tube inner diameter"):
            m.t = derived((m.d_o - m.d_i) / 2, "mm", "Tube wall")
        else:
            m._choose("t", WALLS, "14 BWG", "Tube wall", least=1e-6)
            m.d_i = derived(m.d_o - 2 * m.t, "mm", "Tube inner diameter")
        m.open_tube = limit(abs(m.d_i / m.d_o - 0.55) <= 0.449, "The tube has a bore and a wall")

    def _pattern(m) -> tuple[Any, Any, Any, Any]:
        return m.d_o, m.pitch, m.layout, m.passes

    def _bundle_of(m, N: Operand) -> Any:
        return bundle_for(N, *m._pattern(), m.u_tube)

    def _shell_around(m, D_bundle: Operand) -> Any:
        return D_bundle + clearance_around(m.head, D_bundle)

    def _count(m, top: Operand = None) -> None:
        """The tubes in the bore. `top` is the underside of an impingement plate."""
        has_bundle = hasattr(m, "D_bundle") or m._take("D_bundle", "m", "Outer tube limit")
        widest = m.D_bundle if has_bundle else m.bore - clearance(m.head, m.bore)
        room = (widest, *m._pattern(), top, m.u_tube)
        m.N_fit = derived(exact_count(*room), "", "Tube holes that fit")
        m._smooth = [(m.N_fit, smooth_count(*room))]
        if hasattr(m, "N") or m._take("N", "", "Tube holes in each shell", whole=True):
            if not has_bundle:
                # Tie rods and plates take some places. Beyond that, the count sets the limit.
                filled = m.N / clip(m.N_fit, 1, 1e9)
                fitted = m.d_o + (widest - m.d_o) * sqrt(clip(1, filled, 1.2 * filled))
                held = clip(number_in(fitted, "m"), 0, number_in(m.bore - "6 mm", "m"))
                m.D_bundle = derived(held * amount("1 m"), "m", "Outer tube limit")
            m._check_count()
        else:
            m.N = derived(clip(m.N_fit, m.passes, 1e9), "", "Tube holes in each shell")
            m.tubes_fit = limit(m.N_fit >= 2 * m.passes - 0.5, "Each pass has two tubes or more")
            if not has_bundle:
                m.D_bundle = derived(widest, "m", "Outer tube limit")
        if has_bundle:
            is_chosen = m.bore.declaration.kind == "variable"
            needed = m._shell_around(m.D_bundle) if is_chosen else m.D_bundle + "5 mm"
            m.bundle_fits = limit(m.bore >= needed, "The bundle goes into the bore")
            if not is_chosen:
                m.oversize = derived(m.D_bundle / m.bore, "", "For a check")
                m.oversize_range = expect(m.oversize, None, 1, _TOO_WIDE, fatal=True)
        m.clearance = derived(m.bore - m.D_bundle, "mm", "Bore less the outer tube limit")
        m.units = derived(m.shells * m.parallel, "", "Shells in all")
        m.area_each = derived(pi * m.d_o * m.L * m.N, "m**2", "Outer area of one shell's tubes")
        m.area = derived(m.units * m.area_each, "m**2", "Outer area of all the tubes")

    def _check_count(m) -> None:
        """A count from a drawing stands, unless it cannot fit. Sizes that we choose hold it."""
        m.whole_passes = limit(m.N >= m.passes, "Each pass has a tube")
        m.paired_holes = limit(
            m.u_tube * (m.N - 2 * floor(m.N / 2)) <= 0.5, "A U-tube has two holes"
        )
        sizes = (m.bore, m.d_o, m.pitch_ratio, m.layout, m.passes)
        if any(size.declaration.kind == "variable" for size in sizes):
            m.tubes_fit = limit(m.N <= m.N_fit + 0.5, "The tubes fit")
            return
        m.N_most = derived(floor(most_tubes(m.bore, *m._pattern()[:3])), "", "No drawing has more")
        m.overfill = derived(m.N / m.N_most, "", "The count over that")
        m.overfill_range = expect(m.overfill, None, 1, _OVERFULL, fatal=True)
        m.crowding = derived(m.N / clip(m.N_fit, 1, 1e9), "", "The count over what fits")
        m.crowding_range = warning(m.crowding, None, 1.2, _CROWDED)

    def _whole_baffles(m) -> None:
        room = m._has_nozzle * (maximum(m.shell_nozzle, m.shell_nozzle_out) + _BESIDE_NOZZLE)
        m.nozzle_room = derived(room, "m", "End spacing that the nozzles need")
        has_count = "baffles" in m._held
        has_spacing = m._take("baffle_spacing", "m", "Central baffle spacing")
        if has_spacing and not has_count:
            inner = (m.L - 2 * maximum(m.baffle_spacing, m.nozzle_room)) / m.baffle_spacing
            m.baffles = derived(clip(floor(inner + 1.02), 1, 1e9), "", "Baffles")
        else:
            m._choose("baffles", BAFFLES, 16, "Baffles", whole=True, least=1)
        if not has_spacing:
            inner = (m.L - 2 * m.nozzle_room) / clip(m.baffles - 1, 1, 1e9)
            even = number_in(m.L / (m.baffles + 1), "m")
            spacing = clip(number_in(inner, "m"), even / 10, even) * amount("1 m")
            m.baffle_spacing = derived(spacing, "m", "Central baffle spacing")
        ends = (m.L / m.baffle_spacing + 1 - m.baffles) / 2
        m.end_spacing = derived(clip(ends, 0.1, 1e9), "", "Each end spacing over the central one")
        m.end_length = derived(m.end_spacing * m.baffle_spacing, "m", "Each end spacing")
        m.end_room = limit(m.end_length >= 0.999 * m.nozzle_room, "The nozzles have room")
        if has_spacing:
            m.one_baffle = limit(m.end_spacing >= 0.5, "The baffles fit the length")
        if has_spacing and has_count:
            m.even_baffles = limit(m.end_spacing <= 3, "The baffles fill the length")
            if m.L.declaration.kind == m.baffles.declaration.kind == "parameter":
                m.baffles_implied = derived(m.L / m.baffle_spacing - 1, "", "By the spacing")
                m.ends_range = expect(m.end_spacing, 0.5, 3, _AT_ODDS, fatal=True)
        m._choose("cut", CUTS, 0.25, "Baffle cut, as a share of the bore", least=0.01, most=0.499)
        m._cross_flow()


_BELLOWS = "With one tube pass a floating head needs bellows or a gland, which are not priced."
_TOO_WIDE = "A bundle of {D_bundle} cannot go into a bore of {bore}."
_ONE_PASS = "U-tubes have an even number of passes, so not one."
_CROWDED = "{N} tubes were given, but with this head and these passes only {N_fit} fit."
_OVERFULL = (
    "{N} tubes of {d_o} on a pitch of {pitch} cannot fit a bore of {bore}. With this head and "
    "these passes, {N_fit} fit."
)
_AT_ODDS = (
    "{baffles} baffles do not go with a length of {L} and a spacing of {baffle_spacing}, which "
    "imply {baffles_implied}. Leave out the baffles or the spacing."
)
