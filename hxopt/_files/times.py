"""From cells to timestamps. A day and a month that could change places are refused."""

from __future__ import annotations

import datetime as dt
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from formulations.newton import Array
from hxmodels.errors import InputError

_YEAR_LAST = r"^(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d{2})(?![\d:])[,T\s]*(.*)$"
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")


def _as_text(cell: Any) -> str:
    if isinstance(cell, dt.datetime) and cell.time() == dt.time() and not cell.tzinfo:
        return cell.date().isoformat()
    return "" if cell is None or pd.isna(cell) else " ".join(str(cell).split())


def durations(cells: Sequence[Any]) -> Array | None:
    """Seconds, if the cells are like 4:30 or 4:30:15."""

    def seconds(cell: Any) -> float:
        if isinstance(cell, dt.timedelta):
            return cell.total_seconds()
        match = _CLOCK.fullmatch(_as_text(cell))
        parts = (
            [float(part.replace(",", ".")) for part in match.groups("0")] if match else [np.nan] * 3
        )
        return 3600 * parts[0] + 60 * parts[1] + parts[2]

    if np.isnan([seconds(cell) for cell in cells[:50]]).all():
        return None
    return np.array([seconds(cell) for cell in cells])


def _parse(texts: pd.Series) -> pd.Series:
    """Read dates that start with the year or have the month's name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dated = texts.where(texts.str.match(r"\d{4}[-/.]\d|\d{8}T"))
        zoned = bool(texts.head(200).str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d:?\d\d)$").any())
        try:
            stamps = pd.to_datetime(dated, format="ISO8601", errors="coerce", utc=zoned)
        except ValueError:
            raise InputError("some times have a time zone and some have none.") from None
        rest = texts[stamps.isna()]
        rest = rest[rest.str.match(r"\d{4}[-/.]\d|(?=.*\d{2}.*\d).*[A-Za-z]{3}")]
        if len(rest):
            stamps = stamps.astype("datetime64[us, UTC]" if zoned else "datetime64[us]")
            stamps[rest.index] = pd.to_datetime(rest, format="mixed", errors="coerce", utc=zoned)
    return stamps


def timestamps(columns: Sequence[Sequence[Any]], order: str | None) -> pd.Series:
    """Timestamps from one column, or from a date column and a time column. NaT where unreadable."""
    if len(columns) == 1 and getattr(getattr(columns[0], "dtype", None), "kind", "O") == "M":
        return pd.Series(columns[0])
    texts = pd.Series(
        [" ".join(map(_as_text, cells)).strip() for cells in zip(*columns, strict=True)],
        dtype=object,
    )
    if not texts.str.match(_YEAR_LAST).any():
        return _parse(texts)
    parts = texts.str.extract(_YEAR_LAST)
    year = parts[2].where(parts[2].str.len() == 4, "20" + parts[2])
    a, b = parts[0].str.zfill(2), parts[1].str.zfill(2)
    proofs = {"day-first": pd.to_numeric(a) > 12, "month-first": pd.to_numeric(b) > 12}
    shown = [key for key, proof in proofs.items() if proof.any()]
    if len(shown) == 2 or (order and shown and shown != [order]):
        odd = texts[proofs["month-first" if order != "month-first" else "day-first"]].iloc[0]
        raise InputError(
            f"'{odd}' has its day and month in another order than the rest, or than 'dates' says."
        )
    differing = texts[(a != b) & a.notna()]
    if not (order or shown) and len(differing):
        raise InputError(
            f"the day and the month of '{differing.iloc[0]}' cannot be told apart. "
            'Put dates = "day-first" or "month-first" in the rig file.'
        )
    day, month = (b, a) if "month-first" in (order, *shown) else (a, b)
    return _parse((year + "-" + month + "-" + day + " " + parts[3]).str.strip().fillna(texts))
