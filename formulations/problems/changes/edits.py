"""How the arguments of `Problem` and `Problem.modify` change a system."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from formulations.analysis.tied import with_tied_ranges
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.names import Names
from formulations.flat.structure import structure, tear_loops, touching_unknowns
from formulations.flat.system import SIGNS, Constraint, Node, Objective, System
from formulations.problems.arguments import keyed, members_of, named, rules_in
from formulations.problems.collect import (
    Collector,
    Known,
    is_stand_in,
    name_of,
    node_from,
    stand_in,
)
from formulations.problems.loose import UNLISTED, not_applied, report_loose
from hxmodels.errors import InputError, excerpt, listing
from hxmodels.language import Model, Quantity, derived
from hxmodels.language.algebra.conditions import Condition, Either, Relation
from hxmodels.language.algebra.dimensions import Leaf
from hxmodels.language.algebra.expression import Expression, is_formula, pattern_of, relate
from hxmodels.language.algebra.families import by_label
from hxmodels.language.algebra.garbage import collector_paused
from hxmodels.language.containers import contents
from hxmodels.language.declaration import Kind
from hxmodels.language.names import last, parent, split, suffixed, unused
from hxmodels.language.parser import parse_expression, parse_relation
from hxmodels.language.quantity import check_definition
from hxmodels.language.rules import Rule, Validity, as_relation, claim, equation
from hxmodels.language.units import cautions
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


def apply(
    system: System, known: Known, change: Change, only_listed_vary: bool = False
) -> tuple[System, Known]:
    """The changed system, checked, and the names of its models and quantities."""
    with collector_paused(), cautions() as heard:
        changed, known = _apply(system, known, change, only_listed_vary)
    if len(changed.nodes) != len(system.nodes):
        heard += [node.unit.caution for node in changed.nodes.values() if node.unit.caution]
    if heard:
        changed = changed.relabelled(notes=tuple(dict.fromkeys([*changed.notes, *heard])))
    return changed, known


def _apply(
    system: System, known: Known, change: Change, only_listed_vary: bool
) -> tuple[System, Known]:
    limits = list(rules_in(change.subject_to))
    for _, item in limits:
        claim(item)
    vary, values, unknowns = keyed(change.vary), keyed(change.set, True), keyed(change.solve_for)
    goals = [
        *((None, key, _sign(sense)) for key, sense in keyed(change.objectives)),
        *((name, item, 1) for name, item in named(change.minimize)),
        *((name, item, -1) for name, item in named(change.maximize)),
    ]
    mentioned = [item for _, item in contents([change.models, vary, values, unknowns])]
    mentioned += [item[1] for item in (*limits, *goals)]
    editor = _Editor(system, known)
    editor.include(mentioned, {m: name for name, m in limits if name and isinstance(m, Model)})
    vary, values = editor.spread(vary, is_domain=True), editor.spread(values)
    unknowns = editor.spread(unknowns)
    if only_listed_vary and change.vary is not None:
        editor.hold_all_but({editor.node(key).name for key, _ in (*vary, *values, *unknowns)})
    for name, item, _ in goals:
        editor.name_objective(name, item)
    editor.update([editor.varied(editor.node(key), domain) for key, domain in vary])
    editor.update([editor.assigned(editor.node(key), value) for key, value in values])
    for key, domain in vary:
        editor.keep_bounds(editor.node(key), domain)
    for key, _ in values:
        editor.keep_meaning(editor.node(key))
    for key, relation in unknowns:
        editor.solve_for(editor.node(key), relation)
    editor.settle_bare_equalities()
    dropped = [name for name, _ in keyed(change.drop)]
    editor.drop(dropped, only_if_present=True)
    editor.constrain(limits)
    editor.drop(dropped)
    if goals:
        objectives = [Objective(editor.objectives[id(item)], sign) for _, item, sign in goals]
        editor.system = replace(editor.system, objectives=tuple(dict.fromkeys(objectives)))
    system = editor.system.relabelled(title=str(change.name or system.title))
    return checked(recorded(system, editor.known, change)), editor.known


def recorded(system: System, known: Known, change: Change) -> System:
    """With the change on its record, if it has a source."""
    if not (system.source and (noted := _Editor(system, known).describe(change))):
        return system
    kept = [earlier for earlier in system.changes[-1:] if not _overrides(noted, earlier)]
    return system.relabelled(changes=(*system.changes[:-1], *kept, noted))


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
        ports = dict.fromkeys(parent(node.name) or node.name for node in open_inputs)
        raise InputError(
            f"Not connected: {listing(ports)}. Connect every inlet to an outlet or a feed."
        )
    for name, rule in system.compiled("switches", lambda: _switches(system)).items():
        node = system.nodes[name]
        if not (node.value in (0, 1) if node.kind == "parameter" else node.binary or node.group):
            raise InputError(f"{name} chooses an alternative of {rule}, so it must be 0 or 1.")
    system = tear_loops(system)
    structure(system)
    return with_tied_ranges(system)


def _switches(system: System) -> dict[str, str]:
    return {name: rule.group for rule in system.constraints.values() for name, _ in rule.unless}


def _freed(node: Node) -> Node:
    """A rule of thumb gives way to a search, as it does to a value."""
    is_ruled = node.kind == "derived" and node.settable
    return replace(node, kind="parameter", formula=()) if is_ruled else node


class _Editor:
    def __init__(self, system: System, known: Known) -> None:
        self.system, self.known = system, known
        self.objectives: dict[int, str] = {}
        self._dropped: set[str] = set()
        self._bare: list[str] = []

    def _collect(self, action: Any) -> Any:
        collector = Collector(self.system, self.known)
        result = action(collector)
        self.system, self.known = collector.system(), collector.known
        self._bare += collector.bare
        return result

    def include(self, items: list[Any], labels: Mapping[Model, str] | None = None) -> None:
        kinds = Model | Condition | Rule | Validity
        objects = [item for item in items if isinstance(item, kinds) or is_formula(item)]
        if any(
            not (is_stand_in(i) or (isinstance(i, Quantity) and i in self.known)) for i in objects
        ):
            self._collect(lambda collector: collector.add(objects, labels))
            notes = [note for note in self.system.notes if not note.endswith(UNLISTED)]
            notes += self._collect(lambda collector: list(report_loose(collector)))
            self.system = self.system.relabelled(notes=tuple(dict.fromkeys(notes)))

    def spread(
        self, pairs: list[tuple[Any, Any]], is_domain: bool = False
    ) -> list[tuple[Any, Any]]:
        """With a pair for each member in place of a family's. Bounds and options go to them all.

        What is said of a member, or of fewer members, comes later and so prevails.
        """
        found, parts = [], [(members_of(key, self.system.names), key, x) for key, x in pairs]
        for members, key, given in sorted(parts, key=lambda part: -len(part[0])):
            if not members:
                found.append((key, given))
            elif is_domain and not hasattr(given, "items"):
                found += [(member, given) for member in members.values()]
            else:
                shares = by_label(list(members), given, excerpt(str(key), 40), whole=False)
                found += [(members[labels], share) for labels, share in shares.items()]
        return found

    def settle_bare_equalities(self) -> None:
        """A bare == that no unknown comes into is a constraint on the variables."""
        if self._bare:
            system = self.system
            moved = set(self._bare) - touching_unknowns(system, self._bare)
            if moved:
                limits = {k: rule for k, rule in system.equations.items() if k in moved}
                kept = {k: rule for k, rule in system.equations.items() if k not in moved}
                self.system = replace(
                    system, equations=kept, constraints=system.constraints | limits
                )

    def node(self, key: Any) -> Node:
        if not isinstance(key, Expression | str):
            raise InputError(f"{excerpt(repr(key))} is not a quantity or the name of one.")
        name = key if isinstance(key, str) else name_of(key, self.known)
        return self.system.nodes[self.system.names.find(name)]

    def describe(self, change: Change) -> dict[str, Any]:
        """The arguments as plain data, for the record of a result."""

        def plain(item: Any) -> Any:
            if isinstance(item, Mapping):
                return {text(key): plain(value) for key, value in item.items()}
            if isinstance(item, np.ndarray | np.generic) and item.dtype != object:
                return plain(item.tolist())
            if isinstance(item, list | tuple):
                return [plain(part) for part in item]
            if isinstance(item, Quantity):
                return name_of(item, self.known)
            return item if isinstance(item, str | int | float | None) else {"python": repr(item)}

        def text(key: Any) -> Any:
            return (
                found if isinstance(found := plain(key), str | int) else str({"python": repr(key)})
            )

        given = {
            key: plain(value)
            for key, value in vars(change).items()
            if key != "name" and value is not None
        }
        if isinstance(change.vary, Mapping):  # JSON has no tuples to tell bounds from choices.
            given["vary"] = {
                text(k): {"bounds": plain(v)} if isinstance(v, tuple) else plain(v)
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
        node = _freed(node)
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
        if node.repeated:
            raise InputError(
                f"{node.name} is worked out again in every zone, so it cannot be set. Give it "
                "when its model is made, or set its inputs."
            )
        if node.instead:
            raise InputError(
                f"{node.name} follows from a formula, so it cannot be set. {node.instead}."
            )
        if is_formula(value) and not node.rows:
            check_definition(pattern_of(value), node.unit, node.name)
            (formula,) = Collector(self.system, self.known).lower(pattern_of(value))
            return replace(
                node, kind="derived", formula=formula, options=(), integer=False, redefined=True
            )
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
                    self.constrain([(None, relate(quantity, sense, bound))])

    def keep_meaning(self, node: Node) -> None:
        """A formula was never checked against the range that has any meaning."""
        if node.guarded and node.kind == "derived":
            limits = dict(self.system.constraints)
            for end, sense, value in (("_least", ">=", node.least), ("_most", "<=", node.most)):
                if math.isfinite(value):
                    name, bound = suffixed(node.name, end), ("amount", value, node.unit.dimension)
                    meaning = f"{last(node.name)} has a meaning"
                    limits[name] = Constraint(
                        name, f.name(node.name), sense, bound, node.unit, meaning
                    )
            self.system = replace(self.system, constraints=limits)

    def _depends_on_anything(self, node: Node) -> bool:
        """False for a constant, a cell of a table or a rule of thumb, which may be overridden."""
        return not node.settable and node.formula[0] not in ("number", "amount", "pick")

    def solve_for(self, node: Node, relation: Any) -> None:
        node = _freed(node)
        if node.kind == "derived" or node.rows:
            raise InputError(
                f"{node.name} cannot be solved for: only parameters and variables can."
            )
        guess = ranges.default(node) if node.value is not None else None
        self.update([replace(node, kind="unknown", value=guess, integer=False, options=())])
        if relation is not None:
            claim(rule := equation(self._relation(relation), f"Settles {node.name}"))
            name = unused(suffixed(node.name, "_equation"), self.system.equations)
            self._collect(lambda collector: collector.add_rule(name, rule))

    def _relation(self, item: Any) -> Condition:
        if isinstance(item, str):
            return parse_relation(item, self._lookup(), FUNCTIONS)
        return as_relation(item)

    def constrain(self, limits: list[tuple[str | None, Any]]) -> None:
        rules = []
        for name, item in limits:
            if isinstance(item, str) and (
                match := re.match(r"\s*([^\W\d]\w*)\s*:(.*)", item, re.S)
            ):
                name, item = name or match[1], match[2]
            ticket = item.ticket if isinstance(item, Rule | Validity | Either) else None
            if ticket and (note := not_applied(ticket)) in self.system.notes:
                notes = tuple(other for other in self.system.notes if other != note)
                self.system = self.system.relabelled(notes=notes)
            if isinstance(item, Rule | Validity):
                rules.append((name, item))
            elif not isinstance(item, Model):  # A model's limits came in with it.
                rules.append((name, Rule(self._relation(item), "", implicit=False)))

        def add(collector: Collector) -> None:
            taken = {last(k) for key, c in collector.constraints.items() for k in (key, c.group)}
            for name, rule in rules:
                label = name or unused(_label(rule), taken)
                taken.add(last(label))
                collector.add_rule(label, rule)

        if rules:
            self._collect(add)

    def drop(self, names: list[str], only_if_present: bool = False) -> None:
        """Drop before adding constraints, so that one can be replaced, and after, for the rest."""
        for name in names:
            if name in self._dropped:
                continue
            system = self.system
            blocks = {
                key: set(_blocks(rule.group or key)) for key, rule in system.constraints.items()
            }
            known = Names(
                "constraint or block of constraints", sorted(set().union(*blocks.values()))
            )
            try:
                full = set(known.family(str(name)).values()) or {known.find(str(name))}
            except InputError:
                if only_if_present:
                    continue
                raise
            kept = {k: rule for k, rule in system.constraints.items() if full.isdisjoint(blocks[k])}
            groups = {"", *(rule.group for rule in kept.values())}
            nodes = {k: node for k, node in system.nodes.items() if node.group in groups}
            aliases = {k: name for k, name in system.aliases.items() if name in nodes}
            self.system = replace(system, constraints=kept, nodes=nodes, aliases=aliases)
            self._dropped.add(name)

    def name_objective(self, name: str | None, item: Any) -> None:
        """Find the quantity that an objective is, or make one for it."""
        value = parse_expression(item, self._lookup(), FUNCTIONS) if isinstance(item, str) else item
        # A number is a constant objective, which asks for any feasible design.
        if not is_formula(value) and type(item) not in (int, float):
            raise InputError(f"The objective {excerpt(repr(item))} is not an expression.")
        pattern = pattern_of(value)
        (root,) = pattern.trees
        quantity = root.quantity if isinstance(root, Leaf) else None
        if quantity is not None and name in (None, last(self.node(quantity).name)):
            self.objectives[id(item)] = self.node(quantity).name
            return
        label = name or unused("objective", self.system.nodes)
        declaration = derived(value).declaration
        if quantity is not None:
            declaration = replace(declaration, meaning=quantity.declaration.meaning)
        self._collect(lambda c: c.add_node(node_from(declaration, label, *c.lower(pattern))))
        self.objectives[id(item)] = label


def _blocks(name: str) -> Iterator[str]:
    """A constraint, and the blocks that it is in. A disjunction is dropped only as a whole."""
    parts = split(name)
    return (".".join(parts[:count]) for count in range(1, len(parts) + 1))


def _label(rule: Rule | Validity) -> str:
    """A name for a constraint that was given none: `Q_min` for `Q >= ...`."""
    if not (isinstance(rule, Rule) and isinstance(relation := rule.relation, Relation)):
        return (
            "either" if isinstance(rule, Rule) and rule.relation.alternatives[1:] else "constraint"
        )
    endings = {">": "_min", "<": "_max", "=": "_equal"}

    def lone_leaves(*trees: Any) -> list[int | None]:
        return [relation.sides.leaves.index(t) if isinstance(t, Leaf) else None for t in trees]

    places = relation.sides.fact("lone leaves", lone_leaves)
    for i, sense in zip(places, (relation.sense[0], _mirror(relation.sense[0])), strict=True):
        if i is not None and (quantity := relation.sides.leaves[i].quantity) is not None:
            return suffixed(last(quantity.name), endings[sense])
    return "constraint"


def _mirror(sense: str) -> str:
    return {">": "<", "<": ">"}.get(sense, sense)
