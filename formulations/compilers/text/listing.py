"""A problem's variables, constraints and equations, as tables and as plain data."""

from __future__ import annotations

import math
from typing import Any

from formulations.compilers.text.condensed import Line, as_shown, condensed, values_of
from formulations.compilers.text.latex import Writer, by_model
from formulations.flat.system import Node, System
from hxmodels.language.names import last, parent
from hxmodels.tables import Table, prose


def _definition(line: Line, writer: Writer) -> str:
    node = line.item
    if node.group:
        return "0 or 1, and 1 for one alternative"
    return writer.definition(node) if node.kind == "derived" else values_of(line)


def overview(system: System) -> list[Table]:
    short = system.names.short
    goals = [
        [goal.sense, short(goal.name), system.nodes[goal.name].meaning]
        for goal in system.objectives
    ]
    variables = [
        [short(n.name), n.domain(), "" if n.value is None else n.show(n.value), n.meaning]
        for n in (as_shown(line.item) for line in condensed(system.variables))
    ]
    limits = [
        [
            system.constraint_names.short(c.name),
            Writer(system, parent(c.name)).relation(c),
            c.meaning,
        ]
        for c, _ in condensed([*system.constraints.values()])
    ]
    tables = [
        prose("", [system.title] if system.title else []),
        Table("Objectives", ["Sense", "Quantity", "Meaning"], goals),
        Table("Variables", ["Name", "Range", "Default", "Meaning"], variables),
        Table("Constraints", ["Name", "Relation", "Meaning"], limits),
    ]
    for path, (part, nodes, equations, _) in by_model(system).items():
        writer = Writer(system, path)
        rows = [[last(n.item.name), _definition(n, writer), n.item.meaning] for n in nodes]
        rows += [[last(e.name), writer.relation(e), e.meaning] for e, _ in equations]
        title = f"{path} ({part.title})" if path and part else path or "Quantities"
        tables.append(Table(title, ["Name", "Definition", "Meaning"], rows))
    return tables


def as_data(system: System) -> dict[str, Any]:
    """The layout of `hxopt show --json`. Formulas use the shortest names, and SI constants."""
    writer = Writer(system, None, stored=True)

    def entry(node: Node) -> dict[str, Any]:
        unit = node.unit.reported

        def number(value: float | None) -> float | None:
            return None if value is None or not math.isfinite(value) else unit.from_si(value)

        data: dict[str, Any] = {"unit": unit.text, "meaning": node.meaning}
        if node.kind == "derived":
            return {**data, "formula": writer.formula(node.formula)}
        data["value"] = number(node.value)
        if node.kind != "parameter":
            data |= {
                "lower": number(node.lower),
                "upper": number(node.upper),
                "integer": node.integer,
            }
        if node.kind == "variable" and node.options:
            data["choices"] = [node.label(option) or number(option) for option in node.options]
        return data

    kinds = {
        "variables": "variable",
        "parameters": "parameter",
        "unknowns": "unknown",
        "derived": "derived",
    }
    return {
        "case": system.title,
        "objectives": {system.names.short(goal.name): goal.sense for goal in system.objectives},
        "constraints": {
            system.constraint_names.short(k): writer.relation(c)
            for k, c in system.constraints.items()
        },
        "equations": {name: writer.relation(rule) for name, rule in system.equations.items()},
        **{key: {n.name: entry(n) for n in system.of_kind(kind)} for key, kind in kinds.items()},
    }
