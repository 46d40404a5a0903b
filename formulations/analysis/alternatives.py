"""Disjunctions for solvers that need algebra: alternatives chosen by binary variables, with big-M.

The kernel needs none of this, and judges every design by the disjunction itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from formulations.analysis.intervals import enclose, hull
from formulations.compilers.kernel import Kernel, evaluate
from formulations.compilers.tape import FUNCTIONS
from formulations.compilers.target import Target
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.formula import Formula
from formulations.flat.scales import size_of
from formulations.flat.structure import structure
from formulations.flat.system import Constraint, Node, System, helper

_VAST = 1e4
"""A big-M of more than this many times its row's usual size would swamp the row."""
_OTHER_SIDE = "~"


def has_alternatives(system: System) -> bool:
    return system.compiled("gated", lambda: any(r.unless for r in system.constraints.values()))


def flags_of(system: System) -> dict[str, list[str]]:
    """For each disjunction that no binary of the user's decides, the flag of each alternative."""
    groups: dict[str, dict[str, None]] = {}
    for rule in system.constraints.values():
        for name, _ in rule.unless:
            if group := system.nodes[name].group:
                groups.setdefault(group, {})[name] = None
    return {group: list(names) for group, names in groups.items()}


def switches_at(system: System, point: Mapping[str, float]) -> dict[str, float]:
    """The alternatives nearest to a design, as values of the flags and the free binaries."""
    names = [*dict.fromkeys(k for rule in system.constraints.values() for k, _ in rule.unless)]
    free = {k: float(point[k] > 0.5) for k in names if system.nodes[k].kind == "variable"}
    flags = [name for name in names if system.nodes[name].kind == "derived"]
    found = evaluate(system, flags, {**point, **free}) if flags else {}
    return free | {name: float(value) for name, value in found.items()}


def switched(system: System) -> System:
    """The system with the flags as binary variables, of which one in each disjunction is 1."""

    def build() -> System:
        nodes = [replace(n, formula=f.ZERO) for n in system.of_kind("derived") if n.group]
        rules = {}
        for group, names in flags_of(system).items():
            binary: dict[str, Any] = {"kind": "variable", "formula": (), "integer": True}
            nodes += [replace(system.nodes[name], **binary) for name in names]
            name, one = f"_one_of.{group}", f.number(1)
            rules[name] = Constraint(name, f.total(*map(f.name, names)), "==", one, nodes[-1].unit)
        return replace(system.with_nodes(nodes), constraints=system.constraints | rules)

    if not any(node.group and node.upper == 1 for node in system.of_kind("derived")):
        return system
    return system.compiled("switched", build).with_numbers_of(system)


def chooser(group: str) -> str:
    return f"_alternative.{group}"


def chosen(system: System) -> System:
    """For a search by sampling: a whole number for each disjunction says which flag is 1."""

    def build() -> System:
        nodes = []
        for group, names in flags_of(system).items():
            last, which = len(names) - 1.0, helper(chooser(group), "variable")
            nodes.append(replace(which, integer=True, lower=0.0, least=0.0, upper=last, most=last))
            for k, name in enumerate(names):
                distance = ("abs", f.difference(f.name(which.name), f.number(k)))
                formula = ("where", ("lt", distance, f.number(0.5)), f.number(1), f.ZERO)
                nodes.append(replace(system.nodes[name], formula=formula))
        return system.with_nodes(nodes)

    return system.compiled("chosen", build).with_numbers_of(system) if flags_of(system) else system


def choices_at(system: System, switches: Mapping[str, float]) -> dict[str, float]:
    """The whole numbers of `chosen`, for these values of the flags."""
    return {
        chooser(group): float(np.argmax([switches[name] for name in names]))
        for group, names in flags_of(system).items()
    }


class _Range(NamedTuple):
    low: float
    high: float
    doubtful: bool = False
    """It may be undefined somewhere in the box."""


class _Ranges(Target):
    """Interval arithmetic over the ranges of the variables and the unknowns."""

    functions = FUNCTIONS

    def __init__(self, system: System, rows: Sequence[Constraint]) -> None:
        super().__init__(system.nodes)
        order, rules = structure(system), (*system.constraints.values(), *system.equations.values())
        always = [name for rule in rules if not rule.unless for name in f.names_in(rule.margin)]
        # Where these are undefined there is no design, whichever alternative is chosen.
        defined = order.needed([*always, *(goal.name for goal in system.objectives)])
        needed = order.needed(name for row in rows for name in f.names_in(row.slack))
        self.named = {n.name: _Range(n.lower, n.upper) for n in system.free}
        self.named |= {name: self.number(value) for name, value in system.parameters.items()}
        for step in order.steps:
            if isinstance(step, str) and step in needed:
                found = self.build(system.nodes[step].formula)
                self.named[step] = found._replace(doubtful=False) if step in defined else found

    def number(self, value: float) -> _Range:
        return _Range(value, value)

    def call(self, box: Any, *args: _Range) -> _Range:
        return _Range(-math.inf, math.inf, True)

    def look_up(self, spline: Any, *args: _Range) -> _Range:
        return self.apply(spline, *args)

    def pick(self, choice: Node, cells: Sequence[Formula]) -> _Range:
        found = [self.build(choice.cells(cells)[option]) for option in choice.options]
        low, high = hull(end for cell in found for end in cell[:2])
        return _Range(float(low), float(high), any(cell.doubtful for cell in found))

    def apply(self, function: str, *args: _Range) -> _Range:
        low, high = map(float, enclose(function, *(arg[:2] for arg in args)))
        x, y = args[0], args[-1]
        outside = {
            "log": x.low <= 0,
            "sqrt": x.low < 0,
            "pow": x.low < 0 and not (y.low == y.high and y.low % 1 == 0),
            "lmtd": min(x.low, y.low) <= 0 <= max(x.high, y.high),
            "asin": max(-x.low, x.high) > 1,
            "acos": max(-x.low, x.high) > 1,
            "inv": x.low <= 0 <= x.high,
            "div": y.low <= 0 <= y.high,
        }.get(function, False)
        return _Range(low, high, outside or math.isnan(low) or any(arg.doubtful for arg in args))


