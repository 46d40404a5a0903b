"""The order of evaluation: derived quantities in sequence, and implicit equations in blocks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from math import isfinite

from formulations.flat import formula as f
from formulations.flat.system import Constraint, System
from hxmodels.errors import InputError, listing
from hxmodels.language.names import suffixed


@dataclass(frozen=True, eq=False)
class Block:
    """Unknowns that must be solved for together, and their equations."""

    unknowns: tuple[str, ...]
    equations: tuple[str, ...]


@dataclass(frozen=True)
class Structure:
    steps: tuple[str | Block, ...]
    """Derived quantities and blocks, each after all that it needs."""
    uses: Mapping[str | Block, tuple[str, ...]]
    """The names that each step reads."""
    block_of: Mapping[str, Block]
    inside: Mapping[Block, tuple[str, ...]]
    """The derived quantities that lie between a block's unknowns and its equations, in order."""
    incidence: Mapping[str, list[str]]
    """The unknowns that come into each equation."""

    def needed(self, names: Iterable[str]) -> set[str]:
        """These names and all that they depend on."""
        found, waiting = set[str](), list(names)
        while waiting:
            name = waiting.pop()
            if name not in found:
                block = self.block_of.get(name)
                found.update(block.unknowns if block else (name,))
                waiting += self.uses.get(block or name, ())
        return found


def structure(system: System) -> Structure:
    """Order the system, or say which part has too many or too few equations."""
    return system.compiled("structure", lambda: _analyse(system))


def dependents(system: System, names: Iterable[str]) -> set[str]:
    """These names, and every quantity that depends on one of them."""
    order, found = structure(system), set(names)
    for step in order.steps:
        parts: list[str | Block] = [step] if isinstance(step, str) else [step, *order.inside[step]]
        if any(not found.isdisjoint(order.uses[part]) for part in parts):
            found.update([step] if isinstance(step, str) else step.unknowns)
    return found


def moving(system: System) -> set[str]:
    """The variables and the unknowns, and all that depends on them."""
    return system.compiled("moving", lambda: dependents(system, (n.name for n in system.free)))


def needed_calls(system: System, of: type) -> list[f.Formula]:
    """The calls of black boxes, or of splines, that the first objective or a row depends on."""
    formulas = [rule.slack for rule in (*system.constraints.values(), *system.equations.values())]
    formulas += [f.name(goal.name) for goal in system.objectives[:1]]
    needed = structure(system).needed(name for each in formulas for name in f.names_in(each))
    formulas += [node.formula for node in system.of_kind("derived") if node.name in needed]
    return [call for each in formulas for call in f.calls_in(each, of)]


