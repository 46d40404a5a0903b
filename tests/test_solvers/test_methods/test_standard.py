"""The standard problems are pymoo's, and their known fronts are fronts."""

from itertools import combinations

import numpy as np
import pytest
from pymoo.problems import get_problem

import hxopt as hx
import standard


@pytest.mark.parametrize("name", [*standard.SINGLE, *standard.MULTI])
def test_objectives_and_constraints_match_pymoo(name):
    problem = standard.single(name) if name in standard.SINGLE else standard.multi(name)
    source = get_problem(name)
    for x in np.random.default_rng(0).uniform(source.xl, source.xu, (6, source.n_var)):
        F, G, H = source.evaluate(x, return_values_of=["F", "G", "H"])
        ours = hx.rate(problem.modify(set={f"x{i}": value for i, value in enumerate(x.tolist())}))
        expected = {f"g{i}": -g for i, g in enumerate(G)}
        expected |= {f"h{i}": -abs(h) for i, h in enumerate(H)}
        assert list(ours.objectives.values()) == pytest.approx(F, rel=1e-9)
        margins = {key: limit.margin for key, limit in ours.constraints.items()}
        assert margins == pytest.approx(expected, rel=1e-9)


def test_the_best_known_values_are_the_published_ones():
    found = [standard.best_known(name) for name in ("g1", "g6", "g13", "g24")]
    assert found == pytest.approx([-15, -6961.8139, 0.05394984, -5.5080133], rel=1e-6)


@pytest.mark.parametrize("name", ["zdt3", "osy", "tnk", "truss2d"])
def test_no_random_design_dominates_a_point_of_the_known_front(name):
    source, front = get_problem(name), standard.known_front(name)
    # Crowded towards the bounds, where these fronts lie.
    shares = np.random.default_rng(0).beta(0.2, 0.2, (20_000, source.n_var))
    if name == "zdt3":
        shares[:, 1:] *= 1e-4
    x = source.xl + shares.clip(1e-12) * (source.xu - source.xl)
    F, G = source.evaluate(x, return_values_of=["F", "G"])
    F = F[(G <= 0).all(axis=1)]
    behind = np.searchsorted(front[:, 0], F[:, 0], side="right")
    assert len(F) > 100
    assert (F[:, 1] >= np.append(front[:, 1], -np.inf)[behind] - 1e-9).all()


def test_hypervolume_is_the_area_behind_the_front():
    assert standard.hypervolume("zdt1", standard.known_front("zdt1")) == pytest.approx(
        1.1**2 - 1 / 3, abs=3e-4
    )


def test_the_best_subset_is_that_of_trying_them_all(monkeypatch):
    front = standard.known_front("zdt3")[::130]
    monkeypatch.setattr(standard, "known_front", lambda _: front)
    best = max(standard.hypervolume("few", subset) for subset in combinations(front, 4))
    assert standard.best_hypervolume("few", 4) == pytest.approx(best, rel=1e-12)
