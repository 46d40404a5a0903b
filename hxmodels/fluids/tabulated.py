"""Properties that are given as tables against temperature."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from hxmodels.errors import InputError, excerpt
from hxmodels.fluids.fitted.liquids import curves
from hxmodels.language.algebra.spline import Spline
from hxmodels.language.units import declared_unit, parse_unit, read_amount

UNITS = {"cp": "J/(kg*K)", "rho": "kg/m**3", "mu": "Pa*s", "k": "W/(m*K)"}

_REACH = 0.3
"""A table's trend is carried on by this share of its temperatures, on either side."""


def is_table(value: Any) -> bool:
    return isinstance(value, list | tuple | Mapping)


def read_table(key: str, rows: Any) -> tuple[dict[str, Spline], tuple[float, float]]:
    """The curves through rows of a temperature and a value, and the range that the rows cover.

    Two rows give a straight line, which for the viscosity is that of ln(mu) against 1/T. More give
    a curve that rises or falls between two rows as they do.
    """
    from scipy.interpolate import PchipInterpolator

    T, values = _rows(key, rows)
    is_viscosity = key == "mu"
    x, y = (-1 / T, np.log(values)) if is_viscosity else (T, values)
    curve = PchipInterpolator(x, y)
    below, above = T[0] * (1 - _REACH), T[-1] * (1 + _REACH)
    edges = [below, *T, above]
    knots = np.interp(
        np.arange(0, len(edges) - 0.99, 1 / max(4, 48 // len(T))), range(len(edges)), edges
    )
    at = -1 / knots if is_viscosity else knots
    inside = np.clip(at, x[0], x[-1])
    found, trend = curve(inside), (at - inside) * curve(inside, 1)
    found = np.exp(found + trend) if is_viscosity else found * np.exp(trend / found)
    return curves("table", knots, {key: found}), (float(T[0]), float(T[-1]))


def _rows(key: str, rows: Any) -> tuple[Any, Any]:
    rows = list(rows.items() if isinstance(rows, Mapping) else rows)
    if len(rows) < 2 or not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
        raise InputError(
            f"{key} is {excerpt(repr(rows))}, but a table is two or more pairs of a temperature "
            f"and a value, such as [('20 degC', '1 {UNITS[key]}'), ('80 degC', '2 {UNITS[key]}')]."
        )
    kelvin, unit = declared_unit("0 degC"), parse_unit(UNITS[key])
    pairs = sorted(
        (read_amount(T, kelvin, f"A temperature in the table of {key}"), read_amount(y, unit, key))
        for T, y in rows
    )
    T, values = np.array(pairs).T
    if (np.diff(T) < 1e-6).any():
        raise InputError(f"The table of {key} has two values at one temperature.")
    if not (T[0] > 0 and (values > 0).all()):
        raise InputError(f"The table of {key} has a value that is not positive.")
    return T, values
