"""Local solves from many starts, and the distinct optima that they end at."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from formulations.analysis.scaling import variable_size
from formulations.analysis.starts import find_start, random_starts
from formulations.compilers.newton import giving_up_when
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError
from solvers.clock import Clock
from solvers.findings import signed
from solvers.methods.dispatch import LOCAL, choose, find_solver, solve_once
from solvers.methods.guests.guest import Guest
from solvers.methods.run_state import Run
from solvers.results.result import Result
from solvers.studies.folders.layout import Kind
from solvers.studies.runner import Study, Venue
from solvers.studies.stored_runs import read_result, unsolved

if TYPE_CHECKING:
    from solvers.studies.folders.contents import Contents


_SAME = 1e-3
"""Two optima are one if no variable differs by more than this share of its size."""


def from_start(
    problem: Problem,
    clock: Clock,
    solver: str | Guest,
    start: dict[str, float],
    options: Any,
    seed: int = 0,
) -> dict[str, Any]:
    run = Run(clock, seed, options, start, widely=False)
    return solve_once(problem, solver, run, explain=False).to_dict()


MULTISTART = Kind("multistart", from_start, read_result, optional=("seed",))


def multistart(
    problem: Problem,
    solver: str | Guest,
    count: int,
    run: Run,
    venue: Venue,
    settings: dict[str, Any],
) -> Result:
    system = system_of(problem)
    name = choose(system) if solver == "auto" else solver
    if isinstance(name, Guest):
        name.check(system, replace(run, start=find_start(system, run.start)))
        venue.admit(name)
    elif name not in (*LOCAL, "bonmin") and not name.startswith("pyomo:"):
        raise InputError(f"'{name}' searches the whole range, so it takes no more starts than one.")
    find_solver(name)
    with giving_up_when(lambda: run.clock.stopped):
        starts = [find_start(system, run.start), *random_starts(system, count - 1, run.seed)]
    with Study(problem, MULTISTART, venue, run.clock, count, settings) as study:
        given: list[dict[str, Any]] = [
            {"solver": name, "start": start, "options": run.options} for start in starts
        ]
        if isinstance(name, Guest):  # It may use chance, so each start has a seed of its own.
            given = [{**each, "seed": seed} for seed, each in enumerate(given, run.seed)]
        records = study.map(given)
    results = [Result.from_dict(r["value"], problem) for r in records if "value" in r]

    def size(name: str, value: float) -> float:
        factor = system.nodes[name].unit.reported.factor
        return variable_size(system.nodes[name], value * factor) / factor

    why = f"; the search was {run.clock.stopped}" if run.clock.stopped else ""
    if best := _best(results, count, size, why):
        best.seconds = run.clock.elapsed
    best = best or solve_once(problem, solver, run)
    broken = [r.message for r in results if r.objective is None and isinstance(name, Guest)]
    best.warnings += [f"From {n} of the starts, {why}" for why, n in Counter(broken).items()][:3]
    best.warnings += study.warnings
    return best


def stored_multistart(found: Contents) -> Result:
    """The best of the finished runs. Without the ranges, the starts give each variable's size."""
    keys = found.alike("solver", "options")
    results = [found.results[key] for key in keys if found.results[key]]
    starts = [found.runs[key]["arguments"]["start"] for key in keys]

    def size(name: str, value: float) -> float:
        values = [start[name] for start in starts]
        return max(abs(value), min(0.1 * (max(values) - min(values)), 1.0)) or 1.0

    seconds = sum(result.seconds for result in results)
    best = _best(results, len(keys), size)
    if best is None:
        nothing = unsolved(found.case, "multistart", "")
        best = min(results, key=lambda result: result.violation, default=nothing)
        best.message = "no start led to a feasible design, but it is not proved that none exists"
    best.seconds, best.settings = seconds, found.settings
    return best


def _best(
    results: list[Result], count: int, size: Callable[[str, float], float], why: str = ""
) -> Result | None:
    """The best feasible result, if there is one, with the other optima as its alternatives."""
    feasible = sorted((r for r in results if r.feasible), key=lambda result: signed(result)[0])
    if not feasible:
        return None

    def same(a: Result, b: Result) -> bool:
        return all(abs(a[k] - b[k]) <= _SAME * size(k, a[k]) for k in a.variables)

    optima: list[Result] = []
    hits = Counter[int]()
    for result in (result for result in feasible if result.status != "feasible"):
        i = next((i for i, known in enumerate(optima) if same(known, result)), len(optima))
        optima += [result] * (i == len(optima))
        hits[i] += 1
    for i, result in enumerate(optima):
        result.message = f"reached from {hits[i]} of {len(results)} starts"
    best = optima[0] if optima and _no_worse(optima[0], feasible[0]) else feasible[0]
    best.alternatives = [result for result in optima if result is not best]
    best.evaluations = sum(result.evaluations for result in results)
    if unsettled := count - sum(hits.values()):
        best.warnings.append(f"{unsettled} of {count} starts ended at no optimum{why}.")
    return best


def _no_worse(optimum: Result, best: Result) -> bool:
    a, b = optimum.objective or 0.0, best.objective or 0.0
    return abs(a - b) <= 1e-6 * abs(b)
