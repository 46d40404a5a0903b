"""Pymoo's algorithms as solvers, against plain pymoo and optima that are known."""

import pickle
from functools import cache
from pkgutil import resolve_name

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.rnsga2 import RNSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.ga import BGA, GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize

import hxopt as hx
from support import model

DIRECTIONS = np.array([[0, 1], [0.25, 0.75], [0.5, 0.5], [0.75, 0.25], [1, 0]])


@cache
def bowl():
    """The least `f` is 1.5, at (0.5, 1.5). `g` is greatest at the origin."""
    x, y = hx.var(0, 3), hx.var(-1, 3)
    m = model(x=x, y=y, f=(x - 1) ** 2 + (y - 2) ** 2 + 1, g=10 - x**2 - y**2, fits=x + y <= 2)
    return hx.Problem(m, minimize=m.f, maximize=m.g)


class Bowl(Problem):
    """The same, written for pymoo alone."""

    def __init__(self, goals):
        super().__init__(n_var=2, n_obj=goals, n_ieq_constr=1, xl=[0, -1], xu=[3, 3])

    def _evaluate(self, X, out):
        x, y = X.T
        out["F"] = np.array([(x - 1) ** 2 + (y - 2) ** 2 + 1, x**2 + y**2 - 10][: self.n_obj]).T
        out["G"] = x + y - 2


@settings(max_examples=5)
@given(st.integers(0, 2**32))
def test_an_algorithm_does_what_it_does_in_plain_pymoo(seed):
    seen = []
    ga = GA(12, crossover=UniformCrossover(), mutation=PM(eta=3), seed=seed)
    ga.termination = ("n_eval", 72)
    plain = minimize(Bowl(1), ga)
    ga.callback = lambda algorithm: seen.append(algorithm.n_gen)
    for result in (hx.solve(bowl(), ga), hx.solve(bowl(), ga)):
        assert [result["x"], result["y"]] == pytest.approx(plain.X)
        assert (result.evaluations, result.settings["seed"], result.warnings) == (72, seed, [])
    assert seen == [1, 2, 3, 4, 5, 6] * 2


def test_a_front_is_that_of_plain_pymoo_with_reference_points_as_reported():
    plain = minimize(Bowl(2), RNSGA2(np.array([[2, -9.0]]), pop_size=12), ("n_gen", 12), seed=4)
    ours = RNSGA2(np.array([[2, 9.0]]), pop_size=12)
    for _ in range(2):
        front = hx.pareto(bowl(), ours, generations=12, seed=4)
        assert sorted(p["f"] for p in front.points) == pytest.approx(sorted(plain.F[:, 0]))


@pytest.mark.parametrize(
    "algorithm", [CMAES(), CMAES(x0=np.array([0.04, 8, 3000, 80])), PSO()], ids=["cma", "x0", "pso"]
)
def test_the_air_heaters_optimum_is_found(heater, algorithm):
    result = hx.solve(heater, algorithm, options={"generations": 80})
    assert result.feasible and result["N"] % 1 == 0
    assert result.objective == pytest.approx(8.5263, rel=1e-3)


def test_fronts_of_the_air_heater_and_a_reference_point_in_its_units(heater):
    def areas(algorithm):
        return [p["area"] for p in hx.pareto(heater, algorithm, generations=20).points]

    whole, near = areas(SMSEMOA(20)), areas(RNSGA2(np.array([[9.5, 1500.0]]), pop_size=20))
    assert min(whole) < 700 and max(whole) > 3000
    assert np.median(near) == pytest.approx(1500, rel=0.3) and np.ptp(near) < np.ptp(whole) / 2


@pytest.mark.parametrize(
    "name",
    """
    de:DE es:ES sres:SRES isres:ISRES g3pcx:G3PCX nrbo:NRBO nelder:NelderMead pattern:PatternSearch
    direct:DIRECT pso_ep:EPPSO ga_niching:NicheGA cmaes:BIPOPCMAES random_search:RandomSearch
    """.split(),  # noqa: SIM905
)
def test_other_algorithms_keep_to_the_limit_and_to_their_seed(name):
    algorithm = resolve_name(f"pymoo.algorithms.soo.nonconvex.{name}")()
    first, second = (hx.solve(bowl(), algorithm, options={"generations": 3}) for _ in range(2))
    assert first.status == "feasible" and 1.5 < first.objective < 3
    assert first.values == second.values


