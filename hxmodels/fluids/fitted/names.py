"""CoolProp's names for the fluids that people write.

A name that could mean two substances is refused, with both. Many of CoolProp's codes for brines
and oils mean something else to an engineer, so those count only after "INCOMP::".
"""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from hxmodels.errors import InputError, UnknownNameError, excerpt, suggestion
from hxmodels.fluids.fitted.reference import is_mixture, load_coolprop, or_nan

LIQUID = "INCOMP::"
"""It begins the name of a brine or an oil."""

_PURE = {
    "steam": "Water", "water vapour": "Water", "water vapor": "Water", "dry air": "Air",
    "i-butane": "IsoButane", "ethene": "Ethylene", "propene": "Propylene", "CH3OH": "Methanol",
    "methyl alcohol": "Methanol", "ethyl alcohol": "Ethanol", "C2H5OH": "Ethanol",
    "C2H4": "Ethylene", "R507": "R507A", "carbon dioxide": "CarbonDioxide",
}  # fmt: skip
_OILS = {
    "Therminol 66": "T66", "Therminol 72": "T72", "Therminol VP-1": "TVP1",
    "Therminol D12": "TD12", "Dowtherm J": "DowJ", "Dowtherm Q": "DowQ", "Syltherm 800": "S800",
    "Syltherm XLT": "XLT", "Paratherm NF": "PNF", "Paratherm HE": "PHE", "Texatherm 22": "TX22",
    "solar salt": "NaK", "liquid sodium": "LiqNa", "seawater": "MITSW-3.5%",
    "Dowtherm A": "TVP1",  # Both are the eutectic of biphenyl and diphenyl ether.
}  # fmt: skip
_SOLUTES = {
    "ethylene glycol": "MEG", "monoethylene glycol": "MEG", "EG": "MEG", "MEG": "MEG",
    "propylene glycol": "MPG", "monopropylene glycol": "MPG", "PG": "MPG", "MPG": "MPG",
    "glycol": "MEG", "glycerol": "MGL", "glycerine": "MGL", "calcium chloride": "MCA",
    "CaCl2": "MCA", "sodium chloride": "MNA", "NaCl": "MNA", "magnesium chloride": "MMG",
    "MgCl2": "MMG", "lithium bromide": "LiBr", "LiBr": "LiBr", "lithium chloride": "MLI",
    "LiCl": "MLI", "potassium formate": "MKF", "potassium acetate": "MKA",
    "potassium carbonate": "MKC", "ethanol": "MEA", "methanol": "MMA", "ammonia": "MAM",
    "seawater": "MITSW",
}  # fmt: skip
"""Their strengths are by mass."""
_BY_VOLUME = {"MEG": "AEG", "MPG": "APG"}
_PLAIN_CODES = ("DowJ", "DowQ", "XLT")
"""With those that have a digit, the codes of oils that can mean nothing else."""
_OTHERWISE = {
    "mea": "is ethanol in water to CoolProp, which has no monoethanolamine",
    "mma": "is methanol in water to CoolProp, which has no methyl methacrylate",
    "nak": "is solar salt to CoolProp, which has no alloy of sodium and potassium",
    "deb": "is a blend of diethylbenzenes to CoolProp, which has no single one of them",
}

_SHARE = re.compile(
    r"(\d*[.,]?\d+)\s*(?:(?:wt|weight|mass|vol|volume|mol)\.?[\s-]*)?%|\[(\d*\.?\d+(?:e-\d+)?)\]"
)
_BASES = {
    "mass": r"(?<![a-z])(by )?(wt|weight|mass|w/w|m/m)\b\.?",
    "volume": r"(?<![a-z])(by )?(vol|volume|v/v)\b\.?",
    "moles": r"(?<![a-z])(by )?(mol|moles?|molar)\b\.?",
}
_OF_WATER = r"% ?(of )?water\b(?! ?[/-])|([,+]| and) ?water ?\(?\d|^water \(?[\d.,]+ ?%"
_FILLERS = r"\b(brine|pure|solution|mixture|aqueous|in|of|and|(?<!sea )water)\b|[(),/+]"


def spelling(name: str) -> str:
    """Names that are spelt alike mean one fluid."""
    return " ".join(unicodedata.normalize("NFKC", re.sub("[®™]", "", name)).lower().split())


def _plain(name: str) -> str:
    return re.sub(r"[\s_\-‐–]+", "", spelling(name)).replace("sulph", "sulf")


def _indexed(names: dict[str, str]) -> dict[str, str]:
    return {_plain(name): own for name, own in names.items()}


@cache
def _pure() -> dict[str, str]:
    """By each alias."""
    library = load_coolprop()
    found = {fluid: fluid for fluid in library.FluidsList()}
    for fluid in list(found):
        # Commas part the aliases, and also the numbers within one: "1,2-dichloroethane".
        aliases = library.get_fluid_param_string(fluid, "aliases")
        parts = re.split(r"(?<=[^\d]),|(?<=\w\d),|,(?!\d+[,-])", aliases)
        found |= {alias: fluid for alias in parts if len(alias) > 1 and alias not in found}
    return found | _PURE


def _codes(kind: str) -> dict[str, str]:
    codes = load_coolprop().get_global_param_string(f"incompressible_list_{kind}").split(",")
    return {_plain(code): code for code in codes}


