"""The problem of a folder that has no details, and so keeps it only as a fingerprint.

Runs show neither the bounds that they do not touch, nor which way an active limit points. But there
are few ways, and people write round numbers. If today's problem gives the folder's fingerprint
after one such change, then that is what it was.
"""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import product

from formulations.flat import formula as f
from formulations.flat.system import Node, System
from solvers.studies.folders.statement import other_bounds

_MARKS = (-1.23456789e300, 1.23456789e300)
_PLAIN = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 7.5, 8, 9)


def without_additions(system: System, limits: Collection[str], quantities: Sequence[str]) -> System:
    """The system as it was, if the library has only added to it: without these limits, and with
    only these quantities, where they are known."""
    nodes = {k: system.nodes[k] for k in quantities or system.nodes if k in system.nodes}
    if any(node.name not in nodes for node in system.variables):
        return system
    equations = {
        name: rule
        for name, rule in system.equations.items()
        if all(k in nodes for k in f.names_in(rule.margin))
    }
    kept = {name: rule for name, rule in system.constraints.items() if name not in limits}
    return replace(system, nodes=nodes, equations=equations, constraints=kept)


def former_difference(system: System, fingerprint: str) -> str:
    """A clause that says how the problem with this fingerprint differed, if that can be found."""
    for name, rule in system.constraints.items():
        for sense in ("<=", ">=", "==") if not system.in_library(name) else ():
            limits = {**system.constraints, name: replace(rule, sense=sense)}
            if replace(system, constraints=limits).fingerprint() == fingerprint:
                return f"the limit {system.constraint_names.short(name)} had the sign {sense}"
    node = _former_bounds(system, fingerprint)
    return other_bounds(node, system.nodes[node.name]) if node else ""


def _former_bounds(system: System, fingerprint: str) -> Node | None:
    for node in system.free:
        if node.options or (node.kind == "unknown" and system.in_library(node.name)):
            continue
        marked = replace(node, lower=_MARKS[0], upper=_MARKS[1], integer=False)
        text = json.dumps(system.with_nodes([marked]).fingerprinted(), default=str).encode()
        before, after = text.split(_spelt(*_MARKS, False))
        start = hashlib.sha256(before)
        for lower, upper, integer in _candidates(node):
            trial = start.copy()
            trial.update(_spelt(lower, upper, integer))
            trial.update(after)
            if trial.hexdigest() == fingerprint:
                return replace(node, lower=lower, upper=upper, integer=integer)
    return None


def _spelt(lower: float, upper: float, integer: bool) -> bytes:
    return json.dumps([lower, upper, integer])[1:-1].encode()


def _candidates(node: Node) -> Iterator[tuple[float, float, bool]]:
    """One bound to three figures, or both as very round numbers."""
    yield node.lower, node.upper, not node.integer
    fine = [k / 100 for k in range(100, 1000)]
    coarse = [k / 10 for k in range(10, 100)]
    lowers, uppers = (
        _near(node, bound, fine, 1) | _near(node, bound, coarse, 4)
        for bound in (node.lower, node.upper)
    )
    plain = product(_near(node, node.lower, _PLAIN, 2), _near(node, node.upper, _PLAIN, 2))
    for lower, upper in {*product(lowers, [node.upper]), *product([node.lower], uppers), *plain}:
        if lower <= upper:
            yield lower, upper, node.integer


def _near(
    node: Node, bound: float, leading: list[float] | tuple[float, ...], decades: int
) -> set[float]:
    """Numbers within some decades of a bound, as typed in the quantity's own unit or in SI."""
    found = {node.least, node.most}
    for unit in (node.unit, node.unit.reported):
        size = abs(unit.from_si(bound)) if math.isfinite(bound) else 0.0
        middle = math.floor(math.log10(size)) if size else 0
        signs = (1, -1) if node.least < 0 else (1,)
        powers = range(middle - decades, middle + decades + 1)
        typed = (sign * float(f"{k}e{n}") for sign, k, n in product(signs, leading, powers))
        found.update(float(unit.to_si(value)) for value in (0.0, *typed))
    return found
