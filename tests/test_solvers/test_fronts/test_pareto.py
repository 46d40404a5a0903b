import numpy as np
import pytest

import hxopt as hx
from solvers.fronts import subproblem
from support import model


def values(front):
    return np.array([list(point.objectives.values()) for point in front.points])


def convex():
    m = model(x=hx.var(0, 2), y=hx.var(-1, 1))
    return hx.Problem(minimize={"a": m.x**2 + m.y**2, "b": (m.x - 2) ** 2 + m.y**2})


def test_a_convex_front_its_slopes_knee_and_hypervolume():
    front = hx.pareto(convex(), points=33)
    a, b = values(front).T
    assert np.sqrt(a) + np.sqrt(b) == pytest.approx(2, abs=1e-4)
    for point in front.points[1:-1]:
        assert point.slopes["b"] == pytest.approx(point["x"] / (point["x"] - 2), rel=1e-4)
    assert front.knee["x"] == pytest.approx(1, abs=0.03)
    assert 0.97 < front.hypervolume([4, 4]) / (16 - 8 / 3) < 1
    assert list(front.table().columns) == ["a", "b", "x", "y", "slope on b", "status"]


def test_a_concave_front():
    m = model(x=hx.var(0, 1), y=hx.var(0, 1))
    front = hx.pareto(hx.Problem(minimize={"a": m.x + 0, "b": (1 + m.y) - m.x**2}), points=15)
    a, b = values(front).T
    assert len(front) == 15
    assert b == pytest.approx(1 - a**2, abs=1e-5)
    assert (a[0], a[-1]) == pytest.approx((0, 1), abs=1e-3)
    assert np.diff(a).max() < 0.26


def test_a_disconnected_front():
    """Zitzler, Deb and Thiele's third problem has five pieces."""
    m = model(x=hx.var(1e-6, 1), y=hx.var(0, 1))
    g = 1 + 9 * m.y
    front = hx.pareto(
        hx.Problem(
            minimize={"a": m.x + 0, "b": g - hx.sqrt(m.x * g) - m.x * hx.sin(10 * hx.pi * m.x)}
        ),
        points=40,
    )
    pieces = [(0, 0.0831), (0.1822, 0.2578), (0.4093, 0.4539), (0.6183, 0.6526), (0.8233, 0.8519)]
    counts = [sum(low <= a <= high for a in values(front)[:, 0]) for low, high in pieces]
    assert min(counts) >= 3
    assert sum(counts) == len(front) == 40


def test_the_payoff_table_is_lexicographic():
    m = model(x=hx.var(0, 1), y=hx.var(0, 1))
    front = hx.pareto(hx.Problem(minimize={"a": m.x + 1, "b": 2 - m.x + m.y}), points=2)
    assert values(front) == pytest.approx(np.array([[1, 2], [2, 1]]), abs=1e-5)


@pytest.mark.parametrize("method", ["epsilon", "nsga3"])
def test_three_objectives(method):
    m = model(**{name: hx.var(0, 1) for name in "xyz"})
    problem = hx.Problem(maximize=[m.x, m.y, m.z], subject_to=m.x**2 + m.y**2 + m.z**2 <= 1)
    front = hx.pareto(problem, method, points=25)
    assert len(front) >= 25
    radii = np.linalg.norm(values(front), axis=1)
    assert radii.mean() == pytest.approx(1, abs=1e-5 if method == "epsilon" else 0.03)
    # Twenty-five even points would be 0.25 apart on this eighth of a sphere.
    probes = np.abs(np.random.default_rng(0).normal(size=(500, 1, 3)))
    probes /= np.linalg.norm(probes, axis=2, keepdims=True)
    assert np.linalg.norm(probes - values(front), axis=2).min(axis=1).mean() < 0.15


@pytest.mark.parametrize("method", ["epsilon", "enumerate", "nsga2"])
@pytest.mark.parametrize("mixed", [False, True])
def test_an_integer_front_has_all_seven_points(method, mixed):
    m = model(a=hx.integer(0, 4), b=hx.integer(0, 4))
    extra = 0
    if mixed and method == "epsilon":  # A real variable sends the subproblems to Bonmin.
        m.z = hx.var(0, 1)
        extra = m.z
    problem = hx.Problem(
        maximize={"sum": m.a + m.b},
        minimize={"squares": m.a**2 + m.b**2 + extra},
        subject_to=m.a + m.b >= 2,
    )
    found = values(hx.pareto(problem, method, generations=20))
    assert found == pytest.approx(
        np.array([[2, 2], [5, 3], [8, 4], [13, 5], [18, 6], [25, 7], [32, 8]]), abs=1e-5
    )


def test_a_subproblem_that_fails_is_retried_and_then_listed(monkeypatch):
    real, tries = subproblem._relaxed_optimum, []

    def breaks_in_the_middle(scalar, starts, run):
        if abs(scalar.parameters["_front.limit_1"] - 0.5) < 1e-9:
            tries.append(starts)
            raise RuntimeError("the solver broke")
        return real(scalar, starts, run)

    monkeypatch.setattr(subproblem, "_relaxed_optimum", breaks_in_the_middle)
    front = hx.pareto(convex(), points=8)
    assert len(tries) == 2
    assert tries[0] != tries[1]
    assert front.failed == [
        {"limits": {"b": pytest.approx(2, rel=1e-3)}, "message": "RuntimeError: the solver broke"}
    ]
    assert len(front) == 8
    assert "1 subproblems failed" in front.warnings[0]


def test_a_short_front_says_why():
    m = model(x=hx.var(1, 2))
    assert "do not conflict" in hx.pareto(hx.Problem(minimize=[m.x, m.x**2])).warnings[0]
    front = hx.pareto(hx.Problem(minimize=[m.x, 1 / m.x], subject_to=m.x >= 3))
    assert not front.points
    assert "x_min, x.upper" in front.warnings[0]