def coolprop_name(name: str) -> str:
    """CoolProp's own name for a pure fluid, air, a brine or an oil."""
    if is_mixture(name):
        raise InputError(
            f"{excerpt(name)} is a mixture. In one phase, fit_fluid takes it, with its ranges."
        )
    backend, _, text = spelling(name[:200]).rpartition("::")
    is_coded, key = backend.strip() == "incomp", _plain(text)
    if is_coded or backend.strip() in ("", "heos"):
        if not is_coded and (own := _pure_name(text, is_meant=bool(backend))):
            return own
        codes = _codes("pure")
        plain = {k: c for k, c in codes.items() if c in _PLAIN_CODES or re.search(r"\d", c)}
        if code := (_indexed(_OILS) | (codes if is_coded else plain)).get(key):
            return LIQUID + code
        if own := _solution(name, text, is_coded):
            return own
        solute = _solute(text)
        if code := codes.get(solute) or _codes("solution").get(solute):
            if _SHARE.search(text) and solute in codes:
                raise InputError(f"'{excerpt(name)}' has a strength, but {code} takes none.")
            meaning = _OTHERWISE.get(solute, "is a code of CoolProp's, and may mean another fluid")
            raise InputError(
                f"{code} {meaning}. For CoolProp's, write '{LIQUID}{excerpt(name.strip())}'."
            )
    known = [*_pure(), *_OILS, *(f"{solute} 30 %" for solute in _SOLUTES)]
    known += [LIQUID + code for kind in ("pure", "solution") for code in _codes(kind).values()]
    if (share := _SHARE.search(text)) and not is_coded:
        known = [f"{solute} {share[0]}" for solute in _SOLUTES]
    raise UnknownNameError(f"There is no fluid named '{excerpt(name)}'.{suggestion(name, known)}")


def _pure_name(text: str, is_meant: bool) -> str | None:
    bare = re.sub(r"^(pure|neat|anhydrous) ", "", text)
    own = _indexed(_pure()).get(_plain(bare))
    if _plain(bare) == "c2h6o" and not is_meant:
        raise InputError("C2H6O is both 'ethanol' and 'dimethyl ether'. Write one of these.")
    is_solute = _indexed(_SOLUTES).get(_plain(bare)) in _BY_VOLUME
    is_meant = is_meant or bare != text or text == (own or "").lower()
    return None if is_solute and not is_meant else own


def _solute(text: str) -> str:
    return _plain(re.sub("|".join([*_BASES.values(), _FILLERS]), " ", _SHARE.sub(" ", text)))


def _solution(name: str, text: str, is_coded: bool) -> str | None:
    solute, named = _solute(text), _indexed(_SOLUTES)
    code = (named | (_codes("solution") if is_coded else {})).get(solute)
    if code is None:
        return None
    shares, quoted = list(_SHARE.finditer(text)), f"'{excerpt(name)}'"
    label = next((k for k in _SOLUTES if _plain(k) == solute and not is_coded), LIQUID + code)
    if not shares:
        has_pure = code == "MPG" and "PropyleneGlycol" in _pure()
        neat = "For the neat liquid, write 'pure propylene glycol'." if has_pure else ""
        neat = "CoolProp has none without water." if code == "MEG" else neat
        raise InputError(f"Give the strength of {quoted} in water: '{label} 20 %'. {neat}".strip())
    share = shares[0]
    if len(shares) > 1 or re.search(_OF_WATER, text):
        raise InputError(f"{quoted} gives a share of water. Give only that of {label}.")
    for basis in (basis for basis, words in _BASES.items() if re.search(words, text)):
        if basis == "volume" and code in _BY_VOLUME:
            code = _BY_VOLUME[code]
        elif basis != ("volume" if code in _BY_VOLUME.values() else "mass") or (
            code not in (*_SOLUTES.values(), *_BY_VOLUME.values())
        ):
            kind = "by mass" if code in _SOLUTES.values() else "as CoolProp does, with no basis"
            raise InputError(f"{quoted} is by {basis}. Give the strength of {label} {kind}.")
    per_cent = float(share[1].replace(",", ".")) if share[1] else 100 * float(share[2])
    low, high = (100 * or_nan(LIQUID + code, f"fraction_{end}") for end in ("min", "max"))
    if per_cent < low - 1e-9 or per_cent > high + 1e-9:
        raise InputError(
            f"{quoted} means {per_cent:g} %, but CoolProp has {label} from {low:g} to {high:g} %."
        )
    return f"{LIQUID}{code}-{round(per_cent, 4):g}%"


def guess_in(name: str) -> str:
    """What had to be assumed to read a name that is accepted."""
    if _solute(spelling(name[:200]).rpartition("::")[2]) != "glycol":
        return ""
    return f"'{excerpt(name)}' is taken as ethylene glycol. Write 'ethylene' or 'propylene' in it"


def coolprop_spelling(name: str) -> str:
    """As `coolprop_name`, or else a name that CoolProp takes as it stands, such as a mixture's."""
    try:
        return coolprop_name(name)
    except InputError:
        for written in (name, name.upper()):
            if not written.upper().startswith(LIQUID) and or_nan(written, "Tmax") > 0:
                return written
        if is_mixture(name):
            raise UnknownNameError(
                f"CoolProp has no mixture '{excerpt(name)}'. One is written with its fractions by "
                "moles: 'Methane[0.9]&Ethane[0.1]'."
            ) from None
        raise
