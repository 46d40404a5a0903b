"""What `monitor` returns."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hxmodels.errors import counted
from hxmodels.language.units import figure
from hxmodels.tables import Table, Tabulated, prose
from hxopt._monitor.columns import METHODS, column
from hxopt._monitor.shown import RESISTANCE, U_UNIT, in_chosen_units, shown_unit
from solvers.files import PathLike, to_json
from solvers.findings import FORMAT

if TYPE_CHECKING:
    import pandas as pd

FITS = {"linear": ("R_clean", "rate"), "asymptotic": ("R_clean", "R_final", "tau")}
UNBALANCED = "the heat balance does not close"

_LISTED_FITS = 24
_ROWS_AT_ONCE = 5000


@dataclass(repr=False)
class Monitoring(Tabulated):
    """Coefficients and fouling from a log. Every number is SI."""

    source: str
    rows: pd.DataFrame
    """A row for each row of the log, with columns such as `tubes.exact` and `tubes.exact_sigma`."""
    runs: pd.DataFrame
    """The fouling laws of each run, with the half-widths of their 95 % intervals."""
    paths: list[str]
    coolers: int
    warnings: list[str]
    reading_units: dict[str, str] = field(default_factory=dict)
    """The SI unit of each reading, and so of its column under `reconciled`."""

    def places(self) -> list[tuple[int, str]]:
        """Each cooler's number, with each of its paths."""
        return [(i, path) for i in range(1, self.coolers + 1) for path in self.paths]

    @property
    def cleanings(self) -> list[Any]:
        """The time of the first row after each cleaning."""
        rows = self.rows[self.rows["run"] > 1]
        return list(rows.groupby("run")["time"].min())

    @property
    def summary(self) -> pd.DataFrame:
        """The least, mean and greatest U of each cooler and path, by each method."""
        import pandas as pd

        rows = []
        for i, path in self.places():
            for method in METHODS:
                U = self.rows[column(self.coolers, i, path, method)]
                ratio = U / self.rows[column(self.coolers, i, path, "exact")]
                figures = {
                    "least": U.min(),
                    "mean": U.mean(),
                    "greatest": U.max(),
                    "to_exact": ratio.mean() - 1,
                }
                rows.append(
                    {"cooler": i, "path": path, "method": method, "rows": int(U.count()), **figures}
                )
        return pd.DataFrame(rows)

    def table(self) -> pd.DataFrame:
        """The same as `rows`. Under `use_units` it is converted, with units in its headings."""
        return in_chosen_units(self.rows, self.reading_units)

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw U against time by each method, with 95 % bands. Returns the Matplotlib figure."""
        from hxopt._monitor.plot import paint
        from solvers.display.plots import finish

        return finish(paint(self.rows, self.paths, self.coolers), path)

    def _records(self, rows: pd.DataFrame) -> list[dict[str, Any]]:
        cells = {key: _plain(rows[key]) for key in rows.columns}
        cells["flags"] = [text.split("; ") if text else [] for text in cells["flags"]]
        if self.coolers > 1:  # Their areas are equal, so the mean is that of the whole train.
            for path, method in ((path, method) for path in self.paths for method in METHODS):
                each = rows[
                    [column(self.coolers, i + 1, path, method) for i in range(self.coolers)]
                ]
                cells[f"{path}.{method}"] = _plain(each.mean(axis=1, skipna=False))
        return _nest(cells)

    def _about(self) -> dict[str, Any]:
        tables = {"runs": self.runs, "summary": self.summary}
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in ("source", "paths", "coolers", "warnings")},
            "columns": list(self.rows.columns),
            "reading_units": [list(pair) for pair in self.reading_units.items()],
            "cleanings": [
                time if isinstance(time, float) else time.isoformat() for time in self.cleanings
            ],
            **{
                key: _nest({k: _plain(table[k]) for k in table.columns})
                for key, table in tables.items()
            },
        }

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, in the layout of `--json`."""
        return {**self._about(), "rows": self._records(self.rows)}

    def _json_pieces(self) -> Iterator[str]:
        """The same as JSON, without ever holding all of it."""
        yield to_json(self._about())[:-1] + ', "rows": ['
        for first in range(0, len(self.rows), _ROWS_AT_ONCE):
            records = self._records(self.rows.iloc[first : first + _ROWS_AT_ONCE])
            yield ", " * bool(first) + json.dumps(records, allow_nan=False)[1:-1]
        yield "]}"

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Monitoring:
        """The inverse of `to_dict`."""
        import pandas as pd

        rows = pd.json_normalize(data["rows"])[data["columns"]]
        numeric = [key for key in rows.columns if key not in ("time", "run", "flags")]
        rows = rows.astype(dict.fromkeys(numeric, float)).assign(flags=rows["flags"].map("; ".join))
        stamped = any(isinstance(time, str) for time in rows["time"])
        rows["time"] = (
            pd.to_datetime(rows["time"], format="ISO8601")
            if stamped
            else rows["time"].astype(float)
        )
        return cls(
            data["source"],
            rows,
            pd.DataFrame(data["runs"]),
            data["paths"],
            data["coolers"],
            data["warnings"],
            dict(data.get("reading_units", ())),
        )

    def _tables(self) -> list[Table]:
        rows = self.rows
        flagged = rows["flags"][rows["flags"] != ""]
        lines = [
            f"{self.source}: {counted(len(rows), 'row')}, {len(flagged):,} flagged; "
            f"{counted(len(self.cleanings), 'cleaning')} found"
        ]
        if "closure" in rows and rows["closure"].count():
            closure = 100 * rows["closure"]
            lines.append(
                f"The heat balance is out by {closure.median():+.2f} % in the median, and "
                f"{closure.abs().max():.2f} % at most."
            )
        for side in (side for side in ("shell", *self.paths) if f"{side}.flow" in rows):
            if (flow := rows[f"{side}.flow"]).count():
                lines.append(
                    f"By the heat balance, the flow in the {side} is "
                    f"{shown_unit('kg/s').show(flow.median(), 4)} in the median."
                )
        U = shown_unit(U_UNIT)
        summary = [
            [
                str(r.cooler),
                r.path,
                r.method,
                f"{r.rows:,}",
                *(_shown(U.from_si(v)) for v in (r.least, r.mean, r.greatest)),
                _shown(100 * r.to_exact, "+.1f", " %"),
            ]
            for r in self.summary.itertuples()
        ]
        causes: Counter[str] = Counter()
        for text, count in flagged.value_counts().items():
            causes.update(dict.fromkeys(text.split("; "), count))
        return [
            prose("", lines),
            Table(
                f"U [{U.label}]",
                ["Cooler", "Path", "Method", "Rows", "Least", "Mean", "Greatest", "Against exact"],
                summary,
            ),
            self._fouling_table(),
            Table(
                "Flags",
                ["Cause", "Rows"],
                [[cause, f"{count:,}"] for cause, count in causes.most_common()],
            ),
            prose("Warnings", self.warnings),
        ]

    def _fouling_table(self) -> Table:
        U, R = shown_unit(U_UNIT), shown_unit(RESISTANCE)
        rate = "m**2*K/(W*h)" if R.text == RESISTANCE else f"({R.label})/h"

        def interval(fit: Any, name: str, factor: float) -> str:
            if name not in FITS[fit["law"]]:
                return ""
            return f"{figure(fit[name] * factor, 3)} ± {figure(fit[f'{name}_95'] * factor, 2)}"

        best = (
            self.runs[self.runs["best"]].sort_values(["run", "cooler"], kind="stable")
            if len(self.runs)
            else self.runs
        )
        rows = [
            [
                *(str(fit[key]) for key in ("run", "cooler", "path", "law")),
                figure(fit["length"] / 3600, 3),
                figure(U.from_si(1 / fit["R_clean"]), 4),
                *(
                    interval(fit, *pair)
                    for pair in (
                        ("rate", 3600 / R.factor),
                        ("R_final", 1 / R.factor),
                        ("tau", 1 / 3600),
                    )
                ),
            ]
            for fit in best.tail(_LISTED_FITS).to_dict("records")
        ]
        header = [
            "Run",
            "Cooler",
            "Path",
            "Law",
            "Length\n[h]",
            "Clean U",
            f"Rate\n[{rate}]",
            f"Final resistance\n[{R.label}]",
            "Time constant\n[h]",
        ]
        last = f" (the last {_LISTED_FITS} of {len(best)})" * (len(best) > _LISTED_FITS)
        return Table(f"Fouling, by the better law, with 95 % intervals{last}", header, rows)

    def __repr__(self) -> str:
        return f"<Monitoring {self.source!r}: {len(self.rows)} rows>"


def _shown(value: float, form: str = ".4g", unit: str = "") -> str:
    return f"{value:{form}}{unit}" if np.isfinite(value) else ""


def _plain(series: pd.Series) -> list[Any]:
    """A column as JSON values."""
    if series.dtype.kind == "M":
        return [
            None if missing else stamp.isoformat()
            for stamp, missing in zip(series, series.isna(), strict=True)
        ]
    if series.dtype.kind == "f":
        values = series.to_numpy().astype(object)
        values[~np.isfinite(series.to_numpy())] = None
        return values.tolist()
    return list(series.tolist())


def _nest(cells: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """Rows from columns, with `tubes.lmtd` as `{"tubes": {"lmtd": ...}}`."""
    own: dict[str, Any] = {}
    for key, values in cells.items():
        head, dot, rest = key.partition(".")
        if dot:
            own.setdefault(head, {})[rest] = values
        else:
            own[key] = values
    for key, inner in own.items():
        if isinstance(inner, dict):
            own[key] = _rows(inner) if key == "reconciled" else _nest(inner)
    return _rows(own)


def _rows(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
