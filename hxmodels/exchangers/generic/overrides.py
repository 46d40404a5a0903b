"""A size that is given in place of its formula: another one follows from it, or it must agree."""

from __future__ import annotations

import math
from typing import Any

from hxmodels.errors import InputError, listing
from hxmodels.language import Model, Operand, Quantity, derived, limit, pi
from hxmodels.language.algebra.dimensions import Leaf
from hxmodels.language.algebra.expression import pattern_of
from hxmodels.language.algebra.primitives import Pick
from hxmodels.language.record import record_of
from hxmodels.language.rules import keep_formula, keep_within

_AGREEMENT = 0.005
"""As far as the rounded figures of a drawing differ."""


def is_given(m: Model, *names: str) -> bool:
    """Whether the model was made with any of these keywords."""
    return not record_of(m).given.isdisjoint(names)


def inputs_of(quantity: Quantity) -> set[Quantity]:
    """All that it depends on, however remotely."""
    found, waiting = set[Quantity](), [quantity]
    while waiting:
        if (next_one := waiting.pop()) not in found:
            found.add(next_one)
            waiting += next_one.definition.quantities if next_one.definition else []
    return found


def settled(m: Model, value: Operand) -> float:
    """The SI value of plain arithmetic on parameters and keywords. It is NaN for anything else."""

    def of(node: Any) -> float:
        if isinstance(node, Leaf):
            return node.value if node.quantity is None else named(node.quantity)
        if node.is_Number:
            return float(node)
        args = [of(arg) for arg in node.args]
        if isinstance(node, Pick):
            rows = [row for row, _ in node.args[0].quantity.declaration.rows]
            return dict(zip(rows, args[1:], strict=True)).get(args[0], math.nan)
        if node.is_Pow:
            return args[0] ** args[1] if args[0] > 0 else math.nan
        return sum(args) if node.is_Add else math.prod(args) if node.is_Mul else math.nan

    def named(quantity: Quantity) -> float:
        if quantity.definition:
            return of(quantity.formula)
        declared = quantity.declaration
        is_held = declared.kind == "parameter" or (
            quantity.owner is m and is_given(m, quantity.name)
        )
        return declared.value if is_held and declared.value is not None else math.nan

    return of(pattern_of(value).trees[0])


def shown(m: Model, *names: str) -> str:
    """These quantities with their settled values, for a message."""
    quantities = {name: getattr(m, name) for name in names}
    return listing(f"{k} = {q.declaration.show(settled(m, q))}" for k, q in quantities.items())


def reconcile(
    m: Model, name: str, formula: Any, follower: str, inverse: Any, within: Operand = None
) -> None:
    """Let a keyword for `name`, which otherwise is `formula`, reach the rest of the model.

    Then `follower` becomes `inverse`. If that is already given, `name` must be `within` an amount
    of its formula. Where that is known to fail the model is refused, and else it has two limits.
    """
    quantity, title = getattr(m, name), type(m).__name__
    if not is_given(m, name):
        keep_formula(m, name, f"Set {follower}, or give {name} when the model is made")
    elif not (is_given(m, follower) or getattr(m, follower).declaration.instead):
        least = getattr(m, follower).declaration.least
        getattr(m, follower).assign(inverse, follower)
        keep_formula(m, follower, f"Here it follows from {name}: set that")
        if settled(m, inverse) < least:
            raise InputError(
                f"{title}: {shown(m, name)} gives {shown(m, follower)}, but that must be at least "
                f"{getattr(m, follower).declaration.show(least)}."
            )
        keep_within(m, follower, least)
    else:
        room = _AGREEMENT * quantity if within is None else within
        if abs(settled(m, quantity - formula)) > settled(m, room) * (1 + 1e-9):
            inputs = dict.fromkeys(q.name for q in pattern_of(formula).quantities if q.owner is m)
            raise InputError(
                f"{title}: {shown(m, name)} contradicts {shown(m, *inputs)}, which make it "
                f"{quantity.declaration.show(settled(m, formula))}. Leave out {name} or {follower}."
            )
        meaning = f"{name} and {follower}, which were both given, agree"
        setattr(m, f"{name}_agrees_below", limit(quantity >= formula - room, meaning))
        setattr(m, f"{name}_agrees_above", limit(quantity <= formula + room, meaning))


def declare_bore(m: Model) -> None:
    """Declare `d_i`, from `d_o` and `t`."""
    m.d_i = derived(bore := m.d_o - 2 * m.t, "mm", "Tube inner diameter")
    reconcile(m, "d_i", bore, "t", (m.d_o - m.d_i) / 2)


def declare_area(m: Model, tubes: Operand, length: str = "L") -> None:
    """Declare `area`, of so many tubes. A data sheet's is a little less, for the tubesheets."""
    girth = pi * m.d_o * tubes
    m.area = derived(area := girth * getattr(m, length), "m**2", "Outer area of the tubes")
    reconcile(m, "area", area, length, m.area / girth, 0.03 * m.area)
