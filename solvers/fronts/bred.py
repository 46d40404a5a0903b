"""Fronts from a population: of our NSGA-II or NSGA-III, or of a user's pymoo algorithm."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from formulations.flat.system import System
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, check_count
from solvers.display.progress import Progress
from solvers.findings import signed
from solvers.methods.evolution.algorithms import breed, outcome_of, pareto_algorithm
from solvers.methods.evolution.genes import Genes
from solvers.methods.guests.algorithm import Algorithm
from solvers.methods.guests.guest import Guest
from solvers.methods.run_state import Default, Run
from solvers.methods.turns import solving
from solvers.results.front import Front, non_dominated
from solvers.verdict.claims import Outcome
from solvers.verdict.judge import judge


def bred_front(
    problem: Problem, method: str | Guest, population: int, generations: int, relax: bool, run: Run
) -> Front:
    system = system_of(problem)
    check_count("population", population)
    check_count("generations", generations)
    relaxed = tuple(node.name for node in system.variables if relax and node.integer)
    loose = system.with_nodes(replace(system.nodes[name], integer=False) for name in relaxed)
    notes: list[str] = []
    if isinstance(method, str):
        name, outcomes = method, _ours(loose, method, population, generations, run)
    else:
        name, (outcomes, notes) = method.name, _theirs(loose, method, population, generations, run)
    judged = (judge(problem, replace(outcome, relaxed=relaxed), name) for outcome in outcomes)
    results = [result for result in judged if result.feasible]
    kept = non_dominated(np.array([signed(result) for result in results]))
    points = [result for result, keep in zip(results, kept, strict=True) if keep]
    return Front(problem.name, name, points, warnings=notes, evaluations=run.evaluations)


def _ours(
    system: System, method: str, population: int, generations: int, run: Run
) -> list[Outcome]:
    genes = Genes(system, len(system.objectives))
    algorithm = pareto_algorithm(method, int(population), genes)
    last: Any = []
    with Progress("Generations", generations) as progress:
        for count, last in enumerate(breed(genes, algorithm, int(generations), run), 1):  # noqa: B007
            progress.update(count)
    return [outcome_of(genes, member.X, "") for member in last]


def _theirs(
    system: System, guest: Guest, population: int, generations: int, run: Run
) -> tuple[list[Outcome], list[str]]:
    if not isinstance(guest, Algorithm):
        raise InputError(f"{guest.name} gives one design. A front needs a pymoo algorithm.")
    if not isinstance(population, Default) and population != getattr(guest.given, "pop_size", 0):
        raise InputError(f"{guest.name} has a population of its own. Set its pop_size instead.")
    options = {} if isinstance(generations, Default) else {"generations": generations}
    with solving(run.clock), Progress("Per cent", 100) as progress, run.aside(**options) as own:
        return guest.front(
            system, own, lambda algorithm: progress.update(int(100 * algorithm.termination.perc))
        )
