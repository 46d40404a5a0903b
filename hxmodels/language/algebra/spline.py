"""A table of one or two arguments as a smooth function: a polynomial in each cell of a grid."""

from __future__ import annotations

import hashlib
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np

from hxmodels.language.algebra.dimensions import Caller
from hxmodels.language.algebra.expression import Compound, Operand, is_formula, term
from hxmodels.language.algebra.terms import Term

DEGREE = 3


@dataclass(frozen=True)
class Axis:
    """Rising knots. The function has two derivatives at each, except at the `corners` (indices)."""

    knots: tuple[float, ...]
    corners: tuple[int, ...] = ()

    def __hash__(self) -> int:
        return hash((len(self.knots), self.knots[0], self.knots[-1]))

    def __reduce__(self) -> Any:
        return Axis, (self.knots, self.corners)

    @cached_property
    def points(self) -> Any:
        return np.array(self.knots)

    @cached_property
    def origins(self) -> Any:
        """Where each cell's polynomial counts from. The first and last cell reach to infinity."""
        return self.points[np.r_[0, : len(self.knots)]]

    def located(self, x: Any) -> tuple[Any, Any]:
        """The cell of each value, and how far it is from that cell's origin."""
        cells = self.points.searchsorted(x, "right")
        return cells, x - self.origins[cells]

    @property
    def weights(self) -> Any:
        """By cell, power and knot: what each value adds to each coefficient."""
        return _weights(self)


@lru_cache(64)
def _weights(axis: Axis) -> Any:
    count, widths = len(axis.knots), np.diff(axis.points)[:, None]
    values = np.eye(count)
    chords = np.diff(values, axis=0) / widths
    found = np.zeros((count + 1, DEGREE + 1, count))
    for first, last in pairwise((0, *axis.corners, count - 1)):
        h, chord = widths[first:last], chords[first:last]
        bends = _bends(h[:, 0], chord)
        left, right = bends[:-1], bends[1:]
        powers = (
            values[first:last],
            chord - h * (2 * left + right) / 6,
            left / 2,
            (right - left) / h / 6,
        )
        found[first + 1 : last + 1] = np.stack(powers, axis=1)
    found[0, :2] = found[1, :2]
    found[-1, :2] = values[-1], (chord + h * (left + 2 * right) / 6)[-1]
    return found


def _bends(h: Any, chords: Any) -> Any:
    """The second derivatives at the knots, from the widths and the mean slopes of the cells.

    The first two cells share one cubic, as do the last two ("not a knot").
    """
    turns = np.diff(chords, axis=0)
    if len(h) < DEGREE:  # A line or a parabola.
        return np.tile(2 * turns.sum(axis=0) / h.sum(), (len(h) + 1, 1))
    matrix = np.diag(h, -1) + np.diag(np.r_[0, 2 * (h[:-1] + h[1:]), 0]) + np.diag(h, 1)
    matrix[0, :3] = h[1], -h[0] - h[1], h[0]
    matrix[-1, -3:] = h[-1], -h[-2] - h[-1], h[-2]
    return np.linalg.solve(matrix, np.pad(6 * turns, ((1, 1), (0, 0))))


@dataclass(frozen=True, eq=False)
class Accuracy:
    """How far a table is from what it stands for."""

    subject: str
    """Such as the name of a fluid."""
    source: str
    what: str
    """Such as "temperature"."""
    unit: str
    """Of the errors: "K", or "%" for shares."""
    errors: Any
    """For each cell between the knots."""
    allowed: float
    """The error above which a result must warn."""


