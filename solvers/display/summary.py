"""A result as tables for people."""

from __future__ import annotations

import math
import re
from collections import Counter

from formulations.analysis.assess import assess, value_names
from formulations.analysis.starts import default_design
from formulations.analysis.validity import out_of_range
from formulations.problems.problem import system_of
from hxmodels.language.names import parent, split, unindexed
from hxmodels.language.units import Unit, figure
from hxmodels.tables import Table, prose
from solvers.display.values import short_name, shown, shown_columns
from solvers.findings import Findings, Limit

_RANKED = 6
_LARGE_FAMILY, _FIRST = 40, 3


def summary(result: Findings) -> list[Table]:
    return [
        prose("", headline(result)),
        conflict_table(result),
        _abridged(design_table(result), "quantities"),
        _abridged(limits_table(result, only_tight=result.solver != "rate"), "limits", alike=2),
        elasticity_table(result, _RANKED),
        alternatives_table(result),
        prose("Warnings", result.warnings),
    ]


def _abridged(table: Table, what: str, alike: int = 1) -> Table:
    """Of a large family's rows, the first few and the last. `alike` columns tell the family."""
    keys = [(unindexed(row[0]), *row[1:alike]) for row in table.rows]
    counts, seen, rows = Counter(keys), Counter[tuple[str, ...]](), []
    for key, row in zip(keys, table.rows, strict=True):
        seen[key] += 1
        if counts[key] <= _LARGE_FAMILY or seen[key] <= _FIRST or seen[key] == counts[key]:
            rows.append(row)
        elif seen[key] == _FIRST + 1:
            more = f"{key[0]}: {counts[key] - _FIRST - 1:,} more {what}"
            rows.append([more, *key[1:], *[""] * (len(row) - alike)])
    return Table(table.title, table.header, rows)


def design_table(result: Findings, beside_default: bool = True) -> Table:
    names = key_quantities(result)
    default = _default_column(result, names) if beside_default else None
    label = _label(result) if result.solver != "rate" and beside_default else "Value"
    header, *rows = zip(
        ["Quantity", *(short_name(result, name) for name in names)],
        *([default] if default else []),
        [label, *(shown(result, name) for name in names)],
        ["Meaning", *(meaning(result, name) for name in names)],
        strict=True,
    )
    width = len(header) - (not any(row[-1] for row in rows))
    return Table("", header[:width], [row[:width] for row in rows])


def _label(result: Findings) -> str:
    if result.status.endswith("optimal"):
        return "Optimum"
    return "Best found" if result.feasible else "Least violating"


def _default_column(result: Findings, names: list[str]) -> list[str] | None:
    """A heading and the default design's values, if there is one to set beside the result."""
    if result.problem is None or result.solver == "rate":
        return None
    system = system_of(result.problem)
    if not system.variables or any(node.value is None for node in system.variables):
        return None
    found = assess(system, default_design(system))
    si = dict(zip(value_names(system), found.values.tolist(), strict=True))
    feasible = found.feasible and not any(out_of_range(system, si, fatal=True))
    return [
        "Default design" + ", infeasible" * (not feasible),
        *(system.nodes[k].show(si[k]) if math.isfinite(si[k]) else "undefined" for k in names),
    ]


def headline(result: Findings) -> list[str]:
    status = result.status.replace("_", " ") + ", relaxed" * bool(result.relaxed)
    how = "rated" if result.solver == "rate" else f"{result.solver}, {result.seconds:.2g} s"
    lines = [f"{result.case or 'Problem'}: {status} ({how})"]
    if result.message:
        is_name = re.split(r"[ ,]", result.message)[0] in result.values
        first = result.message[0] if is_name else result.message[0].upper()
        lines.append(first + result.message[1:].rstrip(".") + ".")
    if result.bound is not None:
        name = next(iter(result.objectives))
        gap = "" if result.gap is None else f", a gap of {100 * result.gap:.3g} %"
        bound = f"{figure(result.bound)} {result.units[result._name(name)]}".strip()
        lines.append(f"Proved limit on {name}: {bound}{gap}.")
    return lines


