"""`compare`: several solvers and seeds on one problem."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from formulations.flat.ranges import is_at
from formulations.flat.system import System
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError
from hxmodels.language.units import figure
from hxmodels.tables import Table, Tabulated, prose
from solvers.files import PathLike
from solvers.methods.dispatch import check_solver, solve_once, warm_up
from solvers.methods.run_state import Clock, Run, check_count
from solvers.results.provenance import provenance
from solvers.results.result import FORMAT, Result, shown, signed
from solvers.studies.runner import Study, Venue, result_of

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
        """The feasible run with the best objective. One that can be built beats a relaxation."""

        def score(run: Result) -> tuple[bool, float]:
            value = float(signed(run)[0])
            tie = 1e-8 * abs(value) * (run.status != "feasible")  # An optimum wins a tie.
            return _is_fractional(run), value - tie

        return min((run for run in self.runs if run.feasible), key=score, default=None)

    def _gap(self, run: Result) -> float | None:
        """Negative only for a relaxation that is beyond the best real design."""
        best = self.best
        if best is None or not run.feasible:
            return None
        gap = float(signed(run)[0] - signed(best)[0]) / (abs(best.objective or 0.0) or 1.0)
        return gap if _is_fractional(run) else abs(gap)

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
        from solvers.display.plots import convergence_figure, finish

        return finish(convergence_figure(self.runs, self.best), path)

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


def _is_fractional(run: Result) -> bool:
    return bool(run.settings.get("fractional", run.relaxed))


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
