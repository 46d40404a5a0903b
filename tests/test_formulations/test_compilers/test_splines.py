"""Tables in every target. They hold cubics, which a spline gives exactly, or are held to SciPy."""

import numpy as np
import pytest
from scipy.interpolate import RectBivariateSpline

import hxopt as hx
from formulations.compilers.casadi_nlp import direct
from formulations.problems.problem import system_of
from hxmodels.language.algebra.spline import Axis, Spline
from solvers.methods.gradient.program import program
from support import model

X, Y = np.geomspace(1, 9, 21), np.linspace(0, 2, 15) ** 2
AXES = Axis(tuple(X.tolist())), Axis(tuple(Y.tolist()))
WAVES = np.sin(X[:, None] / 2 + Y) + 0.3 * X[:, None]
WAVE = Spline("wave", AXES, WAVES)
SCIPY = RectBivariateSpline(X, Y, WAVES)
BOWL = Spline("bowl", AXES, (X[:, None] - 3) ** 2 + (Y - 1) ** 2 * (Y + 1) + 1)
SQUARE = Spline("square", AXES[:1], X**2)


def bowl():
    """Its least is 1 at y = 1 and x² = 3."""
    m = model(x=hx.var(1, 2.9), y=hx.var(0, 4), p=hx.param(2))
    m.loss = BOWL.of(SQUARE.of(m.x), m.y) * SQUARE.of(m.p) / 4
    return hx.Problem(minimize=m.loss)


@pytest.mark.parametrize("solver", ["ipopt", "cyipopt", "sqp"])
def test_gradient_methods_take_them(solver):
    if solver == "cyipopt":
        pytest.importorskip("cyipopt")
    result = hx.solve(bowl(), solver)
    assert result.status == "locally_optimal"
    assert (result["x"], result["y"], result.objective) == pytest.approx((3**0.5, 1, 1), 1e-5)


@pytest.mark.parametrize("solver", ["auto", "bonmin"])
def test_searches_over_whole_numbers_take_them(solver):
    m = model(n=hx.integer(1, 9), y=hx.var(0, 4))
    result = hx.solve(hx.Problem(minimize=BOWL.of(0.7 * m.n, m.y)), solver)
    assert (result["n"], result["y"], result.objective) == pytest.approx((4, 1, 1.04), abs=1e-5)


def test_casadi_has_exact_derivatives_of_nested_look_ups():
    m = model(x=hx.var(1, 9), y=hx.var(0, 4))
    nested = WAVE.of(WAVE.of(m.x, m.y) + 3, WAVE.of(m.x, 1) + m.y / 4 + 1)
    system = system_of(hx.Problem(minimize=nested))
    compiled = program(system)

    def f(x, y):
        return SCIPY.ev(SCIPY.ev(x, y) + 3, SCIPY.ev(x, 1) + y / 4 + 1)

    for point in np.random.default_rng(0).uniform([1, 0], [7, 3], (10, 2)):
        compiled.model.load(system, dict(zip("xy", point, strict=True)))
        p, steps = compiled.nlp.instance([]).p, 1e-6 * np.eye(2)
        gradient, hessian = direct(compiled.nlp, "gradient"), direct(compiled.nlp, "hessian")
        value, slopes = gradient(point, p)
        assert value[0] == pytest.approx(f(*point), abs=1e-12)
        rises = [f(*(point + step)) - f(*(point - step)) for step in steps]
        assert slopes == pytest.approx(np.array(rises) / 2e-6, abs=1e-7)
        bends = [gradient(point + step, p)[1] - gradient(point - step, p)[1] for step in steps]
        found = hessian.dense(hessian(point, p, 1.0, [])[0])
        assert found == pytest.approx(np.triu(bends) / 2e-6, abs=1e-6)
