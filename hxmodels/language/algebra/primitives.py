"""The functions that sympy lacks, each with its form for every target.

`elementary` uses only arithmetic, `log`, `tanh` and branches, so Pyomo, `.nl` files and CasADi can
take it and differentiate it twice. The branch that is not taken is fed a harmless argument, because
automatic differentiation multiplies by it. `numpy` is the quick, fully accurate form for arrays,
and `plain` the same for one float.
`relaxation` is for a global solver, whose functions are those of `lib`. It must equal `numpy`
wherever that is defined, for arguments of any sign and size. It has no branches on values, though
it may choose its form by the ranges of its arguments, and it uses each of them once if it can,
because every repeat loosens the solver's bounds.
"""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import sympy
from sympy import Piecewise, Rational


class Primitive(sympy.Function):
    """A function of the language that compilers know by its `key`."""

    key: ClassVar[str]
    keeps_unit: ClassVar[bool] = False
    """True if the arguments share a unit and the result has it; else all are dimensionless."""

    @staticmethod
    def elementary(*args: Any) -> Any:
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> Any:
        slots = [sympy.Dummy(real=True) for _ in self.args]
        slope = self.elementary(*slots).diff(slots[argindex - 1])
        return slope.xreplace(dict(zip(slots, self.args, strict=True)))


class LogMean(Primitive):
    """(a - b)/ln(a/b), which is a at a = b, and undefined where the signs differ."""

    key, keeps_unit = "lmtd", True

    @staticmethod
    def elementary(*args: Any) -> Any:
        a, b = args
        z = (a - b) / (a + b)
        near = z**2 < 0.0025
        series = sum(z ** (2 * k) / (2 * k + 1) for k in range(8))
        ratio = Piecewise((2, near), (a / b, True))
        return Piecewise(((a + b) / series / 2, near), ((a - b) / sympy.log(ratio), True))

    @staticmethod
    def numpy(a: Any, b: Any) -> Any:
        step = (a - b) / b
        log = np.where(np.abs(step) < 0.5, np.log1p(step), np.log(a / b))
        return np.where(a == b, a, (a - b) / log)

    @staticmethod
    def plain(a: float, b: float) -> float:
        step = (a - b) / b
        return (a - b) / (math.log1p(step) if abs(step) < 0.5 else math.log(a / b)) if step else a

    @staticmethod
    def relaxation(lib: Any, a: Any, b: Any) -> Any:
        # The solver's own function takes only positive ends.
        (a_low, a_high), (b_low, b_high) = lib.range(a), lib.range(b)
        if max(a_low, b_low) >= 0:
            return lib.lmtd(lib.positive(a), lib.positive(b))
        if min(a_high, b_high) <= 0:
            return -lib.lmtd(lib.positive(-a), lib.positive(-b))
        if lib.seems_positive(a) and lib.seems_positive(b):
            return lib.lmtd(lib.taken_as_positive(a), lib.taken_as_positive(b))
        # The mean of the side that does not apply is that of two edges, which the clip takes away.
        edge = min(lib.edge(a), lib.edge(b))
        a, b = lib.away_from_zero(a, edge), lib.away_from_zero(b, edge)
        above = lib.lmtd(lib.max(a, edge), lib.max(b, edge))
        below = lib.lmtd(lib.max(-a, edge), lib.max(-b, edge))
        same_sign = lib.max(lib.min(a, b), -lib.max(a, b))
        return lib.provided(above - below + lib.clip(a, -edge, edge), same_sign)


