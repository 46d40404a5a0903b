"""The neighbourhood of a point of a smooth problem: its natural sizes, and moves along its limits.

The rows and the variables' bounds are all "limits" here, the rows first.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from formulations.compilers.casadi_nlp import Instance, Nlp, direct
from formulations.flat.system import Array

ON_LIMIT = 1e-11
"""A row is met exactly if it is out by no more than this share of its terms."""

_HAIR = 1e-13
_CORRECTIONS = 10


class Site:
    """A point, with its values and slopes.

    Where a slope is infinite on a bound, as that of A**0.6 is, it is taken a hair inside.
    """

    def __init__(self, nlp: Nlp, instance: Instance, x: Array) -> None:
        self.nlp, self.instance, self.x, self.p = nlp, instance, x, instance.p
        self.low = np.concatenate([instance.row_lower, instance.lower])
        self.high = np.concatenate([instance.row_upper, instance.upper])
        self.inside, self.singular = x, np.zeros(len(x), bool)
        (self.f,), self.gradient = direct(nlp, "gradient")(x, self.p)
        self.g, self.slopes = direct(nlp, "jacobian")(x, self.p)
        self.values = np.concatenate([self.g, x])
        if not self._smooth():
            self._step_inside()
        self.defined = self._smooth() and bool(np.isfinite(self.f) and np.isfinite(self.g).all())

    def _smooth(self) -> bool:
        return bool(np.isfinite(self.gradient).all() and np.isfinite(self.slopes).all())

    def _step_inside(self) -> None:
        instance, jacobian = self.instance, direct(self.nlp, "jacobian")
        self.singular = ~np.isfinite(self.gradient)
        self.singular[jacobian.entries[1][~np.isfinite(self.slopes)]] = True
        self.singular &= (self.x <= instance.lower) | (self.x >= instance.upper)
        hair = _HAIR * np.maximum(np.abs(self.x), 1e-7) * np.where(self.x > instance.lower, -1, 1)
        self.inside = self.x + self.singular * hair
        self.gradient = direct(self.nlp, "gradient")(self.inside, self.p)[1]
        self.slopes = jacobian(self.inside, self.p)[1]

    def hessian(self, duals: Any) -> Array:
        """The nonzeros of the upper triangle of the Lagrangian's Hessian."""
        bends = direct(self.nlp, "hessian")(self.inside, self.p, 1.0, duals)[0]
        return np.where(np.isfinite(bends), bends, 0.0)

    def row_sums(self, sizes: Array) -> Array:
        """How far each row can move when the variables do by these sizes."""
        rows, columns = direct(self.nlp, "jacobian").entries
        return np.bincount(rows, np.abs(self.slopes) * sizes[columns], len(self.g)).astype(float)

    @cached_property
    def sizes(self) -> Array:
        """Each variable's own size or, near zero, the change that matters to what it is part of.

        So the sizes follow the problem's units, and not the width of its bounds.
        """
        instance, own = self.instance, np.abs(self.x)
        width = np.where(instance.upper > instance.lower, instance.upper - instance.lower, np.inf)
        vanishing = (instance.lower <= 1e-3 * own) & (instance.upper >= -1e-3 * own)
        if (vanishing | self.singular).any() or (own < 1e-6 * width).any():
            least, most = self._reaches()
            wide = np.maximum(least, np.minimum(most, np.maximum(1.0, 1e-3 * width * ~vanishing)))
            own = np.where(self.singular, least, np.maximum(own, wide))
        return np.minimum(np.where(own > 0, own, 1.0), width)

    def _reaches(self) -> tuple[Array, Array]:
        """The least and the most change of each variable that moves a function by its own size."""
        count, own = len(self.x), np.abs(self.x)
        rows, columns = direct(self.nlp, "jacobian").entries
        first, second = direct(self.nlp, "hessian").entries
        diagonal = first == second
        bends = np.abs(self.hessian(0.0)[diagonal])
        goal = abs(self.f) + np.abs(self.gradient) @ own + bends @ own[first[diagonal]] ** 2
        with np.errstate(all="ignore"):
            by_goal = goal / np.abs(self.gradient)
            by_goal[first[diagonal]] = np.fmin(by_goal[first[diagonal]], np.sqrt(goal / bends))
            by_rows = (self.row_sums(own) + np.abs(self.g))[rows] / np.abs(self.slopes)
        reaches, of = np.concatenate([by_goal, by_rows]), np.append(np.arange(count), columns)
        known = (reaches > 0) & (reaches < np.inf)
        least, most = np.full(count, np.inf), np.zeros(count)
        np.minimum.at(least, of[known], reaches[known])
        np.maximum.at(most, of[known], reaches[known])
        return np.minimum(np.where(most > 0, least, 1.0), 1e9), np.where(most > 0, most, 1.0)

    @cached_property
    def terms(self) -> Array:
        """The size of each row's terms, to which its rounding errors are proportional."""
        return 1 + self.row_sums(np.maximum(np.abs(self.x), 1e-3 * self.sizes))

    @cached_property
    def normals(self) -> Array:
        """The slope of every limit, for steps that are measured in `sizes`."""
        rows = direct(self.nlp, "jacobian").dense(self.slopes) * self.sizes
        return np.vstack([rows, np.diag(self.sizes)])

    def at(self, x: Array) -> Site:
        return Site(self.nlp, self.instance, x)

    def restore(self, x: Array, held: Array, duals: Array) -> tuple[Array, float]:
        """The nearest point to `x` that meets every limit, and has `held` where that is not NaN.

        Also returns its objective, which is infinite if there is no such point. What is left of
        the rows' errors is priced by `duals`, so that nothing is gained from them.
        """
        instance, count = self.instance, len(self.g)
        jacobian, loose = direct(self.nlp, "jacobian"), np.isnan(held)
        low, high = np.where(loose, self.low, held), np.where(loose, self.high, held)
        x, movable = np.clip(x, low[count:], high[count:]), low[count:] < high[count:]
        low, high, kept = low[:count], high[:count], low[:count] == high[:count]
        best, least, error = x, np.inf, np.zeros(count)
        for _ in range(_CORRECTIONS):
            g, slopes = jacobian(x, self.p)
            excess = g - np.clip(g, low, high)
            terms = np.maximum(self.terms, self.row_sums(np.abs(x)))
            worst = np.abs(excess / terms).max(initial=0)
            if worst < least:
                best, error = x, excess
            if not worst < (0.5 if least < ON_LIMIT else 2) * least:
                break
            if (least := min(least, worst)) <= 1e-15:
                break
            kept |= excess != 0
            matrix = jacobian.dense(np.where(np.isfinite(slopes), slopes, self.slopes))[kept]
            for _attempt in range(4):  # A variable that meets its bound stays there.
                scaled = matrix * (self.sizes * movable)
                lengths = np.maximum(np.abs(scaled).max(axis=1), 1e-300)
                step = np.linalg.lstsq(scaled / lengths[:, None], excess[kept] / lengths, 1e-11)[0]
                aim = x - step * self.sizes * movable
                inside = np.clip(aim, instance.lower, instance.upper)
                stuck = (inside != aim) & (inside == x)
                movable = movable & (inside == aim)
                if not stuck.any():
                    break
            x = inside
        value = direct(self.nlp, "gradient")(best, self.p)[0][0] + duals[:count] @ error
        return best, float(value) if least <= ON_LIMIT and not np.isnan(value) else np.inf
