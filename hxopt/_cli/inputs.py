"""The files that a command reads, which none of its outputs may take the place of."""

from __future__ import annotations

import builtins
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from hxmodels.errors import InputError

_OUTPUTS = ("out", "plot", "report", "datasheet", "summary")
_OF_A_FOLDER = ("study.json", "details.json", "benchmark.json")


def _opened() -> list[Any]:
    return click.get_current_context().meta.setdefault("hxopt.opened", [])


@contextmanager
def noting_reads() -> Iterator[None]:
    """Note what a user's own program opens to read, such as the table behind a `.py` case."""
    opened, real = _opened(), builtins.open

    def noted(file: Any, mode: str = "r", *args: Any, **options: Any) -> Any:
        if isinstance(file, str | os.PathLike) and "r" in mode:
            opened.append(os.path.abspath(file))
        return real(file, mode, *args, **options)

    builtins.open = io.open = noted
    try:
        yield
    finally:
        builtins.open = io.open = real


def _is_same(one: Any, other: Any) -> bool:
    with suppress(OSError, ValueError):
        return os.path.realpath(one) == os.path.realpath(other) or os.path.samefile(one, other)
    return False


def _named(params: dict[str, Any]) -> Iterable[Any]:
    cases = params.get("case", ())
    yield from [cases] if isinstance(cases, str) else cases
    yield from (params[key] for key in ("rig", "table") if params.get(key))
    if "rig" in params:
        yield params["log"]


def check_outputs() -> None:
    """Refuse an output that is an input, a part of the study's folder, or another output."""
    params = click.get_current_context().params
    keys = [*_OUTPUTS, *["log"] * ("rig" not in params)]  # Only `monitor` reads its log.
    outputs = {f"--{key}": params[key] for key in keys if params.get(key) not in (None, "-")}
    for option, path in outputs.items():
        for source in (*_named(params), *_opened()):
            if os.path.isfile(source) and _is_same(path, source):
                raise InputError(
                    f"{option} {path} would overwrite {source}, which this command reads. "
                    "Choose another name."
                )
        for other in (key for key in outputs if key != option and _is_same(path, outputs[key])):
            raise InputError(f"{option} and {other} are both {path}. Choose another name for one.")
        if (folder := params.get("folder")) and _is_part_of(path, folder):
            raise InputError(f"{option} {path} is a part of the study in {folder}. Choose another.")


def _is_part_of(path: str, folder: str) -> bool:
    target = Path(os.path.realpath(path))
    is_inside = target.is_relative_to(os.path.realpath(folder))
    return is_inside and (target.name in _OF_A_FOLDER or target.parent.name == "runs")
