import itertools
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import hxopt as hx
from support import model, needs


def gap(**arguments):
    m = model(x=hx.var(0, 10))
    m.gap = (m.x <= 1) | (m.x >= 3)
    return hx.Problem(**{"minimize": (m.x - 2.2) ** 2, **arguments})


@pytest.mark.parametrize("solver", ["auto", "ga", pytest.param("global", marks=needs("maingopy"))])
def test_the_better_alternative_is_found(solver):
    result = hx.solve(gap(), solver)
    assert result["x"] == pytest.approx(3, rel=1e-3)
    assert [limit.applies for limit in result.constraints.values()] == [False, True]
    assert (result.status == "globally_optimal") == (solver == "global")


def test_only_the_alternative_that_holds_has_a_price():
    first, second = hx.solve(gap()).constraints.values()
    assert not first.active and second.shadow_price == pytest.approx(-1.6)


def test_a_local_method_says_that_it_held_an_alternative():
    result = hx.solve(gap(), "ipopt", start={"x": 0.5})
    assert result["x"] == pytest.approx(1) and "was held" in result.warnings[-1]


def test_rating_and_dropping_take_the_whole_condition():
    statuses = [hx.rate(gap(set={"x": x})).status for x in (0.5, 2, 4)]
    assert statuses == ["feasible", "infeasible", "feasible"]
    assert hx.solve(gap(drop="gap"))["x"] == pytest.approx(2.2)


def test_a_conflict_names_every_alternative():
    result = hx.solve(gap(subject_to={"low": "x >= 1.5", "high": "x <= 2.75"}))
    assert result.status == "infeasible"
    expected = {"gap[1]": 0.5, "gap[2]": 0.25, "low": 0.5, "high": 0.25}
    assert result.relief == pytest.approx(expected, rel=1e-3)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_linear_alternatives_match_solving_every_combination(seed):
    random = np.random.default_rng(seed)
    c, A, b = random.normal(size=3), random.normal(size=(3, 2, 3)), random.normal(size=(3, 2)) - 1
    m = model(x=hx.each(3, lambda i: hx.var(-2, 2)))
    m.rules = [hx.either(list(A[k] @ m.x <= b[k])) for k in range(3)]
    ways = [(range(3), way) for way in product((0, 1), repeat=3)]
    found = [linprog(c, A[way], b[way], bounds=(-2, 2)) for way in ways]
    best = min((each.fun for each in found if each.success), default=None)
    result = hx.solve(hx.Problem(minimize=c @ m.x))
    assert result.feasible == (best is not None)
    assert best is None or result.objective == pytest.approx(best, abs=1e-6)


def test_enumeration_obeys_logic():
    m = model(a=hx.integer(0, 6), b=hx.integer(0, 6), y=hx.binary())
    m.rules = [hx.implies(m.a >= 3, m.b <= 2), hx.implies(~m.y, m.a != m.b), ~m.y | (m.a == 1)]
    allowed = [
        3 * a + 2 * b + 7 * y
        for a, b, y in product(range(7), range(7), (0, 1))
        if (a < 3 or b <= 2) and (a == 1 if y else a != b)
    ]
    result = hx.solve(hx.Problem(maximize=3 * m.a + 2 * m.b + 7 * m.y), "enumerate")
    assert (result.status, result.objective) == ("globally_optimal", max(allowed))


@pytest.mark.parametrize(
    ("upper", "rule", "best"),
    [
        (np.inf, lambda x: (x <= 1) | (x >= 3), 3),
        (1e9, lambda x: (x <= 1) | (x >= 3), 3),
        (10, lambda x: (x <= 2) | (np.log(x - 5) >= 0), 2),
        (10, lambda x: (x == 0) | (x == 2.5) | (x >= 7), 2.5),
    ],
)
def test_alternatives_without_a_usable_big_m(upper, rule, best):
    m = model(x=hx.var(0, upper))
    problem = hx.Problem(minimize=(m.x - 2.2) ** 2, subject_to=rule(m.x))
    assert hx.solve(problem)["x"] == pytest.approx(best)


def test_a_front_has_the_gap():
    front = hx.pareto(gap().modify(minimize=["x", "(x - 5)**2"]), points=6)
    x = np.array([point["x"] for point in front.points])
    assert (x.min(), x.max()) == pytest.approx((0, 5), abs=1e-3)
    assert not ((x > 1 + 1e-5) & (x < 3 - 1e-5)).any()


def test_many_alternatives_in_open_ranges_are_still_searched():
    time, weight, release = [4, 5, 7, 8], [1, 2, 7, 8], [2, 3, 10, 5]
    m = hx.Model()
    s = m.s = hx.each(4, lambda i: hx.var(release[i], None))
    pairs = itertools.combinations(range(4), 2)
    m.apart = [(s[i] + time[i] <= s[j]) | (s[j] + time[j] <= s[i]) for i, j in pairs]

    def cost(order):
        end = total = 0
        for i in order:
            end = max(end, release[i]) + time[i]
            total += weight[i] * end
        return total

    result = hx.solve(hx.Problem(minimize=(s + time) @ weight))
    assert result.objective == pytest.approx(min(map(cost, itertools.permutations(range(4)))))
    assert "narrower ranges" in " ".join(result.warnings)


def test_a_pyomo_solver_takes_alternatives_without_binaries():
    pytest.importorskip("highspy")
    m = model(x=hx.var(2, 10))
    problem = hx.Problem(minimize=m.x, subject_to=(m.x >= 5) | (m.x <= 1))
    assert hx.solve(problem, "pyomo:highs").objective == pytest.approx(5)


@pytest.mark.parametrize(("on", "same", "differs"), [(0, [0, 2], [3, 5]), (1, [3, 5], [0, 2])])
def test_conditions_may_be_equal_or_differ(on, same, differs):
    m = model(n=hx.integer(0, 5), y=hx.binary())
    for rules, ends in (
        ([(m.n >= 3) == m.y, m.y == (m.n >= 3), (m.n >= 3) == (m.y >= 1)], same),
        ([(m.n >= 3) != m.y, m.y != (m.n >= 3), (m.n >= 3) ^ (m.y >= 1)], differs),
    ):
        for rule in rules:
            problem = hx.Problem(minimize=m.n, subject_to=rule, set={"y": on})
            found = [hx.solve(p).objective for p in (problem, problem.modify(maximize=m.n))]
            assert found == ends


def test_lists_and_families_that_read_two_ways_are_refused():
    m = model(y=hx.each(2, lambda i: hx.binary()), x=hx.each(2, lambda i: hx.var(0, 10)))
    for slip in (
        lambda: hx.implies(m.y, [m.x[0] <= 8, m.x[0] >= 3]),
        lambda: hx.either(m.x <= 1, m.x >= 5),
        lambda: 2 * ~m.y[0],
    ):
        with pytest.raises(hx.InputError):
            slip()
    m.band = hx.implies(m.y, [m.x >= 3, m.x <= 8])
    assert hx.solve(hx.Problem(minimize=sum(m.x), set={"y": [1, 0]}))["x"] == pytest.approx(
        [3, 0], abs=1e-7
    )
