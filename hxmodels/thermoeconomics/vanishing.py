"""Arithmetic on flows of exergy that may be zero, or of either sign.

The corners are clips and not maxima: a solver would make two variables of each maximum, and a
plant that keeps to one side of the ambient temperature never comes near them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hxmodels.language import Operand, Quantity, amount, derived, number_in
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import optional

ROUNDING = 1e-6
"""In W, mg/s or K, what cannot be told from nothing."""
_UNBOUNDED = 1e30


def positive(power: Operand, least: float = 0.0) -> Any:
    """The power, or `least` watts if that is more."""
    return clip(number_in(power, "W"), least, _UNBOUNDED) * amount("1 W")


def is_positive(value: Operand, unit: str) -> Any:
    """1 for a value that is positive by more than rounding, and else 0."""
    return clip(number_in(value, unit) / ROUNDING - 1, 0, 1)


def per(value: Any, power: Any, unit: str, meaning: str) -> Quantity:
    """A value for each unit of a power. It is undefined unless the power is positive."""
    return optional(derived(value / (power * is_positive(power, "W")), unit, meaning))


def shares(values: Sequence[Any], unit: str) -> list[Any]:
    """Each value's share of their sum. If all vanish, the shares are equal."""
    if len(values) == 1:
        return [1]
    sizes = [number_in(value, unit) + ROUNDING for value in values]
    return [size / sum(sizes) for size in sizes]
