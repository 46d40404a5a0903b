"""Conditions: comparisons, and the alternatives that `|`, `&` and `~` make of them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from numbers import Real
from operator import and_
from typing import Any, NoReturn

from hxmodels.errors import InputError, excerpt
from hxmodels.language.algebra.terms import Pattern, tree_of
from hxmodels.language.units import Unit

MOST_ALTERNATIVES = 256

_OPPOSITE = {"<=": (">",), ">=": ("<",), "==": ("<", ">"), "<": (">=",), ">": ("<=",)}


class Condition:
    """It holds where all the comparisons of at least one of its alternatives do."""

    __array_ufunc__ = None
    __hash__ = object.__hash__
    is_unused = False
    """The user has written it, and has done nothing with it yet."""

    def written(self) -> Condition:
        vars(self)["is_unused"] = True
        return self

    def use(self) -> None:
        vars(self).pop("is_unused", None)

    def __del__(self) -> None:
        """If it is lost unused, as by `c[i] = ...` twice, a quantity keeps it for the report."""
        if self.is_unused:
            with suppress(Exception):  # Python may be shutting down.
                ways = self.alternatives
                vars(ways[0][0].sides.quantities[0])["_lost"] = Either(ways)

    @property
    def alternatives(self) -> tuple[tuple[Relation, ...], ...]:
        raise NotImplementedError

    def __or__(self, other: Any) -> Condition:
        if hasattr(type(other), "labels"):
            return NotImplemented  # A family applies it to each of its members.
        return Either(self.alternatives + as_condition(other).alternatives).written()

    def __and__(self, other: Any) -> Condition:
        if hasattr(type(other), "labels"):
            return NotImplemented
        others = as_condition(other).alternatives
        ways = tuple(ours + theirs for ours in self.alternatives for theirs in others)
        return Either(ways).written()

    def __ror__(self, other: Any) -> Condition:
        return as_condition(other) | self

    def __rand__(self, other: Any) -> Condition:
        return as_condition(other) & self

    def __invert__(self) -> Condition:
        def broken(relations: tuple[Relation, ...]) -> Condition:
            ways = (replace(r, sense=sense) for r in relations for sense in _OPPOSITE[r.sense])
            return Either(tuple((way,) for way in ways))

        return reduce(and_, map(broken, self.alternatives), ALWAYS)

    def __eq__(self, other: Any) -> Any:
        """Both hold, or neither."""
        if isinstance(other, Real) and not isinstance(other, bool):
            self._as_number()
        if not (isinstance(other, Condition | bool) or hasattr(type(other), "_as_condition")):
            return NotImplemented
        if isinstance(other, bool):
            return self if other else ~self
        return (self & other) | (~self & ~other)

    def __ne__(self, other: Any) -> Any:
        if (same := self.__eq__(other)) is NotImplemented:
            return NotImplemented
        same.use()
        return self == (not other) if isinstance(other, bool) else (self & ~other) | (~self & other)

    def _as_number(self, *_: Any) -> NoReturn:
        self.use()
        raise InputError(
            f"'{excerpt(repr(self))}' is a constraint, and not a number. For one that is 1 where "
            "it holds, declare y = binary(), with the limit y == (...). For ~y write 1 - y."
        )

    __xor__ = __rxor__ = __ne__
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _as_number

    def __bool__(self) -> bool:
        self.use()
        raise InputError(
            f"'{excerpt(repr(self))}' is a constraint, which is not true or false while the model "
            "is built, so 'if', 'and', 'or', 'not' and 'in' cannot test it. Join constraints as "
            "(a <= x) & (x <= b), or with |. In a formula use maximum, minimum or blend."
        )

    def __repr__(self) -> str:
        return " | ".join(" & ".join(f"({r})" for r in each) for each in self.alternatives)


@dataclass(frozen=True, eq=False, repr=False)
class Relation(Condition):
    """`left <= right`, `left >= right` or `left == right`, with its dimensions checked.

    The senses `<` and `>` come only from negation.
    """

    sides: Pattern
    sense: str
    unit: Unit

    @property
    def left(self) -> Any:
        return tree_of(self.sides.terms[0])

    @property
    def right(self) -> Any:
        return tree_of(self.sides.terms[1])

    @property
    def alternatives(self) -> tuple[tuple[Relation, ...], ...]:
        self.use()
        return ((self,),)

    def __repr__(self) -> str:
        return f"{self.left} {self.sense} {self.right}"


class Either(Condition):
    ticket: Any = None
    """Notes whether it was used at all, if it reads like a statement."""

    def __init__(self, alternatives: tuple[tuple[Relation, ...], ...]) -> None:
        if len(alternatives) > MOST_ALTERNATIVES:
            raise InputError(
                f"Multiplied out, this condition has over {MOST_ALTERNATIVES} alternatives. "
                "Give the parts that & joins as limits of their own."
            )
        self._alternatives = alternatives if all(alternatives) else ((),)

    @property
    def alternatives(self) -> tuple[tuple[Relation, ...], ...]:
        self.use()
        if self.ticket:
            self.ticket.claimed = True
        return self._alternatives


ALWAYS, NEVER = Either(((),)), Either(())


def as_condition(item: Any) -> Condition:
    """A condition, a binary variable that is to be 1, True or False, or a list of all of them."""
    if isinstance(item, Condition):
        return item
    if type(item).__name__ in ("bool", "bool_"):
        return ALWAYS if item else NEVER
    if hasattr(type(item), "_as_condition"):
        return item._as_condition()
    if isinstance(item, list | tuple) or hasattr(type(item), "labels"):
        return reduce(and_, map(as_condition, item), ALWAYS)
    raise InputError(
        f"{excerpt(repr(item))} is not a comparison of quantities with <=, >= or ==. "
        "Around | and &, each comparison needs its own parentheses: (x <= 1) | (x >= 3)."
    )
