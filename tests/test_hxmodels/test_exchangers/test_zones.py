"""Lone exchangers whose properties vary, against published figures and marches through CoolProp."""

import pickle
import re

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import (
    CounterflowExchanger,
    EntransyDissipation,
    EntropyGeneration,
    GasStream,
    HallCost,
    ShellAndTube,
    Stream,
    TubeVibration,
)
from support import broken, cli_json, rated, water

SHARES = (np.arange(400) + 0.5) / 400


def enthalpy(fluid, T, P):
    return PropsSI("H", "T", T, "P", P, fluid)


def differences(result, hot, cold):
    """Hot less cold along the duty, from CoolProp. Each stream is a fluid, a flow, T_in and P."""
    curves = [
        PropsSI("T", "H", enthalpy(fluid, T, P) + heat * result["Q"] / m_dot, "P", P, fluid)
        for (fluid, m_dot, T, P), heat in ((hot, SHARES - 1), (cold, SHARES))
    ]
    return curves[0] - curves[1]


def named(fluid, m_dot, T, P, **more):
    return Stream(fluid=fluid, m_dot=f"{m_dot} kg/s", T_in=f"{T} K", P_in=f"{P} Pa", **more)


def test_the_three_zone_condenser():
    """The example of TESPy's MovingBoundaryHeatExchanger: the pinch sets the pressure."""
    m = hx.Model()
    m.P = hx.param("0.1 bar")
    T_sat = hx.models.named_fluid("water").boiling_point(m.P)
    ends = {"T_in": T_sat + "15 delta_degC", "T_out": T_sat - "5 delta_degC"}
    steam = Stream(fluid="water", m_dot="1 kg/s", P_in=m.P, **ends)
    x = CounterflowExchanger(
        steam, Stream(fluid="air", P_in="1 bar", T_in="15 degC", T_out="25 degC")
    )
    pinch = {m.P: x.min_approach == "5 K"}
    r = rated(x, vary={m.P: ("0.02 bar", "0.2 bar")}, solve_for=pinch)
    assert (r.status, r.warnings) == ("feasible", [])
    assert r[m.P] == pytest.approx(4219, rel=1e-3)
    at = [0, *(r[f"zones.saturation[hot,{point}]"] for point in ("bubble", "dew")), 1]
    dT = np.interp(at, r["zones.share"], r["zones.dT"])
    assert dT == pytest.approx([9.88, 14.8, 5.0, 19.88], abs=0.05)
    assert (r["UA"], r["Q"] / r["LMTD"]) == pytest.approx((273_449, 173_307), rel=1e-3)
    assert r["approach_at"] == pytest.approx(at[2])


@pytest.fixture(scope="module")
def gas_cooler():
    gas = named("CO2", 1, 373.15, 1e7, T_out="30 degC")
    cold = Stream(fluid="water", P_in="5 bar", T_in="20 degC", T_out="65 degC")
    return hx.Problem(CounterflowExchanger(gas, cold, name="cooler"))


def test_the_gas_cooler(gas_cooler):
    r = hx.rate(gas_cooler)
    assert (r["Q"], r["cold.m_dot"], r["UA"]) == pytest.approx((232_520, 1.2360, 19_862), rel=5e-4)
    assert r["min_approach"] == pytest.approx(8.15, abs=0.01)
    assert r["Q"] / r["LMTD"] == pytest.approx(11_652, rel=5e-4)
    assert not r.warnings


def test_curves_that_cross_are_infeasible_and_the_place_is_named(gas_cooler):
    r = hx.rate(gas_cooler.modify(set={"cold.T_out": "80 degC"}))
    dT = differences(r, ("CO2", 1, 373.15, 1e7), ("Water", r["cold.m_dot"], 293.15, 5e5))
    assert (r.status, broken(r)) == ("infeasible", ["no_cross"])
    assert r["min_approach"] == pytest.approx(dT.min(), abs=0.01)
    (place,) = re.findall(r"cooler.zones the temperatures cross: at ([\d.]+) %", r.warnings[0])
    assert float(place) / 100 == pytest.approx(SHARES[dT.argmin()], abs=0.01)


