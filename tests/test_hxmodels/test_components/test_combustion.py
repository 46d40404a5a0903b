"""An optimiser must not get a burner to break a law."""

from functools import cache

import pytest

import hxopt as hx
from hxopt.models import (
    Bagasse,
    Combustor,
    Feed,
    Fuel,
    Furnace,
    IdealGas,
    PerfectGas,
    Sink,
    Steam,
    Water,
)


@cache
def burner():
    m, air = hx.Flowsheet(name=""), PerfectGas(cp="1.2 kJ/(kg*K)", gamma=1.33)
    methane = Fuel(LHV="50 MJ/kg")
    m.T = hx.var("250 K", "9000 K", default="1200 K")
    m.lost, m.drop = hx.var(-1, 2, default=0), hx.var(-1, 2, default=0)
    m.flow = hx.unknown("-1 kg/s", "1 kg/s")
    m.intake, m.supply = Feed(air, "1 kg/s", "600 K"), Feed(methane, m.flow)
    m.unit = Combustor(air, methane, air, T_out=m.T, heat_loss=m.lost, pressure_loss=m.drop)
    m.stack = Sink(air)
    m.connect(m.intake.outlet, m.unit.air, m.supply.outlet, m.unit.fuel)
    m.connect(m.unit.outlet, m.stack.inlet)
    return hx.Problem(m)


def test_a_flame_is_no_hotter_than_its_oxygen_allows():
    best = hx.solve(burner().modify(maximize="T", set={"oxygen_heat": "12.5 MJ/kg"}), "ipopt")
    fuel = 0.2314 / 4  # CH4 + 2 O2
    rise = (fuel * 50e6 + 1200 * (600 - 298.15)) / (1 + fuel) / 1200
    assert (best["flow"], best["T"]) == pytest.approx((fuel, 298.15 + rise), rel=1e-5)


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        ({"T": "500 K"}, "burns"),
        ({"lost": -0.1}, "heat_loss_least"),
        ({"drop": -0.1}, "pressure_loss_least"),
        ({"drop": 1.1}, "pressure_loss_most"),
        ({"exergy_ratio": 0.1}, "irreversible"),
    ],
)
def test_a_combustor_names_the_law_that_a_design_breaks(change, broken):
    assert hx.rate(burner()).feasible
    r = hx.rate(burner().modify(set=change))
    assert not r.feasible
    assert not r.constraints[broken].satisfied


def test_a_furnace_raises_no_more_steam_than_its_fuel_can():
    m, fuel, air, water, steam = hx.Flowsheet(name=""), Bagasse(), IdealGas(), Water(), Steam()
    m.excess, m.share = hx.var(-0.5, 1, default=0.3), hx.var(-1, 1, default=0.1)
    m.unit = Furnace(fuel, air, water, steam, excess_air=m.excess, unburnt=m.share)
    m.bin, m.intake, m.drum = Feed(fuel, "5 kg/s"), Feed(air), Feed(water, T="400 K", P="20 bar")
    m.stack, m.mill = Sink(m.unit.gas), Sink(steam)
    m.connect(m.bin.outlet, m.unit.fuel, m.intake.outlet, m.unit.air, m.drum.outlet, m.unit.water)
    m.connect(m.unit.outlet, m.stack.inlet, m.unit.steam, m.mill.inlet)
    problem = hx.Problem(m)
    for change in ({"share": -0.1}, {"excess": -0.1}, {"share": 0.95}, {"dP_grate": "2 bar"}):
        assert not hx.rate(problem.modify(set=change)).feasible, change
    best = hx.solve(problem.modify(maximize="unit.Q"), "ipopt")
    assert best["share"] == pytest.approx(0, abs=1e-6)
    assert best["unit.Q"] < best["Q_fired"]
    with pytest.raises(hx.InputError, match="O2"):
        Furnace(fuel, IdealGas({"N2": 1}), water, steam, excess_air=0.3)
