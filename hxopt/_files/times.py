"""From cells to timestamps. A day and a month that could change places are refused."""

from __future__ import annotations

import datetime as dt
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from formulations.flat.system import Array
from hxmodels.errors import InputError, listing

_WEEKDAY = r"(?:[^\W\d]+\.?,? )?"
_NUMERIC = rf"^{_WEEKDAY}(\d{{1,2}})[-/. ](\d{{1,2}})[-/. ](\d{{4}}|\d{{2}})(?![\d:])[,T\s]*(.*)$"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WITH_YEAR = (
    rf"(?i)\d{{4}}[-/.]\d|(?=.*{_MONTH}).*(?<![\d:+])\d{{4}}\b"
    rf"|.*\d[- /]?{_MONTH}[- /]?\d\d(?![\d:])|.*{_MONTH}\.?[- /]\d\d?,?[- /]\d\d(?![\d:])"
)
"""Such as 2025/3/14, March 14 2025, 14-Mar-25 and Mar 14, 25."""
_ZONE_NAME = r"(?<=[\dM]) ([A-Z]{3,4})$"
_CLOCK = re.compile(r"(?i)(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?([ap])\.?m\.?)?")
_MINUTES = ("min", "minutes", "mm:ss", "m:ss", "min:s", "min:sec")


def _as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return " ".join(cell.split())
    if isinstance(cell, dt.datetime) and cell.time() == dt.time() and not cell.tzinfo:
        return cell.date().isoformat()
    return "" if cell is None or pd.isna(cell) else str(cell)


def durations(cells: Sequence[Any], unit: str | None) -> Array | None:
    """Seconds, if the cells are like 4:30 or 4:30:15. Under a unit of minutes, 4:30 is 270 s."""
    in_minutes = (unit or "").lower() in _MINUTES

    def seconds(cell: Any) -> float:
        if isinstance(cell, dt.timedelta):
            return cell.total_seconds()
        if not (match := _CLOCK.fullmatch(_as_text(cell))):
            return np.nan
        first, second, third, decimals, noon = match.groups("")
        hours = int(first) % 12 + 12 * (noon.lower() == "p") if noon else int(first)
        count = 60 * hours + int(second)
        count = 60 * count + int(third) if third else count
        step = 1 if third or (in_minutes and not noon) else 60
        return step * (count + float("0" + decimals.replace(",", ".")))

    if np.isnan([seconds(cell) for cell in cells[:50]]).all():
        return None
    return np.array([seconds(cell) for cell in cells])


def _without_zone_names(texts: pd.Series) -> pd.Series:
    """UTC as an offset. Another name says nothing that is needed, unless it changes."""
    if not texts.head(200).str.contains(r"[\dM] [A-Z]{3}").any():
        return texts
    texts = texts.str.replace(r" (?:UTC|GMT)$", "Z", regex=True)
    texts = texts.str.replace(r" (?:UTC|GMT)(?=[-+]\d\d:?\d\d$)", "", regex=True)
    if len(names := texts.str.extract(_ZONE_NAME)[0].dropna().unique()) > 1:
        raise InputError(f"its time zones differ: {listing(names)}. Write offsets, such as +02:00.")
    return texts.str.replace(_ZONE_NAME, "", regex=True)


def _parse(texts: pd.Series) -> pd.Series:
    """Read dates that start with the year, or have it and the month's name."""
    texts = _without_zone_names(texts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dated = texts.where(texts.str.match(r"\d{4}[-/.]\d|\d{8}T"))
        zoned = bool(texts.head(200).str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d:?\d\d)$").any())
        try:
            stamps = pd.to_datetime(dated, format="ISO8601", errors="coerce", utc=zoned)
            rest = texts[stamps.isna()].str.replace(rf"^{_WEEKDAY}(?=\d{{4}}[-/.])", "", regex=True)
            if len(rest := rest[rest.str.match(_WITH_YEAR)]):
                stamps = stamps.astype("datetime64[us, UTC]" if zoned else "datetime64[us]")
                stamps[rest.index] = pd.to_datetime(
                    rest, format="mixed", errors="coerce", utc=zoned
                )
        except (TypeError, ValueError):
            raise InputError("some times have a time zone and some have none.") from None
    if stamps.isna().all() and len(named := texts[texts.str.contains(_MONTH, case=False)]):
        raise InputError(
            f"'{named.iloc[0]}' has no year, or is not a date. Write it like 2025-03-14."
        )
    return stamps


def _dates(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    century = pd.Series("20", year.index).where(~year.str.match("[7-9]", na=False), "19")
    return year.where(year.str.len() == 4, century + year) + "-" + month + "-" + day


def _span(dates: pd.Series) -> Any:
    """How long these dates cover, or NaT if one of them cannot be a date."""
    days = pd.to_datetime(dates.dropna().drop_duplicates(), format="%Y-%m-%d", errors="coerce")
    return days.max() - days.min() if days.notna().all() else pd.NaT


def _ordered(texts: pd.Series, a: pd.Series, b: pd.Series, c: pd.Series, order: str | None) -> Any:
    """The dates whose three numbers are a, b and c."""
    if order == "year-first":
        return _dates(a, b, c)
    proofs = {"day-first": pd.to_numeric(a) > 12, "month-first": pd.to_numeric(b) > 12}
    shown = [key for key, proof in proofs.items() if proof.any()]
    dates = _dates(c, a, b) if "month-first" in (order, *shown) else _dates(c, b, a)
    if not order and (c.dropna().str.len() == 2).all() and _span(_dates(a, b, c)) < _span(dates):
        raise InputError(
            f"'{texts[a.notna()].iloc[0]}' could have its year first or last. "
            'Put dates = "year-first", "day-first" or "month-first" in the rig file.'
        )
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
    return dates


def timestamps(columns: Sequence[Sequence[Any]], order: str | None) -> pd.Series:
    """Timestamps from one column, or from a date column and a time column. NaT where unreadable."""
    if len(columns) == 1 and getattr(getattr(columns[0], "dtype", None), "kind", "O") == "M":
        return pd.Series(columns[0])
    texts = pd.Series(
        [" ".join(map(_as_text, cells)).strip() for cells in zip(*columns, strict=True)],
        dtype=object,
    )
    if not texts.str.match(_NUMERIC).any():
        return _parse(texts)
    converted = [cell for cell in columns[0] if isinstance(cell, dt.date)]
    if converted and all(date.day <= 12 for date in converted):
        raise InputError(
            "some cells are dates and some are text, as when a spreadsheet has swapped days and "
            "months. Import the column again as text."
        )
    parts = texts.str.extract(_NUMERIC)
    dates = _ordered(texts, parts[0].str.zfill(2), parts[1].str.zfill(2), parts[2], order)
    clock = parts[3].str.replace(
        r"^\d\d?(?:\.\d\d){1,2}$", lambda m: m[0].replace(".", ":"), regex=True
    )
    return _parse((dates + " " + clock).str.strip().fillna(texts))
