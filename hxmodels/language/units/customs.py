"""The unit that a data sheet has for a quantity, in SI and in US units.

Where one dimension has several, as a tube has inches across and feet along, the quantity's name
tells which, or else its meaning, or else the unit that it was declared in.
"""

from __future__ import annotations

import re
from functools import cache

from hxmodels.language.units.reading import parse_unit
from hxmodels.language.units.unit import (
    BASE_UNITS,
    PRESSURE,
    TEMPERATURE,
    Dimension,
    Unit,
    coherent,
    dimension,
    quotient,
)

Pair = tuple[str, str]
"""In SI and in US units."""

_USUAL = """
    m ft; m**2 ft**2; m**3 ft**3; m**4 in**4; kg lb; mol lbmol; N lbf; kPa psi; kW Btu/h; kJ Btu;
    m/s ft/s; kg/s lb/h; kmol/h lbmol/h; m**3/h gpm; kg/(m**2*s) lb/(h*ft**2); kg/m**3 lb/ft**3;
    mPa*s cP; m**2/s ft**2/h; kg/kmol lb/lbmol; N/m lbf/ft; kJ/kg Btu/lb; kJ/kmol Btu/lbmol;
    kJ/(kg*K) Btu/(lb*degF); kJ/(kmol*K) Btu/(lbmol*degF); W/(m*K) Btu/(h*ft*degF);
    W/(m**2*K) Btu/(h*ft**2*degF); m**2*K/W h*ft**2*degF/Btu; kW/K Btu/(h*degF); K/W h*degF/Btu;
    kW*K Btu*degF/h; kW/m**2 Btu/(h*ft**2); W/m Btu/(h*ft); kW/m**3 Btu/(h*ft**3);
    m**2*K/(W*h) h*ft**2*degF/(Btu*h)
"""
_PRICED = """
    GJ MMBtu; kW (MMBtu/h); kg lb; m ft; m**2 ft**2; m**3 ft**3; kmol lbmol; (kW/K) (Btu/(h*degF))
"""
_LENGTH, _POWER = dimension(m=1), dimension(kg=1, m=2, s=-3)
_VOLUME_FLOW, _VISCOSITY = dimension(m=3, s=-1), dimension(kg=1, m=-1, s=-1)
_FLOWS = (dimension(m=1, s=-1), dimension(kg=1, s=-1), _VOLUME_FLOW, _POWER)
_TIME, _MONEY = BASE_UNITS.index("s"), BASE_UNITS.index("USD")
_US_BASE = ("lb", "ft", "s", "degF", "lbmol", "A", "USD")
_US_DERIVED = {"Btu": dimension(kg=1, m=2, s=-2), "psi": PRESSURE}


def _words(text: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{text})s?(?![a-z])")


_FINE = _words(
    "diameter|dia|od|id|bore|radius|pitch|thickness|wall|gap|clearance|spacing|roughness|fin|"
    "corrosion|deflection"
)
_FINE_SYMBOL = re.compile(r"(?:[dDt]|[Sgy](?=_))(?:_\w+|[ioh]|\d+)?")
_LONG = _words("length|long|height|width|depth|span|elevation|head")
_LONG_SYMBOL = re.compile(r"[LH](?:_\w+|\d+)?")
_SHAFT = _words("fan|pump|pumping|compressor|turbine|blower|motor|shaft|brake")
_WORK = _words("power|work")
_HEAT = _words("heat|heating|cooling|duty|thermal|exergy|fuel|steam|q|loss|lost")
_STRESS = _words("stress|sigma|modulus|strength")
_GAS = _words("air|gas|vapou?r|fan|cfm")
_LOADING = _words("gamma|loading|per length")
_DIFFERENCE = _words(
    r"d_?t\w*|\w*mtd|delta\w*|[δ∆]t|diff|difference|approach|pinch|rise|drop|margin|spare|glide|"
    "superheat|subcool|subcooling|range"
)
_METRIC = re.compile(r"[kMGcmuµμ]?(?:g|m|s|K|mol|A|W|Wh|J|Pa|N)|t|L|h|min|day|month|yr|year|degC")
_CURRENCY = re.compile(r"(?:10\^\d\*)?[a-zA-Z]*(?:USD|\$)")
_SLOW = re.compile(r"\b(?:day|month|yr|year)\b")
_PERIOD = re.compile(r"\b(?:s|min|h|hr|hour|day|week|month|yr|year)\b")


def names_a_difference(name: str) -> bool:
    """Whether a quantity in kelvins is a difference by its name."""
    return bool(_DIFFERENCE.search(name))


