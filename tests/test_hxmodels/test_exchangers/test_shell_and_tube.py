import math
from functools import cache

import fluids
import ht
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import hxopt as hx
from hxmodels.correlations import bell_delaware
from hxopt.models import (
    EcologicalFunction,
    EntransyDissipation,
    EntropyGeneration,
    HallCost,
    ShellAndTube,
)
from support import gas, methanol, rated, water

FT2 = 0.3048**2


@cache
def serth():
    """Example 6.1 of Serth, Process Heat Transfer (2007)."""
    kerosene = methanol(
        m_dot="5.6699 kg/s",
        rho="784.9 kg/m**3",
        mu="4.0098e-4 Pa*s",
        k="0.13681 W/(m*K)",
        cp="2470.2 J/(kg*K)",
    )
    exchanger = ShellAndTube(
        kerosene,
        water(),
        D_shell="0.48895 m",
        clearance="34.036 mm",
        N=124,
        d_o="25.4 mm",
        layout=90,
        L="4.2672 m",
        baffle_spacing="0.09779 m",
        baffles=42,
        cut=0.2,
    )
    return hx.Problem(
        exchanger, set={"r_ss": 0.1, exchanger.shell_side.g_sb: hx.amount("2.5279 mm")}
    )


def test_serths_areas_and_factors():
    published = {
        "S_m": 0.1262 * FT2,
        "S_w": 0.2189 * FT2,
        "S_tb": 0.03826 * FT2,
        "S_sb": 0.02946 * FT2,
        "F_c": 0.7963,
        "shell_side.Re": 30634,
        "J_c": 1.1233,
        "J_l": 0.4794,
        "J_b": 0.8630,
        "R_l": 0.2655,
        "R_b": 0.6465,
        "J_s": 1,
        "R_s": 1,
        "J_r": 1,
    }
    result = hx.rate(serth())
    assert {key: result[key] for key in published} == pytest.approx(published, rel=5e-3)


@pytest.mark.parametrize(("charts", "tolerance"), [(True, 0.01), (False, 0.06)])
def test_serths_coefficient_and_drop(charts, tolerance):
    read = {"bank.j": hx.amount(0.0060), "bank.f": hx.amount(0.09)} if charts else {}
    result = hx.rate(serth().modify(set=read))
    assert (result["h_shell"], result["dP_shell"]) == pytest.approx((889, 7632), rel=tolerance)


@cache
def sinnott():
    return hx.Problem(ShellAndTube(methanol(), water()))


@given(
    log_mu=st.floats(-3.5, 1),
    cut=st.floats(0.15, 0.45),
    r_ss=st.floats(0, 0.5),
    ends=st.floats(1, 2),
    spacing=st.floats(0.18, 0.9),
)
def test_the_five_factors_match_ht(log_mu, cut, r_ss, ends, spacing):
    changes = {"shell.mu": f"{10**log_mu} Pa*s", "cut": cut, "r_ss": r_ss, "end_spacing": ends}
    r = hx.rate(sinnott().modify(set={**changes, "baffle_spacing": f"{spacing} m"}))
    Re, laminar = r["shell_side.Re"], r["shell_side.Re"] < 100
    assume(not (90 < Re < 111 or 18 < Re < 22.1))  # ht jumps or kinks there, and we blend.
    theirs = {
        "J_c": ht.baffle_correction_Bell(r["F_c"], method="HEDH"),
        "J_l": ht.baffle_leakage_Bell(r["S_sb"], r["S_tb"], r["S_m"], method="HEDH"),
        "J_b": ht.bundle_bypassing_Bell(r["S_b"] / r["S_m"], r_ss, 1, laminar, method="HEDH"),
        "J_s": ht.unequal_baffle_spacing_Bell(r["baffles"], 1, ends, ends, laminar),
        "J_r": ht.laminar_correction_Bell(Re, (r["baffles"] + 1) * (r["N_c"] + r["N_cw"])),
    }
    assert {key: r[key] for key in theirs} == pytest.approx(theirs, rel=1e-10)


@pytest.mark.parametrize("table", [bell_delaware._J, bell_delaware._F])
@pytest.mark.parametrize("layout", [30, 45, 90])
def test_the_transcribed_ranges_join(table, layout):
    rows = table[layout][0]
    for edge, below, above in zip((10, 100, 1e3, 1e4), rows, rows[1:], strict=False):
        assert below[0] * edge ** below[1] == pytest.approx(above[0] * edge ** above[1], rel=0.06)


