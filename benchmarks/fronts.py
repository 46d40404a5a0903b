"""Fronts of the methanol cooler."""

import bisect
import statistics
import time
from dataclasses import replace
from functools import partial

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import hxopt as hx
from benchmarks import baselines
from benchmarks.timing import Row, seconds, side_by_side, time_shares
from formulations.problems.problem import system_of
from solvers.findings import signed
from solvers.methods.evolution.algorithms import breed, pareto_algorithm
from solvers.methods.evolution.genes import Genes
from solvers.methods.run_state import Run

_POPULATIONS = {0.99: (100, 200, 400), 0.999: (500,)}
"""For each share of the hypervolume. Larger populations converge further, and more slowly."""

_SEEDS = range(3)
_MOST_EVALUATIONS = 2_000_000
_DENSE = 1500


def _placed(problem, points, relax):
    return np.array([signed(point) for point in hx.pareto(problem, points=points, relax=relax)])


def _bred(problem, population, seed, relax, is_enough):
    """The seconds and generations of NSGA-II on our kernel until it is enough, and whether it was.

    It is credited with the best of all its generations. Keeping and measuring those is not timed.
    """
    archive, spent, start = np.empty((0, 2)), 0.0, time.perf_counter()
    system = system_of(problem)
    system = system.with_nodes(replace(n, integer=False) for n in system.variables if relax)
    genes = Genes(system, 2)
    algorithm, most = pareto_algorithm("nsga2", population, genes), _MOST_EVALUATIONS // population
    for count, members in enumerate(breed(genes, algorithm, most, Run(seed=seed)), 1):
        spent += time.perf_counter() - start
        objectives, violations = members.get("F", "CV")
        if len(feasible := objectives[violations[:, 0] <= 0]):
            archive = moocore.filter_dominated(np.vstack([archive, feasible]))
            if is_enough(archive):
                return spent, count, True
        start = time.perf_counter()
    return spent, most, False


def _race(dense, share, relax):
    """The two methods take turns, each on a problem that is not yet compiled."""
    fresh = partial(hx.case, "methanol-cooler")
    volume = partial(moocore.hypervolume, ref=dense.max(axis=0) + 0.1 * np.ptp(dense, axis=0))
    target, problem = share * volume(dense), fresh()

    def is_enough(points):
        return volume(points) >= target

    points = bisect.bisect_left(
        range(512), True, 2, key=lambda n: is_enough(_placed(problem, n, relax))
    )
    assert is_enough(_placed(problem, points, relax))
    placing, medians = [], []
    for population in _POPULATIONS[share]:
        runs = []
        for seed in _SEEDS:
            placing.append(seconds(partial(_placed, fresh(), points, relax)))
            runs.append(_bred(fresh(), population, seed, relax, is_enough))
        medians.append((*sorted(runs)[len(runs) // 2], population))
    ours, (theirs, generations, reached, population) = statistics.median(placing), min(medians)
    return Row(
        f"The front {'relaxed' if relax else 'with whole tubes'}, to {100 * share:g} % of the best "
        "known hypervolume, against NSGA-II",
        f"{'over ' * (not reached)}{theirs / ours:.1f} times as fast ({points} points in "
        f"{ours:.2f} s, against {population} x {generations} in {theirs:.2f} s"
        f"{', which falls short' * (not reached)})",
        "" if relax else "at least 5",
        theirs / ours >= 5,
    )


def hypervolume():
    for relax in (True, False):
        dense = _placed(hx.case("methanol-cooler"), _DENSE, relax)
        yield from (_race(dense, share, relax) for share in _POPULATIONS)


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
