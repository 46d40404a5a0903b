"""`compare`: several solvers and seeds on one problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from formulations.flat.ranges import is_at
from formulations.flat.system import System
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, check_count
from solvers.clock import Clock
from solvers.files import PathLike
from solvers.methods.dispatch import check_solver, solve_once, warm_up
from solvers.methods.run_state import Run
from solvers.results.comparison import Comparison
from solvers.results.provenance import provenance
from solvers.results.result import Result
from solvers.studies.folders.layout import Kind
from solvers.studies.runner import Study, Venue, result_of
from solvers.studies.stored_runs import read_result, unsolved

if TYPE_CHECKING:
    from solvers.studies.folders.contents import Contents

_RANDOM = ("ga", "de")


def _off_the_catalogue(run: Result, system: System) -> bool:
    """Whether a relaxed variable ended between the values that it may take."""
    for node in (system.nodes[name] for name in run.relaxed if name not in run.choices):
        value = node.unit.reported.to_si(run[node.name])
        if node.rows or not is_at(value, node.nearest(value)):
            return True
    return False


def contest(
    problem: Problem, clock: Clock, solver: str, seed: int, time_limit: float | None
) -> dict[str, Any]:
    warm_up(system_of(problem), solver)
    return solve_once(problem, solver, Run(Clock(time_limit, within=clock), seed)).to_dict()


COMPARISON = Kind("comparison", contest, read_result)


def compare(
    problem: Problem,
    solvers: Iterable[str] = ("ipopt", "sqp", "ga", "de"),
    *,
    seeds: int = 1,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    redo: bool = False,
) -> Comparison:
    """Solve with each solver. Those that use chance run with `seeds` seeds, counted from `seed`.

    `time_limit` is for each run. Times leave out importing and compiling. `workers`, `scheduler`,
    `folder` and `redo` are as in `sweep`.
    """
    system = system_of(problem)
    names = [name.strip() for name in (solvers.split(",") if isinstance(solvers, str) else solvers)]
    if not names or not system.objectives:
        raise InputError("A comparison needs an objective and at least one solver.")
    for name in names:
        check_solver(name)
    Clock(time_limit)
    numbers = range(check_count("seed", seed, 0), seed + check_count("seeds", seeds))
    given = [
        {"solver": name, "seed": number, "time_limit": time_limit}
        for name in dict.fromkeys(names)
        for number in (numbers if name in _RANDOM else numbers[:1])
    ]
    venue, recorded = Venue(workers, scheduler, folder, redo), provenance(system)
    with Study(problem, COMPARISON, venue, Clock(), len(given), recorded) as study:
        records = study.map(given)
    runs = []
    for settings, record in zip(given, records, strict=True):
        runs.append(result_of(record, problem, str(settings["solver"])))
        runs[-1].settings = {**settings, "fractional": _off_the_catalogue(runs[-1], system)}
    return Comparison(problem.name, runs, recorded, study.warnings)


def stored_comparison(found: Contents) -> Comparison:
    """A row for each finished run: in the last command's order, or else by solver and seed."""
    solved = [result for result in found.results.values() if result]
    asked = set(found.asked)

    def place(key: str) -> Any:
        given = found.runs[key]["arguments"]
        return () if key in asked else (str(given["solver"]), str(given["seed"]).zfill(20))

    runs = []
    for key in sorted(found.runs, key=place):
        given, error = found.runs[key]["arguments"], found.runs[key].get("error")
        run = found.results[key] or unsolved(found.case, str(given["solver"]), str(error), solved)
        run.settings = {**given, "fractional": _seems_off_the_catalogue(run)}
        runs.append(run)
    return Comparison(found.case, runs, found.settings)


def _seems_off_the_catalogue(run: Result) -> bool:
    """Without the problem, a relaxed value is known to be allowed if it is whole or at a bound."""
    resting = {run._name(bound.rpartition(".")[0]) for bound in run.bounds}
    loose = [run[name] for name in run.relaxed if name not in {*run.choices, *resting}]
    return not all(math.isfinite(value) and is_at(value, round(value)) for value in loose)
