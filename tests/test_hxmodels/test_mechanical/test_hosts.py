"""The blocks as a user attaches them to an exchanger, with nothing else said."""

from functools import cache
from math import pi

import pyomo.environ as pyo
import pytest

import hxopt as hx
from hxopt.models import (
    AcousticResonance,
    AsmeShell,
    AsmeTubes,
    DesignConditions,
    Impingement,
    Material,
    Metal,
    ShellAndTube,
    TubeVibration,
)
from support import gas, methanol, rated, water


def exchanger(shell=None, tubes=None, **geometry):
    streams = methanol(**(shell or {})), water(**(tubes or {}))
    return ShellAndTube(*streams, passes=1, **geometry)


def screened(x):
    return hx.Problem(AsmeShell(x, name="s"), AsmeTubes(x, name="t"), TubeVibration(x, name="v"))


@cache
def unstated():
    return screened(exchanger())


@cache
def stated():
    return screened(exchanger({"P_in": "5 bar"}, {"P_in": "3 bar"}))


def rate(problem, changes=None):
    return hx.rate(problem.modify(set=changes or {}))


def broken(result):
    return {name for name, limit in result.constraints.items() if not limit.satisfied}


def test_a_thin_tube_collapses_before_it_yields():
    """At 123 °C, SA-179 has a yield strength of 160 MPa and a modulus of 196.6 GPa."""
    result = rate(unstated(), {"d_o": "80 mm", "N": 100, "t.P_shell": "2 MPa"})
    assert broken(result) == {"tube_collapse"}
    buckling = 0.7 * 160 * (0.88 * 196600 / 40**2 / 160) ** 0.4
    assert result.value("t.P_external", "MPa") == pytest.approx(2 * buckling / 40 / 3, rel=1e-3)


def test_a_shell_has_a_least_thickness():
    shell = AsmeShell(exchanger(D_shell="1 m"), t_shell="3.6 mm", P_shell="0.1 MPa")
    result = rated(shell)
    assert broken(result) == {"least_thickness"}
    assert result.value("t_least", "mm") == pytest.approx(11.1, abs=0.05)


@pytest.mark.parametrize(
    "vacuum", [{"shell.P_in": "0.6 bar"}, {"s.P_shell": "-0.101325 MPa", "shell.P_in": "1 atm"}]
)
def test_a_shell_takes_a_vacuum(vacuum):
    result = rate(stated(), vacuum)
    assert (result["s.vacuum_shell"], broken(result)) == (pytest.approx(101325), set())
    assert "shell_vacuum" in broken(rate(stated(), vacuum | {"t_shell": "7 mm"}))
    assert "shell_vacuum" not in broken(rate(stated(), {"t_shell": "7 mm"}))


def test_a_vacuum_in_the_tubes_adds_to_the_pressure_outside():
    margins = [
        rate(stated(), {"tubes.P_in": P}).constraints["tube_collapse"].margin
        for P in ("3 bar", "0.9 bar")
    ]
    assert margins[0] - margins[1] == pytest.approx(101325)


@pytest.mark.parametrize(("operating", "design"), [(0.5, 3.5), (10, 11.7), (60, 66)])
def test_the_design_pressure_follows_the_stream(operating, design):
    result = rate(stated(), {"shell.P_in": f"{operating} barg", "tubes.P_in": f"{operating} barg"})
    names = ("s.P_shell", "t.P_shell", "P_tube")
    assert [result[name] for name in names] == pytest.approx([design * 1e5] * 3)


def test_a_hot_stream_at_high_pressure_breaks_the_shell():
    assert "shell_mawp" in broken(rate(stated(), {"shell.P_in": "60 bar"}))
    hot = rate(stated(), {"shell.T_in": "450 degC"})
    assert [hot.value(f"{k}.T", "degC") for k in "stv"] == pytest.approx([478] * 3)
    assert {"shell_mawp", "tube_hoop"} <= broken(hot)


