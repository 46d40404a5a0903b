"""Interval arithmetic: limits that a formula cannot leave while its variables keep their ranges."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from formulations.compilers.tape import FUNCTIONS

Interval = tuple[float, float]
EVERYTHING = (-math.inf, math.inf)

_EVEN = ("abs", "cosh")
_SPECIAL: dict[str, Callable[..., Interval]] = {
    "sin": lambda _: (-1.0, 1.0),
    "cos": lambda _: (-1.0, 1.0),
    "tan": lambda x: (
        (math.tan(x[0]), math.tan(x[1])) if max(-x[0], x[1]) < math.pi / 2 else EVERYTHING
    ),
}


def enclose(function: str, *args: Interval) -> Interval:
    """The range of a function over a box within its domain.

    Away from zero every function here is monotonic in each argument, so the corners decide.
    """
    if function in _SPECIAL:
        return _SPECIAL[function](*args)
    if function in ("inv", "div") and args[-1][0] <= 0 <= args[-1][1]:
        return EVERYTHING
    corners = [list(arg) for arg in args]
    if args[0][0] < 0 < args[0][1] and function in (*_EVEN, "pow"):
        corners[0].append(0.0)
    with np.errstate(all="ignore"):
        values = np.asarray(FUNCTIONS[function](*np.meshgrid(*corners)))
    if function == "mul":
        values = np.where(np.isnan(values), 0.0, values)  # Zero times an unreached infinity.
    return EVERYTHING if np.isnan(values).any() else (float(values.min()), float(values.max()))
