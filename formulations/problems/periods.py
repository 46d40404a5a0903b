"""Multi-period design: one geometry, many operating points.

No equation is built again. What depends on the period is copied under the period's name, by
renaming within formulas that are already lowered; the rest is shared.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from formulations.flat import formula as f
from formulations.flat.hints import has_own_catalogue
from formulations.flat.names import join
from formulations.flat.structure import dependents
from formulations.flat.system import Constraint, Node, Objective, Part, System, helper
from formulations.problems import tabular
from formulations.problems.changes.edits import checked
from formulations.problems.changes.rivals import check_alone
from formulations.problems.problem import (
    Key,
    Problem,
    each_member,
    full_name,
    system_of,
    with_system,
)
from hxmodels.errors import InputError, listing
from hxmodels.language.names import check_name, last, suffixed, unindexed, unused


def multi_period(
    problem: Problem, table: Any, *, worst_case: bool = False, adjust: Iterable[Key] = ()
) -> Problem:
    """One design for all the operating points of a table. Every constraint holds in each of them.

    table: a data frame, a mapping of lists or a list of rows, with a column for each parameter that
        changes. A column "period" may name the rows, and a column "weight" may weigh them.
    worst_case: optimise each objective's worst value, and not its weighted mean.
    adjust: the variables that may differ between periods, such as a damper's setting.

    A period's quantities are named like `rains.heater.Q`.
    """
    check_alone(system := system_of(problem), "multi_period")
    if has_own_catalogue(system):
        raise InputError(
            "A service sizes its nozzles and walls for its streams, so periods would not share one "
            "unit. Solve the hardest period, and rate that geometry in the others."
        )
    columns = tabular.columns_of(table)
    count = tabular.same_length(columns)
    labels = [
        check_name(str(label))
        for label in columns.pop("period", (f"period_{i + 1}" for i in range(count)))
    ]
    weights = columns.pop("weight", [1.0] * count)
    if len(set(labels)) < count or set(labels) & {name.partition(".")[0] for name in system.nodes}:
        raise InputError("Each period needs a name of its own, which no model or quantity has.")
    if not (
        all(isinstance(w, int | float) and 0 <= w < math.inf for w in weights) and any(weights)
    ):
        raise InputError("The weights must be numbers, none negative and not all zero.")
    cells = tabular.amounts(problem, columns)
    keys = dict.fromkeys([adjust] if isinstance(adjust, str) else adjust)
    adjusted = [full_name(problem, key) for key, _ in each_member(problem, keys)]
    for name, kind in (*((k, "parameter") for k in cells), *((k, "variable") for k in adjusted)):
        if system.nodes[name].kind != kind:
            role = "a column of the table" if kind == "parameter" else "adjusted"
            raise InputError(f"Only a {kind} can be {role}, and {name} is not one.")
    varying = dependents(system, [*cells, *adjusted])
    copier = _Copier(system, varying)
    for i, label in enumerate(labels):
        values = {
            k: system.nodes[k].read(column[i], f"{k} in {label}") for k, column in cells.items()
        }
        copier.add(label, values, float(weights[i]))
    objectives = tuple(copier.combine(goal, labels, worst_case) for goal in system.objectives)
    changed = replace(copier.system(), objectives=objectives, source="", changes=())
    if groups := sorted({system.nodes[name].group for name in varying} - {""}):
        note = (
            f"Each period may take another alternative of {listing(groups)}. To have one for all, "
            "let a binary decide it."
        )
        changed = changed.relabelled(notes=(*changed.notes, note))
    return with_system(problem, checked(changed))


class _Copier:
    def __init__(self, system: System, varying: set[str]) -> None:
        self._source, self._varying = system, varying
        self._nodes = {k: node for k, node in system.nodes.items() if k not in varying}
        self._templates = [node for k, node in system.nodes.items() if k in varying]
        self._weights: dict[str, f.Formula] = {}
        self._rules: list[dict[str, Constraint]] = []
        self._rule_templates: list[list[Constraint]] = []
        for rules in (system.equations, system.constraints):
            shared = {k: r for k, r in rules.items() if varying.isdisjoint(f.names_in(r.margin))}
            self._rules.append(shared)
            self._rule_templates.append([rule for k, rule in rules.items() if k not in shared])
        self._ranges = [entry for entry in system.ranges if entry.name not in varying]
        self._aliases = {k: name for k, name in system.aliases.items() if name not in varying}
        families = {unindexed(name) for name in varying if "[" in name}
        self._siblings = [k for k in self._nodes if "[" in k and unindexed(k) in families]
        self._parts = {
            path: replace(part, tags=self._shared_tags(part)) for path, part in system.parts.items()
        }

    def _shared_tags(self, part: Part) -> dict[str, Any]:
        """Ports and flowsheets belong to one period, but a geometry can still be drawn."""
        layout = part.tags.get("layout", {})
        fixed = layout and all(
            self._varying.isdisjoint(f.names_in(size)) for size in layout.values()
        )
        return {"summary": "", **({"layout": layout} if fixed else {})}

    def add(self, label: str, values: dict[str, float], weight: float) -> None:
        renamed = {name: f.name(join(label, name)) for name in self._varying}
        self._aliases |= {join(label, name): name for name in self._siblings}
        for node in self._templates:
            name = join(label, node.name)
            formula = node.formula and f.substitute(node.formula, renamed)
            self._nodes[name] = replace(
                node,
                name=name,
                formula=formula,
                value=values.get(node.name, node.value),
                pinned=False,
                group=node.group and join(label, node.group),
            )
        name = unused(join(label, "weight"), self._nodes)
        self._nodes[name] = replace(
            helper(name), value=weight, least=0.0, meaning="Weight of the period"
        )
        self._weights[label] = f.name(name)
        for rules, templates in zip(self._rules, self._rule_templates, strict=True):
            for rule in templates:
                left, right = (f.substitute(side, renamed) for side in (rule.left, rule.right))
                name, group = join(label, rule.name), rule.group and join(label, rule.group)
                unless = tuple((renamed.get(k, f.name(k))[1], value) for k, value in rule.unless)
                rules[name] = replace(
                    rule, name=name, left=left, right=right, unless=unless, group=group
                )
        for entry in self._source.ranges:
            if entry.name in self._varying:
                self._ranges.append(entry._replace(name=join(label, entry.name)))

    def combine(self, goal: Objective, labels: list[str], worst_case: bool) -> Objective:
        """The objective over all periods, under the last part of its old name."""
        if goal.name not in self._varying:
            return goal
        old = self._source.nodes[goal.name]
        name = unused(last(goal.name), {*self._nodes, *self._parts})
        each = [f.name(join(label, goal.name)) for label in labels]
        if worst_case:
            self._nodes[name] = Node(
                "unknown", old.unit, f"{old.meaning}, in the worst period", name=name
            )
            extreme, sense = ("max", ">=") if goal.sign > 0 else ("min", "<=")
            worst = f.fold(extreme, *each)
            rule = Constraint(suffixed(name, "_is_worst"), f.name(name), sense, worst, old.unit)
            self._rules[0][rule.name] = rule
        else:
            weights = [self._weights[label] for label in labels]
            mean = f.product(f.total(*map(f.product, weights, each)), ("inv", f.total(*weights)))
            self._nodes[name] = Node(
                "derived", old.unit, f"{old.meaning}, weighted mean", name=name, formula=mean
            )
        return Objective(name, goal.sign)

    def system(self) -> System:
        return replace(
            self._source,
            nodes=self._nodes,
            equations=self._rules[0],
            constraints=self._rules[1],
            ranges=tuple(self._ranges),
            aliases=self._aliases,
            parts=self._parts,
        )
