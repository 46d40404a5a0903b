"""Pyomo's variables, parameters and named expressions as the nodes of a system."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters

from formulations.flat import formula as f
from formulations.flat.system import Node
from formulations.problems.pyomo_import import terms as t
from formulations.problems.pyomo_import.contents import Contents
from formulations.problems.pyomo_import.expressions import Expressions, UnreadableError
from formulations.problems.pyomo_import.recall import Recall, StaleError
from formulations.problems.pyomo_import.terms import Term
from formulations.problems.pyomo_import.units import BARE, base_powers, powers_of, unit_of
from formulations.problems.pyomo_import.unread import refuse
from hxmodels.errors import InputError
from hxmodels.language.names import unused
from hxmodels.language.units import Unit

_SIDES = {"lower": -1, "upper": 1}


class Quantities(Expressions):
    def __init__(self, contents: Contents, recall: Recall) -> None:
        super().__init__(recall.primitives)
        self.contents, self.recall = contents, recall
        self.nodes: dict[str, Node] = {}
        self.aliases: dict[str, str] = {}
        self.names: dict[int, str] = {}
        """The node of each component that has one, by its identity."""
        self.bounds: list[tuple[Any, str, Any]] = []
        """Each variable, side and bound that is a formula in the parameters."""
        self.unconverted: list[str] = []
        """Those that stay bare numbers in their own unit."""
        self._branches = 0

    def name_of(self, component: Any) -> str:
        return self.recall.names.get(id(component)) or self.contents.name(component)

    def _add(self, component: Any, node: Node) -> Node:
        name = unused(self.name_of(component), self.nodes)
        meaning = getattr(component.parent_component(), "doc", None) or ""
        node = self.recall.completed(component, replace(node, name=name, meaning=str(meaning)))
        self.nodes[name], self.names[id(component)] = node, name
        return node

    def body_of(self, node: Any) -> Any:
        if not node.is_named_expression_type() or id(node) in self.recall.choices:
            return self.recall.cuts.get(id(node))
        if node.expr is None:
            raise UnreadableError(f"{node.name}, which has no formula")
        return node.expr

    def named(self, component: Any, body: Term) -> Term:
        if component is not None and not hasattr(component, "parent_component"):
            return body  # Pyomo's `noclone`, which has no name.
        if id(component) in self.recall.unnamed:
            return body
        if id(component) in self.recall.transparent and body.formula[0] == "name":
            name = self.names[id(component)] = body.formula[1]
            if (alias := self.recall.transparent[id(component)]) not in ("", name):
                self.aliases[alias] = name
            return body
        if body.unit.factor != 1 and any(power % 1 for power in body.unit.dimension):
            body = body._replace(formula=body.to(()), powers=())  # A fit, such as 300 * A**0.6.
        node = Node("derived", body.unit, formula=body.formula)
        if component is None:
            self._branches += 1
            name = unused(f"_branch[{self._branches}]", self.nodes)
            self.nodes[name] = replace(node, name=name, meaning="A part of a large formula")
        else:
            name = self._add(component, node).name
        return Term(f.name(name), body.powers)

    def leaf(self, node: Any) -> Term:
        if id(node) in self.recall.choices:
            return self._choice(node)
        if id(node) in self.recall.picks:
            return self._pick(*self.recall.picks[id(node)])
        kind = getattr(getattr(node, "ctype", None), "__name__", "")
        if kind == "DerivativeVar":
            refuse("from_pyomo", {kind: [node.parent_component()]})
        if kind not in ("Var", "Param") or node.is_indexed():
            raise UnreadableError(f"{node}, which is neither a variable nor a parameter")
        powers = powers_of(node.get_units())
        unit = unit_of(powers)
        if kind == "Var" and not node.is_continuous() and unit.factor != 1:
            unit = BARE  # It is whole in its own unit, and would not be in SI.
        if powers and unit is BARE and str(node.get_units()) != "dimensionless":
            self.unconverted.append(f"{self.name_of(node)} ({node.get_units()})")
        made = self._variable(node, unit) if kind == "Var" else _parameter(node, unit)
        formula = f.name(self._add(node, made).name)
        return Term(t.rescaled(formula, unit.factor, unit.dimension, unit_of(powers)), powers)

    def _variable(self, variable: Any, unit: Unit) -> Node:
        name, ends = variable.name if variable.fixed else "", {}
        own = dict(zip(_SIDES, variable.domain.bounds(), strict=True))
        for side, sign in _SIDES.items():
            bound = getattr(variable, side)
            value = sign * math.inf if bound is None else number_of(bound)
            if math.isnan(value) or value == -sign * math.inf:
                raise InputError(f"The {side} bound of {variable.name} is not a finite number.")
            ends[side] = unit.to_si(value)
            if math.isfinite(value) and has_parameters(bound):
                self.bounds.append((variable, side, _without_domain(bound, own[side])))
                ends[side] = unit.to_si(sign * math.inf if own[side] is None else own[side])
        lower, upper = ends["lower"], ends["upper"]
        now = math.nan if variable.value is None else unit.to_si(float(variable.value))
        node = Node(
            "variable",
            unit,
            value=now if math.isfinite(now) else None,
            lower=lower,
            upper=upper,
            integer=variable.is_integer(),
            design=True,
        )
        if not (variable.is_integer() or variable.is_continuous()):
            node = _with_options(node, variable)
        if lower > upper or not lower <= node.nearest(min(max(0, lower), upper)) <= upper:
            raise InputError(
                f"{variable.name} can take no value: its bounds are {variable.bounds}."
            )
        if not variable.fixed:
            return node
        if node.value is None:
            raise InputError(f"{name} is fixed, but has no value.")
        if max(lower - now, now - upper) > 1e-8 * max(unit.factor, abs(now)):
            raise InputError(
                f"{name} is fixed at {variable.value}, outside its bounds {variable.bounds}."
            )
        return replace(node, kind="parameter", pinned=True)

    def _choice(self, component: Any) -> Term:
        old, picks = self.recall.nodes[id(component)], self.recall.choices[id(component)]
        shares = [pick.value or 0 for pick in picks]
        value = old.options[shares.index(max(shares))] if any(shares) else None
        rows = tuple(row for row in old.rows if row[0] in old.options)
        name = self._add(component, replace(old, value=value, rows=rows)).name
        return Term(f.name(name), base_powers(old.unit.dimension))

    def _pick(self, component: Any, place: int) -> Term:
        choice = self.nodes[self.read(component, self._reading).formula[1]]
        if not choice.rows:
            raise StaleError
        option = choice.options[place]
        formula = ("pick", f.name(choice.name), *(f.number(v == option) for v, _ in choice.rows))
        self.indicators[id(formula)] = choice, option
        return Term(formula)


def number_of(expression: Any) -> float:
    """Its present value, or NaN. Pyomo would log an error."""
    try:
        return float(pyo.value(expression, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        return math.nan


def has_parameters(bound: Any) -> bool:
    if not hasattr(bound, "is_expression_type"):
        return False
    return any(hasattr(part, "parent_component") for part in identify_mutable_parameters(bound))


def _without_domain(bound: Any, own: float | None) -> Any:
    """Pyomo gives the tighter of a bound and the domain's, and the range has the domain's."""
    is_joined = own is not None and bound.is_expression_type() and bound.getname() in ("max", "min")
    return bound.args[0] if is_joined and bound.args[1:] == (own,) else bound


def _parameter(parameter: Any, unit: Unit) -> Node:
    value = parameter(exception=False)
    if isinstance(value, str) or not math.isfinite(number := number_of(parameter)):
        said = "has no value" if value is None else f"is {value!r}, and not a finite number"
        raise UnreadableError(f"the parameter {parameter.name}, which {said}")
    domain = parameter.parent_component().domain
    low, high = (
        domain.bounds() if hasattr(domain, "bounds") and not domain.isfinite() else (None, None)
    )
    least, most = -math.inf if low is None else low, math.inf if high is None else high
    least, most = unit.to_si(least), unit.to_si(most)
    return Node(
        "parameter", unit, value=unit.to_si(number), least=least, most=most, lower=least, upper=most
    )


def _with_options(node: Node, variable: Any) -> Node:
    """A domain that is a finite set of numbers is a choice."""
    values = [number_of(x) for x in variable.domain] if variable.domain.isfinite() else [math.nan]
    if not all(map(math.isfinite, values)):
        raise InputError(
            f"from_pyomo cannot read the domain of {variable.name}, which is {variable.domain}. "
            "It takes an interval, whole numbers or a finite set of numbers."
        )
    options = tuple(sorted(x for x in values if node.lower <= x <= node.upper))
    if not options:
        raise InputError(f"{variable.name} can take no value: its bounds are {variable.bounds}.")
    return replace(node, options=options, lower=options[0], upper=options[-1])
