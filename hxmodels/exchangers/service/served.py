"""What the unit of every service has, whatever its type: its duty, its margin and its checks."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from hxmodels.errors import InputError
from hxmodels.exchangers.checks import FlowCheck, PhaseCheck, WallCheck
from hxmodels.exchangers.zones.duty import Duty, Plan
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.stream import Stream
from hxmodels.language import Model, Operand, amount, derived, limit, log, minimum, number_in
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule
from hxmodels.language.rules import warning
from hxmodels.mechanical.conditions import CARBON_STEEL

ESSENTIAL = "heat hot cold hot_flow cold_flow duty temperature_cross dew_point_holds conditions"
"""The limits that it makes no sense to drop."""
_H = "W/(m**2*K)"
_FLASHES = "After its pressure drop the condensate is not subcooled, and some of it flashes."
_OVERSIZED = (
    "The unit has {overdesign} more area than the duty needs. Unless a stream is bypassed or "
    "throttled, the outlets will go beyond those that were asked for."
)


class CannotServeError(InputError):
    """No unit of this type suits the streams. The message is a clause that says why."""


@dataclass(frozen=True)
class Offer:
    """What a type's class method `_for_streams(hot, cold, plan, geometry)` returns."""

    unit: Model
    keys: Collection[str]
    """All that its geometry may have. It passes over the rest."""
    held: Mapping[Any, Any] = field(default_factory=dict)
    """The values, or lists of them, that the problem has yet to give its quantities."""
    notes: Sequence[str] = ()


def choose_metals(plan: Plan, held: dict[str, Any], usual: Mapping[str, str]) -> list[str]:
    """The `usual` carbon steels, unless the streams are too hot or too cold. Returns any notes."""
    is_ordinary = all(CARBON_STEEL[0] <= T <= CARBON_STEEL[1] for T in plan.temperatures)
    changed = [] if is_ordinary else [key for key in usual if key not in held]
    held |= {**usual, **held, **dict.fromkeys(changed, "Type 304")}
    return [
        f"Carbon steel does not suit these temperatures, so {key} is Type 304." for key in changed
    ]


def least(values: Sequence[Operand], unit: str) -> Any:
    """The smallest, where no solver need know of the corners."""
    bare = [number_in(value, unit) if unit else value for value in values]
    return reduce(lambda a, b: clip(a, -1e300, b), bare) * amount(f"1 {unit}".strip())


def declare_duty(m: Model, plan: Plan, usual: Mapping[str, str] | None = None) -> None:
    """Of its streams `hot` and `cold`. `usual` has any allowed drops that are special to it."""
    m.heat = Duty(m.hot, m.cold, plan)
    m.Q = derived(m.heat.Q, "kW", "Duty")
    m.min_approach = derived(m.heat.zones.min_approach, "delta_degC", "Least approach")
    for name in SIGNS:
        stream, course = getattr(m, name), getattr(m.heat, name)
        rule = (usual or {}).get(name) or minimum(
            "70 kPa", (0.7 - 0.6 * course.is_gas) * stream.P_in
        )
        allowed = getattr(stream, "dP_max", None)
        if allowed is None:
            allowed = by_rule(amount(rule), "kPa", "Allowed pressure drop")
        setattr(m, f"dP_{name}_max", allowed)


def limit_drop(m: Model, name: str) -> None:
    allowed = getattr(m, f"dP_{name}") <= getattr(m, f"dP_{name}_max")
    setattr(m, f"dP_{name}_allowed", limit(allowed, "The stream allows the drop"))


