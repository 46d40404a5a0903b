"""Why a problem is infeasible: a minimal set of limits in conflict, and how far each must give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from formulations.analysis.assess import assess
from formulations.analysis.starts import Point, find_start
from formulations.flat import formula as f
from formulations.flat.hints import has_own_catalogue
from formulations.flat.structure import moving
from formulations.flat.system import System
from solvers.methods.conflicts.feasibility import Item, Search
from solvers.methods.proofs.catalogue import MOST
from solvers.methods.proofs.enumeration import near_misses
from solvers.methods.proofs.stages import combinations
from solvers.methods.run_state import Run
from solvers.verdict.judge import bound_name

_TRIES = 4


@dataclass
class Diagnosis:
    point: Point
    """The least-violating design. It may turn out to be feasible."""
    feasible: bool = False
    relief: dict[str, float | None] = field(default_factory=dict)
    """For each member of the conflict, how far it must give, in the unit of results."""
    proved: bool = False
    notes: list[str] = field(default_factory=list)


def diagnose(system: System, start: Point, run: Run) -> Diagnosis:
    start = {**find_start(system), **start}
    if not system.variables and not any(
        node.pinned and not node.rows for node in system.nodes.values()
    ):
        return _without_variables(system)
    if is_own := has_own_catalogue(system):  # A size that is set is not to be made continuous.
        system = system.with_nodes(
            replace(x, pinned=False) for x in system.nodes.values() if x.pinned
        )
        if plain := _beyond_all_designs(system, start) or _one_in_the_way(system, run):
            return plain
    search = Search(system, run, [start])
    violation, point = search.least_violation(search.items)
    found = Diagnosis({node.name: point[node.name] for node in system.variables}, not violation)
    if not violation or not np.isfinite(violation) or run.clock.stopped:
        return found

    def impossible(items: list[Item]) -> bool:
        return bool(run.clock.stopped) or search.least_violation(items)[0] > 0

    # The limits that are violated or tight at the least-violating design are the likely members.
    scales = dict(zip(system.constraints, assess(search.system, point).scales, strict=True))
    column = np.array([[value] for value in point.values()])
    tightness = {
        item: search.shortfall(column, item)[0]
        / (scales[item.name] if not item.side else abs(point[item.name]) + 1e-300)
        for item in search.items
    }
    for _ in range(_TRIES if is_own else 1):
        conflict = _minimal([], sorted(search.items, key=lambda x: -tightness[x]), impossible)
        if not is_own or impossible(conflict):  # The designs seen since may have disproved it.
            break
    alone = {item: _relief(search, search.items, item) for item in conflict}
    if conflict and all(amount is None for amount in alone.values()):
        alone = {item: _relief(search, conflict, item) for item in conflict}
        found.notes.append("Resolving this conflict is not enough: other limits conflict too.")
    if not run.clock.stopped:
        found.relief = {
            _name(system, item): _reported(system, item, alone[item]) for item in conflict
        }
        found.proved = not (system.variables or system.may_have_other_roots) or any(
            _is_constant(system, item, tightness) for item in conflict
        )
    return found


def _without_variables(system: System) -> Diagnosis:
    """Nothing can move, so any one violated constraint is a conflict."""
    found = assess(system, {})
    if not found.evaluable:
        return Diagnosis({})
    worst = int(found.violations.argmax())
    item = Item(list(system.constraints)[worst])
    return Diagnosis(
        {},
        relief={_name(system, item): _reported(system, item, abs(found.margins[worst]))},
        proved=not system.may_have_other_roots,
    )


def _beyond_all_designs(system: System, start: Point) -> Diagnosis | None:
    """A violated constraint that no variable moves is the cause, whatever follows from it."""
    found = assess(system, start)
    for name, violation, margin in zip(
        system.constraints, found.violations, found.margins, strict=True
    ):
        if np.isfinite(violation) and _is_constant(system, item := Item(name), {item: violation}):
            return Diagnosis(
                start,
                relief={_name(system, item): _reported(system, item, abs(margin))},
                proved=True,
            )
    return None


def _one_in_the_way(system: System, run: Run) -> Diagnosis | None:
    """In a large catalogue a local search often errs, so the catalogue itself is asked first."""
    if not system.variables or combinations(system) > MOST:
        return None
    if not (misses := near_misses(system, run)) or "" in misses:
        return Diagnosis(misses[""], feasible=True) if misses else None
    search = Search(system, run, misses.values())
    amounts = {Item(name): _relief(search, search.items, Item(name)) for name in misses}
    return Diagnosis(
        next(iter(misses.values())),
        relief={_name(system, x): _reported(system, x, amount) for x, amount in amounts.items()},
        notes=["Each limit of the conflict clashes with the rest: drop any one to get a design."],
    )


def _minimal(
    given: list[Item], items: list[Item], impossible: Callable[[list[Item]], bool]
) -> list[Item]:
    """A minimal part of `items` that is impossible with `given`: Junker's QuickXplain."""
    if len(items) <= 1:
        return items
    first, second = items[: len(items) // 2], items[len(items) // 2 :]
    late = [] if impossible(given + first) else _minimal(given + first, second, impossible)
    early = [] if late and impossible(given + late) else _minimal(given + late, first, impossible)
    return early + late


def _relief(search: Search, among: list[Item], item: Item) -> float | None:
    violation, point = search.least_violation(
        [other for other in among if other != item], giving=item
    )
    return None if violation else float(search.shortfall(np.array([[*point.values()]]).T, item)[0])


def _is_constant(system: System, item: Item, tightness: dict[Item, float]) -> bool:
    """Whether this is a violated constraint that no variable can move."""
    if item.side or tightness[item] <= 1e-6 or system.constraints[item.name].unless:
        return False
    return moving(system).isdisjoint(f.names_in(system.constraints[item.name].margin))


def _name(system: System, item: Item) -> str:
    if item.side:
        return bound_name(system, item.name, item.side)
    return system.constraint_names.short(item.name)


def _reported(system: System, item: Item, amount: float | None) -> float | None:
    unit = (system.nodes if item.side else system.constraints)[item.name].unit.reported
    return None if amount is None else float(amount / unit.factor)