class XCoth(Primitive):
    """x/tanh(x), which is 1 at x = 0 and cannot overflow."""

    key = "xcoth"

    @staticmethod
    def elementary(*args: Any) -> Any:
        (x,) = args
        near = x**2 < 0.04
        series = sum(
            4**k * sympy.bernoulli(2 * k) / sympy.factorial(2 * k) * x ** (2 * k) for k in range(8)
        )
        return Piecewise((series, near), (x / sympy.tanh(Piecewise((1, near), (x, True))), True))

    @staticmethod
    def numpy(x: Any) -> Any:
        size = np.maximum(np.abs(x), 1e-30)
        return size / np.tanh(size)

    @staticmethod
    def plain(x: float) -> float:
        return x / math.tanh(x) if x else 1.0

    @staticmethod
    def relaxation(lib: Any, x: Any) -> Any:
        # x coth x = |x| + 1/exprel(2|x|), and the last term is below rounding beyond |x| = 20.
        size = lib.abs(x)
        return size + 1 / lib.lmtd(lib.exp(2 * lib.min(size, 20.0)), 1.0)


class Saturation(Primitive):
    """1/(a + k coth(k x)): it rises like x from zero, and levels off at 1/(a + |k|)."""

    key = "saturation"

    @staticmethod
    def elementary(*args: Any) -> Any:
        x, a, k = args
        return x / (a * x + XCoth(k * x))

    @staticmethod
    def numpy(x: Any, a: Any, k: Any) -> Any:
        return x / (a * x + XCoth.numpy(k * x))

    @staticmethod
    def plain(x: float, a: float, k: float) -> float:
        return x / (a * x + XCoth.plain(k * x))

    @staticmethod
    def relaxation(lib: Any, x: Any, a: Any, k: Any) -> Any:
        size = lib.abs(k)
        # Below this size, k coth(k x) is 1/x to twelve digits.
        least = 1e-6 / max(lib.range(x)[1], 1.0)
        if lib.seems_positive(x) and max(lib.range(size)[0], least) >= 1e-12:
            size = lib.max(size, least)
            value = 1 / (a + size / lib.tanh(size * lib.taken_as_positive(x)))
        else:
            value = x / (a * x + XCoth.relaxation(lib, k * x))
        # What follows from an effectiveness, such as entropy, is a small difference of large terms
        # that both depend on it. Only a variable of its own keeps their relaxations in step.
        return lib.variable_for(value)


def _quintic(t: Any) -> Any:
    return t * t * t * (10 + t * (6 * t - 15))


class SmoothStep(Primitive):
    """0 up to t = 0, 1 from t = 1, and a quintic between: two derivatives are continuous."""

    key = "smoothstep"

    @staticmethod
    def elementary(*args: Any) -> Any:
        (t,) = args
        return Piecewise((0, t <= 0), (_quintic(t), t < 1), (Rational(1), True))

    @staticmethod
    def numpy(t: Any) -> Any:
        if t.size > 1 and (t.max() <= 0 or t.min() >= 1):  # Most designs lie in one regime.
            return np.float64(t.flat[0] >= 1)
        return _quintic(np.minimum(np.maximum(t, 0.0), 1.0))

    @staticmethod
    def plain(t: float) -> float:
        return 0.0 if t <= 0 else 1.0 if t >= 1 else _quintic(t)

    @staticmethod
    def relaxation(lib: Any, t: Any) -> Any:
        return lib.clip(_quintic(lib.clip(t, 0.0, 1.0)), 0.0, 1.0)


class Larger(Primitive):
    """The larger of two values. Sympy's own `Max` is slow to build."""

    key, keeps_unit = "max", True
    numpy = staticmethod(np.maximum)

    @staticmethod
    def plain(a: float, b: float) -> float:
        return a if a >= b or a != a else b

    @staticmethod
    def elementary(*args: Any) -> Any:
        a, b = args
        return Piecewise((b, a < b), (a, True))

    @staticmethod
    def relaxation(lib: Any, a: Any, b: Any) -> Any:
        return lib.max(a, b)


class Smaller(Primitive):
    """The smaller of two values."""

    key, keeps_unit = "min", True
    numpy = staticmethod(np.minimum)

    @staticmethod
    def plain(a: float, b: float) -> float:
        return a if a <= b or a != a else b

    @staticmethod
    def elementary(*args: Any) -> Any:
        a, b = args
        return Piecewise((a, a < b), (b, True))

    @staticmethod
    def relaxation(lib: Any, a: Any, b: Any) -> Any:
        return lib.min(a, b)


