"""Solving with disjunctions, by methods that know only ordinary constraints."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from formulations.analysis.alternatives import (
    cases_of,
    chosen,
    flags_of,
    opened,
    switched,
    switches_at,
)
from formulations.analysis.assess import assess
from formulations.analysis.starts import find_start
from formulations.flat.system import System
from hxmodels.errors import listing
from solvers.clock import Clock
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import beats, best_of, rank

Solver = Callable[[System, Run], Outcome]

MOST_CASES = 32
"""Up to this many combinations of alternatives that have no usable big-M are solved one by one."""
_REACH = 10


def by_genes(solver: Solver, system: System, run: Run) -> Outcome:
    """For a method that breeds. Chance never meets an equality, so its alternative gets a gene."""
    if any(rule.sense == "==" and rule.unless for rule in system.constraints.values()):
        return _own(system, solver(chosen(system), run))
    return solver(system, run)


def by_big_m(solver: Solver, system: System, run: Run) -> Outcome:
    """For a method that takes binary variables."""
    free = switched(system)
    count, cases = cases_of(free, opened(system).awkward)
    found: list[Outcome] = []
    for i, case in enumerate(cases if count <= MOST_CASES else [{}]):
        if found and run.clock.stopped:
            found.append(replace(found[0], claim="none", bound=None))
            break
        plain = opened(free.fixed(case))
        with run.aside(**run.options) as helper:
            if case and math.isfinite(run.clock.limit):
                helper.clock = Clock(run.clock.remaining / (count - i) + 1e-9, within=run.clock)
            outcome = solver(plain.system, helper)
        if plain.doubtful:
            note = (
                f"{listing(dict.fromkeys(row.group for row in plain.doubtful))} may be undefined "
                "within the ranges, and designs at which an alternative is were not searched."
            )
            claim = outcome.claim if outcome.claim in ("local", "failed") else "none"
            outcome = replace(outcome, claim=claim, bound=None, notes=[*outcome.notes, note])
        found.append(_own(system, replace(outcome, point={**outcome.point, **case})))
    best = _combined(system, found, run)
    if count > MOST_CASES and best.claim not in ("global", "infeasible") and best.bound is None:
        best = _nearby(solver, system, best, run)
    best = _settled(system, best, run)
    if not rank(system, best)[0]:
        run.improve(rank(system, best)[1])
    return best


def _nearby(solver: Solver, system: System, found: Outcome, run: Run) -> Outcome:
    """A row times its binary hides the other alternatives. Narrower ranges give it a big-M."""
    groups = listing(dict.fromkeys(row.group for row in opened(system).awkward))
    note = (
        f"The ranges give no usable big-M for {groups}, so a much better design may have been "
        "missed. Give the variables in them narrower ranges."
    )
    values = {n.name: found.point.get(n.name, math.nan) for n in system.free}
    if all(map(math.isfinite, values.values())) and not run.clock.stopped:
        sizes: dict[Any, float] = {}
        for node in system.free:
            kind = node.unit.dimension
            sizes[kind] = max(sizes.get(kind, 0), abs(values[node.name]), node.unit.factor)
        narrow = opened(
            system.with_nodes(
                [
                    replace(n, lower=max(n.lower, x - reach), upper=min(n.upper, x + reach))
                    for n in system.free
                    if not n.options
                    for x, reach in [(values[n.name], _REACH * sizes[n.unit.dimension])]
                ]
            )
        )
        if len(narrow.awkward) < len(opened(system).awkward):
            with run.aside(**run.options) as helper:
                near = _own(system, solver(narrow.system, helper))
            found = best_of(system, [found, replace(near, bound=None, notes=found.notes)])
    claim = "local" if found.claim == "global" else found.claim
    return replace(found, claim=claim, notes=[*found.notes, note])


def by_holding(solver: Solver, system: System, run: Run) -> Outcome:
    """For a local method. It holds the alternatives nearest to the start or a relaxed optimum."""
    start = find_start(system, run.start)
    points, plain = [start], opened(system)
    if not run.start and not plain.awkward:
        with run.aside(**run.options) as helper:
            points.insert(0, {**start, **solver(plain.system, helper).point})
    found = []
    for point in points:
        held = switches_at(system, point)
        wish = {node.name: point[node.name] for node in system.variables}
        with run.aside(**run.options) as helper:
            helper.start = wish
            outcome = solver(opened(switched(system).fixed(held)).system, helper)
        found.append(_own(system, replace(outcome, point={**outcome.point, **held})))
    best = best_of(system, found)
    note = "One alternative of each disjunction was held. The solver 'auto' searches among them."
    best = best if best.relaxed else _settled(system, best, run)
    if not rank(system, best)[0]:
        run.improve(rank(system, best)[1])
    claim = "local" if best.claim == "global" else best.claim
    return replace(best, claim=claim, bound=None, notes=[*best.notes, note])


def _own(system: System, outcome: Outcome) -> Outcome:
    """Without the solver's own variables."""
    names = {node.name for node in system.free}
    return replace(
        outcome,
        point={name: value for name, value in outcome.point.items() if name in names},
        relaxed=tuple(name for name in outcome.relaxed if name in names),
        others=[_own(system, other) for other in outcome.others],
    )


