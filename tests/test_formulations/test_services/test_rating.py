"""A given unit against textbooks, other libraries and our lone exchanger."""

import math
from functools import cache, partial

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxmodels.correlations.tube_flow import CommercialTube
from hxopt._validation import validate
from hxopt.models import ShellAndTube, TowlerPrice, TurtonPrice
from services import coolant, kettle, named, oil, unit
from support import broken, rated

TOLERANCES = {
    "kern-kerosene": {"h_shell": 0.06, "dP_shell": 0.10},
    "kern-ammonia": {"h_shell": 0.06, "dP_shell": 0.10},
    "kern-condenser": {"U_required": 0.01, "h_shell": 0.05, "h_tube": 0.2, "U_clean": 0.07}
    | {"dP_tube": 0.15, "dP_shell": 0.15},
    "sinnott-vaporiser": {"h_shell": 0.05, "U": 0.02, "q_critical": 0.01},
}


def test_the_textbook_examples():
    rows = {(x["case"], x["quantity"]): x for x in validate(["kern-kerosene"]).rows}
    for case, allowed in TOLERANCES.items():
        for quantity, tolerance in allowed.items():
            assert abs(rows[case, quantity]["deviation"]) <= tolerance, (case, quantity)
    assert "Not explained" not in {row["cause"] for row in rows.values()}


def test_the_vaporiser_by_palen_and_at_its_full_difference():
    r = hx.rate(hx.case("sinnott-vaporiser"))
    assert r["q_lone"] == pytest.approx(ht.HEDH_Montinsky(5.84e5, 38e5))
    assert r["q_palen"] == pytest.approx(520e3, rel=2e-3)
    assert r["h_shell"] == pytest.approx(ht.Montinsky(5.84e5, 38e5, q=r["flux"]))
    q = r["flux_full"]
    assert q * (r["R_inner"] + 1 / ht.Montinsky(5.84e5, 38e5, q=q)) == pytest.approx(59.1, rel=1e-4)


def test_two_in_parallel_are_each_the_half():
    one = hx.rate(unit())
    two = hx.rate(unit(oil(m_dot="24 kg/s"), parallel=2))
    for key, factor in {
        "U": 1,
        "dP_hot": 1,
        "dP_cold": 1,
        "overdesign": 1,
        "total_cost": 2,
    }.items():
        assert two[key] == pytest.approx(factor * one[key])


@pytest.mark.parametrize(("in_shell", "shells"), [("hot", 1), ("cold", 2)])
def test_the_points_agree_with_many_zones_of_a_lone_exchanger(in_shell, shells):
    def streams():
        table = [["50 degC", "40 mPa*s"], ["150 degC", "3 mPa*s"]]
        return oil(mu=table, T_out="60 degC"), named(
            "water", "4 bar", T_in="25 degC", T_out="45 degC"
        )

    r = hx.rate(unit(*streams(), in_shell=in_shell, shells=shells).modify(set={"roughness": "0 m"}))
    sizes = {k: f"{r[k]} m" for k in ("D_shell", "clearance", "d_o", "t", "L", "baffle_spacing")}
    sizes |= {"N": r["N"], "layout": 90, "pitch_ratio": 4 / 3, "k_wall": f"{r['k_wall']} W/(m*K)"}
    order = streams()[:: 1 if in_shell == "hot" else -1]
    smooth = partial(CommercialTube, roughness="0 m")
    lone = rated(ShellAndTube(*order, tube_side=smooth, shells=shells, zones=8, **sizes))
    for key in ("U", "F", "dP_shell", "dP_tube"):
        assert r[key] == pytest.approx(lone[key], rel=0.01), key
    assert 1 + r["overdesign"] == pytest.approx(lone["Q_available"] / lone["Q"], rel=0.01)


