"""The estimates of a fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.problems.problem import Key, Problem, full_name, system_of
from hxmodels.errors import InputError, listing
from hxmodels.language.units import figure
from hxmodels.language.units.systems import for_people, is_converting, stored_unit
from hxmodels.tables import Table, Tabulated, prose
from solvers.display.values import converted
from solvers.findings import FORMAT

if TYPE_CHECKING:
    import pandas as pd


@dataclass(repr=False)
class Fit(Tabulated):
    """Estimates with their intervals, in the units of results. `fit["U"]` gives one value."""

    estimates: dict[str, dict[str, Any]]
    """For each name: `value`, `standard_error`, `lower`, `upper` and `unit`."""
    confidence: float
    chi_square: float
    freedom: int
    converged: bool
    warnings: list[str]
    problem: Problem | None = field(default=None, compare=False)
    """The problem with the estimates set."""

    def __getitem__(self, key: Key) -> float:
        name = full_name(self.problem, key) if self.problem else str(key)
        if name not in self.estimates:
            raise InputError(f"{name} was not estimated. These were: {listing(self.estimates)}.")
        return float(self.estimates[name]["value"])

    def _shown(self) -> dict[str, dict[str, Any]]:
        if not is_converting():
            return self.estimates
        found = {}
        for name, row in self.estimates.items():
            if self.problem is None:
                unit = for_people(stored_unit(row["unit"], name, row["value"]), name)
            else:
                node = system_of(self.problem).nodes[name]
                unit = for_people(node.unit, name, node.meaning)
            found[name] = converted(row, unit, "standard_error")
        return found

    def table(self) -> pd.DataFrame:
        """A row for each estimate."""
        import pandas as pd

        return pd.DataFrame([{"name": name, **row} for name, row in self._shown().items()])

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data."""
        return {
            "format": FORMAT,
            **{key: value for key, value in vars(self).items() if key != "problem"},
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Fit:
        """The inverse of `to_dict`. JSON has null for the ends of an interval that has none."""
        ends = {"standard_error": np.inf, "lower": -np.inf, "upper": np.inf}
        estimates = {
            name: {key: ends[key] if value is None else value for key, value in row.items()}
            for name, row in data["estimates"].items()
        }
        return cls(
            estimates,
            *(
                data[key]
                for key in ("confidence", "chi_square", "freedom", "converged", "warnings")
            ),
        )

    def _tables(self) -> list[Table]:
        keys = ("value", "standard_error", "lower", "upper")
        rows = [
            [name, *(figure(row[key]) for key in keys), row["unit"]]
            for name, row in self._shown().items()
        ]
        title = (
            f"Estimates, {100 * self.confidence:g} % intervals, {self.freedom} degrees of freedom"
        )
        return [
            Table(title, ["Name", "Value", "Standard error", "Lower", "Upper", "Unit"], rows),
            prose("Warnings", self.warnings),
        ]
