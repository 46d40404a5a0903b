"""The order in which a catalogue's variables are settled, and what can be tested after each."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from formulations.flat import formula as f
from formulations.flat.hints import Hints, hints_of
from formulations.flat.structure import Structure, structure
from formulations.flat.system import Array, Constraint, Node, Objective, System

IMPLIED = -1
"""Stands for the limit of a test that follows from several."""


def option_count(node: Node) -> float:
    """How many values a variable may take: infinitely many unless it is discrete and bounded."""
    if node.integer and math.isfinite(node.upper - node.lower):
        return math.floor(node.upper) - math.ceil(node.lower) + 1
    return len(node.options) or math.inf


def combinations(system: System) -> float:
    return math.prod(map(option_count, system.variables))


def option_values(node: Node, index: Any) -> Array:
    return np.array(node.options)[index] if node.options else math.ceil(node.lower) + index * 1.0


@dataclass(frozen=True)
class Stage:
    name: str
    """The variable that it settles."""
    tests: System | None = None
    """Its objectives are what is known of the real ones that `bounded` lists."""
    bounded: tuple[int, ...] = ()
    limits: tuple[int, ...] = ()
    """For each of the tests' constraints, the real one that it is or stands for."""
    cuts: int = 0
    """How many of those, at the end, only follow from the real ones."""


def stages_of(system: System) -> list[Stage]:
    hints = hints_of(system)
    stages = system.compiled(("stages", hints), lambda: list(_stages(system, hints)))
    return [replace(x, tests=x.tests and x.tests.with_numbers_of(system)) for x in stages]


def _order(free: list[str], waiting: list[set[str]], hints: Hints) -> list[str]:
    """It is found backwards: the last variable is the one that the fewest constraints wait for.

    Where the model gives an order, any other variables come before those.
    """
    names = [name for name in hints.order if name in free]
    free = [name for name in free if name not in names]
    while free:
        last = min(free, key=lambda name: sum(name in variables for variables in waiting))
        waiting = [variables for variables in waiting if last not in variables]
        free.remove(last)
        names.insert(0, last)
    return names


def _stages(system: System, hints: Hints) -> Iterator[Stage]:
    order, free = structure(system), [node.name for node in system.variables]

    def needs(*formulas: f.Formula) -> set[str]:
        return order.needed(k for formula in formulas for k in f.names_in(formula)) & set(free)

    rules = list(system.constraints.values())
    waits = [needs(rule.margin) for rule in rules]
    names = _order(free, [variables for variables in waits if len(variables) > 1], hints)

    def depth(variables: set[str]) -> int:
        return max(map(names.index, variables), default=0)

    cuts = [
        (i, cut, when)
        for i, rule in enumerate(rules)
        for cut in _cuts(rule, hints)
        if (when := depth(needs(cut.margin))) < depth(waits[i])
    ]
    for low, high in hints.implied:
        cut = Constraint(
            f"{low} under {high}", f.name(low), "<=", f.name(high), system.nodes[low].unit
        )
        cuts.append((IMPLIED, cut, depth(needs(cut.margin))))
    known = {
        (depth(needs(f.name(name))), i): replace(goal, name=name)
        for i, goal in enumerate(system.objectives)
        for name in (*(b for a, b in hints.floors if a == goal.name and goal.sign > 0), goal.name)
    }
    for here, name in enumerate(names):
        due = [(i, rule) for i, rule in enumerate(rules) if depth(waits[i]) == here]
        early = [(i, cut) for i, cut, when in cuts if when == here]
        goals = {i: goal for (when, i), goal in known.items() if when == here}
        if here + 1 == len(names):
            goals = dict(enumerate(system.objectives))
        elif not (due or early or goals):
            yield Stage(name)
            continue
        # Without an objective, every quantity would be worked out.
        spare = (Objective(name, 1),) * bool(names[here + 1 :])
        tests = replace(
            system,
            constraints={rule.name: rule for _, rule in (*due, *early)},
            objectives=tuple(goals.values()) or spare,
        )
        if spare and not system.equations:
            tests = _pruned(tests, order)
        yield Stage(name, tests, tuple(goals), tuple(i for i, _ in (*due, *early)), len(early))


def _pruned(tests: System, order: Structure) -> System:
    """Without the formulas that it does not need, so that it compiles sooner."""
    used = [name for rule in tests.constraints.values() for name in f.names_in(rule.margin)]
    needed = order.needed([*used, *(goal.name for goal in tests.objectives)])
    return replace(
        tests, nodes={k: x for k, x in tests.nodes.items() if k in needed or not x.formula}
    )


def _cuts(rule: Constraint, hints: Hints) -> Iterator[Constraint]:
    """An upper limit on a quantity holds for its floor too."""
    side = {"<=": "left", ">=": "right"}.get(rule.sense)
    for quantity, floor in hints.floors if side and not rule.unless else ():
        if getattr(rule, str(side)) == f.name(quantity):
            changes: Any = {side: f.name(floor)}
            yield replace(rule, name=f"{rule.name} by {floor}", **changes)
