"""Reports: one HTML file that works offline."""

from __future__ import annotations

from typing import Any

from solvers.files import PathLike, check_target, write_text

ENDINGS = (".html", ".htm")


def report(result: Any, path: PathLike) -> None:
    """Write a report of any kind of result."""
    target = check_target(path, ENDINGS)
    from hxopt._report.page import render

    write_text(target, render(result))
