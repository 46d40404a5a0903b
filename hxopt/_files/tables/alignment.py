"""Putting readings that each have their own times on common times. None is made up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from formulations.flat.system import Array
from hxmodels.language.units import figure
from hxopt._files.tables.rows import left_out

_MOST_SHIFT = 1800.0
_SHIFT_WITHOUT_STEP = 60.0


@dataclass
class Series:
    seconds: Array
    values: Array
    lines: Any


def _nearest(common: Array, seconds: Array) -> tuple[Any, Array]:
    """The closest common time to each, and how far off it is."""
    after = np.searchsorted(common, seconds).clip(0, len(common) - 1)
    before = (after - 1).clip(0)
    place = np.where(seconds - common[before] <= common[after] - seconds, before, after)
    return place, np.abs(seconds - common[place])


def _common_times(series: Mapping[str, Series]) -> tuple[Array, float, str]:
    """The times of a tag with the usual step, and those of others where it has a gap."""
    own = {k: np.unique(s.seconds[np.isfinite(s.seconds)]) for k, s in series.items()}
    steps = {k: float(np.median(np.diff(times))) for k, times in own.items() if len(times) > 1}
    step = sorted(steps.values())[(len(steps) - 1) // 2] if steps else 2 * _SHIFT_WITHOUT_STEP
    usual = [k for k in own if steps.get(k, step) > 0.75 * step]
    lead, reach = max(usual, key=lambda k: len(own[k])), min(step / 2, _MOST_SHIFT)
    common = own[lead]
    for name in usual:
        common = np.union1d(common, own[name][_nearest(common, own[name])[1] > reach])
    return common, reach, lead


def align(series: Mapping[str, Series], word: str) -> tuple[Array, dict[str, Array], list[str]]:
    """The common times, each tag's values there, and notes. A reading is used at most once."""
    common, reach, lead = _common_times(series)
    found, notes, largest = {}, [], 0.0
    for name, one in series.items():
        timed = np.flatnonzero(np.isfinite(one.seconds))
        place, shift = _nearest(common, one.seconds[timed])
        order = np.lexsort((shift, np.isnan(one.values[timed]), place))
        order = order[shift[order] <= reach]
        best = order[np.diff(place[order], prepend=-1) > 0]
        found[name] = np.full(len(common), np.nan)
        found[name][place[best]] = one.values[timed[best]]
        largest = max(largest, shift[best].max(initial=0))
        spare = np.isfinite(one.values)
        spare[timed[best]] = False
        is_repeat = np.isin(one.seconds, one.seconds[timed[best]]) if spare.any() else spare
        for rows, why in (
            (np.isnan(one.seconds), "without a time"),
            (is_repeat, "at a time that it already has"),
            (np.isfinite(one.seconds) & ~is_repeat, "between the common times"),
        ):
            if (rows := rows & spare).any():
                notes.append(left_out(one.lines[rows], f"of '{name}' {why}", word, "reading"))
    how = (
        f"Readings were put on the times of '{lead}': each went to the nearest one within "
        f"{figure(reach)} s, and none moved more than {figure(largest)} s."
        if largest
        else "Readings with the same time were put in one row."
    )
    return common, found, [f"{how} Nothing is interpolated, so a gap stays a gap.", *notes]
