"""What a service's two streams say: whether they are enough, and what kind of unit they need."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from formulations.analysis.assess import assess, value_names
from formulations.analysis.starts import default_design
from formulations.analysis.validity import out_of_range, senseless
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, excerpt, listing
from hxmodels.exchangers.zones.duty import PHASES, TRACE, Duty, Plan
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.stream import Stream, as_stream
from hxmodels.language import Model


def is_open(stream: Stream) -> bool:
    """Whether its flow is left to the heat balance."""
    return bool(stream.m_dot.declaration.kind == "unknown")


def stated(model: Model, duty: Duty, streams: Mapping[str, Stream], **more: Any) -> Problem:
    """A problem in which the streams are `hot` and `cold`, and the balance gives an open flow."""
    flows = {s.m_dot: getattr(duty, name).flow for name, s in streams.items() if is_open(s)}
    return Problem(model, subject_to=dict(streams), set=flows, **more)


def checked_values(problem: Problem) -> dict[str, float]:
    """Those of the default design, in SI. What is senseless about them is refused."""
    system = system_of(problem)
    found = assess(system, default_design(system))
    values = dict(zip(value_names(system), found.values.tolist(), strict=True))
    if fault := next(out_of_range(system, values, fatal=True), None):
        raise InputError(fault)
    return values


def check_sense(problem: Problem) -> None:
    """The same refusal, which needs all the values only for its words."""
    if senseless(system := system_of(problem), default_design(system)):
        checked_values(problem)


def check_enough(streams: Mapping[str, Any]) -> None:
    for name, stream in streams.items():
        if not isinstance(stream, Stream):
            as_stream(stream, name)
            raise InputError(f"{name} is {excerpt(repr(stream))}, but it must be a Stream.")
        if hasattr(stream, "P_out"):
            raise InputError(f"In a service the {name} stream has P_in, and not P_out.")
    if streams["hot"] is streams["cold"]:
        raise InputError("The hot and the cold stream are the same one.")
    lacking = [f"{name}.m_dot" for name, stream in streams.items() if is_open(stream)]
    lacking += [f"{name}.T_out" for name, stream in streams.items() if not hasattr(stream, "T_out")]
    if streams["hot"]._is_ambient:
        raise InputError("The hot stream has no m_dot and no T_out. Give at least one of them.")
    if streams["cold"]._is_ambient:
        if lacking := [name for name in lacking if name.startswith("hot")]:
            raise InputError(
                f"The air's flow is left open, so the heat balance cannot give {lacking[0]}."
            )
    elif len(lacking) > 1:
        raise InputError(
            f"The heat balance can give one flow or outlet, but two are left out: "
            f"{listing(lacking)}. Give one of them."
        )


def plan_for(streams: Mapping[str, Stream]) -> Plan:
    duty = Duty(*streams.values(), name="heat")
    values = checked_values(stated(duty, duty, streams))
    changes = {name: values.get(f"heat.{name}.wet", 0) > TRACE for name in SIGNS}
    spans = {"whole": (0.0, 1.0)}
    if changes["hot"]:
        cuts = [0, *(values[f"heat.zones.saturation[hot,{x}]"] for x in ("bubble", "dew")), 1]
        spans = {
            k: (a, b)
            for k, a, b in zip(PHASES, cuts, cuts[1:], strict=False)
            if b - a > TRACE or k == "wet"
        }
    for name, stream in streams.items():
        phases = (list(spans) if name == "hot" else ["boiling"]) if changes[name] else []
        _check_properties(name, stream, phases, values)
    rises = [_rise(name, stream, values, changes[name]) for name, stream in streams.items()]
    mu, cp = np.max(rises, axis=0)
    is_even = not any(
        stream.varies or callable(stream.wall_viscosity()) for stream in streams.values()
    )
    count = 1 if is_even else min(2 + int(mu / 1.3) + math.ceil(max(8 * cp - 2, 0)), 10)
    ends = [values[k] for name in SIGNS for k in (f"{name}.T_in", f"heat.zones.{name}.T_out")]
    steps = 1 if is_even else 4 + 16 * (cp > 0.4)
    return Plan(dict.fromkeys(spans, count), changes["cold"], steps, ends)


def _rise(name: str, stream: Stream, values: Mapping[str, float], changes: bool) -> list[float]:
    """How much the logarithms of its viscosity and its heat capacity vary."""
    if not stream.varies or changes:
        return [0.0, 0.0]
    T = np.linspace(values[f"{name}.T_in"], values[f"heat.zones.{name}.T_out"], 41)
    found = stream.sampled(T, values[f"{name}.P_in"])
    return [float(np.nan_to_num(np.ptp(np.log(found.get(key, 1.0))))) for key in ("mu", "cp")]


def _check_properties(
    name: str, stream: Stream, phases: list[str], values: Mapping[str, float]
) -> None:
    """`phases` are those that it passes through, if it changes phase."""
    title = f"The {name} stream"
    if not hasattr(stream, "phases"):
        if phases and stream._own:
            raise InputError(
                f"{title} changes phase, so one rho, mu or k cannot stand beside its fluid. Leave "
                "them out, or give T_sat, latent and the properties of both phases."
            )
        as_stream(stream, title, needs_film=phases != ["boiling"], may_be_open=True)
    elif not phases:
        raise InputError(f"{title} has a T_sat, but does not change phase. Give it qualities.")
    else:
        is_subcooled = values[f"heat.{name}.h_in"] < -1e-6
        needs = {
            "boiling": ["P_c", *["cp"] * is_subcooled],
            "liquid": ["cp"],
            "wet": ["mu", "k", "mu_vapour"],
            "vapour": ["cp_vapour", "k_vapour"],
        }
        wanted = [key for phase in phases for key in needs[phase]]
        if lacking := [key for key in wanted if not hasattr(stream.phases, key)]:
            raise InputError(f"{title} changes phase, and for that it needs {listing(lacking)}.")
    if phases and not stream._has_pressure:
        raise InputError(f"{title} changes phase, so it needs its P_in.")
    if phases and stream.wall_viscosity() is not None:
        raise InputError(f"{title} changes phase, so it takes no mu_wall.")
