"""The Pyomo model that is handed to users and to other solvers.

Pyomo walks an expression as a tree, visiting a shared branch each time that it is used. In a deep
graph, such as a flowsheet, `value` or a check of units would then take hours. So where a tree grows
too large, its branch becomes a variable with a defining equation.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.network import Port

from formulations.analysis.scaling import scales_at
from formulations.analysis.starts import find_start
from formulations.compilers.kernel import Kernel
from formulations.compilers.pyomo_model import PyomoModel
from formulations.compilers.tape import Weights
from formulations.flat.formula import Formula
from formulations.flat.names import join
from formulations.flat.scales import quantity_size
from formulations.flat.system import Node, System

_DEEP = 100_000
"""A model with no tree larger than this keeps all its expressions."""
_LARGEST_TREE = 2000
_REPEATS = 10
"""About how often an elementary form uses each argument."""


class Exported(PyomoModel):
    def __init__(self, system: System, *args: Any, largest: float = math.inf) -> None:
        self._largest = largest
        self.cuts: list[tuple[Any, Any, Any]] = []
        """Each such variable, its definition and its constraint, in order of dependence."""
        self._sizes: dict[int, tuple[Any, int]] = {}
        ports = {
            join(path, name): members
            for path, part in system.parts.items()
            for name, members in part.tags.get("ports", {}).items()
        }
        self._in_ports = {formula for members in ports.values() for formula in members.values()}
        super().__init__(system, *args)
        for name, members in ports.items():
            self._place(name, self._port(name, members))

    def _port(self, name: str, members: Mapping[str, Formula]) -> Any:
        """Members are indexed by the time 0, as those of a steady IDAES flowsheet are."""
        port = Port()
        port.construct()
        for key, formula in members.items():
            member = pyo.Expression([0.0], initialize={0.0: self.build(formula)})
            port.add(self._place(f"{name}_{key}", member), key)
        return port

    def _is_variable(self, node: Node) -> bool:
        return super()._is_variable(node) or ("name", node.name) in self._in_ports

    def _size(self, node: Any) -> int:
        if not getattr(node, "is_expression_type", bool)():
            return 1
        if id(node) not in self._sizes:
            self._sizes[id(node)] = node, 1 + sum(map(self._size, node.args))
        return self._sizes[id(node)][1]

    def largest_tree(self) -> int:
        return max(map(self._size, self.named.values()), default=0)

    def _cut(self, name: str, expression: Any, meaning: str) -> Any:
        units = {"units": pyo.units.get_units(expression)} if self._units else {}
        variable = self._place(name, pyo.Var(doc=meaning, **units))
        rule = self._place(f"{name}_definition", pyo.Constraint(expr=variable == expression))
        self.cuts.append((variable, expression, rule))
        return variable

    def shared(self, value: Any) -> Any:
        if self._size(value) * _REPEATS <= self._largest:
            return value
        known = [variable for variable, expression, _ in self.cuts if expression is value]
        return known[0] if known else self._cut(f"shared.term_{len(self.cuts) + 1}", value, "")

    def _define(self, node: Node, expression: Any) -> Any:
        if self._size(expression) <= self._largest:
            return super()._define(node, expression)
        return self._cut(node.name, expression, node.meaning)

    def load(
        self, system: System, point: Mapping[str, float], weights: Weights | None = None
    ) -> None:
        super().load(system, point, weights)
        for variable, expression, _ in self.cuts:
            variable.set_value(_value(expression))


def _value(expression: Any) -> float | None:
    try:
        return float(pyo.value(expression, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        return None


def to_pyomo(
    system: System, block: Any = None, linked: Mapping[str, Any] | None = None, units: bool = True
) -> Exported:
    """A new Pyomo model with units, starting values and a `scaling_factor` suffix."""
    block = pyo.ConcreteModel(system.title or "problem") if block is None else block
    deep = system.compiled(
        "deep", lambda: Exported(system, pyo.ConcreteModel(), False).largest_tree() > _DEEP
    )
    model = Exported(system, block, units, linked, largest=_LARGEST_TREE if deep else math.inf)
    scales = scales_at(system, find_start(system))
    model.load(system, scales.point)
    block.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    block.scaling_factor.update(model.factors(scales))
    # A quantity may be all but zero, as a residual is, and then only its terms show its scale.
    cut = {id(variable) for variable, _, _ in model.cuts}
    names = [name for name, component in model.named.items() if id(component) in cut]
    found = Kernel(system, [quantity_size(name, system) for name in names])(system, scales.point)
    sizes = {id(model.named[name]): size for name, size in zip(names, found.tolist(), strict=True)}
    for variable, _, rule in model.cuts:
        size = sizes.get(id(variable), abs(variable.value or 0.0))
        block.scaling_factor[variable] = block.scaling_factor[rule] = 1 / size if size > 0 else 1.0
    return model
