"""Mixed discrete and continuous problems: Bonmin's branch and bound, which comes with CasADi."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from formulations.analysis.starts import find_start
from formulations.compilers.casadi_nlp import Direct, Nlp
from formulations.flat.ranges import WHOLE, is_at
from formulations.flat.system import System
from hxmodels.errors import InputError, listing
from solvers.clock import Clock
from solvers.methods.containment import contained
from solvers.methods.gradient.descent import descend, program, solve_locally
from solvers.methods.gradient.ipopt import OPTIONS, call, casadi_solver, ipopt
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import best_of, rank

_QUIET = dict.fromkeys(("bb_log_level", "nlp_log_level", "lp_log_level", "fp_log_level"), 0)

_FINE = 100
"""From this size up, a whole number is so fine a step that its two neighbours are all to try."""


def bonmin(system: System, run: Run) -> Outcome:
    """Solve the relaxation, and branch only if its optimum is not a real design already."""
    if not any(node.discrete for node in system.variables):
        return replace(solve_locally(system, run, ipopt), solver="ipopt")
    _check_options(run)
    with run.aside() as helper:
        relaxed = solve_locally(system, helper, ipopt)
    best = make_whole(system, relaxed, run)
    if not rank(system, best)[0]:
        run.improve(rank(system, best)[1])
    return best


def make_whole(system: System, relaxed: Outcome, run: Run, quick: bool = False) -> Outcome:
    """The best real design near a relaxed one. `quick` spares Bonmin for one fine whole number."""
    nearest = _nearest(system, relaxed)
    if not nearest:
        return relaxed
    off = [k for k, v in nearest.items() if not is_at(relaxed.point[k], v)]
    off += [k for k, shares in relaxed.weights.items() if max(shares) < 1 - WHOLE]
    if not off and relaxed.claim == "local":
        whole = replace(
            relaxed, point={**relaxed.point, **nearest}, weights={}, relaxed=(), solver="ipopt"
        )
        if not rank(system, whole)[0]:
            names = listing(map(system.names.short, nearest))
            whole.message = (
                f"the relaxation is whole in {names}, which the prices take as divisible"
            )
            return whole
    if quick and len(off) == 1 and system.nodes[off[0]].integer and abs(nearest[off[0]]) >= _FINE:
        value = relaxed.point[off[0]]
        sides = [
            {**nearest, off[0]: system.nodes[off[0]].nearest(side(value))}
            for side in (math.floor, math.ceil)
        ]
        best = best_of(system, [polish(system, relaxed.point, side, run) for side in sides])
        if best.claim == "local":
            return best
    rounded = polish(system, relaxed.point, nearest, run)
    rounded.claim = "none"
    branched = None if run.clock.stopped else _branch(system, relaxed, run)
    ending = "found no better" if branched else "gave no answer"
    rounded.message = f"the relaxed optimum was rounded; Bonmin {ending}"
    return best_of(system, [branched, rounded]) if branched else rounded


def _nearest(system: System, outcome: Outcome) -> dict[str, float]:
    return {
        node.name: node.options[int(np.argmax(outcome.weights[node.name]))]
        if node.rows and node.name in outcome.weights
        else node.nearest(outcome.point[node.name])
        for node in system.variables
        if node.discrete
    }


def polish(
    system: System, start: Mapping[str, float], whole: Mapping[str, float], run: Run
) -> Outcome:
    """The best continuous variables for these discrete ones."""
    held = system.fixed(whole)
    with run.aside() as helper:
        found = descend(held, find_start(held, start), helper, ipopt)
    return replace(found, point={**found.point, **whole})


def _check_options(run: Run) -> None:
    """Bonmin reads its options only as it solves, which it may never be asked to. So try each."""
    for key, value in run.options.items():
        model = pyo.ConcreteModel()
        model.n = pyo.Var(domain=pyo.Binary)
        model.objective = pyo.Objective(expr=(model.n - 0.3) ** 2)
        nlp = Nlp(model)
        trial = partial(call, _solver(nlp, Run(options={key: value})), nlp.instance([]))
        if contained(trial, Clock()) is None:
            raise InputError(f"Bonmin refused the option {key} = {value!r}.")


def _solver(nlp: Nlp, run: Run) -> Direct:
    options = {**OPTIONS, **_QUIET, "algorithm": "B-BB", "cutoff_decr": 1e-9, "node_limit": 2000}
    options["variable_selection"] = "osi-simple"  # Cbc's own rules for branching crash.
    if math.isfinite(run.clock.limit):
        options["time_limit"] = max(run.clock.remaining, 0.01)
    discrete = [not variable.is_continuous() for variable in nlp.variables]
    return casadi_solver(nlp, "bonmin", {**options, **run.options}, discrete=discrete)


def _branch(system: System, relaxed: Outcome, run: Run) -> Outcome | None:
    """Bonmin's design, polished. None if it broke."""
    compiled = program(system)
    instance = compiled.instance(system, find_start(system, relaxed.point))
    discrete = np.array([not variable.is_continuous() for variable in compiled.nlp.variables])
    for array in (instance.x, instance.lower, instance.upper):  # Whole numbers are not scaled.
        array[discrete] *= instance.x_size[discrete]
    instance.x_size[discrete] = 1
    instance.lower[discrete] = np.ceil(instance.lower[discrete] - 1e-9)
    instance.upper[discrete] = np.floor(instance.upper[discrete] + 1e-9)
    solver = _solver(compiled.nlp, run)
    answer = contained(lambda: (call(solver, instance)[0], solver.stats()), run.clock)
    if answer is None:
        return None
    x, stats = answer
    run.evaluations += stats.get("n_call_nlp_f", 0)
    if stats["return_status"] == "USER_INTERRUPT" and not run.clock.stopped:
        run.clock.interrupt()
    branched = compiled.outcome(system, instance, np.where(np.isfinite(x), x, instance.x))
    found = polish(system, branched.point, _nearest(system, branched), run)
    if not stats["success"]:
        found.claim, found.message = "none", "Bonmin did not finish its search"
    elif found.claim == "local":
        found.message = "by branch and bound; prices are for the discrete variables held"
    return found
