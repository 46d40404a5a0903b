import numpy as np
import pytest

import hxopt as hx
from hxmodels.fluids.tabulated import UNITS, read_table


def curves(key, T, values):
    rows = [(f"{t} K", f"{y} {UNITS[key]}") for t, y in zip(T, values, strict=True)]
    return read_table(key, rows)[0]


def test_two_viscosities_follow_andrades_law():
    T = np.linspace(250, 450, 99)
    found = curves("mu", [300, 400], [0.5, 0.005])["mu"](T)
    exact = np.log(0.5) + np.log(0.01) * (1 / 300 - 1 / T) / (1 / 300 - 1 / 400)
    assert found == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("rows", [[300, 500], [300, 320, 450, 500]])
def test_a_straight_heat_capacity_has_its_integrals(rows):
    T, found = np.linspace(300, 500, 99), curves("cp", rows, 900 + 3 * np.array(rows))
    h, s = (found[key](T) - found[key](300.0) for key in "hs")
    assert h == pytest.approx(900 * (T - 300) + 1.5 * (T**2 - 300**2), rel=1e-6)
    assert s == pytest.approx(900 * np.log(T / 300) + 3 * (T - 300), rel=1e-5)


@pytest.mark.parametrize(
    ("key", "count"), [*((key, n) for key in ("cp", "mu") for n in (2, 3, 7, 40)), ("rho", 500)]
)
def test_a_table_passes_through_its_rows_and_never_overshoots(key, count):
    random = np.random.default_rng(count)
    T = 250 + np.cumsum(random.uniform(0.01, 1, count)) * 300 / count
    values, order = random.choice([1, 1.01, 3, 40], count), random.permutation(count)
    found = curves(key, T[order], values[order])
    between = np.linspace(T[:-1], T[1:], 30)
    ours = np.exp(found[key](between))
    assert np.r_[ours[0], ours[-1, -1]] == pytest.approx(values, rel=1e-9)
    assert (np.diff(ours, axis=0) * np.sign(np.diff(values)) > -1e-9).all()
    assert np.ptp(ours, axis=0) == pytest.approx(abs(np.diff(values)), abs=1e-8)
    if key == "cp":
        assert found["h"].slope(0)(between) == pytest.approx(ours, rel=5e-3)
        assert (np.diff(found["h"](np.linspace(50, 1500, 3000))) > 0).all()


def test_rows_may_have_any_units():
    found, ends = read_table("mu", {"212 degF": "2 cP", "20 degC": "0.01 Pa*s", "330 K": "5 mPa*s"})
    assert ends == pytest.approx((293.15, 373.15))
    assert np.exp(found["mu"](np.array([293.15, 330, 373.15]))) == pytest.approx([0.01, 5e-3, 2e-3])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("300 K", "1 cP")], "two or more pairs"),
        (["300 K", "1 cP"], "two or more pairs"),
        ([("300 K", "1 cP"), ("26.85 degC", "2 cP")], "two values at 300 K"),
        ([("300 K", "1 cP"), ("310 K", "0 cP")], "at 310 K that is not positive"),
        ([("300 K", "1 cP"), ("-300 degC", "2 cP")], "absolute zero"),
        ([("1 cP", "300 K"), ("2 cP", "310 K")], "A temperature in the table of mu"),
        ([("300 K", 1), ("310 K", 2)], "Give its unit"),
        ([("300 K", "1 cSt"), ("310 K", "2 cSt")], "A value in the table of mu"),
        ([("300 K", None), ("310 K", "2 cP")], "A value in the table of mu"),
        ([(f"{T} K", "1 cP") for T in range(300, 801)], "at most 500"),
    ],
)
def test_a_bad_table_is_refused(rows, message):
    with pytest.raises(hx.InputError, match=message):
        read_table("mu", rows)
