"""Evolutionary search through pymoo: a genetic algorithm, and differential evolution."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pymoo.config import Config

from formulations.flat.system import Array, System
from hxmodels.errors import InputError
from solvers.methods.evolution.genes import Genes, Settle, operators
from solvers.methods.run_state import Run
from solvers.methods.search.screen import screen
from solvers.methods.turns import rate_in_full
from solvers.verdict.claims import Outcome

Config.warnings["not_compiled"] = False  # It would be printed to standard output.

_PATIENCE = 60
"""A search ends after this many generations in which the best design has hardly improved."""


def ga(system: System, run: Run) -> Outcome:
    from pymoo.algorithms.soo.nonconvex.ga import GA

    settings, problem = run.settings(population=100, generations=400), Genes(system)
    size = settings["population"]
    algorithm = GA(size, sampling=_founders(problem, size, run), **operators(problem))
    return _search(problem, run, algorithm, settings["generations"])


def de(system: System, run: Run) -> Outcome:
    from pymoo.algorithms.soo.nonconvex.de import DE

    settings, problem = run.settings(population=60, generations=400), Genes(system)
    size = settings["population"]
    founders = _founders(problem, size, run)
    algorithm = DE(size, sampling=founders, variant="DE/rand/1/bin", CR=0.9, F=0.6, repair=Settle())
    return _search(problem, run, algorithm, settings["generations"])


def _founders(problem: Genes, size: int, run: Run) -> Array:
    """A first population: the best of each promising region of the box, and random designs.

    Left to itself, a population settles in the widest basin, which need not be the deepest.
    """
    genes = np.random.default_rng(run.seed).random((size, problem.n_var))
    leaders = problem.encode(screen(problem.system, run).leaders[:, : size // 2])
    genes[: len(leaders)] = leaders
    return genes


def pareto_algorithm(method: str, population: int, problem: Genes) -> Any:
    objectives = problem.n_obj
    if method == "nsga2":
        from pymoo.algorithms.moo.nsga2 import NSGA2

        return NSGA2(population, **operators(problem))
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.operators.selection.tournament import TournamentSelection
    from pymoo.util.ref_dirs.das_dennis import DasDennis

    # The finest even lattice of directions that the population can fill.
    steps = max(
        (n for n in range(1, population) if math.comb(n + objectives - 1, n) <= population),
        default=1,
    )
    directions, selection = (
        DasDennis(steps, objectives).next(),
        TournamentSelection(_less_violating),
    )
    return NSGA3(directions, population, selection=selection, **operators(problem))


def _less_violating(population: Any, pairs: Any, *_: Any, **__: Any) -> Any:
    """NSGA-III's tournament. Pymoo's own breaks ties without the seed; the pairs are random."""
    violations = population.get("CV")[pairs, 0]
    return np.where(violations[:, 1] < violations[:, 0], pairs[:, 1], pairs[:, 0])[:, None]


def breed(problem: Genes, algorithm: Any, generations: int, run: Run) -> Iterator[Any]:
    """The population after each generation, until the last or until the clock stops."""
    if algorithm.pop_size < 5:
        raise InputError(f"The population is {algorithm.pop_size}, but it must be at least 5.")
    if hasattr(algorithm, "mating"):
        algorithm.mating.n_max_iterations = 4  # A converged population breeds only duplicates.
    problem.budget = run.clock.budget - run.evaluations
    algorithm.setup(problem, termination=("n_gen", generations), seed=run.seed)
    before, dearest = run.evaluations, 0
    while algorithm.has_next():
        with np.errstate(all="ignore"):  # Pymoo does arithmetic on the infinite violations.
            algorithm.next()
        dearest = max(dearest, before + problem.evaluations - run.evaluations)
        run.evaluations, run.clock.reserve = before + problem.evaluations, dearest - 1
        yield algorithm.pop
        if run.clock.stopped:
            return


def outcome_of(problem: Genes, genes: Any, message: str) -> Outcome:
    return Outcome(problem.point(genes), message=message)


def _search(problem: Genes, run: Run, algorithm: Any, generations: int) -> Outcome:
    mark, marked_at, count = (np.inf, np.inf), 0, 0
    for count, _ in enumerate(breed(problem, algorithm, generations, run), 1):
        best = algorithm.opt[0]
        violation, objective = float(best.CV[0]), float(best.F[0])
        run.say(f"generation {count}: objective {objective:.9g}, violation {violation:.3g}")
        if violation <= 0:
            run.improve(objective)
        if violation < mark[0] * (1 - 1e-4) or (
            not violation and objective < mark[1] - 1e-7 * abs(objective)
        ):
            mark, marked_at = (violation, objective), count
        if count - marked_at >= _PATIENCE:
            break
    message = f"{count} generations; an evolutionary search proves no optimum"
    if problem.undefined:
        message += (
            f"; {problem.undefined} designs could not be evaluated, and counted as infeasible"
        )
    outcome = outcome_of(problem, algorithm.opt[0].X, message)
    if np.isfinite(algorithm.opt[0].CV[0]):
        rate_in_full(problem.system, outcome.point)
    return outcome