class Clip(Primitive):
    """x, held between two ends. Solvers are not told of its corners, as of a maximum's.

    It is for corners that cancel in what follows, or that no optimum has a reason to lie on.
    """

    key, keeps_unit = "clip", True

    @staticmethod
    def elementary(*args: Any) -> Any:
        x, low, high = args
        return Piecewise((low, x < low), (x, x < high), (high, True))

    @staticmethod
    def numpy(x: Any, low: Any, high: Any) -> Any:
        return np.minimum(np.maximum(x, low), high)

    @staticmethod
    def plain(x: float, low: float, high: float) -> float:
        return Smaller.plain(Larger.plain(x, low), high)

    @staticmethod
    def relaxation(lib: Any, x: Any, low: Any, high: Any) -> Any:
        return lib.min(lib.max(x, low), high)


class Outside(Primitive):
    """How far x lies beyond the range from 0 to `top`, negative below. Its corners are a clip's."""

    key = "outside"

    @staticmethod
    def elementary(*args: Any) -> Any:
        x, top = args
        return Piecewise((x, x < 0), (0, x < top), (x - top, True))

    @staticmethod
    def numpy(x: Any, top: Any) -> Any:
        return x - Clip.numpy(x, 0.0, top)

    @staticmethod
    def plain(x: float, top: float) -> float:
        return x - Clip.plain(x, 0.0, top)

    @staticmethod
    def relaxation(lib: Any, x: Any, top: Any) -> Any:
        return lib.max(lib.min(x, 0.0), x - top)


class Sided(Primitive):
    """x times one factor where it is negative, and times another elsewhere."""

    key = "sided"

    @staticmethod
    def elementary(*args: Any) -> Any:
        x, below, above = args
        return x * Piecewise((below, x < 0), (above, True))

    @staticmethod
    def numpy(x: Any, below: Any, above: Any) -> Any:
        return x * np.where(x < 0, below, above)

    @staticmethod
    def plain(x: float, below: float, above: float) -> float:
        return x * (below if x < 0 else above)

    @staticmethod
    def relaxation(lib: Any, x: Any, below: Any, above: Any) -> Any:
        return lib.min(x, 0.0) * below + lib.max(x, 0.0) * above


def _knee(t: Any) -> Any:
    """From t = -1 to 1 it joins 0 to t, with two derivatives."""
    return (t + 1) ** 3 * (3 - t) / 16


class Ramp(Primitive):
    """Exactly 0 up to t = -1, exactly t from t = 1, and a smooth bend between."""

    key = "ramp"

    @staticmethod
    def elementary(*args: Any) -> Any:
        (t,) = args
        return Piecewise((0, t <= -1), (_knee(t), t < 1), (t, True))

    @staticmethod
    def numpy(t: Any) -> Any:
        if t.size > 1 and t.min() >= 1:
            return t + 0.0
        return np.where(t >= 1, t, _knee(np.minimum(np.maximum(t, -1.0), 1.0)))

    @staticmethod
    def plain(t: float) -> float:
        return 0.0 if t <= -1 else t if t >= 1 else _knee(t)

    @staticmethod
    def relaxation(lib: Any, t: Any) -> Any:
        return lib.max(t, lib.clip(_knee(lib.clip(t, -1.0, 1.0)), 0.0, 1.0) + lib.max(t - 1, 0.0))


class Pick(sympy.Function):
    """`Pick(choice, cell, ...)`: the cell of a column in the row that is chosen."""


PRIMITIVES: dict[str, Any] = {
    p.key: p
    for p in (LogMean, XCoth, Saturation, SmoothStep, Larger, Smaller, Clip, Outside, Sided, Ramp)
}

ELEMENTARY: dict[str, Any] = {
    name: getattr(sympy, name)
    for name in (
        "exp",
        "log",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "floor",
    )
}
"""The functions of one dimensionless argument that every target has under these names."""
