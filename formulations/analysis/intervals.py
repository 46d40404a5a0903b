"""Interval arithmetic: limits that a formula cannot leave while its variables keep their ranges.

An interval holds every value that the kernel can give, apart from NaN. It is the kernel's
arithmetic, so infinities are values, and -0.0 lies below 0.0: tanh(1/x) is 1 at x = 0. Ends that
are NaN mean that there is no value. The ends may be arrays, for many boxes at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from formulations.compilers.splines.enclosure import spline_range
from formulations.compilers.tape import FUNCTIONS
from hxmodels.language.algebra.spline import Spline

Interval = tuple[Any, Any]

_LEAST_LOG = math.log(math.ulp(0.0))
_LAST_ODD = 2.0**53 - 1
_VAST = 1e150
"""Two such numbers can still be multiplied."""


def enclose(function: str, *args: Interval, finite: bool = False) -> Interval:
    """The range of a function or a spline over a box. `finite` leaves out its infinities."""
    box = [(np.asarray(low, float), np.asarray(high, float)) for low, high in args]
    if finite and function in ("inv", "div"):
        low, high = box[-1]
        box[-1] = np.where(low == 0, 0.0, low), np.where(high == 0, -0.0, high)
    with np.errstate(all="ignore"):
        rule = partial(spline_range, function) if isinstance(function, Spline) else _RULES[function]
        low, high = rule(*box)
    if finite:
        none = (low == np.inf) | (high == -np.inf)
        low = np.maximum(low, _LEAST_LOG) if function == "log" else low
        low, high = np.where(none, np.nan, low), np.where(none, np.nan, high)
    return low, high


def hull(values: Iterable[Any]) -> Interval:
    """The least and the greatest of some values that are not NaN."""
    stack = np.array(np.broadcast_arrays(*values), float)
    low, high = np.fmin.reduce(stack), np.fmax.reduce(stack)
    if ((low == 0) | (high == 0)).any():
        zero, signed = stack == 0, np.signbit(stack)
        low = np.where(low == 0, np.where((zero & signed).any(axis=0), -0.0, 0.0), low)
        high = np.where(high == 0, np.where((zero & ~signed).any(axis=0), 0.0, -0.0), high)
    return low, high


def below(a: Any, b: Any) -> Any:
    """Whether a < b, where -0.0 is less than 0.0."""
    return (a < b) | ((a == b) & np.signbit(a) & ~np.signbit(b))


def _marks(x: Interval, *inner: Any) -> list[Any]:
    """The ends, both zeros and some other points. One that lies outside is replaced by an end."""
    low, high = x
    if not inner and low.size > 1 and (low > 0).all():  # As most values of a model are.
        return [low, high]
    marks = [(-0.0, np.signbit(low) & (high >= 0)), (0.0, (low <= 0) & ~np.signbit(high))]
    marks += [(point, (low < point) & (point < high)) for point in inner]
    ends = [low] if low.tobytes() == high.tobytes() else [low, high]
    return [*ends, *(np.where(inside, point, low) for point, inside in marks if inside.any())]


def _at_marks(function: Callable[..., Any], *args: Interval) -> Interval:
    """For a function that is monotonic in each argument while no argument changes its sign."""
    return hull(function(*point) for point in product(*map(_marks, args)))


def _at_ends(function: Callable[..., Any], *args: Interval) -> Interval:
    """The same, quicker, for a function that a change of sign does not turn."""
    return hull(function(*point) for point in product(*args))


def _arc(function: str, x: Interval) -> Interval:
    return hull(map(FUNCTIONS[function], _marks(x, -1.0, 1.0)))


def _reaches(x: Interval, first: float, period: float) -> Any:
    """Whether the interval may hold `first` plus a whole number of periods."""
    low, high = ((end - first) / period for end in x)
    return np.ceil(low - 1e-15 * np.abs(low)) <= high + 1e-15 * np.abs(high)


def _wave(function: str, crest: float, x: Interval) -> Interval:
    peaks = [
        np.where(_reaches(x, at, 2 * math.pi), value, np.nan)
        for at, value in ((crest, 1.0), (crest + math.pi, -1.0))
    ]
    return hull([*map(FUNCTIONS[function], x), *peaks])


def _tan(x: Interval) -> Interval:
    pole = np.where(_reaches(x, math.pi / 2, math.pi), np.inf, np.nan)
    return hull([*map(np.tan, x), pole, -pole])


def _pow(base: Interval, exponent: Interval) -> Interval:
    """A negative base has only whole powers, of which the outermost odd and even ones decide."""
    first, last = np.ceil(exponent[0]), np.floor(exponent[1])
    whole = (first, first + 1, last - 1, last, -_LAST_ODD, _LAST_ODD)
    exponents = _marks(exponent, *whole, -0.5, 0.5)  # -0.0 and -inf have the other powers too.
    return hull(np.power(*point) for point in product(_marks(base, 1.0), exponents))


def _lmtd(a: Interval, b: Interval) -> Interval:
    """Where the ratio of the ends overflows, the kernel gives zero, and before that ever more."""

    def beyond_overflow(a: Any, b: Any) -> Any:
        spread = np.abs(np.log(np.abs(a)) - np.log(np.abs(b)))
        mean = np.where(np.isinf(a + b), a + b, (a + b) / spread)
        return np.where((np.sign(a) * np.sign(b) > 0) & ~(spread < 700), mean, np.nan)

    return hull([*_at_marks(FUNCTIONS["lmtd"], a, b), *_at_marks(beyond_overflow, a, b)])


def _saturation(x: Interval, a: Interval, k: Interval) -> Interval:
    """1/(a + k coth(k x)), for each sign of x by itself."""

    def k_coth(x: Any, k: Any) -> Any:
        plain = FUNCTIONS["xcoth"](k * x) / x
        return np.where(np.abs(k * x) < _VAST, plain, np.copysign(np.where(x, k, np.inf), x))

    low, high = x
    ends: list[Any] = []
    for side, exists in (
        ((low, np.where(high < 0, high, -0.0)), np.signbit(low)),
        ((np.where(low > 0, low, 0.0), high), ~np.signbit(high)),
    ):
        least, most = enclose("add", a, _at_marks(k_coth, side, k))
        # The kernel's own sum is rounded otherwise, so it may lie on either side of a pole.
        doubt = 1e-15 * np.fmin(np.maximum(np.abs(a[0]), np.abs(a[1])), _VAST)
        inverse = enclose("inv", (least - doubt, most + doubt))
        ends += [np.where(exists, end, np.nan) for end in inverse]
    return hull(ends)


def _either(_: Interval, then: Interval, otherwise: Interval) -> Interval:
    return hull([*then, *otherwise])


_BY_ENDS = ("neg", "max", "min", "floor", "exp", "atan", "sinh", "tanh", "lt", "le")
_MONOTONIC = ("smoothstep", "clip", "outside", "ramp")
_BY_MARKS = ("add", "sub", "mul", "div", "inv", "abs", "log", "sqrt", "cosh", "xcoth", "sided")
_RULES: dict[str, Callable[..., Interval]] = {
    **{name: partial(_at_ends, FUNCTIONS[name]) for name in (*_BY_ENDS, *_MONOTONIC)},
    **{name: partial(_at_marks, FUNCTIONS[name]) for name in _BY_MARKS},
    **{name: partial(_arc, name) for name in ("asin", "acos")},
    "sin": partial(_wave, "sin", math.pi / 2),
    "cos": partial(_wave, "cos", 0.0),
    "tan": _tan,
    "pow": _pow,
    "lmtd": _lmtd,
    "saturation": _saturation,
    "where": _either,
}
