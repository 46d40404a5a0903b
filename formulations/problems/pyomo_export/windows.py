"""Which cells of each table an exported model needs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from formulations.analysis.alternatives import has_alternatives
from formulations.analysis.starts import affordable
from formulations.compilers.kernel import Kernel
from formulations.compilers.splines.pieces import cells_over, edges_of
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.formula import Formula
from formulations.flat.structure import moving, needed_calls
from formulations.flat.system import Array, System
from hxmodels.language.algebra.spline import Axis, Spline

_SAMPLES = 512
_MARGIN = 0.05
"""Of the length of an axis, on each side."""
_GROWTH = 4


class Window(NamedTuple):
    """The cells to write out, and the limits of the argument."""

    cells: range
    low: float
    high: float


class Windows:
    """The values that each argument takes at a start and over the variables' ranges, and a margin.

    A model that is `sealed` goes straight to a solver. Nobody changes its parameters or reads its
    other quantities, so an argument that no variable moves or no row needs is just a number.
    """

    def __init__(self, system: System, start: Mapping[str, float], sealed: bool = False) -> None:
        self._system, self._margin = system, _MARGIN
        self._used: dict[tuple[Axis, Formula], Window] = {}
        self._arguments = list(dict.fromkeys(arg for call in system.look_ups for arg in call[1:]))
        self._spans: dict[Formula, tuple[float, float]] = {}
        self.constants: dict[Formula, float] = {}
        self.are_finite = has_alternatives(system)
        """Pyomo's big-M and hull need bounds, also where a table goes on for ever."""
        if not self._arguments:
            return
        first = self._at(start)
        if sealed:
            args = (arg for call in needed_calls(system, Spline) for arg in call[1:])
            live = {arg for arg in args if not moving(system).isdisjoint(f.names_in(arg))}
            self.constants = {
                arg: value
                for arg, value in zip(self._arguments, np.nan_to_num(first).tolist(), strict=True)
                if arg not in live
            }
        self._take(first[:, None])
        if nodes := system.variables:
            # A third of the values are at a bound, where the arguments' extremes tend to be.
            size = len(nodes), affordable(system, _SAMPLES, True)
            shares = np.random.default_rng(0).uniform(-0.25, 1.25, size).clip(0, 1)
            sample = {n.name: ranges.spread(n, row) for n, row in zip(nodes, shares, strict=True)}
            self._take(self._at({**start, **sample}))

    def _at(self, designs: Mapping[str, float | Array]) -> Array:
        system = self._system
        return system.compiled("arguments", lambda: Kernel(system, self._arguments))(
            system, designs
        )

    def _take(self, values: Array) -> None:
        for argument, row in zip(self._arguments, values, strict=True):
            if known := [*row[np.isfinite(row)].tolist(), *self._spans.get(argument, ())]:
                self._spans[argument] = min(known), max(known)

    def _room(self, axis: Axis) -> float:
        return self._margin * (axis.knots[-1] - axis.knots[0])

    def window(self, axis: Axis, argument: Formula) -> Window:
        low, high = self._spans.get(argument, (-math.inf, math.inf))
        low, high = low - self._room(axis), high + self._room(axis)
        cells = cells_over(axis, low, high)
        if not self.are_finite:
            low, *_, high = edges_of(axis, cells)
        window = self._used[axis, argument] = Window(cells, low, high)
        return window

    def widen(self, point: Mapping[str, float]) -> bool:
        """Make more room if this design is near an edge, and say whether it was."""
        if not self._used:
            return False
        values = self._at(point)
        at = dict(zip(self._arguments, values.tolist(), strict=True))
        for (axis, argument), (_, low, high) in self._used.items():
            if min(at[argument] - low, high - at[argument]) < self._room(axis) / 2:
                self._take(values[:, None])
                self._margin *= _GROWTH
                return True
        return False
