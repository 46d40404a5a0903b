"""Whether a pressure is absolute, gauge or a difference. Only its name and its meaning tell."""

from __future__ import annotations

import re
from dataclasses import replace

from hxmodels.errors import InputError
from hxmodels.language.units.reading import ATMOSPHERE
from hxmodels.language.units.unit import Unit

_DIFFERENCE = re.compile(
    r"(?i)(?<![a-z])(?:d_?p(?![a-z]{2})|delta|δ|∆|sigma|(?:p?drops?|p?loss(?:es)?|p?rise|diff|difference"
    r"|differential|draught|draft|stress|modulus)(?![a-z]))|(?-i:\bd[pP]|[a-z](?:Drop|Loss|Rise)\b)"
    r"|^(?:[a-oq-z]\w*[ _]|pump[ _])?head$"
)
_GAUGE = re.compile(r"(?i)(?<![a-z])(?:gauge|gage|mawp)")
_ABSOLUTE = re.compile(r"(?i)(?<![a-z])(?:p(?![a-z])|press|p(?:in|out|max|min|sat)(?![a-z]))")


def pressure_kind(name: str, meaning: str = "") -> str:
    """ "absolute", "gauge", "difference", or nothing if neither tells."""
    name = re.sub(r"[\w\[\],]+\.(?=[^\W\d])", "", name)
    if _DIFFERENCE.search(name):
        return "difference"
    if _GAUGE.search(name) or _GAUGE.search(meaning):
        return "gauge"
    if _DIFFERENCE.search(meaning):
        is_point = _ABSOLUTE.search(name) and not re.match(
            r"(?i)(\w+ ){0,2}(drop|loss|rise)", meaning
        )
        return "" if is_point else "difference"
    return "absolute" if _ABSOLUTE.search(name) or _ABSOLUTE.search(meaning) else ""


def kind_of(unit: Unit, name: str, meaning: str) -> str:
    """The same for a quantity in this unit. One that is declared in psig is kept absolute."""
    if unit.level == "difference":
        return "difference"
    kind = pressure_kind(name, meaning)
    return "absolute" if unit.offset or (unit.datum and kind != "difference") else kind


def pressure_unit(unit: Unit, target: Unit, name: str, meaning: str) -> Unit:
    """A gauge or absolute unit, as it applies to a quantity."""
    return shifted(unit, kind_of(target, name, meaning), name)


def shifted(unit: Unit, kind: str, name: str) -> Unit:
    """The same, as it applies to a pressure of this kind."""
    if kind == "difference":
        return replace(unit, offset=0.0)
    if kind == "gauge":
        return replace(unit, offset=unit.offset - ATMOSPHERE)
    if kind or not unit.offset:
        return unit
    plain = re.sub(r"\(g\)$|g$", "", unit.text)
    raise InputError(
        f"{name} could be a pressure, which is {ATMOSPHERE / unit.factor:.6g} {plain} more than "
        f"the gauge shows, or a difference, which is not. So {unit.text} is ambiguous. Give the "
        f"absolute value or the difference in {plain}."
    )
