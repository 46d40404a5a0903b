"""The units in which people see a monitor's results."""

from __future__ import annotations

from typing import Any

from hxmodels.language.units import TEMPERATURE, Unit, coherent, parse_unit
from hxmodels.language.units.systems import for_people
from hxopt._monitor.columns import METHODS

U_UNIT, RESISTANCE = "W/(m**2*K)", "m**2*K/W"

_OF_KEY = {
    **dict.fromkeys((*METHODS, "reconciled"), U_UNIT),
    "duty": "W",
    "fouling": RESISTANCE,
    "flow": "kg/s",
    "temperature": "K",
}


def _si(text: str) -> Unit:
    return coherent(TEMPERATURE, "absolute") if text == "K" else parse_unit(text)


def shown_unit(text: str) -> Unit:
    return for_people(_si(text))


def in_chosen_units(rows: Any, reading_units: dict[str, str]) -> Any:
    """The rows as they are, unless a system of units is chosen."""
    if all(shown_unit(text) == _si(text) for text in _OF_KEY.values()):
        return rows
    table, headings = rows.copy(deep=False), {}
    for name in rows.columns:
        if name.startswith("reconciled."):
            text = reading_units.get(name.removeprefix("reconciled."))
        else:
            text = _OF_KEY.get(name.rpartition(".")[2].removesuffix("_sigma"))
        if text:
            unit = shown_unit(text)
            table[name], headings[name] = unit.from_si(rows[name]), f"{name} [{unit.label}]"
    return table.rename(columns=headings)
