"""A black box as a Pyomo `ExternalFunction`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from hxmodels.errors import InputError
from hxmodels.language.algebra.black_box import BlackBox


class BlackBoxFunction(pyo.ExternalFunction):
    """It takes and gives SI, and has first and second derivatives."""

    def __init__(self, box: BlackBox, **keywords: Any) -> None:
        self.box = box
        self._function = str(box)
        super().__init__(**keywords)

    @property
    def _library(self) -> str:
        """Pyomo asks for this when it hands the model to a solver's executable."""
        raise InputError(
            f"The black box {self.box} is a Python function, which a .nl file cannot hold. "
            "Solve with SolverFactory('hxopt.ipopt'), or write the function as a formula."
        )

    def _evaluate(self, args: Sequence[float], fixed: Any, fgh: int) -> tuple[Any, Any, Any]:
        box, point, places = self.box, [float(arg) for arg in args], range(len(args))
        slopes = [box.slope(i).at(*point) for i in places if fgh >= 1]
        pairs = [(i, j) for j in places for i in range(j + 1) if fgh == 2]
        return box.at(*point), slopes, [box.slope(i).slope(j).at(*point) for i, j in pairs]

    def _pprint(self) -> tuple[Any, ...]:
        return [("black box", str(self.box)), ("units", str(self.get_units()))], (), None, None
