"""`solve` and `rate`: the one way in to every solver."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any

from formulations.problem import Problem, full_name, system_of
from formulations.starts import default_design
from formulations.system import System
from hxmodels.errors import InputError, listing, unknown_name
from solvers.judge import judge
from solvers.result import Result
from solvers.run import Clock, Outcome, Run

Solver = Callable[[System, Run], Outcome]

LOCAL = ("ipopt", "cyipopt", "sqp")
"""Gradient methods. Each is the function of that name in the module of that name."""

SOLVERS = {"ga": "evolution", "de": "evolution"}
"""The other solvers, and the modules that have them. They are imported on first use."""


def find_solver(name: str) -> Solver:
    if name in LOCAL:
        from solvers.local import solve_locally

        return partial(solve_locally, method=getattr(import_module(f"solvers.{name}"), name))
    if name.startswith("pyomo:"):
        from solvers.pyomo_solver import pyomo_solver

        return partial(pyomo_solver, name=name.removeprefix("pyomo:"))
    if name not in SOLVERS:
        raise unknown_name("solver", name, ["auto", *LOCAL, *SOLVERS, "pyomo:NAME"])
    return getattr(import_module(f"solvers.{SOLVERS[name]}"), name)


def rate(problem: Problem) -> Result:
    """Evaluate the default design. Use `problem.modify(set=...)` to rate another."""
    system = system_of(problem)
    if loose := [node.name for node in system.variables if node.value is None]:
        raise InputError(f"To rate a design, set a value for {listing(loose)}.")
    return judge(problem, Outcome(default_design(system)), "rate")


def solve(
    problem: Problem,
    solver: str = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    start: Mapping[Any, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Optimise the first objective."""
    system = system_of(problem)
    names = {full_name(problem, key): value for key, value in (start or {}).items()}
    wish = {name: system.nodes[name].read(value, name) for name, value in names.items()}
    run = Run(Clock(time_limit), seed, dict(options or {}), wish)
    solver = "ipopt" if solver == "auto" else solver
    with run.clock.catching_interrupts():
        outcome = find_solver(solver)(system, run)
    result = judge(problem, outcome, solver)
    result.evaluations, result.seconds = run.evaluations, run.clock.elapsed
    return result
