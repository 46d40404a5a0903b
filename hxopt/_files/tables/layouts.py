"""The layouts of a log: a column for each tag, a time column for each too, or a row a reading."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from formulations.problems.tabular import is_amount, split_heading
from hxmodels.errors import InputError, excerpt, listing, suggestion
from hxopt._files.tables import sources
from hxopt._files.tables.grid import Column, Grid, Sheet, frame_sheet
from hxopt._files.tables.headers import find_sheet, locate
from hxopt._files.tables.rows import Roles, left_out
from hxopt._files.tables.words import Row, bare, blank, is_figure, is_stamp, is_unit, places, plain

_HEADINGS = {
    "quality": r".*(?:quality|qualit[äé]t?|status|questionable).*|flags?|state|q"
    r"|(?:is ?)?(?:good|valid|ok)",
    "unit": r".*units?|uom|eu|einheit|unité|unidad",
    "time": r".*(?:time|stamp|date|zeit|datum|elapsed).*|t|ts|fecha|hora|heure",
    "value": r".*(?:value|wert|valeur|valor)|val|reading|pv|result|measurement|data|v|avg|average",
    "tag": r".*(?:tag|point|signal|sensor|channel|variable|parameter|item|messstelle).*|name|id",
}
_GOOD = re.compile(r"good.*|ok|valid|normal|gut|192|")
_BAD = re.compile(r"bad|uncertain|question|suspect|invalid|fail|err|fault|stale|schlecht|timeout")


@dataclass
class Log:
    """The readings' columns, and the columns that give their times."""

    grid: Grid
    clock: list[Column] = field(default_factory=list)
    own_clocks: dict[str, Column] = field(default_factory=dict)
    """For each reading that has a time column to itself."""
    picks: dict[str, Any] = field(default_factory=dict)
    """In the long layout, the place in `clock` of each of a tag's readings."""


def open_log(
    log: Any, clock: list[str], names: list[str], encoding: str | None, page: str | None
) -> Log:
    def count(row: Row) -> int:
        return sum(bool(places(row, name)) for name in (*clock, *names))

    def is_wide(sheet: Sheet) -> bool:
        found = sum(bool(places(sheet.header, name)) for name in names)
        return found > 1 or (found == 1 and not any(map(is_figure, sheet.header)))

    if isinstance(log, pd.DataFrame):
        sheet = frame_sheet(log)
        roles = None if is_wide(sheet) else _long_roles(sheet, clock, names)
        return _long(sheet, roles, names) if roles else _wide(sheet, clock, names)
    file = sources.File(Path(log), sources.MOST_LONG_MEGABYTES, encoding, page)
    with sources.readable(file.path):
        long = _best_long(file, clock, names)
        if not (long and long[0] >= 1):
            sheet = find_sheet(file, count, [*clock, *names])
            if not long or is_wide(sheet):
                del file, long  # A year's bytes are not needed beside its text.
                return _wide(sheet, clock, names)
        del file
        return _long(long[1], long[2], names)


def _best_long(
    file: sources.File, clock: list[str], names: list[str]
) -> tuple[float, Sheet, Roles] | None:
    is_large, best = file.megabytes > sources.MOST_MEGABYTES, None
    with suppress(InputError) if is_large else nullcontext():
        found = filter(None, (_long_sheet(file, s, clock, names) for s in file.sources()))
        best = max(found, key=itemgetter(0), default=None)
    if is_large and not best:
        raise InputError(
            f"{file.path} is larger than the limit of {sources.MOST_MEGABYTES} MB. Only a log with "
            f"a row for each reading may have {sources.MOST_LONG_MEGABYTES} MB."
        )
    return best


def _role(heading: Any) -> str:
    name = plain(split_heading(str(heading))[0])
    return next((role for role, words in _HEADINGS.items() if re.fullmatch(words, name)), "")


