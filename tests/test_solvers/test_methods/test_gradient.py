import numpy as np
import pyomo.environ as pyo
import pytest

import hxopt as hx
from support import GRADIENT_SOLVERS, model, needs

ALL = [*GRADIENT_SOLVERS, "ga", "de"]


@pytest.mark.parametrize("solver", ALL)
def test_a_power_law_cost_needs_no_start(solver):
    m = model(A=hx.var("0 m**2", None))
    cost = hx.number_in(m.A, "m**2") ** 0.6
    result = hx.solve(hx.Problem(minimize=cost + hx.amount("600 m**2") / m.A), solver)
    assert result["A"] == pytest.approx(1000 ** (1 / 1.6), rel=1e-3)
    result = hx.solve(hx.Problem(minimize=m.A**0.6, subject_to=m.A >= "12 m**2"), solver)
    assert result["A"] == pytest.approx(12, rel=1e-3)


@pytest.mark.parametrize("solver", GRADIENT_SOLVERS)
def test_an_optimum_where_the_slope_is_infinite(solver):
    m = model(A=hx.var(0, None), x=hx.var(0, 5))
    result = hx.solve(hx.Problem(minimize=m.A**0.6 + (m.x - 2) ** 2 + 1), solver)
    assert result.status == "locally_optimal"
    assert (result["A"], result["x"]) == pytest.approx((0, 2), abs=1e-4)


@pytest.mark.parametrize("solver", GRADIENT_SOLVERS)
def test_wild_magnitudes_need_no_scaling(solver):
    m = model(
        Q=hx.var("0 W", "1e9 W"),
        P=hx.var("1 bar", "300 bar"),
        R=hx.var("0 m**2*K/W", "1e-2 m**2*K/W"),
    )
    q, p, r = m.Q / "1e8 W", m.P / "1.7e7 Pa", m.R / "1e-4 m**2*K/W"
    problem = hx.Problem(
        minimize=(q + p + r) * "1e-7 USD/s", subject_to=m.Q * m.P * m.R >= "1.7e11 Pa*m**2*K"
    )
    result = hx.solve(problem, solver)
    assert result.status == "locally_optimal"
    assert (result["Q"], result["P"], result["R"]) == pytest.approx((1e8, 1.7e7, 1e-4), rel=1e-5)


@pytest.mark.parametrize("solver", GRADIENT_SOLVERS)
@pytest.mark.parametrize(("power", "sign", "best"), [(2, -1, -1), (3, 1, -1), (4, 1, 0)])
def test_a_stationary_start_is_not_taken_for_an_optimum(solver, power, sign, best):
    m = model(x=hx.var(-1, 1, default=0))
    result = hx.solve(hx.Problem(minimize=sign * m.x**power), solver)
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(best, abs=1e-6))


@pytest.mark.parametrize("solver", GRADIENT_SOLVERS)
def test_an_unbounded_problem_is_never_optimal(solver):
    m = model(x=hx.var(0, None))
    assert hx.solve(hx.Problem(maximize=m.x), solver).status in ("feasible", "failed")


@pytest.mark.parametrize("solver", ALL)
def test_hock_schittkowski_71(solver):
    m = model(**{name: hx.var(1, 5) for name in "abcd"})
    problem = hx.Problem(
        minimize=m.a * m.d * (m.a + m.b + m.c) + m.c,
        subject_to=[m.a * m.b * m.c * m.d >= 25, m.a**2 + m.b**2 + m.c**2 + m.d**2 == 40],
    )
    result = hx.solve(problem, solver)
    assert result.feasible
    assert result.objective == pytest.approx(
        17.0140173, rel=1e-2 if solver in ("ga", "de") else 1e-7
    )


@pytest.mark.parametrize("solver", ["ga", "de"])
def test_designs_that_give_nan_are_infeasible_and_the_search_goes_on(solver):
    m = model(x=hx.var(-10, 10))
    result = hx.solve(hx.Problem(minimize=m.x - 2 * hx.sqrt(m.x - 6)), solver)
    assert (result.status, result["x"]) == ("feasible", pytest.approx(7, rel=1e-3))
    assert "could not be evaluated" in result.message


