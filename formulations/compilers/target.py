"""The one walk of a formula that every compiler shares."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

from formulations.flat.formula import Formula, elementary_form
from formulations.flat.system import Node
from hxmodels.errors import InputError
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.spline import Spline
from hxmodels.language.units import Dimension

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "inv": lambda x: 1 / x,
    "pow": operator.pow,
    "abs": abs,
    "lt": operator.lt,
    "le": operator.le,
}


class Target:
    """Builds formulas out of another library's objects. Equal subexpressions are built once.

    A subclass gives `functions`, and fills `named` with the object for each name, in order of
    dependence. A primitive that `functions` lacks is built from its elementary form.
    """

    functions: Mapping[str, Callable[..., Any]]

    def __init__(self, nodes: Mapping[str, Node]) -> None:
        self.nodes = nodes
        self.named: dict[str, Any] = {}
        self._built: dict[Formula, Any] = {}

    def build(self, formula: Formula) -> Any:
        if formula[0] == "name":
            return self.name(formula[1])
        if (built := self._built.get(formula)) is None:
            built = self._built[formula] = self._build(formula[0], formula[1:])
        return built

    def name(self, name: str) -> Any:
        return self.named[name]

    def number(self, value: float) -> Any:
        return value

    def amount(self, value: float, dimension: Dimension) -> Any:
        return self.number(value)

    def apply(self, function: str, *args: Any) -> Any:
        return self.functions[function](*args)

    def call(self, box: BlackBox, *args: Any) -> Any:
        raise InputError(f"This solver needs formulas, so it cannot take the black box {box}.")

    def look_up(self, spline: Spline, *args: Any) -> Any:
        raise NotImplementedError

    def pick(self, choice: Node, cells: Sequence[Formula]) -> Any:
        """The cell that a choice selects while it is free."""
        raise NotImplementedError

    def shared(self, value: Any) -> Any:
        """An argument that an elementary form is about to use many times."""
        return value

    def arrange(self, parts: list[tuple[bool, Any]]) -> list[tuple[bool, Any]]:
        """The order in which to combine terms or factors, each marked if it is inverted."""
        return parts

    def _build(self, kind: str, args: Formula) -> Any:
        if kind == "number":
            return self.number(*args)
        if kind == "amount":
            return self.amount(*args)
        if kind == "add":
            return self._chain(args, "add", "neg", "sub")
        if kind == "mul":
            return self._chain(args, "mul", "inv", "div")
        if kind == "pick":
            choice = self.nodes[args[0][1]]
            if choice.kind == "variable":
                return self.pick(choice, args[1:])
            return self.build(choice.cells(args[1:])[choice.value or 0.0])
        values = [self.build(arg) for arg in args]
        if isinstance(kind, BlackBox):
            return self.call(kind, *values)
        if isinstance(kind, Spline):
            return self.look_up(kind, *values)
        if kind in self.functions:
            return self.apply(kind, *values)
        inner = copy(self)
        inner.named, inner._built = {str(i): self.shared(v) for i, v in enumerate(values)}, {}
        return inner.build(elementary_form(kind, len(values)))

    def _chain(self, parts: Formula, join: str, invert: str, join_inverted: str) -> Any:
        built = [(p[0] == invert, self.build(p[1] if p[0] == invert else p)) for p in parts]
        (inverted, result), *rest = self.arrange(built)
        if inverted:
            result = self.apply(invert, result)
        for inverted, value in rest:
            result = self.apply(join_inverted if inverted else join, result, value)
        return result
