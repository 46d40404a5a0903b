"""A look at the whole box with the kernel, for the places where a good design may be.

Distances and steps are measured in the sample's quantiles, so they suit a range of any kind.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from formulations.analysis.assess import assess, leaning
from formulations.analysis.starts import Point, affordable
from formulations.flat import ranges
from formulations.flat.sampling import draw
from formulations.flat.system import Array, Node, System
from solvers.methods.run_state import Run

_SAMPLES = 2048
_LEADERS = 32
_CHILDREN = 16
_ROUNDS = 10


def scores(system: System, designs: Array, run: Run) -> Array:
    """The objective and the summed violation of each design, as `np.lexsort` orders them."""
    found = assess(system, {n.name: row for n, row in zip(system.variables, designs, strict=True)})
    run.evaluations += designs.shape[1]
    excess = np.where(leaning(system, found), found.violations, 0).sum(axis=0)
    return np.where(found.evaluable, [found.objectives[0], excess], np.inf)


@dataclass
class Screen:
    """Designs are columns, with a row for each variable."""

    names: list[str]
    leaders: Array
    """The best design of each promising region, the best first."""
    sample: Array
    """The designs that could be evaluated, in no order."""
    rated: int

    def point(self, design: Array) -> Point:
        return dict(zip(self.names, design.tolist(), strict=True))


def screen(system: System, run: Run, times: int = 1) -> Screen:
    """Sample the box, pick the designs that are far from any better one, and improve each.

    `times` multiplies the size of the sample.
    """
    nodes, random, before = (
        system.variables,
        np.random.default_rng([run.seed, times]),
        run.evaluations,
    )
    names, count = [node.name for node in nodes], affordable(system, _SAMPLES)
    # The whole screen takes about four times its sample.
    count = max(run.affords(count, 1 / (16 * times)), min(count, 2))
    designs = draw(nodes, count * times, random)
    found = scores(system, designs, run)
    for _ in range(4):
        if np.isfinite(found[1]).sum() < min(_LEADERS, count) and not run.clock.stopped:
            designs = np.hstack([designs, more := draw(nodes, count, random)])
            found = np.hstack([found, scores(system, more, run)])
    defined = np.isfinite(found[1])
    if not defined.any():
        return Screen(names, designs[:, :0], designs[:, :0], run.evaluations - before)
    ordered = np.sort(designs, axis=1)
    best = np.lexsort(found)[: min(defined.sum(), max(count // 5, 2) * min(times, 3))]
    places = _quantiles(ordered, designs[:, best])
    chosen = np.argsort(-_isolation(places), kind="stable")[: max(_LEADERS * count // _SAMPLES, 2)]
    leaders, places, merits = designs[:, best[chosen]], places[:, chosen], found[:, best[chosen]]
    steps, each = np.full(len(chosen), 0.1), np.arange(len(chosen))
    for _ in range(_ROUNDS * (count >= 2 * _CHILDREN)):
        if run.clock.stopped:
            break
        moves = _moves(nodes, steps, random)
        tried = np.concatenate([places[..., None], places[..., None] + moves], axis=2).clip(0, 1)
        children = _at_quantiles(nodes, ordered, tried)
        children[..., 0] = leaders
        rated = scores(system, children.reshape(len(nodes), -1), run).reshape(2, len(each), -1)
        winner = np.lexsort(rated)[:, 0]
        leaders, places, merits = (a[:, each, winner] for a in (children, tried, rated))
        steps = np.minimum(steps * np.where(winner, 1.1, 0.4), 0.2)
    order = np.lexsort(merits)
    apart = _isolation(places[:, order]) > 0.03 * math.sqrt(len(nodes))
    return Screen(names, leaders[:, order[apart]], designs[:, defined], run.evaluations - before)


def _moves(nodes: list[Node], steps: Array, random: np.random.Generator) -> Array:
    """Steps in some of the variables. A discrete one needs a long step to change at all."""
    shape = (len(nodes), len(steps), _CHILDREN)
    few = np.array([bool(n.options) or (n.integer and n.upper - n.lower < 20) for n in nodes])
    chance = np.where(few, min(0.5, 2 / len(nodes)), max(0.5, 3 / len(nodes)))[:, None, None]
    lengths = np.where(
        few[:, None, None], 0.4, steps[:, None] * 10 ** -random.random(shape[1:]) * 2
    )
    return (random.random(shape) < chance) * lengths * random.normal(size=shape)


def _quantiles(ordered: Array, designs: Array) -> Array:
    ends = [
        [np.searchsorted(column, values, side) for side in ("left", "right")]
        for column, values in zip(ordered, designs, strict=True)
    ]
    return (np.sum(ends, axis=1) - 1) / (2 * (ordered.shape[1] - 1))


def _at_quantiles(nodes: list[Node], ordered: Array, places: Array) -> Array:
    grid = np.linspace(0, 1, ordered.shape[1])
    rows = zip(nodes, places, ordered, strict=True)
    return np.array(
        [ranges.allowed(node, np.interp(at, grid, column)) for node, at, column in rows]
    )


def _isolation(places: Array) -> Array:
    """For designs in order of merit, the distance to the nearest better one (Preuss, 2010)."""
    squares = (places**2).sum(axis=0)
    distances = squares[:, None] + squares - 2 * places.T @ places
    better = np.tri(len(squares), k=-1, dtype=bool)
    return np.sqrt(np.where(better, distances, np.inf).min(axis=1).clip(0))
