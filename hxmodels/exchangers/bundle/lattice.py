"""The holes of a tubesheet, as numbers: where they are, and how many.

A hole lies on the axis, and the rows run across the flow. Pass lanes take the place of whole rows
and columns, as in Phadke (1984), Determining tube counts for shell-and-tube exchangers. Two passes
have a level lane through the axis, and four an upright one too. Six have the upright lane and two
level ones off the axis, and eight have all four. U-bends cross the upright lane if there is one.
"""

from __future__ import annotations

from functools import cache
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from hxmodels.exchangers.tube_bundle import LAYOUTS, PASSES

BEND_RADIUS = 1.5
"""Of the innermost U-bend, in tube diameters."""


class Grid(NamedTuple):
    """A layout in pitches. Where it is staggered, a hole's column and row are both odd or even."""

    column: Any
    row: Any
    stagger: Any
    lane_columns: Any
    """Those that an upright lane takes on each side, with the one on the axis."""
    lane_rows: Any
    """Those that a level lane off the axis takes."""


class Lanes(NamedTuple):
    """Whether there is a level and an upright lane through the axis, and the other two."""

    level: Any
    upright: Any
    offset: Any
    """The height of those off the axis, over the radius. It makes the passes about equal."""


class Tubesheet(NamedTuple):
    """The arguments of `count` and `centres`, for one design."""

    D_bundle: float
    d_o: float
    pitch: float
    layout: float
    passes: float
    top: float = np.inf
    u_tube: float = 0


GRIDS = {
    30: Grid(0.5, LAYOUTS[30]["along"], 1, 2, 1),
    45: Grid(sqrt(0.5), LAYOUTS[45]["along"], 1, 1, 2),
    90: Grid(1.0, LAYOUTS[90]["along"], 0, 1, 1),
}
LANES = {
    1: Lanes(0, 0, 0.0),
    2: Lanes(1, 0, 0.0),
    4: Lanes(1, 1, 0.0),
    6: Lanes(0, 1, 0.265),
    8: Lanes(1, 1, 0.404),
}

_GRIDS = np.array([GRIDS[angle] for angle in LAYOUTS]).T.copy()
_LANES = np.array([LANES[passes] for passes in PASSES]).T.copy()
_TOUCH = 1e-9
"""A tube that touches its limit is inside it, whatever the rounding."""
_REACHES = (24, 40, 64)
"""The radii of the tables, in pitches. A larger bundle is counted row by row."""
_LARGEST = 1e5
_COLUMNS = 4
"""A lane takes 0 to 3 columns on each side, since a pitch is at least a diameter."""


class _Rows(NamedTuple):
    """A tubesheet in whole numbers. Rows are counted from the axis, and ranges omit their end."""

    layout: Any
    norm: Any
    """The most that x**2 + y**2 may be. In pitches, that is whole for every hole."""
    first_column: Any
    lane: tuple[Any, Any]
    above: tuple[Any, Any]
    below: tuple[Any, Any]


def _nearest(labels: Any, value: Any) -> Any:
    """The row of a table. A relaxed choice lies between two."""
    ends = np.array(list(labels))
    return np.searchsorted((ends[1:] + ends[:-1]) / 2, value)


def _rows_of(
    D_bundle: Any, d_o: Any, pitch: Any, layout: Any, passes: Any, top: Any, u_tube: Any
) -> _Rows:
    angle = _nearest(LAYOUTS, layout)
    grid = Grid(*_GRIDS.take(angle, axis=1))
    lanes = Lanes(*_LANES.take(_nearest(PASSES, passes), axis=1))
    is_bent, is_upright = u_tube > 0.5, lanes.upright > 0
    least = d_o * np.where(lanes.offset > 0, passes, 1)  # Phadke's limit for lanes off the axis.
    has_legs = is_upright | (lanes.level >= is_bent)
    can_be = (d_o > 0) & (pitch >= d_o) & (D_bundle >= least) & has_legs
    pitch = np.where(can_be, pitch, np.inf)
    radius = (D_bundle - d_o) / (2 * pitch)
    end = (np.floor(radius / grid.row + _TOUCH) + 1) * can_be

    bend = BEND_RADIUS * d_o / pitch * is_bent - _TOUCH
    first_column = lanes.upright * np.maximum(grid.lane_columns, np.ceil(bend / grid.column))
    first_row = np.maximum(lanes.level, np.ceil(bend / grid.row) * ~is_upright)
    lane = np.floor(lanes.offset * radius / grid.row + 1 - grid.lane_rows / 2)
    lane = np.maximum(lane, first_row + 1)  # In a small bundle, the inner passes keep a row.
    lane_end = lane + grid.lane_rows * (lanes.offset > 0)

    highest = np.floor((np.clip(top, -D_bundle, D_bundle) - d_o / 2) / (pitch * grid.row) + _TOUCH)
    end_above = np.clip(highest + 1, 0, end)
    # A tube that the plate displaces takes its other leg with it.
    end_below = np.where(is_bent & ~is_upright, end_above, end)
    first_below = np.maximum(np.maximum(first_row, 1), -highest)
    return _Rows(
        angle,
        np.floor(radius**2 + _TOUCH),
        first_column,
        (lane, lane_end),
        (np.minimum(first_row, end_above), end_above),
        (np.minimum(first_below, end_below), end_below),
    )


