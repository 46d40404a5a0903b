"""Writing a file so that it is either whole or untouched."""

from __future__ import annotations

import json
import math
import os
import uuid
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from hxmodels.errors import InputError

PathLike = str | os.PathLike[str]
PLOT_ENDINGS = (".png", ".svg", ".pdf")


def check_target(path: PathLike, endings: Collection[str]) -> Path:
    """Refuse a file that could not be written, before any work is spent on it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the name of a file, but got a {type(path).__name__}.")
    target = Path(path)
    if target.suffix.lower() not in endings:
        raise InputError(f"{target} must end in {', '.join(endings)}.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}.")
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder.")
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch file beside the target, which takes its place when it is complete."""
    scratch = target.with_name(f".{uuid.uuid4().hex}.part{target.suffix.lower()}")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(target: Path, text: str) -> None:
    with replacing(target) as scratch:
        scratch.write_text(text, encoding="utf-8")


@contextmanager
def log_stream(log: TextIO | PathLike | None) -> Iterator[TextIO | None]:
    """A stream for a log. A file is added to as the work goes on, so that it can be watched."""
    if not isinstance(log, str | os.PathLike):
        if log is not None and not (hasattr(log, "write") and hasattr(log, "flush")):
            raise InputError(f"The log is {log!r}, but it must be a file's name or a text stream.")
        yield log
        return
    with ExitStack() as stack:
        target = check_target(log, (".log", ".txt"))
        try:
            stream = stack.enter_context(target.open("a", encoding="utf-8"))
        except OSError as error:
            raise InputError(f"Cannot write {target}: {error.strerror or error}.") from error
        yield stream


def to_json(data: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""

    def strict(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: strict(value) for key, value in item.items()}
        if isinstance(item, list | tuple):
            return [strict(value) for value in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    try:
        return json.dumps(data, allow_nan=False, default=str)
    except ValueError:
        return json.dumps(strict(data), allow_nan=False, default=str)
