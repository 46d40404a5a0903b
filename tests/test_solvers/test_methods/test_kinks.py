"""Optima at the kinks of `maximum`, `minimum`, `abs` and `interpolate`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import hxopt as hx
from support import GRADIENT_SOLVERS, model

TABLE = [(0, 5), (1, 3), (2.5, 1.5), (4, 2), (6, 7)]


@pytest.mark.parametrize("solver", ["auto", *GRADIENT_SOLVERS])
def test_the_least_of_a_table_is_at_its_knot(solver):
    m = model(x=hx.var(0, 6))
    result = hx.solve(hx.Problem(minimize=hx.interpolate(m.x, TABLE)), solver, time_limit=20)
    assert (result.status, result.warnings) == ("locally_optimal", [])
    assert (result["x"], result.objective) == pytest.approx((2.5, 1.5), abs=1e-9)


def test_a_dip_in_a_wide_level_range_is_not_leapt_over():
    m = model(x=hx.var(0, 1000))
    problem = hx.Problem(minimize=hx.interpolate(m.x, [(300, 2), (320, 0.5), (340, 1), (400, 3)]))
    for result in (hx.solve(problem), hx.solve(problem, "ipopt", start={"x": 317})):
        assert (result.status, result["x"]) == ("locally_optimal", pytest.approx(320))


@settings(max_examples=8)
@given(st.lists(st.integers(0, 30), min_size=4, max_size=7, unique=True), st.floats(0.1, 2.9))
def test_any_table_against_its_own_values(heights, start):
    m = model(x=hx.var(0, len(heights) - 1))
    problem = hx.Problem(minimize=hx.interpolate(m.x, list(enumerate(heights))))
    assert hx.solve(problem).objective == pytest.approx(min(heights), abs=1e-8)
    local = hx.solve(problem, "ipopt", start={"x": start})
    beside = np.interp(local["x"] + np.array([-1e-3, 1e-3]), range(len(heights)), heights)
    assert local.status == "locally_optimal"
    assert (beside >= local.objective - 1e-8).all()


@pytest.mark.parametrize("worst", [False, True])
def test_a_fit_by_absolute_deviations_equals_the_linear_programme(worst):
    random = np.random.default_rng(1)
    A, b = random.normal(size=(15, 3)), random.normal(size=15)
    m = model(u=hx.var(-9, 9), v=hx.var(-9, 9), w=hx.var(-9, 9))
    errors = [abs(p * m.u + q * m.v + r * m.w - s) for p, q, r, s in np.c_[A, b].tolist()]
    slack = np.ones((15, 1)) if worst else np.eye(15)
    rows, cost = np.block([[A, -slack], [-A, -slack]]), [0] * 3 + [1] * slack.shape[1]
    exact = linprog(cost, rows, np.r_[b, -b], bounds=(None, None)).fun
    result = hx.solve(hx.Problem(minimize=hx.maximum(*errors) if worst else sum(errors)), "ipopt")
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(exact, rel=1e-8))


def test_a_price_at_a_kink_is_the_slope_of_the_optimum():
    m = model(x=hx.var(0, 9), y=hx.var(0, 9))
    problem = hx.Problem(minimize=hx.maximum(m.x, 2 * m.y), subject_to={"sum": m.x + m.y >= 6})
    result = hx.solve(problem)
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(4))
    assert result.constraints["sum"].shadow_price == pytest.approx(-2 / 3)


def test_a_kink_in_a_constraint_and_in_an_implicit_equation():
    m = model(x=hx.var(-5, 5), y=hx.var(-5, 5))
    result = hx.solve(hx.Problem(maximize=2 * m.x + m.y, subject_to=abs(m.x) + abs(m.y) <= 1))
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(2))
    m = model(x=hx.var(0, 5), z=hx.unknown(0, 9))
    m.settled = m.z**3 + m.z == hx.minimum(2 * m.x, 3 - m.x)
    result = hx.solve(hx.Problem(maximize=m.z), "ipopt", start={"x": 0.3})
    assert (result.status, result["x"]) == ("locally_optimal", pytest.approx(1))


def test_no_design_of_a_grid_dominates_a_mixed_front_with_a_kink():
    m = model(n=hx.integer(0, 6), t=hx.choice([3.1, 0.7, 5, 1.9]), x=hx.var(0, 4))
    goals = {
        "a": m.t * m.n / 3 + abs(m.x - 1.3) + m.x,
        "b": 10 / (1 + m.t * m.x) + (m.n - 4.2) ** 2 / 3,
    }
    problem = hx.Problem(minimize=goals)
    axes = np.meshgrid(range(7), [3.1, 0.7, 5, 1.9], np.linspace(0, 4, 400))
    grid = problem.evaluate(["a", "b"], dict(zip("ntx", axes, strict=True)))
    for point in hx.pareto(problem, points=5):
        assert not ((grid["a"] < point["a"] - 1e-4) & (grid["b"] <= point["b"])).any()


def test_a_kink_with_a_whole_number():
    m = model(n=hx.integer(1, 8), x=hx.var(0, 6))
    result = hx.solve(hx.Problem(minimize=hx.interpolate(m.x, TABLE) + abs(m.n - 1.7 * m.x) / 9))
    assert (result.status, result["n"]) == ("locally_optimal", 4)
    assert result.objective == pytest.approx(1.5 + 0.25 / 9)
