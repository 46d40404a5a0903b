"""The compiler to MAiNGO's expressions.

MAiNGO relaxes every operation over whole boxes, and throws if a box leaves an operation's domain.
So each value carries an enclosing interval. Where that does not prove an argument to be within the
domain, the argument is clamped, and a constraint shuts out the designs that the clamp would change.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import maingopy as mc
import numpy as np

from formulations.analysis.intervals import Interval, enclose
from formulations.compilers.tape import FUNCTIONS
from formulations.compilers.target import ARITHMETIC, Target
from formulations.flat.formula import Formula
from formulations.flat.system import Node, System
from hxmodels.errors import InputError
from hxmodels.language.primitives import PRIMITIVES

SLIVER = 1e-9
"""Arguments nearer than this to the edge of a domain, relative to their size, are not searched."""


@dataclass(frozen=True, eq=False)
class Value:
    """A MAiNGO expression, or a plain number if it is constant, with what is known of it."""

    term: Any
    range: Interval
    typical: float
    """Its value at the best known design."""
    powers: Mapping[Value, float] | None = None
    """If it is `factor` times a product of powers of positive values, their exponents."""
    factor: float = 1.0

    @property
    def constant(self) -> bool:
        return isinstance(self.term, float)


class _Operand:
    """A value with arithmetic, for the primitives' relaxations."""

    def __init__(self, target: Relaxable, value: Value) -> None:
        self.target, self.value = target, value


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

    def positive(self, x: _Operand) -> _Operand:
        return _Operand(self._target, self._target.positive(x.value))


