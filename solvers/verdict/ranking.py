"""Which of several designs is the best."""

from __future__ import annotations

from collections.abc import Iterable

from formulations.analysis.assess import assess
from formulations.flat.system import System
from solvers.verdict.claims import Outcome


def rank(system: System, outcome: Outcome, gain: float = 0.0) -> tuple[float, float]:
    """Less is better: the violation, then the objective, improved by the share `gain`."""
    found = assess(system, outcome.point, outcome.weights)
    if not found.feasible:
        return float(found.worst), 0.0
    objective = float(found.objectives[0]) if system.objectives else 0.0
    return 0.0, objective - gain * abs(objective)


def best_of(system: System, outcomes: Iterable[Outcome]) -> Outcome:
    """The best design. One that is known to be an optimum wins against its equals."""
    outcomes = list(outcomes)
    if len(outcomes) == 1:
        return outcomes[0]
    return min(outcomes, key=lambda o: rank(system, o, gain=1e-6 * (o.claim != "none")))
