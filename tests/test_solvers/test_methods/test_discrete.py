import itertools
import os
import signal
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from solvers.methods.gradient import bonmin
from support import model, needs

GLOBAL = pytest.param("global", marks=needs("maingopy"))
PIPES = {
    "small": {"d": "20 mm", "price": 1},
    "large": {"d": "60 mm", "price": 9},
    "mid": {"d": "40 mm", "price": 3},
}


def mixed():
    m = model(pipe=hx.choice(PIPES), n=hx.integer(1, 6), v=hx.var("0.5 m/s", "3 m/s"))
    m.flow = m.n * m.v * m.pipe.d**2
    return hx.Problem(
        minimize=m.n * m.pipe.price + (m.v / "1 m/s") ** 2, subject_to=m.flow >= "7 L/s"
    )


@pytest.mark.parametrize("solver", ["auto", "ga", "de", GLOBAL])
def test_a_mixed_problem_returns_real_sizes(solver):
    designs = [
        (n * price + (7e-3 / n / d**2) ** 2, n)
        for d, price in ((0.02, 1), (0.04, 3), (0.06, 9))
        for n in range(1, 7)
    ]
    result = hx.solve(mixed(), solver)
    assert (result.choices, result["n"], result.relaxed) == ({"pipe": "mid"}, min(designs)[1], [])
    assert result.objective == pytest.approx(min(designs)[0], rel=2e-3)
    assert hx.rate(mixed().modify(set=result.design)).objective == pytest.approx(result.objective)


def test_gradient_solvers_relax_and_say_so():
    result = hx.solve(mixed(), "ipopt")
    assert (result.status, result.relaxed) == ("locally_optimal", ["pipe", "n"])
    assert result.choices == {"pipe": "mid"}  # It came out whole, as this one does not:
    m = model(pipe=hx.choice(PIPES))
    assert hx.solve(hx.Problem(minimize=(m.pipe.price - 2) ** 2), "ipopt").choices == {}
    assert result.objective < hx.solve(mixed()).objective
    assert "relaxed pipe, n" in result.warnings[0]


def test_auto_says_which_solver_it_chose():
    assert hx.solve(mixed()).solver == "bonmin"
    assert hx.solve(mixed().modify(vary={"v": ["1 m/s", "2 m/s"]})).solver == "enumerate"
    assert hx.solve(mixed().modify(set={"pipe": "mid", "n": 2})).solver == "ipopt"
    with pytest.raises(hx.InputError, match="so not v"):
        hx.solve(mixed(), "enumerate")
    with pytest.raises(hx.InputError, match="one of: small, large, mid"):
        mixed().modify(set={"pipe": "huge"})


def test_the_material_is_a_choice(cooler):
    problem = cooler.modify(
        vary={"tube_metal.material": ["SA-179", "Type 304"]}, set={"P_tube": "22 MPa"}
    )
    assert hx.solve(problem).choices["tube_metal.material"] == "Type 304"


@settings(max_examples=25)
@given(st.lists(st.integers(-5, 5), min_size=9, max_size=9))
def test_enumeration_equals_brute_force(k):
    def rules(a, b, c):
        return k[0] * a + k[1] * b * c + (c - k[2]) ** 2 + a / 7, [
            k[3] * a + a * a / 3 <= 4 + k[4],
            k[5] * a + b * b <= 9 + k[6],
            k[7] * b + c * a >= k[8],
        ]

    m = model(a=hx.integer(-2, 3), b=hx.choice([-1, 0.5, 2, 4]), c=hx.integer(0, 4))
    cost, limits = rules(m.a, m.b, m.c)
    result = hx.solve(hx.Problem(minimize=cost, subject_to=limits), "enumerate")
    found = [
        rules(*design) for design in itertools.product(range(-2, 4), [-1, 0.5, 2, 4], range(5))
    ]
    if costs := [cost for cost, holds in found if all(holds)]:
        assert (result.status, result.objective) == ("globally_optimal", pytest.approx(min(costs)))
    else:
        assert (result.status, result.infeasibility_proved) == ("infeasible", True)


