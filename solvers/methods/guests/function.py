"""A user's function as a solver."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from formulations.flat import ranges
from formulations.flat.system import Array, System
from formulations.problems.pymoo_export import Columns
from hxmodels.errors import InputError, excerpt, listing
from solvers.methods.guests.chance import seeded
from solvers.methods.guests.guest import Guest, raised
from solvers.methods.guests.referee import Referee, Stop
from solvers.methods.guests.search import Search
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome

_ROUNDING = 1e-9


class Function(Guest):
    def check(self, system: System, run: Run) -> None:
        try:
            inspect.signature(self.given).bind(None, **run.options)
        except ValueError:  # Compiled code has no signature to read.
            return
        except TypeError as error:
            arguments = ", ".join(["search", *(f"{key}=..." for key in run.options)])
            raise InputError(f"Cannot call {self.name}({arguments}): {error}.") from None

    def __call__(self, system: System, run: Run) -> Outcome:
        self.check(system, run)
        columns, referee = Columns(system, 1, run.start), Referee(system, run)
        try:
            with seeded(run.seed):
                answer = self.given(Search(columns, referee), **run.options)
        except Stop:
            return referee.outcome(referee.best, f"{self.name} was ended before it returned")
        except (Exception, SystemExit) as error:
            return referee.failure(raised(self.name, error))
        try:
            point, notes = _design(columns, _row(columns, answer))
        except InputError as error:
            return referee.failure(f"{self.name} returned no design of this problem: {error}")
        outcome = referee.outcome(point, f"this is the design that {self.name} returned")
        outcome.notes += notes
        return outcome


def _row(columns: Columns, answer: Any) -> Array:
    """From a row, a mapping by names, or SciPy's result."""
    system, given = (
        columns.system,
        answer if hasattr(type(answer), "to_dict") else getattr(answer, "x", answer),
    )
    if isinstance(given, Mapping) or hasattr(type(given), "to_dict"):
        named = {system.names.find(str(key)): value for key, value in given.items()}
        if odd := named.keys() ^ {node.name for node in system.variables}:
            raise InputError(f"it must name every variable and no more, unlike {listing(odd)}.")
        given = [
            node.read(value, node.name) / factor
            if isinstance(value := named[node.name], str)
            else value
            for node, factor in zip(system.variables, columns.factors, strict=True)
        ]
    try:
        row = np.atleast_1d(np.squeeze(given))
    except (TypeError, ValueError):
        row = np.empty(0)
    if row.dtype.kind not in "biuf" or row.shape != columns.start.shape:
        text = excerpt(" ".join(repr(given).split()))
        raise InputError(f"{text} is not a number for each of {listing(columns.names)}.")
    return row.astype(float)


def _design(columns: Columns, row: Array) -> tuple[dict[str, float], list[str]]:
    """The point in SI, with rounding errors mended, and a warning for each choice that moved."""
    point, notes = {}, []
    for node, value in zip(columns.system.variables, (row * columns.factors).tolist(), strict=True):
        show, inside = node.unit.show, min(max(value, node.lower), node.upper)
        span = node.upper - node.lower
        size = max(abs(inside), min(span, node.unit.factor))
        if not np.isfinite(value):
            raise InputError(f"{node.name} is {value}.")
        if abs(value - inside) > _ROUNDING * size:
            side = "lower" if value < inside else "upper"
            raise InputError(
                f"{node.name} is {show(value)}, beyond its {side} bound of {show(inside)}."
            )
        nearest = float(ranges.allowed(node, np.array(value)))
        is_allowed = ranges.is_at(value, nearest)
        if node.options and not is_allowed:
            notes.append(
                f"The solver gave {node.name} as {show(value)}, which is none of its choices. "
                "This design has the nearest one."
            )
        point[node.name] = nearest if node.options or is_allowed else inside
    return point, notes
