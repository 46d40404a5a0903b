"""The runs of a log, between the cleanings that its U shows, and the rows that belong to none."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from formulations.compilers.newton import Members
from formulations.flat.system import Array
from hxopt._monitor.result import UNBALANCED
from hxopt._monitor.trends.dips import ENOUGH_ROWS, find_dips, find_slow_dips, find_swings, scatter

_JUMP = 0.08
"""A cleaning raises U by at least this share, and by six times the noise, and the rise lasts."""

_DIP = 0.03
_DIP_ROWS = 24
_READING_DIP_ROWS = 10
_LARGEST_BLOCK = 5
_READING_DIPS = {"flow": 0.05, "pressure": 0.05, "temperature": 1.0}
"""The least dip of a reading: a share, or kelvins."""

_UNSETTLED = 8
_WINDOW = 3
_RISE_ROWS = (1, 2, 4, 8, 16, 32)
_RISE_SECONDS = 7200


@dataclass(frozen=True)
class Runs:
    """An entry in each array for each row."""

    numbers: Members
    """The run, from 1. A row with no time is in run 0."""
    late: Any
    """Its time is before that of the row above, and no run starts there."""
    dips: Any
    cleaning: Any
    order: Members
    """The rows that have a time, in its order."""


def gross_errors(rows: pd.DataFrame) -> Any:
    """The rows whose heat balance is out, unless it is out alike in most, as with a heat loss."""
    flags = rows["flags"].to_numpy()
    unbalanced = flags != ""
    unbalanced[unbalanced] = [UNBALANCED in text for text in flags[unbalanced]]
    if not unbalanced.any():
        return unbalanced
    apart = (rows["closure"] - rows["closure"].median()).abs()
    return unbalanced & (apart > 5 * apart.median()).to_numpy()


def dips_of_U(t: Array, U: Array, sigma: Array) -> Any:
    """The rows, which are in the order of time, where U passes through a dip or a spike."""
    found, rated = np.zeros(len(U), bool), np.isfinite(U) & np.isfinite(sigma)
    if rated.sum() > 1:
        level = np.log(U[rated])
        # A quiet log shows smaller dips than its instruments promise.
        noise = max(scatter(level), np.median((sigma / U)[rated][:5000]) / 2)
        step = np.median(np.abs(np.diff(t[:5000])))
        block = int(min(_RISE_SECONDS / _DIP_ROWS / max(step, 1.0), _LARGEST_BLOCK))
        least = max(_DIP, 6 * noise)
        found[rated] = find_dips(level, least, _DIP_ROWS)
        if block > 1 and len(level) > block:
            found[rated] |= find_slow_dips(level, least, _DIP_ROWS, block)
    # What takes up most of a log is no passing thing, but a saw of short runs.
    return found & (found.sum() <= max(rated.sum() / 2, _DIP_ROWS))


def dips_of_reading(values: Array, kind: str) -> Any:
    """The same for a reading. One that is often away is being varied, and has no dips."""
    found, known = np.zeros(len(values), bool), np.isfinite(values)
    if known.sum() >= ENOUGH_ROWS:
        level = values[known] if kind == "temperature" else np.log(values[known])
        least = max(_READING_DIPS[kind], 8 * scatter(level))
        found[known] = find_swings(level, least, _READING_DIP_ROWS)
    return found & (found.sum() <= known.sum() / 5)


def find_runs(
    elapsed: Array,
    U: Array,
    sigma: Array,
    may_restart: bool = True,
    doubtful: Any = False,
) -> Runs:
    """With `may_restart`, times may count from the start of each run, as dates never do.

    `doubtful` rows make no cleaning.
    """
    timed = np.flatnonzero(np.isfinite(elapsed))
    if (np.diff(elapsed[timed]) < 0).sum() > len(timed) / 2:
        timed = timed[::-1]  # The newest row is first.
    late, dips, cleaning, starts = np.zeros((4, len(elapsed)), bool)
    restarts = _restarts(elapsed[timed]) if may_restart else np.zeros(len(timed), bool)
    late[timed[1:]] = (np.diff(elapsed[timed]) < 0) & ~restarts[1:]
    timed = timed[np.lexsort([elapsed[timed], np.cumsum(restarts)])]
    starts[timed] = restarts
    for stretch in np.split(timed, np.flatnonzero(restarts)):
        dips[stretch] = dips_of_U(elapsed[stretch], U[stretch], sigma[stretch])
    rated = timed[(np.isfinite(U) & ~(dips | doubtful))[timed]]
    if len(rated) > 1:
        least = _least_rise(np.log(U[rated]), sigma[rated] / U[rated])
        clock = np.cumsum(starts[timed])[np.isin(timed, rated)]
        for first, last in _rises(elapsed[rated], np.log(U[rated]), least):
            if clock[first] == clock[last]:  # Otherwise a restart marks this cleaning already.
                starts[rated[last]], cleaning[rated[first + 1 : last]] = True, True
    numbers = np.zeros(len(elapsed), np.intp)
    numbers[timed] = 1 + np.cumsum(starts[timed])
    return Runs(numbers, late, dips, cleaning, timed)


def _restarts(t: Array) -> Any:
    """Where a clock is set back to the start, or most of the way and for more than one row."""
    found, start = np.zeros(len(t), bool), 0
    for i in np.flatnonzero(np.diff(t) < 0) + 1:
        stays_back = i + 1 < len(t) and t[i + 1] <= t[i - 1]
        if t[i] <= t[start] or (stays_back and t[i] <= (t[start] + t[i - 1]) / 2):
            found[i], start = True, int(i)
    return found


def _least_rise(level: Array, precision: Array) -> float:
    # The readings may scatter more than the instruments should.
    # An instrument's bias hardly steps, so a log that shows its own scatter needs less margin.
    margin = 6 if len(level) < ENOUGH_ROWS else 3
    return float(max(np.log1p(_JUMP), margin * np.nanmedian(precision), 6 * scatter(level)))


def _rises(t: Array, level: Array, least: float) -> list[tuple[int, int]]:
    """The last row before each cleaning, and the first after it."""
    if len(level) < ENOUGH_ROWS:
        return [(i, i + 1) for i in np.flatnonzero(np.diff(level) > least).tolist()]
    padded = np.pad(level, _WINDOW - 1, "reflect")  # So one row at either end is no rise.
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, _WINDOW), axis=1)
    before, after = medians[: len(level)], medians[_WINDOW - 1 :]
    rising = np.zeros(len(level) - 1, bool)
    for width in (width for width in _RISE_ROWS if width < len(level)):
        lasting = after[width:] - before[:-width]
        found = (level[width:] - level[:-width] > least) & (lasting > least / (1 + (width == 1)))
        if width > 1:
            found &= np.abs(t[width:] - t[:-width]) <= _RISE_SECONDS
        known = np.concatenate([[0], np.cumsum(rising)])
        for i in np.flatnonzero(found & (known[width:] == known[:-width])):
            rising[i : i + width] = True
    edges = np.flatnonzero(np.diff(rising, prepend=False, append=False)).reshape(-1, 2).tolist()
    for ends in (ends for ends in edges if ends[1] - ends[0] > 1):  # A slow rise has tails.
        while ends[0] > 1 and level[ends[0]] - before[ends[0] - 1] > least / 4:
            ends[0] -= 1
        while ends[1] + 2 < len(level) and after[ends[1] + 1] - level[ends[1]] > least / 4:
            ends[1] += 1
    return _merged(_joined(t, edges), len(level))


def _joined(t: Array, rises: list[list[int]]) -> list[tuple[int, int]]:
    """Noise breaks a slow rise into pieces, which are one cleaning."""
    joined: list[tuple[int, int]] = []
    for first, last in rises:
        is_near = joined and first - joined[-1][1] <= _RISE_ROWS[-1] / 2
        if is_near and (first <= joined[-1][1] or 0 <= t[last] - t[joined[-1][0]] <= _RISE_SECONDS):
            first = joined.pop()[0]
        joined.append((first, last))
    return joined


def _merged(rises: list[tuple[int, int]], rows: int) -> list[tuple[int, int]]:
    """A few unsettled rows between two long runs are part of one cleaning, and no run."""
    merged: list[tuple[int, int]] = []
    for k, (first, last) in enumerate(rises):
        if merged and (between := first - merged[-1][1] + 1) <= _UNSETTLED:
            before = merged[-1][0] - (merged[-2][1] if len(merged) > 1 else 0)
            after = (rises[k + 1][0] if k + 1 < len(rises) else rows) - last
            if 3 * between < min(before, after):
                first = merged.pop()[0]
        merged.append((first, last))
    return merged
