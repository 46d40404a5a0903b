"""Newton's method for a whole population at once. Members that find no root get NaN."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from formulations.compilers.sparsity import Sparsity
from formulations.flat.system import Array

Members = NDArray[np.intp]
Residuals = Callable[[Array, Members], tuple[Array, Array]]
"""From x of shape (unknowns, ..., members) to the residuals and their sizes, of the same shape."""

_TARGET = 1e-14
_ACCEPTED = 1e-10
_ITERATIONS = 60
_RESTARTS = 4
_SAMPLES = 16
_NARROWINGS = 8
_FEW = 100
_MOST_ENTRIES = 1 << 18
"""Of all the matrices of one step. A larger population is solved in parts."""
_STEP_LENGTHS = np.array([0.5, 0.2, 0.05, 1e-2, 1e-3])


_SLOW_FROM = 8
_stopped: ContextVar[Callable[[], object]] = ContextVar("stopped", default=lambda: False)


@contextmanager
def giving_up_when(stopped: Callable[[], object]) -> Iterator[None]:
    """Once this is true, a large block gets only the few steps that a good guess needs."""
    token = _stopped.set(stopped)
    try:
        yield
    finally:
        _stopped.reset(token)


def hurried() -> bool:
    """Whether a design may now go without a root that it has."""
    return bool(_stopped.get()())


def find_roots(
    residuals: Residuals,
    start: Array,
    lower: Array,
    upper: Array,
    samples: Callable[[int], Array] | None,
    sparsity: Sparsity | None = None,
) -> Array:
    """Solve within the bounds. `samples(n)` spreads n points over them, for starting again."""
    columns = len(start) if sparsity is None else max(sparsity.shifts.shape[1], _SAMPLES)
    x, most = np.empty_like(start), max(1, _MOST_ENTRIES // (len(start) * columns))
    for first in range(0, start.shape[1], most):
        members = np.arange(first, min(first + most, start.shape[1]))
        if first and len(x) >= _SLOW_FROM and hurried():
            x[:, first:] = np.nan
            break
        x[:, members] = _roots(
            residuals, start[:, members], members, lower, upper, samples, sparsity
        )
    return x


def _roots(
    residuals: Residuals,
    start: Array,
    members: Members,
    lower: Array,
    upper: Array,
    samples: Callable[[int], Array] | None,
    sparsity: Sparsity | None,
) -> Array:
    x, solved = _iterate(residuals, start.copy(), members, lower[:, None], upper[:, None], sparsity)
    if solved.all() or samples is None:
        return np.where(solved, x, np.nan)
    left = np.flatnonzero(~solved)
    if len(x) == 1 and np.isfinite(upper - lower).all():
        near = _bracketed(residuals, members[left], lower[0], upper[0])
        x[:, left], solved = _iterate(
            residuals, near, members[left], lower[:, None], upper[:, None], sparsity
        )
        left = left[~solved]
    points = samples(_RESTARTS * _SAMPLES).reshape(len(x), _RESTARTS, _SAMPLES)
    for attempt in range(_RESTARTS):
        if not len(left) or (len(x) >= _SLOW_FROM and hurried()):
            break
        trials = np.repeat(points[:, attempt, :, None], len(left), axis=2)
        r, size = residuals(trials, members[left])
        best = points[:, attempt, _merit(r, size).argmin(axis=0)]
        x[:, left], solved = _iterate(
            residuals, best, members[left], lower[:, None], upper[:, None], sparsity
        )
        left = left[~solved]
    x[:, left] = np.nan
    return x


def _bracketed(residuals: Residuals, members: Members, lower: float, upper: float) -> Array:
    """Beside the first change of sign of one equation, which may be too steep for Newton's method.

    It is NaN where there is none.
    """
    each, shares = np.arange(len(members)), np.linspace(0, 1, _SAMPLES + 1)[:, None]
    low, high = np.full(len(members), lower), np.full(len(members), upper)
    for _ in range(_NARROWINGS):
        x = low + shares * (high - low)
        signs = np.sign(residuals(x[None], members)[0][0])
        changes = signs[:-1] * signs[1:] <= 0
        first = changes.argmax(axis=0)
        low, high = (np.where(changes.any(axis=0), x[first + i, each], np.nan) for i in (0, 1))
        if np.isnan(low).all():
            break
    return (low + high)[None] / 2


def _merit(r: Array, size: Array) -> Array:
    merit = np.sqrt(((r / np.maximum(size, 1e-300)) ** 2).sum(axis=0))
    return np.where(np.isfinite(merit), merit, np.inf)


def _iterate(
    residuals: Residuals,
    x: Array,
    members: Members,
    lower: Array,
    upper: Array,
    sparsity: Sparsity | None,
) -> tuple[Array, NDArray[np.bool_]]:
    r, size = residuals(x, members)
    floor = 1e-6 * np.where(np.isfinite(size), size, 0)  # Terms may vanish at the root.
    error = _merit(r, np.maximum(size, floor))
    live = np.flatnonzero(np.isfinite(error) & (error > _TARGET))
    for done in range(_ITERATIONS):
        if not len(live) or (done > 2 and len(x) >= _SLOW_FROM and hurried()):
            break
        here, scale = x[:, live], np.maximum(size[:, live], floor[:, live])
        step = _step(residuals, here, r[:, live], scale, members[live], lower, upper, sparsity)
        new, new_r, new_size = _search(
            residuals, here, step, scale, error[live], members[live], lower, upper
        )
        progress = _merit(new_r, scale) / error[live]
        better = progress < 1
        moved = live[better]
        x[:, moved], r[:, moved] = new[:, better], new_r[:, better]
        size[:, moved] = new_size[:, better]
        error[moved] = _merit(r[:, moved], np.maximum(size[:, moved], floor[:, moved]))
        stalled = progress[better] > np.where(error[moved] < _ACCEPTED, 0.1, 0.9999)
        live = moved[(error[moved] > _TARGET) & ~stalled]
    return x, error <= _ACCEPTED


def _beside(x: Array, lower: Array, upper: Array, sparsity: Sparsity | None) -> tuple[Array, Array]:
    """The steps of forward differences, and the points that they lead to."""
    span = np.where(np.isfinite(upper - lower), upper - lower, 1.0)
    h = 1e-7 * np.maximum(np.abs(x), np.where((lower <= 0) & (upper >= 0), 1e-4 * span, 0))
    h = np.where(x + h > upper, -h, h)
    shifts = np.eye(len(x)) if sparsity is None else sparsity.shifts
    return h, x[:, None, :] + shifts[:, :, None] * h[:, None, :]


def looking_ahead(
    residuals: Residuals, lower: Array, upper: Array, sparsity: Sparsity | None
) -> Residuals:
    """The same residuals in half the calls, since a few points cost no more than one.

    With each point go those beside it, which the next step will ask for.
    """
    kept: list[Any] = [None] * 3

    def ahead(x: Array, members: Members) -> tuple[Array, Array]:
        if np.array_equal(x, kept[0]) and np.array_equal(members, kept[1]):
            return kept[2]
        if x.ndim > 2 or x.size > _FEW:
            return residuals(x, members)
        shifted = _beside(x, lower[:, None], upper[:, None], sparsity)[1]
        r, size = residuals(np.concatenate([x[:, None], shifted], axis=1), members)
        kept[:] = shifted, members, (r[:, 1:], size[:, 1:])
        return r[:, 0], size[:, 0]

    return ahead


def _step(
    residuals: Residuals,
    x: Array,
    r: Array,
    scale: Array,
    members: Members,
    lower: Array,
    upper: Array,
    sparsity: Sparsity | None,
) -> Array:
    """The Newton step, from forward differences that are all evaluated in one call."""
    h, shifted = _beside(x, lower, upper, sparsity)
    change = (residuals(shifted, members)[0] - r[:, None, :]) / scale[:, None, :]
    if len(x) == 1:
        return -h * r / scale / change[0]
    if sparsity:
        return h * sparsity.solve(np.nan_to_num(change, posinf=0, neginf=0), -r / scale)
    matrix = np.nan_to_num(change.transpose(2, 0, 1), posinf=0, neginf=0)
    right = (-r / scale).T[:, :, None]
    try:
        solution = np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        # Slightly damped least squares: a pseudo-inverse would cost twenty times as much.
        normal = matrix.transpose(0, 2, 1) @ matrix
        damping = 1e-13 * np.abs(normal).max(axis=(1, 2), keepdims=True) + 1e-300
        solution = np.linalg.solve(
            normal + damping * np.eye(len(x)), matrix.transpose(0, 2, 1) @ right
        )
    return h * solution[:, :, 0].T


def _search(
    residuals: Residuals,
    x: Array,
    step: Array,
    scale: Array,
    error: Array,
    members: Members,
    lower: Array,
    upper: Array,
) -> tuple[Array, Array, Array]:
    """Take the full step, kept inside the bounds; where that is no better, the best shorter one."""
    new = np.clip(x + step, lower, upper)
    r, size = residuals(new, members)
    worse = np.flatnonzero(~(_merit(r, scale) < error) & (error > _ACCEPTED))
    if len(worse):
        lengths = _STEP_LENGTHS[None, :, None]
        # Both the Newton direction and the way to the clipped point are tried.
        moves = [lengths * way[:, None, worse] for way in (step, new - x)]
        trials = x[:, None, worse] + np.concatenate(moves, axis=1)
        trials = np.clip(trials, lower[:, None], upper[:, None])
        trial_r, trial_size = residuals(trials, members[worse])
        best = _merit(trial_r, scale[:, None, worse]).argmin(axis=0), np.arange(len(worse))
        new[:, worse], r[:, worse] = trials[:, *best], trial_r[:, *best]
        size[:, worse] = trial_size[:, *best]
    return new, r, size