def touching_unknowns(system: System, equations: Iterable[str]) -> set[str]:
    """Those of the equations that an unknown comes into. The system need not be whole."""
    users: dict[str, list[str]] = {}
    for name, used in _definitions(system).items():
        for other in used:
            users.setdefault(other, []).append(name)
    found = {node.name for node in system.of_kind("unknown")}
    waiting = list(found)
    while waiting:
        new = set(users.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return {k for k in equations if not found.isdisjoint(f.names_in(system.equations[k].margin))}


def _definitions(system: System) -> dict[str, tuple[str, ...]]:
    return {n.name: tuple(dict.fromkeys(f.names_in(n.formula))) for n in system.of_kind("derived")}


def tear_loops(system: System) -> System:
    """Break each loop of definitions, such as a recycle, by making one quantity an unknown."""
    names = system.compiled("tears", lambda: _tears(system))
    if not names:
        return system
    nodes = [system.nodes[name] for name in names]
    closures = [
        Constraint(
            suffixed(n.name, "_recycle"), f.name(n.name), "==", n.formula, n.unit, "The loop closes"
        )
        for n in nodes
    ]
    torn = system.with_nodes(replace(n, kind="unknown", formula=(), value=None) for n in nodes)
    return replace(torn, equations={**system.equations, **{c.name: c for c in closures}})


def _tears(system: System) -> list[str]:
    graph = _definitions(system)
    names: list[str] = []
    while True:
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            loop = [system.nodes[name] for name in error.args[1][1:]]
        else:
            return names
        node = next((node for node in loop if isfinite(node.upper - node.lower)), None)
        if node is None:
            raise InputError(
                f"These quantities define each other: {listing(node.name for node in loop)}. "
                "Make one an unknown with a range, and its definition an equation."
            )
        del graph[node.name]
        names.append(node.name)


def _analyse(system: System) -> Structure:
    definitions = _definitions(system)
    reach = {node.name: frozenset([node.name]) for node in system.of_kind("unknown")}
    unknowns = list(reach)
    if unknowns:
        for name in TopologicalSorter(definitions).static_order():
            if name in definitions:
                reach[name] = frozenset().union(*(reach.get(n, ()) for n in definitions[name]))
    reads = {k: tuple(dict.fromkeys(f.names_in(e.margin))) for k, e in system.equations.items()}
    incidence = {
        name: sorted(frozenset().union(*(reach.get(n, ()) for n in used)))
        for name, used in reads.items()
    }
    blocks = _blocks(incidence, unknowns) if incidence or unknowns else []
    block_of = {name: block for block in blocks for name in block.unknowns}
    uses: dict[str | Block, tuple[str, ...]] = {**definitions}  # type: ignore[dict-item]
    for block in blocks:
        uses[block] = tuple(dict.fromkeys(name for e in block.equations for name in reads[e]))

    split = {block: _split(block, uses, reach) for block in blocks}

    def before(step: str | Block) -> list[str | Block]:
        names = split[step][1] if isinstance(step, Block) else uses[step]
        return [block_of.get(name, name) for name in names if name in block_of or name in uses]

    order = tuple(TopologicalSorter({step: before(step) for step in uses}).static_order())
    position = {step: i for i, step in enumerate(order)}
    inside = {block: tuple(sorted(split[block][0], key=position.__getitem__)) for block in blocks}
    return Structure(order, uses, block_of, inside, incidence)


def _split(
    block: Block,
    uses: Mapping[str | Block, tuple[str, ...]],
    reach: Mapping[str, frozenset[str]],
) -> tuple[list[str], list[str]]:
    """What a block reads: the quantities that depend on its unknowns, and those that do not."""
    own = set(block.unknowns)
    seen, inside, outside, waiting = set(own), [], [], list(uses[block])
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen.add(name)
            if own.isdisjoint(reach.get(name, ())):
                outside.append(name)
            else:
                inside.append(name)
                waiting += uses[name]
    return inside, outside


def _blocks(incidence: Mapping[str, list[str]], unknowns: list[str]) -> list[Block]:
    """Match equations to unknowns, and group those that depend on each other."""
    from scipy.sparse import csgraph, csr_array  # Slow to import, and most models never need it.

    equations = list(incidence)
    column = {name: j for j, name in enumerate(unknowns)}
    rows = [i for i, name in enumerate(equations) for _ in incidence[name]]
    columns = [column[name] for names in incidence.values() for name in names]
    matrix = csr_array(([1] * len(rows), (rows, columns)), shape=(len(equations), len(unknowns)))
    matched = list(csgraph.maximum_bipartite_matching(matrix, perm_type="row")) if rows else []
    equation_of = {unknowns[j]: equations[i] for j, i in enumerate(matched) if i >= 0}
    if not len(equation_of) == len(unknowns) == len(equations):
        raise _mismatch(incidence, unknowns, equation_of)
    _, labels = csgraph.connected_components(matrix[matched, :], connection="strong")
    groups: dict[int, list[str]] = {}
    for name, label in zip(unknowns, labels, strict=True):
        groups.setdefault(label, []).append(name)
    return [Block(tuple(g), tuple(equation_of[name] for name in g)) for g in groups.values()]


def _mismatch(
    incidence: Mapping[str, list[str]], unknowns: list[str], equation_of: Mapping[str, str]
) -> InputError:
    """Name the over- and under-determined parts (the Dulmage-Mendelsohn decomposition)."""
    unknown_of = {equation: name for name, equation in equation_of.items()}
    appears = {u: [e for e, names in incidence.items() if u in names] for u in unknowns}

    def spread(
        start: list[str], edges: Mapping[str, list[str]], match: Mapping[str, str]
    ) -> tuple[list[str], list[str]]:
        near, far = list(start), []
        for item in near:
            new = [other for other in edges[item] if other not in far]
            far += new
            near += [match[other] for other in new]
        return near, far

    sentences = []
    if spare := [name for name in incidence if name not in unknown_of]:
        equations, settled = spread(spare, incidence, equation_of)
        among = f"only {len(settled)} unknown(s): {listing(settled)}" if settled else "no unknown"
        sentences.append(
            f"Too many equations: {listing(equations)} must hold, with {among}. "
            f"Remove {len(spare)}, or solve for {len(spare)} more."
        )
    if loose := [name for name in unknowns if name not in equation_of]:
        open_, equations = spread(loose, appears, unknown_of)
        among = f"only {len(equations)}: {listing(equations)}" if equations else "none"
        sentences.append(
            f"Too few equations: for the unknown(s) {listing(open_)} there is {among}. "
            f"Add {len(loose)}, or set {len(loose)} of the unknowns."
        )
    return InputError(" ".join(sentences))
