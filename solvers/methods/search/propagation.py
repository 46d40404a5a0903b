"""Bounds that follow from the linear rows, which spare a search most of its infeasible nodes."""

from __future__ import annotations

import casadi as ca
import numpy as np

from formulations.compilers.casadi_nlp import Instance, Nlp, direct
from formulations.flat.system import Array, Indices, Mask

_ROUNDS = 12
_SLACK = 1e-9


class LinearRows:
    """Each finite limit of a linear row, as sum(a x) <= b. The `whole` variables are not scaled."""

    def __init__(self, nlp: Nlp, instance: Instance, whole: Mask) -> None:
        if "curved" not in nlp.solvers:
            g, x = nlp.symbolic["g"], nlp.symbolic["x"]
            nlp.solvers["curved"] = np.array(
                ca.which_depends(g, x, 2, True) if nlp.rows else [], bool
            )
        jacobian, count = direct(nlp, "jacobian"), len(nlp.rows)
        values, slopes = jacobian(instance.x, instance.p)
        rows, columns = jacobian.entries
        with np.errstate(all="ignore"):
            offsets = values - np.bincount(rows, slopes * instance.x[columns], count)
            limits = np.concatenate([instance.row_upper - offsets, offsets - instance.row_lower])
        # A row with a step or a kink has no curvature either, but does not keep its slopes.
        linear = ~nlp.solvers["curved"]
        for shift in (-7.3, 0.61, 1e3):
            x = instance.x + shift * np.cos(np.arange(len(instance.x)))
            with np.errstate(all="ignore"):
                straight = offsets + np.bincount(rows, slopes * x[columns], count)
                linear &= np.isclose(jacobian(x, instance.p)[0], straight, 1e-9, 1e-7)
        self.all_linear = bool(linear.all())
        rows, columns = np.concatenate([rows, rows + count]), np.tile(columns, 2)
        slopes = np.concatenate([slopes, -slopes])
        kept = (np.tile(linear, 2) & np.isfinite(limits))[rows] & (slopes != 0)
        self._rows, self._columns, self._a = rows[kept], columns[kept], slopes[kept]
        self._limits, self._whole = limits, whole

    def linked(self, column: int) -> Indices:
        """The discrete variables that share a row with this one and with no continuous one."""
        mixed = np.unique(self._rows[~self._whole[self._columns]])
        own = np.setdiff1d(self._rows[self._columns == column], mixed)
        return np.unique(self._columns[np.isin(self._rows, own)])

    def tightened(self, lower: Array, upper: Array) -> tuple[Array, Array] | None:
        """The bounds that the rows leave, or None if they leave nothing."""
        rows, columns, a = self._rows, self._columns, self._a
        whole, count, rising = self._whole, len(self._limits), a > 0
        for _ in range(_ROUNDS):
            least = a * np.where(rising, lower[columns], upper[columns])
            is_open = np.isinf(least)
            least[is_open] = 0
            room = (self._limits - np.bincount(rows, least, count))[rows]
            error = 1e-12 * (1 + np.bincount(rows, np.abs(least), count))[rows]
            others_open = np.bincount(rows, is_open, count)[rows] - is_open
            if ((room + error < -_SLACK) & (others_open == 0) & ~is_open).any():
                return None
            ends = np.where(others_open > 0, np.inf, room + least + error * whole[columns]) / a
            new_lower, new_upper = lower.copy(), upper.copy()
            np.minimum.at(new_upper, columns[rising], ends[rising])
            np.maximum.at(new_lower, columns[~rising], ends[~rising])
            new_lower[whole] = np.ceil(new_lower[whole] - 1e-7)
            new_upper[whole] = np.floor(new_upper[whole] + 1e-7)
            if (new_lower > new_upper + 1e-7 * (1 + np.abs(new_upper)) * ~whole).any():
                return None
            crossed = new_lower > new_upper
            new_lower[crossed] = new_upper[crossed] = np.clip(new_upper, lower, upper)[crossed]
            settled = np.allclose([new_lower, new_upper], [lower, upper], 1e-3, 1e-6)
            lower, upper = new_lower, new_upper
            if settled:
                break
        return lower, upper