def test_an_optimiser_cannot_hide_a_cross_between_the_zones(gas_cooler):
    problem = gas_cooler.modify(vary={"cold.T_out": ("40 degC", "99 degC")})
    r = hx.solve(problem.modify(maximize=problem["cold.T_out"]), "ipopt")
    dT = differences(r, ("CO2", 1, 373.15, 1e7), ("Water", r["cold.m_dot"], 293.15, 5e5))
    assert r.feasible
    assert dT.min() == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(
    ("hot", "cold"),
    [
        (("CO2", 1, 373.15, 1e7), ("Water", 0.9, 293.15, 5e5)),
        (("Water", 0.1, 450, 2e5), ("Water", 0.6, 293.15, 5e5)),
    ],
)
def test_a_rating_at_any_conductance(hot, cold):
    problem = hx.Problem(CounterflowExchanger(named(*hot), named(*cold), UA="1 W/K"))
    duties = []
    for UA in (1e-3, 1e3, 1e4, 1e7, 1e10):
        r = hx.rate(problem.modify(set={"UA": f"{UA} W/K"}))
        dT, duties = differences(r, hot, cold), [*duties, r["Q"]]
        assert r.feasible
        assert dT.min() > -0.02
        if UA <= 1e4:
            assert r["Q"] * np.mean(1 / dT) == pytest.approx(UA, rel=3e-3)
        else:
            assert r["min_approach"] == pytest.approx(0, abs=0.05)
    assert duties == sorted(duties)


def test_no_flow_equal_inlets_and_reversed_inlets():
    hot, cold = named("water", 1, 350, 5e5), named("water", 2, 300, 5e5)
    problem = hx.Problem(CounterflowExchanger(hot, cold, UA="5 kW/K"))
    for change in ({hot.m_dot: "0 kg/s"}, {cold.m_dot: "0 kg/s"}, {cold.T_in: "350 K"}):
        r = hx.rate(problem.modify(set=change))
        assert (r.status, r["Q"]) == ("feasible", pytest.approx(0, abs=1e-9))
    swapped = {hot.T_in: "300 K", hot.m_dot: "2 kg/s", cold.T_in: "350 K", cold.m_dot: "1 kg/s"}
    one, other = hx.rate(problem), hx.rate(problem.modify(set=swapped))
    assert (-other["Q"], other["min_approach"]) == pytest.approx((one["Q"], one["min_approach"]))
    assert other["approach_at"] == pytest.approx(one["approach_at"], abs=1e-9)


@pytest.mark.parametrize("make", [water, lambda **state: Stream.example(fluid="water", **state)])
def test_the_same_in_a_shell(make):
    x = ShellAndTube(make(T_in="50 degC"), make(T_in="20 degC"))
    for change in ({"shell.m_dot": "0 kg/s"}, {"tubes.m_dot": "0 kg/s"}, {"tubes.T_in": "50 degC"}):
        r = rated(x, set=change)
        assert (r.status, r["Q"]) == ("feasible", pytest.approx(0, abs=1e-9))
        assert min(r["dP_shell"], r["dP_tube"]) < 1e-9 or "tubes.T_in" in change


def test_a_viscous_oil_needs_the_area_of_its_local_coefficients():
    """The march rates the same unit with constant properties, at each of 200 places."""

    def viscosity(T, exp=np.exp):
        return 0.22 * exp(np.log(220 / 17.1) * (1 / T - 1 / 313.15) / (1 / 313.15 - 1 / 373.15))

    size = {"N": 400, "d_o": "19.05 mm", "L": "6 m", "baffle_spacing": "0.2 m", "passes": 1}
    size |= {"clearance": "15 mm", "count": "sinnott"}
    oil = {"m_dot": "8 kg/s", "T_in": "100 degC", "rho": "858 kg/m3", "cp": "2.09 kJ/(kg*K)"}
    oil |= {"k": "0.14 W/(m*K)", "fouling": "2e-4 m2K/W"}
    cold = Stream.example(m_dot="30 kg/s", T_in="28 degC", fouling="2e-4 m2K/W")
    table = [("40 degC", "220 cP"), ("100 degC", "17.1 cP")]
    r = rated(ShellAndTube(Stream(**oil, mu=table, T_out="40 degC"), cold, **size))

    def at_wall(T):
        return viscosity(hx.number_in(T, "K"), hx.exp) * hx.amount("1 Pa*s")

    local = Stream(**oil, mu="1 cP", mu_wall=at_wall)
    march = hx.Problem(ShellAndTube(local, cold, **size))
    share = SHARES[::2]
    means = np.array([373.15 - 60 * share, r["T_tube_out"] - (r["T_tube_out"] - 301.15) * share])
    inlets = means.copy()
    for _ in range(30):  # Its wall follows from the mean temperatures, so those are made right.
        at = {local.mu: viscosity(means[0]), local.T_in: inlets[0], cold.T_in: inlets[1]}
        U, dP, *outlets = march.evaluate(
            ["U", "dP_shell", "T_shell_out", "T_tube_out"], at
        ).values()
        inlets += means - (inlets + outlets) / 2
    areas = r["Q"] / len(share) / (U * (means[0] - means[1]))
    assert r["area"] * r["Q"] / r["Q_available"] == pytest.approx(areas.sum(), rel=0.01)
    assert r["dP_shell"] == pytest.approx(np.average(dP, weights=areas), rel=0.01)
    assert (areas.sum(), r["dP_shell"]) == pytest.approx((208, 66e3), rel=0.01)
    assert not r.warnings
    coarse = rated(ShellAndTube(Stream(**oil, mu=table, T_out="40 degC"), cold, zones=1, **size))
    assert any("zones=20" in warning for warning in coarse.warnings)


