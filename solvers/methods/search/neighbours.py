"""Better designs near the best one: those that differ in a few of its discrete variables."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from formulations.analysis.starts import Point, affordable
from formulations.flat.system import Array, System
from solvers.methods.run_state import Run
from solvers.methods.search.screen import scores
from solvers.methods.search.tree import Tree

_MOST_PAIRS = 8192
_MOST_SHIFTS = 200
_STRIDES = (1, 2, 4, 16, 64)
_EACH = 300.0
"""The effort for one neighbourhood."""


def shifted(system: System, starts: Iterable[Array], run: Run) -> Point:
    """The best design that these lead to, by changes of one or two discrete variables at a time.

    The others stay as they are, so this needs only the kernel.
    """
    random, ends = np.random.default_rng(run.seed), []
    for design in starts:
        for _ in range(_MOST_SHIFTS):
            designs = _near(system, design, random)
            designs = designs[:, : run.affords(designs.shape[1], 1 / 4)]
            best = np.lexsort(scores(system, designs, run))[0]
            design = designs[:, best]
            if not best or run.clock.stopped:
                break
        ends.append(design)
        if run.clock.stopped:
            break
    design = ends[np.lexsort(scores(system, np.array(ends).T, run))[0]]
    return {node.name: float(value) for node, value in zip(system.variables, design, strict=True)}


def _near(system: System, design: Array, random: np.random.Generator) -> Array:
    """The design itself, then those with one change, and with two."""
    changes, most = [(0, design[0])], affordable(system, _MOST_PAIRS)
    most //= 8 if system.look_ups else 1
    for i, node in enumerate(system.variables):
        steps = [design[i] + sign * stride for stride in _STRIDES for sign in (-1, 1)]
        if node.integer and node.upper - node.lower <= most // len(design):
            steps = np.arange(np.ceil(node.lower), node.upper + 0.5).tolist()
        values = node.options or {*map(node.nearest, steps if node.integer else ())}
        changes += [(i, value) for value in sorted(values) if value != design[i]]
    rows, values_ = (np.array(column) for column in zip(*changes, strict=True))
    count = len(changes)
    if count * (count - 1) // 2 <= most:
        first, second = np.triu_indices(count)
    else:
        drawn = random.integers(count, size=(2, most))
        first, second = np.hstack([[np.zeros(count, int), np.arange(count)], drawn])
    if system.look_ups:  # Designs are dear, and two changes of one variable repeat a single one.
        is_new = (first == 0) | (rows[first] != rows[second])
        first, second = first[is_new], second[is_new]
    designs = np.repeat(design[:, None], len(first), axis=1)
    for which in (first, second):
        designs[rows[which], np.arange(len(first))] = values_[which]
    return designs


def step_aside(tree: Tree, run: Run, effort: float) -> bool:
    """Move each discrete variable by one and solve for the continuous ones, while that helps.

    The discrete variables that a rule ties to it, as in a choice of one, may follow. Returns True
    if every such move from the best design was tried.
    """
    base, allowed = tree.instance, run.effort + effort
    discrete = np.flatnonzero(tree.discrete).tolist()
    moves = [(i, sign, share) for share in (0, 0.3) for i in discrete for sign in (-1, 1)]
    best, x, left = tree.best, tree.place(tree.best), len(moves)
    while left:
        i, sign, share = moves[0]
        moves, left = [*moves[1:], moves[0]], left - 1
        # In a large number a step of one may change too little to show.
        step = sign * (np.round(share * abs(x[i])) * (abs(x[i]) > 1e3) if share else 1)
        if not step or not base.lower[i] - 1e-9 <= x[i] + step <= base.upper[i] + 1e-9:
            continue
        if run.clock.stopped or run.effort > allowed:
            return False
        held = tree.discrete.copy()
        lower, upper = np.where(held, x, base.lower), np.where(held, x, base.upper)
        lower[i] = upper[i] = x[i] + step
        if tree.rows.tightened(lower, upper) is None:
            linked = [k for k in tree.rows.linked(i) if k != i]
            lower[linked], upper[linked] = base.lower[linked], base.upper[linked]
        tree.search(lower, upper, x, _EACH)
        if tree.best is not best:
            best, x, left = tree.best, tree.place(tree.best), len(moves)
    return True


def search_around(tree: Tree, run: Run, effort: float) -> None:
    """Free a random part of the discrete variables and search that part, again and again."""
    base, allowed = tree.instance, run.effort + effort
    random, count = np.random.default_rng([run.seed, 2]), tree.discrete.sum()
    for _ in range(3 * count * (count > 3)):
        if run.clock.stopped or run.effort > allowed:
            return
        x = tree.place(tree.best)
        held = tree.discrete & (random.random(len(x)) > min(0.5, 10 / count))
        tree.search(np.where(held, x, base.lower), np.where(held, x, base.upper), x, _EACH)
