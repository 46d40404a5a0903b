"""The Pyomo model that is handed to users and to other solvers.

Pyomo walks an expression as a tree, visiting a shared branch each time that it is used. In a deep
graph, such as a flowsheet, `value` or a check of units would then take hours. So where a tree grows
too large, its branch becomes a variable with a defining equation.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from formulations.kernel import Weights
from formulations.pyomo_model import PyomoModel
from formulations.scaling import scales_at
from formulations.starts import find_start
from formulations.system import Node, System

_LARGEST_TREE = 300_000
_REPEATS = 10
"""About how often an elementary form uses each argument."""


class Exported(PyomoModel):
    def __init__(self, *args: Any) -> None:
        self.cuts: list[tuple[Any, Any, Any]] = []
        """Each such variable, its definition and its constraint, in order of dependence."""
        self._sizes: dict[int, tuple[Any, int]] = {}
        super().__init__(*args)

    def _size(self, node: Any) -> int:
        if not getattr(node, "is_expression_type", bool)():
            return 1
        if id(node) not in self._sizes:
            self._sizes[id(node)] = node, 1 + sum(map(self._size, node.args))
        return self._sizes[id(node)][1]

    def _cut(self, name: str, expression: Any, meaning: str) -> Any:
        units = {"units": pyo.units.get_units(expression)} if self._units else {}
        variable = self._place(name, pyo.Var(doc=meaning, **units))
        rule = self._place(f"{name}_definition", pyo.Constraint(expr=variable == expression))
        self.cuts.append((variable, expression, rule))
        return variable

    def shared(self, value: Any) -> Any:
        if self._size(value) * _REPEATS <= _LARGEST_TREE:
            return value
        known = [variable for variable, expression, _ in self.cuts if expression is value]
        return known[0] if known else self._cut(f"shared.term_{len(self.cuts) + 1}", value, "")

    def _define(self, node: Node, expression: Any) -> Any:
        if self._size(expression) <= _LARGEST_TREE:
            return super()._define(node, expression)
        return self._cut(node.name, expression, node.meaning)

    def load(
        self, system: System, point: Mapping[str, float], weights: Weights | None = None
    ) -> None:
        super().load(system, point, weights)
        for variable, expression, _ in self.cuts:
            try:
                variable.set_value(float(pyo.value(expression, exception=False)))
            except (ArithmeticError, TypeError, ValueError):
                variable.set_value(None)


def to_pyomo(
    system: System, block: Any = None, linked: Mapping[str, Any] | None = None, units: bool = True
) -> Exported:
    """A new Pyomo model with units, starting values and a `scaling_factor` suffix."""
    block = pyo.ConcreteModel(system.title or "problem") if block is None else block
    model = Exported(system, block, units, linked)
    scales = scales_at(system, find_start(system))
    model.load(system, scales.point)
    block.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    block.scaling_factor.update(model.factors(scales))
    for variable, _, rule in model.cuts:
        # A value that is all but zero, such as a residual, says nothing of its scale.
        factor = 1 / abs(variable.value) if abs(variable.value or 0) > 1e-9 else 1.0
        block.scaling_factor[variable] = block.scaling_factor[rule] = factor
    return model
