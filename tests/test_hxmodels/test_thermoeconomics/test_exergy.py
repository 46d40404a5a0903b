"""Fuel, product and costs on each side of the ambient temperature, against sums by hand."""

from functools import cache
from math import log

import numpy as np
import pytest

import hxopt as hx
from hxopt._drawings import sankey, tagged
from hxopt.models import (
    Compressor,
    ExergyAnalysis,
    Feed,
    Inlet,
    Mixer,
    Outlet,
    PerfectGas,
    Sink,
    Splitter,
    Turbine,
)

T_0, P_0, CP, R = 298.15, 101325, 1000, 1000 * (1 - 1 / 1.4)


def thermal(T):
    return CP * (T - T_0 - T_0 * log(T / T_0))


def mechanical(P):
    return R * T_0 * log(P / P_0)


def air():
    return PerfectGas(cp=f"{CP} J/(kg*K)", gamma=1.4)


class Swap(hx.Component):
    """A user's exchanger. Each stream changes by `change`, and keeps a share of its pressure."""

    def define(m, gas):
        m.change, m.kept = hx.param("-1 delta_degC"), hx.param(1)
        m.hot_inlet, m.cold_inlet = a, b = Inlet(gas), Inlet(gas)
        m.hot_outlet = Outlet(gas, m_dot=a.m_dot, T=a.T - m.change, P=a.P * m.kept)
        m.cold_outlet = Outlet(gas, m_dot=b.m_dot, T=b.T + m.change, P=b.P * m.kept)

    def purpose(m):
        return [[m.hot_inlet, m.hot_outlet]], [[m.cold_outlet, m.cold_inlet]]


@cache
def exchanger():
    m, gas = hx.Flowsheet(name=""), air()
    m.T_hot, m.T_cold, m.flow = hx.param("400 K"), hx.param("300 K"), hx.param("1 kg/s")
    m.P, m.price = hx.param(f"{P_0} Pa"), hx.param("10 USD/h")
    m.hot, m.cold = Feed(gas, m.flow, m.T_hot, m.P), Feed(gas, m.flow, m.T_cold, m.P)
    m.x, m.a, m.b = Swap(gas), Sink(gas), Sink(gas)
    m.connect(m.hot.outlet, m.x.hot_inlet, m.x.hot_outlet, m.a.inlet)
    m.connect(m.cold.outlet, m.x.cold_inlet, m.x.cold_outlet, m.b.inlet)
    costs = {m.hot: m.price, m.cold: m.price / 2, m.x: "1 USD/h"}
    m.e = ExergyAnalysis(m, [m.hot, m.a], [m.b, m.cold], costs=costs)
    return hx.Problem(m)


def swapped(hot, cold, change, **others):
    values = {"T_hot": f"{hot} K", "T_cold": f"{cold} K", "change": f"{change} delta_degC"}
    result = hx.rate(exchanger().modify(set=values | others))
    assert result.feasible, result.message
    return result


@pytest.mark.parametrize(
    ("hot", "cold", "change", "fuel", "product"),
    [
        (400, 310, 30, thermal(400) - thermal(370), thermal(340) - thermal(310)),
        (290, 240, 20, thermal(240) - thermal(260), thermal(270) - thermal(290)),
        (310, 400, -30, thermal(400) - thermal(370), thermal(340) - thermal(310)),
        (330, 270, 45, thermal(330) + thermal(270), thermal(285) + thermal(315)),
        (310, 240, 30, thermal(310) + thermal(240) - thermal(270), thermal(280)),
        (400, 280, 40, thermal(400) - thermal(360) + thermal(280), thermal(320)),
        (400, 250, 20, thermal(400) - thermal(380) + thermal(250) - thermal(270), 0),
    ],
    ids=["above", "below", "reversed", "both cross", "hot crosses", "cold crosses", "dissipates"],
)
def test_an_exchanger_in_each_regime(hot, cold, change, fuel, product):
    r = swapped(hot, cold, change)
    assert (r["e.x.E_F"], r["e.x.E_P"]) == pytest.approx((fuel, product))
    assert r["e.x.epsilon"] == pytest.approx(product / fuel)
    assert r["e.x.E_D"] == pytest.approx(fuel - product)
    assert r["x_hot_outlet.C"] + r["x_cold_outlet.C"] == pytest.approx(16)


