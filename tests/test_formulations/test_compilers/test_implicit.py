import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import hxopt as hx
from support import GRADIENT_SOLVERS, model


def colebrook():
    m = model(Re=hx.var(4e3, 1e8, default=1e5), f=hx.unknown(1e-3, 0.2))
    m.law = hx.equation(1 / hx.sqrt(m.f) == -2 * hx.log(2.51 / (m.Re * hx.sqrt(m.f))) / np.log(10))
    return m


def test_a_population_is_solved_at_once():
    Re = np.geomspace(4e3, 1e8, 20_000).reshape(100, 200)
    exact = (2 / np.log(10) * lambertw(Re * np.log(10) / 5.02).real) ** -2
    assert hx.Problem(colebrook()).evaluate(["f"], {"Re": Re})["f"] == pytest.approx(
        exact, rel=1e-12
    )


@given(st.floats(0.2, 5), st.floats(0.2, 5))
def test_coupled_and_chained_blocks(x, y):
    m = model(a=hx.param(x * y), b=hx.param(x / y))
    m.z, m.x, m.y = hx.unknown(0, 100), hx.unknown(0.01, 10), hx.unknown(0.01, 10)
    m.product = m.x * m.y
    m.third, m.first, m.second = m.z**3 == m.x + m.y, m.product == m.a, m.x / m.y == m.b
    result = hx.rate(hx.Problem(m))
    assert (result["x"], result["y"], result["z"]) == pytest.approx(
        (x, y, (x + y) ** (1 / 3)), rel=1e-9
    )


def test_members_without_a_root_are_nan_and_spoil_no_other():
    m = model(a=hx.var(-9, 9), x=hx.unknown(0, 10))
    m.root = m.x**2 == m.a
    found = hx.Problem(m).evaluate(["x"], {"a": [4, -1, 9]})["x"]
    assert found == pytest.approx([2, np.nan, 3], nan_ok=True)
    result = hx.rate(hx.Problem(m, set={"a": -1}))
    assert result.status == "failed"
    assert "No solution of root was found with x from 0 to 10, at a = -1" in result.message


@pytest.mark.parametrize("solver", [*GRADIENT_SOLVERS, "de"])
def test_solvers_optimise_through_an_implicit_equation(solver):
    m = colebrook()
    result = hx.solve(hx.Problem(minimize=m.Re, subject_to=m.f <= 0.015), solver)
    assert result["Re"] == pytest.approx(2.51 / 0.015**0.5 * 10 ** (0.5 / 0.015**0.5), rel=1e-5)


def test_one_model_sizes_as_well_as_rates(heater):
    sized = hx.rate(heater.modify(solve_for={"L": "Q == 4[MW]"}))
    assert hx.rate(heater.modify(set={"L": f"{sized['L']} m"}))["Q"] == pytest.approx(
        4e6, rel=1e-10
    )


def test_a_recycle_is_torn_without_help():
    m = model(feed=hx.param("1 kg/s"), back=hx.var("0 kg/s", "100 kg/s"))
    m.mixed = m.feed + m.back
    assert hx.rate(hx.Problem(m, set={m.back: 0.75 * m.mixed}))["mixed"] == pytest.approx(4)


def test_too_many_or_too_few_equations_name_the_part():
    m = colebrook()
    m.y = hx.unknown(0, 1)
    with pytest.raises(hx.InputError, match=r"^Too few equations: for the unknown\(s\) y there"):
        hx.Problem(m)
    m.again = m.f == 0.02
    with pytest.raises(
        hx.InputError, match=r"Too many equations: again, law must hold.*: f\..*Too few"
    ):
        hx.Problem(m)


def test_nothing_is_proved_by_trying_one_root_of_two():
    m = model(n=hx.integer(1, 3), y=hx.unknown(-3, 3))
    m.root = m.y**2 == m.n
    tried = hx.solve(hx.Problem(minimize=m.y), "enumerate")
    assert (tried.status, tried.bound) == ("feasible", None)
    for fixed in ({}, {"n": 2}):
        assert not hx.solve(
            hx.Problem(minimize=m.n, subject_to=m.y <= -0.5, set=fixed)
        ).infeasibility_proved


def test_a_model_may_grow_after_it_has_joined_a_problem():
    m = model(x=hx.var(1, 4))
    problem = hx.Problem(m)
    m.y, m.cap = (m.x - 3) ** 2, m.x <= 2
    assert hx.solve(problem.modify(minimize=m.y))["x"] == pytest.approx(2)
