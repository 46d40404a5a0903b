"""The runs of a folder as results, where their problem is not at hand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from solvers.findings import Findings, signed
from solvers.results.result import Result
from solvers.studies.folders.layout import Record


@cache
def _schema() -> Any:
    """The types of a result's fields, apart from its problem and its alternatives."""
    from typing import get_type_hints

    from pydantic import create_model

    hints = get_type_hints(Findings)
    del hints["problem"], hints["alternatives"]
    hints["history"] = list[tuple[int, float | None]]
    fields: dict[str, Any] = {name: (hint, ...) for name, hint in hints.items()}
    return create_model("Findings", **fields)


def checked(data: dict[str, Any]) -> Result:
    """The result in this data. If it could not be shown or compared, this raises."""
    result = Result.from_dict(data)
    _schema().model_validate(vars(result), strict=True)
    if not set(result.variables) <= set(result.values):
        raise ValueError("a variable has no value")
    if result.feasible and any(value != value for value in signed(result)):
        raise ValueError("an objective has no value")
    return result


def read_result(record: Record) -> Result | None:
    """A run's result, or None if it broke."""
    return checked(record["value"]) if "value" in record else None


def unsolved(
    case: str, solver: str, message: str, like: Sequence[Result] = (), names: Iterable[str] = ()
) -> Result:
    """A result with no design. It has the quantities of other results, or else these names."""
    units = dict(like[0].units) if like else dict.fromkeys(names, "")
    empty = Result(case, solver, "failed", message, {}, {}, dict.fromkeys(units), units, [], {})
    if not like:
        return empty
    objectives, senses = dict.fromkeys(like[0].objectives), dict(like[0].senses)
    return replace(empty, objectives=objectives, senses=senses, variables=list(like[0].variables))
