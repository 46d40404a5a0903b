"""What is done for a solver if a problem has no free variable, no objective, or disjunctions."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from formulations.analysis.alternatives import has_alternatives
from formulations.analysis.assess import assess
from formulations.flat import formula as f
from formulations.flat.system import Objective, System, helper
from solvers.methods.disjunctions import Solver, by_big_m, by_genes, by_holding
from solvers.methods.proofs.catalogue import MOST
from solvers.methods.proofs.stages import combinations
from solvers.methods.run_state import PROOF_SECONDS, Run
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import rank


def adapted(solver: Solver, name: str, system: System, run: Run) -> Outcome:
    """`name` is that of the method. Unless it enumerates, `auto` counts as "bonmin"."""
    if not system.objectives:
        return _any_design(solver, name, system, run)
    solver = partial(_if_free, solver)
    if not (has_alternatives(system) and system.variables):
        return solver(system, run)
    if name in ("ga", "de"):
        return by_genes(solver, system, run)
    if name in ("ipopt", "cyipopt", "sqp"):
        return by_holding(solver, system, run)
    if name == "global":
        if combinations(system) <= MOST and not (run.options or system.may_have_other_roots):
            return solver(system, run)
        run.clock.limit = PROOF_SECONDS if run.clock.limit == float("inf") else run.clock.limit
    if name in ("bonmin", "global") or name.startswith("pyomo:"):
        return by_big_m(solver, system, run)
    return solver(system, run)  # It asks only the kernel, which knows the disjunction itself.


def _if_free(solver: Solver, system: System, run: Run) -> Outcome:
    """With every variable fixed there is one design, unless the equations have several roots."""
    if system.variables:
        return solver(system, run)
    if system.may_have_other_roots:
        return Outcome({}, "local", "no variable is free")
    found = assess(system, {})
    bound = float(found.objectives[0]) if found.feasible else None
    return Outcome({}, "global", "no variable is free", bound=bound)


def _level(system: System) -> System:
    """With an objective that is 1 wherever every quantity has a value that must have one."""
    nothing = helper("_any.nothing")
    terms = [f.name(n.name) for n in system.of_kind("derived") if not (n.group or n.optional)]
    formula = f.total(f.number(1), f.product(f.name(nothing.name), f.total(*terms)))
    level = replace(helper("_any.level", "derived"), formula=formula)
    return replace(system.with_nodes([nothing, level]), objectives=(Objective(level.name, 1, 1.0),))


def _any_design(solver: Solver, name: str, system: System, run: Run) -> Outcome:
    level = system.compiled("level", lambda: _level(system)).with_numbers_of(system)
    first = replace(run, widely=False)  # One descent mostly does, and then no search is needed.
    found = adapted(solver, name, level, first)
    run.evaluations, run.effort = first.evaluations, first.effort
    if run.widely and name == "bonmin" and rank(level, found)[0] and not run.clock.stopped:
        found = adapted(solver, name, level, run)
    run.history.clear()
    claim = found.claim if found.claim in ("failed", "infeasible") else "none"
    message = found.message if rank(level, found)[0] else "any feasible design was asked for"
    return replace(found, claim=claim, message=message, bound=None, prices=None, others=[])
