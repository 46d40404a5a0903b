"""Scale factors, from the sizes that things have at a design."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from formulations.analysis.assess import assess, size_formulas
from formulations.compilers.kernel import Kernel
from formulations.compilers.tape import Weights
from formulations.flat import ranges
from formulations.flat.scales import Scales
from formulations.flat.system import Node, System


def variable_size(node: Node, value: float) -> float:
    """A variable's own size or, if it may pass through zero, at least a share of its range."""
    if node.lower <= 0 <= node.upper:
        span = node.upper - node.lower
        return max(abs(value), min(0.1 * span, node.unit.factor)) or 1.0
    return abs(value) or 1.0


def scales_at(
    system: System, design: Mapping[str, float], weights: Weights | None = None
) -> Scales:
    unknowns = system.of_kind("unknown")
    found = assess(system, design, weights)
    point, sizes = dict(design), found.sizes
    for node, value in zip(unknowns, found.values.tolist(), strict=False):
        point[node.name] = (
            value if math.isfinite(value) else design.get(node.name, ranges.default(node))
        )
    if unknowns and not np.isfinite(sizes).all():
        # The equations have no solution here, but a solver that moves everything may find one.
        guessed = system.compiled("unsolved", lambda: _without_equations(system))
        sizes = guessed(system, point, weights)
    else:
        sizes = np.concatenate([found.scales, sizes[len(found.scales) :]])
    safe = [
        min(max(size, 1e-150), 1e150) if 0 < size < math.inf else 1.0 for size in sizes.tolist()
    ]
    limits, rules = len(system.constraints), len(system.constraints) + len(system.equations)
    variables = {n.name: variable_size(n, point[n.name]) for n in system.free}
    return Scales(point, variables, safe[:limits], safe[limits:rules], safe[rules:])


def _without_equations(system: System) -> Kernel:
    explicit = system.fixed({node.name: 0.0 for node in system.of_kind("unknown")})
    return Kernel(System(nodes=explicit.nodes), size_formulas(system))
