"""A local solve of any problem, smooth or not, and the check of another solver's design."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from formulations.analysis.starts import best_samples, better_sample, find_start
from formulations.flat.system import System
from solvers.methods.gradient.ipopt import ipopt
from solvers.methods.gradient.pieces import (
    BEFORE_A_KINK,
    Pieces,
    has_kinks,
    nearby_kinks,
    on_a_kink,
)
from solvers.methods.gradient.program import discrete_names
from solvers.methods.gradient.smooth import CHECKED_UP_TO, Method, check, converge
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import beats, best_of, rank

_OTHER_STARTS = 4


def solve_locally(system: System, run: Run, method: Method) -> Outcome:
    """Descend from the user's start. Without one, others are tried if the default proves poor."""
    start = find_start(system, run.start)
    best = descend(system, start, run, method)
    if best.claim != "local":
        given = Outcome(start, message=best.message, relaxed=discrete_names(system))
        best = best_of(system, [best, given])
    if run.start or run.clock.stopped:
        return best
    if best.claim != "local":
        return retry(system, best, best_samples(system, _OTHER_STARTS, run.seed), run, method)
    if sampled := better_sample(system, best.point):
        best = best_of(system, [best, descend(system, sampled, run, method)])
    return best


def retry(
    system: System, best: Outcome, starts: Iterable[Mapping[str, float]], run: Run, method: Method
) -> Outcome:
    """Descend from one start after another, until the best design is an optimum."""
    for start in starts:
        if run.clock.stopped or best.claim == "local":
            break
        best = best_of(system, [descend(system, start, run, method), best])
    return best


def descend(system: System, start: Mapping[str, float], run: Run, method: Method) -> Outcome:
    """One local solve, with its verdict. It ends no worse than it began, though a method may."""
    found, given = _descend(system, start, run, method), Outcome(dict(start))
    if run.clock.stopped or rank(system, given)[0] or not beats(system, given, found, 1e-6):
        return found
    return best_of(system, [creep(system, given, run, method), found])


def creep(system: System, start: Outcome, run: Run, method: Method) -> Outcome:
    """Descend by the check's own short steps, which never leap to a worse basin."""
    start = replace(start, relaxed=discrete_names(system))
    if len(system.free) >= CHECKED_UP_TO:
        return start
    found = check(system, start, run)
    return across_kinks(system, found, run, method) if has_kinks(system) else found


def _descend(system: System, start: Mapping[str, float], run: Run, method: Method) -> Outcome:
    if not has_kinks(system):
        return converge(system, start, run, method)
    with run.briefly(BEFORE_A_KINK):
        found = converge(system, start, run, method, tries=1)
    found = across_kinks(system, found, run, method)
    if found.claim == "local" or run.clock.stopped:
        return found
    again = converge(system, found.point, run, method, tries=3)
    return best_of(system, [found, _doubted(again) if on_a_kink(system, again) else again])


def confirm(system: System, outcome: Outcome, run: Run) -> Outcome:
    """The optimum at or beyond a design where IPOPT has ended."""
    found = check(system, outcome, run, steps=8) if len(system.free) < CHECKED_UP_TO else outcome
    if found.claim == "local" and not on_a_kink(system, found):
        return found
    return best_of(system, [descend(system, found.point, run, ipopt), _doubted(found)])


def verify(system: System, outcome: Outcome, run: Run) -> Outcome:
    """Another solver's design as an optimum, if it is one. Or else the optimum that it leads to."""
    with run.aside() as helper:
        found = confirm(system, outcome, helper)
    went_on = beats(system, found, outcome, 1e-4)
    message = "its design was no optimum, so IPOPT went on from there" if went_on else ""
    point = {**outcome.point, **found.point}
    return replace(found, point=point, message=found.message or message or outcome.message)


def across_kinks(system: System, found: Outcome, run: Run, method: Method) -> Outcome:
    """Go on from where a method ended, if a kink may be why it did."""
    if found.claim == "local" and not on_a_kink(system, found):
        return found
    if run.clock.stopped or not nearby_kinks(system, found).any():
        return _doubted(found)
    return best_of(system, [Pieces(system, run, method).descend(found), _doubted(found)])


def _doubted(outcome: Outcome) -> Outcome:
    return replace(outcome, claim="none", prices=None)
