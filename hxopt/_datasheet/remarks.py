"""What a sheet says in words: how the unit stands, what was proved, and what to beware of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hxmodels.errors import counted
from hxopt._datasheet.content import Remark
from solvers.display.limits import broken_limits, limits_table, rules_of, savings_table
from solvers.display.sentences import retold
from solvers.display.summary import headline
from solvers.display.values import shown
from solvers.results.result import Result

_CLAIMS = {
    "globally_optimal": "It is proved to be the best of the units that were open to the search.",
    "locally_optimal": "It is a local optimum, so there may be a better unit.",
    "feasible": "It is not proved to be the best.",
}


def verdict(result: Result) -> Remark:
    if not result.feasible:
        names = broken_limits(result)
        text = f"The unit breaks {counted(len(names), 'limit')}: {', '.join(names)}."
        return Remark("Rating: NOT FEASIBLE", text if names else result.message, is_alarm=True)
    if result.solver == "rate":
        return Remark("Rating: feasible", "The unit meets every limit that was checked.")
    status = result.status.replace("_", " ")
    return Remark(f"Design: {status}", f"The unit meets its limits. {_CLAIMS[result.status]}")


def _breach(result: Result, name: str, margin: str) -> Remark:
    rule = rules_of(result).get(name)
    asks = f" It asks: “{rule.meaning}”." if rule and rule.meaning else ""
    return Remark("Broken", f"{name}: the margin is {margin}.{asks}", is_alarm=True)


def _others(result: Result) -> str:
    def told(row: dict[str, Any]) -> str:
        if "reason" in row:
            return f"{row['type']}: {row['reason']}"
        return f"{row['type']}: {shown(result.rivals[row['type']], 'total_cost')} in total."

    return " ".join([*map(told, result.ranking[1:]), result.ranking_note]).strip()


def remarks(result: Result, notes: Sequence[str]) -> list[Remark]:
    margins = {name: margin for name, _, margin, *_ in limits_table(result).rows}
    found = [_breach(result, name, margins[name]) for name in broken_limits(result)]
    found += [Remark("Warning", retold(result, warning)) for warning in result.warnings]
    found.append(Remark("Ranking", _others(result)))
    found.append(Remark("Basis", " ".join(notes)))
    if result.solver != "rate":
        found.append(Remark("Search", " ".join(headline(result)[1:])))
    if savings := savings_table(result).rows:
        gains = "; ".join(f"{name}, {gain}" for name, gain, _ in savings)
        least = " at least" * (not result.savings_proved)
        found.append(Remark("Deciding", f"Dropping one limit would save{least}: {gains}."))
    return [remark for remark in found if remark.text]
