"""`pareto`: the trade-off between two or more objectives."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from formulations.compilers.newton import giving_up_when
from formulations.flat.system import System
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, check_count, unknown_name
from solvers.clock import Clock
from solvers.display.progress import Progress
from solvers.files import PathLike
from solvers.findings import signed
from solvers.methods.dispatch import ENUMERATE_UP_TO, solve_once
from solvers.methods.proofs.enumeration import Catalogue, combinations
from solvers.methods.run_state import Run
from solvers.results.front import Front, non_dominated, put_in_order
from solvers.results.provenance import provenance
from solvers.studies.runner import Study, Venue
from solvers.verdict.judge import judge

METHODS = ("epsilon", "nsga2", "nsga3", "enumerate")
_SMALL_CATALOGUE = 100_000


def pareto(
    problem: Problem,
    method: str = "epsilon",
    *,
    points: int = 20,
    population: int = 50,
    generations: int = 100,
    relax: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    redo: bool = False,
) -> Front:
    """The Pareto front of all the problem's objectives.

    method: "epsilon" places `points` points with IPOPT. "nsga2" and "nsga3" breed a `population`
        for some `generations`. "enumerate" gives the whole, exact front of a catalogue.
    relax: treat whole numbers as real ones. "epsilon" relaxes choices too, and "enumerate" nothing.
    workers, scheduler, folder, redo: as in `sweep`, for the subproblems of "epsilon".
    """
    system = system_of(problem)
    if method not in METHODS:
        raise unknown_name("method", str(method), METHODS)
    if len(system.objectives) < 2 or not system.variables:
        raise InputError(
            f"A front needs two or more objectives and a free variable. This problem has "
            f"{len(system.objectives)} and {len(system.variables)}."
        )
    venue = Venue(workers, scheduler, folder, redo)
    if method != "epsilon" and venue != Venue():
        raise InputError(
            f"'{method}' is a single run, so it takes no workers, scheduler or folder."
        )
    run = Run(Clock(time_limit), check_count("seed", seed, 0))
    check_count("points", points, len(system.objectives))
    given = (
        {"points": points}
        if method == "epsilon"
        else {"population": population, "generations": generations}
    )
    settings = {
        "method": method,
        **given,
        "relax": relax,
        "seed": seed,
        "time_limit": time_limit,
        **provenance(system),
    }
    with run.clock.catching_interrupts(), giving_up_when(lambda: run.clock.stopped):
        if method.startswith("nsga"):
            front = _breed(
                problem,
                method,
                check_count("population", population),
                check_count("generations", generations),
                relax,
                run,
            )
        elif method == "enumerate":
            front = _enumerate(problem, run)
        elif not relax and _is_better_enumerated(system):
            front = _thin(_enumerate(problem, run), points)
            if folder is not None:
                front.warnings.append("The catalogue was searched in one run, with no folder.")
        else:
            from solvers.fronts.epsilon import Epsilon
            from solvers.fronts.subproblem import FRONT

            with Study(problem, FRONT, venue, run.clock, points, settings) as study:
                front = Epsilon(problem, study, relax, seed).run(points)
            front.warnings += study.warnings
        _annotate(front, problem, run)
    front.settings, front.seconds = settings, run.clock.elapsed
    return front


def _is_better_enumerated(system: System) -> bool:
    """In a large catalogue subproblems are slow, and with three objectives they miss points."""
    count = combinations(system)
    return count <= ENUMERATE_UP_TO and (count > _SMALL_CATALOGUE or len(system.objectives) > 2)


def _annotate(front: Front, problem: Problem, run: Run) -> None:
    if run.clock.stopped:
        front.warnings.insert(0, f"The search was {run.clock.stopped}: the front is incomplete.")
    elif not front.points:
        single = solve_once(problem, "auto", run)
        conflict = (
            f" These cannot all hold: {', '.join(single.conflict)}." if single.conflict else ""
        )
        front.warnings.append(f"No feasible design was found.{conflict}")
    put_in_order(front)


def _enumerate(problem: Problem, run: Run) -> Front:
    system = system_of(problem)
    catalogue = Catalogue(system, run)
    best, values = np.empty((len(catalogue.names), 0)), np.empty((len(system.objectives), 0))
    for designs, objectives in catalogue:
        best, values = np.hstack([best, designs]), np.hstack([values, objectives])
        kept = non_dominated(values.T)
        best, values = best[:, kept], values[:, kept]
    points = [judge(problem, catalogue.outcome(design), "enumerate") for design in best.T]
    return Front(problem.name, "enumerate", points, evaluations=run.evaluations)


def _thin(front: Front, count: int) -> Front:
    """Keep the extremes of an exact front, and then always the point farthest from those kept."""
    if len(front) <= count:
        return front
    values = np.array([signed(point) for point in front.points])
    values /= np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)
    kept = list(dict.fromkeys(values.argmin(axis=0).tolist()))
    while len(kept) < count:
        kept.append(
            int(np.linalg.norm(values[:, None] - values[kept], axis=2).min(axis=1).argmax())
        )
    note = f"These are {count} of the exact front's {len(front)} points. 'enumerate' gives all."
    return replace(front, points=[front.points[i] for i in kept], warnings=[note])


def _breed(
    problem: Problem, method: str, population: int, generations: int, relax: bool, run: Run
) -> Front:
    from solvers.methods.evolution.algorithms import breed, outcome_of, pareto_algorithm
    from solvers.methods.evolution.genes import Genes

    system = system_of(problem)
    relaxed = tuple(node.name for node in system.variables if relax and node.integer)
    loose = system.with_nodes(replace(system.nodes[name], integer=False) for name in relaxed)
    genes = Genes(loose, len(system.objectives))
    algorithm = pareto_algorithm(method, population, genes)
    last: Any = []
    with Progress("Generations", generations) as progress:
        for count, last in enumerate(breed(genes, algorithm, generations, run), 1):  # noqa: B007
            progress.update(count)
    outcomes = [replace(outcome_of(genes, member.X, ""), relaxed=relaxed) for member in last]
    results = [
        result for outcome in outcomes if (result := judge(problem, outcome, method)).feasible
    ]
    kept = non_dominated(np.array([signed(result) for result in results]))
    points = [result for result, keep in zip(results, kept, strict=True) if keep]
    return Front(problem.name, method, points, evaluations=run.evaluations)
