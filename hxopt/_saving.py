"""Results as files: JSON that loads again, and tables for spreadsheets."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from solvers.files import PathLike, check_target, replacing, to_json

ENDINGS = (".json", ".csv", ".xlsx")


def json_pieces(result: Any) -> Iterable[str]:
    """A result's JSON. A long log comes in pieces, so that it is never all in memory."""
    return result._json_pieces() if hasattr(result, "_json_pieces") else [to_json(result.to_dict())]


def save(result: Any, path: PathLike) -> None:
    """Write any kind of result to a `.json`, `.csv` or `.xlsx` file."""
    target = check_target(path, ENDINGS)
    ending = target.suffix.lower()
    with replacing(target) as scratch:
        if ending == ".json":
            with scratch.open("w", encoding="utf-8") as file:
                file.writelines(chain(json_pieces(result), "\n"))
        else:
            (_write_csv if ending == ".csv" else _write_xlsx)(result.table(), scratch)


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet will not take for a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def _write_csv(table: Any, path: Path) -> None:
    table = table.rename(columns=_inert)
    for column in table.select_dtypes(exclude=["number", "datetime", "datetimetz", "bool"]):
        table[column] = table[column].map(_inert)
    table.to_csv(path, index=False, encoding="utf-8")


def _write_xlsx(table: Any, path: Path) -> None:
    import pandas as pd
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet = book.create_sheet("hxopt")

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            text.data_type = "s"
            return text
        if isinstance(value, pd.Timestamp) and value.tzinfo:
            return value.isoformat()
        return None if pd.isna(value) or value in (math.inf, -math.inf) else value

    for row in (table.columns, *table.itertuples(index=False)):
        sheet.append([cell(value) for value in row])
    book.save(path)
