"""A sheet as a page that works offline and prints on one sheet of A4 or of Letter."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.resources import files

from markupsafe import Markup

from hxmodels.errors import counted
from hxopt._datasheet.content import DASH, Cell, Remark, Row, Sheet, printable
from hxopt._report.templates import environment
from solvers.display.plots import to_svg

_FILES = files("hxopt._datasheet")
_LINES, _LINES_EACH, _LETTERS = 12, 4, 125
"""The room for remarks: in all, for one of them, and in a line."""


def _shown(cell: Cell, row: Row) -> str:
    if cell is None or isinstance(cell, str):
        return DASH if cell is None else cell
    places = row.places(cell)
    nudged = cell * (1 + 1e-12)  # 21.25 in is 539.75 mm, and a spreadsheet rounds that up.
    return f"{round(nudged, places) + 0.0:,.{places}f}"


def _fitted(remarks: Sequence[Remark]) -> list[tuple[Remark, int]]:
    """Those that the page has room for, each with the lines that it may take."""
    lines = [min(len(remark.text) // _LETTERS + 1, _LINES_EACH) for remark in remarks]
    if sum(lines) <= _LINES:
        return list(zip(remarks, lines, strict=True))
    kept = max(n for n in range(len(lines)) if sum(lines[:n]) < _LINES)
    warnings = sum(remark.label == "Warning" for remark in remarks[kept:])
    rest = (
        f"No room for {counted(len(remarks) - kept, 'more remark')}"
        + f", with {counted(warnings, 'warning')}" * bool(warnings)
        + ". The .xlsx form of this sheet has them all."
    )
    return [*zip(remarks[:kept], lines, strict=False), (Remark("More", rest, bool(warnings)), 1)]


def render(sheet: Sheet) -> str:
    templates = environment()
    templates.filters |= {"shown": _shown, "printable": printable}
    return templates.from_string((_FILES / "sheet.html").read_text(encoding="utf-8")).render(
        sheet=sheet,
        remarks=_fitted(sheet.remarks),
        drawing=Markup(to_svg(sheet.construction.drawing)),
        style=Markup((_FILES / "sheet.css").read_text(encoding="utf-8")),
    )
