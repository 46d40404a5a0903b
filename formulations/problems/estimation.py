"""Parameter estimation: a model against a table, as weighted residuals and their derivatives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from formulations.analysis.derivatives import jacobian
from formulations.analysis.starts import default_design
from formulations.compilers.kernel import evaluate
from formulations.flat.system import Array, System


class Residuals:
    """(model - observed)/sigma for every observation that is there, as a function of `names`."""

    def __init__(
        self,
        system: System,
        names: Sequence[str],
        inputs: Mapping[str, Array],
        observed: Mapping[str, Array],
        sigma: Mapping[str, Any],
    ) -> None:
        self.system, self.names = system, list(names)
        self._outputs = list(observed)
        self._observed = np.array(list(observed.values()))
        shape = self._observed.shape[1:]
        self._sigma = np.array([np.broadcast_to(sigma[name], shape) for name in observed])
        self._given = {**default_design(system), **inputs, "_rows": np.zeros(shape)}
        self.present = np.isfinite(self._observed) & np.isfinite(self._sigma)
        for column in inputs.values():
            self.present &= np.isfinite(column)

    def _at(self, x: Array) -> dict[str, Any]:
        return {**self._given, **dict(zip(self.names, x.tolist(), strict=True))}

    def __call__(self, x: Array) -> Array:
        model = np.array(list(evaluate(self.system, self._outputs, self._at(x)).values()))
        return ((model - self._observed) / self._sigma)[self.present]

    def slopes(self, x: Array) -> Array:
        """A row for each residual, and a column for each name."""
        found = jacobian(self.system, self._outputs, self.names, self._at(x))
        return (found.transpose(0, 2, 1) / self._sigma[..., None])[self.present]