class Spline(str):
    """It interpolates bare numbers, and goes on straight beyond the knots.

    It heads a formula as a function's name does, and is written as that name, but equals no text.
    `by` is how often it is differentiated by each argument.
    """

    any_made: ClassVar[bool] = False
    """Until one is, no formula need be searched for them."""
    axes: tuple[Axis, ...]
    values: Any
    accuracy: Accuracy | None
    by: tuple[int, ...]
    digest: str

    def __new__(
        cls,
        name: str,
        axes: Sequence[Axis],
        values: Any,
        accuracy: Accuracy | None = None,
        by: tuple[int, ...] = (),
    ) -> Self:
        spline, Spline.any_made = super().__new__(cls, name), True
        spline.axes, spline.values = tuple(axes), np.asarray(values, float)
        spline.accuracy, spline.by = accuracy, by or (0,) * len(axes)
        data = repr((name, spline.axes, spline.by, bool(accuracy))).encode()
        spline.digest = hashlib.sha256(data + spline.values.tobytes()).hexdigest()[:16]
        return spline

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spline) and self.digest == other.digest

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__  # Formulas are hashed all the time, and this calls no Python.

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def __reduce__(self) -> Any:
        return Spline, (str(self), self.axes, self.values, self.accuracy, self.by)

    @cached_property
    def coefficients(self) -> Any:
        """By the cell on each axis, and then by the power of each argument less its origin."""
        weights = [differentiated(a.weights, n) for a, n in zip(self.axes, self.by, strict=True)]
        found = weights[0] @ self.values
        if len(weights) == 2:
            found = np.tensordot(found, weights[1], (2, 2)).transpose(0, 2, 1, 3)
        return np.ascontiguousarray(found)

    @cached_property
    def _slopes(self) -> dict[int, Spline]:
        return {}

    @cached_property
    def unchecked(self) -> Spline:
        """The same table, for where its errors do not matter."""
        return Spline(str(self), self.axes, self.values, None, self.by)

    def slope(self, position: int) -> Spline:
        if position not in self._slopes:
            by = tuple(count + (i == position) for i, count in enumerate(self.by))
            self._slopes[position] = Spline(str(self), self.axes, self.values, None, by)
        return self._slopes[position]

    def of(self, *args: Operand) -> Any:
        """As a part of a formula, or else for numbers."""
        if not any(map(is_formula, args)):
            return self(*(np.asarray(arg, float) for arg in args))
        return Compound(Term(Caller(self), *map(term, args)))

    @cached_property
    def _by_power(self) -> Any:
        """The coefficients by the power of the last argument, of the first, and then by cell."""
        if len(self.axes) == 1:
            return np.ascontiguousarray(self.coefficients.T)
        return self.coefficients.transpose(3, 2, 1, 0).reshape(DEGREE + 1, DEGREE + 1, -1).copy()

    def at(self, x: float, y: float = 0.0) -> float:
        """For one point."""
        knots = self.axes[0].knots
        i = bisect_right(knots, x)
        x -= knots[i and i - 1]
        if len(self.axes) == 1:
            a, b, c, d = self.coefficients[i].tolist()
        else:
            knots = self.axes[1].knots
            j = bisect_right(knots, y)
            y -= knots[j and j - 1]
            a, b, c, d = [
                ((s * y + r) * y + q) * y + p for p, q, r, s in self.coefficients[i, j].tolist()
            ]
        return ((d * x + c) * x + b) * x + a

    def __call__(self, x: Any, y: Any = 0.0) -> Any:
        """For numbers, or for arrays that broadcast together."""
        if type(x) is float and type(y) is float:
            return self.at(x, y)
        is_level = not getattr(y, "ndim", 0)
        if is_level and not getattr(x, "ndim", 0):
            return np.float64(self.at(float(x), float(y)))
        i, x = self.axes[0].located(x)
        if len(self.axes) == 1:
            return _cubic(self._by_power.take(i, 1), x)
        j, y = self.axes[1].located(y)
        if is_level:  # As along an isobar.
            return _cubic((self.coefficients[:, j] @ y**_POWERS).T.take(i, 1), x)
        cells = j * len(self.coefficients) + i
        return _cubic(_cubic(self._by_power.take(cells, 2), y), x)

    def error_at(self, *point: float) -> float:
        """That of the cell in which the point lies, or of the nearest."""
        cells = [
            min(max(bisect_right(axis.knots, x) - 1, 0), len(axis.knots) - 2)
            for axis, x in zip(self.axes, point, strict=True)
        ]
        return float(self.accuracy.errors[*cells]) if self.accuracy else 0.0


_POWERS = np.arange(DEGREE + 1)


def differentiated(coefficients: Any, count: int) -> Any:
    """The polynomials' derivatives. The second index is the power."""
    for _ in range(count):
        coefficients = np.roll((coefficients.swapaxes(1, -1) * _POWERS).swapaxes(1, -1), -1, axis=1)
    return coefficients


def _cubic(coefficients: Any, x: Any) -> Any:
    """As `horner`, with one new array."""
    total = coefficients[3] * x
    total += coefficients[2]
    total *= x
    total += coefficients[1]
    total *= x
    total += coefficients[0]
    return total


def horner(coefficients: Sequence[Any], x: Any) -> Any:
    """A polynomial, with its constant first."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total
