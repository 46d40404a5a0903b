"""The dimension check: a walk of a sympy tree that finds its unit, or the term that is wrong."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import sympy

from hxmodels.errors import InputError, excerpt
from hxmodels.language.algebra.primitives import ELEMENTARY, LogMean, Pick, Primitive
from hxmodels.language.units import (
    NONE,
    PRESSURE,
    TEMPERATURE,
    Dimension,
    Level,
    Unit,
    coherent,
    declared_unit,
    describe,
    fraction,
)
from hxmodels.language.units.pressures import kind_of


class Leaf(sympy.Dummy):
    """A symbol with a unit. It stands for a quantity, or else for the constant `value`."""

    __slots__ = ("quantity", "unit", "value")

    def _sympystr(self, printer: Any) -> str:
        if self.quantity is None:
            return f"{self.unit.from_si(self.value):g}[{self.unit.label}]"
        return str(self.quantity.name or "(unnamed)")

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A copy is a new symbol. The quantity comes after it, since that refers back to it."""
        return leaf, (self.unit, None, self.value), (self.quantity,)

    def __setstate__(self, state: Any) -> None:
        (self.quantity,) = state


class Call(sympy.Function):
    """A call of a black box or of a spline, which the class that `call_of` makes has as `box`."""

    box: ClassVar[Any]


@lru_cache(maxsize=256)
def call_of(box: Any) -> Any:
    return type(str(box), (Call,), {"box": box})


@dataclass(frozen=True)
class Caller:
    """Makes such a call. Unlike the class, it can be pickled."""

    box: Any

    def __call__(self, *args: Any) -> Any:
        return call_of(self.box)(*args)


def leaf(unit: Unit, quantity: Any = None, value: float = 0.0) -> Leaf:
    node = Leaf("q")
    node.unit, node.quantity, node.value = unit, quantity, value
    return node


def constant(value: float, unit: Unit) -> Leaf:
    """An SI value that was written in `unit`."""
    if unit.dimension == TEMPERATURE and not unit.level:
        unit = declared_unit(f"{unit.from_si(value)!r} {unit.text}")
    return leaf(unit, value=value)


def unit_of(node: Any) -> Unit:
    """The unit of a tree: a leaf's own, or else the coherent one."""
    if isinstance(node, Leaf):
        return node.unit
    dimension = dimension_of(node)
    return coherent(dimension, _level(node) if dimension == TEMPERATURE else None)


def check_comparable(left: Any, right: Any) -> Unit:
    """The unit in which two sides are compared."""
    _common((left, right), "compare")
    if dimension_of(left) == TEMPERATURE and _has_degrees(left - right):
        weights = _weight(left), _weight(right)
        if None not in weights and weights[0] != weights[1]:
            raise _shifted(f"{left} against {right}")
    sides = [side for side in (left, right) if side != 0]
    return unit_of(next((s for s in sides if isinstance(s, Leaf)), sides[0] if sides else left))


def dimension_of(node: Any) -> Dimension:
    if isinstance(node, Leaf):
        return node.unit.dimension
    if node.is_Symbol:
        raise InputError(f"The symbol {node} is not declared. Use param, var or unknown.")
    if node.is_Atom:
        return NONE
    if node.is_Mul:
        parts = [part for part in map(dimension_of, node.args) if part is not NONE]
        return tuple(map(sum, zip(*parts, strict=True))) if parts else NONE
    if node.is_Add:
        return _common(node.args, "add")
    if node.is_Pow:
        return _power(node)
    if isinstance(node, Call) and hasattr(node.box, "routine"):
        return _called(node)
    if isinstance(node, Pick):
        return _common(node.args[1:], "put in one column")
    if isinstance(node, sympy.Piecewise):
        for _, condition in node.args:
            for relation in condition.atoms(sympy.core.relational.Relational):
                _common(relation.args, "compare")
        return _common([value for value, _ in node.args], "choose between")
    if isinstance(node, sympy.Abs | sympy.Max | sympy.Min) or getattr(node, "keeps_unit", False):
        return _common(node.args, "combine")
    if isinstance(node, Primitive | Call) or node.func in ELEMENTARY.values():
        for arg in node.args:
            _require_number(arg, f"The argument of {getattr(node, 'key', node.func)}")
        return NONE
    raise InputError(f"The function {node.func} is not part of the language.")


def _called(node: Any) -> Dimension:
    routine = node.box.routine
    for i, (arg, unit) in enumerate(zip(node.args, routine.takes, strict=True), 1):
        found = unit_of(arg)
        if found.dimension != unit.dimension and arg != 0:
            fault = describe(found.dimension)
        elif {found.level, unit.level} == {"absolute", "difference"}:
            fault = "a temperature" + " difference" * (found.level == "difference")
        else:
            continue
        raise InputError(
            f"Argument {i} of {node.box} is in {unit.text or 'no unit'}, "
            f"but {excerpt(str(arg))} is {fault}."
        )
    return routine.unit.dimension


