"""A rule's condition as rows of a system. Those of an alternative apply only while it is chosen."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.scales import terms_of
from formulations.flat.system import Constraint, Node, helper
from hxmodels.errors import InputError
from hxmodels.language.algebra.conditions import Relation
from hxmodels.language.algebra.terms import Pattern
from hxmodels.language.declaration import Declaration
from hxmodels.language.names import indexed, suffixed
from hxmodels.language.quantity import Quantity
from hxmodels.language.rules import Rule
from hxmodels.language.units import coherent

STRICT = 1e-5
"""By this share a comparison must fail to count as false: ten times the tolerance."""

Switch = tuple[str, float]


class Conditions:
    def __init__(
        self, lower: Callable[[Pattern], list[Formula]], name_of: Callable[[Quantity], str]
    ) -> None:
        self._lower, self._name_of = lower, name_of

    def rows(self, name: str, rule: Rule) -> tuple[list[Constraint], list[Node]]:
        """The constraints, and the quantities that tell which alternative holds."""
        if not (stated := rule.relation.alternatives):
            raise InputError(f"The limit {name} can never hold.")
        # "Not y == 1" is "y < 1 or y > 1", and a binary can be only the first.
        given = [way for way in stated if [] not in map(self._values, way)] or [*stated]
        ways = [[self._row(name, relation, rule.meaning) for relation in way] for way in given]
        if len(ways) == 1:
            return _numbered(name, ways[0]), []
        switches = [[self._switch(relation) for relation in way] for way in given]
        bare = [found[0] for found in switches if len(found) == 1 and found[0]]
        if len(bare) >= len(ways) - 1:  # The user's own binaries say whether the rest applies.
            last = next(
                (i for i, s in enumerate(switches) if len(s) > 1 or not s[0]), len(ways) - 1
            )
            unless = tuple(s[0] for i, s in enumerate(switches) if i != last and s[0])
            return [replace(r, unless=unless, group=name) for r in _numbered(name, ways[last])], []
        shared = [
            s for s in switches[0] if s and len(ways) == 2 and (s[0], 1 - s[1]) in switches[1]
        ]
        if shared:
            (switch, value), nodes = shared[0], []
            offs = [(switch, 1 - value), (switch, value)]
            ways = [
                [row for row, s in zip(way, found, strict=True) if s != (switch, 1 - off[1])]
                for way, found, off in zip(ways, switches, offs, strict=True)
            ]
        else:
            nodes, offs = choosers(name, ways), [(flag(name, k), 0.0) for k in range(len(ways))]
        return [
            replace(row, unless=(off,), group=name)
            for k, (way, off) in enumerate(zip(ways, offs, strict=True), 1)
            for row in _numbered(indexed(name, [k]), way)
        ], nodes

    def _row(self, name: str, relation: Relation, meaning: str) -> Constraint:
        left, right = self._lower(relation.sides)
        unit = relation.unit if relation.unit.text else coherent(relation.unit.dimension)
        row = Constraint(name, left, relation.sense, right, unit, meaning)
        if relation.sense not in ("<", ">"):
            return row
        known = {self._name_of(q): q.declaration for q in relation.sides.quantities}
        gap = _gap(row, known) * (1 if relation.sense == ">" else -1)
        if right[0] in ("number", "amount"):
            right = ("amount", right[1] + gap, unit.dimension)
        else:
            right = f.total(right, ("amount", gap, unit.dimension))
        return replace(row, sense=f"{relation.sense}=", right=right)

    def _switch(self, relation: Relation) -> Switch | None:
        """The binary variable and its value, if the comparison says no more than that."""
        values = self._values(relation) or []
        return (
            (self._name_of(relation.sides.quantities[0]), values[0]) if len(values) == 1 else None
        )

    def _values(self, relation: Relation) -> list[float] | None:
        """Those that a binary may have, if the comparison is of one with a number."""
        quantities = relation.sides.quantities
        if len(quantities) != 1 or not quantities[0].declaration.binary:
            return None
        left, right = self._lower(relation.sides)
        if left[0] != "name" or right[0] != "number":
            return None
        signs = {"<": (-1,), "<=": (-1, 0), "==": (0,), ">=": (0, 1), ">": (1,)}[relation.sense]
        return [v for v in (0.0, 1.0) if (v > right[1]) - (v < right[1]) in signs]


def flag(group: str, place: int) -> str:
    return indexed(suffixed(group, "_holds"), [place + 1])


def _numbered(name: str, rows: list[Constraint]) -> list[Constraint]:
    if len(rows) == 1:
        return [rows[0] if rows[0].name == name else replace(rows[0], name=name)]
    return [replace(row, name=indexed(name, [i])) for i, row in enumerate(rows, 1)]


def _gap(row: Constraint, known: Mapping[str, Declaration]) -> float:
    """How far beyond its limit a strict comparison must be."""
    sides = (row.left, row.right)
    constant = next((side[1] for side in sides if side[0] in ("number", "amount")), None)
    if all(_is_whole(side, known) for side in sides):
        return 1.0
    if constant is not None and row.left[0] == "name" and known[row.left[1]].options:
        distances = [abs(option - constant) for option in known[row.left[1]].options]
        return min((d for d in distances if d > 1e-12 * abs(constant)), default=1.0) / 2
    if constant:
        return STRICT * abs(constant)
    ends = [abs(end) for q in known.values() if q.unit.dimension == row.unit.dimension
            for end in (q.lower, q.upper) if math.isfinite(end)]  # fmt: skip
    return STRICT * min(max(ends, default=0) or math.inf, row.unit.factor)


def _is_whole(formula: Formula, known: Mapping[str, Declaration]) -> bool:
    if formula[0] == "name":
        return known[formula[1]].integer
    if formula[0] == "number":
        return formula[1] % 1 == 0
    return formula[0] in ("add", "neg", "mul") and all(_is_whole(x, known) for x in formula[1:])


def _room(row: Constraint) -> Formula:
    """The margin as a share of the terms, from -1 to 1."""
    sizes = [("abs", term) for term in terms_of(row.slack)]
    size = f.total(*sizes, f.number(1e-3 * min(row.unit.factor, 100)))
    return f.product(("neg", ("abs", row.slack)) if row.sense == "==" else row.slack, ("inv", size))


def choosers(name: str, ways: list[list[Constraint]]) -> list[Node]:
    """The alternative with the most room is the one that applies. An undefined one has none."""
    rooms, flags = [], list[Node]()
    for k, way in enumerate(ways, 1):
        least = f.fold("min", *map(_room, way))
        node = helper(indexed(suffixed(name, "_room"), [k]), "derived")
        formula = ("where", ("le", least, least), least, f.number(-2))
        meaning = "How far inside this alternative the design is"
        rooms.append(replace(node, formula=formula, meaning=meaning, group=name, value=None))
    most = f.fold("max", *(f.name(room.name) for room in rooms))
    for k, room in enumerate(rooms):
        first = f.difference(f.number(1), f.total(*(f.name(node.name) for node in flags)))
        formula = ("where", ("le", most, f.name(room.name)), first, f.ZERO)
        about = {"formula": formula, "meaning": "1 if this alternative applies", "group": name}
        flags.append(replace(room, name=flag(name, k), lower=0.0, upper=1.0, **about))  # type: ignore[arg-type]
    return [*rooms, *flags]
