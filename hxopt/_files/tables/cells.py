"""From cells to numbers. What could be read in two ways is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from formulations.flat.system import Array
from hxmodels.errors import InputError, excerpt
from hxopt._files.tables.grid import Column, Grid

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SPACES = re.compile("(?<=\\d)[ '’\xa0\u202f\u2009](?=\\d{3}(?!\\d))")


def _text(cells: Sequence[Any]) -> str:
    """The cells that are text, a line each."""
    if getattr(getattr(cells, "dtype", None), "kind", "O") in "fiub":
        return ""
    try:
        joined = "\n".join(cells)
    except TypeError:
        joined = ""
    if joined.count("\n") != len(cells) - 1 or not joined:
        joined = "\n".join(" ".join(c.splitlines()) if isinstance(c, str) else "" for c in cells)
    if not joined.isascii() or " " in joined or "'" in joined:
        joined = _SPACES.sub("", joined).translate(_FULL_WIDTH).replace("−", "-").replace("–", "-")
        joined = re.sub(r"(?m)^(?:[^\S\n]|')+|[^\S\n]+$", "", joined)
    return joined


def _proof(mark: str) -> re.Pattern[str]:
    """A number in which `mark` can only be the decimal mark."""
    other = "," if mark == "." else r"\."
    mark = re.escape(mark)
    return re.compile(
        rf"(?m)^[-+]?(?:\d*{mark}(?:\d{{1,2}}|\d{{4,}}|\d+[eE][-+]?\d+)|(?:0?|\d{{4,}}){mark}\d+"
        rf"|\d{{1,3}}(?:{other}\d{{3}})+{mark}\d+|\d{{1,3}}(?:{other}\d{{3}}){{2,}})$"
    )


class Numbers:
    """Reads the columns of one file, which must agree on the decimal mark."""

    def __init__(self, grid: Grid, names: Iterable[str], decimal: str | None = None) -> None:
        self._grid = grid
        self._texts = {name: _text(grid.columns[name].cells) for name in names}
        self._mark = decimal or self._find_mark()

    def _first(self, pattern: re.Pattern[str], needed: str = "") -> str | None:
        """The first cell that matches, with its place."""
        for name, text in self._texts.items():
            if (not needed or any(char in text for char in needed)) and (
                match := pattern.search(text)
            ):
                line = self._grid.columns[name].lines[text.count("\n", 0, match.start())]
                return f"'{match[0]}' (line {line}, column '{name}')"
        return None

    def _points_may_group(self) -> bool:
        """Semicolons go with decimal commas, and so may tabs, if most columns have no point."""
        whole = sum("." not in text for text in self._texts.values())
        delimiter = self._grid.delimiter
        return delimiter == ";" or (delimiter in ("\t", "|") and 2 * whole > len(self._texts))

    def _find_mark(self) -> str:
        source = self._grid.source
        if not (any("," in text for text in self._texts.values()) or self._points_may_group()):
            return "."
        point, comma = (self._first(_proof(mark), ".,") for mark in ".,")
        if point and comma:
            raise InputError(f"{source} mixes decimal points and commas: {point} and {comma}.")
        if not (point or comma) and (
            either := self._first(re.compile(r"(?m)^[-+]?\d{1,3}[.,]\d{3}$"))
        ):
            raise InputError(
                f"{source}: {either} could have a decimal mark or a thousands separator. "
                'Give such a number one more decimal, or put decimal = "," or "." in the rig file.'
            )
        return "," if comma else "."

    def amount(self, cell: Any) -> str:
        """A cell that is more than a number, such as `4,5 m`, as the reader of units takes it."""
        text = " ".join(str("" if cell is None else cell).split())
        decimals = r"\d+" if self._mark == "," else r"\d{1,2}|\d{4,}"
        return re.sub(rf"^([-+]?\d+),({decimals})(?![\d.,])", r"\1.\2", text)

    def __getitem__(self, name: str) -> Array:
        """The column's numbers, with NaN for each cell that has none."""
        column, text = self._grid.columns[name], self._texts[name]
        if not text.strip():
            return _native(column)
        group = "," if self._mark == "." else "."
        grouped = np.zeros(len(column.cells), bool)
        if group in text:
            pattern = re.compile(
                rf"[-+]?[1-9]\d{{0,2}}(?:{re.escape(group)}\d{{3}})+(?:{re.escape(self._mark)}\d*)?"
            )
            cells = text.split("\n")
            grouped = np.array([bool(pattern.fullmatch(cell)) for cell in cells])
            text = "\n".join(
                c.replace(group, "") if g else c.replace(group, "?")
                for c, g in zip(cells, grouped, strict=True)
            )
        values = _parsed(text.replace(",", "."))
        if "\n\n" in f"\n{text}\n":
            values = np.where(np.isnan(values), _native(column), values)
        values[np.isinf(values)] = np.nan
        others = np.abs(values[~grouped & (np.abs(values) > 0)])
        if grouped.any() and len(others) and np.abs(values[grouped]).min() > 100 * others.max():
            i = int(grouped.argmax())
            raise InputError(
                f"{self._grid.source}, line {column.lines[i]}: '{column.cells[i]}' in the "
                f"column '{name}' has another decimal mark than the rest."
            )
        return values


def _parsed(text: str) -> Array:
    """The number on each line, or NaN."""
    import pandas as pd

    lines = text.split("\n")
    if not re.search(r"[^-+.0-9\n]", text):
        with suppress(ValueError):
            return np.array(lines, float)  # Five times as quick, but one bad cell fails it.
    return np.array(pd.to_numeric(pd.Series(lines, dtype=object), errors="coerce"), float)


def _native(column: Column) -> Array:
    """The cells that are numbers already."""
    if getattr(getattr(column.cells, "dtype", None), "kind", "O") in "fiu":
        values = np.array(column.cells.to_numpy(float, na_value=np.nan))  # type: ignore[attr-defined]
    else:
        values = np.array(
            [
                c if isinstance(c, Real) and not isinstance(c, bool) else np.nan
                for c in column.cells
            ],
            float,
        )
    return np.where(np.isinf(values), np.nan, values)


def require_some(source: str, column: Column, values: Any) -> None:
    """Refuse a column in which nothing could be read."""
    if np.isnan(values).all():
        example = next((c for c in column.cells if c is not None and str(c).strip()), "")
        found = f"Its first cell is '{excerpt(str(example))}'." if str(example) else "It is empty."
        raise InputError(
            f"{source}: the column '{column.name}' has nothing that can be read. {found}"
        )
