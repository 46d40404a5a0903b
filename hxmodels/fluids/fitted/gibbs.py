"""A fitted Gibbs function for one phase, so that its properties are consistent.

With tau = T_mid/T, y = P/P_max, and u the inverse temperature mapped onto -1..1,

    g/T = a ln(tau) + b ln(y) + sum of c[j][i] u**i y**j.

Enthalpy, entropy, heat capacity and volume are its derivatives. They are linear in the
coefficients, so the same code gives the columns of the fit and the equations of a model.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from hxmodels.language import log


def horner(coefficients: Sequence[Any], x: Any) -> Any:
    """A polynomial, with its constant first."""
    return reduce(lambda total, c: total * x + c, reversed(coefficients), 0.0)


def _slope(coefficients: Sequence[float]) -> list[float]:
    return [i * c for i, c in enumerate(coefficients)][1:]


@dataclass(frozen=True)
class Gibbs:
    """The coefficients of one fit. Arguments and results are bare SI numbers."""

    T_range: tuple[float, float]
    P_range: tuple[float, float]
    a: float
    b: float
    c: Sequence[Sequence[float]]
    ln_mu: Sequence[Sequence[float]] = ()
    ln_k: Sequence[Sequence[float]] = ()

    def _place(self, T: Any, P: Any) -> tuple[Any, Any, Any, float, float]:
        low, high = self.T_range
        T_mid, stretch = 2 / (1 / low + 1 / high), (high + low) / (high - low)
        tau = T_mid / T
        return tau, (tau - 1) * stretch, P / self.P_range[1], T_mid, stretch

    def surface(self, rows: Sequence[Sequence[float]], T: Any, P: Any) -> Any:
        _, u, y, _, _ = self._place(T, P)
        return horner([horner(row, u) for row in rows], y)

    def h(self, T: Any, P: Any) -> Any:
        _, _, _, T_mid, stretch = self._place(T, P)
        return self.a * T + T_mid * stretch * self.surface([_slope(row) for row in self.c], T, P)

    def s(self, T: Any, P: Any) -> Any:
        tau, _, y, _, _ = self._place(T, P)
        return self.h(T, P) / T - self.a * log(tau) - self.b * log(y) - self.surface(self.c, T, P)

    def cp(self, T: Any, P: Any) -> Any:
        tau, _, _, _, stretch = self._place(T, P)
        bends = [_slope(_slope(row)) for row in self.c]
        return self.a - (tau * stretch) ** 2 * self.surface(bends, T, P)

    def v(self, T: Any, P: Any) -> Any:
        rows = [[j * c for c in row] for j, row in enumerate(self.c)][1:]
        return T * (self.b / P + self.surface(rows, T, P) / self.P_range[1])
