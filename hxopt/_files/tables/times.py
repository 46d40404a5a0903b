"""From cells to timestamps. A day and a month that could change places are refused."""

from __future__ import annotations

import datetime as dt
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from formulations.flat.system import Array
from hxmodels.errors import InputError
from hxopt._files.tables import zones

_WEEKDAY = r"(?:[^\W\d]+\.?,? )?"
_NUMERIC = rf"^{_WEEKDAY}(\d{{1,2}})[-/. ](\d{{1,2}})[-/. ](\d{{4}}|\d{{2}})(?![\d:])[,T\s]*(.*)$"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WITH_YEAR = (
    rf"(?i)\d{{4}}[-/. ]\d|(?=.*{_MONTH}).*(?<![\d:+])\d{{4}}\b"
    rf"|.*\d[- /]?{_MONTH}[- /]?\d\d(?![\d:])|.*{_MONTH}\.?[- /]\d\d?,?[- /]\d\d(?![\d:])"
)
"""Such as 2025/3/14, March 14 2025, 14-Mar-25 and Mar 14, 25."""
_NAMED = re.compile(rf"(?i)^{_WEEKDAY}(\d\d?)[-/. ]?({_MONTH})[-/. ]?(\d\d)(?![\d:])[,T:\s]*(.*)$")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[ T_-]?(\d\d):?(\d\d)(?::?(\d\d))?)?$"
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?")
_DATE = r"\d[-/:]\d|\d\.\d+\.\d{2}(?:\d\d)?(?!\d)|[A-Za-z]{3}.*\d|\d{8}[T _]\d|\d年"
_CLOCK = re.compile(
    r"(?i)(?:(\d+)(?: ?d(?:ays?)?,? ?|[ .:](?=\d\d?:\d\d:)))?"
    r"(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?([ap])\.?m\.?)?"
)
_ODD_CLOCKS = {
    r"^(\d\d?:\d\d(?::\d\d)?),? (\d+[-/.]\d+[-/.]\d+)$": r"\2 \1",
    r"^(\d\d?)([A-Za-z]{3})(\d{4}):": r"\1 \2 \3 ",
    r"_(\d\d)-(\d\d)-(\d\d)$": r" \1:\2:\3",
    r" (\d\d:\d\d:\d\d):(\d{3})$": r" \1.\2",
    r" (\d\d)\.(\d\d)\.(\d\d(?:\.\d+)? [AP]M)$": r" \1:\2:\3",
}
"""As loggers and databases write them, and the same in the usual form."""
_MINUTES = re.compile(r"(?i)min(?:ute)?s?|s|sec(?:ond)?s?|m+(?:in)?:s+(?:ec)?(?:[.,]\w+)?")
_HOURS = re.compile(r"(?i)h|hrs?|hours?|h+:m+(?:in)?(?::ss)?")


def _as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return " ".join(cell.split())
    if isinstance(cell, dt.datetime) and cell.time() == dt.time() and not cell.tzinfo:
        return cell.date().isoformat()
    return "" if cell is None or pd.isna(cell) else str(cell)


def durations(cells: Sequence[Any], unit: str | None, notes: list[str]) -> Array | None:
    """Seconds, if the cells are like 4:30 or 4:30:15."""

    def seconds(cell: Any) -> tuple[float, float]:
        """If 4:30 is hours and minutes, and if it is minutes and seconds."""
        if isinstance(cell, dt.timedelta):
            return cell.total_seconds(), cell.total_seconds()
        if not (match := _CLOCK.fullmatch(_as_text(cell))):
            return np.nan, np.nan
        days, first, second, third, decimals, noon = match.groups("")
        hours = int(first) % 12 + 12 * (noon.lower() == "p") if noon else int(first)
        count = 60 * (hours + 24 * int(days or 0)) + int(second)
        count = 60 * count + int(third) if third else count
        total = count + float("0" + decimals.replace(",", "."))
        return (total, total) if third else (60 * total, 60 * total if noon or days else total)

    if np.isnan([seconds(cell) for cell in cells[:50]]).all():
        return None
    long, short = np.fromiter(map(seconds, cells), (float, 2), len(cells)).T
    found, either = long, np.flatnonzero(long > short)
    if _MINUTES.fullmatch(unit or ""):
        found = short
        if not len(either) and np.nanmax(long) >= 3600 and not np.nanmax(long % 60):
            notes.append(
                "The times are whole minutes, and run to hours. If a spreadsheet took 1:30 for an "
                "hour and a half, they are 60 times too long: store them as text."
            )
    elif len(either) and not _HOURS.fullmatch(unit or ""):
        example = _as_text(cells[either[0]])
        # Only seconds have decimals, and a stopwatch goes on from 59:59 to 1:00:00.
        if re.search("[.,]", example) or (_steps(short).min() >= 0 > _steps(long).min()):
            found = short
        taken, other = ("hours and minutes", "mm:ss")
        if found is short:
            taken, other = "minutes and seconds", "hh:mm"
        notes.append(
            f"Times such as {example} are read as {taken}. If they are {other}, give that as "
            "their unit, in the heading or under [units]."
        )
    if len(either) and found is short and np.nanmax(short) < 3600 and _steps(short).min() < -1800:
        raise InputError("the minutes and seconds start again, so they need their hours.")
    if np.nanmax(found) < 86400 and _steps(found).min() < -43200:
        raise InputError("the times pass midnight, so they need their dates.")
    return found


