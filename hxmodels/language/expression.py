"""Expressions: sympy trees whose leaves know their units."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import sympy

from hxmodels.errors import InputError
from hxmodels.language.dimensions import Leaf, check_comparable, constant, unit_of
from hxmodels.language.units import NONE, TEMPERATURE, Unit, read_amount, split_amount

Operand = Any
"""An expression, a sympy expression, a number, or an amount such as "40 mm"."""


def tree(operand: Operand) -> Any:
    """The sympy form of an operand. Text is read as an amount, never as a formula."""
    if isinstance(operand, Expression):
        return operand.sympy
    if isinstance(operand, sympy.Basic):
        return operand
    if isinstance(operand, Integral) and not isinstance(operand, bool):
        return sympy.Integer(int(operand))
    number, unit = split_amount(operand)
    value = unit.to_si(number)
    return sympy.Float(value) if unit.dimension == NONE else constant(value, unit)


def is_formula(operand: Operand) -> bool:
    """True for an expression, false for a number or an amount."""
    return isinstance(operand, Expression | sympy.Basic)


def _factor(operand: Operand) -> Any:
    node = tree(operand)
    if isinstance(node, Leaf) and node.quantity is None and node.unit.offset:
        raise InputError(
            f"{node} in a product could be a temperature or a difference. Write it in K."
        )
    return node


def times(a: Any, b: Any) -> Any:
    """A product. Sympy would multiply a number into a sum, and so hide the formula's usual form."""
    number, other = (a, b) if a.is_Number else (b, a)
    if number.is_Number and other.is_Add and abs(float(number)) not in (0, 1):
        return sympy.Mul(number, other, evaluate=False)
    return a * b


class Expression:
    """A formula over quantities. Comparing two gives a `Relation`; `.sympy` is the tree."""

    _op_priority = 100.0  # Sympy and NumPy hand mixed arithmetic over to this class.
    __array_ufunc__ = None

    def __init__(self, node: Any) -> None:
        self.sympy = node

    def _sympy_(self) -> Any:
        return self.sympy

    def __repr__(self) -> str:
        return str(self.sympy)

    def __add__(self, other: Operand) -> Expression:
        return Compound(self.sympy + tree(other))

    __radd__ = __add__

    def __sub__(self, other: Operand) -> Expression:
        return Compound(self.sympy - tree(other))

    def __rsub__(self, other: Operand) -> Expression:
        return Compound(tree(other) - self.sympy)

    def __mul__(self, other: Operand) -> Expression:
        return Compound(times(_factor(self), _factor(other)))

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Expression:
        return Compound(times(_factor(self), _factor(other) ** -1))

    def __rtruediv__(self, other: Operand) -> Expression:
        return Compound(_factor(other) / _factor(self))

    def __pow__(self, other: Operand) -> Expression:
        return Compound(_factor(self) ** tree(other))

    def __rpow__(self, other: Operand) -> Expression:
        return Compound(_factor(other) ** self.sympy)

    def __xor__(self, other: Operand) -> Expression:
        raise InputError("In Python a power is written **, and not ^.")

    __rxor__ = __xor__

    def __neg__(self) -> Expression:
        return Compound(-_factor(self))

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return Compound(sympy.Abs(self.sympy, evaluate=False))

    def __le__(self, other: Operand) -> Relation:
        return relate(self, "<=", other)

    def __ge__(self, other: Operand) -> Relation:
        return relate(self, ">=", other)

    def __eq__(self, other: Operand) -> Relation:  # type: ignore[override]
        return NotImplemented if other is None else relate(self, "==", other)

    def __lt__(self, other: Operand) -> Relation:
        raise InputError(
            f"{self} cannot be compared with < or >. In a constraint, use <= or >=. "
            "In a formula, use maximum, minimum or blend in place of max, min or 'if'."
        )

    __gt__ = __lt__
    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        raise InputError(f"{self} has no value while the model is built, so 'if' cannot test it.")

    def __float__(self) -> float:
        if self.sympy.is_number:
            return float(self.sympy)
        raise InputError(
            f"{self} has no value while the model is built. "
            "Use hxopt's exp, log and sqrt in equations, not those of math or NumPy."
        )


class Compound(Expression):
    """An expression that is not one quantity.

    It is a sibling of `Quantity`, not its base: Python would turn `a + b == c` into `c == a + b`.
    """


@dataclass(frozen=True, eq=False)
class Relation:
    """`left <= right`, `left >= right` or `left == right`, with its dimensions checked."""

    left: Any
    sense: str
    right: Any
    unit: Unit

    def __repr__(self) -> str:
        return f"{self.left} {self.sense} {self.right}"

    def __bool__(self) -> bool:
        if self.sense == "==":
            return bool(self.left == self.right)
        raise InputError(
            f"'{self}' is a constraint, not true or false. Write a <= x <= b as two constraints, "
            "and use maximum, minimum or blend in place of max, min or 'if'."
        )


def relate(left: Operand, sense: str, right: Operand) -> Relation:
    """Compare two operands. A lone amount in degrees is read as the other side requires."""
    sides = [tree(left), tree(right)]
    for this, other in ((0, 1), (1, 0)):
        side = sides[this]
        if isinstance(side, Leaf) and side.quantity is None and side.unit.offset:
            target = unit_of(sides[other])
            if target.dimension == TEMPERATURE:
                amount = f"{side.unit.from_si(side.value)!r} {side.unit.text}"
                value = read_amount(amount, target, str(sides[other]))
                if not math.isclose(value, side.value):
                    sides[this] = constant(value, target.interval)
    return Relation(sides[0], sense, sides[1], check_comparable(*sides))
