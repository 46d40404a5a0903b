"""The NumPy compiler: a system as one straight list of array operations.

Equal subexpressions are computed once, whichever quantities they stand in. Scalar factors are
combined before they meet an array. Long arrays go through in pieces that stay in the cache.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from formulations import formula as f
from formulations import ranges
from formulations.formula import Formula
from formulations.newton import Array, Members, find_roots
from formulations.sizes import size_of
from formulations.structure import Block, structure
from formulations.system import Node, System
from formulations.target import ARITHMETIC, Target
from hxmodels.language.primitives import ELEMENTARY, PRIMITIVES

_PIECE = 8192

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{name: getattr(np, name) for name in ELEMENTARY},
    **{key: primitive.numpy for key, primitive in PRIMITIVES.items()},
    "sqrt": np.sqrt,
    "where": np.where,
}

Weights = Mapping[str, Sequence[float]]
"""For each relaxed choice from a table, the share of each of its options."""


class Context:
    """What one evaluation knows besides its inputs."""

    def __init__(self, system: System, given: Mapping[str, Any], weights: Weights) -> None:
        self.system, self.given, self.weights = system, given, weights


class Tape(Target):
    """Records operations on numbered slots, and plays them back."""

    functions = FUNCTIONS

    def __init__(self, system: System, arrays: Iterable[str]) -> None:
        super().__init__(system.nodes)
        self.inputs: dict[str, int] = {}
        self._arrays = frozenset(arrays)
        self._memory: list[Any] = [None]  # Slot 0 holds the context.
        self._is_array = [False]
        self._recorded: dict[Hashable, int] = {}
        self._operations: list[tuple[Callable[..., Any], tuple[int, ...], int]] = []
        self._program: list[tuple[Callable[..., Any], tuple[int, ...], int, list[int]]] = []
        self._outputs: list[int] = []

    def _slot(self, value: Any = None, is_array: bool = False) -> int:
        self._memory.append(value)
        self._is_array.append(is_array)
        return len(self._memory) - 1

    def name(self, name: str) -> int:
        if name not in self.named:
            self.named[name] = self.inputs[name] = self._slot(is_array=name in self._arrays)
        return self.named[name]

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
        self._operations.append((function, args, slot))
        return slot

    def arrange(self, parts: list[tuple[bool, int]]) -> list[tuple[bool, int]]:
        return sorted(parts, key=lambda part: (self._is_array[part[1]], part[0]))

    def pick(self, choice: Node, cells: Sequence[Formula]) -> int:
        rows = np.array([value for value, _ in choice.rows])
        order = np.argsort(rows)

        def select(context: Context, value: Any, *columns: Any) -> Any:
            if choice.name in context.weights:
                shares = zip(choice.options, context.weights[choice.name], strict=True)
                return sum(w * columns[list(rows).index(option)] for option, w in shares if w)
            row = order[np.minimum(np.searchsorted(rows[order], value), len(rows) - 1)]
            if not any(np.ndim(column) for column in columns):
                return np.array(columns)[row]
            row, *wide = np.broadcast_arrays(row, *columns)
            return np.take_along_axis(np.array(wide), row[None], axis=0)[0]

        return self.record(select, 0, self.name(choice.name), *map(self.build, cells))

    def finish(self, outputs: Iterable[Formula]) -> None:
        """Keep only what the outputs need, and free each array after its last use."""
        self._outputs = [self.build(formula) for formula in outputs]
        wanted = set(self._outputs)
        for function, args, slot in reversed(self._operations):
            if slot in wanted:
                last = [arg for arg in set(args) - wanted if self._is_array[arg]]
                self._program.append((function, args, slot, last))
                wanted.update(args)
        self._program.reverse()
        self.inputs = {name: slot for name, slot in self.inputs.items() if slot in wanted}

    def run(self, context: Context, inputs: Iterable[Any]) -> list[Any]:
        memory = self._memory.copy()
        memory[0] = context
        for slot, value in zip(self.inputs.values(), inputs, strict=True):
            memory[slot] = value
        for function, args, slot, spent in self._program:
            if len(args) == 2:
                memory[slot] = function(memory[args[0]], memory[args[1]])
            else:
                memory[slot] = function(*[memory[arg] for arg in args])
            for arg in spent:
                memory[arg] = None
        return [memory[slot] for slot in self._outputs]


class _Implicit:
    """The operation that solves one block of implicit equations."""

    def __init__(self, system: System, block: Block) -> None:
        self.unknowns = block.unknowns
        inside = structure(system).inside[block]
        self.tape = Tape(system, (*block.unknowns, *inside))
        for name in inside:
            self.tape.named[name] = self.tape.build(system.nodes[name].formula)
        equations = [system.equations[name] for name in block.equations]
        sizes = [size_of(equation, system, within=inside) for equation in equations]
        self.tape.finish([*(equation.margin for equation in equations), *sizes])
        self.inputs = [name for name in self.tape.inputs if name not in block.unknowns]

    def __call__(self, context: Context, *inputs: Any) -> Array:
        nodes = [context.system.nodes[name] for name in self.unknowns]
        guesses = [context.given.get(node.name, ranges.default(node)) for node in nodes]
        shape = np.broadcast_shapes(*map(np.shape, (*inputs, *guesses)))
        flat = {
            name: np.broadcast_to(value, shape).ravel() if np.ndim(value) else value
            for name, value in zip(self.inputs, inputs, strict=True)
        }

        def residuals(x: Array, members: Members) -> tuple[Array, Array]:
            values = {name: v[members] if np.ndim(v) else v for name, v in flat.items()}
            values.update(zip(self.unknowns, x, strict=True))
            found = np.empty((2 * len(x), *x.shape[1:]))
            for i, row in enumerate(self.tape.run(context, map(values.get, self.tape.inputs))):
                found[i] = row
            return found[: len(x)], found[len(x) :]

        start = np.array([np.broadcast_to(guess, shape).ravel() for guess in guesses], float)
        lower, upper = np.array([(node.lower, node.upper) for node in nodes]).T
        roots = find_roots(residuals, start, lower, upper, lambda n: ranges.sample(nodes, n))
        return roots.reshape(len(nodes), *shape)


class Kernel:
    """Evaluates some formulas of a system, for one design or for arrays of designs.

    `arrays` names the inputs that are expected to be arrays. It affects only the speed.
    """

    def __init__(
        self, system: System, outputs: Sequence[Formula], arrays: Iterable[str] = ()
    ) -> None:
        order = structure(system)
        needed = order.needed(name for formula in outputs for name in f.names_in(formula))
        self._tape = tape = Tape(system, arrays)
        for step in order.steps:
            if isinstance(step, str):
                if step in needed:
                    tape.named[step] = tape.build(system.nodes[step].formula)
            elif not needed.isdisjoint(step.unknowns):
                solver = _Implicit(system, step)
                roots = tape.record(solver, 0, *map(tape.name, solver.inputs))
                for i, name in enumerate(step.unknowns):
                    tape.named[name] = tape.record(lambda x, i=i: x[i], roots)
        tape.finish(outputs)
        self._count = len(outputs)

    @property
    def inputs(self) -> list[str]:
        """The parameters and variables that the outputs depend on."""
        return list(self._tape.inputs)

    def __call__(
        self, system: System, given: Mapping[str, Any], weights: Weights | None = None
    ) -> Array:
        """One row for each output. `given` overrides the parameters, and may guess at unknowns."""
        values = {**system.parameters, **given}
        shapes = [value.shape for value in given.values() if isinstance(value, np.ndarray)]
        with np.errstate(all="ignore"):
            if not shapes:
                inputs = [np.float64(values[name]) for name in self._tape.inputs]
                return np.array(
                    self._tape.run(Context(system, given, weights or {}), inputs), float
                )
            shape = np.broadcast_shapes(*shapes)
            values = {name: np.asarray(value, float)[()] for name, value in values.items()}
            long = {k: np.broadcast_to(values[k], shape).ravel() for k in given if values[k].ndim}
            found = np.empty((self._count, int(np.prod(shape))))
            for first in range(0, found.shape[1], _PIECE):
                piece = {name: array[first : first + _PIECE] for name, array in long.items()}
                values.update(piece)
                context = Context(system, {**given, **piece}, weights or {})
                for i, row in enumerate(
                    self._tape.run(context, map(values.get, self._tape.inputs))
                ):
                    found[i, first : first + _PIECE] = row
            return found.reshape(self._count, *shape)


def evaluate(system: System, names: Sequence[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """Some named quantities, by a kernel that is kept for the next call."""
    arrays = tuple(name for name, value in given.items() if np.ndim(value))
    kernel = system.compiled(
        ("kernel", tuple(names), arrays), lambda: Kernel(system, [*map(f.name, names)], arrays)
    )
    return dict(zip(names, kernel(system, given), strict=True))
