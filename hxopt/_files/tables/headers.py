"""Finding the row of headings, below whatever comes first, and the separator of the rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter, itemgetter

from formulations.problems.tabular import split_heading
from hxmodels.errors import InputError, excerpt, listing, suggestion
from hxopt._files.tables.grid import Sheet
from hxopt._files.tables.sources import DELIMITERS, GAPS, SPACED, WORDS, File, Source, fits
from hxopt._files.tables.words import Row, bare, blank, is_figure, is_unit, places

Count = Callable[[Row], int]


@dataclass
class _Header:
    source: Source
    place: int
    score: float
    """The count of known names, and a fraction that breaks ties."""

    @property
    def row(self) -> Row:
        return self.source.head[self.place] if self.source.head else ()

    @property
    def names(self) -> Row:
        return [cell for cell in self.row if not blank(cell)]


def _words(row: Row) -> list[str]:
    return [cell for cell in row if isinstance(cell, str) and re.search(r"[^\W\d]", cell)]


def _best_row(source: Source, count: Count) -> _Header:
    """Units in it and below it count too, since they tell code pages apart."""

    def score(row: Row) -> float:
        if not (words := _words(row)):
            return 0
        found = count(row)
        units = sum(is_unit(split_heading(cell)[1] or "?") for cell in words[:99]) if found else 0
        return found + units / 1e3 + min(len(words), 99) / 1e6

    place, top = max(enumerate(map(score, source.head)), key=itemgetter(1), default=(0, 0.0))
    below = [row for row in source.head[place + 1 :] if not all(map(blank, row))][: 3 * (top >= 1)]
    units = sum(is_unit(bare(cell)) for row in below for cell in _words(row)[:99])
    return _Header(source, place, top + units / 1e3)


def _separator(header: _Header) -> Source | None:
    """The way to split the rows below that gives most of them a cell for each heading."""
    for delimiter in (*DELIMITERS[:-1], *SPACED, ","):
        source = header.source.split_by(delimiter)
        rows = [row for row in source.head[header.place + 1 :] if re.search(r"\d", "".join(row))]
        fitting = [row for row in rows if fits(row, delimiter, len(header.names))]
        if 2 * sum(any(map(is_figure, row)) for row in fitting) > len(rows):
            return source
    return None


def _headers(file: File, count: Count, sheets: dict[str, int]) -> Iterator[_Header]:
    for source in file.sources():
        header = _best_row(source, count)
        sheets[source.sheet] = int(header.score)
        yield header


def find_sheet(file: File, count: Count, names: Sequence[str] = ()) -> Sheet:
    """The table under the row in which `count` finds most names. `names` may hold spaces."""
    sheets: dict[str, int] = {}
    best = max(_headers(file, count, sheets), key=attrgetter("score"))
    if len(twins := [name for name, n in sheets.items() if name and n == int(best.score) > 0]) > 1:
        raise InputError(
            f"{file.path} has these columns on several sheets: {listing(twins)}. Name one as "
            "'sheet'."
        )
    body, row = best.source, best.row
    if body.text:
        rows = [r for r in body.head[best.place + 1 :] if not all(map(blank, r))]
        if not any(fits(r, body.delimiter, len(row)) for r in rows) and (other := _separator(best)):
            body, row = other, row if other.delimiter == body.delimiter != "\t" else best.names
        for delimiter in (GAPS, WORDS):
            spaced = _best_row(best.source.split_by(delimiter, names), count)
            if int(spaced.score) <= int(best.score):
                continue
            if other := _separator(spaced):
                best, body, row = spaced, other, spaced.names
            elif delimiter == WORDS and int(spaced.score) == len(names):
                raise InputError(
                    f"{file.path}, line {spaced.place + 1}: spaces split it into "
                    f"{len(spaced.names)} headings, and the rows have another count of cells. "
                    "Separate the headings with tabs or two spaces."
                )
    if all(map(blank, row)):
        raise InputError(f"{file.path} has no row of column names.")
    start = best.place + 1
    return Sheet(str(file.path), row, body.head[start:], body, body.head[: best.place], start)


def locate(sheet: Sheet, name: str) -> int:
    """The place of a column. Where headings take several rows, its name may be in another."""
    near = [row for row in (*sheet.above[-3:], *sheet.sample[:5]) if not any(map(is_figure, row))]
    rows = [sheet.header, *(row for row in near if len(_words(row)) > 1 or row in sheet.sample)]
    found = next(filter(None, (places(row, name) for row in rows)), [])
    if len(found) > 1:
        raise InputError(
            f"{sheet.name} has {len(found)} columns named '{name}'. Rename all but one."
        )
    if not found or found[0] >= len(sheet.header):
        names = [split_heading(str(cell))[0] for cell in sheet.header if not blank(cell)]
        hint = suggestion(name, names) or f" It has: {excerpt(listing(names), 200)}."
        raise InputError(f"{sheet.name} has no column '{name}'.{hint}")
    return found[0]
