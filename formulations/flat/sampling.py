"""Designs from the whole box, with no guess at how a variable's range relates to its best value.

Part of the sample is even, part goes by decades, part lies near zero, and part in the corners.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict

import numpy as np

from formulations.flat import ranges
from formulations.flat.system import Array, Node

_STYLES = ("even", "spread", "even", "small", "corner", "spread", "small", "decades")
_MANY = 4


def draw(nodes: list[Node], count: int, random: np.random.Generator) -> Array:
    """Allowed values of the variables, with a row for each."""
    style = np.resize(_STYLES, count)
    shared = random.random(count)  # Variables of one problem are often of one magnitude.
    return np.array([ranges.allowed(node, _values(node, style, shared, random)) for node in nodes])


def _values(node: Node, style: Array, shared: Array, random: np.random.Generator) -> Array:
    count, lower, upper = len(style), node.lower, node.upper
    share = (random.permutation(count) + random.random(count)) / count
    if node.options:
        return ranges.spread(node, share)
    anchor = min(max(0.0, lower), upper)
    down = random.random(count) < (0.5 if lower < anchor < upper else anchor == upper)
    room = np.where(down, anchor - lower, upper - anchor)
    is_open, unit = not math.isfinite(upper - lower), max(abs(anchor), node.unit.factor)
    most = np.where(np.isfinite(room), room, unit * np.where(style == "decades", 1e7, 1e4))
    least = np.minimum(0.3 * unit, 0.03 * most) * np.where(style == "decades", 1e-3, 1.0)
    decade = np.where(style == "decades", random.random(count), shared ** (1 + is_open))
    small = anchor + np.where(down, -share, share) * least ** (1 - decade) * most**decade
    if is_open:
        end = lower if math.isfinite(lower) else upper if math.isfinite(upper) else 0.0
        return np.where((style == "corner") & (random.random(count) < 0.5), end, small)
    half = 0.5 * node.integer
    even = lower - half + share * (upper - lower + 2 * half)
    corner = np.where(random.random(count) < 0.8, np.where(share < 0.5, lower, upper), even)
    spread = even if node.integer and upper - lower < 100 else ranges.spread(node, share)
    return np.select(
        [style == "even", style == "corner", style == "spread"], [even, corner, spread], small
    )


def restarts(nodes: list[Node], count: int) -> Array:
    """Guesses for the unknowns of a block. In every other one, a numbered family is level.

    Drawn one by one, the hot side of a hundred cells would never be above the cold side in all.
    """
    families = _numbered_families(nodes)
    if max(map(len, families)) < _MANY:
        return ranges.sample(nodes, count)
    random, guesses = np.random.default_rng(0), np.empty((len(nodes), count))
    for places in families:
        level = (random.permutation(count) + random.random(count)) / count
        shares = np.where(np.arange(count) % 2, random.random((len(places), count)), level)
        for place, share in zip(places, shares, strict=True):
            guesses[place] = ranges.spread(nodes[place], share)
    return guesses


def _numbered_families(nodes: list[Node]) -> list[list[int]]:
    """Names that differ only in a number that takes many values, as a cell's does."""
    parts = [re.split(r"(\d+)", node.name) for node in nodes]
    seen = defaultdict(set)
    for own in parts:
        for i in range(1, len(own), 2):
            seen[*own[::2], i].add(own[i])
    families = defaultdict(list)
    for place, own in enumerate(parts):
        few = (own[i] for i in range(1, len(own), 2) if len(seen[*own[::2], i]) < _MANY)
        families[*own[::2], *few].append(place)
    return list(families.values())
