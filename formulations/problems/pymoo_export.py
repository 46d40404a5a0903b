"""A system for optimisers that work on arrays, and as an ordinary pymoo problem."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.core.variable import Choice, Integer, Real

from formulations.analysis.assess import Assessment, assess, leaning
from formulations.analysis.starts import find_start
from formulations.flat import ranges
from formulations.flat.system import Array, Mask, System
from hxmodels.errors import InputError, listing

Config.warnings["not_compiled"] = False  # It would be printed to standard output.

UNDEFINED = 1e30
"""Each column of a design that cannot be evaluated. Pymoo makes NaN of infinities."""


class Rated(NamedTuple):
    """Each array has a row for each design."""

    objectives: Array
    """Signed, so that less is better."""
    inequalities: Array
    """The scaled margins, which are negative where a limit is broken."""
    equalities: Array
    evaluable: Mask


class Columns:
    """A design is a row, with a column for each variable, in the units of results."""

    def __init__(self, system: System, goals: int, wish: Mapping[str, float] | None = None) -> None:
        self.system, nodes = system, system.variables
        self.names = [system.names.short(node.name) for node in nodes]
        self.factors = np.array([node.unit.reported.factor for node in nodes])
        ends = [ranges.allowed(node, np.array([node.lower, node.upper])) for node in nodes]
        self.lower, self.upper = np.array(ends, float).T / self.factors
        self.goals = system.objectives[:goals]
        self.units = np.array([system.nodes[g.name].unit.reported.factor for g in self.goals])
        self.equal = np.array([rule.sense == "==" for rule in system.constraints.values()], bool)
        self.start = self.allowed(self.row(find_start(system, wish)))
        # One scale for all designs keeps the shape of a limit: a linear one stays linear.
        scales = assess(system, find_start(system) if wish else self.point(self.start)).scales
        self._scales = np.where(np.isfinite(scales) & (scales > 0), scales, 1.0)

    def row(self, point: Mapping[str, float]) -> Array:
        return np.array([point[node.name] for node in self.system.variables]) / self.factors

    def given(self, rows: Array, whole: bool = True) -> dict[str, Array]:
        """The nearest allowed values, in SI. Unless `whole`, only choices are moved."""
        si = np.moveaxis(rows * self.factors, -1, 0)
        return {
            node.name: np.where(np.isnan(values), np.nan, ranges.allowed(node, values))
            if whole or node.options
            else values
            for node, values in zip(self.system.variables, si, strict=True)
        }

    def allowed(self, rows: Array) -> Array:
        return np.stack([*self.given(rows).values()], axis=-1) / self.factors

    def point(self, row: Array, whole: bool = True) -> dict[str, float]:
        return {name: float(value) for name, value in self.given(row, whole).items()}

    def rated(self, found: Assessment) -> Rated:
        with np.errstate(all="ignore"):
            margins = found.margins.T / self._scales
            rounding = (margins < 0) & ~leaning(self.system, found).T & ~self.equal
            margins = np.where(rounding, 0.0, margins)
        objectives = found.objectives[: len(self.goals)].T / self.units
        objectives = objectives if self.goals else np.zeros((len(margins), 1))
        return Rated(objectives, margins[:, ~self.equal], margins[:, self.equal], found.evaluable)


class PymooProblem(Problem):
    """X and F are in the units of results, and a maximised objective is negated.

    The lists `variables`, `objectives`, `inequalities` and `equalities` name the columns of X, F,
    G and H. `signs * F` is the objectives as they are reported.
    """

    def __init__(
        self, system: System, goals: int | None = None, wish: Mapping[str, float] | None = None
    ) -> None:
        if not system.variables:
            raise InputError("pymoo needs a free variable, and this problem has none.")
        if loose := [n.name for n in system.variables if not np.isfinite(n.upper - n.lower)]:
            raise InputError(f"pymoo searches a box, so give both bounds of {listing(loose)}.")
        self.columns = columns = Columns(system, goals or len(system.objectives), wish)
        self.variables = list(columns.names)
        self.objectives = [system.names.short(goal.name) for goal in columns.goals]
        self.signs = np.array([goal.sign for goal in columns.goals] or [1], float)
        limits = np.array([*map(system.constraint_names.short, system.constraints)], object)
        self.inequalities, self.equalities = [*limits[~columns.equal]], [*limits[columns.equal]]
        super().__init__(
            n_obj=len(self.signs),
            n_ieq_constr=len(self.inequalities),
            n_eq_constr=len(self.equalities),
            xl=columns.lower.copy(),
            xu=columns.upper.copy(),
            vtype=float,
            vars={name: self._kind(i) for i, name in enumerate(self.variables)},
        )

    def _kind(self, i: int) -> Any:
        """A variable as `MixedVariableGA` knows it."""
        columns = self.columns
        node, ends = columns.system.variables[i], (columns.lower[i], columns.upper[i])
        if node.options:
            return Choice(options=[option / columns.factors[i] for option in node.options])
        return Integer(bounds=tuple(map(int, ends))) if node.integer else Real(bounds=ends)

    def rows(self, X: Any) -> Array:
        """Designs as a matrix. Those of `MixedVariableGA` are dictionaries."""
        try:
            X = [X] if isinstance(X, Mapping) else X
            if isinstance(X[0], Mapping):
                X = [[x[name] for name in self.variables] for x in X]
            rows = np.atleast_2d(np.array(X, float))
        except (LookupError, TypeError, ValueError):
            rows = np.empty(0)
        if rows.shape[1:] != (self.n_var,):
            raise InputError(f"A design needs a number for each of {listing(self.variables)}.")
        return rows

    def design(self, x: Any) -> dict[str, str]:
        """The design that a row of X is evaluated as, for `set=` and `start=`."""
        if x is None:
            raise InputError("X is None, which is how pymoo says that it found no feasible design.")
        if len(rows := self.rows(x)) > 1 or np.isnan(rows).any():
            raise InputError("A design is one row of X, with a number in each column.")
        design, nodes = {}, self.columns.system.nodes
        for name, value in self.columns.point(rows[0]).items():
            node, unit = nodes[name], nodes[name].unit.reported
            design[name] = node.label(value) or f"{value / unit.factor!r} {unit.text}".strip()
        return design

    def _assess(self, rows: Array) -> Assessment:
        return assess(self.columns.system, self.columns.given(rows))

    def _evaluate(self, X: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        F, margins, H, evaluable = self.columns.rated(self._assess(self.rows(X)))
        for key, values in (("F", F), ("G", 0.0 - margins), ("H", H)):
            if values.shape[1]:
                out[key] = np.where(evaluable[:, None], values, UNDEFINED)
        if not self.has_constraints():  # There is no column that could make a design infeasible.
            out["CV"] = np.where(evaluable, 0.0, UNDEFINED)[:, None]

    def do(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        return super().do([X] if isinstance(X, Mapping) else X, *args, **kwargs)

    def name(self) -> str:
        return self.columns.system.title or "hxopt"

    def __deepcopy__(self, _: Any) -> PymooProblem:
        """Pymoo copies a problem with each entry of a history. Its compiled code is shared."""
        twin = copy(self)
        twin.xl, twin.xu = self.xl.copy(), self.xu.copy()
        return twin
