"""Starting points, found from the ranges and by evaluating the graph."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from formulations.analysis.assess import assess
from formulations.compilers.sparsity import SPARSE_FROM
from formulations.flat import ranges
from formulations.flat.sampling import draw
from formulations.flat.structure import structure
from formulations.flat.system import System

Point = dict[str, float]

_SAMPLES = (256, 4096)
_GLANCE = 256


def affordable(system: System, count: int, needed: bool = False) -> int:
    """How many designs of this many to rate. Each needs a solve of every implicit block.

    More is spent on a sample that is `needed` to start at all.
    """
    blocks = [len(step.unknowns) for step in structure(system).steps if not isinstance(step, str)]
    work = len(system.nodes) / 100 + sum(4 * size * min(size, SPARSE_FROM) for size in blocks)
    return int(max(2, min(count, count * (5000 if needed else 100) / work)))


def default_design(system: System) -> Point:
    """Each variable at its default value, or else in the middle of its range."""
    return {
        node.name: ranges.middle(node) if node.value is None else node.value
        for node in system.variables
    }


def find_start(system: System, wish: Mapping[str, float] | None = None) -> Point:
    """A design within the bounds that can be evaluated, if one can be found.

    It is `wish`, completed by the defaults. If that cannot be evaluated, it is moved towards the
    best of a sample until it can. Where a default is missing, the best of the sample stands in.
    """
    wish = wish or {}
    variables = system.variables
    point = {
        node.name: min(max(wish[node.name], node.lower), node.upper)
        if node.name in wish
        else ranges.default(node)
        for node in variables
    }
    loose = [n.name for n in variables if n.value is None and n.name not in wish]
    if not variables or (not loose and assess(system, point).evaluable):
        return point
    anchors = best_samples(system, 1)
    if not anchors:
        return point
    point.update({name: anchors[0][name] for name in loose})
    if point == anchors[0]:
        return point
    shares = np.linspace(0, 1, affordable(system, 21, True))
    path = {
        node.name: np.where(shares < 0.5, point[node.name], anchors[0][node.name])
        if node.options
        else point[node.name] + shares * (anchors[0][node.name] - point[node.name])
        for node in variables
    }
    evaluable = assess(system, path).evaluable
    # The first point that can be evaluated may be at the very edge, where slopes are huge.
    inside = np.flatnonzero(evaluable)[:2]
    step = 0 if evaluable[0] else inside[-1] if len(inside) else -1
    return {name: float(values[step]) for name, values in path.items()}


def best_samples(system: System, count: int, seed: int = 0) -> list[Point]:
    """The best designs of a sample that can be evaluated: the least violation, then objective."""
    names = [node.name for node in system.variables]
    is_large = len(system.free) - len(names) > 4 * SPARSE_FROM  # Then a few are tried first.
    for size in (*[2] * is_large, *(affordable(system, most, True) for most in _SAMPLES)):
        sample = ranges.sample(system.variables, max(size, count), seed)
        found = assess(system, dict(zip(names, sample, strict=True)))
        if found.evaluable.sum() >= count:
            break
    order = np.lexsort([*found.objectives[:1], found.violations.sum(axis=0), ~found.evaluable])
    best = [i for i in order[:count] if found.evaluable[i]]
    return [dict(zip(names, sample[:, i].tolist(), strict=True)) for i in best]


def better_sample(system: System, optimum: Point) -> Point | None:
    """A feasible design that beats an optimum, if a glance at the ranges finds one."""
    if system.may_have_other_roots:  # Solving their equations would cost more than a local solve.
        return None
    nodes, last = system.variables, system.compiled("glance", dict[str, Any])
    if last.get("ends") != (ends := [(node.lower, node.upper) for node in nodes]):
        rows = draw(nodes, affordable(system, _GLANCE), np.random.default_rng(0))
        last.update(ends=ends, designs={n.name: row for n, row in zip(nodes, rows, strict=True)})
    found, reached = assess(system, last["designs"]), assess(system, optimum).objectives[0]
    values = np.where(found.worst <= 0, found.objectives[0], np.inf)
    if not values.min() < reached - 1e-6 * abs(reached):
        return None
    return {name: float(row[values.argmin()]) for name, row in last["designs"].items()}


def random_starts(system: System, count: int, seed: int) -> list[Point]:
    """Designs spread over the ranges, each repaired if it cannot be evaluated."""
    names = [node.name for node in system.variables]
    sample = ranges.sample(system.variables, count, seed).T.tolist()
    return [find_start(system, dict(zip(names, row, strict=True))) for row in sample]