def test_friction_nozzles_and_cost_by_hand():
    left_out = hx.rate(unit())
    r = hx.rate(unit(tube_nozzle="6 in").modify(set={"shell_nozzle": "3 in"}))
    colebrook = fluids.friction_factor(r["Re_tube"], 0.045e-3 / r["d_i"])
    assert r["tube_side.f"] == pytest.approx(colebrook, rel=0.02)
    assert left_out["dP_tube_nozzles"] == left_out["dP_shell_nozzles"] == 0
    for side, flow, rho, bore in (("tube", r["cold.m_dot"], 995, 6), ("shell", 12, 800, 3)):
        flux = flow / (math.pi / 4 * (0.0254 * bore) ** 2)
        assert r[f"dP_{side}"] - r[f"dP_{side}_bundle"] == pytest.approx(0.75 * flux**2 / rho)
    assert (r["plate"], left_out["plate"]) == (1, 0)
    power = (12 * r["dP_hot"] / 800 + r["cold.m_dot"] * r["dP_cold"] / 995) / 0.7
    worth = sum(power * 7000 * 0.12e-3 / 1.1**year for year in range(1, 11))
    x = math.log10(6 - 1.01325 + 1.7)
    price = (32000 + 70 * r["area"] ** 1.2) * 10 ** (0.03881 - 0.11272 * x + 0.08183 * x**2)
    assert r["total_cost"] == pytest.approx(price + worth)
    assert r["area"] == pytest.approx(r["N"] * math.pi * 0.01905 * 3.048)
    assert 1 / r["U"] - 1 / r["U_clean"] == pytest.approx(3e-4 + 2e-4 * 0.01905 / r["d_i"])


def test_a_units_own_count_and_bore_typed_back_change_nothing():
    r = hx.rate(unit())
    again = hx.rate(unit(N=r["N"], t=None, d_i=f"{r['d_i']} m"))
    assert [again[k] for k in ("U", "dP_hot")] == pytest.approx([r["U"], r["dP_hot"]])


@pytest.mark.parametrize(
    ("sizes", "limit"),
    [
        ({"tube_nozzle": "30 in"}, "tube_nozzles_fit"),
        ({"head": "u-tube", "N": 301}, "paired_holes"),
        ({"N": 440, "passes": None}, "tubes_fit"),
    ],
)
def test_what_cannot_be_built_breaks_a_limit(sizes, limit):
    assert limit in broken(hx.rate(unit(**sizes)))


def test_shells_in_series_are_checked_no_cooler_than_their_hottest():
    def metals(T_out, T_cold_in, shells):
        hot, cold = oil(T_in="250 degC", T_out=T_out), coolant(T_in=T_cold_in, T_out="45 degC")
        r = hx.rate(unit(hot, cold, shells=shells, passes=1))
        return r["T_shell_metal"], r["T_tube_metal"]

    # The difference falls from 205 to 10 K, so by a factor of 2.74 in each shell.
    (shell, tubes), (first_shell, first_tubes) = (
        metals("35 degC", "25 degC", 3),
        metals("106.5 degC", "31.6 degC", 1),
    )
    assert 298 < first_tubes < tubes < shell < 523.15
    assert shell - tubes > first_shell - first_tubes


def test_a_deep_pool_under_vacuum_is_doubted():
    hot = coolant(m_dot="40 kg/s", T_in="76 degC", T_out="70 degC")
    r = hx.rate(kettle(hot, named("water", "0.25 bar", quality_in=0, quality_out=1)))
    T_sat = [PropsSI("T", "P", P, "Q", 0, "water") for P in (25e3, 25e3 + 980 * 9.81 * 0.3675)]
    assert r["head_share"] * r["MTD"] == pytest.approx(T_sat[1] - T_sat[0], rel=0.1)
    assert any("own head" in warning for warning in r.warnings)


def test_a_rating_names_what_it_assumed():
    assumed, oversized, slow = hx.rate(unit(L=None, cut=None)).warnings
    assert "across the bundle is slow" in slow
    assert "L is 16 ft, cut is 0.25" in assumed and "more area than the duty needs" in oversized


