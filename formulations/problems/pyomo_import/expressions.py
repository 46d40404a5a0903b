"""Pyomo's expression trees as formulas, without recursion and with each branch read once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core import expr as ex

from formulations.compilers.pyomo_call import BlackBoxFunction
from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.system import Node
from formulations.problems.pyomo_import import terms as t
from formulations.problems.pyomo_import.terms import Term, over
from formulations.problems.pyomo_import.units import Powers, base_powers, powers_of, unit_of
from hxmodels.errors import InputError, excerpt
from hxmodels.language.algebra.primitives import ELEMENTARY, PRIMITIVES

_DEEPEST = 24
_LARGEST_REPEATED = 200
"""A formula is a tree, so a deeper branch, or a larger one that is used again, is given a name."""

_ONE, _HALF = f.number(1), f.number(0.5)


def _asinh(x: Formula) -> Formula:
    root = ("sqrt", f.total(f.product(x, x), _ONE))
    return (
        "where",
        ("lt", x, f.ZERO),
        ("neg", ("log", f.difference(root, x))),
        ("log", f.total(root, x)),
    )


_SPELT_OUT: dict[str, Callable[[Formula], Formula]] = {
    "log10": lambda x: f.product(("log", x), ("inv", f.number(math.log(10)))),
    "ceil": lambda x: ("neg", ("floor", t.negated(x))),
    "asinh": _asinh,
    "acosh": lambda x: ("log", f.total(x, ("sqrt", f.difference(f.product(x, x), _ONE)))),
    "atanh": lambda x: f.product(
        _HALF, ("log", f.product(f.total(_ONE, x), ("inv", f.difference(_ONE, x))))
    ),
}


class UnreadableError(InputError):
    """Its text says what an expression uses. The component is named where it is caught."""


class Expressions:
    """A subclass says what the variables, the parameters and the named expressions are."""

    def __init__(self, primitives: dict[int, tuple[str, list[Any]]]) -> None:
        self._primitives = primitives
        self._seen: dict[int, tuple[Any, Term]] = {}
        self.indicators: dict[int, tuple[Node, float]] = {}
        """The choice and the option of each formula that is 1 for that option, by its identity."""
        self.clashes: dict[str, None] = {}
        """The components in which different units are added or compared."""
        self._reading = ""

    def body_of(self, node: Any) -> Any:
        """The expression that defines a component, or None for a leaf."""
        raise NotImplementedError

    def leaf(self, node: Any) -> Term:
        raise NotImplementedError

    def named(self, component: Any, body: Term) -> Term:
        """A quantity for a component, or for a branch if that is None."""
        raise NotImplementedError

    def was_read(self, node: Any) -> bool:
        return id(node) in self._seen

    def read(self, root: Any, within: str) -> Term:
        self._reading = within
        done: list[Term] = []
        waiting: list[tuple[Any, int | None]] = [(root, None)]
        above: set[int] = set()
        while waiting:
            node, count = waiting.pop()
            if count is not None:
                parts = done[len(done) - count :]
                del done[len(done) - count :]
                above.discard(id(node))
                term = self._combine(node, parts)
                done.append(self._keep(node, term, term.depth > _DEEPEST))
            elif type(node) in native_types or not hasattr(node, "is_expression_type"):
                done.append(_literal(node))
            elif id(node) in self._seen:
                term = self._seen[id(node)][1]
                done.append(self._keep(node, term, term.size > _LARGEST_REPEATED))
            elif (children := self._children(node)) is None:
                done.append(self._keep(node, self._leaf(node), False))
            elif id(node) in above:
                raise UnreadableError("an expression that contains itself")
            else:
                above.add(id(node))
                waiting += [(node, len(children)), *((part, None) for part in reversed(children))]
        return done[0]

    def _keep(self, node: Any, term: Term, needs_name: bool) -> Term:
        term = self.named(None, term) if needs_name else term
        self._seen[id(node)] = node, term
        return term

    def _children(self, node: Any) -> Sequence[Any] | None:
        if id(node) in self._primitives:
            return self._primitives[id(node)][1]
        if not node.is_expression_type() or node.is_named_expression_type():
            return None if (body := self.body_of(node)) is None else [body]
        if isinstance(node, ex.Expr_ifExpression):
            test, *branches = node.args
            return [*(test.args if _is_comparison(test) else [test]), *branches]
        is_call = isinstance(node, ex.ExternalFunctionExpression)
        if is_call and not isinstance(node._fcn, BlackBoxFunction):
            raise UnreadableError(
                f"the external function {node._fcn.name}. Restate that in algebra, or leave "
                "it out and add it to the problem as an hx.black_box"
            )
        return node.args

    def _leaf(self, node: Any) -> Term:
        if hasattr(node, "_get_pint_unit"):
            unit = unit_of(powers := powers_of(node))
            return Term(t.constant(unit.factor, unit.dimension), powers)
        return _literal(pyo.value(node)) if node.is_constant() else self.leaf(node)

    def alike(self, terms: Sequence[Term], added: bool = False) -> tuple[list[Formula], Powers]:
        """Terms that are added or compared, in one unit.

        In a cost such as `5000 + 80 * Q`, the sum does not have the unit of Q. It stays a number.
        """
        powers = t.common(terms)
        has_constant = any(x.is_literal and not x.powers and x.formula[1] for x in terms)
        if added and has_constant and powers and unit_of(powers).factor != 1:
            powers = None
        if powers is None:
            self.clashes[self._reading] = None
        return [term.to(powers or ()) for term in terms], powers or ()

    def _combine(self, node: Any, parts: list[Term]) -> Term:
        if id(node) in self._primitives:
            key = self._primitives[id(node)][0]
            if key not in PRIMITIVES or not PRIMITIVES[key].keeps_unit:
                return over(parts, (key, *(part.to(()) for part in parts)))
            args, powers = self.alike(parts)
            return over(parts, (key, *args), powers)
        if not node.is_expression_type() or node.is_named_expression_type():
            return self.named(node, parts[0])
        if isinstance(node, ex.ProductExpression | ex.DivisionExpression):
            return t.product(
                parts[0], parts[1], 1 if isinstance(node, ex.ProductExpression) else -1
            )
        if isinstance(node, ex.SumExpression):
            args, powers = self.alike(parts, added=True)
            return over(parts, f.total(*self._summands(args, powers)), powers)
        if isinstance(node, ex.NegationExpression):
            return over(parts, t.negated(parts[0].formula), parts[0].powers)
        if isinstance(node, ex.PowExpression):
            return t.power(*parts)
        if isinstance(node, ex.numeric_expr.MaxExpression | ex.numeric_expr.MinExpression):
            args, powers = self.alike(parts)
            return over(parts, f.fold(node.getname(), *args), powers)
        if isinstance(node, ex.Expr_ifExpression):
            return self._branch(node, parts)
        if isinstance(node, ex.ExternalFunctionExpression):
            return _call(node._fcn.box, parts)
        if isinstance(node, ex.UnaryFunctionExpression):
            return _function(node.getname(), parts[0])
        raise UnreadableError(f"{excerpt(str(node))}, which is not algebra")

    def _summands(self, terms: list[Formula], powers: Powers) -> list[Formula]:
        """The terms that the binaries of one choice select become a column of its table."""
        rest, columns = [], dict[str, tuple[Node, dict[float, list[Formula]]]]()
        for term in terms:
            if self.indicators:
                bare = term[1] if term[0] == "neg" else term
                factors = list(bare[1:] if bare[0] == "mul" else [bare])
                if found := [i for i, x in enumerate(factors) if id(x) in self.indicators]:
                    choice, option = self.indicators[id(factors.pop(found[0]))]
                    cell = f.product(*factors or [_ONE])
                    cells = columns.setdefault(choice.name, (choice, {}))[1]
                    cells.setdefault(option, []).append(cell if bare is term else t.negated(cell))
                    continue
            is_negative = term[0] in ("number", "amount") and term[1] < 0
            rest.append(("neg", t.negated(term)) if is_negative else term)
        zero = [t.constant(0, unit_of(powers).dimension)]
        return rest + [
            ("pick", f.name(name), *(f.total(*cells.get(value, zero)) for value, _ in choice.rows))
            for name, (choice, cells) in columns.items()
        ]

    def _branch(self, node: Any, parts: list[Term]) -> Term:
        test, *branches = node.args
        (then, otherwise), powers = self.alike(parts[-2:])
        sides = self.alike(parts[:-2])[0]
        if isinstance(test, ex.InequalityExpression):
            tests = [("lt" if test.strict else "le", *sides)]
            if all(map(_same, test.args, branches)):
                return over(parts[-2:], ("min", then, otherwise), powers)
            if all(map(_same, test.args, branches[::-1])):
                return over(parts[-2:], ("max", otherwise, then), powers)
        elif isinstance(test, ex.RangedExpression):
            tests = [("lt" if s else "le", *sides[i : i + 2]) for i, s in enumerate(test.strict)]
        elif isinstance(test, ex.EqualityExpression):
            tests = [("le", *sides), ("le", *sides[::-1])]
        else:
            tests = [("lt", f.ZERO, ("abs", *sides))]
        for each in reversed(tests):
            then = ("where", each, then, otherwise)
        return _repeating(over(parts, then, powers), len(tests))


def _is_comparison(test: Any) -> bool:
    return isinstance(test, ex.InequalityExpression | ex.RangedExpression | ex.EqualityExpression)


def _same(a: Any, b: Any) -> bool:
    """Whether two expressions are written alike. Large ones count only if they are one object."""
    waiting, steps = [(a, b)], 0
    while waiting and (steps := steps + 1) < 500:
        a, b = waiting.pop()
        if type(a) in native_numeric_types and type(b) in native_numeric_types:
            if a != b:
                return False
        elif a is not b:
            is_operation = type(a) is type(b) and isinstance(a, ex.NumericExpression)
            if not is_operation or a.getname() != b.getname() or a.nargs() != b.nargs():
                return False
            if getattr(a, "_fcn", None) is not getattr(b, "_fcn", None):
                return False
            waiting += zip(a.args, b.args, strict=True)
    return not waiting


def _repeating(term: Term, count: int) -> Term:
    """A term that has its parts several times must get its name before that can be nested."""
    return term if count == 1 else term._replace(size=term.size * count, depth=term.depth + 8)


def _literal(value: Any) -> Term:
    if not (type(value) in native_numeric_types or isinstance(value, bool)) or value is None:
        raise UnreadableError(f"{excerpt(repr(value))}, which is not a number")
    if isinstance(value, complex) or not math.isfinite(value):
        raise UnreadableError(f"{value}, which is not a finite number")
    return Term(f.number(value))


def _function(name: str, x: Term) -> Term:
    if name == "abs":
        return over([x], ("abs", x.formula), x.powers)
    if name == "sqrt":
        return t.power(x, Term(_HALF))
    if name in ELEMENTARY:
        return over([x], (name, x.to(())))
    if name not in _SPELT_OUT:
        raise UnreadableError(f"the function {name}")
    return _repeating(over([x], _SPELT_OUT[name](x.to(()))), 7)


def _call(box: Any, parts: list[Term]) -> Term:
    """Pyomo hands the function its numbers, which are taken for SI."""
    gives, *takes = (base_powers(u.dimension) for u in (box.routine.unit, *box.routine.takes))
    return over(parts, (box, *map(Term.to, parts, takes)), gives)
