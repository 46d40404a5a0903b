"""A table of a problem's values, from a file."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from formulations.flat.system import Node
from formulations.problems.problem import Problem, system_of
from formulations.problems.tabular import split_heading
from hxmodels.errors import InputError
from hxmodels.language.names import tidied
from hxopt._files.cells import Numbers, is_unit, unit_among, why_not_a_unit
from hxopt._files.grid import Row, plain, read_grid


def read_table(path: str, problem: Problem) -> dict[str, list[Any]]:
    """Each column under its heading. A cell that is not a plain number stays text."""
    system = system_of(problem)
    names = system.names
    spellings = defaultdict(list)
    for name in names:
        spellings[plain(name)].append(name)

    def spelt(heading: str) -> str:
        """Letter case may be off, unless that could mean two quantities, as `t` and `T` do."""
        found = spellings.get(plain(heading), [])
        return found[0] if len(found) == 1 else tidied(heading)

    def split(heading: str) -> tuple[str, str | None]:
        is_member = "[" in heading and spelt(heading) in names
        return (heading.strip(), None) if is_member else split_heading(heading)

    def names_known(row: Row) -> float:
        return sum(isinstance(c, str) and spelt(split(c)[0]) in names for c in row)

    def node_of(heading: str) -> Node:
        try:
            return system.nodes[names.find(spelt(heading))]
        except InputError as error:
            raise InputError(f"{path}: {error} Every column must be a quantity to set.") from None

    grid = read_grid(
        Path(path), names_known, is_unit, has_labels=lambda k: bool(node_of(k).rows), split=split
    )
    numbers = Numbers(grid, grid.columns)
    table: dict[str, list[Any]] = {}
    for written, column in grid.columns.items():
        node = node_of(written)
        name = names.short(node.name)
        if any(split(heading)[0] == name for heading in table):
            raise InputError(f"{path}: {name} has two columns.")
        heading = name
        if column.unit:
            if advice := why_not_a_unit(column.unit) * (unit_among(column.unit, ()) is None):
                raise InputError(f"{path}: the column '{written}' is in '{column.unit}'.{advice}")
            unit = unit_among(column.unit, [node.unit.text])
            heading = f"{name} [{unit.text if unit else column.unit}]"
        cells = zip(numbers[written].tolist(), column.cells, strict=True)
        table[heading] = [n if math.isfinite(n) else str(cell or "").strip() for n, cell in cells]
    return table
