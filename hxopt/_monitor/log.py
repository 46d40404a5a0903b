"""A log's columns as SI readings, with a flag for each cell that cannot be used."""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from formulations.flat.system import Array
from hxmodels.errors import InputError, excerpt
from hxmodels.language.units import Unit, cautions, parse_unit, pressure_kind, split_amount
from hxopt._files import toml
from hxopt._files.tables import times, zones
from hxopt._files.tables.alignment import Series, align
from hxopt._files.tables.cells import Numbers, require_some
from hxopt._files.tables.grid import Column, Grid
from hxopt._files.tables.layouts import Log, open_log
from hxopt._files.tables.rows import left_out
from hxopt._files.tables.words import places, unit_among
from hxopt._monitor.rig import Rig

_EXAMPLES = {
    "flow": ("kg/s", "m**3/h", "Nm3/h"),
    "temperature": ("degC",),
    "pressure": ("bar",),
    "time": ("h",),
}
_IMPOSSIBLE = {"flow": "no flow", "temperature": "below absolute zero", "pressure": "no pressure"}
_AMOUNT = re.compile(r"[-+.]?\d.*(?:[^\W\d]|/\d)")


@dataclass
class Readings:
    source: str
    time: Any
    """Timestamps, or seconds."""
    elapsed: Array
    values: dict[str, Array] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    flags: dict[str, Any] = field(default_factory=lambda: defaultdict(bool))
    """For each cause, the rows that it applies to."""
    notes: list[str] = field(default_factory=list)
    """A sentence for each thing that the reader left out or assumed."""


def _stated_unit(rig: Rig, name: str) -> str | None:
    keys = [key for key in rig.file.units if key == name or key not in rig.columns]
    return next((rig.file.units[keys[i]] for i in places(keys, name)), None)


def _read_unit(grid: Grid, name: str, text: str, kind: str) -> Unit:
    examples, place = _EXAMPLES[kind], f"{grid.source}: the column '{name}' is in '{text}'"
    try:
        unit = unit_among(text, [parse_unit(example).dimension for example in examples])
    except InputError as error:
        is_odd = not text.translate(dict.fromkeys(map(ord, "°º²³·µ"))).isascii()
        advice = " If it is garbled, put the log's encoding in the rig file." * is_odd
        raise InputError(f"{place}. {error}{advice}") from None
    if unit is None or unit.level == "difference":
        raise InputError(f"{place}, which is not a unit like {' or '.join(examples)}.")
    return unit


def _unit(grid: Grid, rig: Rig, column: Column, kind: str) -> Unit:
    name, written, stated = column.name, column.unit, _stated_unit(rig, column.name)
    if not (text := stated or written or _unit_in_cells(column)):
        serial = " Dates that a spreadsheet saved as numbers are in d." * (kind == "time")
        if column.is_tag:
            raise InputError(
                f"{grid.source} has a row for each reading, and no unit for the tag '{name}'. Add "
                "a column 'unit', or give each tag's unit under [units] in the rig file, like "
                f'"{name}" = "{_EXAMPLES[kind][0]}".'
            )
        raise InputError(
            f"{grid.source}: the column '{name}' has no unit. Write its heading like "
            f"'{name} [{_EXAMPLES[kind][0]}]', or give the unit under [units] in the rig file."
            f"{serial}"
        )
    unit = other = _read_unit(grid, name, text, kind)
    with suppress(InputError):  # The rig file may say what an unreadable heading means.
        other = _read_unit(grid, name, written or text, kind)
    is_gauge = unit.datum == "gauge" and not other.datum  # It may also say that bar is gauge.
    if not np.allclose(
        (other.factor, other.offset), (unit.factor, unit.offset * (not is_gauge)), atol=0
    ):
        raise InputError(
            f"{grid.source} has the column '{name}' in {written}, and its rig has it in {stated}."
        )
    if kind == "pressure" and not unit.datum:
        if pressure_kind(name) == "gauge":
            return parse_unit(f"{unit.text}(g)", unit.dimension)
        grid.notes.append(
            f"The column '{name}' is taken as absolute. If it is gauge, give it a unit such as "
            "barg or psig."
        )
    if unit.caution:
        grid.notes.append(f"The column '{name}': {unit.caution}")
    return unit


def _unit_in_cells(column: Column) -> str | None:
    """The unit of the first cell, if each number is written with one."""
    cells = [str(cell) for cell in column.cells[:200] if re.match(r"\s*[-+.]?\d", str(cell))]
    units = [re.sub(r"^[-+\d.,\s]+(?:[eE][-+]?\d+\s*)?", "", cell) for cell in cells]
    return units[0] if units and all(units) else None


