"""A copy of a user's pymoo algorithm, set up for one run with all that they put on it."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination, TerminateIfAny, Termination
from pymoo.termination.default import (
    DefaultMultiObjectiveTermination,
    DefaultSingleObjectiveTermination,
)
from pymoo.util.misc import termination_from_tuple

from formulations.flat.system import Array
from formulations.problems.pymoo_export import PymooProblem
from hxmodels.errors import InputError, check_count, unknown_name
from solvers.methods.guests.identity import identity
from solvers.methods.guests.suitability import kinds_of
from solvers.methods.run_state import Run

_OPTIONS = ("termination", "generations")
_NOT_FOR_CMA = (
    "archive callback display evaluator initial n_sample_points return_least_infeasible sampling "
    "save_history termination"
)


def listeners(algorithm: Any) -> list[Any]:
    """The user's objects that a run reports to. A copy would keep their data from the user."""
    found = (algorithm.callback, getattr(algorithm.evaluator, "callback", None))
    return [item for item in found if item is not None]


def set_up(given: Any, problem: PymooProblem, run: Run) -> Any:
    algorithm = deepcopy(given, {id(item): item for item in (*listeners(given), given.history)})
    algorithm.history = []
    is_cma = "CMAES" in kinds_of(algorithm)
    if is_cma:  # It hands every keyword on to the package cma, which refuses those of pymoo.
        taken = {key: algorithm.options.pop(key, None) for key in _NOT_FOR_CMA.split()}
        if isinstance(algorithm.termination, NoTermination) and taken["termination"]:
            algorithm.termination = taken["termination"]
    _end(algorithm, run)
    _begin(algorithm, problem, run)
    if (points := getattr(getattr(algorithm, "survival", None), "ref_points", None)) is not None:
        algorithm.survival.ref_points = points * problem.signs
    algorithm.setup(problem, seed=run.seed, verbose=bool(algorithm.verbose))
    if is_cma or "SimpleCMAES" in kinds_of(algorithm):  # To cma, a seed of zero means the time.
        (algorithm.options if is_cma else algorithm.opts)["seed"] = run.seed % 2**31 or 2**31
    return algorithm


def _end(algorithm: Any, run: Run) -> None:
    """The options take the place of pymoo's default. Otherwise, whichever is met first ends it."""
    for key in run.options.keys() - set(_OPTIONS):
        raise unknown_name("option for a pymoo algorithm", str(key), _OPTIONS)
    asked = [deepcopy(run.options[key]) for key in ("termination",) if key in run.options]
    if "generations" in run.options:
        asked.append(("n_gen", check_count("generations", run.options["generations"])))
    own = algorithm.termination
    defaults = (NoTermination, DefaultSingleObjectiveTermination, DefaultMultiObjectiveTermination)
    if own is not None and not (asked and identity(own) in [identity(d()) for d in defaults]):
        asked.append(own)
    ends = [_termination(end) for end in asked]
    algorithm.termination = TerminateIfAny(*ends) if len(ends) > 1 else next(iter(ends), None)


def _termination(given: Any) -> Any:
    try:
        end = termination_from_tuple(given)
    except Exception:  # Pymoo raises the bare kind.
        end = None
    if not isinstance(end, Termination):
        raise InputError(f'{given!r} is no termination of pymoo, as ("n_gen", 50) is.')
    return end


def _begin(algorithm: Any, problem: PymooProblem, run: Run) -> None:
    """Check the first designs that the algorithm was given, or put the start among them."""
    owner = getattr(algorithm, "initialization", algorithm)
    sampling, kinds = getattr(owner, "sampling", None), kinds_of(algorithm)
    if isinstance(sampling, np.ndarray | list | tuple):
        if run.start:
            raise InputError("it has its own x0 or first designs, so it takes no start or starts")
        if "DIRECT" in kinds:
            raise InputError("it always begins in the middle of the box, so it takes no x0")
        # A population may carry the values of another problem.
        designs = sampling.get("X") if isinstance(sampling, Population) else sampling
        rows = _within_bounds(problem, problem.rows(designs))
        is_mixed = "MixedVariableGA" in kinds
        owner.sampling = Population.new(X=[_named(problem, x) for x in rows] if is_mixed else rows)
    elif run.start:
        if sampling is None or "DIRECT" in kinds:
            raise InputError("it chooses its own first designs, so it takes no start or starts")
        start = problem.columns.start
        owner.sampling = start.copy() if "LocalSearch" in kinds else _WithStart(sampling, start)


def _within_bounds(problem: PymooProblem, rows: Array) -> Array:
    room = 1e-9 * (problem.xu - problem.xl + np.abs(problem.xu))
    for row, i in np.argwhere(~((rows >= problem.xl - room) & (rows <= problem.xu + room))):
        raise InputError(
            f"its x0 or sampling has {problem.variables[i]} = {rows[row, i]:g}, and the bounds "
            f"are {problem.xl[i]:g} to {problem.xu[i]:g}, in the units of results"
        )
    return rows.clip(problem.xl, problem.xu)


def _named(problem: PymooProblem, row: Array) -> dict[str, float]:
    return dict(zip(problem.variables, row.tolist(), strict=True))


class _WithStart:
    """A sampling whose first design is the start."""

    def __init__(self, sampling: Any, start: Array) -> None:
        self._sampling, self._start = sampling, start

    def do(self, problem: PymooProblem, *args: Any, **kwargs: Any) -> Any:
        population = self._sampling(problem, *args, **kwargs)
        for first in population[:1]:
            is_mixed = isinstance(first.X, dict)
            first.X = _named(problem, self._start) if is_mixed else self._start.copy()
        return population

    __call__ = do
