"""A system without kinks: each maximum, minimum and absolute value as two non-negative parts.

With a - b = over - under, the maximum of a and b is b + over, and their minimum is a - over. That
is exact while one of the two parts is zero. A part that is held at zero selects a smooth piece.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.scales import size_of
from formulations.flat.structure import moving, structure
from formulations.flat.system import Constraint, System, helper
from hxmodels.language.units import NONE, coherent


@dataclass(frozen=True)
class Kink:
    """The place where two formulas cross."""

    parts: tuple[str, str]
    """The variables for how far the first is over the second, and how far under."""
    gap: Formula
    """Their difference, in the original system."""
    size: Formula


class _Lifter:
    def __init__(self, system: System) -> None:
        self._system, self._moving = system, moving(system)
        self.kinks: dict[tuple[Formula, Formula], Kink] = {}
        self.links: dict[str, Constraint] = {}

    def _moves(self, formula: Formula) -> bool:
        return not self._moving.isdisjoint(f.names_in(formula))

    def lift(self, formula: Formula) -> Formula:
        kind, *args = formula
        if kind in f.LEAVES:
            return formula
        if kind not in ("max", "min", "abs") or not self._moves(formula):
            return (kind, *map(self.lift, args))
        if kind == "abs":
            return f.total(*self._parts(args[0], f.ZERO))
        a, b = sorted(args, key=lambda arg: (arg[0] == "number", repr(arg)))
        if kind == "max":
            return f.total(self.lift(b), self._parts(a, b)[0])
        if a[0] == "max" and b[0] == "number":
            # A value that is clipped, as in a table, shares each knot with the next segment.
            inner, floor = sorted(a[1:], key=lambda arg: arg[0] == "number")
            if floor[0] == "number" and floor[1] < b[1]:
                return f.difference(self.lift(a), self._parts(inner, b)[0])
        return f.difference(self.lift(b), self._parts(a, b)[1])

    def _parts(self, a: Formula, b: Formula) -> tuple[Formula, Formula]:
        if (a, b) not in self.kinks:
            left, right, unit = self.lift(a), self.lift(b), coherent(NONE)
            name = f"_kink.at_{len(self.kinks)}"
            over, under = f"{name}_over", f"{name}_under"
            crossing = Constraint(name, a, "==", b, unit)
            self.kinks[a, b] = Kink((over, under), crossing.margin, size_of(crossing, self._system))
            self.links[name] = replace(
                crossing, left=f.total(left, f.name(under)), right=f.total(right, f.name(over))
            )
        first, second = self.kinks[a, b].parts
        return f.name(first), f.name(second)

    def rule(self, rule: Constraint) -> Constraint:
        return replace(rule, left=self.lift(rule.left), right=self.lift(rule.right))


def without_kinks(system: System) -> tuple[System, list[Kink]]:
    """The smooth system, whose numbers may be those of another solve, and its kinks."""
    return system.compiled("without kinks", lambda: _lifted(system))


def _has_corner(formula: Formula) -> bool:
    parts = [formula]
    for part in parts:
        if part[0] in ("max", "min", "abs"):
            return True
        if part[0] not in f.LEAVES:
            parts += part[1:]
    return False


def _lifted(system: System) -> tuple[System, list[Kink]]:
    rules = (*system.constraints.values(), *system.equations.values())
    sides = [side for rule in rules for side in (rule.left, rule.right)]
    if not _has_corner(("all", *sides, *(node.formula for node in system.of_kind("derived")))):
        return system, []
    lifter, order = _Lifter(system), structure(system)
    used = order.needed(
        [*(goal.name for goal in system.objectives[:1])]
        + [name for rule in rules for name in f.names_in(rule.margin)]
    )
    nodes = [
        replace(node, formula=lifter.lift(node.formula))
        for node in system.of_kind("derived")
        if node.name in used
    ]
    constraints = {name: lifter.rule(rule) for name, rule in system.constraints.items()}
    # The maximum that defines a worst case reaches the solvers as inequalities already.
    equations = {k: lifter.rule(e) if e.sense == "==" else e for k, e in system.equations.items()}
    kinks = list(lifter.kinks.values())
    if not kinks:
        return system, []
    nodes += [replace(helper(name, "variable"), lower=0.0) for k in kinks for name in k.parts]
    lifted = replace(
        system,
        nodes={**system.nodes, **{node.name: node for node in nodes}},
        constraints=constraints | lifter.links,
        equations=equations,
    )
    return lifted, kinks
