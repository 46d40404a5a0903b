"""Components at the states where they once went wrong, and with real fluids."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import (
    Circulation,
    Compressor,
    ConvectiveBank,
    CounterflowExchanger,
    DetailedExchanger,
    ExergyAnalysis,
    Fan,
    Feed,
    IdealGas,
    Liquid,
    Mixer,
    Pump,
    Sink,
    SizedExchanger,
    Splitter,
    Steam,
    TubularAirHeater,
    Turbine,
    Valve,
    Water,
    fit_fluid,
)
from support import broken, driving, exchanging, rated


def liquid():
    return Liquid(cp="4180 J/(kg*K)", rho="1000 kg/m**3", mu="1 cP", k="0.6 W/(m*K)")


def at(key, T, P, fluid):
    return PropsSI(key, "T", T, "P", P, fluid)


def test_a_detailed_exchanger_with_its_inlets_reversed_cools_the_warmer():
    air = IdealGas()
    x = DetailedExchanger(air, air, TubularAirHeater)
    r = rated(exchanging(x, (air, "29 kg/s", "100 degC"), (air, "17 kg/s", "150 degC")))
    outlets = r["x.hot_outlet.T"], r["x.cold_outlet.T"]
    assert r.feasible
    assert r["x.Q"] == pytest.approx(-r["x.model.Q"])
    assert outlets == pytest.approx((r["model.T_tube_out"], r["model.T_shell_out"]), abs=1e-4)
    assert 373.15 < min(outlets) < max(outlets) < 423.15


def test_a_sized_exchanger_moves_no_heat_uphill():
    w = liquid()
    x = SizedExchanger(w, w, T_cold_out="10 degC")
    m = exchanging(x, (w, "1 kg/s", "80 degC"), (w, "1 kg/s", "30 degC"))
    assert broken(rated(m)) == ["downhill"]
    least = hx.solve(
        hx.Problem(m, minimize=x.UA, vary={x.T_cold_out: ("5 degC", "70 degC")}), "ipopt"
    )
    assert (least[x.T_cold_out], least.objective) == pytest.approx((303.15, 0), abs=1e-4)
    idle = rated(m, set={x.T_cold_out: "30 degC", "hot.outlet.T": "30 degC"})
    assert (idle.status, idle["x.UA"]) == ("feasible", pytest.approx(0, abs=1e-6))


def test_a_pinch_inside_a_component():
    co2, w = fit_fluid("CO2", ("25 degC", "125 degC"), ("118 bar", "122 bar")), Water()
    x = SizedExchanger(co2, w, T_cold_out="85 degC")
    m = exchanging(x, (co2, "1 kg/s", "100 degC", "120 bar"), (w, "0.75 kg/s", "20 degC", "3 bar"))
    for flow, T_out in ((0.75, 358.15), (0.69, 368.15)):
        r = rated(m, set={m.cold.m_dot: f"{flow} kg/s", x.T_cold_out: f"{T_out} K"})
        Q = flow * (at("H", T_out, 3e5, "Water") - at("H", 293.15, 3e5, "Water"))
        q = Q * (np.arange(200) + 0.5) / 200
        dT = PropsSI("T", "H", at("H", 373.15, 12e6, "CO2") - Q + q, "P", 12e6, "CO2")
        dT -= PropsSI("T", "H", at("H", 293.15, 3e5, "Water") + q / flow, "P", 3e5, "Water")
        assert r["x.min_approach"] == pytest.approx(dT.min(), abs=0.02)
        assert broken(r) == ["no_cross"] * bool(dT.min() < 0)
        assert dT.min() < 0 or r["x.UA"] == pytest.approx(Q * np.mean(1 / dT), rel=2e-3)


def test_the_duty_through_the_peak_of_cp():
    co2, w = fit_fluid("CO2", ("20 degC", "80 degC"), ("75 bar", "90 bar")), Water()
    x = SizedExchanger(w, co2, T_cold_out="34 degC")
    r = rated(
        exchanging(x, (w, "5 kg/s", "80 degC", "3 bar"), (co2, "1 kg/s", "30 degC", "76 bar"))
    )
    true = at("H", 307.15, 76e5, "CO2") - at("H", 303.15, 76e5, "CO2")
    assert (r["x.Q"], r.warnings) == (pytest.approx(true, rel=1e-3), [])


def test_a_condenser_whose_pressure_falls():
    x = SizedExchanger("water", "water", hot_quality=0, hot_loss=0.2)
    hot = ("water", "1 kg/s", {"P": "0.2 bar", "superheat": "30 delta_degC"})
    r = rated(exchanging(x, hot, ("water", "20 kg/s", "25 degC")))
    way = (np.arange(400) + 0.5) / 400
    T = PropsSI("T", "H", r["x.hot_inlet.h"] - way * r["x.Q"], "P", 2e4 - 4e3 * way, "Water")
    dT = T - PropsSI("T", "H", r["x.cold_outlet.h"] - way * r["x.Q"] / 20, "P", 101325, "Water")
    assert r["x.hot_outlet.h"] == pytest.approx(PropsSI("H", "P", 16e3, "Q", 0, "Water"), rel=1e-5)
    assert r["x.UA"] == pytest.approx(r["x.Q"] * np.mean(1 / dT), rel=5e-3)


@pytest.mark.parametrize("fluid", ["water", Steam()], ids=["by name", "Steam"])
def test_a_wet_expansion_from_a_utility_boiler(fluid):
    x = Turbine(fluid, P_out="4 kPa", eta=0.85)
    r = rated(driving(x, fluid, "1 kg/s", "560 degC", "250 bar"))
    h, s = (at(key, 833.15, 25e6, "Water") for key in "HS")
    work = 0.85 * (h - PropsSI("H", "S", s, "P", 4e3, "Water"))
    assert (r["x.power.W"], r.warnings) == (pytest.approx(work, rel=1e-5), [])
    assert r["x.outlet.quality"] == pytest.approx(
        PropsSI("Q", "H", h - work, "P", 4e3, "Water"), 1e-5
    )


@pytest.mark.parametrize(
    ("make", "fluid", "T", "P", "P_out"),
    [
        (Pump, "Water", 300, 5e3, 1e4),
        (Pump, "Water", 420, 8e5, 3e7),
        (Pump, "CO2", 295, 7e6, 2e7),
        (Fan, "CO2", 200, 1e5, 1.001e5),
        (Compressor, "CO2", 306, 7.7e6, 2e7),
    ],
)
def test_the_ideal_work_of_a_machine(make, fluid, T, P, P_out):
    r = rated(
        driving(make(fluid, P_out=f"{P_out} Pa", eta=1), fluid, "1 kg/s", f"{T} K", f"{P} Pa")
    )
    if T > 217:
        ideal = PropsSI("H", "S", at("S", T, P, fluid), "P", P_out, fluid) - at("H", T, P, fluid)
    else:  # CoolProp's flashes end at the triple point.
        ideal = (P_out - P) / PropsSI("D", "T", T, "P|gas", P, fluid)
    assert (r["x.power.W"], r.warnings) == (pytest.approx(ideal, rel=2e-3), [])


def test_machines_do_not_run_backwards():
    w, air = liquid(), IdealGas()
    assert broken(rated(driving(Fan(w, P_out="2 bar"), w, "10 kg/s", P="10 bar"))) == ["compresses"]
    for x in (Turbine(air, P_out="5 bar", eta=0.8), Valve(air, P_out="5 bar")):
        assert broken(rated(driving(x, air, "1 kg/s", "300 degC", "2 bar"))) == ["expands"]


def test_the_dead_state_is_in_its_own_phase():
    vapour = fit_fluid("Toluene", ("200 degC", "300 degC"), ("1 bar", "5 bar"))
    m = driving(Turbine(vapour, P_out="1.5 bar", eta=0.8), vapour, "1 kg/s", "260 degC", "4 bar")
    m.e = ExergyAnalysis(m, [m.feed], [m.grid], [m.sink])
    h, s = (at(key, 533.15, 4e5, "Toluene") - at(key, 298.15, 101325, "Toluene") for key in "HS")
    assert rated(m)["e.E_F"] == pytest.approx(h - 298.15 * s, rel=1e-4)


def test_flue_gas_below_its_dew_point_is_told():
    gas, w = IdealGas({"N2": 0.72, "CO2": 0.14, "H2O": 0.115, "O2": 0.025}), Water()
    x = ConvectiveBank(gas, w, area="600 m**2", m_design="5 kg/s")
    m = exchanging(x, (gas, "5 kg/s", "180 degC"), (w, "10 kg/s", "20 degC", "3 bar"))
    r, dry, wet = rated(m), 0.72 / 28.0135 + 0.14 / 44.01 + 0.025 / 32, 0.115 / 18.015
    dew = PropsSI("T", "P", r["x.hot_outlet.P"] * wet / (dry + wet), "Q", 1, "Water")
    assert r["x.hot_outlet.T_dew"] == pytest.approx(dew, abs=0.02)
    assert "x.hot_outlet is at 22" in r.warnings[0]
    assert "below the dew point of its water" in r.warnings[0]
    (wall,) = rated(m, set={x.area: "20 m**2"}).warnings
    assert "cold_wall" in wall
    assert not rated(m, set={"cold.outlet.T": "70 degC"}).warnings


@pytest.mark.parametrize("make", [lambda: (IdealGas(), Water()), lambda: (liquid(), liquid())])
def test_a_full_bypass(make):
    (a, w), m = make(), hx.Flowsheet()
    m.g, m.f = Feed(a, "5 kg/s", "250 degC"), Feed(w, "3 kg/s", "20 degC", "3 bar")
    m.split, m.mix, m.s, m.t = Splitter(a, 1), Mixer(a), Sink(a), Sink(w)
    m.x = ConvectiveBank(a, w, area="100 m**2", m_design="5 kg/s")
    m.connect(m.g.outlet, m.split.inlet, m.split.outlet, m.x.hot_inlet, m.x.hot_outlet, m.mix.first)
    m.connect(m.split.branch, m.mix.second, m.mix.outlet, m.s.inlet)
    m.connect(m.f.outlet, m.x.cold_inlet, m.x.cold_outlet, m.t.inlet)
    r = rated(m)
    assert (r.status, r.warnings) == ("feasible", [])
    assert (r["s.inlet.T"], r["t.inlet.T"]) == pytest.approx((523.15, 293.15), abs=1e-6)


def test_a_temperature_at_the_boiling_point_is_doubted():
    def warnings(fluid, **state):
        return str(rated(driving(Valve(fluid, P_out="1 bar"), fluid, "1 kg/s", **state)).warnings)

    assert "give a quality instead" in warnings("water", T="179.9 degC", P="10 bar")
    assert "not dry steam" in warnings(Steam(), T="150 degC", P="10 bar")
    assert warnings("water", quality=1, P="10 bar") == "[]"


def test_a_circulation_outside_a_loop_makes_no_mass():
    w = liquid()
    r = rated(driving(Circulation(w, "2 kg/s"), w, "1 kg/s"))
    assert (r.status, "closed loop" in r.message) == ("failed", True)


def test_an_efficiency_that_a_problem_makes_a_formula_stays_below_one():
    air, m = IdealGas(), hx.Model()
    m.z = hx.var(0, 3)
    x = Turbine(air, P_out="1 bar", eta=0.8)
    sheet = driving(x, air, "1 kg/s", "600 degC", "3 bar")
    r = hx.solve(hx.Problem(sheet, maximize=x.power.W, set={x.eta: m.z / 2}), "ipopt")
    assert (r[x.eta], r.constraints["eta_most"].active) == (pytest.approx(1), True)


def test_a_vapour_must_be_that_of_its_liquid():
    with pytest.raises(hx.InputError, match="Water is not the vapour of Liquid"):
        SizedExchanger(IdealGas(), liquid(), Steam())


def test_the_dead_state_of_a_mixture_far_from_its_fit():
    name = "PR::Nitrogen"  # Another set of equations takes the path of a mixture, and is quicker.
    gas = fit_fluid(name, ("600 K", "900 K"), ("20 bar", "40 bar"))
    m = driving(Valve(gas, P_out="25 bar"), gas, "1 kg/s", "800 K", "30 bar")
    m.e = ExergyAnalysis(m, [m.feed], [m.sink])
    h, s = (at(key, 800, 3e6, name) - at(key, 298.15, 101325, name) for key in "HS")
    assert rated(m)["e.E_F"] == pytest.approx(h - 298.15 * s, rel=1e-3)
    assert "beyond the data" in str(rated(m, set={"T_0": "-20 degC"}).warnings)


class Textbook(hx.Model):
    """A user's model, whose duty has a sign."""

    def define(m, hot, cold):
        m.tubes, m.shell, m.gain = hot, cold, hx.param(1)
        P = hx.effectiveness("20 kW/K" / cold.C, cold.C / hot.C)
        m.Q = m.gain * P * cold.C * (hot.T_in - cold.T_in)
        m.dP_tube, m.dP_shell = hx.param("0 Pa"), hx.param("0 Pa")


