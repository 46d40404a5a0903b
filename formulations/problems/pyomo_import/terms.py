"""The algebra of formulas that stand for Pyomo expressions, with their units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.problems.pyomo_import.units import Powers, alike, times, unit_of
from hxmodels.language.units import NONE, Dimension, Unit, fraction


class Term(NamedTuple):
    """The formula's value is Pyomo's number times the SI size of the unit."""

    formula: Formula
    powers: Powers = ()
    size: int = 1
    depth: int = 0

    @property
    def unit(self) -> Unit:
        return unit_of(self.powers)

    @property
    def is_literal(self) -> bool:
        return self.formula[0] in ("number", "amount")

    def to(self, powers: Powers) -> Formula:
        """The formula for the same number under another unit."""
        if powers == self.powers:
            return self.formula
        return rescaled(self.formula, self.unit.factor, self.unit.dimension, unit_of(powers))


def over(parts: Sequence[Term], formula: Formula, powers: Powers = ()) -> Term:
    """A term that was made of these."""
    if formula[0] in f.LEAVES:
        return Term(formula, powers)
    return Term(formula, powers, 1 + sum(p.size for p in parts), 1 + max(p.depth for p in parts))


def constant(value: float, dimension: Dimension) -> Formula:
    return f.number(value) if dimension == NONE else ("amount", float(value), dimension)


def _dimension(literal: Formula) -> Dimension:
    return literal[2] if literal[0] == "amount" else NONE


def _combined(a: Dimension, b: Dimension, exponent: float) -> Dimension:
    if b == NONE:
        return a
    power = fraction(exponent) if exponent % 1 else int(exponent)
    found = (x + y * power for x, y in zip(a, b, strict=True))
    return tuple(x if type(x) is int else fraction(x) for x in found)


def rescaled(formula: Formula, factor: float, dimension: Dimension, unit: Unit) -> Formula:
    ratio = unit.factor / factor
    if dimension == unit.dimension and math.isclose(ratio, 1, rel_tol=1e-13):
        return formula
    return _product(formula, constant(ratio, _combined(unit.dimension, dimension, -1)), 1)


def negated(formula: Formula) -> Formula:
    if formula[0] in ("number", "amount"):
        return (formula[0], 0.0 - formula[1], *formula[2:])
    return formula[1] if formula[0] == "neg" else ("neg", formula)


def _product(a: Formula, b: Formula, exponent: int) -> Formula:
    """a times b, or a over b."""
    is_literal = [x[0] in ("number", "amount") for x in (a, b)]
    if (
        all(is_literal)
        and b[1]
        and math.isfinite(value := a[1] * b[1] if exponent > 0 else a[1] / b[1])
    ):
        return constant(value, _combined(_dimension(a), _dimension(b), exponent))
    if a[0] == "neg" or (is_literal[0] and a[1] < 0):
        return negated(_product(negated(a), b, exponent))
    if b == ("number", 1.0):
        return a
    if a == ("number", 1.0) and exponent > 0:
        return b
    return ("mul", *(a[1:] if a[0] == "mul" else [a]), b if exponent > 0 else ("inv", b))


def product(a: Term, b: Term, exponent: int = 1) -> Term:
    formula = _product(a.formula, b.formula, exponent)
    if not (a.powers or b.powers):
        return over([a, b], formula)
    powers, factor = times(a.powers, b.powers, exponent), a.unit.factor * b.unit.factor**exponent
    dimension = _combined(a.unit.dimension, b.unit.dimension, exponent)
    return over([a, b], rescaled(formula, factor, dimension, unit_of(powers)), powers)


def power(base: Term, exponent: Term) -> Term:
    """Only a constant exponent can raise a unit."""
    by = exponent.to(())
    powers = times((), base.powers, by[1]) if exponent.is_literal and abs(by[1]) < 50 else ()
    unit = unit_of(powers)
    if unit.dimension == NONE or not math.isclose(unit.factor, base.unit.factor ** by[1]):
        powers, unit = (), unit_of(())
    formula = base.formula if powers else base.to(())
    is_number = base.is_literal and exponent.is_literal and formula[1] > 0
    if is_number and abs(math.log(formula[1]) * by[1]) < 700:
        return Term(constant(formula[1] ** by[1], unit.dimension), powers)
    raised = ("sqrt", formula) if by == ("number", 0.5) else ("pow", formula, by)
    return over([base, exponent], raised, powers)


def common(terms: Sequence[Term]) -> Powers | None:
    """The unit of terms that are added or compared. A bare constant takes that of the others.

    Where one has none, they are all numbers. None means that two have units which differ.
    """
    kinds = [*dict.fromkeys(t.powers for t in terms if t.powers or not t.is_literal)]
    units = [unit_of(powers) for powers in kinds if unit_of(powers).text]
    if not all(alike(unit, units[0]) for unit in units):
        return None
    return kinds[0] if kinds and len(units) == len(kinds) else ()
