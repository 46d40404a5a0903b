"""A model's own catalogue, with a few continuous variables beside it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from formulations.analysis.assess import assess
from formulations.analysis.starts import Point
from formulations.flat import ranges
from formulations.flat.system import Node, System
from solvers.methods.proofs.enumeration import best_in_catalogue
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import beats, best_of

_SHARES = (0.2, 0.5, 0.8)
_MOST_TURNS, _SAMPLES, _ROUNDS = 4, 512, 12


def by_turns(system: System, run: Run) -> Outcome:
    """Search the whole catalogue with the continuous variables held, then move those, and again."""
    run.settings()
    real = [node for node in system.variables if not node.discrete]

    def turn(held: dict[str, float]) -> Outcome:
        with run.aside() as helper:
            helper.keep, helper.prices_limits = 1, False
            chosen = best_in_catalogue(system.fixed(held), helper).point
        return Outcome(_moved(system, real, {**chosen, **held}, run))

    starts = [{n.name: float(ranges.spread(n, np.array(x))) for n in real} for x in _SHARES]
    starts.insert(0, {n.name: run.start.get(n.name, ranges.default(n)) for n in real})
    best = best_of(system, [turn(start) for start in starts])
    for _ in range(_MOST_TURNS):
        again = turn({node.name: best.point[node.name] for node in real})
        if not beats(system, again, best):
            break
        best = again
    message = "the catalogue and the continuous variables were searched by turns, which is no proof"
    return replace(best, message=message, solver="enumerate")


def _moved(system: System, real: list[Node], point: Point, run: Run) -> Point:
    """The best of ever closer samples. Slopes are of little use, since sizes move in steps."""
    for i in range(_ROUNDS):
        near = []
        for node in real:
            x = point[node.name]
            reach = min(node.upper - node.lower, 10 * abs(x) or node.unit.factor) / 3**i
            near.append(
                replace(node, lower=max(node.lower, x - reach), upper=min(node.upper, x + reach))
            )
        sample = ranges.sample(near, _SAMPLES, run.seed + i)
        rows = {n.name: np.r_[point[n.name], row] for n, row in zip(real, sample, strict=True)}
        found = assess(system, point | rows)
        best = np.lexsort([found.objectives[0], found.worst])[0]
        point = point | {name: float(row[best]) for name, row in rows.items()}
        run.evaluations += _SAMPLES
    return point
