"""Compressors, fans and turbines for ideal gases."""

from __future__ import annotations

from typing import Any

from hxmodels.components.ports import Inlet, Outlet, Power
from hxmodels.errors import InputError
from hxmodels.fluids.fluid import Fluid, PerfectGas
from hxmodels.language import Operand, derived, equation, given, unknown
from hxmodels.language.flowsheet import Component, Term


class _Machine(Component):
    def _ideal_rise(m, P_out: Operand) -> Any:
        """The change of specific enthalpy at constant entropy."""
        gas, T, P = m.inlet.fluid, m.inlet.T, m.inlet.P
        meaning = "Outlet temperature at constant entropy"
        if isinstance(gas, PerfectGas):
            m.T_s = derived(T * (P_out / P) ** (1 - 1 / gas.gamma), "degC", meaning)
        else:
            m.T_s = unknown(gas.T_range[0], gas.T_range[1], meaning)
            m.isentropic = equation(
                gas.entropy(m.T_s, P_out) == gas.entropy(T, P), "No entropy is made"
            )
        return gas.enthalpy(m.T_s, P_out) - m.inlet.h

    def _drive(m, P_out: Operand, work: Operand) -> None:
        flow = m.inlet
        m.power = Power(enters=True, W=flow.m_dot * work)
        m.outlet = Outlet(flow.fluid, m_dot=flow.m_dot, P=P_out, h=flow.h + work)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.power]], [[m.outlet, m.inlet]]


class Compressor(_Machine):
    """An adiabatic compressor."""

    def define(m, gas: Fluid) -> None:
        m.ratio = given("", "Pressure ratio", within=(1, None))
        m.eta = given("", "Isentropic efficiency", within=(0, 1))
        m.inlet = Inlet(gas)
        P_out = m.ratio * m.inlet.P
        m._drive(P_out, m._ideal_rise(P_out) / m.eta)


class Fan(_Machine):
    """A fan or a pump: the density hardly changes. Give the pressure `rise`, or else `P_out`."""

    def define(m, fluid: Fluid, rise: Operand = None, P_out: Operand = None) -> None:
        if (rise is None) == (P_out is None):
            raise InputError("A Fan needs either rise or P_out.")
        m.eta = given("", "Efficiency", 0.7, (0, 1))
        m.inlet = flow = Inlet(fluid)
        if P_out is not None:
            m.P_out = given("kPa", "Outlet pressure", P_out)
        m.rise = given("Pa", "Pressure rise", m.P_out - flow.P if rise is None else rise)
        m._drive(flow.P + m.rise, m.rise / (m.eta * fluid.density(flow.T, flow.P)))


class Turbine(_Machine):
    """An adiabatic turbine. An outlet pressure that is not given is an unknown."""

    def define(m, gas: Fluid, P_out: Operand = None) -> None:
        m.eta = given("", "Isentropic efficiency", within=(0, 1))
        meaning = "Outlet pressure"
        m.P_out = unknown(*gas.P_range, meaning) if P_out is None else given("kPa", meaning, P_out)
        m.inlet = flow = Inlet(gas)
        work = -m.eta * m._ideal_rise(m.P_out)
        m.power = Power(enters=False, W=flow.m_dot * work)
        m.outlet = Outlet(gas, m_dot=flow.m_dot, P=m.P_out, h=flow.h - work)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.inlet, m.outlet]], [[m.power]]
