"""Feeds, sinks, mixers and splitters."""

from __future__ import annotations

from typing import Any

from hxmodels.components.ports import FLOWS, Inlet, Outlet, Power
from hxmodels.errors import InputError
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.ideal_gas import IdealGas
from hxmodels.language import Operand, equation, given, minimum, param, unknown
from hxmodels.language.flowsheet import Component


class Boundary(Component):
    """Where something enters or leaves a flowsheet."""


class Feed(Boundary):
    """A source of a fluid, or of power if no fluid is given.

    A mass flow that is not given is an unknown, for the flowsheet's equations to settle.
    """

    outlet: Any

    def define(
        m,
        fluid: Fluid | None = None,
        m_dot: Operand = None,
        T: Operand = "25 degC",
        P: Operand = "101325 Pa",
    ) -> None:
        if fluid is None:
            m.outlet = Power(enters=False)
            return
        m.m_dot = (
            unknown(*FLOWS, "Mass flow") if m_dot is None else given("kg/s", "Mass flow", m_dot)
        )
        m.outlet = Outlet(fluid, m_dot=m.m_dot, T=T, P=P)


class Sink(Boundary):
    """The end of a fluid, or of power if no fluid is given. Each value given is an equation."""

    def define(
        m,
        fluid: Fluid | None = None,
        m_dot: Operand = None,
        T: Operand = None,
        P: Operand = None,
        W: Operand = None,
    ) -> None:
        m.inlet = Power(enters=True) if fluid is None else Inlet(fluid)
        for key, value, unit in (
            ("m_dot", m_dot, "kg/s"),
            ("T", T, "degC"),
            ("P", P, "kPa"),
            ("W", W, "kW"),
        ):
            if value is not None:
                setattr(m, key, given(unit, "What is asked for", value))
                met = getattr(m.inlet, key) == getattr(m, key)
                setattr(m, f"{key}_met", equation(met, "The demand is met"))


class Mixer(Component):
    """Two flows of one fluid, or of two ideal gases, leave as one at the lower pressure."""

    def define(m, fluid: Fluid, other: Fluid | None = None) -> None:
        m.first, m.second = a, b = Inlet(fluid), Inlet(other or fluid)
        if other not in (None, fluid):
            if not (isinstance(fluid, IdealGas) and isinstance(other, IdealGas)):
                raise InputError("A Mixer takes one fluid, or two of the kind IdealGas.")
            masses: dict[str, Any] = {}
            for flow, gas in ((a, fluid), (b, other)):
                for name, share in gas.fractions.items():
                    masses[name] = masses.get(name, 0) + share * flow.m_dot
            m.mixture = fluid = IdealGas(masses)
        m.dP = param("0 Pa", "Pressure drop")
        total = a.m_dot + b.m_dot
        m.outlet = Outlet(
            fluid,
            m_dot=total,
            P=minimum(a.P, b.P) - m.dP,
            h=(a.m_dot * a.h + b.m_dot * b.h) / total,
        )


class Splitter(Component):
    """Sends a `share` of a flow to `branch`, and the rest to `outlet`.

    A share that is not given is an unknown. With no fluid it splits power, and the branch takes
    what its user needs.
    """

    reversible = True
    inlet: Any
    branch: Any
    outlet: Any

    def define(m, fluid: Fluid | None = None, share: Operand = None) -> None:
        if fluid is None:
            m.inlet, m.branch = Power(enters=True), Power(enters=False)
            m.outlet = Power(enters=False, W=m.inlet.W - m.branch.W)
            return
        meaning = "Share of the flow that takes the branch"
        m.share = unknown(0, 1, meaning) if share is None else given("", meaning, share, (0, 1))
        m.inlet = flow = Inlet(fluid)
        m.branch = Outlet(fluid, m_dot=m.share * flow.m_dot, T=flow.T, P=flow.P)
        m.outlet = Outlet(fluid, m_dot=(1 - m.share) * flow.m_dot, T=flow.T, P=flow.P)