@pytest.mark.parametrize("layout", [30, 45, 90])
def test_nothing_jumps_from_laminar_to_turbulent(layout):
    mu = np.geomspace(10, 1e-4, 6000)
    names = ["h_shell", "dP_shell", "h_tube", "dP_tube"]
    found = (
        sinnott().modify(set={"layout": layout}).evaluate(names, {"shell.mu": mu, "tubes.mu": mu})
    )
    for name in names:
        assert np.abs(np.diff(np.log(found[name]), 2)).max() < 5e-4, name


def test_the_laminar_window_drop():
    r = hx.rate(sinnott().modify(set={"shell.mu": "1 Pa*s"}))
    speed = 27.78 / 750 / math.sqrt(r["S_m"] * r["S_w"])
    by_hand = 26 * speed * (r["N_cw"] / 0.005 + 0.356 / r["D_w"] ** 2) + 750 * speed**2
    assert r["dP_window"] == pytest.approx(by_hand)


def test_the_tube_side_against_ht_and_fluids():
    r = hx.rate(sinnott())
    assert r["tube_side.f"] == pytest.approx(fluids.friction_factor(r["Re_tube"]), rel=0.02)
    assert r["tube_side.Nu"] == pytest.approx(
        ht.turbulent_Gnielinski(r["Re_tube"], r["tubes.Pr"], r["tube_side.f"])
    )
    r = hx.rate(sinnott().modify(set={"tubes.mu": "0.05 Pa*s"}))
    assert r["tube_side.f"] == pytest.approx(64 / r["Re_tube"])
    hausen = ht.laminar_entry_thermal_Hausen(r["Re_tube"], r["tubes.Pr"], 4.83, 0.016)
    assert r["tube_side.Nu"] == pytest.approx(hausen, rel=0.1)


def test_kern_is_one_argument_away():
    r = rated(ShellAndTube(methanol(), water(), shell_side="kern"))
    d_e = 1.10 / 0.02 * (0.025**2 - 0.917 * 0.02**2)  # Sinnott's rounded form.
    G = 27.78 / (r["D_shell"] * 0.356 * 0.2)
    Re = G * d_e / 0.34e-3
    assert r["h_shell"] == pytest.approx(
        0.36 * Re**0.55 * r["shell.Pr"] ** (1 / 3) * 0.19 / d_e, rel=0.01
    )
    assert r["dP_shell"] == pytest.approx(
        1.779 * Re**-0.19 * G**2 / 1500 * 4.83 / 0.356 * r["D_shell"] / d_e, rel=0.03
    )


@pytest.mark.parametrize("hot_in_shell", [True, False])
@pytest.mark.parametrize(("passes", "shells"), [(1, 1), (2, 1), (4, 2), (6, 1), (8, 3)])
def test_rating_and_sizing_agree_with_ht_and_each_other(hot_in_shell, passes, shells):
    def build(hot):
        return ShellAndTube(
            *(hot, water())[:: 1 if hot_in_shell else -1], passes=passes, shells=shells, L="2 m"
        )

    r = rated(build(methanol()))
    hot_out, cold_out = (r["T_shell_out"], r["T_tube_out"])[:: 1 if hot_in_shell else -1]
    assert r["Q"] == pytest.approx(27.78 * 2840 * (368.15 - hot_out))
    assert r["Q"] == pytest.approx(68.87 * 4200 * (cold_out - 298.15))
    F = 1 if passes == 1 else ht.F_LMTD_Fakheri(368.15, hot_out, 298.15, cold_out, shells)
    assert r["Q"] == pytest.approx(
        r["U"] * r["area"] * F * ht.LMTD(368.15, hot_out, 298.15, cold_out)
    )
    sized = build(methanol(T_out=f"{hot_out} K"))
    assert rated(sized, solve_for={"L": sized.Q_available == sized.Q})["L"] == pytest.approx(2)


def test_wall_viscosity_and_nozzles():
    def viscosity(T):
        return "0.34 mPa*s" * hx.exp("1200 K" * (1 / T - 1 / hx.amount("340 K")))

    plain = hx.rate(sinnott())
    r = rated(ShellAndTube(methanol(mu_wall=viscosity), water(mu_wall="0.6 mPa*s")))
    bulk = (368.15 + r["T_shell_out"]) / 2, (298.15 + r["T_tube_out"]) / 2
    assert r["h_shell"] * (bulk[0] - r["T_wall_shell"]) == pytest.approx(
        r["U"] * (bulk[0] - bulk[1])
    )
    assert r["h_shell"] / plain["h_shell"] == pytest.approx(
        math.exp(-0.14 * 1200 * (1 / r["T_wall_shell"] - 1 / 340))
    )
    assert r["h_tube"] / plain["h_tube"] == pytest.approx((0.8 / 0.6) ** 0.14)
    r = rated(ShellAndTube(methanol(), water(), tube_nozzle="200 mm"))
    assert r["dP_tube"] - plain["dP_tube"] == pytest.approx(
        0.75 * 995 * (68.87 / 995 / (math.pi * 0.01)) ** 2
    )


