"""A log's columns as SI readings, with a flag for each cell that cannot be used."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from formulations.flat.system import Array
from hxmodels.errors import InputError
from hxmodels.language.units import Unit
from hxopt._files import times, toml
from hxopt._files.cells import Numbers, is_unit, require_some, unit_among, why_not_a_unit
from hxopt._files.grid import Grid, frame_grid, plain, read_grid
from hxopt._monitor.rig import Rig

_FLOWS, _TEMPERATURES, _TIMES = ("kg/s", "m**3/h"), ("degC",), ("h",)
_EXAMPLES = {"flow": _FLOWS, "temperature": _TEMPERATURES}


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
    return next((unit for key, unit in rig.file.units.items() if plain(key) == plain(name)), None)


def _unit(grid: Grid, rig: Rig, name: str, examples: tuple[str, ...]) -> Unit:
    written, stated = grid.columns[name].unit, _stated_unit(rig, name)
    found = [unit_among(text, examples) for text in (stated, written) if text]
    if not found:
        raise InputError(
            f"{grid.source}: the column '{name}' has no unit. Write its heading like "
            f"'{name} [{examples[0]}]', or give the unit under [units] in the rig file."
        )
    if found[0] is None:
        text = stated or written or ""
        raise InputError(
            f"{grid.source}: the column '{name}' is in '{text}', which is not a unit "
            f"like {' or '.join(examples)}.{why_not_a_unit(text)}"
        )
    if found[-1] and (found[-1].factor, found[-1].offset) != (found[0].factor, found[0].offset):
        raise InputError(
            f"{grid.source} has the column '{name}' in {written}, and {rig.source} in {stated}."
        )
    return found[0]


def read_log(log: Any, rig: Rig) -> Readings:
    kinds = {name: _EXAMPLES[kind] for name, kind in rig.columns.items()}
    clock = [rig.file.time] if isinstance(rig.file.time, str) else list(rig.file.time or ())
    if isinstance(log, pd.DataFrame):
        grid = frame_grid(log, [*clock, *kinds])
    else:
        grid = read_grid(Path(log), [*clock, *kinds], is_unit, rig.file.encoding, rig.file.sheet)
    units = {name: _unit(grid, rig, name, examples) for name, examples in kinds.items()}
    time = _written_times(grid, rig, clock)
    numbers = Numbers(grid, [*kinds, *clock[: time is None]], rig.file.decimal)
    if time is None:
        require_some(grid, clock[0], numbers[clock[0]])
        time = _unit(grid, rig, clock[0], _TIMES).to_si(numbers[clock[0]])
    elapsed = (
        (time - time.min()).dt.total_seconds().to_numpy() if isinstance(time, pd.Series) else time
    )
    readings = Readings(grid.source, time, elapsed, units=units)
    if clock:
        readings.flags[f"missing: {' '.join(clock)}"] = np.isnan(elapsed)
    for name, examples in kinds.items():
        values = units[name].to_si(numbers[name])
        readings.flags[f"missing: {name}"] = np.isnan(values)
        if len(values) > 1 and any(
            isinstance(cell, str) and any(map(str.isdigit, cell))
            for cell in grid.columns[name].cells[:1]
        ):
            require_some(grid, name, values)
        readings.flags[f"{'no flow' if examples == _FLOWS else 'below absolute zero'}: {name}"] = (
            values <= 0
        )
        readings.values[name] = np.where(values > 0, values, np.nan)
    return readings


def _written_times(grid: Grid, rig: Rig, clock: list[str]) -> Any:
    """Timestamps, or the seconds of times like 4:30. None if the column has plain numbers."""
    if not clock:
        return np.full(len(grid.lines), np.nan)
    columns = [grid.columns[name].cells for name in clock]
    if len(clock) == 1:
        unit = _stated_unit(rig, clock[0]) or grid.columns[clock[0]].unit
        if (seconds := times.durations(columns[0], unit)) is not None:
            known = seconds[np.isfinite(seconds)]
            if known.max() < 86400 and (np.diff(known) < -43200).any():
                raise InputError(
                    f"{grid.source}: the times in '{clock[0]}' pass midnight, so they need their "
                    "dates."
                )
            return seconds
        head = pd.Series([str(cell) for cell in columns[0][:200]], dtype=object)
        if not head.str.contains(
            r"\d[-/:]\d|\d\.\d+\.\d{2}(?:\d\d)?(?!\d)|[A-Za-z]{3}.*\d|\d{8}T"
        ).any():
            return None
    with toml.at(grid.source, f"column '{clock[0]}'"):
        stamps = times.timestamps(columns, rig.file.dates)
    require_some(grid, clock[0], np.where(stamps.isna(), np.nan, 0))
    return stamps
