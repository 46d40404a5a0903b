"""What every solver hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal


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
    savings: dict[str, float] = field(default_factory=dict)
    """By how much the signed objective would fall without each constraint, if by anything."""
    savings_proved: bool = True
    """False if the search for those was cut short, so that there may be more."""