def test_costs_follow_the_regime():
    below = swapped(290, 240, 20)
    paid = 5 * (1 - thermal(260) / thermal(240))
    assert below["x_cold_outlet.c"] == pytest.approx(below["cold_outlet.c"])
    assert below["x_hot_outlet.C"] == pytest.approx(10 + paid + 1)
    across = swapped(330, 270, 45)
    c_P = 16 / 3600 / (thermal(285) + thermal(315)) * 1e9
    assert [across[k] for k in ("e.x.c_P", "x_hot_outlet.c", "x_cold_outlet.c")] == pytest.approx(
        [c_P] * 3
    )
    no_product = swapped(400, 250, 20)
    served = 5 * (1 - thermal(270) / thermal(250))
    assert no_product["x_hot_outlet.C"] == pytest.approx(10 * thermal(380) / thermal(400) + served)
    assert (no_product.values["e.x.c_P"], no_product.values["e.x.r"]) == (None, None)


def test_friction_comes_off_the_gain_on_either_side():
    lost = mechanical(P_0 / 0.999)
    for hot, cold, gain in (
        (400, 310, thermal(330) - thermal(310)),
        (290, 240, thermal(270) - thermal(290)),
    ):
        assert swapped(hot, cold, 20, P="2 bar", kept=0.999)["e.x.E_P"] == pytest.approx(
            gain - lost
        )


def test_the_accounts_hold_for_any_states():
    random, n = np.random.default_rng(0), 5000
    hot, cold = np.where(random.random((2, n)) < 0.1, T_0, random.uniform(220, 380, (2, n)))
    states = {
        "T_hot": hot,
        "T_cold": cold,
        "change": (hot - cold) * random.choice([0, 0.1, 0.6, 0.99], n),
        "kept": random.choice([1, 0.999, 0.8], n),
        "P": random.choice([5e4, P_0, 5e5], n),
        "flow": random.choice([0, 1, 100], n),
    }
    names = [
        *(f"e.x.{k}" for k in ("E_F", "E_P", "E_D", "C_D")),
        "x_hot_outlet.C",
        "x_cold_outlet.C",
    ]
    found = np.array([*exchanger().evaluate(names, states).values()])
    fuel, product, destroyed, _, *costs = found
    assert (found >= -1e-6).all()
    assert fuel == pytest.approx(product + destroyed, abs=1e-6)
    assert sum(costs) == pytest.approx(16)


def test_a_listing_for_the_wrong_regime_is_warned_of():
    assert swapped(400, 310, 30).warnings == []
    fuel, product = swapped(290, 240, 20).warnings
    assert "listed as fuel gains exergy" in fuel
    assert "listed as product loses exergy" in product


def test_ratios_of_nothing_are_undefined_and_do_not_fail():
    free = swapped(400, 310, 30, price="0 USD/h")
    assert (free.values["e.x.r"], free["e.x.f"], free.warnings) == (None, 1, [])
    for idle in (swapped(400, 310, 0), swapped(400, 310, 30, flow="0 kg/s"), swapped(T_0, T_0, 0)):
        assert [idle.values[f"e.x.{k}"] for k in ("epsilon", "c_F", "c_P", "r")] == [None] * 4
        assert (idle["e.x.C_D"], idle.warnings) == (pytest.approx(0), [])
        assert idle["x_hot_outlet.C"] + idle["x_cold_outlet.C"] == pytest.approx(16)
    assert not hx.draw(idle, "sankey").axes[0].collections
    wish = {"vary": {"change": ("1 K", "50 K")}, "subject_to": "e.x.E_P >= 1[kW]"}
    assert hx.solve(exchanger().modify(set={"price": "0 USD/h"}, **wish), "ipopt").feasible
    needed = hx.rate(exchanger().modify(set={"change": "0 K"}, subject_to="e.x.epsilon >= 0.5"))
    assert needed.status == "failed"
    assert "e.x.epsilon" in needed.message


