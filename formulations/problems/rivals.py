"""A problem that stands for several, of which the best is wanted: the types of a service.

Each rival is a whole problem. A change goes to every rival that has the names in it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from formulations.flat.system import Rivals, System
from formulations.problems import edits
from formulations.problems.arguments import keyed, rules_in
from formulations.problems.collect import Known
from hxmodels.errors import InputError, UnknownNameError, excerpt, listing, unknown_name

KEY = "type"
"""The name that picks one of them."""
_NOTHING = edits.Change((), None, None, None, None, None, None, None, (), "")


def standing_for(rivals: Rivals, like: System) -> System:
    """The first rival's system, which carries them all, with the labels of `like`."""
    first = next(iter(rivals.systems.values()))
    return first.relabelled(
        title=like.title, source=like.source, changes=like.changes, notes=like.notes, rivals=rivals
    )


def member(system: System, label: str) -> System:
    """One rival alone."""
    assert system.rivals is not None
    own = system.rivals.systems[label]
    changes = (*system.changes, {"set": {KEY: label}}) if system.source else ()
    notes = tuple(dict.fromkeys([*own.notes, *system.notes]))
    return own.relabelled(title=system.title, source=system.source, changes=changes, notes=notes)


def check_alone(system: System, what: str) -> None:
    if system.rivals is not None:
        label = next(iter(system.rivals.systems))
        raise InputError(
            f'{what} takes one type, and not a list. Choose it with --set "{KEY}={label}", or '
            f'with problem.modify(set={{"{KEY}": "{label}"}}).'
        )


def apply(system: System, known: Known, change: edits.Change) -> tuple[System, Known]:
    """As `edits.apply`, for a system that has rivals."""
    rivals = system.rivals
    assert rivals is not None
    values = keyed(change.set, True)
    if picked := [value for key, value in values if isinstance(key, str) and key == KEY]:
        rest = {key: value for key, value in values if not (isinstance(key, str) and key == KEY)}
        chosen = member(system, _label(rivals, picked[0]))
        return edits.apply(chosen, known, replace(change, set=rest or None))
    systems, names, refusals = {}, known, dict[str, list[UnknownNameError]]()
    for label, own in rivals.systems.items():
        try:
            systems[label], found = _applied(own, known, change, label, refusals)
        except InputError as error:
            raise InputError(f"For the {KEY} {label}: {error}") from error
        names = found if len(systems) == 1 else names
    for errors in refusals.values():
        if len(errors) == len(systems):
            raise errors[0]
    like = edits.recorded(system.relabelled(title=change.name or system.title), known, change)
    return standing_for(replace(rivals, systems=systems), like), names


def _label(rivals: Rivals, asked: Any) -> str:
    label = str(asked).strip().lower()
    if label in rivals.barred:
        raise InputError(f"The {KEY} {label} cannot serve, because {rivals.barred[label]}.")
    if label not in rivals.systems:
        raise unknown_name(f"{KEY} of this service", label, rivals.systems)
    return label


def _applied(
    system: System,
    known: Known,
    change: edits.Change,
    label: str,
    refusals: dict[str, list[UnknownNameError]],
) -> tuple[System, Known]:
    """Without the parts of the change whose names this rival lacks. Those go to `refusals`."""
    try:
        return edits.apply(system, known, change)
    except UnknownNameError:
        kept: dict[str, Any] = {"vary": {}, "set": {}, "subject_to": [], "drop": []}
    notes = []
    for field, title, part in _parts(change):
        try:
            edits.apply(system, known, replace(_NOTHING, models=change.models, **{field: part}))
        except UnknownNameError as error:
            refusals.setdefault(f"{field} {title}", []).append(error)
            notes.append(title)
        else:
            kept[field] = kept[field] | part if isinstance(part, dict) else kept[field] + part
    changed, known = edits.apply(system, known, replace(change, **kept))
    note = f"{listing(notes)} is only for another {KEY}, and does not apply to {label}."
    return changed.relabelled(notes=(*changed.notes, note)), known


def _parts(change: edits.Change) -> Iterator[tuple[str, str, Any]]:
    for key, domain in keyed(change.vary):
        yield "vary", excerpt(str(key)), {key: domain}
    for key, value in keyed(change.set, True):
        yield "set", excerpt(str(key)), {key: value}
    for name, item in rules_in(change.subject_to):
        yield "subject_to", excerpt(name or str(item)), [{name: item} if name else item]
    for name, _ in keyed(change.drop):
        yield "drop", excerpt(name), [name]
