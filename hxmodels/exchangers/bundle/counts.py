"""Tube counts as formulas: the exact one, a smooth one with its inverse, and an upper bound.

`layout` and `passes` are choices of LAYOUTS and PASSES. `D_bundle` is the outer tube limit.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from hxmodels.exchangers.bundle import lattice
from hxmodels.exchangers.bundle.lattice import BEND_RADIUS, GRIDS, LANES, Grid, Lanes
from hxmodels.exchangers.tube_bundle import LAYOUTS
from hxmodels.language import (
    Operand,
    acos,
    amount,
    black_box,
    blend,
    pi,
    sin,
    smooth_max,
    smooth_min,
    sqrt,
)

_ROUNDING = 0.2
"""In pitches: the width over which the smooth count levels off where the bundle vanishes."""


def _no_slopes(*design: Any) -> list[float]:
    return [0.0] * len(design)


@cache
def _counter() -> Callable[..., Any]:
    takes = ["m", "m", "m", "", "", "m", ""]
    return black_box(
        lattice.count, takes, "", derivatives=_no_slopes, vectorized=True, name="tube_count"
    )


def exact_count(
    D_bundle: Operand,
    d_o: Operand,
    pitch: Operand,
    layout: Any,
    passes: Any,
    top: Operand = None,
    u_tube: Operand = 0,
) -> Any:
    """The holes that fit beside the pass lanes, with no tube above the height `top` from the axis.

    U-tubes have two holes each, and a lane wide enough for their bends. The count is 0 where there
    are fewer holes than passes, and for U-tubes in one pass. It has no slope: it suits catalogues.
    """
    return _counter()(
        D_bundle, d_o, pitch, layout, passes, D_bundle if top is None else top, u_tube
    )


def _radius(diameter: Operand, d_o: Operand, pitch: Operand) -> Any:
    """Of the circle through the outermost centres, in pitches."""
    return (amount(diameter) - d_o) / pitch / 2


def _shrinkage(angle: int, lanes: Lanes) -> float:
    """The radius, in pitches, whose loss would cost as many tubes as the lanes do."""
    grid = GRIDS[angle]
    level = lanes.level + 2 * grid.lane_rows * (lanes.offset > 0) * (1 - lanes.offset**2) ** 0.5
    upright = lanes.upright * (2 * grid.lane_columns - 1)
    centring = 0.025 + 0.03 * (lanes.offset > 0)  # Fitted, to even out the errors in small bundles.
    return (level * grid.row + upright * grid.column) / pi + centring


def _bend_shrinkage(grid: Grid, lanes: Lanes, bend: Any) -> Any:
    """The same for the further rows or columns that lie within the radius of a U-bend."""
    step, first = (grid.column, grid.lane_columns) if lanes.upright else (grid.row, 1)
    lines = [i * step for i in (1, 2) if i >= first and i * step < BEND_RADIUS]
    return sum(blend(bend, line, 1.02 * line, 0, 2 * step / pi) for line in lines)


def _by_row(layout: Any, passes: Any, cell: Callable[[int, Lanes], Any]) -> Any:
    return layout.select(
        {angle: passes.select({n: cell(angle, LANES[n]) for n in LANES}) for angle in LAYOUTS}
    )


def _lost_radius(d_o: Operand, pitch: Operand, layout: Any, passes: Any, u_tube: Operand) -> Any:
    lost = _by_row(layout, passes, _shrinkage)
    if isinstance(u_tube, int | float) and not u_tube:
        return lost
    bend = BEND_RADIUS * amount(d_o) / pitch
    return lost + u_tube * _by_row(
        layout, passes, lambda angle, lanes: _bend_shrinkage(GRIDS[angle], lanes, bend)
    )


def smooth_count(
    D_bundle: Operand,
    d_o: Operand,
    pitch: Operand,
    layout: Any,
    passes: Any,
    top: Operand = None,
    u_tube: Operand = 0,
) -> Any:
    """A positive and differentiable count: the area that the lanes leave, over that of one tube.

    It runs through the steps of `exact_count`. With straight tubes and no plate it is within 8 % of
    that from a bundle of 13 pitches up, or 16 with six or eight passes. Below 12 pitches a single
    step may exceed 17 %, which no smooth count can follow to 8 %.
    """
    radius = _radius(D_bundle, d_o, pitch)
    left = smooth_max(radius - _lost_radius(d_o, pitch, layout, passes, u_tube), 0, _ROUNDING)
    count = pi * left**2 / layout.cell
    if top is None:
        return count
    height = (amount(top) - amount(d_o) / 2) / pitch / smooth_max(radius, 0, _ROUNDING)
    angle = 2 * acos(0.9999 * smooth_max(smooth_min(height, 1, 0.01), -1, 0.01))
    # An upright lane crosses the segment under the plate. Without one, U-tubes lose both legs.
    upright = passes.select({n: lanes.upright for n, lanes in LANES.items()})
    weight = radius / left * (upright + (1 - upright) * (1 + u_tube) * radius / left)
    return count * smooth_max(1 - weight * (angle - sin(angle)) / (2 * pi), 0, 0.01)


def bundle_for(
    N: Operand, d_o: Operand, pitch: Operand, layout: Any, passes: Any, u_tube: Operand = 0
) -> Any:
    """The outer tube limit at which `smooth_count` is N."""
    left = sqrt(N * layout.cell / pi)
    radius = left - _ROUNDING**2 / (4 * left) + _lost_radius(d_o, pitch, layout, passes, u_tube)
    return d_o + 2 * radius * pitch


def most_tubes(D_shell: Operand, d_o: Operand, pitch: Operand, layout: Any) -> Any:
    """A count that no drawing exceeds: tubes out to the bore, no lanes, and the lattice anywhere.

    A convex figure holds at most its area in cells, plus half its perimeter in pitches, plus one
    (Nosarzewska, 1948, for squares; Groemer, 1960, for triangles).
    """
    radius = smooth_max(_radius(D_shell, d_o, pitch), 0, _ROUNDING)
    return pi * radius**2 / layout.cell + pi * radius + 1
