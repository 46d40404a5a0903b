"""From a service's result to its sheet."""

from __future__ import annotations

from hxmodels.errors import InputError, listing
from hxopt._datasheet import declared, process, shell_and_tube
from hxopt._datasheet.content import Sheet
from hxopt._datasheet.reading import Reader
from hxopt._datasheet.remarks import remarks, verdict
from hxopt._version import __version__
from solvers.findings import answered
from solvers.results.result import Result

_SCREENING = (
    "This is a screening design, not a code calculation or a guarantee. Have a manufacturer "
    "confirm it before you order."
)


def why_none(result: Result) -> str:
    """Why this result is no unit that a sheet could describe, or nothing if it is one."""
    if result.status == "failed":
        return f"the {'rating' if result.solver == 'rate' else 'solver'} failed"
    if not answered(result):
        return "no feasible design was found"
    if result.relaxed:
        return (
            f"the solver treated {listing(result.relaxed)} as continuous, so the design cannot be "
            "built. Use the default solver"
        )
    return ""


def sheet_of(result: Result) -> Sheet:
    read = Reader(result)
    if reason := why_none(result):
        raise InputError(f"There is no data sheet, because {reason}.")
    exchanger = declared if "sheet" in read.about else shell_and_tube
    construction = exchanger.construction(read)
    return Sheet(
        title=result.case or "Service",
        kind=read.about["kind"].capitalize(),
        verdict=verdict(result),
        streams=process.streams(read, exchanger.sides(read)),
        performance=process.performance(read),
        cost=process.cost(read),
        construction=construction,
        remarks=remarks(result, [*construction.notes, *process.notes(read)]),
        footer=f"{_SCREENING} Made by hxopt {__version__}.",
    )
