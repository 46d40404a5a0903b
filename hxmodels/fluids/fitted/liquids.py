"""Properties against temperature alone: CoolProp's brines and oils, and users' own tables."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from hxmodels.errors import InputError
from hxmodels.fluids.fitted.fit import Fit
from hxmodels.fluids.fitted.reference import coolprop_table, load_coolprop, or_nan, source
from hxmodels.language.algebra.spline import Accuracy, Axis, Spline

T_ZERO = 298.15
"""Where the enthalpy and the entropy are zero."""

_KNOTS = 49
_SQUEEZED = 5e7
"""A pressure at which none of them boils. Only their enthalpy and entropy depend on it."""
_VOLATILE = r"MEA|MMA|VMA|MAM|IceEA"
"""The solutions of alcohols and of ammonia."""
_WHAT = {"cp": "heat capacity", "rho": "density", "mu": "viscosity", "k": "conductivity"}


def curves(name: str, axis: Axis, logarithms: Mapping[str, Any]) -> dict[str, Spline]:
    """The logarithm of each property. With cp come h and s."""
    found = {key: Spline(f"{name}_{key}", [axis], y) for key, y in logarithms.items()}
    if "cp" in found:
        zero = min(max(T_ZERO, axis.knots[0]), axis.knots[-1])
        edges = np.union1d(axis.points, zero)
        nodes, weights = np.polynomial.legendre.leggauss(4)
        halves = np.diff(edges)[:, None] / 2
        T = edges[:-1, None] + halves * (1 + nodes)
        heat, cp = halves * weights * np.exp(found["cp"](T)), np.exp(found["cp"].at(zero))
        for key, parts, rest in (
            ("h", heat, cp * (zero - T_ZERO)),
            ("s", heat / T, cp * np.log(zero / T_ZERO)),
        ):
            total = np.r_[0, parts.sum(axis=1).cumsum()]
            values = np.interp(axis.points, edges, total) - np.interp(zero, edges, total) + rest
            found[key] = Spline(f"{name}_{key}", [axis], values)
    return found


def fit_liquid(name: str) -> Fit:
    lowest, highest, freezing = (or_nan(name, key) for key in ("Tmin", "Tmax", "T_freeze"))
    lowest = freezing if lowest < freezing < highest else lowest
    T = np.linspace(lowest + 1e-6, highest - 1e-6, 4 * _KNOTS - 3)
    try:
        load_coolprop().PropsSI("C", "T", T[2 * _KNOTS], "P", _SQUEEZED, name)
    except ValueError as error:
        cause = re.split(r" : PropsSI", str(error))[0]
        raise InputError(f"CoolProp has no properties of {name}: {cause}") from error
    exact = _logarithms(name, T)
    if not {"cp", "rho"} <= exact.keys():
        raise InputError(f"CoolProp has no heat capacity or density of {name} over all its range.")
    label = name.rpartition(":")[2]
    tables = curves(label, Axis(tuple(T[::4].tolist())), {k: y[::4] for k, y in exact.items()})
    for key, y in exact.items():
        table = tables[key]
        errors = 100 * np.abs(table(T) - y)[1:].reshape(-1, 4).max(axis=1)
        accuracy = Accuracy(name, source(), _WHAT[key], "%", errors, 1.0)
        tables[key] = Spline(str(table), table.axes, table.values, accuracy)
    tables |= _boiling(name, label, T[::4])
    return Fit(name, source(), {"T_min": float(lowest), "T_max": float(highest)}, tables)


def _logarithms(name: str, T: Any) -> dict[str, Any]:
    """Of the properties that CoolProp has. For one that it lacks it may give a constant."""
    found = coolprop_table(name, T, np.full(len(T), _SQUEEZED))
    with np.errstate(all="ignore"):
        logs = {key: np.log(1 / found["v"] if key == "rho" else found[key]) for key in _WHAT}
    return {
        key: y
        for key, y in logs.items()
        if np.isfinite(y).all() and (key in ("cp", "rho") or np.ptp(y) > 0)
    }


def _boiling(name: str, label: str, T: Any) -> dict[str, Spline]:
    """The boiling point against ln(P/Pa).

    Where CoolProp has none, a brine's is taken as water's, which is a little low, unless what is
    dissolved boils off before the water does.
    """
    may_be_water = name.endswith("%") and not re.match(_VOLATILE, label)
    for fluid, at in [(name, T), *[("Water", np.linspace(274, 600, 30))] * may_be_water]:
        with np.errstate(all="ignore"):
            z = np.log([or_nan(fluid, "P", "T", value, "Q", 0) for value in at])
        z, at = z[np.isfinite(z)], at[np.isfinite(z)]
        if len(z) > 1 and (np.diff(z) > 0).all():
            return {"T_bubble": Spline(f"{label}_T_bubble", [Axis(tuple(z.tolist()))], at)}
    return {}
