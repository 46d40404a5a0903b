"""What a cell is: a blank, a name, a unit, an amount or a time."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from formulations.problems.tabular import is_amount, split_heading
from hxmodels.errors import InputError
from hxmodels.language.units import Dimension, Unit, parse_unit
from hxmodels.language.units.numerals import GAUGE_NAME
from hxmodels.language.units.registry import MANY_SIZES

Row = Sequence[Any]

_ONE_SIZE = re.compile(r"(?i)(?:short|long|metric|oil)[ _-]\w+|tons? (?:of )?ref")
_STAMP = re.compile(
    r"(?i)\d:\d\d|\d[-/.]\d\d?[-/.]\d|\d{8}T|\d年|\d[- ]?[a-z]{3}[- ]?\d\d|[a-z]{3}\.? \d\d?,? \d\d"
)


def plain(text: Any) -> str:
    """A name without its letter case and stray spaces."""
    return spaced(text).casefold()


def spaced(text: Any) -> str:
    words = unicodedata.normalize("NFKC", str(text)).replace("_", " ").replace("\u200b", "")
    return " ".join(words.split())


def blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def bare(cell: Any) -> str:
    """A cell of a row of units, without brackets. A dash is no unit."""
    text = "" if cell is None else str(cell).strip()
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text
    return text if text.strip("-–—") else ""


def is_stamp(cell: Any) -> bool:
    """Whether it looks like a date or a time of day."""
    if isinstance(cell, str):
        return bool(_STAMP.search(cell))
    return hasattr(cell, "isoformat") or hasattr(cell, "total_seconds")


def is_figure(cell: Any) -> bool:
    return is_amount(cell) or is_stamp(cell)


def places(row: Row, name: str) -> list[int]:
    """Where a name stands, with or without a unit. An exact match wins, as T1 does over t1."""
    forms = {i: _forms(str(cell)) for i, cell in enumerate(row) if not blank(cell)}
    exact, folded = spaced(name), plain(name)
    return [i for i, texts in forms.items() if exact in texts[:2]] or [
        i for i, texts in forms.items() if folded in texts[2:]
    ]


@lru_cache(maxsize=4096)
def _forms(heading: str) -> tuple[str, ...]:
    texts = spaced(heading), spaced(split_heading(heading)[0])
    return *texts, *(text.casefold() for text in texts)


def _has_many_sizes(text: str) -> bool:
    return bool(MANY_SIZES.search(_ONE_SIZE.sub("", text)))


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Also if it is one that will be refused as ambiguous."""
    try:
        return bool(GAUGE_NAME.fullmatch(text) or _has_many_sizes(text) or parse_unit(text).text)
    except InputError as error:
        return "could be" in str(error) or "could mean" in str(error)


def refuse_many_sizes(text: str) -> None:
    """A plant's ton and barrel are seldom pint's short ton and barrel of 31.5 gallons."""
    if _has_many_sizes(text):
        raise InputError("It has several sizes: write t, short_ton, long_ton or oil_barrel.")


def unit_among(text: str, kinds: Iterable[Dimension]) -> Unit | None:
    """The unit of a heading, if it has one of these dimensions."""
    refuse_many_sizes(text)
    failure = None
    for kind in kinds:
        try:
            if (unit := parse_unit(text, kind)).dimension == kind:
                return unit
        except InputError as error:
            failure = failure or error
    if failure:
        raise failure
    return None
