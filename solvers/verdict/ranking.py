"""Which of several designs is the best."""

from __future__ import annotations

from collections.abc import Iterable

from formulations.analysis.assess import EXACT, assess, discrete_rows, leaning
from formulations.flat.system import System
from solvers.verdict.claims import Outcome


def misses_in_whole_numbers(system: System, outcome: Outcome) -> bool:
    """Whether a constraint on discrete variables is off, which no solver's accuracy excuses."""
    rows = discrete_rows(system)
    if outcome.relaxed or not rows.any():
        return False
    return bool(leaning(system, assess(system, outcome.point, outcome.weights))[rows].any())


def rank(system: System, outcome: Outcome, gain: float = 0.0) -> tuple[float, float]:
    """Less is better: the violation, then the objective, improved by the share `gain`."""
    found = assess(system, outcome.point, outcome.weights)
    if not found.feasible or misses_in_whole_numbers(system, outcome):
        return float(found.worst), 0.0
    if not system.objectives:
        return 0.0, 0.0
    objective = float(found.objectives[0])
    size = min(abs(objective), found.sizes[-len(system.objectives)] or abs(objective))
    return 0.0, objective - gain * (size + 1e-7 * abs(objective))


def beats(system: System, one: Outcome, other: Outcome, by: float = 1e-7) -> bool:
    """Whether the one is better by more than this share."""
    return rank(system, one, -by) < rank(system, other)


def best_of(system: System, outcomes: Iterable[Outcome]) -> Outcome:
    """The best design. A known optimum wins against its equals, and none by leaning on a tolerance.

    That would pay where the terms of a constraint are large beside their difference.
    """
    outcomes = list(outcomes)
    if len(outcomes) == 1:
        return outcomes[0]

    def merit(outcome: Outcome) -> tuple[float, bool, float]:
        violation, objective = rank(system, outcome, gain=1e-6 * (outcome.claim != "none"))
        leans = (
            outcome.claim == "none" and assess(system, outcome.point, outcome.weights).worst > EXACT
        )
        return violation, bool(leans), objective

    ranked = sorted(((merit(outcome), i) for i, outcome in enumerate(outcomes)))
    return outcomes[ranked[0][1]]
