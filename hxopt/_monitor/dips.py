"""Passing dips and spikes: rows that leave the trend of a series, and come back to it.

Fouling and cleaning also go down and come back. But fouling is slow beside a cleaning, and does not
gather speed: it follows the trend of the rows before it, as a dip does not.
"""

from __future__ import annotations

from statistics import median
from typing import Any

import numpy as np
from scipy.ndimage import grey_closing

from formulations.flat.system import Array

ENOUGH_ROWS = 11
"""A shorter log shows neither its noise, nor whether a change at its end lasts."""

_BESIDE = 5
"""The rows on each side that give the level there."""
_AT_AN_END = 6
_SAMPLE = 20_000


def scatter(level: Array) -> float:
    """The standard deviation of the noise, from the steps between rows."""
    if len(level) < ENOUGH_ROWS:
        return 0.0
    every = -(-len(level) // _SAMPLE)
    steps = level[1::every] - level[:-1:every]
    return float(1.05 * np.median(np.abs(steps - np.median(steps))))


def find_dips(level: Array, least: float, widths: tuple[int, ...], fouls: bool = False) -> Any:
    """The rows of excursions of more than `least`, and at most the last of `widths` rows long.

    `fouls` says that the series falls with fouling. Any other may rise with it too.
    """
    found = np.zeros(len(level), bool)
    if len(level) < _BESIDE or np.ptp(level) <= least:
        return found
    rows = np.arange(len(level))
    for width in widths:  # Short ones go first, so that they do not hide the trend.
        for sign in (1, -1):
            x = sign * level[rows] if len(rows) < len(level) else sign * level
            for first, end in _hollows(x, least, min(width, len(x) // 2)):
                if span := _dip(x, first, end, least, fouls and sign > 0, fouls):
                    found[rows[span[0] : span[1]]] = True
            rows = np.flatnonzero(~found)
    return found


def _hollows(x: Array, least: float, width: int) -> list[tuple[int, int]]:
    """The stretches below the level to which hollows of this width would fill."""
    rim = max(width + 1 - min(_AT_AN_END, len(x) // 4) * (len(x) >= ENOUGH_ROWS), 1) - 1
    # Beyond the ends lie low ground, and then a wall: so only a short hollow fills there.
    beyond = np.r_[np.full(width + 1, np.inf), np.full(rim, -np.inf)]
    filled = grey_closing(np.concatenate([beyond, x, beyond[::-1]]), width + 1)
    depth = filled[len(beyond) : -len(beyond)] - x
    spans: list[tuple[int, int]] = []
    for row in np.flatnonzero(depth > least).tolist():
        if not spans or row >= spans[-1][1]:
            first, end = row, row + 1
            while first and depth[first - 1] > least / 2:
                first -= 1
            while end < len(x) and depth[end] > least / 2:
                end += 1
            spans.append((first, end))
    return spans


def _trend(beside: list[float], count: int) -> list[float]:
    """The next rows after these, if they go on falling. The nearest row is the last."""
    half = max(len(beside) // 2, 1)
    slopes = [(b - a) / half for a, b in zip(beside, beside[half:], strict=False)]
    slope = min(median(slopes), 0.0) if slopes else 0.0
    near = beside[: -_BESIDE - 1 : -1]
    start = median(value + slope * i for i, value in enumerate(near))
    return [start + slope * i for i in range(1, count + 1)]


def _dip(
    x: Array, first: int, end: int, least: float, may_creep: bool, fouls: bool
) -> tuple[int, int] | None:
    """The rows of a hollow that are a dip. With `may_creep`, it may go down slower than up."""
    count = end - first
    reach = max(2 * _BESIDE, count)
    before, after = x[max(first - reach, 0) : first].tolist(), x[end : end + reach].tolist()
    inside = x[first:end]
    if not (before or after) or (len(x) < ENOUGH_ROWS and (len(before) < 2 or not after)):
        return None
    trends = [_trend(before, count)] if before else []
    trends += [_trend(after[::-1], count)[::-1]] if after else []
    depth = np.min(trends, axis=0) - inside
    deepest = float(depth.max())
    if deepest <= 0.75 * least:
        return None
    # Where the hollow takes in some fouling or noise too, the dip is its deep part.
    deep = np.flatnonzero(depth > max(min(deepest / 3, least), least / 3))
    first, end = first + int(deep[0]), first + int(deep[-1]) + 1
    steps = np.diff(x[max(first - 1, 0) : end + 1])
    down, up = -float(steps.min()), float(steps.max())
    if before and after:
        gentlest = max(down, up, deepest) / 3
        is_sudden = min(down, up) > gentlest
        is_even = min(down, up) > max(down, up) / 2 and min(down, up) > deepest / 8
        # A slow fall that starts just after a rise is the fouling after a cleaning.
        is_calm = max(np.diff(before), default=np.inf) < max(up, deepest) / 2
        fits = is_sudden or is_even or (may_creep and is_calm and _is_brief(end - first, down, up))
    elif fouls and may_creep == bool(after):  # A rise of U, which may be a cleaning.
        fits = not _is_cleaning(x, first, end, least)
    else:
        fits = max(down, up) > deepest / 2 or (may_creep and count > 1)
    return (first, end) if fits else None


def _is_brief(rows: int, down: float, up: float) -> bool:
    """A dip of a few rows may have any shape. A longer one must set in faster than fouling."""
    return rows <= 2 * _BESIDE or down > up / 3


def _is_cleaning(x: Array, first: int, end: int, least: float) -> bool:
    """At an end of the log, whether the rows are as clean, or as foul, as it gets elsewhere."""
    rest = x[end:] if first == 0 else x[:first]
    if end - first < 2 or len(rest) < 3:
        return False
    a, b, c = rest[:-2], rest[1:-1], rest[2:]
    lowest = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c)).min()
    return bool(abs(np.median(x[first:end]) - lowest) < least)
