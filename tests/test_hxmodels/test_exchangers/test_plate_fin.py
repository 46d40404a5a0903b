"""The plate-fin exchanger, against a calculation by hand and a published benchmark."""

from functools import cache

import ht
import numpy as np
import pytest

import hxopt as hx
from hxopt.models import PlateFinExchanger, Stream
from support import broken, rated

HOT = {"m_dot": 1.66, "T_in": 1173.15, "cp": 1122, "rho": 0.6296, "mu": 4.01e-5, "Pr": 0.731}
COLD = {"m_dot": 2, "T_in": 473.15, "cp": 1073, "rho": 0.9638, "mu": 3.36e-5, "Pr": 0.694}
UNITS = {"m_dot": "kg/s", "T_in": "K", "cp": "J/(kg*K)", "rho": "kg/m**3", "mu": "Pa*s"}


def stream(gas, **more):
    values = {key: f"{gas[key]} {unit}" for key, unit in UNITS.items()}
    return Stream(**values, k=f"{gas['cp'] * gas['mu'] / gas['Pr']} W/(m*K)", P_in="2 bar", **more)


@cache
def core(**hot):
    return hx.Problem(PlateFinExchanger(stream(HOT, **hot), stream(COLD)))


def side(gas, layers, L, W, H, t, n, l, fouling):
    """The resistance and the drop, after Manglik and Bergles, with fins of 18 W/(m K)."""
    s, b = 1 / n - t, H - t
    D_h = 4 * s * b * l / (2 * (s * l + b * l + t * b) + t * s)
    G = gas["m_dot"] / (b * (1 - n * t) * W * layers)
    groups = np.log([G * D_h / gas["mu"], s / b, t / l, t / s])

    def power(*exponents):
        return np.exp(np.dot(exponents, groups))

    j = 0.6522 * power(-0.5403, -0.1541, 0.1499, -0.0678)
    j *= (1 + 5.269e-5 * power(1.34, 0.504, 0.456, -1.055)) ** 0.1
    f = 9.6243 * power(-0.7422, -0.1856, 0.3053, -0.2659)
    f *= (1 + 7.669e-8 * power(4.429, 0.92, 3.767, 0.236)) ** 0.1
    h = j * G * gas["cp"] * gas["Pr"] ** (-2 / 3)
    x = b / 2 * np.sqrt(h * 2 * (l + t) / (18 * l * t))
    useful = L * W * layers * (1 + 2 * n * b * np.tanh(x) / x)
    return (1 / h + fouling) / useful, 2 * f * L * G**2 / (gas["rho"] * D_h)


def test_real_fins_agree_with_a_calculation_by_hand():
    rng = np.random.default_rng(6)
    spans = {"H": (2e-3, 0.01), "t": (1e-4, 2e-4), "n": (100, 1000), "l": (1e-3, 0.01)}
    fins = {key: rng.uniform(*span, 200) for key, span in spans.items()}
    Lh, Lc, N = *rng.uniform(0.1, 1, (2, 200)), rng.integers(10, 200, 200)
    flow = rng.uniform(0.5, 5, 200)
    R_hot, dP_hot = side(HOT | {"m_dot": flow}, N, Lh, Lc, **fins, fouling=5e-4)
    R_cold, dP_cold = side(COLD, N + 1, Lc, Lh, **fins, fouling=0)
    UA = 1 / (R_hot + R_cold + 5e-4 / (18 * 2 * N * Lh * Lc))
    C_hot, C_cold = flow * HOT["cp"], 2 * COLD["cp"]
    least, most = np.minimum(C_hot, C_cold), np.maximum(C_hot, C_cold)
    share = np.vectorize(ht.effectiveness_from_NTU)(
        UA / least, least / most, "crossflow approximate"
    )
    Q = share * least * 700
    expected = {"dP_hot": dP_hot, "dP_cold": dP_cold, "effectiveness": share, "Q": Q}
    expected |= {"T_hot_out": 1173.15 - Q / C_hot, "T_cold_out": 473.15 + Q / C_cold}
    at = fins | {"Lh": Lh, "Lc": Lc, "N": N, "hot.m_dot": flow, "hot.fouling": 5e-4}
    for name, values in core().evaluate(expected, at).items():
        assert values == pytest.approx(expected[name], rel=1e-9), name


def test_ideal_fins_give_the_benchmarks_drops_and_duty():
    """Yousefi's preliminary design, whose figures are from memory."""
    r = rated(PlateFinExchanger(stream(HOT), stream(COLD), ideal_fins=True))
    assert (r["dP_hot"], r["dP_cold"], r["Q"]) == pytest.approx((9340, 6900, 1069.8e3), rel=0.01)
    assert r["height"] == pytest.approx(1, abs=1e-3)


def test_a_rated_outlet_needs_exactly_the_area():
    at = {"hot.m_dot": np.array([0.8, 1.66, 2 * 1073 / 1122, 4]), "N": 40}
    T_out = core().evaluate("T_hot_out", at)["T_hot_out"]
    sized = core(T_out="700 K").evaluate(["Q", "Q_available"], at | {"hot.T_out": T_out})
    assert sized["Q_available"] == pytest.approx(sized["Q"], rel=1e-5)


def test_too_cold_an_outlet_breaks_the_duty():
    assert broken(hx.rate(core(T_out="700 K"))) == []
    assert broken(hx.rate(core(T_out="700 K").modify(set={"hot.T_out": "590 K"}))) == ["duty"]


def test_the_hotter_stream_may_be_given_as_the_cold_one():
    usual = hx.rate(core())
    r = hx.rate(core().modify(set={"hot.T_in": "473.15 K", "cold.T_in": "1173.15 K"}))
    assert r["Q"] == pytest.approx(usual["Q"])
    assert r["T_hot_out"] == pytest.approx(473.15 + r["Q"] / (1.66 * 1122))
