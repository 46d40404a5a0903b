"""Any smooth Pyomo model as CasADi functions, with exact sparse first and second derivatives.

Mutable parameters, fixed variables and scale factors stay symbolic, so solving again with other
numbers builds nothing.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import Any

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as ex

from formulations.compilers.native import FreedInTurn
from formulations.compilers.pyomo_call import BlackBoxFunction, SplineFunction
from formulations.compilers.splines.casadi_cells import Cells
from formulations.flat.system import Array
from hxmodels.errors import InputError, listing
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.spline import Spline

# CasADi's operators search their overloads at every call, and take seven times as long as these.
_ADD, _MUL, _DIV, _POW = (
    partial(ca.SX.binary, code) for code in (ca.OP_ADD, ca.OP_MUL, ca.OP_DIV, ca.OP_POW)
)

_OPERATIONS: tuple[tuple[type, Callable[..., Any]], ...] = (
    (ex.SumExpression, lambda *terms: reduce(_ADD, terms)),
    (ex.ProductExpression, _MUL),
    (ex.DivisionExpression, _DIV),
    (ex.PowExpression, _POW),
    (ex.NegationExpression, operator.neg),
    (ex.AbsExpression, ca.fabs),
    (ex.Expr_ifExpression, ca.if_else),
    (ex.EqualityExpression, operator.eq),
    (ex.RangedExpression, lambda low, x, high: ca.logic_and(low <= x, x <= high)),
    (ex.numeric_expr.MaxExpression, lambda *args: reduce(ca.fmax, args)),
    (ex.numeric_expr.MinExpression, lambda *args: reduce(ca.fmin, args)),
)


class _Call(ca.Callback):
    """A black box or one of its derivatives. CasADi does not keep it alive, so its user must."""

    def __init__(self, box: BlackBox) -> None:
        super().__init__()
        self._box, self._count = box, len(box.routine.takes)
        self._slopes: list[_Call] = []
        self.construct("black_box", {})

    def get_sparsity_in(self, i: int) -> Any:
        return ca.Sparsity.dense(self._count)

    def eval(self, args: list[Any]) -> list[float]:
        return [self._box.at(*args[0].nonzeros())]

    def has_jacobian(self) -> bool:
        return True

    def get_jacobian(self, name: str, inputs: Any, outputs: Any, options: Any) -> Any:
        self._slopes = self._slopes or [_Call(self._box.slope(i)) for i in range(self._count)]
        x = ca.SX.sym("x", self._count)
        row = ca.horzcat(*(slope(x) for slope in self._slopes))
        return ca.Function(name, [x, ca.SX.sym("value")], [row], inputs, outputs, options)


@dataclass
class Shortcuts:
    """Variables that stand for formulas, and the rows that this makes needless, by identity."""

    variables: dict[int, tuple[Any, Spline | None, list[Any]]] = field(default_factory=dict)
    """Each equals a spline of some expressions, or else the only one."""
    rows: set[int] = field(default_factory=set)


class _Translator(ex.StreamBasedExpressionVisitor):
    """Walks Pyomo's expression trees, each shared branch once."""

    def __init__(self, shortcuts: Shortcuts) -> None:
        super().__init__()
        self._defined = shortcuts.variables
        self.free: list[Any] = []
        self.held: list[Any] = []
        self.named: list[tuple[Any, Any]] = []
        self.calls: dict[BlackBox, _Call] = {}
        self.cells = Cells()
        self._seen: dict[int, tuple[Any, Any]] = {}

    def symbol(self, component: Any) -> Any:
        return self._seen[id(component)][1]

    def initializeWalker(self, node: Any) -> tuple[bool, Any]:
        return self.beforeChild(None, node, 0)

    def beforeChild(self, parent: Any, node: Any, index: int) -> tuple[bool, Any]:
        if type(node) in native_types:
            return False, ca.SX(float(node))
        if id(node) in self._seen:
            return False, self.symbol(node)
        if node.is_expression_type() or id(node) in self._defined:
            return True, None
        if node.is_variable_type() or (node.is_parameter_type() and not node.is_constant()):
            is_free = node.is_variable_type() and not node.fixed
            (self.free if is_free else self.held).append(node)
            self._seen[id(node)] = node, ca.SX.sym("v")
            return False, self.symbol(node)
        return False, ca.SX(float(pyo.value(node)))  # A constant or a unit.

    def enterNode(self, node: Any) -> tuple[Any, list[Any]]:
        return self._defined[id(node)][2] if id(node) in self._defined else None, []

    def exitNode(self, node: Any, args: list[Any]) -> Any:
        self._seen[id(node)] = node, self._combine(node, args)
        return self.symbol(node)

    def _combine(self, node: Any, args: list[Any]) -> Any:
        if id(node) in self._defined:
            spline = self._defined[id(node)][1]
            return args[0] if spline is None else self.cells.look_up(spline, args)
        if node.is_named_expression_type():
            self.named.append((node, node.expr))
            return args[0]
        for kind, operation in _OPERATIONS:
            if isinstance(node, kind):
                return operation(*args) if args else ca.SX(0)
        if isinstance(node, ex.UnaryFunctionExpression):
            return getattr(ca, node.getname())(*args)
        if isinstance(node, ex.InequalityExpression):
            return args[0] < args[1] if node.strict else args[0] <= args[1]
        if isinstance(function := getattr(node, "_fcn", None), BlackBoxFunction):
            if function.box not in self.calls:
                self.calls[function.box] = _Call(function.box)
            return self.calls[function.box](ca.vertcat(*args))
        if isinstance(function, SplineFunction):
            return self.cells.look_up(function.spline, args)
        raise InputError(f"hxopt.ipopt cannot differentiate {node.getname()}, in: {node}")


