"""Data sheets: a service's unit on one page, for a browser or a spreadsheet."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hxmodels.errors import InputError
from solvers.files import PathLike, check_target, replacing, write_text

if TYPE_CHECKING:
    from solvers.results.result import Result

ENDINGS = (".html", ".htm", ".xlsx")


def datasheet(result: Result, path: PathLike) -> None:
    """Write the data sheet of a service's design or rating, as an `.html` page or an `.xlsx` file.

    It is in US units under `use_units("us")`, and else in SI. A rating that breaks limits has a
    sheet, which names them. A search that found no feasible design has none.
    """
    target = check_target(path, ENDINGS)
    from hxmodels.language.units.systems import chosen_system, use_units
    from hxopt._datasheet.service import sheet_of

    with use_units(chosen_system() or "si"):
        sheet = sheet_of(_with_problem(result))
    if target.suffix.lower() == ".xlsx":
        from hxopt._datasheet.workbook import workbook

        with replacing(target) as scratch:
            workbook(sheet).save(scratch)
    else:
        from hxopt._datasheet.page import render

        write_text(target, render(sheet))


def _with_problem(result: Any) -> Result:
    """A result from a file gets its problem back, which knows the streams' names and the layout."""
    from dataclasses import replace

    from formulations.problems.problem import rivals_of
    from hxopt._loading import problem_of
    from solvers.results.result import Result

    if not isinstance(result, Result):
        raise InputError(
            f"A data sheet needs one design, as solve and rate give, and this is a "
            f"{type(result).__name__}."
        )
    if result.problem is not None:
        return result
    problem = problem_of(result, "this saved result")
    return replace(result, problem=rivals_of(problem).get(result.type, problem))
