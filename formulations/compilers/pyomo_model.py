"""The Pyomo compiler: a block for each model, with named expressions and mutable parameters.

A derived quantity becomes an `Expression`, not a variable with an equation. So a solver moves only
the decision variables and the unknowns, and every iterate is a design that means something.
"""

from __future__ import annotations

import math
import re
from collections.abc import Container, Mapping, Sequence
from functools import cache
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from formulations.compilers.pyomo_call import BlackBoxFunction, SplineFunction
from formulations.compilers.tape import Weights
from formulations.compilers.target import ARITHMETIC, Target
from formulations.flat.formula import Formula, names_in, unfold
from formulations.flat.scales import Scales
from formulations.flat.structure import structure
from formulations.flat.system import Constraint, Node, System
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.primitives import ELEMENTARY
from hxmodels.language.algebra.spline import Spline
from hxmodels.language.names import last, parent, suffixed
from hxmodels.language.units import BASE_UNITS, NONE, Dimension

_CONTENT = {pyo.Var: "domain", pyo.Param: "initialize"}


@cache
def pyomo_unit(dimension: Dimension) -> Any:
    """Pyomo's coherent SI unit for a dimension."""
    unit = pyo.units.dimensionless
    for base, power in zip(BASE_UNITS, dimension, strict=True):
        if power:
            if base not in pyo.units.pint_registry:
                pyo.units.load_definitions_from_strings(["USD = [currency]"])
            factor = getattr(pyo.units, base) ** (int(power) if power % 1 == 0 else float(power))
            unit = factor if unit is pyo.units.dimensionless else unit * factor
    return pyo.units.get_units(unit)


