"""Limits that a spline cannot leave over a box, or over each of an array of boxes."""

from __future__ import annotations

import math
from functools import lru_cache, reduce
from itertools import product
from typing import Any

import numpy as np

from hxmodels.language.algebra.spline import DEGREE, Spline

Interval = tuple[Any, Any]

_ROUNDING = 1e-13
_POWERS = range(DEGREE + 1)
_TO_BERNSTEIN = np.array(
    [[math.comb(i, k) / math.comb(DEGREE, k) for k in _POWERS] for i in _POWERS]
)


def _orders(spline: Spline) -> list[tuple[int, ...]]:
    """The arguments by which to differentiate: none, each, and both."""
    return [(), (0,)] if len(spline.axes) == 1 else [(), (0,), (1,), (0, 1)]


@lru_cache(64)
def _cell_ranges(spline: Spline) -> Any:
    """By inner cell and order, the least value and minus the greatest.

    A polynomial lies between its coefficients in Bernstein's form.
    """
    count, found = len(spline.axes), []
    forms = [
        _TO_BERNSTEIN * np.diff(axis.points)[:, None, None] ** np.array(_POWERS)
        for axis in spline.axes
    ]
    for order in _orders(spline):
        inner = reduce(Spline.slope, order, spline).coefficients[(slice(1, -1),) * count]
        if count == 1:
            control = (forms[0] @ inner[..., None])[..., 0]
        else:
            control = forms[0][:, None] @ inner @ forms[1].swapaxes(1, 2)
        control = control.reshape(*inner.shape[:count], -1)
        found.append(np.stack([control.min(axis=-1), -control.max(axis=-1)], axis=-1))
    return np.stack(found, axis=-2)


def _ranges_over(spline: Spline, box: list[Interval]) -> dict[tuple[int, ...], Interval]:
    """For each order, its range over all the cells that a box within the knots touches."""
    cells = [
        axis.points[1:-1].searchsorted(end, "right")
        for axis, ends in zip(spline.axes, box, strict=True)
        for end in ends
    ]
    blocks, which = np.unique(cells, axis=1, return_inverse=True)
    table, axes = _cell_ranges(spline), tuple(range(len(box)))
    least = [
        table[*(slice(block[2 * i], block[2 * i + 1] + 1) for i in axes)].min(axis=axes)
        for block in blocks.T.tolist()
    ]
    found = np.reshape(least, (-1, *table.shape[-2:]))[which.ravel()]
    return {order: (found[:, i, 0], -found[:, i, 1]) for i, order in enumerate(_orders(spline))}


def _least(spline: Spline, box: list[Interval], slopes: list[Interval], sign: int) -> Any:
    """A bound below `sign` times the spline, by the mean value theorem.

    It is taken about Baumann's point, which makes it exact where the spline is monotonic.
    """
    point, fall = [], 0.0
    for (low, high), (least, most) in zip(box, slopes, strict=True):
        down, up = (np.maximum(x, 0.0) for x in (-least, most)[::sign])
        share = down / np.maximum(down + up, np.finfo(float).tiny)
        point.append(low + share * (high - low))
        fall = fall + up * share * (high - low)
    return sign * spline(*point) - fall


def _times(a: Interval, b: Interval) -> Interval:
    corners = [np.where((x == 0) | (y == 0), 0.0, x * y) for x, y in product(a, b)]
    return np.min(corners, axis=0), np.max(corners, axis=0)


def spline_range(spline: Spline, *args: Interval) -> Interval:
    ends = np.broadcast_arrays(*(end for arg in args for end in arg))
    inside, beyond = [], []
    for i, axis in enumerate(spline.axes):
        given = np.reshape(ends[2 * i : 2 * i + 2], (2, -1))
        inside.append(tuple(given.clip(axis.knots[0], axis.knots[-1])))
        beyond.append(tuple(given - inside[-1]))
    ranges = _ranges_over(spline, inside)
    low, high = ranges.pop(())
    size = np.maximum(np.abs(low), np.abs(high))
    if not any(spline.by):  # A derivative may jump.
        slopes = [ranges[i,] for i in range(len(args))]
        low = np.maximum(low, _least(spline, inside, slopes, 1))
        high = np.minimum(high, -_least(spline, inside, slopes, -1))
    elif max(spline.by) > 1:
        low, high = np.minimum(low, 0.0), np.maximum(high, 0.0)
    for order, slope in ranges.items():  # Beyond the knots it goes on straight.
        if any(spline.by):
            slope = np.minimum(slope[0], 0.0), np.maximum(slope[1], 0.0)
        down, up = reduce(_times, (beyond[i] for i in order), slope)
        low, high, size = low + down, high + up, size + np.minimum(np.abs(down), np.abs(up))
    doubt = _ROUNDING * size
    low, high = low - doubt - _ROUNDING * np.abs(low), high + doubt + _ROUNDING * np.abs(high)
    return low.reshape(ends[0].shape), high.reshape(ends[0].shape)
