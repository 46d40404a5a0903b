"""The lone plate exchanger, against a textbook, ht and a march through CoolProp."""

from functools import cache

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import PlateExchanger, Stream
from support import broken, rated, water

PASSES = {"passes_hot": np.array([1, 2, 1, 3, 2, 4]), "passes_cold": np.array([1, 1, 2, 1, 2, 2])}


@cache
def pack(correlation="martin", **hot):
    hot = water(m_dot="20 kg/s", T_in="90 degC", P_in="10 bar", **hot)
    cold = water(m_dot="30 kg/s", P_in="10 bar", fouling="1e-4 m**2*K/W")
    return hx.Problem(PlateExchanger(hot, cold, correlation, plates=97))


def test_the_wastewater_exchanger():
    """Kakaç and Liu's example, from memory. They take Pr**(1/3), where Kumar has Pr**0.33."""

    def stream(T, rho, mu, k, Pr):
        return Stream(
            m_dot="140 kg/s", T_in=f"{T} degC", P_in="10 bar", rho=f"{rho} kg/m**3",
            mu=f"{mu} Pa*s", k=f"{k} W/(m*K)", cp=f"{Pr * k / mu} J/(kg*K)",
        )  # fmt: skip

    hot, cold = stream(65, 985, 5.09e-4, 0.645, 3.31), stream(22, 995, 7.66e-4, 0.617, 5.19)
    sizes = {"gap": "3.019 mm", "width": "0.63 m", "length": "1.55 m", "port": "0.2 m"}
    sizes |= {"plates": 105, "enlargement": 1.256, "k_plate": "17.5 W/(m*K)"}
    r = rated(PlateExchanger(hot, cold, "kumar", **sizes))
    assert (r["area"], r["Re_hot"], r["Re_cold"]) == pytest.approx((110, 13_366, 8881), rel=0.005)
    assert (r["h_hot"], r["h_cold"]) == pytest.approx((32_762, 27_723), rel=0.015)
    assert (r["U"], r["dP_hot"], r["dP_cold"]) == pytest.approx((9923, 281e3, 302e3), rel=0.01)
    (warning,) = r.warnings
    assert "Re_hot" in warning and "KumarPlate" in warning


def by_hand(m_dot, passes):
    """The film and the drop of water in 48 channels of the default plate."""
    D_h, G = 2 * 0.0038 / 1.2, m_dot * passes / (48 * 0.0038 * 0.45)
    Re = G * D_h / 8e-4
    h = ht.Nu_plate_Martin(Re, 4200 * 8e-4 / 0.59, 45) * 0.59 / D_h
    channels = fluids.friction_plate_Martin_1999(Re, 45) * 1.05 / D_h * G**2
    return h, passes * (channels + 1.4 * (m_dot / (np.pi * 0.075**2)) ** 2) / (2 * 995)


@pytest.mark.parametrize("frames", [1, 2])
def test_passes_and_frames_agree_with_ht(frames):
    at = PASSES | {"end_effect": 0, "parallel": frames, "hot.m_dot": 15, "cold.m_dot": 32}
    h_hot, dP_hot = np.vectorize(by_hand)(15 / frames, at["passes_hot"])
    h_cold, dP_cold = np.vectorize(by_hand)(32 / frames, at["passes_cold"])
    UA = frames * 95 * 1.2 * 0.45 * 0.9 / (1 / h_hot + 1 / h_cold + 1e-4 + 6e-4 / 15)
    P = np.vectorize(ht.temperature_effectiveness_plate)(15 / 32, UA / 63e3, *PASSES.values())
    expected = {"dP_hot": dP_hot, "dP_cold": dP_cold, "Q": P * 65 * 63e3}
    expected |= {"T_hot_out": 363.15 - 65 * P, "T_cold_out": 298.15 + 65 * P * 15 / 32}
    for name, values in pack().evaluate(expected, at).items():
        assert values == pytest.approx(expected[name], rel=1e-9), name


def test_a_rated_outlet_needs_exactly_the_area():
    at = PASSES | {"hot.m_dot": np.array([[30], [90]]), "cold.m_dot": np.array([[30], [60]])}
    at["plates"] = 49
    T_out = pack().evaluate("T_hot_out", at)["T_hot_out"]
    sized = pack(T_out="60 degC").evaluate(["Q", "Q_available"], at | {"hot.T_out": T_out})
    assert sized["Q_available"] == pytest.approx(sized["Q"], rel=1e-5)


