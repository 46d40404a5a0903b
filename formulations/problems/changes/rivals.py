"""A problem that stands for several, of which the best is wanted: the types of a service.

Each rival is a whole problem. A change goes to every rival that has the names in it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from formulations.flat.system import Node, Rivals, System
from formulations.problems.arguments import keyed, rules_in
from formulations.problems.changes import edits
from formulations.problems.collect import Known, is_stand_in
from hxmodels.errors import InputError, UnknownNameError, excerpt, listing, unknown_name
from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.names import last, split
from hxmodels.language.parser import names_used
from hxmodels.language.rules import Rule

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
    parts = [
        (field, title, part, _takers(rivals, known, change, field, part))
        for field, title, part in _parts(change)
    ]
    for key, _ in (*keyed(change.objectives), *keyed(change.minimize), *keyed(change.maximize)):
        if lacking := [k for k in rivals.systems if k not in _owners(rivals, _names_in(key))]:
            raise InputError(f"The {KEY} {lacking[0]} has no {excerpt(str(key))} to be ranked by.")
    systems, names = {}, known
    for label, own in rivals.systems.items():
        left_out = [title for _, title, _, takers in parts if label not in takers]
        kept: dict[str, Any] = {"vary": {}, "set": {}, "subject_to": [], "drop": []}
        for field, _, part, _ in (part for part in parts if label in part[3]):
            kept[field] = kept[field] | part if isinstance(part, dict) else kept[field] + part
        try:
            changed, found = edits.apply(
                own, known, replace(change, **kept) if left_out else change
            )
        except InputError as error:
            raise InputError(f"For the {KEY} {label}: {error}") from error
        note = f"{listing(left_out)} is only for another {KEY}, and does not apply to {label}."
        systems[label] = changed.relabelled(notes=(*changed.notes, *[note] * bool(left_out)))
        names = found if len(systems) == 1 else names
    like = edits.recorded(system.relabelled(title=change.name or system.title), known, change)
    return standing_for(replace(rivals, systems=systems), like), names


def _label(rivals: Rivals, asked: Any) -> str:
    label = str(asked).strip().lower()
    if label in rivals.barred:
        raise InputError(f"The {KEY} {label} cannot serve, because {rivals.barred[label]}.")
    if label not in rivals.systems:
        raise unknown_name(f"{KEY} of this service", label, rivals.systems)
    return label


def owners_of(rivals: Rivals, name: str, to_change: bool = False) -> list[str]:
    """The rivals to which a name belongs, or all if none has it.

    One type's size may be another's inner working, or a second name for something else.
    """
    found = {}
    for label, system in rivals.systems.items():
        with suppress(InputError):
            found[label] = system.nodes[system.names.find(name)]
    shallowest = min((len(split(node.name)) for node in found.values()), default=0)
    tests: list[Callable[[Node], bool]] = [
        lambda node: last(node.name) == last(name),
        lambda node: not to_change or node.kind != "derived" or node.settable,
        lambda node: len(split(node.name)) <= shallowest + 1,
    ]
    for test in tests:
        found = {label: node for label, node in found.items() if test(node)} or found
    return list(found or rivals.systems)


def _owners(rivals: Rivals, names: Iterable[str], to_change: bool = False) -> list[str]:
    each = [owners_of(rivals, name, to_change) for name in names]
    return [label for label in rivals.systems if all(label in owners for owners in each)]


def _names_in(item: Any) -> list[str]:
    if isinstance(item, str):
        return names_used(item.rpartition(":")[2])
    if isinstance(item, Condition):
        item = Rule(item, "", implicit=False)
    quantities = item.quantities if isinstance(item, Rule) else [item]
    return [x.name for x in quantities if is_stand_in(x)]


def _takers(rivals: Rivals, known: Known, change: edits.Change, field: str, part: Any) -> list[str]:
    """The rivals that one part of a change is for. If there is none, each is left to refuse it."""
    (item,) = part
    item = next(iter(item.values())) if isinstance(item, dict) else item
    takers = []
    for label in _owners(rivals, [] if field == "drop" else _names_in(item), field != "subject_to"):
        alone = replace(_NOTHING, models=change.models, **{field: part})
        try:
            edits.apply(rivals.systems[label], known, alone)
        except UnknownNameError:
            continue
        except InputError:
            pass  # The rest of the change may mend it.
        takers.append(label)
    return takers or list(rivals.systems)


def _parts(change: edits.Change) -> Iterator[tuple[str, str, Any]]:
    for key, domain in keyed(change.vary):
        yield "vary", excerpt(str(key)), {key: domain}
    for key, value in keyed(change.set, True):
        yield "set", excerpt(str(key)), {key: value}
    for name, item in rules_in(change.subject_to):
        yield "subject_to", excerpt(name or str(item)), [{name: item} if name else item]
    for name, _ in keyed(change.drop):
        yield "drop", excerpt(name), [name]
