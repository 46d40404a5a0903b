"""Quantities that a unit has once for each of its two streams."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.language import Model, Operand, derived


def declarer(m: Model, name: str, whose: str) -> Callable[[str, Operand, str, str], Any]:
    """With the name "hot" it declares "Re" as `Re_hot`, and ends the meaning with `whose`."""

    def declare(key: str, formula: Operand, unit: str, meaning: str) -> Any:
        setattr(m, f"{key}_{name}", derived(formula, unit, f"{meaning}, {whose}"))
        return getattr(m, f"{key}_{name}")

    return declare
