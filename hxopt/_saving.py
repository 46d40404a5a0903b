"""Results as files: JSON that loads again, and tables for spreadsheets and papers."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from hxmodels.errors import InputError
from hxmodels.tables import tables_of
from solvers.files import PathLike, check_target, replacing, to_json

ENDINGS = (".json", ".csv", ".xlsx", ".tex")

_MOST_MEGABYTES = 1000
_KINDS = {
    "status": "solvers.results.result:Result",
    "points": "solvers.results.front:Front",
    "rows": "hxopt._monitor:Monitoring",
    "inputs": "solvers.results.sweep:Sweep",
    "problems": "solvers.results.benchmark:Benchmark",
    "runs": "solvers.results.comparison:Comparison",
    "chances": "solvers.results.monte_carlo:MonteCarlo",
    "estimates": "solvers.results.fit:Fit",
}
"""The first of these keys that a file has tells what it holds."""
_FITS = "fitted_tables"


def saved_fits(result: Any) -> dict[str, str]:
    """The packed tables that a result was loaded with, by subject."""
    return getattr(result, f"_{_FITS}", {})


def _packed_fits(result: Any) -> dict[str, str]:
    subjects = [*getattr(result, "settings", {}).get("fits", ())]
    if isinstance(runs := getattr(result, "runs", None), list):  # A benchmark has many problems.
        subjects += [subject for run in runs for subject in run.fit_errors]
    if saved_fits(result) or not subjects:
        return saved_fits(result)
    from hxmodels.fluids.fitted.cache import packed

    return {subject: text for subject in dict.fromkeys(subjects) if (text := packed(subject))}


def json_pieces(result: Any) -> Iterable[str]:
    """A result's JSON. A long log comes in pieces, so that it is never all in memory."""
    return result._json_pieces() if hasattr(result, "_json_pieces") else [to_json(result.to_dict())]


def save(result: Any, path: PathLike) -> None:
    """Write any kind of result to a `.json`, `.csv`, `.xlsx` or `.tex` file.

    LaTeX has the tables as they are printed. A table of a result, such as a benchmark's
    `summary()`, can be written too, but not as JSON.
    """
    is_table = hasattr(result, "itertuples")
    if not is_table and not hasattr(result, "table"):
        raise InputError(f"Only results can be saved, and this is a {type(result).__name__}.")
    target = check_target(path, ENDINGS[is_table:])
    ending = target.suffix.lower()
    with replacing(target) as scratch:
        if ending == ".json":
            with scratch.open("w", encoding="utf-8") as file:
                fits = _packed_fits(result)
                whole = [to_json({**result.to_dict(), _FITS: fits})] if fits else None
                file.writelines(chain(whole or json_pieces(result), "\n"))
        elif ending == ".tex":
            from solvers.display.latex import table_of, to_latex

            tables = [table_of(_flat(result))] if is_table else tables_of(result)
            scratch.write_text(to_latex(tables), encoding="utf-8")
        else:
            table = _flat(result) if is_table else result.table()
            (_write_csv if ending == ".csv" else _write_xlsx)(table, scratch)


def load(path: PathLike) -> Any:
    """Any kind of result from its JSON, or a study from its folder, finished or not.

    A sweep's folder gives a `Sweep`, and so on. A file in it that cannot be used is named in the
    result's `warnings`, and the rest still opens.
    """
    from hxopt._files.text import decodings, read_bytes
    from solvers.findings import FORMAT

    source = Path(path)
    if source.is_dir() or (
        source.name in ("study.json", "details.json") and (source.parent / "runs").is_dir()
    ):
        from solvers.reopen import reopen

        return reopen(source if source.is_dir() else source.parent)
    try:
        data = json.loads(next(decodings(read_bytes(source, _MOST_MEGABYTES), source)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{source} is not JSON: {error}. Only .json results can be loaded."
        ) from error
    if source.name == "benchmark.json" and isinstance(data, dict) and "runs" not in data:
        return load(source.parent)  # This is the plan in a benchmark's folder.
    kind = (
        next((kind for key, kind in _KINDS.items() if key in data), None)
        if isinstance(data, dict)
        else None
    )
    if kind is None:
        raise InputError(f"{source} is not a result of hxopt.")
    if data.get("format") != FORMAT:
        raise InputError(
            f"{source} has format {data.get('format')!r}, and this hxopt reads {FORMAT}."
        )
    try:
        result = resolve_name(kind).from_dict(data)
        if fits := data.get(_FITS):
            setattr(result, f"_{_FITS}", {str(k): str(text) for k, text in fits.items()})
        return result
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} is damaged: {type(error).__name__} {error}") from error


def _flat(table: Any) -> Any:
    """An index with a name, as after grouping, is data."""
    return table.reset_index() if any(table.index.names) else table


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
