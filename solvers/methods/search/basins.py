"""The best of a problem's basins, with any discrete variables relaxed.

Local solves start from the promising regions of the screen, from random designs, and from the best
design with some of its variables drawn anew. They go on until another basin is unlikely.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from formulations.analysis.assess import assess
from formulations.analysis.scaling import variable_size
from formulations.analysis.starts import Point, find_start
from formulations.flat.system import System
from solvers.methods.gradient.descent import across_kinks, confirm, creep, descend
from solvers.methods.gradient.ipopt import WARM, ipopt
from solvers.methods.gradient.pieces import BEFORE_A_KINK, has_kinks, nearby_kinks
from solvers.methods.gradient.program import discrete_names
from solvers.methods.gradient.smooth import glide
from solvers.methods.run_state import Run
from solvers.methods.search.screen import Screen, screen
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import beats, best_of, rank

EFFORT = 8000.0
"""The most that the local solves of one search may cost, in the unit of `Run.effort`."""

_FEWEST = 3
_LEAST_SHARE = 0.08
"""Of its effort, a search spends this much however plain the problem looks."""
_DEARER = 4
"""About how many times as long an iteration takes where it reads tables."""
_RUGGED = 4
"""With very many basins, a search for a result of its own may spend this many times as much."""
_SECOND_LOOK = 20
"""After so many starts, a box that has shown several basins is screened more finely."""
_FINER = 16
_PATIENCE = 60
_ALTERNATIVES = 8
_BRIEF = 150


@dataclass
class _Basin:
    outcome: Outcome
    value: float
    checked: bool = False


def same_place(system: System, one: Outcome, other: Outcome) -> bool:
    a, b = one.point, other.point
    return all(
        abs(a[n.name] - b[n.name]) <= 1e-3 * variable_size(n, a[n.name]) for n in system.variables
    )


class _Search:
    def __init__(self, system: System, run: Run, known: Outcome | None) -> None:
        self._system, self._run = system, run
        self.basins: list[_Basin] = []
        self.solves = self._arrivals = self._improved_at = 0
        self._largest = 0.0
        self.best = known or Outcome(find_start(system, run.start), relaxed=discrete_names(system))
        self._take(known or descend(system, self.best.point, run, ipopt))

    def _take(self, found: Outcome) -> None:
        """Count a local solve that has its verdict."""
        self.solves += 1
        if beats(self._system, found, self.best, 1e-5) and not rank(self._system, found)[0]:
            self._improved_at = self.solves
            self._run.improve(rank(self._system, found)[1])
        self.best = best_of(self._system, [found, self.best])
        if found.claim == "local":
            self._note(found, True)

    def _note(self, found: Outcome, checked: bool) -> None:
        violation, value = rank(self._system, found)
        if violation:
            return
        self._arrivals += 1
        self._largest = max(self._largest, abs(value))
        same = next((basin for basin in self.basins if self._same(basin, found, value)), None)
        if same is None:
            self.basins.append(_Basin(found, value, checked))
        elif checked and (value < same.value or not same.checked):
            same.outcome, same.value, same.checked = found, value, True

    def _same(self, basin: _Basin, found: Outcome, value: float) -> bool:
        """Optima are one if they are in one place, or equal with no ridge between them."""
        system, a, b = self._system, basin.outcome.point, found.point
        if same_place(system, basin.outcome, found):
            return True
        margin = 1e-5 * abs(value) + 1e-7 * min(self._largest + 1e-3, 1.0)
        if abs(value - basin.value) > margin:
            return False
        if found.weights:
            return True
        between = assess(
            system, {n.name: 0.55 * a[n.name] + 0.45 * b[n.name] for n in system.variables}
        )
        return not (between.feasible and between.objectives[0] > value + 100 * margin)

    def try_start(self, start: Point, gently: bool) -> None:
        """Solve from here. Only a design that may be the best so far is checked at once."""
        system, run = self._system, self._run
        with run.aside(**{**(WARM if gently else {}), **run.options}) as helper:
            with helper.briefly(BEFORE_A_KINK if has_kinks(system) else _BRIEF):
                found, converged = glide(system, Outcome(start), helper, ipopt)
            is_feasible = not rank(system, found)[0]
            leads = beats(system, found, self.best, 1e-6 if self.best.claim == "local" else -1e-6)
            if not converged and has_kinks(system) and nearby_kinks(system, found).any():
                with helper.briefly(_BRIEF):
                    self._take(across_kinks(system, found, helper, ipopt))
            elif is_feasible and leads:
                self._take(confirm(system, found, helper))
            else:
                self.solves += 1
                self.best = replace(found, message=self.best.message) if leads else self.best
                if converged:
                    self._note(found, False)
            given = Outcome(start)
            if not rank(system, given)[0] and beats(system, given, self.best, 1e-6):
                self._take(creep(system, given, helper, ipopt))  # IPOPT leapt out of this basin.

    @property
    def enough(self) -> bool:
        """Boender and Rinnooy Kan's rule: less than half a basin is expected to remain."""
        size, known = len(self._system.variables), len(self.basins)
        patience = 2 * self._improved_at + _PATIENCE + 3 * size if known else _PATIENCE / 2
        # Many variables, and starts that lead nowhere, both leave more room for a narrow basin.
        wanted = 2 * known**2 + 3 * known + 2 + min(size, 20) + 2 * (self.solves - self._arrivals)
        return self._arrivals > wanted or self.solves > patience

    def starts(self, seen: Screen) -> Iterator[tuple[Point, bool]]:
        """Each start, and whether the solve should keep to its basin."""
        random = np.random.default_rng([self._run.seed, 1])
        leaders, size = list(seen.leaders.T), len(seen.names)
        for turn in count() if seen.sample.size else ():
            drawn = seen.sample[:, random.integers(seen.sample.shape[1])]
            if turn == _SECOND_LOOK and len(self.basins) > 3:
                finer = screen(self._system, self._run, _FINER)
                leaders, seen.rated = [*finer.leaders.T, *leaders], seen.rated + finer.rated
            if leaders and turn % 4 < 2:
                yield seen.point(leaders.pop(0)), True
            elif size == 1 or turn % (2 if len(self.basins) < _ALTERNATIVES else 4) == 0:
                yield seen.point(drawn), turn % 8 != 2
            else:
                best = np.array([self.best.point[name] for name in seen.names])
                moved = random.permutation(size) < random.geometric(max(0.2, 2 / (size + 2)))
                yield seen.point(np.where(moved, drawn, best)), True

    def check_all(self) -> None:
        """Keep the best basins whose optima pass the check."""
        system, run = self._system, self._run
        found, self.basins = sorted(self.basins, key=lambda basin: basin.value), []
        with run.aside(**{**WARM, **run.options}) as helper:
            for basin in found[: 2 * _ALTERNATIVES]:
                if basin.checked:
                    self._note(basin.outcome, True)
                elif not run.clock.stopped and len(self.basins) <= _ALTERNATIVES:
                    self._take(confirm(system, basin.outcome, helper))
                    self.solves -= 1

    def alternatives(self) -> list[Outcome]:
        value = rank(self._system, self.best)[1]
        others = [b for b in self.basins if not self._same(b, self.best, value)]
        return [b.outcome for b in sorted(others, key=lambda b: b.value)][:_ALTERNATIVES]


def explore(
    system: System,
    run: Run,
    effort: float = EFFORT,
    seen: Screen | None = None,
    known: Outcome | None = None,
    listing: bool = False,
) -> Outcome:
    """The best optimum found, with the others, which are checked if they are for `listing`.

    A screen or a first solve may be at hand already.
    """
    before, search = run.effort, _Search(system, run, known)
    if run.clock.stopped:
        return search.best
    seen = seen or screen(system, run)
    is_short, least = False, _LEAST_SHARE / (_DEARER if system.look_ups else 1)
    for start, gently in search.starts(seen):
        share = (run.effort - before) / effort
        if run.clock.stopped or (search.enough and share > least):
            break
        most = _RUGGED if listing and len(search.basins) > 2 * _ALTERNATIVES else 1
        if is_short := share > most and search.solves >= _FEWEST:
            break
        search.try_start(start, gently)
    if listing:
        search.check_all()
    account = f"{seen.rated:,} designs were screened, and {search.solves} local solves were made"
    account += ", which is all that a search may cost" * is_short
    if search.best.claim != "local":
        account = f"{search.best.message}; {account}".removeprefix("; ")
    run.say(account)
    return replace(search.best, others=search.alternatives(), message=account)
