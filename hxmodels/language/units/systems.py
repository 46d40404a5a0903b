"""The units in which people read results: as declared, or all in SI or in US units."""

from __future__ import annotations

from functools import cache
from typing import Any

from hxmodels.errors import InputError
from hxmodels.language.units.reading import parse_unit
from hxmodels.language.units.unit import Unit

_system: str | None = None

_PAIRS = (
    ("kW", "Btu/h"),
    ("kg/s", "lb/h"),
    ("m**2", "ft**2"),
    ("W/(m**2*K)", "Btu/(h*ft**2*degF)"),
)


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


def for_people(unit: Unit) -> Unit:
    """The unit in which to show a quantity that is declared in this one."""
    return _in_system(unit, _system) if _system else unit


@cache
def _in_system(unit: Unit, system: str) -> Unit:
    known = (parse_unit(pair[system == "us"]) for pair in _PAIRS)
    return next((other for other in known if other.dimension == unit.dimension), unit)
