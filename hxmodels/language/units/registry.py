"""Units as pint spells them, and the units of the trades that it lacks."""

from __future__ import annotations

import math
import re
from functools import cache, lru_cache
from typing import Any

import pint

from hxmodels.errors import InputError
from hxmodels.language.units.unit import TEMPERATURE, Level, Unit, dimension, fraction

_BASE_DIMENSIONS = ("mass", "length", "time", "temperature", "substance", "current", "currency")

# Pint computes whatever arithmetic it finds in a unit, so only short, unchained powers reach it.
_POWER = r"(?:\*\*|\^)\s*(?:-?\d{1,2}(?:\.\d+)?|\(-?\d{1,2}(?:[./]\d+)?\))(?![\d.]|\s*(?:\*\*|\^))"
_UNIT_TEXT = re.compile(rf"(?:{_POWER}|[^\W\d]|[°%·⁻/() ]|\*(?!\*)|(?<![\w.])1(?=\s*/))*")

_IDEAL = "atm * {} / (molar_gas_constant * {} * kelvin)"
_WATER = "1000 * kg / m**3 * standard_gravity * "
TRADE = {
    "gpm": "gallon / minute",
    "cfm": "foot**3 / minute",
    "MMBtu": "1e6 * Btu",
    "MMlb": "1e6 * lb",
    "lbmol": "453.59237 * mol",
    "Nm3": _IDEAL.format("m**3", 273.15),
    "Sm3": _IDEAL.format("m**3", 288.15),
    "scf": _IDEAL.format("foot**3", 519.67 / 1.8),
    "mmH2O": _WATER + "mm",
    "cmH2O": _WATER + "cm",
    "mH2O": _WATER + "m",
    "inH2O": _WATER + "inch",
    "mmWG": _WATER + "mm",
    "inWG": _WATER + "inch",
    "ftH2O": _WATER + "foot",
    "Chu": "1.8 * Btu",
    "TR": "12000 * Btu / hour",
}
"""A normal or standard volume is an amount of ideal gas."""

_CAUTIONS = {
    "Sm3": "A standard cubic metre is taken at 15 °C and 1 atm.",
    "scf": "A standard cubic foot is taken at 60 °F and 1 atm.",
    "ton": "A ton is taken as 2000 lb. To be sure, write short_ton, long_ton, or t for a tonne.",
    "barrel": "A barrel is taken as 31.5 US gallons. One of oil has 42, and is written oil_barrel.",
}
MANY_SIZES = re.compile(r"(?<![^\W\d])(?:[kKM]|kilo|MM)?(?i:(tons?)|bbls?|barrels?)\b")


@cache
def _registry() -> Any:
    registry: Any = pint.UnitRegistry()
    registry.define("USD = [currency]")
    return registry


@cache
def trade_unit(name: str) -> Unit:
    size = _registry().parse_expression(TRADE[name]).to_base_units()
    kind = _unit(name, size.units).dimension
    return Unit(name, kind, float(f"{size.magnitude:.15g}"), caution=_CAUTIONS.get(name, ""))


@lru_cache(maxsize=4096)
def pint_unit(text: str) -> Unit | None:
    """What pint makes of it, if that is a unit of ours."""
    spelt = re.sub(r"(?<=[A-Za-z])([234])\b", r"**\1", text.replace("$", "USD"))
    spelt = spelt.replace("º", "°").replace("℃", "°C").replace("℉", "°F")
    if len(spelt) > 80 or not _UNIT_TEXT.fullmatch(spelt):
        return None
    try:
        unit = _unit(text, parsed := _registry().parse_units(spelt))
    except Exception:  # Pint's parser raises a dozen unrelated types.
        return None
    if unit.dimension == dimension(s=-1) and re.search("revolution|turn|radian|cycle", str(parsed)):
        raise InputError(
            f"'{text}' could count turns or radians, which differ by 2π. Use Hz or 1/s."
        )
    return unit


def _unit(text: str, parsed: Any) -> Unit:
    exponents = dict(parsed.dimensionality)
    kind = tuple(fraction(exponents.pop(f"[{name}]", 0)) for name in _BASE_DIMENSIONS)
    factor = float(_registry().get_base_units(parsed, check_nonmult=False)[0])
    offset = float(_registry().Quantity(0.0, parsed).to_base_units().magnitude)
    if exponents or not 0 < factor < math.inf or (offset and kind != TEMPERATURE):
        raise ValueError(text)
    level: Level = None
    if kind == TEMPERATURE:
        level = "absolute" if offset else "difference" if "delta" in str(parsed) else None
    vague = MANY_SIZES.search(text)
    caution = _CAUTIONS["ton" if vague[1] else "barrel"] if vague else ""
    return Unit(text, kind, float(f"{factor:.15g}"), offset, level, caution=caution)