@pytest.mark.parametrize("T_out", [None, "55 degC"])
def test_level_tables_give_the_closed_forms(T_out):
    def unit(spell):
        properties = {"cp": "2.5 kJ/(kg*K)", "rho": "800 kg/m3", "mu": "1 cP", "k": "0.2 W/(m*K)"}
        hot = Stream(
            m_dot="20 kg/s",
            T_in="95 degC",
            T_out=T_out,
            **{k: spell(v) for k, v in properties.items()},
        )
        x = ShellAndTube(water(), hot, shells=2, passes=4)
        return rated(x, HallCost(x), EntropyGeneration(x), EntransyDissipation(x), TubeVibration(x))

    closed, zoned = unit(str), unit(lambda value: [("0 degC", value), ("100 degC", value)])
    names = "Q U F LMTD T_shell_out T_tube_out dP_tube min_approach approach_at total S_gen"
    for name in [*names.split(), "dissipation", "f_n"]:
        assert zoned[name] == pytest.approx(closed[name], rel=1e-6), name


def test_a_shell_takes_its_duty_and_entropy_from_the_fluids():
    hot, cold = ("CO2", 8, 390, 9e6), ("Water", 12, 295, 4e5)
    x = ShellAndTube(named(*cold), named(*hot), N=300, passes=1)
    r = rated(x, EntropyGeneration(x))
    gains = [
        [m_dot * (PropsSI(k, "T", r[end], "P", P, f) - PropsSI(k, "T", T, "P", P, f)) for k in "HS"]
        for (f, m_dot, T, P), end in ((hot, "T_tube_out"), (cold, "T_shell_out"))
    ]
    assert (-gains[0][0], gains[1][0]) == pytest.approx([r["Q"]] * 2, rel=1e-4)
    assert r["S_dT"] == pytest.approx(gains[0][1] + gains[1][1], rel=1e-3)
    UA = r["Q"] * np.mean(1 / differences(r, hot, cold))
    assert r["U"] * r["area"] == pytest.approx(UA, rel=3e-3)
    assert rated(pickle.loads(pickle.dumps(x)))["Q"] == pytest.approx(r["Q"], rel=1e-12)
    with pytest.raises(hx.InputError, match="again in every zone"):
        rated(x, set={x.h_shell: 2 * x.h_tube})


def test_least_area_keeps_some_pressure_and_warns_of_the_speed():
    air = GasStream(
        m_dot="6 kg/s", T_in="150 degC", T_out="60 degC", P_in="1.2 bar", rho="1.1 kg/m**3",
        cp="1010 J/(kg*K)", mu="2.2e-5 Pa*s", k="0.032 W/(m*K)", R="287 J/(kg*K)",
    )  # fmt: skip
    x = ShellAndTube(water(), air)
    r = hx.solve(hx.Problem(minimize=x.area), "ipopt")
    assert r.feasible
    assert r["dP_tube"] == pytest.approx(1.2e5)
    assert r.constraints["outlet_pressure"].active
    sound = np.sqrt(1010 / (1010 - 287) * 287 * 378.15)
    assert r["Mach"] == pytest.approx(r["v_tube"] / sound)
    assert ["Mach number" in str(r.warnings), "100 % of its pressure" in str(r.warnings)] == [1, 1]


def test_a_liquid_of_unstated_pressure_only_warns():
    def unit(**pressure):
        return rated(ShellAndTube(water(T_in="60 degC"), water(**pressure), N=150))

    assert unit().feasible
    assert "unless the Stream is given its P_in" in str(unit().warnings)
    assert broken(unit(P_in="1 bar")) == ["outlet_pressure"]
    assert not unit(P_in="60 bar").warnings


@pytest.mark.parametrize(
    ("shell", "tubes", "words"),
    [
        (("water", 30, 520, 6e6), ("water", 60, 300, 1.2e5), "above the boiling point of Water"),
        (("CO2", 60, 225, 6e6), ("water", 20, 285, 3e5), "where Water freezes"),
        (("water", 2, 500, 3e5), ("water", 60, 300, 3e5), "boils or condenses"),
    ],
)
def test_a_change_of_phase_in_a_shell_is_told(shell, tubes, words):
    r = rated(ShellAndTube(named(*shell), named(*tubes), N=300, L="1.5 m"))
    assert words in str(r.warnings)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: water(T_in="120 degC", T_out="120 degC"), "quality_in=1, quality_out=0"),
        (lambda: water(quality_out=0), "name its fluid"),
        (lambda: ShellAndTube(water(), tubes="water"), r"tubes=Stream\(fluid='water'"),
        (lambda: Stream.example(fluid="tolune"), "Did you mean '[Tt]oluene'"),
        (lambda: Stream.example(fluid="water", cp="4 kJ/(kg*K)"), "a fluid or a cp"),
        (lambda: Stream.example(fluid="water", P_in="1 bar", quality_in=1), "only two"),
        (lambda: CounterflowExchanger(water(), water()), "either UA"),
        (lambda: ShellAndTube(water(), water(), zones=0), "whole number"),
    ],
)
def test_bad_streams_are_refused(make, words):
    with pytest.raises(hx.InputError, match=words):
        make()


