"""Exact search of a catalogue, in bounded memory.

Variables are added one at a time. A constraint is tested as soon as its variables are all there, so
a combination that fails a cheap one is never completed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from formulations.analysis.assess import TOLERANCE, assess, leaning
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.structure import structure
from formulations.flat.system import Array, Node, Objective, System
from hxmodels.errors import InputError, listing
from solvers.display.progress import Progress
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome

_BATCH = 1 << 14
MOST = 1e11


def option_count(node: Node) -> float:
    """How many values a variable may take: infinitely many unless it is discrete and bounded."""
    if node.integer and math.isfinite(node.upper - node.lower):
        return math.floor(node.upper) - math.ceil(node.lower) + 1
    return len(node.options) or math.inf


def combinations(system: System) -> float:
    return math.prod(map(option_count, system.variables))


def option_values(node: Node, index: Any) -> Array:
    return np.array(node.options)[index] if node.options else math.ceil(node.lower) + index * 1.0


def _plan(system: System) -> list[tuple[str, System | None]]:
    """The order of the variables, each with the constraints that it completes.

    It is found backwards: the last variable is the one that the fewest constraints wait for.
    """
    order, free = structure(system), [node.name for node in system.variables]
    needs = {
        k: order.needed(f.names_in(c.margin)) & set(free) for k, c in system.constraints.items()
    }
    waiting = [variables for variables in needs.values() if len(variables) > 1]
    names: list[str] = []
    while free:
        last = min(free, key=lambda name: sum(name in variables for variables in waiting))
        waiting = [variables for variables in waiting if last not in variables]
        free.remove(last)
        names.insert(0, last)
    pending = system.constraints
    plan: list[tuple[str, System | None]] = []
    for i, name in enumerate(names, 1):
        due = {k: c for k, c in pending.items() if needs[k].isdisjoint(names[i:])}
        pending = {k: c for k, c in pending.items() if k not in due}
        # The last constraints share most of their work with the objectives, so they wait for them.
        # The earlier tests get an objective that costs nothing.
        goals = (Objective(name, 1),) if names[i:] else system.objectives
        is_idle = names[i:] and not due
        plan.append((name, None if is_idle else replace(system, constraints=due, objectives=goals)))
    return plan


class Catalogue:
    """Yields the feasible designs in batches, and keeps count."""

    def __init__(self, system: System, run: Run) -> None:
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
        self._system, self._run = system, run
        self._plan = [
            (system.nodes[name], tests and tests.with_numbers_of(system))
            for name, tests in system.compiled("plan", lambda: _plan(system))
        ]
        self._defaults = {node.name: ranges.default(node) for node in system.variables}
        self.names = [node.name for node, _ in self._plan]
        self.settled = self.rated = self.undefined = 0
        self._exactly, self._near_misses = True, False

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

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        """Designs with a row for each of `names`, and their signed objectives.

        Those that are feasible only through the tolerance count only if there are no others.
        """
        with Progress("Combinations", self.size) as progress:
            for exactly in (True, False):
                self._exactly = exactly
                self.settled = self.rated = self.undefined = feasible = 0
                for designs, objectives in self._extend(np.empty((0, 1)), 0):
                    progress.update(self.settled)
                    feasible += designs.shape[1]
                    yield designs, objectives
                if feasible or not self._near_misses or self._run.clock.stopped:
                    return

    def _extend(self, partial: Array, depth: int) -> Iterator[tuple[Array, Array]]:
        node, tests = self._plan[depth]
        count = int(option_count(node))
        behind = int(math.prod(option_count(later) for later, _ in self._plan[depth + 1 :]))
        last, total, is_last = 0, partial.shape[1] * count, depth + 1 == len(self._plan)
        while last < total and not self._run.clock.stopped:
            size = self._run.affords(_BATCH, 1 / 4) if is_last else _BATCH
            first, last = last, min(last + size, total)
            parent, index = np.divmod(np.arange(first, last), count)
            designs = np.vstack([partial[:, parent], option_values(node, index)])
            given = {**self._defaults, **dict(zip(self.names, designs, strict=False))}
            if tests is not None:
                found = assess(tests, given)
                # Earlier, an unknown may fail only because a later variable is at its default.
                defined = found.evaluable if is_last else np.isfinite(found.violations).all(axis=0)
                self.undefined += int((~defined).sum()) * behind
                near = defined & (found.violations <= TOLERANCE).all(axis=0)
                kept = near & ~leaning(tests, found).any(axis=0) if self._exactly else near
                self._near_misses |= bool((near & ~kept).any())
                designs = designs[:, kept]
            if not is_last:
                self.settled += (len(index) - designs.shape[1]) * behind
                yield from self._extend(designs, depth + 1)
                continue
            self.settled += len(index)
            self.rated += len(index)
            self._run.evaluations += len(index)
            yield designs, found.objectives[:, kept]

    def outcome(self, design: Array) -> Outcome:
        point = dict(zip(self.names, design.tolist(), strict=True))
        return Outcome(point, "global" if self.proved else "none", self.account)


def best_in_catalogue(system: System, run: Run) -> Outcome:
    run.settings()
    catalogue = Catalogue(system, run)
    best, scores = np.empty((len(catalogue.names), 0)), np.empty(0)
    for designs, objectives in catalogue:
        scores = np.concatenate([scores, objectives[0] if len(objectives) else 0 * designs[0]])
        order = np.argsort(scores, kind="stable")[: run.keep]
        best, scores = np.hstack([best, designs])[:, order], scores[order]
        if len(scores):
            run.improve(scores[0])
    run.say(catalogue.account)
    if not len(scores):
        point = {node.name: ranges.default(node) for node in system.variables}
        return Outcome(point, "infeasible" if catalogue.proved else "none", catalogue.account)
    first, *others = map(catalogue.outcome, best.T)
    for place, other in enumerate(others, 2):
        other.claim, other.message = "none", f"number {place} in the catalogue"
    first.others, first.bound = others, float(scores[0]) if catalogue.proved else None
    return first
