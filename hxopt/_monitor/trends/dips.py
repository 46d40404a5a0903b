"""Passing dips and spikes: rows that leave the trend of a series, and come back to it.

Fouling and cleaning also take U down and up again, but fouling is slow. Every dip and every spike
has a fall that is too fast for it. So the passing rows are the fewest without which no such fall is
left. A cleaning, which only rises, is never among them, and nor is a fall that lasts.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from formulations.flat.system import Array

ENOUGH_ROWS = 11
"""A shorter log shows neither its noise, nor whether a change at its end lasts."""

_AT_AN_END = 6
_BRIEF = 8
_FASTEST = 2.0
"""Fouling may be this many times as fast as it is in the rows around."""
_AROUND = 31
_SAMPLE = 20_000


def scatter(level: Array) -> float:
    """The standard deviation of the noise, from the steps between rows."""
    if len(level) < ENOUGH_ROWS:
        return 0.0
    steps = np.diff(level)[:: -(-len(level) // _SAMPLE)]
    return float(1.05 * np.median(np.abs(steps - np.median(steps))))


def find_dips(level: Array, least: float, longest: int, ends: bool = True) -> Any:
    """The rows of excursions of more than `least`, of up to `longest` rows each."""
    found = np.zeros(len(level), bool)
    if len(level) < 5:
        return found
    at_an_end = min(_AT_AN_END, len(level) // 4) * (ends and len(level) >= ENOUGH_ROWS)
    if at_an_end:
        found[:at_an_end] = _low_start(level, least, at_an_end)
        found[::-1][:at_an_end] = _low_start(-level[::-1], least, at_an_end)
    # Brief ones go first, or the good rows between one and a cleaning could pass for a long one.
    for reach in sorted({min(_BRIEF, longest), longest}):
        rows = np.flatnonzero(~found)
        spans = _passing(level[rows], least, min(reach, len(rows) // 2), at_an_end)
        if spans is None:
            break
        for i, j in spans:
            found[rows[i + 1 : j]] = True
    return found


def find_slow_dips(level: Array, least: float, longest: int, block: int) -> Any:
    """The same in blocks of rows, for dips that are too gentle to show from row to row."""
    found, count = np.zeros(len(level), bool), len(level) // block
    blocks = level[: count * block].reshape(count, block)
    medians = np.median(blocks, axis=1)
    # Where runs are as short as such dips, the blocks cannot tell one from the other.
    if count < 2 * longest or (np.diff(level) > least).sum() > count / longest + 1:
        return found
    away = find_dips(medians, least, longest, ends=False)
    for first, end in np.flatnonzero(np.diff(away, prepend=False, append=False)).reshape(-1, 2):
        beside = medians[[max(first - 2, 0), min(end + 1, count - 1)]]
        rows = slice(max(first - 1, 0) * block, (end + 1) * block)
        found[rows] = np.abs(level[rows] - level[rows].clip(*sorted(beside))) > least / 3
        found[(first + 1) * block : (end - 1) * block] = True
    return found


def find_swings(level: Array, least: float, longest: int) -> Any:
    """The same for a series that fouling may move either way: a dip shows as one both ways up."""
    calmer, other = sorted((level, -level), key=lambda x: int(_falls(x, least).sum()))
    found = find_dips(calmer, least, longest)
    for first, end in _stretches(found, longest + _AROUND):
        found[first:end] &= find_dips(other[first:end], least, longest)
    return found


def _passing(x: Array, least: float, longest: int, at_an_end: int) -> list[tuple[int, int]] | None:
    """The rows before and after each excursion. None if nothing falls too fast."""
    spans, is_calm = [], True
    for first, end in _stretches(_falls(x, least), longest + _AROUND):
        part = x[first:end]
        fouling = _fouling(part)
        z = part + fouling
        for a, b in _stretches(_falls(z + fouling / 4, least), longest + _AT_AN_END):
            free, is_calm = (at_an_end * (first + a == 0), at_an_end * (first + b == len(x))), False
            for gap in _gaps(part[a:b], fouling[a:b], least, longest, *free):
                for i, j, is_spike in _excursions(z, a + gap[0], a + gap[1], least):
                    if not (_is_fresh_fouling if is_spike else _is_a_whole_run)(part, i, j, least):
                        spans.append((first + i, first + j))
    return None if is_calm else spans


def _falls(x: Array, least: float) -> Any:
    """The rows from which it soon falls by `least`, or by a little less and for several rows."""
    found, means = np.zeros(len(x), bool), (x[:-2] + x[1:-1] + x[2:]) / 3
    for lag in (1, 2, 4, 8):
        found[:-lag] |= x[:-lag] - x[lag:] > least
    found[2:-3] |= means[:-3] - means[3:] > 0.7 * least
    return found


def _stretches(marked: Any, reach: int) -> Iterator[tuple[int, int]]:
    """The spans of rows within reach of a marked one."""
    rows = np.flatnonzero(marked)
    for group in np.split(rows, np.flatnonzero(np.diff(rows) > 2 * reach) + 1):
        if len(group):
            yield max(int(group[0]) - reach, 0), min(int(group[-1]) + reach + 1, len(marked))


def _fouling(x: Array) -> Array:
    """The fall since the first row, at the usual rate of the rows around each."""
    lag = 2 if len(x) >= ENOUGH_ROWS else 1
    slopes = (x[:-lag] - x[lag:]) / lag
    if len(slopes) > _AROUND:
        rates = median_filter(slopes, _AROUND)[_AROUND // 2 : -(_AROUND // 2)]
    else:
        rates = np.median(slopes, keepdims=True)
    missing = len(x) - len(rates)
    return np.cumsum(np.pad(rates.clip(0), (missing // 2, missing - missing // 2), "edge"))


def _gaps(
    x: Array, fouling: Array, least: float, longest: int, head: int, tail: int
) -> list[tuple[int, int]]:
    """The kept rows on both sides of each gap, in the path of least cost in falls and in gaps.

    The path may leave out `head` rows at the start, and `tail` at the end.
    """
    z = x + fouling
    slack = least / 6 + (_FASTEST - 1) * np.diff(fouling, prepend=0)
    skipped = np.arange(max(longest, head, tail) + 1)
    price = least * (0.4 * (skipped > 0) + skipped.clip(0, 16) / 14 + skipped / 60)
    cost, previous = np.zeros(len(z)), np.full(len(z), -1)
    for j in range(1, len(z)):
        first = max(j - longest - 1, 0)
        falls = z[first:j] - z[j]
        # A rise costs a little too, so that all of a dip goes, and not just its fall.
        ways = np.maximum(falls - slack[j], (-falls - least / 3).clip(0, 3 * least) / 4)
        ways[:-1] += (falls[:-1] < -least) * least  # Rather the dip than the rows beside it.
        ways += cost[first:j] + price[j - first - 1 :: -1]
        best = ways.argmin()
        cost[j], previous[j] = ways[best], first + best
        if j <= head and price[j] < cost[j]:
            cost[j], previous[j] = price[j], -1
    last = len(z) - 1 - int((cost[: -tail - 2 : -1] + price[: tail + 1]).argmin())
    kept = [len(z), last]
    while kept[-1] >= 0:
        kept.append(int(previous[kept[-1]]))
    return [(i, j) for j, i in pairwise(kept) if j - i > 1]


def _excursions(z: Array, i: int, j: int, least: float) -> Iterator[tuple[int, int, bool]]:
    """The rows round each part of a gap that is well beyond both its ends, and if it is above."""
    inside, kept = z[i + 1 : j], [z[k] for k in (i, j) if 0 <= k < len(z)]
    for is_spike, depth in ((True, inside - max(kept)), (False, min(kept) - inside)):
        edges = np.flatnonzero(np.diff(depth > least / 3, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            if depth[first:end].max() > 0.7 * least and (len(z) >= ENOUGH_ROWS or i + first > 0):
                yield i + first, i + end + 1, is_spike


def _is_a_whole_run(x: Array, i: int, j: int, least: float) -> bool:
    """A fall that starts at a cleaning or with the log, and eases off until a sudden rise."""
    if i < 0 or j >= len(x) or j - i < 5:
        return False
    falls = -np.diff(x[i:j])
    is_fresh = i < 3 or x[i] - x[max(i - 4, 0) : i].min() > least
    is_gentle = (
        falls.max() < 0.45 * falls.sum() and falls[: len(falls) // 2].sum() > falls.sum() / 2
    )
    return bool(is_fresh and is_gentle and x[j] - x[j - 1] > falls.sum() / 2)


def _is_fresh_fouling(x: Array, i: int, j: int, least: float) -> bool:
    """Fouling is fastest after a cleaning. It eases off, where a spike stops at its old level."""
    top = i + 1 + int(x[i + 1 : j].argmax())
    if j + 2 >= len(x):
        return False
    falls, next_fall = -np.diff(x[top : j + 1]), (x[j] - x[j + 2]) / 2
    if falls.max() > max(4 * next_fall, (x[top] - x[j]) / 3, least / 2) and len(falls) < 3:
        return False
    if i < 0:
        return bool(falls.max() < 4 * next_fall or falls[-1] < falls.max() / 2 < 2 * least)
    is_sudden = falls.max() > max(0.4 * (x[top] - min(x[i], x[j])), least)
    is_back = x[j : j + 3].min() - x[max(i - 1, 0) : i + 1].min() < max(
        0.12 * (x[top] - x[i]), least / 2
    )
    eases = top - i == 1 and len(falls) > 2 and falls[-2:].mean() < 0.6 * falls[:2].mean()
    is_even = top - i > 2 and falls.max() > np.diff(x[i : top + 1]).max() / 2
    return not (is_sudden or is_even or (is_back and len(falls) <= _BRIEF and not eases))


def _low_start(x: Array, least: float, most: int) -> Any:
    """Which of the first rows are a dip that the log starts in, with only its rise to show."""
    depth = np.median(x[most : most + 3]) - x[: most + 1]
    if depth.max() <= least or depth[-1] > depth.max() / 2:
        return False
    low = depth[:-1] > least / 3
    low[np.flatnonzero(depth > least / 2)[-1] + 2 :] = False
    if not low[0] and depth[0] < depth.max() / 3:
        return False  # It has a fall too.
    if low.sum() > 3 and np.ptp(x[:most][low]) < least:
        # Several steady rows, as foul as it gets elsewhere, are the end of a run.
        foulest = median_filter(x[most:], 3).min()
        if abs(np.median(x[:most][low]) - foulest) < least / 2:
            return False
    return low
