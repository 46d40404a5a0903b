"""The properties of a rig's streams: constants, or those of a named fluid at each temperature."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from formulations.flat.system import Array
from formulations.problems.problem import Problem
from hxmodels.fluids.fitting import coolprop_table
from hxmodels.fluids.ideal_gas import IdealGas
from hxmodels.fluids.water import Steam, Water
from hxmodels.language import Model, param
from hxmodels.language.units import split_amount
from hxopt._monitor.rig import Side

_BUILT_IN = {"water": Water, "steam": Steam, "air": IdealGas}
_GRID = np.arange(60.0, 2000.0)


@cache
def _table(name: str, pressure: float) -> dict[str, Array]:
    """Each property at every kelvin, and NaN where the fluid's equations do not reach."""
    if name.lower() not in _BUILT_IN:
        found = coolprop_table(name, _GRID, np.full(len(_GRID), pressure))
        return {"cp": found["cp"], "density": 1 / found["v"], "viscosity": found["mu"]}
    m, fluid = Model(), _BUILT_IN[name.lower()]()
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
    values = _table(side.table.fluid.strip(), side.numbers["pressure"])[key]
    return np.interp(T, _GRID, np.where(values > 0, values, np.nan), left=np.nan, right=np.nan)


def changes_phase(side: Side, T_in: Array, T_out: Array) -> Any:
    """Whether the fluid boils or condenses between the two: its density then jumps."""
    density = _table((side.table.fluid or "").strip(), side.numbers["pressure"])["density"]
    jumps = _GRID[:-1][density[:-1] > 2 * density[1:]] + 0.5
    return ((T_in[:, None] - jumps) * (T_out[:, None] - jumps) < 0).any(axis=1)
