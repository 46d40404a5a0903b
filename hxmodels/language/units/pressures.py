"""Whether a pressure is absolute, gauge or a difference. Only its name and its meaning tell."""

from __future__ import annotations

import re
from dataclasses import replace

from hxmodels.errors import InputError
from hxmodels.language.units.reading import ATMOSPHERE
from hxmodels.language.units.unit import Unit

_DIFFERENCE = re.compile(
    r"(?i)(?<![a-z])(?:d_?p(?![a-z]{2})|delta|δ|∆|sigma|(?:p_?)?(?:drop|loss|rise|diff)|draught|draft"
    r"|stress|modulus|head(?![a-z]))| - |(?-i:\bd[pP]|[a-z](?:Drop|Loss|Rise))"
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
    if _DIFFERENCE.search(meaning.replace(" - ", " ")):
        is_point = _ABSOLUTE.search(name) and not re.match(
            r"(?i)(\w+ ){0,2}(drop|loss|rise)", meaning
        )
        return "" if is_point else "difference"
    return "absolute" if _ABSOLUTE.search(name) or _ABSOLUTE.search(meaning) else ""


def pressure_unit(unit: Unit, target: Unit, name: str, meaning: str) -> Unit:
    """A gauge or absolute unit, as it applies to a quantity."""
    kind = "difference" if target.level == "difference" else pressure_kind(name, meaning)
    if kind == "difference":
        return replace(unit, offset=0.0)
    if kind == "gauge" and not target.datum:
        return replace(unit, offset=unit.offset - ATMOSPHERE)
    if kind or target.datum or not unit.offset:
        return unit
    plain = re.sub(r"\(g\)$|g$", "", unit.text)
    raise InputError(
        f"{name} could be a pressure, which is {ATMOSPHERE / unit.factor:.6g} {plain} more than "
        f"the gauge shows, or a difference, which is not. So {unit.text} is ambiguous. Give the "
        f"absolute value or the difference in {plain}."
    )
