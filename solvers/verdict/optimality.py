"""The check of a claimed optimum, whichever method found it.

A solver's own "success" is relative to the scaling that it started with, and holds at saddle points
too. Here the one measure is the objective that could still be gained, which no rescaling of the
variables or constraints changes. A point passes if its quadratic model promises no gain, and if
walks along the active limits, each until the objective rises, find none. Where there is a gain, the
check takes it and begins again.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from formulations.compilers.casadi_nlp import Instance, Nlp
from formulations.flat.system import Array
from solvers.clock import Clock
from solvers.verdict.local_model import LocalModel
from solvers.verdict.multipliers import loosening
from solvers.verdict.surroundings import Site

ACTIVE = 1e-5
"""A limit is active if its slack is under this share of its scale."""

STEPS = 40
_TOUCHING = 1e-9
_STALLED = 100
"""If no step realises the gain, it may be this many times the negligible one."""
_MOST_WALKS = 40
_MOST_PUSHES = 8
_MIXTURES = 6
_FIRST_STEP = 1e-8
"""Where nothing bends, a size is a guess, and may be far too large."""
_STRIDE = 6.0
_STRIDES = 30
_STUMBLES = 4


@dataclass
class Optimality:
    """Where the check ended. Multipliers are positive where an upper limit holds back."""

    x: Array
    passed: bool = False
    duals: Array = field(default_factory=lambda: np.zeros(0))
    """Of the rows, then of the variables' bounds."""
    loosening: dict[int, float] = field(default_factory=dict)
    """For each multiplier that is not unique, the value that applies when its limit alone gives."""


def examine(nlp: Nlp, instance: Instance, clock: Clock, steps: int = STEPS) -> Optimality:
    """Test the point `instance.x`, moving on from it at most `steps` times."""
    site, near = Site(nlp, instance, np.clip(instance.x, instance.lower, instance.upper)), ACTIVE
    with np.errstate(all="ignore"):
        for left in range(steps, -1, -1):
            if not site.defined:
                break
            try:
                model = LocalModel(site, near)
                x, passed = _improve(model, clock)
            except (np.linalg.LinAlgError, ValueError):  # Its numbers are beyond any float.
                break
            if passed:
                return Optimality(x, True, model.duals, _shared_prices(model))
            if not left or clock.stopped or (x is site.x and near == _TOUCHING):
                return Optimality(x)
            site, near = site if x is site.x else site.at(x), _TOUCHING
    return Optimality(site.x)


def _improve(model: LocalModel, clock: Clock) -> tuple[Array, bool]:
    """A better point if one is found, or else the same; and whether it is an optimum."""
    site, least = model.site, model.negligible
    x, here = site.restore(site.x, np.full(len(model.held), np.nan), model.duals)
    on_limits, value = site.restore(site.x + model.step * site.sizes, model.held, model.duals)
    if min(here, value) == np.inf:
        return site.x, False
    if value == -np.inf:
        return on_limits, False
    promise = model.gain + model.gap
    if promise > least:
        ahead, there = min([(on_limits, value), *_line_search(model, here)], key=lambda t: t[1])
        if there < here - min(least, promise / 10):
            return ahead, False
        if promise > _STALLED * least:
            # The slopes are more exact than the objective, so they guide the last short steps.
            return on_limits if np.abs(
                model.step
            ).max() < 1e-6 and value < np.inf else site.x, False
    if value <= here + least:
        x, here = on_limits, value
    for direction in _directions(model):
        if (better := _walk(model, x, here, direction)) is not None:
            return better, False
        if clock.stopped and len(x) > _MOST_WALKS:
            return x, False
    for i, sign in product(_loose_variables(model), (1, -1)):
        if (better := _push(model, x, here, i, sign)) is not None:
            return better, False
    return x, True


def _line_search(model: LocalModel, here: float) -> Iterator[tuple[Array, float]]:
    """Longer steps while they pay, as at a flat minimum they do, or shorter ones until one does."""
    site, step = model.site, model.step * model.site.sizes
    vanishing = (step * site.x < 0) & (np.abs(step) > 0.05 * np.abs(site.x))
    if vanishing.any():  # No step of finite accuracy ends at zero, where nothing has a size.
        yield site.restore(np.where(vanishing, 0.0, site.x + step), model.held, model.duals)
    for lengths in ((2, 3, 5, 10, 100, 1e4, 1e6), (0.3, 0.1, 1e-2, 1e-3, 1e-5)):
        last = here
        for length in lengths:
            x, value = site.restore(site.x + length * step, model.held, model.duals)
            yield x, value
            if (value < last) != (length > 1):
                break
            last = min(last, value)
        if last < here:
            return


