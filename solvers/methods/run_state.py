"""What every solver is given: its settings, and the count of its work."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, TextIO

from hxmodels.errors import InputError, unknown_name
from solvers.clock import Clock

PROOF_SECONDS = 60.0
"""How long `global` runs if it is given no time limit."""


class SolverMissingError(InputError):
    """A solver is not installed. The message has the command that installs it."""


def missing(solver: str, package: str, extra: str) -> SolverMissingError:
    return SolverMissingError(
        f"The solver '{solver}' is not installed. Run: pip install {package} "
        f"(or install hxopt with its '{extra}' extra)."
    )


class Default(int):
    """An argument that the user did not give, so that a pymoo algorithm's own setting holds."""


SEED, KEEP = Default(0), Default(1)


@dataclass
class Run:
    """The settings of one solve, and the count of its work."""

    clock: Clock = field(default_factory=Clock)
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    keep: int = 1
    """How many of the best designs to return, where the solver can tell."""
    prices_limits: bool = False
    """Whether a proved catalogue is searched again for what each of its limits costs."""
    widely: bool = True
    """False for one start of many, which keeps to its own basin."""
    evaluations: int = 0
    effort: float = 0.0
    """The work of the local solves, in iterations of a small problem.

    Searches are budgeted by this and not by the clock, so that one seed gives one answer.
    """
    history: list[tuple[int, float]] = field(default_factory=list)
    """The evaluations after which a better feasible design was known, and its signed objective."""
    most_iterations: int = 500
    """Of one call of IPOPT, unless the options say otherwise."""
    log: TextIO | None = None
    """Where the solvers' own accounts of their work go, if the user asked for them."""
    tested: bool = True
    """Whether the design of a user's solver is put to the test of an optimum."""

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "evaluations":  # The clock holds the budget, and helpers' runs share it.
            self.clock.spent = max(self.clock.spent, value)

    def say(self, text: str) -> None:
        """Add a line to the log."""
        if self.log:
            with suppress(BrokenPipeError):
                print(text, file=self.log, flush=True)

    def affords(self, count: int, share: float) -> int:
        """How many of these evaluations fit in a share of what is left of the budget."""
        return int(min(count, max(share * (self.clock.budget - self.evaluations), 1)))

    def improve(self, objective: float, evaluations: int | None = None) -> None:
        if not self.history or objective < self.history[-1][1]:
            count = self.evaluations if evaluations is None else evaluations
            self.history.append((count, float(objective)))

    @contextmanager
    def aside(self, **options: Any) -> Iterator[Run]:
        """A run for a helping solver, with options of its own. Only its work counts here."""
        helper = replace(self, options=options, history=[])
        yield helper
        self.evaluations, self.effort = helper.evaluations, helper.effort

    @contextmanager
    def briefly(self, iterations: int) -> Iterator[None]:
        before, self.most_iterations = self.most_iterations, min(iterations, self.most_iterations)
        try:
            yield
        finally:
            self.most_iterations = before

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
