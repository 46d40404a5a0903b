"""Closed cycles of real fluids, against exergies from CoolProp."""

from functools import cache

import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import (
    Circulation,
    Compressor,
    ExergyAnalysis,
    Feed,
    Liquid,
    Pump,
    Sink,
    SizedExchanger,
    Valve,
)


@cache
def vapour_compression():
    m, brine, fluid = hx.Flowsheet(name=""), Liquid(cp="4 kJ/(kg*K)"), "propane"
    m.T_source, m.T_sink = hx.param("5 degC"), hx.param("28 degC")
    m.P_low, m.P_high = hx.param("3.5 bar"), hx.param("16 bar")
    m.source, m.sink = Feed(brine, "16 kg/s", m.T_source), Feed(brine, "10 kg/s", m.T_sink)
    m.loop, m.valve = Circulation(fluid, "1 kg/s"), Valve(fluid, P_out=m.P_low)
    m.compressor = Compressor(fluid, P_out=m.P_high, eta=0.75)
    m.condenser = SizedExchanger(fluid, brine, subcooling="3 K")
    m.evaporator = SizedExchanger(brine, fluid, superheat="5 K")
    m.grid, m.cooled, m.warmed = Feed(), Sink(brine), Sink(brine)
    m.connect(m.loop.outlet, m.compressor.inlet, m.compressor.outlet, m.condenser.hot_inlet)
    m.connect(m.condenser.hot_outlet, m.valve.inlet, m.valve.outlet, m.evaporator.cold_inlet)
    m.connect(m.evaporator.cold_outlet, m.loop.inlet, m.grid.outlet, m.compressor.power)
    m.connect(m.source.outlet, m.evaporator.hot_inlet, m.evaporator.hot_outlet, m.cooled.inlet)
    m.connect(m.sink.outlet, m.condenser.cold_inlet, m.condenser.cold_outlet, m.warmed.inlet)
    costs = dict.fromkeys((m.compressor, m.condenser, m.valve, m.evaporator), "1 USD/h")
    useful = [m.source, m.cooled, m.sink, m.warmed]
    m.e = ExergyAnalysis(m, [m.grid], useful, costs={**costs, m.grid: "6 USD/h"})
    return hx.Problem(m)


def exergy(r, port, T_0):
    """A kilogram's thermal exergy, and its Gibbs energy at T_0."""
    h, P = r[f"{port}.h"], r[f"{port}.P"]
    g = PropsSI("G", "T", T_0, "P", P, "propane")
    return h - T_0 * PropsSI("S", "H", h, "P", P, "propane") - g, g


def check_accounts(r):
    assert r.feasible, r.message
    for unit in ("compressor", "condenser", "valve", "evaporator"):
        fuel, product, destroyed = (r[f"e.{unit}.{key}"] for key in ("E_F", "E_P", "E_D"))
        assert 0 <= product < fuel == pytest.approx(product + destroyed)
    assert min(value for name, value in r.values.items() if name.endswith("outlet.C")) >= 0
    assert r["evaporator_hot_outlet.C"] + r["condenser_cold_outlet.C"] == pytest.approx(10)


def test_a_refrigerator_makes_cold_in_its_valve():
    r = hx.rate(vapour_compression())
    check_accounts(r)
    (suction, low), (discharge, high), (liquid, _), (wet, _) = (
        exergy(r, port, 298.15)
        for port in ("compressor.inlet", "compressor.outlet", "valve.inlet", "valve.outlet")
    )
    by_hand = {
        "compressor.E_F": r["compressor.power.W"] + suction,
        "compressor.E_P": discharge + high - low,
        "condenser.E_F": discharge - liquid,
        "valve.E_F": liquid + high - low,
        "valve.E_P": wet,
        "evaporator.E_F": wet - suction,
    }
    assert {key: r[f"e.{key}"] for key in by_hand} == pytest.approx(by_hand, rel=2e-3)


def test_a_valve_above_the_ambient_passes_its_costs_on():
    r = hx.rate(vapour_compression().modify(set={"T_0": "-15 degC"}))
    check_accounts(r)
    assert (r["e.valve.E_P"], r["e.valve.epsilon"], r.values["e.valve.c_P"]) == (0, 0, None)
    assert r["valve_outlet.C"] == pytest.approx(r["condenser_hot_outlet.C"] + 1)


def test_an_idle_cycle_rates_and_its_costs_leave_it():
    r = hx.rate(vapour_compression().modify(set={"loop.m_dot": "0 kg/s"}))
    assert (r.feasible, r.values["e.c_P"]) == (True, None)
    assert r["evaporator_hot_outlet.C"] + r["condenser_cold_outlet.C"] == pytest.approx(10)


def test_costs_leave_a_loop_that_is_all_that_gains():
    m, water = hx.Flowsheet(name=""), Liquid(cp="4 kJ/(kg*K)", rho="1000 kg/m**3")
    m.hot, m.cold = Feed(water, "1 kg/s", "60 degC"), Feed(water, "1 kg/s", "2 degC")
    m.heater = SizedExchanger(water, water, T_cold_out="30 degC")
    m.cooler = SizedExchanger(water, water, T_hot_out="20 degC")
    m.loop, m.a, m.b = Circulation(water, "1 kg/s"), Sink(water), Sink(water)
    m.pump = Pump(water, P_out="2 bar")
    m.connect(m.loop.outlet, m.heater.cold_inlet, m.heater.cold_outlet, m.cooler.hot_inlet)
    m.connect(m.cooler.hot_outlet, m.pump.inlet, m.pump.outlet, m.loop.inlet)
    m.connect(m.hot.outlet, m.heater.hot_inlet, m.heater.hot_outlet, m.a.inlet)
    m.connect(m.cold.outlet, m.cooler.cold_inlet, m.cooler.cold_outlet, m.b.inlet)
    m.grid = Feed()
    m.connect(m.grid.outlet, m.pump.power)
    costs = {m.hot: "5 USD/h", m.heater: "1 USD/h", m.cooler: "1 USD/h"}
    r = hx.rate(hx.Problem(ExergyAnalysis(m, [m.hot, m.cold, m.grid], [], [m.a, m.b], costs)))
    assert r.feasible, r.message
    assert r["heater_hot_outlet.C"] + r["cooler_cold_outlet.C"] == pytest.approx(7)
