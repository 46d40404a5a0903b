"""Whether the runs of a folder hold for today's problem."""

from __future__ import annotations

from dataclasses import dataclass, field

from formulations.flat.names import tails
from formulations.flat.system import System
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, counted
from solvers.results.result import Result
from solvers.studies.folders.contents import Contents, Label
from solvers.studies.folders.former_problem import former_difference, without_additions
from solvers.studies.folders.layout import RUNS, run_file
from solvers.studies.folders.library import LibraryShare
from solvers.studies.folders.rerating import rerate_design, rerate_samples, solves_differently
from solvers.studies.folders.statement import differences

_SOLVED_AGAIN = 3
_CHANGED = (
    "Some runs were made with other formulas. Their designs rate the same today, but what they "
    "claim of other designs was checked on only a few. --redo (redo=True) solves them all again."
)
_UNCERTAIN = (
    "The folder does not list its problem, so a change to it that no run shows, such as to a bound "
    "that none touches, would have been taken for a change of formulas."
)


@dataclass
class Audit:
    moved: str = ""
    """What rates differently today, if anything does."""
    other_formulas: bool = False
    """Whether some runs were made with other formulas."""
    certain: bool = True
    """Whether the values, bounds and limits are known to be the folder's."""
    warnings: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    """A sentence for each run that proved to be of another problem, and was left out."""


def audit(found: Contents, problem: Problem, today: Label, library: LibraryShare) -> Audit:
    """Refuse the folder of another problem, and rate the runs of this one again."""
    assert found.label is not None
    system, label = system_of(problem), found.label
    added = _added(found, system, library)
    if found.statement and (
        cause := next(differences(found.statement, system, library, added), "")
    ):
        raise _refusal(found, cause)
    certain = label.fingerprint == today.fingerprint or found.statement is not None
    former = system if certain else without_additions(system, added, _quantities(found))
    certain = certain or former.fingerprint() == label.fingerprint
    moved, strays = _rerate(found, problem, today, certain, library, added)
    runs = {key: result for key, result in found.results.items() if result is not None}
    old = {key for key in runs if found.made_with(key) != today.fingerprint}
    if not certain and (cause := former_difference(former, label.fingerprint)):
        raise _refusal(found, cause)
    if not certain and not runs:
        return Audit(
            f"{found.path} holds a study of a different problem, or one made with other formulas, "
            "and has no design by which to tell."
        )
    designs = {key: result for key, result in runs.items() if isinstance(result, Result)}
    if moved:
        key, figure = next(iter(moved.items()))
        what = "formulas" if certain or designs else "formulas, values or limits"
        stray = ", or a file is from another study" * (not old and len(moved) < len(runs))
        return Audit(
            f"The {what} have changed since {found.path} was written{stray}. Of its "
            f"{counted(len(runs), 'run')}, {len(moved):,} would rate differently today: in "
            f"{RUNS}/{key}.json, {figure}."
        )
    claims = [k for k, r in designs.items() if k in old and r.status not in ("feasible", "failed")]
    claims += [k for k, r in designs.items() if k in old and r.solver == "rate"][:1]
    for key in sorted(claims, key=lambda key: designs[key].seconds)[:_SOLVED_AGAIN]:
        if change := solves_differently(problem, found.kind, found.runs[key], designs[key]):
            what = "formulas" if certain else "formulas, bounds or limits"
            return Audit(
                f"The {what} have changed since {found.path} was written. Its designs rate the "
                f"same, but its runs end differently today: in {RUNS}/{key}.json, {change}."
            )
    warnings = [_CHANGED] * bool(old & set(designs)) + [_UNCERTAIN] * (not certain)
    return Audit("", bool(old), certain, warnings, strays)


def _quantities(found: Contents) -> list[str]:
    """Those that the folder began with, if it has a design to show them."""
    first = (result for key, result in found.results.items() if found.is_original(key))
    return next((list(result.values) for result in first if isinstance(result, Result)), [])


def _added(found: Contents, system: System, library: LibraryShare) -> set[str]:
    """The limits that runs may lack because the library did, and not by the user's choice.

    The user chose to be without a limit that they dropped, or whose model they had not put in.
    """
    stated = found.statement
    if stated and stated.models is not None:
        new = set(library.models) - set(stated.models)
    else:
        then = " ".join(f".{name}" for name in _quantities(found))
        now = " ".join(f".{name}" for name in system.nodes) if then else ""
        new = {path for path in library.models if f".{path}." in now and f".{path}." not in then}
    dropped, prefixes = set(stated.dropped if stated else ()), tuple(f"{path}." for path in new)
    return {
        name
        for name in library.later
        if not any(
            tail in dropped or tail.startswith(prefixes)
            for tail in tails(system.constraints[name].group or name)
        )
    }


def _refusal(found: Contents, cause: str) -> InputError:
    return InputError(
        f"{found.path} holds a study of a different problem ({found.case or 'unnamed'}): {cause}. "
        "Choose a new folder."
    )


def _rerate(
    found: Contents,
    problem: Problem,
    today: Label,
    certain: bool,
    library: LibraryShare,
    added: set[str],
) -> tuple[dict[str, str], list[str]]:
    """A figure that moved for each run that has one, and a sentence for each that is left out.

    Runs with today's formulas are rated too, since a function that these call may have been
    corrected. Of such batches of samples one is enough: drawing them all would be the whole work.
    """
    assert found.label is not None
    if not found.statement and found.label.labels not in (None, today.labels):
        certain = False
    moved, strays, drawn = {}, [], False
    for key, result in list(found.results.items()):
        current = found.made_with(key) == today.fingerprint
        if isinstance(result, Result):
            now = rerate_design(
                problem, found.kind, found.runs[key], result, current, library, added
            )
        elif result is not None and not (current and drawn):
            now, drawn = (
                rerate_samples(problem, found.kind, found.runs[key], added),
                drawn or current,
            )
        else:
            continue
        if now.problem and not certain and found.is_original(key):
            raise _refusal(found, f"in {RUNS}/{key}.json, {now.problem[0]}")
        if now.problem:
            fault = f"is a run of a different problem ({now.problem[0]})"
            found.leave_out(key, fault)
            strays.append(f"{run_file(found.path, key)} {fault}, and was left out.")
        elif now.figures:
            moved[key] = now.figures[0]
    return moved, strays
