"""Purchased prices, against figures worked from the published laws."""

from functools import cache

import numpy as np
import pytest

import hxopt as hx
from hxopt.models import TowlerPrice, TurtonPrice

AREAS = np.geomspace(0.01, 1e6, 2000)
TURTON = {
    "fixed": 23_570, "u-tube": 30_020, "floating": 25_330, "kettle": 97_990, "air-cooler": 50_190,
    "plate": 93_970,
}  # fmt: skip


@cache
def turton(kind):
    return hx.Problem(TurtonPrice(area="100 m**2", kind=kind))


@pytest.mark.parametrize(("kind", "price"), TURTON.items())
def test_turtons_price_at_a_hundred_square_metres(kind, price):
    r = hx.rate(turton(kind))
    assert (r["price"], r.warnings) == (pytest.approx(price, abs=5), [])


@pytest.mark.parametrize("kind", TURTON)
def test_turtons_price_rises_smoothly_with_area_everywhere(kind):
    slope = np.diff(np.log(turton(kind).evaluate("price", {"area": AREAS})["price"]))
    assert slope.min() > 0
    assert abs(np.diff(slope)).max() < np.log(AREAS[1] / AREAS[0]) ** 2


@pytest.mark.parametrize(
    ("options", "price"),
    [
        ({}, 41_560),
        ({"floating": 1}, 49_580),
        ({"kettle": True}, 54_240),
        ({"plate": True}, 18_280),
    ],
)
def test_towlers_price_at_a_hundred_square_metres_and_its_rise(options, price):
    problem = hx.Problem(TowlerPrice(area="100 m**2", **options))
    r = hx.rate(problem)
    assert (r["price"], r.warnings) == (pytest.approx(price, abs=5), [])
    assert np.diff(problem.evaluate("price", {"area": AREAS})["price"]).min() > 0


def test_pressure_metal_and_index_scale_the_price():
    r = hx.rate(turton("fixed").modify(set={"P": "100 bar", "F_m": 1.81, "CEPCI": 794}))
    F_p = 10 ** (0.03881 - 0.11272 * 2 + 0.08183 * 4)
    assert r["price"] == pytest.approx(2 * 23_570 * 1.81 * F_p, rel=2e-4)
    assert r["installed"] == pytest.approx(2 * 23_570 * (1.63 + 1.66 * 1.81 * F_p), rel=2e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"area": "9 m**2"}, "outside the range"), ({"area": "101 m**2"}, "outside the range"),
     ({"P": "150 bar"}, "140 bar")],
)  # fmt: skip
def test_a_price_beyond_its_law_carries_a_warning(changes, words):
    (warning,) = hx.rate(turton("kettle").modify(set=changes)).warnings
    assert words in warning
