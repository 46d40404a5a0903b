"""Fits to CoolProp. `python -m hxmodels.fluids.fitting` prints the built-in coefficients afresh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from hxmodels.errors import InputError, unknown_name
from hxmodels.fluids.gibbs import FittedFluid, Gibbs
from hxmodels.language import Operand
from hxmodels.language.units import declared_unit, read_amount

_PROPERTIES = {"h": "H", "s": "S", "cp": "C", "v": "D", "mu": "V", "k": "L"}
_TERMS = (8, 7, 7, 6, 5)
"""How many powers of the temperature go with each power of the pressure."""
_TRANSPORT_TERMS = (6, 4, 2)


def load_coolprop() -> Any:
    try:
        from CoolProp import CoolProp  # It takes seconds to import.
    except ImportError as error:
        raise InputError("This fluid needs CoolProp. Run: pip install CoolProp") from error
    return CoolProp


def coolprop_table(name: str, T: Any, P: Any) -> dict[str, Any]:
    """CoolProp's properties at these states, not finite where it has none."""
    try:
        load_coolprop().PropsSI("Tmax", name)
    except ValueError:
        raise unknown_name("CoolProp fluid", name, load_coolprop().FluidsList()) from None

    def column(key: str) -> Any:
        try:
            return np.asarray(load_coolprop().PropsSI(key, "T", T, "P", P, name), float)
        except ValueError:
            return np.full(len(T), np.nan)

    found = {key: column(code) for key, code in _PROPERTIES.items()}
    return {**found, "v": 1 / found["v"]}


def _states(name: str, T_range: Any, P_range: Any, count: int, side: int) -> tuple[Any, Any]:
    """A grid of states. A `side` of 1 or -1 keeps to the liquid or the vapour, up to saturation."""
    T, share = (
        grid.ravel()
        for grid in np.meshgrid(
            np.linspace(T_range[0], T_range[1], count), np.linspace(0, 1, count // 2)
        )
    )
    low, high = (np.full(len(T), float(end)) for end in P_range)
    if side:
        boiling = load_coolprop().PropsSI("P", "T", np.minimum(T, 640), "Q", 0, name) * (
            1 + side * 1e-5
        )
        low, high = (
            (np.maximum(low, boiling), high) if side > 0 else (low, np.minimum(high, boiling))
        )
    return T[low < high], (low + share * (high - low))[low < high]


def _nested(flat: Any, terms: Sequence[int]) -> list[list[float]]:
    values = iter(flat)
    return [[float(f"{next(values):.12g}") for _ in range(count)] for count in terms]


def fit(name: str, T_range: Any, P_range: Any, side: int = 0) -> tuple[Gibbs, dict[str, float]]:
    """The coefficients, and the worst errors on a finer grid than was fitted."""
    T, P = _states(name, T_range, P_range, 40, side)
    data = coolprop_table(name, T, P)
    if not all(np.isfinite(data[key]).all() for key in ("h", "s", "cp", "v")):
        raise InputError(f"CoolProp cannot give the properties of {name} over all of that range.")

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
    return found, _errors(name, found, side)


def _errors(name: str, found: Gibbs, side: int) -> dict[str, float]:
    """Enthalpy and entropy have no true zero, so their errors are relative to their spans."""
    T, P = _states(name, found.T_range, found.P_range, 63, side)
    data = coolprop_table(name, T, P)
    ours = {key: getattr(found, key)(T, P) for key in ("h", "s", "cp", "v")}
    ours |= {
        k: np.exp(found.surface(rows, T, P))
        for k, rows in (("mu", found.ln_mu), ("k", found.ln_k))
        if rows
    }
    return {
        key: float(
            np.max(np.abs(value - data[key]) / (np.ptp(data[key]) if key in "hs" else data[key]))
        )
        for key, value in ours.items()
    }


def _or_nan(name: str, key: str, *state: Any) -> float:
    try:
        return float(load_coolprop().PropsSI(key, *state, name))
    except ValueError:
        return np.nan


def _check_one_phase(name: str, T_range: Any, P_range: Any) -> None:
    """Refuse ranges that the saturation line, or a mixture's band of two phases, runs through.

    The corners cannot show it, since the line may end within the range, at the critical point.
    """
    mixture = "&" in name or name.lower().endswith(".mix")
    low, high = T_range
    if not mixture:  # Beyond these ends CoolProp extrapolates the line, or has none.
        low = np.fmax(low, _or_nan(name, "Ttriple"))
        high = np.fmin(high, _or_nan(name, "Tcrit") * (1 - 1e-6))
    line = [
        (T, P)
        for T in (np.linspace(low, high, 25) if low <= high else ())
        for quality in (0, 1)
        if 0 < (P := _or_nan(name, "P", "T", T, "Q", quality)) < np.inf
    ]
    pressures = [P for _, P in line]
    if line and min(pressures) < P_range[1] and max(pressures) > P_range[0]:
        T, P = min(line, key=lambda state: abs(np.log(state[1] ** 2 / np.prod(P_range))))
        raise InputError(
            f"{name} boils within that range: at {T:.1f} K it is saturated at {P / 1e5:.4g} bar. "
            "Fit the liquid and the gas apart."
        )


def fit_fluid(name: str, T: tuple[Operand, Operand], P: tuple[Operand, Operand]) -> FittedFluid:
    """Any CoolProp fluid as equations, over ranges of temperature and pressure in one phase.

    The result's `errors` has the worst relative error of each property.
    """
    T_range, P_range = (
        (read_amount(low, unit, key), read_amount(high, unit, key))
        for key, (low, high), unit in (
            ("T", T, declared_unit("0 degC")),
            ("P", P, declared_unit("1 Pa")),
        )
    )
    if not (0 < T_range[0] < T_range[1] and 0 < P_range[0] < P_range[1]):
        raise InputError("Each range must be (lower, upper), with the lower positive and smaller.")
    _check_one_phase(name, T_range, P_range)
    return FittedFluid(*fit(name, T_range, P_range))


def _species(name: str) -> dict[str, list[float]]:
    """Polynomials in T/1000 K: the ideal gas's heat capacity, viscosity and conductivity."""

    def polynomial(code: str, top: float, degree: int) -> list[float]:
        T = np.linspace(280, top, 80)
        values = load_coolprop().PropsSI(code, "T", T, "P", 100, name)
        return _nested(
            np.polynomial.polynomial.polyfit(T / 1000, values, degree, w=1 / values), [degree + 1]
        )[0]

    return {
        "cp": polynomial("Cp0mass", 2000, 5),
        "mu": polynomial("V", 1500, 3),
        "k": polynomial("L", 1500, 3),
    }


def built_in() -> dict[str, Any]:
    """The contents of `coefficients.json`."""
    return {
        "source": "Fitted by hxmodels.fluids.fitting to CoolProp "
        + load_coolprop().get_global_param_string("version"),
        "water": asdict(fit("Water", (275.0, 570.0), (5e4, 8e6), side=1)[0]),
        "steam": asdict(fit("Water", (355.0, 900.0), (5e4, 8e6), side=-1)[0]),
        "gases": {name: _species(name) for name in ("N2", "O2", "Ar", "CO2", "H2O")},
    }


if __name__ == "__main__":
    import json

    print(json.dumps(built_in(), indent=1))
