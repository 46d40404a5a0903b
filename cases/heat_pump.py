"""A vapour-compression heat pump that warms 1 kg/s of water from a ground loop of brine.

The data are assumed.
"""

from __future__ import annotations

from formulations.problems.problem import Problem
from hxmodels.components.junctions import Circulation, Feed, Sink
from hxmodels.components.machines import Compressor, Valve
from hxmodels.components.sized import SizedExchanger
from hxmodels.fluids.named import named_fluid
from hxmodels.language import derived, limit, param, var
from hxmodels.language.flowsheet import Flowsheet


class HeatPump(Flowsheet):
    """Evaporator, compressor, condenser and valve."""

    summary = "condenser.Q compressor.power.W compressor.ratio charge.m_dot"

    def define(m, fluid: str = "propane", brine: str = "ethylene glycol 30 %") -> None:
        m.T_evap = var("-25 degC", "10 degC", "Evaporating temperature", default="-10 degC")
        m.T_cond = var("35 degC", "80 degC", "Condensing temperature", default="60 degC")
        m.superheat = var("3 delta_degC", "15 delta_degC", "At the compressor", "5 delta_degC")
        m.subcooling = var("0 delta_degC", "30 delta_degC", "At the valve", "5 delta_degC")
        m.approach = param("3 delta_degC", "Least temperature difference")
        pressure = named_fluid(fluid).saturation_pressure

        m.ground, m.back = Feed(brine, "6 kg/s", "8 degC", "2 bar"), Sink(brine)
        m.water, m.heating = Feed("water", "1 kg/s", "35 degC", "3 bar"), Sink("water")
        m.grid, m.charge = Feed(), Circulation(fluid)
        m.evaporator = SizedExchanger(brine, fluid, superheat=m.superheat)
        m.compressor = Compressor(fluid, P_out=pressure(m.T_cond), eta=0.72)
        m.condenser = SizedExchanger(fluid, "water", T_cold_out="55 degC", subcooling=m.subcooling)
        m.valve = Valve(fluid, P_out=pressure(m.T_evap))

        m.connect(m.evaporator.cold_outlet, m.compressor.inlet, m.grid.outlet, m.compressor.power)
        m.connect(m.compressor.outlet, m.condenser.hot_inlet, m.condenser.hot_outlet, m.valve.inlet)
        m.connect(m.valve.outlet, m.charge.inlet, m.charge.outlet, m.evaporator.cold_inlet)
        m.connect(m.ground.outlet, m.evaporator.hot_inlet, m.evaporator.hot_outlet, m.back.inlet)
        m.connect(m.water.outlet, m.condenser.cold_inlet, m.condenser.cold_outlet, m.heating.inlet)

        m.evaporator_pinch = limit(m.evaporator.min_approach >= m.approach)
        m.condenser_pinch = limit(m.condenser.min_approach >= m.approach)
        m.COP = derived(m.condenser.Q / m.compressor.power.W, "", "Coefficient of performance")
        m.UA = derived(m.evaporator.UA + m.condenser.UA, "kW/K", "Conductance of both exchangers")


def heat_pump() -> Problem:
    plant = HeatPump(name="")
    return Problem(objectives={plant.COP: "maximize", plant.UA: "minimize"})
