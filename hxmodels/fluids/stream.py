"""Streams of constant properties: what a single exchanger is given."""

from __future__ import annotations

from typing import Any

from hxmodels.language import Expression, Model, Operand, derived, given, lmtd, log, param, pi


def port_members(m_dot: Operand, T: Operand, P: Operand) -> dict[str, Any]:
    """A state under the names that IDAES uses."""
    return {"flow_mass": m_dot, "temperature": T, "pressure": P}


def velocity(stream: Stream, area: Operand) -> Any:
    return stream.m_dot / (stream.rho * area)


def bore_velocity(stream: Stream, d_i: Operand, tubes: Operand = 1) -> Any:
    """The velocity in round tubes that share the flow."""
    return velocity(stream, tubes * pi * d_i**2 / 4)


def reynolds(stream: Stream, v: Operand, length: Operand) -> Any:
    return stream.rho * v * length / stream.mu


def hydraulic_power(stream: Stream, dP: Operand) -> Any:
    """The power that a pressure drop takes from an incompressible flow."""
    return stream.m_dot * dP / stream.rho


class Stream(Model):
    """A flow of an incompressible fluid, with its properties at its mean temperature."""

    def define(m, T_out: Operand = None, mu_wall: Any = None, P_out: Operand = None) -> None:
        """`T_out` is the outlet temperature that is asked for, if there is one.

        `mu_wall` turns on the wall-viscosity correction. It is the viscosity at the wall, or a
        function that gives it from the wall's temperature. Give `P_out` in place of `P_in` for
        a stream that is drawn through.
        """
        m._mu_wall = mu_wall
        m.m_dot = given("kg/s", "Mass flow")
        m.T_in = given("degC", "Inlet temperature")
        if T_out is not None:
            m.T_out = given("degC", "Outlet temperature that is asked for", default=T_out)
        if P_out is None:
            m.P_in = given("Pa", "Inlet pressure", default="101325 Pa")
        else:
            m.P_out = given("Pa", "Outlet pressure", default=P_out)
        m.rho = given("kg/m**3", "Density")
        m.cp = given("J/(kg*K)", "Specific heat")
        m.mu = given("Pa*s", "Viscosity")
        m.k = given("W/(m*K)", "Conductivity")
        m.fouling = param("0 m**2*K/W", "Fouling resistance")
        m.C = derived(m.m_dot * m.cp, "W/K", "Heat capacity rate")
        m.Pr = derived(m.cp * m.mu / m.k, "", "Prandtl number")

    def wall_viscosity(m) -> Any:
        """What was given as `mu_wall`."""
        return m._mu_wall

    def ends(m, T_out: Operand, dP: Operand) -> tuple[dict[str, Any], dict[str, Any]]:
        """The members of the Pyomo ports at the inlet and at the outlet."""
        P = (m.P_out + dP, m.P_out) if hasattr(m, "P_out") else (m.P_in, m.P_in - dP)
        return port_members(m.m_dot, m.T_in, P[0]), port_members(m.m_dot, T_out, P[1])

    def friction_entropy(m, T_out: Operand, dP: Operand) -> Expression:
        """The rate at which a pressure drop generates entropy."""
        return hydraulic_power(m, dP) / lmtd(m.T_in, T_out)

    @classmethod
    def example(cls, **changes: Any) -> Stream:
        water = {"rho": "995 kg/m**3", "cp": "4.2 kJ/(kg*K)", "mu": "0.8 mPa*s", "k": "0.6 W/(m*K)"}
        return cls(**{"m_dot": "10 kg/s", "T_in": "25 degC", **water, **changes})


class GasStream(Stream):
    """A flow of an ideal gas, with its properties at its mean temperature."""

    def define(m, T_out: Operand = None, mu_wall: Any = None, P_out: Operand = None) -> None:
        super().define(T_out, mu_wall, P_out)
        m.R = given("J/(kg*K)", "Gas constant")

    def friction_entropy(m, T_out: Operand, dP: Operand) -> Expression:
        expansion = log(1 + dP / m.P_out) if hasattr(m, "P_out") else -log(1 - dP / m.P_in)
        return m.m_dot * m.R * expansion
