"""One stored run beside what today's problem makes of it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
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
from solvers.clock import Clock
from solvers.display import values
from solvers.findings import signed
from solvers.methods.run_state import SolverMissingError
from solvers.results.result import Result
from solvers.studies.folders.layout import Kind, Record
from solvers.studies.folders.statement import (
    other_objectives,
    other_values,
    range_of,
    respelt,
    shown,
    unmatched,
)
from solvers.verdict.claims import Outcome
from solvers.verdict.judge import judge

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


def rerate_samples(problem: Problem, kind: Kind, record: Record) -> Rerating:
    """A batch of samples keeps no design, so it is drawn again from its seed."""
    system, then = system_of(problem), record["value"]
    if lost := [name for name in record["arguments"]["laws"] if name not in system.nodes]:
        return Rerating([*unmatched("a quantity", lost, ())])
    if kind.read(record) != (len(system.objectives), len(system.constraints)):
        return Rerating(["it had another number of limits or objectives"])
    now = kind.task(problem, Clock(), **record["arguments"])
    if any(now[key] != then[key] for key in ("defined", "holds", "all")):
        return Rerating(figures=["the limits hold for other samples"])
    for goal, old, new in zip(
        system.objectives, then["objectives"], now["objectives"], strict=True
    ):
        if np.abs(np.subtract(old, new)).max(initial=0) > SAME * np.abs(old).max(initial=0):
            return Rerating(figures=[f"the samples give another {system.names.short(goal.name)}"])
    return Rerating()


def rerate_design(
    problem: Problem, kind: Kind, record: Record, then: Result, same_formulas: bool
) -> Rerating:
    """Rate a run's design again. If it rates the same, the record is brought up to date."""
    try:
        row = record["arguments"].get("values")
        posed = problem.modify(set=row) if row else problem
    except InputError as error:
        return Rerating([str(error).rstrip(".")])
    system = system_of(posed)
    if other := [*_other_outline(then, system)]:
        return Rerating(other)
    si = _in_si(then, system)
    if any(system.nodes[name].rows for name in then.relaxed):
        # A relaxed choice is a blend of its rows, and their shares are not stored.
        if same_formulas:
            return Rerating()
        now = _run_again(problem, kind, record)
        return Rerating(figures=[*_other_figures(then, now, system, _SOLVED_AGAIN, False)])
    # The stored unknowns are the guess, so that the same root is found.
    point = {n.name: si[n.name] for n in system.free if math.isfinite(si.get(n.name, math.nan))}
    point = {node.name: math.nan for node in system.variables} | point
    now = judge(posed, Outcome(point, relaxed=tuple(then.relaxed)), then.solver)
    found = Rerating(
        [*_other_bounds(then, now, system), *_other_limits(then, now, system)],
        [*_other_figures(then, now, system, SAME, same_formulas)],
    )
    if not found.problem and not found.figures:
        _bring_up_to_date(record["value"].get("result", record["value"]), now, system)
    return found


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


def _other_outline(then: Result, system: System) -> Iterator[str]:
    yield from unmatched("a variable", then.variables, (node.name for node in system.variables))
    yield from other_values(then.values, system)
    yield from other_objectives(then.senses, system)
    names = system.constraint_names
    limits = respelt(names, then.constraints)
    yield from unmatched("a limit", limits, map(names.short, system.constraints))


def _other_bounds(then: Result, now: Result, system: System) -> Iterator[str]:
    """A design shows the bounds that it rests on, and a rating lists them all."""
    listed = then.settings.get("inputs", {}).get("ranges", {})
    resting = [
        {(system.names.find(k.rpartition(".")[0]), k.rpartition(".")[2]) for k in result.bounds}
        for result in (then, now)
    ]
    for node in system.variables:
        value = now[node.name] * node.unit.reported.factor
        ends = list(node.options or range_of(node)[:2])
        allowed = replace(node, integer=False, options=()) if node.name in then.relaxed else node
        outside = then.feasible and then.solver != "rate"
        outside = outside and not math.isclose(value, allowed.nearest(value), rel_tol=1e-6)
        moved = any(name == node.name for name, _ in resting[0] ^ resting[1])
        if listed.get(node.name, ends) != ends or outside or moved:
            yield f"{node.name} had other bounds"
    for name, label in then.choices.items():
        if now.choices.get(name, label) != label:
            yield f"the rows of {name} had other labels"


def _differs(old: float | None, new: float | None, share: float, size: float = 0.0) -> bool:
    if old is None or new is None:
        return old is not new
    return not math.isclose(old, new, rel_tol=share, abs_tol=share * size)


def _moved_limits(then: Result, now: Result, system: System, share: float) -> dict[str, Any]:
    """The stored margin and the scale of each limit whose margin is another now, by full name."""
    moved = {}
    for key, old in respelt(system.constraint_names, then.constraints).items():
        new = now.constraints[key]
        size = max(abs((m.margin or 0) / (m.relative_margin or math.inf)) for m in (old, new))
        if _differs(old.margin, new.margin, share, size):
            moved[system.constraint_names.find(key)] = old.margin, size
    return moved


def _other_limits(then: Result, now: Result, system: System) -> Iterator[str]:
    """At the stored values of its quantities, only a change of a limit itself moves its margin."""
    for name, (old, size) in _moved_limits(then, now, system, SAME).items():
        if system.in_library(name) or old is None:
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
    then: Result, now: Result, system: System, share: float, same_formulas: bool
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
    for name in _moved_limits(then, now, system, share):
        yield f"the limit {system.constraint_names.short(name)} has another margin"
    if then.feasible and not now.feasible:
        yield "the design is no longer feasible"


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


def _bring_up_to_date(stored: dict[str, Any], now: Result, system: System) -> None:
    """In memory, give a run the quantities and the validity ranges that the library has today."""
    if stored["values"].keys() != now.values.keys():
        stored["values"] = now.to_dict()["values"]
        stored["elasticities"] = {
            k: v for k, v in stored["elasticities"].items() if k in now.values
        }
    left = [*out_of_range(system, _in_si(now, system), fatal=False)]
    if left != [warning for warning in stored["warnings"] if _RANGE_LEFT.match(warning)]:
        stored["warnings"] = [w for w in stored["warnings"] if not _RANGE_LEFT.match(w)] + left
