"""Lone finned banks, against a textbook, calculations by hand and a march through CoolProp."""

from functools import cache
from math import log, pi

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import (
    AcousticResonance,
    AirCooler,
    AsmeTubes,
    FinnedEconomiser,
    FinnedTubeBank,
    Stream,
    TubeVibration,
)
from support import broken, gas, rated, water

LAYOUTS = {"rows": np.array([1, 2, 4, 6, 8]), "passes": np.array([1, 2, 1, 3, 8])}


def air(**changes):
    values = {
        "m_dot": "40 kg/s", "T_in": "35 degC", "rho": "1.2014 kg/m**3", "cp": "1009 J/(kg*K)",
        "mu": "1.9305e-5 Pa*s", "k": "0.027865 W/(m*K)",
    }  # fmt: skip
    return Stream(**values | changes)


def hot_water(**changes):
    return water(m_dot="15 kg/s", T_in="90 degC", P_in="10 bar", **changes)


@cache
def bank(**tubes):
    return hx.Problem(FinnedTubeBank(air(), hot_water(**tubes)))


@cache
def serth():
    oil = Stream(
        m_dot="31.5 kg/s", T_in="121.1 degC", T_out="65.6 degC", P_in="5 bar", rho="800 kg/m**3",
        cp="2303 J/(kg*K)", mu="0.5 mPa*s", k="0.1419 W/(m*K)", fouling="0.000176 m**2*K/W",
    )  # fmt: skip
    sizes = {"L": "36 ft", "d_i": "20.57 mm", "k_wall": "45 W/(m*K)"}
    sizes |= {"fin_thickness": "0.33 mm", "k_fin": "238 W/(m*K)"}
    return rated(AirCooler(oil, air(m_dot="130.7 kg/s"), tube_side="colburn", **sizes))


def test_serths_air_cooler():
    """Example 12.1 of Process Heat Transfer. The tubes' coefficient is from memory."""
    r = serth()
    assert (r.status, r.warnings) == ("feasible", [])
    found = r["gas_side.Nu"], r["h_film"], r["eta_surface"]
    assert found == pytest.approx((47.22, 51.79, 0.853), rel=0.02)
    assert r["h_hot"] == pytest.approx(2385, rel=0.01)
    assert r["Q"] == pytest.approx(31.5 * 2303 * 55.5)
    assert r["T_cold_out"] == pytest.approx(308.15 + r["Q"] / (130.7 * 1009))


def test_the_fans_supply_the_drop_and_the_velocity_head():
    r, volume = serth(), 130.7 / 1.2014
    assert (r["fans"], r["D_fan"]) == pytest.approx((3, 0.9 * 56.5 * 0.0635))
    head = 1.2014 * (volume / (3 * pi * r["D_fan"] ** 2 / 4)) ** 2 / 2
    assert r["fan_power"] == pytest.approx(volume * (r["dP_cold"] + head) / 0.7)


def test_the_resistances_and_the_duty_by_hand():
    """The gas's fouling lies on the fins, and so shares their efficiency."""
    fouling = {"gas.fouling": "1e-3 m**2*K/W", "tubes.fouling": "2e-4 m**2*K/W"}
    r = hx.rate(bank().modify(set={"rows": 2, **fouling}))
    ratio, fins = 25.4 / 21.18, r["area_ratio"] - (1 - 393.7 * 4e-4)
    outside = (1 / r["h_film"] + 1e-3) / (r["area_ratio"] - (1 - r["eta_fin"]) * fins)
    U = 1 / (outside + 0.0254 * log(ratio) / 100 + ratio * (1 / r["h_tube"] + 2e-4))
    C_gas, C_tubes = 40 * 1009, 15 * 4200
    NTU = U * 60 * pi * 0.0254 * 6 / C_gas
    Q = ht.temperature_effectiveness_air_cooler(C_gas / C_tubes, NTU, 2, 2) * C_gas * 55
    assert (r["U"], r["Q"]) == pytest.approx((U, Q))
    assert r["T_gas_out"] == pytest.approx(308.15 + Q / C_gas)
    assert r["T_tube_out"] == pytest.approx(363.15 - Q / C_tubes)
    assert r["v_tube"] == pytest.approx(15 / (995 * 30 * pi * 0.02118**2 / 4))


