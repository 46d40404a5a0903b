"""Formulas as nested tuples: what a sympy tree is lowered to, once, for every compiler.

    ("number", value)   ("amount", value, dimension)   ("name", dotted_name)
    ("add", term, ...)  with ("neg", x) for a term that is subtracted
    ("mul", factor, ...) with ("inv", x) for a factor that divides
    ("pow", base, exponent)   ("where", ("lt" | "le", a, b), then, otherwise)
    ("pick", name, cell, ...)   (function, argument, ...)   (black_box or spline, argument, ...)

Tuples hash, compare and pickle by value, so equal subexpressions are found with a dictionary, and a
problem travels to another process without the classes that declared it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import sympy

from hxmodels.errors import InputError, excerpt
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.dimensions import Call
from hxmodels.language.algebra.primitives import ELEMENTARY, PRIMITIVES, Pick, Primitive

Formula = tuple[Any, ...]
LEAVES = ("number", "amount", "name")


def number(value: float) -> Formula:
    return ("number", float(value))


def name(text: str) -> Formula:
    return ("name", text)


def total(*terms: Formula) -> Formula:
    return ("add", *terms) if len(terms) > 1 else terms[0] if terms else ZERO


def difference(left: Formula, right: Formula) -> Formula:
    return left if right == ZERO else ("add", left, ("neg", right))


def product(*factors: Formula) -> Formula:
    return ("mul", *factors) if len(factors) > 1 else factors[0]


def fold(function: str, *args: Formula) -> Formula:
    """A function of two arguments, applied along any number of them."""
    half = len(args) // 2  # A balanced tree, since a thousand periods would overflow the stack.
    return (
        (function, fold(function, *args[:half]), fold(function, *args[half:])) if half else args[0]
    )


def unfold(formula: Formula) -> Iterator[Formula]:
    """The arguments of a folded maximum or minimum."""
    if formula[0] in ("max", "min"):
        for part in formula[1:]:
            yield from unfold(part)
    else:
        yield formula


ZERO = number(0)


def names_in(formula: Formula) -> list[str]:
    """The names that a formula uses, with repeats."""
    names, waiting = [], [formula]
    while waiting:
        part = waiting.pop()
        if part[0] == "name":
            names.append(part[1])
        elif part[0] not in LEAVES:
            waiting += part[:0:-1]
    return names


def calls_in(formula: Formula, of: type = BlackBox) -> Iterator[Formula]:
    """The calls of black boxes in a formula, or those of splines."""
    waiting = [formula]
    while waiting:
        part = waiting.pop()
        if isinstance(part[0], of):
            yield part
        elif part[0] in LEAVES:
            continue
        waiting += part[:0:-1]


def substitute(formula: Formula, replacements: Mapping[str, Formula]) -> Formula:
    """The formula with some of its names replaced."""
    if formula[0] in LEAVES:
        return replacements.get(formula[1], formula) if formula[0] == "name" else formula
    return (formula[0], *[substitute(part, replacements) for part in formula[1:]])


def lower(root: Any, symbol: Callable[[Any], Formula]) -> Formula:
    """Turn a sympy tree into a formula. `symbol` gives the formula for each of its symbols."""

    @cache
    def walk(node: Any) -> Formula:
        if node.is_Symbol:
            return symbol(node)
        if node.is_number and (node.is_Atom or not node.has(Primitive, Call)):
            if not (node.is_extended_real and node.is_finite):
                raise InputError(f"{excerpt(str(root))} has a part that is not a real number.")
            return number(node)
        if node.is_Add:
            terms = sorted(node.args, key=_is_negative)
            return total(*(("neg", walk(-t)) if _is_negative(t) else walk(t) for t in terms))
        if node.is_Mul or (node.is_Pow and _divides(node)):
            return walk_product(node)
        if node.is_Pow:
            if node.exp.is_Number and float(node.exp) == 0.5:
                return ("sqrt", walk(node.base))
            return ("pow", walk(node.base), walk(node.exp))
        if isinstance(node, sympy.Piecewise):
            (value, condition), *rest = node.args
            if not rest and condition != sympy.true:
                raise InputError(f"{excerpt(str(node))} needs a last piece that always applies.")
            otherwise = walk(sympy.Piecewise(*rest)) if rest else None
            return ("where", walk_test(condition), walk(value), otherwise) if rest else walk(value)
        args = [walk(arg) for arg in node.args]
        if isinstance(node, Call):
            return (node.box, *args)
        if isinstance(node, sympy.Max | sympy.Min):
            return fold(node.func.__name__.lower(), *args)
        if isinstance(node, Pick | sympy.Abs) or node.func in ELEMENTARY.values():
            return (node.func.__name__.lower(), *args)
        return (node.key, *args)

    def walk_product(node: Any) -> Formula:
        if node.is_Mul and node.args[0] == -1:
            return ("neg", walk(-node))
        coefficient, rest = node.as_coeff_Mul()
        factors = sorted(sympy.Mul.make_args(rest), key=_divides)
        parts = [("inv", walk(f.base**-f.exp)) if _divides(f) else walk(f) for f in factors]
        if coefficient.is_Rational and coefficient.q != 1:
            parts.append(("inv", number(coefficient.q)))
            coefficient = sympy.Integer(coefficient.p)
        return product(*[number(coefficient)] * (float(coefficient) != 1), *parts)

    def walk_test(test: Any) -> Formula:
        if getattr(test, "rel_op", None) not in ("<", "<=", ">", ">="):
            raise InputError(f"The condition {excerpt(str(test))} must be a single inequality.")
        return ("le" if "=" in test.rel_op else "lt", walk(test.lts), walk(test.gts))

    return walk(root)


def _is_negative(term: Any) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _divides(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp < 0)


@cache
def elementary_form(key: str, count: int) -> Formula:
    """A primitive in elementary functions, with its arguments named "0", "1" and so on."""
    slots = [sympy.Symbol(str(i)) for i in range(count)]
    return lower(PRIMITIVES[key].elementary(*slots), lambda symbol: name(symbol.name))