def _mostly(test: Callable[[Any], Any], cells: list[Any]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _wide(sheet: Sheet, clock: list[str], names: list[str]) -> Log:
    where = {name: locate(sheet, name) for name in names}
    if own := _over_times(sheet, where) or _own_clocks(sheet, clock, where):
        keys = {i: f"{sheet.header[i] or 'time'} (column {i + 1})" for i in own.values()}
        grid = sheet.read(Roles(where | {key: i for i, key in keys.items()}, [*keys.values()]))
        for key in keys.values():  # The rig file gives their unit under the name of its time.
            grid.columns[key].name = clock[0] if clock else key
        return Log(grid, own_clocks={name: grid.columns[keys[i]] for name, i in own.items()})
    grid = sheet.read(Roles({name: locate(sheet, name) for name in clock} | where, clock))
    for i in (i for i, count in Counter(where.values()).items() if count > 1):
        same = " and ".join(f"'{name}'" for name in where if where[name] == i)
        grid.notes.append(f"{same} are both read from the one column '{sheet.header[i]}'.")
    if marks := [f"'{h}'" for h in sheet.header if re.search(r"(?i)\bquality\b", str(h))]:
        grid.notes.append(f"{listing(marks)} is not read. Only a long log's quality marks are.")
    return Log(grid, [grid.columns[name] for name in clock])


def _over_times(sheet: Sheet, where: dict[str, int]) -> dict[str, int]:
    """If each tag heads its times, moves it on to the values beside them, and gives the times."""
    header = [*sheet.header, None]
    if not all(blank(header[i + 1]) and _mostly(is_stamp, sheet.column(i)) for i in where.values()):
        return {}
    own = dict(where)
    for name, i in own.items():
        header[i], header[i + 1], where[name] = "time", sheet.header[i], i + 1
    sheet.header = header
    return own


def _own_clocks(sheet: Sheet, clock: list[str], where: dict[str, int]) -> dict[str, int]:
    """The time column of each reading, if there are several and it is plain whose they are."""

    def stem(heading: Any) -> str:
        return re.sub(r"[\W\d]+$", "", plain(split_heading(str(heading))[0]))

    free = [i for i in range(len(sheet.header)) if i not in where.values()]
    alike = [i for i in free if len(clock) == 1 and stem(sheet.header[i]) == stem(clock[0])]
    dated = [i for i in free if _mostly(is_stamp, sheet.column(i))]
    times = sorted({*dated, *(i for i in free if i in alike or _role(sheet.header[i]) == "time")})
    if len(times) < 2 or len(clock) > 1 or len(where) < 2:
        return {}
    last = max(i for i, cell in enumerate(sheet.header) if not blank(cell))
    side = 1 if min(where.values()) < times[0] or (times[0] == 1 and times[-1] == last) else -1
    own = {}
    for name, i in where.items():
        if not (beside := [k for k in times if side * (k - i) > 0]):
            return {}
        own[name] = min(beside, key=lambda k: abs(k - i))
    used = set(own.values())
    are_pairs = len(used) == len(set(where.values()))
    are_repeats = len({plain(sheet.header[i]) for i in used}) == 1 or used <= {*alike} & {*dated}
    return own if len(used) > 1 and (are_pairs or are_repeats) else {}


def _long_sheet(
    file: sources.File, source: sources.Source, clock: list[str], names: list[str]
) -> tuple[float, Sheet, Roles] | None:
    """The source as a long log, if it is one. Its score is 1 or more if it shows a wanted tag."""
    if source.delimiter == "|" and "|" not in source.text[:10_000]:
        source = source.split_by(sources.GAPS)
    full = [i for i, row in enumerate(source.head) if sum(not blank(c) for c in row) >= 3]
    data = [i for i in full if sum(map(is_figure, source.head[i])) >= 2]
    if not data:
        return None
    above = [i for i in full if i < data[0] and not any(map(is_figure, source.head[i]))]
    place = max(above, key=lambda i: (len({*map(_role, source.head[i])} - {""}), i), default=None)
    if place is None:
        start, header = data[0], [f"column {i + 1}" for i in range(len(source.head[data[0]]))]
    else:
        start, header = place + 1, list(source.head[place])
    if place is None and source.text and start and len(source.head[start - 1]) == 1:
        spaced = sources.split_again(source.head[start - 1][0], len(header))
        if spaced and "value" in map(_role, spaced):
            place, header = start - 1, list(spaced)
    top = source.head[: start if place is None else place]
    sheet = Sheet(str(file.path), header, [source.head[i] for i in data], source, top, start)
    if any(places(header, name) for name in names) or not (
        roles := _long_roles(sheet, clock, names)
    ):
        return None
    tags = list(set(sheet.column(roles.places["tag"])))
    units = {bare(cell) for row in sheet.sample for cell in row if not is_figure(cell)}
    units |= {split_heading(str(tag))[1] or "" for tag in tags}
    score = sum(bool(places(tags, name)) for name in names) + sum(map(is_unit, units)) / 1e3
    return score, sheet, roles


def _long_roles(sheet: Sheet, clock: list[str], names: list[str]) -> Roles | None:
    """Which columns are the time, the tag, the value, the unit and the quality."""
    cells = {i: sheet.column(i) for i in range(len(sheet.header))}
    said = {i: _role(heading) for i, heading in enumerate(sheet.header)}
    stamps = [i for i in cells if _mostly(is_stamp, cells[i]) and said[i] != "tag"]
    times = [found[0] for name in clock if (found := places(sheet.header, name))]
    shown = {i: sum(bool(places([*set(c)], name)) for name in names) for i, c in cells.items()}
    stamps = [i for i in stamps if not shown[i]]
    parts = sorted(stamps, key=lambda i: ":" in str(cells[i][-1]))
    if len(parts) == 2 and not re.search(r"[1-9]\d?:|:0?[1-9]", str(cells[parts[0]][-1])):
        is_of_day = re.match(r"\d\d?:", str(cells[parts[1]][-1]))
        times = parts if is_of_day and set(times) <= set(parts) else times
    if not times or len(times) < len(clock):
        times = stamps[:1] or [i for i in said if said[i] == "time"][:1]
    rest = [i for i in cells if i not in (*times, *stamps) and cells[i]]
    texts = [i for i in rest if not _mostly(is_amount, cells[i])]

    def pick(role: str, test: Callable[[Any], Any]) -> list[int]:
        found = [i for i in rest if said[i] == role]
        return found or [i for i in rest if not said[i] and _mostly(test, cells[i])]

    unit = pick("unit", lambda cell: not is_amount(cell) and is_unit(bare(cell)))
    unit = [i for i in unit if said[i] != "unit" or any(is_unit(bare(c)) for c in cells[i])] or unit
    quality = pick("quality", lambda cell: _GOOD.fullmatch(plain(cell)) or _BAD.match(plain(cell)))
    quality = [i for i in said if said[i] == "quality" and not cells[i]][: not quality] + quality
    tags = sorted((i for i in rest if shown[i]), key=lambda i: (-shown[i], said[i] != "tag"))
    tags = tags or [i for i in texts if said[i] == "tag"]
    tags = tags or [i for i in texts if i not in (*unit, *quality)]
    taken = (*tags[:1], *unit, *quality)
    values = [i for i in rest if said[i] == "value" and i not in taken]
    values = [i for i in values if i not in texts] or values
    values = values or [i for i in rest if i not in (*taken, *texts) and not blank(sheet.header[i])]
    if not (times and tags and values) or (len(values) > 1 and not shown[tags[0]]):
        return None
    if len(values) > 1:
        raise InputError(
            f"{sheet.name} has a row for each reading, but its value could be "
            f"{' or '.join(repr(str(sheet.header[i])) for i in values[:8])}. Head only one 'value'."
        )
    where = dict(zip(("time", "time of day"), times, strict=False))
    others = {"tag": tags, "value": values, "unit": unit, "quality": quality}
    extra = {role: i[0] for role, i in others.items() if i and (role == "tag" or i[0] != tags[0])}
    return Roles(where | extra, [*where], [role for role in extra if role != "value"])


def _coded(cells: Sequence[Any]) -> tuple[Any, Any]:
    """The distinct cells, and the place among them of each cell."""
    if isinstance(cells, list):
        codes, distinct = pd.factorize(np.array(cells, object), use_na_sentinel=False)
    else:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    if distinct.dtype.kind == "O":
        distinct = pd.Series(distinct, dtype=object).to_numpy(object, na_value=None).tolist()
    return codes.astype(np.int32), distinct


def _long(sheet: Sheet, roles: Roles, names: list[str]) -> Log:
    grid = sheet.read(roles)
    sheet.source = None  # Its text is the largest thing in memory.
    lines, heading_unit = grid.columns["value"].lines, grid.columns["value"].unit
    values = np.array(grid.columns.pop("value").cells, object)
    clock = [
        replace(grid.columns[key], name=split_heading(str(sheet.header[roles.places[key]]))[0])
        for key in roles.clock
    ]
    coded = {key: _coded(grid.columns.pop(key).cells) for key in list(grid.columns)}
    moments, clock[0].cells = coded["time"]
    if len(clock) > 1:
        (hours, cells), days = coded["time of day"], clock[0].cells
        moments, pairs = pd.factorize(moments.astype(np.int64) * len(cells) + hours)
        clock[0].cells = [days[k // len(cells)] for k in pairs]
        clock[1].cells = [cells[k % len(cells)] for k in pairs]
    used = ", ".join(f"{role} '{sheet.header[i]}'" for role, i in roles.places.items())
    grid.notes.append(f"The log has a row for each reading, in the columns: {used}.")
    (codes, tags), picks, wanted = coded["tag"], {}, np.zeros(len(lines), bool)
    is_bad = np.zeros(len(lines), bool)
    if "quality" in coded:
        is_bad = _bad(*coded["quality"], plain(sheet.header[roles.places["quality"]]))
    exact = {k for name in names for k in places(tags, name) if name == str(tags[k]).strip()}
    for name in names:
        if not (found := places(tags, name)):
            known = [split_heading(str(tag))[0] for tag in tags if not blank(tag)]
            hint = suggestion(name, known[:2000]) or f" It has: {excerpt(listing(known), 200)}."
            raise InputError(f"{sheet.name} has no tag '{name}'.{hint}")
        found += [k for k, tag in enumerate(tags) if plain(tag) == plain(name) and k not in exact]
        rows = np.flatnonzero(np.isin(codes, found))
        wanted[rows], picks[name] = True, moments[rows]
        units = [split_heading(str(tag))[1] or heading_unit for tag in tags]
        kinds = codes[rows]
        if "unit" in coded and any(bare(coded["unit"][1][k]) for k in set(coded["unit"][0][rows])):
            kinds, units = coded["unit"][0][rows], [bare(unit) for unit in coded["unit"][1]]
        cells = values[rows]
        cells[is_bad[rows]] = None
        column = Column(name, None, cells.tolist(), lines[rows], is_tag=True)
        grid.columns[name] = _in_one_unit(column, kinds, units)
    if (is_bad := is_bad & wanted).any():
        marks = listing(repr(str(coded["quality"][1][k])) for k in set(coded["quality"][0][is_bad]))
        grid.notes.append(left_out(lines[is_bad], f"of quality {marks}", grid.word, "reading"))
    if not wanted.all():
        others = listing(f"'{excerpt(str(tags[k]), 30)}'" for k in np.unique(codes[~wanted]))
        grid.notes.append(left_out(lines[~wanted], f"of other tags ({others})", grid.word))
    return Log(grid, clock, picks=picks)


def _in_one_unit(column: Column, kinds: Any, units: Sequence[str | None]) -> Column:
    """The commonest unit is the column's. A reading in another has it written into its cell."""
    counts, cells = np.bincount(kinds), list(column.cells)
    stated = sorted(
        (k for k in np.flatnonzero(counts).tolist() if units[k]), key=lambda k: -counts[k]
    )
    unit = units[stated[0]] if stated else None
    for i in np.flatnonzero(np.isin(kinds, [k for k in stated if units[k] != unit])).tolist():
        cells[i] = None if blank(cells[i]) else f"{cells[i]} {units[kinds[i]]}"
    return replace(column, unit=unit, cells=cells)


def _bad(codes: Any, marks: Sequence[Any], heading: str) -> Any:
    """Codes differ between makers, so without a known word the commonest is the good one."""
    words = ["" if blank(mark) else plain(mark).removesuffix(".0") for mark in marks]
    if asked := re.search(r"(good|valid|ok)$|questionable", heading):
        yes, no = ("good", "bad") if asked[1] else ("bad", "good")
        answers = dict.fromkeys(("true", "1", "yes"), yes) | dict.fromkeys(("false", "0", "no"), no)
        words = [answers.get(word, word) for word in words]
    good = np.array([bool(_GOOD.fullmatch(word)) for word in words])
    usual = np.bincount(codes).argmax()
    if not any(word and _GOOD.fullmatch(word) for word in words) and words[usual]:
        good[usual] = not _BAD.search(words[usual])
    return ~good[codes]
