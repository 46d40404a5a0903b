"""How the arguments of `Problem` and `Problem.modify` change a system."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from formulations.flat import ranges
from formulations.flat.names import Names, tails, unused
from formulations.flat.structure import structure, tear_loops
from formulations.flat.system import SIGNS, Node, Objective, System
from formulations.problems.collect import (
    Collector,
    Known,
    is_stand_in,
    name_of,
    node_from,
    stand_in,
)
from hxmodels.errors import InputError, excerpt, listing
from hxmodels.language import Model, Quantity, Relation, derived
from hxmodels.language.dimensions import Leaf
from hxmodels.language.expression import Expression, is_formula, relate, tree
from hxmodels.language.model import check_name
from hxmodels.language.parser import parse_expression, parse_relation
from hxmodels.language.quantity import Kind, check_definition
from hxmodels.language.rules import Rule, as_relation, equation
from hxmodels.vocabulary import FUNCTIONS


@dataclass(frozen=True)
class Change:
    """The arguments of `Problem`, as the user gave them."""

    models: tuple[Model, ...]
    vary: Any
    minimize: Any
    maximize: Any
    objectives: Mapping[Any, str] | None
    subject_to: Any
    set: Mapping[Any, Any] | None
    solve_for: Any
    drop: str | Iterable[str]
    name: str


def _keys(items: Any) -> list[tuple[Any, Any]]:
    """A mapping's items, or else each item of a list, or the only one, with None."""
    if isinstance(items, Mapping):
        return list(items.items())
    if items is None or isinstance(items, str) or not isinstance(items, Iterable):
        items = [] if items is None else [items]
    return [(item, None) for item in items]


def _named(items: Any) -> list[tuple[str | None, Any]]:
    """Items with their names, if a mapping gives any."""
    if isinstance(items, Mapping):
        return [(check_name(name), item) for name, item in items.items()]
    return [(None, item) for item, _ in _keys(items)]


def apply(
    system: System, known: Known, change: Change, only_listed_vary: bool = False
) -> tuple[System, Known]:
    """The changed system, checked, and the names of its models and quantities."""
    vary, values, unknowns = _keys(change.vary), _keys(change.set), _keys(change.solve_for)
    limits = _named(change.subject_to)
    goals = [
        *((None, key, _sign(sense)) for key, sense in _keys(change.objectives)),
        *((name, item, 1) for name, item in _named(change.minimize)),
        *((name, item, -1) for name, item in _named(change.maximize)),
    ]
    mentioned = [*change.models, *(item for pair in (*vary, *values, *unknowns) for item in pair)]
    mentioned += [item[1] for item in (*limits, *goals)]
    editor = _Editor(system, known)
    editor.include(mentioned, {m: name for name, m in limits if name and isinstance(m, Model)})
    if only_listed_vary and change.vary is not None:
        editor.hold_all_but({editor.node(key).name for key, _ in (*vary, *values, *unknowns)})
    for name, item, _ in goals:
        editor.name_objective(name, item)
    editor.update([editor.varied(editor.node(key), domain) for key, domain in vary])
    editor.update([editor.assigned(editor.node(key), value) for key, value in values])
    for key, domain in vary:
        editor.keep_bounds(editor.node(key), domain)
    for key, relation in unknowns:
        editor.solve_for(editor.node(key), relation)
    dropped = [name for name, _ in _keys(change.drop)]
    editor.drop(dropped, only_if_present=True)
    for name, item in limits:
        editor.constrain(name, item)
    editor.drop(dropped)
    if goals:
        objectives = [Objective(editor.objectives[id(item)], sign) for _, item, sign in goals]
        editor.system = replace(editor.system, objectives=tuple(dict.fromkeys(objectives)))
    system = editor.system.relabelled(title=str(change.name or system.title))
    if system.source and (noted := editor.describe(change)):
        kept = [earlier for earlier in system.changes[-1:] if not _overrides(noted, earlier)]
        system = system.relabelled(changes=(*system.changes[:-1], *kept, noted))
    return checked(system), editor.known


def _overrides(later: dict[str, Any], earlier: dict[str, Any]) -> bool:
    """Whether a change only sets the same quantities again, so that the record need not grow."""
    return set(later) == set(earlier) == {"set"} and set(later["set"]) >= set(earlier["set"])


def _sign(sense: Any) -> int:
    if not isinstance(sense, str) or sense not in SIGNS:
        raise InputError(
            f"An objective is to 'minimize' or 'maximize', not {excerpt(repr(sense))}."
        )
    return SIGNS[sense]


