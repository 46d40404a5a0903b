"""From what a user gives as a solver, or has registered under a name, to a guest."""

from __future__ import annotations

import re
import sys
from importlib import metadata
from typing import Any

from hxmodels.errors import InputError, excerpt
from solvers.methods.guests.guest import Guest

ENTRY_POINTS = "hxopt.solvers"

_registered: dict[str, Any] = {}


def register(name: str, solver: Any) -> None:
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w.+-]*", name)):
        raise InputError(f"{name!r} cannot name a solver. Use letters, digits and - _ . + only.")
    guest_of(solver)
    _registered[name] = solver


def guest_names() -> list[str]:
    return [*_registered, *sorted(metadata.entry_points(group=ENTRY_POINTS).names)]


def named_guest(name: str) -> Guest | None:
    """One that was registered, or else one that an installed package offers."""
    if name in _registered:
        return guest_of(_registered[name], name)
    for entry in metadata.entry_points(group=ENTRY_POINTS, name=name):
        try:
            return guest_of(entry.load(), name)
        except Exception as error:
            raise InputError(f"Cannot load the solver '{name}', {entry.value}: {error}") from error
    return None


def guest_of(given: Any, name: str = "") -> Guest:
    # Nobody has an algorithm without having imported pymoo.
    algorithm = getattr(sys.modules.get("pymoo.core.algorithm"), "Algorithm", ())
    if isinstance(given, algorithm):
        from solvers.methods.guests.algorithm import Algorithm

        return Algorithm(given, name or type(given).__name__)
    if isinstance(given, type):
        raise InputError(f"{given.__name__} is a class. Give an object: {given.__name__}(...).")
    if not callable(given):
        raise InputError(
            f"{excerpt(repr(given))} is no solver. Give a name, a pymoo algorithm or a function."
        )
    from solvers.methods.guests.function import Function

    own = getattr(getattr(given, "func", given), "__name__", type(given).__name__)
    return Function(given, name or own.strip("<>"))
