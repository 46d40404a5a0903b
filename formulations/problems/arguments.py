"""The forms in which `Problem` takes quantities and limits: one, a list, a mapping or a family."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from formulations.flat.names import Names
from hxmodels.language import Expression, Quantity
from hxmodels.language.containers import contents, is_container
from hxmodels.language.names import Labels, check_name, indexed


def keyed(items: Any, has_values: bool = False) -> list[tuple[Any, Any]]:
    """A mapping's items, or else each item of a list, or the only one, with None.

    Unless it `has_values`, a mapping from labels to quantities counts as a list of those.
    """
    if isinstance(items, Mapping):
        if has_values or not all(isinstance(part, Quantity) for _, part in contents(items)):
            return list(items.items())
        return [(part, None) for _, part in contents(items)] or list(items.items())
    if items is None or isinstance(items, str) or not isinstance(items, Iterable):
        items = [] if items is None else [items]
    return [(item, None) for item in items]


def named(items: Any) -> list[tuple[str | None, Any]]:
    """Items with their names, if a mapping gives any."""
    if isinstance(items, Mapping):
        return [(check_name(name), item) for name, item in items.items()]
    return [(None, item) for item, _ in keyed(items)]


def rules_in(items: Any) -> Iterator[tuple[str | None, Any]]:
    """Constraints at any depth. Under a name, each has that name with its labels."""
    if not isinstance(items, Mapping):
        for item, _ in keyed(items):
            if isinstance(item, Iterator) or (is_container(item) and isinstance(item, Iterable)):
                yield from rules_in(item)
            else:
                yield from ((None, part) for _, part in contents(item))
        return
    for key, item in items.items():
        name = check_name(key) if isinstance(key, str) else None
        for labels, part in contents(list(item) if isinstance(item, Iterator) else item):
            yield name and indexed(name, labels), part


def members_of(key: Any, names: Names) -> dict[Labels, Any]:
    """The members of a family, given as itself, by its name or as a container. Else nothing."""
    if isinstance(key, str):
        return names.family(key)
    if not is_container(key):
        return {}
    return {labels: part for labels, part in contents(key) if isinstance(part, Expression | str)}