class Relaxable(Target):
    functions = FUNCTIONS

    def __init__(self, system: System, spare: Iterator[Any]) -> None:
        """`spare` gives the variables that `lift` uses."""
        super().__init__(system.nodes)
        self._spare = spare
        self.lifted: list[tuple[Value, Any]] = []
        """Each value that has a variable of its own, and that variable."""
        self.picks: dict[str, list[Value]] = {}
        self.domains: list[Any] = []
        """Terms that must not be positive."""
        self._poles: set[Value] = set()
        self.guarded: dict[tuple[Value, float], Value] = {}

    def number(self, value: float) -> Value:
        return Value(float(value), (value, value), value)

    def apply(self, function: str, *args: Value) -> Value:
        if function in PRIMITIVES and not all(arg.constant for arg in args):
            operands = (_Operand(self, arg) for arg in args)
            return PRIMITIVES[function].relaxation(_Library(self), *operands).value
        return self.native(function, *args)

    def native(self, function: str, *args: Value) -> Value:
        with np.errstate(all="ignore"):
            typical = float(FUNCTIONS[function](*(np.float64(arg.typical) for arg in args)))
        if all(arg.constant for arg in args):
            if not np.isfinite(typical):
                raise InputError("The model cannot be evaluated with these parameters.")
            return self.number(typical)
        if function in ("where", "lt", "le", "floor"):
            raise InputError(
                "'global' cannot relax a branch or a floor. Use blend, or 'enumerate'."
            )
        if function == "mul" and any(arg.constant and not arg.term for arg in args):
            return self.number(0)
        if function in ("inv", "div") and args[-1].range[0] <= 0 <= args[-1].range[1]:
            # 1/x = x/x**2, and only x**2 can be kept away from zero without fixing a sign.
            square = self.positive(self.apply("pow", args[-1], self.number(2)), SLIVER**2)
            inverse = self.apply("div", args[-1], square)
            if square not in self._poles:  # Within the sliver this form is no longer 1/x.
                self._poles.add(square)
                self.domains.append(1 - mc.log(square.term / square.range[0]))
            return inverse if function == "inv" else self.apply("mul", args[0], inverse)
        args = self._within_domain(function, args)
        if (monomial := self._monomial(function, args, typical)) is not None:
            return monomial
        terms = [arg.term for arg in args]
        if function == "pow":
            whole = args[1].constant and terms[1].is_integer()
            term = mc.pow(terms[0], int(terms[1]) if whole else terms[1])
        elif function in ARITHMETIC and function != "abs":
            term = ARITHMETIC[function](*terms)
        else:
            term = getattr(mc, "fabs" if function == "abs" else function)(*terms)
        return Value(term, enclose(function, *(arg.range for arg in args)), typical)

    def _monomial(self, function: str, args: tuple[Value, ...], typical: float) -> Value | None:
        """Multiply out powers of positive values, so that each of them appears once.

        Correlations are chains of such products, and relaxing them link by link is far looser.
        """
        exponents = {"mul": (1, 1), "div": (1, -1), "inv": (-1,), "sqrt": (0.5,)}.get(function)
        if function == "pow" and args[1].constant:
            args, exponents = args[:1], (args[1].term,)
        if exponents is None or not all(0 < a.range[0] <= a.range[1] < np.inf for a in args):
            return None
        factor, powers = 1.0, Counter[Value]()
        for arg, exponent in zip(args, exponents, strict=True):
            factor *= (arg.term if arg.constant else arg.factor) ** exponent
            for base, power in ({} if arg.constant else arg.powers or {arg: 1}).items():
                powers[base] += power * exponent  # type: ignore[assignment]
        kept = {base: power for base, power in powers.items() if abs(power) > 1e-12}
        if not kept:
            return self.number(factor)
        ends = [sorted(end**power for end in base.range) for base, power in kept.items()]
        low, high = (factor * math.prod(side) for side in zip(*ends, strict=True))
        if len(kept) == 1:
            ((base, power),) = kept.items()
            term = base.term if power == 1 else mc.pow(base.term, float(power))
        else:
            term = mc.exp(sum(power * mc.log(base.term) for base, power in kept.items()))
        return Value(factor * term, (low, high), typical, kept, factor)

    def _within_domain(self, function: str, args: tuple[Value, ...]) -> tuple[Value, ...]:
        if function == "lmtd":
            return tuple(map(self.positive, args))
        if function == "pow" and args[1].constant and args[1].term.is_integer():
            return args
        if function in ("log", "sqrt", "pow"):
            return (self.positive(args[0]), *args[1:])
        if function in ("acos", "asin"):
            low, high = (self.apply(side, self.number(1), args[0]) for side in ("add", "sub"))
            self.domains += [-side.term for side in (low, high) if side.range[0] < 0]
            return (self.apply("min", self.apply("max", args[0], self.number(-1)), self.number(1)),)
        return args

    def positive(self, value: Value, sliver: float = SLIVER) -> Value:
        if value.range[0] > 0 or value.constant:
            return value
        if (value, sliver) not in self.guarded:
            size = abs(value.typical) if np.isfinite(value.typical) and value.typical else 1.0
            if value.range[0] < 0:
                self.domains.append(-value.term / size)
            self.guarded[value, sliver] = self.apply("max", value, self.number(sliver * size))
        return self.guarded[value, sliver]

    def lift(self, value: Value) -> Value:
        """A new variable that must equal the value."""
        if value.constant or not np.isfinite(value.range[1] - value.range[0]):
            return value
        self.lifted.append((value, next(self._spare)))
        return Value(self.lifted[-1][1], value.range, value.typical)

    def mix(self, name: str, cells: Sequence[Value]) -> Value:
        """The chosen one of some values, which cannot leave the hull of their ranges."""
        terms = (
            self.apply("mul", pick, cell)
            for pick, cell in zip(self.picks[name], cells, strict=True)
        )
        total = reduce(lambda a, b: self.apply("add", a, b), terms)
        low, high = min(cell.range[0] for cell in cells), max(cell.range[1] for cell in cells)
        if total.constant or not np.isfinite(high - low):
            return total
        return Value(mc.min(mc.max(total.term, low), high), (low, high), total.typical)

    def pick(self, choice: Node, cells: Sequence[Formula]) -> Value:
        cell_of = choice.cells(cells)
        return self.mix(choice.name, [self.build(cell_of[option]) for option in choice.options])
