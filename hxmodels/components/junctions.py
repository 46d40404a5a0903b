"""Feeds, sinks, mixers and splitters, and what closes a cycle."""

from __future__ import annotations

from typing import Any

from hxmodels.components.ports import NEXT_TO_NO_FLOW, Inlet, Outlet, Power
from hxmodels.errors import InputError
from hxmodels.fluids.ideal_gas import IdealGas
from hxmodels.fluids.named import as_fluid
from hxmodels.fluids.state import by_saturation, one_of
from hxmodels.fluids.stream import FLOWS
from hxmodels.language import Operand, derived, equation, given, limit, minimum, param, unknown
from hxmodels.language.flowsheet import Component
from hxmodels.language.rules import expect, keep_within

_AMBIENT = "25 degC"


class Boundary(Component):
    """Where something enters or leaves a flowsheet."""


class Feed(Boundary):
    """A source of a fluid, or of power if no fluid is given.

    A mass flow that is not given is an unknown, for the flowsheet's equations to settle. A pure
    fluid may have a `quality`, a `superheat` or a `subcooling` in place of `T`.
    """

    outlet: Any

    def define(
        m,
        fluid: Any = None,
        m_dot: Operand = None,
        T: Operand = _AMBIENT,
        P: Operand = "101325 Pa",
        *,
        quality: Operand = None,
        superheat: Operand = None,
        subcooling: Operand = None,
    ) -> None:
        if fluid is None:
            m.outlet = Power(enters=False)
            return
        m.m_dot = (
            unknown(*FLOWS, "Mass flow") if m_dot is None else given("kg/s", "Mass flow", m_dot)
        )
        saturated = {"quality": quality, "superheat": superheat, "subcooling": subcooling}
        kind, value = one_of("This Feed", T=None if T is _AMBIENT else T, **saturated)
        h = None
        if kind in saturated:
            m.P = given("kPa", "Pressure", P)
            T, h = by_saturation(m, kind, kind, value, as_fluid(fluid), m.P)
        m.outlet = Outlet(fluid, m_dot=m.m_dot, T=T, h=h, P=m.P if kind in saturated else P)
        keep_within(m, "m_dot", 0)
        keep_within(m.outlet, "P", 0)


class Sink(Boundary):
    """The end of a fluid, or of power if no fluid is given. Each value given is an equation."""

    def define(
        m,
        fluid: Any = None,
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

    def define(m, fluid: Any, other: Any = None) -> None:
        m.first, m.second = a, b = Inlet(fluid), Inlet(other or fluid)
        fluid, other = a.fluid, b.fluid
        if fluid.is_like(other):
            fluid = fluid if type(fluid) is type(other) else fluid.at_rest()
        else:
            if not (isinstance(fluid, IdealGas) and isinstance(other, IdealGas)):
                raise InputError("A Mixer takes one fluid, or two of the kind IdealGas.")
            masses: dict[str, Any] = {}
            for flow, gas in ((a, fluid), (b, other)):
                for name, share in gas.fractions.items():
                    masses[name] = masses.get(name, 0) + share * flow.m_dot
            m.mixture = fluid = IdealGas(masses)
        m.dP = param("0 Pa", "Pressure drop")
        m.outlet = Outlet(
            fluid,
            m_dot=a.m_dot + b.m_dot,
            P=minimum(a.P, b.P) - m.dP,
            h=(a.m_dot * a.h + b.m_dot * b.h) / (a.m_dot + b.m_dot),
        )
        m.outlet_pressure = limit(
            m.dP <= minimum(a.P, b.P), "The outlet pressure is not below zero"
        )
        keep_within(m, "dP", 0)


class Splitter(Component):
    """Sends a `share` of a flow to `branch`, and the rest to `outlet`.

    A share that is not given is an unknown. With no fluid it splits power, and the branch takes
    what its user needs.
    """

    reversible = True
    inlet: Any
    branch: Any
    outlet: Any

    def define(m, fluid: Any = None, share: Operand = None) -> None:
        if fluid is None:
            m.inlet, m.branch = Power(enters=True), Power(enters=False)
            m.outlet = Power(enters=False, W=m.inlet.W - m.branch.W)
            return
        meaning = "Share of the flow that takes the branch"
        m.share = unknown(0, 1, meaning) if share is None else given("", meaning, share, (0, 1))
        m.inlet = flow = Inlet(fluid)
        m.branch, m.outlet = (_same(flow, part * flow.m_dot) for part in (m.share, 1 - m.share))
        keep_within(m, "share", 0, 1)


def _same(flow: Inlet, m_dot: Operand) -> Outlet:
    return Outlet(flow.fluid, m_dot=m_dot, T=flow.T, h=flow.h, P=flow.P)


class Circulation(Component):
    """Sets the mass flow of a closed cycle, and passes the state on. It goes anywhere in the loop.

    A mass flow that is not given is an unknown.
    """

    reversible = True

    def define(m, fluid: Any, m_dot: Operand = None) -> None:
        meaning = "Mass flow"
        m.m_dot = unknown(*FLOWS, meaning) if m_dot is None else given("kg/s", meaning, m_dot)
        m.inlet = Inlet(fluid)
        m.outlet = _same(m.inlet, m.m_dot)
        back = (m.inlet.m_dot + 1e9 * NEXT_TO_NO_FLOW) / (m.m_dot + 1e9 * NEXT_TO_NO_FLOW)
        m.returned = derived(back, "", "Flow that comes back, over the flow that leaves")
        m.closed = expect(m.returned, 1, 1, "a Circulation is for a closed loop", fatal=True)
        keep_within(m, "m_dot", 0)
