"""Units at the edge of the language. Pint reads them; inside, every number is coherent SI."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from numbers import Real
from typing import Any, Literal

import pint

from hxmodels.errors import InputError, excerpt

BASE_UNITS = ("kg", "m", "s", "K", "mol", "A", "USD")
_BASE_DIMENSIONS = ("mass", "length", "time", "temperature", "substance", "current", "currency")

Dimension = tuple[int | Fraction, ...]
"""The exponents of the base units. Whole ones are kept as integers, which hash far faster."""

Level = Literal["absolute", "difference"] | None
"""Whether a temperature is a point on the scale or a difference. None where nothing tells."""

NONE: Dimension = (0,) * len(BASE_UNITS)
TEMPERATURE: Dimension = tuple(int(base == "K") for base in BASE_UNITS)

_FREQUENCY: Dimension = tuple(-int(base == "s") for base in BASE_UNITS)

# From here up, a value declared in kelvins is taken for a temperature and not for a difference.
_SURELY_ABSOLUTE = 270.0

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_AMOUNT = re.compile(rf"\s*([+-]?{NUMBER})\s*(.*?)\s*", re.DOTALL)
# Pint computes whatever arithmetic it finds in a unit, so only short, unchained powers reach it.
_POWER = r"(?:\*\*|\^)\s*(?:-?\d{1,2}(?:\.\d+)?|\(-?\d{1,2}(?:[./]\d+)?\))(?![\d.]|\s*(?:\*\*|\^))"
_UNIT_TEXT = re.compile(rf"(?:{_POWER}|[^\W\d]|[°%·⁻/() ]|\*(?!\*)|(?<![\w.])1(?=\s*/))*")
_NAMED_UNITS = (
    "W", "J", "Pa", "N", "Hz", "W/K", "W*K", "J/kg", "J/(kg*K)", "W/(m*K)", "W/(m**2*K)",
    "m**2*K/W", "W/m**2", "Pa*s", "J/mol", "USD/J", "USD/W",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Unit:
    """A unit as written: a number in it is `number * factor + offset` in SI."""

    text: str
    dimension: Dimension
    factor: float = 1.0
    offset: float = 0.0
    level: Level = None

    def show(self, value: float, digits: int = 5) -> str:
        """An SI value as text in this unit."""
        return f"{figure(self.from_si(value), digits)} {self.label}".strip()

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.factor

    def to_si(self, value: Any) -> Any:
        return value * self.factor + self.offset

    @property
    def label(self) -> str:
        """The unit as it is printed for people."""
        return "K" if self.text == "delta_degC" else self.text

    @property
    def interval(self) -> Unit:
        """The unit of a difference between two values in this one."""
        return coherent(self.dimension, "difference") if self.offset else self

    @property
    def reported(self) -> Unit:
        """The unit of results: coherent SI, except that money keeps the unit it was declared in."""
        return _reported(self)


@cache
def _reported(unit: Unit) -> Unit:
    is_money = unit.dimension[BASE_UNITS.index("USD")] != 0
    is_coherent = unit.factor == 1.0 and unit.dimension != TEMPERATURE
    return unit if is_money or is_coherent else coherent(unit.dimension, unit.level)


def figure(value: float, digits: int = 5) -> str:
    """A number for people: the given significant digits, and no exponent in the everyday range."""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


@cache
def _registry() -> Any:
    registry: Any = pint.UnitRegistry()
    registry.define("USD = [currency]")
    return registry


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    """Read a unit such as `W/(m**2*K)`, `kg/m3` or `°C`."""
    text = text.strip()
    if text in ("", "1", "-"):
        return Unit("", NONE)
    spelt = re.sub(r"(?<=[A-Za-z])([234])\b", r"**\1", text.replace("$", "USD"))
    spelt = spelt.replace("º", "°").replace("℃", "°C").replace("℉", "°F")
    try:
        if len(spelt) > 80 or not _UNIT_TEXT.fullmatch(spelt):
            raise ValueError(text)
        parsed = _registry().parse_units(spelt)
        exponents = dict(parsed.dimensionality)
        dimension = tuple(fraction(exponents.pop(f"[{name}]", 0)) for name in _BASE_DIMENSIONS)
        factor = float(_registry().get_base_units(parsed, check_nonmult=False)[0])
        offset = float(_registry().Quantity(0.0, parsed).to_base_units().magnitude)
        if exponents or not 0 < factor < math.inf or (offset and dimension != TEMPERATURE):
            raise ValueError(text)
    except Exception as error:  # Pint's parser raises a dozen unrelated types.
        raise InputError(
            f"'{excerpt(text)}' is not a unit. Write units like mm, kg/s, degC or W/(m**2*K)."
        ) from error
    if dimension == _FREQUENCY and re.search("revolution|turn|radian|cycle", str(parsed)):
        raise InputError(
            f"'{text}' could count turns or radians, which differ by 2π. Use Hz or 1/s."
        )
    if re.search(r"\bmillimetric_ton\b", str(parsed)):
        raise InputError(f"In '{text}', mt would be a thousandth of a tonne. Write t for tonnes.")
    level: Level = None
    if dimension == TEMPERATURE:
        level = "absolute" if offset else "difference" if "delta" in str(parsed) else None
    return Unit(text, dimension, float(f"{factor:.15g}"), offset, level)


def fraction(exponent: float | Fraction) -> int | Fraction:
    """An exponent as the simple fraction that it stands for."""
    simple = Fraction(exponent).limit_denominator(100_000)
    return int(simple) if simple.denominator == 1 else simple


@cache
def coherent(dimension: Dimension, level: Level = None) -> Unit:
    """The coherent SI unit of a dimension."""

    def side(sign: int) -> list[str]:
        powers = [(base, sign * power) for base, power in zip(BASE_UNITS, dimension, strict=True)]
        return [b if p == 1 else f"{b}**{float(p):g}" for b, p in powers if p > 0]

    above, below = side(1), side(-1)
    text = "*".join(above)
    if below:
        text = f"{text or 1}/" + (below[0] if len(below) == 1 else f"({'*'.join(below)})")
    if len(above) + len(below) > 1:
        text = next((t for t in _NAMED_UNITS if parse_unit(t).dimension == dimension), text)
    return Unit(text, dimension, level=level)


def describe(dimension: Dimension) -> str:
    """A dimension in words that fit a message."""
    return "dimensionless" if dimension == NONE else f"in {coherent(dimension).text}"


def split_amount(amount: object) -> tuple[float, Unit]:
    """The number and the unit of `"40 mm"`, of a Pint quantity, or of a bare number."""
    if isinstance(amount, pint.Quantity):
        amount = f"{amount.magnitude} {amount.units:D}".removesuffix("dimensionless")
    if isinstance(amount, Real) and not isinstance(amount, bool):
        number, unit = (
            math.inf if isinstance(amount, int) and abs(amount) > 1e308 else float(amount),
            "",
        )
    elif isinstance(amount, str) and (match := _AMOUNT.fullmatch(amount[:200].replace("−", "-"))):
        number, unit = float(match[1]), match[2]
        if re.match(r",\d", unit):
            raise InputError(
                f"'{excerpt(amount)}' has a comma in its number. "
                "Use a decimal point, and no thousands separator."
            )
        unit = unit[1:-1] if unit.startswith("[") and unit.endswith("]") else unit
    else:
        raise InputError(f"{excerpt(repr(amount))} is not a number or an amount such as '40 mm'.")
    if not math.isfinite(number):
        raise InputError(f"{excerpt(str(amount))} is not a finite number.")
    return number, parse_unit(unit)


def infinity_in(amount: object) -> int:
    """The sign of an infinite amount, such as `np.inf` or "-inf K". Zero for anything else."""
    if isinstance(amount, str):
        match = re.match(r"\s*([+-]?)inf(inity)?(\s|$)", amount)
        return int(f"{match[1]}1") if match else 0
    number = amount.magnitude if isinstance(amount, pint.Quantity) else amount
    is_infinite = isinstance(number, Real) and abs(number) == math.inf
    return (1 if number == math.inf else -1) if is_infinite else 0


def open_ends(lower: object, upper: object) -> tuple[Any, Any]:
    """Two bounds, with None for one that is infinite."""
    return None if infinity_in(lower) < 0 else lower, None if infinity_in(upper) > 0 else upper


def declared_unit(amount: object) -> Unit:
    """The unit that a quantity takes from the value that it is declared with."""
    number, unit = split_amount(amount)
    if unit.dimension == TEMPERATURE and not unit.level and unit.to_si(number) >= _SURELY_ABSOLUTE:
        return replace(unit, level="absolute")
    return unit


def read_amount(amount: object, target: Unit, name: str) -> float:
    """An amount as the SI value of the quantity `name`, whose unit is `target`."""
    try:
        number, unit = split_amount(amount)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if number == 0 and not unit.text and target.level != "absolute":
        return 0.0
    if unit.dimension != target.dimension:
        example = f"{number:g} {target.label}".strip()
        raise InputError(
            f"{name} is {describe(target.dimension)}, but '{amount}' is "
            f"{describe(unit.dimension)}. Write it like '{example}'."
        )
    return float(unit_for(unit, target, name).to_si(number))


def unit_for(unit: Unit, target: Unit, name: str) -> Unit:
    """`unit` as it applies to a quantity in `target`: degrees of a difference are not shifted."""
    if (unit.level, target.level) == ("difference", "absolute"):
        raise InputError(f"{name} is a temperature, and {unit.text} is a unit of differences.")
    if not unit.offset or target.level == "absolute":
        return unit
    if target.level == "difference":
        return replace(unit, offset=0.0)
    raise InputError(
        f"{name} could be a temperature or a temperature difference, so {unit.text} is ambiguous. "
        "Give the value in K, or declare the quantity in degC or in delta_degC."
    )
