"""Exergy and cost accounting for any flowsheet. It is all equations, so it can be optimised."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from hxmodels.components.junctions import Boundary
from hxmodels.components.ports import Flow
from hxmodels.errors import InputError, listing
from hxmodels.language import Attachment, Model, Operand, amount, derived, param
from hxmodels.language.flowsheet import Component, as_one_name, path_of
from hxmodels.language.quantity import optional
from hxmodels.language.rules import expect
from hxmodels.thermoeconomics.accounts import ComponentAccount, DeadState, StreamAccount
from hxmodels.thermoeconomics.loops import circulating
from hxmodels.thermoeconomics.vanishing import ROUNDING, per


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
        outlets = [p for component in everything for p in component.ports() if not p.enters]
        fluids = dict.fromkeys(port.fluid for port in outlets if isinstance(port, Flow))
        dead = {fluid: DeadState(fluid, m.T_0, m.P_0) for fluid in fluids}
        m.dead_states = list(dead.values())
        for port in outlets:
            streams[port] = streams[port.peer] = account = StreamAccount(
                port, m.T_0, dead, costs is not None
            )
            m.streams._hx_take(m._label(port), account)
        m._accounts, closed = {}, circulating(everything)
        for component in everything:
            cost = (costs or {}).get(component)
            if not isinstance(component, Boundary):
                m._accounts[component] = ComponentAccount(component, streams, m.T_0, closed, cost)
                m._hx_take(m._label(component), m._accounts[component])
            elif costs is not None and not (port := component.ports()[0]).enters:
                streams[port].carry(*(("0 USD/h", "0 USD/GJ") if cost is None else [amount(cost)]))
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
        m.epsilon = per(m.E_P, m.E_F, "", "Exergetic efficiency")
        m.energy_residual = per(
            entering("H") - inside("Q_lost"),
            abs(entering("H", "fuel")),
            "",
            "Energy left over, relative to the fuel",
        )
        m.exergy_residual = per(
            m.E_F - m.E_P - m.E_D - m.E_L, abs(m.E_F), "", "Exergy left over, relative to the fuel"
        )
        m._check_listing()
        if priced:
            # What is bought only to be thrown away, as cooling water is, must be paid for too.
            wasted = sum(stream.C for _, stream, sign in m._ends["loss"] if sign > 0)
            m.C_total = derived(
                entering("C", "fuel") + wasted + inside("Z"),
                "USD/h",
                "Cost rate of fuel and capital",
            )
            m.c_P = per(
                m.C_total, m.E_P, "USD/GJ", "Unit cost of the product, which bears the losses"
            )
            left = (entering("C") + inside("Z")) / m.C_total
            m.cost_residual = optional(derived(left, "", "Cost left over, relative to the total"))

    def _check_listing(m) -> None:
        nothing = f"{-ROUNDING} W"
        hint = "Below the ambient temperature, a stream gains exergy as it is cooled"
        why = f"what is listed as fuel gains exergy, so it is no fuel. {hint}"
        m.fuel_range = expect(m.E_F, nothing, None, why, fatal=False)
        why = f"what is listed as product loses exergy, so it is no product. {hint}"
        m.product_range = expect(m.E_P, nothing, None, why, fatal=False)
        why = "the product exceeds the fuel. List as fuel every feed that supplies exergy"
        m.epsilon_range = expect(m.epsilon, None, 1, why, fatal=False)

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
