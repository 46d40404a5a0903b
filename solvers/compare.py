"""`compare`: several solvers and seeds on one problem."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from formulations.problem import Problem, system_of
from hxmodels.errors import InputError
from hxmodels.language.units import figure
from hxmodels.tables import Table, Tabulated, prose
from solvers.files import PathLike
from solvers.provenance import provenance
from solvers.result import FORMAT, Result, shown, signed
from solvers.run import Clock, Run, check_count
from solvers.single import check_solver, solve_once, warm_up
from solvers.study import Study, Venue, result_of

if TYPE_CHECKING:
    import pandas as pd

_RANDOM = ("ga", "de")


@dataclass(repr=False)
class Comparison(Tabulated):
    """A result for each solver and seed. One that is missing or broke has the status "failed"."""

    case: str
    runs: list[Result]
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def best(self) -> Result | None:
        """The feasible run with the best objective."""

        def score(run: Result) -> float:
            value = float(signed(run)[0])
            return value - 1e-8 * abs(value) * (run.status != "feasible")  # An optimum wins a tie.

        return min((run for run in self.runs if run.feasible), key=score, default=None)

    def _gap(self, run: Result) -> float | None:
        best = self.best
        if best is None or best.objective is None or run.objective is None or not run.feasible:
            return None
        return abs(run.objective - best.objective) / (abs(best.objective) or 1.0)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "solver": run.settings["solver"],
                "seed": run.settings["seed"],
                "status": run.status,
                "objective": run.objective,
                "gap_to_best": self._gap(run),
                "violation": None if run.objective is None else run.violation,
                "evaluations": run.evaluations,
                "seconds": run.seconds,
                "relaxed": " ".join(run.relaxed),
                "message": run.message,
            }
            for run in self.runs
        ]

    def table(self) -> pd.DataFrame:
        """A row for each run."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the convergence of each run. Returns the Matplotlib figure."""
        from solvers.plots import convergence_figure, finish

        return finish(convergence_figure(self.runs), path)

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain data, in the layout of `--json`."""
        runs = [
            {**run.to_dict(), **{key: row[key] for key in ("seed", "gap_to_best", "violation")}}
            for run, row in zip(self.runs, self._rows(), strict=True)
        ]
        return {"format": FORMAT, **vars(self), "runs": runs}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Comparison:
        """The inverse of `to_dict`."""
        return cls(data["case"], [Result.from_dict(run) for run in data["runs"]], data["settings"])

    def _tables(self) -> list[Table]:
        rows = []
        for run, row in zip(self.runs, self._rows(), strict=True):
            ran = run.objective is not None
            rows.append(
                [
                    row["solver"],
                    str(row["seed"]),
                    run.status.replace("_", " ") + ", relaxed" * bool(run.relaxed),
                    shown(run, next(iter(run.objectives))) if ran else "",
                    *(
                        "" if row[key] is None else f"{row[key]:.1e}"
                        for key in ("gap_to_best", "violation")
                    ),
                    f"{run.evaluations:,}" * ran,
                    figure(run.seconds, 2) * ran,
                ]
            )
        header = [
            "Solver",
            "Seed",
            "Status",
            "Objective",
            "Gap to best",
            "Violation",
            "Evaluations",
            "Seconds",
        ]
        trouble = dict.fromkeys(
            f"{run.settings['solver']}: {run.message}" for run in self.runs if not run.feasible
        )
        return [Table(self.case, header, rows), prose("Not solved", list(trouble))]

    def __repr__(self) -> str:
        return f"<Comparison {self.case!r}: {len(self.runs)} runs>"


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
        runs[-1].settings = settings
    return Comparison(problem.name, runs, provenance(system))
