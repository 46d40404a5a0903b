"""Fronts of the methanol cooler."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import hxopt as hx
from benchmarks import baselines
from benchmarks.timing import Row, side_by_side, time_shares


def hypervolume():
    """Each side starts from a problem that is not yet compiled, and treats N as real."""
    bred = [
        hx.pareto(
            hx.case("methanol-cooler"),
            "nsga2",
            population=100,
            generations=500,
            relax=True,
            seed=seed,
        )
        for seed in range(3)
    ]
    problem = hx.case("methanol-cooler")
    reference = hx.pareto(problem, points=2, relax=True).reference(*bred)
    target = np.median([front.hypervolume(reference) for front in bred])
    points = next(
        n
        for n in range(5, 200)
        if hx.pareto(problem, points=n, relax=True).hypervolume(reference) >= target
    )
    fresh = iter([hx.case("methanol-cooler") for _ in range(14)])
    cold, theirs, warm = side_by_side(
        lambda: hx.pareto(next(fresh), points=points, relax=True),
        lambda: hx.pareto(next(fresh), "nsga2", population=100, generations=500, relax=True),
        lambda: hx.pareto(problem, points=points, relax=True),
        rounds=7,
    )
    measured = (
        f"{theirs / cold:.1f} times as fast ({points} points in {cold:.2f} s, against "
        f"{theirs:.1f} s); {theirs / warm:.0f} times once compiled"
    )
    return [
        Row(
            "The front, to the hypervolume of NSGA-II at 100 x 500",
            measured,
            "at least 10",
            theirs / cold >= 10,
        )
    ]


class _ByHand(ElementwiseProblem):
    """It leaves out the ten mechanical constraints, which only helps it."""

    def __init__(self):
        super().__init__(
            n_var=4, n_obj=2, n_ieq_constr=5, xl=[1, 0.016, 100, 0.1], xu=[7.32, 0.08, 2000, 1.2]
        )

    def _evaluate(self, x, out, *args, **kwargs):
        try:
            out["F"], out["G"] = baselines.methanol_objectives(*x.tolist())
        except ValueError:
            out["F"], out["G"] = [np.inf] * 2, [np.inf] * 5


def nsga2():
    problem = hx.case("methanol-cooler")
    rated = hx.rate(problem)
    np.testing.assert_allclose(
        baselines.methanol_objectives(4.83, 0.02, 918, 0.356)[0],
        [rated["total_cost"], -rated["ecological"]],
        rtol=1e-8,
    )

    def ours():
        return hx.pareto(problem, "nsga2", population=50, generations=100, relax=True)

    a, b = side_by_side(ours, lambda: minimize(_ByHand(), NSGA2(50), ("n_gen", 100), seed=0))
    parts = {"evaluation": "solvers.methods.evolution.genes.Genes._evaluate"}
    share = time_shares(lambda: [ours() for _ in range(10)], parts)["evaluation"]
    measured = (
        f"{b / a:.2f} times as fast ({a:.2f} against {b:.2f} s); {100 * share:.0f} % in evaluation"
    )
    return [
        Row(
            "NSGA-II at 50 x 100, against an element-wise model",
            measured,
            "above 1; under 20 %",
            a < b and share < 0.2,
        )
    ]


BENCHMARKS = [hypervolume, nsga2]
