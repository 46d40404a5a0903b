"""Formulas as one straight list of operations on numbered slots.

Equal subexpressions are computed once, whichever quantities they stand in. Scalar factors are
combined before they meet an array, and what depends on scalars alone is kept between calls.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from formulations.compilers.target import ARITHMETIC, Target
from formulations.flat.formula import Formula
from formulations.flat.system import Node, System
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.primitives import ELEMENTARY, PRIMITIVES
from hxmodels.language.algebra.spline import Spline

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{name: getattr(np, name) for name in (*ELEMENTARY, "sqrt", "where")},
    **{key: primitive.numpy for key, primitive in PRIMITIVES.items()},
}

# Python's own floats are ten times quicker than NumPy's, but raise where those give NaN.
_PLAIN: dict[Any, Callable[..., Any]] = {
    **{FUNCTIONS[name]: getattr(math, name) for name in (*ELEMENTARY, "sqrt", "pow")},
    **{primitive.numpy: primitive.plain for primitive in PRIMITIVES.values()},
    np.where: lambda test, then, otherwise: then if test else otherwise,
}
_IN_PLACE: dict[Any, Any] = {
    operator.add: np.add,
    operator.sub: np.subtract,
    operator.mul: np.multiply,
    operator.truediv: np.divide,
    operator.pow: np.power,
    **{FUNCTIONS[name]: FUNCTIONS[name] for name in (*ELEMENTARY, "sqrt")},
}

Weights = Mapping[str, Sequence[float]]
"""For each relaxed choice from a table, the share of each of its options."""


class Context(NamedTuple):
    """What one evaluation knows besides its inputs."""

    system: System
    given: Mapping[str, Any]
    weights: Weights


Step = tuple[Callable[..., Any], tuple[int, ...], int]
Packed = tuple[Callable[..., Any], Any, int, int]
"""A step for `_play`: with its two arguments, or else with all of them and a zero."""

_FEW = 512
"""Up to this many designs, sparing memory costs more time than it saves."""


class Tape(Target):
    """Records operations and plays them back. `arrays` names the inputs that will be arrays."""

    functions = FUNCTIONS

    def __init__(self, system: System, arrays: Iterable[str]) -> None:
        super().__init__(system.nodes)
        self.inputs: dict[str, int] = {}
        self._arrays = frozenset(arrays)
        self._memory: list[Any] = [None]  # Slot 0 holds the context.
        self._is_array = [True]  # So whatever uses the context is never kept between calls.
        self._recorded: dict[Hashable, int] = {}
        self._steps: list[Step] = []

    def _slot(self, value: Any = None, is_array: bool = False) -> int:
        self._memory.append(value)
        self._is_array.append(is_array)
        return len(self._memory) - 1

    def name(self, name: str) -> int:
        if name not in self.named:
            self.named[name] = self.inputs[name] = self._slot(is_array=name in self._arrays)
        return self.named[name]

    def arrays_among(self, names: Iterable[str]) -> list[str]:
        """Those of the names that are, or will be, arrays."""
        return [
            k
            for k in names
            if k in self._arrays or (self._is_array[self.named.get(k, 0)] and k in self.named)
        ]

    def number(self, value: float) -> int:
        if value not in self._recorded:
            self._recorded[value] = self._slot(np.float64(value))
        return self._recorded[value]

    def apply(self, function: str, *args: int) -> int:
        if function == "pow" and self._memory[args[1]] in (2, 3, 4):
            square = self.apply("mul", args[0], args[0])
            other = {2: None, 3: args[0], 4: square}[self._memory[args[1]]]
            return square if other is None else self.apply("mul", square, other)
        key = (function, *(sorted(args) if function in ("add", "mul") else args))
        if key not in self._recorded:
            self._recorded[key] = self.record(self.functions[function], *args)
        return self._recorded[key]

    def record(self, function: Callable[..., Any], *args: int) -> int:
        slot = self._slot(is_array=any(self._is_array[arg] for arg in args))
        self._steps.append((function, args, slot))
        return slot

    def call(self, box: BlackBox, *args: int) -> int:
        """With the context, so that no answer is kept from one job for the next."""
        if (key := (box, *args)) not in self._recorded:
            self._recorded[key] = self.record(lambda _, *values: box(*values), 0, *args)
        return self._recorded[key]

    def look_up(self, spline: Spline, *args: int) -> int:
        if (key := (spline, *args)) not in self._recorded:
            self._recorded[key] = self.record(spline, *args)
        return self._recorded[key]

    def arrange(self, parts: list[tuple[bool, int]]) -> list[tuple[bool, int]]:
        return sorted(parts, key=lambda part: (self._is_array[part[1]], part[0]))

    def pick(self, choice: Node, cells: Sequence[Formula]) -> int:
        rows = np.array([value for value, _ in choice.rows])
        order = np.argsort(rows)

        def locate(value: Any) -> Any:
            return order[np.minimum(np.searchsorted(rows[order], value), len(rows) - 1)]

        def select(context: Context, row: Any, *columns: Any) -> Any:
            if choice.name in context.weights:
                shares = zip(choice.options, context.weights[choice.name], strict=True)
                return sum(w * columns[list(rows).index(option)] for option, w in shares if w)
            if not any(np.ndim(column) for column in columns):
                return np.array(columns)[row]
            if len(columns) == 2:
                return np.where(row, columns[1], columns[0])
            row, *wide = np.broadcast_arrays(row, *columns)
            return np.take_along_axis(np.array(wide), row[None], axis=0)[0]

        if (key := ("row", choice.name)) not in self._recorded:
            self._recorded[key] = self.record(locate, self.name(choice.name))
        return self.record(select, 0, self._recorded[key], *map(self.build, cells))

    def finish(self, outputs: Iterable[Formula]) -> None:
        """Keep only what the outputs need, and note where each array is used for the last time."""
        self._outputs = [self.build(formula) for formula in outputs]
        wanted = set(self._outputs)
        # An input, or what a primitive or a choice returns, may be someone else's array.
        fresh = {slot for function, _, slot in self._steps if function in _IN_PLACE}
        fixed: list[Step] = []
        self._moving: list[tuple[Callable[..., Any], tuple[int, ...], int, list[int], int]] = []
        for function, args, slot in reversed(self._steps):
            if slot in wanted and self._is_array[slot]:
                spent = [arg for arg in set(args) - wanted if self._is_array[arg] and arg]
                reusable = [arg for arg in spent if arg in fresh and function in _IN_PLACE]
                self._moving.append((function, args, slot, spent, reusable[0] if reusable else 0))
            elif slot in wanted:
                fixed.append((function, args, slot))
            wanted.update(args if slot in wanted else ())
        self._moving.reverse()
        self.inputs = {name: slot for name, slot in self.inputs.items() if slot in wanted}
        self._scalars = [
            i for i, slot in enumerate(self.inputs.values()) if not self._is_array[slot]
        ]
        self._others = sorted(set(range(len(self.inputs))) - set(self._scalars))
        self._kept: tuple[Any, list[Any]] = (None, [])
        self._fixed, moving = _packed(reversed(fixed)), _packed(s[:3] for s in self._moving)
        self._quick = _recast(moving, _IN_PLACE)
        self._plain_fixed = _recast(self._fixed, _PLAIN)
        self._plain_moving = _recast(moving, _PLAIN)
        self._plain_kept: tuple[Any, list[Any]] = (None, [])
        self._plain_memory = [None if value is None else float(value) for value in self._memory]
        del self._steps, self._recorded, self._built, self.named

    def _loaded(
        self, memory: list[Any], context: Context | None, inputs: Iterable[Any]
    ) -> list[Any]:
        memory = memory.copy()
        memory[0] = context
        for slot, value in zip(self.inputs.values(), inputs, strict=True):
            memory[slot] = value
        return memory

    def run_one(self, context: Context, inputs: list[float]) -> list[Any]:
        """The outputs for one design."""
        scalars, (known, memory) = [inputs[i] for i in self._scalars], self._plain_kept
        try:
            if scalars != known:
                memory = self._loaded(self._plain_memory, None, inputs)
                _play(self._plain_fixed, memory)
                self._plain_kept = scalars, memory
            memory = self._loaded(memory, context, inputs)
            _play(self._plain_moving, memory)
        except (ArithmeticError, ValueError):
            return self.run(context, list(map(np.float64, inputs)))
        return [memory[slot] for slot in self._outputs]

    def run(self, context: Context, inputs: list[Any], one_shape: bool = False) -> list[Any]:
        """The outputs for NumPy inputs.

        If all arrays have `one_shape`, spent ones are written over.
        """
        scalars = [inputs[i] for i in self._scalars]
        key = None if any(value.ndim for value in scalars) else np.array(scalars).tobytes()
        if key is None or key != self._kept[0]:
            memory = self._loaded(self._memory, context, inputs)
            _play(self._fixed, memory)
            if key is not None:  # NumPy would turn each scalar into an array at every use.
                memory = [np.array(v) if isinstance(v, np.float64) else v for v in memory]
                self._kept = key, self._loaded(memory, None, map(_unless_array, inputs))
        else:
            memory = self._loaded(self._kept[1], context, inputs)
        if key is not None and all(inputs[i].size <= _FEW for i in self._others):
            _play(self._quick, memory)
        else:
            self._play_sparingly(memory, one_shape)
        return [memory[slot] for slot in self._outputs]

    def _play_sparingly(self, memory: list[Any], one_shape: bool) -> None:
        for function, args, slot, spent, reuse in self._moving:
            if one_shape and reuse and memory[reuse].ndim:
                memory[slot] = _IN_PLACE[function](*[memory[arg] for arg in args], memory[reuse])
            else:
                memory[slot] = function(*[memory[arg] for arg in args])
            for arg in spent:
                memory[arg] = None


def _unless_array(value: Any) -> Any:
    return None if value.ndim else value


def _packed(steps: Iterable[Step]) -> list[Packed]:
    return [
        (function, args[0], args[1], slot) if len(args) == 2 else (function, args, 0, slot)
        for function, args, slot in steps
    ]


def _recast(steps: list[Packed], forms: Mapping[Any, Callable[..., Any]]) -> list[Packed]:
    return [(forms.get(function, function), a, b, slot) for function, a, b, slot in steps]


def _play(steps: list[Packed], memory: list[Any]) -> None:
    for function, a, b, slot in steps:
        if b:
            memory[slot] = function(memory[a], memory[b])
        elif len(a) == 1:
            memory[slot] = function(memory[a[0]])
        else:
            memory[slot] = function(*[memory[arg] for arg in a])
