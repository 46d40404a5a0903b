"""Finding named columns in a CSV, TSV or xlsx file or a data frame, below whatever comes first."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, pairwise
from operator import itemgetter
from pathlib import Path
from typing import Any

from formulations.problems.tabular import split_heading
from hxmodels.errors import InputError, excerpt, listing, suggestion
from hxopt._files.text import decodings, read_bytes

MOST_MEGABYTES = 150
MOST_WORKBOOK_MEGABYTES = 400
"""Of a workbook once it is unpacked."""

_HEAD_ROWS = 200
_TOTALS = ("total", "totals", "grand total", "sum", "average", "avg", "mean", "min", "max")
_DELIMITERS = ",;\t|"

Row = Sequence[Any]


@dataclass
class Column:
    name: str
    unit: str | None
    cells: Sequence[Any]


@dataclass
class Grid:
    """The wanted columns, and the line or row that each record came from."""

    source: str
    columns: dict[str, Column]
    lines: Sequence[int]
    delimiter: str = ""


def plain(text: Any) -> str:
    """A name without its letter case and stray spaces."""
    words = unicodedata.normalize("NFKC", str(text)).replace("_", " ").replace("\u200b", "")
    return " ".join(words.casefold().split())


def _blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _places(row: Row, name: str) -> list[int]:
    """Where a name stands in a header, with or without a unit after it."""
    texts = ["" if cell is None else str(cell) for cell in row]
    return [
        i
        for i, text in enumerate(texts)
        if plain(name) in (plain(split_heading(text)[0]), plain(text))
    ]


Score = Callable[[Row], float]
Split = Callable[[str], tuple[str, str | None]]


@dataclass
class _Candidate:
    rows: Callable[[], Iterator[Row]]
    delimiter: str
    sheet: str = ""


def _text_candidates(data: bytes, path: Path, encoding: str | None) -> Iterator[_Candidate]:
    for text in decodings(data, path, encoding):
        for delimiter in _DELIMITERS:
            yield _Candidate(partial(_records, text, delimiter), delimiter)


def _records(text: str, delimiter: str) -> Iterator[Row]:
    found = re.finditer(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+", text)
    lines: Iterator[str] = (match[0] for match in found)
    if '"' in text:
        lines = _without_stray_quotes(lines, delimiter)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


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


def _workbook_candidates(data: bytes, path: Path, sheet: str | None) -> Iterator[_Candidate]:
    from openpyxl import load_workbook

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        too_large = unpacked > MOST_WORKBOOK_MEGABYTES * 10**6
        book = (
            None if too_large else load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        )
    except Exception as error:  # A damaged workbook fails in zipfile, in XML or in openpyxl.
        raise InputError(f"{path} is not a workbook that can be read: {error}") from error
    if book is None:
        raise InputError(f"{path} unpacks to more than the limit of {MOST_WORKBOOK_MEGABYTES} MB.")
    pages = [page for page in book.worksheets if sheet is None or plain(page.title) == plain(sheet)]
    if not pages:
        raise InputError(f"{path} has no sheet '{sheet}'. It has: {listing(book.sheetnames)}.")
    for page in pages:
        page.reset_dimensions()
        yield _Candidate(lambda page=page: page.iter_rows(values_only=True), "", page.title)  # type: ignore[misc]


def read_grid(
    path: Path,
    wanted: Sequence[str] | Score,
    is_unit: Callable[[str], bool],
    encoding: str | None = None,
    sheet: str | None = None,
    has_labels: Callable[[str], bool] = lambda _: False,
    split: Split = split_heading,
) -> Grid:
    """The columns with these names, or all of them under the row that `wanted` scores highest.

    In a column that `has_labels`, words are data, and never a unit, a remark or a total.
    `split` tells a heading's name from its unit.
    """
    data = read_bytes(path, MOST_MEGABYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old .xls workbook, or is encrypted. Save it as .xlsx or CSV."
        )
    candidates = (
        _workbook_candidates(data, path, sheet)
        if data.startswith(b"PK\x03\x04")
        else _text_candidates(data, path, encoding)
    )

    def score(row: Row) -> float:
        words = [cell for cell in row if isinstance(cell, str) and re.search(r"[^\W\d]", cell)]
        if not words:
            return 0
        found = wanted(row) if callable(wanted) else sum(bool(_places(row, n)) for n in wanted)
        units = sum(is_unit(split_heading(cell)[1] or "?") for cell in words) if found else 0
        return found + units / 1e3 + min(len(words), 99) / 1e6

    try:
        heads = [(c, _header(_head(c), score, is_unit)) for c in candidates]
        best, (place, top) = max(heads, key=lambda head: head[1][1])
        if len(twins := [c.sheet for c, (_, s) in heads if c.sheet and int(s) == int(top) > 0]) > 1:
            raise InputError(
                f"{path} has these columns on several sheets: {listing(twins)}. Name one as "
                "'sheet'."
            )
        rows = islice(enumerate(best.rows(), 1), place, None)
        names = None if callable(wanted) else wanted
        return _collect(str(path), rows, names, is_unit, has_labels, best.delimiter, split)
    except InputError:
        raise
    except Exception as error:  # As above, for a sheet that is damaged further down.
        raise InputError(f"{path} cannot be read as a table: {error}") from error


def _head(candidate: _Candidate) -> list[Row]:
    rows: list[Row] = []
    with suppress(csv.Error):  # Then this is not the file's delimiter.
        rows.extend(islice(candidate.rows(), _HEAD_ROWS))
    return rows


def _header(rows: list[Row], score: Score, is_unit: Callable[[str], bool]) -> tuple[int, float]:
    """The best row and its score. Units below it count too, since they tell code pages apart."""
    place, top = max(enumerate(map(score, rows)), key=itemgetter(1), default=(0, 0.0))
    below = next((row for row in rows[place + 1 :] if not all(map(_blank, row))), ())
    words = [cell for cell in below if isinstance(cell, str) and re.search(r"[^\W\d]", cell)]
    return place, top + (sum(is_unit(_bare(cell)) for cell in words[:99]) / 1e3 if top >= 1 else 0)


def _locate(
    source: str, header: Row, wanted: Sequence[str] | None, split: Split = split_heading
) -> dict[str, int]:
    names = [split(str(cell))[0] for cell in header if not _blank(cell)]
    found = {}
    for name in names if wanted is None else wanted:
        places = (
            _places(header, name)
            if wanted
            else [i for i, c in enumerate(header) if split(str(c))[0] == name]
        )
        if len(places) > 1:
            raise InputError(
                f"{source} has {len(places)} columns named '{name}'. Rename all but one."
            )
        if not places:
            hint = suggestion(name, names) or f" It has: {excerpt(listing(names), 200)}."
            raise InputError(f"{source} has no column '{name}'.{hint}")
        found[name] = places[0]
    if not found:
        raise InputError(f"{source} has no row of column names.")
    return found


def _collect(
    source: str,
    rows: Iterable[tuple[int, Row]],
    wanted: Sequence[str] | None,
    is_unit: Callable[[str], bool],
    has_labels: Callable[[str], bool],
    delimiter: str,
    split: Split,
) -> Grid:
    filled = (
        (line, row)
        for line, row in rows
        if row and (not _blank(row[0]) or not all(map(_blank, row)))
    )
    _, header = next(filled, (0, ()))
    places = _locate(source, header, wanted, split)
    width = max(i for i, cell in enumerate(header) if not _blank(cell)) + 1
    layout = _Layout(source, header, places, is_unit, has_labels, split)
    cells: list[list[Any]] = [[] for _ in places]
    lines: list[int] = []
    for line, row in filled:
        if delimiter and len(row) > width and not all(map(_blank, row[width:])):
            raise InputError(
                f"{source}, line {line}: it has {len(row)} cells, and the header has {width}. "
                "If numbers have decimal commas, separate the cells with semicolons."
            )
        padded = row if len(row) >= width else [*row, *[None] * (width - len(row))]
        is_doubtful = not lines or _is_words(row[0]) or _blank(row[0])
        if is_doubtful and layout.skips(line, padded, not lines):
            continue
        for column, i in zip(cells, places.values(), strict=True):
            column.append(padded[i])
        lines.append(line)
    if not lines:
        raise InputError(f"{source} has no rows of data.")
    columns = {k: Column(k, layout.units[k], c) for k, c in zip(places, cells, strict=True)}
    return Grid(source, columns, lines, delimiter)


class _Layout:
    """Knows the rows that are not data: units, repeated headings, remarks and totals."""

    def __init__(
        self,
        source: str,
        header: Row,
        places: dict[str, int],
        is_unit: Callable[[str], bool],
        has_labels: Callable[[str], bool],
        split: Split,
    ) -> None:
        self._source, self._places, self._is_unit = source, places, is_unit
        self._labelled = {i for name, i in places.items() if has_labels(name)}
        self._repeats = [self._words(header)]
        self.units = {name: split(str(header[i]))[1] for name, i in places.items()}

    def _words(self, row: Row) -> list[str]:
        return ["" if _blank(row[i]) else plain(row[i]) for i in self._places.values()]

    def skips(self, line: int, row: Row, is_first: bool) -> bool:
        own = [row[i] for i in self._places.values()]
        is_prose = 0 not in self._labelled and _is_words(row[0])
        if all(_is_words(cell) or _blank(cell) or str(cell)[:2] == "1/" for cell in own):
            no_units = is_first and all(_blank(cell) or _bare(cell) == "-" for cell in row)
            if no_units or self._words(row) in self._repeats:
                return True
            labels = [row[i] for i in self._labelled if not _blank(row[i]) and _bare(row[i]) != "-"]
            is_units = not labels and _holds_units(own, self._is_unit)
            if is_units and is_first and len(self._repeats) == 1:
                self._read_units(row)
                return True
            units = is_units * sum(not _blank(cell) for cell in own)
            if 2 * max(units, sum(bool(_places(row, name)) for name in self._places)) > len(own):
                raise InputError(
                    f"{self._source}, line {line}: here are other headings or units than those "
                    "above. Give the whole file one order of columns, and one unit for each."
                )
        is_remark = len(row) > 1 and all(map(_blank, row[1:]))
        # Beside a full row of readings, "max" is a label in a column that is not read.
        may_be_total = 0 in self._places.values() or any(map(_blank, own))
        return is_prose and (is_remark or (may_be_total and plain(row[0]).rstrip(":") in _TOTALS))

    def _read_units(self, row: Row) -> None:
        self._repeats.append(self._words(row))
        for name, i in self._places.items():
            above, below = self.units[name], "" if _blank(row[i]) else _bare(row[i])
            if below not in ("", "-"):
                if above and plain(below) != plain(above) and self._is_unit(above):
                    raise InputError(
                        f"{self._source}: the column '{name}' has two units, {above} and {below}."
                    )
                self.units[name] = below


def _bare(cell: Any) -> str:
    text = str(cell).strip()
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text


def _holds_units(cells: list[Any], is_unit: Callable[[str], bool]) -> bool:
    texts = [_bare(cell) for cell in cells if not _blank(cell) and _bare(cell) != "-"]
    no_numbers = not any(re.match(r"[-+.,]?\d(?!/)", text) for text in texts)
    labelled = all(str(cell).strip()[:1] in "[(" for cell in cells if not _blank(cell))
    return bool(texts) and no_numbers and (labelled or 2 * sum(map(is_unit, texts)) >= len(texts))


def _is_words(cell: Any) -> bool:
    return (
        isinstance(cell, str) and not cell[:1].isdigit() and not re.match(r"\s*[-+.]?\d|\s*$", cell)
    )


def frame_grid(frame: Any, wanted: Sequence[str]) -> Grid:
    """The same from a data frame. A named index counts as a column."""
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    if not len(frame):
        raise InputError("The data frame has no rows.")
    header = [f"{c[0]} [{c[1]}]" if isinstance(c, tuple) else c for c in frame.columns]
    places = _locate("The data frame", header, wanted)
    columns = {
        name: Column(name, split_heading(str(header[i]))[1], frame.iloc[:, i].array)
        for name, i in places.items()
    }
    return Grid("The data frame", columns, range(1, len(frame) + 1))
