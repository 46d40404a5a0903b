"""The exporter's hints that are still true of a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from formulations.flat.names import join
from formulations.flat.system import Constraint, Node, ValidRange
from formulations.problems.pyomo_export.hints import ATTRIBUTE, Hints, Made, Tables, Tie
from formulations.problems.pyomo_import.contents import Contents


class StaleError(Exception):
    """The model uses a component in a way that a hint about it does not allow for."""


class Recall:
    """Everything is found by the identity of its component.

    Without `forms`, cuts, choices and ties stay as Pyomo has them. Without `equations`, so do the
    unknowns, as variables with constraints.
    """

    def __init__(self, contents: Contents, forms: bool, equations: bool) -> None:
        self._contents = contents
        self.names: dict[int, str] = {}
        self.nodes: dict[int, Node] = {}
        self.rules: dict[int, Constraint] = {}
        self.transparent: dict[int, str] = {}
        """The components that only show another, and any name under which they do."""
        self.primitives: dict[int, tuple[str, list[Any]]] = {}
        self.cuts: dict[int, Any] = {}
        self.unnamed: set[int] = set()
        """What only spells out look-ups, and is no quantity of the problem."""
        self.choices: dict[int, list[Any]] = {}
        self.picks: dict[int, tuple[Any, int]] = {}
        self.ties: dict[int, list[Tie]] = {}
        self.implied: set[int] = set()
        """The constraints that those forms take the place of."""
        self.implicit: set[int] = set()
        """The unknowns and their equations."""
        self.objectives: list[Any] = []
        self.aliases: dict[str, str] = {}
        self.ranges: list[ValidRange] = []
        self.notes: list[str] = []
        for block in contents.blocks:
            if hints := getattr(block, ATTRIBUTE, None):
                self._labels(hints, contents.path(block))
                if forms:
                    self._forms(hints)
                    self._tables(hints.tables)
                if equations:
                    self._equations(hints)

    def _applies(self, rule: Made) -> bool:
        """Whether a constraint is unchanged, and active in no disjunct."""
        return self._contents.within.get(id(rule.component)) == () and rule.stands

    def _labels(self, hints: Hints, path: str) -> None:
        for part, node in hints.quantities:
            self.nodes[id(part.component)] = node
        self.rules |= {id(part.component): rule for part, rule in hints.rules if part.stands}
        declared: list[tuple[Made, Node | Constraint]] = [*hints.quantities, *hints.rules]
        for part, said in declared:
            if part.is_there and part.component.local_name == part.local_name:
                self.names[id(part.component)] = join(path, said.name)
        self.transparent |= {id(p.component): join(path, k) for p, k in hints.mirrors if p.stands}
        self.transparent |= {id(part.component): "" for part in hints.objectives if part.stands}
        self.primitives |= {id(form): (key, args) for form, key, args in hints.primitives}
        if hints.objectives and hints.objectives[0].stands and hints.objectives[0].component.active:
            self.objectives += [part.component for part in hints.objectives[1:] if part.stands]
        self.aliases |= {join(path, k): join(path, name) for k, name in hints.aliases.items()}
        self.ranges += [entry._replace(name=join(path, entry.name)) for entry in hints.ranges]
        self.notes += hints.notes

    def _forms(self, hints: Hints) -> None:
        for variable, rule in hints.cuts:
            is_open = _is_real(variable) and variable.bounds == (None, None)
            if is_open and self._applies(rule) and rule.expr.args[0] is variable:
                self.cuts[id(variable)] = rule.expr.args[1]
                self.implied.add(id(rule.component))
        for value, picks, one in hints.choices:
            is_open = all(
                pick.is_binary() and pick.bounds == (0, 1) and not pick.fixed for pick in picks
            )
            if is_open and value.stands and self._applies(one):
                self.choices[id(value.component)] = picks
                self.picks |= {id(pick): (value.component, i) for i, pick in enumerate(picks)}
                self.implied.add(id(one.component))
        for disjunction, disjuncts, ties in hints.disjunctions:
            rules = [rule for tie in ties for rule in tie.rules]
            if (
                self._contents.within.get(id(disjunction)) == ()
                and disjunction.xor
                and [*map(id, disjunction.disjuncts)] == [*map(id, disjuncts)]
                and all(self._contents.within.get(id(part)) == () for part in disjuncts)
                and all(is_undecided(part) for part in disjuncts)
                and all(map(self._applies, rules))
            ):
                self.ties[id(disjunction)] = ties
                self.implied |= {id(rule.component) for rule in rules}

    def _tables(self, tables: Tables) -> None:
        if tables.are_intact(self._applies):
            arguments = {id(variable): expression for variable, expression in tables.arguments}
            calls = {id(call.value): (call.spline, call.arguments) for call in tables.look_ups}
            self.cuts |= arguments
            self.primitives |= calls
            self.implied |= tables.rules
            self.unnamed |= {*arguments, *calls, *(id(piece.component) for piece in tables.pieces)}

    def _equations(self, hints: Hints) -> None:
        unknowns = [part.component for part, node in hints.quantities if node.kind == "unknown"]
        if all(map(_is_real, unknowns)) and all(map(self._applies, hints.equations)):
            self.implicit |= {*map(id, unknowns), *(id(e.component) for e in hints.equations)}

    def completed(self, component: Any, node: Node) -> Node:
        """A node as it was read, with what Pyomo could not keep of its declaration."""
        old = self.nodes.get(id(component))
        if old is None or old.unit.dimension != node.unit.dimension:
            return node
        node = replace(
            node, unit=old.unit, meaning=node.meaning if old.name[-1] != "]" else old.meaning
        )
        values = [x for x in (node.value, node.lower, node.upper) if x is not None]
        if node.kind == "parameter" and old.kind == "parameter":
            if old.rows and node.value == old.value:  # The other rows' cells are not in the model.
                rows = tuple(row for row in old.rows if row[0] == old.value)
                return replace(old, name=node.name, rows=rows, options=(rows[0][0],))
            if not old.rows and old.least <= values[0] <= old.most:
                return replace(old, name=node.name, value=node.value, meaning=node.meaning)
        if all(old.least <= value <= old.most for value in values):
            node = replace(node, least=old.least, most=old.most)
        return replace(node, kind="unknown") if id(component) in self.implicit else node


def _is_real(variable: Any) -> bool:
    return not variable.fixed and variable.is_continuous()


def is_undecided(disjunct: Any) -> bool:
    binary = disjunct.binary_indicator_var
    return (
        disjunct.active
        and not binary.fixed
        and binary.bounds == (0, 1)
        and binary.domain is pyo.Binary
    )
