"""A whole unit: the walls that are sized pass their own limits, for any geometry."""

from functools import cache
from math import pi

import numpy as np
import pytest

import hxopt as hx
from formulations.compilers.kernel import Kernel
from formulations.problems.problem import system_of
from hxmodels.mechanical.design import MechanicalDesign

GAS = {"shell_is_gas": 1, "rho_shell_least": "3 kg/m**3", "mu_shell_least": "0.02 mPa*s"}


@cache
def unit(kettle=False, **options):
    return hx.Problem(MechanicalDesign.example(kettle=kettle, **options))


def rate(problem=None, **changes):
    return hx.rate((problem or unit()).modify(set=changes))


def broken(result):
    return {name for name, limit in result.constraints.items() if not limit.satisfied}


@pytest.mark.parametrize("head", [{}, {"fixed": 0}, {"fixed": 0, "u_tube": 1}])
@pytest.mark.parametrize("kettle", [False, True])
def test_an_ordinary_unit_passes_in_silence(head, kettle):
    result = rate(unit(kettle), **head, D_shell="1 m" if kettle else "0.6 m")
    assert (broken(result), result.warnings) == (set(), [])
    assert all("." not in name for name in result.constraints)
    assert ("fluidelastic" in result.constraints) != kettle
    assert ("most_spacing" in result.constraints) != kettle


def margins(problem, at):
    """Every limit's margin, for arrays of designs."""
    system = system_of(problem)
    given = {problem[name].name: np.asarray(value, float) for name, value in at.items()}
    limits = system.constraints
    rows = Kernel(system, [limit.slack for limit in limits.values()], given)(system, given)
    return {name.split(".")[-1]: row for name, row in zip(limits, rows, strict=True)}


def ordinary(count):
    """Units of 0.2 to 1.5 m, from vacuum to 100 bar, with metals up to 50 K apart."""
    draw = np.random.default_rng(1).uniform
    D, d, T = draw(0.2, 1.5, count), draw(0.016, 0.032, count), draw(330, 550, count)
    apart = draw(-50, 50, count)
    return {
        "unit.D_shell": D, "unit.bore": D, "unit.D_bundle": D - 0.015, "unit.d_o": d,
        "unit.pitch": 1.25 * d, "unit.N": np.floor(0.8 * ((D - 0.015 - d) / (1.25 * d)) ** 2),
        "unit.L": D * draw(3, 10, count), "unit.span": draw(0.2, 1.5, count),
        "shell.P_in": 10 ** draw(3.5, 7, count), "tubes.P_in": 10 ** draw(3.5, 7, count),
        "shell.T_in": T, "T_shell_metal": T - 30 + apart / 2, "T_tube_metal": T - 30 - apart / 2,
    }  # fmt: skip


@pytest.mark.parametrize("metals", [{}, {"tubes": "Type 304"}])
def test_what_is_sized_passes_its_own_limits(metals):
    at = ordinary(5000)
    sized = (
        "shell_stress shell_mawp shell_vacuum least_thickness channel_wall head_wall "
        "tubesheet_thickness bend_vibration"
    )
    for head in ({"unit.fixed": 0, "unit.u_tube": 1}, {"unit.fixed": 0}, {}):
        found = margins(unit(**metals), at | head)
        assert all(found[name].min() > -1e-9 for name in sized.split())
        held = ("tube_tension", "tube_buckling", "shell_tension", "shell_compression")
        sound = np.all([found[name] >= 0 for name in held], axis=0)
        assert sound.all() if head else sound.mean() > 0.5
        assert found["tubesheet_expansion"][sound].min() >= 0


def test_the_shell_is_the_thinnest_whole_one():
    at = ordinary(2000)
    t = unit().evaluate(["t_shell"], at)["t_shell"]
    assert t * 1000 == pytest.approx(np.round(t * 1000))
    # The vacuum's wall measures the length in bores, so it may be up to 2 % too thick.
    found = margins(unit(t_shell="10 mm"), at | {"t_shell": 0.98 * (t - 0.001)})
    least = np.min([found[k] for k in ("shell_mawp", "shell_vacuum", "least_thickness")], axis=0)
    assert (least < 0).all()


