"""The gas side of a finned bank, against ht and fluids."""

from functools import cache

import fluids
import ht
import numpy as np
import pytest

import hxopt as hx
from hxmodels.correlations.finned_tubes import AnnularFin
from hxopt.models import AirCooler, FinnedEconomiser, FinnedTubeBank, Stream
from support import water

AIR = {"rho": 1.1, "Cp": 1000, "mu": 19e-6, "k": 0.03}
AREAS = ("A", "A_min", "A_increase", "A_fin", "A_tube_showing")
FINS = ("tube_diameter", "fin_diameter", "fin_thickness", "bare_length")
LAYOUT = ("pitch_parallel", "pitch_normal", "tube_rows")
FILMS = {
    "ganguli": (ht.h_Ganguli_VDI, LAYOUT),
    "esdu": (ht.h_ESDU_high_fin, LAYOUT),
    "briggs-young": (ht.h_Briggs_Young, ()),
}
bessel = np.vectorize(ht.fin_efficiency_Kern_Kraus)


@cache
def bank(gas_side="ganguli"):
    air = {"rho": "1.1 kg/m**3", "cp": "1 kJ/(kg*K)", "mu": "19e-6 Pa*s", "k": "0.03 W/(m*K)"}
    gas = Stream(m_dot="40 kg/s", T_in="20 degC", **air)
    pitches = {"pitch": "64 mm", "pitch_along": "55 mm"}
    return hx.Problem(FinnedTubeBank(gas, water(T_in="90 degC"), gas_side, **pitches))


@cache
def geometries(n=300):
    """Random banks, as inputs and as fluids has them. In some the diagonal gap is the narrowest."""
    rng = np.random.default_rng(4)
    spans = {
        "d_o": (0.016, 0.05), "fin_height": (0.006, 0.016), "fin_thickness": (3e-4, 1.2e-3),
        "fin_density": (160, 430), "L": (2, 12),
    }  # fmt: skip
    at = {key: rng.uniform(*span, n) for key, span in spans.items()}
    at |= {"rows": rng.integers(1, 11, n), "N_across": rng.integers(8, 80, n)}
    D = at["d_o"] + 2 * at["fin_height"]
    at["pitch"] = D * rng.uniform(1.02, 2, n)
    at["pitch_along"] = np.sqrt(D**2 - at["pitch"] ** 2 / 4) * rng.uniform(1.02, 1.5, n)
    at["pitch_along"] = np.maximum(at["pitch_along"], 0.51 * D)
    at["gas.m_dot"] = at["L"] * at["N_across"] * at["pitch"] * rng.uniform(2, 5, n)
    names = {
        "tube_rows": "rows", "tubes_per_row": "N_across", "tube_length": "L",
        "tube_diameter": "d_o", "pitch_normal": "pitch", "pitch_parallel": "pitch_along",
    } | {key: key for key in ("fin_thickness", "fin_height", "fin_density")}  # fmt: skip
    sizes = ({theirs: at[ours][i] for theirs, ours in names.items()} for i in range(n))
    return at, [fluids.AirCooledExchanger(tube_passes=1, corbels=True, **x) for x in sizes]


def of(unit, names):
    return {name: getattr(unit, name) for name in names}


def test_the_geometry_agrees_with_fluids():
    at, units = geometries()
    names = {
        "area": "A_bare_tube", "area_finned": "A", "area_ratio": "A_increase", "N": "tubes",
        "area_least": "A_min", "area_face": "A_face", "fin_gap": "bare_length",
        "contraction": "flow_area_contraction_ratio", "pitch_diagonal": "pitch_diagonal",
    }  # fmt: skip
    for ours, values in bank().evaluate(names, at).items():
        assert values == pytest.approx([getattr(x, names[ours]) for x in units], rel=1e-9), ours
    assert 20 < sum(x.A_diagonal_per_bundle < x.A_normal_per_bundle for x in units) < 280


