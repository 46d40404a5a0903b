"""From a solver's claim to a result. Every number comes from the NumPy kernel, not the solver."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from formulations.analysis import fits
from formulations.analysis.assess import TOLERANCE, Assessment, assess, leaning, value_names
from formulations.analysis.scaling import variable_size
from formulations.analysis.undefined import call_fails, excused, explain_undefined
from formulations.analysis.validity import out_of_range
from formulations.flat.ranges import WHOLE
from formulations.flat.system import System
from formulations.problems.problem import Problem, notes_on, system_of
from hxmodels.errors import listing
from solvers.findings import Limit, Status
from solvers.results.result import Result
from solvers.verdict.claims import Outcome, Prices
from solvers.verdict.design_warnings import design_warnings, rated_afresh, runaways
from solvers.verdict.ranking import misses_in_whole_numbers

_ACTIVE = 1e-5
_STATUS: dict[str, Status] = {"global": "globally_optimal", "local": "locally_optimal"}


def judge(problem: Problem, outcome: Outcome, solver: str) -> Result:
    system = system_of(problem)
    afresh = rated_afresh(system, outcome)
    found = assess(system, outcome.point, outcome.weights)
    si = dict(zip(value_names(system), found.values.tolist(), strict=True))
    factors, units = system.compiled("reported", lambda: _reported(system))
    values = {k: si[k] / factor if math.isfinite(si[k]) else None for k, factor in factors.items()}
    status: Status = _STATUS.get(outcome.claim, "feasible") if system.objectives else "feasible"
    missed = leaning(system, found, bool(outcome.relaxed))
    if (status == "globally_optimal" and missed.any()) or misses_in_whole_numbers(system, outcome):
        status = "feasible"
    if runaways(system, si):
        status = "feasible"  # Out there, rounding hides what is still to be gained.
    if not found.feasible:
        status = "infeasible" if found.evaluable or call_fails(system, si) else "failed"
    if outcome.claim == "failed":
        status = "failed"
    goals = {system.names.short(goal.name): goal for goal in system.objectives}
    result = Result(
        case=system.title,
        solver=solver,
        status=status,
        message=outcome.message,
        objectives={key: values[goal.name] for key, goal in goals.items()},
        senses={key: goal.sense for key, goal in goals.items()},
        values=values,
        units=dict(units),
        variables=[node.name for node in system.variables],
        constraints={},
        choices=dict(_choices(system, si, outcome)),
        relaxed=list(outcome.relaxed),
        alternatives=[judge(problem, other, solver) for other in outcome.others],
        problem=problem,
        aliases=dict(system.compiled("member aliases", lambda: _member_aliases(system))),
    )
    prices = outcome.prices if result.feasible and system.objectives else None
    # The factor from the signed SI objective to the one that is reported.
    to_reported = system.objectives[0].sign / factors[system.objectives[0].name] if goals else 0.0
    result.constraints = dict(_constraints(system, found, si, prices, to_reported))
    result.bounds = dict(_bounds(system, si, prices, to_reported))
    if outcome.bound is not None and goals:
        result.bound = outcome.bound * to_reported
        if result.feasible and result.objective is not None:
            distance = abs(result.objective - result.bound)
            result.gap = distance / abs(result.objective) if result.objective else distance
    result.savings_proved = outcome.savings_proved
    for name in sorted(outcome.savings, key=outcome.savings.__getitem__, reverse=True):
        result.savings[system.constraint_names.short(name)] = float(
            outcome.savings[name] * abs(to_reported)
        )
    if prices and result.objective:
        result.elasticities = _elasticities(system, prices, float(found.objectives[0]))
    if None in values.values() and {k for k, v in values.items() if v is None} - excused(system):
        cause = explain_undefined(system, si)
        if not found.evaluable:
            result.message = cause
        else:
            result.warnings.append(f"{cause} The objectives and constraints do not depend on it.")
    elif not found.evaluable:
        undefined = [name for name, limit in result.constraints.items() if limit.margin is None]
        result.message = f"The constraint {listing(undefined)} cannot be evaluated at this design."
        if not undefined:
            result.message = "A black box fails at this design."
    result.warnings += [*design_warnings(system, result, si, afresh, missed), *outcome.notes]
    errors = fits.misses(system, si, outcome.weights)
    result.fit_errors = fits.as_data(errors)
    result.warnings += [*fits.poor_fits(errors), *notes_on(problem)]
    if senseless := next(out_of_range(system, si, fatal=True), None):
        result.status, result.message = "failed", senseless
    return result


def failure(problem: Problem, solver: str, message: str) -> Result:
    """The result of a run that gave no design at all."""
    system = system_of(problem)
    result = judge(
        problem,
        Outcome(dict.fromkeys((n.name for n in system.variables), math.nan), "failed"),
        solver,
    )
    return replace(
        result,
        message=message,
        objectives=dict.fromkeys(result.objectives),
        constraints={},
        warnings=[],
    )


def _reported(system: System) -> tuple[dict[str, float], dict[str, str]]:
    units = {name: node.unit.reported for name, node in system.nodes.items()}
    return {k: u.factor for k, u in units.items()}, {k: u.text for k, u in units.items()}


def _member_aliases(system: System) -> dict[str, str]:
    return {alias: name for alias, name in system.aliases.items() if "[" in alias}


def _tables(system: System) -> list[str]:
    return system.compiled("tables", lambda: [k for k, node in system.nodes.items() if node.rows])


def _choices(
    system: System, si: Mapping[str, float], outcome: Outcome
) -> Iterator[tuple[str, str]]:
    """The label of each table's row. A relaxed choice has one if it came out whole."""
    for name in _tables(system):
        node, shares = system.nodes[name], outcome.weights.get(name)
        if shares is None or max(shares) > 1 - WHOLE:
            value = si[name] if shares is None else node.nearest(si[name])
            if label := node.label(value):
                yield name, label