def test_a_users_model_obeys_the_second_law():
    w = liquid()
    m = exchanging(
        DetailedExchanger(w, w, Textbook), (w, "1 kg/s", "320 K"), (w, "2 kg/s", "350 K")
    )
    assert rated(m)["x.Q"] == pytest.approx(-hx.effectiveness(20 / 4.18, 0.5) * 4180 * 30)
    assert broken(rated(m, set={"gain": -1, "hot.outlet.T": "360 K"})) == ["downhill"]
    assert broken(rated(m, set={"gain": 1.5})) == ["no_cross"]


def test_a_users_model_sees_a_wet_stream_as_isothermal():
    steam, w = ("water", "1 kg/s", {"P": "2 bar", "quality": 0.9}), liquid()
    r = rated(exchanging(DetailedExchanger("water", w, Textbook), steam, (w, "5 kg/s", "300 K")))
    lead = PropsSI("T", "P", 2e5, "Q", 0, "Water") - 300
    assert r["x.Q"] == pytest.approx(5 * 4180 * lead * -np.expm1(-20 / 20.9), rel=1e-5)


def test_a_pressure_that_falls_through_the_critical_one():
    x = SizedExchanger("CO2", "water", T_hot_out="296 K", hot_loss=0.05)
    r = rated(exchanging(x, ("CO2", "1 kg/s", "350 K", "76 bar"), ("water", "3 kg/s", "288 K")))
    way = (np.arange(200) + 0.5) / 200
    T = PropsSI("T", "H", r["x.hot_inlet.h"] - way * r["x.Q"], "P", 76e5 * (1 - way / 20), "CO2")
    dT = T - PropsSI("T", "H", r["x.cold_outlet.h"] - way * r["x.Q"] / 3, "P", 101325, "Water")
    assert r["x.UA"] == pytest.approx(r["x.Q"] * np.mean(1 / dT), rel=3e-3)


