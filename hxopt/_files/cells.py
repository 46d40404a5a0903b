"""From cells to numbers and units. What could be read in two ways is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from formulations.flat.system import Array
from hxmodels.errors import InputError, excerpt
from hxmodels.language.units import Unit, parse_unit
from hxopt._files.grid import Column, Grid

_SPELLINGS = {
    "degC": ("c", "°c", "° c", "degc", "deg c", "deg. c", "oc", "celsius"),
    "degF": ("f", "°f", "° f", "degf", "deg f", "deg. f", "of", "fahrenheit"),
    "K": ("k", "°k", "degk", "deg k"),
    "h": ("hr", "hrs", "hours"),
    "gallon/min": ("gpm",),
    "t/h": ("tph",),
}
_ALIASES = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
# In any other name the case may be a prefix: MT is not a millitonne, nor ML a millilitre.
_CASELESS = {
    *("kg", "g", "t", "lb", "klb", "m", "cm", "mm", "in", "ft", "l", "gal", "bar"),
    *("s", "sec", "seconds", "min", "minutes", "h", "hr", "hour", "d", "day", "days"),
}
_STANDARD_VOLUME = re.compile(r"\b[ns](?:m\W*[3³]|l\b)")
"""Normal cubic metres and litres, which pint would take for nanometres and nanolitres."""
_MANY_SIZES = re.compile(r"\b(?:k?tons?|mt|[km]?bbls?|barrels?)\b")
"""Pint would take these for short tons, millitonnes and barrels of 31.5 gallons."""
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SPACES = re.compile("(?<=\\d)[ '’\xa0\u202f\u2009](?=\\d{3}(?!\\d))")


def unit_among(text: str, examples: Iterable[str]) -> Unit | None:
    """The unit that a header means, if it is of the kind of one of these.

    Letter case may be off.
    """
    kinds = [parse_unit(example).dimension for example in examples]
    lower = " ".join(text.replace("º", "°").replace("˚", "°").lower().split())
    if _STANDARD_VOLUME.search(lower) or _MANY_SIZES.search(lower):
        return None
    folded = lower if _CASELESS.issuperset(re.findall("[a-z]+", lower)) else text
    for spelling in (text, _ALIASES.get(lower, folded)):
        try:
            unit = parse_unit(spelling)
        except InputError:
            continue
        if unit.text and (not kinds or unit.dimension in kinds):
            return unit
    return None


def why_not_a_unit(text: str) -> str:
    """A sentence of advice on a unit that was refused, or nothing."""
    if _MANY_SIZES.search(text.lower()):
        return " It has several sizes: write t, short_ton, long_ton or oil_barrel."
    is_odd = not text.translate(dict.fromkeys(map(ord, "°º²³·µ"))).isascii()
    return " If it is garbled, put the log's encoding in the rig file." * is_odd


def is_unit(text: str) -> bool:
    return unit_among(text, ()) is not None or bool(_MANY_SIZES.search(text.lower()))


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
                line = self._grid.lines[text.count("\n", 0, match.start())]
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
                f"{self._grid.source}, line {self._grid.lines[i]}: '{column.cells[i]}' in the "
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


def require_some(grid: Grid, name: str, values: Any) -> None:
    """Refuse a column in which nothing could be read."""
    if np.isnan(values).all():
        example = next(
            (cell for cell in grid.columns[name].cells if str(cell).strip() and cell is not None),
            "",
        )
        found = f"Its first cell is '{excerpt(str(example))}'." if str(example) else "It is empty."
        raise InputError(
            f"{grid.source}: the column '{name}' has nothing that can be read. {found}"
        )
