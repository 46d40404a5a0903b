"""Zones for the streams of a lone exchanger."""

from __future__ import annotations

from typing import Any

import numpy as np

from hxmodels.errors import InputError, check_count
from hxmodels.exchangers.zones.curve import Passage
from hxmodels.exchangers.zones.profile import MOST_STEPS, Zones
from hxmodels.fluids.stream import Stream
from hxmodels.language import Model, Operand, derived, equation
from hxmodels.language.quantity import known
from hxmodels.language.rules import expect

_UNBALANCED = "the two T_out ask for different duties, and only that of the # is met"

SIGNS = {"hot": -1, "cold": 1}
"""Of the heat that each stream takes up."""


def step_count(zones: Any, default: int) -> int:
    if zones is not None and check_count("zones", zones) > MOST_STEPS:
        raise InputError(f"zones is {zones}, but it must be at most {MOST_STEPS}.")
    return default if zones is None else int(zones)


def enthalpy_at(stream: Stream, end: str) -> Any:
    if stream.varies:
        return getattr(stream, f"h_{end}")
    return stream.isobar().enthalpy(getattr(stream, f"T_{end}"))


def heat_asked(stream: Stream) -> Any:
    """What a stream with an outlet takes up."""
    if not stream.varies:
        return stream.C * (stream.T_out - stream.T_in)
    return stream.m_dot * (stream.h_out - stream.h_in)


def entropy_gain(stream: Stream, curve: Any) -> Any:
    """By the heat alone, from its inlet to the end of its curve."""
    isobar = stream.isobar()
    s_in = isobar.get("s", stream.T_in, enthalpy_at(stream, "in"))
    return stream.m_dot * (isobar.get("s", curve.T_out, curve.h_out) - s_in)


def duty_setter(*streams: Stream) -> Stream | None:
    """The first stream that has an outlet, and a flow too if any has."""
    asked = [stream for stream in streams if hasattr(stream, "T_out")]
    return min(asked, key=lambda stream: stream.m_dot.declaration.kind == "unknown", default=None)


def _needs(stream: Stream, other: Stream, is_sized: bool) -> tuple[int, bool]:
    """How many zones its local coefficients need, and whether it may change phase.

    This goes by the values that the streams are made with. A result warns if it was too few.
    """
    if not stream.varies:
        return 1, False
    end = stream.T_out if is_sized and hasattr(stream, "T_out") else other.T_in
    T_in, T_end, P = known(stream.T_in), known(end), known(stream.pressure())
    if T_in is None or T_end is None or P is None or hasattr(stream, "quality_in"):
        return max(stream.fluid.steps, 4 * bool(stream.fluid.data_range), 1), True
    T = np.linspace(T_in, T_end, 41)
    found = stream.sampled(T, P)
    quality = found.get("quality", 0 * T)
    alike = np.abs(quality - quality[0]) < 0.5
    cp, mu, rho = (np.ptp(np.log(found.get(key, 1 + 0 * T)[alike])) for key in ("cp", "mu", "rho"))
    change, is_cut = max(5 * cp, mu), bool(np.ptp(quality) > 0)
    is_gas = bool(rho > 0.4 or (stream.fluid.is_gas and max(T) > 1.5 * min(T)))
    return 1 + is_gas if change < 1.3 else int(min(np.ceil(2.5 * change), 12)), is_cut


def zones_of(
    first: tuple[str, Stream],
    second: tuple[str, Stream],
    zones: Any,
    can_size: bool,
    least: int = 1,
    always_cut: bool = False,
) -> Zones:
    """If it `can_size`, a stream's outlet sets the duty. Else the exchanger must `settle` it."""
    (_, one), (_, two) = first, second
    setter = duty_setter(one, two) if can_size else None
    needs = _needs(one, two, can_size), _needs(two, one, can_size)
    passages = [
        Passage(
            name,
            stream.isobar(),
            stream.m_dot,
            stream.T_in,
            enthalpy_at(stream, "in"),
            stream.T_out if stream is setter else None,
            is_cut=is_cut or zones is not None or always_cut,
        )
        for (name, stream), (_, is_cut) in zip((first, second), needs, strict=True)
    ]
    heat = None if setter is None else heat_asked(setter) * (-1 if setter is one else 1)
    return Zones(*passages, heat, step_count(zones, max(least, *(n for n, _ in needs))))


def check_balance(m: Model, name: str, first: Stream, second: Stream) -> None:
    """Where both outlets are asked for, they settle a flow that was left out, or must agree."""
    if not (hasattr(first, "T_out") and hasattr(second, "T_out")):
        return
    given: Operand = -heat_asked(first)
    meaning = f"Duty that the other stream asks for, over that of the {name}"
    m.balance = derived(heat_asked(second) / given, "", meaning)
    if any(stream.m_dot.declaration.kind == "unknown" for stream in (first, second)):
        m.heat_balance = equation(heat_asked(second) == given, "The heat balance")
    else:
        m.balance_range = expect(m.balance, 0.99, 1.01, _UNBALANCED.replace("#", name), False)