@pytest.mark.parametrize("solver", ALL)
def test_a_model_that_is_undefined_everywhere_fails_and_says_where(solver):
    m = model(x=hx.var(1, 2))
    m.gap = 1 - 3 * m.x
    m.root = hx.sqrt(m.gap)
    result = hx.solve(hx.Problem(minimize=m.root + 1), solver)
    assert result.status == "failed"
    assert result.message.startswith("root = sqrt(gap) is undefined at gap = -")


@needs("highspy")
def test_any_pyomo_solver_by_name(heater):
    m = model(x=hx.var(0, 10), n=hx.integer(0, 10))
    problem = hx.Problem(maximize=m.x + 3 * m.n, subject_to=m.x + 2 * m.n <= 7.5)
    result = hx.solve(problem, "pyomo:highs")
    assert (result.status, result.relaxed) == ("locally_optimal", [])
    assert (result["x"], result["n"]) == pytest.approx((1.5, 3))
    assert hx.solve(heater, "pyomo:highs").status == "failed"
    with pytest.raises(hx.InputError, match="cannot find the solver 'nothing'"):
        hx.solve(problem, "pyomo:nothing")


def test_the_pyomo_plugin_gives_duals_and_rebuilds_only_when_it_must():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1])
    m.total = pyo.Param(initialize=4, mutable=True)
    m.cost = pyo.Objective(expr=sum(x**2 for x in m.x.values()))
    m.enough = pyo.Constraint(expr=m.x[0] + m.x[1] >= m.total)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("hxopt.ipopt")
    solver.solve(m)
    built = solver._nlp
    m.total = 6
    solver.solve(m)
    assert solver._nlp is built
    assert (m.x[0].value, m.dual[m.enough]) == pytest.approx((3, 6))
    m.x[0].fix(1)
    solver.solve(m)
    assert m.x[1].value == pytest.approx(5)
    m.never = pyo.Constraint(expr=m.x[0] >= 2)
    assert solver.solve(m).solver.termination_condition == "infeasible"


def test_a_wrong_option_is_named(heater):
    for solver in ("ipopt", "sqp", "ga"):
        with pytest.raises(hx.InputError, match="populaton"):
            hx.solve(heater, solver, options={"populaton": 3})
    assert np.isfinite(hx.solve(heater, "ipopt", options={"max_iter": 1}).objective)


@pytest.mark.parametrize("solver", GRADIENT_SOLVERS)
@pytest.mark.parametrize(
    ("objective", "start", "best"),
    [
        (lambda x, y: 1e4 - x + y**2, -1, 9999),
        (lambda x, y: -100 - x**2 + y**2, 0, -101),
        (lambda x, y: 1000 - x**2 + y**2, 0, 999),
        (lambda x, y: 1 - x**4 + y**2, 0, 0),
        (lambda x, y: 1 + y**2 + x**3, 0, 0),
        (lambda x, y: 200 + x**3 + y**2, 0.6, 199),
        (lambda x, y: 1e9 + 100 * (x - 0.3) ** 2 + y**2, 0, 1e9),
    ],
)
def test_a_constant_in_the_objective_hides_no_way_down(solver, objective, start, best):
    m = model(x=hx.var(-1, 1, default=start), y=hx.var(-1, 1, default=0))
    result = hx.solve(hx.Problem(minimize=objective(m.x, m.y)), solver)
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(best, abs=1e-5))


def test_a_constant_on_both_sides_hides_no_violation():
    m = model(n=hx.integer(1, 10))
    assert hx.solve(hx.Problem(minimize=m.n, subject_to=m.n + 1e7 >= 1e7 + 8))["n"] == 8


@pytest.mark.parametrize(
    "solver", ["ipopt", "sqp", pytest.param("global", marks=needs("maingopy"))]
)
@pytest.mark.usefixtures("maingo_in_a_fork")
def test_a_pole_is_no_optimum(solver):
    m = model(x=hx.var(-1, 1, default=-0.5), y=hx.var(0, 1))
    for problem in (hx.Problem(minimize=1 / m.x), hx.Problem(minimize=hx.log(m.y))):
        result = hx.solve(problem, solver, time_limit=5)
        assert result.bound is None
        assert result.status in ("feasible", "failed") or result["x"] == 1  # That one is local.
