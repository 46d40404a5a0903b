"""`compare`: several solvers and seeds on one problem."""

from __future__ import annotations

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
from solvers.studies.runner import Study, Venue, result_of

if TYPE_CHECKING:
    pass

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
) -> Comparison:
    """Solve with each solver. Those that use chance run with `seeds` seeds, counted from `seed`.

    `time_limit` is for each run. Times leave out importing and compiling. `workers`, `scheduler`
    and `folder` are as in `sweep`.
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
    with Study(
        problem, "comparison", Venue(workers, scheduler, folder), Clock(), len(given)
    ) as study:
        records = study.map(contest, given)
    runs = []
    for settings, record in zip(given, records, strict=True):
        runs.append(result_of(record, problem, str(settings["solver"])))
        runs[-1].settings = {**settings, "fractional": _off_the_catalogue(runs[-1], system)}
    return Comparison(problem.name, runs, provenance(system))