def _steps(seconds: Array) -> Array:
    return np.append(np.diff(seconds[np.isfinite(seconds)]), 0)


def are_dates(cells: Sequence[Any], has_unit: bool) -> bool:
    """Without a unit, 20250314 is a date too."""
    head = [_as_text(cell) for cell in cells[:200]]
    return any(re.search(_DATE, c) or (not has_unit and re.match(_COMPACT, c)) for c in head)


def _parse(texts: pd.Series) -> pd.Series:
    """Read dates that start with the year, or have it and the month's name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dated = texts.where(texts.str.match(r"\d{4}[-/.]\d|\d{8}T"))
        try:
            stamps = pd.to_datetime(dated, format="ISO8601", errors="coerce")
            rest = texts[stamps.isna()].str.replace(rf"^{_WEEKDAY}(?=\d{{4}}[-/.])", "", regex=True)
            if len(rest := rest[rest.str.match(_WITH_YEAR)]):
                stamps = stamps.astype("datetime64[us]")
                stamps[rest.index] = pd.to_datetime(rest, format="mixed", errors="coerce")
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


def _by_month_name(texts: pd.Series, order: str | None) -> pd.Series:
    """24-Mar-14 may have its day or its year first."""
    parts = texts.str.extract(_NAMED)
    a, c = parts[0].str.zfill(2), parts[2]
    b = parts[1].str[:3].str.lower().map({k: f"{i:02}" for i, k in enumerate(_MONTHS, 1)})
    first, last = _dates(a, b, c), _dates(c, b, a)
    is_dated = _span(last) is not pd.NaT
    if not order and (_span(first) < _span(last) or not (is_dated or _span(first) is pd.NaT)):
        raise InputError(
            f"'{texts[a.notna()].iloc[0]}' could have its year first or last. "
            'Put dates = "year-first" or "day-first" in the rig file.'
        )
    return ((first if order == "year-first" else last) + " " + parts[3]).str.strip().fillna(texts)


def _local(texts: pd.Series, order: str | None, converted: list[dt.date]) -> pd.Series:
    """Timestamps from texts that have no zone."""
    for odd, usual in _ODD_CLOCKS.items():
        if any(re.search(odd, text) for text in texts.head(200)):
            texts = texts.str.replace(odd, usual, regex=True)
    head = texts.head(200)
    if head.str.match(_COMPACT).any():
        texts = texts.str.replace(
            _COMPACT, lambda m: "{}-{}-{} {}:{}:{}".format(*m.groups("00")), regex=True
        )
    elif head.str.contains("年").any():
        texts = texts.str.replace("[年月]", "-", regex=True).str.replace("日 ?", " ", regex=True)
    elif head.str.match(_NAMED).any():
        texts = _by_month_name(texts, order)
    elif texts.str.match(_NUMERIC).any():
        if converted and all(date.day <= 12 for date in converted):
            raise InputError(
                "some cells are dates and some are text, as when a spreadsheet has swapped days "
                "and months. Import the column again as text."
            )
        parts = texts.str.extract(_NUMERIC)
        dates = _ordered(texts, parts[0].str.zfill(2), parts[1].str.zfill(2), parts[2], order)
        texts = (dates + " " + parts[3]).str.strip().fillna(texts)
    if texts.head(200).str.contains(dotted := r"(?<= )\d\d?(?:\.\d\d){1,2}$").any():
        texts = texts.str.replace(dotted, lambda m: m[0].replace(".", ":"), regex=True)
    return _parse(texts)


def timestamps(columns: Sequence[Sequence[Any]], order: str | None) -> pd.Series:
    """Timestamps from one column, or from a date column and a time column. NaT where unreadable."""
    if len(columns) == 1 and getattr(getattr(columns[0], "dtype", None), "kind", "O") == "M":
        return pd.Series(columns[0])
    with suppress(TypeError):
        if len(columns) == 1 and all(map(_ISO.fullmatch, columns[0])):  # The usual case is quick.
            usual = pd.Series(columns[0], dtype=object)
            return pd.to_datetime(usual, format="ISO8601", errors="coerce", cache=False)
    texts = [list(map(_as_text, cells)) for cells in columns]
    for hours in texts[1:]:
        hours[:] = [re.sub(r"^(\d\d?)(?:\.0)?$", r"\1:00", text) for text in hours]
    written = [" ".join(cells).strip() for cells in zip(*texts, strict=True)]
    named = zones.split_off(written)
    converted = [cell for cell in columns[0] if isinstance(cell, dt.date)]
    stamps = _local(pd.Series(written, dtype=object), order, converted)
    return zones.applied(stamps, named) if named else stamps
