"""The functions that equations may use. Given plain numbers or arrays, they return the same."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, reduce
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import sympy

from hxmodels.errors import InputError
from hxmodels.language.algebra.dimensions import Leaf, constant, unit_of
from hxmodels.language.algebra.expression import (
    Compound,
    Expression,
    Operand,
    pattern_of,
    term,
    tree,
)
from hxmodels.language.algebra.families import UFUNCS, elementwise, for_each_member, is_many
from hxmodels.language.algebra.primitives import (
    ELEMENTARY,
    Clip,
    Larger,
    LogMean,
    Outside,
    Ramp,
    Saturation,
    Sided,
    Smaller,
    SmoothStep,
    XCoth,
)
from hxmodels.language.algebra.terms import Term
from hxmodels.language.units import coherent, infinity_in, parse_unit, read_amount, unit_for

pi = np.pi

_LONG = 16
"""A maximum of more values is taken by halves, since one long chain would overflow the stack."""


def _apply(symbolic: Any, numeric: Any, *args: Operand) -> Any:
    if all(isinstance(a, Real) or (isinstance(a, np.ndarray) and a.dtype != object) for a in args):
        with np.errstate(all="ignore"):
            arrays = np.broadcast_arrays(*(np.asarray(arg, float) for arg in args))
            return (numeric(*arrays) + np.zeros(arrays[0].shape))[()]
    if any(map(is_many, args)):
        return elementwise(partial(_apply, symbolic, numeric), *args)
    return Compound(Term(symbolic, *map(term, args)))


def _with_units(*nodes: Any) -> list[Any]:
    """Pyomo wants a unit on a zero too."""
    sized = [node for node in nodes if not _is_zero(node)]
    if len(sized) != 1 or not (unit := coherent(unit_of(sized[0]).dimension)).text:
        return list(nodes)
    return [constant(0.0, unit) if _is_zero(node) else node for node in nodes]


def _larger(a: Any, b: Any) -> Any:
    return Larger(*_with_units(a, b))


def _smaller(a: Any, b: Any) -> Any:
    return Smaller(*_with_units(a, b))


def _is_zero(node: Any) -> bool:
    return bool(node.is_Number and not node)


def amount(text: Operand) -> Expression:
    """An amount such as `"9.81 m/s**2"` as an expression."""
    return Compound(term(text))


@for_each_member
def number_in(value: Operand, unit: str) -> Any:
    """The bare number that `value` is in `unit`: the argument of a fit made in that unit."""
    parsed = parse_unit(unit)
    shifted: Expression = Compound(term(value))
    if parsed.level and (own := pattern_of(value).unit).level:
        parsed = unit_for(parsed, own, "The argument of number_in")
        if not parsed.offset:
            return shifted / f"{parsed.factor!r} K"
    if parsed.offset:
        shifted -= f"{parsed.offset!r} Pa" if parsed.datum else f"0 {unit}"
        return shifted / f"{parsed.factor!r} {coherent(parsed.dimension).text}"
    return shifted / f"1 {unit}"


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
    return _apply(_log_mean, LogMean.numpy, a, b)


def _log_mean(*ends: Any) -> Any:
    return LogMean(*map(_as_difference, ends))


def _as_difference(node: Any) -> Any:
    if isinstance(node, Leaf) and node.quantity is None and node.unit.offset:
        return constant(node.value - node.unit.offset, node.unit.interval)
    return node


def maximum(*values: Operand) -> Any:
    """The largest of some values, or of one list or family. An optimum may lie on its kink."""
    return _folded(partial(_apply, _larger, Larger.numpy), values)


def minimum(*values: Operand) -> Any:
    """The smallest of some values, or of one list or family. An optimum may lie on its kink."""
    return _folded(partial(_apply, _smaller, Smaller.numpy), values)


def _folded(function: Callable[[Any, Any], Any], values: Sequence[Operand]) -> Any:
    if len(values) == 1 and isinstance(first := values[0], Iterable) and not isinstance(first, str):
        if isinstance(first, np.ndarray) and first.dtype != object:
            return first
        values = list(first.values() if isinstance(first, Mapping) else first)
    if not values:
        raise InputError("There is no largest or smallest of no values.")
    if len(values) <= _LONG:
        return reduce(function, values)
    half = len(values) // 2
    return function(_folded(function, values[:half]), _folded(function, values[half:]))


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


def clip(x: Operand, low: Operand, high: Operand) -> Any:
    """A bare number held between two others, where no optimum is expected at either end."""
    return _apply(Clip, Clip.numpy, x, low, high)


def outside(x: Operand, top: Operand) -> Any:
    """x - clip(x, 0, top), with x written once."""
    return _apply(Outside, Outside.numpy, x, top)


def sided(x: Operand, below: Operand, above: Operand) -> Any:
    """x times `below` where it is negative, and else times `above`."""
    return _apply(Sided, Sided.numpy, x, below, above)


def ramp(x: Operand, width: Operand) -> Any:
    """The positive part of x. It is exact except within `width` of zero, where it is rounded."""
    return width * _apply(Ramp, Ramp.numpy, x / width)


def blend(x: Operand, start: Operand, end: Operand, below: Operand, above: Operand) -> Any:
    """Exactly `below` up to x = start, exactly `above` from x = end, and a smooth change between.

    Both regimes are evaluated everywhere, so both must be finite everywhere.
    """
    x, start, end, below, above = map(_operand, (x, start, end, below, above))
    share = _apply(SmoothStep, SmoothStep.numpy, (x - start) / (end - start))
    return (1 - share) * below + share * above


def interpolate(x: Operand, points: Sequence[tuple[Operand, Operand]]) -> Any:
    """Straight lines through the (x, y) points, level beyond the first and the last."""
    if is_many(x) and np.asarray(x).dtype == object:
        return elementwise(lambda member: interpolate(member, points), x)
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


def _clip(x: Operand, lower: Operand, upper: Operand) -> Any:
    x = x if lower is None or infinity_in(lower) else maximum(x, lower)
    return x if upper is None or infinity_in(upper) else minimum(x, upper)


UFUNCS.update(
    {
        np_name: partial(_apply, function, getattr(np, np_name))
        for name, function in ELEMENTARY.items()
        for np_name in (name, getattr(np, name).__name__)
    },
    add=operator.add,
    subtract=operator.sub,
    multiply=operator.mul,
    divide=operator.truediv,
    power=operator.pow,
    float_power=operator.pow,
    negative=operator.neg,
    positive=operator.pos,
    conjugate=operator.pos,
    absolute=abs,
    fabs=abs,
    sqrt=sqrt,
    cbrt=lambda x: x ** (1 / 3),
    square=lambda x: x**2,
    reciprocal=lambda x: 1 / x,
    hypot=lambda x, y: sqrt(x**2 + y**2),
    exp2=lambda x: 2**x,
    expm1=lambda x: 2 * exp(x / 2) * UFUNCS["sinh"](x / 2),
    log2=lambda x: log(x) / log(2),
    log10=lambda x: log(x) / log(10),
    log1p=lambda x: x / lmtd(1 + x, 1),
    arcsinh=lambda x: 2 * UFUNCS["arctanh"](x / (1 + sqrt(1 + x**2))),
    arccosh=lambda x: log(x + sqrt(x**2 - 1)),
    arctanh=lambda x: x / lmtd(1 + x, 1 - x),
    ceil=lambda x: -floor(-x),
    maximum=maximum,
    minimum=minimum,
    clip=_clip,
    less_equal=operator.le,
    greater_equal=operator.ge,
    equal=operator.eq,
    not_equal=operator.ne,
    less=operator.lt,
    greater=operator.gt,
    bitwise_or=operator.or_,
    bitwise_and=operator.and_,
    logical_or=operator.or_,
    logical_and=operator.and_,
)
