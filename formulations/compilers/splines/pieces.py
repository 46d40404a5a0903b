"""A part of a spline as a sum of products of piecewise polynomials, each in one argument.

Cell by cell, a surface takes 16 numbers for each. Written as steps along its first argument, whose
heights depend on the second, it takes four, and all look-ups at one pressure share the heights.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from hxmodels.language.algebra.spline import DEGREE, Axis, Spline, differentiated, horner


class Pieces(NamedTuple):
    """A function with a polynomial in each of some cells, and level beyond them."""

    axis: Axis
    cells: range
    coefficients: Any
    """By cell, and by the power of the argument less the cell's origin."""

    @property
    def edges(self) -> list[float]:
        return edges_of(self.axis, self.cells)

    @property
    def origins(self) -> list[float]:
        return list(self.axis.origins[self.cells].tolist())

    def slope(self, count: int) -> Pieces:
        """It has another cell on each side, where it is zero, since it may jump to that."""
        if not count:
            return self
        before, after = self.cells.start > 0, self.cells.stop <= len(self.axis.knots)
        cells = range(self.cells.start - before, self.cells.stop + after)
        slopes = differentiated(self.coefficients, count)
        return Pieces(self.axis, cells, np.pad(slopes, ((int(before), int(after)), (0, 0))))


def edges_of(axis: Axis, cells: range) -> list[float]:
    return [-math.inf, *axis.knots, math.inf][cells.start : cells.stop + 1]


def cells_over(axis: Axis, low: float, high: float) -> range:
    first, last = axis.points.searchsorted([low, high], "right").tolist()
    return range(first, last + 1)


def held(spline: Spline, position: int, value: float) -> Spline:
    """A surface as a curve, along which one argument has this value."""
    axis = spline.axes[1 - position]
    args = [axis.points, axis.points]
    args[position] = np.float64(value)
    plain = Spline(str(spline), spline.axes, spline.values)
    values = reduce(Spline.slope, [position] * spline.by[position], plain)(*args)
    return Spline(str(spline), [axis], values, None, (spline.by[1 - position],))


@lru_cache(64)
def _steps(axis: Axis) -> tuple[list[Pieces], Any]:
    """Functions that span the axis's splines, and what each knot's value adds to their heights.

    Each is a sum of B-splines that rises from 0 to 1 within three cells. The first and the last are
    the straight lines beyond the knots.
    """
    from scipy.interpolate import BSpline

    count = len(axis.knots)
    repeats = np.ones(count, int)
    repeats[list(axis.corners)], repeats[[0, -1]] = DEGREE, DEGREE + 1
    places = np.repeat(np.arange(count), repeats)
    knots, size = axis.points[places], len(places) - DEGREE - 1
    rising = BSpline(knots, np.tri(size), DEGREE)
    sites = np.mean([knots[i : i + size] for i in range(1, DEGREE + 1)], axis=0)
    cells, offsets = axis.located(sites)
    shares = horner(axis.weights[cells].swapaxes(0, 1), offsets[:, None])
    heights = np.linalg.solve(rising(sites), shares)[1:]
    powers = [rising(axis.points[:-1], n) / math.factorial(n) for n in range(DEGREE + 1)]
    polynomials, line = np.transpose(powers), np.eye(DEGREE + 1)[1:2]
    steps = [
        Pieces(axis, range(first + 1, last + 1), polynomials[i, first:last])
        for i in range(1, size)
        for first, last in [places[[i, i + DEGREE]].tolist()]
    ]
    lines = [Pieces(axis, range(cell, cell + 1), line) for cell in (0, count)]
    return [lines[0], *steps, lines[1]], np.r_[axis.weights[:1, 1], heights, axis.weights[-1:, 1]]


Writer = Callable[[Hashable, int, Pieces], Any]
"""Writes pieces in the argument at a position. For one argument, a key means the same pieces."""


def written_out(spline: Spline, windows: Sequence[range], write: Writer) -> Any:
    """What equals the spline while each argument is in one of the cells of its window."""
    if len(windows) == 1:
        return write(spline, 0, Pieces(spline.axes[0], windows[0], spline.coefficients[windows[0]]))
    (across, along), (window, cells) = spline.axes, windows
    steps, shares = _steps(across)
    count, weights = spline.by[0], differentiated(along.weights[cells], spline.by[1])

    def height(key: Hashable, share: Any) -> Any:
        return write((spline, key), 1, Pieces(along, cells, weights @ (share @ spline.values)))

    done = [i for i, step in enumerate(steps) if i and step.cells.stop <= window.start]
    start = across.weights[0, 0] + shares[done].sum(axis=0)
    rises = (
        write((across, i, count), 0, step.slope(count)) * height(i, shares[i])
        for i, step in enumerate(steps)
        if window.start < step.cells.stop and step.cells.start < window.stop
    )
    return sum(rises, next(rises) if count else height(("start", len(done)), start))