def _values(grid: Grid, numbers: Numbers, key: str, unit: Unit) -> Array:
    """A column in SI. A cell may have its own unit, or be a fraction."""
    values, cells = unit.to_si(numbers[key]), grid.columns[key].cells
    known: dict[str, float] = {}
    with cautions() as heard:
        for i in np.flatnonzero(np.isnan(values)).tolist():
            if isinstance(cell := cells[i], str) and _AMOUNT.match(cell):
                if cell not in known:
                    known[cell] = _amount(numbers.amount(cell), unit)
                values[i] = known[cell]
    grid.notes += dict.fromkeys(heard)
    column, gaps = grid.columns[key], np.flatnonzero(np.isnan(values)).tolist()
    if odd := [i for i in gaps if isinstance(cells[i], str) and re.search(r"\d", cells[i])]:
        why = f"of '{column.name}' with no plain number, such as '{excerpt(cells[odd[0]], 30)}'"
        grid.notes.append(left_out(column.lines[odd], why, grid.word, "cell"))
    return np.asarray(values)


def _amount(text: str, usual: Unit) -> float:
    with suppress(InputError):
        number, unit = split_amount(text, usual.dimension)
        if not unit.text or unit.dimension == usual.dimension:
            return float((unit if unit.text else usual).to_si(number))
    return np.nan


def read_log(log: Any, rig: Rig) -> Readings:
    kinds = rig.columns
    clock = [rig.file.time] if isinstance(rig.file.time, str) else list(rig.file.time or ())
    found = open_log(log, clock, list(kinds), rig.file.encoding, rig.file.sheet)
    grid = found.grid
    units = {name: _unit(grid, rig, grid.columns[name], kind) for name, kind in kinds.items()}
    clocks = {name: [column] for name, column in found.own_clocks.items()} or {"": found.clock}
    moments = {key: _written_times(grid, rig, columns) for key, columns in clocks.items()}
    counted = {f"time of {key}": clocks[key][0] for key, time in moments.items() if time is None}
    grid.columns |= counted
    numbers = Numbers(grid, [*kinds, *counted], rig.file.decimal)
    for key in (key for key, time in moments.items() if time is None):
        unit = _unit(grid, rig, clocks[key][0], "time")
        moments[key] = _values(grid, numbers, f"time of {key}", unit)
        require_some(grid.source, clocks[key][0], moments[key])
    values = {name: _values(grid, numbers, name, units[name]) for name in kinds}
    for name in kinds:
        first = grid.columns[name].cells[0]
        if len(values[name]) > 1 and isinstance(first, str) and any(map(str.isdigit, first)):
            require_some(grid.source, grid.columns[name], values[name])
    if found.own_clocks or found.picks:
        time, values = _on_common_times(found, moments, values)
    else:
        time = moments[""]
    elapsed = _seconds(time, time.min())
    notes = [*dict.fromkeys(grid.notes), *zones.clock_changes(time)]
    readings = Readings(grid.source, time, elapsed, units=units, notes=notes)
    if clock:
        readings.flags[f"missing: {' '.join(clock)}"] = np.isnan(elapsed)
    for name, kind in kinds.items():
        readings.flags[f"missing: {name}"] = np.isnan(values[name])
        readings.flags[f"{_IMPOSSIBLE[kind]}: {name}"] = values[name] <= 0
        readings.values[name] = np.where(values[name] > 0, values[name], np.nan)
    return readings


def _seconds(time: Any, origin: Any) -> Any:
    return (time - origin).dt.total_seconds().to_numpy() if isinstance(time, pd.Series) else time


def _on_common_times(
    log: Log, moments: dict[str, Any], values: dict[str, Array]
) -> tuple[Any, dict[str, Array]]:
    grid, sorts = log.grid, {(m.dtype.kind, "," in str(m.dtype)) for m in moments.values()}
    if len(sorts) > 1:
        raise InputError(
            f"{grid.source}: its time columns are not alike. Give them all dates or none, and "
            "all a time zone or none."
        )
    origin = min(time.min() for time in moments.values())
    seconds = {key: _seconds(time, origin) for key, time in moments.items()}
    series = {
        name: Series(
            seconds[""][log.picks[name]] if log.picks else seconds[name],
            column,
            grid.columns[name].lines,
        )
        for name, column in values.items()
    }
    if timeless := [name for name, one in series.items() if np.isnan(one.seconds).all()]:
        raise InputError(f"{grid.source}: no reading of '{timeless[0]}' has a time.")
    common, values, notes = align(series, grid.word)
    grid.notes += notes
    if isinstance(origin, pd.Timestamp):
        return pd.Series(
            origin + pd.to_timedelta(np.rint(common * 1e6).astype(np.int64), "us")
        ), values
    return common, values


def _written_times(grid: Grid, rig: Rig, clock: list[Column]) -> Any:
    """Timestamps, or the seconds of times like 4:30. None if the column has plain numbers."""
    if not clock:
        return np.full(len(next(iter(grid.columns.values())).cells), np.nan)
    first = clock[0]
    with toml.at(grid.source, f"column '{first.name}'"):
        if len(clock) == 1:
            unit = _stated_unit(rig, first.name) or first.unit
            if (seconds := times.durations(first.cells, unit, grid.notes)) is not None:
                return seconds
            if not times.are_dates(first.cells, bool(unit)):
                return None
        stamps = times.timestamps([column.cells for column in clock], rig.file.dates)
    require_some(grid.source, first, np.where(stamps.isna(), np.nan, 0))
    return stamps