def finned(duty):
    """A whole number, a choice and an implicit equation. The data are assumed."""
    m = model(rows=hx.integer(1, 12), face=hx.var(0.4, 3), t=hx.choice([0.15, 0.25, 0.4]))
    m.T = hx.unknown(25, 69.99)
    h = 30 * (2.5 / m.face) ** 0.6
    fin = hx.sqrt(10 * h / m.t) * 0.012
    m.Q = 3000 * (m.T - 25)
    m.rate = m.Q == hx.tanh(fin) / fin * h * 20 * m.rows * m.face * hx.lmtd(45, 70 - m.T)
    cost = ((140 + 200 * m.t) * m.face + 50 + 45 * (2.5 / m.face) ** 1.8) * m.rows
    return hx.Problem(minimize=cost, subject_to={"duty": m.Q >= duty})


@pytest.mark.parametrize("duty", [2e4, 4e4, 7e4, 1e5, 1.3e5])
def test_branching_matches_a_dense_grid(duty):
    problem = finned(duty)
    grid = np.meshgrid(range(1, 13), np.linspace(0.4, 3, 1000), [0.15, 0.25, 0.4])
    rated = problem.evaluate(
        ["objective", "Q"], dict(zip(("rows", "face", "t"), grid, strict=True))
    )
    result, best = hx.solve(problem), rated["objective"][rated["Q"] >= duty].min()
    assert result.status == "locally_optimal"
    assert 0.998 * best <= result.objective <= best


def test_a_conflict_in_a_mixed_problem():
    result = hx.solve(finned(4e4).modify(subject_to={"cool": "T <= 35"}))
    assert result.relief == pytest.approx({"cool": 10 / 3, "duty": 1e4})


@pytest.mark.skipif(sys.platform != "linux", reason="only there does Bonmin run in a fork")
def test_a_crash_of_bonmin_is_a_message(monkeypatch):
    monkeypatch.setattr(bonmin, "call", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    m = model(n=hx.integer(0, 9), x=hx.var(0, 9))
    result = hx.solve(hx.Problem(minimize=(m.n - 2.4) ** 2 + (m.x - m.n) ** 2))
    assert (result.status, result["n"]) == ("locally_optimal", 2)
    assert "Bonmin gave no answer" in result.message


def test_what_auto_cannot_use_is_not_passed_over(heater):
    with pytest.raises(hx.InputError, match="refused the option max_itr"):
        hx.solve(heater, options={"max_itr": 3})
    assert (
        "only 'enumerate' keeps more"
        in hx.solve(heater, keep=3, options={"tol": 1e-8}).warnings[-1]
    )


def test_enumeration_borrows_nothing_from_the_tolerance():
    m = model(a=hx.integer(1_999_990, 2_000_010))
    assert hx.solve(hx.Problem(maximize=m.a, subject_to=m.a <= 2_000_000))["a"] == 2_000_000


def test_a_relaxation_is_not_the_best_of_a_comparison(heater):
    m = model(n=hx.integer(0, 9), x=hx.var(0, 9))
    found = hx.compare(hx.Problem(minimize=1 + (m.n - 2.4) ** 2 + m.x), ["ipopt", "bonmin"])
    assert found.best["n"] == 2
    assert list(found.table()["gap_to_best"]) == pytest.approx([-0.16 / 1.16, 0], abs=1e-7)
    assert hx.compare(heater, ["ipopt", "de"]).best.solver == "ipopt"  # It came out whole.


def test_a_catalogues_front_in_three_objectives_is_whole():
    m = model(a=hx.integer(0, 5), b=hx.integer(0, 5))
    goals = [m.a, m.b, (m.a - 4) ** 2 + (m.b - 3) ** 2]
    front = hx.pareto(hx.Problem(minimize=goals), points=200)
    assert {(p["a"], p["b"]) for p in front} == {(a, b) for a in range(5) for b in range(4)}


def test_a_default_with_no_root_trims_nothing():
    m = model(a=hx.integer(0, 5), b=hx.integer(0, 5), c=hx.integer(0, 5, default=0))
    m.y = hx.unknown(0, 10)
    m.root = m.y**2 == m.c - 1.5
    problem = hx.Problem(minimize=m.a + 2 * m.b + m.y, subject_to=m.a + m.b >= 7)
    for start in (problem, problem.modify(vary={"a": (0, 4)})):
        best = hx.solve(start, "enumerate")
        assert best["a"] + best["b"] == 7 and best["c"] == 2
        assert best["a"] == (5 if start is problem else 4)
