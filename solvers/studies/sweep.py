"""`sweep`: solve again over a grid or a table of values."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.flat.system import Node
from formulations.problems import tabular
from formulations.problems.problem import Problem, full_name, system_of
from hxmodels.errors import InputError, excerpt
from hxmodels.language.units import split_amount, unit_for
from solvers.clock import Clock
from solvers.files import PathLike
from solvers.methods.dispatch import checked_solver, seed_for, solve_once, solver_name
from solvers.methods.guests.guest import Guest
from solvers.methods.run_state import SEED, Run
from solvers.results.provenance import provenance
from solvers.results.sweep import Sweep
from solvers.studies.folders.layout import Kind
from solvers.studies.runner import Study, Venue, result_of
from solvers.studies.stored_runs import read_result, unsolved
from solvers.verdict.rating import rate

if TYPE_CHECKING:
    from solvers.studies.folders.contents import Contents

MOST_RUNS = 100_000

_GROUPED = re.compile(r"\s*\d{1,3}(?:,\d{3})*(?:\.\d+)? ?[^\W\d][^,]*")
_GAUGES = re.compile(r"(?i)\s*(\d+) ?([bs]wg)?\s*\.\.\s*(\d+) ?([bs]wg)\s*")


def at_values(
    problem: Problem,
    clock: Clock,
    values: dict[str, Any],
    solver: str | Guest,
    seed: int,
    time_limit: float | None,
    options: Any,
) -> dict[str, Any]:
    changed = problem.modify(set=values)
    if solver == "rate":
        return rate(changed).to_dict()
    return solve_once(
        changed, solver, Run(Clock(time_limit, within=clock), seed, options)
    ).to_dict()


SWEEP = Kind("sweep", at_values, read_result)


def _axis(problem: Problem, key: Any, values: Any) -> Any:
    """The values of `4 m, 5 m` or of `4 m..7 m:7`. A list stays as it is."""
    if not isinstance(values, str):
        return values
    if ".." in values:
        name, unit = tabular.quantity_heading(problem, key) if isinstance(key, str) else (key, None)
        return _steps(values, system_of(problem).nodes[full_name(problem, name)], unit)
    if len(pieces := re.split(r",\s+", values)) > 1 and all(map(_GROUPED.fullmatch, pieces)):
        return [piece.strip() for piece in pieces]
    if re.search(r"\d,\d+\s*[^\W\d]", values):
        raise InputError(f"'{excerpt(values)}' seems to have a decimal comma. Use a point.")
    return [value.strip() for value in values.split(",")]


def _steps(text: str, node: Node, written: str | None) -> list[str]:
    span, _, steps = text.rpartition(":")
    wrong = f"'{excerpt(text)}' needs like units and a count of values, as in 4 m..7 m:7."
    if ".." not in span or not steps.strip().isdecimal() or not 2 <= int(steps) <= MOST_RUNS:
        raise InputError(wrong)
    ends = [tabular.with_unit(end, written) for end in span.split("..", 1)]
    gauges = _GAUGES.fullmatch("..".join(ends))
    if gauges and (gauges[2] or gauges[4]).upper() == gauges[4].upper():
        numbers = np.linspace(int(gauges[1]), int(gauges[3]), int(steps))
        if (numbers != numbers.round()).any():
            raise InputError(f"'{excerpt(text)}' has steps between gauges. List the gauges.")
        return [f"{number:g} {gauges[4]}" for number in numbers]
    (low, low_unit), (high, unit) = (split_amount(end, node.unit.dimension) for end in ends)
    if low_unit.dimension != unit.dimension:
        raise InputError(wrong)
    if low_unit != unit:  # A difference in °F or psig is not shifted.
        first, last = (unit_for(u, node.unit, node.name, node.meaning) for u in (low_unit, unit))
        low = last.from_si(first.to_si(low))
    return [f"{v:.12g} {unit.text}".strip() for v in np.linspace(low, high, int(steps))]


def _rows(problem: Problem, grid: Mapping[Any, Any] | None, table: Any) -> list[dict[str, Any]]:
    columns = tabular.columns_of(
        table if grid is None else {key: _axis(problem, key, v) for key, v in grid.items()}
    )
    cells = tabular.amounts(problem, columns)
    count = tabular.same_length(cells) if grid is None else math.prod(map(len, cells.values()))
    if count > MOST_RUNS:
        raise InputError(f"That is {count:,} runs, and a sweep takes {MOST_RUNS:,}.")
    names = [system_of(problem).names.short(name) for name in cells]
    rows = zip(*cells.values(), strict=True) if grid is None else itertools.product(*cells.values())
    plain = [[c if isinstance(c, str | int | float) else f"{c}" for c in row] for row in rows]
    return [dict(zip(names, row, strict=True)) for row in plain]


def sweep(
    problem: Problem,
    grid: Mapping[Any, Any] | None = None,
    table: Any = None,
    *,
    solver: Any = "auto",
    seed: int = SEED,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    redo: bool = False,
) -> Sweep:
    """Solve for every combination of a `grid`, or for every row of a `table`.

    grid: a list of values for each quantity, or text such as "4 m..7 m:7" for seven even steps.
    table: a data frame, a mapping of lists or a list of rows. Units stand in headings or in cells.
        A column of text that is no quantity labels the runs.
    solver: as in `solve`, or "rate" to evaluate without optimising. `time_limit` is for each run.
    workers: run on this many local processes.
    scheduler: run on the Dask cluster at this address.
    folder: keep each run there as it finishes, and do only those that are not there yet.
    redo: if the formulas have changed, do the folder's runs again beside the old ones.
    """
    if not (isinstance(solver, str) and solver == "rate"):
        solver = checked_solver(solver)
    Clock(time_limit)
    if (grid is None) == (table is None):
        raise InputError("A sweep needs either a grid or a table of values.")
    table, labels = tabular.split_labels(problem, table) if grid is None else (None, [])
    rows = _rows(problem, grid, table)
    changed = _first_that_applies(problem, rows)
    settings: dict[str, Any] = {
        "solver": solver_name(solver),
        "seed": seed_for(solver, seed),
        "time_limit": time_limit,
        "options": dict(options or {}),
    }
    recorded = {**settings, **provenance(system_of(problem))}
    venue = Venue(workers, scheduler, folder, redo)
    if isinstance(solver, Guest):
        solver.check(system_of(changed), Run(options=settings["options"]))
        venue.admit(solver)
    with Study(problem, SWEEP, venue, Clock(), len(rows), recorded) as study:
        records = study.map([{"values": row, **settings, "solver": solver} for row in rows])
    runs = [
        result_of(
            record, problem.modify(set=row) if "value" in record else changed, settings["solver"]
        )
        for row, record in zip(rows, records, strict=True)
    ]
    for run, record in zip(runs, records, strict=True):
        run.settings = settings
        if "value" not in record:
            run.values.update(dict.fromkeys(run.values))
    return Sweep(problem.name, rows, runs, recorded, study.warnings, labels)


def _first_that_applies(problem: Problem, rows: list[dict[str, Any]]) -> Problem:
    """The problem with one row set.

    A mistake that every row has is the user's to hear of at once.
    """
    for row in rows[1:]:
        with suppress(InputError):
            return problem.modify(set=row)
    return problem.modify(set=rows[0])


def stored_sweep(found: Contents) -> Sweep:
    """A row for each finished run: in the last command's order, and then by the swept values."""
    solved = [result for result in found.results.values() if result]
    units = {name: unit for result in solved for name, unit in result.units.items()}
    for result in solved:  # One made with earlier formulas lacks the quantities that came later.
        result.values |= dict.fromkeys(units.keys() - result.values.keys())
        result.units = units | result.units
    asked = {key: i for i, key in enumerate(found.asked)}

    def place(key: str) -> Any:
        run, row = found.results[key], found.runs[key]["arguments"]["values"]
        values = [run[name] for name in row] if run else []
        return asked.get(key, len(asked)), list(row), run is None, values

    swept = dict.fromkeys(
        k for record in found.runs.values() for k in record["arguments"]["values"]
    )
    inputs, runs = [], []
    for key in sorted(found.runs, key=place):
        record = found.runs[key]
        settings = dict(record["arguments"])
        inputs.append(settings.pop("values"))
        settings["solver"] = solver_name(str(settings["solver"]))
        runs.append(
            found.results[key]
            or unsolved(found.case, settings["solver"], str(record["error"]), solved, swept)
        )
        runs[-1].settings = settings
    return Sweep(found.case, inputs, runs, found.settings or (runs[0].settings if runs else {}))
