"""The compiler to MAiNGO's expressions.

MAiNGO relaxes every operation over whole boxes, and throws if a box leaves an operation's domain.
So each value carries an enclosing interval. Where that does not prove an argument to be within the
domain, the argument is clamped, and a constraint shuts out the designs that the kernel rejects.

Beside a pole, and where an exponential is vast, the clamp also changes designs that the kernel
accepts. Each such sliver is recorded, with the problem as the kernel computes it, and is bounded
by `maingo_boxes`. Everywhere else a term equals the kernel's value.

Intervals overestimate, so most poles that they show do not exist. A value that keeps one sign in a
sample of designs gets the tighter form for that sign, and the other sign becomes a sliver.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import maingopy as mc
import numpy as np

from formulations.analysis.intervals import below, enclose
from formulations.compilers.splines.pieces import Pieces, cells_over, held, written_out
from formulations.compilers.tape import FUNCTIONS
from formulations.compilers.target import ARITHMETIC, Target
from formulations.flat.formula import Formula
from formulations.flat.system import Array, Node, System
from hxmodels.errors import InputError
from hxmodels.language.algebra.primitives import PRIMITIVES
from hxmodels.language.algebra.spline import Spline
from solvers.methods.proofs.maingo_boxes import LOGARITHM, Graph, Region

SLIVER = 1e-9
"""Arguments nearer than this to the edge of a domain, relative to their size, are left out."""

_LARGEST_EXPONENT = 50.0
_NEARLY_ONE = 1 - 1e-13
_WIDEST_VARIABLE = 1e6


@dataclass(frozen=True, eq=False)
class Value:
    """A MAiNGO expression, or a plain number if it is constant, with what is known of it."""

    term: Any
    range: tuple[float, float]
    samples: Array
    """Its value at the best known design, and then at some others."""
    step: int = -1
    """The step of the graph that it stands for."""
    needs: tuple[Value, ...] = ()
    """The kernel can evaluate it only where none of these is negative."""
    powers: Mapping[Value, float] | None = None
    """If it is `factor` times a product of powers of positive values, their exponents."""
    factor: float = 1.0

    @property
    def constant(self) -> bool:
        return isinstance(self.term, float)

    @property
    def typical(self) -> float:
        return float(self.samples[0])

    @property
    def sign(self) -> int:
        """1 if no sample is negative, -1 if none is positive, and else 0."""
        above, below = (self.samples > 0).any(), (self.samples < 0).any()
        if self.range[0] >= 0 or self.range[1] <= 0:
            return 1 if self.range[0] >= 0 else -1
        return int(above) - int(below)


def exact(term: Any) -> Any:
    """A term for arithmetic. maingopy's operators would round a plain float to single precision."""
    return term if isinstance(term, mc.FFVar) else mc.FFVar(float(term))


def scaled(term: Any, size: float) -> Any:
    """A term divided by its size. A constant one stays a plain number."""
    return term / (size if isinstance(term, float) else exact(size))


class _Operand:
    """A value with arithmetic, for the primitives' relaxations."""

    def __init__(self, target: Relaxable, value: Value) -> None:
        self.target, self.value = target, value

    def __neg__(self) -> _Operand:
        return _Library(self.target).call("neg", self)

    def __pow__(self, exponent: float) -> _Operand:
        return _Library(self.target).call("pow", self, float(exponent))


def _operator(function: str, reflected: bool) -> Any:
    def method(self: _Operand, other: Any) -> _Operand:
        return _Library(self.target).call(
            function, *((other, self) if reflected else (self, other))
        )

    return method


for _name, _function in (("add", "add"), ("sub", "sub"), ("mul", "mul"), ("truediv", "div")):
    setattr(_Operand, f"__{_name}__", _operator(_function, reflected=False))
    setattr(_Operand, f"__r{_name}__", _operator(_function, reflected=True))


