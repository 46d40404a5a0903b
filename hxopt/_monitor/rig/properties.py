"""The properties of a rig's streams: constants, or those of a named fluid at each temperature."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from formulations.flat.system import Array
from formulations.problems.problem import Problem
from hxmodels.errors import InputError
from hxmodels.fluids.fitted.cache import fit_of
from hxmodels.fluids.fitted.names import coolprop_spelling, guess_in
from hxmodels.fluids.fitted.phases import Phases
from hxmodels.fluids.fitted.reference import coolprop_table, load_coolprop
from hxmodels.fluids.ideal_gas import IdealGas
from hxmodels.language import Model, param
from hxmodels.language.units import split_amount
from hxopt._monitor.rig.sides import Side

_GRID = np.arange(60.0, 2000.0)
_MOLAR_MASSES = {"water": 0.018015268, "steam": 0.018015268, "air": 0.02896546}
_MOST_GLIDE = 1.0
_HOTTEST_WATER, _COLDEST_STEAM = 570.0, 355.0
"""In kelvin: how far each is believed to keep its phase, whatever pressure the rig states."""


@cache
def _coolprop_name(name: str) -> str:
    if guess_in(name):
        raise InputError(f"Say which glycol '{name}' is: 'ethylene glycol' or 'propylene glycol'.")
    return coolprop_spelling(name)


@cache
def _table(name: str, pressure: float) -> dict[str, Array]:
    """Each property at every kelvin, and NaN where the fluid's equations do not reach."""
    if name.lower() in ("water", "steam"):
        return _water(pressure, is_steam=name.lower() == "steam")
    if name.lower() == "air":
        return _air(pressure)
    found = coolprop_table(_coolprop_name(name), _GRID, np.full(len(_GRID), pressure))
    with np.errstate(divide="ignore"):
        return {"cp": found["cp"], "density": 1 / found["v"], "viscosity": found["mu"]}


def _water(pressure: float, is_steam: bool) -> dict[str, Array]:
    """A rig seldom states its pressure. So beyond the boiling point, the phase is saturated."""
    fit, line = fit_of("water"), _saturation("water")
    facts, z = fit.facts, np.full(len(_GRID), np.log(pressure))
    is_beyond = (Phases(fit, z).saturated("T", 0) >= _GRID) == is_steam
    is_beyond &= pressure < facts["P_c"]
    phases = Phases(fit, np.where(is_beyond, np.interp(_GRID, line["T"], line["ln_P"]), z))
    beyond = np.where(is_beyond, 0, _GRID - phases.saturated("T", 0))
    h = phases.saturated("h", is_steam) + phases.sensible(beyond)
    is_kept = _GRID >= _COLDEST_STEAM if is_steam else _GRID <= _HOTTEST_WATER
    known = (is_kept | ~is_beyond) & (np.floor(facts["T_min"]) <= _GRID)
    known &= facts["P_min"] <= pressure <= facts["P_max"]
    keys = {"cp": "cp", "density": "rho", "viscosity": "mu"}
    with np.errstate(all="ignore"):
        return {key: np.where(known, phases.get(own, h), np.nan) for key, own in keys.items()}


def _air(pressure: float) -> dict[str, Array]:
    m, fluid = Model(), IdealGas()
    m.T = param("300 K")
    state = m.T, f"{pressure} Pa"
    m.cp, m.density, m.viscosity = (
        f(*state) for f in (fluid.heat_capacity, fluid.density, fluid.viscosity)
    )
    found = Problem(m).evaluate(["cp", "density", "viscosity"], {m.T: _GRID})
    low, high = (split_amount(end)[0] for end in fluid.T_range)
    return {
        key: np.where((low <= _GRID) & (_GRID <= high), values, np.nan)
        for key, values in found.items()
    }


def property_of(side: Side, key: str, T: Any) -> Any:
    """The rig's own value, or else the fluid's at these temperatures. None if there is neither."""
    if key in side.numbers or side.table.fluid is None:
        return side.numbers.get(key)
    values = _table(side.fluid, side.numbers["pressure"])[key]
    return np.interp(T, _GRID, np.where(values > 0, values, np.nan), left=np.nan, right=np.nan)


def changes_phase(side: Side, T_in: Array, T_out: Array) -> Any:
    """Whether the fluid boils or condenses between the two: its density then jumps."""
    density = _table(side.fluid, side.numbers["pressure"])["density"]
    jumps = _GRID[:-1][density[:-1] > 2 * density[1:]] + 0.5
    return ((T_in[:, None] - jumps) * (T_out[:, None] - jumps) < 0).any(axis=1)


def molar_mass(side: Side) -> float | None:
    if "molar_mass" in side.numbers or not side.fluid:
        return side.numbers.get("molar_mass")
    if side.fluid.lower() in _MOLAR_MASSES:
        return _MOLAR_MASSES[side.fluid.lower()]
    name = _coolprop_name(side.fluid)
    try:
        return float(load_coolprop().PropsSI("M", name))
    except ValueError:
        raise InputError(f"CoolProp has no molar mass of {name}. Give molar_mass.") from None


@cache
def _saturation(fluid: str) -> dict[str, Array]:
    """From the triple point to just below the critical point."""
    if fluid.lower() in ("water", "steam"):
        fit = fit_of("water")
        P = np.geomspace(fit.facts["P_triple"], 0.995 * fit.facts["P_c"], 2000)
        at = Phases.at(fit, P).line
        return {"ln_P": np.log(P), "T": at("T_bubble"), "glide": 0 * P, "latent": at("h_jump")}
    name, ask = _coolprop_name(fluid), load_coolprop().PropsSI
    try:
        P = np.geomspace(max(ask("ptriple", name), 1.0), 0.995 * ask("pcrit", name), 2000)
        T, h = (np.array([ask(key, "P", P, "Q", x, name) for x in (0, 1)]) for key in "TH")
    except ValueError:
        raise InputError(
            f"CoolProp has no saturation line of {fluid}. In place of fluid, give the temperature, "
            "and latent_heat if there is a flow."
        ) from None
    line = {"ln_P": np.log(P), "T": T.mean(axis=0), "glide": T[1] - T[0], "latent": h[1] - h[0]}
    known = np.isfinite(line["T"] + line["latent"])
    return {key: values[known] for key, values in line.items()}


def saturation_temperature(side: Side, P: Array) -> tuple[Array, Array]:
    """The temperature at these pressures, and its slope by the pressure."""
    line = _saturation(side.fluid)
    T, slope, glide = (
        np.interp(np.log(P), line["ln_P"], values, left=np.nan, right=np.nan)
        for values in (line["T"], np.gradient(line["T"], line["ln_P"]), line["glide"])
    )
    if side.by_pressure and (glide > _MOST_GLIDE).any():
        raise InputError(
            f"{side.fluid} boils over {np.nanmax(glide):.1f} K, so its pressure gives no one "
            "temperature. Give the temperature to use."
        )
    return T, slope / P


def latent_heat(side: Side, T: Array) -> Any:
    """The rig's own value, or else the fluid's at these temperatures. NaN if there is neither."""
    if "latent_heat" in side.numbers or not side.fluid:
        return side.numbers.get("latent_heat", np.nan)
    line = _saturation(side.fluid)
    return np.interp(T, line["T"], line["latent"], left=np.nan, right=np.nan)
