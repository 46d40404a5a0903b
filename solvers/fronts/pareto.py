"""`pareto`: the trade-off between two or more objectives."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from formulations.analysis.alternatives import has_alternatives
from formulations.compilers.newton import giving_up_when
from formulations.flat.hints import has_own_catalogue
from formulations.flat.system import Mask, System
from formulations.problems.changes.rivals import check_alone
from formulations.problems.problem import Problem, rivals_of, system_of
from hxmodels.errors import InputError, check_count, unknown_name
from hxmodels.language.algebra.black_box import counting_calls
from solvers.clock import Clock
from solvers.files import PathLike
from solvers.findings import signed
from solvers.methods.dispatch import choose, seed_for, solve_once, solver_name
from solvers.methods.guests.guest import Guest
from solvers.methods.guests.registry import guest_names, guest_of, named_guest
from solvers.methods.proofs.catalogue import Catalogue, Designs, joined
from solvers.methods.proofs.stages import combinations
from solvers.methods.run_state import SEED, Default, Run
from solvers.results.front import Front, non_dominated, put_in_order
from solvers.results.provenance import provenance
from solvers.studies.runner import Study, Venue
from solvers.verdict.judge import judge

METHODS = ("epsilon", "nsga2", "nsga3", "enumerate")
_SMALL_CATALOGUE = 100_000
_RIVALS = 32
"""About how many points of a front each combination is compared with, to rule it out early."""
_POINTS, _POPULATION, _GENERATIONS = Default(20), Default(50), Default(100)


def pareto(
    problem: Problem,
    method: Any = "epsilon",
    *,
    points: int = _POINTS,
    population: int = _POPULATION,
    generations: int = _GENERATIONS,
    relax: bool = False,
    seed: int = SEED,
    time_limit: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    redo: bool = False,
) -> Front:
    """The Pareto front of all the problem's objectives.

    method: "epsilon" places `points` points with IPOPT. "nsga2" and "nsga3" breed a `population`
        for some `generations`. "enumerate" gives the whole, exact front of a catalogue.
        A pymoo algorithm runs as it is set up, for at most `generations` if they are given.
    relax: treat whole numbers as real ones. "epsilon" relaxes choices too, and "enumerate" nothing.
    workers, scheduler, folder, redo: as in `sweep`, for the subproblems of "epsilon".
    """
    system = system_of(problem)
    method = _checked_method(method, points)
    name, seed = solver_name(method), seed_for(method, seed)
    if len(system.objectives) < 2 or not system.variables:
        raise InputError(
            f"A front needs two or more objectives and a free variable. This problem has "
            f"{len(system.objectives)} and {len(system.variables)}."
        )
    venue = Venue(workers, scheduler, folder, redo)
    if method != "epsilon" and venue != Venue():
        raise InputError(f"'{name}' is a single run, so it takes no workers, scheduler or folder.")
    if relax and has_alternatives(system):
        raise InputError("A disjunction means nothing in part, so relax cannot go with one.")
    run = Run(Clock(time_limit), seed)
    check_count("points", points, len(system.objectives))
    given = (
        {"points": points}
        if method == "epsilon"
        else {"population": population, "generations": generations}
    )
    settings = {
        "method": name,
        **{k: n for k, n in given.items() if name == method or not isinstance(n, Default)},
        "relax": relax,
        "seed": seed,
        "time_limit": time_limit,
        **provenance(system),
    }
    if rivals := rivals_of(problem):
        if folder is not None:
            check_alone(system, "A study folder")
        options: dict[str, Any] = {
            "points": points,
            "population": population,
            "generations": generations,
        }
        options |= {"relax": relax, "seed": seed, "workers": workers, "scheduler": scheduler}
        front = _of_rivals(problem, rivals, method, run.clock, options)
        return replace(front, settings=settings, seconds=run.clock.elapsed)
    with (
        run.clock.catching_interrupts(),
        giving_up_when(lambda: run.clock.stopped),
        counting_calls() as calls,
    ):
        if method not in ("epsilon", "enumerate"):
            from solvers.fronts.bred import bred_front

            front = bred_front(problem, method, population, generations, relax, run)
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
    if not calls.failed:  # They may have been made on workers.
        calls.failed = sum((Counter(point.failed_calls) for point in front.points), Counter[str]())
    front.warnings += calls.sentences()
    front.settings, front.seconds = settings, run.clock.elapsed
    return front


def _of_rivals(
    problem: Problem, rivals: dict[str, Problem], method: Any, clock: Clock, options: dict[str, Any]
) -> Front:
    """The points of each rival's front that no other's beats."""
    is_thinned = method == "epsilon" and not options["relax"]
    fronts: dict[str, Front] = {}
    for label, rival in rivals.items():
        # A thinned front would let through points that those left out of it beat.
        own = "enumerate" if is_thinned and _is_better_enumerated(system_of(rival)) else method
        limit = clock.share(len(rivals) - len(fronts)).limit
        fronts[label] = pareto(rival, own, time_limit=None if limit == np.inf else limit, **options)
    points = [replace(x, type=label) for label, front in fronts.items() for x in front.points]
    points = list(compress(points, non_dominated(np.array([signed(x) for x in points]))))
    evaluations = sum(front.evaluations for front in fronts.values())
    merged = Front(
        problem.name, next(iter(fronts.values())).method, points, evaluations=evaluations
    )
    merged = _thin(merged, options["points"]) if is_thinned else merged
    merged.failed = [item for front in fronts.values() for item in front.failed]
    for label, front in fronts.items():  # Those of the points are summed up afresh.
        merged.warnings += [f"{label}: {x}" for x in front.warnings if not x.startswith("At ")]
    barred = getattr(system_of(problem).rivals, "barred", {})
    merged.warnings += [f"{label} cannot serve, because {why}." for label, why in barred.items()]
    put_in_order(merged)
    return merged


def _checked_method(method: Any, points: int) -> str | Guest:
    if isinstance(method, str) and method in METHODS:
        return method
    guest = named_guest(method) if isinstance(method, str) else guest_of(method)
    if guest is None:
        raise unknown_name("method", method, [*METHODS, *guest_names()])
    if not isinstance(points, Default):
        raise InputError(f"points is for 'epsilon'. {guest.name} decides how many it gives.")
    return guest


def _is_better_enumerated(system: System) -> bool:
    """In a large catalogue subproblems are slow, and with three objectives they miss points."""
    is_large = combinations(system) > _SMALL_CATALOGUE or len(system.objectives) > 2
    return choose(system) == "enumerate" and (is_large or has_own_catalogue(system))


def _annotate(front: Front, problem: Problem, run: Run) -> None:
    if run.clock.stopped:
        front.warnings.insert(0, f"The search was {run.clock.stopped}: the front is incomplete.")
    elif not front.points:
        single = solve_once(problem, "auto", run)
        conflict = (
            f" These cannot all hold: {', '.join(single.conflict)}." if single.conflict else ""
        )
        exist = f" Some exist, but {front.method} ended at none." * single.feasible
        front.warnings.append(f"No feasible design was found.{conflict}{exist}")
    put_in_order(front)


def _enumerate(problem: Problem, run: Run) -> Front:
    best: list[Designs] = []

    def is_beaten(designs: Designs) -> Mask:
        beaten = np.zeros(designs.size, bool)
        for point in best[0].objectives.T[:: 1 + best[0].size // _RIVALS] if best else ():
            beaten |= (designs.objectives > (point + 1e-12 * np.abs(point))[:, None]).all(axis=0)
        return beaten

    catalogue = Catalogue(system_of(problem), run, is_beaten)
    for designs in catalogue:
        pool = joined([*best, designs])
        best[:] = [pool.part(non_dominated(pool.objectives.T))]
    codes = best[0].code if best else ()
    points = [judge(problem, catalogue.outcome(code), "enumerate") for code in codes]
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
