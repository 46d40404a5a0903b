"""The values of a design under the names and in the units that people read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from formulations.problems.problem import system_of
from solvers.findings import Findings, shown_unit


def shown(result: Findings, key: str) -> str:
    """A value for people, in the unit that it was declared in."""
    name = result._name(key)
    value, unit = result.values[name], shown_unit(result, name)
    if value is None:
        return "undefined"
    return result.choices.get(name) or unit.show(unit.reported.to_si(value))


def short_name(result: Findings, name: str) -> str:
    """The shortest name that finds this quantity."""
    if result.problem is None:
        return result._names.short(name)
    return system_of(result.problem).names.short(name)


def flat_row(result: Findings, first: Iterable[str] = ()) -> dict[str, Any]:
    """Objectives, variables and slopes under headings with units, for one row of a table."""
    row: dict[str, Any] = {}
    for key in (
        *first,
        *result.objectives,
        *(short_name(result, name) for name in result.variables),
    ):
        name = result._name(key)
        heading = f"{key} [{result.units[name]}]" if result.units[name] else key
        row[heading] = result.choices.get(name, result.values[name])
    return {
        **row,
        **{f"slope on {key}": v for key, v in result.slopes.items()},
        "status": result.status,
    }


def shown_columns(
    results: Sequence[Findings], names: Iterable[str]
) -> tuple[list[str], list[list[str]]]:
    """A header that has the units, and a row of bare figures for each result."""
    units = {name: shown_unit(results[0], name).label for name in names}
    header = [f"{name}\n[{unit}]" if unit else name for name, unit in units.items()]
    rows = [
        [shown(r, name).removesuffix(f" {unit}") for name, unit in units.items()] for r in results
    ]
    return header, rows
