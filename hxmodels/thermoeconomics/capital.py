"""The cost of buying an exchanger and of pumping through it."""

from __future__ import annotations

from hxmodels.exchangers.service.costs import declare_pumping, present_worth, worth_of
from hxmodels.fluids.stream import hydraulic_power
from hxmodels.language import Attachment, Model, derived, given, number_in, param
from hxmodels.language.quantity import as_share


class Annuity(Model):
    """The share of a price that each hour must pay. The defaults are a sugar mill's."""

    def define(m) -> None:
        m.interest = as_share(param(0.15, "Yearly interest", within=(0, None)), 0.99)
        m.years = param(10, "Life in years", within=(0, None))
        m.hours = param("2160 h", "Running time each year", within=("0 h", "8784 h"))
        m.worth = derived(present_worth(m.interest, m.years), "", "Present worth of one a year")
        m.rate = derived(1 / (m.worth * m.hours), "1/h", "Charge on the price")


class HallCapital(Attachment):
    """The price of an exchanger from its area, fitted in square metres."""

    source = "Hall, Ahmad and Smith (1990), with the exponent that Reyes Rodríguez et al. print"

    def define(m) -> None:
        m.area = given("m**2", "Heat-transfer area")
        m.a_1 = param("8000 USD", "Fixed price")
        m.a_2 = param("259.2 USD", "Price of the first square metre")
        m.a_3 = param(0.93, "Exponent of the area")
        m.price = derived(m.a_1 + m.a_2 * number_in(m.area, "m**2") ** m.a_3, "USD", "Price")

    @classmethod
    def example(cls) -> Model:
        return cls(area="100 m**2")


class HallCost(HallCapital):
    """Hall's capital, and the present worth of the electricity that pumps both streams."""

    summary = "price pumping"

    def define(m) -> None:
        super().define()
        declare_pumping(m)
        shell, tubes = m.host.shell, m.host.tubes
        m.dP_shell = given("Pa", "Pressure drop outside the tubes")
        m.dP_tube = given("Pa", "Pressure drop in the tubes")
        hydraulic = hydraulic_power(shell, m.dP_shell) + hydraulic_power(tubes, m.dP_tube)
        m.power = derived(hydraulic / m.eta_pump, "kW", "Power of the pumps")
        m.pumping = derived(worth_of(m, m.power), "USD", "Present worth of the pumping")
        m.total = derived(m.price + m.pumping, "USD", "Capital and pumping")