def _power(node: Any) -> Dimension:
    _require_number(node.exp, "An exponent")
    base = dimension_of(node.base)
    if base == NONE:
        return NONE
    if not node.exp.is_number:
        _require_number(node.base, "The base of a variable power")
    exponent = fraction(float(node.exp))
    return tuple(fraction(power * exponent) if power else 0 for power in base)


def _require_number(node: Any, role: str) -> None:
    dimension = dimension_of(node)
    if dimension != NONE:
        raise InputError(
            f"{role} must be dimensionless, but {excerpt(str(node))} is {describe(dimension)}. "
            "Divide it by the unit that the formula was fitted in."
        )


def _common(nodes: Any, verb: str) -> Dimension:
    """The dimension that all the nodes share. A bare zero goes with any."""
    sized = [(node, dimension_of(node)) for node in nodes if not (node.is_Number and not node)]
    for node, dimension in sized[1:]:
        if dimension != sized[0][1]:
            raise InputError(
                f"Cannot {verb} {excerpt(str(sized[0][0]))} ({describe(sized[0][1])}) and "
                f"{excerpt(str(node))} ({describe(dimension)})."
            )
    return sized[0][1] if sized else NONE


def _weight(node: Any, opaque: float | None = None) -> float | None:
    """How far a temperature moves when the scale's zero moves by one: 1, or 0 for a difference.

    A term that does not show it, such as Q/C or a fit, counts as `opaque`.
    """
    if isinstance(node, Leaf):
        return float(node.unit.level == "absolute")
    if isinstance(node, Call):
        return {"absolute": 1.0, "difference": 0.0}.get(node.box.routine.unit.level)
    if node.is_Add:
        weights = [_weight(term, opaque) for term in node.args]
        return None if None in weights else round(sum(w or 0.0 for w in weights), 9)
    if node.is_Mul:
        coefficient, rest = node.as_coeff_Mul()
        if not rest.is_Mul:
            weight = _weight(rest, opaque)
            return weight and float(coefficient) * weight
        warm = [f for f in rest.args if dimension_of(f) == TEMPERATURE]
        told = [f for f in warm if not isinstance(f, Leaf) or f.unit.level]
        return (0.0 if _weight(told[0], opaque) == 0 else None) if told else opaque
    cells = node.args[1:] if isinstance(node, Pick) else node.args
    weights = [_weight(cell, opaque) for cell in cells if isinstance(cell, sympy.Expr)]
    return weights[0] if len(set(weights)) == 1 and not node.is_Pow else None


def _level(node: Any) -> Level:
    if _weight(node, opaque=0.0) == 1:
        return "absolute"
    weight = _weight(node)
    if weight == 0 and (isinstance(node, LogMean) or any(a.unit.level for a in node.atoms(Leaf))):
        return "difference"
    if weight is not None and weight > 1 and _has_degrees(node):
        raise _shifted(str(node))
    return None


def kind_of_formula(node: Any) -> str:
    """Of a pressure: `P - dP` is of the kind of P, and `P_in - P_out` is a difference."""
    weights: dict[str, float] = defaultdict(float)
    for kind, weight in _pressures(node, 1.0):
        weights[kind] += weight
    left = {k: w for k, w in weights.items() if not k or (abs(w) > 1e-9 and k != "difference")}
    if not left:
        return "difference"
    return next(iter(left)) if len(left) == 1 and math.isclose(sum(left.values()), 1) else ""


def _pressures(node: Any, weight: float) -> Iterator[tuple[str, float]]:
    """The kind of each term of a sum, with its coefficient."""
    if isinstance(node, Leaf) and (quantity := node.quantity) is not None:
        kind = kind_of(node.unit, quantity.name, quantity.declaration.meaning)
        yield kind or (kind_of_formula(quantity.formula) if quantity.definition else ""), weight
    elif isinstance(node, Leaf):
        yield "absolute" if node.unit.datum else "difference", weight
    elif node.is_Add:
        for term in node.args:
            yield from _pressures(term, weight)
    elif (split := node.as_coeff_Mul())[0] != 1:
        yield from _pressures(split[1], weight * float(split[0]))
    else:
        kinds = {
            kind_of_formula(x)
            for x in node.args
            if isinstance(x, sympy.Expr) and dimension_of(x) == PRESSURE
        }
        yield kinds.pop() if len(kinds) == 1 else "", weight


def _has_degrees(node: Any) -> bool:
    return any(atom.unit.offset for atom in node.atoms(Leaf))


def _shifted(text: str) -> InputError:
    return InputError(
        f"{excerpt(text)} takes a temperature for a temperature difference, and would be off by "
        "273.15 K. Write differences in K or delta_degC."
    )
