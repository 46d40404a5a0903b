"""Local solves. The Pyomo model is built once; each method is started, scaled and checked alike."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulations.analysis.assess import assess
from formulations.analysis.scaling import scales_at, variable_size
from formulations.analysis.starts import best_samples, find_start
from formulations.compilers.casadi_nlp import Answer, Instance, Nlp, direct
from formulations.compilers.pyomo_model import PyomoModel
from formulations.flat.system import Array, System
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome, Prices
from solvers.verdict.optimality import STATIONARY, Optimality, examine
from solvers.verdict.ranking import best_of, rank

Method = Callable[[Nlp, Instance, Run], Answer]

_RESCALINGS = 4
_OTHER_STARTS = 4
_ESCAPES = 6
_NOISE = 1e-13
_PROBES = np.array([1e-3, 1e-2, 0.1, 0.3, -1e-3, -1e-2, -0.1, -0.3])
_NOT_OPTIMAL = "it stopped at a point that fails the check for an optimum"


@dataclass
class Program:
    """A system's Pyomo model, and the functions that were read from it."""

    model: PyomoModel
    nlp: Nlp

    def instance(self, system: System, point: Mapping[str, float]) -> Instance:
        """Load a design into the model, and scale the problem there."""
        scales = scales_at(system, point)
        self.model.load(system, scales.point)
        return self.nlp.instance(self.model.factors(scales))

    def outcome(self, system: System, instance: Instance, x: Array) -> Outcome:
        """The design at a scaled point."""
        self.nlp.store(instance, x)
        point, weights = self.model.read(system)
        return Outcome(point, weights=weights)


def program(system: System) -> Program:
    def build() -> Program:
        model = PyomoModel(system, pyo.ConcreteModel(), units=False)
        return Program(model, Nlp(model.block))

    return system.compiled("program", build)


def solve_locally(system: System, run: Run, method: Method) -> Outcome:
    """Descend from the start, and from a few others if that does not end at an optimum."""
    start = find_start(system, run.start)
    best = descend(system, start, run, method)
    if best.claim == "local":
        return best
    best = best_of(system, [best, _relaxed(system, Outcome(start, message=best.message))])
    return retry(system, best, best_samples(system, _OTHER_STARTS, run.seed), run, method)


def retry(
    system: System, best: Outcome, starts: Iterable[Mapping[str, float]], run: Run, method: Method
) -> Outcome:
    """Descend from one start after another, until the best design is an optimum."""
    for start in starts:
        if run.clock.stopped or best.claim == "local":
            break
        best = best_of(system, [descend(system, start, run, method), best])
    return best


def descend(system: System, start: Mapping[str, float], run: Run, method: Method) -> Outcome:
    """One local solve that does not stay at a saddle point or an inflection."""
    best, leads = converge(system, start, run, method)
    for _ in range(_ESCAPES):
        trials = [converge(system, point, run, method) for point in leads if not run.clock.stopped]
        ranks = [rank(system, outcome) for outcome, _ in trials]
        if not trials or min(ranks) >= rank(system, best, gain=_NOISE):
            break
        best, leads = trials[ranks.index(min(ranks))]
    return best


def converge(
    system: System, start: Mapping[str, float], run: Run, method: Method, tries: int = _RESCALINGS
) -> tuple[Outcome, list[dict[str, float]]]:
    """Solve, and rescale and solve again until the point passes the check.

    Also returns designs beside it from which a better one might be found.
    """
    compiled = program(system)
    nlp, instance = compiled.nlp, compiled.instance(system, start)
    if not nlp.variables:
        flat = Outcome(dict(start), "local", "nothing depends on the variables")
        return _relaxed(system, flat), []
    for _ in range(tries):
        answer = method(nlp, instance, run)
        _count(run, answer, instance)
        outcome = _relaxed(system, compiled.outcome(system, instance, answer.x))
        outcome.message = _NOT_OPTIMAL if answer.converged else answer.message
        reached = direct(nlp, "gradient")(answer.x, instance.p)[0][0] * instance.objective_size
        if not _onto_bounds(system, outcome, reached):
            return replace(outcome, message="the objective has no limit at a bound"), []
        scales = scales_at(system, outcome.point, outcome.weights)
        old, instance = instance, nlp.instance(compiled.model.factors(scales), instance)
        found = examine(nlp, instance, _rescaled_duals(answer, old, instance))
        if found.error <= STATIONARY and assess(system, outcome.point, outcome.weights).feasible:
            return outcome, _settle(compiled, system, instance, found, outcome)
        if run.clock.stopped or not np.isfinite(found.error) or "infeasib" in answer.message:
            break
        instance.objective_size *= found.objective_size
    return outcome, []


def _settle(
    compiled: Program, system: System, instance: Instance, found: Optimality, outcome: Outcome
) -> list[dict[str, float]]:
    """Claim an optimum at a stationary point, unless there is a way down. Returns the leads."""
    better = _probe(compiled, system, instance, found, outcome) if found.doubts else None
    if better:
        return [better]
    if found.saddle:  # The way down bends with the active limits, so only a solve can follow it.
        steps = (0.05 * found.doubts[0], -0.05 * found.doubts[0])
        return [compiled.outcome(system, instance, instance.x + step).point for step in steps]
    outcome.claim, outcome.message = "local", ""
    outcome.prices = _prices(compiled, system, instance, found)
    return []