@dataclass
class Instance:
    """One set of numbers for an `Nlp`. All but `held` are scaled: x/size and g/size."""

    x: Array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    held: Array
    x_size: Array
    row_size: Array
    objective_size: float

    @property
    def p(self) -> Array:
        return np.concatenate(
            [self.held, self.x_size, 1 / self.row_size, [1 / self.objective_size]]
        )


@dataclass
class Answer:
    """Where a method stopped, in the scaled terms of its instance."""

    x: Array
    converged: bool
    message: str
    evaluations: int
    row_duals: Array | None = None
    bound_duals: Array | None = None
    trace: Iterable[tuple[float, float]] = ()
    """The objective and the violation at each iteration."""


def _active(model: Any) -> tuple[list[Any], list[Any]]:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    return objectives, list(model.component_data_objects(pyo.Constraint, active=True))


def _infinite(limit: Any) -> bool:
    return pyo.value(limit, exception=False) in (np.inf, -np.inf)


class Nlp(FreedInTurn):
    """Minimise f(x, p) with bounds on x and on the rows g(x, p)."""

    def __init__(self, model: Any, shortcuts: Shortcuts | None = None) -> None:
        self._shortcuts = shortcuts = shortcuts or Shortcuts()
        objectives, constraints = _active(model)
        if len(objectives) > 1:
            names = listing(objective.name for objective in objectives)
            raise InputError(
                f"The model has {len(objectives)} active objectives: {names}. Keep one active."
            )
        self._sources = [(c, c.expr) for c in (*objectives, *constraints)]
        constraints = [c for c in constraints if id(c) not in shortcuts.rows]
        self._moved: list[Any] = []
        walker = _Translator(shortcuts)
        self._calls = walker.calls
        self.objective = objectives[0] if objectives else None
        self.sign = -1 if objectives and objectives[0].sense == pyo.maximize else 1
        f = self.sign * walker.walk_expression(objectives[0].expr if objectives else 0)
        rows = [self._row(constraint, walker) for constraint in constraints]
        self.defined = [variable for variable, _, _ in shortcuts.variables.values()]
        """The variables that follow from the others."""
        defined = ca.vertcat(ca.SX(0, 1), *map(walker.walk_expression, self.defined))
        self.variables, self.held, self._named = walker.free, walker.held, walker.named
        x, held = (
            ca.vertcat(ca.SX(0, 1), *map(walker.symbol, c)) for c in (walker.free, walker.held)
        )
        g = ca.vertcat(ca.SX(0, 1), *(body for body, _, _ in rows))
        # A row without a variable has no interior to move in, so solvers never see it.
        moves = ca.which_depends(g, x, 1, True) if rows and walker.free else [False] * len(rows)
        kept = [i for i, moving in enumerate(moves) if moving]
        self.rows = [constraints[i] for i in kept]
        self.constant_rows = [c for c, moving in zip(constraints, moves, strict=True) if not moving]
        self._limits = [rows[i][1:] for i in kept]
        self._place = {
            id(c): i for group in (self.variables, self.rows) for i, c in enumerate(group)
        }
        z, x_size = ca.SX.sym("z", x.numel()), ca.SX.sym("size", x.numel())
        row_factor, f_factor = ca.SX.sym("factor", len(kept)), ca.SX.sym("factor")
        f, g, self._defined = ca.substitute([f, g[kept, 0], defined], [x], [z * x_size])
        self._held, self._cells = held, walker.cells
        self._cells.close(held, x, z * x_size)
        self.symbolic = {
            "x": z,
            "p": ca.vertcat(held, self._cells.still, x_size, row_factor, f_factor),
            "f": f * f_factor,
            "g": ca.densify(g * row_factor),
        }
        """To differentiate. To be evaluated, an expression must pass through `function`."""
        self.solvers: dict[Any, Any] = {}
        """Solver objects built on this problem, by their options."""

    def _row(self, constraint: Any, walker: _Translator) -> tuple[Any, Any, Any]:
        """A row and its limits. A single limit moves into the row, so that it stays symbolic."""
        lower, body, upper = constraint.to_bounded_expression()
        lower, upper = (
            None if type(b) in native_types and b in (np.inf, -np.inf) else b
            for b in (lower, upper)
        )
        row = walker.walk_expression(body)
        if constraint.equality:
            return row - walker.walk_expression(upper), 0.0, 0.0
        if lower is None and self._moves(upper):
            return row - walker.walk_expression(upper), -np.inf, 0.0
        if upper is None and self._moves(lower):
            return row - walker.walk_expression(lower), 0.0, np.inf
        return row, -np.inf if lower is None else lower, np.inf if upper is None else upper

    def _moves(self, limit: Any) -> bool:
        """Whether a limit can go into its row, which an infinite one would leave undefined."""
        if limit is None or _infinite(limit):
            return False
        if type(limit) not in native_types:
            self._moved.append(limit)
        return True

    def matches(self, model: Any, shortcuts: Shortcuts) -> bool:
        """Whether the model still has the structure that this was built from."""
        objectives, constraints = _active(model)
        current = [*objectives, *constraints]
        return (
            len(current) == len(self._sources)
            and shortcuts.rows == self._shortcuts.rows
            and all(c is old for c, (old, _) in zip(current, self._sources, strict=True))
            and all(c.expr is expr for c, expr in (*self._sources, *self._named))
            and all(
                o.sense == (pyo.minimize if self.sign > 0 else pyo.maximize) for o in objectives
            )
            and not any(map(_infinite, self._moved))
            and not any(v.fixed for v in self.variables)
            and all(v.fixed for v in self.held if v.is_variable_type())
        )

    def index(self, component: Any) -> int | None:
        """The position of a variable or of a row."""
        return self._place.get(id(component))

    def instance(
        self, factors: Iterable[tuple[Any, float]], like: Instance | None = None
    ) -> Instance:
        """The model's present numbers, under these scale factors.

        `like` has the same parameters.
        """
        x_size, row_size, objective_size = (
            np.ones(len(self.variables)),
            np.ones(len(self.rows)),
            1.0,
        )
        for component, factor in factors:
            if component is self.objective:
                objective_size = 1 / factor
            elif (i := self.index(component)) is not None:
                (row_size if component.ctype is pyo.Constraint else x_size)[i] = 1 / factor
        x, lower, upper = (
            np.array([(v.value, *v.bounds) for v in self.variables], float).reshape(-1, 3).T
        )
        lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf
        if np.isnan(x).any():
            x = np.where(np.isnan(x), np.clip(x_size, lower, upper), x)
        limits = np.array([[pyo.value(b) for b in pair] for pair in self._limits]).reshape(-1, 2).T
        held = like.held if like else self._held_values()
        return Instance(
            x / x_size,
            lower / x_size,
            upper / x_size,
            limits[0] / row_size,
            limits[1] / row_size,
            held,
            x_size,
            row_size,
            objective_size,
        )

    def _held_values(self) -> Array:
        values = np.array([part.value for part in self.held], float)
        return np.concatenate([values, self._cells.still_at(values)])

    def store(self, instance: Instance, x: Array) -> None:
        """Write a scaled point into the model's variables."""
        values = np.clip(x, instance.lower, instance.upper) * instance.x_size
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def function(self, name: str, outputs: list[Any], duals: list[Any] | None = None) -> Any:
        inputs = [self.symbolic["x"], self.symbolic["p"], *(duals or [])]
        return self._cells.function(name, inputs, outputs)

    @cached_property
    def statement(self) -> dict[str, Any]:
        """As CasADi's solvers take it."""
        f, g = self._cells.filled([self.symbolic["f"], self.symbolic["g"]])
        return {**self.symbolic, "f": f, "g": g}

    @cached_property
    def definitions(self) -> Any:
        """(x, p) to the values of `defined`."""
        return self.function("definitions", [ca.densify(self._defined)])

    @cached_property
    def gradient(self) -> Any:
        """(x, p) to f and its gradient."""
        f = self.symbolic["f"]
        return self.function("gradient", [f, ca.densify(ca.gradient(f, self.symbolic["x"]))])

    @cached_property
    def jacobian(self) -> Any:
        """(x, p) to g and its sparse Jacobian."""
        g = self.symbolic["g"]
        return self.function("jacobian", [g, ca.jacobian(g, self.symbolic["x"])])

    @cached_property
    def _lagrangian(self) -> tuple[Any, list[Any]]:
        weight, duals = ca.SX.sym("weight"), ca.SX.sym("dual", len(self.rows))
        return weight * self.symbolic["f"] + ca.dot(duals, self.symbolic["g"]), [weight, duals]

    @cached_property
    def hessian(self) -> Any:
        """(x, p, weight of f, duals) to the upper triangle of the Lagrangian's Hessian."""
        lagrangian, duals = self._lagrangian
        return self.function(
            "hessian", [ca.triu(ca.hessian(lagrangian, self.symbolic["x"])[0])], duals
        )

    @cached_property
    def envelope(self) -> Any:
        """(x, p, weight of f, duals) to the Lagrangian's derivatives by the held values."""
        lagrangian, duals = self._lagrangian
        return self.function("envelope", [ca.densify(ca.gradient(lagrangian, self._held))], duals)


