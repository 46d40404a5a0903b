"""`compare`: several solvers and seeds on one problem, or on many."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from formulations.flat.ranges import is_at
from formulations.problems.changes.rivals import check_alone
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, check_count
from solvers.clock import Clock
from solvers.files import PathLike
from solvers.methods.dispatch import checked_solver, seed_for, solve_once, solver_name, warm_up
from solvers.methods.guests.guest import Guest
from solvers.methods.run_state import SEED, Run
from solvers.results.comparison import Comparison
from solvers.results.provenance import provenance
from solvers.results.result import Result
from solvers.studies.benchmark import make_plan, run_benchmark
from solvers.studies.folders.layout import Kind
from solvers.studies.runner import Study, Venue, off_the_catalogue, result_of
from solvers.studies.stored_runs import read_result, unsolved

if TYPE_CHECKING:
    from solvers.studies.folders.contents import Contents

_RANDOM = ("ga", "de")


def contest(
    problem: Problem, clock: Clock, solver: str | Guest, seed: int, time_limit: float | None
) -> dict[str, Any]:
    warm_up(system_of(problem), solver)
    return solve_once(problem, solver, Run(Clock(time_limit, within=clock), seed)).to_dict()


COMPARISON = Kind("comparison", contest, read_result)


def compare(
    problem: Problem | Iterable[Problem] | Mapping[str, Problem],
    solvers: Iterable[Any] | Mapping[str, Any] = ("ipopt", "sqp", "ga", "de"),
    *,
    seeds: int = 1,
    seed: int = SEED,
    time_limit: float | None = None,
    evaluations: int | None = None,
    best: Any = None,
    tolerance: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    redo: bool = False,
) -> Any:
    """Solve with each solver. Those that use chance run with `seeds` seeds, counted from `seed`.

    One problem gives a `Comparison`. A list or a mapping of them gives a `Benchmark`, in which
    every solver runs with every seed. So does any of `evaluations`, `best` and `tolerance`.

    solvers: as in `solve`, in a list, or in a mapping from their labels.
    time_limit, evaluations: the budgets of each run. Times leave out importing and compiling.
    best: the best known objective, in a mapping from the names of some or all of the problems.
    tolerance: the share of the best objective by which a success may miss it; 0.001 if not given.
    workers, scheduler, folder, redo: as in `sweep`.
    """
    problems, entrants = _problems(problem), _entrants(solvers)
    if not entrants:
        raise InputError("A comparison needs an objective and at least one solver.")
    Clock(time_limit)
    venue, count = Venue(workers, scheduler, folder, redo), check_count("seeds", seeds)
    for solver in entrants.values():
        venue.admit(solver)
    firsts = {label: seed_for(solver, seed) for label, solver in entrants.items()}
    if isinstance(problem, Problem) and all(v is None for v in (evaluations, best, tolerance)):
        return _on_one(problem, entrants, firsts, count, time_limit, venue)
    for label in (label for label, first in firsts.items() if first != seed):
        raise InputError(
            f"{label} has the seed {firsts[label]}, but here all solvers get the same seeds. "
            f"Leave it out, or give seed={firsts[label]}."
        )
    if len(problems) == 1 and not isinstance(best, Mapping | None):
        best = dict.fromkeys(problems, best)
    for each in problems.values():
        check_alone(system_of(each), "A benchmark")
    numbers = [*range(seed, seed + count)]
    plan = make_plan(problems, entrants, numbers, time_limit, evaluations, best, tolerance)
    return run_benchmark(plan, problems, entrants, venue)


def _on_one(
    problem: Problem,
    entrants: dict[str, str | Guest],
    firsts: dict[str, int],
    seeds: int,
    time_limit: float | None,
    venue: Venue,
) -> Comparison:
    system = system_of(problem)
    asked = [
        (label, {"solver": solver, "seed": firsts[label] + i, "time_limit": time_limit})
        for label, solver in entrants.items()
        for i in range(seeds if solver in _RANDOM or isinstance(solver, Guest) else 1)
    ]
    recorded = provenance(system)
    if labels := {str(s): label for label, s in entrants.items() if label != solver_name(s)}:
        recorded["labels"] = labels
    with Study(problem, COMPARISON, venue, Clock(), len(asked), recorded) as study:
        records = study.map([given for _, given in asked])
    runs = []
    for (label, given), record in zip(asked, records, strict=True):
        runs.append(result_of(record, problem, label))
        fractional = off_the_catalogue(runs[-1], system_of(runs[-1].problem or problem))
        runs[-1].settings = {**given, "solver": label, "fractional": fractional}
    return Comparison(problem.name, runs, recorded, study.warnings)


def _problems(given: Any) -> dict[str, Problem]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    problems = _labelled(given, lambda problem: system_of(problem).title or "problem")
    if not problems:
        raise InputError("A comparison needs at least one problem.")
    for name in (name for name, problem in problems.items() if not system_of(problem).objectives):
        raise InputError(f"A comparison needs an objective, and {name} has none.")
    return problems


def _entrants(given: Any) -> dict[str, str | Guest]:
    if isinstance(given, Mapping):
        return {k: checked_solver(solver) for k, solver in _labelled(given, solver_name).items()}
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = given.split(",") if isinstance(given, str) else [given]
    items = [item.strip() if isinstance(item, str) else item for item in given]
    distinct = {item if isinstance(item, str) else id(item): item for item in items}
    return _labelled(map(checked_solver, distinct.values()), solver_name)


def _labelled(given: Any, name_of: Callable[[Any], str]) -> dict[str, Any]:
    """A mapping as it is, and anything else by its items' names, numbered where they repeat."""
    if isinstance(given, Mapping):
        for label in (k for k in given if not (isinstance(k, str) and k.strip())):
            raise InputError(f"A label must be some text, and {label!r} is not.")
        return dict(given)
    found: dict[str, Any] = {}
    for item in given:
        labels = (name_of(item) + f" ({n})" * (n > 1) for n in itertools.count(1))
        found[next(label for label in labels if label not in found)] = item
    return found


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
        label = found.settings.get("labels", {}).get(str(given["solver"]))
        label = label or solver_name(str(given["solver"]))
        run = found.results[key] or unsolved(found.case, label, str(error), solved)
        run.settings = {**given, "solver": label, "fractional": _seems_off_the_catalogue(run)}
        runs.append(run)
    return Comparison(found.case, runs, found.settings)


def _seems_off_the_catalogue(run: Result) -> bool:
    """Without the problem, a relaxed value is known to be allowed if it is whole or at a bound."""
    resting = {run._name(bound.rpartition(".")[0]) for bound in run.bounds}
    loose = [run[name] for name in run.relaxed if name not in {*run.choices, *resting}]
    return not all(math.isfinite(value) and is_at(value, round(value)) for value in loose)
