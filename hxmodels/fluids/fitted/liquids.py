"""Properties against temperature alone: CoolProp's brines and oils, and users' own tables."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from hxmodels.errors import InputError
from hxmodels.fluids.fitted.coolprop import coolprop_table, load_coolprop, or_nan, source
from hxmodels.fluids.fitted.fit import Fit
from hxmodels.language.algebra.spline import Accuracy, Axis, Spline

T_ZERO = 298.15
"""Where the enthalpy and the entropy are zero."""

_KNOTS = 49
_SQUEEZED = 5e7
"""A pressure at which none of them boils. Only their enthalpy and entropy depend on it."""
_WHAT = {"cp": "heat capacity", "rho": "density", "mu": "viscosity", "k": "conductivity"}


def curves(name: str, T: Any, values: Mapping[str, Any]) -> dict[str, Spline]:
    """The logarithm of each property. With cp come h and s."""
    from scipy.interpolate import CubicSpline

    axis = Axis(tuple(T.tolist()))
    found = {key: Spline(f"{name}_{key}", [axis], np.log(y)) for key, y in values.items()}
    if "cp" in values:
        zero = min(max(T_ZERO, T[0]), T[-1])
        cp = np.interp(zero, T, values["cp"])
        for key, slopes, rest in (
            ("h", values["cp"], cp * (zero - T_ZERO)),
            ("s", values["cp"] / T, cp * np.log(zero / T_ZERO)),
        ):
            integral = CubicSpline(T, slopes).antiderivative()
            found[key] = Spline(f"{name}_{key}", [axis], integral(T) - integral(zero) + rest)
    return found


def fit_liquid(name: str) -> Fit:
    lowest = np.fmax(or_nan(name, "Tmin"), or_nan(name, "T_freeze"))
    highest = or_nan(name, "Tmax")
    T = np.linspace(lowest + 1e-6, highest - 1e-6, 2 * _KNOTS - 1)
    try:
        load_coolprop().PropsSI("C", "T", T[_KNOTS], "P", _SQUEEZED, name)
    except ValueError as error:
        cause = re.split(r" : PropsSI", str(error))[0]
        raise InputError(f"CoolProp has no properties of {name}: {cause}") from error
    exact = _properties(name, T)
    exact = {key: y for key, y in exact.items() if (np.isfinite(y) & (y > 0)).all()}
    if not {"cp", "rho"} <= exact.keys():
        raise InputError(f"CoolProp has no heat capacity or density of {name} over all its range.")
    label = name.rpartition(":")[2]
    tables = curves(label, T[::2], {key: y[::2] for key, y in exact.items()})
    for key, y in exact.items():
        table = tables[key]
        errors = 100 * np.abs(table(T[1::2]) - np.log(y[1::2]))
        accuracy = Accuracy(name, source(), _WHAT[key], "%", errors, 1.0)
        tables[key] = Spline(str(table), table.axes, table.values, accuracy)
    tables |= _boiling(name, label, T[::2])
    return Fit(name, source(), {"T_min": float(lowest), "T_max": float(highest)}, tables)


def _properties(name: str, T: Any) -> dict[str, Any]:
    """CoolProp's cp takes no account of the pressure, as its enthalpy does."""
    found = coolprop_table(name, T, np.full(len(T), _SQUEEZED))
    return {"rho": 1 / found["v"], **{key: found[key] for key in ("cp", "mu", "k")}}


def _boiling(name: str, label: str, T: Any) -> dict[str, Spline]:
    """The boiling point against ln(P/Pa). A brine's is taken as water's, which is a little low."""
    if name.endswith("%"):
        name, T = "Water", np.linspace(274, 600, 30)
    with np.errstate(all="ignore"):
        z = np.log([or_nan(name, "P", "T", value, "Q", 0) for value in T])
    z, T = z[np.isfinite(z)], T[np.isfinite(z)]
    if len(z) < 2 or (np.diff(z) <= 0).any():
        return {}
    return {"T_bubble": Spline(f"{label}_T_bubble", [Axis(tuple(z.tolist()))], T)}
