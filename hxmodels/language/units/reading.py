"""The one reading of a unit. The dimension that is expected settles it, or else the usual one."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from functools import cache, lru_cache

from hxmodels.errors import InputError, excerpt
from hxmodels.language.units.registry import MANY_SIZES, pint_unit
from hxmodels.language.units.spellings import readings, tidy
from hxmodels.language.units.unit import NAMED, NONE, PRESSURE, Dimension, Unit, dimension
from hxmodels.language.units.words import IF_EXPECTED, is_misleading

ATMOSPHERE = 101325.0

_USUAL = (
    "% m m2 m3 s K kg mol kg/s mol/s m3/s m/s kg/m3 m3/kg m2/s kg/(m2*s) kg/mol 1/K 1/s K/W W/m "
    "W/m3 Pa/m J/(mol*K) J/m3 USD USD/s USD/kg USD/m2 USD/m3 USD/(W*s*m2) USD/(m2*s) N/m"
)
_UNUSUAL = 4
_ROMAN = re.compile(
    r"(?<![^\W\d])(?:M[ -]?|m)(?=(?i:lb[sm]?|btu[sh]?|gal(?:lon)?s?|s?cf[mhd]?|ft\W*3|bbls?|bpd"
    r"|tons?|kcal|pph|gpm)\b)|\bM(?=m\W*3)"
)
_NEVER_PINTS = re.compile(
    r"\b(?:[nNA]m\W*[3³]|(?i:(?:deg(?:rees?)?|grad)[ .]+(?:[cfkr]\b|kelvin)))"
)
"""Pint would read a normal volume as nanometres, and `deg K` as an angle times a kelvin."""
_DATUM = re.compile(r"(?i)(.+?)[ ,_-]*\(?(g|gauge|gage|ü|e(?=\))|a|abs|absolute|d|diff)\.?\)?")
_FORCE_AS_MASS = re.compile(r"(?i)kg ?/ ?(?:cm\W*[2²]|sq\W*cm)|lbs? ?/ ?(?:in\W*[2²]|sq\W*in\.?)")
_YEARLY = re.compile(r"(?i)% ?(?:/ ?(?:a|y|yr|year|annum)|p\.? ?a\.?|a year)")


@lru_cache(maxsize=4096)
def parse_unit(text: str, expected: Dimension | None = None) -> Unit:
    """Read a unit such as `W/(m**2*K)`, `Btu/hr-ft2-F` or `barg`.

    If no reading has the `expected` dimension, it is the reading that it has without that.
    """
    text = text.strip()
    if text in ("", "1", "-", "–"):
        return Unit("", NONE)
    if expected == NONE and _YEARLY.fullmatch(tidy(text)):
        return parse_unit("%")
    if expected == dimension(s=1) and (
        yearly := re.fullmatch(r"(\w+)/(?:a|y|yr|year)", tidy(text))
    ):
        return parse_unit(yearly[1], expected)
    _refuse_prefixes(text)
    expected = expected or (PRESSURE if _FORCE_AS_MASS.fullmatch(text) else None)
    if expected in (None, PRESSURE) and (pressure := _with_datum(text)):
        return pressure
    plain = None if _NEVER_PINTS.search(text) else pint_unit(text)
    if plain and (plain.dimension == expected or (expected is None and not _is_doubtful(text))):
        return plain
    found = list(readings(text))
    if expected is None:
        found += [(3.5, plain)] if plain else []
        found = [
            (c + _UNUSUAL * (u.dimension not in _usual()), u) for c, u in found if c < IF_EXPECTED
        ]
    elif not (found := [pair for pair in found if pair[1].dimension == expected]):
        return parse_unit(text)
    return _likeliest(text, found)


def _refuse_prefixes(text: str) -> None:
    if roman := _ROMAN.search(text):
        before, after = text[: roman.start()], text[roman.end() :]
        ways = ("k", "MM") if re.match(r"(?i)lb|btu", after) else ("10^3 ", "10^6 ")
        raise InputError(
            f"In '{excerpt(text)}', {roman[0][0]} could be a thousand or a million. Write "
            f"'{before}{ways[0]}{after}' or '{before}{ways[1]}{after}'."
        )
    if re.search(r"\b(?:mt|MT|Mt(?= ?/ ?[hd]))\b", text):
        raise InputError(
            f"In '{excerpt(text)}', the m could mean metric, milli or mega. Write t for tonnes."
        )


def _with_datum(text: str) -> Unit | None:
    """A pressure that says whether it is gauge or absolute."""
    spelt = {"ata": "at a", "atü": "at g", "atu": "at g"}.get(text.lower(), tidy(text))
    if not (match := _DATUM.fullmatch(spelt)):
        return None
    try:
        base = parse_unit(match[1], PRESSURE)
    except InputError:
        return None
    mark = match[2][0].lower().replace("ü", "g").replace("e", "g")
    if base.dimension != PRESSURE or base.datum:
        return None
    if mark == "d":
        return base
    name = f"{base.text}{mark}" if base.text in ("psi", "bar") else f"{base.text}({mark})"
    if mark == "g":
        return replace(base, text=name, offset=ATMOSPHERE, datum="gauge")
    return replace(base, text=name, datum="absolute")


def _is_doubtful(text: str) -> bool:
    """Whether pint's reading is seldom the one that is meant."""
    has_gap = re.search(r"/\s*[^\s(][^/(*]*?(?:\*\*\s*\d)?[ ·]+[^\s/*^)]|/\s*\([^()]*\)\s*\(", text)
    words = re.findall(r"[^\W\d²³]+", text)
    return bool(has_gap or any(map(is_misleading, words)))


@cache
def _usual() -> frozenset[Dimension]:
    return frozenset([*NAMED, *(u.dimension for u in map(pint_unit, _USUAL.split()) if u)])


def _likeliest(text: str, found: list[tuple[float, Unit]]) -> Unit:
    if not found:
        if MANY_SIZES.search(text):
            raise InputError(
                f"The unit '{excerpt(text)}' has several sizes: write t, short_ton, long_ton or "
                "oil_barrel."
            )
        raise InputError(
            f"'{excerpt(text)}' is not a unit. Write units like mm, kg/s, degC or W/(m**2*K)."
        )
    least = min(cost for cost, _ in found)
    first, *rest = (unit for cost, unit in found if cost == least)
    for other in rest:
        if other.dimension != first.dimension or not math.isclose(other.factor, first.factor):
            raise InputError(
                f"'{excerpt(text)}' could be {first.text} or {other.text}. Write one of those."
            )
    return first
