"""What every type's draw ends with: a duty, the flows, and the streams as plain data.

The services are simulated: no plant is behind them.
"""

import math
from typing import NamedTuple

from CoolProp.CoolProp import PropsSI

from benchmarks.services.properties import solution
from benchmarks.services.streams import ZERO, spread

UNITS = {
    "m_dot": "kg/s",
    "T_in": "degC",
    "T_out": "degC",
    "P_in": "bar",
    "dP_max": "kPa",
    "fouling": "m2K/W",
    "rho": "kg/m3",
    "cp": "kJ/kg K",
    "mu": "cP",
    "k": "W/m K",
}


class Service(NamedTuple):
    hot: dict
    """Keywords of a `Stream`."""
    cold: dict
    kind: str
    label: str


def finished(dice, kind, pair, duties, crossed=False):
    """The service of two streams, with a duty between the least and the most of `duties`."""
    (hot, cold), (least, most) = pair, duties
    # The flow and the outlet of ambient air are the design's to choose.
    stated = [stream for stream in pair if "T_out" in stream or "quality_out" in stream]
    # The draw overshoots, so that both ends of the range are met.
    Q = min(max(spread(dice, 0.9 * least, 1.5 * most), least), most)
    Q = max(min(Q, *map(_most_duty, stated)), least)
    for stream in stated:
        stream["m_dot"] = Q / abs(_enthalpy(stream, "out") - _enthalpy(stream, "in"))
        if dice.random() < 0.35:
            del stream["dP_max"]
    notes = [stream.pop("note") for stream in pair if "note" in stream] + ["cross"] * crossed
    label = ", ".join([f"{Q / 1e6:.3g} MW", " to ".join(map(_title, pair)), *notes])
    if cold in stated:
        _leave_out(dice, hot, cold)
    return Service(_written(hot), _written(cold), kind, label)


def temperature(stream, end):
    if f"T_{end}" in stream:
        return stream[f"T_{end}"]
    return PropsSI("T", "P", stream["P_in"] * 1e5, "Q", 0, stream["fluid"]) - ZERO


def _state(key, stream, end):
    given = ("T", stream[f"T_{end}"] + ZERO) if f"T_{end}" in stream else None
    given = given or ("Q", stream[f"quality_{end}"])
    return PropsSI(
        key, "P", stream["P_in"] * 1e5, *given, solution(stream["fluid"]) or stream["fluid"]
    )


def _enthalpy(stream, end):
    return (
        _state("H", stream, end) if "fluid" in stream else 1e3 * stream["cp"] * stream[f"T_{end}"]
    )


def _most_duty(stream):
    """That at which a gas or a vapour fills the largest usual line, `most_volume` in m3/s."""
    rho = stream.get("rho") or min(_state("D", stream, end) for end in ("in", "out"))
    change = abs(_enthalpy(stream, "out") - _enthalpy(stream, "in"))
    return stream.pop("most_volume", math.inf) * rho * change


def _leave_out(dice, hot, cold):
    """One flow or outlet: a utility's flow as a rule, and else any."""
    streams = (hot, cold)
    utility = cold if cold["name"] == "cooling water" else hot if hot["name"] == "steam" else None
    choices = [(stream, "m_dot") for stream in streams]
    for stream in streams:
        # An outlet beside saturation is a specification, and nobody leaves it to the balance.
        if "T_in" in stream and "T_out" in stream and not _changes_phase(stream):
            choices.append((stream, "T_out"))
    stream, key = (utility, "m_dot") if utility and dice.random() < 0.8 else dice.choice(choices)
    del stream[key]


def _changes_phase(stream):
    if "fluid" not in stream or solution(stream["fluid"]):
        return False
    if stream["P_in"] * 1e5 > PropsSI("Pcrit", stream["fluid"]):
        return False
    ends = sorted(temperature(stream, end) for end in ("in", "out"))
    return ends[0] <= temperature(stream, "dew") <= ends[1]


def _title(stream):
    return f"{stream['name']} ({stream['P_in']:g} bar)" if "P_in" in stream else stream["name"]


def _written(stream):
    def written(key, value):
        if isinstance(value, list):
            return [[f"{T} degC", f"{each:.3g} {UNITS[key]}"] for T, each in value]
        return f"{value:.4g} {UNITS[key]}" if key in UNITS else value

    return {key: written(key, value) for key, value in stream.items()}