class _Library:
    """The functions that the primitives' relaxations are written in."""

    def __init__(self, target: Relaxable) -> None:
        self._target = target

    def call(self, function: str, *args: Any) -> _Operand:
        target = self._target
        values = [a.value if isinstance(a, _Operand) else target.number(a) for a in args]
        return _Operand(target, target.native(function, *values))

    def __getattr__(self, function: str) -> Any:
        return partial(self.call, function)

    def clip(self, x: _Operand, lower: float, upper: float) -> _Operand:
        return self.call("min", self.call("max", x, lower), upper)

    def variable_for(self, x: _Operand) -> _Operand:
        return _Operand(self._target, self._target.lift(x.value))

    def range(self, x: _Operand) -> tuple[float, float]:
        return x.value.range

    def edge(self, x: _Operand) -> float:
        return _edge(x.value)

    def seems_positive(self, x: _Operand) -> bool:
        """Whether the value is above zero in every sample."""
        return bool(x.value.sign > 0 and x.value.samples.all())

    def positive(self, x: _Operand) -> _Operand:
        """An end difference that must not be negative."""
        return _Operand(self._target, self._target.positive(x.value, _END))

    def taken_as_positive(self, x: _Operand) -> _Operand:
        """The value, for a form that holds only where it is positive."""
        return _Operand(self._target, self._target.taken_as_positive(x.value, _SIGN))

    def away_from_zero(self, x: _Operand, edge: float) -> _Operand:
        """An end difference, for a form that holds only if it is at least this far from zero."""
        self._target.leave_out(x.value, -edge, edge, _END)
        return x

    def provided(self, x: _Operand, condition: _Operand) -> _Operand:
        """A value that is defined only where the condition is not negative."""
        return _Operand(self._target, _needing(x.value, condition.value))


_END = "an end difference of a logarithmic mean is zero"
_POLE = "a divisor is zero"
_SIGN = "the argument of a mean or an effectiveness is zero or changes its sign"


def _reach(value: Value) -> float:
    return max(map(abs, value.range))


def _size(value: Value) -> float:
    least = 1e-6 * min(_reach(value), 1.0)
    return (max(abs(value.typical), least) if math.isfinite(value.typical) else 0.0) or 1.0


def _edge(value: Value) -> float:
    """How near to zero MAiNGO searches. That need not be much nearer than any sample comes."""
    nearest = np.fmin.reduce(np.abs(value.samples)) if value.sign else 0.0
    return float(np.fmax(SLIVER * _size(value), 0.01 * min(nearest, _size(value))))


def _needing(value: Value, *conditions: Value) -> Value:
    doubtful = [condition for condition in conditions if not condition.range[0] >= 0]
    return replace(value, needs=tuple(dict.fromkeys([*value.needs, *doubtful])))


def _holds(value: Value, number: float) -> bool:
    return value.range[0] <= number <= value.range[1]


def _without_branches(pieces: Pieces, x: Any) -> Any:
    """The sum of what each cell's polynomial gains while x goes as far as it does in that cell."""
    rows = pieces.coefficients.tolist()
    total = exact(rows[0][0])
    for row, origin, (low, high) in zip(rows, pieces.origins, pairwise(pieces.edges), strict=True):
        within = mc.max(x, exact(low)) if low > -math.inf else x
        within = mc.min(within, exact(high)) if high < math.inf else within
        offset = within - exact(origin)
        for power, factor in enumerate(row):
            if power and factor:
                total = total + exact(factor) * (mc.pow(offset, power) if power > 1 else offset)
    return total


