"""Tables whose columns are quantities of a problem: for fits, sweeps and periods."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from formulations.flat.system import Array
from formulations.problems.problem import Problem, full_name, system_of
from hxmodels.errors import InputError, suggestion
from hxmodels.language.names import tidied
from hxmodels.language.units import parse_unit, read_amount
from hxmodels.language.units.numerals import GAUGE_NAME, split_number

_BRACKETED = re.compile(r"(.*?)\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)", re.DOTALL)
_TRAILING = re.compile(
    r"(?i)([^,]*[^,\s])(?:, ?| / | in (?=°)|[ _](?=°|deg|[a-z]+[23²³]?/[a-z]))(.+)"
)
_FIGURES = re.compile(r"['\s]*[-+−–]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\s*")
_LABEL = re.compile(
    r"(?i)(?:run|case|test|trial|scenario|label|name|id|no|nr|#|column \d+)[ _.]*(?:no\.?|id|#)?"
)


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit of `flow [kg/s]`, `flow (kg/s)`, `flow, gpm` or `T °C`.

    The unit is None if there is none.
    """
    heading = heading.strip()
    if heading.endswith("]"):
        name, _, unit = heading[:-1].rpartition("[")
        return name.strip(), unit.strip()
    if len(heading) > 300:
        return heading, None
    bracketed = _BRACKETED.fullmatch(heading)
    # The brackets of `U, W/(m2 K)` and of `P, bar(g)` are only a part of the unit.
    if bracketed and not (bracketed[1].endswith("/") or bracketed[2].lower() in ("g", "a", "abs")):
        return bracketed[1].strip(), bracketed[2].strip()
    for start in (match.start() for match in re.finditer(r"^|,", heading)):
        match = _TRAILING.fullmatch(heading, start + bool(start))
        if match and _is_unit(match[2]):
            return heading[: match.end(1)], match[2].strip()
    return (bracketed[1].strip(), bracketed[2].strip()) if bracketed else (heading, None)


def _is_unit(text: str) -> bool:
    try:
        return bool(GAUGE_NAME.fullmatch(text) or parse_unit(text).text)
    except InputError as error:
        return "could" in str(error) or "several sizes" in str(error)


def is_amount(cell: Any) -> bool:
    """Whether a cell is a number, with or without a unit. A tag such as 10FI101 is not."""
    if not isinstance(cell, str):
        return isinstance(cell, Real) or hasattr(cell, "magnitude")
    if _FIGURES.fullmatch(cell):
        return True
    with suppress(InputError):
        found = split_number(re.sub(r"(?<=\d),(?=\d)", "", cell))
        return bool(found and (not found[1] or (found[1][0] not in "/-" and _is_unit(found[1]))))
    return False


def is_label(problem: Problem, heading: Any, cells: Sequence[Any]) -> bool:
    """Whether a column is text that names the rows, and not a misspelt quantity or choice."""
    system = system_of(problem)
    if not isinstance(heading, str):
        return False
    name, unit = quantity_heading(problem, heading)
    with suppress(InputError):
        return not full_name(problem, name)
    texts = [str(c).strip() for c in cells if not _is_empty(c)]
    if _LABEL.fullmatch(heading):
        return True
    choices = {str(label).casefold() for node in system.nodes.values() for label in node.rows or ()}
    is_near = bool(unit or suggestion(name, system.names))
    if is_near and texts and choices.issuperset(text.casefold() for text in texts):
        return False
    texts = [text for text in texts if not re.match(r"\d+([./])\d\d?\1\d", text)]  # Dates.
    count = sum(bool(re.match(r"[-+.]?\d[\d.,/]*(?:$|\s)", t)) or is_amount(t) for t in texts)
    return not count or (not is_near and 2 * count < len(texts))