def test_a_stream_without_a_pressure_keeps_the_assumed_one_until_it_is_exceeded():
    result = rate(unstated())
    assert (result["s.P_shell"], result["P_tube"], result["s.vacuum_shell"]) == (1e6, 1e6, 0)
    assert result.feasible and not result.warnings
    raised = rate(unstated(), {"shell.P_in": "12 bar", "tubes.P_in": "12 bar"})
    assert broken(raised) == {f"{k}_design_pressure" for k in ("shell", "outer", "tube")}


def test_design_values_below_the_operating_ones_are_not_silent():
    assert "shell_design_pressure" in broken(rate(stated(), {"s.P_shell": "0.3 MPa"}))
    (cold,) = rate(stated(), {"s.T": "80 degC"}).warnings
    assert "design temperature is below" in cold and "95" in cold
    dry = rate(stated(), {"shell.P_in": "0.6 bar", "s.vacuum_shell": "0 Pa"})
    assert any("deeper vacuum" in text for text in dry.warnings)
    shared = rated(AsmeTubes(exchanger({"T_in": "200 degC"}), Metal("SA-179")))
    assert any("design temperature is below" in text for text in shared.warnings)


def test_a_value_that_follows_the_streams_can_still_be_varied_or_solved_for():
    shell = hx.Problem(AsmeShell(exchanger({"P_in": "5 bar"}), name="s"), vary={})
    MAWP = hx.rate(shell)["MAWP"]
    most = shell.modify(vary={"P_shell": ("0.5 MPa", "9 MPa")}, maximize="P_shell")
    assert hx.solve(most, "ipopt")["P_shell"] == pytest.approx(MAWP)
    found = shell.modify(solve_for={"P_shell": "P_shell == MAWP"})
    assert hx.rate(found)["P_shell"] == pytest.approx(MAWP)


def test_the_rule_is_made_of_parameters_and_keywords_override_it():
    x = exchanger({"P_in": "20 barg"}, {"P_in": "0.8 bar"})
    result = rated(DesignConditions(x, P_factor=1.25, T_margin="15 K", P_tube="2 MPa"))
    names = ("P_shell", "P_tube", "vacuum_shell", "vacuum_tube", "T_design")
    assert [result[k] for k in names] == pytest.approx([2.5e6, 2e6, 0, 101325, 383.15])


def test_a_pyomo_models_streams_are_followed_too():
    m = pyo.ConcreteModel()
    m.shell = pyo.Block()
    m.shell.P_in = pyo.Param(initialize=61.01325e5, mutable=True)
    block = hx.attach(m, AsmeShell, D_shell="1 m")
    assert pyo.value(block.P_shell) == pytest.approx(66e5)


def test_a_metal_that_conducts_otherwise_than_the_wall_is_not_silent():
    (text,) = rated(AsmeTubes(exchanger(), "Type 304")).warnings
    assert "k_wall is 50" in text
    assert not rated(AsmeTubes(exchanger(k_wall="16 W/(m*K)"), "Type 304")).warnings


@pytest.mark.parametrize(("ratio", "St"), [(1.25, 0.59), (1.33, 0.6), (1.5, 0.565)])
def test_strouhal_numbers_at_45_degrees_are_chens(ratio, St):
    assert rate(unstated(), {"layout": 45, "pitch_ratio": ratio})["St"] == pytest.approx(St)


@pytest.mark.parametrize(("layout", "factor"), [(30, 1.28), (45, 1.64), (90, 1.26)])
def test_the_pitch_velocity_leaves_out_the_bypass_and_the_diagonal_gaps(layout, factor):
    r = rate(unstated(), {"layout": layout})
    empty = 27.78 / (750 * r["D_shell"] * 0.356)
    assert r["v_pitch"] == pytest.approx(empty * 1.25 / 0.25)
    assert r["v_pitch"] / r["v_shell"] == pytest.approx(factor, abs=0.01)


def test_a_short_end_spacing_raises_the_velocity_and_a_long_one_does_not_lower_it():
    usual, short, long = (rate(unstated(), {"end_spacing": x})["v_pitch"] for x in (1, 0.5, 1.5))
    assert (short, long) == pytest.approx((2 * usual, usual))