def test_a_recycle_of_water_through_a_pump_stays_liquid():
    w, m = Water(), hx.Flowsheet()
    m.feed, m.mixer, m.pump = Feed(w, "1 kg/s", "300 K", "2 bar"), Mixer(w), Fan(w, P_out="5 bar")
    m.splitter, m.drain, m.grid = Splitter(w, 0.9), Sink(w), Feed()
    m.connect(
        m.feed.outlet, m.mixer.first, m.mixer.outlet, m.pump.inlet, m.grid.outlet, m.pump.power
    )
    m.connect(m.pump.outlet, m.splitter.inlet, m.splitter.branch, m.mixer.second)
    m.connect(m.splitter.outlet, m.drain.inlet)
    assert rated(m)["pump.power.W"] == pytest.approx(10 * 3e5 / 996.4 / 0.7, rel=1e-3)


def test_a_quality_and_a_pressure_that_are_variables_keep_their_meaning():
    m = hx.Model()
    m.quality, m.P = hx.var(0, 1.3), hx.var("-2 bar", "5 bar")
    x = Turbine("water", P_out="1 bar", eta=1)
    sheet = driving(x, "water", "1 kg/s", P="10 bar", quality=m.quality)
    r = hx.solve(hx.Problem(sheet, maximize=x.power.W, set={m.P: "1 bar"}), "ipopt")
    assert r[m.quality] == pytest.approx(1)
    x = Valve(w := liquid(), P_out=m.P)
    sheet = driving(x, w, "1 kg/s", P="5 bar")
    r = hx.solve(hx.Problem(sheet, minimize=x.outlet.P, set={m.quality: 1}), "ipopt")
    assert r.objective == pytest.approx(0, abs=1)


