"""One point of a front: the augmented ε-constraint subproblem.

With each objective scaled to n = (signed value - origin)/span, it minimises the weighted sum of the
n under upper limits on some of them. Weights, limits and scales are parameters, so a whole front is
one compiled problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from formulations.analysis.alternatives import has_alternatives, switches_at
from formulations.analysis.starts import best_samples, find_start
from formulations.flat import formula as f
from formulations.flat.scales import about_one
from formulations.flat.system import Constraint, Objective, System, helper
from formulations.problems.problem import Problem, system_of
from hxmodels.language.algebra.black_box import counting_calls
from solvers.clock import Clock
from solvers.methods.adapters import adapted
from solvers.methods.gradient.descent import descend, retry
from solvers.methods.gradient.ipopt import WARM, ipopt
from solvers.methods.proofs.enumeration import best_in_catalogue
from solvers.methods.proofs.stages import combinations
from solvers.methods.run_state import Run
from solvers.methods.search.basins import explore
from solvers.methods.search.mixed import make_whole
from solvers.methods.turns import solving
from solvers.results.result import Result
from solvers.studies.folders.layout import Kind, Record
from solvers.studies.stored_runs import checked
from solvers.verdict.claims import Outcome
from solvers.verdict.judge import judge
from solvers.verdict.ranking import best_of, rank

_ENUMERATE_UP_TO = 100_000
_RETRIES = 3
_WIDE_EFFORT = 300.0


def _scalarised(system: System) -> System:
    nodes, limits, terms = [], {}, [f.number(1)]
    for i, goal in enumerate(system.objectives):
        weight, origin, per, on, limit = parts = [
            helper(f"_front.{part}_{i}") for part in ("weight", "origin", "per", "on", "limit")
        ]
        value = f.product(f.number(goal.sign), f.name(goal.name))
        scaled = f.product(f.name(per.name), f.difference(value, f.name(origin.name)))
        terms.append(f.product(f.name(weight.name), scaled))
        left = about_one(f.product(f.name(on.name), scaled))
        limits[limit.name] = Constraint(
            limit.name, left, "<=", f.total(f.name(limit.name), f.number(1)), limit.unit
        )
        nodes += parts
    nodes.append(replace(helper("_front.sum", "derived"), formula=f.total(*terms)))
    return replace(
        system.with_nodes(nodes),
        constraints={**system.constraints, **limits},
        objectives=(Objective(nodes[-1].name, 1, size=1.0),),
    )


def solve_point(
    problem: Problem,
    clock: Clock,
    weights: Sequence[float],
    limits: Sequence[float | None],
    origin: Sequence[float],
    span: Sequence[float],
    starts: Sequence[dict[str, float]],
    relax: bool,
    seed: int,
    wide: bool = False,
) -> dict[str, Any]:
    """The best design from these starts. Others are tried if `wide`, or if these all fail."""
    system = system_of(problem)
    values = {}
    for i, limit in enumerate(limits):
        given = {"weight": weights[i], "origin": origin[i], "per": 1 / span[i]}
        given |= {"on": limit is not None, "limit": 1.0 if limit is None else limit}
        values.update({f"_front.{part}_{i}": value for part, value in given.items()})
    scalar = system.compiled("scalarised", lambda: _scalarised(system)).with_numbers_of(system)
    scalar, run = scalar.with_values(values), Run(clock, seed)
    with solving(clock), counting_calls() as calls:
        if not relax and combinations(scalar) <= _ENUMERATE_UP_TO:
            best = relaxed = best_in_catalogue(scalar, run)
        elif has_alternatives(scalar):
            wishes = [{**s, **switches_at(scalar, find_start(scalar, s))} for s in starts]

            def search(plain: System, run: Run) -> Outcome:
                return _search(plain, wishes, run, wide, False)[0]

            best = relaxed = adapted(search, "bonmin", scalar, run)
        else:
            best, relaxed = _search(scalar, starts, run, wide, relax)
        result = judge(problem, replace(best, prices=None, bound=None, others=[]), "epsilon")
        if rank(scalar, best)[0] and result.feasible:
            result.status = "infeasible"  # It does not meet the limits of this subproblem.
    result.evaluations, result.failed_calls = run.evaluations, dict(calls.failed)
    result.slopes = _slopes(system, relaxed, weights, span)
    points = {"point": best.point, "relaxed": relaxed.point}
    return {"result": result.to_dict(), **points, "other_basins": len(relaxed.others)}


def _search(
    scalar: System, starts: Sequence[dict[str, float]], run: Run, wide: bool, relax: bool
) -> tuple[Outcome, Outcome]:
    """The best design, and the relaxed one that led to it."""
    relaxed = _relaxed_optimum(scalar, starts, run)
    if wide and not run.clock.stopped:
        relaxed = explore(scalar, run, _WIDE_EFFORT, known=relaxed)
    return relaxed if relax else make_whole(scalar, relaxed, run, quick=True, wide=True), relaxed


def _read(record: Record) -> Result | None:
    if "value" not in record:
        return None
    value = record["value"]
    result = checked(value["result"])
    designs = [value[key][name] for key in ("point", "relaxed") for name in result.variables]
    if not all(isinstance(number, int | float) or not result.feasible for number in designs):
        raise ValueError("a design has no value")
    return result


FRONT = Kind("front", solve_point, _read, optional=("wide",))


def _relaxed_optimum(scalar: System, starts: Sequence[dict[str, float]], run: Run) -> Outcome:
    with run.aside(**WARM) as warm:
        best = best_of(
            scalar, [descend(scalar, find_start(scalar, s), warm, ipopt) for s in starts]
        )
    if best.claim == "local":
        return best
    others = [find_start(scalar, starts[0]), *best_samples(scalar, _RETRIES, run.seed)]
    return retry(scalar, best, others, run, ipopt)


def _slopes(
    system: System, outcome: Outcome, weights: Sequence[float], span: Sequence[float]
) -> dict[str, float | None]:
    """The weights and the limits' multipliers together are the normal of the front."""
    keys = [system.names.short(goal.name) for goal in system.objectives]
    if outcome.prices is None:
        return dict.fromkeys(keys[1:])
    prices = [outcome.prices.constraints[f"_front.limit_{i}"] for i in range(len(keys))]
    factors = [
        goal.sign * system.nodes[goal.name].unit.reported.factor for goal in system.objectives
    ]
    normal = (np.array(weights) - prices) * factors / np.array(span)
    return {
        key: float(-normal[i] / normal[0]) if normal[0] else None for i, key in enumerate(keys) if i
    }
