"""A Gibbs function fitted to a mixture in one phase, so that its properties are consistent.

With tau = T_mid/T, y = P/P_max, and u the inverse temperature mapped onto -1..1,

    g/T = a ln(tau) + b ln(y) + sum of c[j][i] u**i y**j.

Enthalpy, entropy, heat capacity and volume are its derivatives. They are linear in the
coefficients, so the same code gives the columns of the fit and the equations of a model.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hxmodels.errors import InputError
from hxmodels.fluids.fitted.reference import coolprop_table, is_mixture, or_nan
from hxmodels.language import log
from hxmodels.language.algebra.spline import horner

_TERMS = (8, 7, 7, 6, 5)
"""How many powers of the temperature go with each power of the pressure."""
_TRANSPORT_TERMS = (6, 4, 2)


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


def grid(T_range: Any, P_range: Any, count: int) -> tuple[Any, Any]:
    (cold, hot), (low, high) = T_range, P_range
    T, P = np.meshgrid(np.linspace(cold, hot, count), np.linspace(low, high, count // 2))
    return T.ravel(), P.ravel()


def checked(name: str, data: dict[str, Any]) -> dict[str, Any]:
    if not all(np.isfinite(data[key]).all() for key in ("h", "s", "cp", "v")):
        raise InputError(f"CoolProp cannot give the properties of {name} over all of that range.")
    return data


def _nested(flat: Any, terms: Sequence[int]) -> list[list[float]]:
    values = iter(flat)
    return [[float(f"{next(values):.12g}") for _ in range(count)] for count in terms]


def fit(name: str, T_range: Any, P_range: Any) -> tuple[Gibbs, dict[str, float]]:
    """The coefficients, and the worst errors on a finer grid than was fitted."""
    T, P = grid(T_range, P_range, 40)
    data = checked(name, coolprop_table(name, T, P))

    def gibbs(flat: Any) -> Gibbs:
        return Gibbs(T_range, P_range, float(flat[0]), float(flat[1]), _nested(flat[2:], _TERMS))

    basis = [gibbs(row) for row in np.eye(2 + sum(_TERMS))]
    sizes = {
        "h": np.ptp(data["h"]),
        "s": np.ptp(data["s"]),
        "cp": 10 * data["cp"],
        "v": 3 * data["v"],
    }
    matrix = np.vstack(
        [np.array([getattr(g, k)(T, P) / size for g in basis]).T for k, size in sizes.items()]
    )
    target = np.concatenate([data[key] / size for key, size in sizes.items()])
    norms = np.linalg.norm(matrix, axis=0)
    found = gibbs(np.linalg.lstsq(matrix / norms, target, rcond=1e-9)[0] / norms)
    units = np.eye(sum(_TRANSPORT_TERMS))
    columns = np.array([found.surface(_nested(row, _TRANSPORT_TERMS), T, P) for row in units]).T
    for key in ("mu", "k"):
        if np.isfinite(data[key]).all():
            flat = np.linalg.lstsq(columns, np.log(data[key]), rcond=1e-9)[0]
            found = replace(found, **{f"ln_{key}": _nested(flat, _TRANSPORT_TERMS)})  # type: ignore[arg-type]
    return found, _errors(name, found)


def _errors(name: str, found: Gibbs) -> dict[str, float]:
    T, P = grid(found.T_range, found.P_range, 63)
    data = coolprop_table(name, T, P)
    ours = {key: getattr(found, key)(T, P) for key in ("h", "s", "cp", "v")}
    ours |= {
        k: np.exp(found.surface(rows, T, P))
        for k, rows in (("mu", found.ln_mu), ("k", found.ln_k))
        if rows
    }
    return worst_errors(ours, data)


def worst_errors(ours: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, float]:
    """Enthalpy and entropy have no true zero, so their errors are relative to their spans.

    A viscosity or a conductivity that CoolProp lacks at some states counts as wholly wrong there.
    """
    return {
        key: float(
            np.nan_to_num(
                abs(value - data[key]) / (np.ptp(data[key]) if key in "hs" else data[key]), nan=1
            ).max()
        )
        for key, value in ours.items()
    }


def check_one_phase(name: str, T_range: Any, P_range: Any) -> None:
    """Refuse ranges that the saturation line, or a mixture's band of two phases, runs through.

    The corners cannot show it, since the line may end within the range, at the critical point.
    """
    low, high = T_range
    if not is_mixture(name):  # Beyond these ends CoolProp extrapolates the line, or has none.
        low = np.fmax(low, or_nan(name, "Ttriple"))
        high = np.fmin(high, or_nan(name, "Tcrit") * (1 - 1e-6))
    line = [
        (T, P)
        for T in (np.linspace(low, high, 25) if low <= high else ())
        for quality in (0, 1)
        if 0 < (P := or_nan(name, "P", "T", T, "Q", quality)) < np.inf
    ]
    pressures = [P for _, P in line]
    if line and min(pressures) < P_range[1] and max(pressures) > P_range[0]:
        T, P = min(line, key=lambda state: abs(np.log(state[1] ** 2 / np.prod(P_range))))
        raise InputError(
            f"{name} boils within that range: at {T:.1f} K it is saturated at {P / 1e5:.4g} bar. "
            "Fit the liquid and the gas apart, or give a pure fluid by its name alone."
        )
