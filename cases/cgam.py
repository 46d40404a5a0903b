"""CGAM: a 30 MW gas turbine with an air preheater, raising 14 kg/s of steam at 20 bar.

Valero et al. (1994), "CGAM problem: definition and conventional solution". The paper was not at
hand: its constants and its optimum are from memory.
"""

from __future__ import annotations

from cases.published import Figure
from formulations.problems.problem import Problem
from hxmodels.components.combustion import Combustor
from hxmodels.components.junctions import Feed, Sink, Splitter
from hxmodels.components.machines import Compressor, Turbine
from hxmodels.components.sized import SizedExchanger
from hxmodels.fluids.simple import Fuel, Liquid, PerfectGas, Vapour
from hxmodels.language import derived, limit, param, var
from hxmodels.language.flowsheet import Flowsheet
from hxmodels.language.quantity import as_share
from hxmodels.thermoeconomics.cgam_prices import CgamPrices
from hxmodels.thermoeconomics.exergy import ExergyAnalysis


class Cgam(Flowsheet):
    """The CGAM cogeneration plant."""

    summary = "air_intake.m_dot fuel_supply.m_dot T7 evaporator.dT_cold"

    def define(m) -> None:
        m.rp = var(6, 16, "Pressure ratio of the compressor", default=10)
        m.eta_c = as_share(var(0.70, 0.89, "Efficiency of the compressor", default=0.86))
        m.T3 = var("700 K", "1000 K", "Air after the preheater", default="850 K")
        m.eta_t = as_share(var(0.70, 0.91, "Efficiency of the turbine", default=0.86))
        m.T4 = var("1200 K", "1550 K", "Gas before the turbine", default="1520 K")
        m.P_0 = param("1.013 bar", "Pressure of the surroundings")
        m.air = PerfectGas(cp="1.004 kJ/(kg*K)", gamma=1.4)
        m.gas = PerfectGas(cp="1.17 kJ/(kg*K)", gamma=1.33)
        m.methane = Fuel(LHV="50 MJ/kg")
        # The problem gives 2690 kJ/kg from feed to steam, and 1956 from 15 K below boiling.
        cp = (2690 - 1956) / (470.52 - 298.15)
        m.water = Liquid(cp=f"{cp} kJ/(kg*K)")
        m.steam = Vapour(m.water, T_sat="485.52 K", latent=f"{1956 - 15 * cp} kJ/kg")

        m.air_intake, m.fuel_supply = Feed(m.air, P=m.P_0), Feed(m.methane, P=m.P_0)
        m.feedwater = Feed(m.water, m_dot="14 kg/s", P="20 bar")
        m.compressor = Compressor(m.air, ratio=m.rp, eta=m.eta_c)
        m.preheater = SizedExchanger(m.gas, m.air, T_cold_out=m.T3, hot_loss=0.03, cold_loss=0.05)
        m.combustor = Combustor(m.air, m.methane, m.gas, T_out=m.T4)
        m.turbine = Turbine(m.gas, eta=m.eta_t)
        m.evaporator = SizedExchanger(m.gas, m.water, m.steam, hot_loss=0.05)
        m.economiser = SizedExchanger(m.gas, m.water, T_cold_out=m.steam.T_sat - "15 K")
        m.shaft, m.grid = Splitter(), Sink(W="30 MW")
        m.stack, m.process = Sink(m.gas, P=m.P_0), Sink(m.steam)

        m.connect(m.air_intake.outlet, m.compressor.inlet)
        m.connect(m.compressor.outlet, m.preheater.cold_inlet)
        m.connect(m.preheater.cold_outlet, m.combustor.air)
        m.connect(m.fuel_supply.outlet, m.combustor.fuel)
        m.connect(m.combustor.outlet, m.turbine.inlet)
        m.connect(m.turbine.outlet, m.preheater.hot_inlet)
        m.connect(m.preheater.hot_outlet, m.evaporator.hot_inlet)
        m.connect(m.evaporator.hot_outlet, m.economiser.hot_inlet)
        m.connect(m.economiser.hot_outlet, m.stack.inlet)
        m.connect(m.feedwater.outlet, m.economiser.cold_inlet)
        m.connect(m.economiser.cold_outlet, m.evaporator.cold_inlet)
        m.connect(m.evaporator.cold_outlet, m.process.inlet)
        m.connect(m.turbine.power, m.shaft.inlet)
        m.connect(m.shaft.branch, m.compressor.power)
        m.connect(m.shaft.outlet, m.grid.inlet)
        m.T7 = derived(m.stack.inlet.T, "K", "Gas at the stack")
        m.dew_point = limit(m.T7 >= "373.15 K", "Nothing condenses in the stack")

        m.prices = CgamPrices(m)
        m.c_fuel = param("4 USD/GJ", "Price of the fuel's heating value")
        m.recovery = as_share(param(0.182, "Capital recovery factor, each year"))
        m.upkeep = param(1.06, "Maintenance factor")
        m.hours = param("8000 h", "Running time each year")
        names = ("compressor", "preheater", "combustor", "turbine", "evaporator", "economiser")
        charge = m.recovery * m.upkeep / m.hours
        costs = {getattr(m, name): charge * m.prices.Z[name] for name in names}
        costs[m.fuel_supply] = m.c_fuel * m.combustor.Q_fired
        m.cost_rate = derived(sum(costs.values()), "USD/s", "Cost of fuel and capital")
        m.exergy = ExergyAnalysis(
            m,
            [m.fuel_supply, m.air_intake],
            [m.grid, m.process, m.feedwater],
            [m.stack],
            costs,
            P_0=m.P_0,
        )


def cgam() -> Problem:
    return Problem(minimize=Cgam(name="").cost_rate)


PUBLISHED = (Figure("cgam", "optimum", "cost_rate", "0.362009 USD/s"),)
NOTES = {"cgam": ("The published figure and the constants are from memory, and are unverified.",)}