def test_the_sankey_diagram_balances_in_a_vacuum():
    r = swapped(400, 310, 30, P="0.8 bar", kept=0.5)
    entering, leaving = sankey.bands(r, tagged(r, "exergy")["e"])
    assert sum(band[1] for band in entering) == pytest.approx(sum(band[1] for band in leaving))


def test_an_optimiser_crosses_the_ambient_temperature():
    problem = exchanger().modify(
        set={"T_hot": "330 K", "T_cold": "270 K"},
        vary={"change": ("1 delta_degC", "50 delta_degC")},
        minimize="e.x.c_P",
    )
    best = hx.solve(problem, "ipopt")
    assert best.status == "locally_optimal"
    assert best.objective == pytest.approx(16 / 3600 / (thermal(280) + thermal(320)) * 1e9)


@cache
def machines():
    m, gas = hx.Flowsheet(name=""), air()
    m.T_in = hx.param("300 K")
    m.low, m.high = Feed(gas, "1 kg/s", m.T_in), Feed(gas, "1 kg/s", m.T_in, f"{2 * P_0} Pa")
    m.up, m.down = Compressor(gas, ratio=2, eta=0.8), Turbine(gas, f"{P_0} Pa", eta=0.8)
    m.mixer, m.tee = Mixer(gas), Splitter(gas, 0)
    m.motor, m.load, m.a, m.b = Feed(), Sink(), Sink(gas), Sink(gas)
    m.connect(m.low.outlet, m.up.inlet, m.motor.outlet, m.up.power, m.up.outlet, m.mixer.first)
    m.connect(m.high.outlet, m.down.inlet, m.down.power, m.load.inlet)
    m.connect(m.down.outlet, m.mixer.second, m.mixer.outlet, m.tee.inlet)
    m.connect(m.tee.outlet, m.a.inlet, m.tee.branch, m.b.inlet)
    costs = {m.high: "3 USD/h", m.motor: "2 USD/h", m.down: "1 USD/h", m.low: "4 USD/h"}
    m.e = ExergyAnalysis(m, [m.high, m.motor], [m.load], [m.a, m.b, m.low], costs)
    return hx.Problem(m)


@pytest.mark.parametrize("T_in", [400, 320, T_0, 280, 220])
def test_machines_count_the_cold_apart(T_in):
    r = hx.rate(machines().modify(set={"T_in": f"{T_in} K"}))
    assert r.feasible

    def cold(T):
        return thermal(T) * (T < T_0)

    def warm(T):
        return thermal(T) * (T > T_0)

    T = T_in * (1 + (2 ** (R / CP) - 1) / 0.8)
    assert r["e.up.E_F"] == pytest.approx(CP * (T - T_in) + cold(T_in) - cold(T))
    assert r["e.up.E_P"] == pytest.approx(mechanical(2 * P_0) + warm(T) - warm(T_in))
    T = T_in * (1 - 0.8 * (1 - 2 ** (-R / CP)))
    assert r["e.down.E_F"] == pytest.approx(mechanical(2 * P_0) + warm(T_in) - warm(T))
    assert r["e.down.E_P"] == pytest.approx(CP * (T_in - T) + cold(T) - cold(T_in))
    assert 0 <= r["e.mixer.epsilon"] <= 1
    assert r["tee_branch.C"] == pytest.approx(0, abs=1e-9)
    assert r["tee_outlet.C"] + r["down_power.C"] == pytest.approx(r["e.C_total"])
    assert r["e.C_total"] == pytest.approx(10)
