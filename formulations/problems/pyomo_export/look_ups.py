"""Look-ups in splines as plain algebra, which holds within a window of each table.

Each argument and each value is a variable with a defining equation, because the algebra uses an
argument hundreds of times; in a `nested` model it is a named expression. Constraints keep the
arguments within their windows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial
from typing import Any

import pyomo.environ as pyo

from formulations.analysis.intervals import enclose
from formulations.compilers.splines.pieces import Pieces, held, written_out
from formulations.flat.formula import Formula
from formulations.problems.pyomo_export.hints import LookUp, Tables, made
from formulations.problems.pyomo_export.windows import Window, Windows
from hxmodels.language.algebra.spline import Axis, Spline, horner


class _Argument:
    """A variable, and the comparisons and offsets that its polynomials share."""

    def __init__(self, variable: Any) -> None:
        self.variable = variable
        self._below = cache(lambda edge: variable < edge)
        self._offset = cache(lambda origin: variable - origin)

    def piecewise(self, pieces: Pieces) -> Any:
        edges, origins, rows = pieces.edges, pieces.origins, pieces.coefficients.tolist()
        branches = [horner(row, self._offset(x)) for row, x in zip(rows, origins, strict=True)]
        if math.isfinite(edges[0]):
            branches.insert(0, rows[0][0])
        if math.isfinite(edges[-1]):
            branches.append(horner(rows[-1], edges[-1] - origins[-1]))
        return self._chosen(branches, [*filter(math.isfinite, edges)])

    def _chosen(self, branches: list[Any], edges: list[float]) -> Any:
        """By halves, so that a solver compares only a few times."""
        if not edges:
            return branches[0]
        half = len(branches) // 2
        return pyo.Expr_if(
            self._below(edges[half - 1]),
            self._chosen(branches[:half], edges[: half - 1]),
            self._chosen(branches[half:], edges[half:]),
        )


class LookUps:
    """`place` adds a component, and `settled` collects how each variable gets its value."""

    def __init__(
        self,
        windows: Windows,
        place: Callable[[str, Any], Any],
        settled: list[tuple[Any, Callable[[], float | None]]],
        nested: bool,
    ) -> None:
        self._nested = nested
        self._windows, self._place, self._settled = windows, place, settled
        self.hints = Tables()
        self.sizes: list[tuple[Any, float]] = []
        self._components: dict[str, Any] = {}
        self._arguments: dict[Formula, _Argument] = {}
        self._limited: dict[tuple[Axis, Formula], Window] = {}
        self._pieces: dict[Hashable, Any] = {}

    def write(self, call: Formula, owner: str, build: Callable[[Formula], Any]) -> Any:
        spline, *formulas = call
        for i in reversed(range(len(formulas))):
            leaf = formulas[i][1] if formulas[i][0] == "number" else None
            if (value := self._windows.constants.get(formulas[i], leaf)) is not None:
                if len(formulas) == 1:
                    return spline.at(value)
                spline = held(spline, i, value)
                del formulas[i]
        pairs = list(zip(spline.axes, formulas, strict=True))
        args = [self._argument(axis, formula, build) for axis, formula in pairs]
        windows = [self._window(axis, formula, owner) for axis, formula in pairs]
        form = written_out(spline, [w.cells for w in windows], partial(self._piece, args))
        variables = [arg.variable for arg in args]
        value = self._defined("table_value", form, float(abs(spline.values).max()) or 1.0)
        if self._nested:
            return value
        if self._windows.are_finite:  # Within the windows, these never bind.
            low, high = map(float, enclose(spline, *((w.low, w.high) for w in windows)))
            value.bounds = low - (high - low), high + (high - low)
        self._settled.append((value, partial(_looked_up, spline, variables)))
        self.hints.look_ups.append(LookUp(value, value.bounds, spline, variables))
        return value

    def _member(self, name: str, kind: Any, content: Any = None, index: Any = None) -> Any:
        if name not in self._components:
            component = kind(pyo.Any, **({"dense": False} if kind is pyo.Var else {}))
            self._components[name] = self._place(f"shared.{name}", component)
        component = self._components[name]
        index = index or len(component) + 1
        if kind is not pyo.Var:
            component[index] = content
        return component[index]

    def _defined(self, name: str, expression: Any, size: float) -> Any:
        if self._nested:
            return self._member(name, pyo.Expression, expression)
        variable = self._member(name, pyo.Var)
        rule = self._member(f"{name}_definition", pyo.Constraint, variable == expression)
        self.hints.definitions.append(made(rule))
        self.sizes += [(variable, size), (rule, size)]
        return variable

    def _argument(self, axis: Axis, formula: Formula, build: Callable[[Formula], Any]) -> _Argument:
        if formula not in self._arguments:
            expression = build(formula)
            variable = self._defined("table_argument", expression, axis.knots[-1] - axis.knots[0])
            self._arguments[formula] = _Argument(variable)
            if not self._nested:
                self._settled.append((variable, partial(pyo.value, expression, exception=False)))
                self.hints.arguments.append((variable, expression))
        return self._arguments[formula]

    def _window(self, axis: Axis, formula: Formula, owner: str) -> Window:
        if (axis, formula) not in self._limited:
            window = self._limited[axis, formula] = self._windows.window(axis, formula)
            x = self._arguments[formula].variable
            for side, edge in (("lower", window.low), ("upper", window.high)):
                if math.isfinite(edge):
                    index = owner, side, len(self.hints.ranges) + 1
                    relation = x >= edge if side == "lower" else x <= edge
                    rule = self._member("table_range", pyo.Constraint, relation, index)
                    self.hints.ranges.append(made(rule))
                    self.sizes.append((rule, axis.knots[-1] - axis.knots[0]))
        return self._limited[axis, formula]

    def _piece(
        self, args: Sequence[_Argument], key: Hashable, position: int, pieces: Pieces
    ) -> Any:
        if (key := (key, args[position])) not in self._pieces:
            piece = self._member("table_piece", pyo.Expression, args[position].piecewise(pieces))
            self.hints.pieces.append(made(piece))
            self._pieces[key] = piece
        return self._pieces[key]


def _looked_up(spline: Spline, variables: list[Any]) -> float | None:
    point = [variable.value for variable in variables]
    return None if None in point else spline.at(*point)
