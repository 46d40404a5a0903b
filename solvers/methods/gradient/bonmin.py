"""Bonmin's branch and bound, which comes with CasADi."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from formulations.compilers.casadi_nlp import Direct, Instance, Nlp
from formulations.flat.system import System
from hxmodels.errors import InputError
from solvers.clock import Clock
from solvers.methods.containment import contained
from solvers.methods.gradient.ipopt import OPTIONS, call, casadi_solver, with_room
from solvers.methods.gradient.program import program
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome

_LOGS = ("bb_log_level", "nlp_log_level", "lp_log_level", "fp_log_level")


def check_options(run: Run) -> None:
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
    logs = dict.fromkeys(_LOGS, int(bool(run.log)))
    options = {**OPTIONS, **logs, "algorithm": "B-BB", "cutoff_decr": 1e-9, "node_limit": 2000}
    options["variable_selection"] = "osi-simple"  # Cbc's own rules for branching crash.
    if math.isfinite(run.clock.limit):
        options["time_limit"] = max(run.clock.remaining, 0.01)
    discrete = [not variable.is_continuous() for variable in nlp.variables]
    return casadi_solver(nlp, "bonmin", {**options, **run.options}, discrete=discrete)


def bonmin(system: System, instance: Instance, run: Run) -> tuple[Outcome | None, str]:
    """Bonmin's design if it has one, and what is worth saying of its search.

    The instance's whole numbers must not be scaled.
    """
    compiled = program(system)
    discrete = np.array([not variable.is_continuous() for variable in compiled.nlp.variables])
    instance = replace(
        with_room(instance),
        lower=np.where(discrete, np.ceil(instance.lower - 1e-9), instance.lower),
        upper=np.where(discrete, np.floor(instance.upper + 1e-9), instance.upper),
    )
    solver = _solver(compiled.nlp, run)
    answer = contained(lambda: (call(solver, instance)[0], solver.stats()), run.clock, run.log)
    if answer is None:
        return None, "Bonmin gave no answer"
    x, stats = answer
    run.evaluations += stats.get("n_call_nlp_f", 0)
    if stats["return_status"] == "USER_INTERRUPT" and not run.clock.stopped:
        run.clock.interrupt()
    if stats["return_status"] == "INFEASIBLE":
        return None, "Bonmin found no design"
    found = compiled.outcome(system, instance, np.where(np.isfinite(x), x, instance.x))
    return found, "" if stats["success"] else "Bonmin did not finish its search"
