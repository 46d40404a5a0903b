"""A table of a problem's values, from a file."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from formulations.problem import Problem, system_of
from formulations.tabular import split_heading
from hxopt._files import toml
from hxopt._files.cells import Numbers, is_unit
from hxopt._files.grid import Row, read_grid


def read_table(path: str, problem: Problem) -> dict[str, list[Any]]:
    """Each column under its heading. A cell that is not a plain number stays text."""
    system = system_of(problem)

    def names_known(row: Row) -> float:
        return sum(isinstance(cell, str) and split_heading(cell)[0] in system.names for cell in row)

    grid = read_grid(Path(path), names_known, is_unit)
    numbers, table = Numbers(grid, grid.columns), {}
    for name, column in grid.columns.items():
        with toml.at(path):
            system.names.find(name)
        cells = zip(numbers[name].tolist(), column.cells, strict=True)
        heading = f"{name} [{column.unit}]" if column.unit else name
        table[heading] = [n if math.isfinite(n) else str(cell or "").strip() for n, cell in cells]
    return table
