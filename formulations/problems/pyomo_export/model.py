"""The Pyomo model that is handed to users and to other solvers.

Pyomo walks an expression as a tree, visiting a shared branch each time that it is used. In a deep
graph, such as a flowsheet, `value` or a check of units would then take hours. So where a tree grows
too large, its branch becomes a variable with a defining equation.

A model that is `nested` names such a branch instead. Only a writer of .nl files can walk it, but it
suits solvers where there are tables: their corners do not cancel across an equation's residual.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import SumExpression
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.network import Port

from formulations.analysis.alternatives import switches_at
from formulations.analysis.scaling import scales_at
from formulations.analysis.starts import find_start
from formulations.compilers.kernel import Kernel
from formulations.compilers.pyomo_model import PyomoModel, pyomo_unit
from formulations.compilers.tape import Weights
from formulations.flat.formula import ZERO, Formula, names_in
from formulations.flat.names import join
from formulations.flat.scales import Scales, quantity_size
from formulations.flat.structure import structure
from formulations.flat.system import Constraint, Node, System
from formulations.problems.pyomo_export.disjuncts import Disjuncts
from formulations.problems.pyomo_export.hints import ATTRIBUTE, Hints, made
from formulations.problems.pyomo_export.indexed import Families, family_of
from formulations.problems.pyomo_export.look_ups import LookUps
from formulations.problems.pyomo_export.windows import Windows
from hxmodels.language.algebra.garbage import collector_paused
from hxmodels.language.algebra.primitives import PRIMITIVES
from hxmodels.language.algebra.spline import Spline
from hxmodels.language.names import Labels, last, parent, suffixed

_DEEP = 100_000
"""A model with no tree larger than this keeps all its expressions."""
_LARGEST_TREE = 2000
_CANCELLED = 1e-9
_REPEATS = 10
"""About how often an elementary form uses each argument."""


class Exported(PyomoModel):
    def __init__(
        self,
        system: System,
        windows: Windows,
        *args: Any,
        largest: float = math.inf,
        nested: bool = False,
    ) -> None:
        self._nested = nested
        self._shared: dict[int, Any] = {}
        self._largest, self._owners = largest, system.look_ups
        self._settled: list[tuple[Any, Callable[[], float | None]]] = []
        """Each variable that follows from the others, and how, in order of dependence."""
        self._tables = LookUps(windows, self._place, self._settled, nested)
        self.cuts: list[tuple[Any, Any, Any]] = []
        """Each variable for a large branch, its definition and its constraint."""
        self._sizes: dict[int, tuple[Any, int]] = {}
        self._ports = {
            join(path, name): members
            for path, part in system.parts.items()
            for name, members in part.tags.get("ports", {}).items()
        }
        self._in_ports = {formula for port in self._ports.values() for formula in port.values()}
        self.hints = Hints(aliases=system.aliases, ranges=system.ranges, notes=system.notes)
        self.hints.tables = self._tables.hints
        super().__init__(system, *args)

    def _fill(self, system: System) -> None:
        linked, rules = set(self.named), {**system.equations, **system.constraints}
        names = [*system.nodes, *system.aliases, *(r.group or k for k, r in rules.items())]
        self._families = Families(names, self._place)
        self._sort_families(system)
        self._disjuncts = Disjuncts(system, self._block)
        self._homes = self._disjuncts.homes
        # The disjuncts' binaries stand for the flags, and so the measures of room are not needed.
        self.named |= {
            n.name: 0 for n in system.of_kind("derived") if n.group
        } | self._disjuncts.flags
        super()._fill(system)
        self._disjuncts.join(self._add, self.named, self.hints)
        for name, members in self._ports.items():
            self._port(name, members)
        self._show_aliases(system)
        self._families.finish()
        self._leave_hints(system, linked)

    def _wanted(self, system: System) -> Container[str]:
        return system.nodes

    def _sort_families(self, system: System) -> None:
        """An indexed component has one kind and one unit, and a family need not."""
        kinds: dict[str, set[Any]] = defaultdict(set)
        self._with_variables: set[str] = set()
        for name, node in system.nodes.items():
            if name.endswith("]"):
                is_formula = node.kind == "derived" or (node.kind == "variable" and node.options)
                kinds[family_of(name)].add(None if is_formula else node.unit.dimension)
                if not is_formula and (node.kind != "parameter" or self._is_variable(node)):
                    self._with_variables.add(family_of(name))
        for alias in system.aliases:
            if alias.endswith("]") and family_of(alias) in kinds:
                kinds[family_of(alias)].add(None)
        self._of_formulas = {k for k, found in kinds.items() if None in found or len(found) > 1}

    def _add(self, name: str, kind: Any, content: Any, **about: Any) -> Any:
        if not name.endswith("]"):
            return super()._add(name, kind, content, **about)
        if kind in (pyo.Var, pyo.Param) and family_of(name) in self._of_formulas:
            behind = self._member(suffixed(name, f"_{kind.__name__.lower()}"), kind, content, about)
            self._mirror(name, behind)
            return behind
        return self._member(name, kind, content, about)

    def _member(self, name: str, kind: Any, content: Any, about: Any, more: Labels = ()) -> Any:
        component, index = self._families.member(name, kind, about, more)
        if kind is pyo.Var:
            component[index].domain = content
        elif content is not None:
            component[index] = content
        return component[index]

    def _mirror(self, name: str, component: Any) -> None:
        self.hints.mirrors.append((made(self._add(name, pyo.Expression, component)), name))

    def _show_aliases(self, system: System) -> None:
        """A family may hold quantities that have their own names elsewhere."""
        shown = set(self._of_formulas)
        for alias, name in system.aliases.items():
            if alias.endswith("]") and parent(alias) in self._blocks:
                if not hasattr(self._blocks[parent(alias)], last(family_of(alias))):
                    shown.add(family_of(alias))
                if family_of(alias) in shown:
                    self._mirror(alias, self.named[name])

    def _binaries(self, name: str, labels: list[Any]) -> Any:
        if not name.endswith("]"):
            return super()._binaries(name, labels)
        return {x: self._member(name, pyo.Var, pyo.Binary, {}, (x,)) for x in labels}

    def _constrain(self, constraint: Constraint) -> Any:
        if constraint.unless:
            constraint = replace(constraint, name=self._homes[constraint.name])
            if constraint.sense == "==":  # Pyomo's hull fails on a right side that has a unit.
                constraint = replace(constraint, left=constraint.slack, right=ZERO)
        elif self._owners and constraint.sense != "==" and not constraint.name.endswith("]"):
            # With real fluids an optimum often has two pinches, and so lies on the minimum's kink.
            small, large = (constraint.left, constraint.right)[
                :: 1 if constraint.sense == "<=" else -1
            ]
            if len(cases := self._least_of(large)) > 1:
                low = self.build(small)
                rows = {i: self._at_least(case, low) for i, case in enumerate(cases)}
                rule = pyo.Constraint(list(rows), rule=rows, doc=constraint.meaning)
                return self._place(constraint.name, rule)
        return super()._constrain(constraint)

    def _least_of(self, formula: Formula) -> list[Formula]:
        """The arguments of a minimum, through any names for it, or else the formula alone."""
        inner = self.nodes[formula[1]].formula if formula[0] == "name" else ()
        if inner[:1] in (("min",), ("name",)):
            return self._least_of(inner)
        if formula[0] != "min":
            return [formula]
        return [case for part in formula[1:] for case in self._least_of(part)]

    def _at_least(self, case: Formula, low: Any) -> Any:
        """Pyomo would refuse a relation of two numbers."""
        value = self.build(case)
        if not is_potentially_variable(value):
            value = self._add("shared.case", pyo.Expression, value)
        return value >= low

    def _port(self, name: str, members: Mapping[str, Formula]) -> None:
        """Members are indexed by the time 0, as those of a steady IDAES flowsheet are."""
        is_member = name.endswith("]")
        port = self._member(name, Port, None, {}) if is_member else self._place(name, Port())
        stem = join(parent(name), re.sub(r"\W", "_", last(name).rstrip("]")))
        for key, formula in members.items():
            member = pyo.Expression([0.0], initialize={0.0: self.build(formula)})
            port.add(self._place(f"{stem}_{key}", member), key)

    def _is_variable(self, node: Node) -> bool:
        is_member = node.name.endswith("]") and family_of(node.name) in self._with_variables
        return super()._is_variable(node) or is_member or ("name", node.name) in self._in_ports

    def _build(self, kind: str, args: Formula) -> Any:
        if isinstance(kind, Spline):
            call = (kind, *args)
            return self._tables.write(call, self._owners.get(call, ""), self.build)
        built = super()._build(kind, args)
        if kind in PRIMITIVES and self._size(built) > 1:
            given = [self.shared(self.build(arg)) for arg in args]
            if not any(built is arg for arg in given):
                self.hints.primitives.append((built, kind, given))
        return built

    def _leave_hints(self, system: System, linked: set[str]) -> None:
        hints = self.hints
        # In Pyomo a worst case is a variable beyond all the cases.
        worst = {rule.left[1] for rule in system.equations.values() if rule.sense != "=="}
        for name, node in system.nodes.items():
            if name not in linked and not node.group:
                plain = replace(node, formula=(), tied=())
                plain = replace(plain, kind="variable") if name in worst else plain
                hints.quantities.append((made(self.named[name]), plain))
        for rules, rows in ((system.constraints, self.rules), (system.equations, self.equations)):
            hints.rules += [
                (made(row), replace(rules[name], left=(), right=()))
                for name, row in rows.items()
                if not row.is_indexed()
            ]
        hints.equations = [made(row) for row in self.equations.values() if not row.is_indexed()]
        hints.cuts = [(variable, made(rule)) for variable, _, rule in self.cuts]
        hints.choices = [
            (made(self.named[name]), [*picks.values()], made(self.one_of[name]))
            for name, picks in self.picks.items()
        ]
        hints.objectives = [*map(made, self.objectives)]

    def _size(self, node: Any) -> int:
        if not getattr(node, "is_expression_type", bool)():
            return 1
        if self._nested and node.is_named_expression_type():
            return 1
        if id(node) not in self._sizes:
            self._sizes[id(node)] = node, 1 + sum(map(self._size, node.args))
        return self._sizes[id(node)][1]

    def largest_tree(self) -> int:
        return max(map(self._size, self.named.values()), default=0)

    def _cut(self, name: str, expression: Any, meaning: str) -> Any:
        if self._nested:
            return self._add(name, pyo.Expression, expression, doc=meaning)
        units = {}
        if self._units:
            node = self.nodes.get(name)  # Pyomo is slow to work out the unit of a large tree.
            units["units"] = (
                pyomo_unit(node.unit.dimension) if node else pyo.units.get_units(expression)
            )
        variable = self._add(name, pyo.Var, pyo.Reals, doc=meaning, **units)
        rule = self._add(suffixed(name, "_definition"), pyo.Constraint, variable == expression)
        self.cuts.append((variable, expression, rule))
        self._settled.append((variable, partial(pyo.value, expression, exception=False)))
        return variable

    def shared(self, value: Any) -> Any:
        if self._size(value) * _REPEATS <= self._largest:
            return value
        if id(value) not in self._shared:
            number = len(self._shared if self._nested else self.cuts) + 1
            self._shared[id(value)] = self._cut(f"shared.term_{number}", value, "")
        return self._shared[id(value)]

    def _define(self, node: Node, expression: Any) -> Any:
        if self._size(expression) <= self._largest:
            return super()._define(node, expression)
        cut = self._cut(node.name, expression, node.meaning)
        self._shared.setdefault(id(expression), cut)
        return cut

    def load(
        self, system: System, point: Mapping[str, float], weights: Weights | None = None
    ) -> None:
        super().load(system, point, weights)
        for variable, find in self._settled:
            variable.set_value(_value(find), skip_validation=True)
        if self._homes:
            self._disjuncts.load(system.parameters | switches_at(system, point))
            self._bound_fixed(system)

    def factors(self, scales: Scales) -> list[tuple[Any, float]]:
        return [*super().factors(scales), *((part, 1 / size) for part, size in self._tables.sizes)]

    def _bound_fixed(self, system: System) -> None:
        """Pyomo's big-M and hull allow for a fixed variable being freed, so they need its range."""
        rows = [system.constraints[name].slack for name in self._homes]
        for name in structure(system).needed(k for row in rows for k in names_in(row)):
            if name in self._held and (variable := self._held[name]).is_variable_type():
                node, value = system.nodes[name], system.parameters[name]
                ends = [value, *(x for x in (node.lower, node.upper) if math.isfinite(x))]
                variable.bounds = (min(ends), max(ends))


