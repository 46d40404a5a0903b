"""`pyomo:NAME`: any solver that Pyomo knows, on the problem's Pyomo model."""

from __future__ import annotations

import logging
import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

import solvers.methods.gradient.pyomo_plugin  # noqa: F401 - registers hxopt.ipopt
from formulations.analysis.starts import find_start
from formulations.flat.system import System
from formulations.problems.pyomo_export import to_pyomo
from solvers.methods.containment import silenced
from solvers.methods.gradient.descent import verify
from solvers.methods.run_state import Run, SolverMissingError
from solvers.verdict.claims import Outcome

_PACKAGES = {"highs": "highspy", "maingo": "maingopy", "gurobi": "gurobipy", "scip_": "pyscipopt"}


def pyomo_solver(system: System, run: Run, name: str) -> Outcome:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = _find(name)
        start = find_start(system, run.start)
        model = to_pyomo(system.with_values(start), units=False)
        options = dict(run.options)
        if name == "ipopt":
            options = {"nlp_scaling_method": "user-scaling", "bound_relax_factor": 0, **options}
        limit = {"timelimit": max(run.clock.remaining, 1)} if math.isfinite(run.clock.limit) else {}
        try:
            with silenced():
                report = solver.solve(model.block, options=options, **limit)
        except Exception as error:  # Each solver's interface raises its own kinds.
            cause = str(error).strip().splitlines() or [type(error).__name__]
            return Outcome(start, "failed", cause[0][:200])
    point, weights = model.read(system)
    outcome = Outcome(point, message=str(report.solver.termination_condition), weights=weights)
    return _settle(system, outcome, pyo.check_optimal_termination(report), run)


def _find(name: str) -> Any:
    solver = pyo.SolverFactory(name)
    try:
        available = bool(solver.available(exception_flag=False))
    except Exception:  # An unknown name gives an object that raises on every use.
        available = False
    if not available:
        package = next((p for key, p in _PACKAGES.items() if key in name), None)
        advice = f"Run: pip install {package}" if package else "Put its executable on the PATH."
        raise SolverMissingError(f"Pyomo cannot find the solver '{name}'. {advice}")
    return solver


def _settle(system: System, outcome: Outcome, optimal: bool, run: Run) -> Outcome:
    """Find out whether the solver kept the discrete variables whole, and check its optimum."""
    discrete = [node for node in system.variables if node.discrete]
    shares = [w for weights in outcome.weights.values() for w in weights]
    values = [*shares, *(outcome.point[node.name] for node in discrete if node.integer)]
    if any(abs(value - round(value)) > 1e-5 for value in values):
        outcome.relaxed = tuple(node.name for node in discrete)
        return verify(system, outcome, run) if optimal else outcome
    whole = {node.name: node.nearest(outcome.point[node.name]) for node in discrete}
    outcome.point, outcome.weights = {**outcome.point, **whole}, {}
    return verify(system.fixed(whole), outcome, run) if optimal else outcome