def test_the_streams_may_be_given_the_other_way_round():
    usual = pack().evaluate(["Q", "T_hot_out", "dP_hot"], PASSES)
    at = {"hot.m_dot": 30, "cold.m_dot": 20, "hot.T_in": 298.15, "cold.T_in": 363.15}
    at |= {"passes_hot": PASSES["passes_cold"], "passes_cold": PASSES["passes_hot"]}
    turned = pack().evaluate(["Q", "T_cold_out", "dP_cold"], at)
    assert np.array([*turned.values()]) == pytest.approx(np.array([*usual.values()]), rel=1e-9)


@pytest.mark.parametrize(("correlation", "exponent"), [("martin", 1 / 6), ("kumar", 0.17)])
def test_each_correlation_has_its_own_wall_exponent(correlation, exponent):
    at = {"mu_wall_hot": np.array([8e-4, 24e-4])}
    r = pack(correlation, mu_wall="1 mPa*s").evaluate(["h_hot", "dP_hot", "dP_ports_hot"], at)
    friction = r["dP_hot"] - r["dP_ports_hot"]
    assert r["h_hot"][0] / r["h_hot"][1] == pytest.approx(3**exponent)
    assert friction[1] / friction[0] == pytest.approx(3**exponent)


def test_named_water_needs_the_area_of_a_march():
    ends = (20, 363.15, -1), (30, 288.15, 0)
    hot, cold = (
        Stream(fluid="water", m_dot=f"{m_dot} kg/s", T_in=f"{T} K", P_in="5 bar")
        for m_dot, T, _ in ends
    )
    r = rated(PlateExchanger(hot, cold, plates=41, end_effect=0))
    shares, D_h = (np.arange(12) + 0.5) / 12, 2 * 0.0038 / 1.2

    def at(output, name, values):
        return PropsSI(output, name, values, "P", 5e5, "Water")

    T, bare, mu = np.zeros((3, 2, 12))
    for i, (m_dot, T_in, start) in enumerate(ends):
        T[i] = at("T", "H", at("H", "T", T_in) + (shares + start) * r["Q"] / m_dot)
        mu[i], k, Pr = (at(key, "T", T[i]) for key in ("V", "L", "Prandtl"))
        Re = m_dot / (20 * 0.0038 * 0.45) * D_h / mu[i]
        bare[i] = np.vectorize(ht.Nu_plate_Martin)(Re, Pr, 45) * k / D_h
    h = bare
    for _ in range(3):
        flux = (T[0] - T[1]) / ((1 / h).sum(0) + 6e-4 / 15)
        walls = T + [[-1], [1]] * flux / h
        h = bare * (mu / [at("V", "T", wall) for wall in walls]) ** (1 / 6)
    assert r["area"] == pytest.approx(r["Q"] * np.mean(1 / flux), rel=0.005)
    for (m_dot, T_in, _), name in zip(ends, ("T_hot_out", "T_cold_out"), strict=True):
        heat = m_dot * abs(at("H", "T", r[name]) - at("H", "T", T_in))
        assert heat == pytest.approx(r["Q"], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "limits"),
    [
        ({"hot.T_in": "149 degC", "cold.T_in": "-24 degC", "hot.P_in": "23.7 bar"}, []),
        ({"hot.T_in": "151 degC"}, ["gasket_temperature"]),
        ({"cold.T_in": "151 degC"}, ["gasket_temperature"]),
        ({"hot.T_in": "151 degC", "T_gasket": "180 degC"}, []),
        ({"cold.T_in": "-26 degC"}, ["gasket_cold"]),
        ({"hot.P_in": "23.8 bar"}, ["gasket_pressure"]),
        ({"cold.P_in": "23.8 bar"}, ["gasket_pressure"]),
    ],
)
def test_the_gaskets_limits(changes, limits):
    """The design pressure is 1.1 times the gauge one, so 25 bar allows 23.74 bar absolute."""
    assert broken(hx.rate(pack().modify(set=changes))) == limits


def test_channels_that_do_not_divide_among_the_passes_carry_a_warning():
    (warning,) = hx.rate(pack().modify(set={"plates": 99, "passes_hot": 2})).warnings
    assert "hot stream's passes" in warning and "24.5 channels" in warning
