"""One stored run beside what today's problem makes of it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from formulations.analysis.validity import out_of_range
from formulations.compilers.kernel import Kernel
from formulations.flat import formula as f
from formulations.flat.scales import quantity_size
from formulations.flat.system import System
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError
from hxmodels.language.names import last, parent
from solvers.clock import Clock
from solvers.display import values
from solvers.display.limits import broken_limits
from solvers.findings import signed
from solvers.methods.run_state import SolverMissingError
from solvers.results.result import Result
from solvers.studies.folders.layout import Kind, Record
from solvers.studies.folders.library import LibraryShare
from solvers.studies.folders.statement import (
    full_names,
    other_limits,
    other_objectives,
    other_values,
    range_of,
    shown,
    unmatched,
)
from solvers.verdict.claims import Outcome
from solvers.verdict.judge import bound_name, judge

SAME = 1e-8
"""Two values rate the same if they differ by no more than this share of their largest term."""

_SOLVED_AGAIN = 1e-5
"""The same for a run that had to be solved again, and so agrees only as far as solvers converge."""

_RANGE_LEFT = re.compile(r"\S+ is [^,]+, (below|above) [^:]+: ")


@dataclass
class Rerating:
    """Each is a list of clauses, which is empty if nothing differs."""

    problem: list[str] = field(default_factory=list)
    """The values, bounds or limits that were not the ones that they are now."""
    figures: list[str] = field(default_factory=list)
    """What rates differently."""


def rerate_samples(
    problem: Problem, kind: Kind, record: Record, added: Collection[str]
) -> Rerating:
    """A batch of samples keeps no design, so it is drawn again from its seed.

    If it rates the same, the record gains its tallies for the limits in `added`.
    """
    system, then = system_of(problem), record["value"]
    if lost := [name for name in record["arguments"]["laws"] if name not in system.nodes]:
        return Rerating([*unmatched("a quantity", lost, ())])
    least = len(system.constraints) - len(added)
    most = len(system.constraints) if "fingerprint" in record else least  # The release wrote none.
    if len(then["objectives"]) != len(system.objectives) or not least <= len(then["holds"]) <= most:
        return Rerating(["it had another number of limits or objectives"])
    now = kind.task(problem, Clock(), **record["arguments"])
    tallies = dict(zip(system.constraints, now["holds"], strict=True))
    # Tallies have no names, and a new limit may stand anywhere among them.
    kept = Counter(count for name, count in tallies.items() if name not in added)
    alike = kept <= Counter(then["holds"]) <= Counter(now["holds"])
    if not alike or any(now[key] != then[key] for key in ("defined", "all")):
        return Rerating(figures=["the limits hold for other samples"])
    for goal, old, new in zip(
        system.objectives, then["objectives"], now["objectives"], strict=True
    ):
        if np.abs(np.subtract(old, new)).max(initial=0) > SAME * np.abs(old).max(initial=0):
            return Rerating(figures=[f"the samples give another {system.names.short(goal.name)}"])
    then["holds"] = now["holds"]
    return Rerating()


def rerate_design(
    problem: Problem,
    kind: Kind,
    record: Record,
    then: Result,
    same_formulas: bool,
    library: LibraryShare,
    added: Collection[str],
) -> Rerating:
    """Rate a run's design again. If it rates the same, the record is brought up to date."""
    try:
        row = record["arguments"].get("values")
        posed = problem.modify(set=row) if row else problem
    except InputError as error:
        return Rerating([str(error).rstrip(".")])
    system = system_of(posed)
    if other := [*_other_outline(then, system, added)]:
        return Rerating(other)
    if not any(system.nodes[name].rows for name in then.relaxed):
        now = _rated(posed, then)
        found = Rerating(
            [*_other_bounds(then, now, system), *_edited_limits(then, now, system, library)],
            [*_other_figures(then, now, system, library, SAME, same_formulas)],
        )
    elif same_formulas:
        return Rerating()
    else:  # A relaxed choice is a blend of its rows, and their shares are not stored.
        now = _run_again(problem, kind, record)
        found = Rerating(
            figures=[*_other_figures(then, now, system, library, _SOLVED_AGAIN, False)]
        )
    if not found.problem and not found.figures:
        stored = record["value"].get("result", record["value"])
        if (then.values.keys(), then.constraints.keys()) != (
            now.values.keys(),
            now.constraints.keys(),
        ):
            _renew_alternatives(stored, then, posed, library)
        _bring_up_to_date(stored, now, system, library)
    return found


