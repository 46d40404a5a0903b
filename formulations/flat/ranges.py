"""Typical and random values of a quantity, from nothing but its range."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from formulations.flat.system import Array, Node

WHOLE = 1e-6

_DECADES = 9
"""How far from its declared unit a value is sought on a side that has no bound."""


def spread(node: Node, share: Array) -> Array:
    """Map shares from 0 to 1 onto the range: evenly, or by decades if it is very wide or open."""
    lower, upper = node.lower, node.upper
    if node.options:
        return np.array(node.options)[(share * len(node.options) * (1 - 1e-12)).astype(int)]
    if math.isfinite(upper - lower):
        wide = lower > 0 and upper > 100 * lower
        values = lower * (upper / lower) ** share if wide else lower + share * (upper - lower)
    elif math.isfinite(lower) or math.isfinite(upper):
        bound, direction = (lower, 1) if math.isfinite(lower) else (upper, -1)
        size = abs(bound) or node.unit.factor
        values = bound + direction * size * 10.0 ** (_DECADES * (2 * share - 1))
    else:
        values = node.unit.factor * np.sinh((2 * share - 1) * _DECADES * math.log(10))
    if node.integer:
        return np.clip(np.round(values), np.ceil(lower), np.floor(upper))
    return np.clip(values, lower, upper)


def is_at(value: float, allowed: float) -> bool:
    """Whether a relaxed variable came out at this one of its discrete values."""
    return abs(value - allowed) <= WHOLE * max(abs(allowed), 1e-3)


def middle(node: Node) -> float:
    """A typical value. It avoids the exact centre, where symmetric problems are stationary."""
    return float(spread(node, np.array([0.513]))[0])


def default(node: Node) -> float:
    """The default value brought within the range, or else a typical one."""
    return middle(node) if node.value is None else node.nearest(node.value)


def sample(nodes: Sequence[Node], count: int, seed: int = 0) -> Array:
    """A Latin hypercube over the ranges, with a row for each node."""
    random = np.random.default_rng(seed)
    shares = [(random.permutation(count) + random.random(count)) / count for _ in nodes]
    rows = [spread(node, share) for node, share in zip(nodes, shares, strict=True)]
    return np.array(rows).reshape(len(nodes), count)
