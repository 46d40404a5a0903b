"""The tables of a pure fluid, over all its phases.

Each isobar is cut at its bubble and dew points. Above the critical pressure the two are one point,
on the isentrope through the critical point, which is about where the heat capacity peaks. The
*lines* give these points against z = ln(P/Pa). The *surfaces* give what a property differs from
its value there. Their first argument runs from -1 for the coldest liquid, through 0 for all of the
wet states, to 1 for the hottest gas. So no polynomial straddles a change of phase.

Below the triple point's pressure, the dew line is Clausius and Clapeyron's, and the liquid is that
of the triple point: it is there only to keep the tables whole.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hxmodels.errors import InputError
from hxmodels.fluids.fitted.fit import Fit
from hxmodels.fluids.fitted.phases import Phases
from hxmodels.fluids.fitted.reference import source
from hxmodels.fluids.fitted.states import State, Substance, ends_of, isobars
from hxmodels.language.algebra.spline import Accuracy, Axis, Spline

LOGARITHMIC = {"rho": "density", "cp": "heat capacity", "mu": "viscosity", "k": "conductivity"}
"""The properties that are tabulated as logarithms."""

_GAP = 1e-4
"""The share of the critical pressure, on either side of it, that is bridged by straight lines."""
_ALLOWED = {"T": 0.05, "rho": 1.0, "cp": 5.0, "mu": 3.0, "k": 3.0}
"""The errors above which a result warns: in K, and else in per cent."""
_UNKNOWN = 999.0
"""The error of a cell in which CoolProp gives nothing."""


def _graded(first: float, largest: float, end: float, growth: float = 1.4) -> Any:
    """Knots from 0 to `end`, whose steps grow from `first` to `largest`."""
    knots, step = [0.0], min(first, largest, end / 4)
    while knots[-1] < end:
        knots.append(knots[-1] + step)
        step = min(step * growth, largest)
    return np.array(knots) * end / knots[-1]


def _across(first_liquid: float, first_gas: float, largest: float = 1 / 18) -> Axis:
    """Steps shrink towards saturation, and towards the freezing point, where viscosity soars."""
    even = _graded(first_liquid / 1.5, largest, 1)
    liquid, gas = even * (1.5 - 0.5 * even**2), _graded(first_gas, largest, 1, 1.3)
    return Axis(tuple(np.r_[-liquid[:0:-1], gas].tolist()), (len(liquid) - 1,))


def _pressures(fluid: Substance) -> tuple[Axis, int]:
    """The knots in z, and how many lie below the critical pressure."""
    z_c, gap = math.log(fluid.P_c), _GAP
    while not _is_dome(fluid, z_c - gap) and gap < 0.2:  # A blend's lines give out early.
        gap *= 2
    z_low = math.log(max(fluid.P_triple / 1000, 10))
    z_triple = max(math.log(fluid.P_triple), z_low)
    frozen = np.linspace(z_low, z_triple, 4 + int((z_triple - z_low) / 0.7))[:-1]
    frozen = frozen if z_triple > z_low else frozen[:0]
    below = (z_c - gap - _graded(gap / 2, 0.4, z_c - gap - z_triple))[::-1]
    z_top = math.log(min(max(fluid.P_max, 1.5 * fluid.P_c), 1e8))
    above = z_c + gap + _graded(4 * gap, 0.2, z_top - z_c - gap)
    count = len(frozen) + len(below)
    corners = (*[len(frozen)] * bool(len(frozen)), count - 1, count)
    return Axis(tuple(np.r_[frozen, below, above].tolist()), corners), count


def _is_dome(fluid: Substance, z: float) -> bool:
    """Whether the two phases draw steadily apart below this pressure."""
    pressures = np.exp(z) * (1 - (1 - math.exp(z) / fluid.P_c) * np.linspace(0, 2, 5))
    for quality, sign in ((0, 1), (1, -1)):
        rho = np.array([fluid.saturated(P, quality).rho for P in pressures])
        steps = sign * np.diff(np.r_[fluid.rho_c, rho])
        if not ((steps > 0).all() and (np.diff(steps) < 0).all()):
            return False
    return True


def _between(axis: Axis, parts: int) -> Any:
    """The knots, with each cell cut into equal parts."""
    count = len(axis.knots)
    return np.interp(np.linspace(0, count - 1, parts * (count - 1) + 1), range(count), axis.points)


def _column(states: Any, key: str) -> Any:
    values = states[..., State._fields.index(key)]
    return np.log(values) if key in LOGARITHMIC else values


def _filled(values: Any) -> Any:
    """Where CoolProp gives nothing: from the isobars on either side, or else along its own."""
    values = values.copy()
    for row in (*values, *values.T):
        if (known := np.isfinite(row)).any() and not known.all():
            row[:] = np.interp(range(len(row)), np.flatnonzero(known), row[known])
    return values


def _joined(liquid: Any, gas: Any) -> Any:
    """Differences from saturation, along the whole first axis."""
    return np.r_[(liquid - liquid[0])[:0:-1], gas - gas[0]].astype("f4")


def fit_pure(name: str) -> Fit:
    try:
        with np.errstate(all="ignore"):
            return _fit(name, Substance(name))
    except (ValueError, RuntimeError, ZeroDivisionError) as error:
        raise InputError(f"CoolProp's {name} cannot be tabulated: {error}") from error


def _fit(name: str, fluid: Substance) -> Fit:
    z, subcritical = _pressures(fluid)
    ends = ends_of(fluid, np.exp(z.points).tolist(), subcritical)
    _, coldest, divide, _, hottest = ends[subcritical]
    step = 0.04 * fluid.R * fluid.T_c  # The first from the critical point, in J/kg.
    across = _across(min(5e-3, step / (divide.h - coldest.h)), step / (hottest.h - divide.h))
    (middle,) = across.corners
    liquid, gas = isobars(fluid, ends, -across.points[middle::-1], across.points[middle:])
    facts = {key: getattr(fluid, key) for key in ("T_min", "T_max", "T_c", "P_c", "P_triple", "R")}
    facts |= {"P_min": ends[0].P, "P_max": ends[-1].P, "cp_ideal": fluid.cp_ideal}
    facts |= {"h_min": _column(liquid, "h").min(), "h_max": _column(gas, "h").max()}
    tables = _tables(name, (liquid, gas), across, z)
    tables["h_of_T"] = _inverse(name, "T", tables, _across(3e-6, 1e-6))
    tables["h_of_s"] = _inverse(name, "s", tables, _across(4e-3, 4e-3, 1 / 40))
    fit = Fit(name, source(), {key: float(value) for key, value in facts.items()}, tables)
    return _with_errors(fit, fluid, np.r_[liquid[:0:-1], gas])


def _tables(name: str, phases: tuple[Any, Any], across: Axis, z: Axis) -> dict[str, Spline]:
    found: dict[str, tuple[list[Axis], Any]] = {}
    for key in State._fields:
        liquid, gas = (_column(states, key) for states in phases)
        if np.isfinite(liquid).mean() < 0.3 or np.isfinite(gas).mean() < 0.3:
            continue  # CoolProp has no viscosity or conductivity for many fluids.
        liquid, gas = _filled(liquid), _filled(gas)
        gas[0, z.corners[-1] :] = liquid[0, z.corners[-1] :]
        if key == "T" and np.allclose(gas[0], liquid[0], rtol=1e-8):
            gas[0] = liquid[0]  # Only a blend glides.
        found[f"{key}_bubble"], found[f"{key}_jump"] = ([z], liquid[0]), ([z], gas[0] - liquid[0])
        if key in ("h", "T", "s"):
            found[f"{key}_below"] = [z], liquid[0] - liquid[-1]
            found[f"{key}_above"] = [z], gas[-1] - gas[0]
        if key != "h":
            found[key] = [across, z], _joined(liquid, gas)
    return {key: Spline(f"{name}_{key}", axes, values) for key, (axes, values) in found.items()}


def _spans(tables: dict[str, Spline], key: str, shares: Any, z: Any) -> Any:
    """How far h, T or s is beyond saturation at these values of the first argument."""
    return shares * np.where(shares < 0, tables[f"{key}_below"](z), tables[f"{key}_above"](z))


def _inverse(name: str, key: str, tables: dict[str, Spline], axis: Axis) -> Spline:
    """The enthalpy beyond saturation, against the share of the way in T or s."""
    table, (across, z) = tables[key], tables[key].axes
    goals, fine = _spans(tables, key, axis.points[:, None], z.points), _between(across, 8)
    rising = np.maximum.accumulate(table(fine[:, None], z.points))
    found = np.array([np.interp(*pair, fine) for pair in zip(goals.T, rising.T, strict=True)]).T
    for _ in range(2):
        step = (table(found, z.points) - goals) / table.slope(0)(found, z.points)
        found -= np.clip(np.nan_to_num(step), -0.05 * abs(found), 0.05 * abs(found))
    found[axis.corners] = 0
    return Spline(
        f"{name}_h_of_{key}", [axis, z], _spans(tables, "h", found, z.points).astype("f4")
    )


def _middles(fit: Fit, table: str, key: str) -> tuple[Phases, Any]:
    """The isobars and the values of h, T or s in the middle of each of a table's cells."""
    shares, z = (_between(axis, 2)[1::2] for axis in fit.tables[table].axes)
    shares, phases = shares[:, None], Phases(fit, z)
    return phases, phases.saturated(key, shares > 0) + _spans(fit.tables, key, shares, z)


