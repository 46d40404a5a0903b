"""A black box or a spline as a Pyomo `ExternalFunction`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from hxmodels.errors import InputError
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.spline import Spline


def _derivatives(f: BlackBox | Spline, args: Sequence[float], order: int) -> tuple[Any, Any, Any]:
    point, places = [float(arg) for arg in args], range(len(args))
    slopes = [f.slope(i).at(*point) for i in places if order >= 1]
    pairs = [(i, j) for j in places for i in range(j + 1) if order == 2]
    return f.at(*point), slopes, [f.slope(i).slope(j).at(*point) for i, j in pairs]


class SplineFunction(pyo.ExternalFunction):
    """A whole table, in the models that only hxopt's own solvers see."""

    def __init__(self, spline: Spline) -> None:
        self.spline = spline
        super().__init__()

    def _evaluate(self, args: Sequence[float], fixed: Any, fgh: int) -> tuple[Any, Any, Any]:
        return _derivatives(self.spline, args, fgh)

    def _pprint(self) -> tuple[Any, ...]:
        return [("spline", str(self.spline))], (), None, None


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
        return _derivatives(self.box, args, fgh)

    def _pprint(self) -> tuple[Any, ...]:
        return [("black box", str(self.box)), ("units", str(self.get_units()))], (), None, None
