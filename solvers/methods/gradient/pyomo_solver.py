"""`pyomo:NAME`: any solver that Pyomo knows, on the problem's Pyomo model."""

from __future__ import annotations

import math
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import pyomo.environ as pyo
from pyomo.opt.solver import SystemCallSolver

from formulations.analysis.assess import assess
from formulations.analysis.starts import find_start
from formulations.flat import formula as f
from formulations.flat.structure import moving, needed_calls
from formulations.flat.system import System
from formulations.problems.pyomo_export.model import to_pyomo
from formulations.problems.pyomo_export.windows import Windows
from hxmodels.errors import InputError, listing
from hxmodels.language.algebra.black_box import BlackBox
from solvers.methods.gradient.descent import verify
from solvers.methods.gradient.pyomo_plugin import BundledIpopt
from solvers.methods.run_state import Run, SolverMissingError
from solvers.methods.silence import silenced, unlogged
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import rank

_PACKAGES = {"highs": "highspy", "maingo": "maingopy", "gurobi": "gurobipy", "scip_": "pyscipopt"}


def pyomo_solver(system: System, run: Run, name: str) -> Outcome:
    with unlogged("pyomo", threading.get_ident()):
        solver = _find(name)
        if not isinstance(solver, BundledIpopt) and (boxes := _boxes_in_the_way(system)):
            raise InputError(
                f"pyomo:{name} needs formulas, so it cannot take the black box {listing(boxes)}. "
                "Use 'auto', 'ipopt', 'ga' or 'de'."
            )
        start = find_start(system, run.start)
        windows = Windows(system, start, sealed=True)
        nested = bool(system.look_ups) and isinstance(solver, SystemCallSolver)
        options = dict(run.options)
        if name == "ipopt":
            options = {"nlp_scaling_method": "user-scaling", "bound_relax_factor": 0, **options}
        while True:
            model = to_pyomo(system.with_values(start), units=False, windows=windows, nested=nested)
            limit = {"timelimit": max(run.clock.remaining, 1)} if run.clock.limit < math.inf else {}
            try:
                with silenced(run.log), _account(solver, run.log) as keywords:
                    report = solver.solve(model.block, options=options, **limit, **keywords)
            except Exception as error:  # Each solver's interface raises its own kinds.
                cause = str(error).strip().splitlines() or [type(error).__name__]
                return Outcome(start, "failed", cause[0][:200])
            point, weights = model.read(system)
            if not (is_cramped := windows.widen(point)) or run.clock.stopped:
                break
            start = find_start(system, point)
    outcome = Outcome(point, message=str(report.solver.termination_condition), weights=weights)
    return _settle(system, outcome, pyo.check_optimal_termination(report) and not is_cramped, run)


def _boxes_in_the_way(system: System) -> list[str]:
    """Those that the solver would have to call. Pyomo evaluates the rest by itself."""
    if not system.calls:
        return []
    calls = needed_calls(system, BlackBox)
    return sorted({str(c[0]) for c in calls if not moving(system).isdisjoint(f.names_in(c))})


@contextmanager
def _account(solver: Any, log: TextIO | None) -> Iterator[dict[str, Any]]:
    """The keywords that get a solver's text into the log.

    Pyomo relays that text on threads of its own, which `silenced` takes for the host's.
    """
    if log is None:
        yield {}
    elif isinstance(solver, BundledIpopt):
        yield {"tee": True}
    elif isinstance(solver, SystemCallSolver):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "solver.log")
            try:
                yield {"logfile": str(file)}
            finally:
                log.write(file.read_text(errors="replace") if file.exists() else "")
    else:
        with redirect_stdout(log):
            yield {"tee": True}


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
    claimed = assess(system, outcome.point, outcome.weights).objectives[0]
    outcome.point, outcome.weights = {**outcome.point, **whole}, {}
    if not optimal:
        return outcome
    found = verify(system.fixed(whole), outcome, run)
    if whole and rank(system, found, gain=1e-4)[1] > claimed + 1e-6:
        message = "its optimum rests on values that are whole only within its tolerance"
        return replace(found, claim="none", prices=None, message=message)
    return found