def _misses(fit: Fit, fluid: Substance, knots: Any) -> dict[str, Any]:
    """By property and cell, against exact states. Entropy's are times the temperature."""
    phases, h = _middles(fit, "T", "h")
    T, rho, P = phases.get("T", h), phases.get("rho", h), np.exp(phases.z)
    given = np.stack(np.broadcast_arrays(P, h, T, rho), -1).reshape(-1, 4).tolist()
    exact = np.reshape([fluid.state(p, "h", *rest) for p, *rest in given], (*h.shape, -1))
    boils = (fluid.P_triple < P) & (P < fluid.P_c)
    edges = np.array([[fluid.saturated(p, x) for p in P[boils]] for x in (0, 1)])
    (middle,), found = fit.tables["T"].axes[0].corners, {}

    def missed(key: str, where: Phases, states: Any) -> Any:
        ours = where.get(key, _column(states, "h"))
        miss = abs((np.log(ours) if key in LOGARITHMIC else ours) - _column(states, key))
        return miss * {"T": 1, "s": _column(states, "T") / 1e3}.get(key, 100)

    for key in (key for key in State._fields if key in fit.tables):
        errors = found[key] = missed(key, phases, exact)
        # The wet states, whose errors are those of the lines, are read in the gas's first cell.
        wet = np.nan_to_num(missed(key, Phases(fit, phases.z[boils]), edges)).max(axis=0)
        errors[middle - 1 : middle + 1, boils] = np.maximum(
            errors[middle - 1 : middle + 1, boils], wet
        )
        errors[:middle, P < fluid.P_triple] = np.nan
        errors[0, _column(knots, "T")[0, 1:] > fit.facts["T_min"]] = np.nan  # Frozen by pressure.
        filled = ~np.isfinite(_column(knots, key))
        errors[filled[1:, 1:] | filled[1:, :-1] | filled[:-1, 1:] | filled[:-1, :-1]] = np.nan
        found[key] = _bounds(errors)
    return found


