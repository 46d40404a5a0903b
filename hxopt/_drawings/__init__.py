"""Drawings of a design. Each is found from what the models say of themselves in their tags."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.errors import InputError, unknown_name
from solvers.files import PathLike
from solvers.results.result import Result

KINDS = {
    "bays": "bays",
    "plates": "pack",
    "tubes": "layout",
    "flowsheet": "links",
    "sankey": "exergy",
    "profile": "profile",
}
"""Each kind of drawing, and the tag that it needs."""


def tagged(result: Result, tag: str) -> dict[str, Any]:
    """The value of this tag on each model that has it, by the model's name."""
    from formulations.problems.problem import system_of

    parts = system_of(result.problem).parts if result.problem else {}
    return {path: part.tags[tag] for path, part in parts.items() if tag in part.tags}


def kinds_for(result: Result) -> list[str]:
    """The drawings that apply to this result."""
    if result.status == "failed":
        return []
    return [kind for kind, tag in KINDS.items() if tagged(result, tag)]


def draw(result: Result, kind: str, path: PathLike | None = None) -> Any:
    """Draw the "tubes" to scale, an air cooler's "bays", a pack of "plates", the "flowsheet", its
    exergy as a "sankey" diagram, or each exchanger's temperatures against its duty as a "profile".

    Returns the Matplotlib figure, and saves it if `path` is given.
    """
    from hxopt._drawings import bays, flowsheet, plates, profile, sankey, tubes
    from solvers.display.plots import finish

    if kind not in KINDS:
        raise unknown_name("drawing", str(kind), KINDS)
    if kind not in kinds_for(result):
        raise InputError(
            f"This result has nothing to draw as '{kind}'. It needs a design that can be "
            "evaluated, with its problem, and a model of that kind."
        )
    painters: dict[str, Callable[..., Any]] = {
        "bays": bays.paint,
        "plates": plates.paint,
        "tubes": tubes.paint,
        "flowsheet": flowsheet.paint,
        "sankey": sankey.paint,
        "profile": profile.paint,
    }
    return finish(painters[kind](result, tagged(result, KINDS[kind])), path)
