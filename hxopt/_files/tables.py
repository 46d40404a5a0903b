"""A table of a problem's values, from a file."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from formulations.problem import Problem, system_of
from formulations.tabular import split_heading
from hxmodels.errors import InputError
from hxopt._files.cells import Numbers, is_unit
from hxopt._files.grid import Row, plain, read_grid


def read_table(path: str, problem: Problem) -> dict[str, list[Any]]:
    """Each column under its heading. A cell that is not a plain number stays text."""
    names = system_of(problem).names
    spellings = defaultdict(list)
    for name in names:
        spellings[plain(name)].append(name)

    def spelt(heading: str) -> str:
        """Letter case may be off, unless that could mean two quantities, as `t` and `T` do."""
        found = spellings.get(plain(heading), [])
        return found[0] if len(found) == 1 else heading

    def names_known(row: Row) -> float:
        return sum(isinstance(c, str) and spelt(split_heading(c)[0]) in names for c in row)

    grid = read_grid(Path(path), names_known, is_unit)
    numbers, table = Numbers(grid, grid.columns), {}
    for written, column in grid.columns.items():
        try:
            name = names.short(names.find(spelt(written)))
        except InputError as error:
            raise InputError(f"{path}: {error} Every column must be a quantity to set.") from None
        heading = f"{name} [{column.unit}]" if column.unit else name
        if heading in table:
            raise InputError(f"{path}: {name} has two columns.")
        cells = zip(numbers[written].tolist(), column.cells, strict=True)
        table[heading] = [n if math.isfinite(n) else str(cell or "").strip() for n, cell in cells]
    return table
