"""The clock of a solve or a study."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hxmodels.errors import InputError


class Clock:
    """Says when to stop: at the time limit, at a budget of evaluations, or after Ctrl-C."""

    budget: float = math.inf
    spent = 0
    reserve = 0
    """The evaluations kept back from the budget, for a solver that stops only between steps."""

    def __init__(self, time_limit: float | None = None, within: Clock | None = None) -> None:
        """A clock `within` another is interrupted when that one stops."""
        if time_limit is not None and not (isinstance(time_limit, int | float) and time_limit > 0):
            raise InputError(f"The time limit is {time_limit!r}, but it must be positive seconds.")
        self._start = time.perf_counter()
        self.limit = math.inf if time_limit is None else time_limit
        self._within, self._interrupted = within, False

    def share(self, parts: int) -> Clock:
        """A clock for the next of so many parts of the work."""
        seconds = (
            None if self.limit == math.inf else float(f"{max(self.remaining, 1e-3) / parts:.3g}")
        )
        clock = Clock(seconds, within=self)
        clock.budget = self.budget if self.budget == math.inf else max(self.budget // parts, 1)
        return clock

    @property
    def interrupted(self) -> bool:
        return self._interrupted or bool(self._within and self._within.stopped)

    def interrupt(self) -> None:
        self._interrupted = True

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)

    @property
    def stopped(self) -> str:
        """Why the work must stop, or nothing if it may go on."""
        if self.interrupted:
            return "interrupted"
        if self.spent + self.reserve >= self.budget:
            return f"stopped at the budget of {self.budget:,} evaluations"
        return "" if self.remaining else f"stopped at the time limit of {self.limit:g} s"

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let a first Ctrl-C ask the solver to stop. A second one is an ordinary interrupt."""

        def handle(*_: Any) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()

        ours = threading.current_thread() is threading.main_thread() and (
            signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
