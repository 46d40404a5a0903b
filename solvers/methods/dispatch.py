"""One run of one solver: choose it, run it, and find out why if it gives no feasible design."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from formulations.analysis.alternatives import flags_of
from formulations.analysis.assess import assess
from formulations.analysis.starts import find_start
from formulations.flat.hints import has_own_catalogue, hints_of, smoothed
from formulations.flat.system import System
from formulations.problems.problem import Problem, rivals_of, system_of, with_system
from hxmodels.errors import InputError, check_count, unknown_name
from hxmodels.language.algebra.black_box import counting_calls
from solvers.clock import Clock
from solvers.methods.adapters import adapted
from solvers.methods.guests import registry
from solvers.methods.guests.guest import Guest
from solvers.methods.proofs.catalogue import MOST
from solvers.methods.proofs.stages import combinations
from solvers.methods.run_state import Run, SolverMissingError
from solvers.methods.turns import solving
from solvers.results.result import Result
from solvers.results.rivals import ranked
from solvers.verdict.claims import Outcome
from solvers.verdict.judge import judge
from solvers.verdict.ranking import beats

Solver = Callable[[System, Run], Outcome]

LOCAL = ("ipopt", "cyipopt", "sqp")
"""Gradient methods. Each is the function of that name in the module of that name, in `gradient`."""

SOLVERS = {
    "bonmin": ("search.mixed", "search_mixed"),
    "ga": ("evolution.algorithms", "ga"),
    "de": ("evolution.algorithms", "de"),
    "enumerate": ("proofs.enumeration", "best_in_catalogue"),
    "global": ("proofs.maingo", "prove"),
}
"""The other solvers, each with its module and function. They are imported on first use."""

ENUMERATE_UP_TO = 1e8
_SURE_TO_FINISH = 1e5
_TAKEN = ("auto", *LOCAL, *SOLVERS, "rate", "epsilon", "nsga2", "nsga3")


def register_solver(name: str, solver: Any) -> None:
    """Give a solver function or a pymoo algorithm a name, by which the command line finds it.

    Call this in a `.py` case. A second call with the name replaces the first.
    """
    if name in _TAKEN:
        raise InputError(f"'{name}' is one of hxopt's own solvers. Choose another name.")
    registry.register(name, solver)


def checked_solver(solver: Any) -> str | Guest:
    """The name of one of our solvers, or else the user's as a guest."""
    if not isinstance(solver, str):
        return registry.guest_of(solver)
    if solver in ("auto", *LOCAL, *SOLVERS) or solver.startswith("pyomo:"):
        return solver
    if guest := registry.named_guest(solver):
        return guest
    known = ["auto", *LOCAL, *SOLVERS, "pyomo:NAME", *registry.guest_names()]
    raise unknown_name("solver", solver, known)


def solver_name(solver: str | Guest) -> str:
    """As results give it. A folder has a guest as `NAME#DIGEST`."""
    return solver.name if isinstance(solver, Guest) else solver.partition("#")[0]


def seed_for(solver: str | Guest, seed: int) -> int:
    """A pymoo algorithm may have a seed of its own."""
    check_count("seed", seed, 0)
    return int(solver.seed(seed) if isinstance(solver, Guest) else seed)


def choose(system: System) -> str:
    """The solver that `auto` stands for."""
    if not any(node.discrete for node in system.variables):
        return "bonmin" if system.variables and flags_of(system) else "ipopt"
    most = MOST if has_own_catalogue(system) else ENUMERATE_UP_TO
    return "enumerate" if combinations(system) <= most else "bonmin"


def _auto(system: System, run: Run) -> Outcome:
    if has_own_catalogue(system) and not all(node.discrete for node in system.variables):
        from solvers.methods.proofs.by_turns import by_turns

        return by_turns(system, run)
    if choose(system) != "enumerate":
        return find_solver("bonmin")(system, run)
    if (
        combinations(system) <= _SURE_TO_FINISH
        or min(run.clock.limit, run.clock.budget) == math.inf
    ):
        return find_solver("enumerate")(system, run)
    from solvers.methods.search.mixed import screened_design

    # A catalogue that is cut short has been searched in one corner only.
    with run.aside() as helper:
        sampled = screened_design(system, helper)
    found = find_solver("enumerate")(system, run)
    if sampled and found.claim not in ("global", "infeasible") and beats(system, sampled, found):
        return replace(sampled, message=f"from a sample of the catalogue; {found.message}")
    return found


def find_solver(solver: str | Guest) -> Solver:
    if isinstance(solver, str) and "#" in solver:
        raise SolverMissingError(f"{solver_name(solver)} is a user's solver, and is not at hand.")
    if isinstance(name := checked_solver(solver), Guest):
        return name
    if name == "auto":
        return _auto
    if name in LOCAL:
        from solvers.methods.gradient.descent import solve_locally

        return partial(
            solve_locally, method=getattr(import_module(f"solvers.methods.gradient.{name}"), name)
        )
    if name.startswith("pyomo:"):
        from solvers.methods.gradient.pyomo_solver import pyomo_solver

        return partial(pyomo_solver, name=name.removeprefix("pyomo:"))
    module, function = SOLVERS[name]
    return getattr(import_module(f"solvers.methods.{module}"), function)


def preload(system: System, solver: str | Guest) -> None:
    """Import Pyomo and CasADi before a clock starts, unless a catalogue will need neither."""
    if solver not in ("auto", "enumerate") or choose(system) != "enumerate":
        import_module("solvers.methods.gradient.descent")


