"""Chevron plates, against ht and fluids."""

from functools import cache

import fluids
import ht
import numpy as np
import pytest

import hxopt as hx
from hxmodels.correlations.chevron_plates import KumarPlate, MartinPlate
from support import model

KUMAR_ANGLES = (25, 30, 40, 45, 60)
STEPS = {
    "martin": [2000],
    25: [20, 50, 500],
    30: [20, 40, 400],
    40: [20, 300],
    45: [10, 15, 100, 300],
    60: [10, 100],
}
"""The Reynolds numbers at which the published forms change."""


@cache
def problem(name):
    if name == "martin":
        return hx.Problem(MartinPlate.example())
    m = model(angle=hx.choice({angle: {} for angle in KUMAR_ANGLES}, "Angle", 45))
    m.Re, m.Pr = hx.param(1000), hx.param(5)
    m.law = KumarPlate(Re=m.Re, Pr=m.Pr, angle=m.angle)
    m.Nu, m.f = hx.derived(m.law.Nu), hx.derived(m.law.f)
    return hx.Problem(m)


def found(name, angle, Re, Pr=5):
    at = {"Re": Re, "Pr": Pr, "angle": angle}
    return np.array([*problem(name).evaluate(["Nu", "f"], at).values()])


def published(name, angle, Re, Pr=5):
    if name == "martin":
        Nu, f = ht.Nu_plate_Martin, fluids.friction_plate_Martin_1999
    else:
        Nu, f, angle = ht.Nu_plate_Kumar, fluids.friction_plate_Kumar, 90 - angle
    return np.array([np.vectorize(Nu)(Re, Pr, angle), np.vectorize(f)(Re, angle)])


def away_from(steps, Re):
    return Re[(abs(Re[:, None] / steps - 1) > 0.05).all(1)]


def test_martin_agrees_with_ht_and_fluids():
    rng = np.random.default_rng(1)
    Re = away_from(STEPS["martin"], np.geomspace(200, 1e4, 300))
    case = "martin", rng.uniform(10, 80, len(Re)), Re, rng.uniform(1, 100, len(Re))
    assert found(*case) == pytest.approx(published(*case), rel=1e-9)


@pytest.mark.parametrize("angle", KUMAR_ANGLES)
def test_kumar_agrees_with_ht_and_fluids_at_the_other_angle(angle):
    Re = away_from(STEPS[angle], np.geomspace(0.1, 1e4, 100))
    case = "kumar", angle, Re, np.random.default_rng(angle).uniform(1, 100, len(Re))
    assert found(*case) == pytest.approx(published(*case), rel=1e-9)


@pytest.mark.parametrize("name", ["martin", "kumar"])
def test_a_greater_angle_gives_more_heat_and_more_friction(name):
    assert (np.diff(found(name, np.array(KUMAR_ANGLES), 3000)) > 0).all()


@pytest.mark.parametrize(
    ("name", "angle"), [("martin", 30), ("martin", 60), *(("kumar", a) for a in KUMAR_ANGLES)]
)
def test_the_branches_join_with_no_jump_in_value_or_slope(name, angle):
    """Second differences are of order 1 at a jump, h at a kink, and h² on a smooth curve."""
    for step in STEPS[name if name == "martin" else angle]:
        x, h = np.linspace(-0.1, 0.1, 4001, retstep=True)
        curves = np.log(found(name, angle, step * np.exp(x)))
        assert abs(np.diff(curves, 2)).max() < 100 * h**2
        sides = np.log(published(name, angle, step * np.array([1 - 1e-9, 1 + 1e-9])))
        assert (sides.min(1) - 1e-6 < curves[:, 2000]).all()
        assert (sides.max(1) + 1e-6 > curves[:, 2000]).all()
