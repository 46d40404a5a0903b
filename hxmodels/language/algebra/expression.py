"""Expressions: formulas whose leaves know their units."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import sympy

from hxmodels.errors import InputError, excerpt
from hxmodels.language.algebra.conditions import ALWAYS, NEVER, Condition, Relation, as_condition
from hxmodels.language.algebra.dimensions import (
    Leaf,
    check_comparable,
    constant,
    kind_of_formula,
    unit_of,
)
from hxmodels.language.algebra.families import UFUNCS, Family, elementwise, is_many, use_ufunc
from hxmodels.language.algebra.terms import Pattern, Term, tree_of
from hxmodels.language.units import NONE, infinity_in, read_amount, split_amount
from hxmodels.language.units.pressures import shifted

Operand = Any
"""An expression, a sympy expression, a number, or an amount such as "40 mm"."""


def term(operand: Operand, like: Operand = None) -> Any:
    """An operand as a part of a formula. Text is read as an amount, never as a formula.

    If it is `like` a quantity, that settles its spelling.
    """
    if isinstance(operand, Expression):
        return operand._term
    if isinstance(operand, sympy.Basic):
        return operand
    if isinstance(operand, Integral) and not isinstance(operand, bool):
        return int(operand)
    declaration = _declaration_of(like)
    number, unit = split_amount(operand, declaration and declaration.unit.dimension)
    value = unit.to_si(number)
    return float(value) if unit.dimension == NONE else constant(value, unit)


def _declaration_of(operand: Operand) -> Any:
    """That of a quantity, and None for anything else."""
    return vars(operand).get("declaration") if isinstance(operand, Expression) else None


def tree(operand: Operand) -> Any:
    """The sympy form of an operand."""
    return tree_of(term(operand))


def pattern_of(operand: Operand) -> Pattern:
    return operand._pattern if isinstance(operand, Compound) else Pattern(term(operand))


def is_formula(operand: Operand) -> bool:
    """True for an expression, false for a number or an amount."""
    return isinstance(operand, Expression | sympy.Basic)


def _in_degrees(node: Any) -> bool:
    return type(node) is Leaf and node.quantity is None and bool(node.unit.offset)


def _has_zero(node: Any) -> bool:
    """Whether it is an amount whose value depends on what it is compared with."""
    return _in_degrees(node) or (type(node) is Leaf and node.quantity is None and node.unit.datum)


def _summand(node: Any) -> Any:
    if _in_degrees(node) and node.unit.datum:
        raise InputError(
            f"In a formula, {node} could be a pressure or a difference of pressures. Give the "
            "absolute value, or the difference, in a plain unit such as psi or bar."
        )
    return node


def _factor(node: Any) -> Any:
    if _in_degrees(_summand(node)):
        raise InputError(
            f"{node} in a product could be a temperature or a difference. Write it in K."
        )
    return node


def times(a: Any, b: Any) -> Any:
    """A product. Sympy would multiply a number into a sum, and so hide the formula's usual form."""
    number, other = (a, b) if a.is_Number else (b, a)
    if number.is_Number and other.is_Add and abs(float(number)) not in (0, 1):
        return sympy.Mul(number, other, evaluate=False)
    return _factor(a) * _factor(b)


def _over(a: Any, b: Any) -> Any:
    return times(a, _factor(b) ** -1)


def _absolute(x: Any) -> Any:
    return sympy.Abs(x, evaluate=False)


def _operator(function: Callable[..., Any], swapped: bool = False, factors: str = "") -> Any:
    """A method for `a op b`. `factors` names those of a and b that must not be in degrees."""

    def method(self: Expression, other: Operand) -> Any:
        if isinstance(other, Condition):
            other._as_number()
        if is_many(other):
            return elementwise(method, self, other)
        a, b = (term(other), self._term) if swapped else (self._term, term(other))
        if function is operator.add and type(b) is int and not b:
            return Compound(a)
        a = _factor(a) if "a" in factors else _summand(a)
        b = _factor(b) if "b" in factors else _summand(b)
        return Compound(Term(function, a, b))

    return method


