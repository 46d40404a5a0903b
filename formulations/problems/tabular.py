"""Tables whose columns are quantities of a problem: for fits, sweeps and periods."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from formulations.flat.system import Array
from formulations.problems.problem import Problem, full_name, system_of
from hxmodels.errors import InputError
from hxmodels.language.names import tidied
from hxmodels.language.units import read_amount

_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))\s*", re.DOTALL)


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit of `flow [kg/s]` or `flow (kg/s)`.

    The unit is None if there is none.
    """
    if heading.rstrip().endswith("]"):
        name, _, unit = heading.rstrip()[:-1].rpartition("[")
        return name.strip(), unit.strip()
    match = _HEADING.fullmatch(heading)
    return (match[1].strip(), match[3].strip()) if match else (heading.strip(), None)


def quantity_heading(problem: Problem, heading: str) -> tuple[str, str | None]:
    """The same, but the labels of a name such as `T[3]` are not taken for a unit."""
    is_name = "[" in heading and tidied(heading) in system_of(problem).names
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
        found[name] = [
            f"{c!r} {unit}" if unit and isinstance(c, Real) and c == c else c for c in plain
        ]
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
    return {
        name: np.array(
            [
                np.nan
                if c is None or c != c
                else read_amount(c, nodes[name].unit, f"{name}, row {i}")
                for i, c in enumerate(cells, 1)
            ]
        )
        for name, cells in columns.items()
    }
