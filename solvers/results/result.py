"""The one result type of every solver."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hxmodels.tables import Table, Tabulated
from solvers.display.summary import summary
from solvers.display.values import tabled
from solvers.files import PathLike
from solvers.findings import Findings

if TYPE_CHECKING:
    import pandas as pd


class Result(Findings, Tabulated):
    """A design, and what is known of it. `result["d_o"]` gives one value.

    A family gives an array if its labels count from 0, and else a pandas Series by label.

    Numbers are coherent SI, except that money is in the unit that its quantity was declared in.
    """

    def table(self) -> pd.DataFrame:
        """Every quantity with its value and unit."""
        import pandas as pd

        rows = [(name, *tabled(self, name), self.choices.get(name, "")) for name in self.values]
        return pd.DataFrame(rows, columns=["name", "value", "unit", "choice"])

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the margin of each constraint. Returns the Matplotlib figure."""
        from solvers.display.plots import finish, margins_figure

        return finish(margins_figure(self), path)

    def _tables(self) -> list[Table]:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: {self.objectives}>"
