"""Single-phase fluids from a fitted Gibbs function, so that their properties are consistent.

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

from hxmodels.fluids.fluid import Fluid
from hxmodels.language import Operand, amount, exp, log, number_in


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


class FittedFluid(Fluid):
    """A fluid from a fit. `errors` has the worst relative error of each property over its range."""

    def define(m, fit: Gibbs, errors: dict[str, float] | None = None) -> None:
        m._fit, m.errors = fit, errors or {}
        m.T_range = f"{fit.T_range[0]} K", f"{fit.T_range[1]} K"
        m.P_range = f"{fit.P_range[0]} Pa", f"{fit.P_range[1]} Pa"

    def _at(m, function: Any, unit: str, T: Operand, P: Operand) -> Any:
        return function(number_in(T, "K"), number_in(P, "Pa")) * amount(f"1 {unit}")

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        return m._at(m._fit.h, "J/kg", T, P)

    def entropy(m, T: Operand, P: Operand) -> Any:
        return m._at(m._fit.s, "J/(kg*K)", T, P)

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        return m._at(m._fit.cp, "J/(kg*K)", T, P)

    def density(m, T: Operand, P: Operand) -> Any:
        return 1 / m._at(m._fit.v, "m**3/kg", T, P)

    def viscosity(m, T: Operand, P: Operand) -> Any:
        if not m._fit.ln_mu:
            return super().viscosity(T, P)
        return m._at(lambda *state: exp(m._fit.surface(m._fit.ln_mu, *state)), "Pa*s", T, P)

    def conductivity(m, T: Operand, P: Operand) -> Any:
        if not m._fit.ln_k:
            return super().conductivity(T, P)
        return m._at(lambda *state: exp(m._fit.surface(m._fit.ln_k, *state)), "W/(m*K)", T, P)
