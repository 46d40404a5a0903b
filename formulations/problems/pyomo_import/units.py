"""Pyomo's units as ours. Pyomo computes with the bare numbers, so a unit is only their label."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache
from typing import Any

import pyomo.environ as pyo

from hxmodels.errors import InputError
from hxmodels.language.units import (
    BASE_UNITS,
    NONE,
    Dimension,
    Unit,
    coherent,
    fraction,
    parse_unit,
)

Powers = tuple[tuple[str, int | Fraction], ...]
"""The symbols of a product of units, with their exponents."""

BARE = coherent(NONE)


def powers_of(unit: Any) -> Powers:
    """Of a Pyomo unit, or of None."""
    return () if unit is None else _powers(tuple(unit._get_pint_unit()._units.items()))


@cache
def _powers(names: tuple[tuple[str, float], ...]) -> Powers:
    return tuple((_symbol(name), fraction(power)) for name, power in names)


def base_powers(dimension: Dimension) -> Powers:
    return tuple(pair for pair in zip(BASE_UNITS, dimension, strict=True) if pair[1])


def _symbol(name: str) -> str:
    short = format(pyo.units.pint_registry.Unit(name), "~")
    ours, theirs = _known(short), _known(name)
    return short if ours and theirs and alike(ours, theirs) else name


def _known(symbol: str) -> Unit | None:
    try:
        return parse_unit(symbol)
    except InputError:
        return None


def alike(a: Unit, b: Unit) -> bool:
    return a is b or (
        a.dimension == b.dimension and math.isclose(a.factor, b.factor, rel_tol=1e-13)
    )


@cache
def times(a: Powers, b: Powers, exponent: float = 1) -> Powers:
    """The first, times the second to this power."""
    found = dict(a)
    for symbol, power in b:
        found[symbol] = fraction(found.get(symbol, 0) + power * fraction(exponent))
    return tuple(pair for pair in found.items() if pair[1])


@cache
def unit_of(powers: Powers) -> Unit:
    """A product with a unit that we lack, such as another currency, is a bare number."""
    units = [(unit, power) for s, power in powers if (unit := _known(s))]
    if not units or len(units) < len(powers):
        return BARE
    if [power for _, power in units] == [1]:
        return units[0][0]
    dimension = tuple(
        fraction(sum(unit.dimension[i] * power for unit, power in units)) for i in range(len(NONE))
    )
    exponent = sum(math.log10(unit.factor) * power for unit, power in units)
    if abs(exponent) < 1e-13:
        return coherent(dimension)
    if abs(exponent) > 100:
        return BARE
    above, below = (
        [s if abs(p) == 1 else f"{s}**{abs(float(p)):g}" for s, p in powers if sign * p > 0]
        for sign in (1, -1)
    )
    text = ("*".join(above) or "1") + "".join(f"/{part}" for part in below)
    return Unit(text, dimension, math.prod(unit.factor ** float(power) for unit, power in units))