class PyomoModel(Target):
    """A system as Pyomo components on `block`, with the means to update its numbers.

    `linked` maps names to existing Pyomo expressions that stand in for those quantities.
    """

    functions = {  # noqa: RUF012
        **ARITHMETIC,
        **{name: getattr(pyo, name) for name in (*ELEMENTARY, "sqrt")},
        "where": lambda test, then, otherwise: pyo.Expr_if(IF=test, THEN=then, ELSE=otherwise),
    }

    def __init__(
        self, system: System, block: Any, units: bool, linked: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(system.nodes)
        self.block, self._units = block, units
        self.picks: dict[str, Any] = {}
        """For each free choice, its binary variables, in the order of its options."""
        self.one_of: dict[str, Any] = {}
        self._blocks = {"": block}
        self._pools: dict[Any, Any] = {}
        self._boxes: dict[BlackBox | Spline, Any] = {}
        self.named.update(linked or {})
        self._fill(system)

    def _fill(self, system: System) -> None:
        linked = set(self.named)
        for node in system.nodes.values():
            if node.kind != "derived" and node.name not in self.named:
                self.named[node.name] = self._declare(node)
        self._held = {k: self.named[k] for k in system.parameters if k not in linked}
        self._values = dict(system.parameters)
        wanted = self._wanted(system)
        for step in structure(system).steps:
            if isinstance(step, str) and step in wanted and step not in linked:
                node = system.nodes[step]
                self.named[step] = self._define(node, self.build(node.formula))
        self.equations = {name: self._equate(e) for name, e in system.equations.items()}
        self.rules = {name: self._constrain(c) for name, c in system.constraints.items()}
        self.objectives = []
        for i, objective in enumerate(system.objectives):
            sense = pyo.minimize if objective.sign > 0 else pyo.maximize
            component = pyo.Objective(expr=self.named[objective.name], sense=sense)
            self.objectives.append(
                self._place(f"objective_{i + 1}" if i else "objective", component)
            )
            if i:
                component.deactivate()

    def _wanted(self, system: System) -> Container[str]:
        """The derived quantities to build. A solver needs none that are only reported."""
        rules = (*system.equations.values(), *system.constraints.values())
        names = [name for rule in rules for name in names_in(rule.margin)]
        return structure(system).needed([*names, *(goal.name for goal in system.objectives)])

    def number(self, value: float) -> Any:
        return int(value) if value.is_integer() and abs(value) < 1e9 else value

    def amount(self, value: float, dimension: Dimension) -> Any:
        return value * pyomo_unit(dimension) if self._units else value

    def pick(self, choice: Node, cells: Sequence[Formula]) -> Any:
        cell_of = choice.cells(cells)
        picks = self.picks[choice.name].values()
        return sum(p * self.build(cell_of[v]) for p, v in zip(picks, choice.options, strict=True))

    def call(self, box: BlackBox, *args: Any) -> Any:
        if box not in self._boxes:
            units = {}
            if self._units:
                gives, *takes = (
                    pyomo_unit(unit.dimension) for unit in (box.routine.unit, *box.routine.takes)
                )
                units = {"units": gives, "arg_units": takes}
            name = re.sub(r"\W", "_", str(box)) + "_function"
            self._boxes[box] = self._place(name, BlackBoxFunction(box, **units))
        return self._boxes[box](*args)

    def look_up(self, spline: Spline, *args: Any) -> Any:
        if spline not in self._boxes:
            self._boxes[spline] = self._place(f"_spline_{spline.digest}", SplineFunction(spline))
        return self._boxes[spline](*args)

    def _block(self, path: str, kind: Any = pyo.Block) -> Any:
        if path not in self._blocks:
            self._blocks[path] = self._add(path, kind, None)
        return self._blocks[path]

    def _place(self, name: str, component: Any) -> Any:
        path, key = (parent(name), last(name)) if "[" in name else name.rpartition(".")[::2]
        block = self._block(path)
        while hasattr(block, key):  # Pyomo has taken `name`, `index` and the like.
            key += "_"
        block.add_component(key, component)
        return component

    def _add(self, name: str, kind: Any, content: Any, **about: Any) -> Any:
        """A scalar component. Its content is a domain, a value, an expression or nothing."""
        if (
            name.endswith("]")
            and kind in (pyo.Var, pyo.Expression, pyo.Constraint)
            and not self._units
        ):
            return self._pooled(name, kind, content)
        given = {"concrete": True} if content is None else {_CONTENT.get(kind, "expr"): content}
        return self._place(name, kind(**given, **about))

    def _pooled(self, name: str, kind: Any, content: Any) -> Any:
        """Pyomo adds a member to a component in a third of the time that it takes for a new one."""
        if kind not in self._pools:
            pool = kind(pyo.Any, **({"dense": False} if kind is pyo.Var else {}))
            self._pools[kind] = self._place(f"_{kind.__name__}", pool)
        pool = self._pools[kind]
        key = name, len(pool)
        if kind is pyo.Var:
            pool[key].domain = content
        else:
            pool[key] = content
        return pool[key]

    def _define(self, node: Node, expression: Any) -> Any:
        return self._add(node.name, pyo.Expression, expression, doc=node.meaning)

    def _is_variable(self, node: Node) -> bool:
        """Whether a parameter is a fixed `Var`, which users can free, and not a `Param`."""
        return node.design and not node.rows

    def _declare(self, node: Node) -> Any:
        dimension = node.unit.dimension
        about = {"doc": node.meaning}
        if self._units and dimension != NONE:
            about["units"] = pyomo_unit(dimension)
        if node.kind == "parameter" and not self._is_variable(node):
            value = node.value or 0.0
            return self._add(node.name, pyo.Param, value, mutable=True, within=pyo.Reals, **about)
        if node.kind == "variable" and node.options:
            return self._choose(node)
        domain = pyo.Integers if node.integer and node.kind == "variable" else pyo.Reals
        variable = self._add(node.name, pyo.Var, domain, **about)
        if node.kind == "parameter":
            variable.fix(node.value)
        return variable

    def _choose(self, node: Node) -> Any:
        """A choice is one binary for each option, of which exactly one is set."""
        labels = [node.label(option) or option for option in node.options]
        picks = self.picks[node.name] = self._binaries(suffixed(node.name, "_is"), labels)
        self.one_of[node.name] = self._add(
            suffixed(node.name, "_is_one"), pyo.Constraint, sum(picks.values()) == 1
        )
        value = sum(p * option for p, option in zip(picks.values(), node.options, strict=True))
        value = value * self.amount(1, node.unit.dimension)
        return self._add(node.name, pyo.Expression, value, doc=node.meaning)

    def _binaries(self, name: str, labels: list[Any]) -> Any:
        return self._place(name, pyo.Var(labels, domain=pyo.Binary))

    def _equate(self, equation: Constraint) -> Any:
        if equation.sense == "==":
            return self._constrain(equation)
        worst, cases = self.build(equation.left), map(self.build, unfold(equation.right))
        rules = [worst >= case if equation.sense == ">=" else worst <= case for case in cases]
        return self._place(
            equation.name, pyo.Constraint(range(len(rules)), rule=dict(enumerate(rules)))
        )

    def _constrain(self, constraint: Constraint) -> Any:
        left, right = self.build(constraint.left), self.build(constraint.right)
        # Pyomo would turn an equation round, and would refuse a relation of two numbers.
        if not is_potentially_variable(left) and (
            constraint.sense == "==" or not is_potentially_variable(right)
        ):
            left = self._add(suffixed(constraint.name, "_left"), pyo.Expression, left)
        if constraint.sense == "==":
            relation = left == right
        else:
            relation = left <= right if constraint.sense == "<=" else left >= right
        return self._add(constraint.name, pyo.Constraint, relation, doc=constraint.meaning)

    def load(
        self, system: System, point: Mapping[str, float], weights: Weights | None = None
    ) -> None:
        """Take the parameters and bounds of a system of the same structure, and this design."""
        for name, component in self._held.items():
            if self._values[name] != system.parameters[name]:
                component.set_value(system.parameters[name])
        self._values = system.parameters
        for node in system.free:
            value = point[node.name]
            if node.name in self.picks:
                nearest = node.nearest(value)
                shares = (weights or {}).get(node.name) or [o == nearest for o in node.options]
                for pick, share in zip(self.picks[node.name].values(), shares, strict=True):
                    pick.set_value(float(share), skip_validation=True)
            else:
                variable = self.named[node.name]
                variable.lower = node.lower if math.isfinite(node.lower) else None
                variable.upper = node.upper if math.isfinite(node.upper) else None
                variable.set_value(value, skip_validation=True)

    def read(self, system: System) -> tuple[dict[str, float], dict[str, list[float]]]:
        """The design that the model holds, and the shares of the options of each choice."""
        point = {node.name: float(pyo.value(self.named[node.name])) for node in system.free}
        return point, {k: [p.value for p in picks.values()] for k, picks in self.picks.items()}

    def factors(self, scales: Scales) -> list[tuple[Any, float]]:
        """Each component with the factor that brings it to about one."""
        sizes = [
            *((self.named[k], size) for k, size in scales.variables.items() if k not in self.picks),
            *zip(self.rules.values(), scales.constraints, strict=True),
            *zip(self.equations.values(), scales.equations, strict=True),
            *zip(self.objectives[:1], scales.objectives, strict=False),
        ]
        return [
            (part, 1 / size)
            for component, size in sizes
            for part in (component.values() if component.is_indexed() else (component,))
        ]