def _rated(problem: Problem, then: Result) -> Result:
    """The stored unknowns are the guess, so that the same root is found."""
    system = system_of(problem)
    si = _in_si(then, system)
    point = {n.name: si[n.name] for n in system.free if math.isfinite(si.get(n.name, math.nan))}
    point = {node.name: math.nan for node in system.variables} | point
    return judge(problem, Outcome(point, relaxed=tuple(then.relaxed)), then.solver)


def _run_again(problem: Problem, kind: Kind, record: Record) -> Result:
    value = kind.task(problem, Clock(), **record["arguments"])
    return Result.from_dict(value.get("result", value))


def solves_differently(problem: Problem, kind: Kind, record: Record, then: Result) -> str:
    """What a run claims of other designs, no rating can check. Solving it again may refute that."""
    try:
        now = _run_again(problem, kind, record)
    except SolverMissingError:
        return ""
    except InputError as error:
        return f"the run now breaks: {error}".rstrip(".")
    if then.solver == "rate":
        moved = [k for k in then.variables if _differs(then.values[k], now.values[k], SAME)]
        return f"{moved[0]} had another default" if moved else ""
    if not now.feasible:
        return ""
    if not then.feasible:
        return "no design was feasible, and one is now"
    i = int(np.argmax(record["arguments"].get("weights", [1])))
    old, new = float(signed(then)[i]), float(signed(now)[i])
    if new > old or not _differs(old, new, _SOLVED_AGAIN, 1e-3):
        return ""
    name = list(then.objectives)[i]
    return f"the best {name} was {values.shown(then, name)}, and is now {values.shown(now, name)}"


def _in_si(result: Result, system: System) -> dict[str, float]:
    factors = {name: node.unit.reported.factor for name, node in system.nodes.items()}
    return {
        name: math.nan if value is None else value * factors[name]
        for name, value in result.values.items()
        if name in factors
    }


def _other_outline(then: Result, system: System, added: Collection[str]) -> Iterator[str]:
    yield from unmatched("a variable", then.variables, (node.name for node in system.variables))
    yield from other_values(then.values, system)
    yield from other_objectives(then.senses, system)
    yield from other_limits(then.constraints, system, added)


def _bounds_in_full(keys: Collection[str], system: System) -> dict[str, str]:
    sides = (f"{node.name}.{side}" for node in system.variables for side in ("lower", "upper"))
    return full_names(keys, sides)


def _other_bounds(then: Result, now: Result, system: System) -> Iterator[str]:
    """A design shows the bounds that it rests on, and a rating lists them all."""
    listed = then.settings.get("inputs", {}).get("ranges", {})
    resting = [set(_bounds_in_full(result.bounds, system).values()) for result in (then, now)]
    for node in system.variables:
        value = now[node.name] * node.unit.reported.factor
        ends = list(node.options or range_of(node)[:2])
        allowed = replace(node, integer=False, options=()) if node.name in then.relaxed else node
        outside = then.feasible and then.solver != "rate"
        outside = outside and not math.isclose(value, allowed.nearest(value), rel_tol=1e-6)
        moved = any(parent(name) == node.name for name in resting[0] ^ resting[1])
        if listed.get(node.name, ends) != ends or outside or moved:
            yield f"{node.name} had other bounds"
    for name, label in then.choices.items():
        if now.choices.get(name, label) != label:
            yield f"the rows of {name} had other labels"


def _differs(old: float | None, new: float | None, share: float, size: float = 0.0) -> bool:
    if old is None or new is None:
        return old is not new
    return not math.isclose(old, new, rel_tol=share, abs_tol=share * size)


def _moved_limits(
    then: Result, now: Result, system: System, library: LibraryShare, share: float
) -> dict[str, Any]:
    """The stored margin and the scale of each limit whose margin is another now, by full name."""
    moved = {}
    for key, name in full_names(then.constraints, system.constraints, library.later).items():
        old, new = then.constraints[key], now.constraints[system.constraint_names.short(name)]
        size = max(abs((m.margin or 0) / (m.relative_margin or math.inf)) for m in (old, new))
        if _differs(old.margin, new.margin, share, size):
            moved[name] = old.margin, size
    return moved


