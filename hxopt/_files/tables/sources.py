"""The ways in which a file may hold rows: each encoding and separator, or each sheet."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any

from hxmodels.errors import InputError, listing
from hxopt._files.tables.words import Row, plain
from hxopt._files.text import decodings, read_bytes

MOST_MEGABYTES = 150
MOST_LONG_MEGABYTES = 450
"""Of a log with a line for each reading, which repeats every time and tag."""
MOST_WORKBOOK_MEGABYTES = 400
"""Of a workbook once it is unpacked."""

DELIMITERS = ("\t", ";", "|", ",")
GAPS, STAMPS, WORDS = SPACED = ("gaps", "stamps", "words")
"""Cells end at a tab or two spaces; at any space but one within a time; or at any space."""

_HEAD_ROWS = 200
_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")
_UNIT = r"(?:\s*\[[^\]]*\]|\s*\((?:[^()]|\([^()]*\))*\))?(?!\S)"
_STAMP = r"\d+[-/.]\w+[-/.]\d+ \d+:[\d:.,]+(?: [AP]M)?(?: (?:GMT|UTC)\S*| [A-Z]{2,3}T)?(?!\S)"


@dataclass
class Source:
    """One way to read a file."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    sheet: str = ""
    text: str = field(default="", repr=False)

    @cached_property
    def head(self) -> list[Row]:
        rows: list[Row] = []
        with suppress(csv.Error):  # Then this is not the file's delimiter.
            rows.extend(islice(self.rows(), _HEAD_ROWS))
        return rows

    def split_by(self, delimiter: str, names: Sequence[str] = ()) -> Source:
        """The same text with another separator. Spaces do not split one of the `names`."""
        return Source(partial(records, self.text, delimiter, names), delimiter, text=self.text)


class File:
    """A CSV, TSV or xlsx file."""

    def __init__(
        self, path: Path, megabytes: int, encoding: str | None = None, sheet: str | None = None
    ) -> None:
        self.path, self._encoding = path, encoding
        self._data = read_bytes(path, megabytes)
        self.megabytes = len(self._data) / 1e6
        if self._data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                f"{path} is an old .xls workbook, or is encrypted. Save it as .xlsx or CSV."
            )
        is_workbook = self._data.startswith(b"PK\x03\x04")
        self._sheets = _sheets(self._data, path, sheet) if is_workbook else []

    def sources(self) -> Iterator[Source]:
        """One at a time, since each encoding is a copy of the whole text."""
        if self._sheets:
            yield from self._sheets
            return
        for text in decodings(self._data, self.path, self._encoding):
            for delimiter in ",;\t|":
                yield Source(partial(records, text, delimiter), delimiter, text=text)


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """A sheet may be damaged further down, and then fails in zipfile, in XML or in openpyxl."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} cannot be read as a table: {error}") from error


def _lines(text: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield _LINE.findall(text, start, end)
        start = end


def records(text: str, delimiter: str, names: Sequence[str] = ()) -> Iterator[Row]:
    lines: Iterator[str] = chain.from_iterable(_lines(text))
    if delimiter == GAPS:
        return ([c.strip('"') for c in re.split(r"\s{2,}|\t", line.strip())] for line in lines)
    if delimiter in SPACED:
        known = [re.escape(name) for name in sorted(names, key=len, reverse=True)]
        ways = ['"[^"]*"', *[_STAMP] * (delimiter == STAMPS), *(name + _UNIT for name in known)]
        cell = re.compile("|".join([*ways, r"\[[^\]]*\]", rf"\S+?{_UNIT}"]), re.IGNORECASE)
        return ([c.strip('"') for c in cell.findall(line)] for line in lines)
    if '"' in text:
        lines = _without_stray_quotes(lines, delimiter)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def fits(row: Row, delimiter: str, width: int) -> bool:
    """Whether this separator gave the row a cell for each heading."""
    if delimiter in SPACED:
        return len(row) == width and not any(cell[-1:] in ",;" for cell in row)
    return len(row) >= width and not any(cell.strip() for cell in row[width:])


def split_again(line: str, width: int) -> Row | None:
    """The cells of a line that has another separator than the lines around it."""
    for delimiter in (*DELIMITERS[:-1], *SPACED, ","):
        with suppress(csv.Error):
            if fits(row := next(records(line, delimiter), ()), delimiter, width):
                return row
    return None


def _without_stray_quotes(lines: Iterator[str], delimiter: str) -> Iterator[str]:
    """An inch or ditto mark would open a cell that swallows the rows below it.

    A cell that truly runs on leaves its own line, or the next, with fewer cells than a row has.
    """
    usual, within_cell = 0, False
    for line, following in pairwise(chain(lines, [""])):
        if line.count('"') % 2:
            whole = [text.count(delimiter) >= usual for text in (line, following or line)]
            if usual and all(whole) and not within_cell:
                line = line.replace('"', "")
            else:
                within_cell = not within_cell
        elif not within_cell:
            usual = re.sub('"[^"]*"', "", line).count(delimiter) or usual
        yield line


def _sheets(data: bytes, path: Path, sheet: str | None) -> list[Source]:
    from openpyxl import load_workbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(item.file_size for item in archive.infolist()) > MOST_WORKBOOK_MEGABYTES * 10**6:
            raise InputError(
                f"{path} unpacks to more than the limit of {MOST_WORKBOOK_MEGABYTES} MB."
            )
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        styles = b"".join(archive.read(n) for n in archive.namelist() if n.endswith("styles.xml"))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, in XML or in openpyxl.
        raise InputError(f"{path} is not a workbook that can be read: {error}") from error
    pages = [page for page in book.worksheets if sheet is None or plain(page.title) == plain(sheet)]
    if not pages:
        raise InputError(f"{path} has no sheet '{sheet}'. It has: {listing(book.sheetnames)}.")
    has_per_cent = bool(re.search(rb"%|numFmtId=.(?:9|10)\b", styles))
    return [Source(partial(_cells, page, has_per_cent), sheet=page.title) for page in pages]


def _cells(page: Any, has_per_cent: bool) -> Iterator[Row]:
    page.reset_dimensions()
    if not has_per_cent:  # Formats are slow to look up.
        return iter(page.iter_rows(values_only=True))
    return ([*map(_as_shown, row)] for row in page.iter_rows())


def _as_shown(cell: Any) -> Any:
    """A cell that shows 85 % holds 0.85, unless its sign is only a quoted suffix."""
    if type(cell.value) not in (int, float) or "%" not in cell.number_format:
        return cell.value
    scale = 100 if "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format) else 1
    return f"{cell.value * scale:.15g} %"
