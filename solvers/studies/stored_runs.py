"""The runs of a folder as results, where their problem is not at hand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, get_type_hints

import numpy as np

from hxmodels.language.units import parse_unit
from solvers.findings import Findings, signed
from solvers.results.result import Result
from solvers.studies.folders.layout import Record


@cache
def _schema() -> Any:
    """The types of a result's fields, apart from its problem and its alternatives."""
    from pydantic import create_model

    hints = get_type_hints(Findings)
    del hints["problem"], hints["alternatives"]
    hints["history"] = list[tuple[int, float | None]]
    fields: dict[str, Any] = {name: (hint, ...) for name, hint in hints.items()}
    return create_model("Findings", __config__={"revalidate_instances": "always"}, **fields)


def checked(data: dict[str, Any], tails: Iterable[str] = ()) -> Result:
    """The result in this data. Raises if it could not be shown, or lacks one of these names."""
    result = Result.from_dict(data)
    _schema().model_validate(vars(result), strict=True)
    for unit in set(result.units.values()):
        parse_unit(unit)
    known = " ".join(f".{name} " for name in result.values)
    bounded = (bound.rpartition(".")[0] for bound in result.bounds)
    if any(f".{tail} " not in known for tail in (*tails, *result.objectives, *bounded)):
        raise ValueError("a name has no value")
    if not {*result.variables, *result.relaxed, *result.elasticities} <= result.values.keys():
        raise ValueError("a name has no value")
    if np.isnan(signed(result)).any() and result.feasible:
        raise ValueError("an objective has no value")
    return result


def read_result(record: Record) -> Result | None:
    """A run's result, or None if it broke."""
    swept = record["arguments"].get("values", {}).keys()
    return checked(record["value"], swept) if "value" in record else None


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