class Expression:
    """A formula over quantities. Comparing two gives a `Relation`; `.sympy` is the tree."""

    _op_priority = 100.0  # Sympy hands mixed arithmetic over to this class.
    _term: Any

    def __init__(self, node: Any) -> None:
        vars(self)["_term"] = node

    @property
    def sympy(self) -> Any:
        return tree_of(self._term)

    def _sympy_(self) -> Any:
        return self.sympy

    def __repr__(self) -> str:
        return str(self.sympy)

    def __setattr__(self, key: str, value: Any) -> None:
        if not key.startswith("_"):
            name = excerpt(repr(self))
            raise InputError(
                f"Assigning to {name}.{key} would change nothing. Give a value with "
                f"set={{{name}: ...}} and bounds with vary={{{name}: (lower, upper)}}, "
                "in Problem or in modify."
            )
        vars(self)[key] = value

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return use_ufunc(ufunc, method, inputs, options)

    def __getattr__(self, key: str) -> Any:
        """On an array of objects, NumPy calls the method that has its function's name."""
        if key not in UFUNCS:
            raise AttributeError(f"Only a row of a table has columns such as '{key}'.")
        return lambda *others, **_: UFUNCS[key](self, *others)

    __add__ = __radd__ = _operator(operator.add)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, True)
    __mul__ = __rmul__ = _operator(times, factors="ab")
    __truediv__ = _operator(_over, factors="ab")
    __rtruediv__ = _operator(operator.truediv, True, "ab")
    __pow__, __rpow__ = _operator(operator.pow, factors="a"), _operator(operator.pow, True, "a")

    def __xor__(self, other: Operand) -> Expression:
        raise InputError("In Python a power is written **, and not ^. Of binaries, write a != b.")

    def __floordiv__(self, other: Operand) -> Any:
        return elementwise(UFUNCS["floor"], self / other)

    def __rfloordiv__(self, other: Operand) -> Any:
        return elementwise(UFUNCS["floor"], other / self)

    def __mod__(self, other: Operand) -> Any:
        return self - (self // other) * other

    def __round__(self, _: Any = None) -> Any:
        raise InputError(f"{self} has no value to round yet. Use floor, or an integer variable.")

    __rxor__ = __xor__

    def __neg__(self) -> Expression:
        return Compound(Term(operator.neg, _factor(self._term)))

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return Compound(Term(_absolute, self._term))

    def __le__(self, other: Operand) -> Any:
        return elementwise(relate, self, "<=", other)

    def __ge__(self, other: Operand) -> Any:
        return elementwise(relate, self, ">=", other)

    def __eq__(self, other: Operand) -> Any:
        if other is None or isinstance(other, Condition):
            return NotImplemented
        return elementwise(relate, self, "==", other)

    def __ne__(self, other: Operand) -> Any:
        return NotImplemented if other is None or isinstance(other, Condition) else ~(self == other)

    def __lt__(self, other: Operand) -> Relation:
        raise InputError(
            f"{self} cannot be compared with < or >. In a constraint, use <= or >=. "
            "In a formula, use maximum, minimum or blend in place of max, min or 'if'."
        )

    __gt__ = __lt__
    __hash__ = object.__hash__

    def _as_condition(self) -> Condition:
        raise InputError(
            f"{excerpt(repr(self))} is neither a comparison nor a binary variable. Around | and &, "
            "each comparison needs its own parentheses: (x <= 1) | (x >= 3)."
        )

    def __or__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, Family) else as_condition(self) | other

    def __and__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, Family) else as_condition(self) & other

    def __invert__(self) -> Condition:
        return ~as_condition(self)

    __ror__, __rand__ = __or__, __and__

    def __bool__(self) -> bool:
        raise InputError(f"{self} has no value while the model is built, so 'if' cannot test it.")

    def __float__(self) -> float:
        if self.sympy.is_number:
            return float(self.sympy)
        raise InputError(
            f"{self} has no value while the model is built. Use the exp, log and sqrt of hxopt or "
            "NumPy, and not those of math. Wrap any other function with black_box."
        )


class Compound(Expression):
    """An expression that is not one quantity.

    It is a sibling of `Quantity`, not its base: Python would turn `a + b == c` into `c == a + b`.
    """

    @cached_property
    def _pattern(self) -> Pattern:
        return Pattern(self._term)


def relate(left: Operand, sense: str, right: Operand) -> Condition:
    """Compare two operands. A lone amount in degrees is read as the other side requires."""
    if sign := infinity_in(right) - infinity_in(left):
        return ALWAYS if sense == ("<=" if sign > 0 else ">=") else NEVER
    pairs = (left, right), (right, left)
    for side, other in pairs:
        if (
            isinstance(side, Real)
            and float(side) >= 2
            and (declared := _declaration_of(other))
            and not declared.rows
        ):
            declared.refuse_per_cent(side, f"The limit on {other}")
    sides = Pattern(*(term(_as_row(side, sense, other), other) for side, other in pairs))
    if any(map(_has_zero, sides.leaves)):
        terms = list(sides.terms)
        for this, side in enumerate(sides.trees):
            other = tree_of(terms[1 - this])
            if _has_zero(side) and (target := unit_of(other)).dimension == side.unit.dimension:
                value = _value_beside(side, other)
                if not math.isclose(value, side.value):
                    terms[this] = constant(value, target.interval)
        sides = Pattern(*terms)
    return Relation(sides, sense, sides.fact("compared", check_comparable)).written()


def _value_beside(amount: Leaf, other: Any) -> float:
    """Degrees, or a gauge or absolute pressure, in SI as the other side requires."""
    number = amount.unit.from_si(amount.value)
    if amount.unit.datum:
        return shifted(amount.unit, kind_of_formula(other), str(other)).to_si(number)
    declared = _declaration_of(getattr(other, "quantity", None))
    meaning = declared.meaning if declared else ""
    return read_amount(f"{number!r} {amount.unit.text}", unit_of(other), str(other), meaning)


def _as_row(side: Operand, sense: str, other: Operand) -> Operand:
    """A number beside a table's row that has it as a text label, as `"2"`, means that row."""
    rows = declared.rows if (declared := _declaration_of(other)) else ()
    if not rows or not (isinstance(side, Real) or (is_formula(side) and tree(side).is_Number)):
        return side
    if all(label == f"{value:g}" or not re.fullmatch(r"[\d.]+", label) for value, label in rows):
        return side
    if sense != "==":
        raise InputError(f"The labels of {other} are text, so they have no order. Use numbers.")
    return declared.read(float(side), str(other))
