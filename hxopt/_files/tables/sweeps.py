"""A table of a problem's values, from a file."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from formulations.flat.system import Node
from formulations.problems import tabular
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError
from hxmodels.language.names import tidied
from hxmodels.language.units import cautions, read_amount
from hxopt._files.tables.cells import Numbers
from hxopt._files.tables.grid import Column, Grid
from hxopt._files.tables.headers import find_sheet
from hxopt._files.tables.rows import Roles
from hxopt._files.tables.sources import MOST_MEGABYTES, File, readable
from hxopt._files.tables.words import Row, blank, plain, refuse_many_sizes


def read_table(path: str, problem: Problem, notes: list[str] | None = None) -> dict[str, list[Any]]:
    """Each column under its heading. A cell that is not a plain number stays text.

    `notes` gets a sentence on each thing that was left out or is doubtful.
    """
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
        is_name = spelt(heading) in names
        return (heading.strip(), None) if is_name else tabular.split_heading(heading)

    def names_known(row: Row) -> int:
        return sum(isinstance(c, str) and spelt(split(c)[0]) in names for c in row)

    file = File(Path(path), MOST_MEGABYTES)
    with readable(file.path):
        sheet = find_sheet(file, names_known)
        where: dict[str, int] = {}
        for i, cell in enumerate(sheet.header):
            written = f"column {i + 1}" if blank(cell) else split(str(cell))[0]
            if written in where:
                raise InputError(f"{path} has 2 columns named '{written}'. Rename all but one.")
            if not blank(cell) or sheet.column(i):
                where[written] = i
        nodes = {k: system.nodes[names.find(spelt(k))] for k in where if spelt(k) in names}
        choices = [k for k, node in nodes.items() if node.rows]
        grid = sheet.read(Roles(where, (), choices, where.keys() - nodes.keys()), split)
    numbers = Numbers(grid, nodes)
    table: dict[str, list[Any]] = {}
    for written, column in grid.columns.items():
        if written not in nodes:
            heading = written if column.unit is None else str(sheet.header[where[written]]).strip()
            if not (nodes and tabular.is_label(problem, heading, column.cells)):
                try:
                    names.find(spelt(written))
                except InputError as error:
                    raise InputError(
                        f"{path}: {error} A column is a quantity to set, or text that labels runs."
                    ) from None
            table[heading] = ["" if cell is None else str(cell).strip() for cell in column.cells]
            continue
        name = names.short(nodes[written].name)
        if any(split(heading)[0] == name for heading in table):
            raise InputError(f"{path}: {name} has two columns.")
        pairs = zip(numbers[written].tolist(), column.cells, strict=True)
        if written in choices:
            cells = [n if math.isfinite(n) else str(cell or "").strip() for n, cell in pairs]
        else:
            cells = [n if math.isfinite(n) else numbers.amount(cell) for n, cell in pairs]
            _check(grid, column, cells, nodes[written])
        table[f"{name} [{column.unit}]" if column.unit else name] = cells
    if notes is not None:
        notes += [f"{file.path.name}: {note}" for note in grid.notes]
    return table


def _check(grid: Grid, column: Column, cells: list[Any], node: Node) -> None:
    """Refuse a column in which nothing can be read. A bad cell among good ones fails one run."""
    try:
        refuse_many_sizes(column.unit or "")
    except InputError as error:
        raise InputError(
            f"{grid.source}: the column '{column.name}' is in '{column.unit}'. {error}"
        ) from None
    faults = []
    with cautions() as heard:
        for line, cell in zip(column.lines, cells, strict=True):
            try:
                if cell == "":
                    raise InputError("the cell is empty.")
                amount = tabular.with_unit(cell, column.unit)
                read_amount(amount, node.unit, node.name, node.meaning)
            except InputError as error:
                faults.append(f"{grid.word} {line}, column '{column.name}': {error}")
    if len(faults) == len(cells):
        raise InputError(f"{grid.source}, {faults[0]}")
    grid.notes += [*dict.fromkeys(heard), *faults[:12]]
