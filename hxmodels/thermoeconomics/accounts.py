"""The exergy and the costs of one stream, and of one component.

Which way a stream's exergy changes is not known while the model is built. So each change counts as
fuel where it is a fall and as product where it is a rise, after Lazzaretto and Tsatsaronis (2006).
The exergy of cold is counted apart from the rest, after Morosuk and Tsatsaronis (2019).
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from itertools import permutations
from typing import Any

from hxmodels.components.ports import Flow
from hxmodels.errors import InputError, listing
from hxmodels.fluids.fluid import Fluid
from hxmodels.language import Model, Operand, derived, given
from hxmodels.language.algebra.functions import clip
from hxmodels.language.flowsheet import Component, Port, path_of
from hxmodels.language.quantity import later, optional
from hxmodels.language.rules import warning
from hxmodels.thermoeconomics.vanishing import ROUNDING, is_positive, per, positive, shares

_ANY_COST = ("-1e4 USD/s", "1e4 USD/s")


class Ambient(Model):
    """A fluid at the temperature of the surroundings. At their pressure too, it is dead."""

    def define(m, fluid: Fluid, T_0: Operand, P: Operand) -> None:
        isobar = fluid.at_rest().isobar(P)
        m.h_ambient = derived(isobar.enthalpy(T_0), "kJ/kg", "Specific enthalpy")
        m.s_ambient = derived(isobar.get("s", T_0, m.h_ambient), "J/(kg*K)", "Specific entropy")
        m.g_ambient = derived(m.h_ambient - T_0 * m.s_ambient, "kJ/kg", "Specific Gibbs energy")


class DeadState(Ambient):
    """A fluid at the temperature and the pressure of the surroundings."""

    def define(m, fluid: Fluid, T_0: Operand, P: Operand) -> None:
        super().define(fluid, T_0, P)
        rest = fluid.at_rest()
        low, high = [f"{T} K" for T in rest.data_range] if rest.data_range else rest.T_range
        sentence = (
            f"{{here}}, the dead state at {{T_dead}} and {{P_dead}}, is beyond the data of "
            f"{fluid.title()}. Only differences of its exergy can be trusted."
        )
        m.T_dead, m.P_dead = derived(T_0, "degC", "Temperature"), derived(P, "kPa", "Pressure")
        m.T_dead_range = warning(m.T_dead, low, high, sentence)
        m.P_dead_range = warning(m.P_dead, *rest.P_range, sentence)


class StreamAccount(Model):
    """The energy, entropy and exergy of one connection, from the state of the surroundings."""

    def define(m, port: Port, T_0: Operand, dead: Mapping[Fluid, Ambient], priced: bool) -> None:
        m._port = port
        if isinstance(port, Flow):
            m._matter(port, T_0, dead[port.fluid])
        else:
            m.E = derived(port.W, "kW", "Exergy")
            m.H, m.S = m.E, derived(0, "kW/K", "Entropy")
        if priced:
            m.C = later("USD/h", "Cost rate", _ANY_COST)
            m.c = optional(
                later("USD/GJ", "Cost of a unit of exergy", ("-1e-3 USD/J", "1e-3 USD/J"))
            )

    def _matter(m, port: Flow, T_0: Operand, dead: Ambient) -> None:
        fluid, s = port.fluid, port.s if hasattr(port, "s") else port.get("s")
        m.dh = derived(port.h - dead.h_ambient, "kJ/kg", "Enthalpy above the surroundings")
        m.ds = derived(s - dead.s_ambient, "J/(kg*K)", "Entropy above the surroundings")
        m.E_physical = derived(port.m_dot * (m.dh - T_0 * m.ds), "kW", "Physical exergy")
        m.E_chemical = derived(port.m_dot * fluid.chemical_exergy(), "kW", "Chemical exergy")
        m.E = derived(m.E_physical + m.E_chemical, "kW", "Exergy")
        m.H = derived(port.m_dot * (m.dh + fluid.heating_value()), "kW", "Energy")
        # The chemical part is the entropy that makes the heating value and the exergy differ.
        chemical = (fluid.heating_value() - fluid.chemical_exergy()) / T_0
        m.S = derived(port.m_dot * (m.ds + chemical), "kW/K", "Entropy")
        m.tempered = Ambient(fluid, T_0, port.P)
        pressed = m.tempered.g_ambient - dead.g_ambient
        m.E_mechanical = derived(port.m_dot * pressed, "kW", "Exergy of the pressure alone")
        m.is_cold = derived(is_positive(T_0 - port.T, "delta_degC"), "", "1 below the surroundings")
        m.E_cold = derived(
            m.is_cold * positive(m.E_physical - m.E_mechanical), "kW", "Exergy of cold"
        )

    def carry(m, C: Any, c: Any = None) -> None:
        """Settle the cost rate. The unit cost follows, unless it is given."""
        m.C.assign(C, "C")
        if m.c.declaration.kind == "input":
            m.c.assign(m.C / (m.E * is_positive(m.E, "W")) if c is None else c, "c")

    def price(m) -> Any:
        """The unit cost, made fit to charge by: it is nothing where there is no exergy to take."""
        m.c.assign(m.C * is_positive(m.E, "W") / positive(m.E, ROUNDING), "c")
        return m.c


class Change(Model):
    """One term of a component's purpose: the exergy that it takes from streams, and gives them."""

    def define(
        m, inlets: Sequence[StreamAccount], outlets: Sequence[StreamAccount], exchanges: bool
    ) -> None:
        """`exchanges` is true if another stream passes through the component too."""
        m._inlets, m._outlets = inlets, outlets

        def rise(key: str) -> Any:
            return _total(outlets, key) - _total(inlets, key)

        parts = [rise("E")]
        if inlets and outlets and all(isinstance(s._port, Flow) for s in (*inlets, *outlets)):
            cold = rise("E_cold")
            if exchanges:  # Friction comes off what a stream gains, in the cold as in the warm.
                cold += outlets[0].is_cold * rise("E_mechanical")
            m.dE_cold = derived(cold, "kW", "Rise of the exergy of cold")
            m.dE_other = derived(rise("E") - m.dE_cold, "kW", "Rise of all other exergy")
            parts = [m.dE_cold, m.dE_other]
        m.E_gained = derived(sum(positive(part) for part in parts), "kW", "Part of the product")
        m.E_spent = derived(sum(positive(-part) for part in parts), "kW", "Part of the fuel")

    def charge(m, by_unit_cost: bool) -> Any:
        """The fuel rule: exergy is taken from a stream at the unit cost that it came in with."""
        m._brought = cost = _total(m._inlets, "C")
        if m._inlets and m._outlets:
            if by_unit_cost:
                m._brought = sum(inlet.price() * inlet.E for inlet in m._inlets)
            taken = m.E_spent / positive(_total(m._inlets, "E"), ROUNDING)
            if isinstance(port := m._outlets[0]._port, Flow) and len(m._outlets) == 1:
                taken += 1 - is_positive(port.m_dot, "mg/s")  # Or an idle loop would trap it.
            cost = m._brought * clip(taken, 0, 1)
        m.C_spent = derived(cost, "USD/h", "Part of the cost of the fuel")
        return m.C_spent

    def credit(m, cost: Any, c_P: Any) -> None:
        """The outlets carry this cost, and what is left of the inlets'."""
        if not m._inlets:
            m._outlets[0].carry(cost, c_P)
            return
        carried = m._brought - m.C_spent + cost
        parts = shares([positive(outlet.E) for outlet in m._outlets], "W")
        for outlet, part in zip(m._outlets, parts, strict=True):
            outlet.carry(part * carried)


