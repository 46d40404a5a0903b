"""What a data sheet holds, whatever the exchanger and whatever the form of the file."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Cell = float | str | None
"""A count is an `int`. None stands for what the unit or the stream does not have."""

DASH = "–"
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Row:
    label: str
    unit: str
    cells: Sequence[Cell]
    """They share the block's width evenly: one in all, one for each side, or one for each end."""
    decimals: int | None = None
    """Without it, a number shows four digits."""
    is_key: bool = False

    def places(self, value: float) -> int:
        """The decimals to show, with no zeros at the end."""
        if self.decimals is not None:
            return self.decimals
        most = max(3 - math.floor(math.log10(abs(value))), 0) if value else 0
        return len(f"{value:.{min(most, 9)}f}".partition(".")[2].rstrip("0"))


@dataclass(frozen=True)
class Block:
    title: str
    rows: Sequence[Row]
    heads: Sequence[str] = ()
    """The names of the sides, if it has values for each."""


@dataclass(frozen=True)
class Remark:
    label: str
    text: str
    is_alarm: bool = False


@dataclass(frozen=True)
class Construction:
    """The part that each type of exchanger makes for itself."""

    designation: str
    unit: Block
    sides: Block
    """The design conditions, with a column for each side."""
    parts: tuple[Sequence[Block], Sequence[Block]]
    """The two columns beside the drawing."""
    drawing: Any
    notes: Sequence[str]
    caption: str = "Cross-section, to scale"


@dataclass(frozen=True)
class Sheet:
    title: str
    kind: str
    verdict: Remark
    streams: Block
    performance: Block
    cost: Block
    construction: Construction
    remarks: Sequence[Remark]
    """The weightiest first, since a page may not have room for all."""
    footer: str


def printable(text: str) -> str:
    """Users' words on one line, with no character that a file cannot hold or that reorders text."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())
