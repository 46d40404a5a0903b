"""The front of the subproblems in a folder, where their problem is not at hand."""

from __future__ import annotations

import json

import numpy as np

from solvers.findings import signed
from solvers.fronts.placement import distinct
from solvers.results.front import Front, non_dominated, put_in_order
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
    held = {key: sum(limit is not None for limit in given[key]["limits"]) for key in ends}
    improved = {
        key
        for key in ends
        for later in ends
        if held[later] == held[key] + 1 and given[later]["starts"] == [answers[key]]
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

    if empty := {*map(subproblem, keys)} - {*map(subproblem, feasible)}:
        front.warnings.append(f"{len(empty)} subproblems gave no design: the front may have gaps.")
    if not found.details:
        front.warnings.append("The folder does not say whether its front was finished.")
    elif not found.details.finished:
        front.warnings.append("The search was cut short: the front is incomplete.")
    put_in_order(front)
    return front