def key_quantities(result: Findings) -> list[str]:
    """The objectives, the variables, and the derived quantities that the top models single out."""
    names = [*map(result._name, result.objectives), *result.variables]
    if result.problem is not None:
        system = system_of(result.problem)
        names += [name for name, node in system.nodes.items() if node.pinned]
        depth = 1 if "" not in system.parts or not system.parts[""].tags["summary"] else 0
        for path, part in system.parts.items():
            keys = part.tags["summary"].split() if not path or len(split(path)) <= depth else ()
            names += [system.names.find(f"{path}.{key}".lstrip(".")) for key in keys]
        if len(system.nodes) <= 40:
            names += [
                name
                for name, node in system.nodes.items()
                if node.kind != "parameter" and not node.group
            ]
    return list(dict.fromkeys(names))


def meaning(result: Findings, name: str) -> str:
    return "" if result.problem is None else system_of(result.problem).nodes[name].meaning


def _state(limit: Limit) -> str:
    if not limit.applies:
        return "off"
    return "active" if limit.active else "holds" if limit.satisfied else "VIOLATED"


def _declared_units(result: Findings) -> dict[str, Unit]:
    """The unit in which each constraint's margin is shown, where the problem is at hand."""
    if result.problem is None:
        return {}
    system = system_of(result.problem)
    return {
        system.constraint_names.short(k): c.unit.interval for k, c in system.constraints.items()
    }


def _is_binary(result: Findings, name: str) -> bool:
    """Such a variable is always at a bound."""
    if result.problem is None:
        return False
    node = system_of(result.problem).nodes[result._name(name)]
    return node.integer and (node.lower, node.upper) == (0, 1)


def limits_table(result: Findings, only_tight: bool = False) -> Table:
    """The constraints and the active bounds, the tightest first."""
    bounds = {k: x for k, x in result.bounds.items() if not _is_binary(result, parent(k))}
    limits = {**result.constraints, **(bounds if result.solver != "rate" else {})}
    priced = any(limit.shadow_price is not None for limit in limits.values())
    objective = result.units[result._name(next(iter(result.objectives)))] if priced else ""
    rows, units = [], _declared_units(result)
    for name, limit in sorted(
        limits.items(), key=lambda item: (item[1].satisfied, not item[1].active)
    ):
        if only_tight and limit.satisfied and not limit.active:
            continue
        margin = "undefined" * limit.applies
        if limit.applies and limit.margin is not None and limit.relative_margin is not None:
            unit = units.get(name)
            slack = f"{figure(limit.margin, 4)} {limit.unit}"
            slack = unit.show(limit.margin * unit.reported.factor, 4) if unit else slack
            margin = f"{slack} ({100 * limit.relative_margin:.3g} %)"
        price = ""
        if limit.active and limit.shadow_price is not None:
            per = f" per {limit.unit}" if limit.unit else ""
            price = f"{figure(limit.shadow_price, 4)} {objective}{per}"
            price += " (not unique)" * (not limit.price_unique)
        rows.append(
            [
                name,
                _state(limit),
                "0" if limit.active else " ".join(margin.split()),
                *[price] * priced,
            ]
        )
    spare = len(limits) - len(rows)
    off = ", or are off" * any(not limit.applies for limit in limits.values())
    title = "Limits" + (f" (and {spare} that hold with room to spare{off})" if spare else "")
    return Table(title, ["Limit", "State", "Margin", *["Shadow price"] * priced], rows)


def conflict_table(result: Findings) -> Table:
    limits = {**result.constraints, **result.bounds}
    rows = []
    for name in result.conflict:
        amount = result.relief.get(name)
        unit = (
            limits[name].unit
            if name in limits
            else result.units[result._name(name.rpartition(".")[0])]
        )
        rows.append(
            [name, "not enough alone" if amount is None else f"{figure(amount, 4)} {unit}".strip()]
        )
    return Table("These cannot all hold", ["Limit", "Would have to give by"], rows)


def elasticity_table(result: Findings, most: int) -> Table:
    ranked = [(k, v) for k, v in result.elasticities.items() if abs(v) > 1e-9][:most]
    rows = [
        [short_name(result, k), shown(result, k), f"{v:+.3g} %", meaning(result, k)]
        for k, v in ranked
    ]
    title = "Change in the optimum for 1 % more of a parameter (of a temperature, in kelvins)"
    return Table(title, ["Parameter", "Value", "Change", "Meaning"], rows)


def alternatives_table(result: Findings) -> Table:
    names = [*result.objectives, *(short_name(result, name) for name in result.variables)]
    header, rows = shown_columns([result, *result.alternatives], names)
    notes = [other.message for other in result.alternatives]
    return Table(
        "Next best",
        [*header, "Note"],
        [[*row, note] for row, note in zip(rows[1:], notes, strict=True)],
    )
