"""Many formulas of few shapes, as families have: each shape is compiled once, and run on arrays.

Every value is a row of one array. A shape reads its members' operands from it by index.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from formulations.compilers.tape import Context, Tape
from formulations.flat.formula import Formula
from formulations.flat.system import Array, System

_SLOT = ("slot",)


def _shape(formula: Formula, leaves: list[Any]) -> Formula:
    """Without its names and constants, which go to `leaves`. Exponents and choices stay."""
    kind = formula[0]
    if kind == "name" or kind == "number" or kind == "amount":
        leaves.append(formula[1])
        return _SLOT
    if kind == "pow" and formula[2][0] == "number":
        return kind, _shape(formula[1], leaves), formula[2]
    if kind == "pick":
        return (kind, formula[1], *[_shape(part, leaves) for part in formula[2:]])
    return (kind, *[_shape(part, leaves) for part in formula[1:]])


def _with_slots(shape: Formula, slots: list[str]) -> Formula:
    if shape is _SLOT:
        slots.append(f"#{len(slots)}")
        return "name", slots[-1]
    if shape[0] in ("name", "number"):
        return shape
    return (shape[0], *[_with_slots(part, slots) for part in shape[1:]])


class Rows(dict[Any, int]):
    """The row of each name, each constant and each output. One that is asked for gets a row."""

    def __missing__(self, key: Any) -> int:
        self[key] = len(self)
        return self[key]


class Batch:
    """Computes rows from others. `formulas` has each row's key, after all that it needs."""

    def __init__(self, system: System, rows: Rows, formulas: Iterable[tuple[Any, Formula]]) -> None:
        groups: dict[Any, list[list[int]]] = {}
        levels: dict[int, int] = {}
        for key, formula in formulas:
            leaves: list[Any] = []
            shape = _shape(formula, leaves)
            reads = [rows[leaf] for leaf in leaves]
            levels[rows[key]] = level = 1 + max([levels.get(row, 0) for row in reads])
            groups.setdefault((level, shape), []).append([*reads, rows[key]])
        tapes: dict[Formula, tuple[Tape, list[str]]] = {}
        self._steps = []
        for (_, shape), members in sorted(groups.items(), key=lambda item: item[0][0]):
            if shape not in tapes:
                formula = _with_slots(shape, slots := list[str]())
                tapes[shape] = Tape(system, slots), slots
                tapes[shape][0].finish([formula])
            tape, slots = tapes[shape]
            *columns, written = np.array(members).T
            operands = dict(zip(slots, columns, strict=True))
            index: list[Any] = [
                operands[k] if k in operands else np.full_like(written, rows[k])
                for k in tape.inputs
            ]
            self._steps.append((tape, np.array(index, int).reshape(-1, len(written)), written))

    def __call__(self, context: Context, values: Array) -> None:
        for tape, index, written in self._steps:
            (values[written],) = tape.run(context, list(values[index]))


def keys_of(formulas: Sequence[Formula]) -> tuple[list[Any], list[tuple[Any, Formula]]]:
    """A key for each formula, and those that must be computed, each once."""
    keys = [formula[1] if formula[0] == "name" else (id(formula),) for formula in formulas]
    new = {key: x for key, x in zip(keys, formulas, strict=True) if x[0] != "name"}
    return keys, list(new.items())