def with_unit(cell: Any, unit: str | None) -> Any:
    """A cell with the unit of its heading, unless it has its own."""
    if unit and isinstance(cell, str):
        with suppress(InputError):
            found = split_number(cell)
            return f"{cell.strip()} {unit}" if found and not found[1] else cell
    return f"{cell!r} {unit}" if unit and isinstance(cell, Real) and cell == cell else cell


def quantity_heading(problem: Problem, heading: str) -> tuple[str, str | None]:
    """The same, but the end of a name such as `T[3]` or `tilt_deg` is not taken for a unit."""
    is_name = tidied(heading) in system_of(problem).names
    return (heading.strip(), None) if is_name else split_heading(heading)


def columns_of(table: Any) -> dict[Any, list[Any]]:
    """The columns of a data frame, of a mapping of lists, or of a list of rows."""
    if isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        if any(list(map(str, row)) != list(map(str, table[0])) for row in table):
            raise InputError("Every row of the table must have the same names, in the same order.")
        cells = zip(*(row.values() for row in table), strict=True)
        table = dict(zip(table[0], cells, strict=True)) if table else {}
    if not hasattr(table, "items"):
        raise InputError(
            "A table is a data frame, a mapping from names to lists, or a list of rows."
        )
    columns = {}
    for key, cells in table.items():
        if isinstance(cells, str) or not isinstance(cells, Iterable):
            raise InputError(f"The values of {key} must be a list.")
        columns[key] = list(cells)
    if not columns or not all(columns.values()):
        raise InputError("The table has no values.")
    return columns


def amounts(problem: Problem, columns: Mapping[Any, list[Any]]) -> dict[str, list[Any]]:
    """The cells under each quantity's full name, with the unit of the heading written into each."""
    found: dict[str, list[Any]] = {}
    for key, cells in columns.items():
        key, unit = quantity_heading(problem, key) if isinstance(key, str) else (key, None)
        name = full_name(problem, key)
        if name in found:
            raise InputError(f"{name} has two columns.")
        plain = (cell.item() if isinstance(cell, np.generic) else cell for cell in cells)
        found[name] = [with_unit(cell, unit) for cell in plain]
    return found


def same_length(columns: Mapping[Any, Any]) -> int:
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) > 1:
        raise InputError(f"The table's columns have different lengths: {sorted(lengths)}.")
    return lengths.pop()


def numbers(problem: Problem, table: Any) -> dict[str, Array]:
    """Each column in SI, under its quantity's full name. An empty cell is NaN."""
    nodes = system_of(problem).nodes
    columns = amounts(problem, columns_of(table))
    same_length(columns)

    def number(cell: Any, name: str, row: int) -> float:
        if _is_empty(cell):
            return np.nan
        try:
            return read_amount(cell, nodes[name].unit, name, nodes[name].meaning)
        except InputError as error:
            raise InputError(str(error).replace(name, f"{name}, row {row}", 1)) from None

    return {
        name: np.array([number(cell, name, i) for i, cell in enumerate(cells, 1)])
        for name, cells in columns.items()
    }


def _is_empty(cell: Any) -> bool:
    """None, NaN, blank text, or one of pandas' own marks."""
    return cell is None or str(cell).strip() in ("", "nan", "<NA>", "NaT", "n/a", "N/A", "-")


def _printable(cell: Any) -> str:
    """A workbook cannot hold control characters, and a terminal would obey them."""
    return "" if _is_empty(cell) else re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", str(cell)).strip()


def split_labels(problem: Problem, table: Any) -> tuple[dict[Any, list[Any]], list[dict[str, str]]]:
    """The columns of quantities, and each row's text from the columns that label it."""
    columns = columns_of(table)
    count = same_length(columns)
    keys = [key for key, cells in columns.items() if is_label(problem, key, cells)]
    if not 0 < len(keys) < len(columns):
        return columns, []
    texts = {key: [*map(_printable, columns.pop(key))] for key in keys}
    return columns, [{key: texts[key][i] for key in keys} for i in range(count)]
