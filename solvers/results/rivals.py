"""The best of a problem's rivals, with the ranking of them all."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from formulations.flat.system import Rivals
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import listing
from solvers.display.limits import broken_limits, rules_of
from solvers.findings import signed
from solvers.results.provenance import provenance
from solvers.results.result import Result


def ranked(problem: Problem, results: Mapping[str, Result]) -> Result:
    """The best result, with the others as its `rivals`. It claims no more than they all allow."""
    rivals = system_of(problem).rivals
    assert rivals is not None
    for label, result in results.items():
        assert result.problem is not None
        result.type, result.settings = label, provenance(system_of(result.problem))
    first, *others = order = sorted(results.values(), key=_place)
    best = replace(first, rivals={x.type: x for x in others}, warnings=list(first.warnings))
    best.ranking = [_row(x, rivals) for x in order]
    best.ranking += [
        {"type": label, "status": "cannot_serve", "reason": why[0].upper() + why[1:] + "."}
        for label, why in rivals.barred.items()
    ]
    best.ranking_note = _on_sources([x for x in order if x.feasible], rivals)
    best.seconds = sum(x.seconds for x in order)
    best.evaluations = sum(x.evaluations for x in order)
    unsettled = [x.type for x in others if not _is_settled(x)]
    if unsettled and best.solver != "rate" and _is_settled(best):
        best.status = "feasible" if best.feasible else "failed"
        best.bound, best.gap, best.infeasibility_proved = None, None, False
        best.warnings.insert(0, f"The search of {listing(unsettled)} is no proof, so nor is this.")
    return best


def _place(result: Result) -> tuple[int, float]:
    if result.feasible:
        return 0, next(iter(signed(result)), 0.0)
    return (1, result.violation) if result.status == "infeasible" else (2, 0.0)


def _is_settled(result: Result) -> bool:
    return result.status == "globally_optimal" or result.infeasibility_proved


def _row(result: Result, rivals: Rivals) -> dict[str, Any]:
    row: dict[str, Any] = {"type": result.type, "status": result.status}
    if not result.feasible:
        return row | {"reason": _reason(result)}
    names = [*list(result.objectives)[:1], *rivals.sources, *rivals.beside]
    return row | {
        name: {"value": result.values[name], "unit": result.units[name]}
        for name in names
        if name in result.values
    }


def _reason(result: Result) -> str:
    rules, names = rules_of(result), result.conflict or broken_limits(result)
    if not names or result.status == "failed":
        return f"{result.message[:1].upper()}{result.message[1:].rstrip('.')}."

    def told(name: str) -> str:
        rule = next((x for key, x in rules.items() if f".{key}".endswith(f".{name}")), None)
        return f"{name} (“{rule.meaning}”)" if rule and rule.meaning else name

    start = "No design meets all its limits. In the way:"
    return f"{'The unit breaks' if result.solver == 'rate' else start} {listing(map(told, names))}."


def _on_sources(results: list[Result], rivals: Rivals) -> str:
    if len(results) < 2 or next(iter(results[0].objectives), "") not in rivals.sources:
        return ""
    orders = {
        whose: ", then ".join(x.type for x in sorted(results, key=lambda x: x.values[name] or 0))
        for name, whose in rivals.sources.items()
    }
    if len(set(orders.values())) == 1:
        note = f"The order of the costs is the same at {' and at '.join(orders)} prices."
    else:
        each = "; ".join(f"at {whose} it is {order}" for whose, order in orders.items())
        note = f"The order depends on the source of the prices: {each}. Get quotations."
    alike = [x.type for x in results if len({x.values[name] for name in rivals.sources}) == 1]
    return note + f" Only one price is known for {listing(alike)}." * bool(alike)
