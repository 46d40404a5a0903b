"""CoolProp itself, and its names for the fluids that people write."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

import numpy as np

from hxmodels.errors import InputError, UnknownNameError, excerpt, suggestion, unknown_name

LIQUID = "INCOMP::"
"""It begins the name of a brine or an oil."""

_PROPERTIES = {"h": "H", "s": "S", "cp": "C", "v": "D", "mu": "V", "k": "L"}
_PURE = {"steam": "Water", "dry air": "Air", "carbon monoxide": "CarbonMonoxide"}
_OILS = {
    "Therminol 66": "T66", "Therminol 72": "T72", "Therminol VP-1": "TVP1",
    "Therminol D12": "TD12", "Dowtherm J": "DowJ", "Dowtherm Q": "DowQ", "Syltherm 800": "S800",
    "Syltherm XLT": "XLT", "Paratherm NF": "PNF", "Paratherm HE": "PHE", "solar salt": "NaK",
    "seawater": "MITSW-3.5%",
}  # fmt: skip
_SOLUTES = {
    "ethylene glycol": "MEG", "monoethylene glycol": "MEG", "EG": "MEG",
    "propylene glycol": "MPG", "monopropylene glycol": "MPG", "PG": "MPG", "glycerol": "MGL",
    "calcium chloride": "MCA", "CaCl2": "MCA", "sodium chloride": "MNA", "NaCl": "MNA",
    "potassium formate": "MKF", "potassium acetate": "MKA", "ethanol": "MEA", "methanol": "MMA",
    "seawater": "MITSW",
}  # fmt: skip
_SHARE = re.compile(r"(\d+(?:\.\d+)?)\s*(?:wt\.?\s*)?%|\[(0?\.\d+)\]")


def load_coolprop() -> Any:
    try:
        from CoolProp import CoolProp  # It takes seconds to import.
    except ImportError as error:
        raise InputError("This fluid needs CoolProp. Run: pip install CoolProp") from error
    return CoolProp


def source() -> str:
    return f"CoolProp {load_coolprop().get_global_param_string('version')}"


def coolprop_table(name: str, T: Any, P: Any) -> dict[str, Any]:
    """CoolProp's properties at these states, not finite where it has none."""
    try:
        load_coolprop().PropsSI("Tmax", name)
    except ValueError:
        raise unknown_name("CoolProp fluid", name, load_coolprop().FluidsList()) from None

    def column(key: str) -> Any:
        try:
            return np.asarray(load_coolprop().PropsSI(key, "T", T, "P", P, name), float)
        except ValueError:
            return np.full(len(T), np.nan)

    found = {key: column(code) for key, code in _PROPERTIES.items()}
    with np.errstate(all="ignore"):
        return {**found, "v": 1 / found["v"]}


def or_nan(name: str, key: str, *state: Any) -> float:
    try:
        return float(load_coolprop().PropsSI(key, *state, name))
    except ValueError:
        return np.nan


def plain(name: str) -> str:
    """Without what does not tell fluids apart: case, spaces and hyphens."""
    return re.sub(r"[\s_\-‐‑–]+", "", name.lower())


def is_mixture(name: str) -> bool:
    return "&" in name or name.lower().endswith(".mix")


@cache
def _known() -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """CoolProp's name for each spelling of a pure fluid, of an oil, and of a solute."""
    library = load_coolprop()
    pure = {fluid: fluid for fluid in library.FluidsList()}
    for fluid in list(pure):
        aliases = re.split(r",(?!\d+[,-])", library.get_fluid_param_string(fluid, "aliases"))
        pure = {alias: fluid for alias in aliases if len(alias) > 1} | pure
    oils, solutes = (
        {code: code for code in library.get_global_param_string(key).split(",")}
        for key in ("incompressible_list_pure", "incompressible_list_solution")
    )
    return pure | _PURE, oils | _OILS, solutes | _SOLUTES


def coolprop_name(name: str) -> str:
    """CoolProp's own name for a pure fluid, air, a brine or an oil."""
    if is_mixture(name):
        raise InputError(
            f"{excerpt(name)} is a mixture. In one phase, fit_fluid takes it, with its ranges."
        )
    pure, oils, solutes = ({plain(k): v for k, v in names.items()} for names in _known())
    backend, _, text = name.rpartition("::")
    is_liquid = plain(backend) == "incomp"
    if is_liquid or plain(backend) in ("", "heos"):
        if plain(text) in pure and not is_liquid:
            return pure[plain(text)]
        if plain(text) in oils:
            return LIQUID + oils[plain(text)]
        share = _SHARE.search(text)
        words = r"(?i)\b(brine|solution|in water|aqueous)\b|[(),]"
        solute = plain(re.sub(words, "", _SHARE.sub("", text)))
        if solute in solutes and not share:
            raise InputError(f"Give the strength of {text} in water: '{text} 30 %'.")
        if solute in solutes and share:
            per_cent = float(share[1]) if share[1] else 100 * float(share[2])
            return f"{LIQUID}{solutes[solute]}-{per_cent:g}%"
    known = [*_known()[0], *_OILS, *(f"{solute} 30 %" for solute in _SOLUTES)]
    raise UnknownNameError(f"There is no fluid named '{excerpt(name)}'.{suggestion(name, known)}")
