"""What a model tells a search of its catalogue, in its tag "search".

order: the variables, in the order in which to settle them.
floors: for a quantity, another that it is never below and that needs fewer variables, and the
    quantities on whose formulas that rests.
ties: the quantity of which less wins between designs that are equally good.
distinct: the variables in which a next best design must differ to be worth showing.
essential: the limits, and blocks of them, that it makes no sense to drop.
smooth: for a quantity that moves in steps, a formula with a slope to stand in for it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.names import join
from formulations.flat.system import System


@dataclass(frozen=True)
class Hints:
    order: tuple[str, ...] = ()
    floors: tuple[tuple[str, str], ...] = ()
    ties: tuple[str, ...] = ()
    distinct: tuple[str, ...] = ()
    essential: tuple[str, ...] = ()
    smooth: tuple[tuple[str, Formula], ...] = ()


def hints_of(system: System) -> Hints:
    """Those of the one model that has any. A floor is left out if what it rests on was changed."""
    found = [
        (path, part.tags["search"]) for path, part in system.parts.items() if "search" in part.tags
    ]
    if len(found) != 1:
        return Hints()
    ((path, tag),) = found
    order, ties, distinct = (
        [name for _, name in tag[key]] for key in ("order", "ties", "distinct")
    )
    floors = [
        (quantity[1], floor[1])
        for quantity, floor, rests_on in tag["floors"]
        if not any(system.nodes[name].redefined for _, name in (quantity, floor, *rests_on))
    ]
    return Hints(
        tuple(order),
        tuple(floors),
        tuple(ties),
        tuple(distinct),
        tuple(join(path, name) for name in tag["essential"]),
        tuple((name, formula) for (_, name), formula in tag["smooth"]),
    )


def smoothed(system: System) -> tuple[System, list[str]]:
    """The system for a solver that needs slopes, and the quantities that are no longer whole."""
    if not (stand_ins := dict(hints_of(system).smooth)):
        return system, []
    changed = [
        replace(node, formula=formula)
        for node in system.of_kind("derived")
        if (formula := _unrounded(stand_ins.get(node.name, node.formula))) != node.formula
    ]
    return system.with_nodes(changed), [node.name for node in changed]


def _unrounded(formula: Formula) -> Formula:
    if formula[0] in f.LEAVES:
        return formula
    parts = [_unrounded(part) for part in formula[1:]]
    return f.difference(parts[0], f.number(0.5)) if formula[0] == "floor" else (formula[0], *parts)