def _bounds(errors: Any) -> Any:
    """For whole cells. An error may vanish in a cell's middle, but then not in its neighbours'."""
    around = sliding_window_view(np.pad(np.nan_to_num(errors), 1), (3, 3)).max(axis=(2, 3))
    return np.nan_to_num(np.maximum(1.5 * errors, around), nan=_UNKNOWN).clip(max=_UNKNOWN)


def _inverse_misses(fit: Fit, key: str, errors: Any) -> Any:
    """In kJ/kg: what it misses the table of T or s by, and what that table misses the truth by."""
    phases, given = _middles(fit, f"h_of_{key}", key)
    if key == "T":
        beyond = given - phases.saturated("T", given > phases.line("T_bubble"))
        h = phases.saturated("h", beyond > 0) + phases.sensible(beyond)
    else:
        h = phases.isentrope(given)
    beyond = h - phases.saturated("h", is_gas := given > phases.line(f"{key}_bubble"))
    shares = beyond / np.where(is_gas, phases.line("h_above"), phases.line("h_below"))
    cells = (fit.tables[key].axes[0].points.searchsorted(shares) - 1).clip(0, len(errors) - 1)
    own, miss = np.take_along_axis(errors, cells, 0), abs(phases.get(key, h) - given)
    if key == "T":
        return (_bounds(miss) + own) * phases.get("cp", h) / 1e3
    return _bounds(miss * phases.get("T", h) / 1e3) + own


def _with_errors(fit: Fit, fluid: Substance, knots: Any) -> Fit:
    errors = _misses(fit, fluid, knots)
    errors |= {f"h_of_{key}": _inverse_misses(fit, key, errors[key]) for key in ("T", "s")}
    kJ = 1e-3 * fluid.cp_ideal * 4 * _ALLOWED["T"]
    about = {key: (what, "%", _ALLOWED[key]) for key, what in LOGARITHMIC.items()}
    about |= {"T": ("temperature", "K", _ALLOWED["T"])}
    about |= {"s": ("entropy times its temperature", "kJ/kg", kJ)}
    tables = dict(fit.tables)
    for key, found in errors.items():
        what, unit, allowed = about.get(key, ("enthalpy", "kJ/kg", kJ))
        found = np.nan_to_num(found, nan=_UNKNOWN).clip(1e-3 * allowed, _UNKNOWN)
        coarse = 2 ** (np.ceil(2 * np.log2(found)) / 2)  # Few distinct values pack well.
        accuracy = Accuracy(fit.name, fit.source, what, unit, coarse.astype("f2"), allowed)
        tables[key] = Spline(str(tables[key]), tables[key].axes, tables[key].values, accuracy)
    return replace(fit, tables=tables)