class Relaxable(Target):
    functions = FUNCTIONS

    def __init__(self, system: System, spare: Iterator[Any]) -> None:
        """`spare` gives the variables that `lift` uses."""
        super().__init__(system.nodes)
        self._spare = spare
        self.lifted: list[tuple[Value, Any]] = []
        """Each value that has a variable of its own, and that variable."""
        self.graph = Graph()
        self.largest = 0.0
        """The greatest size that any term may have."""
        self._picks: dict[str, tuple[int, Sequence[Value]]] = {}
        self._guarded: dict[tuple[Value, str], Value] = {}
        self._pieces: dict[Hashable, Any] = {}

    def number(self, value: float) -> Value:
        step = self.graph.add("number", value)
        return Value(float(value), (value, value), np.array([value], float), step)

    def variable(self, index: int, node: Node, term: Any, samples: Array) -> Value:
        """The value of `System.free` with this index."""
        return Value(term, (node.lower, node.upper), samples, self.graph.add("free", index))

    def choice(self, index: int, node: Node, binaries: Sequence[Any], samples: Array) -> Value:
        """The same for a choice, which has a binary variable for each option."""
        picks = [
            Value(binary, (0.0, 1.0), 1.0 * (samples == option))
            for binary, option in zip(binaries, node.options, strict=True)
        ]
        self._picks[node.name] = self.graph.add("free", index), picks
        return self._mix(node.name, [*map(self.number, node.options)])

    def conditions(self, values: Sequence[Value]) -> list[Any]:
        """Terms that are not positive where the kernel can evaluate all of these values."""
        needs = dict.fromkeys(need for value in values for need in value.needs)
        return [
            scaled(-need.term, max(_size(need), 1e-3 * min(-need.range[0], 1.0))) for need in needs
        ]

    def apply(self, function: str, *args: Value) -> Value:
        if function in PRIMITIVES and not all(arg.constant for arg in args):
            operands = (_Operand(self, arg) for arg in args)
            found = PRIMITIVES[function].relaxation(_Library(self), *operands).value
            return self._recorded(found, function, args)
        return self.native(function, *args)

    def look_up(self, spline: Spline, *args: Value) -> Value:
        if all(arg.constant for arg in args):
            return self.number(spline.at(*(arg.term for arg in args)))
        low, high = map(float, enclose(spline, *(arg.range for arg in args)))
        with np.errstate(all="ignore"):
            samples = spline(*np.broadcast_arrays(*(arg.samples for arg in args)))
        if not any(spline.by):
            term = self._spelt_out(spline, args)
            term = mc.max(term, exact(low)) if low > -math.inf else term
            term = mc.min(term, exact(high)) if high < math.inf else term
        elif math.isfinite(high - low):
            # A table's slope jumps at its corners, so it may be anything within its range.
            share = next(self._spare)
            shares = (samples - low) / (high - low or 1.0)
            self.lifted.append((Value(share, (0.0, 1.0), shares), share))
            term = exact(low) + exact(high - low) * share
        else:
            raise InputError(f"'global' needs finite arguments for the slope of {spline}.")
        return self._recorded(Value(term, (low, high), samples), spline.digest, args)

    def _spelt_out(self, spline: Spline, args: Sequence[Value]) -> Any:
        part, moving = spline, [arg for arg in args if not arg.constant]
        for position, arg in enumerate(args):
            part = held(spline, position, arg.term) if arg.constant else part
        windows = [cells_over(axis, *x.range) for axis, x in zip(part.axes, moving, strict=True)]

        def write(key: Hashable, position: int, pieces: Pieces) -> Any:
            if (key := (key, moving[position])) not in self._pieces:
                self._pieces[key] = _without_branches(pieces, moving[position].term)
            return self._pieces[key]

        return written_out(part, windows, write)

    def native(self, function: str, *args: Value) -> Value:
        return self._recorded(self._native(function, args), function, args)

    def _recorded(self, value: Value, function: str, args: Sequence[Value]) -> Value:
        needs = dict.fromkeys(need for part in (*args, value) for need in part.needs)
        if function == "pow":  # NaN**0 and 1**NaN are both 1.
            for part, other, neutral in ((args[0], args[1], 0), (args[1], args[0], 1)):
                for need in part.needs if _holds(other, neutral) else ():
                    needs.pop(need, None)
        self.largest = float(np.max([self.largest, *np.abs(value.range)]))
        step = self.graph.add(function, *(arg.step for arg in args))
        return replace(value, step=step, needs=tuple(needs))

    def _native(self, function: str, args: Sequence[Value]) -> Value:
        if all(arg.constant for arg in args):
            if not math.isfinite(value := _at(function, [arg.term for arg in args])):
                raise InputError("The model cannot be evaluated with these parameters.")
            return self.number(value)
        if function in ("where", "lt", "le", "floor"):
            raise InputError(
                "'global' cannot relax a branch or a floor. Use blend, or 'enumerate'."
            )
        x, last = args[0], args[-1]
        if function == "mul" and any(arg.constant and not arg.term for arg in args):
            return self.number(0)
        if function in ("inv", "div") and _holds(last, 0):
            inverse = self._inverse(last)
            return inverse if function == "inv" else self.native("mul", x, inverse)
        if function == "tan" and math.isinf(enclose("tan", x.range)[1]):
            return self.native("div", self.native("sin", x), self.native("cos", x))
        if function == "pow":
            return self._power(x, last)
        if function == "sqrt":
            x = self._not_negative(x)
        elif function == "log":
            x = self.positive(x, LOGARITHM)
        elif function in ("exp", "sinh", "cosh"):
            x = self._moderate(x, both_sides=function != "exp")
        elif function in ("acos", "asin") and (_holds(x, 0) or _reach(x) > _NEARLY_ONE):
            return self._arc(function, x)
        return _needing(self._plain(function, x, *args[1:]), *x.needs)

    def _plain(self, function: str, *args: Value) -> Value:
        """A function of arguments that are within its domain."""
        if all(arg.constant for arg in args):
            return self.number(_at(function, [arg.term for arg in args]))
        with np.errstate(all="ignore"):
            samples = np.atleast_1d(FUNCTIONS[function](*(arg.samples for arg in args)))
        if (monomial := self._monomial(function, args, samples)) is not None:
            return monomial
        terms = [arg.term for arg in args]
        if function == "pow":
            term = mc.pow(terms[0], int(terms[1]) if terms[1].is_integer() else terms[1])
        elif function in ARITHMETIC and function != "abs":
            term = ARITHMETIC[function](*map(exact, terms))
        else:
            term = getattr(mc, "fabs" if function == "abs" else function)(*terms)
        low, high = enclose(function, *(arg.range for arg in args))
        return Value(term, (float(low), float(high)), samples)

    def _power(self, base: Value, exponent: Value) -> Value:
        low, high = exponent.range
        if not exponent.constant:
            if base.range[0] < 0 and np.ceil(low) <= high:
                self.leave_out(base, -math.inf, -0.0, "a negative number has a whole power")
            log = self.native("log", self.positive(base, "the base of a power is zero"))
            return self.native("exp", self.native("mul", exponent, log))
        if low == 0:
            return self.number(1)
        if low < 0 and base.range[0] <= 0:
            return self.native("inv", self.native("pow", base, self.number(-low)))
        if not exponent.term.is_integer():
            base = self._not_negative(base)
        return _needing(self._plain("pow", base, exponent), *base.needs)

    def _inverse(self, x: Value) -> Value:
        if x.sign > 0:
            return self.native("inv", self.taken_as_positive(x, _POLE))
        if (x, "inverse") in self._guarded:
            return self._guarded[x, "inverse"]
        if x.sign < 0:
            inverse = self.native("neg", self._inverse(self.native("neg", x)))
        else:
            # 1/x = x/x**2, and only x**2 can be kept away from zero without fixing a sign.
            edge = _edge(x)
            self.leave_out(x, -2 * edge, 2 * edge, _POLE)
            square = self._clamp(self.native("pow", x, self.number(2)), edge**2, math.inf)
            inverse = self._clamp(self.native("div", x, square), -1 / edge, 1 / edge)
            # Within the sliver that form takes every value, so MAiNGO is kept out of it.
            ratio = self.native("div", square, self.number(math.e * edge**2))
            inverse = _needing(inverse, self.native("log", ratio))
        self._guarded[x, "inverse"] = inverse
        return inverse

    def _monomial(self, function: str, args: Sequence[Value], samples: Array) -> Value | None:
        """Multiply out powers of positive values, so that each of them appears once.

        Correlations are chains of such products, and relaxing them link by link is far looser.
        """
        exponents = {"mul": (1, 1), "div": (1, -1), "inv": (-1,), "sqrt": (0.5,)}.get(function)
        if function == "pow":
            args, exponents = args[:1], (args[1].term,)
        if exponents is None or not all(0 < a.range[0] <= a.range[1] < np.inf for a in args):
            return None
        factor, powers = 1.0, Counter[Value]()
        for arg, exponent in zip(args, exponents, strict=True):
            factor *= _at("pow", [arg.term if arg.constant else arg.factor, exponent])
            for base, power in ({} if arg.constant else arg.powers or {arg: 1}).items():
                powers[base] += power * exponent  # type: ignore[assignment]
        kept = {base: power for base, power in powers.items() if abs(power) > 1e-12}
        if not kept:
            return self.number(factor)
        ends = [sorted(_at("pow", [end, p]) for end in base.range) for base, p in kept.items()]
        low, high = (factor * math.prod(side) for side in zip(*ends, strict=True))
        if len(kept) == 1:
            ((base, power),) = kept.items()
            term = base.term if power == 1 else mc.pow(base.term, float(power))
        else:
            term = mc.exp(sum(exact(power) * mc.log(base.term) for base, power in kept.items()))
        return Value(exact(factor) * term, (low, high), samples, powers=kept, factor=factor)

    def leave_out(self, value: Value, low: float, high: float, what: str) -> None:
        """Record that the terms are not the kernel's values where this one is in such a range."""
        if np.signbit(low) and high > 0:  # Across a pole, an interval would hold every number.
            self.leave_out(value, low, -0.0, what)
            low = 0.0
        known = any(
            sliver.step == value.step and not (below(low, sliver.low) or below(sliver.high, high))
            for sliver in self.graph.slivers
        )
        if value.range[0] <= high and value.range[1] >= low and not known:
            self.graph.slivers.append(Region(value.step, low, high, what))

    def _clamp(self, value: Value, low: float, high: float) -> Value:
        """It stands for the same step as the value, also where it differs."""
        clamped = value
        if value.range[0] <= low:
            clamped = self.native("max", clamped, self.number(low))
        if value.range[1] >= high:
            clamped = self.native("min", clamped, self.number(high))
        return value if clamped is value else replace(clamped, step=value.step)

    def _not_negative(self, value: Value) -> Value:
        if value.range[0] > 0:
            return value
        return _needing(self._clamp(value, 0.0, math.inf), value)

    def taken_as_positive(self, value: Value, what: str) -> Value:
        """The same as `positive`, where the kernel accepts negative values too."""
        if value.range[0] <= 0:
            self.leave_out(value, -math.inf, -0.0, what)
        return self.positive(value, what)

    def positive(self, value: Value, what: str) -> Value:
        """A value that must not be negative. `what` says what it means that it is zero."""
        if value.range[0] > 0:
            return value
        if (value, "positive") not in self._guarded:
            self.leave_out(value, -0.0, _edge(value), what)
            clamped = self._clamp(value, _edge(value), math.inf)
            self._guarded[value, "positive"] = _needing(clamped, value)
        return self._guarded[value, "positive"]

    def _moderate(self, value: Value, both_sides: bool) -> Value:
        low, high = -_LARGEST_EXPONENT if both_sides else -math.inf, _LARGEST_EXPONENT
        if both_sides:
            self.leave_out(value, -math.inf, low, "an exponential is vast")
        self.leave_out(value, high, math.inf, "an exponential is vast")
        return self._clamp(value, low, high)

    def _arc(self, function: str, value: Value) -> Value:
        """By the tangent of a quarter of the angle: MAiNGO's own may throw at -1, 0 and 1."""
        lib = _Library(self)
        x: Any = _Operand(self, value)
        cos, sin = (lib.sqrt(lib.min(twice / 2, 1)) for twice in (1 + x, 1 - x))
        angle = 4 * lib.atan(sin / (1 + cos))
        return (angle if function == "acos" else math.pi / 2 - angle).value

    def lift(self, value: Value) -> Value:
        """A new variable that must equal the value."""
        if value.constant or not value.range[1] - value.range[0] < _WIDEST_VARIABLE:
            return value
        self.lifted.append((value, next(self._spare)))
        return Value(self.lifted[-1][1], value.range, value.samples, value.step, value.needs)

    def _mix(self, name: str, cells: Sequence[Value]) -> Value:
        """The chosen one of some values. The others need not be defined."""
        choice, picks = self._picks[name]
        rows = list(zip(picks, cells, strict=True))
        total = reduce(partial(self.native, "add"), (self.native("mul", *row) for row in rows))
        low, high = min(cell.range[0] for cell in cells), max(cell.range[1] for cell in cells)
        total = replace(
            self._clamp(total, low, high),
            step=self.graph.add("pick", choice, *(cell.step for cell in cells)),
            needs=(),
        )
        needs = (self.native("mul", pick, need) for pick, cell in rows for need in cell.needs)
        return _needing(total, *needs)

    def pick(self, choice: Node, cells: Sequence[Formula]) -> Value:
        cell_of = choice.cells(cells)
        return self._mix(choice.name, [self.build(cell_of[option]) for option in choice.options])


def _at(function: str, point: Sequence[float]) -> float:
    with np.errstate(all="ignore"):
        return float(FUNCTIONS[function](*map(np.float64, point)))