def _total(models: Sequence[Model], key: str) -> Any:
    return sum(getattr(model, key) for model in models)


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
        circulating: Container[Port],
        Z: Operand = None,
    ) -> None:
        ports = component.ports()
        m._read_purpose(component, streams, circulating)
        heat, exergy = component.losses()

        def inflow(key: str) -> Any:
            return sum(getattr(streams[port], key) * (1 if port.enters else -1) for port in ports)

        m.E_F = derived(_total(m._changes, "E_spent"), "kW", "Exergy of the fuel")
        m.E_P = derived(_total(m._changes, "E_gained"), "kW", "Exergy of the product")
        m.E_L = derived(exergy, "kW", "Exergy lost")
        destroyed = 0 if component.reversible else heat - m.E_L - T_0 * inflow("S")
        m.E_D = derived(destroyed, "kW", "Exergy destroyed")
        m.epsilon = per(m.E_P, m.E_F, "", "Exergetic efficiency")
        m.Q_lost = derived(heat, "kW", "Energy lost")
        m.energy_left = derived(inflow("H") - m.Q_lost, "kW", "Energy that the balance leaves over")
        m.exergy_left = derived(
            m.E_F - m.E_P - m.E_D - m.E_L, "kW", "Exergy that the balance leaves over"
        )
        if hasattr(streams[ports[0]], "C"):
            m._price(Z)

    def _read_purpose(
        m, component: Component, streams: Mapping[Port, StreamAccount], circulating: Container[Port]
    ) -> None:
        fuel, product = component.purpose()
        listed = [port for term in (*fuel, *product) for port in term]
        if absent := [path_of(port) for port in component.ports() if port not in listed]:
            raise InputError(
                f"{listing(absent)} is in neither the fuel nor the product of its component."
            )
        exchanges = sum(len(term) > 1 for term in (*fuel, *product)) > 1
        m._changes = []
        for number, term in enumerate((*fuel, *product)):
            first, *rest = (streams[port] for port in term)
            ends = ([first], rest) if number < len(fuel) else (rest, [first])
            m._changes.append(Change(*ends, exchanges))
            m._hx_take(f"term_{number + 1}", m._changes[-1])
        m._meant = m._changes[len(fuel) :]
        m._cooled_loops = [
            change
            for change, term in zip(m._changes, fuel, strict=False)
            if exchanges and m._meant and len(term) > 1 and term[0] in circulating
        ]

    def _price(m, Z: Operand) -> None:
        m.Z = given("USD/h", "Cost rate of the capital", "0 USD/h" if Z is None else Z)
        # A turbine's fuel is charged through its inlet's c. The figures are the same, and so the
        # equations that close the costs round a gas turbine keep their released names.
        expands = bool(m._meant) and not any(
            isinstance(c._outlets[0]._port, Flow) for c in m._meant
        )
        spent = sum(change.charge(expands) for change in m._changes)
        m.C_F = derived(spent, "USD/h", "Cost rate of the fuel")
        m.c_F = per(m.C_F, m.E_F, "USD/GJ", "Unit cost of the fuel")
        m.c_P = per(m.C_F + m.Z, m.E_P, "USD/GJ", "Unit cost of the product")
        price = m.C_F / positive(m.E_F, ROUNDING)  # Without fuel, nothing is destroyed.
        m.C_D = derived(price * m.E_D, "USD/h", "Cost rate of the destruction")
        m.r = optional(derived((m.c_P - m.c_F) / m.c_F, "", "Relative cost difference"))
        if Z is not None:
            m.f = optional(
                derived(m.Z / (m.Z + m.C_D + price * m.E_L), "", "Exergoeconomic factor")
            )
        if bearers := [change for change in m._changes if change._outlets]:
            costs = dict(zip(bearers, m._allot(bearers), strict=True))
            for loop in m._cooled_loops:
                # A cycle that crosses T_0 both ways may be all that gains. Its costs must leave.
                alone = is_positive(loop.E_gained, "W") * (
                    1 - is_positive(m.E_P - loop.E_gained, "W")
                )
                costs[loop] -= alone * loop.C_spent
                costs[m._meant[0]] += alone * loop.C_spent
            if expands:  # The cost of an inlet that has no exergy.
                costs[m._meant[0]] += sum(_total(c._inlets, "C") - c._brought for c in bearers)
            for change, cost in costs.items():
                change.credit(cost, m.c_P)

    def _allot(m, bearers: Sequence[Change]) -> list[Any]:
        """The product rule: every unit of product costs the same."""
        if len(bearers) == 1:
            return [m.C_F + m.Z]
        gain = _total(bearers, "E_gained")
        m.has_product = derived(is_positive(gain, "W"), "", "1 if an outlet gains exergy")
        price = m.has_product * (m.C_F + m.Z) / positive(gain, ROUNDING)
        return [
            price * change.E_gained + (1 - m.has_product) * cost
            for change, cost in zip(bearers, m._without_product(bearers), strict=True)
        ]

    def _without_product(m, bearers: Sequence[Change]) -> list[Any]:
        """Each stream pays for what the others spent on it, and the rest goes where it was meant.

        So no cost is trapped in a closed loop, whichever side of an exchanger that is on.
        """
        passing = [change for change in bearers if change._inlets]
        passing = passing if len(passing) > 1 else []
        heirs = m._meant or bearers
        ports = [heir._outlets[0]._port for heir in heirs]
        if all(isinstance(port, Flow) for port in ports):
            parts = shares([port.m_dot for port in ports], "mg/s")
        else:
            parts = [1 / len(heirs)] * len(heirs)
        rest = m.C_F + m.Z - _total(passing, "C_spent")
        costs = dict.fromkeys(bearers, 0) | {h: p * rest for h, p in zip(heirs, parts, strict=True)}
        for payer, server in permutations(passing, 2):
            costs[payer] += server.C_spent / (len(passing) - 1)
        return list(costs.values())
