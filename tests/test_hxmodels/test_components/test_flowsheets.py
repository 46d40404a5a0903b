import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import (
    Compressor,
    DetailedExchanger,
    ExergyAnalysis,
    Fan,
    Feed,
    IdealGas,
    Liquid,
    Mixer,
    ShellAndTube,
    Sink,
    SizedExchanger,
    Splitter,
    Turbine,
    Water,
)
from support import rated


def loop(share=0.75, feed="2 kg/s", demand=None, closed=True):
    """A pump that sends part of its flow round again."""
    m, water = hx.Flowsheet(name=""), Liquid(cp="4 kJ/(kg*K)", rho="1000 kg/m**3")
    m.feed, m.mixer, m.pump = Feed(water, feed), Mixer(water), Fan(water, P_out="5 bar", eta=0.5)
    m.splitter, m.drain, m.grid = Splitter(water, share), Sink(water, m_dot=demand), Feed()
    m.connect(
        m.feed.outlet, m.mixer.first, m.mixer.outlet, m.pump.inlet, m.pump.outlet, m.splitter.inlet
    )
    m.connect(m.splitter.branch, m.mixer.second, m.grid.outlet, m.pump.power)
    if closed:
        m.connect(m.splitter.outlet, m.drain.inlet)
    return m


def test_a_recycle_needs_no_guess():
    r = rated(loop())
    work = 8 * (5e5 - 101325) / 1000 / 0.5
    assert (r["pump.inlet.m_dot"], r["pump.power.W"]) == pytest.approx((8, work))
    assert 2 * (r["drain.inlet.h"] - r["feed.outlet.h"]) == pytest.approx(work)


def test_costs_go_round_a_recycle_and_can_be_optimised():
    m = loop()
    costs = {m.grid: m.pump.power.W * "30 USD/GJ", m.pump: "1 USD/h"}
    m.exergy = ExergyAnalysis(m, [m.grid], [m.drain, m.feed], costs=costs)
    r = rated(m)
    assert r["streams.splitter_outlet.C"] == pytest.approx(1 + r["pump.power.W"] * 30e-9 * 3600)
    best = hx.solve(
        hx.Problem(
            vary={m.splitter.share: (0.1, 0.9)},
            minimize=m.exergy.c_P,
            subject_to=m.exergy.pump.f >= 0.2,
        )
    )
    assert (best.status, best["share"]) == ("locally_optimal", pytest.approx(0.1))


def test_wrong_specifications_are_named():
    with pytest.raises(hx.InputError, match=r"Not connected: splitter.outlet, drain.inlet\."):
        hx.Problem(loop(closed=False))
    with pytest.raises(hx.InputError, match=r"Too many equations: .*drain.m_dot_met"):
        hx.Problem(loop(demand="2 kg/s"))
    with pytest.raises(hx.InputError, match=r"Too few equations.*feed.m_dot"):
        hx.Problem(loop(feed=None))
    assert rated(loop(feed=None, demand="3 kg/s"))["feed.m_dot"] == pytest.approx(3)
    m = loop()
    with pytest.raises(hx.InputError, match=r"Left out of the exergy balance: feed\."):
        ExergyAnalysis(m, [m.grid], [m.drain])


def test_wrong_connections_are_named():
    m = loop(closed=False)
    m.other = Sink(Water())
    for ports, message in (
        ((m.splitter.outlet, m.other.inlet), "different fluids"),
        ((m.drain.inlet, m.splitter.outlet), "first must be an outlet"),
        ((m.feed.outlet, m.drain.inlet), "feed.outlet is connected already"),
    ):
        with pytest.raises(hx.InputError, match=message):
            m.connect(*ports)


class Brayton(hx.Flowsheet):
    def define(m):
        air, steam = IdealGas(), IdealGas({"H2O": 1})
        m.intake, m.boiler = Feed(air, "1 kg/s"), Feed(steam, "0.1 kg/s", "700 K", "10 bar")
        m.compressor, m.mixer = Compressor(air, ratio=10, eta=1), Mixer(air, steam)
        m.turbine = Turbine(m.mixer.mixture, P_out="1 atm", eta=0.9)
        m.motor, m.load, m.stack = Feed(), Sink(), Sink(m.mixer.mixture)
        m.connect(m.intake.outlet, m.compressor.inlet, m.compressor.outlet, m.mixer.first)
        m.connect(m.boiler.outlet, m.mixer.second, m.mixer.outlet, m.turbine.inlet)
        m.connect(m.turbine.outlet, m.stack.inlet, m.motor.outlet, m.compressor.power)
        m.connect(m.turbine.power, m.load.inlet)
        m.exergy = ExergyAnalysis(m, [m.intake, m.boiler, m.motor], [m.load], [m.stack])


def test_real_gases_mix_and_expand():
    r = rated(Brayton())
    entropy = PropsSI("S", "T", 298.15, "P", 100, "Air")
    assert r["compressor.outlet.T"] == pytest.approx(
        PropsSI("T", "S", entropy, "P", 1000, "Air"), rel=1e-3
    )
    assert r["exergy.compressor.E_D"] == pytest.approx(0, abs=1e-3)
    assert r["exergy.mixer.E_D"] > 1e4
    assert (r["energy_residual"], r["exergy_residual"]) == pytest.approx((0, 0), abs=1e-10)


def test_the_residual_sees_a_component_that_breaks_the_first_law():
    class Leaky(SizedExchanger):
        def _pass(m, side, Q, dP):
            super()._pass(side, 1.1 * Q, dP)

    m, water = hx.Flowsheet(), Water()
    m.hot, m.cold = Feed(water, "1 kg/s", "90 degC"), Feed(water, "1 kg/s")
    m.unit, m.a, m.b = Leaky(water, water, T_cold_out="50 degC"), Sink(water), Sink(water)
    m.connect(m.hot.outlet, m.unit.hot_inlet, m.cold.outlet, m.unit.cold_inlet)
    m.connect(m.unit.hot_outlet, m.a.inlet, m.unit.cold_outlet, m.b.inlet)
    r = rated(ExergyAnalysis(m, [m.hot, m.a], [m.b, m.cold]))
    assert r["energy_residual"] == pytest.approx(1 / 11)
    assert r["exergy_residual"] > 0.1


def test_any_exchanger_is_a_component():
    m, water = hx.Flowsheet(name=""), Water()
    m.hot, m.cold = Feed(water, "20 kg/s", "130 degC", "5 bar"), Feed(water, "60 kg/s")
    m.unit, m.a, m.b = DetailedExchanger(water, water, ShellAndTube), Sink(water), Sink(water)
    m.connect(m.hot.outlet, m.unit.hot_inlet, m.cold.outlet, m.unit.cold_inlet)
    m.connect(m.unit.hot_outlet, m.a.inlet, m.unit.cold_outlet, m.b.inlet)
    r = rated(m)
    assert r["a.inlet.P"] == pytest.approx(5e5 - r["dP_shell"])
    assert r["a.inlet.T"] == pytest.approx(r["T_shell_out"], abs=0.3)
    boiling = rated(m, set={"cold.m_dot": "5 kg/s"})
    assert any("phase_margin" in warning for warning in boiling.warnings)
