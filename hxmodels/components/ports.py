"""The ports of a flowsheet: flows of matter, and of power."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.named import as_fluid
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.state import State
from hxmodels.fluids.stream import FLOWS, port_members
from hxmodels.fluids.water import Steam, Water
from hxmodels.language import Operand, amount, derived, equation, given, unknown
from hxmodels.language.flowsheet import Port
from hxmodels.language.quantity import Quantity, amend, later
from hxmodels.language.rules import warning
from hxmodels.language.units import parse_unit, read_amount

NEXT_TO_NO_FLOW = amount("1e-30 kg/s")
"""Every inlet gets this much more, so that no flow at all is the limit of a small one."""


_BY_T_ALONE = (
    "{here} takes the temperature of a wet inlet, which does not tell its enthalpy, so energy is "
    "not conserved. Give the Outlet its h."
)


def unknown_temperature(fluid: Fluid, meaning: str) -> Quantity:
    """It is sought beyond the fluid's range, so that an optimum there is warned of, not held."""
    low, high = (read_amount(end, parse_unit("degC"), "T_range") for end in fluid.T_range)
    low, high = max(low - (high - low) / 10, low / 2), high + (high - low) / 10
    return unknown(f"{low - 273.15} degC", f"{high - 273.15} degC", meaning)


def _guessed(h: Quantity, fluid: RealFluid) -> Quantity:
    """A loop may have other roots, such as one where a pump churns steam. It starts cold."""
    amend(h, declaration=replace(h.declaration, guess=fluid.usual_enthalpy()))
    return h


class Flow(Port, State):
    """A flow of one fluid."""

    @property
    def state(self) -> tuple[str, ...]:
        """The temperature of a fluid that may be wet does not tell its enthalpy."""
        return ("m_dot", "T", "P", "h")[: 3 + isinstance(self.fluid, RealFluid)]

    def mismatch(self, other: Port) -> str:
        if isinstance(other, Flow) and not other.fluid.is_like(self.fluid):
            kinds = " and ".join(flow.fluid.title() for flow in (self, other))
            return f"they carry different fluids ({kinds}); give both the same fluid object"
        return super().mismatch(other)

    def _hx_received(self, key: str, value: Operand) -> Operand:
        return value + NEXT_TO_NO_FLOW if key == "m_dot" else value

    def tags(self) -> dict[str, Any]:
        return {**super().tags(), "ports": {"port": port_members(self.m_dot, self.T, self.P)}}


class Inlet(Flow):
    """A flow that a connection will define."""

    _enters = True

    def define(m, fluid: Any) -> None:
        m._fluid = fluid = as_fluid(fluid)
        m.m_dot = later("kg/s", "Mass flow", FLOWS)
        m.T = later("degC", "Temperature", fluid.T_range)
        m.P = later("kPa", "Pressure", fluid.P_range)
        if isinstance(fluid, RealFluid):
            m.h = _guessed(later("kJ/kg", "Specific enthalpy", fluid.h_range), fluid)
        else:
            m.h = derived(fluid.enthalpy(m.T, m.P), "kJ/kg", "Specific enthalpy")
        m._describe()


class Outlet(Flow):
    """A flow that its component defines, by the temperature `T` or the specific enthalpy `h`.

    With neither, its state is an unknown, and the component must give an equation for it. To pass
    on a state that may be wet, give `h`, or both.
    """

    _enters = False

    def define(m, fluid: Any, T: Operand = None, h: Operand = None) -> None:
        m._fluid = fluid = as_fluid(fluid)
        m.m_dot = given("kg/s", "Mass flow")
        m.P = given("kPa", "Pressure")
        by_T, meaning = h is None and T is not None, "Specific enthalpy"
        if isinstance(fluid, RealFluid) and not by_T:
            sought = _guessed(unknown(*fluid.h_range, meaning), fluid)
            m.h = sought if h is None else derived(h, "kJ/kg", meaning)
            if T is None and isinstance(fluid, Water | Steam):
                # Programs narrow the range of their temperature, and Pyomo's is a variable.
                m.T = unknown_temperature(fluid, "Temperature")
                m.balance = equation(m.T == fluid.temperature(m.h, m.P), "T follows from h")
            else:
                m.T = given("degC", "Temperature", fluid.temperature(m.h, m.P) if T is None else T)
        else:
            if T is None and h is not None:
                T = fluid.temperature(h, m.P)
            m.T = (
                unknown_temperature(fluid, "Temperature")
                if T is None
                else given("degC", "Temperature", T)
            )
            m.h = derived(fluid.isobar(m.P).enthalpy(m.T), "kJ/kg", meaning)
            if T is None and h is not None:
                m.balance = equation(m.h == h, "The energy balance")
        m._describe()
        m._watch(by_T)
        if by_T and isinstance(T, Quantity) and isinstance(source := T.owner, Inlet):
            m._watch_source(source)

    def _watch_source(m, source: Inlet) -> None:
        if isinstance(source.fluid, RealFluid):
            m.lost_wetness = derived(source.quality * (1 - source.quality), "", "For a warning")
            m.wetness_range = warning(m.lost_wetness, None, 1e-6, _BY_T_ALONE)


class Power(Port):
    """Shaft or electric power. Either end of a connection may settle it."""

    state = ("W",)

    def define(m, enters: bool, W: Operand = None) -> None:
        m._enters = enters
        m.W = later("kW", "Power", ("-1e10 W", "1e10 W")) if W is None else given("kW", "Power", W)
