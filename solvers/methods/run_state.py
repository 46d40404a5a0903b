"""What every solver is given, and what every solver hands back."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Literal

from hxmodels.errors import InputError, unknown_name


class SolverMissingError(InputError):
    """A solver is not installed. The message has the command that installs it."""


def missing(solver: str, package: str, extra: str) -> SolverMissingError:
    return SolverMissingError(
        f"The solver '{solver}' is not installed. Run: pip install {package} "
        f"(or install hxopt with its '{extra}' extra)."
    )


def check_count(name: str, count: Any, least: int = 1) -> int:
    if not isinstance(count, Integral) or int(count) < least:
        raise InputError(f"{name} is {count!r}, but it must be a whole number from {least} up.")
    return int(count)


class Clock:
    """Says when to stop: at the time limit, or after Ctrl-C."""

    def __init__(self, time_limit: float | None = None, within: Clock | None = None) -> None:
        """A clock `within` another is interrupted when that one stops."""
        if time_limit is not None and not (isinstance(time_limit, int | float) and time_limit > 0):
            raise InputError(f"The time limit is {time_limit!r}, but it must be positive seconds.")
        self._start = time.perf_counter()
        self.limit = math.inf if time_limit is None else time_limit
        self._within, self._interrupted = within, False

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


@dataclass
class Run:
    """The settings of one solve, and the count of its work."""

    clock: Clock = field(default_factory=Clock)
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    keep: int = 1
    """How many of the best designs to return, where the solver can tell."""
    evaluations: int = 0
    history: list[tuple[int, float]] = field(default_factory=list)
    """The evaluations after which a better feasible design was known, and its signed objective."""

    def improve(self, objective: float, evaluations: int | None = None) -> None:
        if not self.history or objective < self.history[-1][1]:
            count = self.evaluations if evaluations is None else evaluations
            self.history.append((count, float(objective)))

    @contextmanager
    def aside(self, **options: Any) -> Iterator[Run]:
        """A run for a helping solver, with options of its own. Only its evaluations count here."""
        helper = replace(self, options=options, history=[])
        yield helper
        self.evaluations = helper.evaluations

    def settings(self, **defaults: float) -> dict[str, Any]:
        """The options of a solver that takes only these, all of them positive numbers."""
        for key, value in self.options.items():
            if key not in defaults:
                raise unknown_name("option of this solver", key, defaults)
            kind = int if isinstance(defaults[key], int) else int | float
            if not isinstance(value, kind) or value <= 0:
                wanted = "whole number" if kind is int else "number"
                raise InputError(
                    f"The option {key} is {value!r}, but it must be a positive {wanted}."
                )
        return {**defaults, **self.options}


@dataclass(frozen=True)
class Prices:
    """Derivatives of the signed objective at an optimum, in SI."""

    constraints: dict[str, float]
    """For each unit by which an inequality is loosened, or an equation's right side rises."""
    bounds: dict[tuple[str, str], float]
    """Likewise, by variable and "lower" or "upper"."""
    parameters: dict[str, float]
    shared: frozenset[Any] = frozenset()
    """The constraints and bounds whose multipliers are not unique."""


@dataclass
class Outcome:
    """A solver's claim. It becomes a result only after the kernel has checked it."""

    point: dict[str, float]
    claim: Literal["global", "local", "none", "infeasible", "failed"] = "none"
    """The solver has shown an optimum, nothing, or that no design is feasible; or it broke."""
    message: str = ""
    weights: dict[str, list[float]] = field(default_factory=dict)
    relaxed: tuple[str, ...] = ()
    bound: float | None = None
    """A proved lower limit on the signed objective."""
    prices: Prices | None = None
    solver: str = ""
    """The solver that did the work, if it is not the one that was asked."""
    notes: list[str] = field(default_factory=list)
    others: list[Outcome] = field(default_factory=list)
    """The next best designs, or the other local optima."""
