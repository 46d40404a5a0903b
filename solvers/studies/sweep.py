"""`sweep`: solve again over a grid or a table of values."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.problems import tabular
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, counted, excerpt
from hxmodels.language.units import split_amount
from hxmodels.tables import Table, Tabulated, prose
from solvers.files import PathLike
from solvers.methods.dispatch import check_solver, solve_once
from solvers.methods.run_state import Clock, Run, check_count
from solvers.optimise import rate
from solvers.results.provenance import provenance
from solvers.results.result import FORMAT, Result, answered, flat_row, short_name, shown_columns
from solvers.studies.runner import Study, Venue, result_of

if TYPE_CHECKING:
    import pandas as pd

MOST_RUNS = 100_000
_LISTED = 60


@dataclass(repr=False)
class Sweep(Tabulated):
    """A result for each row of values, in order. A run that broke has the status "failed"."""

    case: str
    inputs: list[dict[str, Any]]
    """The values of each run, as they were given."""
    runs: list[Result]
    settings: dict[str, Any] = field(default_factory=dict)

    def table(self) -> pd.DataFrame:
        """A row for each run: the swept values, the objectives and the variables."""
        import pandas as pd

        rows = [
            flat_row(run, given) | {"message": run.message}
            for given, run in zip(self.inputs, self.runs, strict=True)
        ]
        return pd.DataFrame(rows)

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the first objective against the first swept quantity. Returns the figure."""
        from solvers.display.plots import finish, sweep_figure

        return finish(sweep_figure(self.runs, list(self.inputs[0])), path)

    def to_dict(self) -> dict[str, Any]:
        """The sweep as plain data, in the layout of `--json`."""
        return {"format": FORMAT, **vars(self), "runs": [run.to_dict() for run in self.runs]}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Sweep:
        """The inverse of `to_dict`."""
        return cls(
            data["case"], data["inputs"], [*map(Result.from_dict, data["runs"])], data["settings"]
        )

    def _tables(self) -> list[Table]:
        first, runs = self.runs[0], self.runs[:_LISTED]
        names = dict.fromkeys(
            [*self.inputs[0], *first.objectives, *(short_name(first, k) for k in first.variables)]
        )
        header, figures = shown_columns(runs, names)
        rows = [
            [*row, run.status.replace("_", " ")] for row, run in zip(figures, runs, strict=True)
        ]
        for row, given in zip(rows, self.inputs, strict=False):
            if row[0] == "undefined":  # The run broke, so its values are shown as they were given.
                row[:-1] = [*map(str, given.values()), *[""] * (len(names) - len(given))]
        feasible = sum(run.feasible for run in self.runs)
        title = f"{self.case or 'Problem'}: {counted(len(self.runs), 'run')}, {feasible} feasible"
        trouble = [
            f"Run {i}: {_why(run)}" for i, run in enumerate(self.runs, 1) if not answered(run)
        ]
        shown = f"; the first {_LISTED} are shown" * (len(self.runs) > _LISTED)
        return [
            Table(title + shown, [*header, "Status"], rows),
            prose("Not solved", trouble[:_LISTED]),
        ]

    def __repr__(self) -> str:
        return f"<Sweep {self.case!r}: {len(self.runs)} runs>"


def _why(run: Result) -> str:
    return f"These cannot all hold: {', '.join(run.conflict)}." if run.conflict else run.message


def at_values(
    problem: Problem,
    clock: Clock,
    values: dict[str, Any],
    solver: str,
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


def _axis(values: Any) -> Any:
    """The values of `4 m, 5 m` or of `4 m..7 m:7`. A list stays as it is."""
    if not isinstance(values, str):
        return values
    span, colon, steps = values.rpartition(":")
    if ".." not in values:
        if re.search(r"\d,\d+\s*[^\W\d]", values):
            raise InputError(f"'{excerpt(values)}' seems to have a decimal comma. Use a point.")
        return [value.strip() for value in values.split(",")]
    (low, low_unit), (high, unit) = map(split_amount, (span if colon else values).split("..", 1))
    if (
        not steps.strip().isdecimal()
        or not 2 <= int(steps) <= MOST_RUNS
        or low_unit.dimension != unit.dimension
    ):
        raise InputError(
            f"'{excerpt(values)}' needs like units and a count of values, as in 4 m..7 m:7."
        )
    return [
        f"{v:.12g} {unit.text}".strip()
        for v in np.linspace(unit.from_si(low_unit.to_si(low)), high, int(steps))
    ]


def _rows(problem: Problem, grid: Mapping[Any, Any] | None, table: Any) -> list[dict[str, Any]]:
    if (grid is None) == (table is None):
        raise InputError("A sweep needs either a grid or a table of values.")
    columns = tabular.columns_of(
        table if grid is None else {key: _axis(v) for key, v in grid.items()}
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
    solver: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
) -> Sweep:
    """Solve for every combination of a `grid`, or for every row of a `table`.

    grid: a list of values for each quantity, or text such as "4 m..7 m:7" for seven even steps.
    table: a data frame, a mapping of lists or a list of rows. Units stand in headings or in cells.
    solver: as in `solve`, or "rate" to evaluate without optimising. `time_limit` is for each run.
    workers: run on this many local processes.
    scheduler: run on the Dask cluster at this address.
    folder: keep each run there as it finishes, and do only those that are not there yet.
    """
    if solver != "rate":
        check_solver(solver)
    Clock(time_limit)
    rows = _rows(problem, grid, table)
    changed = _first_that_applies(problem, rows)
    settings = {
        "solver": solver,
        "seed": check_count("seed", seed, 0),
        "time_limit": time_limit,
        "options": dict(options or {}),
    }
    with Study(problem, "sweep", Venue(workers, scheduler, folder), Clock(), len(rows)) as study:
        records = study.map(at_values, [{"values": row, **settings} for row in rows])
    runs = [
        result_of(record, problem.modify(set=row) if "value" in record else changed, solver)
        for row, record in zip(rows, records, strict=True)
    ]
    for run, record in zip(runs, records, strict=True):
        run.settings = settings
        if "value" not in record:
            run.values.update(dict.fromkeys(run.values))
    return Sweep(problem.name, rows, runs, {**settings, **provenance(system_of(problem))})


def _first_that_applies(problem: Problem, rows: list[dict[str, Any]]) -> Problem:
    """The problem with one row set.

    A mistake that every row has is the user's to hear of at once.
    """
    for row in rows[1:]:
        with suppress(InputError):
            return problem.modify(set=row)
    return problem.modify(set=rows[0])
