"""No status is false, however the problem is scaled or bounded."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from support import GRADIENT_SOLVERS, model, needs

SOLVERS = ["auto", *GRADIENT_SOLVERS]


def rosenbrock(x, y):
    return (1 - x) ** 2 + 100 * (y - x**2) ** 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("start", [None, {"x": 330, "y": 330**2}])
def test_the_slope_of_a_stiff_valley_is_followed(solver, start):
    m = model(x=hx.var(-1e6, 1e6), y=hx.var(-1e6, 1e6))
    result = hx.solve(hx.Problem(minimize=rosenbrock(m.x, m.y)), solver, start=start)
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(0, abs=1e-12))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("start", [None, {"x": 0, "y": 0}, {"x": 0.5, "y": 0.25}])
def test_an_inflection_along_a_curved_limit_is_left(solver, start):
    m = model(x=hx.var(-1, 1), y=hx.var(-1, 1))
    result = hx.solve(hx.Problem(minimize=m.x**3, subject_to=m.y == m.x**2), solver, start=start)
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(-1))


@pytest.mark.parametrize(
    "objective",
    [
        lambda x, y: x * y,
        lambda x, y: x**3 - 3 * x * y**2,
        lambda x, y: x**2 * y**2 * (x - y),
        lambda x, y: x**2 - y**4,
        lambda x, y: -abs(x) + y**2,
        lambda x, y: hx.minimum(x, y) - (x + y) / 2,
    ],
)
def test_a_saddle_is_left(objective):
    m = model(x=hx.var(-1, 1), y=hx.var(-1, 1))
    result = hx.solve(hx.Problem(minimize=objective(m.x, m.y)), "ipopt", start={"x": 0, "y": 0})
    assert result.status == "locally_optimal"
    assert result.objective < -0.9


@pytest.mark.parametrize("way_down", [lambda x: -(x**2), lambda x: x**3, lambda x: -(x**6)])
def test_a_saddle_among_many_variables_is_left(way_down):
    m = model(**{f"x{i}": hx.var(-5, 5, default=0) for i in range(220)})
    x = [getattr(m, f"x{i}") for i in range(220)]
    problem = hx.Problem(minimize=1 + sum(v**2 for v in x[1:]) + way_down(x[0] / 5))
    result = hx.solve(problem, "ipopt", start={"x0": 0})
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("through_an_equation", [False, True])
def test_the_last_float_before_a_pole_is_no_optimum(through_an_equation):
    m = model(x=hx.var(-1, 1))
    pole, rules = 1 / (m.x - 0.3), []
    if through_an_equation:
        m.y = hx.var(None, None, default=-3)
        pole, rules = m.y, [m.y == pole]
    problem = hx.Problem(minimize=m.x**2 + pole, subject_to=rules)
    x = 0.3 - 3e-14
    start = {"x": x, "y": 1 / (x - 0.3)} if through_an_equation else {"x": x}
    result = hx.solve(problem, start=start)
    assert result.objective < -1e13
    assert result.status == "feasible"


@pytest.mark.parametrize("gain", [lambda n: n, hx.log])
def test_a_whole_number_that_runs_away_is_no_optimum(gain):
    m = model(n=hx.integer(1, None), x=hx.var(0, 1))
    result = hx.solve(hx.Problem(maximize=gain(m.n) - m.x), time_limit=2)
    assert (result.status, result.alternatives) == ("feasible", [])
    assert any("may be unbounded: n" in warning for warning in result.warnings)


def test_a_vertex_at_the_origin_is_an_optimum():
    m = model(x=hx.var(None, None), z=hx.var(None, None))
    rules = [m.x <= 3 * m.z, -m.x <= 0.7 * m.z, m.z <= 0.1]
    result = hx.solve(hx.Problem(minimize=2 * m.z - m.x**2 - m.z**2, subject_to=rules), "ipopt")
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(0, abs=1e-12))


def test_whole_numbers_get_no_allowance_for_rounding():
    m = model(a=hx.integer(0, 10**7), b=hx.integer(0, 10**7))
    problem = hx.Problem(minimize=m.a + m.b, subject_to=1000003 * m.a - 999983 * m.b == 1)
    near = problem.modify(vary={"a": (2899940, 2899960), "b": (2900000, 2900010)})
    result = hx.solve(near)
    assert result.status == "feasible"
    assert "only through the tolerance" in result.warnings[0]


@pytest.mark.parametrize("solver", [*SOLVERS, "ga"])
@pytest.mark.parametrize(
    ("vanishing", "root"),
    [
        (lambda x: hx.log(x**2 / 2), math.sqrt(2)),
        (lambda x: hx.sin(2 * x), math.pi / 2),
        (lambda x: hx.cos(x), math.pi / 2),
        (lambda x: hx.tanh(x**2 - 2), math.sqrt(2)),
        (lambda x: hx.log(x**2 / 2) + hx.sin(x**2 - 2), math.sqrt(2)),
        (lambda x: hx.maximum(x**2 - 2, -1), math.sqrt(2)),
    ],
)
def test_a_constraint_that_holds_is_not_called_broken(solver, vanishing, root):
    m = model(x=hx.var(1, 2))
    problem = hx.Problem(minimize=m.x, subject_to=vanishing(m.x) == 0)
    assert hx.rate(problem.modify(set={"x": root})).feasible
    assert not hx.rate(problem.modify(set={"x": root + 1e-4})).feasible
    if solver != "ga":
        result = hx.solve(problem, solver)
        assert (result.status, result["x"]) == ("locally_optimal", pytest.approx(root))


@pytest.mark.parametrize(
    "solver", [*SOLVERS, "de", pytest.param("global", marks=needs("maingopy"))]
)
@pytest.mark.usefixtures("maingo_in_a_fork")
def test_a_design_that_rests_on_the_tolerance_says_so(solver):
    m = model(x=hx.var(0, 2e6), y=hx.var(0, 2e6))
    problem = hx.Problem(minimize=m.x, subject_to=[m.x >= 1e6, m.x - m.y >= 0.5, m.y >= m.x])
    result = hx.solve(problem, solver, time_limit=10)
    said = any("only through the tolerance" in warning for warning in result.warnings)
    assert result.status == "infeasible" or (result.status == "feasible" and said)


def test_a_catalogue_prefers_an_equality_that_is_met():
    m = model(a=hx.integer(0, 3), b=hx.integer(0, 9))
    problem = hx.Problem(minimize=m.b, subject_to={"sum": 1e7 * m.a + m.b == 1e7 + 3})
    result = hx.solve(problem)
    assert (result.status, result["b"], result.warnings) == ("globally_optimal", 3, [])
    result = hx.solve(problem.modify(vary={"b": (0, 2)}))
    assert result.status == "feasible"
    assert "misses sum by 3" in result.warnings[0]


def test_a_constant_objective_asks_for_a_feasible_design():
    m = model(x=hx.var(0, 9))
    assert hx.solve(hx.Problem(minimize=0, subject_to=m.x**2 == 2))["x"] == pytest.approx(2**0.5)


# The objective, the margins that may not be negative, the residuals, and every local minimum.
KNOWN = {
    "valley": (rosenbrock, lambda x, y: [], lambda x, y: [], [0]),
    "bowl": (
        lambda x, y: (x - 2) ** 2 + (y - 1) ** 2,
        lambda x, y: [y - x**2, 2 - x - y],
        lambda x, y: [],
        [1],
    ),
    "circle": (lambda x, y: x + y, lambda x, y: [], lambda x, y: [x**2 + y**2 - 2], [-2]),
    "corner": (
        lambda x, y: -x - 2 * y,
        lambda x, y: [4 - x - y, 6 - x - 3 * y, x, y],
        lambda x, y: [],
        [-5],
    ),
    "inflection": (lambda x, y: x**3, lambda x, y: [1 - y], lambda x, y: [y - x**2], [-1]),
    "wells": (lambda x, y: (x**2 - 1) ** 2 + y**2 + 3, lambda x, y: [], lambda x, y: [], [3]),
    "saddle": (lambda x, y: x * y, lambda x, y: [2 - x**2 - y**2], lambda x, y: [], [-1]),
    "kink": (
        lambda x, y: abs(x - 1) + 2 * abs(y + x) + 1,
        lambda x, y: [],
        lambda x, y: [],
        [1],
    ),
    "cone": (lambda x, y: x + y + 1, lambda x, y: [2 * y - x, 2 * x - y], lambda x, y: [], [1]),
}
FACTORS = st.integers(-6, 6).map(lambda k: 10.0**k)


def rescaled(name, sizes, weight, factor, width):
    objective, margins, residuals, _ = KNOWN[name]
    m = model(
        x=hx.var(-3 * width * sizes[0], 4 * width * sizes[0]),
        y=hx.var(-4 * width * sizes[1], 3 * width * sizes[1]),
    )
    x, y = m.x / sizes[0], m.y / sizes[1]
    rules = [factor * g >= 0 for g in margins(x, y)] + [factor * h == 0 for h in residuals(x, y)]
    return hx.Problem(m, minimize=weight * objective(x, y), subject_to=rules)


@settings(max_examples=60)
@given(
    name=st.sampled_from(sorted(KNOWN)),
    sizes=st.tuples(FACTORS, FACTORS),
    weight=FACTORS,
    factor=FACTORS,
    width=st.sampled_from([1, 1e2, 1e4, 1e6]),
    solver=st.sampled_from(["auto", "ipopt", "ipopt", "sqp"]),
)
def test_no_status_is_false_under_any_scaling(name, sizes, weight, factor, width, solver):
    objective, margins, residuals, minima = KNOWN[name]
    result = hx.solve(rescaled(name, sizes, weight, factor, width), solver)
    x, y = result["x"] / sizes[0], result["y"] / sizes[1]
    assert result.feasible
    broken = max([0, *np.negative(margins(x, y)), *np.abs(residuals(x, y))])
    assert broken <= 1e-5 * max(1, x**2, y**2)
    if result.status == "locally_optimal":
        assert min(abs(objective(x, y) - value) for value in minima) <= 1e-6
    else:
        assert solver != "auto"
