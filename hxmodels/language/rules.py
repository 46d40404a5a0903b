"""Rules: the limits, implicit equations and validity ranges of a model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from hxmodels.errors import InputError
from hxmodels.language.expression import Operand, Relation
from hxmodels.language.quantity import Quantity
from hxmodels.language.units import read_amount


@dataclass(frozen=True, eq=False)
class Rule:
    """A constraint on the design, or else an equation that settles an unknown."""

    relation: Relation
    meaning: str
    implicit: bool


@dataclass(frozen=True, eq=False)
class Validity:
    """The range of a quantity in which a correlation holds."""

    quantity: Quantity
    lower: float
    upper: float
    why: str = ""
    """What it means to be outside, where that is not just the end of a correlation."""
    fatal: bool = False
    """Outside the range the model means nothing, so the result fails."""


def as_relation(relation: object) -> Relation:
    if not isinstance(relation, Relation):
        raise InputError(f"{relation!r} is not a comparison of quantities with <=, >= or ==.")
    return relation


def limit(relation: Relation, meaning: str = "") -> Rule:
    """A named constraint. It binds in every problem that has its model, unless it is dropped."""
    return Rule(as_relation(relation), meaning, implicit=False)


def equation(relation: Relation, meaning: str = "") -> Rule:
    """An implicit equation. A model needs one for each `unknown`, in any order."""
    if as_relation(relation).sense != "==":
        raise InputError(f"The equation '{relation}' must use ==. For an inequality, use limit.")
    return Rule(relation, meaning, implicit=True)


def valid(quantity: Quantity, lower: Operand = None, upper: Operand = None) -> Validity:
    """The range in which the model holds. A result outside it carries a warning."""
    if not isinstance(quantity, Quantity):
        raise InputError(f"A validity range needs a named quantity, and {quantity} is not one.")
    unit = quantity.declaration.unit
    low = -math.inf if lower is None else read_amount(lower, unit, quantity.name)
    high = math.inf if upper is None else read_amount(upper, unit, quantity.name)
    return Validity(quantity, low, high)


def expect(quantity: Quantity, lower: Operand, upper: Operand, why: str, fatal: bool) -> Validity:
    """A check on what a model was given, with the words for when it fails."""
    return replace(valid(quantity, lower, upper), why=why, fatal=fatal)
