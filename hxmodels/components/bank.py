"""A bank of tubes in a gas path."""

from __future__ import annotations

from typing import Any

from hxmodels.components.drum import saturated_vapour
from hxmodels.components.ports import Inlet, Outlet
from hxmodels.components.two_streams import ANY_DUTY, TwoStreams
from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.exchangers.checks import WallCheck
from hxmodels.exchangers.zones.curve import Passage
from hxmodels.exchangers.zones.profile import Zones
from hxmodels.fluids.named import as_fluid
from hxmodels.language import (
    Operand,
    derived,
    equation,
    given,
    limit,
    param,
)
from hxmodels.language.quantity import later
from hxmodels.language.rules import keep_within, warning

_LARGE_DROP = (
    "In {here} the gas loses {drop_share} of its pressure, which its law is not meant for."
)


class ConvectiveBank(TwoStreams):
    """A bank of given area in a gas path, in counterflow. The gas side sets U and the draught loss.

    With a `vapour`, the cold stream boils away: that is an equation, which settles its flow.
    """

    def define(m, hot: Any, cold: Any, vapour: Any = None, *, zones: int | None = None) -> None:
        m.area = given("m**2", "Heat-transfer area")
        m.m_design = given("kg/s", "Gas flow at which U_design and dP_design apply")
        m.U_design = param("45 W/(m**2*K)", "Overall coefficient at the design flow")
        m.dP_design = param(
            "0.5 Pa/m**2",
            "Draught loss for each unit of area at the design flow",
            within=("0 Pa/m**2", None),
        )
        for name in ("area", "U_design", "dP_design"):
            keep_within(m, name, 0)
        m.hot_inlet, m.cold_inlet = gas, flow = Inlet(hot), Inlet(cold)
        load, m._is_pool = gas.m_dot / m.m_design, vapour is not None
        m.U = derived(m.U_design * load**0.6, "W/(m**2*K)", "Overall coefficient")
        m.dP = derived(m.dP_design * m.area * load**1.8, "Pa", "Draught loss")
        m.outlet_pressure = limit(m.dP <= gas.P, "The outlet pressure is not below zero")
        m.Q = later("kW", "Duty", ANY_DUTY)
        m._pass("hot", -m.Q, m.dP)
        if vapour is None:
            m._pass("cold", m.Q, 0)
        else:
            T, h = saturated_vapour(m, flow.fluid, vapour := as_fluid(vapour), flow.P)
            m.cold_outlet = Outlet(vapour, m_dot=flow.m_dot, P=flow.P, T=T, h=h)
            m.boiling = equation(
                flow.m_dot * (m.cold_outlet.h - flow.h) == m.Q, "All the water boils"
            )
        m._exchange(m._steps(zones, m._is_pool))
        m.drop_share = derived(m.dP / gas.P, "%", "Draught loss over the inlet pressure")
        m.drop_range = warning(m.drop_share, None, 0.1, _LARGE_DROP)
        out = m.hot_outlet  # The gas's film has nearly all the resistance, unless both are gases.
        T_wall = (out.T + flow.T) / 2 if flow.fluid.is_gas else m._coldest()
        m.cold_wall = WallCheck(out.fluid, out.T, out.h, gas.P, T_wall)

    def _exchange(m, steps: int) -> None:
        gas, flow, lead = m.hot_inlet, m.cold_inlet, m.hot_inlet.T - m._coldest()
        correction: Operand
        if steps:
            cold = Passage("cold", None, 0, m._coldest()) if m._is_pool else m._passage("cold")
            m.zones = zones = Zones(m._passage("hot"), cold, None, steps)
            C_hot, r_cold, correction = zones.capacity("hot"), zones.cold.r, zones.correction
        else:
            C_hot, C_cold = (x.m_dot * x.fluid.heat_capacity(x.T, x.P) for x in (gas, flow))
            r_cold, correction = 0 if m._is_pool else 1 / C_cold, 1
        m.C_hot = derived(C_hot, "kW/K", "Heat capacity rate of the gas")
        m.NTU = derived(m.U * m.area / m.C_hot, "", "Transfer units of the gas")
        P = effectiveness(m.NTU * correction, m.C_hot * r_cold)
        if steps:
            m.zones.settle(P)
            m.Q.assign(m.zones.heat, "Q")
            m._report()
        else:
            m.Q.assign(P * m.C_hot * lead, "Q")
            m._report((abs(m.hot_outlet.T - m._coldest()), abs(gas.T - m.cold_outlet.T)))
