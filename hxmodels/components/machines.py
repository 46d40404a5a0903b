"""Compressors, fans, pumps, turbines and valves."""

from __future__ import annotations

from typing import Any

from hxmodels.components.ports import Inlet, Outlet, Power, unknown_temperature
from hxmodels.errors import InputError
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.simple import PerfectGas
from hxmodels.language import Operand, blend, derived, equation, given, limit, unknown, valid
from hxmodels.language.flowsheet import Component, Term
from hxmodels.language.rules import keep_within, warning


class _Machine(Component):
    def _ideal_rise(m, P_out: Operand) -> Any:
        """The change of specific enthalpy at constant entropy."""
        flow, meaning = m.inlet, "Outlet temperature at constant entropy"
        gas, T, P = flow.fluid, flow.T, flow.P
        if isinstance(gas, RealFluid):
            # Both ends come from one table, so that its error drops out of a small rise.
            rise = gas.isobar(P_out).isentrope(flow.s) - gas.isobar(P).isentrope(flow.s)
            m.dh_s = derived(rise, "kJ/kg", "Rise of enthalpy at constant entropy")
            m.T_s = derived(gas.temperature(flow.h + m.dh_s, P_out), "degC", meaning)
            return m.dh_s
        if isinstance(gas, PerfectGas):
            m.T_s = derived(T * (P_out / P) ** (1 - 1 / gas.gamma), "degC", meaning)
        else:
            m.T_s = unknown_temperature(gas, meaning)
            m.isentropic = equation(
                gas.entropy(m.T_s, P_out) == gas.entropy(T, P), "No entropy is made"
            )
            m.T_s_range = valid(m.T_s, *gas.T_range)
        return gas.enthalpy(m.T_s, P_out) - flow.h

    def _drive(m, P_out: Operand, work: Operand) -> None:
        flow = m.inlet
        m.power = Power(enters=True, W=flow.m_dot * work)
        m.outlet = Outlet(flow.fluid, m_dot=flow.m_dot, P=P_out, h=flow.h + work)
        keep_within(m, "eta", 0, 1)

    def _compresses(m) -> None:
        m.compresses = limit(m.outlet.P >= m.inlet.P, "The pressure does not fall")

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.power]], [[m.outlet, m.inlet]]


class Compressor(_Machine):
    """An adiabatic compressor. Give the pressure `ratio`, or else `P_out`."""

    def define(m, gas: Any, *, P_out: Operand = None) -> None:
        if P_out is not None and m._record.values.get("ratio") is not None:
            raise InputError("A Compressor needs either ratio or P_out.")
        if P_out is None:
            m.ratio = given("", "Pressure ratio", within=(1, None))
        m.eta = given("", "Isentropic efficiency", within=(0, 1))
        m.inlet = flow = Inlet(gas)
        if P_out is not None:
            m.P_out = given("kPa", "Outlet pressure", P_out)
            m.ratio = derived(m.P_out / flow.P, "", "Pressure ratio")
        P = m.ratio * flow.P if P_out is None else m.P_out
        m._drive(P, m._ideal_rise(P) / m.eta)
        m._compresses()
        if isinstance(flow.fluid, RealFluid):
            below = flow.fluid.isobar(flow.P).subcritical()
            m.liquid = derived(below * (1 - flow.quality), "%", "Liquid at the inlet")
            m.liquid_range = warning(m.liquid, None, 1e-4, "{here} draws in {liquid} of liquid.")


class Fan(_Machine):
    """A fan or a pump: the density hardly changes. Give the pressure `rise`, or else `P_out`."""

    def define(m, fluid: Any, rise: Operand = None, P_out: Operand = None) -> None:
        if (rise is None) == (P_out is None):
            raise InputError(f"A {type(m).__name__} needs either rise or P_out.")
        m.eta = given("", "Efficiency", 0.7, (0, 1))
        m.inlet = flow = Inlet(fluid)
        if P_out is not None:
            m.P_out = given("kPa", "Outlet pressure", P_out)
        m.rise = given("Pa", "Pressure rise", m.P_out - flow.P if rise is None else rise)
        P, ideal = flow.P + m.rise, m.rise / flow.get("rho")
        if isinstance(flow.fluid, RealFluid):
            ideal = m._along_isentrope(P, ideal)
        elif flow.fluid.is_gas:
            m.rise_share = derived(m.rise / flow.P, "%", "Rise over the inlet pressure")
            m.rise_range = warning(m.rise_share, None, 0.1, _LARGE_RISE)
        m._drive(P, ideal / m.eta)
        m._compresses()

    def _along_isentrope(m, P_out: Operand, rigid: Operand) -> Any:
        """The trapezium rule keeps more digits of a small work than a difference of enthalpies."""
        flow = m.inlet
        m.rho_s = derived(
            flow.fluid.isobar(P_out).get("rho", None, flow.h + rigid),
            "kg/m**3",
            "Density at the outlet of an ideal machine",
        )
        small = (rigid + m.rise / m.rho_s) / 2
        return blend(m.rho_s / flow.get("rho"), 1.005, 1.02, small, m._ideal_rise(P_out))


class Pump(Fan):
    """A pump. Give the pressure `rise`, or else `P_out`."""

    def define(m, fluid: Any, rise: Operand = None, P_out: Operand = None) -> None:
        super().define(fluid, rise, P_out)
        if isinstance(m.inlet.fluid, RealFluid):
            below = m.inlet.fluid.isobar(m.inlet.P).subcritical()
            m.vapour = derived(below * m.inlet.quality, "%", "Vapour at the inlet")
            m.vapour_range = warning(m.vapour, None, 1e-4, "{here} draws in {vapour} of vapour.")


class Turbine(_Machine):
    """An adiabatic turbine, which may end wet. An outlet pressure that is not given is unknown."""

    def define(m, gas: Any, P_out: Operand = None) -> None:
        m.eta = given("", "Isentropic efficiency", within=(0, 1))
        flow, meaning = Inlet(gas), "Outlet pressure"
        ends = flow.fluid.P_range
        m.P_out = unknown(*ends, meaning) if P_out is None else given("kPa", meaning, P_out)
        m.inlet = flow
        work = -m.eta * m._ideal_rise(m.P_out)
        m.power = Power(enters=False, W=flow.m_dot * work)
        m.outlet = Outlet(flow.fluid, m_dot=flow.m_dot, P=m.P_out, h=flow.h - work)
        m.expands = limit(m.P_out <= flow.P, "The pressure does not rise")
        keep_within(m, "P_out", 0)
        keep_within(m, "eta", 0, 1)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.inlet, m.outlet]], [[m.power]]


class Valve(Component):
    """A throttle to `P_out`, at constant enthalpy."""

    def define(m, fluid: Any) -> None:
        m.P_out = given("kPa", "Outlet pressure")
        m.inlet = flow = Inlet(fluid)
        m.outlet = Outlet(flow.fluid, m_dot=flow.m_dot, P=m.P_out, h=flow.h)
        m.expands = limit(m.P_out <= flow.P, "The pressure does not rise")
        keep_within(m, "P_out", 0)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.inlet, m.outlet]], []


_LARGE_RISE = (
    "{here} raises a gas's pressure by {rise_share}, but takes its density as constant, which "
    "overstates the power. Use a Compressor."
)
