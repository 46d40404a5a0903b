"""A Pyomo model as a system: its quantities, constraints and objectives."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as ex
from pyomo.core.expr.numvalue import is_potentially_variable

from formulations.flat import formula as f
from formulations.flat.system import Constraint, Objective, System
from formulations.problems.changes.edits import checked
from formulations.problems.pyomo_import import terms as t
from formulations.problems.pyomo_import.contents import Contents
from formulations.problems.pyomo_import.disjunctions import Disjunctions
from formulations.problems.pyomo_import.expressions import UnreadableError
from formulations.problems.pyomo_import.quantities import Quantities, has_parameters, number_of
from formulations.problems.pyomo_import.recall import Recall, StaleError
from formulations.problems.pyomo_import.terms import Term
from formulations.problems.pyomo_import.units import unit_of
from hxmodels.errors import InputError, listing
from hxmodels.language.names import indexed, suffixed, unused

_TURNED = {"<=": ">=", ">=": "<=", "==": "=="}


def read(model: Any) -> System:
    """Where the exporter's hints do not fit together after a user's edits, fewer are taken."""
    contents = Contents(model)
    for forms, equations in ((True, True), (True, False), (False, True)):
        recall = Recall(contents, forms, equations)
        if recall.nodes:
            with suppress(InputError, StaleError):
                return _Reader(contents, recall).system()
    return _Reader(contents, Recall(contents, False, False)).system()


class _Reader:
    def __init__(self, contents: Contents, recall: Recall) -> None:
        self._contents, self._recall = contents, recall
        self._quantities = Quantities(contents, recall)
        self._constraints: dict[str, Constraint] = {}
        self._equations: dict[str, Constraint] = {}
        self._open: list[str] = []

    def system(self) -> System:
        contents, quantities, recall = self._contents, self._quantities, self._recall
        left_out = self._declare()
        goals = [p for p in contents.quantities if p.ctype is pyo.Objective and p.active]
        goals += [part for part in recall.objectives if not part.active]
        objectives = [self._objective(part) for part in goals]
        gated: dict[int, list[Constraint]] = {}
        for constraint in contents.of["Constraint"]:
            for row in () if id(constraint) in recall.implied else self._rows(constraint):
                if within := contents.within[id(constraint)]:
                    gated.setdefault(id(within[-1]), []).append(row)
                else:
                    self._add(row, id(constraint) in recall.implicit)
        for row in Disjunctions(quantities, gated).rows():
            self._add(row)
        for variable, side, bound in quantities.bounds:
            self._bound(variable, side, bound)
        nodes, title = quantities.nodes, contents.model.local_name
        return checked(
            System(
                "" if title == "unknown" else title,
                nodes,
                self._equations,
                self._constraints,
                tuple(dict.fromkeys(objectives)),
                tuple(entry for entry in recall.ranges if entry.name in nodes),
                {
                    k: name
                    for k, name in self._aliases().items()
                    if name in nodes and k not in nodes
                },
                notes=(*recall.notes, *self._notes(left_out)),
            )
        )

    def _term(self, expression: Any, name: str) -> Term:
        try:
            return self._quantities.read(expression, name)
        except UnreadableError as error:
            raise InputError(f"from_pyomo cannot read {name}: it uses {error}.") from None

    def _declare(self) -> list[str]:
        """Read the quantities in their order, and name the formulas that cannot be read.

        Those are refused later if a constraint or an active objective uses them.
        """
        contents, left_out = self._contents, []
        skipped = {id(part.binary_indicator_var) for part in contents.of["Disjunct"]}
        skipped |= self._recall.picks.keys() | self._recall.unnamed
        for part in contents.quantities:
            if id(part) not in skipped:
                try:
                    self._quantities.read(part, name := contents.name(part))
                except UnreadableError:
                    left_out += [name] * (part.ctype is not pyo.Param)
        return left_out

    def _objective(self, objective: Any) -> Objective:
        self._term(objective, objective.name)
        sign = 1 if objective.sense == pyo.minimize else -1
        return Objective(self._quantities.names[id(objective)], sign)

    def _add(self, row: Constraint, is_equation: bool = False) -> str:
        rules = self._equations if is_equation else self._constraints
        name = unused(row.name, rules)
        rules[name] = row if name == row.name else replace(row, name=name)
        return name

    def _rows(self, constraint: Any) -> Iterator[Constraint]:
        """A range is the two rows `name[lower]` and `name[upper]`."""
        name, relation = self._quantities.name_of(constraint), constraint.expr
        if isinstance(relation, ex.RangedExpression):
            low, body, high = relation.args
            sides = {"lower": (body, ">=", low), "upper": (body, "<=", high)}
            if low is high or (
                type(low) in (int, float) and type(high) in (int, float) and low == high
            ):
                sides = {"": (body, "==", low)}
        elif isinstance(relation, ex.EqualityExpression | ex.InequalityExpression):
            left, right = relation.args
            sense = "==" if isinstance(relation, ex.EqualityExpression) else "<="
            old = self._recall.rules.get(id(constraint))
            is_turned = old.sense != sense if old else not _varies(left) and _varies(right)
            sides = {"": (right, _TURNED[sense], left) if is_turned else (left, sense, right)}
        else:
            raise InputError(f"from_pyomo cannot read {name}, which is no equation or inequality.")
        for end in [end for end, side in sides.items() if _is_open(*side)]:
            ends = [x for x in sides.pop(end)[::2] if x is not None and not _varies(x)]
            self._open += [name] * any(map(has_parameters, ends))
        for end, (left, sense, right) in sides.items():
            row = self._row(indexed(name, [end] * (len(sides) > 1)), left, sense, right)
            row = replace(row, meaning=str(constraint.parent_component().doc or ""))
            old = self._recall.rules.get(id(constraint))
            if old and old.unit.dimension == row.unit.dimension:
                row = replace(row, unit=old.unit, meaning=old.meaning)
            yield row

    def _row(self, name: str, left: Any, sense: str, right: Any) -> Constraint:
        (a, b), powers = self._quantities.alike([self._term(x, name) for x in (left, right)])
        return Constraint(name, a, sense, f.ZERO if b[:2] == ("amount", 0) else b, unit_of(powers))

    def _bound(self, variable: Any, side: str, bound: Any) -> None:
        """A bound that parameters set is a limit, which the variable's range follows."""
        nodes = self._quantities.nodes
        node = nodes[self._quantities.names[id(variable)]]
        name, unit = suffixed(node.name, "_max" if side == "upper" else "_min"), node.unit
        term = self._term(bound, f"the {side} bound of {variable.name}")
        limit = t.rescaled(term.formula, term.unit.factor, term.unit.dimension, unit)
        sense = "<=" if side == "upper" else ">="
        name = self._add(Constraint(name, f.name(node.name), sense, limit, unit))
        end = getattr(node, side)
        nodes[node.name] = replace(node, tied=(*node.tied, (side, name, end, end)))

    def _aliases(self) -> dict[str, str]:
        names = self._quantities.names
        referred = {
            self._contents.name_at(reference, () if index is None else index): names[id(part)]
            for reference in self._contents.references
            for index, part in reference.items()
            if id(part) in names
        }
        return referred | self._recall.aliases | self._quantities.aliases

    def _notes(self, left_out: list[str]) -> Iterator[str]:
        if left_out:
            yield (
                f"No constraint or objective uses {listing(left_out)} of the Pyomo model, which "
                "could not be read and is not in the results."
            )
        if bare := self._quantities.unconverted:
            yield f"{listing(bare)}: these stay plain numbers in Pyomo's units, and are not in SI."
        if self._open:
            yield (
                f"A mutable parameter makes a limit of {listing(self._open)} infinite, so that "
                "limit was left out. To set it later, give it a finite value in the Pyomo model."
            )
        if clashes := self._quantities.clashes:
            yield (
                f"Different units are added or compared in {listing(clashes)} of the Pyomo model. "
                "As in Pyomo, the numbers are taken without conversion."
            )


def _varies(side: Any) -> bool:
    return side is not None and is_potentially_variable(side)


def _is_open(left: Any, sense: str, right: Any) -> bool:
    """Whether a limit is missing or infinite, and so always holds."""
    if left is None or right is None:
        return True
    small, large = (left, right) if sense == "<=" else (right, left)
    return sense != "==" and any(
        not _varies(side) and number_of(side) == far
        for side, far in ((small, -math.inf), (large, math.inf))
    )