def test_a_cross_names_the_shells_that_it_needs():
    r = hx.rate(unit(oil(T_out="45 degC"), coolant(T_out="110 degC")))
    needed = next(n for n in range(1, 9) if _F(n) >= 0.75)
    assert "temperature_cross" in broken(r) and r["shells_needed"] == needed
    assert f"That needs {needed} shells in series" in " ".join(r.warnings)


def _F(shells):
    try:
        return ht.F_LMTD_Fakheri(150, 45, 25, 110, shells)
    except ValueError:
        return 0


@cache
def condenser():
    vapour = named("toluene", "1.5 bar", m_dot="4 kg/s", T_in="170 degC", T_out="80 degC")
    return hx.rate(unit(vapour, passes=1, baffles=10))


def test_a_condensers_zones_against_coolprop():
    r = condenser()
    ends = [PropsSI("H", "P", 1.5e5, *state, "toluene") for state in (("T", 353.15), ("T", 443.15))]
    h = np.linspace(*ends, 2001)
    dT = PropsSI("T", "P", 1.5e5, "H", h, "toluene") - np.linspace(298.15, 313.15, len(h))
    assert r["Q"] == pytest.approx(4 * np.ptp(h), rel=1e-4)
    assert r["heat.UA"] == pytest.approx(4 * np.trapezoid(1 / dT, h), rel=2e-3)
    T_sat = [PropsSI("T", "P", P, "Q", 1, "toluene") for P in (1.5e5, 1.5e5 - r["dP_hot"])]
    assert r["saturation_fall"] == pytest.approx(T_sat[0] - T_sat[1], rel=0.02)
    assert r["UA"] > r["heat.UA"]


def test_the_condensate_forms_on_its_own_share_of_the_length():
    r = condenser()
    film = PropsSI("T", "P", 1.5e5, "Q", 0, "toluene") - 30  # About three quarters to the wall.
    rho, mu, k = (PropsSI(key, "P", 1.5e5, "T", film, "toluene") for key in "DVL")
    G = 4 / (3.048 * r["wet_share"] * r["N"] ** (2 / 3))
    kern = 1.51 * (k**3 * rho**2 * 9.81 / mu**2) ** (1 / 3) * (4 * G / mu) ** (-1 / 3)
    assert 0.1 < r["wet_share"] < 0.7
    assert r["h_condensing"] == pytest.approx(kern, rel=0.02)


def test_a_kettle_keeps_under_its_critical_flux():
    steam = named("water", "10 bar", quality_in=1, quality_out=0)
    feed = named("toluene", "1.2 bar", m_dot="3 kg/s", T_in="60 degC", quality_out=1)
    problem = kettle(steam, feed)
    r = hx.rate(problem)
    boiling = PropsSI("T", "P", 1.2e5, "Q", 0, "toluene")
    assert r["cold.T_out"] == pytest.approx(boiling, abs=0.02)
    assert r["MTD"] == pytest.approx(PropsSI("T", "P", 1e6, "Q", 0, "water") - boiling, rel=2e-3)
    assert r["D_shell"] >= r["bore"] + 0.3 and "critical_flux" not in broken(r)
    assert "critical_flux" in broken(hx.rate(problem.modify(set={"cold.m_dot": "30 kg/s"})))


def test_the_price_laws():
    turton = rated(TurtonPrice(area="100 m**2", P="20 bar"))
    found = [turton[key] for key in ("base", "F_p", "installed")]
    assert found == pytest.approx([25323, 1.0732, 86393], rel=3e-4)
    for options, price in (({}, 41560), ({"floating": 1}, 49580), ({"kettle": True}, 54240)):
        assert rated(TowlerPrice(area="100 m**2", **options))["price"] == pytest.approx(
            price, rel=2e-4
        )
    for kind in ("fixed", "u-tube", "floating"):
        problem = hx.Problem(TurtonPrice(area="1 m**2", kind=kind))
        assert (
            np.diff(problem.evaluate("price", {"area": np.geomspace(0.1, 1e4)})["price"]) > 0
        ).all()