class Direct(FreedInTurn):
    """Calls a CasADi function on NumPy arrays without conversions. Results are the nonzeros."""

    def __init__(self, function: Any) -> None:
        self._function = function  # The buffer does not keep it alive.
        self._buffer, self._call = function.buffer()
        self._inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for i, array in enumerate(self._inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self._outputs):
            self._buffer.set_res(i, array.data)
        last = function.sparsity_out(function.n_out() - 1)
        self.shape = last.shape
        self.entries = tuple(np.array(indices, int) for indices in last.get_triplet())
        """The rows and the columns of the nonzeros of the last output."""

    def __call__(self, *inputs: Any) -> list[Array]:
        for array, value in zip(self._inputs, inputs, strict=True):
            array[:] = value
        self._call()
        return [array.copy() for array in self._outputs]

    def stats(self) -> dict[str, Any]:
        """What a solver reports of its last call."""
        return dict(self._buffer.stats())

    def dense(self, nonzeros: Array) -> Array:
        matrix = np.zeros(self.shape)
        matrix[self.entries] = nonzeros
        return matrix


def direct(nlp: Nlp, name: str) -> Direct:
    """The quick form of one of the problem's functions."""
    if name not in nlp.solvers:
        nlp.solvers[name] = Direct(getattr(nlp, name))
    return nlp.solvers[name]
