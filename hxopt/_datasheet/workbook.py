"""A sheet as a spreadsheet that prints on one page. Numbers keep all their digits."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from hxopt._datasheet.content import DASH, Block, Cell, Remark, Row, Sheet, printable

_WIDTHS = (27, 14, 11, 11, 11, 11, 2, 24, 14, 19)
_LEFT, _RIGHT, _LAST = 1, 8, len(_WIDTHS)
_BLUE, _RED, _GREY = "14507C", "8F1D2C", "595959"
_LINE, _DRAWING_ROWS = 12.5, 19
"""A row's height in points, and the rows that the drawing covers."""
_LONGEST_CELL, _TALLEST_ROW = 32_767, 409


class _Grid:
    """Writes on a worksheet. Text stays text, whatever it begins with."""

    def __init__(self, page: Any) -> None:
        self.page = page

    def put(
        self, row: int, column: int, value: Cell, span: int = 1, align: str = "left", **font: Any
    ) -> Any:
        cell = self.page.cell(row, column)
        if value is None or isinstance(value, str):
            cell.value = printable(DASH if value is None else value)[:_LONGEST_CELL]
            cell.data_type = "s"
            cell.quotePrefix = cell.value.startswith(("=", "+", "-", "@"))
            width = sum(_WIDTHS[column - 1 : column - 1 + span]) * 10 / font.get("size", 9)
            self._make_room(row, (len(cell.value) // width + 1) * font.get("size", 9) / 9)
        else:
            cell.value = value
        cell.font = Font(name="Arial", **{"size": 9, **font})
        cell.alignment = Alignment(horizontal=align, vertical="top", wrap_text=True)
        if span > 1:
            self.page.merge_cells(None, row, column, row, column + span - 1)
        return cell

    def _make_room(self, row: int, lines: float) -> None:
        """A spreadsheet does not fit a row's height to merged cells."""
        size = self.page.row_dimensions[row]
        size.height = min(max(size.height or 0, lines * _LINE), _TALLEST_ROW)

    def rule(self, row: int, first: int, last: int, colour: str, fill: str = "") -> None:
        for column in range(first, last + 1):
            cell = self.page.cell(row, column)
            cell.border = Border(bottom=Side("thin", color=colour))
            if fill:
                cell.fill = PatternFill("solid", fgColor=fill)

    def heading(self, row: int, first: int, last: int, title: str, heads: Sequence[str]) -> None:
        self.put(row, first, title, 2, bold=True, color=_BLUE)
        for i, head in enumerate(heads, 1):
            self.put(row, first + 2 * i, head, 2, "center", bold=True, color=_BLUE)
        self.rule(row, first, last, _BLUE, "E3EDF5")

    def blocks(self, row: int, first: int, width: int, blocks: Sequence[Block]) -> int:
        """One under another, with `width` columns of values. Returns the next free row."""
        for block in blocks:
            self.heading(row, first, first + 1 + width, block.title, block.heads)
            for i, entry in enumerate(block.rows, 1):
                self._entry(row + i, first, width, entry)
            row += len(block.rows) + 2
        return row

    def _entry(self, row: int, first: int, width: int, entry: Row) -> None:
        self.put(row, first, entry.label, bold=entry.is_key)
        self.put(row, first + 1, entry.unit, color=_GREY)
        span = width // len(entry.cells)
        for i, value in enumerate(entry.cells):
            cell = self.put(row, first + 2 + i * span, value, span, "center", bold=entry.is_key)
            if isinstance(value, int | float):
                cell.number_format = f"#,##0.{'0' * entry.places(value)}".rstrip(".")
        self.rule(row, first, first + 1 + width, "CCCCCC")

    def remark(self, row: int, remark: Remark) -> None:
        colour = _RED if remark.is_alarm else None
        self.put(row, _LEFT, remark.label, bold=True, color=colour)
        self.put(row, _LEFT + 1, remark.text, _LAST - 1, color=colour)

    def drawing(self, row: int, figure: Any, caption: str) -> int:
        self.heading(row, _RIGHT, _LAST, caption, ())
        figure.savefig(picture := io.BytesIO(), format="png", dpi=200)
        image, pixels = Image(picture), _DRAWING_ROWS * _LINE * 4 / 3
        image.width, image.height = image.width * pixels / image.height, pixels
        self.page.add_image(image, f"{get_column_letter(_RIGHT)}{row + 1}")
        return row + _DRAWING_ROWS + 2


def workbook(sheet: Sheet) -> Any:
    book, built = Workbook(), sheet.construction
    grid = _Grid(page := book.active)
    grid.put(1, _LEFT, "Heat exchanger data sheet", 6, color=_GREY)
    grid.put(1, _RIGHT, sheet.kind, 3, "right", color=_GREY)
    grid.put(2, _LEFT, sheet.title, 6, size=14, bold=True)
    grid.put(2, _RIGHT, built.designation, 3, "right", size=14, bold=True, color=_BLUE)
    grid.remark(3, sheet.verdict)
    grid.rule(3, _LEFT, _LAST, _BLUE, "FBE9EB" if sheet.verdict.is_alarm else "E9F4ED")
    left = grid.blocks(5, _LEFT, 4, [sheet.streams, built.sides, *built.parts[0], *built.parts[1]])
    right = grid.blocks(5, _RIGHT, 1, [built.unit, sheet.performance, sheet.cost])
    row = max(left, grid.drawing(right, built.drawing, built.caption))
    grid.heading(row, _LEFT, _LAST, "Remarks", ())
    for i, remark in enumerate(sheet.remarks, 1):
        grid.remark(row + i, remark)
    grid.put(end := row + len(sheet.remarks) + 2, _LEFT, sheet.footer, _LAST, color=_GREY)
    _set_up(page, end)
    return book


def _set_up(page: Any, rows: int) -> None:
    page.title, page.sheet_view.showGridLines = "Data sheet", False
    for column, width in enumerate(_WIDTHS, 1):
        page.column_dimensions[get_column_letter(column)].width = width
    page.print_area = f"A1:{get_column_letter(_LAST)}{rows}"
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.fitToWidth = page.page_setup.fitToHeight = 1
    page.page_setup.orientation, page.print_options.horizontalCentered = "portrait", True
    margins = page.page_margins
    margins.left = margins.right = margins.top = margins.bottom = 0.4