def test_a_rated_outlet_needs_exactly_the_area():
    at = LAYOUTS | {"tubes.m_dot": np.array([[5], [40 * 1009 / 4200], [40]])}
    T_out = bank().evaluate("T_tube_out", at)["T_tube_out"]
    sized = bank(T_out="70 degC").evaluate(["Q", "Q_available"], at | {"tubes.T_out": T_out})
    assert sized["Q_available"] == pytest.approx(sized["Q"], rel=1e-5)


def test_the_gas_may_be_the_hot_stream():
    Q = bank().evaluate("Q", LAYOUTS)["Q"]
    at = LAYOUTS | {"gas.T_in": 363.15, "tubes.T_in": 308.15}
    turned = bank().evaluate(["Q", "T_gas_out", "T_tube_out"], at)
    assert turned["Q"] == pytest.approx(Q)
    assert turned["T_gas_out"] == pytest.approx(363.15 - Q / (40 * 1009))
    assert turned["T_tube_out"] == pytest.approx(308.15 + Q / (15 * 4200))


def test_two_bays_do_what_one_does_with_half_the_flows():
    bays = np.array([1, 2])
    at = {"bays": bays, "hot.m_dot": 15 * bays, "cold.m_dot": 100 * bays}
    ratios = {"Q": 2, "area": 2, "fan_power": 2, "U": 1, "dP_hot": 1, "dP_cold": 1, "v_face": 1}
    found = hx.Problem(AirCooler(hot_water(), air(), tube_nozzle="3 in")).evaluate(ratios, at)
    assert {name: two / one for name, (one, two) in found.items()} == pytest.approx(ratios)


def test_a_viscous_wall_lowers_the_film_and_raises_the_friction():
    plain, r = hx.rate(bank()), hx.rate(bank(mu_wall="2.4 mPa*s"))
    headers = 2 * 2.5 * 995 * r["v_tube"] ** 2 / 2
    assert r["h_tube"] == pytest.approx(plain["h_tube"] / 3**0.14)
    assert r["dP_tube"] - headers == pytest.approx((plain["dP_tube"] - headers) * 3**0.14)


def test_fins_that_overlap_break_a_limit():
    assert broken(hx.rate(bank().modify(set={"pitch_along": "47 mm"}))) == ["rows_apart"]
    changes = {"pitch": "57 mm", "pitch_along": "60 mm"}
    assert broken(hx.rate(bank().modify(set=changes))) == ["fins_apart"]


def test_named_fluids_need_the_area_of_a_march():
    """With twenty passes the flow is counterflow, to a part in a thousand."""
    ends = ("Air", 20, 673.15, 1e5, -1), ("Water", 16, 333.15, 3e6, 0)
    streams = (
        Stream(fluid=fluid.lower(), m_dot=f"{m_dot} kg/s", T_in=f"{T} K", P_in=f"{P} Pa")
        for fluid, m_dot, T, P, _ in ends
    )
    r = rated(FinnedEconomiser(*streams, tube_side="colburn", rows=20, L="2.5 m"))
    shares, states = (np.arange(24) + 0.5) / 24, []
    for fluid, m_dot, T_in, P, start in ends:
        h = PropsSI("H", "T", T_in, "P", P, fluid) + (shares + start) * r["Q"] / m_dot
        states.append(PropsSI(["T", "V", "L", "Prandtl"], "H", h, "P", P, fluid).T)
    (T_gas, mu, k, Pr), (T_water, mu_water, k_water, Pr_water) = states
    d, d_i, ratio = 0.0381, 0.0313, r["area_ratio"]
    film = 0.38 * (20 / r["area_least"] * d / mu) ** 0.6 * Pr ** (1 / 3) * ratio**-0.15 * k / d
    x = 0.015 * np.sqrt(2 * film / (45 * 0.0015)) * (1 + 0.35 * log(68.1 / 38.1))
    outside = 1 / (film * (0.76 + (ratio - 0.76) * np.tanh(x) / x)) + d * log(d / d_i) / 100
    Re = 4 * 16 / (24 * pi * d_i * mu_water)
    h = bare = 0.023 * Re**0.8 * Pr_water ** (1 / 3) * k_water / d_i
    for _ in range(3):
        flux = (T_gas - T_water) / (outside + d / d_i / h)
        wall = PropsSI("V", "T", T_water + flux * d / d_i / h, "P", 3e6, "Water")
        h = bare * (mu_water / wall) ** 0.14
    assert r["area"] == pytest.approx(r["Q"] * np.mean(1 / flux), rel=0.005)


