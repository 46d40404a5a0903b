"""Flattening: from model objects to the named nodes and rules of a system."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.names import join
from formulations.flat.system import Node, Part, System, ValidRange
from formulations.problems.conditions import Conditions
from hxmodels.errors import InputError, excerpt
from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.algebra.dimensions import Leaf
from hxmodels.language.algebra.expression import Compound, Expression, pattern_of
from hxmodels.language.algebra.terms import Pattern
from hxmodels.language.declaration import Declaration
from hxmodels.language.holder import read_containers
from hxmodels.language.model import Model
from hxmodels.language.names import unused
from hxmodels.language.quantity import Quantity, amend
from hxmodels.language.record import default_name, owns, record_of, with_parts
from hxmodels.language.rules import Rule, Validity

Known = dict[Any, str]
"""The full name of each model, quantity and (model, attribute, member) that is in a system."""

_FACTS = [field.name for field in fields(Declaration)]


def stand_in(node: Node) -> Quantity:
    """A quantity of a system, for use in a new expression. It is known by its full name."""
    quantity = Quantity(node)
    amend(quantity, name=node.name, owner=node.name)
    return quantity


def is_stand_in(item: Any) -> bool:
    return isinstance(item, Quantity) and isinstance(item.declaration, Node)


def node_from(declaration: Declaration, name: str, formula: Formula = ()) -> Node:
    facts = {key: getattr(declaration, key) for key in _FACTS}
    return Node(**facts, name=name, formula=formula, design=declaration.kind == "variable")


def _is_listed(holder: tuple[Model, str], key: str) -> bool:
    """Whether a model that has only a place in a container so far is now given a name."""
    return holder[1].endswith("]") and not key.endswith("]") and key[-1].isdigit()


def _is_rule(item: Any) -> bool:
    return isinstance(item, Rule | Condition)


def _root(model: Model) -> Model:
    parent = record_of(model).parent
    return model if parent is None else _root(parent)


def _models_in(item: Any) -> Iterator[Model]:
    """The models that a member or an expression refers to."""
    if isinstance(item, Model):
        yield item
        return
    if isinstance(item, Condition):
        item = Rule(item, "", False)
    if isinstance(item, Quantity):
        quantities = [item]
    else:
        source = item if isinstance(item, Rule | Validity | Pattern) else pattern_of(item)
        quantities = source.quantities
    for quantity in quantities:
        if quantity.owner is None:
            meaning = quantity.declaration.meaning or "A quantity"
            raise InputError(
                f"{meaning} has no name. Declare it on a model: m = Model(); m.x = var(...)"
            )
        if not is_stand_in(quantity):
            yield quantity.owner


class Collector:
    """Adds models to a system, together with every model that they use."""

    def __init__(self, system: System, known: Known) -> None:
        self.known = dict(known)
        self._system = system
        self.nodes = dict(system.nodes)
        self.equations, self.constraints = dict(system.equations), dict(system.constraints)
        self.aliases, self.parts = dict(system.aliases), dict(system.parts)
        self.ranges = list(system.ranges)
        self.bare: list[str] = []
        """The equations that were written as a bare ==."""
        self._groups = {rule.group for rule in self.constraints.values() if rule.group}
        self._placed: set[Condition] = set()

    def system(self) -> System:
        return replace(
            self._system,
            nodes=self.nodes,
            equations=self.equations,
            constraints=self.constraints,
            aliases=self.aliases,
            parts=self.parts,
            ranges=tuple(self.ranges),
        )

    def add(self, items: Iterable[Any], labels: Mapping[Model, str] | None = None) -> None:
        """Add the models that these models, expressions and relations belong to or use.

        `labels` names some of those that are new, and part of no other.
        """
        read_containers()
        items = list(items)
        roots, holders = self._gather(items)
        models = [model for root in roots for model in with_parts(root)]
        for model in models:
            self._name(model, holders, labels or {})
        for model in models:
            for key, member in record_of(model).members.items():
                if isinstance(member, Quantity) and owns(model, key, member):
                    self.known[member] = join(self.known[model], key)
                elif not key.endswith("]"):
                    items.append(member)
        self._placed = {i.relation if isinstance(i, Rule) else i for i in items if _is_rule(i)}
        for model in models:
            self._flatten(model)
        self._alias_listed(models)

    def _gather(self, items: Iterable[Any]) -> tuple[list[Model], dict[Model, tuple[Model, str]]]:
        """The new root models, oldest first, and the first model to hold each as an attribute."""
        roots: dict[Model, None] = {}
        waiting = [model for item in items for model in _models_in(item)]
        seen = set()
        while waiting:
            if (root := _root(waiting.pop())) in seen:
                continue
            seen.add(root)
            for model in list(with_parts(root)):
                read_containers(model)
            if not self._is_complete(root):
                roots[root] = None
                for model in with_parts(root):
                    for member in record_of(model).members.values():
                        waiting += _models_in(member)
                        if isinstance(member, Quantity) and member.definition:
                            waiting += _models_in(member.definition)
        ordered = sorted(roots, key=lambda root: record_of(root).serial)
        holders: dict[Model, tuple[Model, str]] = {}
        for model in (model for root in ordered for model in with_parts(root)):
            for key, member in record_of(model).members.items():
                older = isinstance(member, Model) and member is not _root(model)
                unnamed = older and member in roots and record_of(member).name is None
                if unnamed and (member not in holders or _is_listed(holders[member], key)):
                    holders[member] = model, key
        return ordered, holders

    def _is_complete(self, root: Model) -> bool:
        """A plain model may have gained members since it joined."""
        return all(
            model in self.known
            and all((model, *entry) in self.known for entry in record_of(model).members.items())
            for model in with_parts(root)
        )

    def _name(
        self, model: Model, holders: dict[Model, tuple[Model, str]], labels: Mapping[Model, str]
    ) -> str:
        if model not in self.known:
            record = record_of(model)
            holder = (record.parent, record.attribute) if record.parent else holders.get(model)
            name = labels.get(model, record.name)
            # A part goes by its attribute. In a container it keeps a name that it was given.
            if holder and (name is None or (record.parent and not holder[1].endswith("]"))):
                path = join(self._name(holder[0], holders, labels), holder[1])
            elif name and name in self.parts:
                raise InputError(f"Two models are named '{name}'.")
            else:
                path = default_name(model) if name is None else name
                path = path and unused(path, self.parts)
            self.known[model] = path
            if type(model) is Model and path in self.parts:  # It only adds to a nameless model.
                return path
            about = "" if type(model) is Model else inspect.cleandoc(type(model).__doc__ or "")
            home = type(model).__module__
            library = home.startswith("hxmodels.") and not home.startswith("hxmodels.language.")
            self.parts[path] = Part(
                type(model).__name__, about, model.source, {"summary": ""}, library
            )
        return self.known[model]

    def _flatten(self, model: Model) -> None:
        path, record = self.known[model], record_of(model)
        if self.parts[path].title == type(model).__name__:
            self.parts[path] = replace(self.parts[path], tags=self._plain(model.tags()))
        for key, member in record.members.items():
            if (model, key, member) in self.known:
                continue
            name = self.known[model, key, member] = join(path, key)
            if isinstance(member, Rule) and key.endswith("]"):
                if member.relation not in self._placed:  # A list may hold what has a name already.
                    self._placed.add(member.relation)
                    self.add_rule(name, member)
            elif isinstance(member, Rule | Validity):
                self.add_rule(name, member, type(model).__name__)
            elif isinstance(member, Model):
                self._alias(name, member, "[" in name + self.known[member])
            elif owns(model, key, member):
                formula = self.lower(member.definition)[0] if member.definition else ()
                if formula == f.ZERO:  # A bare zero has no unit, and Pyomo wants one.
                    formula = ("amount", 0.0, member.declaration.unit.dimension)
                self.add_node(node_from(member.declaration, name, formula))
            else:
                self.aliases[name] = self.name_of(member)
        for held in record.listed.values():
            for key, item in held.items():
                if isinstance(item, Compound):
                    self.known.setdefault(item, join(path, key))

    def _plain(self, tag: Any) -> Any:
        """A tag with each model as its name, and each expression as a formula."""
        if isinstance(tag, dict):
            return {key: self._plain(value) for key, value in tag.items()}
        if isinstance(tag, list | tuple):
            return [self._plain(item) for item in tag]
        if isinstance(tag, Model):
            return self.known[tag]
        return self.lower(pattern_of(tag))[0] if isinstance(tag, Expression) else tag

    def _alias(self, name: str, model: Model, deep: bool) -> None:
        """Let a shared model's quantities be found under the name that its holder gives it too."""
        if self.known[model] != name:
            for key, member in record_of(model).members.items():
                if isinstance(member, Quantity):
                    self.aliases[join(name, key)] = self.name_of(member)
                elif deep and isinstance(member, Model) and owns(model, key, member):
                    self._alias(join(name, key), member, deep)

    def _alias_listed(self, models: list[Model]) -> None:
        """A model in a container is also found as it would be on its own: `cell`, `cell_2`."""
        counts: dict[str, int] = {}
        for model in sorted(models, key=lambda model: record_of(model).serial):
            if self.known[model].endswith("]") and (base := default_name(model)):
                counts[base] = count = counts.get(base, int(base in self.parts)) + 1
                if (name := base if count == 1 else f"{base}_{count}") not in self.parts:
                    self._alias(name, model, True)

    def add_node(self, node: Node) -> None:
        if node.name in self.nodes or node.name in self.parts:
            raise InputError(f"The name '{node.name}' is taken. Choose another.")
        self.nodes[node.name] = node

    def has_rule(self, name: str) -> bool:
        return name in self.constraints or name in self.equations or name in self._groups

    def add_rule(self, name: str, rule: Rule | Validity, owner: str = "its model") -> None:
        if isinstance(rule, Validity):
            about = (rule.lower, rule.upper, owner, rule.why, rule.fatal)
            self.ranges.append(ValidRange(self.name_of(rule.quantity), *about))
            return
        rules = self.constraints if rule.implicit is False else self.equations
        rows, nodes = Conditions(self.lower, self.name_of).rows(name, rule)
        if name in self._groups or any(row.name in rules for row in rows):
            raise InputError(f"There is already a constraint named '{name}'. Drop it first.")
        rules.update((row.name, row) for row in rows)
        self._groups.update(row.group for row in rows if row.group)
        self.bare += [name] * (rule.implicit is None)
        for node in nodes:
            self.add_node(node)

    def name_of(self, quantity: Quantity) -> str:
        return name_of(quantity, self.known)

    def lower(self, pattern: Pattern) -> list[Formula]:
        """Sympy's trees are lowered once for a pattern, with a slot for each leaf."""

        def with_slots(*trees: Any) -> list[Formula]:
            slots = {leaf: f.name(str(i)) for i, leaf in enumerate(pattern.leaves)}
            return [
                f.lower(tree, lambda leaf: slots.get(leaf) or self._leaf(leaf)) for tree in trees
            ]

        filled = {str(i): self._leaf(pattern.leaves[i]) for i in pattern.used}
        return [f.substitute(formula, filled) for formula in pattern.fact("lowered", with_slots)]

    def _leaf(self, leaf: Leaf) -> Formula:
        if leaf.quantity is None:
            return ("amount", leaf.value, leaf.unit.dimension)
        return f.name(self.name_of(leaf.quantity))


def name_of(quantity: Expression, known: Known) -> str:
    if is_stand_in(quantity):
        return quantity.name
    if quantity not in known:
        raise InputError(f"{excerpt(repr(quantity))} is not a quantity of this problem.")
    return known[quantity]
