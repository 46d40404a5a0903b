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
from typing import Any

import numpy as np

from hxmodels.errors import InputError
from hxmodels.fluids.fitted.coolprop import source
from hxmodels.fluids.fitted.fit import Fit
from hxmodels.fluids.fitted.states import State, Substance
from hxmodels.language.algebra.spline import Accuracy, Axis, Spline

LOGARITHMIC = {"rho": "density", "cp": "heat capacity", "mu": "viscosity", "k": "conductivity"}
"""The properties that are tabulated as logarithms."""

_GROWTH = 1.4
_SUPERCOOLED = 2.0
"""Kelvin below the triple point, so that the liquid has a range at every pressure."""
_GAP = 1e-4
"""The share of the critical pressure, on either side of it, that is bridged by straight lines."""
_ALLOWED = {"T": 0.05, "rho": 1.0, "cp": 5.0, "mu": 3.0, "k": 3.0}
"""The errors above which a result warns: in K, and else in per cent."""
_UNKNOWN = 999.0
"""The error of a cell in which CoolProp gives nothing."""


def _graded(first: float, largest: float, end: float) -> Any:
    """Knots from 0 to `end`, whose steps grow from `first` to `largest`."""
    knots, step = [0.0], min(first, largest, end / 4)
    while knots[-1] < end:
        knots.append(knots[-1] + step)
        step = min(step * _GROWTH, largest)
    return np.array(knots) * end / knots[-1]


def _across(first_liquid: float, first_gas: float) -> Axis:
    """Steps shrink towards saturation, and towards the freezing point, where viscosity soars."""
    even = _graded(first_liquid / 1.5, 1 / 16, 1)
    liquid, gas = even * (1.5 - 0.5 * even**2), _graded(first_gas, 1 / 18, 1)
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


def _march(fluid: Substance, P: float, start: State, end: State, shares: Any) -> Any:
    """The states at these shares of the enthalpy from one to the other."""
    states = [start]
    for share in shares[1:-1]:
        states.append(fluid.moved(states[-1], P, P, "h", start.h + share * (end.h - start.h)))
    return np.array([*states, end])


def _along(fluid: Substance, here: State, P: float, key: str, path: Any) -> list[State]:
    """The state at each pair of a pressure and a value, each from the one before."""
    states = []
    for P_next, value in path:
        states.append(here := fluid.moved(here, P, P_next, key, value))
        P = P_next
    return states


def _ends(fluid: Substance, P: list[float], subcritical: int) -> list[tuple[State, ...]]:
    """For each pressure: the coldest liquid, the bubble point, the dew point and the hottest gas."""
    P_liquid = [max(value, fluid.P_triple * (1 + 1e-9)) for value in P]
    isentrope = [(value, fluid.critical.s) for value in P[subcritical:]]
    divide = _along(fluid, fluid.critical, fluid.P_c, "s", isentrope)
    bubble, dew = ([fluid.saturated(p, x) for p in P_liquid[:subcritical]] + divide for x in (0, 1))
    for i in np.flatnonzero(np.less(P, P_liquid)):
        latent = dew[i].h - bubble[i].h
        T = 1 / (1 / dew[i].T - fluid.R / latent * math.log(P[i] / P_liquid[i]))
        dew[i] = fluid.state(P[i], "T", T, T, P[i] / (fluid.R * T))
    # The melting line bends, so this chord of it is on the solid's side.
    T_low = fluid.T_min - min(_SUPERCOOLED, 0.02 * fluid.T_min)
    rise = (fluid.melting(P[-1]) - fluid.T_min) / P[-1]
    coldest = _along(
        fluid, fluid.triple, P_liquid[0], "T", [(p, T_low + rise * p) for p in P_liquid]
    )
    T_high = max(fluid.T_max, 1.4 * fluid.T_c, 1.15 * divide[-1].T)
    thin = fluid.state(P[0], "T", T_high, T_high, P[0] / (fluid.R * T_high))
    hottest = _along(fluid, thin, P[0], "T", [(p, T_high) for p in P])
    return list(zip(coldest, bubble, dew, hottest, strict=True))


