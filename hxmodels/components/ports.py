"""The ports of a flowsheet: flows of matter, and of power."""

from __future__ import annotations

from typing import Any

from hxmodels.errors import InputError
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.stream import port_members
from hxmodels.language import Operand, derived, equation, given, unknown, valid
from hxmodels.language.flowsheet import Port
from hxmodels.language.quantity import later

FLOWS = ("1e-4 kg/s", "1e5 kg/s")
"""Where a mass flow is looked for."""


class Flow(Port):
    """A flow of one fluid."""

    state = ("m_dot", "T", "P")
    _fluid: Fluid

    @property
    def fluid(self) -> Fluid:
        return self._fluid

    def mismatch(self, other: Port) -> str:
        if isinstance(other, Flow) and other.fluid is not self.fluid:
            kinds = " and ".join(type(flow.fluid).__name__ for flow in (self, other))
            return f"they carry different fluids ({kinds}); give both the same fluid object"
        return super().mismatch(other)

    def tags(self) -> dict[str, Any]:
        return {**super().tags(), "ports": {"port": port_members(self.m_dot, self.T, self.P)}}


def _checked(fluid: Any) -> Fluid:
    if not isinstance(fluid, Fluid):
        raise InputError(f"{fluid!r} is not a fluid such as Water() or IdealGas().")
    return fluid


class Inlet(Flow):
    """A flow that a connection will define."""

    _enters = True

    def define(m, fluid: Fluid) -> None:
        m._fluid = _checked(fluid)
        m.m_dot = later("kg/s", "Mass flow", FLOWS)
        m.T = later("degC", "Temperature", fluid.T_range)
        m.P = later("kPa", "Pressure", fluid.P_range)
        m.h = derived(fluid.enthalpy(m.T, m.P), "kJ/kg", "Specific enthalpy")


class Outlet(Flow):
    """A flow that its component defines, by the temperature `T` or the specific enthalpy `h`.

    With neither, the temperature is an unknown, and the component must give an equation for it.
    """

    _enters = False

    def define(m, fluid: Fluid, T: Operand = None, h: Operand = None) -> None:
        m._fluid = _checked(fluid)
        m.m_dot = given("kg/s", "Mass flow")
        m.P = given("kPa", "Pressure")
        if T is None and h is not None:
            T = fluid.temperature(h, m.P)
        m.T = (
            unknown(*fluid.T_range, "Temperature") if T is None else given("degC", "Temperature", T)
        )
        m.h = derived(fluid.enthalpy(m.T, m.P), "kJ/kg", "Specific enthalpy")
        if T is None and h is not None:
            m.balance = equation(m.h == h, "The energy balance")
        m.T_range, m.P_range = valid(m.T, *fluid.T_range), valid(m.P, *fluid.P_range)
        if (margin := fluid.phase_margin(m.T, m.P)) is not None:
            m.phase_margin = derived(margin, "delta_degC", "Distance from a change of phase")
            m.phase_range = valid(m.phase_margin, "-0.01 K")


class Power(Port):
    """Shaft or electric power. Either end of a connection may settle it."""

    state = ("W",)

    def define(m, enters: bool, W: Operand = None) -> None:
        m._enters = enters
        m.W = later("kW", "Power", ("-1e10 W", "1e10 W")) if W is None else given("kW", "Power", W)