def checked(system: System) -> System:
    """The system with its loops torn, once it is known to be whole and to have enough equations."""
    if open_inputs := system.of_kind("input"):
        ports = dict.fromkeys(node.name.rpartition(".")[0] or node.name for node in open_inputs)
        raise InputError(
            f"Not connected: {listing(ports)}. Connect every inlet to an outlet or a feed."
        )
    system = tear_loops(system)
    structure(system)
    return system


class _Editor:
    def __init__(self, system: System, known: Known) -> None:
        self.system, self.known = system, known
        self.objectives: dict[int, str] = {}
        self._dropped: set[str] = set()

    def _collect(self, action: Any) -> Any:
        collector = Collector(self.system, self.known)
        result = action(collector)
        self.system, self.known = collector.system(), collector.known
        return result

    def include(self, items: list[Any], labels: Mapping[Model, str] | None = None) -> None:
        objects = [i for i in items if isinstance(i, Model | Relation | Rule) or is_formula(i)]
        if any(
            not (is_stand_in(i) or (isinstance(i, Quantity) and i in self.known)) for i in objects
        ):
            self._collect(lambda collector: collector.add(objects, labels))

    def node(self, key: Any) -> Node:
        if not isinstance(key, Quantity | str):
            raise InputError(f"{excerpt(repr(key))} is not a quantity or the name of one.")
        name = key if isinstance(key, str) else name_of(key, self.known)
        return self.system.nodes[self.system.names.find(name)]

    def describe(self, change: Change) -> dict[str, Any]:
        """The arguments as plain data, for the record of a result."""

        def plain(item: Any) -> Any:
            if isinstance(item, Mapping):
                return {plain(key): plain(value) for key, value in item.items()}
            if isinstance(item, list | tuple):
                return [plain(part) for part in item]
            if isinstance(item, Quantity):
                return name_of(item, self.known)
            return item if isinstance(item, str | int | float | None) else {"python": repr(item)}

        given = {
            key: plain(value)
            for key, value in vars(change).items()
            if key != "name" and value is not None
        }
        if isinstance(change.vary, Mapping):  # JSON has no tuples to tell bounds from choices.
            given["vary"] = {
                plain(k): {"bounds": plain(v)} if isinstance(v, tuple) else plain(v)
                for k, v in change.vary.items()
            }
        if isinstance(change.set, Mapping) and any(map(is_formula, change.set.values())):
            given["set"] = {"python": repr(change.set)}
        return {key: value for key, value in given.items() if value}

    def _lookup(self) -> Any:
        found: dict[str, Quantity] = {}

        def lookup(name: str) -> Expression:
            node = self.node(name)
            return found.setdefault(node.name, stand_in(node))

        return lookup

    def update(self, nodes: list[Node]) -> None:
        if nodes:
            self.system = self.system.with_nodes(nodes)

    def hold_all_but(self, free: set[str]) -> None:
        held = [node for node in self.system.variables if node.name not in free]
        for node in held:
            if node.value is None:
                raise InputError(f"{node.name} has no default value. Vary it, or set it.")
        self.update([replace(node, kind="parameter") for node in held])

    def varied(self, node: Node, domain: Any) -> Node:
        """A parameter or variable as a variable over this domain, or an unknown in this range."""
        if node.kind == "derived":
            raise InputError(
                f"{node.name} follows from a formula, so it cannot vary. Constrain it."
            )
        if isinstance(domain, tuple) and len(domain) == 2 and not node.rows:
            changed = node.with_range(*domain, node.name)
        elif isinstance(domain, list | range | set | np.ndarray) and node.kind != "unknown":
            changed = node.with_options(domain, node.name)
        elif domain is None:
            changed = node
        else:
            allowed = "a list of its rows" if node.rows else "(lower, upper) or a list of values"
            raise InputError(f"To vary {node.name}, give {allowed}, not {excerpt(repr(domain))}.")
        kind: Kind = "unknown" if node.kind == "unknown" else "variable"
        return replace(changed, kind=kind, design=True, pinned=False)

    def assigned(self, node: Node, value: Any) -> Node:
        if is_formula(value) and not node.rows:
            check_definition(tree(value), node.unit, node.name)
            formula = Collector(self.system, self.known).lower(tree(value))
            return replace(node, kind="derived", formula=formula, options=(), integer=False)
        if node.kind == "derived" and self._depends_on_anything(node):
            raise InputError(
                f"{node.name} follows from a formula, so it cannot be set. "
                f"Constrain it ({self.system.names.short(node.name)} == ...), or set its inputs."
            )
        pinned = node.pinned or node.kind == "variable"
        number = node.read(value, node.name)
        return replace(node, kind="parameter", formula=(), value=number, pinned=pinned)

    def keep_bounds(self, node: Node, domain: Any) -> None:
        """Bounds that were given together with a value still hold, as constraints."""
        if node.pinned and isinstance(domain, tuple):
            quantity = stand_in(node)
            for sense, bound in zip((">=", "<="), domain, strict=True):
                if bound is not None:
                    self.constrain(None, relate(quantity, sense, bound))

    def _depends_on_anything(self, node: Node) -> bool:
        """False for a constant, or a cell of a table, which may be overridden."""
        return node.formula[0] not in ("number", "amount", "pick")

    def solve_for(self, node: Node, relation: Any) -> None:
        if node.kind == "derived" or node.rows:
            raise InputError(
                f"{node.name} cannot be solved for: only parameters and variables can."
            )
        guess = ranges.default(node) if node.value is not None else None
        self.update([replace(node, kind="unknown", value=guess, integer=False, options=())])
        if relation is not None:
            rule = equation(self._relation(relation), f"Settles {node.name}")
            name = unused(f"{node.name}_equation", self.system.equations)
            self._collect(lambda collector: collector.add_rule(name, rule))

    def _relation(self, item: Any) -> Relation:
        if isinstance(item, str):
            return parse_relation(item, self._lookup(), FUNCTIONS)
        return as_relation(item)

    def constrain(self, name: str | None, item: Any) -> None:
        if isinstance(item, Model):
            return  # Its limits came in with it.
        if isinstance(item, str) and (match := re.match(r"\s*([^\W\d]\w*)\s*:(.*)", item, re.S)):
            name, item = name or match[1], match[2]
        rule = item if isinstance(item, Rule) else Rule(self._relation(item), "", implicit=False)
        taken = {next(tails(key)) for key in self.system.constraints}
        label = name or unused(_label(rule.relation), taken)
        self._collect(lambda collector: collector.add_rule(label, rule))

    def drop(self, names: list[str], only_if_present: bool = False) -> None:
        """Drop before adding constraints, so that one can be replaced, and after, for the rest."""
        for name in names:
            if name in self._dropped:
                continue
            constraints = self.system.constraints
            blocks = {
                key.rsplit(".", n)[0] for key in constraints for n in range(key.count(".") + 1)
            }
            try:
                full = Names("constraint or block of constraints", sorted(blocks)).find(str(name))
            except InputError:
                if only_if_present:
                    continue
                raise
            kept = {k: c for k, c in constraints.items() if not f"{k}.".startswith(f"{full}.")}
            self.system = replace(self.system, constraints=kept)
            self._dropped.add(name)

    def name_objective(self, name: str | None, item: Any) -> None:
        """Find the quantity that an objective is, or make one for it."""
        value = parse_expression(item, self._lookup(), FUNCTIONS) if isinstance(item, str) else item
        # A number is a constant objective, which asks for any feasible design.
        if not is_formula(value) and type(item) not in (int, float):
            raise InputError(f"The objective {excerpt(repr(item))} is not an expression.")
        root = tree(value)
        quantity = root.quantity if isinstance(root, Leaf) else None
        if quantity is not None and name in (None, next(tails(self.node(quantity).name))):
            self.objectives[id(item)] = self.node(quantity).name
            return
        label = name or unused("objective", self.system.nodes)
        declaration = derived(value).declaration
        if quantity is not None:
            declaration = replace(declaration, meaning=quantity.declaration.meaning)
        self._collect(lambda c: c.add_node(node_from(declaration, label, c.lower(root))))
        self.objectives[id(item)] = label


def _label(relation: Relation) -> str:
    """A name for a constraint that was given none: `Q_min` for `Q >= ...`."""
    endings = {">=": "min", "<=": "max", "==": "equal"}
    for side, sense in ((relation.left, relation.sense), (relation.right, _mirror(relation.sense))):
        if isinstance(side, Leaf) and side.quantity is not None:
            return f"{next(tails(side.quantity.name))}_{endings[sense]}"
    return "constraint"


def _mirror(sense: str) -> str:
    return {">=": "<=", "<=": ">="}.get(sense, sense)
