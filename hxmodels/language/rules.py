"""Rules: the limits, implicit equations and validity ranges of a model."""

from __future__ import annotations

import math
import sys
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any, TypeVar

from hxmodels.errors import InputError, excerpt
from hxmodels.language.algebra.conditions import NEVER, Condition, Either, Relation, as_condition
from hxmodels.language.algebra.expression import Operand
from hxmodels.language.algebra.families import Family, all_of, elementwise, for_each_member
from hxmodels.language.quantity import Quantity, amend
from hxmodels.language.units import coherent, open_ends, read_amount


@dataclass(frozen=True, eq=False)
class Rule:
    """A constraint on the design, or else an equation that settles an unknown."""

    relation: Condition
    meaning: str
    implicit: bool | None
    """None for a bare `==`, which is an equation if an unknown comes into it."""
    ticket: Ticket | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return bool(self.relation)

    def _as_condition(self) -> Condition:
        claim(self)
        return self.relation

    @property
    def quantities(self) -> list[Quantity]:
        relations = (relation for each in self.relation.alternatives for relation in each)
        return [quantity for relation in relations for quantity in relation.sides.quantities]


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
    ticket: Ticket | None = field(default=None, repr=False)

    @property
    def quantities(self) -> list[Quantity]:
        return [self.quantity]


R = TypeVar("R", Rule, Validity)


class Ticket:
    """Stays with a rule's quantities, so that a problem finds a rule that was never attached."""

    def __init__(self, content: Rule | Validity) -> None:
        frame = sys._getframe(1)
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("hxmodels.language"):
            frame = frame.f_back
        self.content, self._place = content, (frame.f_code.co_filename, frame.f_lineno)
        self.rule: Any = None
        self.claimed = self.was_held = False

    def follow(self, given_out: Any) -> None:
        self.rule = weakref.ref(given_out)
        for quantity in self.content.quantities[:1]:
            vars(quantity).setdefault("_tickets", []).append(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "was_held": not self.discarded, "rule": None}

    @property
    def discarded(self) -> bool:
        """Whether the program let go of it before any problem saw it, so it has no other use."""
        self.was_held |= self.rule is not None and self.rule() is not None
        return not self.was_held

    def __str__(self) -> str:
        content, place = self.content, f"{Path(self._place[0]).name}, line {self._place[1]}"
        if isinstance(content, Validity):
            return f"The valid range of {content.quantity} ({place})"
        kind = "equation" if content.implicit else "limit"
        return f"The {kind} '{excerpt(repr(content.relation))}' ({place})"


def _tracked(content: R) -> R:
    rule = replace(content, ticket=(ticket := Ticket(content)))
    ticket.follow(rule)
    return rule


def _stated(condition: Condition) -> Condition:
    """A condition that is reported like a limit if nothing is ever done with it."""
    twin = Either(condition.alternatives)
    twin.ticket = Ticket(Rule(condition, "", implicit=False))
    twin.ticket.follow(twin)
    twin.ticket.was_held = True  # It may be a part that was not needed, so it never applies.
    return twin


def claim(item: Any) -> None:
    """Note that a rule was given a place."""
    if isinstance(item, Condition):
        item.use()
    if isinstance(item, Rule | Validity | Either) and item.ticket:
        item.ticket.claimed = True


def as_relation(relation: object) -> Condition:
    if not isinstance(relation, Condition):
        raise InputError(f"{relation!r} is not a comparison of quantities with <=, >= or ==.")
    relation.use()
    return relation


def is_equality(relation: Condition) -> bool:
    return isinstance(relation, Relation) and relation.sense == "=="


@for_each_member
def limit(relation: Any, meaning: str = "") -> Any:
    """A named constraint. It binds in every problem that has its model, unless it is dropped.

    A list, a mapping or a family of comparisons gives a limit for each.
    """
    if isinstance(relation, Mapping | list | tuple):
        return _of_each(limit, relation, meaning)
    return _tracked(Rule(as_relation(relation), meaning, implicit=False))


@for_each_member
def equation(relation: Any, meaning: str = "") -> Any:
    """An implicit equation. A model needs one for each `unknown`, in any order."""
    if isinstance(relation, Mapping | list | tuple):
        return _of_each(equation, relation, meaning)
    if not is_equality(as_relation(relation)):
        raise InputError(f"The equation '{relation}' must be one ==. For any other, use limit.")
    return _tracked(Rule(relation, meaning, implicit=True))


