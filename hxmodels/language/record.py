"""What a model has declared, which of that it owns, and so what a copy of it has afresh."""

from __future__ import annotations

import copy
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from hxmodels.language.algebra.terms import Pattern
from hxmodels.language.containers import contents
from hxmodels.language.quantity import Quantity, amend
from hxmodels.language.rules import Rule, Validity

_serials = itertools.count()


@dataclass
class Record:
    """What a model has declared, kept apart so that every attribute name is the author's to use."""

    name: str | None
    values: dict[str, Any]
    """The keyword values that no declaration has claimed yet."""
    given: frozenset[str] = frozenset()
    """The names of all the keyword values, claimed or not."""
    serial: int = field(default_factory=lambda: next(_serials))
    members: dict[str, Any] = field(default_factory=dict)
    """By attribute, or by a name such as `T[3]` for what a container holds."""
    listed: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each attribute that is a container, what it held when it was last read, by name."""
    parent: Any = None
    attribute: str = ""
    place: tuple[Any, str] | None = None
    """The flowsheet that has it, if it is older than that and so not its part."""
    made: list[Any] = field(default_factory=list)
    """The models that were made while this one was defined."""
    unlisted: dict[int, str] = field(default_factory=dict)
    """By serial, the class of each block of limits that was made for it and is in no problem."""
    finished: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Models that are made after this one has come from another process must count as later."""
        global _serials
        vars(self).update(state)
        if self.serial >= next(_serials):
            _serials = itertools.count(self.serial + 1)


class Owner:
    """A model, as the owner of quantities and of other models, which are its parts."""

    _record: Record
    _host: Any = None

    def __copy__(self) -> Self:
        """A new model with new parts. What it uses of other models is shared."""
        shared = {id(item): item for item in _outside(self)}
        twin = copy.deepcopy(self, shared | {id(None): None})
        twin._record.parent, twin._record.attribute, twin._record.place = None, "", None
        twin._record.serial = next(_serials)
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A part is copied without the model around it, unless that is being copied too."""
        if not memo and self._record.parent is not None:
            return copy.copy(self)
        memo[id(self)] = twin = object.__new__(type(self))
        twin.__setstate__(copy.deepcopy(vars(self), memo))
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)


M = TypeVar("M", bound=Owner)


def name_in(model: Owner, item: Any) -> str:
    """The name under which the model owns a quantity or a part, or nothing if it does not."""
    if isinstance(item, Owner):
        return item._record.attribute if item._record.parent is model else ""
    return item.name if isinstance(item, Quantity) and item.owner is model else ""


def owns(model: Owner, key: str, member: Any) -> bool:
    return name_in(model, member) == key


def disown(item: Any) -> None:
    if isinstance(item, Owner):
        item._record.parent, item._record.attribute = None, ""
    else:
        amend(item, owner=None, name="")


def with_parts(model: M) -> Iterator[M]:
    """A model and all its parts."""
    yield model
    for key, member in model._record.members.items():
        if isinstance(member, Owner) and owns(model, key, member):
            yield from with_parts(member)  # type: ignore[misc]


def _outside(model: Owner) -> Iterator[Any]:
    """The other models that it refers to, and their quantities with their symbols."""
    own = set(with_parts(model))
    for part in own:
        found = [part._record.parent, part._host, *(part._record.place or ())[:1]]
        found += [item for value in vars(part).values() for _, item in contents(value)]
        for member in part._record.members.values():
            source = member.definition if isinstance(member, Quantity) else member
            found += source.quantities if isinstance(source, Rule | Validity | Pattern) else ()
        for item in found:
            if isinstance(item, Quantity) and item.owner not in own:
                yield from (item, item.sympy)
            elif isinstance(item, Owner) and item not in own:
                yield item


def default_name(model: Owner) -> str:
    """The name of a model that was given none: its class's name in snake case."""
    if "_nameless" in vars(type(model)):
        return ""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(model).__name__).lower()


def record_of(model: Owner) -> Record:
    """The declarations of a model, for the compilers."""
    return model._record