@pytest.mark.parametrize("gas_side", FILMS)
def test_the_films_agree_with_ht(gas_side):
    """Fins that conduct without limit take the efficiency out of ht's coefficients."""
    (at, units), (law, layout) = geometries(), FILMS[gas_side]
    ideal, real = (
        np.array([
            law(m=flow, **of(x, AREAS + FINS + layout), **AIR, k_fin=k_fin)
            for x, flow in zip(units, at["gas.m_dot"], strict=True)
        ])
        for k_fin in (1e10, 205)
    )  # fmt: skip
    ours = bank(gas_side).evaluate(["h_film", "h_gas", "area_ratio"], at)
    # ht's Ganguli takes a bank with nearly equal pitches to be in line.
    same = (abs(at["pitch"] / at["pitch_along"] - 1) > 0.05) | (gas_side != "ganguli")
    assert (ours["h_film"] * ours["area_ratio"])[same] == pytest.approx(ideal[same], rel=1e-6)
    assert ours["h_gas"][same] == pytest.approx(real[same], rel=0.02)


def test_the_drop_agrees_with_ht():
    at, units = geometries()
    names = ("A_min", "A_increase", "flow_area_contraction_ratio", "tube_diameter", *LAYOUT)
    theirs = [
        ht.dP_ESDU_high_fin(m=flow, **of(x, names), rho=AIR["rho"], mu=AIR["mu"])
        for x, flow in zip(units, at["gas.m_dot"], strict=True)
    ]
    assert bank().evaluate("dP_gas", at)["dP_gas"] == pytest.approx(theirs, rel=1e-9)


def test_a_bank_with_nearly_equal_pitches_stays_staggered():
    h = bank().evaluate("h_film", {"pitch_along": np.array([0.055, 0.063, 0.064, 0.065])})["h_film"]
    assert h == pytest.approx(h[0], rel=1e-12)


@pytest.mark.parametrize("gas_side", ["ganguli", "esdu"])
def test_few_rows_bring_no_jump_in_value_or_slope(gas_side):
    """Second differences are of order 1 at a jump, h at a kink, and h² on a smooth curve."""
    rows, h = np.linspace(1, 5, 4001, retstep=True)
    ln_h = np.log(bank(gas_side).evaluate("h_film", {"rows": rows})["h_film"])
    assert abs(np.diff(ln_h, 2)).max() < 10 * h**2
    assert np.diff(ln_h).min() > -1e-12


@cache
def fin():
    sizes = {"fin_height": "15 mm", "fin_thickness": "0.4 mm", "fin_ratio": 2}
    return hx.Problem(AnnularFin(h="50 W/(m**2*K)", k_fin="205 W/(m*K)", **sizes))


def test_a_fin_in_its_range_is_within_two_percent_of_the_bessel_form():
    ratio, mH = np.meshgrid(np.linspace(1.01, 2.5, 20), np.linspace(0.01, 1.5, 20))
    height = 0.0254 * (ratio - 1) / 2
    h = (mH / height) ** 2 * 205 * 4e-4 / 2
    eta = fin().evaluate("eta", {"h": h, "fin_height": height, "fin_ratio": ratio})["eta"]
    assert eta == pytest.approx(bessel(0.0254, 0.0254 * ratio, 4e-4, 205, h), rel=0.02)


@pytest.mark.parametrize(
    ("changes", "count"),
    [({"fin_ratio": 2.49, "h": "405 W/(m**2*K)"}, 0), ({"fin_ratio": 2.51}, 1),
     ({"h": "415 W/(m**2*K)"}, 1)],
)  # fmt: skip
def test_a_fin_warns_just_outside_that_range(changes, count):
    assert len(hx.rate(fin().modify(set=changes)).warnings) == count


@pytest.mark.parametrize("kind", [AirCooler, FinnedEconomiser])
def test_all_the_fins_on_offer_are_within_two_percent(kind):
    at = {"gas.m_dot" if kind is FinnedEconomiser else "cold.m_dot": np.geomspace(2, 1500, 30)}
    if kind is AirCooler:
        inches = np.meshgrid([1, 1.25, 1.5], [3 / 8, 1 / 2, 5 / 8])
        at["d_o"], at["fin_height"] = (0.0254 * x.reshape(-1, 1) for x in inches)
    names = ["d_o", "fin_diameter", "fin_thickness", "k_fin", "h_film", "eta_fin"]
    *inputs, h, eta = np.broadcast_arrays(*hx.Problem(kind.example()).evaluate(names, at).values())
    realistic = h < 300
    assert h.min() < 20 and h[realistic].max() > 250
    assert eta[realistic] == pytest.approx(bessel(*inputs, h)[realistic], rel=0.02)
