"""Local solves from many starts, and the distinct optima that they end at."""

from __future__ import annotations

from collections import Counter
from typing import Any

from formulations.analysis.scaling import variable_size
from formulations.analysis.starts import find_start, random_starts
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError
from solvers.clock import Clock
from solvers.findings import signed
from solvers.methods.dispatch import LOCAL, choose, find_solver, solve_once
from solvers.methods.run_state import Run
from solvers.results.result import Result
from solvers.studies.runner import Study, Venue

_SAME = 1e-3
"""Two optima are one if no variable differs by more than this share of its size."""


def from_start(
    problem: Problem, clock: Clock, solver: str, start: dict[str, float], options: Any
) -> dict[str, Any]:
    return solve_once(
        problem, solver, Run(clock, options=options, start=start), explain=False
    ).to_dict()


def multistart(problem: Problem, solver: str, count: int, run: Run, venue: Venue) -> Result:
    system = system_of(problem)
    name = choose(system) if solver == "auto" else solver
    if name not in (*LOCAL, "bonmin") and not name.startswith("pyomo:"):
        raise InputError(f"'{name}' searches the whole range, so it takes no more starts than one.")
    find_solver(name)
    starts = [find_start(system, run.start), *random_starts(system, count - 1, run.seed)]
    with Study(problem, "multistart", venue, run.clock, count) as study:
        given = [{"solver": name, "start": start, "options": run.options} for start in starts]
        records = study.map(from_start, given)
    results = [Result.from_dict(r["value"], problem) for r in records if "value" in r]
    feasible = [result for result in results if result.feasible]
    if not feasible:
        return solve_once(problem, solver, run)
    feasible.sort(key=lambda result: signed(result)[0])
    optima: list[Result] = []
    hits = Counter[int]()
    for result in (result for result in feasible if result.status != "feasible"):
        same = next((i for i, known in enumerate(optima) if _same(known, result)), len(optima))
        optima += [result] * (same == len(optima))
        hits[same] += 1
    for i, result in enumerate(optima):
        result.message = f"reached from {hits[i]} of {len(results)} starts"
    best = optima[0] if optima and _no_worse(optima[0], feasible[0]) else feasible[0]
    best.alternatives = [result for result in optima if result is not best]
    best.evaluations, best.seconds = sum(r.evaluations for r in results), run.clock.elapsed
    if unsettled := count - sum(hits.values()):
        why = f"; the search was {run.clock.stopped}" if run.clock.stopped else ""
        best.warnings.append(f"{unsettled} of {count} starts ended at no optimum{why}.")
    return best


def _no_worse(optimum: Result, best: Result) -> bool:
    a, b = optimum.objective or 0.0, best.objective or 0.0
    return abs(a - b) <= 1e-6 * abs(b)


def _same(a: Result, b: Result) -> bool:
    assert a.problem is not None
    return all(
        abs(a[node.name] - b[node.name]) * node.unit.reported.factor
        <= _SAME * variable_size(node, a[node.name] * node.unit.reported.factor)
        for node in system_of(a.problem).variables
    )
