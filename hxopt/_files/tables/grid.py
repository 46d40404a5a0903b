"""The columns under a header, in a file or a data frame, without the rows that are not data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import Any

import numpy as np

from formulations.problems.tabular import split_heading
from hxmodels.errors import InputError
from hxopt._files.tables.rows import Roles, Sorter, holds_units, is_statistic
from hxopt._files.tables.sources import SPACED, Source, split_again
from hxopt._files.tables.words import Row, blank, is_figure, is_unit

_BLOCK = 500
"""Rows at a time. More would outlive the youngest garbage collection, which is slower."""

Split = Callable[[str], tuple[str, str | None]]


@dataclass
class Column:
    name: str
    unit: str | None
    cells: Sequence[Any]
    lines: Any
    """The line or row that each cell came from."""
    is_tag: bool = False
    """Whether the cells were gathered from a log with a row for each reading."""


@dataclass
class Grid:
    source: str
    columns: dict[str, Column]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    word: str = "line"


@dataclass
class Sheet:
    """A header, and the rows around it."""

    name: str
    header: Row
    sample: list[Row]
    """The first rows below the header."""
    source: Source | None = None
    above: Sequence[Row] = ()
    start: int = 0
    """How many rows come before the first one below the header."""
    frame: Any = None

    def column(self, i: int) -> list[Any]:
        """The cells of the sample that are not blank."""
        return [row[i] for row in self.sample if i < len(row) and not blank(row[i])]

    def read(self, roles: Roles, split: Split = split_heading) -> Grid:
        units = {k: split(str(self.header[i] or ""))[1] for k, i in roles.places.items()}
        delimiter = self.source.delimiter if self.source else ""
        word = "line" if delimiter else "row"
        sorter = Sorter(self.name, self.header, roles, units, word)
        self._account_for_top(sorter, roles)
        if self.source:
            lines, cells = self._from_rows(self.source, sorter, roles)
        else:
            lines, cells = self._from_frame(sorter, roles)
        if (statistics := sorter.statistics(lines, cells)).any():
            lines = lines[~statistics]
            cells = {k: list(compress(column, ~statistics)) for k, column in cells.items()}
        if not len(lines):
            raise InputError(" ".join([f"{self.name} has no rows of data.", *sorter.notes()]))
        columns = {k: Column(k, units[k], column, lines) for k, column in cells.items()}
        return Grid(self.name, columns, delimiter, sorter.notes(), word)

    def _account_for_top(self, sorter: Sorter, roles: Roles) -> None:
        for line, row in enumerate(self.above, 1):
            own = [row[i] for i in roles.places.values() if i < len(row)]
            is_whole = len(own) == len(roles.places) > 2 and not any(map(is_figure, own))
            if (
                is_whole
                and holds_units(own)
                and sum(is_unit(str(c).strip("[()]")) for c in own) > 2
            ):
                sorter.read_units(row)
            elif not all(map(blank, row)):
                sorter.leave(line, "above the headings", row)

    def _from_frame(self, sorter: Sorter, roles: Roles) -> tuple[Any, dict[str, Any]]:
        frame, kept = self.frame, np.ones(len(self.frame), bool)
        texts = {
            i: frame.iloc[:, i].to_numpy(object, na_value=None).tolist()
            for i, dtype in enumerate(frame.dtypes)
            if dtype.kind == "O"
        }
        doubtful = sorter.doubtful(texts, len(frame)) if texts else []
        for k, row in zip(doubtful, frame_rows(frame.iloc[doubtful]), strict=True):
            kept[k] = not sorter.skips(k + 1, row)
        frame = frame if kept.all() else frame[kept]
        cells = {name: frame.iloc[:, i].array for name, i in roles.places.items()}
        return np.flatnonzero(kept) + 1, cells

    def _from_rows(
        self, source: Source, sorter: Sorter, roles: Roles
    ) -> tuple[Any, dict[str, Any]]:
        """Equal texts are kept once, since a log repeats its readings and often its times."""
        cells: dict[str, list[Any]] = {name: [] for name in roles.places}
        pool: dict[Any, Any] = {}
        lines, first = [np.zeros(0, int)], self.start + 1
        named = max(i for i, cell in enumerate(self.header) if not blank(cell))
        width = max(named, *roles.places.values()) + 1
        rows = islice(source.rows(), self.start, None)
        while block := list(islice(rows, _BLOCK)):
            if set(map(len, block)) != {width}:
                block = list(self._squared(block, first, width, source.delimiter, sorter))
            columns = dict(enumerate(zip(*block, strict=False)))
            kept = np.ones(len(block), bool)
            for k in sorter.doubtful(columns, len(block)):
                kept[k] = not sorter.skips(first + k, block[k])
            pool = {} if len(pool) > 10**6 else pool
            for name, i in roles.places.items():
                column = columns[i] if kept.all() else list(compress(columns[i], kept))
                cells[name].extend(map(pool.setdefault, column, column) if source.text else column)
            lines.append(np.flatnonzero(kept) + first)
            first += len(block)
        return np.concatenate(lines), cells

    def _squared(
        self, block: list[Row], first: int, width: int, delimiter: str, sorter: Sorter
    ) -> Iterator[Row]:
        """Each row with a cell for every heading."""
        for line, row in enumerate(block, first):
            is_long = len(row) > width and not all(map(blank, row[width:]))
            if is_long and len(row) == width + 1 and is_statistic(row[-1]):
                sorter.leave(line, "of statistics", row[-1:])
                row = ()
            elif delimiter and (is_long or len(row) < width) and not all(map(blank, row)):
                row = self._mended(line, row, width, delimiter, sorter)
            yield row if len(row) >= width else [*row, *[None] * (width - len(row))]

    def _mended(self, line: int, row: Row, width: int, delimiter: str, sorter: Sorter) -> Row:
        figures = sum(map(is_figure, row))
        if delimiter in SPACED:
            if len(row) == width - 1 and not figures and holds_units(row):
                return [None, *row]  # A time has no unit.
            sorter.leave(line, f"without a cell for each of the {width} headings", row)
            return ()
        if len(row) > width and 2 * figures >= width:
            raise InputError(
                f"{self.name}, line {line}: it has {len(row)} cells, and the header has {width}. "
                "If numbers have decimal commas, separate the cells with semicolons."
            )
        if len(row) > width:
            sorter.leave(line, "of text", row)
            return ()
        if len(row) == 1 or delimiter == "\t":
            other = split_again(delimiter.join(row), width) or ()
            if sum(map(is_figure, other)) > max(figures, width / 2) or (
                len(row) == 1 and width > 2 and holds_units(other)
            ):
                return other
        return row


def frame_rows(frame: Any) -> list[Row]:
    return list(frame.astype(object).where(frame.notna(), None).to_numpy().tolist())


def frame_sheet(frame: Any) -> Sheet:
    """An index that has a name or labels counts as a column."""
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    elif frame.index.name is None and frame.index.nlevels == 1 and frame.index.dtype.kind == "O":
        frame = frame.reset_index(names="index", allow_duplicates=True)
    if not len(frame):
        raise InputError("The data frame has no rows.")
    header = [f"{c[0]} [{c[1]}]" if isinstance(c, tuple) else c for c in frame.columns]
    return Sheet("The data frame", header, frame_rows(frame.head(200)), frame=frame)
