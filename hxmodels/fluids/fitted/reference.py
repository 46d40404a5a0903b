"""CoolProp itself, imported when it is first asked for something."""

from __future__ import annotations

from typing import Any

import numpy as np

from hxmodels.errors import InputError, unknown_name

_PROPERTIES = {"h": "H", "s": "S", "cp": "C", "v": "D", "mu": "V", "k": "L"}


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


def is_mixture(name: str) -> bool:
    return "&" in name or name.lower().endswith(".mix")
