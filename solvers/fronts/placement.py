"""Where the next points of a front should go. Objectives are scaled from 0, the best, to 1."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from formulations.flat.system import Array
from solvers.results.front import non_dominated

RESOLUTION = 1e-4
"""Points nearer than this are one point."""

_PROBES = 3


@dataclass(frozen=True)
class Gap:
    """A subproblem: limits on all objectives but one, and the two points between which they lie."""

    limits: tuple[float | None, ...]
    aim: tuple[float, ...]
    """Where the new point is expected."""
    between: tuple[int, int]


def distinct(points: Array) -> list[int]:
    """The points that no other dominates, without those that are an earlier one again."""
    kept: list[int] = []
    for i in np.flatnonzero(non_dominated(points)).tolist():
        if not kept or np.abs(points[kept] - points[i]).max(axis=1).min() > RESOLUTION:
            kept.append(i)
    return kept


def next_gaps(points: Array, tried: list[Gap], most: int) -> list[Gap]:
    """The largest gaps that can be filled side by side: no more than `most`, and maybe none."""
    aims = np.array([gap.aim for gap in tried]).reshape(-1, points.shape[1])
    return (_on_a_curve if points.shape[1] == 2 else _on_a_surface)(points, aims, most)


def _on_a_curve(points: Array, tried: Array, most: int) -> list[Gap]:
    """Halve the boxes between neighbours, largest first, since they are the missing hypervolume.

    A limit that gave no new point shows the box to be empty below it. After a few of those, a last
    limit just under the upper neighbour shows whether anything is left.
    """
    found = []
    for a, b in pairwise(np.argsort(points[:, 0]).tolist()):
        top, bottom = points[a, 1], points[b, 1]
        inside = [
            limit for limit in tried[:, 1] if bottom + RESOLUTION < limit < top - RESOLUTION / 2
        ]
        floor = max([bottom, *inside])
        if top - floor > 3 * RESOLUTION:
            limit = (top + floor) / 2 if len(inside) < _PROBES else top - 2 * RESOLUTION
            width, height = points[b, 0] - points[a, 0], top - floor
            # The lengths count a little, so that the flat tails of a front are not left bare.
            size = width * height + 0.01 * (width**2 + height**2) * height / (top - bottom)
            on_chord = points[a, 0] + width * (top - limit) / (top - bottom)
            found.append((size, Gap((None, float(limit)), (float(on_chord), float(limit)), (a, b))))
    found.sort(key=lambda item: -item[0])
    return [gap for size, gap in found[:most] if size > found[0][0] / 3]


def _on_a_surface(points: Array, tried: Array, most: int) -> list[Gap]:
    """Of the midpoints between any two points, take those farthest from all that is known.

    The objective in which the two differ most is optimised, so the edges of the front fill too.
    """
    first, second = np.triu_indices(len(points), 1)
    middles = (points[first] + points[second]) / 2
    free = np.abs(points[first] - points[second]).argmax(axis=1)
    limited = np.arange(points.shape[1]) != free[:, None]

    def distance_to(known: Array) -> Array:
        return np.linalg.norm((middles - known) * limited, axis=1)

    distance = np.min([distance_to(known) for known in (*points, *tried)], axis=0)
    gaps: list[Gap] = []
    enough = max(0.7 * distance.max(), 10 * RESOLUTION)
    while len(gaps) < most and distance.max() > enough:
        i = int(distance.argmax())
        aim = tuple(middles[i].tolist())
        limits = tuple(value if on else None for value, on in zip(aim, limited[i], strict=True))
        gaps.append(Gap(limits, aim, (int(first[i]), int(second[i]))))
        distance = np.minimum(distance, distance_to(middles[i]))
    return gaps
