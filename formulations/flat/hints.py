"""What a model tells a search of its catalogue, in its tag "search".

order: the variables, in the order in which to settle them.
floors: for a quantity, another that it is never below and that needs fewer variables, and the
    quantities on whose formulas that rests.
implied: a quantity that is at most another wherever some limits hold, and the quantities on whose
    formulas that rests. It needs fewer variables than they do.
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
    implied: tuple[tuple[str, str], ...] = ()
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

    def stand(*quantities: Formula) -> bool:
        return not any(system.nodes[name].redefined for _, name in quantities)

    floors = [(a[1], b[1]) for a, b, rests_on in tag["floors"] if stand(a, b, *rests_on)]
    implied = [
        (a[1], b[1])
        for a, b, limits, rests_on in tag["implied"]
        if stand(a, b, *rests_on) and all(join(path, k) in system.constraints for k in limits)
    ]
    return Hints(
        tuple(order),
        tuple(floors),
        tuple(implied),
        tuple(ties),
        tuple(distinct),
        tuple(join(path, name) for name in tag["essential"]),
        tuple((name, formula) for (_, name), formula in tag["smooth"]),
    )


def has_own_catalogue(system: System) -> bool:
    """Whether a model brings the catalogue and the order of its search, as a service does."""
    return bool(hints_of(system).order)


def smoothed(system: System) -> tuple[System, list[str]]:
    """The system for a solver that needs slopes, and the quantities that are no longer whole."""
    if not (stand_ins := dict(hints_of(system).smooth)):
        return system, []
    formulas = {n.name: stand_ins.get(n.name, n.formula) for n in system.of_kind("derived")}
    nodes = [replace(system.nodes[k], formula=_plain(formula)) for k, formula in formulas.items()]
    # As shares of their many options, standard sizes would make a large and degenerate problem.
    sizes = [x for x in system.variables if x.stock and x.options[1:] and not x.rows]
    nodes += [replace(x, options=(), whole=False) for x in sizes]
    limits = {
        name: replace(rule, left=_plain(rule.left), right=_plain(rule.right))
        for name, rule in system.constraints.items()
    }
    smooth = replace(system.with_nodes(nodes), constraints=limits)
    return smooth, [*(x.name for x in sizes), *stand_ins]


def _plain(formula: Formula) -> Formula:
    """With no rounding, and with no corners for a solver to explore: a whole unit has hundreds."""
    kind, vast = formula[0], 1e300
    if kind in f.LEAVES:
        return formula
    parts = [_plain(part) for part in formula[1:]]
    if kind == "floor":
        return f.difference(parts[0], f.number(0.5))
    if kind == "max":
        return "clip", *parts, f.number(vast)
    if kind == "min":
        return "clip", parts[0], f.number(-vast), parts[1]
    return ("sided", *parts, f.number(-1), f.number(1)) if kind == "abs" else (kind, *parts)