def _combined(system: System, found: list[Outcome], run: Run) -> Outcome:
    """The best of the cases. A bound or a proof holds only if every case has one."""
    best = best_of(system, found)
    if len(found) == 1:
        return best
    bounds = [math.inf if o.claim == "infeasible" else o.bound for o in found]
    bound = None if None in bounds else min(b for b in bounds if b is not None)
    violation, objective = rank(system, best)
    claim = best.claim
    if violation:
        claim = "infeasible" if bound == math.inf else "failed" if claim == "failed" else "none"
    elif claim == "global":
        proved = [o.claim in ("global", "infeasible") for o in found]
        near = [b is not None and b >= objective for b in bounds]
        claim = "global" if all(map(max, proved, near)) else "local" if best.prices else "none"
    return replace(
        best,
        claim=claim,
        bound=None if bound == math.inf else bound,
        message=f"the best of {len(found)} combinations of alternatives; {best.message}".strip(
            "; "
        ),
        notes=list(dict.fromkeys(note for outcome in found for note in outcome.notes)),
    )


def _settled(system: System, found: Outcome, run: Run) -> Outcome:
    """Priced with the alternatives as ordinary limits, and gone on from where two of them hold."""
    if found.claim not in ("local", "global") or rank(system, found)[0] or found.relaxed:
        return found
    whole = {node.name: found.point[node.name] for node in system.variables if node.discrete}
    held = whole | switches_at(system, found.point)
    best = _within(system, held, found, run)
    if best.claim != "local" or beats(system, found, best, 1e-6):
        return replace(found, prices=None)
    waiting = [(names, name) for names in flags_of(system).values() for name in names]
    tried = 0
    while tried < len(waiting) and not run.clock.stopped:
        names, name = waiting[0]
        waiting, tried = [*waiting[1:], waiting[0]], tried + 1
        other = held | {k: float(k == name) for k in names}
        if other != held and assess(switched(system), best.point | other).feasible:
            there = _within(system, other, best, run)
            if beats(system, there, best):
                best, held, tried = there, other, 0
    claim = "none" if tried < len(waiting) else best.claim
    claim = "global" if found.claim == "global" else claim
    return replace(found, point=best.point, prices=best.prices, claim=claim)


def _within(system: System, held: Mapping[str, float], start: Outcome, run: Run) -> Outcome:
    from solvers.methods.gradient.descent import confirm  # It brings in Pyomo and CasADi.

    plain = opened(switched(system).fixed(held)).system
    if not plain.variables:
        return Outcome(start.point, "local")
    with run.aside() as helper:
        found = confirm(plain, Outcome(start.point), helper)
    return _own(system, replace(found, point={**found.point, **held}))
