"""What each word of a unit may mean on a data sheet, and how far-fetched that is."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from hxmodels.language.units.registry import MANY_SIZES, TRADE, pint_unit
from hxmodels.language.units.unit import BASE_UNITS

IF_EXPECTED = 100
"""The cost of a meaning that is taken only where the dimension asks for it."""


class Meaning(NamedTuple):
    cost: float
    parts: tuple[tuple[str, int], ...]
    """Names that pint or `TRADE` has, or powers of ten, with their exponents."""


def _table(text: str) -> dict[str, tuple[tuple[str, int], ...]]:
    """From entries such as `kg/h: kgph kgh`."""
    found: dict[str, tuple[tuple[str, int], ...]] = {}
    for entry in text.split(";"):
        unit, words = entry.split(":")
        above, _, below = unit.strip().partition("/")
        parts = [(name, 1) for name in above.split("*")] + [(below, -1)] * bool(below)
        powers = [
            (k[:-2], int(k[-1]) * e) if re.fullmatch(r"\D+\^\d", k) else (k, e) for k, e in parts
        ]
        found |= dict.fromkeys(words.split(), tuple(powers))
    return found


_SAME = _table(
    """degC: c °c degc oc celsius centigrade celcius; degF: f °f degf of fahrenheit;
    degR: r °r degr rankine; K: °k degk kelvin kelvins;
    delta_degC: δ°c δc c°; delta_degF: δ°f δf f°; K: δk;
    h: hr hrs hour hours; min: mins minute minutes; s: sec secs second seconds;
    day: d day days; yr: yr yrs year years annum; month: mo month months;
    m: meter meters metre metres mtr; in: inch inches ins " ″ ”; ft: foot feet ' ′ ’;
    thou: mil mils; um: μm micron microns; kg: kgs kilogram kilograms;
    lb: lbs lbm pound pounds #; t: te tonne tonnes; klb: klbs klbm;
    L: lt ltr liter litre liters litres;
    gal: gals gallon gallons usgal; kmol: kgmol kgmole kgmoles kmole; lbmol: lbmole lbmoles;
    mol: gmol; Btu: btus; MMBtu: mmbtus; MMlb: mmlbs mmlbm; W: watt watts; hp: bhp; kgf: kp;
    bar: bars; cP: cps centipoise; cSt: cs centistoke centistokes; %: pct percent;
    USD: $ us$ dollar dollars; kUSD: k$; 10^6*USD: mm$ mmusd; Gcal: mmkcal;
    10^6*gal: mmgal; 10^6*scf: mmscf; 10^6*m: mmm; 10^3*Nm3: knm3;
    gpm: usgpm; gal/h: gph usgph; gal/day: gpd; 10^6*gal/day: mgd; imperial_gallon/min: igpm;
    L/min: lpm; L/h: lph; L/s: lps; m^3/h: cmh; m^3/min: cmm; m^3: cbm cum; m^2: sqm;
    ft^2: sqft sf; in^2: sqin; ft^3: cuft cf acf; cfm: acfm; ft^3/s: cfs; ft^3/h: cfh acfh;
    oil_barrel/day: bpd bopd bpsd; oil_barrel/h: bph; 10^3*oil_barrel/day: kbpd;
    scf/min: scfm; scf/h: scfh; scf/day: scfd; 10^6*scf/day: mmscfd; 10^6*scf/h: mmscfh;
    Nm3/h: ncmh; Sm3/h: scmh; 10^-3*Nm3: nl; 10^-3*Nm3/min: nlpm;
    t/h: tph; t/day: tpd; t/yr: tpa tpy; lb/h: pph; klb/h: kpph; kg/h: kgph;
    ft/s: fps; ft/min: fpm; m/s: mps; Btu/h: btuh; kBtu/h: mbh kbtuh; MMBtu/h: mmbh mmbtuh;
    lbf/ft^2: psf; TR: rt usrt; kgf/cm^2: ksc; mbar: mb; metric_horsepower: ps cv;
    g: gm gms; K: grd;
    kW: kwth kwe kwt; MW: mwth mwe mwt; lb/ft^3: pcf; cm^3: cc; yr: y; 10^3*t/yr: kta ktpa;
    10^3*t: kt; t/day: mtpd; t/h: mtph; t/yr: mtpy; ft^3/s: cusec; ML/day: mld; mN*s: mns; in: '';
    10^-2*USD: ¢ cent cents; 10^6: million; 10^3: thousand"""
)

_NAMES = (
    "kg g t lb klb m cm mm km in ft L gal bar mbar Pa hPa kPa MPa GPa psi ksi atm torr mmHg inHg "
    "W kW MW GW J kJ MJ GJ Wh kWh MWh Btu kBtu cal kcal Mcal Gcal therm hp s min h K N kN kgf lbf "
    "cP cSt mol kmol USD Hz ppm"
)
_CASELESS = {name.lower(): name for name in (*_NAMES.split(), *TRADE)}
_MILLI_OR_MEGA = {"mw": ("mW", "MW"), "mj": ("mJ", "MJ"), "ML": ("mL", "ML"), "MG": ("mg", "Mg")}
_LOOSELY = {"kg": "kgf", "lb": "lbf", "lbs": "lbf", "ton": "TR", "tons": "TR"}
_RUN_TOGETHER = re.compile(
    r"(?i)(kmol|mol|btu|m?pa|kg|lb|hr|ft|cm|[mghksnw])(hr|ft|m|h)?(°[cf]|deg[cf]|kg|lb|hr|ft|[mkcfshw])"
)
_MISLEADING = re.compile(
    "F|C|c|R|M|MM|G|k|kn|pa|cp|cps|cs|cu|cf|cfm|TR|[rR]t|[mM]ils?|Gals?|Mins?|YR|centigrade|mK|hm|Pas"
    "|mPas|Ns|Nm|ms|mps|fps|[nN]l|[pP]ct|mo|b|kt|mb|PS|gm|MK|Km|mh|mNs|cents?|MWe"
)
"""To pint, F is the farad, cp the cup, cfm the centifermi, and Pas the plural of Pa."""

_COLUMN = r"[ .]*(?:of )?(?:h2o|w\.?[cg]\.?|water(?: column| gauge)?|ws|aq|ce)"
PHRASES = {
    r"(?:deg(?:rees?)?|°|grad)[ ._]*c(?:elsius|entigrade)?": "degc",
    r"(?:deg(?:rees?)?|°)[ ._]*f(?:ahrenheit)?": "degf",
    r"(?:deg(?:rees?)?|°)[ ._]*r(?:ankine)?": "degr",
    r"(?:deg(?:rees?)?|°)[ ._]*k(?:elvin)?": "degk",
    r"(?:delta|δ)[ _]*(?:deg[ ._]*|°)?c": "δc",
    r"(?:delta|δ)[ _]*(?:deg[ ._]*|°)?f": "δf",
    r"mm[ .]*(?:w\.?g\.?|water gauge)": "mmWG",
    r'(?:in|inch|inches|")[ .]*(?:w\.?g\.?|water gauge)|iwg': "inWG",
    **{rf"{size}{_COLUMN}": f"{size}h2o" for size in ("mm", "cm", "m", "ft")},
    rf'(?:in|inch|inches|"){_COLUMN}|iw[cg]': "inh2o",
    r"mm[ .]*hg": "mmhg",
    r'(?:in|")[ .]*hg': "inhg",
    r"k\s?nm\^?3": "knm3",
    r"n\.?m\^?3|m\^?3 ?\(?n\)?(?= ?/|$)": "nm3",
    r"s\.?m\^?3|scm": "sm3",
    r"mpa[ .*·-]?s(?:ec)?": "mPas",
    r"(?:kg|lb)[ -]moles?|(?:kg|lb)[ -]mol": "",
    r"mm[ -](?:btu|kcal|lbs?|scfd?)|us[ .]*g(?:al|pm|ph)": "",
    r"(?:wt|mass|vol|mol)[ .]*%|% ?(?:wt|mass|vol|mol|w/w)|per ?cent": "pct",
    r"(?:uk|imp)[ .]*gpm": "igpm",
    r"(?:uk|imp(?:erial)?)[ .]*gal(?:lons?)?": "imperial_gallon",
    r"a\.?m\^?3": "cbm",
    r"b(?= ?/ ?d)": "oil_barrel",
    r"b\.t\.u": "btu",
    r"metric[ -]tons?": "te",
    r"short[ -]tons?": "short_ton",
    r"long[ -]tons?": "long_ton",
    r"tons? (?:of )?ref(?:rigeration)?": "tr",
}
"""Several words that are one. Where none is given, it is they without the gap."""


def is_misleading(word: str) -> bool:
    unit = pint_unit(word)
    return bool(_MISLEADING.fullmatch(word)) or bool(unit and unit.dimension[BASE_UNITS.index("A")])


@lru_cache(maxsize=4096)
def meanings(word: str) -> tuple[Meaning, ...]:
    if word in _MILLI_OR_MEGA:
        return tuple(Meaning(1, ((name, 1),)) for name in _MILLI_OR_MEGA[word])
    found = list(_whole(word))
    if match := _RUN_TOGETHER.fullmatch(word):
        pieces = [min(_whole(piece), default=None) for piece in match.groups() if piece]
        found.append(Meaning(2.5, sum((piece.parts for piece in pieces if piece), ())))
    return tuple(found)


def _whole(word: str) -> Iterator[Meaning]:
    lower = word.lower()
    is_exact = _CASELESS.get(lower) not in TRADE and pint_unit(word) and not MANY_SIZES.search(word)
    if is_exact:
        yield Meaning(3 * is_misleading(word), ((word, 1),))
    if not is_exact or is_misleading(word):
        if lower in _SAME:
            yield Meaning(1, _SAME[lower])
        elif lower in _CASELESS:  # But lbF is more likely two units than lbf.
            yield Meaning(3 if re.search("[a-z]F$", word) else 1, ((_CASELESS[lower], 1),))
    if lower in _LOOSELY:
        yield Meaning(IF_EXPECTED, ((_LOOSELY[lower], 1),))
