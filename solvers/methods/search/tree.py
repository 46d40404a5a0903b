"""Branch and bound on IPOPT's relaxations: dives for a design, and searches of part of the box.

The relaxations are solved locally, so on a non-convex problem this proves nothing. A design counts
only once it has been solved again with its discrete variables held at whole values.
"""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from formulations.analysis.starts import find_start
from formulations.compilers.casadi_nlp import Instance, direct
from formulations.flat.system import Array, Mask, System
from solvers.methods.gradient.descent import descend
from solvers.methods.gradient.ipopt import ipopt
from solvers.methods.gradient.pieces import has_kinks, nearby_kinks, piece_at
from solvers.methods.gradient.program import program
from solvers.methods.gradient.smooth import attempt
from solvers.methods.run_state import Run
from solvers.methods.search.propagation import LinearRows
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import best_of, rank

_NODE = {
    "tol": 1e-7,
    "mu_strategy": "adaptive",
    "expect_infeasible_problem": "yes",
    "min_refinement_steps": 0,
}
_ITERATIONS = 120
_WHOLE = 1e-5


def nearest_whole(system: System, outcome: Outcome) -> dict[str, float]:
    return {
        node.name: node.options[int(np.argmax(outcome.weights[node.name]))]
        if node.name in outcome.weights
        else node.nearest(outcome.point[node.name])
        for node in system.variables
        if node.discrete
    }


def polish(
    system: System, start: Mapping[str, float], whole: Mapping[str, float], run: Run
) -> Outcome:
    """The best continuous variables for these discrete ones."""
    held = system.fixed(whole)
    if not held.variables:
        return Outcome(dict(whole), "local")
    with run.aside() as helper:
        found = descend(held, find_start(held, start), helper, ipopt)
    return replace(found, point={**found.point, **whole})


@dataclass(order=True)
class _Node:
    bound: float
    lower: Array = field(compare=False)
    upper: Array = field(compare=False)
    x: Array = field(compare=False)
    branch: tuple[int, int, float] | None = field(default=None, compare=False)
    """The variable that was branched on, the side, and how far it had to move."""


