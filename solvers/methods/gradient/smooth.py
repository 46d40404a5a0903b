"""Local solves of a problem that is taken to be smooth. Each method is scaled and checked alike."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from formulations.analysis.assess import assess
from formulations.compilers.casadi_nlp import Answer, Instance, Nlp, direct
from formulations.flat.system import Array, System
from solvers.methods.gradient.ipopt import WARM
from solvers.methods.gradient.program import discrete_names, program
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome
from solvers.verdict.large import examine_large
from solvers.verdict.optimality import STEPS, examine
from solvers.verdict.ranking import best_of, rank
from solvers.verdict.surroundings import Site

Method = Callable[[Nlp, Instance, Run], Answer]

CHECKED_UP_TO = 100
"""With more variables than this, a method is quicker to reach an optimum than the check is."""

_RESCALINGS = 6
_DENSE_UP_TO = 200
_NOT_OPTIMAL = "it stopped at a point that fails the check for an optimum"


def attempt(nlp: Nlp, instance: Instance, run: Run, method: Method) -> Answer:
    """One call of a method, with its work counted."""
    answer = method(nlp, instance, run)
    trace = list(answer.trace)
    for i, (objective, violation) in enumerate(trace, 1):
        if violation <= 1e-8:
            spent = run.evaluations + max(1, answer.evaluations * i // len(trace))
            run.improve(objective * instance.objective_size, spent)
    run.evaluations += answer.evaluations
    run.effort += (len(trace) + 5) * (1 + (len(instance.x) + len(nlp.rows)) / 50)
    answer.x = np.where(np.isfinite(answer.x), answer.x, instance.x)
    return answer


def glide(system: System, start: Outcome, run: Run, method: Method) -> tuple[Outcome, bool]:
    """Where a method ends, unchecked, and whether it says that it converged."""
    compiled, size = program(system), np.inf
    outcome, converged = start, not compiled.nlp.variables
    for _ in range(3 * (not converged)):
        instance = compiled.instance(system, outcome.point, outcome.weights)
        if instance.objective_size > 1e-4 * size:  # Else the tolerance was too coarse for the end.
            break
        answer, size = attempt(compiled.nlp, instance, run, method), instance.objective_size
        if answer.converged or not converged:  # At an objective of zero, rounding is all it sees.
            outcome, converged = compiled.outcome(system, instance, answer.x), answer.converged
        if not answer.converged or run.clock.stopped:
            break
    return outcome, converged


def converge(
    system: System, start: Mapping[str, float], run: Run, method: Method, tries: int = _RESCALINGS
) -> Outcome:
    """Solve and check. While that fails and the design improves, rescale and go on from it."""
    if run.clock.stopped and len(system.free) > _DENSE_UP_TO:  # Even compiling would be too late.
        return Outcome(dict(start), relaxed=discrete_names(system))
    compiled = program(system)
    nlp, instance = compiled.nlp, compiled.instance(system, start)
    if not nlp.variables:
        return check(system, Outcome(dict(start), relaxed=discrete_names(system)), run)
    best = None
    for _ in range(tries):
        answer = attempt(nlp, instance, run, method)
        outcome = compiled.outcome(system, instance, answer.x)
        outcome.message = _NOT_OPTIMAL if answer.converged else answer.message
        if "infeasib" in answer.message and rank(system, outcome)[0] > 1e-3:
            return best or outcome
        # The check may finish a method's work, but is not to do it in the method's name.
        steps = STEPS if answer.converged else 3
        outcome = check(system, outcome, run, steps, _duals_in_si(answer, instance), method)
        if outcome.claim == "local" or (
            best and rank(system, outcome, -1e-9) >= rank(system, best)
        ):
            return best_of(system, [outcome, best or outcome])
        best = outcome
        if run.clock.stopped or "diverg" in answer.message:
            break
        instance = _in_own_sizes(nlp, compiled.instance(system, outcome.point, outcome.weights))
    return best or outcome


def check(
    system: System,
    outcome: Outcome,
    run: Run,
    steps: int = STEPS,
    duals: Array | None = None,
    method: Method | None = None,
) -> Outcome:
    """The design as a checked optimum, or else the best that the check found on its way.

    A large problem needs a `method`, and the multipliers in SI that it found.
    """
    compiled = program(system)
    nlp = compiled.nlp
    if not nlp.variables:
        return replace(outcome, claim="local", message="nothing depends on the variables")
    for _ in range(3):
        instance = compiled.instance(system, outcome.point, outcome.weights)
        if len(instance.x) > _DENSE_UP_TO and duals is not None and method:
            found = examine_large(nlp, instance, duals * _sizes(instance) / instance.objective_size)
            may_be_saddle = found.passed and not found.is_vertex
            if may_be_saddle and (lower := _beside(nlp, instance, run, method)) is not None:
                found.x, found.passed = lower, False
            found.passed &= not run.clock.stopped
        else:
            found = examine(nlp, instance, run.clock, steps)
        moved = replace(compiled.outcome(system, instance, found.x), message=outcome.message)
        rated = assess(system, moved.point, moved.weights)
        if rated.objectives[0] == -np.inf:
            return replace(outcome, message="the objective has no limit at a bound")
        if not (found.passed and rated.feasible):
            return best_of(system, [moved, outcome])
        # After a long way the scales that the check began with no longer apply.
        if np.allclose(found.x, instance.x, 0.1, 0.1):
            prices = compiled.prices(system, instance, found)
            return replace(moved, claim="local", message="", prices=prices)
        outcome = moved
    return outcome


def _beside(nlp: Nlp, instance: Instance, run: Run, method: Method) -> Array | None:
    """A lower point that is reached from beside this one, as from a saddle or an inflection.

    The two starts are opposite, so that each variable is tried on both of its sides.
    """
    random, site = np.random.default_rng(0), Site(nlp, instance, instance.x)
    shift = random.choice((-1, 1), len(site.x)) * random.uniform(0.1, 0.2, len(site.x)) * site.sizes
    for start in (site.x + shift, site.x - shift):
        with run.aside(**{**WARM, **run.options}) as helper:
            beside = replace(instance, x=np.clip(start, instance.lower, instance.upper))
            answer = attempt(nlp, beside, helper, method)
        there = direct(nlp, "gradient")(answer.x, instance.p)[0][0]
        if answer.converged and there < site.f - 1e-6 * min(abs(site.f), 1) - 1e-9:
            return answer.x
    return None


def _sizes(instance: Instance) -> Array:
    return np.concatenate([instance.row_size, instance.x_size])


def _duals_in_si(answer: Answer, instance: Instance) -> Array | None:
    if answer.row_duals is None or answer.bound_duals is None:
        return None
    duals = np.concatenate([answer.row_duals, answer.bound_duals])
    return duals * instance.objective_size / _sizes(instance)


def _in_own_sizes(nlp: Nlp, instance: Instance) -> Instance:
    """Scaled by what the slopes say of each variable's size, which its range may not."""
    with np.errstate(all="ignore"):
        site = Site(nlp, instance, instance.x)
        if not site.defined:
            return instance
        sizes = site.sizes
    ends = {name: getattr(instance, name) / sizes for name in ("x", "lower", "upper")}
    return replace(instance, x_size=instance.x_size * sizes, **ends)
