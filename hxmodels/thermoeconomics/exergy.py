"""Exergy and cost accounting for any flowsheet. It is all equations, so it can be optimised."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from hxmodels.components.junctions import Boundary
from hxmodels.components.ports import Flow
from hxmodels.errors import InputError, listing
from hxmodels.language import Attachment, Model, Operand, amount, derived, given, param
from hxmodels.language.flowsheet import Component, Port, Term, as_one_name, path_of
from hxmodels.language.quantity import later

_ANY_COST = ("-1e4 USD/s", "1e4 USD/s")


class StreamAccount(Model):
    """The energy, entropy and exergy of one connection, from the state of the surroundings."""

    def define(m, port: Port, T_0: Operand, P_0: Operand, priced: bool) -> None:
        if isinstance(port, Flow):
            fluid, rest = port.fluid, port.fluid.at_rest()
            m.dh = derived(
                port.h - rest.enthalpy(T_0, P_0), "kJ/kg", "Enthalpy above the surroundings"
            )
            m.ds = derived(
                fluid.entropy(port.T, port.P) - rest.entropy(T_0, P_0),
                "J/(kg*K)",
                "Entropy above the surroundings",
            )
            m.E_physical = derived(port.m_dot * (m.dh - T_0 * m.ds), "kW", "Physical exergy")
            m.E_chemical = derived(port.m_dot * fluid.chemical_exergy(), "kW", "Chemical exergy")
            m.E = derived(m.E_physical + m.E_chemical, "kW", "Exergy")
            m.H = derived(port.m_dot * (m.dh + fluid.heating_value()), "kW", "Energy")
            # The chemical part is the entropy that makes the heating value and the exergy differ.
            chemical = (fluid.heating_value() - fluid.chemical_exergy()) / T_0
            m.S = derived(port.m_dot * (m.ds + chemical), "kW/K", "Entropy")
        else:
            m.E = derived(port.W, "kW", "Exergy")
            m.H, m.S = m.E, derived(0, "kW/K", "Entropy")
        if priced:
            m.C = later("USD/h", "Cost rate", _ANY_COST)
            m.c = later("USD/GJ", "Cost of a unit of exergy", ("-1e-3 USD/J", "1e-3 USD/J"))


class ComponentAccount(Model):
    """One component's exergy balance and, with a capital cost rate `Z`, its cost balance.

    The destruction is T_0 times the entropy generated, not the remainder of the exergy balance, so
    `exergy_left` is a real check.
    """

    def define(
        m,
        component: Component,
        streams: Mapping[Port, StreamAccount],
        T_0: Operand,
        Z: Operand = None,
    ) -> None:
        m._streams, ports = streams, component.ports()
        m._fuel, m._product = component.purpose()
        listed = [port for term in (*m._fuel, *m._product) for port in term]
        if absent := [path_of(port) for port in ports if port not in listed]:
            raise InputError(
                f"{listing(absent)} is in neither the fuel nor the product of its component."
            )
        heat, exergy = component.losses()

        def inflow(key: str) -> Any:
            return sum(getattr(streams[port], key) * (1 if port.enters else -1) for port in ports)

        m.E_F = derived(m._sum(m._fuel, "E"), "kW", "Exergy of the fuel")
        m.E_P = derived(m._sum(m._product, "E"), "kW", "Exergy of the product")
        m.E_L = derived(exergy, "kW", "Exergy lost")
        destroyed = 0 if component.reversible else heat - m.E_L - T_0 * inflow("S")
        m.E_D = derived(destroyed, "kW", "Exergy destroyed")
        m.epsilon = derived(m.E_P / m.E_F, "", "Exergetic efficiency")
        m.Q_lost = derived(heat, "kW", "Energy lost")
        m.energy_left = derived(inflow("H") - m.Q_lost, "kW", "Energy that the balance leaves over")
        m.exergy_left = derived(
            m.E_F - m.E_P - m.E_D - m.E_L, "kW", "Exergy that the balance leaves over"
        )
        if hasattr(streams[ports[0]], "C"):
            m._price(Z)

    def _sum(m, terms: Sequence[Term], key: str) -> Any:
        values = [[getattr(m._streams[port], key) for port in term] for term in terms]
        return sum(first - sum(rest) for first, *rest in values)

    def _price(m, Z: Operand) -> None:
        m.Z = given("USD/h", "Cost rate of the capital", "0 USD/h" if Z is None else Z)
        m.C_F = derived(m._sum(m._fuel, "C"), "USD/h", "Cost rate of the fuel")
        m.c_F = derived(m.C_F / m.E_F, "USD/GJ", "Unit cost of the fuel")
        m.c_P = derived((m.C_F + m.Z) / m.E_P, "USD/GJ", "Unit cost of the product")
        m.C_D = derived(m.c_F * m.E_D, "USD/h", "Cost rate of the destruction")
        m.r = derived((m.c_P - m.c_F) / m.c_F, "", "Relative cost difference")
        if Z is not None:
            m.f = derived(m.Z / (m.Z + m.c_F * (m.E_D + m.E_L)), "", "Exergoeconomic factor")
        for term in m._fuel:  # The fuel rule: what is left of a fuel keeps its unit cost.
            supply, *leftovers = (m._streams[port] for port in term)
            for stream in leftovers:
                stream.c.assign(supply.c, "c")
                stream.C.assign(stream.c * stream.E, "C")
        for term in m._product:  # The product rule: every unit of product costs the same.
            stream, *before = (m._streams[port] for port in term)
            gain = stream.E - sum(earlier.E for earlier in before)
            stream.C.assign(sum(earlier.C for earlier in before) + m.c_P * gain, "C")
            stream.c.assign(stream.C / stream.E if before else m.c_P, "c")


class ExergyAnalysis(Attachment):
    """The accounts of a flowsheet's streams and components, and of the whole."""

    source = "Bejan, Tsatsaronis and Moran (1996), Thermal Design and Optimization"

    def define(
        m,
        fuel: Sequence[Boundary],
        product: Sequence[Boundary],
        loss: Sequence[Boundary] = (),
        costs: Mapping[Component, Operand] | None = None,
    ) -> None:
        """Every Feed and Sink must be in `fuel`, `product` or `loss`.

        A Feed among the products counts against them, as feedwater does. `costs` gives the cost
        rate of each feed and of each component's capital; those left out are free.
        """
        m.T_0 = param("25 degC", "Temperature of the surroundings")
        m.P_0 = param("101325 Pa", "Pressure of the surroundings")
        m.host.check_connected()
        everything = m.host.components()
        _check_boundaries(everything, [*fuel, *product, *loss], costs or {})
        m.streams, streams = Model(), {}
        for port in (p for component in everything for p in component.ports() if not p.enters):
            streams[port] = streams[port.peer] = account = StreamAccount(
                port, m.T_0, m.P_0, costs is not None
            )
            m.streams._hx_take(m._label(port), account)
        m._accounts = {}
        for component in everything:
            cost = (costs or {}).get(component)
            if not isinstance(component, Boundary):
                m._accounts[component] = ComponentAccount(component, streams, m.T_0, cost)
                m._hx_take(m._label(component), m._accounts[component])
            elif costs is not None and not (port := component.ports()[0]).enters:
                streams[port].C.assign("0 USD/h" if cost is None else amount(cost), "C")
                streams[port].c.assign(
                    "0 USD/GJ" if cost is None else streams[port].C / streams[port].E, "c"
                )
        m._ends = {
            role: [
                (end, streams[end.ports()[0]], -1 if end.ports()[0].enters else 1) for end in ends
            ]
            for role, ends in (("fuel", fuel), ("product", product), ("loss", loss))
        }
        m._whole(costs is not None)

    def _label(m, model: Model) -> str:
        prefix = path_of(m.host)
        return as_one_name(path_of(model).removeprefix(f"{prefix}." if prefix else ""))

    def _whole(m, priced: bool) -> None:
        def entering(key: str, *roles: str) -> Any:
            return sum(
                sign * getattr(s, key) for role in roles or m._ends for _, s, sign in m._ends[role]
            )

        def inside(key: str) -> Any:
            return sum(getattr(account, key) for account in m._accounts.values())

        m.E_F = derived(entering("E", "fuel"), "kW", "Exergy of the fuel")
        m.E_P = derived(-entering("E", "product"), "kW", "Exergy of the product")
        m.E_L = derived(inside("E_L") - entering("E", "loss"), "kW", "Exergy lost")
        m.E_D = derived(inside("E_D"), "kW", "Exergy destroyed")
        m.epsilon = derived(m.E_P / m.E_F, "", "Exergetic efficiency")
        m.energy_residual = derived(
            (entering("H") - inside("Q_lost")) / entering("H", "fuel"),
            "",
            "Energy left over, relative to the fuel",
        )
        m.exergy_residual = derived(
            (m.E_F - m.E_P - m.E_D - m.E_L) / m.E_F, "", "Exergy left over, relative to the fuel"
        )
        if priced:
            m.C_total = derived(
                entering("C", "fuel") + inside("Z"), "USD/h", "Cost rate of fuel and capital"
            )
            m.c_P = derived(
                m.C_total / m.E_P, "USD/GJ", "Unit cost of the product, which bears the losses"
            )
            m.cost_residual = derived(
                (entering("C") + inside("Z")) / m.C_total,
                "",
                "Cost left over, relative to the total",
            )

    def tags(m) -> dict[str, Any]:
        ends = {role: [list(end) for end in ends] for role, ends in m._ends.items()}
        return {
            **super().tags(),
            "exergy": {**ends, "accounts": [list(pair) for pair in m._accounts.items()]},
        }


def _check_boundaries(
    everything: list[Component], listed: list[Component], costs: Mapping[Component, Operand]
) -> None:
    ends = [component for component in everything if isinstance(component, Boundary)]
    if absent := [path_of(end) for end in ends if end not in listed]:
        raise InputError(
            f"Left out of the exergy balance: {listing(absent)}. "
            "List every Feed and Sink under fuel, product or loss."
        )
    strays = [item for item in listed if item not in ends or listed.count(item) > 1]
    strays += [item for item in costs if item not in everything]
    if strays:
        name = path_of(strays[0]) if isinstance(strays[0], Model) else repr(strays[0])
        raise InputError(
            f"{name} is listed twice, or is not a part of this flowsheet that belongs there."
        )
