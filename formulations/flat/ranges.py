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
    return allowed(node, values)


def stretch(node: Node, share: Array) -> Array:
    """As `spread`, but a lower bound that is next to nothing takes only a fifth of the shares.

    Such a bound usually stands for zero, and the designs that matter are then not decades down.
    """
    if not _next_to_nothing(node):
        return spread(node, share)
    knee = node.upper / 100
    small = node.lower * (knee / node.lower) ** np.minimum(5 * share, 1)
    values = np.where(share < 0.2, small, knee + (share - 0.2) / 0.8 * (node.upper - knee))
    return allowed(node, values)


def _next_to_nothing(node: Node) -> bool:
    return not node.options and 0 < 1e6 * node.lower < node.upper < math.inf


def allowed(node: Node, values: Array) -> Array:
    """The nearest values that the variable may take."""
    if node.options:
        options = np.sort(node.options)
        return options[np.searchsorted((options[1:] + options[:-1]) / 2, values)]
    if node.integer:
        return np.clip(np.round(values), np.ceil(node.lower), np.floor(node.upper))
    return np.clip(values, node.lower, node.upper)


def is_at(value: float, whole: float) -> bool:
    """Whether a relaxed variable came out at this one of its discrete values."""
    return abs(value - whole) <= WHOLE * max(abs(whole), 1e-3)


def middle(node: Node) -> float:
    """A typical value. It avoids the exact centre, where symmetric problems are stationary."""
    return float(spread(node, np.array([0.513]))[0])


def default(node: Node) -> float:
    """The default value brought within the range, or else a typical one."""
    value = node.guess if node.value is None else node.value
    return middle(node) if value is None else node.nearest(value)


def sample(nodes: Sequence[Node], count: int, seed: int = 0) -> Array:
    """A Latin hypercube over the ranges, with a row for each node."""
    random = np.random.default_rng(seed)
    shares = [(random.permutation(count) + random.random(count)) / count for _ in nodes]
    rows = [spread(node, share) for node, share in zip(nodes, shares, strict=True)]
    for node, share, row in zip(nodes, shares, rows, strict=True):
        if _next_to_nothing(node):  # Every other design takes it for zero.
            row[1::2] = allowed(node, share[1::2] * node.upper)
    return np.array(rows).reshape(len(nodes), count)