def test_objectives_by_hand():
    cooler = ShellAndTube(methanol(T_out="40 degC"), water())
    forms = [
        EcologicalFunction(cooler, form, name=form[-7:].strip("-"))
        for form in ("entransy", "entropy", "as-printed")
    ]
    cost, entransy, entropy = (
        HallCost(cooler),
        EntransyDissipation(cooler),
        EntropyGeneration(cooler),
    )
    r = rated(cost, entransy, entropy, *forms)
    Q, shell_work, tube_work = r["Q"], 27.78 * r["dP_shell"] / 750, 68.87 * r["dP_tube"] / 995
    yearly = (shell_work + tube_work) / 0.7 * 7000 * 0.12e-3
    assert r[cost.total] == pytest.approx(
        8000 + 259.2 * r["area"] ** 0.93 + sum(yearly / 1.1**k for k in range(1, 11))
    )
    assert rated(cost, set={"interest": 0})[cost.pumping] == pytest.approx(10 * yearly)
    hot, cold = 55 / math.log(368.15 / 313.15), 15 / math.log(313.15 / 298.15)
    lost = 35 * Q + shell_work * hot + tube_work * cold
    assert r[entransy.dissipation] == pytest.approx(lost, rel=1e-4)
    assert r[entransy.number] == pytest.approx(lost / (70 * Q), rel=1e-4)
    generated = Q / cold - Q / hot + shell_work / hot + tube_work / cold
    assert r[entropy.S_gen] == pytest.approx(generated, rel=1e-4)
    printed = 20 * Q + shell_work * cold + tube_work * hot
    expected = [Q - lost / r["LMTD"], Q - 298.15 * generated, Q - printed / r["LMTD"]]
    assert [r[form.ecological] for form in forms] == pytest.approx(expected, rel=3e-4)


def test_objectives_attach_to_the_air_heater_too():
    exchanger = hx.models.TubularAirHeater(gas("600 K"), gas("300 K"))
    r = rated(HallCost(exchanger), EcologicalFunction(exchanger))
    # With equal capacity rates the temperature difference is constant, so only friction is left.
    assert r["ecological"] == pytest.approx(-r["friction"] / r["LMTD"])
    assert r["total"] > r["price"]


@pytest.mark.parametrize("T_out", ["105 degC", "20 degC"])
def test_an_outlet_beyond_either_inlet_is_no_design(T_out):
    cooler = ShellAndTube(methanol(T_out=T_out), water())
    result = hx.solve(hx.Problem(minimize=cooler.area), "ipopt")
    assert result.status == "failed"
    assert "an outlet must lie between the two inlets" in result.message


def test_two_outlets_that_disagree_are_pointed_out():
    result = rated(ShellAndTube(methanol(T_out="40 degC"), water(T_out="33 degC")))
    assert "ask for different duties" in result.warnings[0]


def test_kerns_friction_follows_his_chart():
    problem = hx.Problem(ShellAndTube(methanol(), water(), shell_side="kern"))
    Re, f = problem.evaluate(
        ["shell_side.Re", "shell_side.f"], {"shell.mu": np.geomspace(0.5, 1e-5, 40)}
    ).values()
    # ht's tracing of the chart waves by a tenth about a smooth line.
    assert f == pytest.approx([ht.conv_tube_bank.Kern_f_Re(x) for x in Re], rel=0.11)


def test_a_temperature_cross_is_named_with_the_shells_that_it_needs():
    oil = methanol(m_dot="5 kg/s", T_in="181 degC", T_out="37.8 degC")
    cooler = ShellAndTube(oil, water(m_dot="6 kg/s", T_in="32 degC"))
    problem = hx.Problem(minimize=cooler.area)
    result = hx.solve(problem.modify(vary={"tubes.m_dot": ("5.9 kg/s", "6.1 kg/s")}), "ipopt")
    assert result.status == "failed"
    assert "temperature cross" in result.message and "needs 4 shells in series" in result.message
    ends = 181, 37.8, 32, result["T_tube_out"] - 273.15
    assert ht.F_LMTD_Fakheri(*ends, 4) > 0.75
    with pytest.raises(ValueError, match="math domain"):
        ht.F_LMTD_Fakheri(*ends, 3)
    flows = {"tubes.m_dot": ["2 kg/s", "20 kg/s", "80 kg/s"]}
    hopeless, crossed, sound = hx.sweep(problem, flows, solver="rate").runs
    assert "no number of shells" in hopeless.message
    assert "needs 2 shells" in crossed.message
    assert sound.feasible and hx.rate(problem.modify(set={"passes": 1})).status != "failed"
