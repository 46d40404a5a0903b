"""Walks from a stationary point along its limits, for the ways down that no derivative shows."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from formulations.flat.system import Array
from solvers.clock import Clock
from solvers.verdict.local_model import TOUCHING, LocalModel

_MOST_WALKS = 40
_MOST_FLAT = 8
_MIXTURES = 6
_FIRST_STEP = 1e-8
"""Where nothing bends, a size is a guess, and may be far too large."""
_STRIDE = 6.0
_STRIDES = 30
_STUMBLES = 4


class Walks:
    """Each goes ever further from `x` until the objective rises, or the limits allow no more."""

    def __init__(self, model: LocalModel, x: Array, here: float) -> None:
        self._model, self._site, self._x = model, model.site, x
        self._gain, self._rise = here - model.negligible, here + 3 * model.negligible
        self._lost = False
        """A walk was thrown off its direction, so it may have missed a way down."""

    def lower_point(self, clock: Clock) -> tuple[Array | None, bool]:
        """A lower point if one is found, and whether there was time for every walk."""
        for found in self._all():
            if found is not None:
                return found, False
            if clock.stopped and len(self._x) > _MOST_WALKS:
                return None, False
        return None, True

    def _all(self) -> Iterator[Array | None]:
        model, site = self._model, self._site
        yield from map(self._walk, self._directions())
        if model.is_curved and model.strong[: len(site.g)].any():
            freedom = np.abs(model.directions if self._lost else model.flat).max(axis=1, initial=0)
            for i, sign in product(np.argsort(-freedom)[:_MOST_FLAT].tolist(), (1, -1)):
                yield self._push(i, sign, model.held) if freedom[i] > 1e-12 else None
        if model.is_singular:
            for i in np.argsort(-np.abs(site.gradient * site.sizes))[:_MOST_WALKS].tolist():
                for sign in (1, -1):
                    yield self._push(i, sign, np.full(len(model.held), np.nan))

    def _directions(self) -> Iterator[Array]:
        """The model's step, its principal directions from the softest, and mixtures of the flat."""
        model = self._model
        if length := np.linalg.norm(model.step):
            yield model.step / length
        count = model.flat.shape[1]  # Among many flat directions, the principal ones are arbitrary.
        for direction in [*model.flat.T[:_MOST_FLAT], *model.directions.T[count:][:_MOST_WALKS]]:
            yield from (direction, -direction)
        if (flat := model.flat).shape[1] > 1:
            random = np.random.default_rng(0)
            weak = (model.distance <= TOUCHING) & ~model.strong
            inward = -(model.side[weak] @ model.unit[weak]) @ flat
            for i in range(_MIXTURES):
                mixture = random.normal(size=len(inward)) + (i % 2) * 3 * inward
                direction = flat @ mixture / np.linalg.norm(mixture)
                yield from (direction, -direction)

    def _walk(self, direction: Array) -> Array | None:
        model, sizes = self._model, self._site.sizes
        bend = abs((direction @ model.directions) ** 2 @ model.curvatures)
        length = np.sqrt(60 * model.negligible / max(bend, 1e-300))  # The curvature shows there.
        step = (max(length, 1e-12) if length < 1e-2 else _FIRST_STEP) * direction * sizes
        best, record, last, stumbles = None, self._gain, self._x, 0
        for _ in range(_STRIDES):
            point, value = self._stride(last + step, direction, record)
            aside, ahead = (np.abs(way / sizes).max() for way in (point - last - step, step))
            self._lost |= value == np.inf or aside > ahead / 4
            if value == np.inf and stumbles < _STUMBLES:
                step, stumbles = step / _STRIDE, stumbles + 1
                continue
            if value < record:
                best, record = point, value
            elif best is not None or value > self._rise:
                break
            if np.abs((point - last) / sizes).max() < 1e-3 * ahead:
                break
            step, last = _longer(point - last, sizes), point  # So it bends as the limits do.
        return best

    def _stride(self, aim: Array, direction: Array, record: float) -> tuple[Array, float]:
        """A point brought back to the limits and, if it sets no record, to a valley's floor."""
        model, site = self._model, self._site
        point, value = site.restore(aim, model.held, model.duals)
        for _ in range(3):
            if not record <= value < np.inf or (floor := model.settle(point, direction)) is point:
                break
            lower = site.restore(floor, model.held, model.duals)
            if not lower[1] < value:
                break
            point, value = lower
        return point, value

    def _push(self, i: int, sign: int, held: Array) -> Array | None:
        """Move one variable, and let the others follow the limits.

        That passes a turning point of a limit, where a walk along its tangent ends.
        """
        site, x, held = self._site, self._x, held.copy()
        duals = np.where(np.isnan(held), 0.0, self._model.duals)
        best, record, step = None, self._gain, _FIRST_STEP * sign * site.sizes[i]
        for _ in range(_STRIDES):
            aim = np.clip(x[i] + step, site.instance.lower[i], site.instance.upper[i])
            if aim == x[i]:
                break
            held[len(site.g) + i], step = aim, _longer(step, site.sizes[i])
            x, value = site.restore(x, held, duals)
            if value < record:
                best, record = x, value
            elif best is not None or value > self._rise:
                break
        return best


def _longer(step: Any, sizes: Any) -> Any:
    return step * (_STRIDE if np.abs(step / sizes).max() > 1e-4 else 5 * _STRIDE)
