"""The flat form of a problem: named quantities, formulas and numbers, with no model classes."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.names import Names, tails
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.garbage import collector_paused
from hxmodels.language.algebra.spline import Spline
from hxmodels.language.declaration import Declaration, Kind
from hxmodels.language.names import parent
from hxmodels.language.units import NONE, Unit, coherent

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
T = TypeVar("T")
SIGNS = {"minimize": 1, "maximize": -1}
_KEPT_VARIANTS = 16


@dataclass(frozen=True, slots=True)
class Node(Declaration):
    """A quantity under its full dotted name."""

    name: str = ""
    formula: Formula = ()
    design: bool = False
    """Declared as a variable, whether or not it is free in this problem."""
    pinned: bool = False
    """Was a variable of this problem until the user set it."""
    redefined: bool = False
    """The problem gave it a formula in place of what its model says."""
    group: str = ""
    """The disjunction of which it tells the alternative that holds."""
    tied: tuple[tuple[str, str, float, float], ...] = ()
    """For each end of its range that follows a limit: "lower" or "upper", the limit's name, and
    where that end is without the limit and with it."""

    def cells(self, column: Sequence[Formula]) -> dict[float, Formula]:
        """A column of this choice's table, by the value that selects each cell."""
        return {value: cell for (value, _), cell in zip(self.rows, column, strict=True)}


def helper(name: str, kind: Kind = "parameter") -> Node:
    """A dimensionless quantity for a solver's own reformulation of a system."""
    return Node(kind, coherent(NONE), name=name, value=0.0)


@dataclass(frozen=True, slots=True)
class Constraint:
    """A limit or an implicit equation: `left sense right`.

    An equation with an inequality's sense defines a worst case. It holds with equality, and solvers
    that take gradients get one inequality for each argument of the maximum or minimum on its right.
    """

    name: str
    left: Formula
    sense: str
    right: Formula
    unit: Unit
    meaning: str = ""
    unless: tuple[tuple[str, float], ...] = ()
    """For a row of a disjunction, binaries and their values. Any one of these switches it off."""
    group: str = ""
    """The name of that disjunction."""

    @property
    def slack(self) -> Formula:
        """The slack of an inequality, or the residual of an equation."""
        if self.sense == "<=":
            return f.difference(self.right, self.left)
        return f.difference(self.left, self.right)

    @property
    def margin(self) -> Formula:
        """The slack, or zero while the row is switched off."""
        return self.while_on(self.slack, f.ZERO)

    def while_on(self, formula: Formula, otherwise: Formula) -> Formula:
        for name, value in self.unless:
            distance = ("abs", f.difference(f.name(name), f.number(value)))
            formula = ("where", ("lt", f.ZERO, distance), formula, otherwise)
        return formula


@dataclass(frozen=True, slots=True)
class Objective:
    """A quantity to optimise. Solvers minimise `sign` times it."""

    name: str
    sign: int
    size: float | None = None
    """Its scale, for a solver's own objective, which is scaled already."""

    @property
    def sense(self) -> str:
        return "minimize" if self.sign > 0 else "maximize"


class ValidRange(NamedTuple):
    """A quantity, its limits, and the model that holds within them."""

    name: str
    lower: float
    upper: float
    model: str
    why: str
    fatal: bool


@dataclass(frozen=True, slots=True)
class Part:
    """A model that went into the system."""

    title: str
    about: str = ""
    source: str = ""
    tags: dict[str, Any] = field(default_factory=dict)
    library: bool = False
    """Written in the library, whose corrections are not changes to a user's problem."""


@dataclass(frozen=True)
class Rivals:
    """Problems of which the best is wanted, each under its label."""

    systems: Mapping[str, System]
    barred: Mapping[str, str]
    """Those that could not be stated, each with a clause that says why."""
    sources: Mapping[str, str]
    """Their cost by different sources of prices, with whose each is. The objective comes first."""
    beside: tuple[str, ...]
    """What else their ranking shows."""


