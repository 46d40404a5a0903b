"""The units in which people read results: as declared, or all in SI or in US units."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from hxmodels.errors import InputError
from hxmodels.language.names import last, unindexed
from hxmodels.language.units.customs import customary, names_a_difference
from hxmodels.language.units.pressures import pressure_kind, pressure_unit
from hxmodels.language.units.reading import parse_unit
from hxmodels.language.units.temperatures import level_of
from hxmodels.language.units.unit import PRESSURE, TEMPERATURE, Unit

_system: str | None = None

_TEMPERATURE = re.compile(r"(?i)t(?:in|out)?(?![a-z])|.*(?:(?<![a-z])temp|_t$)")
_COLDEST = 150.0


class use_units:
    """Show results in "si" or "us" units, or with None as they were declared. JSON stays SI.

    It holds from the call on, or for the block of a `with`.
    """

    def __init__(self, system: str | None) -> None:
        global _system
        chosen = system.lower() if isinstance(system, str) else system
        if chosen not in (None, "si", "us"):
            raise InputError(f"The units are 'si' or 'us', and not {system!r}.")
        self._before, _system = _system, chosen

    def __enter__(self) -> None:
        return None

    def __exit__(self, *_: Any) -> None:
        global _system
        _system = self._before


def chosen_system() -> str | None:
    return _system


def is_converting() -> bool:
    """Whether a system has been chosen."""
    return _system is not None


@dataclass(frozen=True, slots=True, kw_only=True)
class _Shown(Unit):
    """A system's unit for a quantity. Results stay in the unit that they have without it."""

    declared: Unit
    system: str

    @property
    def reported(self) -> Unit:
        return self.declared.reported

    @property
    def interval(self) -> Unit:
        if self.datum or self.level == "absolute":
            plain = replace(self.declared, offset=0.0, datum=None, level="difference")
            return _in_system(plain, self.system, "", "")
        return self


def for_people(unit: Unit, name: str = "", meaning: str = "") -> Unit:
    """The unit in which to show a quantity that is declared in this one.

    Its name and meaning tell a diameter from a length, and a fan's power from a duty.
    """
    if isinstance(unit, _Shown):
        if unit.system == _system:
            return unit
        unit = unit.declared
    return _in_system(unit, _system, last(unindexed(name)), meaning) if _system else unit


@lru_cache(maxsize=4096)
def _in_system(unit: Unit, system: str, name: str, meaning: str) -> Unit:
    found = unit
    if (text := customary(unit, system == "us", name, meaning)) != unit.text:
        found = replace(parse_unit(text, unit.dimension), text=text)
    if unit.dimension == PRESSURE and unit.level != "difference":
        kind = pressure_kind(name, meaning)
        if datum := unit.datum or ("gauge" if kind == "gauge" else None):
            found = pressure_unit(parse_unit(f"{text}({datum[0]})", PRESSURE), unit, name, meaning)
    return _Shown(
        found.text,
        unit.dimension,
        found.factor,
        found.offset,
        unit.level,
        found.datum,
        declared=unit,
        system=system,
    )


def stored_unit(text: str, name: str, value: float | None) -> Unit:
    """The unit of a value in a file, which does not say whether its kelvins are a difference.

    The name and the size may tell. If they do not, it stays open.
    """
    unit, name = parse_unit(text), last(unindexed(name))
    if unit.dimension != TEMPERATURE or unit.level:
        return unit
    if names_a_difference(name):
        return replace(unit, level="difference")
    is_warm = value is None or value >= _COLDEST
    if level_of(name) == "absolute" or (is_warm and _TEMPERATURE.match(name)):
        return replace(unit, level="absolute")
    return unit
