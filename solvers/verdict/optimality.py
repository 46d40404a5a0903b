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

import numpy as np

from formulations.compilers.casadi_nlp import Instance, Nlp
from formulations.flat.system import Array
from solvers.clock import Clock
from solvers.verdict.local_model import TOUCHING, LocalModel
from solvers.verdict.multipliers import loosening
from solvers.verdict.surroundings import Site
from solvers.verdict.walks import Walks

ACTIVE = 1e-5
"""A limit is active if its slack is under this share of its scale."""

STEPS = 40
_STALLED = 100
"""If no step realises the gain, it may be this many times the negligible one."""


@dataclass
class Optimality:
    """Where the check ended. Multipliers are positive where an upper limit holds back."""

    x: Array
    passed: bool = False
    duals: Array = field(default_factory=lambda: np.zeros(0))
    """Of the rows, then of the variables' bounds."""
    loosening: dict[int, float] = field(default_factory=dict)
    """For each multiplier that is not unique, the value that applies when its limit alone gives."""
    is_vertex: bool = False
    """The active limits alone settle the point, so that it cannot be a saddle."""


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
            if not left or clock.stopped or (x is site.x and near == TOUCHING):
                return Optimality(x)
            site, near = site if x is site.x else site.at(x), TOUCHING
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
    if model.is_at_a_pole:
        return site.x, False
    if value <= here + least:
        x, here = on_limits, value
    better, complete = Walks(model, x, here).lower_point(clock)
    return (x, complete) if better is None else (better, False)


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


def _shared_prices(model: LocalModel) -> dict[int, float]:
    active = np.flatnonzero((model.distance <= TOUCHING) | model.strong)
    if len(active) + model.directions.shape[1] <= len(model.site.x):  # They are independent.
        return {}
    found = loosening(model.site.normals[active], model.duals[active], model.side[active])
    return {int(active[i]): value for i, value in found.items()}
