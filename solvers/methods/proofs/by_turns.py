"""A model's own catalogue, with a few continuous variables beside it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from formulations.flat import ranges
from formulations.flat.system import System
from solvers.methods.gradient.descent import solve_locally
from solvers.methods.gradient.ipopt import ipopt
from solvers.methods.proofs.enumeration import best_in_catalogue
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import beats, best_of, rank

_SHARES = (0.2, 0.5, 0.8)
_MOST_TURNS = 4


def by_turns(system: System, run: Run) -> Outcome:
    """Search the whole catalogue with the continuous variables held, then move those, and again."""
    run.settings()
    real = [node for node in system.variables if not node.discrete]

    def turn(held: dict[str, float]) -> Outcome:
        with run.aside() as helper:
            helper.keep, helper.prices_limits = 1, False
            chosen = best_in_catalogue(system.fixed(held), helper).point
            found = Outcome({**chosen, **held})
            if rank(system, found)[0] or run.clock.stopped:
                return found
            helper.start = held
            moved = solve_locally(system.fixed(chosen), helper, ipopt)
        return best_of(system, [Outcome({**moved.point, **chosen}), found])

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