def _isobars(fluid: Substance, P: list[float], ends: Any, across: Axis) -> tuple[Any, Any]:
    """The liquid's and the gas's states, each by knot outwards from saturation, z and property."""
    (middle,), shares = across.corners, across.points
    P_triple, liquids, gases = fluid.P_triple * (1 + 1e-9), [], []
    for p, (coldest, bubble, dew, hottest) in zip(P, ends, strict=True):
        liquids.append(_march(fluid, max(p, P_triple), bubble, coldest, -shares[middle::-1]))
        if p < P_triple:
            liquids[-1][:, 0] += dew.T - fluid.saturated(P_triple, 1).T
        gases.append(_march(fluid, p, dew, hottest, shares[middle:]))
    found = np.array(liquids).transpose(1, 0, 2), np.array(gases).transpose(1, 0, 2)
    if not all(np.isfinite(states[..., :4]).all() for states in found):
        raise ValueError("its equation of state has no stable state at some pressures")
    return found


def _column(states: Any, key: str) -> Any:
    values = states[..., State._fields.index(key)]
    with np.errstate(all="ignore"):
        return np.log(values) if key in LOGARITHMIC else values


def _filled(values: Any) -> Any:
    """With the nearest value in place of each that CoolProp cannot give."""
    from scipy.ndimage import distance_transform_edt

    missing = ~np.isfinite(values)
    return values[*distance_transform_edt(missing, return_distances=False, return_indices=True)]


def _joined(liquid: Any, gas: Any) -> Any:
    """Differences from saturation, along the whole first axis."""
    return np.r_[(liquid - liquid[0])[:0:-1], gas - gas[0]].astype("f4")


def _inverse(states: Any, key: str, shares: Any) -> Any:
    """The enthalpies at these shares of the way in T or s, out from saturation."""
    from scipy.interpolate import CubicHermiteSpline

    found = []
    for h, y, T, cp in zip(
        *(states[..., i].T for i in (2, State._fields.index(key), 0, 4)), strict=True
    ):
        way, slopes = (y - y[0]) / (y[-1] - y[0]), 1 / (cp if key == "T" else T)
        along = (h - h[0]) / (h[-1] - h[0])
        curve = CubicHermiteSpline(along, way, slopes * (h[-1] - h[0]) / (y[-1] - y[0]))
        dense = np.interp(np.linspace(0, len(h) - 1, 40 * len(h)), range(len(h)), along)
        guess = np.interp(shares, np.maximum.accumulate(curve(dense)), dense)
        step = (curve(guess) - shares) / curve(guess, 1)
        found.append(h[0] + (guess - np.clip(step, -1e-4, 1e-4)) * (h[-1] - h[0]))
    return np.array(found).T


def fit_pure(name: str) -> Fit:
    try:
        fluid = Substance(name)
        z, subcritical = _pressures(fluid)
        P = np.exp(z.points).tolist()
        ends = _ends(fluid, P, subcritical)
        _, _, divide, hottest = ends[subcritical]
        across = _across(5e-3, 0.04 * fluid.R * fluid.T_c / (hottest.h - divide.h))
        with np.errstate(all="ignore"):
            phases = _isobars(fluid, P, ends, across)
            tables = _tables(name, phases, across, z)
            tables = _with_errors(name, fluid, tables)
    except (ValueError, RuntimeError, ZeroDivisionError) as error:
        raise InputError(f"CoolProp's {name} cannot be tabulated: {error}") from error
    facts = {key: getattr(fluid, key) for key in ("T_min", "T_max", "T_c", "P_c", "P_triple", "R")}
    facts |= {"P_min": math.exp(z.knots[0]), "P_max": math.exp(z.knots[-1])}
    facts |= {"h_min": phases[0][..., 2].min(), "h_max": phases[1][..., 2].max()}
    facts["cp_ideal"] = fluid.cp_ideal
    return Fit(name, source(), {key: float(value) for key, value in facts.items()}, tables)


