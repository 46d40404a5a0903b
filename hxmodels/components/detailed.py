"""Any exchanger model as a component of a flowsheet."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.components.ports import Inlet, Outlet
from hxmodels.components.two_streams import ANY_DUTY, TwoStreams
from hxmodels.exchangers.exchanger import Exchanger
from hxmodels.exchangers.zones.profile import Zones
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.stream import GasStream, Stream
from hxmodels.language import (
    Model,
    Operand,
    amount,
    derived,
    limit,
    number_in,
)
from hxmodels.language.algebra.functions import clip, sided
from hxmodels.language.quantity import later
from hxmodels.language.rules import keep_within, warning

_NOT_LOG_MEAN = (
    "In {here} the true mean temperature difference is {correction} times the log mean, but its "
    "model has no zones, and takes mean properties."
)


class DetailedExchanger(TwoStreams):
    """Any exchanger model as a component.

    The library's work in zones where a fluid's properties vary. Any other gets their means.
    """

    def define(m, hot: Any, cold: Any, model: Callable[[Stream, Stream], Model]) -> None:
        """`model` makes the exchanger from the hot and the cold stream, like `TubularAirHeater`."""
        m.hot_inlet, m.cold_inlet = inlets = Inlet(hot), Inlet(cold)
        m.Q = later("kW", "Duty, from the hot stream to the cold", ANY_DUTY)
        m.dP_hot, m.dP_cold = (
            later("Pa", f"Pressure drop, {s} side", ("0 Pa", "1e7 Pa")) for s in ("hot", "cold")
        )
        m._pass("hot", -m.Q, m.dP_hot)
        m._pass("cold", m.Q, m.dP_cold)
        varies = any(inlet.fluid.steps or inlet.fluid.data_range for inlet in inlets)
        make = _PortStream if varies else _of_constants
        streams = make(m.hot_inlet, m.hot_outlet), make(m.cold_inlet, m.cold_outlet)
        m.model = unit = model(*streams)
        drops = ["0 Pa", "0 Pa"]
        if hasattr(unit, "tubes"):
            drops = [unit.dP_tube, unit.dP_shell][:: 1 if unit.tubes is streams[0] else -1]
        for quantity, drop in zip((m.dP_hot, m.dP_cold), drops, strict=True):
            quantity.assign(drop, quantity.name)
        # The "hot" inlet may be the colder, and a model's duty may or may not have a sign then.
        way = clip(1e9 * number_in(m.hot_inlet.T - m.cold_inlet.T, "delta_degC"), -1, 1)
        Q = number_in(unit.Q, "W")
        size = sided(Q, -1, 1)  # The library's models may have been given the streams swapped.
        m.Q.assign(sided(way, size, size if hasattr(unit, "zones") else Q) * amount("1 W"), "Q")
        if hasattr(unit, "min_approach"):
            m.min_approach, m.approach_at = unit.min_approach, unit.approach_at
        if not hasattr(unit, "zones") and (varies or not hasattr(unit, "min_approach")):
            m._check_model(way)

    def _check_model(m, way: Operand) -> None:
        """A model of the user's may know nothing of the second law, or of a change of phase."""
        m.zones = Zones(
            m._passage("hot"), m._passage("cold"), m.Q, m._steps(None) or 1, needs_area=False
        )
        m.downhill = limit(way * m.Q >= 0, "Heat flows from the hotter inlet to the colder")
        m.correction = derived(m.zones.correction, "", "True mean difference over the log mean")
        m.correction_range = warning(m.correction, 0.98, 1.02, _NOT_LOG_MEAN)
        for side in SIGNS:
            keep_within(m, f"dP_{side}", 0)
            if not isinstance(m.model, Exchanger):
                drop = getattr(m, f"dP_{side}") <= getattr(m, f"{side}_inlet").P
                setattr(m, f"{side}_pressure", limit(drop, "The outlet pressure is not below zero"))
        if not hasattr(m, "min_approach"):
            m._report()


class _PortStream(Stream):
    """What flows from a component's inlet to its outlet."""

    _is_watched = _has_pressure = True

    def define(m, inlet: Inlet, outlet: Outlet) -> None:
        m._fluid, m._mu_wall = inlet.fluid, None
        m.m_dot, m.T_in, m.P_in, m.h_in = inlet.m_dot, inlet.T, inlet.P, inlet.h
        m._properties(outlet.T, outlet.h)
        if inlet.fluid.is_gas:
            m.R = inlet.fluid.R


def _of_constants(inlet: Inlet, outlet: Outlet) -> Stream:
    """Only a gas's density is not the same throughout."""
    isobar, T = inlet.fluid.isobar(inlet.P), (inlet.T + outlet.T) / 2
    values = {key: isobar.get(key, T, None) for key in ("rho", "cp", "mu", "k")}
    values |= {"m_dot": inlet.m_dot, "T_in": inlet.T, "P_in": inlet.P}
    return GasStream(R=inlet.fluid.R, **values) if inlet.fluid.is_gas else Stream(**values)