class Tree:
    """Keeps the best design of all its searches. Its arrays are scaled, as the solver's are."""

    def __init__(
        self, system: System, relaxed: Outcome, best: Outcome, run: Run, lifted: bool = False
    ) -> None:
        """If `lifted`, the relaxations leave both parts of every kink free, and so are smooth."""
        self._system, self._run, self._lifted = system, run, lifted
        self.relaxation = piece_at(system, relaxed)[0] if lifted else system
        self._compiled = program(self.relaxation)
        self._nlp, self.best, self.nodes = self._compiled.nlp, best, 0
        self.stalled = False
        """A node ended at a kink, so the search needs a lifted tree."""
        other, own = self._at(best), self._at(relaxed)
        self.discrete = np.array([not v.is_continuous() for v in self._nlp.variables], bool)
        # A relaxed optimum may lack sizes that a real design has. Whole numbers are not scaled.
        size = np.where(self.discrete, 1.0, np.maximum(own.x_size, other.x_size))
        self.instance = replace(
            own,
            x_size=size,
            row_size=np.maximum(own.row_size, other.row_size),
            objective_size=max(own.objective_size, 1e-3 * other.objective_size),
            **{name: getattr(own, name) * own.x_size / size for name in ("x", "lower", "upper")},
        )
        self.rows = LinearRows(self._nlp, self.instance, self.discrete)
        self._costs = np.zeros((2, 2, len(size)))
        """The summed rise of the bound for each unit moved, and the count, by side and variable."""
        self._polished: dict[tuple[float, ...], tuple[float, float]] = {}

    def _at(self, design: Outcome) -> Instance:
        design = piece_at(self._system, design)[1] if self._lifted else design
        return self._compiled.instance(self.relaxation, design.point, design.weights)

    def place(self, outcome: Outcome) -> Array:
        """A design as a scaled point."""
        at = self._at(outcome)
        x = at.x * at.x_size / self.instance.x_size
        return np.where(self.discrete, np.round(x), x)

    def offer(self, outcome: Outcome) -> None:
        self.best = best_of(self._system, [self.best, outcome])
        violation, objective = rank(self._system, self.best)
        if not violation:
            self._run.improve(objective)

    def _cutoff(self) -> float:
        violation, objective = rank(self._system, self.best, gain=1e-6)
        return np.inf if violation else objective / self.instance.objective_size - 1e-8

    def search_all(self, effort: float) -> bool:
        return self.search(self.instance.lower, self.instance.upper, self.instance.x, effort)

    def search(self, lower: Array, upper: Array, x: Array, effort: float) -> bool:
        """Dive from the best open node, again and again. True if none is left open."""
        run, waiting = self._run, [_Node(-np.inf, lower, upper, x)]
        allowed, self.stalled = run.effort + effort, False
        while waiting:
            node: _Node | None = heapq.heappop(waiting)
            while node and node.bound < self._cutoff():
                if run.clock.stopped or run.effort > allowed or self.stalled:
                    return False
                children = self._children(node)
                node = children[0] if children else None
                for other in children[1:]:
                    heapq.heappush(waiting, other)
        return True

    def _children(self, node: _Node) -> list[_Node]:
        self.nodes += 1
        self._run.effort += 1
        box = self.rows.tightened(node.lower, node.upper)
        if box is None:
            return []
        (lower, upper), (x, value) = box, self._relax(*box, node)
        if node.branch and np.isfinite(value - node.bound):
            i, side, moved = node.branch
            self._costs[:, side, i] += max(value - node.bound, 0) / max(moved, 1e-3), 1
        if value >= self._cutoff():
            return []
        free = self.discrete & (lower < upper)
        off = np.where(free, np.abs(x - np.round(x)), -1.0)
        if off.max() > _WHOLE:
            i = self._most_telling(x, off > _WHOLE)
        elif self._attains(x, value) or not free.any():
            return []
        else:  # Whole only within a tolerance, which a large coefficient turns to account.
            i = int(off.argmax())
        below = min(max(np.floor(x[i]), lower[i]), upper[i] - 1)
        down, up = upper.copy(), lower.copy()
        down[i], up[i] = below, below + 1
        children = [
            _Node(value, lower, down, x, (i, 0, x[i] - below)),
            _Node(value, up, upper, x, (i, 1, below + 1 - x[i])),
        ]
        return children[::-1] if x[i] - below > 0.5 else children

    def _most_telling(self, x: Array, candidates: Mask) -> int:
        """The variable whose two branches should raise the bound most, going by earlier ones."""
        rises, counts = self._costs
        usual = (rises.sum() + 1e-9) / (counts.sum() + 1)
        rates = np.where(counts > 0, rises / np.maximum(counts, 1), usual) + 1e-3 * usual
        return int(np.where(candidates, rates.prod(axis=0) * (x % 1) * (1 - x % 1), -1).argmax())

    def _relax(self, lower: Array, upper: Array, node: _Node) -> tuple[Array, float]:
        """The relaxed optimum in a box. Its value is infinite if two starts find none."""
        base = self.instance
        held = upper - lower <= 1e-9
        # Implied bounds would only double the rows that they come from.
        lower = np.where(self.discrete | held, lower, base.lower)
        upper = np.where(held, lower, np.where(self.discrete, upper, base.upper))
        # A slope may be infinite on a bound, as that of A**0.6 is.
        hair = 1e-13 * (held & ~self.discrete & (lower <= base.lower) & (lower < base.upper))
        lower, upper = lower + hair, upper + hair
        for start in (node.x, base.x / 2 + np.clip(1.0, lower, upper) / 2):
            x, converged, gave_up = np.clip(start, lower, upper), True, False
            if (lower < upper).any():
                with self._run.aside(**_NODE) as helper, helper.briefly(_ITERATIONS):
                    box = replace(base, x=x, lower=lower, upper=upper)
                    answer = attempt(self._nlp, box, helper, ipopt)
                x, converged = np.clip(answer.x, lower, upper), answer.converged
                gave_up = "maximum" in answer.message or "diverg" in answer.message
            value = direct(self._nlp, "gradient")(x, base.p)[0][0]
            g = direct(self._nlp, "jacobian")(x, base.p)[0]
            excess = np.maximum(base.row_lower - g, g - base.row_upper).max(initial=0)
            if gave_up and not self._lifted and has_kinks(self._system):
                end = self._compiled.outcome(self._system, base, x)
                self.stalled |= bool(nearby_kinks(self._system, end).any())
            if excess <= 1e-5 and not np.isnan(value):
                return x, float(value) if converged else node.bound  # Else it bounds nothing.
            if self.rows.all_linear and not gave_up:
                break
        return x, node.bound if gave_up else np.inf

    def _attains(self, x: Array, value: float) -> bool:
        """Take the real design here. Returns whether it is as good as the relaxation."""
        found = self._compiled.outcome(self.relaxation, self.instance, x)
        whole = nearest_whole(self._system, found)
        if (key := (*whole.values(), round(value, 5))) not in self._polished:
            polished = polish(self._system, found.point, whole, self._run)
            self._polished[key] = rank(self._system, polished)
            self.offer(polished)
        violation, objective = self._polished[key]
        return not violation and objective / self.instance.objective_size <= value + 1e-5
