"""From a plant log to heat-transfer coefficients and fouling."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hxopt._files.text import printable
from hxopt._monitor.result import Monitoring
from solvers.files import PathLike

__all__ = ["Monitoring", "monitor"]


def monitor(log: Any, rig: PathLike | Mapping[str, Any]) -> Monitoring:
    """U for each row of a log, by the LMTD, by ε-NTU and by the exact model, and its fouling.

    `log` is a data frame with units in its headings, or a CSV, TSV or xlsx file. `rig` is a rig
    file, or a mapping with the same keys. The result's `rows`, `runs` and `summary` are data
    frames.
    """
    from hxopt._monitor.coefficients import coefficients
    from hxopt._monitor.inputs import dimensions, read_both
    from hxopt._monitor.trends.doubts import doubts
    from hxopt._monitor.trends.fouling import analyse_runs

    plant, readings = read_both(log, rig)
    rows = coefficients(plant, readings)
    runs = analyse_runs(rows, plant, readings.values)
    source, notes = printable(Path(readings.source).name), [*readings.notes, *plant.notes]
    notes += doubts(readings, rows, runs)
    units = dimensions(plant, readings)
    return Monitoring(source, rows, runs, list(plant.paths), plant.coolers, notes, units)