def _tables(name: str, phases: tuple[Any, Any], across: Axis, z: Axis) -> dict[str, Spline]:
    found: dict[str, tuple[list[Axis], Any]] = {}
    for key in State._fields:
        liquid, gas = (_column(states, key) for states in phases)
        if np.isfinite(liquid).mean() < 0.3 or np.isfinite(gas).mean() < 0.3:
            continue  # CoolProp has no viscosity or conductivity for many fluids.
        liquid, gas = _filled(liquid), _filled(gas)
        if key == "T" and np.allclose(gas[0], liquid[0], rtol=1e-8):
            gas[0] = liquid[0]  # Only a blend glides.
        found[f"{key}_bubble"], found[f"{key}_jump"] = ([z], liquid[0]), ([z], gas[0] - liquid[0])
        if key in ("h", "T", "s"):
            found[f"{key}_below"] = [z], liquid[0] - liquid[-1]
            found[f"{key}_above"] = [z], gas[-1] - gas[0]
        if key != "h":
            found[key] = [across, z], _joined(liquid, gas)
    for key, axis in (("T", _across(3e-6, 1e-6)), ("s", _across(0.02, 0.02))):
        (middle,) = axis.corners
        sides = zip(phases, (-axis.points[middle::-1], axis.points[middle:]), strict=True)
        found[f"h_of_{key}"] = (
            [axis, z],
            _joined(*(_inverse(x, key, shares) for x, shares in sides)),
        )
    return {key: Spline(f"{name}_{key}", axes, values) for key, (axes, values) in found.items()}


def _middles(axis: Axis) -> Any:
    return (axis.points[1:] + axis.points[:-1]) / 2


def _with_errors(name: str, fluid: Substance, tables: dict[str, Spline]) -> dict[str, Spline]:
    """The tables with their errors, from exact states in the middle of every cell."""
    across, z = np.meshgrid(*map(_middles, tables["T"].axes), indexing="ij")
    is_gas = across > 0

    def base(key: str) -> Any:
        return tables[f"{key}_bubble"](z) + is_gas * tables[f"{key}_jump"](z)

    def span(key: str) -> Any:
        return np.where(is_gas, tables[f"{key}_above"](z), tables[f"{key}_below"](z))

    h = base("h") + across * span("h")
    ours = {key: base(key) + tables[key](across, z) for key in State._fields if key in tables}
    given = np.stack([np.exp(z), h, ours["T"], np.exp(ours["rho"])], -1).reshape(-1, 4).tolist()
    exact = np.reshape([fluid.state(P, "h", *rest) for P, *rest in given], (*z.shape, -1))
    counts = is_gas | (z > math.log(fluid.P_triple))
    kJ = 1e-3 * fluid.cp_ideal * 4 * _ALLOWED["T"]

    def checked(key: str, what: str, unit: str, errors: Any, allowed: float) -> Spline:
        errors = np.minimum(np.nan_to_num(np.abs(errors), nan=_UNKNOWN), _UNKNOWN)
        coarse = 2 ** (np.ceil(2 * np.log2(np.maximum(errors, 1e-3 * allowed))) / 2)
        accuracy = Accuracy(name, source(), what, unit, coarse.astype("f2"), allowed)
        return Spline(str(tables[key]), tables[key].axes, tables[key].values, accuracy)

    found = dict(tables)
    for key in ours.keys() & _ALLOWED.keys():
        errors = np.where(counts, ours[key] - _column(exact, key), 0) * (1 if key == "T" else 100)
        what, unit = LOGARITHMIC.get(key, "temperature"), "K" if key == "T" else "%"
        found[key] = checked(key, what, unit, errors, _ALLOWED[key])
    errors = np.where(counts, (ours["s"] - _column(exact, "s")) * ours["T"], 0) / 1e3
    found["s"] = checked("s", "entropy times its temperature", "kJ/kg", errors, kJ)
    for key in ("T", "s"):
        table, way = tables[f"h_of_{key}"], (_column(exact, key) - base(key)) / span(key)
        known = counts & np.isfinite(way)
        misses = np.abs(base("h") + table(way, z) - h)[known] / 1e3
        errors = np.zeros([len(axis.knots) - 1 for axis in table.axes])
        cells = (table.axes[0].points.searchsorted(way[known]) - 1).clip(0, len(errors) - 1)
        np.maximum.at(errors, (cells, np.nonzero(known)[1]), misses)
        found[f"h_of_{key}"] = checked(f"h_of_{key}", "enthalpy", "kJ/kg", errors, kJ)
    return found
