"""What an exported model cannot say in Pyomo's terms, kept for when it is read back.

Users edit such models, so each hint holds what it takes to tell whether it is still true. They are
a plain attribute of the block: `clone` copies that, and writers and `pprint` pass it by.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from formulations.flat.system import Constraint, Node, ValidRange
from hxmodels.language.algebra.spline import Spline

ATTRIBUTE = "_hxopt_hints"


class Made(NamedTuple):
    """A component as it was exported."""

    component: Any
    local_name: str
    expr: Any

    @property
    def is_there(self) -> bool:
        part = self.component
        return part.parent_component() is not None and part.parent_block() is not None

    @property
    def stands(self) -> bool:
        """Whether it is still in a model, with the same formula."""
        return self.is_there and getattr(self.component, "expr", None) is self.expr


def made(component: Any) -> Made:
    return Made(component, component.local_name, getattr(component, "expr", None))


class Tie(NamedTuple):
    """A disjunct that the user's binaries decide, and the constraints that say so."""

    disjunct: Any
    unless: tuple[tuple[Any, float], ...]
    rules: list[Made]


class LookUp(NamedTuple):
    """A variable that is defined by algebra which spells out a spline, and its bounds."""

    value: Any
    bounds: tuple[Any, Any]
    spline: Spline
    arguments: list[Any]


@dataclass
class Tables:
    """All that was written for look-ups in splines."""

    look_ups: list[LookUp] = field(default_factory=list)
    arguments: list[tuple[Any, Any]] = field(default_factory=list)
    """Each variable, and the expression that it equals."""
    pieces: list[Made] = field(default_factory=list)
    definitions: list[Made] = field(default_factory=list)
    ranges: list[Made] = field(default_factory=list)
    """The constraints within which the algebra equals the splines."""

    def are_intact(self, applies: Callable[[Made], bool]) -> bool:
        """Whether nothing was edited, so that whole splines can take the place of the windows."""
        return (
            all(piece.stands for piece in self.pieces)
            and all(map(applies, self.definitions))
            and all(is_open(variable) for variable, _ in self.arguments)
            and all(is_open(call.value, call.bounds) for call in self.look_ups)
        )

    @property
    def rules(self) -> set[int]:
        """The identities of the constraints that whole splines do without."""
        return {id(rule.component) for rule in (*self.definitions, *self.ranges) if rule.stands}


def is_open(variable: Any, bounds: tuple[Any, Any] = (None, None)) -> bool:
    """Whether a variable that stands for a formula is still free to take its value."""
    return not variable.fixed and variable.is_continuous() and variable.bounds == bounds


@dataclass
class Hints:
    quantities: list[tuple[Made, Node]] = field(default_factory=list)
    """Declarations, without their formulas."""
    mirrors: list[tuple[Made, str]] = field(default_factory=list)
    """The expressions that only show a quantity as a member of a family, and their names."""
    rules: list[tuple[Made, Constraint]] = field(default_factory=list)
    equations: list[Made] = field(default_factory=list)
    cuts: list[tuple[Any, Made]] = field(default_factory=list)
    """The variables that stand for large formulas, with their definitions."""
    choices: list[tuple[Made, list[Any], Made]] = field(default_factory=list)
    """Each choice's value, its binaries, and the constraint that one of them is set."""
    primitives: list[tuple[Any, str, list[Any]]] = field(default_factory=list)
    """Each elementary form, with the function that it spells out and its arguments."""
    tables: Tables = field(default_factory=Tables)
    objectives: list[Made] = field(default_factory=list)
    disjunctions: list[tuple[Any, list[Any], list[Tie]]] = field(default_factory=list)
    """Those that the user's binaries decide, each with all its disjuncts."""
    aliases: dict[str, str] = field(default_factory=dict)
    ranges: tuple[ValidRange, ...] = ()
    notes: tuple[str, ...] = ()
