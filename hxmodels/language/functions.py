"""The functions that equations may use. Given plain numbers or arrays, they return the same."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import sympy

from hxmodels.errors import InputError
from hxmodels.language.dimensions import Leaf, constant, unit_of
from hxmodels.language.expression import Compound, Expression, Operand, tree
from hxmodels.language.primitives import Larger, LogMean, Saturation, Smaller, SmoothStep, XCoth
from hxmodels.language.units import coherent, parse_unit, read_amount

pi = np.pi


def _apply(symbolic: Any, numeric: Any, *args: Operand) -> Any:
    if all(isinstance(arg, Real | np.ndarray) for arg in args):
        with np.errstate(all="ignore"):
            arrays = np.broadcast_arrays(*(np.asarray(arg, float) for arg in args))
            return (numeric(*arrays) + np.zeros(arrays[0].shape))[()]
    nodes = [tree(arg) for arg in args]
    sized = [node for node in nodes if not _is_zero(node)]
    if symbolic in (Larger, Smaller) and len(sized) == 1:  # Pyomo wants a unit on the zero too.
        unit = coherent(unit_of(sized[0]).dimension)
        nodes = [constant(0.0, unit) if _is_zero(n) and unit.text else n for n in nodes]
    return Compound(symbolic(*nodes))


def _is_zero(node: Any) -> bool:
    return bool(node.is_Number and not node)


def amount(text: Operand) -> Expression:
    """An amount such as `"9.81 m/s**2"` as an expression."""
    return Compound(tree(text))


def number_in(value: Operand, unit: str) -> Any:
    """The bare number that `value` is in `unit`: the argument of a fit made in that unit."""
    parsed = parse_unit(unit)
    shifted: Expression = Compound(tree(value))
    if parsed.offset:
        shifted -= f"0 {unit}"
    return shifted / (f"{parsed.factor!r} K" if parsed.offset else f"1 {unit}")


def exp(x: Operand) -> Any:
    """The exponential."""
    return _apply(sympy.exp, np.exp, x)


def log(x: Operand) -> Any:
    """The natural logarithm."""
    return _apply(sympy.log, np.log, x)


def sqrt(x: Operand) -> Any:
    """The square root."""
    return _apply(sympy.sqrt, np.sqrt, x)


def sin(x: Operand) -> Any:
    """The sine of an angle in radians."""
    return _apply(sympy.sin, np.sin, x)


def cos(x: Operand) -> Any:
    """The cosine of an angle in radians."""
    return _apply(sympy.cos, np.cos, x)


def acos(x: Operand) -> Any:
    """The inverse cosine, in radians."""
    return _apply(sympy.acos, np.arccos, x)


def tanh(x: Operand) -> Any:
    """The hyperbolic tangent."""
    return _apply(sympy.tanh, np.tanh, x)


def floor(x: Operand) -> Any:
    """The whole number at or below x. It has no slope, so it suits only discrete variables."""
    return _apply(sympy.floor, np.floor, x)


def xcoth(x: Operand) -> Any:
    """x/tanh(x), smooth through x = 0."""
    return _apply(XCoth, XCoth.numpy, x)


def saturation(x: Operand, a: Operand, k: Operand) -> Any:
    """1/(a + k coth(k x)), smooth through x = 0 and k = 0."""
    return _apply(Saturation, Saturation.numpy, x, a, k)


def lmtd(a: Operand, b: Operand) -> Any:
    """The logarithmic mean of two end differences, smooth where they are equal."""

    def symbolic(*ends: Any) -> Any:
        return LogMean(*map(_as_difference, ends))

    return _apply(symbolic, LogMean.numpy, a, b)


def _as_difference(node: Any) -> Any:
    if isinstance(node, Leaf) and node.quantity is None and node.unit.offset:
        return constant(node.value - node.unit.offset, node.unit.interval)
    return node


def maximum(*values: Operand) -> Any:
    """The largest value. An optimum may lie on its kink."""
    return reduce(lambda a, b: _apply(Larger, Larger.numpy, a, b), values)


def minimum(*values: Operand) -> Any:
    """The smallest value. An optimum may lie on its kink."""
    return reduce(lambda a, b: _apply(Smaller, Smaller.numpy, a, b), values)


def _operand(value: Operand) -> Any:
    return amount(value) if isinstance(value, str) else value


def smooth_max(a: Operand, b: Operand, width: Operand) -> Any:
    """The larger of two values, rounded off: it is too large by at most `width`/2, at a = b."""
    a, b, width = map(_operand, (a, b, width))
    return (a + b + sqrt((a - b) ** 2 + width**2)) / 2


def smooth_min(a: Operand, b: Operand, width: Operand) -> Any:
    """The smaller of two values, rounded off: it is too small by at most `width`/2, at a = b."""
    a, b = _operand(a), _operand(b)
    return a + b - smooth_max(a, b, width)


def blend(x: Operand, start: Operand, end: Operand, below: Operand, above: Operand) -> Any:
    """Exactly `below` up to x = start, exactly `above` from x = end, and a smooth change between.

    Both regimes are evaluated everywhere, so both must be finite everywhere.
    """
    x, start, end, below, above = map(_operand, (x, start, end, below, above))
    share = _apply(SmoothStep, SmoothStep.numpy, (x - start) / (end - start))
    return (1 - share) * below + share * above


def interpolate(x: Operand, points: Sequence[tuple[Operand, Operand]]) -> Any:
    """Straight lines through the (x, y) points, level beyond the first and the last."""
    x_unit, y_unit = unit_of(tree(x)), unit_of(tree(points[0][1]))
    table = [
        (read_amount(a, x_unit, "A table's x"), read_amount(b, y_unit, "A table's y"))
        for a, b in points
    ]
    if any(b[0] <= a[0] for a, b in pairwise(table)):
        raise InputError("The points of a table must be in rising order of x.")
    bare = number_in(x, coherent(x_unit.dimension).text)
    y = table[0][1] + sum(
        (y1 - y0) / (x1 - x0) * (minimum(maximum(bare, x0), x1) - x0)
        for (x0, y0), (x1, y1) in pairwise(table)
        if y1 != y0
    )
    return y * amount(f"1 {coherent(y_unit.dimension).text}")
