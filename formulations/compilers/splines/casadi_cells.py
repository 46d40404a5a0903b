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

from formulations.flat.system import Array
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
        self._find: Any = None
        self.still = ca.SX(0, 1)
        """The symbols of the cells that no variable moves. They are found once, before a solve."""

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

    def close(self, held: Any, old: Any, new: Any) -> None:
        """There are no more look-ups, and the variables `old` are to be written as `new`."""
        if not self._pending:
            return
        arguments = ca.vertcat(*(place.argument for place in self._places.values()))
        origins = ca.vertcat(*(place.origin for place in self._places.values()))
        depths = np.zeros(len(self._places), int)
        moves = np.zeros(len(self._places), bool)
        moves[ca.jacobian_sparsity(arguments, old).row()] = True
        needs = ca.jacobian_sparsity(arguments, origins).get_triplet()
        for later, earlier in sorted(zip(*needs, strict=True)):
            depths[later] = max(depths[later], depths[earlier] + 1)
            moves[later] |= moves[earlier]
        parts, calls, numbers = zip(*self._pending, strict=True)
        symbols, found = ca.vertcat(*parts), ca.vertcat(*calls)
        levels, moving = (
            np.repeat([each[own].max() for own in numbers], [part.numel() for part in parts])
            for each in (depths, moves)
        )

        def resolved(chosen: Any) -> tuple[Any, Any]:
            """An argument may hold look-ups. From the outermost in, what they share stays so."""
            rows = np.flatnonzero(chosen).tolist()
            own, values = symbols[rows, 0], found[rows, 0]
            for level in np.unique(levels[chosen])[-2::-1]:
                rows = np.flatnonzero(levels[chosen] == level).tolist()
                values = ca.substitute(values, own[rows], values[rows])
            return own, values

        self.still, values = resolved(~moving)
        self._find_still = ca.Function("still", [held], [values])
        self._symbols, values = resolved(moving)
        self._calls = ca.substitute(values, old, new)

    def still_at(self, held: Array) -> Array:
        return np.array(self._find_still(held).nonzeros() if self.still.numel() else [], float)

    def filled(self, expressions: list[Any]) -> list[Any]:
        """The expressions in a form to evaluate, and not to differentiate."""
        if not self._symbols.numel():
            return expressions
        return list(ca.substitute(expressions, [self._symbols], [self._calls]))

    def function(self, name: str, inputs: list[Any], outputs: list[Any]) -> Any:
        """As a function of `filled` outputs, but far quicker to make. x and p come first."""
        if not self._symbols.numel():
            return ca.Function(name, inputs, outputs)
        if self._find is None:
            self._find = ca.Function("cells", inputs[:2], [self._calls])
        inner = ca.Function(name, [*inputs, self._symbols], outputs)
        given = inner.mx_in()[:-1]
        return ca.Function(name, given, inner.call([*given, self._find(*given[:2])]))