def _constraints(
    system: System,
    found: Assessment,
    si: Mapping[str, float],
    prices: Prices | None,
    to_reported: float,
) -> Iterator[tuple[str, Limit]]:
    rows = zip(
        found.margins.tolist(), found.scales.tolist(), found.violations.tolist(), strict=True
    )
    for (name, constraint), (margin, scale, violation) in zip(
        system.constraints.items(), rows, strict=True
    ):
        key, unit = system.constraint_names.short(name), constraint.unit.reported
        if not math.isfinite(violation):
            yield key, Limit(False, False, None, unit.text, None)
            continue
        if any(si[switch] == value for switch, value in constraint.unless):
            yield (
                key,
                Limit(True, False, 0.0, unit.text, 0.0, 0.0 if prices else None, applies=False),
            )
            continue
        margin = -abs(margin) if constraint.sense == "==" else margin
        relative = margin / scale if scale else 0.0
        holds = violation <= TOLERANCE
        active = holds and relative <= _ACTIVE
        price = None
        if prices and name in prices.constraints:
            price = prices.constraints[name] * to_reported * unit.factor + 0.0 if active else 0.0
            price = price if math.isfinite(price) else None
        unique = not (prices and name in prices.shared)
        yield (
            key,
            Limit(holds, active, margin / unit.factor + 0.0, unit.text, relative, price, unique),
        )


def bound_name(system: System, variable: str, side: str) -> str:
    return f"{system.names.short(variable)}.{side}"


def _bounds(
    system: System, si: Mapping[str, float], prices: Prices | None, to_reported: float
) -> Iterator[tuple[str, Limit]]:
    for node in (node for node in system.variables if not node.options):
        value, unit = si[node.name], node.unit.reported
        size = variable_size(node, value)
        for side, margin in (("lower", value - node.lower), ("upper", node.upper - value)):
            if abs(margin) <= _ACTIVE * size:
                price = prices.bounds.get((node.name, side)) if prices else None
                if price is not None:
                    price = (
                        price * to_reported * unit.factor + 0.0 if math.isfinite(price) else None
                    )
                unique = not (prices and (node.name, side) in prices.shared)
                limit = Limit(
                    True, True, margin / unit.factor, unit.text, margin / size, price, unique
                )
                yield bound_name(system, node.name, side), limit


def _elasticities(system: System, prices: Prices, objective: float) -> dict[str, float]:
    """Relative to the objective's size, so the sign tells which way the objective moves."""
    scale = system.objectives[0].sign / abs(objective)
    values, tables = system.parameters, _tables(system)
    found = [
        (name, slope * values[name] * scale + 0.0)
        for name, slope in prices.parameters.items()
        if name in values and math.isfinite(slope) and name not in tables
    ]
    return dict(sorted(found, key=lambda item: -abs(item[1])))