def test_x0_and_a_start_are_the_first_design():
    for algorithm, start in ((NelderMead(x0=[0.25, 1]), None), (NelderMead(), {"x": 0.25, "y": 1})):
        result = hx.solve(bowl(), algorithm, start=start, options={"generations": 1})
        assert (result["x"], result["y"], result.evaluations) == (0.25, 1, 1)


def test_a_termination_that_pymoo_drops_is_reported_or_recovered():
    dropped = hx.solve(bowl(), NelderMead(termination=("n_gen", 2)))
    assert dropped.evaluations > 50 and "set algorithm.termination" in dropped.warnings[0]
    recovered = hx.solve(bowl(), CMAES(termination=("n_gen", 2)))
    assert recovered.message == "2 generations of CMAES"


@pytest.mark.parametrize("algorithm", [PSO(), MixedVariableGA()], ids=["pso", "mixed"])
def test_whole_numbers_choices_equalities_and_designs_without_a_value(algorithm):
    n, size, x = hx.integer(1, 4), hx.choice([1, 2.5, 7]), hx.var(-2, 5)
    cost = (n - 2.2) ** 2 + (size - 3) ** 2 + hx.sqrt(x)
    m = model(n=n, size=size, x=x, cost=cost)
    problem = hx.Problem(m, minimize=m.cost, subject_to=n * x == 3)
    result = hx.solve(problem, algorithm, options={"generations": 6})
    assert [result["n"], result["size"], result["x"]] == pytest.approx([2, 2.5, 1.5])
    assert result.feasible and "had no value" in result.message


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hx.pareto(bowl(), MOEAD(DIRECTIONS)), r"cannot handle constraints.*\(fits\)"),
        (lambda: hx.pareto(bowl(), PSO()), "takes one objective"),
        (lambda: hx.solve(bowl(), SMSEMOA()), "two or more objectives"),
        (lambda: hx.solve(bowl(), BGA()), "not every variable is 0 or 1"),
        (lambda: hx.solve(bowl(), GA), "is a class"),
        (lambda: hx.solve(bowl(), GA(seed=1), seed=0), "has the seed 1"),
        (lambda: hx.solve(bowl(), GA(), options={"population": 5}), "not 'population'"),
        (lambda: hx.solve(bowl(), CMAES(x0=[4, 0])), "x = 4, and the bounds are 0 to 3"),
        (lambda: hx.solve(bowl(), CMAES(x0=[1, 0]), start={"x": 1}), "has its own x0"),
        (lambda: hx.pareto(bowl(), NSGA2(), points=20), "points is for 'epsilon'"),
        (lambda: hx.pareto(bowl(), NSGA2(), population=50), "population of its own"),
        (lambda: hx.pareto(bowl(), RNSGA2(np.ones((1, 3)))), "ref_points have the shape"),
        (lambda: hx.compare(bowl(), [GA(callback=print)], workers=2), "callback of GA"),
        (lambda: bowl().modify(vary={"x": (0, None)}).to_pymoo(), "both bounds of x"),
    ],
)
def test_what_cannot_take_effect_is_refused(call, words):
    with pytest.raises(hx.InputError, match=words):
        call()


def test_the_export_agrees_with_the_formulas_after_a_pickle():
    exported = pickle.loads(pickle.dumps(bowl().to_pymoo()))
    X = np.random.default_rng(0).uniform(exported.xl, exported.xu, (50, 2))
    (F, G), (by_hand, excess) = exported.evaluate(X), Bowl(2).evaluate(X)
    assert F == pytest.approx(by_hand)
    assert G / excess == pytest.approx(abs(G[0, 0] / excess[0, 0]))
    assert hx.rate(bowl().modify(set=exported.design(X[7])))["g"] == pytest.approx(-F[7, 1])


def test_a_stopped_search_keeps_a_design_that_needs_many_newton_steps():
    x, m = hx.var(1, 2), hx.Model()
    roots = [hx.unknown(0, 20) for _ in range(8)]
    for i, root in enumerate(roots):
        setattr(m, f"u{i}", root)
        setattr(m, f"e{i}", hx.exp(root) + 0.1 * roots[i - 1] == 3 * x + i)
    m.x, m.cost = x, x + roots[0]
    problem = hx.Problem(m, minimize=[m.cost, roots[1]])
    assert hx.solve(problem, "ga", options={"generations": 2}).feasible  # This compiles it.
    for solver in ("ga", GA()):
        assert hx.solve(problem, solver, time_limit=0.4, options={"generations": 9999}).feasible
    assert hx.pareto(problem, "nsga2", population=8, generations=9999, time_limit=0.3).points
