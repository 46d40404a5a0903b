"""Amounts: a number with its unit, and its value for a given quantity."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from numbers import Real
from typing import Any

import pint

from hxmodels.errors import InputError, caution, excerpt
from hxmodels.language.units.numerals import split_number
from hxmodels.language.units.pressures import kind_of, pressure_unit
from hxmodels.language.units.reading import parse_unit
from hxmodels.language.units.temperatures import level_of
from hxmodels.language.units.unit import TEMPERATURE, Dimension, Unit, describe

# From here up, a value declared in kelvins is taken for a temperature and not for a difference.
_SURELY_ABSOLUTE = 270.0


def split_amount(amount: object, expected: Dimension | None = None) -> tuple[float, Unit]:
    """The number and the unit of `"40 mm"`, of a Pint quantity, or of a bare number."""
    if isinstance(amount, pint.Quantity):
        amount = f"{amount.magnitude} {amount.units:D}".removesuffix("dimensionless")
    if isinstance(amount, Real) and not isinstance(amount, bool):
        is_huge = isinstance(amount, int) and abs(amount) > 1e308
        number, text = math.inf if is_huge else float(amount), ""
    elif isinstance(amount, str) and (found := split_number(amount)):
        number, text = found
    else:
        raise InputError(f"{excerpt(repr(amount))} is not a number or an amount such as '40 mm'.")
    if not math.isfinite(number):
        raise InputError(f"{excerpt(str(amount))} is not a finite number.")
    unit = parse_unit(text, expected)
    if unit.caution:
        caution(unit.caution)
    return number, unit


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


def declared_unit(amount: object, expected: Dimension | None = None) -> Unit:
    """The unit that a quantity takes from the value that it is declared with."""
    number, unit = split_amount(amount, expected)
    if unit.dimension == TEMPERATURE and not unit.level and unit.to_si(number) >= _SURELY_ABSOLUTE:
        return replace(unit, level="absolute")
    return unit


def read_amount(amount: object, target: Unit, name: str, meaning: str = "") -> float:
    """An amount as the SI value of the quantity `name`, whose unit is `target`."""
    try:
        number, unit = split_amount(amount, target.dimension)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if number == 0 and not unit.text and target.level != "absolute" and not target.offset:
        return 0.0
    if name.endswith("years") and not target.text and unit.factor == parse_unit("yr").factor:
        return number
    if unit.dimension != target.dimension:
        advice = "" if unit.text else " Give its unit too."
        if re.search(r"[NS]m3|scf", unit.text):
            advice = " A normal volume is an amount of gas: its mass needs the gas's molar mass."
        raise InputError(
            f"{name} is {describe(target.dimension)}, but '{amount}' is "
            f"{describe(unit.dimension)}.{advice}"
        )
    return float(unit_for(unit, target, name, meaning).to_si(number))


def unit_for(unit: Unit, target: Unit, name: str, meaning: str = "") -> Unit:
    """`unit` as it applies to a quantity in `target`: a difference is not shifted."""
    if unit.datum:
        return pressure_unit(unit, target, name, meaning)
    if (
        unit.text in ("inWG", "mmWG")
        and unit != target
        and kind_of(target, name, meaning) == "absolute"
    ):
        column = f"{unit.text[:2]}H2O"
        raise InputError(
            f"{name} is an absolute pressure, and a water gauge shows a difference. Write "
            f"{column}(g) for one above the atmosphere, or {column}(a)."
        )
    if unit.offset and not target.level:
        target = replace(target, level=level_of(name, meaning))
    if (unit.level, target.level) == ("difference", "absolute"):
        raise InputError(f"{name} is a temperature, and {unit.text} is a unit of differences.")
    if not unit.offset or target.level == "absolute":
        return unit
    if target.level == "difference":
        return replace(unit, offset=0.0)
    raise InputError(
        f"{name} could be a temperature or a temperature difference, so {unit.text} is ambiguous. "
        "Convert the value to K, or declare the quantity in degC or in delta_degC."
    )
