"""The runs of a sweep."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hxmodels.errors import counted
from hxmodels.tables import Table, Tabulated, prose
from solvers.display.sentences import retold
from solvers.display.values import design_names, flat_row, shown_columns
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
    warnings: list[str] = field(default_factory=list)
    labels: list[dict[str, str]] = field(default_factory=list)
    """The text that a table gave each run, under its headings. Empty if it gave none."""

    def table(self) -> pd.DataFrame:
        """A row for each run: its labels, the swept values, the objectives and the variables."""
        import pandas as pd

        swept, mixed = self._swept, self._mixed
        rows = [
            flat_row(run, swept)
            | {k: run.settings.get(k) for k in mixed}
            | {"message": retold(run, run.message)}
            for run in self.runs
        ]
        table = pd.DataFrame(rows)
        for i, key in enumerate(self._headings):
            heading = f"{key} (label)" if key in table else key
            table.insert(i, heading, [label[key] for label in self.labels])
        return table

    @property
    def _headings(self) -> list[str]:
        return list(self.labels[0]) if self.labels else []

    def _label(self, i: int) -> list[str]:
        return list(self.labels[i].values()) if self.labels else []

    def _called(self, i: int) -> str:
        text = ", ".join(filter(None, self._label(i)))
        return f"Run {i + 1} ({text})" if text else f"Run {i + 1}"

    @property
    def _mixed(self) -> list[str]:
        """The settings in which the runs differ. A folder may hold those of several commands."""
        keys = ("solver", "seed", "time_limit", "options")
        return [k for k in keys if len({str(run.settings.get(k)) for run in self.runs}) > 1]

    @property
    def _swept(self) -> list[str]:
        return list(dict.fromkeys(name for given in self.inputs for name in given))

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the first objective against the first swept quantity. Returns the figure."""
        from solvers.display.plots import finish, sweep_figure

        return finish(sweep_figure(self.runs, self._swept), path)

    def to_dict(self) -> dict[str, Any]:
        """The sweep as plain data, in the layout of `--json`."""
        return {"format": FORMAT, **vars(self), "runs": [run.to_dict() for run in self.runs]}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Sweep:
        """The inverse of `to_dict`."""
        runs = [*map(Result.from_dict, data["runs"])]
        extras = data.get("warnings", []), data.get("labels", [])
        return cls(data["case"], data["inputs"], runs, data["settings"], *extras)

    def _tables(self) -> list[Table]:
        runs, mixed = self.runs[:_LISTED], self._mixed
        names = dict.fromkeys([*self._swept, *design_names(runs)])
        header, figures = shown_columns(runs, names)
        rows = []
        for i, (row, run, given) in enumerate(zip(figures, runs, self.inputs, strict=False)):
            if row[0] == "undefined":  # The run broke, so its values are shown as they were given.
                row = [str(given.get(name, "")) for name in names]
            settings = (str(run.settings.get(k)) for k in mixed)
            rows.append([*self._label(i), *row, run.status.replace("_", " "), *settings])
        feasible = sum(run.feasible for run in self.runs)
        title = f"{self.case or 'Problem'}: {counted(len(self.runs), 'run')}, {feasible} feasible"
        trouble = [
            f"{self._called(i)}: {_why(run)}"
            for i, run in enumerate(self.runs)
            if not answered(run)
        ]
        shown = f"; the first {_LISTED} are shown" * (len(self.runs) > _LISTED)
        return [
            Table(title + shown, [*self._headings, *header, "Status", *mixed], rows),
            prose("Not solved", trouble[:_LISTED]),
            prose("Warnings", self.warnings),
        ]

    def __repr__(self) -> str:
        return f"<Sweep {self.case!r}: {len(self.runs)} runs>"


def _why(run: Result) -> str:
    return (
        f"These cannot all hold: {', '.join(run.conflict)}."
        if run.conflict
        else retold(run, run.message)
    )
