"""Effectiveness, NTU and the F factor, in forms with no singular point.

Counterflow, parallel flow and a shell with an even number of tube passes share one relation,

    effectiveness = 2/(1 + Cr + D coth(NTU D/2)),

with D = 1 - Cr, 1 + Cr and sqrt(1 + Cr**2). Written with `saturation`, and inverted with `lmtd`, it
is smooth through Cr = 1 and NTU = 0, and cannot overflow.

NTU and Cr may be based on either stream. Based on the larger one, Cr exceeds 1 and the result is
that stream's temperature effectiveness P. So no model needs to ask which stream is the smaller.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.errors import InputError, unknown_name
from hxmodels.language import Operand, floor, lmtd, saturation, sqrt, xcoth
from hxmodels.language.algebra.functions import clip

_D: dict[str, Callable[[Any], Any]] = {
    "counterflow": lambda Cr: 1 - Cr,
    "parallel": lambda Cr: 1 + Cr,
    "shell": lambda Cr: sqrt(1 + Cr**2),
}


def _decay(x: Operand) -> Any:
    """(1 - exp(-x))/x."""
    return 1 / (x / 2 + xcoth(x / 2))


def rise(x: Operand) -> Any:
    """1 - exp(-x), accurate for small x."""
    return x * _decay(x)


_CROSS_FLOW: dict[str, Callable[[Any, Any], Any]] = {
    "crossflow": lambda NTU, Cr: rise(NTU * _decay(Cr * NTU**0.78)),
    "crossflow-mixed": lambda NTU, Cr: rise(NTU * _decay(Cr * NTU)),
    "crossflow-other-mixed": lambda NTU, Cr: rise(NTU) * _decay(Cr * rise(NTU)),
    "crossflow-both-mixed": lambda NTU, Cr: NTU / (1 / _decay(NTU) + 1 / _decay(Cr * NTU) - 1),
}


def effectiveness(NTU: Operand, Cr: Operand, flow: str = "counterflow", shells: int = 1) -> Any:
    """The effectiveness of the stream on which NTU and Cr are based.

    `flow` is "counterflow", "parallel", "shell" (one shell pass, an even number of tube passes),
    "crossflow" (neither stream mixed: the usual approximation, for Cr up to 1), "crossflow-mixed"
    (this stream mixed), "crossflow-other-mixed" or "crossflow-both-mixed". `shells` equal units
    share the NTU, joined in overall counterflow.
    """
    _check(flow, shells, [*_D, *_CROSS_FLOW])
    if shells > 1 and flow != "counterflow":
        one = effectiveness(NTU / shells, Cr, flow)
        # The usual (X**n - 1)/(X**n - Cr), with the common factor 1 - Cr divided out.
        terms = sum((1 - Cr * one) ** k * (1 - one) ** (shells - 1 - k) for k in range(shells))
        return one * terms / (one * terms + (1 - one) ** shells)
    if flow in _CROSS_FLOW:
        return _CROSS_FLOW[flow](NTU, Cr)
    return saturation(NTU, (1 + Cr) / 2, _D[flow](Cr) / 2)


def _mean_difference(P: Operand, R: Operand, flow: str) -> Any:
    """The true mean temperature difference, as a share of the difference between the inlets."""
    D = _D[flow](R)
    return lmtd(1 - P * (1 + R - D) / 2, 1 - P * (1 + R + D) / 2)


def _per_shell(P: Operand, R: Operand, shells: int) -> Any:
    return P if shells == 1 else effectiveness(ntu(P, R) / shells, R)


def ntu(effectiveness: Operand, Cr: Operand, flow: str = "counterflow", shells: int = 1) -> Any:
    """The NTU that gives this effectiveness, for "counterflow", "parallel" or "shell"."""
    _check(flow, shells, list(_D))
    one = _per_shell(effectiveness, Cr, shells)
    return shells * one / _mean_difference(one, Cr, flow)


def f_factor(P: Operand, R: Operand, shells: int = 1) -> Any:
    """The LMTD correction for shells in series, each with an even number of tube passes.

    It is undefined where no area would reach the temperatures.
    """
    _check("shell", shells, ["shell"])
    one = _per_shell(P, R, shells)
    return _mean_difference(one, R, "shell") / _mean_difference(one, R, "counterflow")


def fewest_shells(P: Operand, R: Operand) -> Any:
    """The real number of such shells in series that would just reach P, with endless area."""
    return ntu(P, R) / ntu(_most(R), R)


def _most(R: Operand) -> Any:
    return 2 / (1 + R + _D["shell"](R))


def safe_f_factor(P: Operand, R: Operand, shells: Operand) -> Any:
    """As `f_factor`, for a number of shells that may vary. Where that is undefined, it is small."""
    one = clip(effectiveness(ntu(P, R) / shells, R), 0, (1 - 1e-12) * _most(R))
    return _mean_difference(one, R, "shell") / _mean_difference(one, R, "counterflow")


def shells_needed(P: Operand, R: Operand, F: Operand = 0.75) -> Any:
    """The whole number of shells in series that reaches this F. It is exact up to eight or so."""
    count = floor(fewest_shells(P, R)) + 1
    return count + sum(clip(1e9 * (F - safe_f_factor(P, R, count + i)), 0, 1) for i in (0, 1))


def _check(flow: str, shells: int, known: list[str]) -> None:
    if flow not in known:
        raise unknown_name("flow arrangement", str(flow), known)
    if not isinstance(shells, int) or not 1 <= shells <= 12:
        raise InputError(f"shells is {shells!r}, but it must be a whole number from 1 to 12.")
