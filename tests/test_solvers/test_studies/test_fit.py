import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import hxopt as hx
from formulations.analysis.derivatives import jacobian
from formulations.problems.problem import system_of
from support import jacketed, model


def line():
    m = model(x=hx.param("1 m"), a=hx.param("0 m"), b=hx.param(1))
    m.y = m.a + m.b * m.x
    return m


def test_a_line_matches_scipys_regression():
    x = np.arange(8.0)
    y = 2 + 0.5 * x + np.random.default_rng(0).normal(0, 0.1, 8)
    found = hx.fit(
        line(), pd.DataFrame({"x [cm]": [*100 * x, 5], "y [m]": [*y, np.nan]}), ["a", "b"]
    )
    theirs = stats.linregress(x, y)
    assert (found["a"], found["b"]) == pytest.approx((theirs.intercept, theirs.slope))
    assert found.estimates["b"]["upper"] == pytest.approx(
        theirs.slope + stats.t.ppf(0.975, 6) * theirs.stderr
    )
    assert hx.rate(found.problem)["y"] == pytest.approx(theirs.intercept + theirs.slope)


def test_a_fit_through_an_implicit_equation_matches_curve_fit():
    m = model(x=hx.param(1), k=hx.param(1), y=hx.unknown(0, 50))
    m.law = m.y**2 + m.y == m.k * m.x

    def explicit(x, k):
        return (np.sqrt(1 + 4 * k * x) - 1) / 2

    x = np.arange(1.0, 10)
    y = explicit(x, 3) + np.random.default_rng(1).normal(0, 0.05, 9)
    (k,), ((variance,),) = optimize.curve_fit(
        explicit, x, y, sigma=np.full(9, 0.05), absolute_sigma=True
    )
    found = hx.fit(m, {"x": x, "y": y}, {"k": (0.1, 10)}, sigma={"y": 0.05}).estimates["k"]
    assert (found["value"], found["standard_error"]) == pytest.approx((k, variance**0.5), rel=1e-5)


def test_the_jacketed_cooler_can_be_fitted():
    data = {"T_tube_out": ["42.3231 degC"], "T_jacket_out": ["39.6695 degC"]}
    found = hx.fit(jacketed(), data, ["U_tube", "U_jacket"], dict.fromkeys(data, "0.1 degC"))
    assert (found["U_tube"], found["U_jacket"]) == pytest.approx((30, 45), rel=1e-4)


def test_what_the_data_do_not_determine_is_named(tmp_path):
    found = hx.fit(line(), {"x [m]": [1, 1, 1], "y [m]": [2.0, 2.1, 1.9]}, ["a", "b"])
    assert found.warnings == ["The data do not determine a, b."]
    hx.save(found, tmp_path / "fit.json")
    assert hx.load(tmp_path / "fit.json") == found
    with pytest.raises(hx.InputError, match="too few"):
        hx.fit(line(), {"x [m]": [1], "y [m]": [2]}, ["a", "b"])


@pytest.mark.parametrize("case", ["methanol-cooler", "cgam"])
def test_symbolic_derivatives_match_differences(case):
    problem = hx.case(case)
    system, rated = system_of(problem), hx.rate(problem)
    names, goal = [node.name for node in system.variables], system.objectives[0].name
    (slopes,) = jacobian(system, [goal], names, {name: rated[name] for name in names})
    for name, slope in zip(names, slopes, strict=True):
        ends = problem.evaluate([goal], {name: rated[name] * np.array([1 - 1e-6, 1 + 1e-6])})[goal]
        assert slope == pytest.approx(np.diff(ends)[0] / (2e-6 * rated[name]), rel=1e-5)
