"""Tables as LaTeX that needs no package. Whatever users wrote is escaped."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from hxmodels.language.units import figure
from hxmodels.tables import Table

_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {sign: "{" + sign + "}" for sign in "[]*"}  # After \\ these would be its arguments.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "≤": r"$\le$",
        "≥": r"$\ge$",
    }
)
_NUMBER = re.compile(r"[-+\d.,e/ %]*")


def _escaped(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split()).translate(
        _ESCAPES
    )


def to_latex(tables: Sequence[Table]) -> str:
    """A `tabular` for each table. Titles and prose, such as warnings, become comments."""
    lines = []
    for table in tables:
        lines += [f"% {_escaped(table.title)}"] * bool(table.title)
        if not table.header:
            lines += [f"% {_escaped(' '.join(row))}" for row in table.rows]
            continue
        columns = [[row[i] for row in table.rows] for i in range(len(table.header))]
        sides = "".join("r" if all(map(_NUMBER.fullmatch, cells)) else "l" for cells in columns)
        head, *body = (
            " & ".join(map(_escaped, row)) + r" \\" for row in (table.header, *table.rows)
        )
        lines += [rf"\begin{{tabular}}{{{sides}}}", r"\hline", head, r"\hline", *body]
        lines += [r"\hline", r"\end{tabular}", ""]
    return "\n".join(lines) + "\n"


def table_of(frame: Any) -> Table:
    """A data frame as text."""

    def cell(value: Any) -> str:
        if value is None or value != value:
            return ""
        return figure(value, 6) if isinstance(value, float) else str(value)

    rows = [[*map(cell, row)] for row in frame.itertuples(index=False)]
    return Table("", [*map(str, frame.columns)], rows)
