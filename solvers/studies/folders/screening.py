"""Telling a folder's own runs from damaged ones, and from those of other studies."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from hxmodels.errors import listing
from hxmodels.language.names import last
from solvers.results.result import Result
from solvers.studies.folders.contents import Contents

_DAMAGE = (AttributeError, LookupError, TypeError, ValueError, RecursionError)


def screen(found: Contents) -> None:
    _read_runs(found)
    _find_other_problems(found)


def align_batches(found: Contents) -> None:
    """Give every batch of samples a tally for each of the folder's limits, or set it aside."""
    batches = {k: found.runs[k]["value"] for k, r in found.results.items() if isinstance(r, tuple)}
    for key, holds in found.details.tallies.items() if found.details else ():
        if key in batches and all(0 <= n <= batches[key]["count"] for n in holds):
            batches[key]["holds"] = holds
    sizes = Counter(len(batch["holds"]) for batch in batches.values())
    wanted = (
        len(found.statement.limits)
        if found.statement
        else max(sizes, key=sizes.__getitem__, default=0)
    )
    for key, batch in batches.items():
        if len(batch["holds"]) != wanted:
            found.leave_out(key, "has other limits than the rest until the study is resumed")


def _read_runs(found: Contents) -> None:
    """Leave out the runs of another study, the damaged ones, and copies."""
    for key, record in list(found.runs.items()):
        if not found.kind.takes(record["arguments"]):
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
    variables = stated.variables if stated else {k for r in designs for k in r.variables}
    shown = {
        key: _facts(found, key, parameters, variables)
        for key, result in found.results.items()
        if result is not None
    }
    votes: dict[Any, Counter[Any]] = defaultdict(Counter)
    for facts in shown.values():
        for name, value in facts.items():
            votes[name][value] += 1
    if stated:
        truth = _outline(stated.objectives, stated.limits, found.stated_with) | stated.values
        truth |= {f"whether {name} varies": True for name in variables}
        votes |= {name: Counter([value]) for name, value in truth.items()}
    for key, facts in shown.items():
        for name, value in facts.items():
            if votes[name][value] < max(votes[name].values()):
                found.leave_out(key, f"is a run of another problem: it differs in {_said(name)}")
                break
    kept = [facts for key, facts in shown.items() if key in found.runs]
    if mixed := [_said(name) for name in votes if len({f[name] for f in kept if name in f}) > 1]:
        found.warnings.append(
            f"The runs in {found.path} are not all of one problem: they differ in {listing(mixed)}."
        )


def _said(fact: str | tuple[str, str]) -> str:
    return fact if isinstance(fact, str) else fact[0]


def _outline(objectives: Collection[str], limits: Collection[str], made: str) -> dict[Any, Any]:
    """A short name may have grown since, so only its last part counts.

    The library may gain limits, so these are compared only among runs with one fingerprint.
    """
    goals, rules = ([last(name) for name in names] for names in (objectives, limits))
    counts = {"the number of objectives": len(goals), ("the number of limits", made): len(rules)}
    return {"the objectives": tuple(goals), ("the limits", made): tuple(sorted(rules)), **counts}


def _facts(
    found: Contents, key: str, parameters: Iterable[str], variables: Iterable[str]
) -> dict[Any, Any]:
    """What a run shows of its problem. A batch of samples shows only counts."""
    result, made = found.results[key], found.runs[key].get("fingerprint", found.study)
    if not isinstance(result, Result):
        objectives, limits = result
        return {"the number of objectives": objectives, ("the number of limits", made): limits}
    swept = tuple(f".{tail}" for tail in found.runs[key]["arguments"].get("values", ()))
    facts = _outline(result.objectives, result.constraints, made)
    for name in (name for name in variables if not f".{name}".endswith(swept)):
        facts[f"whether {name} varies"] = name in result.variables
    for name in (name for name in parameters if not f".{name}".endswith(swept)):
        if name in result.values and name not in result.variables:
            facts[name] = result.values[name]
    if found.is_original(key):  # Other formulas may have other quantities.
        facts["its quantities"] = frozenset(result.values)
    return facts
