"""A whole RETO 45-28 bagasse boiler, with the air heater of the case `air-heater` in it.

Marín-Hernández, González-PetitJean and Cruz-Fonticiella (2009) give only the flows and temperatures
at the heater. The boiler's name suggests 45 t/h of steam at 28 kgf/cm². Every other number here,
and every default of the components, is an assumption. The base design's areas were chosen to bring
the gas to the heater near the paper's 29.5 kg/s and 609.75 K.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from cases.published import Figure
from formulations.problems.problem import Problem
from hxmodels.components.bank import ConvectiveBank
from hxmodels.components.combustion import Bagasse, Furnace
from hxmodels.components.detailed import DetailedExchanger
from hxmodels.components.junctions import Feed, Mixer, Sink, Splitter
from hxmodels.components.machines import Fan
from hxmodels.exchangers.air_heater import TubularAirHeater
from hxmodels.fluids.ideal_gas import IdealGas
from hxmodels.fluids.stream import Stream
from hxmodels.fluids.water import Steam, Water
from hxmodels.language import Family, Model, derived, limit, param, var
from hxmodels.language.flowsheet import Flowsheet
from hxmodels.language.quantity import as_share
from hxmodels.thermoeconomics.capital import Annuity, HallCapital
from hxmodels.thermoeconomics.exergy import ExergyAnalysis


class BagasseBoiler(Flowsheet):
    """Furnace, superheater, generating bank, economiser, air heater, fans and stack."""

    summary = "T_stack T_steam T_air bagasse_feed.m_dot fan_power exergy.epsilon"

    def define(m, economiser: Callable[[Stream, Stream], Model] | None = None) -> None:
        """`economiser` makes a detailed one from the gas and the water, as `FinnedEconomiser` does.

        Without it, the economiser is a plain bank of which only the area is chosen.
        """
        m.excess_air = as_share(
            var("20 %", "100 %", "Air beyond the stoichiometric", default="60 %"), 3
        )
        m.bypass = as_share(var("1 %", "60 %", "Air that bypasses the heater", default="28 %"))
        if economiser is None:
            m.economiser_area = var(
                "20 m**2", "2500 m**2", "Area of the economiser", default="400 m**2"
            )
        m.superheater_area = var(
            "40 m**2", "300 m**2", "Area of the superheater", default="110 m**2"
        )
        m.load = as_share(param("100 %", "Share of 45 t/h of steam", within=(0, None)), 3)
        m._build(economiser)
        m._connect()
        m._limit()
        m._price()

    def _build(m, economiser: Any) -> None:
        m.fuel, m.air, water, steam = Bagasse(), IdealGas(), Water(), Steam()
        m.furnace = Furnace(m.fuel, m.air, water, steam, excess_air=m.excess_air)
        gas, design = m.furnace.gas, {"m_design": "30 kg/s"}
        m.superheater = ConvectiveBank(gas, steam, area=m.superheater_area, **design)
        m.bank = ConvectiveBank(gas, water, steam, area="900 m**2", **design)
        m.economiser = (
            ConvectiveBank(gas, water, area=m.economiser_area, **design)
            if economiser is None
            else DetailedExchanger(gas, water, economiser)
        )
        m.heater = DetailedExchanger(gas, m.air, TubularAirHeater)
        m.forced_fan = Fan(m.air, rise=m.heater.dP_cold + m.furnace.dP_grate)
        m.induced_fan = Fan(gas, P_out="101325 Pa")
        m.damper, m.windbox = Splitter(m.air, m.bypass), Mixer(m.air)
        m.downcomers, m.drum = Splitter(water), Mixer(steam, dP="20 kPa")
        m.bagasse_feed, m.air_intake = Feed(m.fuel), Feed(m.air)
        m.feedwater = Feed(water, m_dot=m.load * "45 t/h", T="105 degC", P="28 kgf/cm**2")
        m.forced_power, m.induced_power = Feed(), Feed()
        m.stack, m.mill = Sink(gas), Sink(steam)

    def _connect(m) -> None:
        m.connect(m.bagasse_feed.outlet, m.furnace.fuel)
        m.connect(m.furnace.outlet, m.superheater.hot_inlet)
        m.connect(m.superheater.hot_outlet, m.bank.hot_inlet)
        m.connect(m.bank.hot_outlet, m.economiser.hot_inlet)
        m.connect(m.economiser.hot_outlet, m.heater.hot_inlet)
        m.connect(m.heater.hot_outlet, m.induced_fan.inlet)
        m.connect(m.induced_fan.outlet, m.stack.inlet)

        m.connect(m.air_intake.outlet, m.forced_fan.inlet)
        m.connect(m.forced_fan.outlet, m.damper.inlet)
        m.connect(m.damper.outlet, m.heater.cold_inlet)
        m.connect(m.heater.cold_outlet, m.windbox.first)
        m.connect(m.damper.branch, m.windbox.second)
        m.connect(m.windbox.outlet, m.furnace.air)

        m.connect(m.feedwater.outlet, m.economiser.cold_inlet)
        m.connect(m.economiser.cold_outlet, m.downcomers.inlet)
        m.connect(m.downcomers.branch, m.furnace.water)
        m.connect(m.downcomers.outlet, m.bank.cold_inlet)
        m.connect(m.furnace.steam, m.drum.first)
        m.connect(m.bank.cold_outlet, m.drum.second)
        m.connect(m.drum.outlet, m.superheater.cold_inlet)
        m.connect(m.superheater.cold_outlet, m.mill.inlet)

        m.connect(m.forced_power.outlet, m.forced_fan.power)
        m.connect(m.induced_power.outlet, m.induced_fan.power)

    def _limit(m) -> None:
        m.T_stack = derived(m.stack.inlet.T, "degC", "Gas at the stack")
        m.T_steam = derived(m.mill.inlet.T, "degC", "Steam to the mill")
        m.T_air = derived(m.furnace.air.T, "degC", "Air to the furnace")
        m.T_stack_min = param("150 degC", "Least stack temperature")
        m.T_steam_min = param("320 degC", "Least steam temperature")
        m.T_air_max = param("250 degC", "Greatest air temperature")
        m.excess_air_min = as_share(param("35 %", "Least excess air"), 3)
        m.subcooling_min = param(
            "20 delta_degC", "Least distance from boiling after the economiser"
        )
        m.rise_max = param("3 kPa", "Greatest pressure rise of either fan")
        m.forced_draught = limit(m.forced_fan.rise <= m.rise_max, "The forced-draught fan copes")
        m.induced_draught = limit(m.induced_fan.rise <= m.rise_max, "The induced-draught fan copes")
        heater = m.heater.model
        m.diagonal_pitch = limit(heater.S_D >= 1.25 * heater.d_o, "The heater's tubes keep apart")
        m.warm_stack = limit(m.T_stack >= m.T_stack_min, "No acid condenses")
        m.hot_steam = limit(m.T_steam >= m.T_steam_min, "The steam is hot enough")
        m.cool_grate = limit(m.T_air <= m.T_air_max, "The air cools the grate")
        m.enough_air = limit(m.excess_air >= m.excess_air_min, "The fuel burns out")
        m.no_steaming = limit(
            m.economiser.cold_outlet.phase_margin >= m.subcooling_min,
            "The economiser does not boil",
        )

    def _price(m) -> None:
        raised = m.feedwater.m_dot * (m.mill.inlet.h - m.feedwater.outlet.h)
        m.fan_power = derived(
            m.forced_fan.power.W + m.induced_fan.power.W, "kW", "Power of both fans"
        )
        # Were their power not charged, the most efficient design would heat the air with its fans.
        net = (raised - m.fan_power) / m.furnace.Q_fired
        m.efficiency = derived(net, "", "Efficiency on the lower heating value, net of the fans")
        m.c_fuel = param("1.5 USD/GJ", "Worth of the bagasse's heating value")
        m.electricity = param("0.12 USD/kWh", "Price of electricity")
        m.annuity = Annuity()
        costs = {
            m.bagasse_feed: m.c_fuel * m.furnace.Q_fired,
            m.forced_power: m.electricity * m.forced_fan.power.W,
            m.induced_power: m.electricity * m.induced_fan.power.W,
        }
        # The furnace, the drum and the fans are there already, so only the surfaces are charged.
        m.capital = Family(spelt="{}_capital")
        for name in ("superheater", "bank", "economiser", "heater"):
            component = getattr(m, name)
            unit = getattr(component, "model", component)
            m.capital[name] = HallCapital(unit, area=getattr(unit, "area_priced", None))
            costs[component] = m.capital[name].price * m.annuity.rate
        m.total_cost_rate = derived(sum(costs.values()), "USD/h", "Cost of fuel, power and capital")
        fuel = [m.bagasse_feed, m.air_intake, m.forced_power, m.induced_power]
        m.exergy = ExergyAnalysis(m, fuel, [m.mill, m.feedwater], [m.stack], costs)


def bagasse_boiler() -> Problem:
    boiler = BagasseBoiler(name="")
    return Problem(minimize=boiler.total_cost_rate, maximize=boiler.efficiency)


_CHOSEN = "Not a prediction: the assumed base design was chosen to come within 5 %"
PUBLISHED = (
    Figure("bagasse-boiler", "base", "heater.hot_inlet.m_dot", "29.5 kg/s", _CHOSEN),
    Figure("bagasse-boiler", "base", "heater.hot_inlet.T", "609.75 K", _CHOSEN),
    Figure("bagasse-boiler", "base", "heater.cold_inlet.m_dot", "17.48 kg/s", _CHOSEN),
)
