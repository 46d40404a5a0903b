"""What a list, tuple, dict, array, record or family holds that a model must take in."""

from __future__ import annotations

from collections import UserList, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import lru_cache
from itertools import chain
from types import GeneratorType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.algebra.expression import Expression
from hxmodels.language.algebra.families import Family
from hxmodels.language.names import Labels, flattened

_ORDERED: Any = (list, tuple, deque, UserList, type({}.values()))
_PLAIN = (str, int, float, type(None))
_SINGLE = (Expression, Condition)


def is_container(item: Any) -> bool:
    if isinstance(item, (*_ORDERED, Mapping, Family, set, frozenset)):
        return True
    if isinstance(item, np.ndarray):
        return item.dtype == object
    if type(item).__module__.startswith("pandas"):
        return hasattr(item, "items")
    return bool(_attributes(item))


def _attributes(item: Any) -> list[tuple[str, Any]]:
    """Those of a user's record, or of any object of theirs that holds a comparison."""
    if not _is_foreign(type(item)):  # type: ignore[arg-type]
        return []
    if is_dataclass(item):
        return [(field.name, getattr(item, field.name, None)) for field in fields(item)]
    own = getattr(item, "__dict__", {})
    is_record = isinstance(item, SimpleNamespace) or any(
        isinstance(part, Condition) for part in own.values()
    )
    return list(own.items()) if is_record else []


@lru_cache(maxsize=1024)
def _is_foreign(kind: type) -> bool:
    homes = {base.__module__.partition(".")[0] for base in kind.__mro__}
    is_ours = not homes.isdisjoint(("hxmodels", "formulations", "solvers", "hxopt", "sympy"))
    return not (is_ours or issubclass(kind, type | ModuleType))


def contents(item: Any, labels: Labels = (), within: Labels = ()) -> Iterator[tuple[Labels, Any]]:
    """All that is not a container itself, at any depth, each with the labels that lead to it."""
    if type(item) in _PLAIN or isinstance(item, _SINGLE) or not is_container(item):
        yield labels, item
    elif id(item) not in within:
        for label, part in _entries(item):
            yield from contents(part, labels + flattened(label), (*within, id(item)))


def _entries(item: Any) -> list[tuple[Any, Any]]:
    if isinstance(item, np.ndarray):
        return list(np.ndenumerate(item))
    if isinstance(item, set | frozenset):  # Text gives the same order in every run.
        return list(enumerate(sorted(item, key=repr)))
    if isinstance(item, _ORDERED):
        return list(zip(getattr(item, "_fields", range(len(item))), list(item), strict=False))
    if type(item).__module__.startswith("pandas"):
        if item.ndim == 2:
            objects = item.select_dtypes(object)
            return [((row, k), x) for k in objects for row, x in objects[k].items()]
        return list(item.items()) if item.dtype == object else []
    return list(item.items()) if isinstance(item, Mapping | Family) else _attributes(item)


def unrolled(item: Any, is_member: Callable[[Any], bool]) -> Any:
    """A list in place of a generator of members, which could be read only once."""
    if not isinstance(item, GeneratorType | map | filter | zip | chain):
        return item
    first = [part for _, part in zip(range(1), item, strict=False)]
    whole = chain(first, item)
    return list(whole) if any(is_member(part) for _, part in contents(first)) else whole
