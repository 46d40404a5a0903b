"""Fronts of the methanol cooler."""

import bisect
import time
from dataclasses import replace

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import hxopt as hx
from benchmarks import baselines
from benchmarks.timing import Row, side_by_side, time_shares
from formulations.problems.problem import system_of
from solvers.findings import signed
from solvers.methods.evolution.algorithms import breed, pareto_algorithm
from solvers.methods.evolution.genes import Genes
from solvers.methods.run_state import Run

_SHARES = (0.99, 0.999)
_POPULATIONS = (100, 200, 400)
_SEEDS = range(3)
_MOST_EVALUATIONS = 200_000
_DENSE = 1500
_ROUNDS = 5


def _placed(problem, points, relax):
    return np.array([signed(point) for point in hx.pareto(problem, points=points, relax=relax)])


def _bred(problem, population, generations, seed, relax):
    """The feasible objectives of each generation of NSGA-II on our kernel."""
    system = system_of(problem)
    system = system.with_nodes(replace(n, integer=False) for n in system.variables if relax)
    genes = Genes(system, 2)
    algorithm = pareto_algorithm("nsga2", population, genes)
    for members in breed(genes, algorithm, generations, Run(seed=seed)):
        objectives, violations = members.get("F", "CV")
        yield objectives[violations[:, 0] <= 0]


def _archive(generations):
    """NSGA-II is credited with the best of all its generations, and not only with the last."""
    return moocore.filter_dominated(np.vstack(list(generations)))


def _trace(problem, population, seed, relax, reference, enough):
    """The hypervolume and the seconds of breeding after each generation, and the final archive."""
    trace, archive, spent, start = [], np.empty((0, 2)), 0.0, time.perf_counter()
    for objectives in _bred(problem, population, _MOST_EVALUATIONS // population, seed, relax):
        spent += time.perf_counter() - start
        archive = _archive([archive, objectives]) if len(objectives) else archive
        trace.append((moocore.hypervolume(archive, ref=reference) if len(archive) else 0, spent))
        if trace[-1][0] >= enough:
            break
        start = time.perf_counter()
    return trace, archive


def _quickest(traces, target):
    """The population whose median seed gets there first or, if none does, gives up first.

    Returns it with its generations and that seed, and the hypervolume that it reaches.
    """
    medians = []
    for population in _POPULATIONS:
        runs = []
        for seed in _SEEDS:
            trace = traces[population, seed]
            count = next((i for i, (v, _) in enumerate(trace, 1) if v >= target), len(trace))
            volume, spent = trace[count - 1]
            runs.append((volume < target, spent, (population, count, seed), volume))
        medians.append(sorted(runs)[len(runs) // 2])
    return min(medians)[2:]


def _race(relax):
    """Each method is stopped where it reaches the target. Finding that place is not timed."""
    problem = hx.case("methanol-cooler")
    dense = _placed(problem, _DENSE, relax)
    reference = dense.max(axis=0) + 0.1 * np.ptp(dense, axis=0)

    def volume(points):
        return moocore.hypervolume(points, ref=reference)

    traces, archives = {}, [dense]
    for key in ((population, seed) for population in _POPULATIONS for seed in _SEEDS):
        enough = (1 + _SHARES[-1]) / 2 * volume(dense)
        traces[key], archive = _trace(problem, *key, relax, reference, enough)
        archives.append(archive)
    best = volume(_archive(archives))
    for share in _SHARES:
        target = share * best
        points = bisect.bisect_left(
            range(512), True, 2, key=lambda n, t=target: volume(_placed(problem, n, relax)) >= t
        )
        assert volume(_placed(problem, points, relax)) >= target
        bred, reached = _quickest(traces, target)
        fresh = iter([hx.case("methanol-cooler") for _ in range(2 * _ROUNDS)])  # Not yet compiled.
        ours, theirs = side_by_side(
            lambda fresh=fresh, n=points: _placed(next(fresh), n, relax),
            lambda fresh=fresh, bred=bred: _archive(_bred(next(fresh), *bred, relax)),
            rounds=_ROUNDS,
        )
        short = f", by when it has only {100 * reached / best:.2f} %" * (reached < target)
        yield Row(
            f"The front {'relaxed' if relax else 'with whole tubes'}, to {100 * share:g} % of the "
            "best known hypervolume, against NSGA-II",
            f"{'over ' * bool(short)}{theirs / ours:.1f} times as fast ({points} points in "
            f"{ours:.2f} s, against {bred[0]} x {bred[1]} in {theirs:.2f} s{short})",
            "" if relax else "at least 5",
            theirs / ours >= 5,
        )


def hypervolume():
    return [*_race(relax=True), *_race(relax=False)]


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