def either(*alternatives: Any) -> Condition:
    """At least one of the alternatives holds, as with `|`. Each is a comparison or a list of them.

    A lone list or family gives the alternatives.
    """
    if len(alternatives) == 1 and hasattr(alternatives[0], "__iter__"):
        (given,) = alternatives
        alternatives = tuple(given.values() if isinstance(given, dict) else given)
    elif sum(isinstance(item, Family) for item in alternatives) > 1:
        raise InputError(
            "Of two families, either could mean a choice for each member, which is a | b, or one "
            "for all, which is either(list(a), list(b))."
        )
    return _stated(reduce(or_, map(as_condition, alternatives), NEVER))


def implies(condition: Any, consequence: Any) -> Any:
    """Where the condition holds, so must the consequence: `implies(m.exists, m.dT >= "10 K")`.

    Each is a comparison, a binary variable that is to be 1, or a list of them that must all hold.
    Families go member by member, unless only the consequence is one.
    """
    if isinstance(condition, Family):
        return elementwise(implies, condition, all_of(consequence))
    return _stated(~as_condition(condition) | as_condition(consequence))


def _of_each(make: Any, relations: Any, meaning: str) -> Any:
    if isinstance(relations, Mapping):
        return {label: make(relation, meaning) for label, relation in relations.items()}
    return [make(relation, meaning) for relation in relations]


@for_each_member
def valid(quantity: Quantity, lower: Operand = None, upper: Operand = None) -> Validity:
    """The range in which the model holds. A result outside it carries a warning."""
    return _tracked(_range(quantity, *open_ends(lower, upper)))


def _range(quantity: Quantity, lower: Operand, upper: Operand) -> Validity:
    if not isinstance(quantity, Quantity):
        raise InputError(f"A validity range needs a named quantity, and {quantity} is not one.")
    unit = quantity.declaration.unit
    low = -math.inf if lower is None else read_amount(lower, unit, quantity.name)
    high = math.inf if upper is None else read_amount(upper, unit, quantity.name)
    return Validity(quantity, low, high)


def expect(quantity: Quantity, lower: Operand, upper: Operand, why: str, fatal: bool) -> Validity:
    """A check on what a model was given, with the words for when it fails.

    Words that end in a full stop are a whole sentence, as those of a `warning`.
    """
    return replace(_range(quantity, lower, upper), why=why, fatal=fatal)


def warning(quantity: Quantity, lower: Operand, upper: Operand, sentence: str) -> Validity:
    """A range with its own whole sentence for when it is left.

    In that, `{here}` stands for the name of the quantity's model, and `{T}` for that model's T.
    """
    return expect(quantity, lower, upper, sentence, fatal=False)


def keep_within(m: Any, name: str, lower: float, upper: float | None = None) -> None:
    """Keep an input to its physical range, in SI, also where it is a variable or a formula.

    Amounts and bounds are checked when they are read. Anything else needs limits.
    """
    quantity, most = getattr(m, name), math.inf if upper is None else upper
    declared = quantity.declaration
    ends = (declared.lower, declared.upper) if declared.kind == "variable" else [declared.value]
    is_inside = all(end is not None and lower <= end <= most for end in ends)
    if quantity.definition is None and (quantity.owner is m or is_inside):
        least, most = max(declared.least, lower), min(declared.most, most)
        low, high = max(declared.lower, least), min(declared.upper, most)
        kept = replace(declared, guarded=True, least=least, most=most, lower=low, upper=high)
        amend(quantity, declaration=kept)
        return
    unit, meaning = coherent(declared.unit.dimension).text, f"{name} has a meaning"
    setattr(m, f"{name}_least", limit(quantity >= (lower and f"{lower} {unit}"), meaning))
    if upper is not None:
        setattr(
            m, f"{name}_most", limit(quantity <= (f"{upper} {unit}" if unit else upper), meaning)
        )


def keep_formula(m: Any, names: str, instead: str) -> None:
    """Refuse a keyword or a setting for these derived quantities, which the rest would not follow.

    `names` has spaces between, and `instead` says what to do.
    """
    for name in names.split():
        if name in m._record.given:
            raise InputError(
                f"{type(m).__name__}.{name} cannot be given, since the rest of the model would not "
                f"follow it. {instead}."
            )
        quantity = getattr(m, name)
        amend(quantity, declaration=replace(quantity.declaration, instead=instead))
