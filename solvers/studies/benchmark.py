"""Solvers on several problems with equal budgets. Each problem has a study folder of its own."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from formulations.analysis.assess import assess
from formulations.analysis.starts import find_start
from formulations.flat.system import digest
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, check_count, counted, unknown_name
from hxmodels.language.units import read_amount
from solvers.clock import Clock
from solvers.files import to_json, write_text
from solvers.methods.dispatch import LOCAL, solve_once, warm_up
from solvers.methods.guests.guest import Guest
from solvers.methods.run_state import Run
from solvers.results.benchmark import Benchmark
from solvers.results.provenance import provenance
from solvers.results.result import Result
from solvers.studies.folders.layout import FORMAT, Kind, editions
from solvers.studies.folders.reader import read_folder
from solvers.studies.runner import Study, Venue, off_the_catalogue, result_of
from solvers.studies.stored_runs import read_result, unsolved

PLAN = "benchmark.json"
TOLERANCE = 1e-3


def trial(
    problem: Problem,
    clock: Clock,
    solver: str | Guest,
    seed: int,
    time_limit: float | None,
    evaluations: int | None,
) -> dict[str, Any]:
    """The solver's own work: no search for a conflict follows, which could find it a design."""
    warm_up(system_of(problem), solver)
    run = Run(Clock(time_limit, within=clock), seed, tested=False)
    if evaluations:
        run.clock.budget = evaluations
        if solver in (*LOCAL, "auto", "bonmin"):  # These stop only between steps.
            run.clock.reserve = evaluations // 10
    result = solve_once(problem, solver, run, explain=False)
    result.settings["fractional"] = result.feasible and off_the_catalogue(
        result, system_of(problem)
    )
    return result.to_dict()


TRIAL = Kind("benchmark", trial, read_result)


class Settings(BaseModel):
    seeds: list[int]
    time_limit: float | None
    evaluations: int | None
    tolerance: float
    best: dict[str, float]
    typical: dict[str, float]
    """The size of each objective at the default design, by which a best of zero is known."""
    sources: dict[str, Any]
    versions: dict[str, str]


class Plan(BaseModel):
    """What `benchmark.json` holds: the last command."""

    format: int = FORMAT
    problems: list[str]
    solvers: dict[str, str]
    """For each label, the solver as its runs name it."""
    settings: Settings

    def runs(self) -> list[tuple[str, dict[str, Any]]]:
        """The label and the arguments of each run on one problem."""
        budgets = self.settings.model_dump(include={"time_limit", "evaluations"})
        return [
            (label, {"solver": solver, "seed": seed, **budgets})
            for (label, solver), seed in itertools.product(
                self.solvers.items(), self.settings.seeds
            )
        ]

    def result(self, runs: list[Result], warnings: list[str]) -> Benchmark:
        asked = len(self.problems) * len(self.runs())
        if missing := asked - len(runs):
            warnings.append(
                f"Of the {counted(asked, 'run')} asked for, {missing:,} did not finish. They count "
                "neither way, and the profile leaves out their problems and seeds."
            )
        settings = self.settings.model_dump()
        found = Benchmark(list(self.problems), list(self.solvers), runs, settings, warnings)
        found.warnings += found._doubts()
        return found


def make_plan(
    problems: Mapping[str, Problem],
    solvers: Mapping[str, str | Guest],
    seeds: list[int],
    time_limit: float | None,
    evaluations: int | None,
    best: Any,
    tolerance: float | None,
) -> Plan:
    tolerance = TOLERANCE if tolerance is None else tolerance
    if not (isinstance(tolerance, Real) and 0 <= float(tolerance) < math.inf):
        raise InputError(f"The tolerance is {tolerance!r}, but it must be a share, such as 0.001.")
    if evaluations is not None:
        evaluations = check_count("evaluations", evaluations)
        for name in map(str, solvers.values()):
            if name == "global" or name.startswith("pyomo:"):
                raise InputError(f"'{name}' counts no evaluations. Give a time limit instead.")
    if not isinstance(best, Mapping | None):
        raise InputError(f"best must map the problems' names to their best values, not {best!r}.")
    for name in (name for name in best or {} if name not in problems):
        raise unknown_name("problem in this comparison", str(name), problems)
    recorded = {name: provenance(system_of(problem)) for name, problem in problems.items()}
    settings = Settings(
        seeds=seeds,
        time_limit=None if time_limit == math.inf else time_limit,
        evaluations=evaluations,
        tolerance=tolerance,
        best={name: _known(problems[name], name, value) for name, value in (best or {}).items()},
        typical={name: _typical(problem) for name, problem in problems.items()},
        sources={name: found["inputs"] for name, found in recorded.items()},
        versions=next(iter(recorded.values()))["versions"],
    )
    keys = {label: str(solver) for label, solver in solvers.items()}
    return Plan(problems=list(problems), solvers=keys, settings=settings)


