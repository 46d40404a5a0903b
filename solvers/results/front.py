"""A Pareto front."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.flat.system import Array
from hxmodels.errors import InputError, counted
from hxmodels.language.units import figure
from hxmodels.language.units.systems import is_converting
from hxmodels.tables import Table, Tabulated, prose
from solvers.display.sentences import retold
from solvers.display.values import (
    design_names,
    flat_row,
    heading,
    shown_columns,
    slope_on,
    tabled_unit,
)
from solvers.files import PathLike
from solvers.findings import FORMAT, signed, signs
from solvers.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

_MARGIN = 0.1


def non_dominated(objectives: Array) -> Any:
    """Which rows no other row beats. Of equal rows, only the first counts."""
    import moocore

    return moocore.is_nondominated(objectives) if len(objectives) else np.zeros(0, bool)


@dataclass(repr=False)
class Front(Tabulated):
    """Feasible, mutually non-dominated designs, from the best first objective to the worst."""

    case: str
    method: str
    points: list[Result]
    failed: list[dict[str, Any]] = field(default_factory=list)
    """The subproblems that gave no design, each with its limits and a message."""
    warnings: list[str] = field(default_factory=list)
    evaluations: int = 0
    seconds: float = 0.0
    settings: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Result:
        return self.points[index]

    def _objectives(self) -> Array:
        if not self.points:
            raise InputError("The front has no points.")
        return np.array([signed(point) for point in self.points])

    def reference(self, *others: Front) -> list[float]:
        """A point a tenth of the range beyond the worst values of this front and the others."""
        values = np.vstack([front._objectives() for front in (self, *others)])
        worst, span = values.max(axis=0), np.ptp(values, axis=0)
        point = worst + _MARGIN * np.where(span > 0, span, np.maximum(np.abs(worst), 1))
        return (point * signs(self[0])).tolist()

    def hypervolume(self, reference: Sequence[float] | None = None) -> float:
        """The volume that the front dominates, up to `reference`, in the objectives' own units.

        To compare fronts, give both the same point, such as `a.reference(b)`.
        """
        import moocore

        values = self._objectives()
        point = np.array(self.reference() if reference is None else reference, float)
        if point.shape != values.shape[1:]:
            raise InputError(f"The reference point needs {values.shape[1]} values.")
        return float(moocore.hypervolume(values, ref=point * signs(self[0])))

    @property
    def knee(self) -> Result:
        """The point that bulges most towards the ideal, with each objective scaled to its range."""
        return self.points[knee_of(self)]

    def table(self) -> pd.DataFrame:
        """A row for each point: objectives, variables and slopes."""
        import pandas as pd

        return pd.DataFrame([flat_row(point) for point in self.points])

    def plot(self, path: PathLike | None = None, over: Front | None = None) -> Any:
        """Draw the front, over another if one is given. Returns the Matplotlib figure."""
        from solvers.display.plots import finish, front_figure

        if not self.points:
            raise InputError("The front has no points to plot.")
        fronts = [(front.method, front.points) for front in (self, over) if front]
        return finish(front_figure(self.case, fronts, knee_of(self)), path)

    def to_dict(self) -> dict[str, Any]:
        """The front as plain data, in the layout of `--json`."""
        data = {
            "format": FORMAT,
            **vars(self),
            "points": [point.to_dict() for point in self.points],
        }
        if self.points:
            data |= {
                "hypervolume": self.hypervolume(),
                "reference": self.reference(),
                "knee": knee_of(self),
            }
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Front:
        """The inverse of `to_dict`."""
        plain = {key: value for key, value in data.items() if key in cls.__dataclass_fields__}
        return cls(**{**plain, "points": [Result.from_dict(point) for point in data["points"]]})

    def _tables(self) -> list[Table]:
        lines = [
            f"{self.case or 'Problem'}: {counted(len(self), 'point')} ({self.method}, "
            f"{self.seconds:.2g} s)"
        ]
        tables = []
        if self.points:
            first, knee = self.points[0], knee_of(self)
            lines.append(self._measures())
            slopes = [
                heading(f"slope on\n{key}", slope_on(first, key, first)[1], "\n")
                for key in first.slopes
            ]
            header, figures = shown_columns(self.points, design_names(self.points))
            rows = [
                [
                    f"{i + 1}{' *' * (i == knee)}",
                    *figures[i],
                    *(
                        "" if (s := slope_on(point, key, first)[0]) is None else figure(s, 3)
                        for key in first.slopes
                    ),
                ]
                for i, point in enumerate(self.points)
            ]
            tables.append(Table("", ["Point", *header, *slopes], rows))
        failures = [
            [
                ", ".join(self._limit(*limit) for limit in item["limits"].items()) or "none",
                self._retold(item["message"]),
            ]
            for item in self.failed
        ]
        return [
            prose("", lines),
            *tables,
            Table("Failed", ["Limits", "Why"], failures),
            prose("Warnings", [*map(self._retold, self.warnings)]),
        ]

    def _measures(self) -> str:
        units = [tabled_unit(self[0], name) for name in self[0].objectives]
        volume = self.hypervolume() * math.prod(unit.interval.from_result(1.0) for unit in units)
        reference = ", ".join(
            figure(unit.from_result(value))
            for unit, value in zip(units, self.reference(), strict=True)
        )
        note = "Hypervolume and slopes are in SI, with money as declared."
        if is_converting():
            note = "The hypervolume is in the units of the table."
        return (
            f"Hypervolume {figure(volume)} up to ({reference}). "
            f"The knee is point {knee_of(self) + 1}. {note}"
        )

    def _limit(self, name: str, value: float) -> str:
        if not is_converting():
            return f"{name} {figure(value)}"
        if not self.points:  # Only they know the units.
            return f"{name} {figure(value)} in SI"
        unit = tabled_unit(self[0], name)
        return f"{name} {unit.show(unit.reported.to_si(value))}"

    def _retold(self, sentence: str) -> str:
        return retold(self[0], sentence) if self.points else sentence

    def __repr__(self) -> str:
        return f"<Front {self.case!r}: {len(self)} points, {len(self.failed)} failed>"


def knee_of(front: Front) -> int:
    """The position of the knee among the points."""
    values = front._objectives()
    span = np.ptp(values, axis=0)
    return int((values / np.where(span > 0, span, 1)).sum(axis=1).argmin())


def put_in_order(front: Front) -> None:
    """Sort the points, and sum up their warnings and the failures."""
    front.points.sort(key=lambda point: signed(point).tolist())
    if front.failed:
        front.warnings.append(
            f"{len(front.failed)} subproblems failed, so the front may have gaps."
        )
    # Points that leave a correlation's range do so by different amounts, and are counted together.
    kinds = Counter(w.split(" is ")[0] for point in front.points for w in point.warnings)
    for kind, count in kinds.items():
        example = next(w for point in front.points for w in point.warnings if w.startswith(kind))
        front.warnings.append(f"At {count} of the points, for example: {example}")