def _probe(
    compiled: Program, system: System, instance: Instance, found: Optimality, outcome: Outcome
) -> dict[str, float] | None:
    """A better design a short, straight way along one of these directions, if there is one."""
    if outcome.weights:
        return None
    steps = np.concatenate([np.outer(_PROBES, direction) for direction in found.doubts])
    points = np.clip(instance.x + steps, instance.lower, instance.upper) * instance.x_size
    given: dict[str, Any] = dict(outcome.point)
    for node in system.variables:
        if (i := compiled.nlp.index(compiled.model.named[node.name])) is not None:
            given[node.name] = points[:, i]
    if not any(isinstance(value, np.ndarray) for value in given.values()):
        return None
    here, there = assess(system, outcome.point), assess(system, given)
    # A probe may not borrow from the tolerance on the constraints.
    scores = np.where(there.worst <= here.worst, there.objectives[0], np.inf)
    best, objective = int(scores.argmin()), float(here.objectives[0])
    if scores[best] >= objective - max(
        _NOISE * abs(objective), 1e-8 * instance.objective_size * found.objective_size
    ):
        return None
    return {name: float(value[best] if np.ndim(value) else value) for name, value in given.items()}


def _onto_bounds(system: System, outcome: Outcome, objective: float) -> bool:
    """An interior-point method stops a hair inside a bound. Go onto it, if that does no harm.

    Returns False if the objective is minus infinity there.
    """
    point = dict(outcome.point)
    for node in system.variables:
        for bound in (node.lower, node.upper):
            if abs(point[node.name] - bound) <= 1e-7 * variable_size(node, point[node.name]):
                point[node.name] = bound
    moved = assess(system, point, outcome.weights)
    if moved.feasible and moved.objectives[0] <= objective + 1e-8 * abs(objective):
        outcome.point = point
    return bool(moved.objectives[0] != -np.inf)


def verify(system: System, outcome: Outcome) -> Outcome:
    """Claim a local optimum for another solver's design, if it passes the same check."""
    compiled = program(system)
    scales = scales_at(system, outcome.point, outcome.weights)
    compiled.model.load(system, scales.point, outcome.weights)
    if not compiled.nlp.variables:
        outcome.claim = "local"
        return outcome
    instance = compiled.nlp.instance(compiled.model.factors(scales))
    found = examine(compiled.nlp, instance)
    outcome.message = _NOT_OPTIMAL
    if found.error <= STATIONARY:
        _settle(compiled, system, instance, found, outcome)
    return outcome


def _relaxed(system: System, outcome: Outcome) -> Outcome:
    outcome.relaxed = tuple(node.name for node in system.variables if node.discrete)
    return outcome


def _rescaled_duals(answer: Answer, old: Instance, new: Instance) -> Array | None:
    if answer.row_duals is None or answer.bound_duals is None:
        return None
    rows = answer.row_duals * new.row_size / old.row_size
    bounds = answer.bound_duals * new.x_size / old.x_size
    return np.concatenate([rows, bounds]) * old.objective_size / new.objective_size


def _count(run: Run, answer: Answer, instance: Instance) -> None:
    trace = list(answer.trace)
    for i, (objective, violation) in enumerate(trace, 1):
        if violation <= 1e-8:
            spent = run.evaluations + max(1, answer.evaluations * i // len(trace))
            run.improve(objective * instance.objective_size, spent)
    run.evaluations += answer.evaluations


def _prices(compiled: Program, system: System, instance: Instance, found: Optimality) -> Prices:
    """Multipliers in SI, and the parameters' effects by the envelope theorem."""
    nlp, model = compiled.nlp, compiled.model
    rows = len(nlp.rows)
    duals = found.duals.copy()
    duals[list(found.loosening)] = list(found.loosening.values())
    duals *= instance.objective_size / np.concatenate([instance.row_size, instance.x_size])
    constraints, bounds = {}, {}
    shared: set[object] = set()
    for name, component in model.rules.items():
        i = nlp.index(component)
        dual = 0.0 if i is None else float(duals[i])
        constraints[name] = -dual if system.constraints[name].sense == "==" else -abs(dual)
        if i in found.loosening:
            shared.add(name)
    for node in system.variables:
        if (i := nlp.index(model.named[node.name])) is not None:
            x, dual = instance.x[i], float(duals[rows + i])
            bounds[node.name, "lower"], bounds[node.name, "upper"] = min(dual, 0), min(-dual, 0)
            if rows + i in found.loosening:
                nearer = "lower" if x - instance.lower[i] < instance.upper[i] - x else "upper"
                shared.add((node.name, nearer))
    slopes = direct(nlp, "envelope")(instance.x, instance.p, 1.0, found.duals[:rows])[0]
    slope_of = dict(
        zip(map(id, nlp.held), (slopes * instance.objective_size).tolist(), strict=True)
    )
    parameters = {name: slope_of.get(id(model.named[name]), 0.0) for name in system.parameters}
    return Prices(constraints, bounds, parameters, frozenset(shared))
