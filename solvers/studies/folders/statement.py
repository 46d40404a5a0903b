"""A problem as its user posed it: everything but the formulas, which the library may correct."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from pydantic import BaseModel

from formulations.flat.formula import LEAVES, Formula
from formulations.flat.names import tails
from formulations.flat.system import Node, System, digest
from hxmodels.language.names import split
from solvers.studies.folders.library import LibraryShare
from solvers.studies.goals import Goal, goals_of

Ends = tuple[float | None, float | None]


class Range(NamedTuple):
    """The values that a variable may take, in SI. An open side is None."""

    lower: float | None
    upper: float | None
    integer: bool
    options: tuple[float, ...]
    default: float | None


class Statement(BaseModel):
    """Objectives and limits go by their short names, and parameters by results' units."""

    values: dict[str, float]
    variables: dict[str, Range]
    objectives: dict[str, Goal]
    limits: dict[str, str | None]
    """A digest of each limit that the user wrote, and None for each of the library's."""
    labels: dict[str, list[tuple[float, str]]]
    tables: dict[str, str]
    """A digest of the cells that are used of each of the user's own tables."""
    ranges: dict[str, list[Ends]]
    """The ranges of the user's own unknowns, and the validity ranges of their quantities."""
    dropped: list[str] = []
    """The library's limits that the user dropped, which tells them from those that it gains."""
    models: list[str] | None = None
    """The library's models that the user put in. Older folders do not list them."""


def _ends(lower: float, upper: float) -> Ends:
    return (lower if math.isfinite(lower) else None, upper if math.isfinite(upper) else None)


def range_of(node: Node) -> Range:
    return Range(*_ends(node.lower, node.upper), node.integer, node.options, node.value)


def _picks(formula: Formula) -> Iterator[Formula]:
    if formula and formula[0] == "pick":
        yield formula
    elif formula and formula[0] not in LEAVES:
        for part in formula[1:]:
            yield from _picks(part)


def _tables(system: System) -> dict[str, str]:
    columns: dict[str, set[str]] = {
        name: set()
        for name, node in system.nodes.items()
        if node.rows and not system.in_library(name)
    }
    rules = (*system.constraints.values(), *system.equations.values())
    formulas = (*(node.formula for node in system.nodes.values()), *(r.margin for r in rules))
    for _, (_, name), *cells in (pick for formula in formulas for pick in _picks(formula)):
        columns.get(name, set()).add(digest(cells))
    return {name: digest(sorted(used)) for name, used in columns.items()}


def statement_of(system: System, share: LibraryShare) -> Statement:
    library = {part.title for part in system.parts.values() if part.library}
    own = [(n.name, n.lower, n.upper) for n in system.of_kind("unknown")]
    own = [row for row in own if not system.in_library(row[0])]
    own += [row[:3] for row in system.ranges if row.model not in library]
    ranges: dict[str, list[Ends]] = {}
    for name, lower, upper in own:
        ranges.setdefault(name, []).append(_ends(lower, upper))
    return Statement(
        values={k: v / system.nodes[k].unit.reported.factor for k, v in system.parameters.items()},
        variables={node.name: range_of(node) for node in system.variables},
        objectives=goals_of(system),
        limits={
            system.constraint_names.short(name): None
            if system.in_library(name)
            else digest([rule.left, rule.sense, rule.right, *rule.unless])
            for name, rule in system.constraints.items()
        },
        labels={name: list(node.rows) for name, node in system.nodes.items() if node.rows},
        tables=_tables(system),
        ranges=ranges,
        dropped=share.dropped,
        models=share.models,
    )


def full_names(
    stored: Iterable[str], names: Iterable[str], later: Collection[str] = ()
) -> dict[str, str]:
    """The name that each stored short name stands for, if any. A short name grows when the library
    gains another with the same tail, so names that came later are the last to be taken."""
    owners = defaultdict(list)
    for name in sorted(names, key=lambda name: (name in later, len(split(name)))):
        for tail in tails(name):
            owners[tail].append(name)
    found: dict[str, str] = {}
    for key in sorted(stored, key=lambda key: -len(split(key))):
        if (owner := next((name for name in owners[key] if name not in found), None)) is not None:
            found[owner] = key
    return {key: name for name, key in found.items()}


