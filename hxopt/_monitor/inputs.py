"""The inputs of a rig's model: the log's columns, the constants, and saturation temperatures."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hxmodels.errors import InputError
from hxmodels.language.units import NONE, coherent, parse_unit
from hxopt._files import toml
from hxopt._monitor.log import Readings, read_log
from hxopt._monitor.rig import Rig, Side, read_rig
from hxopt._monitor.rig.properties import molar_mass, property_of, saturation_temperature
from solvers.files import PathLike

_OFF_SATURATION = 2.0
"""Kelvins, beyond what the instruments explain."""


def read_both(log: Any, rig: PathLike | Mapping[str, Any]) -> tuple[Rig, Readings]:
    plant = read_rig(rig)
    # "101F" is as likely a tag as a temperature, and only the log can tell.
    if tags := [g.text for g in plant.gauges if g.value is not None and g.text.isalnum()]:
        with suppress(InputError):
            tagged = read_rig(rig, tags)
            return tagged, read_log(log, tagged)
    try:
        return plant, read_log(log, plant)
    except InputError as error:
        for gauge in (g for g in plant.gauges if g.doubt and f"'{g.text}'" in str(error)):
            raise InputError(
                f"{error} Nor is '{gauge.text}' in {plant.source} a constant {gauge.kind}. "
                f"{gauge.doubt}"
            ) from error
        raise


class Inputs:
    """The value and the standard deviation of each gauge, in SI, for some rows of a log."""

    def __init__(self, rig: Rig, readings: Readings, rows: slice) -> None:
        count = len(readings.elapsed[rows])
        self._rig, self._units = rig, dimensions(rig, readings)
        self.values = {name: values[rows] for name, values in readings.values.items()}
        self.values |= {g.name: np.full(count, g.value) for g in rig.gauges if g.value is not None}
        self.sigma: dict[str, Any] = {g.name: rig.temperature_precision for g in rig.gauges}
        self.flags: dict[str, Any] = {}
        for side in rig.sides:
            with toml.at(rig.source, side.name):
                if side.flow:
                    self._meter(side, side.flow.name)
                if side.pressure:
                    self._saturation(side, self.values[side.pressure.name])

    def _meter(self, side: Side, name: str) -> None:
        precision = side.flow_precision
        if precision.unit.dimension not in (NONE, parse_unit(self._units[name]).dimension):
            raise InputError(
                f"the precision {precision.text} is not a share, nor in the kind of unit that "
                f"'{side.table.flow}' has."
            )
        self.sigma[name] = precision.of(self.values[name])

    def _saturation(self, side: Side, P: Any) -> None:
        T, slope = saturation_temperature(side, P)
        sigma = slope * self._rig.pressure_precision.of(P)
        self.flags[f"no saturation at this pressure: {side.name}"] = np.isfinite(P) & np.isnan(T)
        if side.by_pressure:
            self.values[side.inlet.name], self.sigma[side.inlet.name] = T, sigma
        else:
            allowed = _OFF_SATURATION + 3 * np.hypot(sigma, self._rig.temperature_precision)
            apart = np.abs(self.values[side.inlet.name] - T)
            self.flags[f"not saturated at its pressure: {side.name}"] = apart > allowed

    def mass_per_unit(self, side: Side) -> Any:
        """What turns a side's flow into a flow of mass."""
        unit = self._units[side.flow.name] if side.flow else "kg/s"
        if unit == "kg/s":
            return 1.0
        if unit == "mol/s":
            found = molar_mass(side)
            advice = "in normal volumes or moles, so give molar_mass or fluid"
        elif side.saturated:
            found = side.numbers.get("density")
            advice = "by volume, so give density: that of the liquid or the vapour at the meter"
        else:
            found = property_of(side, "density", self.values[side.inlet.name])
            advice = "by volume, so give density or fluid"
        if found is None:
            raise InputError(f"'{side.table.flow}' is a flow {advice}.")
        return found


def dimensions(rig: Rig, readings: Readings) -> dict[str, str]:
    """The SI unit of each gauge."""
    units = {g.name: g.unit or readings.units.get(g.name) for g in rig.gauges}
    return {name: coherent(unit.dimension).text if unit else "K" for name, unit in units.items()}