def declare_margin(m: Model, U_clean: Operand) -> None:
    """From `UA`, the conductance that the duty needs."""
    m.MTD = derived(m.Q / m.UA, "delta_degC", "Mean temperature difference, corrected")
    m.LMTD = derived(m.heat.zones.log_mean, "delta_degC", "Log mean of the end differences")
    m.U_clean = derived(U_clean, _H, "Overall coefficient when clean")
    m.U_required = derived(m.UA / m.area, _H, "Overall coefficient that the duty needs")
    m.area_required = derived(m.UA / m.U, "m**2", "Area that the duty needs, with fouling")
    m.overdesign = derived(m.area / m.area_required - 1, "%", "Area over that, less one")
    m.duty = limit(m.area >= m.area_required, "The area is enough for the duty")
    m.overdesign_range = warning(m.overdesign, None, 0.5, _OVERSIZED)


def declare_dew_point_fall(m: Model) -> None:
    """By the drop of a condensing stream. Without a name, by Clausius and Clapeyron."""
    hot, P = m.heat.hot, m.hot.P_in
    if isinstance(fluid := m.hot.fluid, RealFluid):
        slope = (hot.T_sat - fluid.boiling_point(0.9 * P)) / log(0.9)
    else:
        slope = -hot.T_sat * P * (1 / hot.rho - 1 / hot.saturated("rho", 0)) / hot.latent
    fall = slope * log(1 - clip(m.dP_hot / P, 0, 0.9))
    m.saturation_fall = derived(fall, "delta_degC", "Fall of the dew point by the drop")


def lead_left(m: Model, lead: Operand) -> Any:
    """What that fall leaves of the vapour's lead over the other stream, in kelvin."""
    left = lead - number_in(m.saturation_fall, "delta_degC")
    m.dew_point_holds = limit(left >= 0, "The vapour still condenses after its drop")
    if "liquid" in m._plan.points:
        margin = m.heat.hot.T_sat - m.saturation_fall - m.heat.hot.T_out
        m.subcooling_left = derived(margin, "delta_degC", "Subcooling after the drop")
        m.subcooling_range = warning(m.subcooling_left, "0 K", None, _FLASHES)
    return left


def check_streams(
    m: Model, boils: bool, velocity: Callable[[str], Any], shares: Callable[[str], Sequence[Any]]
) -> None:
    """For a stream's name, `shares` gives how much of the difference falls across its film, at the
    cold end and at the hot one.
    """
    for name, sign in SIGNS.items():
        stream, course, dP = getattr(m, name), getattr(m.heat, name), getattr(m, f"dP_{name}")
        v = None if course._changes_phase else velocity(name)
        setattr(m, f"{name}_flow", FlowCheck(stream, dP, v, course.T_out))
        if not stream.varies or hasattr(stream, "phases"):
            continue
        other = "cold" if name == "hot" else "hot"
        ends = [(stream.T_in, course.h_in), (course.T_out, course.h_out)]
        facing = [getattr(m.heat, other).T_out, getattr(m, other).T_in]
        if boils:
            facing = [m.heat.cold.T_out] * 2
        walls = [
            (T, h, T + share * (T_other - T))
            for (T, h), T_other, share in zip(ends, facing, shares(name)[::sign], strict=True)
        ]
        if name == "hot" and course._changes_phase:  # Its condensate may freeze.
            T, _, T_wall = walls[1]
            bubble = course._isobar.cuts()[0]
            m.condensate = WallCheck(stream.fluid, T, bubble, stream.P_in, T_wall, boils=False)
        rest = () if course._changes_phase else (walls, dP)
        setattr(m, f"{name}_phase", PhaseCheck(stream, course.T_out, course.h_out, *rest))


def about(m: Model, kind: str, **more: Any) -> dict[str, Any]:
    """The tag "service", from which a data sheet is made."""

    def fluid(stream: Stream) -> str:
        is_named = stream.varies and not (stream._own or hasattr(stream, "phases"))
        return stream.fluid.title() if is_named else ""

    streams = {name: getattr(m, name) for name in SIGNS}
    titles = {name: stream._title for name, stream in streams.items()}
    return {"kind": kind, "titles": titles, "fluids": {k: fluid(streams[k]) for k in SIGNS}, **more}
