"""The columns of a result: the methods, their names, and the flags."""

from __future__ import annotations

from typing import Any

METHODS = ("lmtd", "ntu", "exact")


def column(coolers: int, cooler: int, path: str, key: str) -> str:
    return f"{path}.{key}" if coolers == 1 else f"cooler_{cooler}.{path}.{key}"


def add_flag(flags: Any, rows: Any, cause: str) -> None:
    """Add a cause to the marked rows of an array of texts."""
    flags[rows] = [f"{old}; {cause}" if old else cause for old in flags[rows]]