@pytest.mark.parametrize("T_out", [523.55, 813.15])
def test_a_drum_stays_at_its_boiling_point_until_its_steam_is_dry(T_out):
    x = SizedExchanger(gas := liquid(), Water(), Steam(), T_cold_out=f"{T_out} K")
    r = rated(exchanging(x, (gas, "2 kg/s", "1000 K"), ("water", "1 kg/s", "100 degC", "40 bar")))
    q, bubble = r["x.Q"] * (np.arange(400) + 0.5) / 400, PropsSI("H", "P", 4e6, "Q", 0, "Water")
    T = PropsSI("T", "H", np.maximum(r["x.cold_inlet.h"] + q, bubble), "P", 4e6, "Water")
    dT = r["x.hot_outlet.T"] + q / 8360 - T
    assert (r["x.UA"], r.warnings) == (pytest.approx(r["x.Q"] * np.mean(1 / dT), rel=1e-3), [])


def test_swapped_streams_still_pass_heat_downhill():
    x = DetailedExchanger(w := liquid(), w, lambda h, c: CounterflowExchanger(c, h, UA="4180 W/K"))
    r = rated(exchanging(x, (w, "1 kg/s", "90 degC"), (w, "1 kg/s", "50 degC")))
    assert r["x.Q"] == pytest.approx(4180 * 20)


@pytest.mark.parametrize(
    ("fluid", "T", "P"),
    [(Water, 373.15, 1e5), (Water, 380, 1e5), (Steam, 406.15, 3e5), (Steam, 600, 25e6)],
)
def test_water_and_steam_keep_their_phase_in_a_formula(fluid, T, P):
    m, state = hx.Model(), (hx.amount(f"{T} K"), hx.amount(f"{P} Pa"))
    m.h, m.rho, m.s = (getattr(fluid(), key)(*state) for key in ("enthalpy", "density", "entropy"))
    phase = "P" if P > 22e6 else "P|liquid" if fluid is Water else "P|gas"
    r, true = rated(m), PropsSI(["H", "D", "S"], "T", T, phase, P, "Water")
    assert (r["h"], r["rho"], r["s"]) == pytest.approx(true, rel=2e-3)
