"""A digest of a user's object that is the same in every process, as a pickle's is not."""

from __future__ import annotations

import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from formulations.flat.system import digest

_INSTALLED = tuple(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib"))
_OURS = ("hxopt", "cases", "solvers", "formulations", "hxmodels")
_DEEPEST = 40


def identity(item: Any) -> str:
    """It covers settings, and the user's own code with the values that the code reads."""
    return digest(_described(item, {}, 0))[:12]


def _described(item: Any, seen: dict[int, Any], depth: int) -> Any:
    def inner(*parts: Any) -> list[Any]:
        return [_described(part, seen, depth + 1) for part in parts]

    if item is None or isinstance(item, str | bytes | int | float | complex | np.generic | range):
        return repr(item)
    if isinstance(item, ModuleType):
        return item.__name__
    if isinstance(item, tuple):
        return inner(*item)
    if isinstance(item, set | frozenset):
        return sorted(str(_described(member, {}, depth + 1)) for member in item)
    if id(item) in seen or depth > _DEEPEST:
        return type(item).__name__
    seen[id(item)] = item  # Kept alive, so that its id is not used again.
    if isinstance(item, np.ndarray):
        return inner(*item.ravel()) if item.dtype == object else str(item.tolist())
    if isinstance(item, list):
        return inner(*item)
    if isinstance(item, Mapping):
        return inner(*item.items())
    if isinstance(item, CodeType):
        return inner(item.co_code, item.co_consts, item.co_names)
    if isinstance(item, partial):
        return inner(item.func, item.args, item.keywords)
    if isinstance(item, MethodType):
        return inner(item.__func__, item.__self__)
    if isinstance(item, staticmethod | classmethod | property):
        return inner(getattr(item, "__func__", None) or getattr(item, "fget", None))
    if isinstance(item, FunctionType):
        if _is_installed(item.__globals__.get("__name__", "")):
            return inner(item.__module__, item.__qualname__, *_enclosed(item))
        return inner(item.__code__, item.__defaults__, item.__kwdefaults__, *_read_by(item))
    if isinstance(item, type):
        if _is_installed(item.__module__):
            return inner(item.__module__, item.__qualname__)
        own = (v for k, v in vars(item).items() if callable(v) or not k.startswith("__"))
        return inner(item.__bases__, *own)
    return inner(type(item), getattr(item, "__name__", None), _state(item))


def _state(item: Any) -> Any:
    """What a pickle would keep, which leaves out caches."""
    if isinstance(item, BuiltinFunctionType):
        return None
    try:
        parts = item.__reduce_ex__(2)
        return parts if isinstance(parts, str) else parts[1:3]
    except Exception:  # Each kind that cannot be pickled has its own error.
        return None


def _is_installed(module: str) -> bool:
    if module.partition(".")[0] in (*_OURS, *sys.builtin_module_names):
        return True
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module != "__main__" and file.startswith(_INSTALLED)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _enclosed(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The cell is empty.
            yield cell.cell_contents


def _read_by(function: FunctionType) -> list[Any]:
    """The values around a function. Lists that it may add to are its records, not its settings."""
    names, known = dict.fromkeys(_names(function.__code__)), function.__globals__
    values = [*_enclosed(function), *(known[name] for name in names if name in known)]
    records = not names.keys().isdisjoint(("append", "extend"))
    return [value for value in values if not (records and isinstance(value, list))]