def customary(unit: Unit, us: bool, name: str, meaning: str) -> str:
    """The spelling of the unit. `name` is the last part of a dotted name."""
    kind = unit.dimension
    if not any(power for i, power in enumerate(kind) if i not in (_TIME, _MONEY)):
        return unit.text
    if kind[_MONEY]:
        return _price(unit, us, name, meaning)
    if kind in _FLOWS and _SLOW.search(unit.text):
        return _composed(unit, us)
    if pair := _by_use(unit, name, meaning) or _table(_USUAL).get(kind):
        return pair[us]
    return _composed(unit, us)


@cache
def _table(text: str) -> dict[Dimension, Pair]:
    return {parse_unit(si).dimension: (si, us) for si, us in map(str.split, text.split(";"))}


def _by_use(unit: Unit, name: str, meaning: str) -> Pair | None:
    kind, about = unit.dimension, f"{name} {meaning}"
    if kind == TEMPERATURE:
        if unit.level == "absolute":
            return "degC", "degF"
        # Rankine is right for a temperature and for a difference.
        return "K", "delta_degF" if unit.level or names_a_difference(about) else "degR"
    if kind == _LENGTH and _is_fine(unit, name, meaning):
        return "mm", "in"
    if kind == _POWER and _is_shaft(unit, name, meaning):
        return "kW", "hp"
    if kind == PRESSURE and (unit.factor >= 1e6 or _STRESS.search(about)):
        return "MPa", "psi"
    if kind == _VOLUME_FLOW and _GAS.search(f"{about} {unit.text}"):
        return "m**3/h", "cfm"
    if kind == _VISCOSITY and _LOADING.search(about):
        return "kg/(m*s)", "lb/(h*ft)"
    return None


def _is_fine(unit: Unit, name: str, meaning: str) -> bool:
    if _LONG_SYMBOL.fullmatch(name):
        return False
    for text in (name, meaning):
        fine, long = _FINE.search(text), _LONG.search(text)
        if fine and long:  # As the height of a fin, or the width of a gap.
            return unit.factor < 0.1 or "fin" in fine[0].lower()
        if fine or long:
            return bool(fine) or (unit.factor < 0.1 and not re.search("(?i)length|span", text))
    return unit.factor < 0.1 or bool(_FINE_SYMBOL.fullmatch(name))


def _is_shaft(unit: Unit, name: str, meaning: str) -> bool:
    if re.search(r"\bhp\b|horsepower", unit.text):
        return True
    about = f"{name} {meaning}"
    is_work = re.fullmatch(r"W(?:_\w+)?", name) or _WORK.search(about) or _SHAFT.search(name)
    return bool(is_work) and not _HEAT.search(about)


def _price(unit: Unit, us: bool, name: str, meaning: str) -> str:
    """Only what the money buys is converted: the currency and the period stay."""
    currency, about = _CURRENCY.match(unit.text), f"{name} {meaning}"
    if not currency or unit.dimension[_MONEY] != 1:
        return _composed(unit, us)
    if re.fullmatch(r" ?/ ?[kM]Wh", unit.text[currency.end() :]) and not _HEAT.search(about):
        return unit.text  # Electricity is sold so in both systems.
    bought = [0 if i == _MONEY else -power for i, power in enumerate(unit.dimension)]
    period = _PERIOD.search(unit.text)
    for per in (period[0], "") if period else ("",):
        kind = tuple(power - (i == _TIME and bool(per)) for i, power in enumerate(bought))
        if pair := _table(_PRICED).get(kind):
            goods = "hp" if us and kind == _POWER and _SHAFT.search(about) else pair[us]
            return f"{currency[0]}/({goods}*{per})" if per else f"{currency[0]}/{goods}"
    return _composed(unit, us)


def _composed(unit: Unit, us: bool) -> str:
    """For a dimension that no data sheet has: as few units as make it up."""
    if not us:
        given = re.findall(r"[^\W\d²³]+", _CURRENCY.sub("", unit.text))
        return unit.text if all(map(_METRIC.fullmatch, given)) else coherent(unit.dimension).text
    ways = [dict(zip(_US_BASE, unit.dimension, strict=True))]
    for word, kind in _US_DERIVED.items():
        for sign in (1, -1):
            rest = (own - sign * power for own, power in zip(unit.dimension, kind, strict=True))
            ways.append({word: sign, **dict(zip(_US_BASE, rest, strict=True))})
    powers = min(ways, key=lambda way: sum(abs(float(power)) for power in way.values()))
    period, currency = _PERIOD.search(unit.text), _CURRENCY.search(unit.text)
    words = {
        "s": period[0] if period and period[0] != "s" else "h" if "Btu" in powers else "s",
        "ft": "in" if re.match(r"(?:mm|in)/", unit.text) else "ft",
        "USD": currency[0] if currency and unit.dimension[_MONEY] == 1 else "USD",
    }
    powers = {words.get(word, word): power for word, power in powers.items()}
    return quotient(powers.items()) or "1"