def _in_rows(grid: Grid, norm: Any, first_column: Any, rows: Any) -> Any:
    """The holes in each row, from the first column outwards on both sides."""
    room = norm - (rows * grid.row) ** 2 + _TOUCH
    last = np.where(room < 0, -1, np.sqrt(np.abs(room)) / grid.column).astype(rows.dtype)
    shift = int(grid.stagger)
    odd = rows & shift

    def up_to(column: Any) -> Any:
        return np.maximum(2 * ((column + odd) >> shift) + 1 - odd, 0)

    return np.maximum(up_to(last) - up_to(first_column - 1), 0)


@cache
def _table(reach: int) -> Any:
    """The holes below each row of a half, by layout, first column and norm."""
    rows = np.arange(int(reach / _GRIDS[1].min()) + 2, dtype=np.int16)
    norms = np.arange(reach**2 + 1)[:, None]
    columns = np.arange(_COLUMNS, dtype=np.int16)[:, None, None]
    table = np.zeros((len(LAYOUTS), _COLUMNS, len(norms), len(rows) + 1), np.int16)
    for part, angle in zip(table, LAYOUTS, strict=True):
        np.cumsum(_in_rows(GRIDS[angle], norms, columns, rows), -1, np.int16, part[..., 1:])
    return table


def _total(sheet: _Rows, sums: Any, start: Any = 0) -> Any:
    """The holes of both halves, from running sums over the rows that begin at `start`."""

    def between(first: Any, end: Any) -> Any:
        return sums.take((start + end).astype(np.intp)) - sums.take((start + first).astype(np.intp))

    return sum(
        between(*half) - between(*(np.clip(row, *half) for row in sheet.lane))
        for half in (sheet.above, sheet.below)
    )


def _row_by_row(*design: Any) -> float:
    sheet = _rows_of(*design)
    if not sheet.norm <= _LARGEST**2:
        return np.nan
    rows = np.arange(int(max(sheet.above[1], sheet.below[1])))
    grid = Grid(*_GRIDS[:, sheet.layout])
    holes = _in_rows(grid, sheet.norm, int(sheet.first_column), rows)
    return float(_total(sheet, np.cumsum(np.append(0, holes))))


def count(
    D_bundle: Any,
    d_o: Any,
    pitch: Any,
    layout: Any,
    passes: Any,
    top: Any = np.inf,
    u_tube: Any = 0,
) -> Any:
    """The holes within `D_bundle` and below the height `top`, for arrays that broadcast together.

    It is 0 if there are fewer than one for each pass, and for U-tubes in one pass.
    """
    design = [np.asarray(x, float) for x in (D_bundle, d_o, pitch, layout, passes, top, u_tube)]
    sheet = _rows_of(*design)
    is_large = sheet.norm > _REACHES[-1] ** 2
    if is_large.any():
        found = np.array(count(np.where(is_large, 0, design[0]), *design[1:]))
        is_large = np.broadcast_to(is_large, found.shape)
        large = zip(*(x[is_large] for x in np.broadcast_arrays(*design)), strict=True)
        found[is_large] = [_row_by_row(*one) for one in large]
    else:
        table = _table(next(r for r in _REACHES if r**2 >= sheet.norm.max(initial=0)))
        _, columns, norms, rows = table.shape
        start = ((sheet.layout * columns + sheet.first_column) * norms + sheet.norm) * rows
        found = _total(sheet, table.ravel(), start)
    return np.where(found < passes, 0.0, found)[()]


def centres(
    D_bundle: float,
    d_o: float,
    pitch: float,
    layout: float,
    passes: float,
    top: float = np.inf,
    u_tube: float = 0,
) -> Any:
    """A row (x, y) for each hole that `count` counts. The height y is along the flow."""
    design = np.array([D_bundle, d_o, pitch, layout, passes, top, u_tube], float)
    if not count(*design) > 0:
        return np.zeros((0, 2))
    sheet = _rows_of(*design)
    grid = Grid(*_GRIDS[:, sheet.layout])
    rows = np.concatenate([np.arange(*sheet.above), -np.arange(*sheet.below)])
    rows = rows[(abs(rows) < sheet.lane[0]) | (abs(rows) >= sheet.lane[1])]
    last = int(sqrt(sheet.norm) / grid.column) + 1
    column, row = np.meshgrid(np.arange(-last, last + 1), rows)
    x, y = column * grid.column, row * grid.row
    is_hole = (abs(column) >= sheet.first_column) & ((column + row) % 2 * grid.stagger == 0)
    is_hole &= x**2 + y**2 < sheet.norm + 0.5
    return pitch * np.column_stack([x[is_hole], y[is_hole]])


def pass_lanes(tubesheet: Tubesheet) -> tuple[Any, bool]:
    """The heights of the middles of the level lanes, and whether there is an upright one."""
    sheet = _rows_of(*np.array(tubesheet, float))
    lanes = Lanes(*_LANES[:, _nearest(PASSES, tubesheet.passes)])
    height = (sum(sheet.lane) - 1) / 2 * Grid(*_GRIDS[:, sheet.layout]).row * tubesheet.pitch
    return [0.0] * int(lanes.level) + [-height, height] * int(lanes.offset > 0), bool(lanes.upright)
