"""What of a problem the library wrote. A change to that is a correction, and no other problem."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import hxmodels
from formulations.flat.names import join, tails
from formulations.problems.problem import Problem, models_of, system_of
from hxmodels.language import Model
from hxmodels.language.names import last, parent
from hxmodels.language.record import record_of
from hxmodels.language.rules import Rule, Validity

FIRST_LIMITS = {
    "AsmeShell": "shell_stress shell_mawp",
    "AsmeTubes": "tube_hoop tube_longitudinal tube_thin_wall tube_thick_wall tube_thermal",
    "NaturalDraughtHeater": "fits_length fits_width fits_depth transverse_pitch diagonal_pitch "
    "gas_passes",
    "ShellAndTube": "one_baffle duty",
    "SizedExchanger": "hot_end cold_end",
    "TemaGeometry": "least_pitch least_spacing least_gap most_spacing unsupported_span least_cut "
    "most_cut",
    "TubeVibration": "vortex_shedding buffeting fluidelastic",
    "TubularAirHeater": "duct_width",
}
"""The limits of the first release. A run that lacks one had it dropped. Never add to these."""


@dataclass
class LibraryShare:
    """Names are in full."""

    limits: set[str] = field(default_factory=set)
    """The limits that the library wrote, for its own models or for a user's subclass of one."""
    later: set[str] = field(default_factory=set)
    """Those of them that the first release did not have."""
    ranged: set[str] = field(default_factory=set)
    """The quantities of users' subclasses whose ranges the library gave."""
    dropped: list[str] = field(default_factory=list)
    """The library's limits that the user has dropped."""
    models: list[str] = field(default_factory=list)
    """The library's models that the user put in, without the parts that those bring."""


def library_share(problem: Problem) -> LibraryShare:
    system, models = system_of(problem), models_of(problem)
    # A problem that came from another process has no models, but still knows their titles.
    kinds = {path: [part.title] for path, part in system.parts.items() if part.library}
    kinds |= {path: bases for path, model in models.items() if (bases := _library_bases(model))}
    rules = {
        join(path, key): member
        for path in kinds.keys() & models.keys()
        for key, member in record_of(models[path]).members.items()
        if isinstance(member, Rule) and member.implicit is False
    }
    share, used = LibraryShare(), set()
    for name, row in system.constraints.items():
        spellings = [*tails(row.group or name)][::-1]
        declared = next((k for k in spellings if parent(k) and parent(k) in system.parts), "")
        used.add(declared)
        if parent(declared) not in kinds or not (
            _by_library(rules[declared]) if declared in rules else system.in_library(name)
        ):
            continue
        share.limits.add(name)
        first = " ".join(FIRST_LIMITS.get(title, "") for title in kinds[parent(declared)])
        if last(declared) not in first.split():
            share.later.add(name)
    share.dropped = sorted(k for k, rule in rules.items() if k not in used and _by_library(rule))
    share.models = sorted(path for path in kinds if kinds.keys().isdisjoint(_holders(path)))
    for path in kinds:
        if not system.parts[path].library:
            share.ranged.update(_ranged(path, models))
    return share


def _holders(path: str) -> Iterator[str]:
    while path := parent(path):
        yield path


def _library_bases(model: Model) -> list[str]:
    return [
        base.__name__
        for base in type(model).__mro__
        if base.__module__.startswith("hxmodels.")
        and not base.__module__.startswith(("hxmodels.language.", "hxmodels.tables"))
    ]


def _by_library(rule: Rule | Validity) -> bool:
    if rule.ticket is None:
        return isinstance(rule, Validity)  # Users' ranges all have a ticket, but not bare limits.
    return Path(rule.ticket._place[0]).is_relative_to(Path(hxmodels.__file__).parent)


def _ranged(path: str, models: dict[str, Model]) -> set[str]:
    """What only the library's validity ranges and equations are about, in a user's subclass."""
    paths = {id(model): name for name, model in models.items()}
    about: dict[bool, set[str]] = {True: set(), False: set()}
    for rule in record_of(models[path]).members.values():
        if isinstance(rule, Validity) or (isinstance(rule, Rule) and rule.implicit is not False):
            about[_by_library(rule)].update(
                join(paths[id(quantity.owner)], quantity.name)
                for quantity in rule.quantities
                if id(quantity.owner) in paths
                and (isinstance(rule, Validity) or quantity.declaration.kind == "unknown")
            )
    return about[True] - about[False]
