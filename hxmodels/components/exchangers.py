"""Exchangers as components. Whatever sets the duty, the outlets follow from the enthalpies."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.components.ports import Inlet, Outlet
from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.stream import GasStream, Stream
from hxmodels.language import Model, Operand, derived, equation, given, limit, lmtd, param
from hxmodels.language.flowsheet import Component, Term
from hxmodels.language.quantity import later

_ANY_DUTY = ("-1e10 W", "1e10 W")


class _TwoStreams(Component):
    cold_outlet: Outlet

    def _pass(m, side: str, Q: Operand, dP: Operand) -> None:
        flow = getattr(m, f"{side}_inlet")
        outlet = Outlet(flow.fluid, m_dot=flow.m_dot, P=flow.P - dP, h=flow.h + Q / flow.m_dot)
        setattr(m, f"{side}_outlet", outlet)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.hot_inlet, m.hot_outlet]], [[m.cold_outlet, m.cold_inlet]]


class SizedExchanger(_TwoStreams):
    """Counterflow that heats the cold stream to `T_cold_out`. The conductance it needs follows.

    With a `vapour`, the cold stream leaves as that, at its boiling point.
    """

    def define(m, hot: Fluid, cold: Fluid, vapour: Fluid | None = None) -> None:
        m.hot_loss = param(0, "Share of its pressure that the hot stream loses", within=(0, 1))
        m.cold_loss = param(0, "Share of its pressure that the cold stream loses", within=(0, 1))
        m.hot_inlet, m.cold_inlet = Inlet(hot), Inlet(cold)
        flow, P_out = m.cold_inlet, m.cold_inlet.P * (1 - m.cold_loss)
        m.T_cold_out = given(
            "degC", "Cold outlet temperature", vapour and vapour.boiling_point(P_out)
        )
        m.cold_outlet = Outlet(vapour or cold, m_dot=flow.m_dot, P=P_out, T=m.T_cold_out)
        m.Q = derived(flow.m_dot * (m.cold_outlet.h - flow.h), "kW", "Duty")
        m._pass("hot", -m.Q, m.hot_loss * m.hot_inlet.P)
        coldest = m.T_cold_out if vapour else flow.T
        m.dT_hot = derived(m.hot_inlet.T - m.T_cold_out, "delta_degC", "Difference at the hot end")
        m.dT_cold = derived(m.hot_outlet.T - coldest, "delta_degC", "Difference at the cold end")
        m.LMTD = derived(lmtd(m.dT_hot, m.dT_cold), "delta_degC", "Log-mean temperature difference")
        m.UA = derived(m.Q / m.LMTD, "kW/K", "Conductance")
        m.hot_end = limit(m.dT_hot >= 0, "Heat flows the right way at the hot end")
        m.cold_end = limit(m.dT_cold >= 0, "Heat flows the right way at the cold end")


class ConvectiveBank(_TwoStreams):
    """A bank of given area in a gas path, in counterflow. The gas side sets U and the draught loss.

    With a `vapour`, the cold stream boils away: that is an equation, which settles its flow.
    """

    def define(m, hot: Fluid, cold: Fluid, vapour: Fluid | None = None) -> None:
        m.area = given("m**2", "Heat-transfer area")
        m.m_design = given("kg/s", "Gas flow at which U_design and dP_design apply")
        m.U_design = param("45 W/(m**2*K)", "Overall coefficient at the design flow")
        m.dP_design = param("0.5 Pa/m**2", "Draught loss for each unit of area at the design flow")
        m.hot_inlet, m.cold_inlet = gas, flow = Inlet(hot), Inlet(cold)
        m.U = derived(
            m.U_design * (gas.m_dot / m.m_design) ** 0.6, "W/(m**2*K)", "Overall coefficient"
        )
        m.dP = derived(m.dP_design * m.area * (gas.m_dot / m.m_design) ** 1.8, "Pa", "Draught loss")
        m.Q = later("kW", "Duty", _ANY_DUTY)
        m._pass("hot", -m.Q, m.dP)
        m.C_hot = derived(
            gas.m_dot * _mean(hot.heat_capacity, gas, m.hot_outlet),
            "kW/K",
            "Heat capacity rate of the gas",
        )
        m.NTU = derived(m.U * m.area / m.C_hot, "", "Transfer units of the gas")
        if vapour is None:
            m._pass("cold", m.Q, 0)
            C_cold = flow.m_dot * _mean(cold.heat_capacity, flow, m.cold_outlet)
            ratio, T_cold = m.C_hot / C_cold, flow.T
        else:
            m.cold_outlet = Outlet(
                vapour, m_dot=flow.m_dot, P=flow.P, T=vapour.boiling_point(flow.P)
            )
            m.boiling = equation(
                flow.m_dot * (m.cold_outlet.h - flow.h) == m.Q, "All the water boils"
            )
            ratio, T_cold = 0, m.cold_outlet.T
        m.Q.assign(effectiveness(m.NTU, ratio) * m.C_hot * (gas.T - T_cold), "Q")


def _mean(function: Callable[[Operand, Operand], Any], inlet: Inlet, outlet: Outlet) -> Any:
    return function((inlet.T + outlet.T) / 2, inlet.P)


class DetailedExchanger(_TwoStreams):
    """Any exchanger model as a component, with properties at the mean temperatures."""

    def define(m, hot: Fluid, cold: Fluid, model: Callable[[Stream, Stream], Model]) -> None:
        """`model` makes the exchanger from the hot and the cold stream, like `TubularAirHeater`."""
        m.hot_inlet, m.cold_inlet = Inlet(hot), Inlet(cold)
        m.Q = later("kW", "Duty", _ANY_DUTY)
        m.dP_hot, m.dP_cold = (
            later("Pa", f"Pressure drop, {s} side", ("0 Pa", "1e7 Pa")) for s in ("hot", "cold")
        )
        m._pass("hot", -m.Q, m.dP_hot)
        m._pass("cold", m.Q, m.dP_cold)
        streams = _stream(m.hot_inlet, m.hot_outlet), _stream(m.cold_inlet, m.cold_outlet)
        m.model = model(*streams)
        drops = (m.model.dP_tube, m.model.dP_shell)[:: 1 if m.model.tubes is streams[0] else -1]
        for quantity, value in zip((m.Q, m.dP_hot, m.dP_cold), (m.model.Q, *drops), strict=True):
            quantity.assign(value, quantity.name)


def _stream(inlet: Inlet, outlet: Outlet) -> Stream:
    fluid = inlet.fluid
    functions = {
        "rho": fluid.density,
        "cp": fluid.heat_capacity,
        "mu": fluid.viscosity,
        "k": fluid.conductivity,
    }
    values = {key: _mean(function, inlet, outlet) for key, function in functions.items()}
    values |= {"m_dot": inlet.m_dot, "T_in": inlet.T, "P_in": inlet.P}
    return GasStream(R=fluid.R, **values) if fluid.is_gas else Stream(**values)
