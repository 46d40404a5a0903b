"""An organic Rankine cycle on 50 kg/s of geothermal water at 150 °C, with cooling water.

The data are assumed.
"""

from __future__ import annotations

from formulations.problems.problem import Problem
from hxmodels.components.junctions import Circulation, Feed, Sink
from hxmodels.components.machines import Pump, Turbine
from hxmodels.components.sized import SizedExchanger
from hxmodels.fluids.named import named_fluid
from hxmodels.language import derived, limit, param, var
from hxmodels.language.flowsheet import Flowsheet


class OrganicRankine(Flowsheet):
    """Pump, once-through evaporator, turbine and condenser."""

    summary = "efficiency evaporator.Q evaporator.hot_outlet.T turbine.inlet.P"

    def define(m, fluid: str = "isopentane") -> None:
        m.T_evap = var("60 degC", "140 degC", "Evaporating temperature", default="90 degC")
        m.T_cond = var("20 degC", "60 degC", "Condensing temperature", default="45 degC")
        m.superheat = var("0 delta_degC", "40 delta_degC", "At the turbine", "5 delta_degC")
        m.flow = var("5 kg/s", "80 kg/s", "Flow of the working fluid", default="25 kg/s")
        m.approach = param("5 delta_degC", "Least temperature difference")
        pressure = named_fluid(fluid).saturation_pressure

        m.well, m.injection = Feed("water", "50 kg/s", "150 degC", "10 bar"), Sink("water")
        m.river, m.outfall = Feed("water", "400 kg/s", "15 degC", "2 bar"), Sink("water")
        m.supply, m.grid, m.charge = Feed(), Sink(), Circulation(fluid, m.flow)
        m.pump = Pump(fluid, P_out=pressure(m.T_evap), eta=0.75)
        m.evaporator = SizedExchanger("water", fluid, superheat=m.superheat)
        m.turbine = Turbine(fluid, P_out=pressure(m.T_cond), eta=0.82)
        m.condenser = SizedExchanger(fluid, "water", hot_quality=0)

        m.connect(m.charge.outlet, m.pump.inlet, m.pump.outlet, m.evaporator.cold_inlet)
        m.connect(
            m.evaporator.cold_outlet, m.turbine.inlet, m.turbine.outlet, m.condenser.hot_inlet
        )
        m.connect(m.condenser.hot_outlet, m.charge.inlet)
        m.connect(m.well.outlet, m.evaporator.hot_inlet, m.evaporator.hot_outlet, m.injection.inlet)
        m.connect(m.river.outlet, m.condenser.cold_inlet, m.condenser.cold_outlet, m.outfall.inlet)
        m.connect(m.supply.outlet, m.pump.power, m.turbine.power, m.grid.inlet)

        m.evaporator_pinch = limit(m.evaporator.min_approach >= m.approach)
        m.condenser_pinch = limit(m.condenser.min_approach >= m.approach)
        m.net_power = derived(m.turbine.power.W - m.pump.power.W, "kW", "Turbine less pump")
        m.efficiency = derived(m.net_power / m.evaporator.Q, "%", "Thermal efficiency")
        m.UA = derived(m.evaporator.UA + m.condenser.UA, "kW/K", "Conductance of both exchangers")


def organic_rankine() -> Problem:
    plant = OrganicRankine(name="")
    return Problem(objectives={plant.net_power: "maximize", plant.UA: "minimize"})
