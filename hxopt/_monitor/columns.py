"""The methods, and how the columns of their coefficients are named."""

from __future__ import annotations

METHODS = ("lmtd", "ntu", "exact")


def column(coolers: int, cooler: int, path: str, key: str) -> str:
    return f"{path}.{key}" if coolers == 1 else f"cooler_{cooler}.{path}.{key}"