@dataclass(frozen=True)
class System:
    """What the compilers and solvers work on. It is never changed: changes make a new one."""

    title: str = ""
    nodes: dict[str, Node] = field(default_factory=dict)
    equations: dict[str, Constraint] = field(default_factory=dict)
    constraints: dict[str, Constraint] = field(default_factory=dict)
    objectives: tuple[Objective, ...] = ()
    ranges: tuple[ValidRange, ...] = ()
    aliases: dict[str, str] = field(default_factory=dict)
    parts: dict[str, Part] = field(default_factory=dict)
    source: str = ""
    """The case's name, or the text of its case file."""
    changes: tuple[dict[str, Any], ...] = ()
    """The arguments of each `modify` since then, with {"python": repr} for objects."""
    notes: tuple[str, ...] = ()
    """What every result must warn of."""
    rivals: Rivals | None = None
    """If it stands for several problems. It is then a copy of the first."""
    _compiled: dict[Any, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**{key: getattr(self, key) for key in self.__dataclass_fields__}, "_compiled": {}}

    def compiled(self, key: Any, build: Callable[[], T]) -> T:
        """Something built from the structure, shared by all systems that differ only in numbers."""
        if key not in self._compiled:
            with collector_paused():
                self._compiled[key] = build()
        return self._compiled[key]

    def fingerprint(self) -> str:
        """A digest of all that results' numbers depend on.

        Study folders keep it: its form cannot change.
        """
        return digest(self.fingerprinted())

    def fingerprinted(self) -> list[Any]:
        """The data of which `fingerprint` is the digest."""
        nodes = [
            (
                n.name,
                n.kind,
                n.formula,
                n.value,
                n.lower,
                n.upper,
                n.integer,
                n.options,
                n.unit.reported.text,
            )
            for n in self.nodes.values()
        ]
        rules = [
            [(k, r.left, r.sense, r.right, *r.unless) for k, r in rules.items()]
            for rules in (self.equations, self.constraints)
        ]
        goals = [(goal.name, goal.sign) for goal in self.objectives]
        # In JSON a spline is only its name.
        tables = [call[0].digest for call, _ in self._calls(Spline)] if self.look_ups else []
        return [nodes, rules, goals, *tables]

    def label_fingerprint(self) -> str:
        """A digest of what else results report: the labels of choices, and validity ranges."""
        return digest([[n.rows for n in self.nodes.values()], [r[:3] for r in self.ranges]])

    def in_library(self, name: str) -> bool:
        """Whether a model of the library declared this quantity or rule, in any period."""
        owner = next((k for k in [*tails(parent(name))][::-1] if k in self.parts), "")
        return bool(owner) and self.parts[owner].library

    def relabelled(self, **labels: Any) -> System:
        """A copy with another title, source or list of changes. Nothing is compiled again."""
        system = replace(self, **labels)
        object.__setattr__(system, "_compiled", self._compiled)
        return system

    def with_nodes(self, nodes: Iterable[Node]) -> System:
        """A copy with these nodes replaced. If only numbers changed, nothing is compiled again."""
        changed = {node.name: node for node in nodes}
        system = replace(self, nodes={**self.nodes, **changed})
        reshaped = frozenset(
            (name, shape)
            for name, node in changed.items()
            if (shape := _shape(node)) != _shape(self.nodes.get(name))
        )
        compiled = self._compiled
        if reshaped:  # The same change of structure comes again in every run of a sweep.
            variants = self.compiled("variants", dict[Any, Any])
            if reshaped not in variants and len(variants) >= _KEPT_VARIANTS:
                del variants[next(iter(variants))]
            compiled = variants.setdefault(reshaped, {})
        object.__setattr__(system, "_compiled", compiled)
        return system

    def with_numbers_of(self, other: System) -> System:
        """A copy with the values and bounds of the system that this one was made from."""
        return self.with_nodes(
            replace(
                mine,
                value=node.value if mine.kind == node.kind else mine.value,
                lower=node.lower,
                upper=node.upper,
            )
            for name, node in other.nodes.items()
            if (mine := self.nodes.get(name, node)) is not node and not mine.formula
        )

    def with_values(self, values: Mapping[str, float]) -> System:
        """A copy with other values for parameters, or other defaults for variables."""
        return self.with_nodes(replace(self.nodes[k], value=float(v)) for k, v in values.items())

    def fixed(self, values: Mapping[str, float]) -> System:
        """A copy in which these variables are parameters."""
        return self.with_nodes(
            replace(self.nodes[k], kind="parameter", value=float(v)) for k, v in values.items()
        )

    def of_kind(self, kind: str) -> list[Node]:
        names = self.compiled(
            ("kind", kind), lambda: [k for k, node in self.nodes.items() if node.kind == kind]
        )
        return [self.nodes[name] for name in names]

    @cached_property
    def scratch(self) -> dict[str, Any]:
        """For what is worth keeping that depends on this system's numbers too."""
        return {}

    @cached_property
    def variables(self) -> list[Node]:
        return self.of_kind("variable")

    @cached_property
    def free(self) -> list[Node]:
        """All that a solver moves: the variables, and then the unknowns."""
        return [*self.variables, *self.of_kind("unknown")]

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {node.name: node.value or 0.0 for node in self.of_kind("parameter")}

    @property
    def may_have_other_roots(self) -> bool:
        """The kernel finds one root of implicit equations, so enumeration proves nothing."""
        return any(equation.sense == "==" for equation in self.equations.values())

    def _calls(self, of: type) -> Iterator[tuple[Formula, str]]:
        rules = (*self.equations.values(), *self.constraints.values())
        formulas = [(node.name, node.formula) for node in self.of_kind("derived")]
        formulas += [(rule.name, rule.slack) for rule in rules]
        return ((call, name) for name, each in formulas for call in f.calls_in(each, of))

    @property
    def calls(self) -> list[Formula]:
        """Each call of a black box, with its arguments."""
        if not BlackBox.any_made:
            return []
        return self.compiled("calls", lambda: list(dict(self._calls(BlackBox))))

    @property
    def look_ups(self) -> dict[Formula, str]:
        """Each call of a spline, and the name of the first quantity or rule that makes it."""

        def find() -> dict[Formula, str]:
            found: dict[Formula, str] = {}
            for call, name in self._calls(Spline):
                found.setdefault(call, name)
            return found

        return self.compiled("look-ups", find) if Spline.any_made else {}

    @property
    def names(self) -> Names:
        """Finds quantities by the tails of their names."""
        return self.compiled("names", lambda: Names("quantity", self.nodes, self.aliases))

    @property
    def constraint_names(self) -> Names:
        return self.compiled("constraint names", lambda: Names("constraint", self.constraints))


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, default=str).encode()).hexdigest()


def _shape(node: Node | None) -> Any:
    """All that compiled code depends on."""
    if node is None:
        return None
    row = node.value if node.rows and node.kind == "parameter" else None
    return node.kind, node.formula, node.integer, node.options, row