def _value(find: Callable[[], Any]) -> float | None:
    try:
        return float(find())
    except (ArithmeticError, TypeError, ValueError):
        return None


def _size_of(variable: Any, expression: Any) -> float:
    """That of its value, or of its terms where they cancel."""
    terms = expression.args if isinstance(expression, SumExpression) else ()
    largest = max((abs(_value(partial(pyo.value, x, False)) or 0.0) for x in terms), default=0.0)
    size = abs(variable.value or 0.0)
    return size if size > _CANCELLED * largest else largest


def to_pyomo(
    system: System,
    block: Any = None,
    linked: Mapping[str, Any] | None = None,
    units: bool = True,
    windows: Windows | None = None,
    nested: bool = False,
) -> Exported:
    """A new Pyomo model with units, starting values and a `scaling_factor` suffix."""
    block = pyo.ConcreteModel(system.title or "problem") if block is None else block
    scales = scales_at(system, find_start(system))
    windows = windows or Windows(system, scales.point)
    deep = bool(system.look_ups) or system.compiled(
        "deep", lambda: Exported(system, windows, pyo.ConcreteModel(), False).largest_tree() > _DEEP
    )
    largest = _LARGEST_TREE if deep else math.inf
    with collector_paused():
        model = Exported(system, windows, block, units, linked, largest=largest, nested=nested)
    model.load(system, scales.point)
    block.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    # A row of a disjunction has no scale while it is off, and transformations replace it.
    gated = {id(model.rules[name]) for name, rule in system.constraints.items() if rule.unless}
    block.scaling_factor.update(pair for pair in model.factors(scales) if id(pair[0]) not in gated)
    setattr(block, ATTRIBUTE, model.hints)
    # A quantity may be all but zero, as a residual is, and then only its terms show its scale.
    cut = {id(variable) for variable, _, _ in model.cuts}
    names = [name for name, component in model.named.items() if id(component) in cut]
    found = Kernel(system, [quantity_size(name, system) for name in names])(system, scales.point)
    sizes = {id(model.named[name]): size for name, size in zip(names, found.tolist(), strict=True)}
    for variable, expression, rule in model.cuts:
        size = sizes[id(variable)] if id(variable) in sizes else _size_of(variable, expression)
        if system.look_ups and id(variable) not in sizes:
            size = max(size, 1.0)  # Shares and bare differences, which a phase may make zero.
        block.scaling_factor[variable] = block.scaling_factor[rule] = 1 / size if size > 0 else 1.0
    return model
