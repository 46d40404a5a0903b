"""A front by the augmented ε-constraint method (Mavrotas, 2009), with adaptive limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from formulations.analysis.assess import assess
from formulations.analysis.starts import Point, affordable, best_samples, find_start
from formulations.flat import ranges
from formulations.flat.system import Array, System
from formulations.problems.problem import Problem, system_of
from solvers.findings import signed
from solvers.fronts.placement import RESOLUTION, Gap, distinct, next_gaps
from solvers.results.front import Front, non_dominated
from solvers.results.result import Result
from solvers.studies.runner import Study

_AUGMENT = 1e-5
"""The weight of the limited objectives, which keeps a point from being only weakly efficient."""

_HOLD = 1e-7
"""How much of itself an objective may lose while the later ones of its payoff row are improved."""

_WIDE = 5
"""This many points, and then one of each round, are sought in the whole box.

Once such a search has met a second basin, all are.
"""

_SAMPLES = 1024
_ROUNDS = 4
_SOLVES_PER_POINT = 8


Request = tuple[Any, Any, list[Point]]
"""The weights of the objectives, their limits, and the starts."""


@dataclass
class _Known:
    result: Result
    point: Point
    relaxed: Point
    values: Array
    """The signed objectives, in SI."""
    narrow: tuple[Any, Any] | None
    """The weights and limits of its subproblem, if that was solved from the neighbours only."""


def _rough_front(system: System, seed: int) -> tuple[list[Point], Array]:
    """Feasible designs from a sample and a few rounds of mutation, with their objectives.

    They show the local solves those pieces of the front that a neighbour does not lead to.
    """
    nodes, random = system.variables, np.random.default_rng(seed)
    count = affordable(system, _SAMPLES, True)
    shares, kept = random.random((count, len(nodes))), np.empty((0, len(nodes)))
    for _ in range(_ROUNDS):
        shares = np.vstack([kept, shares])
        designs = {node.name: ranges.spread(node, shares[:, i]) for i, node in enumerate(nodes)}
        found = assess(system, designs)
        best = np.flatnonzero(found.feasible)
        best = best[non_dominated(found.objectives[:, best].T)]
        kept = shares[best if len(best) else np.argsort(found.worst)[:20]]
        parents = kept[random.integers(len(kept), size=count // 2)]
        moved = random.random(parents.shape) < 0.5
        shares = np.clip(parents + moved * random.normal(0, 0.2, parents.shape), 0, 1)
    points = [{name: float(values[i]) for name, values in designs.items()} for i in best]
    return points, found.objectives[:, best].T


class Epsilon:
    def __init__(self, problem: Problem, study: Study, relax: bool, seed: int) -> None:
        self._problem, self._study, self._relax, self._seed = problem, study, relax, seed
        self._system = system = system_of(problem)
        self._factors = np.array(
            [system.nodes[g.name].unit.reported.factor for g in system.objectives]
        )
        self._count = len(system.objectives)
        self._known: list[_Known] = []
        self._has_basins = False
        self.front = Front(problem.name, "epsilon", [])
        self._sample, self._sample_values = _rough_front(system, seed)
        start = find_start(system)
        sizes = np.abs(assess(system, start).objectives)
        self._origin = np.zeros(self._count)
        self._span = np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)

    def run(self, points: int) -> Front:
        self._payoff_table()
        tried: list[Gap] = []
        if self._known:
            values = np.array([known.values for known in self._known])
            span, self._origin = np.ptp(values, axis=0), values.min(axis=0)
            self._span = np.where(span > 1e-6 * np.abs(self._origin), span, self._span)
            self._sift()
        while 1 < len(self._known) < points and not self._study.clock.stopped:
            scaled = self._scaled([known.values for known in self._known])
            gaps = next_gaps(scaled, tried, points - len(self._known))
            if not gaps or len(tried) >= _SOLVES_PER_POINT * points:
                why = (
                    "no other was found in its gaps"
                    if not gaps
                    else f"{len(tried)} subproblems gave no more"
                )
                self.front.warnings.append(
                    f"The front has {len(self._known)} points of the {points} asked for: {why}."
                )
                break
            self._fill(gaps, scaled)
            tried += gaps
        if len(self._known) == 1 and not self.front.failed and not self._study.clock.stopped:
            self.front.warnings.append("The objectives do not conflict: one design is best in all.")
        self.front.points = [known.result for known in self._known]
        return self.front

    def _scaled(self, values: Any) -> Array:
        return (np.array(values).reshape(-1, self._count) - self._origin) / self._span

    def _payoff_table(self) -> None:
        """Each objective alone, and then each of the others in turn while the earlier ones hold."""
        unit, start = np.eye(self._count), find_start(self._system)
        others = [] if self._sample else best_samples(self._system, 2, self._seed)
        rows = self._solve(
            [
                (
                    unit[i],
                    [None] * self._count,
                    [start, *(self._best_samples(unit[i], [None] * self._count) or others)],
                )
                for i in range(self._count)
            ],
            wide=self._count,
        )
        limits: list[list[float | None]] = [[None] * self._count for _ in rows]
        for step in range(1, self._count):
            live = [(i, row) for i, row in enumerate(rows) if row]
            for i, row in live:
                held = (i + step - 1) % self._count
                best = self._scaled(row.values)[0, held]
                limits[i][held] = best + _HOLD * max(abs(best), 1e-3)
            requests = [(unit[(i + step) % self._count], limits[i], [row.point]) for i, row in live]
            for (i, row), better in zip(live, self._solve(requests, optional=True), strict=True):
                rows[i] = better or row
        self._known = [row for row in rows if row]

    def _best_samples(
        self, weights: Array, limits: Sequence[float | None], beating: float = np.inf
    ) -> list[Point]:
        scaled = self._scaled(self._sample_values)
        scores = scaled @ weights
        eligible = (scores < beating) & ~(scaled > np.array(limits, float)).any(axis=1)
        return [self._sample[i] for i in np.flatnonzero(eligible)[np.argsort(scores[eligible])][:2]]

    def _fill(self, gaps: list[Gap], scaled: Array) -> None:
        weights = [np.where([limit is None for limit in gap.limits], 1, _AUGMENT) for gap in gaps]
        ends = [[self._known[i].relaxed for i in gap.between] for gap in gaps]
        middles = [[{name: (a[name] + b[name]) / 2 for name in a}] for a, b in ends]
        limits = [gap.limits for gap in gaps]
        firsts = list(zip(weights, limits, middles, strict=True))
        wide = len(gaps) if self._has_basins else max(_WIDE - len(scaled), 1)
        found = self._solve(firsts, optional=True, wide=wide)
        # A second try, if a sampled design is better, or if the point is missing, old, or behind
        # its neighbours' chord: on a broken front it may then be on the wrong piece.
        requests = {}
        for i, (gap, w, neighbours, first) in enumerate(
            zip(gaps, weights, ends, found, strict=True)
        ):
            point = self._scaled(first.values)[0] if first else np.full(self._count, np.inf)
            starts = self._best_samples(w, gap.limits, point @ w - RESOLUTION)
            is_old = (scaled <= point + RESOLUTION).all(axis=1).any()
            if is_old or (point - gap.aim) @ w > RESOLUTION:
                starts = [*neighbours, *self._best_samples(w, gap.limits)]
            if starts:
                requests[i] = w, gap.limits, starts
        for needed in (False, True):
            due = [i for i in requests if (found[i] is None) == needed]
            wide = len(due) * self._has_basins
            again = self._solve([requests[i] for i in due], not needed, wide)
            for i, second in zip(due, again, strict=True):
                answers = [known for known in (found[i], second) if known]
                found[i] = min(
                    answers, key=lambda k: self._scaled(k.values)[0] @ weights[i], default=None
                )
        self._known += [known for known in found if known]
        if self._has_basins:
            self._widen()
        self._sift()

    def _widen(self) -> None:
        """Seek in the whole box the points that were found before a second basin showed."""
        due = {i: k.narrow for i, k in enumerate(self._known) if k.narrow and all(k.narrow[0])}
        requests = [(w, limits, [self._known[i].relaxed]) for i, (w, limits) in due.items()]
        for i, again in zip(due, self._solve(requests, True, len(due)), strict=True):
            self._known[i] = again or replace(self._known[i], narrow=None)

    def _sift(self) -> None:
        """Drop dominated points, and new points that are old ones again."""
        scaled = self._scaled([known.values for known in self._known])
        self._known = [self._known[i] for i in distinct(scaled)]

    def _solve(
        self,
        requests: list[Request],
        optional: bool = False,
        wide: int = 0,
    ) -> list[_Known | None]:
        """Solve subproblems. The first `wide` of them are searched widely.

        One that fails is listed, unless another will stand in for it.
        """
        fixed = {
            "origin": self._origin.tolist(),
            "span": self._span.tolist(),
            "relax": self._relax,
            "seed": self._seed,
        }
        arguments = [
            {
                "weights": list(map(float, weights)),
                "limits": list(limits),
                "starts": starts,
                **fixed,
                **({"wide": True} if i < wide else {}),
            }
            for i, (weights, limits, starts) in enumerate(requests)
        ]
        found: list[_Known | None] = []
        for given, record in zip(arguments, self._study.map(arguments), strict=True):
            value = record.get("value")
            result = Result.from_dict(value["result"], self._problem) if value else None
            self.front.evaluations += result.evaluations if result else 0
            if value and result and result.feasible:
                self._has_basins |= bool(value.get("other_basins"))
                narrow = None if "wide" in given else (given["weights"], given["limits"])
                values = signed(result) * self._factors
                found.append(_Known(result, value["point"], value["relaxed"], values, narrow))
                continue
            found.append(None)
            if record and not optional:
                message = record.get("error") or (
                    result and result.status == "failed" and result.message
                )
                self._list_failure(given["limits"], message or "no feasible design was found")
        return found

    def _list_failure(self, limits: Sequence[float | None], message: str) -> None:
        system = self._system
        named = {
            system.names.short(goal.name): goal.sign
            * float(self._origin[i] + limit * self._span[i])
            / self._factors[i]
            for i, (goal, limit) in enumerate(zip(system.objectives, limits, strict=True))
            if limit is not None
        }
        self.front.failed.append({"limits": named, "message": message})
