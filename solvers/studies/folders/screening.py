"""Telling a folder's own runs from damaged ones, and from those of other studies."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from hxmodels.errors import listing
from solvers.results.result import Result
from solvers.studies.folders.contents import Contents

_DAMAGE = (AttributeError, LookupError, TypeError, ValueError, RecursionError)


def screen(found: Contents) -> None:
    _read_runs(found)
    _find_other_problems(found)


def _read_runs(found: Contents) -> None:
    """Leave out the runs of another study, the damaged ones, and copies."""
    for key, record in list(found.runs.items()):
        if set(record["arguments"]) != found.kind.arguments:
            found.leave_out(key, f"is not a run of a {found.kind.name}")
        elif record.get("study", found.study) != found.study:
            found.leave_out(key, "is a run of another problem")
        elif not found.kind.could_be(key, record["arguments"]):
            found.leave_out(key, "is a copy, or holds another run than its name says")
        else:
            try:
                found.results[key] = found.kind.read(record)
            except _DAMAGE:
                found.leave_out(key, "is damaged", whole=False)


def _find_other_problems(found: Contents) -> None:
    """Leave out the runs that show another problem than the folder's, or else than most runs do."""
    designs = [result for result in found.results.values() if isinstance(result, Result)]
    stated = found.statement
    parameters = stated.values if stated else {k for r in designs for k in r.elasticities}
    shown = {
        key: _facts(result, parameters, found.runs[key]["arguments"].get("values", ()))
        for key, result in found.results.items()
        if result is not None
    }
    votes: dict[str, Counter[Any]] = defaultdict(Counter)
    for facts in shown.values():
        for name, value in facts.items():
            votes[name][value] += 1
    if stated:
        truth = _outline(stated.objectives, stated.limits) | stated.values
        votes = {name: Counter([value]) for name, value in truth.items()}
    for key, facts in shown.items():
        for name, value in facts.items():
            if votes[name][value] < max(votes[name].values()):
                found.leave_out(key, f"is a run of another problem: it differs in {name}")
                break
    kept = [facts for key, facts in shown.items() if key in found.runs]
    if mixed := [name for name in votes if len({f[name] for f in kept if name in f}) > 1]:
        found.warnings.append(
            f"The runs in {found.path} are not all of one problem: they differ in {listing(mixed)}."
        )


def _outline(objectives: Collection[str], limits: Collection[str]) -> dict[str, Any]:
    """A short name may have grown since, so only its last part counts."""
    goals, rules = ([name.rpartition(".")[2] for name in names] for names in (objectives, limits))
    counts = {"the number of objectives": len(goals), "the number of limits": len(rules)}
    return {"the objectives": tuple(goals), "the limits": tuple(sorted(rules)), **counts}


def _facts(result: Any, parameters: Iterable[str], swept: Iterable[str]) -> dict[str, Any]:
    """What a run shows of its problem. A batch of samples shows only counts."""
    if not isinstance(result, Result):
        objectives, limits = result
        return {"the number of objectives": objectives, "the number of limits": limits}
    moved = tuple(f".{tail}" for tail in (*swept, *result.variables))
    held = (k for k in parameters if k in result.values and not f".{k}".endswith(moved))
    return _outline(result.objectives, result.constraints) | {k: result.values[k] for k in held}
