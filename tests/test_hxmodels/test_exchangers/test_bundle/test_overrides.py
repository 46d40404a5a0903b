"""What is given in place of a formula reaches the whole model, or is refused by name."""

from functools import cache

import ht
import pytest

import hxopt as hx
from hxopt.models import (
    CounterflowExchanger,
    NaturalDraughtHeater,
    ShellAndTube,
    TubularAirHeater,
)
from support import gas, methanol, rated, water

SQUARE = {"d_o": "25.4 mm", "pitch": "31.75 mm", "layout": 90, "D_shell": "0.54 m"}


def unit(**sizes):
    return ShellAndTube(methanol(), water(), **sizes)


@cache
def plain():
    return hx.Problem(unit(shell_side="kern"))


def test_sizes_that_are_given_reach_what_follows():
    usual = rated(unit(d_o="25.4 mm", pitch_ratio=1.5, t="1 mm", L="5.5 m", baffle_spacing="0.5 m"))
    sizes = {k: f"{usual[k]} m" for k in ("D_bundle", "D_shell")}
    sizes |= {"pitch": "38.1 mm", "d_i": "23.4 mm", "baffles": 10, "area": f"{usual['area']} m**2"}
    other = rated(unit(d_o="25.4 mm", **sizes))
    for name in ("dP_shell", "dP_tube", "Q", "N", "t", "L", "span", "pitch_ratio", "clearance"):
        assert other[name] == pytest.approx(usual[name]), name


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ({"d_o": "1 in", "pitch": "38.1 mm", "pitch_ratio": 1.25}, "pitch = 38.1 mm contradicts"),
        ({"d_o": "1 in", "pitch": "20 mm"}, "pitch_ratio = 0.7874, but"),
        ({"d_o": "1 in", "d_i": "20 mm", "t": "1 mm"}, "d_i = 20 mm .* 23.4 mm"),
        ({"d_o": "1 in", "d_i": "30 mm"}, "gives t = -"),
        ({"L": "16 ft", "baffle_spacing": "5 in", "baffles": 10}, "baffles = 10 .* 37.4"),
        ({"d_o": "20 mm", "L": "3 m", "N": 300, "area": "100 m**2"}, "area = 100 .* 56.5"),
        ({"D_shell": "1 m", "D_bundle": "0.9 m", "clearance": "20 mm"}, "D_bundle = 0.9 m contra"),
        ({"D_shell": "1 m", "D_bundle": "1.1 m"}, "gives clearance = -"),
        ({**SQUARE, "N": 300, "passes": 1, "clearance": "35 mm"}, "N = 300 .* 177 fit"),
        ({**SQUARE, "N": 300}, "cannot fit D_shell = 0.54 m"),
        ({"head": "u-tube", "passes": 1}, "U-tubes make two passes"),
        ({"count": "exact"}, "needs D_shell"),
        ({"count": "smooth", "K_count": 0.3}, "Only count='sinnott'"),
        ({"shell_side": "kern", "S_m": "0.1 m**2"}, "S_m cannot be given"),
        ({"T_shell_out": "40 degC"}, "Give a stream its T_out"),
        ({"Q": "4 MW"}, "Give a stream its T_out"),
        ({"F": 0.9}, "F cannot be given"),
    ],
)
def test_contradictions_are_refused_by_name(sizes, words):
    with pytest.raises(hx.InputError, match=words):
        unit(**sizes)


@pytest.mark.parametrize(
    "setting",
    ["pitch=3 cm", "d_i=1 cm", "D_bundle=1 m", "D_shell=1 m", "baffles=9", "area=9 m2", "S_m=1 m2"],
)
def test_a_problem_cannot_give_them_another_formula(setting):
    name, value = setting.split("=")
    with pytest.raises(hx.InputError, match=f"{name} follows from a formula"):
        plain().modify(set={name: hx.amount(value)})


def test_a_later_change_cannot_break_an_agreement():
    problem = hx.Problem(unit(L="4.2672 m", baffle_spacing="0.09779 m", baffles=42))
    assert hx.rate(problem).feasible
    assert (
        not hx.rate(problem.modify(set={"L": "6 m"})).constraints["baffles_agrees_below"].satisfied
    )


def test_kerns_count_stands_and_too_many_are_a_limit():
    problem = hx.Problem(unit(**SQUARE, N=158, passes=4))
    r = hx.rate(problem)
    assert r.feasible and "pass lanes" not in str(r.warnings)
    assert ht.Ntubes_Phadkeb(r["D_bundle"], 0.0254, 0.03175, 4, 90) == pytest.approx(158, abs=6)
    r = hx.rate(problem.modify(set={"N": 300}))
    assert not r.constraints["tubes_fit"].satisfied
    assert "about 174" in str(r.warnings)


def test_a_head_sets_the_clearance_either_way():
    r = rated(unit(**SQUARE, head="split-ring", count="exact"))
    assert r["clearance"] == pytest.approx(0.0444 + 0.0278 * r["D_bundle"])
    assert r["N"] == ht.Ntubes_Phadkeb(r["D_bundle"], 0.0254, 0.03175, 2, 90)
    r = rated(unit(head="fixed", N=3216, d_o="19.05 mm", passes=8))
    assert r["D_bundle"] == pytest.approx(1.5, rel=0.005)  # Phadke's. Sinnott's law gives 1.34.
    assert r["D_shell"] == pytest.approx(0.008 + 1.01 * r["D_bundle"])


def test_a_shell_with_no_room_says_so():
    assert "has no room for tubes" in rated(unit(D_shell="90 mm", count="exact")).message


@pytest.mark.parametrize(
    ("heater", "length"), [(TubularAirHeater, "L"), (NaturalDraughtHeater, "tube_length")]
)
def test_the_air_heaters_follow_too(heater, length):
    usual = rated(heater(gas("600 K"), gas("300 K"), t="1 mm", **{length: "3 m"}))
    sizes = {"d_i": f"{usual['d_i']} m", "area": f"{usual['area']} m**2"}
    other = rated(heater(gas("600 K"), gas("300 K"), **sizes))
    for name in ("t", "dP_gas", "dP_air", "Q"):
        assert other[name] == pytest.approx(usual[name])
    with pytest.raises(hx.InputError, match="T_air_out cannot be given"):
        heater(gas("600 K"), gas("300 K"), T_air_out="400 K")


def test_a_duty_cannot_be_written_over_a_conductance():
    with pytest.raises(hx.InputError, match="Give UA, or"):
        CounterflowExchanger(methanol(), water(), UA="30 kW/K", Q="1 MW")
