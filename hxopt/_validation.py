"""Published figures beside ours, computed now."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import cases
from cases.published import Figure
from hxmodels.language.units import figure, parse_unit, split_amount, unit_for
from hxmodels.language.units.systems import is_converting
from hxmodels.tables import Table, Tabulated, prose
from solvers.findings import FORMAT, meaning_of, own_unit, shown_unit
from solvers.optimise import solve
from solvers.results.result import Result
from solvers.verdict.rating import rate

_AGREES = 0.002
"""Published figures have three or four digits, so a smaller deviation is their rounding."""


@dataclass(repr=False)
class Validation(Tabulated):
    rows: list[dict[str, Any]]
    notes: dict[str, list[str]]
    _results: dict[tuple[str, str], Result] = field(default_factory=dict)
    """By case and design."""

    def _shown(self) -> list[dict[str, Any]]:
        if not is_converting():
            return self.rows
        return [_converted(row, self._results[row["case"], row["design"]]) for row in self.rows]

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "figures": self.rows, "notes": self.notes}

    def table(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self._shown())

    def _tables(self) -> list[Table]:
        tables = []
        for name, notes in self.notes.items():
            rows = [
                [
                    row["design"],
                    f"{row['quantity']} [{row['unit']}]" if row["unit"] else row["quantity"],
                    figure(row["published"], 6),
                    figure(row["ours"], 6),
                    f"{round(100 * row['deviation'], 2) + 0.0:+.2f} %",
                    row["cause"],
                ]
                for row in self._shown()
                if row["case"] == name
            ]
            header = ["Design", "Quantity", "Published", "Ours", "Deviation", "Cause"]
            tables += [Table(name, header, rows), prose("", notes)]
        return tables


def validate(names: Iterable[str] = ()) -> Validation:
    """The figures of these cases, or of all. A case brings those of its variants."""
    modules = dict.fromkeys(cases.module_of(name) for name in names or cases.NAMES)
    results: dict[tuple[str, str], Result] = {}
    rows, notes = [], {}
    for module in modules:
        for item in getattr(module, "PUBLISHED", ()):
            if (item.case, item.design) not in results:
                problem = cases.build(item.case).modify(set=item.set)
                optimum = item.design == "optimum"
                results[item.case, item.design] = (
                    solve(problem, "ipopt") if optimum else rate(problem)
                )
            rows.append(_row(item, results[item.case, item.design]))
            notes[item.case] = list(getattr(module, "NOTES", {}).get(item.case, ()))
    return Validation(rows, notes, results)


def _row(item: Figure, result: Result) -> dict[str, Any]:
    published, unit = split_amount(item.published)
    ours = result.value(item.quantity, unit.text)
    deviation = (ours - published) / abs(published)
    return {
        "case": item.case,
        "design": item.design,
        "quantity": item.quantity,
        "unit": unit.text,
        "published": published,
        "ours": ours,
        "deviation": deviation,
        "cause": item.cause or ("Agrees" if abs(deviation) <= _AGREES else "Not explained"),
    }


def _converted(row: dict[str, Any], result: Result) -> dict[str, Any]:
    """In the system that has been chosen. The deviation stays that of the published figure."""
    name = result._name(row["quantity"])
    own, unit = own_unit(result, name), shown_unit(result, name)
    given = unit_for(parse_unit(row["unit"], own.dimension), own, name, meaning_of(result, name))
    figures = {key: unit.from_si(given.to_si(row[key])) for key in ("published", "ours")}
    return {**row, **figures, "unit": unit.label}