def other_limits(then: Collection[str], system: System, added: Collection[str]) -> Iterator[str]:
    """`added` has the limits that the library may have gained since."""
    known = full_names(then, system.constraints, added)
    expected = {*known.values(), *added}
    gained = (system.constraint_names.short(k) for k in system.constraints if k not in expected)
    yield from unmatched("a limit", (key for key in then if key not in known), ())
    yield from unmatched("a limit", (), gained)


def unmatched(what: str, then: Iterable[str], now: Iterable[str]) -> Iterator[str]:
    then, now = list(then), list(now)
    yield from (f"{name} was {what}, and is not now" for name in then if name not in now)
    yield from (f"{name} is {what} now, and was not" for name in now if name not in then)


def other_objectives(then: Mapping[str, str], system: System) -> Iterator[str]:
    """`then` has the sense of each objective."""
    senses = [(name, goal.sense) for name, goal in goals_of(system).items()]
    known = full_names(then, (goal.name for goal in system.objectives))
    if [(known.get(k), s) for k, s in then.items()] != [
        (g.name, g.sense) for g in system.objectives
    ]:
        said = [
            ", ".join(f"{s} {k}" for k, s in goals) or "none" for goals in (then.items(), senses)
        ]
        yield f"the objectives were to {said[0]}, and are now to {said[1]}"


def shown(node: Node, value: float | None) -> str:
    """A stored value, which is in the units of results, with enough figures to show a change."""
    if value is None:
        return "undefined"
    si = node.unit.reported.to_si(value)
    return node.label(si) or node.unit.show(si, 10)


def other_values(then: Mapping[str, float | None], system: System) -> Iterator[str]:
    """A parameter that the library has gained or lost is a change of formulas, and not one here."""
    for name, si in system.parameters.items():
        node, old = system.nodes[name], then.get(name)
        new = si / node.unit.reported.factor
        if old is not None and not math.isclose(old, new, rel_tol=1e-12):
            yield f"{name} was {shown(node, old)}, and is now {shown(node, new)}"


def other_bounds(then: Node, now: Node) -> str:
    if now.rows:
        return f"{now.name} could take other rows"
    return f"the bounds of {now.name} were {then.domain()}, and are now {now.domain()}"


def _other_range(then: Range, node: Node) -> Iterator[str]:
    if then[:4] != range_of(node)[:4]:
        lower = -math.inf if then.lower is None else then.lower
        upper = math.inf if then.upper is None else then.upper
        old = replace(node, lower=lower, upper=upper, integer=then.integer, options=then.options)
        yield other_bounds(old, node)
    elif then.default != node.value:
        yield f"{node.name} had another default"


def differences(
    then: Statement, system: System, share: LibraryShare, added: Collection[str]
) -> Iterator[str]:
    """A clause for each way in which the problem is no longer the one that was stated."""
    now = statement_of(system, share)
    yield from unmatched("a variable", then.variables, now.variables)
    yield from other_values(then.values, system)
    for name, ends in then.variables.items():
        if name in now.variables:
            yield from _other_range(ends, system.nodes[name])
    yield from other_objectives({k: goal.sense for k, goal in then.objectives.items()}, system)
    yield from other_limits(then.limits, system, added)
    for key, name in full_names(then.limits, system.constraints, added).items():
        old, new = then.limits[key], now.limits[short := system.constraint_names.short(name)]
        # A user's subclass has digests of the limits that it inherits, too.
        if old != new and not (old and new and name in share.limits):
            yield f"the limit {short} has changed"
    for name, rows in then.labels.items():
        if not set(rows) <= set(now.labels.get(name, rows)):
            yield f"the rows of {name} had other labels"
    for name, cells in then.tables.items():
        if cells != now.tables.get(name, cells):
            yield f"the table of {name} has changed"
    for name in {**then.ranges, **now.ranges}:
        if then.ranges.get(name) != now.ranges.get(name) and share.ranged.isdisjoint(tails(name)):
            yield f"{name} had another range"
