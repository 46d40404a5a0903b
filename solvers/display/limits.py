"""How the limits stand at a design: margins, shadow prices and reliefs."""

from __future__ import annotations

from dataclasses import replace

from formulations.flat.system import Constraint
from formulations.problems.problem import system_of
from hxmodels.language.names import parent
from hxmodels.language.units import Unit, parse_unit
from hxmodels.language.units.systems import for_people, is_converting
from hxmodels.tables import Table
from solvers.display.values import shown_rate, tabled_unit
from solvers.findings import Findings, Limit, shown_unit


def _state(limit: Limit) -> str:
    if not limit.applies:
        return "off"
    return "active" if limit.active else "holds" if limit.satisfied else "VIOLATED"


def broken_limits(result: Findings) -> list[str]:
    return [name for name, limit in result.constraints.items() if not limit.satisfied]


def rules_of(result: Findings) -> dict[str, Constraint]:
    """The constraints, under the names that the result has for them."""
    if result.problem is None:
        return {}
    system = system_of(result.problem)
    short = system.constraint_names.short
    return system.compiled(
        "constraints by short name", lambda: {short(k): c for k, c in system.constraints.items()}
    )


def margin_unit(result: Findings, name: str) -> Unit:
    """The unit in which people read the slack of a constraint or of a bound."""
    if name not in result.constraints:
        return tabled_unit(result, parent(name)).interval
    if (rule := rules_of(result).get(name)) is None:
        unit = parse_unit(result.constraints[name].unit)
        return for_people(replace(unit, level="difference"), name)
    named = [side[1] for side in (rule.left, rule.right) if side[0] == "name"]
    if is_converting() and named:
        unit = shown_unit(result, named[0])
        if unit.reported.factor == rule.unit.reported.factor:
            return unit.interval
    return for_people(rule.unit, name, rule.meaning).interval


def _priced_unit(result: Findings, name: str) -> Unit:
    """Prices and reliefs are in the units of results, unless a system has been chosen."""
    unit = margin_unit(result, name)
    return unit if is_converting() else unit.reported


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
    rows = []
    for name, limit in sorted(
        limits.items(), key=lambda item: (item[1].satisfied, not item[1].active)
    ):
        if only_tight and limit.satisfied and not limit.active:
            continue
        margin = "undefined" * limit.applies
        if limit.applies and limit.margin is not None and limit.relative_margin is not None:
            unit = margin_unit(result, name)
            slack = unit.show(limit.margin * unit.reported.factor, 4)
            margin = f"{slack} ({100 * limit.relative_margin:.3g} %)"
        price = ""
        if limit.active and limit.shadow_price is not None:
            objective = tabled_unit(result, next(iter(result.objectives)))
            price = shown_rate(limit.shadow_price, objective, _priced_unit(result, name), 4)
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


def savings_table(result: Findings) -> Table:
    rules, rows = rules_of(result), []
    for name, saving in result.savings.items():
        unit = tabled_unit(result, next(iter(result.objectives))).interval
        share = f" ({100 * saving / abs(result.objective):.2g} %)" if result.objective else ""
        gain = unit.show(unit.reported.to_si(saving), 4) + share
        rows.append([name, gain, rules[name].meaning if name in rules else ""])
    title = "Limits that decide" + " (there may be more)" * (not result.savings_proved)
    least = " at least" * (not result.savings_proved)
    return Table(title, ["Limit", f"Dropping it saves{least}", "Meaning"], rows)


def conflict_table(result: Findings) -> Table:
    rows = []
    for name in result.conflict:
        amount, unit = result.relief.get(name), _priced_unit(result, name)
        relief = "not enough alone" if amount is None else unit.show(unit.reported.to_si(amount), 4)
        rows.append([name, relief])
    return Table("These cannot all hold", ["Limit", "Would have to give by"], rows)
