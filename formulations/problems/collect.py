"""Flattening: from model objects to the named nodes and rules of a system."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.names import join, unused
from formulations.flat.system import Constraint, Node, Part, System, ValidRange
from hxmodels.errors import InputError
from hxmodels.language.dimensions import Leaf
from hxmodels.language.expression import Expression, Relation
from hxmodels.language.model import Model, default_name, record_of
from hxmodels.language.quantity import Declaration, Quantity
from hxmodels.language.rules import Rule, Validity
from hxmodels.language.units import coherent

Known = dict[Any, str]
"""The full name of each model, quantity and (model, attribute) that is already in a system."""


def stand_in(node: Node) -> Quantity:
    """A quantity of a system, for use in a new expression. It is known by its full name."""
    quantity = Quantity(node)
    quantity.name = quantity.owner = node.name
    return quantity


def is_stand_in(item: Any) -> bool:
    return isinstance(item, Quantity) and isinstance(item.declaration, Node)


def node_from(declaration: Declaration, name: str, formula: Formula = ()) -> Node:
    facts = {field.name: getattr(declaration, field.name) for field in fields(Declaration)}
    return Node(**facts, name=name, formula=formula, design=declaration.kind == "variable")


def _root(model: Model) -> Model:
    parent = record_of(model).parent
    return model if parent is None else _root(parent)


def _family(model: Model) -> Iterator[Model]:
    """A model and all its parts."""
    yield model
    for key, member in record_of(model).members.items():
        if isinstance(member, Model) and _owns(model, key, member):
            yield from _family(member)


def _owns(model: Model, key: str, member: Any) -> bool:
    if isinstance(member, Model):
        return record_of(member).parent is model and record_of(member).attribute == key
    return bool(member.owner is model and member.name == key)


def _models_in(item: Any) -> Iterator[Model]:
    """The models that a member or an expression refers to."""
    if isinstance(item, Model):
        yield item
    elif isinstance(item, Rule | Validity):
        yield from _models_in(item.relation if isinstance(item, Rule) else item.quantity)
    elif isinstance(item, Relation):
        yield from _models_in(item.left)
        yield from _models_in(item.right)
    elif item is not None:
        leaves = getattr(item, "sympy", item).atoms(Leaf)
        for leaf in sorted(leaves, key=lambda leaf: leaf.dummy_index):
            if leaf.quantity is not None and not is_stand_in(leaf.quantity):
                if leaf.quantity.owner is None:
                    meaning = leaf.quantity.declaration.meaning or "A quantity"
                    raise InputError(
                        f"{meaning} has no name. Declare it on a model: m = Model(); m.x = var(...)"
                    )
                yield leaf.quantity.owner


class Collector:
    """Adds models to a system, together with every model that they use."""

    def __init__(self, system: System, known: Known) -> None:
        self.known = dict(known)
        self._system = system
        self.nodes = dict(system.nodes)
        self.equations, self.constraints = dict(system.equations), dict(system.constraints)
        self.aliases, self.parts = dict(system.aliases), dict(system.parts)
        self.ranges = list(system.ranges)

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
        roots, holders = self._gather(items)
        models = [model for root in roots for model in _family(root)]
        for model in models:
            self._name(model, holders, labels or {})
        for model in models:
            for key, member in record_of(model).members.items():
                if isinstance(member, Quantity) and _owns(model, key, member):
                    self.known[member] = join(self.known[model], key)
        for model in models:
            self._flatten(model)

    def _gather(self, items: Iterable[Any]) -> tuple[list[Model], dict[Model, tuple[Model, str]]]:
        """The new root models, oldest first, and the first model to hold each as an attribute."""
        roots: dict[Model, None] = {}
        waiting = [model for item in items for model in _models_in(item)]
        while waiting:
            root = _root(waiting.pop())
            if root not in roots and not self._is_complete(root):
                roots[root] = None
                for model in _family(root):
                    for member in record_of(model).members.values():
                        waiting += _models_in(member)
                        if isinstance(member, Quantity):
                            waiting += _models_in(member.formula)
        ordered = sorted(roots, key=lambda root: record_of(root).serial)
        holders: dict[Model, tuple[Model, str]] = {}
        for model in (model for root in ordered for model in _family(root)):
            for key, member in record_of(model).members.items():
                older = isinstance(member, Model) and member is not _root(model)
                if older and member in roots and record_of(member).name is None:
                    holders.setdefault(member, (model, key))
        return ordered, holders

    def _is_complete(self, root: Model) -> bool:
        """A plain model may have gained members since it joined."""
        return all(
            model in self.known
            and all((model, key) in self.known for key in record_of(model).members)
            for model in _family(root)
        )

    def _name(
        self, model: Model, holders: dict[Model, tuple[Model, str]], labels: Mapping[Model, str]
    ) -> str:
        if model not in self.known:
            record = record_of(model)
            holder = (record.parent, record.attribute) if record.parent else holders.get(model)
            name = labels.get(model, record.name)
            if holder and (record.parent or name is None):
                path = join(self._name(holder[0], holders, labels), holder[1])
            elif name and name in self.parts:
                raise InputError(f"Two models are named '{name}'.")
            else:
                path = default_name(model) if name is None else name
                path = path and unused(path, self.parts)
            self.known[model] = path
            about = "" if type(model) is Model else inspect.cleandoc(type(model).__doc__ or "")
            home = type(model).__module__
            library = home.startswith("hxmodels.") and not home.startswith("hxmodels.language.")
            self.parts[path] = Part(
                type(model).__name__, about, model.source, {"summary": ""}, library
            )
        return self.known[model]

    def _flatten(self, model: Model) -> None:
        path = self.known[model]
        self.parts[path] = replace(self.parts[path], tags=self._plain(model.tags()))
        for key, member in record_of(model).members.items():
            if (model, key) in self.known:
                continue
            name = self.known[model, key] = join(path, key)
            if isinstance(member, Rule):
                self.add_rule(name, member)
            elif isinstance(member, Validity):
                about = (member.lower, member.upper, type(model).__name__, member.why, member.fatal)
                self.ranges.append(ValidRange(self.name_of(member.quantity), *about))
            elif isinstance(member, Model):
                self._alias(name, member)
            elif _owns(model, key, member):
                formula = () if member.formula is None else self.lower(member.formula)
                if formula == f.ZERO:  # A bare zero has no unit, and Pyomo wants one.
                    formula = ("amount", 0.0, member.declaration.unit.dimension)
                self.add_node(node_from(member.declaration, name, formula))
            else:
                self.aliases[name] = self.name_of(member)

    def _plain(self, tag: Any) -> Any:
        """A tag with each model as its name, and each expression as a formula."""
        if isinstance(tag, dict):
            return {key: self._plain(value) for key, value in tag.items()}
        if isinstance(tag, list | tuple):
            return [self._plain(item) for item in tag]
        if isinstance(tag, Model):
            return self.known[tag]
        return self.lower(tag.sympy) if isinstance(tag, Expression) else tag

    def _alias(self, name: str, model: Model) -> None:
        """Let a shared model's quantities be found under the name that its holder gives it too."""
        if self.known[model] != name:
            for key, member in record_of(model).members.items():
                if isinstance(member, Quantity):
                    self.aliases[join(name, key)] = self.name_of(member)

    def add_node(self, node: Node) -> None:
        if node.name in self.nodes or node.name in self.parts:
            raise InputError(f"The name '{node.name}' is taken. Choose another.")
        self.nodes[node.name] = node

    def add_rule(self, name: str, rule: Rule) -> None:
        relation = rule.relation
        rules = self.equations if rule.implicit else self.constraints
        if name in rules:
            raise InputError(f"There is already a constraint named '{name}'. Drop it first.")
        left, right = self.lower(relation.left), self.lower(relation.right)
        unit = relation.unit if relation.unit.text else coherent(relation.unit.dimension)
        rules[name] = Constraint(name, left, relation.sense, right, unit, rule.meaning)

    def name_of(self, quantity: Quantity) -> str:
        return name_of(quantity, self.known)

    def lower(self, node: Any) -> Formula:
        def symbol(leaf: Leaf) -> Formula:
            if leaf.quantity is None:
                return ("amount", leaf.value, leaf.unit.dimension)
            return f.name(self.name_of(leaf.quantity))

        return f.lower(node, symbol)


def name_of(quantity: Quantity, known: Known) -> str:
    if is_stand_in(quantity):
        return quantity.name
    if quantity not in known:
        raise InputError(f"{quantity} is not a quantity of this problem.")
    return known[quantity]