def warm_up(system: System, solver: str | Guest) -> None:
    """Import and compile, so that the time of the next run is that of solving."""
    if solver in (*LOCAL, "ga", "de", "bonmin", "auto") and combinations(system) == math.inf:
        method = "bonmin" if solver == "auto" else str(solver)
        with solving(Clock()):
            adapted(find_solver(solver), method, system, Run(Clock(1e-3)))
    elif isinstance(solver, Guest) and system.variables:
        point = find_start(system)
        assess(system, point)
        assess(system, {name: np.array([value]) for name, value in point.items()})


def solve_once(problem: Problem, solver: str | Guest, run: Run, explain: bool = True) -> Result:
    """`explain` looks for the conflict if no design is feasible."""
    if rivals := rivals_of(problem):
        return ranked(problem, _each(rivals, solver, run, explain))
    system = system_of(problem)
    name = choose(system) if solver == "auto" else solver_name(solver)
    method = "bonmin" if solver == "auto" and name == "ipopt" else name
    function, unrounded = partial(adapted, find_solver(solver), method), list[str]()
    if name in LOCAL:
        system, unrounded = smoothed(system)
        problem = with_system(problem, system) if unrounded else problem
    elif solver != "auto" and name.startswith(("bonmin", "pyomo:")) and hints_of(system).smooth:
        function = partial(_through_smooth, function)
    with solving(run.clock), run.clock.catching_interrupts(), counting_calls() as calls:
        outcome = function(system, run)
        result = judge(problem, outcome, outcome.solver or name)
        if isinstance(solver, Guest) and outcome.claim == "failed":
            result.message, result.warnings = outcome.message, []  # It gave no design to explain.
        elif explain and not result.feasible:
            result = _second_look(
                problem, result, outcome, function, run, isinstance(solver, Guest)
            )
    if run.clock.stopped and result.status != "globally_optimal":
        ending = (
            "this is the best design so far"
            if result.feasible
            else "no feasible design was found by then"
        )
        result.warnings.insert(0, f"The search was {run.clock.stopped}: {ending}.")
        if not result.feasible and not result.infeasibility_proved:
            result.status = "failed"
    if unrounded:
        result.relaxed += unrounded
        result.warnings.insert(
            0, f"{name} took a smooth form, in which no count or size is rounded."
        )
    if run.keep > 1 and result.solver != "enumerate":
        result.warnings.append(f"{result.solver} gives one design: only 'enumerate' keeps more.")
    for goal in system.objectives[:1]:
        factor = goal.sign / system.nodes[goal.name].unit.reported.factor
        result.history = [(count, value * factor) for count, value in run.history]
    result.failed_calls = dict(calls.failed)
    result.warnings += calls.sentences()
    result.evaluations, result.seconds = run.evaluations, run.clock.elapsed
    return result


def _each(
    rivals: dict[str, Problem], solver: str | Guest, run: Run, explain: bool
) -> dict[str, Result]:
    """The smallest catalogue goes first, and each has an even share of the time that is left."""
    results: dict[str, Result] = {}
    with run.clock.catching_interrupts():
        for label in sorted(rivals, key=lambda label: combinations(system_of(rivals[label]))):
            own = run.clock.share(len(rivals) - len(results))
            part = replace(run, clock=own, evaluations=0, effort=0.0, history=[])
            results[label] = solve_once(rivals[label], solver, part, explain)
    return {label: results[label] for label in rivals}


def _through_smooth(solver: Solver, system: System, run: Run) -> Outcome:
    """A solver needs slopes, so it gets the smooth form. Steps nearby then mend its design."""
    from solvers.methods.search.neighbours import shifted

    found = solver(smoothed(system)[0], replace(run, widely=False))
    design = [node.nearest(found.point[node.name]) for node in system.variables]
    if found.claim == "failed" or not np.isfinite(design).all():
        return found
    message = "it solved a smooth form, and the nearest good design of the catalogue was taken"
    return Outcome(shifted(system, [np.array(design)], run), message=message)


def _second_look(
    problem: Problem, result: Result, outcome: Outcome, solver: Solver, run: Run, is_guest: bool
) -> Result:
    from solvers.methods.conflicts.diagnosis import diagnose

    if run.clock.stopped:
        return result
    system, name = system_of(problem), result.solver
    found = diagnose(system, outcome.point, run)
    if found.feasible:
        if outcome.claim == "failed":
            return result
        if is_guest:  # It gets no credit for a design of ours.
            result.warnings.insert(0, f"Feasible designs exist, but {name} ended at none.")
            return result
        if name in (*LOCAL, "bonmin"):
            again = solver(system, replace(run, start=found.point))
            if (second := judge(problem, again, again.solver or name)).feasible:
                return second
        rescued = f"{name} found no feasible design; this one is from the search for a conflict"
        return judge(problem, Outcome(found.point, message=rescued), name)
    result = judge(problem, Outcome(found.point, notes=found.notes), name)
    if result.status == "infeasible":
        result.conflict, result.relief = list(found.relief), found.relief
        result.infeasibility_proved = found.proved or outcome.claim == "infeasible"
        result.message = (
            "it is proved that no design meets every limit"
            if result.infeasibility_proved
            else "no design that meets every limit was found, but it is not proved that none exists"
        )
    return result
