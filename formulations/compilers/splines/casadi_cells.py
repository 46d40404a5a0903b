"""Look-ups in CasADi, over whole tables and with no call back to Python.

While formulas are differentiated, the origin and the coefficients of each look-up's cell are plain
symbols, as they are constant within it. Only then are they replaced by the calls that find them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import casadi as ca
import numpy as np

from hxmodels.language.algebra.spline import DEGREE, Axis, Spline, horner

_TERMS = DEGREE + 1


@lru_cache(256)
def _search(axis: Axis) -> Any:
    """A value to the number and the origin of its cell."""
    x, knots = ca.MX.sym("x"), axis.knots
    span = knots[-1] - knots[0]
    edges = ca.MX(ca.DM([knots[0] - span, *knots, knots[-1] + span]))
    cell = ca.low(edges, x, {"lookup_mode": "binary"})
    origin = ca.MX(ca.DM(axis.origins))[cell]
    return ca.Function("search", [x], [cell, origin], {"never_inline": True})


@lru_cache(128)
def _gather(spline: Spline) -> Any:
    """A cell's number to its coefficients. An indexed constant would be copied at each call."""
    cells = spline.coefficients.size // _TERMS ** len(spline.axes)
    grid, values = np.arange(float(cells)).tolist(), spline.coefficients.ravel().tolist()
    options = {"lookup_mode": ["exact"], "never_inline": True}
    return ca.interpolant("gather", "linear", [grid], values, options)


@cache
def _polynomial(count: int) -> Any:
    coefficients = ca.SX.sym("c", _TERMS**count)
    offsets = [ca.SX.sym("offset") for _ in range(count)]
    terms = ca.vertsplit(coefficients)
    # The last argument goes first: it is often a constant, which leaves a cubic to differentiate.
    for offset in reversed(offsets):
        terms = [horner(terms[i : i + _TERMS], offset) for i in range(0, len(terms), _TERMS)]
    return ca.Function("polynomial", [coefficients, *offsets], terms)


@dataclass
class _Place:
    """Where an argument lies on an axis."""

    number: int
    argument: Any
    origin: Any
    offset: Any
    cell: Any


class Cells:
    """The look-ups of one problem."""

    def __init__(self) -> None:
        self._places: dict[tuple[Axis, int], _Place] = {}
        self._pending: list[tuple[Any, Any, list[int]]] = []
        """Symbols, the calls that they stand for, and the numbers of the places that those need."""
        self._symbols = self._calls = ca.SX(0, 1)

    def look_up(self, spline: Spline, args: Sequence[Any]) -> Any:
        places = [self._place(axis, x) for axis, x in zip(spline.axes, args, strict=True)]
        cell = places[0].cell
        if len(places) == 2:
            cell = cell * spline.coefficients.shape[1] + places[1].cell
        coefficients = ca.SX.sym("c", _TERMS ** len(places))
        (found,) = _gather(spline).call([cell])
        self._pending.append((coefficients, found, [place.number for place in places]))
        return _polynomial(len(places)).call([coefficients, *(p.offset for p in places)])[0]

    def _place(self, axis: Axis, x: Any) -> _Place:
        key = axis, x.element_hash()
        if key not in self._places:
            number, origin = len(self._places), ca.SX.sym("origin")
            cell, found = _search(axis).call([x])
            self._places[key] = _Place(number, x, origin, x - origin, cell)
            self._pending.append((origin, found, [number]))
        return self._places[key]

    def close(self, old: Any, new: Any) -> None:
        """There are no more look-ups, and the variables `old` are to be written as `new`."""
        if not self._pending:
            return
        places = self._places.values()
        needs = ca.jacobian_sparsity(
            ca.vertcat(*(p.argument for p in places)), ca.vertcat(*(p.origin for p in places))
        )
        depths = [0] * len(places)
        for later, earlier in sorted(zip(*needs.get_triplet(), strict=True)):
            depths[later] = max(depths[later], depths[earlier] + 1)
        symbols, calls, numbers = zip(*self._pending, strict=True)
        levels = np.repeat(
            [max(depths[i] for i in own) for own in numbers], [s.numel() for s in symbols]
        )
        self._symbols, found = ca.vertcat(*symbols), ca.vertcat(*calls)
        # An argument may hold look-ups. From the outermost in, what they share stays shared.
        for level in reversed(range(max(depths))):
            own = np.flatnonzero(levels == level).tolist()
            found = ca.substitute(found, self._symbols[own], found[own])
        self._calls = ca.substitute(found, old, new)

    def filled(self, expressions: list[Any]) -> list[Any]:
        """The expressions in a form to evaluate, and not to differentiate."""
        if not self._pending:
            return expressions
        return list(ca.substitute(expressions, [self._symbols], [self._calls]))
