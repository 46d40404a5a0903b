import math
import pickle

import numpy as np
import pytest

import hxopt as hx
from support import model


def curve(x):
    if x > 4:
        raise ValueError("off the chart")
    return (x - 2) ** 2 + 1 if x >= 1 else math.nan


def charted(function=curve, **options):
    m = model(x=hx.var("0 m", "10 m", default="3 m"))
    m.y = hx.black_box(function, "m", "kW", **options)(m.x)
    return hx.Problem(minimize=m.y)


def test_the_function_works_in_its_own_units():
    m = model(T=hx.var("250 K", "400 K", default="300 K"))
    m.y = hx.black_box(lambda T, d: T * d, ["degC", "mm"], "kPa")(m.T, "2 cm")
    assert hx.rate(hx.Problem(m))["y"] == pytest.approx(26.85 * 20e3)
    with pytest.raises(hx.InputError, match="black_box"):
        m.z = hx.black_box(lambda d: d, "mm", "kPa")(m.T)


@pytest.mark.parametrize("solver", ["auto", "de"])
def test_failed_calls_are_counted_and_avoided(solver):
    failed = set()

    def spied(x):
        failed.update([x] * (not 1 <= x <= 4))
        return curve(x)

    result = hx.solve(charted(spied), solver)
    assert (result["x"], result["y"]) == pytest.approx((2, 1000), rel=1e-3)
    assert result.failed_calls == {"spied": len(failed)} and failed
    assert "calls of spied failed" in result.warnings[-1]


def test_a_design_at_which_the_call_fails_is_infeasible():
    result = hx.rate(charted().modify(set={"x": "5 m"}))
    assert result.status == "infeasible" and "off the chart" in result.warnings[-1]


def test_one_bad_design_does_not_spoil_an_array():
    problem = charted(np.vectorize(curve), vectorized=True, name="curve")
    y = problem.evaluate("y", {"x": [0.5, 2, 3, 5]})["y"]
    np.testing.assert_allclose(y, [np.nan, 1000, 2000, np.nan])


def test_a_problem_with_a_lambda_pickles():
    assert hx.rate(pickle.loads(pickle.dumps(charted(lambda x: 2 * x))))["y"] == 6000


def test_a_proof_refuses_it_by_name():
    with pytest.raises(hx.InputError, match="black box curve"):
        hx.solve(charted(), "global")
    assert "curve(x)" in str(charted()._tables()[-1].rows)
