"""From a report's sections to its page. Whatever users wrote is escaped."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any

from latex2mathml.converter import convert
from markupsafe import Markup

from formulations.compilers.text.latex import by_model, lines_of
from formulations.problems.problem import system_of
from hxopt._report.sections import content
from hxopt._report.templates import environment
from hxopt._version import __version__
from solvers.display.plots import to_svg
from solvers.results.result import Result

_MOST_MODELS = 150
_FILES = files("hxopt._report")


def _equations(design: Result | None) -> list[dict[str, Any]]:
    """Each model's formulas as MathML, which browsers typeset with no script and no font to fetch.

    Only names and numbers reach the converter: meanings and labels stay text.
    """
    if design is None or design.problem is None:
        return []
    system, groups = system_of(design.problem), []
    for path, group in list(by_model(system).items())[:_MOST_MODELS]:
        derived = [line for line in group.nodes if line.item.kind == "derived"]
        lines = [
            (
                Markup(
                    convert(f"{left} {rest}", display="block").replace(
                        ' xmlns="http://www.w3.org/1998/Math/MathML"', ""
                    )
                ),
                meaning,
            )
            for left, rest, meaning in lines_of(system, path, group._replace(nodes=derived))
        ]
        if lines:
            groups.append({"name": path or "problem", "part": group.part, "lines": lines})
    return groups


def render(result: Any) -> str:
    found = content(result)
    script = (_FILES / "report.js").read_text(encoding="utf-8")
    templates = environment()
    templates.filters["html"] = lambda table: Markup(table.to_html() if table.rows else "")
    templates.filters["svg"] = lambda figure: Markup(to_svg(figure))
    settings = getattr(result, "settings", None)
    return templates.from_string((_FILES / "report.html").read_text(encoding="utf-8")).render(
        title=found.title,
        sections=[s for s in found.sections if s.figures or any(table.rows for table in s.tables)],
        equations=_equations(found.design),
        settings=settings and json.dumps(settings, indent=1, ensure_ascii=False, default=str),
        version=__version__,
        style=Markup((_FILES / "report.css").read_text(encoding="utf-8")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
