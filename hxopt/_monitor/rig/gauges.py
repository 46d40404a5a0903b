"""What a rig knows a flow, a temperature or a pressure by, and how precisely."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from hxmodels.errors import InputError
from hxmodels.language.units import NONE, Unit, declared_unit, parse_unit, read_amount, split_amount

SI_UNITS = {"flow": ("kg/s", "m**3/s", "mol/s"), "temperature": ("K",), "pressure": ("Pa",)}

_SURELY_PER_CENT = 0.2
"""No meter is this poor, so a bare number above it lacks its per cent sign."""


@dataclass(frozen=True)
class Gauge:
    """A column of the log, or a constant."""

    name: str
    kind: str
    text: str
    value: float | None = None
    """The constant, in SI."""
    unit: Unit | None = None
    doubt: str = ""
    """Why text that starts with a number is not a constant."""


def positive(amount: str, unit: str, name: str) -> float:
    value = read_amount(amount, declared_unit(f"1 {unit}"), name)
    if value <= 0:
        raise InputError(f"{name} is {amount}, but it must be positive.")
    return value


def _amount(amount: str | float, kind: str) -> tuple[float, Unit]:
    """The reading that is of this kind, or else the usual one."""
    for like in SI_UNITS[kind]:
        found = split_amount(amount, wanted := parse_unit(like).dimension)
        if found[1].dimension == wanted:
            break
    return found


def _is_of(kind: str, unit: Unit) -> bool:
    return any(unit.dimension == parse_unit(like).dimension for like in SI_UNITS[kind])


def gauge(text: str, kind: str, name: str) -> Gauge:
    """A constant, if the text is an amount of this kind. Otherwise it names a column."""
    if not re.match(r"\s*[-+−.]?\d", text):
        return Gauge(text, kind, text)
    try:
        number, unit = _amount(text, kind)
    except InputError as error:
        return Gauge(text, kind, text, doubt=str(error))
    if not _is_of(kind, unit):
        return Gauge(text, kind, text, doubt=f"It needs a unit like {SI_UNITS[kind][0]}.")
    if kind == "flow":
        value = float(unit.to_si(number))
    else:
        value = read_amount(text, declared_unit("1 Pa" if kind == "pressure" else "0 degC"), kind)
    if value <= 0:
        raise InputError(f"the {kind} is {text}, but it must be above {'0 ' + SI_UNITS[kind][0]}.")
    return Gauge(f"{name} (constant)", kind, text, value, unit)


@dataclass(frozen=True)
class Precision:
    """A standard deviation: a share of the reading, or an amount in SI."""

    text: str
    size: float
    unit: Unit

    def of(self, readings: Any) -> Any:
        return self.size * readings if self.unit.dimension == NONE else self.size


def precision(amount: str | float, kind: str) -> Precision:
    number, unit = _amount(amount, kind)
    size, is_share = number * unit.factor, unit.dimension == NONE  # A difference has no offset.
    if not unit.text and number > _SURELY_PER_CENT:
        raise InputError(
            f"the {kind}'s precision is {amount}, which is {100 * number:g} %. If you mean "
            f"{number:g} %, write '{number:g} %'."
        )
    if size <= 0 or (size >= 1 if is_share else not _is_of(kind, unit)):
        example = "0.01 kg/s" if kind == "flow" else "2 kPa"
        raise InputError(f"the {kind}'s precision is {amount}. Write it like '1 %' or '{example}'.")
    return Precision(str(amount), size, unit)