def _known(problem: Problem, name: str, value: Any) -> float:
    """A plain number is in the unit of results."""
    system, what = system_of(problem), f"The best value of {name}"
    unit = system.nodes[system.objectives[0].name].unit
    try:
        number = float(value) if isinstance(value, str | Real) else None
    except ValueError:
        number = None
    number = read_amount(value, unit, what) / unit.reported.factor if number is None else number
    if not math.isfinite(number):
        raise InputError(f"{what} is {value!r}, but it must be a finite number.")
    return number


def _typical(problem: Problem) -> float:
    system = system_of(problem)
    size = abs(float(assess(system, find_start(system)).objectives[0]))
    factor = system.nodes[system.objectives[0].name].unit.reported.factor
    return size / factor if math.isfinite(size) else 0.0


def _folder_name(problem: str) -> str:
    """Safe on any file system, and different for different names."""
    plain = re.sub(r"[^a-z0-9]+", "-", problem.lower()).strip("-")[:40]
    return f"{plain}-{digest(problem)[:6]}".lstrip("-")


def run_benchmark(
    plan: Plan, problems: Mapping[str, Problem], solvers: Mapping[str, str | Guest], venue: Venue
) -> Benchmark:
    clock, asked = Clock(), plan.runs()
    top = None if venue.folder is None else _claim(Path(venue.folder), plan)
    # Every folder is opened first, so that one that is refused wastes no work on the others.
    studies = {
        name: Study(
            problem,
            TRIAL,
            replace(venue, folder=top and top / _folder_name(name)),
            clock,
            len(asked),
            provenance(system_of(problem)),
            f"Runs on {name}",
        )
        for name, problem in problems.items()
    }
    if top:
        with suppress(InputError):  # A finished study in a folder that is read-only still resumes.
            write_text(top / PLAN, to_json(plan.model_dump()) + "\n")
    runs: list[Result] = []
    warnings: list[str] = []
    for name, study in studies.items():
        try:
            with study:
                records = study.map([{**given, "solver": solvers[label]} for label, given in asked])
        except ConnectionAbortedError as error:
            if not runs:
                raise
            warnings.append(str(error).removesuffix(" No run had finished."))
            break
        for (label, given), record in zip(asked, records, strict=True):
            # A run that Ctrl-C cut short has not had its budget.
            if record and not (record.get("again") and "value" in record):
                runs.append(_placed(result_of(record, problems[name], label), given, name, label))
        warnings += [text for text in study.warnings if text not in warnings]
    return plan.result(runs, warnings)


def _placed(run: Result, given: dict[str, Any], problem: str, solver: str) -> Result:
    own = {"fractional": bool(run.settings.get("fractional")), "problem": problem, "solver": solver}
    return replace(run, settings=given | own)


def _claim(top: Path, plan: Plan) -> Path:
    try:
        if (top / PLAN).exists():
            _read_plan(top)
        elif top.exists() and any(not item.name.startswith(".") for item in top.iterdir()):
            raise InputError(f"{top} is not empty, and is not a benchmark. Choose a new folder.")
        else:
            top.mkdir(parents=True, exist_ok=True)
            write_text(top / PLAN, to_json(plan.model_dump()) + "\n")
    except OSError as error:
        raise InputError(f"Cannot use {top} as a study folder: {error}") from error
    return top


def _read_plan(top: Path) -> Plan:
    try:
        plan = Plan.model_validate_json((top / PLAN).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(
            f"{top / PLAN} is damaged. hx.load still opens each problem's folder beside it."
        ) from error
    if plan.format != FORMAT:
        raise InputError(f"{top / PLAN} has format {plan.format}, and this hxopt reads {FORMAT}.")
    return plan


def stored_benchmark(top: Path) -> Benchmark:
    """The finished runs of the last command. Others may have had other budgets."""
    plan, others = _read_plan(top), 0
    runs: list[Result] = []
    warnings: list[str] = []
    for name in plan.problems:
        if not (folder := top / _folder_name(name)).is_dir():
            continue
        try:
            found = read_folder(editions(folder)[-1], [TRIAL])
        except InputError as error:
            warnings.append(str(error))
            continue
        warnings += [f"{file} {why}, and was left out." for file, why in found.faults.items()]
        warnings += [text for text in found.warnings if text not in warnings]
        solved, unused = [result for result in found.results.values() if result], set(found.runs)
        for label, given in plan.runs():
            if (key := TRIAL.key(given)) in found.runs:
                error_text = str(found.runs[key].get("error"))
                run = found.results[key] or unsolved(found.case, label, error_text, solved)
                runs.append(_placed(run, given, name, label))
                unused.discard(key)
        others += len(unused)
    if others:
        warnings.append(f"This leaves out {counted(others, 'run')} of earlier commands.")
    return plan.result(runs, warnings)
