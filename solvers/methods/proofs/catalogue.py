"""Exact search of a catalogue, in bounded memory.

Variables are settled one at a time. A constraint is tested as soon as its variables are all there,
so a combination that fails a cheap one is never completed. Where something is known of the
objective early, the most promising combinations go first, and the hopeless ones never go on.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from formulations.analysis.assess import TOLERANCE, assess, leaning
from formulations.flat import ranges
from formulations.flat.hints import has_own_catalogue
from formulations.flat.system import Array, Mask, System
from hxmodels.errors import InputError, listing
from solvers.display.progress import Progress
from solvers.methods.proofs.stages import (
    IMPLIED,
    combinations,
    option_count,
    option_values,
    stages_of,
)
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome

_BATCH = 1 << 15
_MOST_WAITING = 1 << 23
MOST = 1e11


class Designs(NamedTuple):
    """Whole designs, or combinations of the first few variables."""

    code: Any
    """The places of their options, as the digits of one number."""
    objectives: Array
    """A row for each, signed. No completion of a combination is below these."""
    broken: Any
    """The one constraint that each was let off, or -1."""

    def part(self, which: Any) -> Designs:
        return Designs(*(column[..., which] for column in self))

    @property
    def size(self) -> int:
        return len(self.code)


def joined(parts: list[Designs]) -> Designs:
    return Designs(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


class Catalogue:
    """Yields the feasible designs in batches, and keeps count.

    `hopeless` tells the combinations that are of no use, by what is known of their objectives. A
    design may break one of the constraints whose places are in `excused`.
    """

    def __init__(
        self,
        system: System,
        run: Run,
        hopeless: Callable[[Designs], Mask],
        excused: Collection[int] = (),
    ) -> None:
        if endless := [node.name for node in system.variables if option_count(node) == math.inf]:
            raise InputError(
                f"'enumerate' takes only choices and bounded whole numbers, so not "
                f"{listing(endless)}. Set or list their values, or use the solver 'auto'."
            )
        self.size = combinations(system)
        if self.size > MOST:
            raise InputError(
                f"There are {self.size:.3g} combinations, and 'enumerate' takes {MOST:g}."
            )
        self._system, self._run, self._hopeless = system, run, hopeless
        self._stages = stages_of(system)
        self.names = [stage.name for stage in self._stages]
        self._nodes = [system.nodes[name] for name in self.names]
        self._counts = [int(option_count(node)) for node in self._nodes]
        self._defaults = {node.name: ranges.default(node) for node in system.variables}
        self._excused = np.isin(np.arange(len(system.constraints)), list(excused))
        self.settled = self.rated = self.undefined = self.tested = 0
        self.most_tested, self._first = math.inf, [0] * len(self._counts)
        self._widths = list(self._counts)
        self._exactly, self._near_misses, self._compiled = True, False, set[int]()
        # Any second black box is a user's, which may not bear two threads.
        self._is_own = has_own_catalogue(system) and len(system.calls) <= 1
        self._threads = min(os.cpu_count() or 1, 2) if self._is_own else 1

    @property
    def proved(self) -> bool:
        """Whether every combination was settled for certain."""
        return self.settled == self.size and not self._system.may_have_other_roots

    @property
    def account(self) -> str:
        text = f"{self.settled:,} of {self.size:,} combinations settled, "
        text += f"{self.rated:,} of them rated in full"
        if self._system.may_have_other_roots:
            text += "; that is no proof, since the implicit equations may have other roots"
        return text + (f"; {self.undefined:,} could not be evaluated" if self.undefined else "")

    def __iter__(self) -> Iterator[Designs]:
        """Those that are feasible only through the tolerance count only if there are no others."""
        with Progress("Combinations", self.size) as progress:
            for exactly in (True, False):
                self._exactly = exactly
                self.settled = self.rated = self.undefined = feasible = 0
                for designs in self._search():
                    progress.update(self.settled)
                    feasible += designs.size
                    yield designs
                if feasible or not self._near_misses or self._is_stopped:
                    return

    @property
    def _is_stopped(self) -> bool:
        return bool(self._run.clock.stopped) or self.tested > self.most_tested

    def values(self, code: Any, depth: int | None = None) -> dict[str, Array]:
        """The variables of these designs."""
        found = {}
        for node, count in reversed(list(zip(self._nodes, self._counts, strict=True))[:depth]):
            code, index = np.divmod(code, count)
            found[node.name] = option_values(node, index)
        return found

    def narrow(self, code: int) -> None:
        """Take only the options near this design's, where there are many. That proves nothing."""
        for depth, count in reversed(list(enumerate(self._counts))):
            code, index = divmod(code, count)
            if count > 5:
                reach = 1 + count // 16
                self._first[depth] = max(index - reach, 0)
                self._widths[depth] = min(index + reach + 1, count) - self._first[depth]

    def outcome(self, code: Any) -> Outcome:
        point = {name: float(value) for name, value in self.values(code).items()}
        return Outcome(point, "global" if self.proved else "none", self.account)

    def _search(self) -> Iterator[Designs]:
        """In waves, each of which takes the combinations that promise less than some level."""
        unknown = np.full((max(len(self._system.objectives), 1), 1), -np.inf)
        ready: list[list[Designs]] = [[] for _ in self._stages]
        waiting: list[list[Designs]] = [[] for _ in self._stages]
        ready[0].append(Designs(np.zeros(1, np.int64), unknown, np.full(1, -1, np.int16)))
        level, depths = -np.inf, range(len(self._stages))
        batches: list[Iterator[Designs] | None] = [None for _ in self._stages]
        while not self._is_stopped:
            work = [sum(x.size for x in ready[d]) * self._widths[d] for d in depths]
            full = [d for d in depths if batches[d] or work[d] >= self._batch(d)]
            depth = max(full) if full else next((d for d in depths if work[d]), None)
            if depth is None:
                if not any(waiting):
                    return
                level = self._next_wave(waiting, ready)
                continue
            found = next(source := batches[depth] or self._expand(ready[depth], depth), None)
            batches[depth] = None if found is None else source
            if found is None:
                continue
            if depth + 1 == len(ready):
                yield found
                continue
            is_crowded = sum(x.size for each in waiting for x in each) > _MOST_WAITING
            due = (found.objectives[0] <= level) | is_crowded
            for pool, which in ((ready, due), (waiting, ~due)):
                pool[depth + 1] += [found.part(which)] * bool(which.any())

    def _batch(self, depth: int) -> int:
        size = _BATCH * (2 if self._is_own else 1)
        return self._run.affords(size, 1 / 4) if depth + 1 == len(self._stages) else size

    def _hopeful(self, designs: Designs, depth: int) -> Designs:
        """Of combinations of `depth` variables."""
        kept = designs.part(~self._hopeless(designs))
        self.settled += (designs.size - kept.size) * math.prod(self._counts[depth:])
        return kept

    def _next_wave(self, waiting: list[list[Designs]], ready: list[list[Designs]]) -> float:
        pools = {d: self._hopeful(joined(parts), d) for d, parts in enumerate(waiting) if parts}
        promises = np.concatenate([pool.objectives[0] for pool in pools.values()])
        place = min(max(_BATCH // 16, self.tested // 200), len(promises) - 1)
        level = float(np.partition(promises, place)[place]) if len(promises) else np.inf
        for depth, pool in pools.items():
            due = pool.objectives[0] <= level
            ready[depth], waiting[depth] = ([pool.part(x)] * bool(x.any()) for x in (due, ~due))
        return level

    def _expand(self, pool: list[Designs], depth: int) -> Iterator[Designs]:
        """Take a batch from the pool, and give each of its combinations one more variable."""
        count, size = self._widths[depth], self._batch(depth)
        waiting, taken = joined(pool), max(size // count, 1)
        pool[:] = [waiting.part(slice(taken, None))] * (waiting.size > taken)
        parents = self._hopeful(waiting.part(slice(taken)), depth)
        for first in range(0, count * bool(parents.size), size):
            index = self._first[depth] + np.arange(first, min(first + size, count))
            yield self._test(parents, index[:, None], depth)

    def _test(self, parents: Designs, index: Any, depth: int) -> Designs:
        stage, size = self._stages[depth], parents.size * len(index)
        children = partial(self._children, index=index, depth=depth)
        if self._threads > 1 and depth in self._compiled and size > _BATCH // 2:
            parts = [parents.part(slice(i, None, self._threads)) for i in range(self._threads)]
            with ThreadPoolExecutor(self._threads) as pool:
                found = list(pool.map(children, parts))
        else:
            found = [children(parents)]
        self._compiled.add(depth)
        kept, behind = joined([x for x, _ in found]), math.prod(self._counts[depth + 1 :])
        self.tested += size * (stage.tests is not None)
        self.undefined += sum(count for _, count in found) * behind
        self.settled += (size - kept.size) * behind
        hopeful = self._hopeful(kept, depth + 1)
        if depth + 1 == len(self._stages):
            self.settled += hopeful.size
            self.rated += size
            self._run.evaluations += size
        return hopeful

    def _children(self, parents: Designs, index: Any, depth: int) -> tuple[Designs, int]:
        """Those that pass, and how many could not be evaluated.

        Options lie along one axis and parents along another, so a parent is worked out once.
        """
        stage, shape = self._stages[depth], (len(index), parents.size)
        is_last, undefined = depth + 1 == len(self._stages), 0
        objectives = np.repeat(parents.objectives[:, None], len(index), axis=1)
        broken = np.broadcast_to(parents.broken, shape)
        kept: Any = np.ones(shape, bool)
        if stage.tests is not None:
            given = self._defaults | self.values(parents.code, depth)
            given[stage.name] = option_values(self._nodes[depth], index)
            found, real = assess(stage.tests, given), len(stage.limits) - stage.cuts
            is_finite = np.isfinite(found.violations)
            # Earlier, an unknown may fail only because a later variable is at its default.
            kept = found.evaluable if is_last else is_finite[:real].all(axis=0)
            undefined = int(kept.size - kept.sum())
            fails = (found.violations > TOLERANCE) & is_finite
            if self._exactly:
                leans = leaning(stage.tests, found)[:real]
                if (kept & leans.any(axis=0) & ~fails.any(axis=0)).any():
                    self._near_misses = True
                fails[:real] |= leans
            for limit, row in zip(stage.limits, fails, strict=True):
                if limit == IMPLIED:
                    row &= not self._excused.any()
                elif self._excused[limit]:
                    broken = np.where(row & (broken < 0), np.int16(limit), broken)
                    row &= broken != limit
            kept = kept & ~fails.any(axis=0)
            for row, values in zip(stage.bounded, found.objectives, strict=False):
                objectives[row] = values if is_last else np.fmax(objectives[row], values)
        code = parents.code * self._counts[depth] + index
        return Designs(code[kept], objectives[:, kept], broken[kept]), undefined
