"""What a reader of a result must be told, though every constraint may hold."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import compress

from formulations.analysis.assess import assess, value_names
from formulations.analysis.scaling import variable_size
from formulations.analysis.validity import out_of_range
from formulations.flat.hints import has_own_catalogue
from formulations.flat.system import Mask, System
from hxmodels.errors import listing
from solvers.results.result import Result
from solvers.verdict.claims import Outcome

_OTHER_ROOT = 1e-3


def rated_afresh(system: System, outcome: Outcome) -> dict[str, float]:
    """The unknowns as they come out without the solver's values for a start."""
    design = {node.name: outcome.point[node.name] for node in system.variables}
    if not system.may_have_other_roots or len(design) == len(outcome.point):
        return {}
    values = assess(system, design, outcome.weights).values[: len(system.of_kind("unknown"))]
    return dict(zip(value_names(system), values.tolist(), strict=False))


def runaways(system: System, si: Mapping[str, float]) -> list[str]:
    """The variables that have gone beyond any likely size, on a side without a bound."""
    return [
        node.name
        for node in system.variables
        if abs(si[node.name]) > 1e15 * node.unit.factor
        and math.isinf(node.upper if si[node.name] > 0 else node.lower)
    ]


def design_warnings(
    system: System,
    result: Result,
    si: Mapping[str, float],
    afresh: Mapping[str, float],
    missed: Mask,
) -> Iterator[str]:
    if result.relaxed:
        names = listing(map(system.names.short, result.relaxed))
        yield f"{result.solver} relaxed {names} to real numbers. The solver 'auto' does not."
    if result.solver == "rate" and has_own_catalogue(system):
        free = [node for node in system.variables if node.lower < node.upper]
        taken = [f"{system.names.short(n.name)} is {n.show(si[n.name])}" for n in free]
        yield from [f"These sizes were left open, and are assumed: {listing(taken, 20)}."] * bool(
            taken
        )
    yield from _other_root(system, si, afresh)
    if result.status == "feasible" and result.solver != "rate" and (far := runaways(system, si)):
        yield f"The problem may be unbounded: {listing(map(system.names.short, far))} ran away."
    if result.feasible and missed.any():
        amounts = [
            f"{name} by {abs(limit.margin or 0):.3g} {limit.unit}".strip()
            for name, limit in compress(result.constraints.items(), missed)
        ]
        yield (
            f"The design is feasible only through the tolerance, a millionth of a constraint's "
            f"largest term: it misses {listing(amounts)}."
        )
    limits = {**result.constraints, **result.bounds}
    if len(shared := [name for name, limit in limits.items() if not limit.price_unique]) > 1:
        yield (
            f"The active limits {listing(shared)} coincide, so their shadow prices are not unique. "
            "Each price shown is for loosening that limit alone; elasticities of their parameters "
            "differ up and down."
        )
    yield from out_of_range(system, si, fatal=False)
    for names_ in system.compiled("alike", lambda: _alike(system)):
        if len({si[name] for name in names_}) > 1:
            values = listing(f"{k} is {system.nodes[k].show(si[k])}" for k in names_)
            yield f"Blocks on one exchanger were given different values: {values}."
    for name in system.compiled("whole", lambda: [k for k, n in system.nodes.items() if n.integer]):
        if name not in result.relaxed and si[name] % 1 > 0:
            yield f"{name} is {si[name]:g}, which is not a whole number."
    for node in (node for node in system.nodes.values() if node.pinned and not node.options):
        if not node.lower <= si[node.name] <= node.upper:
            value = node.show(si[node.name])
            yield f"{node.name} is set to {value}, outside its range of {node.domain()}."


def _other_root(
    system: System, si: Mapping[str, float], afresh: Mapping[str, float]
) -> Iterator[str]:
    shifts = {
        name: shift
        for name, value in afresh.items()
        if (shift := abs(value - si[name]) / variable_size(system.nodes[name], value)) > _OTHER_ROOT
    }
    if shifts:
        name = max(shifts, key=shifts.__getitem__)
        here, there = (system.nodes[name].show(values[name]) for values in (si, afresh))
        yield (
            f"The equations have more than one solution at this design: {name} is {here} here, "
            f"but {there} when the design is rated. Narrow its range, or add what settles it, "
            "such as the pump of a recycle."
        )


def _alike(system: System) -> list[list[str]]:
    """The groups of quantities that their models tag as one thing in the plant."""
    groups = defaultdict(list)
    for part in system.parts.values():
        for key, (_, name) in part.tags.get("alike", {}).items():
            groups[key].append(name)
    return list(groups.values())
