"""What a service's unit costs: its price, and the present worth of its pumping."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.language import Model, Operand, amount, derived, lmtd, param
from hxmodels.language.quantity import as_share
from hxmodels.language.rules import keep_within

SOURCES = {"total_cost": "Towler and Sinnott's", "total_cost_turton": "Turton's"}
"""A service's totals, and whose prices each is at."""


def present_worth(interest: Operand, years: Operand) -> Any:
    """(1 - (1 + i)**-n)/i: today's worth of one a year, in a form that holds at i = 0 too."""
    return years * lmtd((1 + interest) ** -years, 1) / lmtd(1 + interest, 1)


def declare_pumping(m: Model) -> None:
    """Give a cost its terms for pumps and fans."""
    m.electricity = param("0.12 USD/kWh", "Price of electricity")
    m.eta_pump = param(0.7, "Efficiency of the pumps", within=(0, 1))
    m.hours = param("7000 h", "Running time each year", within=("0 h", "8784 h"))
    m.years = param(10, "Life in years", within=(0, None))
    m.interest = as_share(param(0.10, "Yearly discount rate", within=(0, None)), 0.99)


def worth_of(m: Model, power: Operand) -> Any:
    """Of a power over the whole life, on those terms."""
    return power * m.hours * m.electricity * present_worth(m.interest, m.years)


def power_of(m: Model, which: str = "") -> Any:
    """Of the drops `dP_hot` and `dP_cold`, with `which` after their names.

    That of a stream that changes phase is limited, but not priced. A unit that moves a stream
    itself says what that takes, as `power_cold`.
    """
    own = {name: getattr(m, f"power_{name}") for name in SIGNS if hasattr(m, f"power_{name}")}
    hydraulic = [
        getattr(m, name).m_dot * getattr(m, f"dP_{name}{which}") / course.rho
        for name in SIGNS
        if not ((course := getattr(m.heat, name))._changes_phase or name in own)
    ]
    return sum(own.values(), sum(hydraulic, amount("0 W")) / m.eta_pump)


def declare_total(m: Model) -> None:
    """From the unit's `price`, and its `price_turton` if it has a second one."""
    declare_pumping(m)
    keep_within(m, "electricity", 0)
    m.power = derived(power_of(m), "kW", "Power of the pumps and fans")
    m.pumping = derived(worth_of(m, m.power), "USD", "Present worth of the pumping")
    m.total_cost = derived(m.price + m.pumping, "USD", "Price and pumping")
    second = getattr(m, "price_turton", m.price)
    m.total_cost_turton = derived(second + m.pumping, "USD", "The same, at Turton's price")
