"""The runs of a sweep."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hxmodels.errors import counted
from hxmodels.tables import Table, Tabulated, prose
from solvers.display.values import flat_row, short_name, shown_columns
from solvers.files import PathLike
from solvers.findings import FORMAT, answered
from solvers.results.result import Result

if TYPE_CHECKING:
    import pandas as pd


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
