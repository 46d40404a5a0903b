"""Ranges that follow limits, for variables whose bounds are formulas in the parameters."""

from __future__ import annotations

import math
from dataclasses import replace

from formulations.compilers.kernel import Kernel
from formulations.flat import formula as f
from formulations.flat.structure import moving
from formulations.flat.system import System

_BEYOND = 1e-3
"""The range ends this share beyond the limit, so that the limit alone binds and has the price."""


def with_tied_ranges(system: System) -> System:
    """An end that the user has since given is theirs. One whose limit is gone or moves is open."""
    names = system.compiled("tied", lambda: [k for k, node in system.nodes.items() if node.tied])
    if not names:
        return system
    limits, nodes = _limits(system), []
    for node in (system.nodes[name] for name in names):
        ties = [tie for tie in node.tied if getattr(node, tie[0]) == tie[3] and not node.options]
        ends = {"lower": node.lower, "upper": node.upper}
        for side, rule, own, _ in ties:
            sign, limit = (1 if side == "upper" else -1), limits.get(rule, math.nan)
            end = limit + sign * _BEYOND * abs(limit)
            ends[side] = end if sign * end < sign * own else own
        lower, upper = ends["lower"], ends["upper"]
        if lower > (math.floor(upper) if node.integer and math.isfinite(upper) else upper):
            ends |= {side: own for side, _, own, _ in ties}  # The limits will show the conflict.
        tied = tuple((side, rule, own, ends[side]) for side, rule, own, _ in ties)
        nodes.append(replace(node, lower=ends["lower"], upper=ends["upper"], tied=tied))
    return system.with_nodes(nodes)


def _limits(system: System) -> dict[str, float]:
    def build() -> tuple[list[str], Kernel]:
        found = {
            name: rule.right
            for node in system.nodes.values()
            for side, name, *_ in node.tied
            if (rule := system.constraints.get(name))
            and (rule.left, rule.sense) == (f.name(node.name), "<=" if side == "upper" else ">=")
            and not rule.unless
            and moving(system).isdisjoint(f.names_in(rule.right))
        }
        return list(found), Kernel(system, list(found.values()))

    names, kernel = system.compiled("tied limits", build)
    return dict(zip(names, kernel(system, {}).tolist(), strict=True))