def test_condensing_steam_in_a_case_file(tmp_path):
    (case := tmp_path / "heater.toml").write_text(
        """
        [models.water]
        type = "Stream"
        fluid = "water"
        m_dot = "10 kg/s"
        T_in = "20 degC"
        [models.steam]
        type = "Stream"
        fluid = "water"
        m_dot = "1 kg/s"
        T_in = "120 degC"
        quality_in = 1
        quality_out = 0
        [models.heater]
        type = "CounterflowExchanger"
        hot = "steam"
        cold = "water"
        """
    )
    found = cli_json("rate", case)
    dew, bubble = (PropsSI("H", "T", 393.15, "Q", quality, "Water") for quality in (1, 0))
    assert found["values"]["heater.Q"]["value"] == pytest.approx(dew - bubble, rel=1e-5)
    assert not found["warnings"]


def test_a_table_with_a_peak_of_cp_conserves_energy():
    T = np.array([20, 45, 50, 55, 100])
    rows = [(f"{t} degC", f"{cp} kJ/(kg*K)") for t, cp in zip(T, (2, 2, 8, 2, 2.2), strict=True)]
    rest = {"rho": "800 kg/m3", "mu": "1 cP", "k": "0.1 W/(m*K)", "m_dot": "1 kg/s"}
    cold = Stream.example(m_dot="1 kg/s", T_in="20 degC")
    r = rated(CounterflowExchanger(Stream(T_in="100 degC", cp=rows, **rest), cold, UA="3 kW/K"))
    m = hx.Model()
    m.T = hx.param("300 K")
    m.cp = hx.models.Liquid(cp=rows).heat_capacity(m.T, hx.amount("1 bar"))
    way = r["T_hot_out"] + SHARES * (373.15 - r["T_hot_out"])
    heat = hx.Problem(m).evaluate(["cp"], {m.T: way})["cp"] * (way[1] - way[0])
    assert r["Q"] == pytest.approx(heat.sum(), rel=1e-4)
    dT = way - 293.15 - (heat.cumsum() - heat / 2) / 4200
    assert (np.sum(heat / dT), r.warnings) == (pytest.approx(3000, rel=2e-3), [])


def test_a_flow_that_turns_turbulent_on_its_way():
    streams = named("water", 10, 363.15, 5e5), named("water", 7.5, 293.15, 5e5)
    size = {"passes": 1, "d_o": "19.05 mm", "L": "5 m"}
    fine, default = (rated(ShellAndTube(*streams, N=300, zones=n, **size)) for n in (30, None))
    assert (default["Q"], default.warnings) == (pytest.approx(fine["Q"], rel=3e-3), [])
    later = rated(ShellAndTube(*streams, **size), set={"N": 300})
    assert len([warning for warning in later.warnings if "zones=20" in warning]) == 1


def test_an_f_factor_beside_the_critical_point_is_doubted():
    gas = named("CO2", 3, 373.15, 8e6, T_out="34 degC")
    x = ShellAndTube(gas, named("water", 12, 293.15, 5e5), N=300)
    assert "may be far too high" in str(rated(x).warnings)
    assert "may be far too high" not in str(rated(x, set={"passes": 1}).warnings)


def test_a_hot_gas_shakes_the_tubes_at_its_inlet():
    x = ShellAndTube(named("air", 2.1, 673.15, 3e6), water(), N=300)
    r = rated(x, TubeVibration(x, name="tubes"))
    at_inlet = 2.1 / (PropsSI("D", "T", 673.15, "P", 3e6, "Air") * r["S_m"])
    assert r["tubes.v_shell"] == pytest.approx(at_inlet, rel=1e-4)


def test_a_wall_far_beyond_the_table_is_told():
    mu = [("120 degC", "2.4 cP"), ("160 degC", "1.3 cP")]
    oil = Stream.example(T_in="160 degC", m_dot="40 kg/s", mu=mu, k="0.1 W/(m*K)")
    assert "far beyond the table" in str(rated(ShellAndTube(water(), oil, N=300, L="1 m")).warnings)
