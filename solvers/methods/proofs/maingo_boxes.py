"""Branch and bound by interval arithmetic, for what MAiNGO cannot be asked or trusted to do.

It bounds the objective in the slivers that the relaxation leaves out. Over the whole box it is a
second opinion: its bound holds whatever the size of the numbers, and its designs may refute
MAiNGO's. Intervals close a gap slowly, so its work is limited.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from formulations.analysis.assess import assess
from formulations.analysis.intervals import Interval, below, enclose, hull
from formulations.flat.system import Array, System

LOGARITHM = "the argument of a logarithm is zero"

_BATCH = 1024
_RATED = 16
"""In this many boxes of each batch, the kernel rates the middle and two corners."""
_PREFERENCE = 64
"""A side that a sliver depends on is halved until it is this many times shorter than the rest."""
_OVERHEAD = 100
"""What a batch costs besides its steps, in units of one step."""
_LONGEST_SUM = 16
_FINEST = 1e-15
_PASS_ON_INFINITY = {"add": 2, "sub": 2, "mul": 2, "neg": 1, "div": 1, "abs": 1, "sqrt": 1}
"""Functions that are finite only where this many of their first arguments are."""


class Region(NamedTuple):
    """The designs at which one step of a graph has a value within these limits."""

    step: int
    low: float
    high: float
    what: str


@dataclass
class Graph:
    """A problem as the kernel computes it. It is plain data, to pass between processes."""

    steps: list[Sequence[Any]] = field(default_factory=list)
    """("number", value), ("free", index) or (function, earlier step, ...). The free value of a
    choice is the index of its option, and ("pick", choice, cell, ...) is the cell at that index.
    A spline is named by its digest."""
    objective: int = 0
    """The step of the signed objective."""
    limits: list[Region] = field(default_factory=list)
    slivers: list[Region] = field(default_factory=list)

    def add(self, *step: Any) -> int:
        self.steps.append(step)
        return len(self.steps) - 1


class BoxSearch:
    """Seeks the least objective in some regions of a graph, the most promising boxes first."""

    def __init__(self, system: System, graph: Graph, regions: Sequence[Region]) -> None:
        self._system, self._graph, self._regions = system, graph, regions
        self._plan = _plan(graph, regions)
        self._sums = _collected_sums(graph)
        self._splines = {call[0].digest: call[0] for call in system.look_ups}
        free = system.free
        self._guards = _guards(graph, regions, len(free))
        self._whole = np.array([node.discrete for node in free])
        ends = [(0, len(n.options) - 1) if n.options else (n.lower, n.upper) for n in free]
        low, high = np.array(ends, float).T
        low, high = np.where(self._whole, [np.ceil(low), np.floor(high)], [low, high])
        self._by_decades = (low > 0) & (high > 100 * low) & ~self._whole
        self._first_width = np.maximum(self._width(low, high), 1e-300)
        self._boxes = np.tile([low, high], (len(regions), 1, 1))
        self._region = np.arange(len(regions))
        self._least, self._culprits = self._bounds(self._boxes, self._region)
        self.best: tuple[float, dict[str, float]] = (math.inf, {})
        """The best feasible design that was met, after its objective."""
        self.work = 0

    @property
    def bound(self) -> float:
        """No design in the regions is better. It is infinite if they hold no feasible one."""
        return float(self._least.min(initial=math.inf))

    @property
    def weakest(self) -> Region:
        return self._regions[self._region[self._least.argmin()]]

    def refine(self, target: float) -> bool:
        """Halve some boxes whose bound is below the target. False if that can gain nothing."""
        shares = self._width(self._boxes[:, 0], self._boxes[:, 1]) / self._first_width
        # Among equal bounds the smallest box comes first, so that a pole is soon cornered.
        chosen = np.lexsort([shares.sum(axis=1), self._least])[:_BATCH]
        chosen = chosen[self._least[chosen] < target]
        if not len(chosen) or shares[chosen[0]].max() <= _FINEST:
            return False
        boxes, rows, shares = self._boxes[chosen], np.arange(len(chosen)), shares[chosen]
        side = (
            shares * np.where(self._culprits[chosen] & (shares > _FINEST), _PREFERENCE, 1)
        ).argmax(1)
        middle = self._middle(boxes)
        self._rate(np.concatenate([middle[:_RATED], *boxes[:_RATED]]))
        left, right = boxes.copy(), boxes.copy()
        left[rows, 1, side] = middle[rows, side]
        right[rows, 0, side] = np.minimum(middle + self._whole, boxes[:, 1])[rows, side]
        halves, region = np.concatenate([left, right]), np.tile(self._region[chosen], 2)
        least, culprits = self._bounds(halves, region)
        least = np.maximum(least, np.tile(self._least[chosen], 2))
        self._least[chosen] = math.inf
        least = np.concatenate([self._least, least])
        kept = least < math.inf
        self._least, self._region = least[kept], np.concatenate([self._region, region])[kept]
        self._boxes = np.concatenate([self._boxes, halves])[kept]
        self._culprits = np.concatenate([self._culprits, culprits])[kept]
        self.work += len(self._plan) + len(kept) // 32 + _OVERHEAD
        return True

    def _width(self, low: Array, high: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self._by_decades, np.log(high) - np.log(low), high - low)

    def _middle(self, boxes: Array) -> Array:
        low, high = boxes[:, 0], boxes[:, 1]
        geometric = np.sqrt(np.abs(low)) * np.sqrt(np.abs(high))
        middle = np.clip(np.where(self._by_decades, geometric, low / 2 + high / 2), low, high)
        return np.where(self._whole, np.floor(middle), middle)

    def _rate(self, points: Array) -> None:
        designs = {
            node.name: np.array(node.options)[values.astype(int)] if node.options else values
            for node, values in zip(self._system.variables, points.T, strict=False)
        }
        found = assess(self._system, designs)
        objectives = np.atleast_1d(np.where(found.feasible, found.objectives[0], math.inf))
        if objectives[i := objectives.argmin()] < self.best[0]:
            self.best = float(objectives[i]), {k: float(v[i]) for k, v in designs.items()}

    def _bounds(self, boxes: Array, region: Any) -> tuple[Array, Any]:
        """The least objective in each box, or infinity if no feasible design is in its region.

        Also the variables of the first sliver that the box may touch on the way to its region,
        since all that follows from that one is overestimated.
        """
        culprits = np.zeros((len(boxes), len(self._whole)), bool)
        found: dict[int, Interval] = {}
        possible = np.ones(len(boxes), bool)
        for index, finite, limits in self._plan:
            function, *args = self._graph.steps[index]
            if function == "number":
                low, high = args[0], args[0]
            elif function == "free":
                low, high = boxes[:, :, args[0]].T
            elif function == "pick":
                first, last = found[args[0]]
                low, high = hull(
                    np.where((first <= row) & (row <= last), end, np.nan)
                    for row, cell in enumerate(args[1:])
                    for end in found[cell]
                )
            else:
                function = self._splines.get(function, function)
                low, high = enclose(function, *(found[arg] for arg in args), finite=finite)
            if index in self._sums:
                terms = (enclose("mul", (c, c), found[k]) for k, c in self._sums[index].items())
                least, most = reduce(partial(enclose, "add"), terms)
                low, high = np.where(least > low, least, low), np.where(most < high, most, high)
                low, high = np.minimum(low, high), np.maximum(low, high)  # Rounding may cross them.
            for sliver, variables, upstream in self._guards.get(index, ()):
                touches = (low <= sliver.high) & (high >= sliver.low) & upstream[region]
                culprits[touches & ~culprits.any(axis=1)] = variables
            for number, limit in limits:
                applies = np.True_ if number is None else region == number
                outside = np.isnan(low) | below(limit.high, low) | below(high, limit.low)
                possible &= ~(applies & outside)
                low = np.where(applies & below(low, limit.low), limit.low, low)
                high = np.where(applies & below(limit.high, high), limit.high, high)
            found[index] = low, high
        least = found[self._graph.objective][0]
        return np.where(possible & ~np.isnan(least), least, math.inf), culprits


def _collected_sums(graph: Graph) -> dict[int, dict[int, float]]:
    """Each sum in which a term repeats, such as (D + gap) - D, as a factor for each other step."""
    forms: list[dict[int, float]] = []
    sums = {}
    for index, (function, *args) in enumerate(graph.steps):
        form = {index: 1.0}
        if function in ("add", "sub"):
            first, second = (forms[arg] for arg in args)
            form = dict(first)
            for step, factor in second.items():
                form[step] = form.get(step, 0.0) + (factor if function == "add" else -factor)
            if len(form) < len(first) + len(second):
                sums[index] = form
        elif function == "neg":
            form = {step: -factor for step, factor in forms[args[0]].items()}
        elif function == "mul":
            for one, other in args, args[::-1]:
                if graph.steps[one][0] == "number":
                    form = {k: graph.steps[one][1] * factor for k, factor in forms[other].items()}
        forms.append(form if len(form) <= _LONGEST_SUM else {index: 1.0})
    return sums


def _guards(
    graph: Graph, regions: Sequence[Region], count: int
) -> dict[int, list[tuple[Region, Any, Any]]]:
    """The slivers by their step, each with masks of its free values and the regions it leads to."""
    uses = np.zeros((len(graph.steps), count), bool)
    leads = np.equal.outer(range(len(graph.steps)), [region.step for region in regions])
    for index, (function, *args) in enumerate(graph.steps):
        if function == "free":
            uses[index, args[0]] = True
        elif function != "number":
            uses[index] = uses[args].any(axis=0)
    for index, (function, *args) in reversed(list(enumerate(graph.steps))):
        if function not in ("free", "number"):
            leads[args] |= leads[index]
    guards: dict[int, list[tuple[Region, Any, Any]]] = {}
    for sliver in graph.slivers:
        guards.setdefault(sliver.step, []).append((sliver, uses[sliver.step], leads[sliver.step]))
    return guards


def _plan(
    graph: Graph, regions: Sequence[Region]
) -> list[tuple[int, bool, list[tuple[int | None, Region]]]]:
    """The steps that are needed: whether each must be finite, and its limits and regions."""
    limits: dict[int, list[tuple[int | None, Region]]] = {}
    for number, limit in (*((None, limit) for limit in graph.limits), *enumerate(regions)):
        limits.setdefault(limit.step, []).append((number, limit))
    finite = {graph.objective, *(limit.step for limit in graph.limits)}
    needed = finite | set(limits)
    for index in reversed(range(len(graph.steps))):
        function, *args = graph.steps[index]
        if index in needed and function not in ("number", "free"):
            needed.update(args)
            if index in finite:
                finite.update(args[: _PASS_ON_INFINITY.get(function, 0)])
    return [(index, index in finite, limits.get(index, [])) for index in sorted(needed)]
