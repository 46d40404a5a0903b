"""The NumPy compiler: some formulas of a system, for one design or for arrays of designs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from formulations.compilers.family_kernel import FamilyKernel, has_large_families
from formulations.compilers.newton import Members, Residuals, find_roots, hurried, looking_ahead
from formulations.compilers.sparsity import SPARSE_FROM, Sparsity
from formulations.compilers.tape import Context, Tape, Weights
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.formula import Formula
from formulations.flat.sampling import restarts
from formulations.flat.scales import size_of
from formulations.flat.structure import Block, structure
from formulations.flat.system import Array, System

_PIECE = 16384
"""Long arrays go through in pieces that stay in the cache."""
_GRID = 4 * _PIECE
"""Up to this size, arrays of different shapes stay so: what needs only one of them stays small."""
_LONG = 50
"""In a block of more quantities, the time goes on calls to NumPy and not on the arithmetic."""


class _Implicit:
    """The operation that solves one block of implicit equations."""

    def __init__(self, system: System, block: Block, arrays: Iterable[str]) -> None:
        self.unknowns = block.unknowns
        inside = structure(system).inside[block]
        self.tape = Tape(system, (*block.unknowns, *arrays))
        for name in inside:
            self.tape.named[name] = self.tape.build(system.nodes[name].formula)
        equations = [system.equations[name] for name in block.equations]
        sizes = [size_of(equation, system, within=inside) for equation in equations]
        self.tape.finish([*(equation.margin for equation in equations), *sizes])
        own = set(block.unknowns)
        self.inputs = [name for name in self.tape.inputs if name not in own]
        self._is_long = len(inside) > _LONG and not system.calls  # A black box's calls are dear.
        is_sparse = len(own) >= SPARSE_FROM
        self._sparsity = Sparsity(system, block.unknowns, block.equations) if is_sparse else None

    def __call__(self, context: Context, *inputs: Any) -> Array:
        nodes = [context.system.nodes[name] for name in self.unknowns]
        guesses = [context.given.get(node.name, ranges.default(node)) for node in nodes]
        shape = np.broadcast_shapes(*map(np.shape, (*inputs, *guesses)))
        flat: dict[str, Any] = {
            name: np.broadcast_to(value, shape).ravel() if np.ndim(value) else np.float64(value)
            for name, value in zip(self.inputs, inputs, strict=True)
        }

        def residuals(x: Array, members: Members) -> tuple[Array, Array]:
            values = {name: v[members] if v.ndim else v for name, v in flat.items()}
            values.update(zip(self.unknowns, x, strict=True))
            found = np.empty((2 * len(x), *x.shape[1:]))
            for i, row in enumerate(self.tape.run(context, [values[k] for k in self.tape.inputs])):
                found[i] = row
            return found[: len(x)], found[len(x) :]

        start = np.array([np.broadcast_to(guess, shape).ravel() for guess in guesses], float)
        lower, upper = np.array([(node.lower, node.upper) for node in nodes]).T
        solved: Residuals = residuals
        if self._is_long:
            solved = looking_ahead(residuals, lower, upper, self._sparsity)
        roots = find_roots(
            solved, start, lower, upper, lambda n: restarts(nodes, n), self._sparsity
        )
        return roots.reshape(len(nodes), *shape)


class Kernel:
    """Evaluates some formulas of a system, for one design or for arrays of designs.

    `arrays` names the inputs that are expected to be arrays. It affects only the speed.
    """

    def __init__(
        self, system: System, outputs: Sequence[Formula], arrays: Iterable[str] = ()
    ) -> None:
        self._count = len(outputs)
        if has_large_families(system):
            self._families: FamilyKernel | None = FamilyKernel(system, outputs)
            self._source = outputs, tuple(arrays)
        else:
            self._families, self._tape = None, self._recorded(system, outputs, arrays)

    @staticmethod
    def _recorded(system: System, outputs: Sequence[Formula], arrays: Iterable[str]) -> Tape:
        order = structure(system)
        needed = order.needed(name for formula in outputs for name in f.names_in(formula))
        tape = Tape(system, arrays)
        for step in order.steps:
            if isinstance(step, str):
                if step in needed:
                    tape.named[step] = tape.build(system.nodes[step].formula)
            elif not needed.isdisjoint(step.unknowns):
                solver = _Implicit(system, step, tape.arrays_among(order.needed(order.uses[step])))
                roots = tape.record(solver, 0, *map(tape.name, solver.inputs))
                for i, name in enumerate(step.unknowns):
                    tape.named[name] = tape.record(lambda x, i=i: x[i], roots)
        tape.finish(outputs)
        return tape

    def __call__(
        self, system: System, given: Mapping[str, Any], weights: Weights | None = None
    ) -> Array:
        """One row for each output. `given` overrides the parameters, and may guess at unknowns."""
        if self._families is None:
            return self._by_tape(system, given, weights)
        shape = np.broadcast_shapes(*(v.shape for v in given.values() if isinstance(v, np.ndarray)))
        flat = {
            name: np.broadcast_to(v, shape).ravel() if isinstance(v, np.ndarray) else v
            for name, v in given.items()
        }
        with np.errstate(all="ignore"):
            found, solved = self._families(system, flat, weights or {}, math.prod(shape))
        if not (solved.all() or self._families.is_one_block or hurried()):
            # Block after block is slower, but surer, and it tells which block has no solution.
            if not hasattr(self, "_tape"):
                self._tape = self._recorded(system, *self._source)
            left = {k: v[~solved] if isinstance(v, np.ndarray) else v for k, v in flat.items()}
            found[:, ~solved] = self._by_tape(system, left, weights).reshape(self._count, -1)
        return found.reshape(self._count, *shape)

    def _by_tape(self, system: System, given: Mapping[str, Any], weights: Weights | None) -> Array:
        values, tape = {**system.parameters, **given}, self._tape
        shapes = [value.shape for value in given.values() if isinstance(value, np.ndarray)]
        with np.errstate(all="ignore"):
            if not shapes:
                inputs = [float(values[name]) for name in tape.inputs]
                return np.array(tape.run_one(Context(system, given, weights or {}), inputs), float)
            shape = np.broadcast_shapes(*shapes)
            if len(set(shapes) - {()}) > 1 and math.prod(shape) <= _GRID:
                arrays = [np.asarray(values[name], float)[()] for name in tape.inputs]
                rows = tape.run(Context(system, given, weights or {}), arrays)
                found = np.empty((self._count, *shape))
                for i, row in enumerate(rows):
                    found[i] = row
                return found
            long = {
                name: (v if v.shape == shape else np.broadcast_to(v, shape))
                .astype(float, copy=False)
                .ravel()
                for name, v in given.items()
                if isinstance(v, np.ndarray) and v.ndim
            }
            short = {name: np.float64(values[name]) for name in tape.inputs if name not in long}
            found = np.empty((self._count, math.prod(shape)))
            for first in range(0, found.shape[1], _PIECE):
                piece = {name: array[first : first + _PIECE] for name, array in long.items()}
                context, values = Context(system, {**given, **piece}, weights or {}), short | piece
                for i, row in enumerate(tape.run(context, [values[k] for k in tape.inputs], True)):
                    found[i, first : first + _PIECE] = row
            return found.reshape(self._count, *shape)


def evaluate(system: System, names: Sequence[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """Some named quantities, by a kernel that is kept for the next call."""
    arrays = tuple(name for name, value in given.items() if np.ndim(value))
    kernel = system.compiled(
        ("kernel", tuple(names), arrays), lambda: Kernel(system, [*map(f.name, names)], arrays)
    )
    return dict(zip(names, kernel(system, given), strict=True))
