"""The check of a claimed optimum, whichever method found it, and its multipliers.

A solver's own "success" is relative to the scaling that it started with, and it holds at saddle
points too. Here the optimality conditions are tested again, scaled by the point itself.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from formulations.compilers.casadi_nlp import Instance, Nlp, direct
from formulations.flat.system import Array

STATIONARY = 1e-5
ACTIVE = 1e-5
"""A limit is active if its slack is under this share of its scale."""

_NEAR = 1e-2
_FLAT = 1e-6
_CLEAR = 1e-3
_MOST_DOUBTS = 20
_DENSE_UP_TO = 200
_MOST_COINCIDING = 20
"""Where more limits than this coincide, their prices are left unknown."""


@dataclass
class Optimality:
    """Multipliers are for the scaled instance, and positive where an upper limit holds back."""

    error: float
    objective_size: float
    """A size for the objective that does not vanish with it, relative to the instance's."""
    duals: Array
    """Of the rows, then of the variables' bounds."""
    doubts: list[Array] = field(default_factory=list)
    """The directions along which the objective does not clearly curve upwards, the worst first."""
    saddle: bool = False
    """True if it curves downwards along the first."""
    loosening: dict[int, float] = field(default_factory=dict)
    """For each multiplier that is not unique, the value that applies when its limit alone gives."""


def examine(nlp: Nlp, instance: Instance, duals: Array | None = None) -> Optimality:
    """Test the point `instance.x`.

    A large problem is tested with the solver's `duals`, and to first order only.
    """
    x, p = instance.x, instance.p
    jacobian, hessian = direct(nlp, "jacobian"), direct(nlp, "hessian")
    gradient = direct(nlp, "gradient")(x, p)[1]
    g, slopes = jacobian(x, p)
    values = np.concatenate([g, x])
    below = values - np.concatenate([instance.row_lower, instance.lower])
    above = np.concatenate([instance.row_upper, instance.upper]) - values
    slack = np.maximum(np.minimum(below, above), 0)
    free = slack[len(g) :] > ACTIVE
    gradient = np.minimum(np.maximum(gradient, -1e100), 1e100)
    if not (np.isfinite(gradient).all() and np.isfinite(slopes).all() and np.isfinite(g).all()):
        return Optimality(np.inf, 1.0, np.zeros(len(values)))
    rows, columns = hessian.entries
    curvature = np.abs(hessian(x, p, 1.0, 0.0)[0][free[rows] & free[columns]])
    size = max(
        1.0, np.abs(gradient[free]).max(initial=0), curvature[np.isfinite(curvature)].max(initial=0)
    )

    if len(x) > _DENSE_UP_TO and duals is not None:
        pull = np.bincount(jacobian.entries[1], slopes * duals[jacobian.entries[0]], len(x))
        residual = np.concatenate([gradient + pull + duals[len(g) :], duals * np.minimum(slack, 1)])
        return Optimality(np.abs(residual).max() / size, size, duals)

    closest = np.argsort(slack, kind="stable")[: max(_DENSE_UP_TO, (slack <= ACTIVE).sum())]
    near = np.sort(closest[slack[closest] <= _NEAR])
    normals = np.vstack([jacobian.dense(slopes), np.eye(len(x))])[near]
    side = np.where(below + above == 0, 0, np.where(above < below, 1, -1))[near]
    fitted, error = _fit(gradient, normals, side, slack[near], free, size)
    duals = np.zeros(len(values))
    duals[near] = fitted
    found = Optimality(error, size, duals)
    if error <= STATIONARY:
        active = slack[near] <= ACTIVE
        strong = active & ((side == 0) | (np.abs(fitted) > _FLAT * size))
        bends = hessian(x, p, 1.0, duals[: len(g)])[0]
        upper = hessian.dense(np.where(np.isfinite(bends), bends, 0))
        basis = _null_space(_unit_rows(normals[strong])[0])
        hessian_along = basis.T @ (upper + upper.T - np.diag(upper.diagonal())) @ basis / size
        curvatures, directions = np.linalg.eigh(hessian_along)
        # An objective that vanishes, as x**3 does, has no scale by which to judge its curvature.
        found.doubts = list(
            (basis @ directions).T[(curvatures < _CLEAR) | (size > 10)][:_MOST_DOUBTS]
        )
        found.saddle = bool(curvatures.min(initial=0) < -_CLEAR / 10)
        if active.sum() + basis.shape[1] > len(x):  # Otherwise the active limits are independent.
            loosening = _loosening(normals[active], fitted[active], side[active])
            found.loosening = {int(near[active][i]): value for i, value in loosening.items()}
    return found


def _fit(
    gradient: Array, normals: Array, side: Array, slack: Array, free: Array, size: float
) -> tuple[Array, float]:
    """The multipliers of the right signs that best cancel the gradient, and what they leave."""
    # A huge slope against a bound, as of A**0.6 at zero, must not drown the other variables.
    weight = 1 / np.where(free, size, np.maximum(size, np.abs(gradient)))
    matrix = np.vstack([normals.T * weight[:, None], np.diag(slack / size)[slack > ACTIVE]])
    target = np.concatenate([-gradient * weight, np.zeros(len(matrix) - len(gradient))])
    if not len(slack):
        return slack, np.abs(target).max(initial=0)
    norms = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    matrix /= norms
    duals = np.linalg.lstsq(matrix, target)[0]
    if (duals * side < 0).any():
        from scipy.optimize import nnls  # Slow to import, and seldom needed.

        signs, either = np.where(side == 0, 1, side), side == 0
        parts = nnls(np.hstack([matrix * signs, -matrix[:, either]]), target, maxiter=10_000)[0]
        duals = parts[: len(side)] * signs
        duals[either] -= parts[len(side) :]
    return duals / norms, np.abs(matrix @ duals - target).max()


def _null_space(matrix: Array) -> Array:
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, singular, vectors = np.linalg.svd(matrix)
    return vectors[(singular > 1e-7 * singular[0]).sum() :].T


def _unit_rows(normals: Array) -> tuple[Array, Array]:
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    return normals / lengths[:, None], lengths


def _loosening(normals: Array, duals: Array, side: Array) -> dict[int, float]:
    """Where the active limits are dependent, the least that each multiplier can be."""
    unit, lengths = _unit_rows(normals)
    freedom = _null_space(unit.T) if len(unit) > 1 else np.zeros((len(unit), 0))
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
