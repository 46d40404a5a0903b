"""A problem's variables, constraints and equations, as tables and as plain data."""

from __future__ import annotations

import math
from typing import Any

from formulations.compilers.latex import Writer, by_model
from formulations.flat.system import Node, System
from hxmodels.tables import Table, prose


def definition(node: Node, writer: Writer) -> str:
    return writer.formula(node.formula) if node.kind == "derived" else node.describe()


def overview(system: System) -> list[Table]:
    short = system.names.short
    goals = [
        [goal.sense, short(goal.name), system.nodes[goal.name].meaning]
        for goal in system.objectives
    ]
    variables = [
        [short(n.name), n.domain(), "" if n.value is None else n.show(n.value), n.meaning]
        for n in system.variables
    ]
    limits = [
        [
            system.constraint_names.short(name),
            Writer(system, name.rpartition(".")[0]).relation(c),
            c.meaning,
        ]
        for name, c in system.constraints.items()
    ]
    tables = [
        prose("", [system.title] if system.title else []),
        Table("Objectives", ["Sense", "Quantity", "Meaning"], goals),
        Table("Variables", ["Name", "Range", "Default", "Meaning"], variables),
        Table("Constraints", ["Name", "Relation", "Meaning"], limits),
    ]
    for path, (nodes, equations, _) in by_model(system).items():
        writer = Writer(system, path)
        rows = [[n.name.rpartition(".")[2], definition(n, writer), n.meaning] for n in nodes]
        rows += [[e.name.rpartition(".")[2], writer.relation(e), e.meaning] for e in equations]
        title = (
            f"{path} ({system.parts[path].title})"
            if path and path in system.parts
            else path or "Quantities"
        )
        tables.append(Table(title, ["Name", "Definition", "Meaning"], rows))
    return tables


def as_data(system: System) -> dict[str, Any]:
    """The layout of `hxopt show --json`. Formulas use the shortest names, and SI constants."""
    writer = Writer(system, None)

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