def test_silly_designs_stay_finite():
    rng, problem = np.random.default_rng(2), unit()
    sizes = (
        "D_shell bore D_bundle N d_o L baffles span baffle_spacing end_spacing S_m shell_nozzle "
        "v_shell_most rho_shell_least shell.P_in tubes.P_in"
    )
    usual = rate()
    at = {f"unit.{k}": usual[f"unit.{k}"] * 10 ** rng.uniform(-2, 2, 5000) for k in sizes.split()}
    at["unit.t"] = at["unit.d_o"] * rng.uniform(0.01, 0.49, 5000)
    at["unit.pitch"] = at["unit.d_o"] * rng.uniform(1, 3, 5000)
    at["unit.N"], at["shell.T_in"] = np.floor(at["unit.N"]), rng.uniform(100, 1500, 5000)
    at |= {f"unit.{k}": rng.integers(0, 2, 5000) for k in ("fixed", "plate", "shell_is_gas")}
    at["unit.u_tube"] = 1 - at["unit.fixed"]
    assert np.isfinite([*margins(problem, at).values()]).all()
    assert np.isfinite([*problem.evaluate(["weight_flooded", "bend_supports"], at).values()]).all()


def test_the_tubesheet_follows_neither_baffles_nor_films():
    other = rate(**{"unit.span": "1 m", "T_tube_metal": "30 degC", "baffles": 5})
    assert other["t_tubesheet"] == rate()["t_tubesheet"]


def test_a_large_difference_rules_out_fixed_tubesheets_only():
    hot = {"shell.T_in": "300 degC", "T_shell_metal": "250 degC"}
    assert {"tube_tension", "shell_compression"} <= broken(rate(**hot))
    assert broken(rate(**hot, fixed=0, u_tube=1)) == set()


def test_given_walls_are_checked():
    thin = unit(t_shell="6 mm", t_tubesheet="20 mm")
    assert broken(rate(thin, fixed=0)) == {"least_thickness", "tubesheet_thickness"}


def test_alloys_have_no_corrosion_allowance():
    steel, alloy = rate(), rate(unit(shell="Type 316"))
    assert [steel.value(k, "mm") for k in ("corrosion", "t_shell")] == pytest.approx([3, 11])
    assert [alloy.value(k, "mm") for k in ("corrosion", "t_shell")] == pytest.approx([0, 6])


def test_a_gas_gets_the_fewest_detuning_plates():
    # The open shell's wave is at 249 Hz, which lets the gas reach 5.53 m/s.
    for speed, plates in ((5.4, 0), (5.7, 1), (12, 2), (20, 3)):
        result = rate(**GAS, v_shell_most=f"{speed} m/s")
        assert result["detuning_plates"] == plates
        assert not any("acoustic" in name for name in broken(result))
    assert "acoustic_velocity" in broken(rate(**GAS, v_shell_most="23 m/s"))
    assert rate(**GAS, v_shell_most="23 m/s", shell_is_wet=1)["detuning_plates"] == 0


def test_a_gas_may_resonate_gently():
    result = rate(**GAS, v_shell_most="10 m/s")
    assert result["reduced_frequency"] < 2 * result["St"]
    assert broken(result) == set()


def test_a_wide_bend_gets_supports():
    wide = {"D_shell": "1.4 m", "bore": "1.4 m", "D_bundle": "1.38 m", "S_m": "0.08 m**2"}
    assert rate(**wide)["bend_supports"] == 0
    result = rate(**wide, fixed=0, u_tube=1)
    assert result["bend_supports"] >= 2
    assert "bend_vibration" not in broken(result)
    fewer = rate(**wide, fixed=0, u_tube=1, bend_supports=result["bend_supports"] - 1)
    assert "bend_vibration" in broken(fewer)


def test_weights_against_the_parts():
    result = rate()
    tubes = 480 * 4.88 * 0.882  # A table's kg/m for 3/4 in BWG 14.
    shell, water = 7850 * pi * 0.611 * 0.011 * 4.88, 1000 * pi / 4 * 0.6**2 * 4.88
    assert tubes < result["weight_bundle"] < 1.2 * tubes
    assert shell < result["weight_empty"] - result["weight_bundle"] < 2 * shell
    assert result["weight_flooded"] - result["weight_empty"] == pytest.approx(water, rel=0.15)
