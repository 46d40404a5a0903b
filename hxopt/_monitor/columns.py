"""The methods, and how the columns of their coefficients are named."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    pass


METHODS = ("lmtd", "ntu", "exact")


def column(coolers: int, cooler: int, path: str, key: str) -> str:
    return f"{path}.{key}" if coolers == 1 else f"cooler_{cooler}.{path}.{key}"
