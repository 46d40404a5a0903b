"""Between a guest and the kernel: it counts evaluations, ends the run, and keeps the best."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from formulations.analysis.assess import TOLERANCE, Assessment, assess, leaning
from formulations.flat import ranges
from formulations.flat.system import Array, System
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome

_SETTLED = 1e-8


class Stop(BaseException):
    """The run is over. No `except Exception` in a solver can hold this up."""


class Referee:
    def __init__(self, system: System, run: Run) -> None:
        self.system, self.run = system, run
        self.best: dict[str, float] = {}
        """The best design that was evaluated, of those within the bounds."""
        self.merit: tuple[float, ...] = (np.inf,)
        self.undefined, self._begun = 0, False

    def assess(self, given: dict[str, Array]) -> Assessment:
        """Raises `Stop` once the clock has stopped, or after the last designs of the budget."""
        run, count = self.run, len(next(iter(given.values())))
        room = int(min(count, run.clock.budget - run.evaluations))
        if room < 1 or (self._begun and run.clock.stopped):
            raise Stop
        self._begun, given = True, {name: values[:room] for name, values in given.items()}
        found = assess(self.system, given)
        self.undefined += int((~found.evaluable).sum())
        self._keep_best(given, found)
        run.evaluations += room
        if room < count:
            raise Stop
        return found

    def _keep_best(self, given: dict[str, Array], found: Assessment) -> None:
        """Feasible comes first, then whole, then not leaning on the tolerance, then cheap."""
        nodes, worst = self.system.variables, found.worst
        inside = np.all([(n.lower <= given[n.name]) & (given[n.name] <= n.upper) for n in nodes], 0)
        whole = np.all([ranges.allowed(n, given[n.name]) == given[n.name] for n in nodes], 0)
        violation = np.where(inside, np.where(worst <= TOLERANCE, 0.0, worst), np.inf)
        objective = found.objectives[0] if self.system.objectives else np.zeros(len(worst))
        merits = np.array([violation, ~whole, leaning(self.system, found).any(axis=0), objective])
        i = int(np.lexsort(merits[::-1])[0])
        if violation[i] < np.inf and (merit := tuple(merits[:, i])) < self.merit:
            self.merit, self.best = merit, {name: float(v[i]) for name, v in given.items()}
            if not violation[i] and whole[i]:
                self.run.improve(objective[i], self.run.evaluations + i + 1)

    def outcome(self, point: dict[str, float], message: str) -> Outcome:
        """A design, with what our own test finds of it. A guest's claim counts for nothing."""
        if not point:
            return self.failure(f"{message}; it evaluated no design that has a value")
        nodes = self.system.variables
        relaxed = tuple(n.name for n in nodes if n.integer and point[n.name] % 1)
        return _tested(self.system, Outcome(point, message=message, relaxed=relaxed), self.run)

    def failure(self, message: str) -> Outcome:
        nothing = dict.fromkeys((node.name for node in self.system.variables), np.nan)
        return Outcome(nothing, "failed", message)


def _tested(system: System, outcome: Outcome, run: Run) -> Outcome:
    """The test of an optimum may move a design. Here it only says whether there was no need to."""
    whole = any(n.options or (n.integer and not outcome.relaxed) for n in system.variables)
    if whole or run.clock.stopped or not (run.tested and system.objectives):
        return outcome
    from solvers.methods.gradient.pieces import has_kinks, on_a_kink
    from solvers.methods.gradient.smooth import CHECKED_UP_TO, check

    before = assess(system, outcome.point)
    if not before.feasible or len(system.free) >= CHECKED_UP_TO:
        return outcome
    with run.aside() as helper:
        found = check(system, outcome, helper, steps=3)
    if found.claim != "local" or (has_kinks(system) and on_a_kink(system, found)):
        return outcome
    gain = before.objectives[0] - assess(system, found.point).objectives[0]
    if abs(gain) > _SETTLED * abs(before.objectives[0]):
        return outcome
    return replace(outcome, claim="local", prices=found.prices)
