"""Warnings on a log as a whole, where no one row is at fault."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hxmodels.errors import listing
from hxopt._monitor.log import Readings

_FROZEN_ROWS = 10
_MANY_DIPS = 0.15
_POOR_FIT = 3.0


def doubts(readings: Readings, rows: pd.DataFrame, runs: pd.DataFrame) -> Iterator[str]:
    same = np.ones(max(len(rows) - 1, 0), bool)
    for values in readings.values.values():
        same &= values[1:] == values[:-1]
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
    frozen = [f"{a + 1} to {b + 1}" for a, b in edges.tolist() if b - a >= _FROZEN_ROWS]
    if frozen and (~same).sum() >= _FROZEN_ROWS:
        yield (
            f"Every reading repeats itself in the rows {listing(frozen)}, as when a historian has "
            "frozen. They are used as they are."
        )
    flags = rows["flags"].to_numpy()
    dips = sum("a passing dip" in text for text in flags[flags != ""])
    if dips > max(_MANY_DIPS * len(rows), 5):
        yield (
            f"{dips:,} of {len(rows):,} rows count as passing dips or spikes, and are in no fit. "
            "If they are the starts of short runs, cleanings were missed."
        )
    best = runs[runs["best"]] if len(runs) else runs
    if len(best) and len(poor := best[best["chi_square"] > _POOR_FIT**2 * best["rows"]]):
        yield (
            f"In the run {listing(map(str, poor['run'].unique()))}, U is far further from the "
            "fitted law than the precisions explain. It may hold a slow cleaning, or a "
            "change of flow."
        )
