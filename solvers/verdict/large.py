"""The check of an optimum with too many variables for dense matrices.

The measure is the same, the gain that remains. The solver's multipliers say which limits are
active. There are no walks: the caller solves again from beside the point, to expose a saddle.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from formulations.compilers.casadi_nlp import Instance, Nlp, direct
from formulations.compilers.sparsity import factorised
from formulations.flat.system import Array
from solvers.verdict.local_model import negligible_gain
from solvers.verdict.optimality import Optimality
from solvers.verdict.surroundings import Site

_ALLOWED = 100
"""An interior-point method leaves a little at each of many limits, so more is allowed here."""


def examine_large(nlp: Nlp, instance: Instance, duals: Array) -> Optimality:
    """Test the point `instance.x`, and take one Newton step onto its active limits."""
    site = Site(nlp, instance, instance.x)
    if not site.defined:
        return Optimality(instance.x)
    count, size = len(site.g), len(site.x)
    jacobian, hessian = direct(nlp, "jacobian"), direct(nlp, "hessian")
    bends, scale = site.hessian(duals[:count]), sparse.diags_array(site.sizes)
    moving = min(1.0, float(np.abs(site.gradient) @ np.abs(site.x)))
    allowed = _ALLOWED * negligible_gain(site, duals, bends) + 1e-7 * moving
    rows = sparse.csr_array((site.slopes, jacobian.entries), jacobian.shape)
    normals = sparse.vstack([rows, sparse.eye_array(size)], format="csr") @ scale
    lengths = np.maximum(np.sqrt(normals.multiply(normals).sum(axis=1)), 1e-150)
    nearer = np.abs(site.high - site.values) < np.abs(site.values - site.low)
    slack = (site.values - np.where(nearer, site.high, site.low)) / lengths
    pulls = duals * lengths * np.where(nearer, 1, -1)
    holds_back = (np.abs(slack) < 1e-4) & (pulls > np.abs(slack) * max(pulls.max(), allowed))
    active = np.flatnonzero((site.low == site.high) | holds_back)
    unit = sparse.diags_array(1 / lengths[active]) @ normals[active]
    upper = scale @ sparse.csr_array((bends, hessian.entries), hessian.shape) @ scale
    curvature = upper + upper.T - sparse.diags_array(upper.diagonal())
    damped = curvature + allowed * sparse.eye_array(size)
    give = -1e-12 / max(abs(damped).max(), 1.0) * sparse.eye_array(len(active))
    try:
        solve = factorised(sparse.block_array([[damped, unit.T], [unit, give]]))
    except RuntimeError:
        return Optimality(instance.x)
    residual = site.gradient * site.sizes + (duals * lengths)[active] @ unit
    along = solve(np.concatenate([-residual, np.zeros(len(active))]))[:size]
    gain = abs(residual @ along) + np.abs(pulls[active] * slack[active]).sum()
    if not gain <= allowed:
        return Optimality(instance.x)
    onto = solve(np.concatenate([np.zeros(size), -slack[active]]))[:size]
    x = np.clip(site.x + onto * site.sizes, instance.lower, instance.upper)
    ways = np.where(site.low == site.high, 0, np.where(nearer, 1, -1))[active]
    is_vertex = len(active) == size and _holds_alone(unit, site.gradient * site.sizes, ways)
    return Optimality(x, True, duals, is_vertex=is_vertex)


def _holds_alone(normals: Any, gradient: Array, ways: Array) -> bool:
    """Whether as many limits as variables are independent, and each inequality holds back."""
    try:
        solve = factorised(normals.T)
    except RuntimeError:
        return False
    is_regular = np.abs(solve(np.random.default_rng(0).normal(size=len(ways)))).max() < 1e7
    pulls = (solve(-gradient) * ways)[ways != 0]
    return bool(is_regular and (pulls > 1e-6 * np.abs(gradient).max()).all() and gradient.any())
