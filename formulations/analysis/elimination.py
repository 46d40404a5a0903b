"""Equalities as definitions, for methods that draw designs by chance and so never meet one.

An equality is solved only for a variable that comes into it linearly, with a coefficient that no
variable moves and that is not zero. So it has one root, and the feasible designs stay the same.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from dataclasses import replace

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.structure import structure
from formulations.flat.system import Constraint, Node, System, helper
from hxmodels.language.names import unused


def eliminated(system: System) -> System:
    """The system with fewer variables: the rest follow from these, and their ranges are limits."""
    equalities = [r for r in system.constraints.values() if r.sense == "==" and not r.unless]
    rows = {rule.name: _slopes(system, rule) for rule in equalities}
    solved = _order(system, rows)[: max(len(system.variables) - 1, 0)]
    if not solved:
        return system
    nodes, limits = [], dict(system.constraints)
    for row, name in solved:
        node, rule = system.nodes[name], limits.pop(row)
        rest = f.substitute(rule.slack, {name: f.ZERO})
        root = replace(
            helper(unused(f"_root.{name}", system.nodes), "derived"),
            formula=f.product(rest, ("inv", f.number(-rows[row][name]))),
        )
        # Other formulas get it clipped, since they may be undefined beyond its range.
        value = f.name(root.name)
        for end, sense, clip in ((node.lower, ">=", "max"), (node.upper, "<=", "min")):
            if math.isfinite(end):
                value, label = (clip, value, f.number(end)), unused(root.name, limits)
                limits[label] = Constraint(
                    label, f.name(root.name), sense, f.number(end), node.unit
                )
        nodes += [root, replace(node, kind="derived", formula=value)]
    return replace(system, nodes=system.nodes | {n.name: n for n in nodes}, constraints=limits)


def _slopes(system: System, rule: Constraint) -> dict[str, float]:
    """The coefficient of each variable that the row depends on, or NaN where it is not constant."""
    slopes: dict[str, float] = defaultdict(float)
    elsewhere: list[str] = []
    waiting = [(rule.slack, 1.0)]
    while waiting:
        part, weight = waiting.pop()
        if part[0] in ("add", "neg"):
            waiting += [(term, -weight if part[0] == "neg" else weight) for term in part[1:]]
            continue
        if part[0] == "name" and system.nodes[part[1]].kind == "variable":
            slopes[part[1]] += weight
            continue
        factors = {x: _value(system, x) for x in part[1:]} if part[0] == "mul" else {}
        others = [x for x in part[1:] if math.isnan(factors[x])] if factors else []
        if len(others) == 1:
            rest = math.prod(factors[x] for x in part[1:] if x is not others[0])
            waiting.append((others[0], weight * rest))
        else:
            elsewhere += f.names_in(part)
    needed = structure(system).needed(elsewhere)
    return slopes | {k: math.nan for k in sorted(needed) if system.nodes[k].kind == "variable"}


def _value(system: System, factor: Formula) -> float:
    """Of a factor that is a number or a parameter, or divides by one. Else NaN."""
    if factor[0] == "inv":
        return 1 / (_value(system, factor[1]) or math.nan)
    if factor[0] == "name":
        return system.parameters.get(factor[1], math.nan)
    return factor[1] if factor[0] in f.LEAVES else math.nan


def _order(system: System, rows: dict[str, dict[str, float]]) -> list[tuple[str, str]]:
    """Rows and the variables that they define, from the last to be evaluated to the first.

    A variable that only one remaining row has can be defined by it without making a circle. When
    there is no such variable, a row is left as an equality.
    """
    users: dict[str, set[str]] = defaultdict(set)
    for row, slopes in rows.items():
        for name in slopes:
            users[name].add(row)
    ready: list[tuple[float, float, str, str]] = []

    def offer(name: str) -> None:
        if len(users[name]) == 1:
            (row,) = users[name]
            if not system.nodes[name].discrete and 0 < abs(rows[row][name]) < math.inf:
                heapq.heappush(ready, (*_cost(system.nodes[name], system, row), row, name))

    for name in list(users):
        offer(name)
    left, solved = dict(rows), []
    while left:
        row, name = heapq.heappop(ready)[2:] if ready else (next(reversed(left)), "")
        if row in left:
            solved += [(row, name)] * bool(name)
            for other in left.pop(row):
                users[other].discard(row)
                offer(other)
    return solved


def _cost(node: Node, system: System, row: str) -> tuple[float, float]:
    """First go the variables that are hardest to search, then those that the row defines."""
    rule = system.constraints[row]
    is_alone = f.name(node.name) in (rule.left, rule.right)
    return math.isfinite(node.lower) + math.isfinite(node.upper), not is_alone
