"""The values of a design under the names and in the units that people read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from formulations.problems.problem import system_of
from hxmodels.errors import UnknownNameError
from hxmodels.language.units import Unit, figure
from hxmodels.language.units.systems import is_converting
from solvers.findings import Findings, shown_unit


def shown(result: Findings, key: str, unit: Unit | None = None) -> str:
    """A value for people, with its unit."""
    name = result._name(key)
    value, unit = result.values[name], unit or shown_unit(result, name)
    if value is None:
        return "undefined"
    return result.choices.get(name) or unit.show(unit.reported.to_si(value))


def tabled_unit(result: Findings, key: str) -> Unit:
    """The unit of a spreadsheet's figures: that of results, unless a system has been chosen."""
    unit = shown_unit(result, key)
    return unit if is_converting() else unit.reported


def tabled(result: Findings, key: str) -> tuple[Any, str]:
    """A value and its unit, for a spreadsheet."""
    name = result._name(key)
    if not is_converting():
        return result.values[name], result.units[name]
    unit = shown_unit(result, name)
    return unit.from_result(result.values[name]), unit.label


def rate_in(value: float, of: Unit, per: Unit) -> float:
    """The change of one quantity for each unit of another, from the units of results to these."""
    return float(value * of.interval.from_result(1.0) / per.interval.from_result(1.0))


def rate_label(of: Unit, per: Unit) -> str:
    each = per.interval.label.removeprefix("delta_")
    return f"{of.interval.label} per {each}" if each else of.interval.label


def shown_rate(value: float, of: Unit, per: Unit, digits: int) -> str:
    return f"{figure(rate_in(value, of, per), digits)} {rate_label(of, per)}"


def slope_on(result: Findings, key: str, like: Findings) -> tuple[float | None, str]:
    """A slope of a front in the units of the point `like`, which are named if they were chosen."""
    slope = result.slopes.get(key)
    if not is_converting():
        return slope, ""
    of, per = (shown_unit(like, name) for name in (next(iter(like.objectives)), key))
    return slope and rate_in(slope, of, per), rate_label(of, per).strip()


def converted(row: Mapping[str, Any], unit: Unit, spread: str) -> dict[str, Any]:
    """Statistics of one quantity in another unit. That named `spread` is a difference."""
    figures = {
        key: (unit.interval if key == spread else unit).from_result(value)
        for key, value in row.items()
        if key != "unit"
    }
    return {**figures, "unit": unit.label}


def heading(name: str, unit: str, gap: str = " ") -> str:
    return f"{name}{gap}[{unit}]" if unit else name


def short_name(result: Findings, name: str) -> str:
    """The shortest name that finds this quantity."""
    if result.problem is None:
        return result._names.short(name)
    return system_of(result.problem).names.short(name)


def design_names(results: Sequence[Findings]) -> list[str]:
    """The objectives and the variables of the first result, and of the first of each other type."""
    firsts = {result.type: result for result in reversed(results) if result.type}
    kinds = [*results[:1], *firsts.values()]
    names = [*(k for x in kinds for k in x.objectives), *["type"] * bool(firsts)]
    return [*dict.fromkeys([*names, *(short_name(x, k) for x in kinds for k in x.variables)])]


def _has(result: Findings, key: str) -> bool:
    """Results of different types have different quantities."""
    try:
        return bool(result._name(key))
    except UnknownNameError:
        return False


def flat_row(result: Findings, first: Iterable[str] = ()) -> dict[str, Any]:
    """Objectives, variables and slopes under headings with units, for one row of a table."""
    row: dict[str, Any] = {"type": result.type} if result.type else {}
    for key in (*first, *design_names([result])):
        if not _has(result, key):
            continue
        value, unit = tabled(result, key)
        row[heading(key, unit)] = result.choices.get(result._name(key), value)
    for key in result.slopes:
        slope, unit = slope_on(result, key, result)
        row[heading(f"slope on {key}", unit)] = slope
    return {**row, "status": result.status}


def shown_columns(
    results: Sequence[Findings], names: Iterable[str]
) -> tuple[list[str], list[list[str]]]:
    """A header that has the units, and a row of bare figures for each result."""
    header, rows = [], [list[str]() for _ in results]
    for name in names:
        having = [x for x in results if _has(x, name)]
        unit = shown_unit(having[0], name) if having else None
        header.append(heading(name, unit.label if unit else "", "\n"))
        for row, x in zip(rows, results, strict=True):
            cell = (
                shown(x, name, unit).removesuffix(f" {unit.label}")
                if unit and _has(x, name)
                else ""
            )
            row.append(cell or x.type * (name == "type"))
    return header, rows
