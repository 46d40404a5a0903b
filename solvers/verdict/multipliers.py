"""Lagrange multipliers, fitted to the slopes and so independent of any solver."""

from __future__ import annotations

import numpy as np

from formulations.flat.system import Array

_MOST_COINCIDING = 20
"""Where more limits than this coincide, their prices are left unknown."""


def nonnegative_fit(matrix: Array, target: Array) -> Array:
    """The least-squares solution that has no negative part."""
    from scipy.optimize import lsq_linear, nnls  # Slow to import, and seldom needed.

    try:
        return nnls(matrix, target, maxiter=30 * matrix.shape[1])[0]
    except (RuntimeError, np.linalg.LinAlgError):
        return lsq_linear(matrix, target, (0, np.inf), "bvls").x


def unit_rows(normals: Array) -> tuple[Array, Array]:
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-150)
    return normals / lengths[:, None], lengths


def fit(gradient: Array, normals: Array, side: Array) -> Array:
    """The multipliers that best cancel the gradient.

    Each has the sign of its `side`: 1 for an upper limit, -1 for a lower, and 0 for an equality.
    """
    size = np.abs(gradient).max(initial=0)
    if not len(normals) or not size:
        return np.zeros(len(normals))
    unit, lengths = unit_rows(normals)
    matrix, target = unit.T, -gradient / size
    duals = np.linalg.lstsq(matrix, target, 1e-11)[0]
    if (duals * side < 0).any():
        either = side == 0
        free = np.linalg.pinv(matrix[:, either], 1e-11)
        rest = np.eye(len(target)) - matrix[:, either] @ free
        signed = rest @ (matrix * side)[:, ~either]
        signed[:, np.abs(signed).max(axis=0) < 1e-11] = 0
        duals[~either] = nonnegative_fit(signed, rest @ target) * side[~either]
        duals[either] = free @ (target - matrix[:, ~either] @ duals[~either])
    return duals * size / lengths


def null_space(matrix: Array, cutoff: float = 1e-10) -> Array:
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, singular, vectors = np.linalg.svd(matrix)
    return vectors[(singular > cutoff * singular[0]).sum() :].T


def loosening(normals: Array, duals: Array, side: Array) -> dict[int, float]:
    """Where the active limits are dependent, the least that each multiplier can be."""
    unit, lengths = unit_rows(normals)
    freedom = null_space(unit.T, 1e-7) if len(unit) > 1 else np.zeros((len(unit), 0))
    if not freedom.size:
        return {}
    freedom[np.abs(freedom) < 1e-6] = 0
    freedom /= lengths[:, None]
    found = {}
    for i in np.flatnonzero(freedom.any(axis=1)):
        if freedom.shape[1] > _MOST_COINCIDING or not side[i]:  # An equality has no looser side.
            found[int(i)] = np.nan
            continue
        shift = _least(side[i] * freedom[i], -side[:, None] * freedom, side * duals)
        found[int(i)] = float(duals[i] + freedom[i] @ shift)
    return found


def _least(cost: Array, matrix: Array, limits: Array) -> Array:
    """The y that minimises cost.y with matrix.y <= limits. Zero is always feasible."""
    if len(cost) == 1:
        blocking = matrix[:, 0] * np.sign(cost[0]) < 0
        steps = limits[blocking] / matrix[blocking, 0]
        return steps[[np.abs(steps).argmin()]] if len(steps) else np.zeros(1)
    from scipy.optimize import linprog

    found = linprog(cost, matrix, limits, bounds=(None, None))
    return found.x if found.success else np.zeros(len(cost))
