"""The functions that a typed formula may call."""

from collections.abc import Callable
from typing import Any

from hxmodels import language
from hxmodels.correlations.effectiveness import effectiveness, f_factor, ntu

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": language.exp,
    "log": language.log,
    "log10": lambda x: language.log(x) / language.log(10),
    "sqrt": language.sqrt,
    "sin": language.sin,
    "cos": language.cos,
    "acos": language.acos,
    "tanh": language.tanh,
    "abs": abs,
    "max": language.maximum,
    "min": language.minimum,
    "smooth_max": language.smooth_max,
    "smooth_min": language.smooth_min,
    "blend": language.blend,
    "lmtd": language.lmtd,
    "effectiveness": lambda NTU, Cr: effectiveness(NTU, Cr),
    "ntu": lambda P, Cr: ntu(P, Cr),
    "f_factor": lambda P, R: f_factor(P, R),
}
