"""Properties that are given as tables against temperature."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from hxmodels.errors import InputError, excerpt
from hxmodels.fluids.fitted.liquids import curves
from hxmodels.language.algebra.spline import Axis, Spline
from hxmodels.language.units import declared_unit, parse_unit, read_amount

UNITS = {"cp": "J/(kg*K)", "rho": "kg/m**3", "mu": "Pa*s", "k": "W/(m*K)"}

_REACH = 0.3
"""A table's trend is carried on by this share of its temperatures, on either side."""
_SPANS = 12
"""A short table is cut into about so many."""
_STEEPEST = 0.2
"""The most that ln(cp) changes within one."""
_MOST_ROWS = 500


def is_table(value: Any) -> bool:
    return isinstance(value, list | tuple | Mapping)


def read_table(key: str, rows: Any) -> tuple[dict[str, Spline], tuple[float, float]]:
    """The curves through rows of a temperature and a value, and the range that the rows cover.

    Two rows give a straight line, which for the viscosity is that of ln(mu) against 1/T. More give
    a curve that rises or falls between two rows as they do.
    """
    T, values = _rows(key, rows)
    colder, hotter = (
        np.linspace(T[i], T[i] * (1 + way * _REACH), 5) for i, way in ((0, -1), (-1, 1))
    )
    edges = np.r_[colder[:0:-1], _cut(T, max(_SPANS // (len(T) - 1), 1)), hotter[1:]]
    y, slopes = _logarithm(key, T, values, edges)
    while key == "cp" and (is_steep := abs(np.diff(y)) > _STEEPEST).any() and len(y) < _MOST_ROWS:
        edges = np.union1d(edges, _cut(edges, 2)[1::2][is_steep])  # Its integrals must follow it.
        y, slopes = _logarithm(key, T, values, edges)
    # Between two corners, four knots give just the cubic that they lie on.
    knots = _cut(edges, 3)
    axis = Axis(tuple(knots.tolist()), tuple(range(3, len(knots) - 1, 3)))
    found = curves("table", axis, {key: _through(edges, y, knots, slopes)[0]})
    return found, (float(T[0]), float(T[-1]))


def _cut(edges: Any, parts: int) -> Any:
    """Each span in so many equal parts."""
    return np.interp(np.arange(parts * (len(edges) - 1) + 1) / parts, range(len(edges)), edges)


def _logarithm(key: str, T: Any, values: Any, at: Any) -> tuple[Any, Any]:
    """And its slope. Beyond the rows, only the viscosity may change many times over."""
    inside = at.clip(T[0], T[-1])
    if key == "mu":
        y, slopes = _through(-1 / T, np.log(values), -1 / inside)
        return y + slopes * (1 / inside - 1 / at), slopes / at**2
    y, slopes = _through(T, values, inside)
    change = np.tanh(slopes / y * (at - inside))
    return np.log(y) + change, slopes / y * (1 - change**2)


def _through(x: Any, y: Any, at: Any, slopes: Any = None) -> tuple[Any, Any]:
    """Values and slopes of Hermite's cubics, kept from overshooting by Hyman's (1983) limits."""
    widths, chords = np.diff(x), np.diff(y) / np.diff(x)
    if slopes is None:
        slopes = np.gradient(y, x, edge_order=min(len(x) - 1, 2))  # type: ignore[call-overload]
    for side in (np.r_[chords[0], chords], np.r_[chords, chords[-1]]):
        slopes = np.clip(slopes, np.minimum(3 * side, 0), np.maximum(3 * side, 0))
    i = (x.searchsorted(at) - 1).clip(0, len(widths) - 1)
    t, left, right = (at - x[i]) / widths[i], slopes[i], slopes[i + 1]
    square, cube = 3 * chords[i] - 2 * left - right, left + right - 2 * chords[i]
    rise = widths[i] * t * (left + t * (square + t * cube))
    return y[i] + rise, left + t * (2 * square + 3 * t * cube)


def _rows(key: str, rows: Any) -> tuple[Any, Any]:
    rows = list(rows.items() if isinstance(rows, Mapping) else rows)
    if len(rows) < 2 or not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
        raise InputError(
            f"{key} is {excerpt(repr(rows))}, but a table is two or more pairs of a temperature "
            f"and a value, such as [('20 degC', '1 {UNITS[key]}'), ('80 degC', '2 {UNITS[key]}')]."
        )
    if len(rows) > _MOST_ROWS:
        raise InputError(f"The table of {key} has {len(rows)} rows. Keep at most {_MOST_ROWS}.")
    kelvin, unit = declared_unit("0 degC"), parse_unit(UNITS[key])
    pairs = sorted(
        (
            read_amount(T, kelvin, f"A temperature in the table of {key}"),
            read_amount(y, unit, f"A value in the table of {key}"),
        )
        for T, y in rows
    )
    T, values = np.array(pairs).T
    if not (np.isfinite(T).all() and T[0] > 0):
        raise InputError(f"The table of {key} has a temperature that is not above absolute zero.")
    if (twice := T[1:][np.diff(T) < 1e-6]).size:
        raise InputError(f"The table of {key} has two values at {twice[0]:g} K.")
    if (bad := T[~(np.isfinite(values) & (values > 0))]).size:
        raise InputError(f"The table of {key} has a value at {bad[0]:g} K that is not positive.")
    return T, values
