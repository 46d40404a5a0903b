"""The restricted parser for formulas that users type. Nothing here is evaluated as Python.

either   = all {"or" all}
all      = relation {"and" relation}
relation = sum ("<=" | ">=" | "==") sum
sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed}
signed   = ("+" | "-") signed | atom [("**" | "^") signed]
atom     = number ["[" unit "]"] | name | name "(" sum {"," sum} ")" | "(" sum ")"
"""

from __future__ import annotations

import inspect
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import sympy

from hxmodels.errors import InputError, UnknownNameError, excerpt, unknown_name
from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.algebra.dimensions import dimension_of
from hxmodels.language.algebra.expression import Expression, relate, tree
from hxmodels.language.algebra.functions import amount
from hxmodels.language.algebra.primitives import Primitive
from hxmodels.language.units import NUMBER

MAX_LENGTH = 2000
MAX_DEPTH = 30
MAX_EXPONENT = 100

_PART = r"[^\W\d]\w*(?:\[[^\[\]]*\])*"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{NUMBER})|(?P<unit>\[[^\[\]]*\])|(?P<word>(?:and|or)(?=[\s(]))"
    rf"|(?P<name>{_PART}(?:\.{_PART})*)|(?P<symbol>\*\*|<=|>=|==|[-+*/^(),]))"
)
_TYPESET = str.maketrans({"≤": "<=", "≥": ">=", "−": "-", "–": "-"})
_SENSES = ("<=", ">=", "==")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}

Lookup = Callable[[str], Expression]
Functions = Mapping[str, Callable[..., Any]]


def parse_expression(text: str, lookup: Lookup, functions: Functions) -> Expression:
    """Read a formula. `lookup` finds the quantity that a name stands for."""
    with _quoting(text):
        parser = _Parser(text, lookup, functions)
        value = parser.sum()
        parser.finish()
        dimension_of(tree(value))
        return amount(value)


def parse_relation(text: str, lookup: Lookup, functions: Functions) -> Condition:
    """Read a constraint."""
    with _quoting(text):
        parser = _Parser(text, lookup, functions)
        condition = parser.either()
        parser.finish()
        return condition


def names_used(text: str) -> list[str]:
    """The names in a formula, so that formulas can be put in order before they are read."""
    with _quoting(text):
        return [word for kind, word in _tokens(text) if kind == "name"]


@contextmanager
def _quoting(text: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise type(error)(f"In '{excerpt(text)}': {error}") from error
    except ArithmeticError as error:
        raise InputError(f"In '{excerpt(text)}': a number is too large or undefined.") from error


def _tokens(text: str) -> list[tuple[str, str]]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"It has {len(text)} characters, and the limit is {MAX_LENGTH}.")
    text = text.translate(_TYPESET).rstrip()
    if re.search(r"(?<![\w.])\d+,\d", re.sub(r"(?<=[\w\]])\[[^\[\]]*\]", "", text)):
        raise InputError(
            "A comma stands between digits. Use a decimal point, or a space between arguments."
        )
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match or not match.lastgroup:
            found = text[position:].lstrip()[0]
            hint = " Compare with <=, >= or ==." if found in "<>=" else ""
            raise InputError(f"The character {found!r} is not allowed here.{hint}")
        tokens.append((match.lastgroup, match[match.lastgroup]))
        position = match.end()
    return [*tokens, ("end", "")]


def _finite(value: Any) -> Any:
    """Plain numbers stay floats, so that a huge power overflows at once and is never worked out."""
    if isinstance(value, Expression):
        if value.sympy.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            raise ArithmeticError
        if not value.sympy.is_number or value.sympy.has(Primitive):
            return value
        value = complex(value.sympy)
    if value.imag or not math.isfinite(value.real):
        raise ArithmeticError
    return float(value.real)


class _Parser:
    def __init__(self, text: str, lookup: Lookup, functions: Functions) -> None:
        self.tokens = _tokens(text)[::-1]
        self.lookup, self.functions = lookup, functions
        self.depth = 0

    def accept(self, *symbols: str) -> str | None:
        kind, text = self.tokens[-1]
        return self.tokens.pop()[1] if kind in ("symbol", "word") and text in symbols else None

    def unexpected(self, wanted: str) -> InputError:
        kind, text = self.tokens[-1]
        found = "the end" if kind == "end" else f"'{excerpt(text)}'"
        hint = " A unit goes in brackets after its number: 6[kPa]." * (kind in ("name", "unit"))
        return InputError(f"Expected {wanted}, but found {found}.{hint}")

    def finish(self) -> None:
        if self.tokens[-1][0] != "end":
            raise self.unexpected("an operator or the end")

    def close(self) -> None:
        if not self.accept(")"):
            raise self.unexpected("')'")

    def either(self) -> Condition:
        condition = self.all()
        while self.accept("or"):
            condition |= self.all()
        return condition

    def all(self) -> Condition:
        condition = self.relation()
        while self.accept("and"):
            condition &= self.relation()
        return condition

    def relation(self) -> Condition:
        left = self.sum()
        sense = self.accept(*_SENSES)
        if not sense:
            raise self.unexpected("<=, >= or ==")
        right = self.sum()
        if self.tokens[-1][0] == "name":
            self.finish()
        return relate(left, sense, right)

    def sum(self) -> Any:
        return self.chain(self.product, "+", "-")

    def product(self) -> Any:
        return self.chain(self.signed, "*", "/")

    def chain(self, operand: Callable[[], Any], *symbols: str) -> Any:
        value = operand()
        while symbol := self.accept(*symbols):
            value = _finite(_OPERATORS[symbol](value, operand()))
        return value

    def signed(self) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"It is nested more than {MAX_DEPTH} deep.")
        sign = self.accept("+", "-")
        if (
            sign
            and [kind for kind, _ in self.tokens[-2:]] == ["unit", "number"]
            and self.unpowered()
        ):
            value = self.atom(sign)  # In -5[degC] the sign belongs to the number.
        elif sign:
            value = self.signed() if sign == "+" else -self.signed()
        else:
            value = self.atom()
            if self.accept("**", "^"):
                value = self.power(value, self.signed())
        self.depth -= 1
        return value

    def unpowered(self) -> bool:
        return self.tokens[-3][1] not in ("**", "^")

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(exponent, float) and abs(exponent) > MAX_EXPONENT:
            raise InputError(f"The exponent {exponent:g} is beyond the limit of {MAX_EXPONENT}.")
        return _finite(base**exponent)

    def atom(self, sign: str = "") -> Any:
        if self.accept("("):
            value = self.sum()
            self.close()
            return value
        if self.tokens[-1][0] not in ("number", "name"):
            raise self.unexpected("a number, a name or '('")
        kind, text = self.tokens.pop()
        if kind == "number":
            unit = self.tokens.pop()[1] if self.tokens[-1][0] == "unit" else ""
            return _finite(amount(f"{sign}{text} {unit}"))
        if self.accept("("):
            return self.call(text)
        try:
            return self.lookup(text)
        except UnknownNameError:
            if text == "pi":
                return math.pi
            raise

    def call(self, name: str) -> Any:
        if name not in self.functions:
            raise unknown_name("function", name, self.functions)
        args = [self.sum()]
        while self.accept(","):
            args.append(self.sum())
        self.close()
        function = self.functions[name]
        try:
            inspect.signature(function).bind(*args)
        except TypeError:
            raise InputError(f"{name} does not take {len(args)} arguments.") from None
        return _finite(function(*args))