def _edited_limits(
    then: Result, now: Result, system: System, library: LibraryShare
) -> Iterator[str]:
    """At the stored values of its quantities, only a change of a limit itself moves its margin."""
    for name, (old, size) in _moved_limits(then, now, system, library, SAME).items():
        if name in library.limits or old is None:
            continue
        rule = system.constraints[name]
        inputs = {k: system.nodes[k] for k in f.names_in(rule.margin)}
        held = {
            k: replace(n, kind="parameter", formula=()) for k, n in inputs.items() if not n.rows
        }
        alone = System(nodes=inputs | held)
        given = _in_si(now, system) | _in_si(then, system)
        margin = float(Kernel(alone, [rule.margin])(alone, given)[0]) / rule.unit.reported.factor
        if _differs(old, -abs(margin) if rule.sense == "==" else margin, SAME, size):
            yield f"the limit {system.constraint_names.short(name)} has changed"


def _other_figures(
    then: Result,
    now: Result,
    system: System,
    library: LibraryShare,
    share: float,
    same_formulas: bool,
) -> Iterator[str]:
    """The objectives come first. What a solver could not evaluate may have a root from here."""
    if same_formulas and None in then.values.values():
        return
    names = dict.fromkeys([*(goal.name for goal in system.objectives), *system.nodes])
    moved = [
        k for k in names if k in then.values and _differs(then.values[k], now.values[k], share)
    ]
    for name, size in zip(moved, _sizes(moved, now, system), strict=True):
        node, old, new = system.nodes[name], then.values[name], now.values[name]
        if _differs(old, new, share, size / node.unit.reported.factor):
            yield f"{name} was {shown(node, old)}, and is now {shown(node, new)}"
    for name in _moved_limits(then, now, system, library, share):
        yield f"the limit {system.constraint_names.short(name)} has another margin"
    if then.feasible and not now.feasible:
        broken = broken_limits(now)
        yield (
            f"the design breaks the limit {broken[0]}"
            if broken
            else "the design is no longer feasible"
        )


def _sizes(names: list[str], now: Result, system: System) -> list[float]:
    """The largest term of each quantity, so that rounding in a balance of zero is no change."""
    if not names:
        return []
    kernel = system.compiled(
        "quantity sizes", lambda: Kernel(system, [quantity_size(k, system) for k in system.nodes])
    )
    si = _in_si(now, system)
    found = kernel(system, {node.name: si[node.name] for node in system.free})
    sizes = dict(zip(system.nodes, np.nan_to_num(found, posinf=0).tolist(), strict=True))
    return [max(sizes[name], 1e-6 * system.nodes[name].unit.factor) for name in names]


def _renew_alternatives(
    stored: dict[str, Any], then: Result, problem: Problem, library: LibraryShare
) -> None:
    """A run keeps those of its other designs that rate the same, and meet today's limits."""
    system, kept = system_of(problem), []
    for data, other in zip(stored["alternatives"], then.alternatives, strict=True):
        now = _rated(problem, other)
        if not any(_other_figures(other, now, system, library, SAME, False)):
            _bring_up_to_date(data, now, system, library)
            kept.append(data)
    stored["alternatives"] = kept


def _renew_limits(
    stored: dict[str, Any], now: Result, system: System, library: LibraryShare
) -> None:
    """Stored limits keep their prices, under today's names. A new, slack one costs nothing."""
    known = full_names(stored["constraints"], system.constraints, library.later)
    spelt = {key: system.constraint_names.short(name) for key, name in known.items()}
    limits = now.to_dict()["constraints"]
    for limit in limits.values():
        limit["shadow_price"] = 0.0 if stored["elasticities"] and not limit["active"] else None
    stored["constraints"] = limits | {new: stored["constraints"][old] for old, new in spelt.items()}
    stored["conflict"] = [spelt.get(key, key) for key in stored["conflict"]]
    stored["relief"] = {spelt.get(key, key): gap for key, gap in stored["relief"].items()}


def _bring_up_to_date(
    stored: dict[str, Any], now: Result, system: System, library: LibraryShare
) -> None:
    """In memory, give a run the quantities, limits and validity ranges of today's library."""
    if list(stored["constraints"]) != list(now.constraints):
        _renew_limits(stored, now, system, library)
    if stored["values"].keys() != now.values.keys():
        stored["values"] = now.to_dict()["values"]
        stored["objectives"] = dict(zip(now.objectives, stored["objectives"].values(), strict=True))
        stored["bounds"] = {
            bound_name(system, parent(name), last(name)): stored["bounds"][key]
            for key, name in _bounds_in_full(stored["bounds"], system).items()
        }
        stored["elasticities"] = {
            k: v for k, v in stored["elasticities"].items() if k in now.values
        }
    left = [*out_of_range(system, _in_si(now, system), fatal=False)]
    others = [w for w in stored["warnings"] if not (w in left or _RANGE_LEFT.match(w))]
    if left != [warning for warning in stored["warnings"] if warning not in others]:
        stored["warnings"] = others + left
