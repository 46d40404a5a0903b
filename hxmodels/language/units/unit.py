"""A unit and its dimension. Inside the language, every number is coherent SI."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, Literal

BASE_UNITS = ("kg", "m", "s", "K", "mol", "A", "USD")

Dimension = tuple[int | Fraction, ...]
"""The exponents of the base units. Whole ones are kept as integers, which hash far faster."""

Level = Literal["absolute", "difference"] | None
"""Whether a temperature is a point on the scale or a difference. None where nothing tells."""


def dimension(**powers: int) -> Dimension:
    return tuple(powers.get(base, 0) for base in BASE_UNITS)


NONE, TEMPERATURE, PRESSURE = dimension(), dimension(K=1), dimension(kg=1, m=-1, s=-2)

NAMED = {
    dimension(kg=1, m=2, s=-3): "W",
    dimension(kg=1, m=2, s=-2): "J",
    PRESSURE: "Pa",
    dimension(kg=1, m=1, s=-2): "N",
    dimension(kg=1, m=2, s=-3, K=-1): "W/K",
    dimension(kg=1, m=2, s=-3, K=1): "W*K",
    dimension(m=2, s=-2): "J/kg",
    dimension(m=2, s=-2, K=-1): "J/(kg*K)",
    dimension(kg=1, m=1, s=-3, K=-1): "W/(m*K)",
    dimension(kg=1, s=-3, K=-1): "W/(m**2*K)",
    dimension(kg=-1, s=3, K=1): "m**2*K/W",
    dimension(kg=1, s=-3): "W/m**2",
    dimension(kg=1, m=-1, s=-1): "Pa*s",
    dimension(kg=1, m=2, s=-2, mol=-1): "J/mol",
    dimension(kg=-1, m=-2, s=2, USD=1): "USD/J",
    dimension(kg=-1, m=-2, s=3, USD=1): "USD/W",
}


@dataclass(frozen=True, slots=True)
class Unit:
    """A number in it is `number * factor + offset` in SI. Its text reads back as the same unit."""

    text: str
    dimension: Dimension
    factor: float = 1.0
    offset: float = 0.0
    level: Level = None
    datum: Literal["gauge", "absolute"] | None = None
    """What the unit of a pressure says of its zero."""
    caution: str = ""
    """A warning for whoever wrote it."""

    def show(self, value: float, digits: int = 5) -> str:
        """An SI value as text in this unit."""
        return f"{figure(self.from_si(value), digits)} {self.label}".strip()

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.factor

    def to_si(self, value: Any) -> Any:
        return value * self.factor + self.offset

    def from_result(self, value: Any) -> Any:
        """A value that is in the unit of results, in this one."""
        own = self.reported
        is_same = (own.factor, own.offset) == (self.factor, self.offset)
        return value if is_same or value is None else self.from_si(own.to_si(value))

    @property
    def label(self) -> str:
        """The unit as it is printed for people."""
        return "K" if self.text == "delta_degC" else self.text

    @property
    def interval(self) -> Unit:
        """The unit of a difference between two values in this one."""
        if self.offset:
            return coherent(self.dimension, "difference")
        return replace(self, level="difference") if self.level == "absolute" else self

    @property
    def reported(self) -> Unit:
        """The unit of results: coherent SI, except that money keeps the unit it was declared in."""
        return _reported(self)


@cache
def _reported(unit: Unit) -> Unit:
    is_money = unit.dimension[BASE_UNITS.index("USD")] != 0
    is_coherent = unit.factor == 1.0 and unit.dimension != TEMPERATURE and not unit.datum
    return unit if is_money or is_coherent else coherent(unit.dimension, unit.level)


def figure(value: float, digits: int = 5) -> str:
    """A number for people: the given significant digits, and no exponent in the everyday range."""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


def fraction(exponent: float | Fraction) -> int | Fraction:
    """An exponent as the simple fraction that it stands for."""
    simple = Fraction(exponent).limit_denominator(100_000)
    return int(simple) if simple.denominator == 1 else simple


def quotient(powers: Iterable[tuple[str, Any]]) -> str:
    """The text of a product of units with these exponents, such as `W/(m**2*K)`."""
    pairs = list(powers)
    above, below = (
        [k if abs(p) == 1 else f"{k}**{abs(float(p)):g}" for k, p in pairs if sign * p > 0]
        for sign in (1, -1)
    )
    if not below:
        return "*".join(above)
    return f"{'*'.join(above) or 1}/" + (f"({'*'.join(below)})" if below[1:] else below[0])


@cache
def coherent(dimension: Dimension, level: Level = None) -> Unit:
    """The coherent SI unit of a dimension."""
    text = quotient(zip(BASE_UNITS, dimension, strict=True))
    return Unit(NAMED.get(dimension, text), dimension, level=level)


def describe(dimension: Dimension) -> str:
    """A dimension in words that fit a message."""
    return "dimensionless" if dimension == NONE else f"in {coherent(dimension).text}"
