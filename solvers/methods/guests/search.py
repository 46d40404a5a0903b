"""`Search`: all that a user's solver function is given."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.flat.system import Array, Mask
from hxmodels.errors import InputError, listing

if TYPE_CHECKING:
    from formulations.problems.pymoo_export import Columns
    from solvers.methods.guests.referee import Referee

_REMEMBERED = 4096


class Search:
    """A problem as arrays, for a solver function: `solver(search, **options)` returns a design.

    A design `x` has a number for each of `names`, in the units of results. The functions take one
    design, or a matrix with a row for each. A choice is evaluated at its nearest value, and
    everything else as it is given. Once `stopped` is true they end the solver, and the best design
    that it has evaluated is the result.

    names, lower, upper, start: the variables, their bounds, and a design to begin from.
    integer: for each variable, whether it must be whole.
    choices: the values that each choice may take, by its name.
    seed: for all that is random.
    """

    def __init__(self, columns: Columns, referee: Referee) -> None:
        self._columns, self._referee, nodes = columns, referee, columns.system.variables
        self.names: list[str] = list(columns.names)
        self.lower: Array = columns.lower.copy()
        self.upper: Array = columns.upper.copy()
        self.start: Array = columns.start.copy()
        self.integer: Mask = np.array([node.integer and not node.options for node in nodes])
        self.choices: dict[str, Array] = {
            name: np.array(node.options) / factor
            for name, node, factor in zip(self.names, nodes, columns.factors, strict=True)
            if node.options
        }
        self.seed: int = referee.run.seed
        self._unasked: dict[bytes, dict[int, Array]] = {}

    @property
    def stopped(self) -> bool:
        """Whether the time or the evaluations are used up, or Ctrl-C was pressed."""
        return bool(self._referee.run.clock.stopped)

    def objective(self, x: Any) -> Any:
        """The first objective, negated if it is maximised. It is infinite where it has no value."""
        return self._part(x, 0)[..., 0][()]

    def inequalities(self, x: Any) -> Array:
        """The scaled margin of each inequality. A design needs all of them at or above zero."""
        return self._part(x, 1)

    def equalities(self, x: Any) -> Array:
        """The scaled residual of each equality. A design needs all of them at zero."""
        return self._part(x, 2)

    def nearest(self, x: Any) -> Array:
        """The nearest design within the bounds, with whole numbers and choices as they must be."""
        return self._columns.allowed(self._rows(x))

    def _rows(self, x: Any) -> Array:
        rows = np.array(x, float)
        if rows.ndim > 2 or rows.shape[-1:] != (len(self.names),):
            raise InputError(
                f"A design is a row with a number for each of {listing(self.names)}, "
                f"but this has the shape {rows.shape}."
            )
        return rows

    def _part(self, x: Any, part: int) -> Array:
        """One evaluation serves each of the three functions once."""
        rows, columns, unasked = self._rows(x), self._columns, self._unasked
        batch = np.atleast_2d(rows)
        keys = [row.tobytes() for row in batch]
        values = [unasked.get(key, {}).pop(part, None) for key in keys]
        if new := [i for i, value in enumerate(values) if value is None]:
            rated = columns.rated(self._referee.assess(columns.given(batch[new], whole=False)))
            parts = [
                np.where(rated.evaluable[:, None], found, worst)
                for found, worst in zip(rated[:3], (np.inf, -np.inf, np.inf), strict=True)
            ]
            if len(unasked) > max(_REMEMBERED, len(batch)):
                unasked.clear()
            for i, *found in zip(new, *parts, strict=True):
                unasked[keys[i]] = dict(enumerate(found))
                values[i] = unasked[keys[i]].pop(part)
        width = (1, (~columns.equal).sum(), columns.equal.sum())[part]
        return np.array(values, float).reshape(*rows.shape[:-1], width)