def _directions(model: LocalModel) -> Iterator[Array]:
    """The model's step, its principal directions from the softest on, and mixtures of the flat."""
    if length := np.linalg.norm(model.step):
        yield model.step / length
    for direction in model.directions.T[:_MOST_WALKS]:
        yield from (direction, -direction)
    if (flat := model.flat).shape[1] > 1:
        random = np.random.default_rng(0)
        weak = (model.distance <= _TOUCHING) & ~model.strong
        inward = -(model.side[weak] @ model.unit[weak]) @ flat
        for i in range(_MIXTURES):
            mixture = random.normal(size=len(inward)) + (i % 2) * 3 * inward
            direction = flat @ mixture / np.linalg.norm(mixture)
            yield from (direction, -direction)


def _walk(model: LocalModel, x: Array, here: float, direction: Array) -> Array | None:
    """Go ever further until the objective rises. Returns the best point, if it is a gain."""
    site, least = model.site, model.negligible
    bend = abs((direction @ model.directions) ** 2 @ model.curvatures)
    length = np.sqrt(60 * least / max(bend, 1e-300))  # The curvature shows from here on.
    step = (max(length, 1e-12) if length < 1e-2 else _FIRST_STEP) * direction * site.sizes
    best, record, last, stumbles = None, here - least, x, 0
    for _ in range(_STRIDES):
        point, value = _stride(model, last, step, direction, record)
        if value == np.inf and last is not x and stumbles < _STUMBLES:
            step, stumbles = step / _STRIDE, stumbles + 1
            continue
        if value < record:
            best, record = point, value
        elif best is not None or value > here + 3 * least:
            break
        if np.abs((point - last) / site.sizes).max() < 1e-3 * np.abs(step / site.sizes).max():
            break  # The limits allow no more.
        step, last = _longer(point - last, site.sizes), point  # So it bends as the limits do.
    return best


def _longer(step: Any, sizes: Any) -> Any:
    return step * (_STRIDE if np.abs(step / sizes).max() > 1e-4 else 5 * _STRIDE)


def _stride(
    model: LocalModel, x: Array, step: Array, direction: Array, record: float
) -> tuple[Array, float]:
    """One step, brought back to the limits, and to the floor of a valley if it sets no record."""
    site = model.site
    point, value = site.restore(x + step, model.held, model.duals)
    for _ in range(3):
        if not record <= value < np.inf or (floor := model.settle(point, direction)) is point:
            break
        lower = site.restore(floor, model.held, model.duals)
        if not lower[1] < value:
            break
        point, value = lower
    return point, value


def _loose_variables(model: LocalModel) -> list[int]:
    """The variables that can move along curved limits at no cost that the model can see."""
    if not (model.strong[: len(model.site.g)].any() and model.is_curved):
        return []
    freedom = np.abs(model.flat).max(axis=1, initial=0)
    return [i for i in np.argsort(-freedom)[:_MOST_PUSHES].tolist() if freedom[i] > 1e-12]


def _push(model: LocalModel, x: Array, here: float, i: int, sign: int) -> Array | None:
    """Move one variable ever further, and let the others follow the limits.

    That passes a turning point of a limit, where a walk along its tangent ends.
    """
    site, held = model.site, model.held.copy()
    best, record, step = None, here - model.negligible, _FIRST_STEP * sign * site.sizes[i]
    for _ in range(_STRIDES):
        aim = np.clip(x[i] + step, site.instance.lower[i], site.instance.upper[i])
        if aim == x[i]:
            break
        held[len(site.g) + i], step = aim, _longer(step, site.sizes[i])
        x, value = site.restore(x, held, model.duals)
        if value < record:
            best, record = x, value
        elif best is not None or value > here + 3 * model.negligible:
            break
    return best


def _shared_prices(model: LocalModel) -> dict[int, float]:
    active = np.flatnonzero((model.distance <= _TOUCHING) | model.strong)
    if len(active) + model.directions.shape[1] <= len(model.site.x):  # They are independent.
        return {}
    found = loosening(model.site.normals[active], model.duals[active], model.side[active])
    return {int(active[i]): value for i, value in found.items()}
