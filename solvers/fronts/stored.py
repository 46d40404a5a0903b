"""The front of the subproblems in a folder, where their problem is not at hand."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from solvers.findings import own_unit, signed, signs
from solvers.fronts.placement import distinct
from solvers.results.front import Front, non_dominated, put_in_order
from solvers.results.result import Result
from solvers.studies.folders.contents import Contents


def stored_front(found: Contents) -> Front:
    """The designs that the ε-constraint method would keep from these runs."""
    keys = found.alike("relax")
    results = [result for key in keys if (result := found.results[key])]
    given = {key: found.runs[key]["arguments"] for key in keys}
    feasible = [key for key in keys if found.results[key] and found.results[key].feasible]
    # An end of the front is found for one objective, and then improved in each of the others. What
    # it was before that may be only weakly efficient.
    ends = [key for key in feasible if 0 in given[key]["weights"]]
    answers = {key: found.runs[key]["value"]["point"] for key in ends}
    improved = {
        key
        for key in ends
        for later in ends
        if _held(given[later]) == _held(given[key]) + 1 and given[later]["starts"] == [answers[key]]
    }
    kept = [key for key in (*ends, *(k for k in feasible if k not in ends)) if key not in improved]
    points = [found.results[key] for key in kept]
    if points:
        values = np.array([signed(point) for point in points])
        span = np.ptp(values[non_dominated(values)], axis=0)
        size = np.abs(values).max(axis=0)
        scale = np.where(span > 1e-6 * size, span, np.where(size > 0, size, 1.0))
        points = [points[i] for i in distinct(values / scale)]
    front = Front(found.case, "epsilon", points)
    front.evaluations = sum(result.evaluations for result in results)
    front.seconds = sum(result.seconds for result in results)
    relax = {"relax": given[keys[0]]["relax"]} if keys else {}
    front.settings = {"method": "epsilon", **found.settings, **relax}

    def subproblem(key: str) -> str:
        return json.dumps([given[key][name] for name in ("weights", "limits", "origin", "span")])

    solved = {*map(subproblem, feasible)}
    # Failing to improve an end leaves the end as it was.
    needed = (k for k in keys if 0 not in given[k]["weights"] or not _held(given[k]))
    for key in {subproblem(k): k for k in needed if subproblem(k) not in solved}.values():
        message = found.runs[key].get("error", "no feasible design was found")
        limits = _limits(given[key], results[0]) if results else {}
        front.failed.append({"limits": limits, "message": str(message)})
    if keys and not points:
        front.warnings.append("No feasible design was found.")
    if not found.details:
        front.warnings.append("The folder does not say whether its front was finished.")
    elif not found.details.finished:
        front.warnings.append("The search was cut short: the front is incomplete.")
    put_in_order(front)
    return front


def _held(arguments: dict[str, Any]) -> int:
    return sum(limit is not None for limit in arguments["limits"])


def _limits(arguments: dict[str, Any], like: Result) -> dict[str, float]:
    """A subproblem's limits, in the units of results."""
    scaled = (arguments[key] for key in ("limits", "origin", "span"))
    return {
        name: float(sign * (origin + limit * span) / own_unit(like, name).factor)
        for name, sign, limit, origin, span in zip(
            like.objectives, signs(like), *scaled, strict=True
        )
        if limit is not None
    }
