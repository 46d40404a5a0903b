"""`solve`: the best design for the first objective, by any solver, from one start or many."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TextIO

from formulations.problems.changes.rivals import check_alone
from formulations.problems.problem import Problem, each_member, full_name, system_of
from hxmodels.errors import InputError, check_count
from solvers.clock import Clock
from solvers.files import PathLike, log_stream
from solvers.methods.dispatch import checked_solver, preload, seed_for, solve_once, solver_name
from solvers.methods.run_state import KEEP, SEED, Run
from solvers.results.provenance import provenance
from solvers.results.result import Result


def solve(
    problem: Problem,
    solver: Any = "auto",
    *,
    seed: int = SEED,
    time_limit: float | None = None,
    start: Mapping[Any, Any] | None = None,
    starts: int = 1,
    keep: int = KEEP,
    options: Mapping[str, Any] | None = None,
    log: TextIO | PathLike | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    redo: bool = False,
) -> Result:
    """Optimise the first objective.

    solver: "auto", "ipopt", "cyipopt", "sqp", "bonmin", "ga", "de", "enumerate", "global",
        "pyomo:NAME", a pymoo algorithm, or a function of a `Search`.
    time_limit: seconds after which the best design so far is returned, as it is after Ctrl-C.
    start: values for some or all variables. None are needed.
    starts: solve from this many starts, and list the distinct optima under `alternatives`.
        `workers`, `scheduler`, `folder` and `redo` then apply as in `sweep`.
    keep: how many of the best designs "enumerate" returns. Without it, a service gives five
        that differ in size.
    options: passed to the solver. A pymoo algorithm takes only "generations".
    log: a file's name, or a stream such as `sys.stdout`, for the solvers' own accounts.
    """
    system = system_of(problem)
    solver = checked_solver(solver)
    seed = seed_for(solver, seed)
    for name, mapping in (("start", start), ("options", options)):
        if not isinstance(mapping or {}, Mapping):
            raise InputError(f"{name} must be a mapping from names to values, not {mapping!r}.")
    if start or starts != 1:
        check_alone(system, "A solve from given or many starts")
    wish = {}
    for key, value in each_member(problem, start or {}):
        node = system.nodes[full_name(problem, key)]
        if node.kind != "variable":
            raise InputError(f"{node.name} is not a variable of this problem, so it has no start.")
        wish[node.name] = node.read(value, node.name)
    check_count("keep", keep)
    preload(system, solver)
    run = Run(Clock(time_limit), seed, dict(options or {}), wish, keep, prices_limits=starts == 1)
    given = {
        "solver": solver_name(solver),
        "seed": seed,
        "time_limit": time_limit,
        "starts": starts,
        "keep": int(keep),
    }
    settings = {**given, "start": wish, "options": dict(run.options), **provenance(system)}
    if check_count("starts", starts) > 1:
        if log is not None:
            raise InputError("A log is kept of one solve. Give its start, in place of starts.")
        from solvers.studies.multistart import multistart
        from solvers.studies.runner import Venue

        venue = Venue(workers, scheduler, folder, redo)
        result = multistart(problem, solver, starts, run, venue, settings)
    else:
        with log_stream(log) as run.log:
            result = solve_once(problem, solver, run)
        if folder is not None or redo:
            result.warnings.append("A solve from one start is a single run, so it uses no folder.")
    result.settings = settings
    return result
