"""`rate`: the verdict on one given design."""

from __future__ import annotations

from dataclasses import replace

from formulations.analysis.starts import default_design
from formulations.problems.problem import Problem, rivals_of, system_of
from hxmodels.errors import InputError, listing
from hxmodels.language.algebra.black_box import counting_calls
from solvers.results.provenance import provenance
from solvers.results.result import Result
from solvers.results.rivals import ranked
from solvers.verdict.claims import Outcome
from solvers.verdict.judge import judge


def rate(problem: Problem) -> Result:
    """Evaluate the default design. Use `problem.modify(set=...)` to rate another."""
    system = system_of(problem)
    if rivals := rivals_of(problem):
        best = ranked(problem, {label: rate(rival) for label, rival in rivals.items()})
        return replace(best, settings=provenance(system))
    if loose := [node.name for node in system.variables if node.value is None]:
        raise InputError(f"To rate a design, set a value for {listing(loose)}.")
    with counting_calls() as calls:
        result = judge(problem, Outcome(default_design(system)), "rate")
    result.failed_calls = dict(calls.failed)
    result.warnings += calls.sentences()
    result.settings = provenance(system)
    return result
