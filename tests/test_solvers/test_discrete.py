import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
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
    assert (result.status, result.relaxed, result.choices) == ("locally_optimal", ["pipe", "n"], {})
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
