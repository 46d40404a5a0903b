"""The quadratic model of a problem along its active limits, and the step that it proposes."""

from __future__ import annotations

import numpy as np

from formulations.compilers.casadi_nlp import direct
from formulations.flat.system import Array
from solvers.verdict.multipliers import fit, nonnegative_fit, null_space, unit_rows
from solvers.verdict.surroundings import Site

NEGLIGIBLE = 1e-8
"""A gain of no more than this share of the objective is no gain."""

TOUCHING = 1e-9
"""A limit this near, in the site's sizes, is met."""


def negligible_gain(site: Site, duals: Array, bends: Array) -> float:
    """The least change of the objective that counts: a share of it, and more than its rounding.

    The instance is scaled by the objective's largest term that moves, so a constant hides nothing.
    """
    own, size = np.abs(site.x), abs(site.f)
    rows, columns = direct(site.nlp, "hessian").entries
    swing = np.abs(bends * own[rows] * own[columns]).sum()
    slope = np.abs(site.gradient) @ own
    cancelled = min(1.0, slope + swing)
    priced = np.abs(duals[: len(site.g)]) @ (site.row_sums(own) + 0.1)
    rounding = 2e-15 * (size + slope) + 1e-14 * cancelled + 1e-26 * swing + 1e-13 * priced
    return float(NEGLIGIBLE * min(size, 1.0) + rounding + 1e-150)


class LocalModel:
    """Steps are measured in the site's sizes. A limit within `near` of the site may be active."""

    def __init__(self, site: Site, near: float) -> None:
        self.site, count = site, len(site.g)
        self.unit, lengths = unit_rows(site.normals)
        below, above = site.values - site.low, site.high - site.values
        self._room = below / lengths, above / lengths
        self.side = np.where(site.low == site.high, 0, np.where(above < below, 1, -1))
        self.distance = np.where(self.side == 0, 0, np.minimum(*self._room))
        close = self.distance <= near
        self._gradient = site.gradient * site.sizes
        self.duals = np.zeros(len(close))
        self.duals[close] = fit(self._gradient, site.normals[close], self.side[close])
        bends = site.hessian(self.duals[:count])
        self.negligible = negligible_gain(site, self.duals, bends)
        upper = direct(site.nlp, "hessian").dense(bends) * np.outer(site.sizes, site.sizes)
        self._hessian = upper + upper.T - np.diag(upper.diagonal())
        self.is_curved = bool(len(bends))
        pull = self.duals * lengths * self.side
        self.strong = close & ((self.side == 0) | (pull > 10 * self.negligible))
        for _ in range(4):
            self._reduce()
            if not self.gain:
                break
            # Beside a stiff valley a limit may seem to hold back, and cease to after the step.
            shift = np.linalg.lstsq(self.unit[self.strong].T, -self._hessian @ self.step, 1e-11)[0]
            leaves = self.side[self.strong] * shift + pull[self.strong] < 0
            if not leaves.any():
                break
            self.strong[np.flatnonzero(self.strong)[leaves]] = False
        else:
            self._reduce()
        rows = close[:count] & (lengths[:count] < 1e-6 * site.terms)
        self.is_singular = self.is_curved and bool(rows.any())
        """An active limit has no slope, as x y = 0 at the origin, so multipliers tell nothing."""
        self.held = np.where(self.strong, np.where(self.side > 0, site.high, site.low), np.nan)
        self.gap = float(np.abs(self.duals * (site.values - self.held))[self.strong].sum())
        """What going onto the active limits is worth."""

    @property
    def is_at_a_pole(self) -> bool:
        """The objective still falls, but so steeply that the rounding of the point swamps a gain.

        Rounding swamps it at the zero of a sum of squares too, but there the model is a bowl.
        """
        size = max(abs(self.site.f), 1.0)
        if self.negligible < 1e-6 * size:
            return False
        along = np.abs(self.step @ self.directions)
        concave = (self.curvatures < -1e3 * self.noise) & (
            np.abs(self.slopes) * along > 1e-4 * size
        )
        return bool((concave | (along > 1e-4)).any())

    @property
    def flat(self) -> Array:
        """The principal directions that have next to no curvature, as columns."""
        return self.directions[:, self.curvatures <= max(1e4 * self.negligible, 1e3 * self.noise)]

    def _reduce(self) -> None:
        """Find the principal directions along the active limits, and the best step."""
        count = len(self.site.g)
        free = ~self.strong[count:]
        rows = unit_rows(self.unit[:count][self.strong[:count]][:, free])[0]
        basis, hessian = null_space(rows), self._hessian[free][:, free]
        self.curvatures, turn = np.linalg.eigh(basis.T @ hessian @ basis)
        self.directions = np.zeros((len(free), basis.shape[1]))
        self.directions[free] = basis @ turn
        self.noise = 1e-15 * np.abs(hessian).max(initial=0)
        pulled = (self.duals * self.strong) @ self.site.normals
        self.slopes = (self._gradient + pulled) @ self.directions
        # No step is longer than one size, however flat its direction.
        stiffness = np.maximum(np.abs(self.curvatures), np.abs(self.slopes))
        stiffness = np.maximum(stiffness, max(self.noise, self.negligible))
        along = -self.slopes / stiffness
        if -self.slopes @ along / 2 > self.negligible:
            along = self._within_limits(along, stiffness)
        self.step = self.directions @ along
        self.gain = max(float(-self.slopes @ along - stiffness @ along**2 / 2), 0.0)

    def _within_limits(self, along: Array, stiffness: Array) -> Array:
        """The best step that crosses no other limit, by Lawson and Hanson's least distance."""
        rates = self.unit[~self.strong] @ self.directions
        rates[np.abs(rates) < 1e-11] = 0
        room = np.maximum(np.concatenate([r[~self.strong] for r in self._room]), 0)
        rates = np.vstack([-rates, rates])
        if (rates @ along <= room).all():
            return along
        reached = (room < 2 * len(along)) & rates.any(axis=1)
        metric = np.sqrt(stiffness)
        metric /= np.linalg.norm(metric * along)
        normals, lengths = unit_rows(-rates[reached] / metric)
        matrix = np.vstack([normals.T, (rates @ along - room)[reached] / lengths])
        target = np.eye(len(matrix))[-1]
        left = matrix @ nonnegative_fit(matrix, target) - target
        return along - left[:-1] / left[-1] / metric if left[-1] < -1e-3 else along

    def settle(self, x: Array, moving: Array) -> Array:
        """Newton's step back to the floor of a valley, in the stiff directions across `moving`."""
        site, count = self.site, len(self.site.g)
        stiff = self.curvatures > 1e3 * max(abs(moving @ self._hessian @ moving), self.noise)
        stiff &= self.curvatures > 1e3 * self.negligible
        if not stiff.any():
            return x
        jacobian, across = direct(site.nlp, "jacobian"), self.directions[:, stiff]
        slopes = jacobian.dense(jacobian(x, site.p)[1])
        slope = direct(site.nlp, "gradient")(x, site.p)[1] + self.duals[:count] @ slopes
        step = across @ ((slope * site.sizes) @ across / self.curvatures[stiff])
        return x - step * site.sizes if np.isfinite(step).all() else x
