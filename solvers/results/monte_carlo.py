"""The chances that a Monte Carlo study found."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from formulations.flat.system import Node
from hxmodels.language.units import figure
from hxmodels.language.units.systems import for_people, is_converting, stored_unit
from hxmodels.tables import Table, Tabulated, prose
from solvers.display.values import converted
from solvers.findings import FORMAT

if TYPE_CHECKING:
    import pandas as pd


@dataclass(repr=False)
class MonteCarlo(Tabulated):
    """Chances with their 95 % intervals. A sample that cannot be evaluated holds nothing."""

    case: str
    samples: int
    chances: dict[str, dict[str, float]]
    """For each constraint: `chance`, `lower` and `upper`."""
    all_hold: dict[str, float]
    objectives: dict[str, dict[str, Any]]
    """For each objective: `mean`, `sd`, the percentiles `p5`, `p50` and `p95`, and `unit`."""
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def _nodes(self) -> dict[str, Node]:
        """The objectives as they were declared. The study fills it in, and a file cannot."""
        return {}

    def table(self) -> pd.DataFrame:
        """A row for each constraint, and one for all of them together."""
        import pandas as pd

        return pd.DataFrame([{"constraint": name, **row} for name, row in self._chances()])

    def _chances(self) -> list[tuple[str, dict[str, float]]]:
        return [
            *[("(all)", self.all_hold)] * bool(self.samples),
            *sorted(self.chances.items(), key=lambda item: item[1]["chance"]),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, in the layout of `--json`."""
        return {"format": FORMAT, **{k: v for k, v in vars(self).items() if k != "_nodes"}}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> MonteCarlo:
        """The inverse of `to_dict`."""
        return cls(**{key: data[key] for key in cls.__dataclass_fields__})

    def _shown(self, name: str) -> dict[str, Any]:
        row = self.objectives[name]
        if not is_converting() or row["unit"] == "SI":  # An old folder has no units.
            return row
        if node := self._nodes.get(name):
            return converted(row, for_people(node.unit, node.name, node.meaning), "sd")
        return converted(row, for_people(stored_unit(row["unit"], name, row["mean"]), name), "sd")

    def _tables(self) -> list[Table]:
        chances = [
            [name, *(f"{100 * v:.2f} %" for v in row.values())] for name, row in self._chances()
        ]
        keys = ("mean", "sd", "p5", "p50", "p95")
        rows = {name: self._shown(name) for name in self.objectives}
        spread = [
            [name, *(figure(row[k]) for k in keys), row["unit"]] for name, row in rows.items()
        ]
        return [
            Table(
                f"{self.case or 'Problem'}: {self.samples:,} samples",
                ["Constraint", "Holds", "At least", "At most"],
                chances,
            ),
            Table("", ["Objective", "Mean", "Deviation", "5 %", "Median", "95 %", "Unit"], spread),
            prose("Warnings", self.warnings),
        ]