def test_the_pressure_block_reads_a_finned_bank():
    r = rated(AsmeTubes(FinnedTubeBank(air(P_in="1 atm"), hot_water())))
    design = 1e6 - 101_325 + 0.17e6
    assert (r.status, r.warnings) == ("feasible", [])
    assert r["sigma_hoop"] == pytest.approx(design * (10.59 + 0.6 * 2.11) / 2.11)


@cache
def shaken():
    x = FinnedTubeBank(air(P_in="1 bar"), hot_water())
    return hx.Problem(TubeVibration(x, name="v"), AcousticResonance(x, name="a"))


def test_the_fins_mass_lowers_the_natural_frequency():
    r = shaken().evaluate(
        ["v.f_n", "v.metal.E", "v.metal.rho"], {"rho_fin": np.array([1e-6, 2700])}
    )
    d, d_i, D = 0.0254, 0.02118, 0.05715
    tube = pi / 4 * (r["v.metal.rho"] * (d**2 - d_i**2) + 995 * d_i**2)
    fins = np.array([0, 2700 * 393.7 * 4e-4 * pi / 4 * (D**2 - d**2)])
    f_n = pi / (2 * 1.83**2) * np.sqrt(r["v.metal.E"] * pi / 64 * (d**4 - d_i**4) / (tube + fins))
    assert r["v.f_n"] == pytest.approx(f_n, rel=5e-4)  # The air adds a little mass.


def test_sound_stands_across_the_width_of_the_bank():
    d = 0.0254 + 2 * 0.015875 * 393.7 * 4e-4
    solidity = 0.5 * d**2 / (0.0635**2 * 0.75**0.5)
    f = (1.4e5 / 1.2014) ** 0.5 / (2 * 30.5 * 0.0635 * (1 + solidity) ** 0.5)
    assert hx.rate(shaken())["a.f_open"] == pytest.approx(f)


@cache
def economiser():
    feed = water(m_dot="10 kg/s", T_in="105 degC", P_in="30 bar")
    return hx.Problem(FinnedEconomiser(gas("350 degC"), feed, T_dew="60 degC"))


def test_the_coldest_metal_must_stay_above_the_dew_point():
    r = hx.rate(economiser())
    flux = r["U"] * (r["T_gas_out"] - 378.15) * 38.1 / 31.3
    metal = 378.15 + flux / r["h_tube"]
    assert (r["T_metal"], broken(r), r.warnings) == (pytest.approx(metal), [], [])
    for margin, limits in ((10.1, []), (9.9, ["above_dew_point"])):
        assert broken(hx.rate(economiser().modify(set={"T_dew": f"{metal - margin} K"}))) == limits


def test_a_gas_with_no_dew_point_carries_a_warning():
    (warning,) = rated(FinnedEconomiser(gas("350 degC"), hot_water(), rows=2)).warnings
    assert "no known dew point" in warning


def test_the_water_must_leave_well_below_its_boiling_point():
    r = hx.rate(economiser())
    for margin, limits in ((15.1, []), (14.9, ["no_steaming"])):
        P_in = PropsSI("P", "T", r["T_tube_out"] + margin, "Q", 0, "Water") + r["dP_tube"]
        assert broken(hx.rate(economiser().modify(set={"tubes.P_in": f"{P_in} Pa"}))) == limits
