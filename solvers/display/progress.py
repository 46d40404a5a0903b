"""Progress of long work, on standard error. Short work shows nothing."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from typing import Any

_QUIET_SECONDS = 2.0


def tell(text: str) -> None:
    """A line on standard error, if the program has one that works."""
    with suppress(AttributeError, OSError, ValueError):
        sys.stderr.write(text + "\n")
        sys.stderr.flush()


def _is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


class Progress:
    """A bar in a terminal, and a line now and then elsewhere."""

    def __init__(self, label: str, total: float) -> None:
        self._label, self._total = label, total
        self._due = time.monotonic() + _QUIET_SECONDS
        self._bar: Any = None

    def __enter__(self) -> Progress:
        return self

    def update(self, done: float) -> None:
        now, done = time.monotonic(), min(done, self._total)
        if now < self._due or (done == self._total and self._bar is None):
            return
        if not _is_terminal():
            tell(f"{self._label}: {done:,} of {self._total:,}")
            self._due = now + 10
            return
        if self._bar is None:
            from rich import console, progress

            self._bar = progress.Progress(
                console=console.Console(file=sys.stderr),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,  # rich would send what the host prints to the bar's stream.
                redirect_stderr=False,
            )
            self._bar.start()
            self._task = self._bar.add_task(self._label, total=self._total)
        self._bar.update(self._task, completed=done, refresh=True)
        self._due = now + 0.1

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()