def test_damping_has_a_cap_and_a_floor():
    oil = {"shell.mu": "100 mPa*s", "baffle_spacing": "0.75 m"}
    capped, free = rate(unstated(), oil), rate(unstated(), oil | {"zeta_most": 1})
    assert capped["zeta"] == pytest.approx(0.05) and free["zeta"] > 0.06
    assert capped["v_critical"] / free["v_critical"] == pytest.approx((0.05 / free["zeta"]) ** 0.5)
    light = {"shell.rho": "5 kg/m**3", "baffle_spacing": "0.75 m"}
    assert rate(unstated(), light)["zeta"] == pytest.approx(0.006)


def test_half_the_critical_velocity_is_allowed():
    r = rate(unstated())
    assert r.constraints["fluidelastic"].margin == pytest.approx(r["v_critical"] / 2 - r["v_pitch"])


def test_the_added_mass_can_be_set():
    usual, hedh = rate(unstated()), rate(unstated(), {"C_added": 3})
    assert usual["C_added"] == pytest.approx(1.68, abs=0.005)
    assert hedh["f_n"] / usual["f_n"] == pytest.approx(0.91, abs=0.01)


def test_the_amplitude_at_resonance_is_that_of_a_driven_beam():
    r = rate(unstated(), {"shell.rho": "20 kg/m**3", "shell.m_dot": "5 kg/s"})
    lift = 0.091 * 20 * r["v_pitch"] ** 2 / 2 * 0.02
    static = 5 * lift * r["span"] ** 4 / (384 * r["v.metal.E"] * r["I"])
    assert r["y_vortex"] == pytest.approx(static / (2 * r["zeta"]), rel=5e-3)
    assert "vortex_shedding" in broken(r) and r["y_vortex"] < 0.02 * 0.02


def test_inlets_and_acoustics_read_an_exchangers_streams():
    x = ShellAndTube(gas("400 K"), water(), shell_nozzle="0.4 m", tube_nozzle="0.15 m")
    r = rated(Impingement(x), AcousticResonance(x))
    assert r["c_shell"] ** 2 == pytest.approx(1.4 * r["P_gas"] / r["shell.rho"])
    assert r["rho_v2_tube"] == pytest.approx(995 * (68.87 / 995 / (pi * 0.075**2)) ** 2)
    assert "tube_entrance" in broken(r)


def test_stainless_steel_goes_on_into_creep():
    result = rated(Metal("Type 304", T="1400 degF"))
    assert (result.value("S", "ksi"), result.warnings) == (pytest.approx(2.3), [])


def test_a_material_without_the_optional_data_gets_those_of_its_kind():
    curves = [[("20 degC", x), ("400 degC", x)] for x in ("90 MPa", "200 GPa", "12e-6 1/K")]
    carbon = rated(Metal(Material("ours", *curves), T="20 degC"))
    stainless = rated(Metal(Material("ours", *curves, kind="stainless"), T="20 degC"))
    assert (carbon["Sy"], carbon["k"]) == pytest.approx((135e6, 60))
    assert (stainless["Sy"], stainless["k"]) == pytest.approx((100e6, 14.8))
    with pytest.raises(hx.InputError, match="Did you mean 'stainless'"):
        Material("ours", *curves, kind="stainles")


def test_free_expansion_follows_the_table():
    m = hx.Model()
    m.steel = Metal("SA-179", T="400 degC")
    m.strain = hx.derived(m.steel.strain("200 degC"))
    assert rated(m)["strain"] == pytest.approx(12.7e-6 * 179, rel=0.01)


def test_an_unknown_layout_division_or_class_is_refused():
    with pytest.raises(hx.InputError, match="30, 45 or 90"):
        AcousticResonance(d_o="1 in", pitch="2 in", layout=60)
    with pytest.raises(hx.InputError, match="1 or 2"):
        AsmeShell(D_shell="1 m", division=3)
    with pytest.raises(hx.InputError, match="'R', 'C' or 'B'"):
        AsmeShell(D_shell="1 m", tema_class="A")
