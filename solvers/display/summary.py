"""A result as tables for people."""

from __future__ import annotations

import math
import re
from collections import Counter

from formulations.analysis.assess import assess, value_names
from formulations.analysis.starts import default_design
from formulations.analysis.validity import out_of_range
from formulations.flat.hints import has_own_catalogue
from formulations.problems.problem import system_of
from hxmodels.language.names import split, unindexed
from hxmodels.language.units import TEMPERATURE, Unit, coherent, figure
from hxmodels.language.units.systems import for_people
from hxmodels.tables import Table, prose
from solvers.display.limits import conflict_table, limits_table, savings_table
from solvers.display.sentences import retold
from solvers.display.values import short_name, shown, shown_columns, shown_rate, tabled_unit
from solvers.findings import Findings, meaning_of, own_unit, shown_unit

_RANKED = 6
_LARGE_FAMILY, _FIRST = 40, 3


def summary(result: Findings) -> list[Table]:
    return [
        ranking_table(result),
        prose("", [result.ranking_note] * bool(result.ranking_note)),
        prose("", headline(result)),
        conflict_table(result),
        _abridged(design_table(result), "quantities"),
        _abridged(limits_table(result, only_tight=result.solver != "rate"), "limits", alike=2),
        savings_table(result),
        *sensitivity_tables(result, _RANKED),
        alternatives_table(result),
        prose("Warnings", [retold(result, warning) for warning in result.warnings]),
        *(table for other in result.rivals.values() if other.feasible for table in summary(other)),
    ]


def ranking_table(result: Findings) -> Table:
    """The types of a service that was given a list of them."""
    results = {result.type: result, **result.rivals}
    names = [*dict.fromkeys(k for row in result.ranking for k, x in row.items() if type(x) is dict)]
    rows = []
    for row in result.ranking:
        cells = [shown(results[row["type"]], k) if k in row else "" for k in names]
        note = row.get("reason") or row["status"].replace("_", " ")
        rows.append([row["type"], *cells, note])
    return Table("Ranking", ["Type", *names, "Note"], rows)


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
        ["Meaning", *(meaning_of(result, name) for name in names)],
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
    if has_own_catalogue(system):  # A catalogue's defaults are no design for its duty.
        return None
    found = assess(system, default_design(system))
    si = dict(zip(value_names(system), found.values.tolist(), strict=True))
    feasible = found.feasible and not any(out_of_range(system, si, fatal=True))
    values = [
        system.nodes[k].label(si[k]) or shown_unit(result, k).show(si[k])
        if math.isfinite(si[k])
        else "undefined"
        for k in names
    ]
    return ["Default design" + ", infeasible" * (not feasible), *values]


def headline(result: Findings) -> list[str]:
    status = result.status.replace("_", " ") + ", relaxed" * bool(result.relaxed)
    how = "rated" if result.solver == "rate" else f"{result.solver}, {result.seconds:.2g} s"
    lines = [
        f"{result.case or 'Problem'}{f', as {result.type}' * bool(result.type)}: {status} ({how})"
    ]
    if result.message:
        is_name = re.split(r"[ ,]", result.message)[0] in result.values
        first = result.message[0] if is_name else result.message[0].upper()
        lines.append(first + retold(result, result.message)[1:].rstrip(".") + ".")
    if result.bound is not None:
        name = next(iter(result.objectives))
        gap = "" if result.gap is None else f", a gap of {100 * result.gap:.3g} %"
        unit = tabled_unit(result, name)
        bound = f"{figure(unit.from_result(result.bound))} {unit.label}".strip()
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


def sensitivity_tables(result: Findings, most: int) -> list[Table]:
    """A per cent of a temperature means nothing, so temperatures are ranked apart, by degrees."""
    shares, slopes = {}, {}
    for name, elasticity in result.elasticities.items():
        if abs(elasticity) <= 1e-9:
            continue
        if own_unit(result, name).dimension == TEMPERATURE:
            slopes[name] = elasticity * abs(result.objective or 0.0) / result[name]
        else:
            shares[name] = f"{elasticity:+.3g} %"
    changes = {}
    for name in sorted(slopes, key=lambda name: -abs(slopes[name]))[:most]:
        objective = tabled_unit(result, next(iter(result.objectives)))
        change = shown_rate(slopes[name], objective, _degree(), 3)
        changes[name] = " ".join(("+" * (slopes[name] > 0) + change).split())

    def table(title: str, first: str, found: dict[str, str]) -> Table:
        rows = [
            [short_name(result, k), shown(result, k), change, meaning_of(result, k)]
            for k, change in list(found.items())[:most]
        ]
        return Table(f"Change in the optimum {title}", [first, "Value", "Change", "Meaning"], rows)

    return [
        table("for 1 % more of a parameter", "Parameter", shares),
        table("for one degree more of a temperature", "Temperature", changes),
    ]


def _degree() -> Unit:
    return for_people(coherent(TEMPERATURE, "difference"))


def alternatives_table(result: Findings) -> Table:
    variables, others = result.variables, result.alternatives
    if result.problem is not None and has_own_catalogue(system_of(result.problem)):
        variables = [k for k in variables if any(x.values[k] != result.values[k] for x in others)]
    names = [*result.objectives, *(short_name(result, name) for name in variables)]
    header, rows = shown_columns([result, *result.alternatives], names)
    notes = [retold(other, other.message) for other in result.alternatives]
    return Table(
        "Next best",
        [*header, "Note"],
        [[*row, note] for row, note in zip(rows[1:], notes, strict=True)],
    )
