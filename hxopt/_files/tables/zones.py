"""Time zones after a time of day: `Z`, `+02:00`, `GMT+2`, `CEST` or `Europe/Berlin`."""

from __future__ import annotations

import re
import sys
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from hxmodels.errors import InputError, listing

_ZONE = re.compile(
    r"(?i)(\d:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[ap]\.?m\b\.?)?|T\d{4,6}) ?[(\[]?"
    r"((?:GMT|UTC)? ?[-+−]\d\d?(?::?\d\d)?|Z|[a-z]{3,5}|[a-z]+/[-+\w/]+|[a-z. ]+ time)[)\]]?"
    r"(?: ?\[[-+\w/]+\]| \([a-z. ]+\)|(?<=\d) [a-z]{3,5})?( \d{4})?$"
)
_OFFSET = re.compile(r"(?:GMT|UTC|Z)? ?(?:([-+−])(\d\d?)(?::?(\d\d))?)?")
_SEASONS: tuple[dict[str, float], ...] = (
    {"GMT": 0, "BST": 1},
    {"GMT": 0, "IST": 1},
    {"UTC": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    {"UTC": 0, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    {"CST": -6, "CDT": -5},
    {"AST": -4, "ADT": -3},
    {"NST": -3.5, "NDT": -2.5},
    {"AKST": -9, "AKDT": -8},
    {"AEST": 10, "AEDT": 11, "ACST": 9.5, "ACDT": 10.5, "NZST": 12, "NZDT": 13},
)
"""Hours east of Greenwich. CST or IST alone has several meanings, but not beside its partner."""


def split_off(texts: list[str]) -> list[str]:
    """Takes the zone out of each text, and returns the zones. Empty if there are none."""
    if not any(map(_ZONE.search, texts[:: 1 + len(texts) // 500] + texts[-1:])):
        return []
    zones = [""] * len(texts)
    for i, match in enumerate(map(_ZONE.search, texts)):
        if match:
            zones[i] = sys.intern(match[2] if "/" in match[2] else match[2].upper())
            texts[i] = texts[i][: match.end(1)] + (match[3] or "")
    return zones


def _hours(zone: str) -> float | None:
    if not (match := _OFFSET.fullmatch(zone)):
        return None
    sign, hours, minutes = match.groups("0")
    return (int(hours) + int(minutes) / 60) * (1 if sign == "+" else -1)


def applied(stamps: pd.Series, written: list[str]) -> pd.Series:
    """Local times in UTC. One name throughout says nothing that is needed, and they stay local."""
    zones = pd.Series(written, dtype=object)
    names = list(zones[stamps.notna()].unique())
    if "" in names and len(names) > 1:
        raise InputError("some times have a time zone and some have none.")
    if len(names) == 1 and "/" in names[0]:
        return _in_region(stamps, names[0])
    hours = {name: _hours(name) for name in names if name}
    if not hours or list(hours.values()) == [None]:
        return stamps
    if None in hours.values():
        short = {n: re.sub(r"(?<=\w)\w* ?", "", n) if " " in n else n for n in names}
        known = next((zone for zone in _SEASONS if zone.keys() >= set(short.values())), None)
        if not known:
            raise InputError(
                f"its time zones differ: {listing(names)}. Write offsets, such as +02:00."
            )
        hours = {name: known[short[name]] for name in names}
    shift = pd.to_timedelta(zones.map(hours).astype(float) * 60, unit="min")
    return (stamps - shift).dt.tz_localize("UTC")


def clock_changes(time: Any) -> list[str]:
    """A note if local times jump by an hour early on a Sunday of spring or autumn."""
    if not isinstance(time, pd.Series) or time.dt.tz is not None or len(time) < 3:
        return []
    steps = time.diff().dt.total_seconds()
    if not 0 < (usual := steps.median()) <= 3600:
        return []
    jumps = time[((steps - usual).abs() - 3600).abs() < usual / 2]
    is_night = (jumps.dt.day_of_week == 6) & jumps.dt.hour.between(1, 4)
    return [
        f"The times jump by an hour at {jump}, as when daylight saving time changes. They are "
        "taken as written: give each its offset, such as +02:00, to have the true elapsed time."
        for jump in jumps[is_night & jumps.dt.month.isin((3, 4, 9, 10, 11))].head(2)
    ]


def _in_region(stamps: pd.Series, name: str) -> pd.Series:
    for spelling in (name, name.title()):
        try:
            zone = ZoneInfo(spelling)
        except (KeyError, ValueError, OSError):
            continue
        try:
            return stamps.dt.tz_localize(zone, ambiguous="infer").dt.tz_convert("UTC")
        except Exception:  # Its class depends on the version of pandas.
            raise InputError(
                f"a time falls in the hour that {name} repeats or skips for daylight saving. "
                "Write offsets, such as +02:00."
            ) from None
    raise InputError(f"'{name}' is not a known time zone. Write offsets, such as +02:00.")