@dataclass(frozen=True)
class Opened:
    system: System
    """An ordinary system: none of its rows can be switched off."""
    awkward: tuple[Constraint, ...]
    """The rows without a usable big-M. They are multiplied by their binaries instead."""
    doubtful: tuple[Constraint, ...]
    """Those that may be undefined, and so leave out designs at which another alternative holds."""


def opened(system: System) -> Opened:
    """Each big-M is the most that its row can be violated within the present ranges."""
    system = switched(system)
    held = system.parameters
    gated = [rule for rule in system.constraints.values() if rule.unless]
    off = {rule.name for rule in gated if any(held.get(k) == value for k, value in rule.unless)}
    free = [r for r in gated if r.name not in off and any(k not in held for k, _ in r.unless)]
    box = _Ranges(system, free)
    found = {row.name: box.build(row.slack) for row in free}
    values, awkward = {}, []
    for row, usual in zip(free, _usual_sizes(system, free), strict=True):
        low, high, doubtful = found[row.name]
        sides = {"": -low, _OTHER_SIDE: high} if row.sense == "==" else {"": -low}
        if doubtful or not all(most <= _VAST * usual for most in sides.values()):
            awkward.append(row)
        for side, most in sides.items():
            # A side that cannot be violated is kept clear of the bound that it would double.
            values[f"_big_m.{row.name}{side}"] = max(most, 0.0)
            values[f"_spare.{row.name}{side}"] = usual * (most <= 0)
    key = ("opened", frozenset(off), *(tuple(r.name for r in rows) for rows in (free, awkward)))
    plain = system.compiled(key, lambda: _plain(system, off, free, awkward)).with_numbers_of(system)
    plain = plain.with_values({k: value for k, value in values.items() if k in plain.nodes})
    return Opened(plain, tuple(awkward), tuple(r for r in free if found[r.name].doubtful))


def _usual_sizes(system: System, rows: Sequence[Constraint]) -> list[float]:
    """The median size of each row's terms over the box, with any unknowns drawn like variables."""
    if not rows:
        return []

    def build() -> Kernel:
        explicit = system.fixed({node.name: 0.0 for node in system.of_kind("unknown")})
        sizes = [size_of(replace(row, unless=()), system) for row in rows]
        return Kernel(System(nodes=explicit.nodes), sizes)

    kernel = system.compiled(("usual sizes", *(row.name for row in rows)), build)
    sample = zip((node.name for node in system.free), ranges.sample(system.free, 15), strict=True)
    known = (sizes[np.isfinite(sizes) & (sizes > 0)] for sizes in kernel(system, dict(sample)))
    return [float(np.median(sizes)) if sizes.size else 1.0 for sizes in known]


def _plain(
    system: System, off: set[str], free: Sequence[Constraint], awkward: Sequence[Constraint]
) -> System:
    rows = {
        k: replace(r, unless=(), group="") for k, r in system.constraints.items() if k not in off
    }
    nodes, one = [], f.number(1)
    for rule in free:
        row = rows[rule.name]
        offs = [f.name(k) if value else f.difference(one, f.name(k)) for k, value in rule.unless]
        if rule in awkward:
            on = f.product(*(f.difference(one, part) for part in offs))
            rows[row.name] = replace(
                row, left=f.product(on, row.left), right=f.product(on, row.right)
            )
            continue
        sides = {"": ">=", _OTHER_SIDE: "<="} if row.sense == "==" else {"": row.sense}
        for side, sense in sides.items():
            name = f"{row.name}{side}"
            nodes += (pair := [helper(f"_big_m.{name}"), helper(f"_spare.{name}")])
            give = [f.product(f.name(pair[0].name), f.total(*offs)), f.name(pair[1].name)]
            right = f.total(row.right, *(("neg", x) if sense == ">=" else x for x in give))
            rows[name] = replace(row, name=name, sense=sense, right=right)
    return replace(system.with_nodes(nodes), constraints=rows)


def cases_of(system: System, rows: Sequence[Constraint]) -> tuple[int, Iterator[dict[str, float]]]:
    """How many ways there are to choose what switches these rows, and each of them."""
    flags, axes = flags_of(system), {}
    for name in (name for row in rows for name, _ in row.unless):
        node = system.nodes[name]
        if node.group:
            names = flags[node.group]
            axes[node.group] = [{k: float(k == chosen) for k in names} for chosen in names]
        elif node.kind == "variable":
            axes[name] = [{name: value} for value in (0.0, 1.0) if node.nearest(value) == value]
    ways = ({k: v for part in way for k, v in part.items()} for way in product(*axes.values()))
    return math.prod(map(len, axes.values())), ways
