"""The runs of several solvers on one problem."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hxmodels.language.units import figure
from hxmodels.language.units.systems import is_converting
from hxmodels.tables import Table, Tabulated, prose
from solvers.display.sentences import retold
from solvers.display.values import shown
from solvers.files import PathLike
from solvers.findings import FORMAT, shown_unit, signed
from solvers.results.result import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(repr=False)
class Comparison(Tabulated):
    """A result for each solver and seed. One that is missing or broke has the status "failed"."""

    case: str
    runs: list[Result]
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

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

        rows = self._rows()
        for run, row in zip(self.runs, rows, strict=True):
            if is_converting() and run.objectives:
                unit = shown_unit(run, next(iter(run.objectives)))
                row["objective"], row["unit"] = unit.from_result(run.objective), unit.label
                row["message"] = retold(run, run.message)
        return pd.DataFrame(rows)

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
        runs = [Result.from_dict(run) for run in data["runs"]]
        return cls(data["case"], runs, data["settings"], data.get("warnings", []))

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
            f"{run.settings['solver']}: {retold(run, run.message)}"
            for run in self.runs
            if not run.feasible
        )
        return [
            Table(self.case, header, rows),
            prose("Not solved", list(trouble)),
            prose("Warnings", self.warnings),
        ]

    def __repr__(self) -> str:
        return f"<Comparison {self.case!r}: {len(self.runs)} runs>"


def _is_fractional(run: Result) -> bool:
    return bool(run.settings.get("fractional", run.relaxed))
