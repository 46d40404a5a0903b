"""What a pymoo algorithm cannot do. Few of them say so: most break, or return nonsense."""

from __future__ import annotations

from typing import Any

import numpy as np

from formulations.problems.pymoo_export import PymooProblem
from hxmodels.errors import counted, listing

_BLIND_TO_LIMITS = {"DNSGA2", "KGB", "MOEAD", "MOPSO_CD", "SimpleCMAES"}
_FRONTS_ONLY = {"AGEMOEA", "AGEMOEA2", "CMOPSO", "CTAEA", "KGB", "MOEAD", "MOPSO_CD", "PINSGA2"}
_FRONTS_ONLY |= {"RNSGA3", "RVEA", "SMSEMOA"}
_NEED_MORE = {
    "LineSearch": "it is a step of a gradient method, and needs a direction",
    "WolfeSearch": "it is a step of a gradient method, and needs slopes",
    "Optimizer": "it needs pymoo's own derivatives; call SciPy from a solver function instead",
}


def kinds_of(item: Any) -> set[str]:
    """The names of the classes of pymoo that it derives from."""
    return {c.__name__ for c in type(item).__mro__ if c.__module__.startswith("pymoo.")}


def objection(algorithm: Any, problem: PymooProblem) -> str:
    """Why the algorithm cannot work on the problem, or nothing."""
    kinds, goals = kinds_of(algorithm), problem.n_obj
    if algorithm.is_initialized:
        return "it has been run already, so make a new one"
    for kind in kinds & _NEED_MORE.keys():
        return _NEED_MORE[kind]
    if goals > 1 and _takes_one_objective(algorithm):
        hint = ", or give it survival=RankAndCrowding()" * ("MixedVariableGA" in kinds)
        return f"it takes one objective, and this front has {goals}; use hx.solve{hint}"
    if goals == 1 and kinds & _FRONTS_ONLY:
        return "it needs two or more objectives, so use hx.pareto"
    for owner in (algorithm, getattr(algorithm, "survival", None)):
        for key in ("ref_points", "ref_dirs"):
            given = getattr(owner, key, None)
            if given is not None and np.shape(given)[1:] != (goals,):
                hint = "; hx.pareto takes all objectives, and hx.solve the first" * (goals == 1)
                return f"its {key} have the shape {np.shape(given)}, for {_goals(problem)}{hint}"
    if kinds & _BLIND_TO_LIMITS and problem.has_constraints():
        limits = listing([*problem.inequalities, *problem.equalities], 4)
        return f"it cannot handle constraints, and the problem has some ({limits})"
    sampling = kinds_of(getattr(getattr(algorithm, "initialization", None), "sampling", None))
    binary = all(
        node.discrete and {node.lower, node.upper} <= {0, 1}
        for node in problem.columns.system.variables
    )
    if "BinaryRandomSampling" in sampling and not binary:
        return "it breeds bits, and not every variable is 0 or 1"
    if "PermutationRandomSampling" in sampling:
        return "it breeds permutations, and a design is none"
    return ""


def _goals(problem: PymooProblem) -> str:
    return f"{counted(problem.n_obj, 'objective')} ({listing(problem.objectives)})"


def _takes_one_objective(algorithm: Any) -> bool:
    """A genetic algorithm is what its survival makes of it."""

    def is_single(item: Any) -> bool:
        return any(".algorithms.soo." in kind.__module__ for kind in type(item).__mro__)

    kinds = kinds_of(algorithm)
    if kinds & {"GA", "MixedVariableGA"}:
        return is_single(algorithm.survival)
    return is_single(algorithm) and "RandomSearch" not in kinds
