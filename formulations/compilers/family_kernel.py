"""The NumPy compiler for large indexed models: all members of a family in one operation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from formulations.compilers.batch import Batch, Rows, keys_of
from formulations.compilers.newton import Members, find_roots
from formulations.compilers.sparsity import SPARSE_FROM, Sparsity
from formulations.compilers.tape import Context, Weights
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.formula import Formula
from formulations.flat.sampling import restarts
from formulations.flat.scales import equation_sizes
from formulations.flat.structure import dependents, structure
from formulations.flat.system import Array, Mask, System

_MANY = 128
_MANY_WITH_TABLES = 4096
"""A tape makes a look-up once for all that share it, and only once if no variable moves it."""
_MOST_VALUES = 1 << 21
"""Of all rows for the designs that go through together."""


def has_large_families(system: System) -> bool:
    def count() -> int:
        computed = (node.name for kind in ("derived", "unknown") for node in system.of_kind(kind))
        return sum("[" in name for name in (*computed, *system.equations, *system.constraints))

    members = system.compiled("members", count)
    return members >= _MANY and (members >= _MANY_WITH_TABLES or not system.look_ups)


class FamilyKernel:
    """All the implicit equations that the outputs need are solved as one sparse system."""

    def __init__(self, system: System, outputs: Sequence[Formula]) -> None:
        order, self._rows = structure(system), Rows()
        keys, computed = keys_of(outputs)
        needed = order.needed(name for formula in outputs for name in f.names_in(formula))
        blocks = [s for s in order.steps if not isinstance(s, str) and s.unknowns[0] in needed]
        self.is_one_block = len(blocks) <= 1
        self._unknowns = [name for block in blocks for name in block.unknowns]
        equations = [name for block in blocks for name in block.equations]
        moved = dependents(system, self._unknowns)
        read = order.needed(self._unknowns)
        sizes = equation_sizes(system)
        terms = [*(system.equations[k].margin for k in equations), *map(sizes.get, equations)]
        term_keys, solved = keys_of(terms)  # type: ignore[arg-type]
        stages: list[list[Any]] = [[], [], []]
        for step in order.steps:
            if isinstance(step, str) and step in needed:
                stage = 0 if step not in moved else 1 if step in read else 2
                stages[stage].append((step, system.nodes[step].formula))
        known = set(term_keys)
        stages[1] += solved
        stages[2] += [entry for entry in computed if entry[0] not in known]
        self._before, self._within, self._after = (Batch(system, self._rows, s) for s in stages)
        self._outputs, self._terms, self._x = (
            np.array([self._rows[key] for key in group], int)
            for group in (keys, term_keys, self._unknowns)
        )
        self._constants = np.array(
            [k if isinstance(k, float | int) else np.nan for k in self._rows], float
        )
        self._inputs = {
            key: row
            for key, row in self._rows.items()
            if isinstance(key, str) and system.nodes[key].kind not in ("derived", "unknown")
        }
        is_sparse = len(equations) >= SPARSE_FROM
        self._sparsity = Sparsity(system, self._unknowns, equations) if is_sparse else None

    def __call__(
        self, system: System, given: Mapping[str, Any], weights: Weights, count: int
    ) -> tuple[Array, Mask]:
        """The outputs for flat arrays of designs, and where the equations have a solution."""
        found, solved = np.empty((len(self._outputs), count)), np.ones(count, bool)
        context, most = (
            Context(system, given, weights),
            max(1, _MOST_VALUES // (len(self._rows) + 1)),
        )
        known = {**system.parameters, **given}
        for first in range(0, count, most):
            part = slice(first, min(first + most, count))
            values = np.repeat(self._constants[:, None], part.stop - first, axis=1)
            for name, row in self._inputs.items():
                values[row] = _part_of(known[name], part)
            self._before(context, values)
            if self._unknowns:
                values[self._x] = self._solve(context, values, part)
                solved[part] = np.isfinite(values[self._x]).all(axis=0)
                self._within(context, values)
            self._after(context, values)
            found[:, part] = values[self._outputs]
        return found, solved

    def _solve(self, context: Context, values: Array, part: slice) -> Array:
        system, given = context.system, context.given
        nodes = [system.nodes[name] for name in self._unknowns]
        if (key := f"guesses {id(self)}") not in system.scratch:
            system.scratch[key] = (
                self,
                np.array([(n.lower, n.upper, ranges.default(n)) for n in nodes]),
            )
        lower, upper, usual = system.scratch[key][1].T
        start = np.repeat(usual[:, None], values.shape[1], axis=1)
        for i, name in enumerate(self._unknowns):
            if name in given:
                start[i] = _part_of(given[name], part)

        def residuals(x: Array, members: Members) -> tuple[Array, Array]:
            trial = np.empty((len(values), *x.shape[1:]))
            trial[:] = values[:, members].reshape(len(values), *[1] * (x.ndim - 2), -1)
            trial[self._x] = x
            self._within(context, trial)
            return trial[self._terms[: len(x)]], trial[self._terms[len(x) :]]

        samples = (lambda n: restarts(nodes, n)) if self.is_one_block else None
        return find_roots(residuals, start, lower, upper, samples, self._sparsity)


def _part_of(value: Any, part: slice) -> Any:
    return value[part] if isinstance(value, np.ndarray) and value.ndim else value
