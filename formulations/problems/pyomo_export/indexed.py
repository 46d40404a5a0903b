"""Families as indexed components: `T[3]` is the member 3 of the component `T`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pyomo.environ as pyo

from hxmodels.language.names import Labels, labels_in, last, split


def family_of(name: str) -> str:
    """`a[1].T` for `a[1].T[3]`. A name that ends in no labels is its own."""
    return name.rpartition("[")[0] if name.endswith("]") else name


def _with_blocks(name: str) -> Iterator[str]:
    parts = split(name)
    return (".".join(parts[: i + 1]) for i, part in enumerate(parts) if part.endswith("]"))


class Families:
    """Members come in their order of dependence, and `finish` puts them in that of `names`."""

    def __init__(self, names: Iterable[str], place: Callable[[str, Any], Any]) -> None:
        self._place = place
        members = dict.fromkeys(member for k in names if "[" in k for member in _with_blocks(k))
        self._rank = {name: i for i, name in enumerate(members)}
        lengths = defaultdict(set)
        for name in members:
            lengths[family_of(name)].add(last(name).count(","))
        self._ragged = {family for family, found in lengths.items() if len(found) > 1}
        self._components: dict[Any, tuple[Any, dict[Labels, int]]] = {}

    def member(
        self, name: str, kind: Any, about: dict[str, Any], more: Labels = ()
    ) -> tuple[Any, Any]:
        """The component that is to hold a new member, and its index there."""
        family, labels = family_of(name), (*labels_in(last(name)), *more)
        length = None if family in self._ragged else len(labels)
        key: tuple[Any, ...] = (family, kind, length, str(about.get("units")))
        while labels in self._components.get(key, (None, ()))[1]:
            key += ("again",)
        if key not in self._components:
            sparse = {"dense": False} if kind is pyo.Var else {}
            component = kind(pyo.Set(initialize=[], dimen=length), **about, **sparse)
            self._components[key] = self._place(family, component), {}
        component, ranks = self._components[key]
        ranks[labels] = self._rank.get(name, len(self._rank))
        index = labels if labels[1:] else labels[0]
        component.index_set().add(index)
        return component, index

    def finish(self) -> None:
        for component, ranks in self._components.values():
            is_numbered = not any(isinstance(label, str) for labels in ranks for label in labels)
            order = sorted(ranks) if is_numbered else sorted(ranks, key=ranks.__getitem__)
            if order != list(ranks):
                component.index_set().set_value([x if x[1:] else x[0] for x in order])
