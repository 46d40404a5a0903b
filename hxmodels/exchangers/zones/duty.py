"""What two streams ask of any exchanger: their balance, and their temperatures along the duty.

None of this depends on a design. So a search works it out once, and rates each design at only a
few states: the `points` of each section.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hxmodels.exchangers.checks import sound_speed
from hxmodels.exchangers.zones.curve import Passage
from hxmodels.exchangers.zones.profile import Zones
from hxmodels.exchangers.zones.sections import Section
from hxmodels.exchangers.zones.streams import SIGNS, duty_setter, enthalpy_at, heat_asked
from hxmodels.fluids.simple import MEANINGS
from hxmodels.fluids.stream import Stream
from hxmodels.fluids.tabulated import UNITS
from hxmodels.language import Family, Model, Operand, amount, choice, derived, given, number_in
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import marked
from hxmodels.language.rules import expect, warning

PHASES = ("liquid", "wet", "vapour")
"""The sections of a condenser, from its cold end. Any other exchanger has one, named "whole"."""

TRACE = 1e-4
"""A share of the duty, or of the vapour, that counts as none."""
_GAS = 200
"""The density in kg/m³ below which a fluid flows as a gas does."""
_RISES = [float(f"{0.3 * 1.06**i:.3g}") for i in range(-32, 20)]
"""From 0.046 to 0.91, in steps of 6 % of the air's flow."""
_WORKING = "For a check"


@dataclass(frozen=True)
class Plan:
    """What the streams' values say of the exchanger's kind."""

    points: Mapping[str, int] = field(default_factory=dict)
    """For each section, the number of states at which the coefficients are worked out."""
    boils: bool = False
    steps: int = 1
    """The zones in which the temperatures are followed."""
    temperatures: Sequence[float] = ()
    """The kelvin at the streams' ends."""

    @property
    def condenses(self) -> bool:
        return "wet" in self.points


class Course(Model):
    """One stream's ends, and its typical state: midway, or its dry vapour if it changes phase."""

    def define(
        m, stream: Stream, heat: Operand, changes_phase: bool, T_out: Operand = None
    ) -> None:
        """`heat` is what it takes up. `T_out` is for a stream that has no flow and no outlet."""
        m._stream, m._isobar = stream, stream.isobar()
        m._T_out = getattr(stream, "T_out", T_out)
        m.h_in = derived(enthalpy_at(stream, "in"), "kJ/kg", "Specific enthalpy at the inlet")
        is_asked = hasattr(stream, "T_out")
        h_out = enthalpy_at(stream, "out") if is_asked else m.h_in + heat / stream.m_dot
        h_out = h_out if T_out is None else m._isobar.enthalpy(T_out)
        m.h_out = derived(h_out, "kJ/kg", "Specific enthalpy at the outlet")
        m.flow = derived(heat / (m.h_out - m.h_in), "kg/s", "The flow that the duty takes")
        m._changes_phase, viscosity = changes_phase, stream.wall_viscosity()
        if viscosity is not None and not callable(viscosity):
            m.mu_wall = given("Pa*s", "Viscosity at the wall", viscosity)
        if stream.varies and stream.fluid.boils:
            isobar: Any = m._isobar
            m.x_in = derived(isobar.quality(m.h_in), "", "Share of vapour at the inlet")
            m.x_out = derived(isobar.quality(m.h_out), "", "Share of vapour at the outlet")
            wet = abs(m.x_out - m.x_in) + m.x_in * (1 - m.x_in)
            m.wet = derived(isobar.subcritical() * wet, "", "Above zero if it changes phase")
            m.T_sat = derived(isobar.saturated("T", 0), "degC", "Boiling point at its pressure")
            m.glide = derived(isobar.saturated("T", 1) - m.T_sat, "delta_degC", "Boiling range")
            bubble, dew = isobar.cuts()
            m.latent = derived(dew - bubble, "kJ/kg", "Latent heat")
            m.superheat = derived((m.h_out - dew) / (m.h_out - m.h_in), "", _WORKING)

    def passage(m, name: str, is_cut: bool) -> Passage:
        return Passage(name, m._isobar, m.flow, m._stream.T_in, m.h_in, m._T_out, is_cut=is_cut)

    def get(m, key: str, T: Operand, h: Operand) -> Any:
        return m._stream.local(key, T, h) if m._stream.varies else getattr(m._stream, key)

    def _knows(m, key: str) -> bool:
        """A fluid that is given by its phases may have it for only one."""
        phases = getattr(m._stream, "phases", None)
        return phases is None or (hasattr(phases, key) and hasattr(phases, f"{key}_vapour"))

    def saturated(m, key: str, quality: int) -> Any:
        return m.get(key, m.T_sat, m._isobar.cuts()[quality])

    def describe(m, T_out: Operand, keys: tuple[str, ...]) -> None:
        """`keys` are the properties that its film needs."""
        stream = m._stream
        m.T_out = derived(getattr(stream, "T_out", T_out), "degC", "Outlet temperature")
        T, h = (stream.T_in + m.T_out) / 2, (m.h_in + m.h_out) / 2
        if m._changes_phase:
            T, h = m.T_sat, m._isobar.cuts()[1]
        for key in keys:
            setattr(
                m, key, derived(m.get(key, T, h), UNITS[key], f"Typical {MEANINGS[key].lower()}")
            )
        for end, state in (("in", (stream.T_in, m.h_in)), ("out", (m.T_out, m.h_out))):
            for key in (key for key in keys if m._knows(key)):
                value = derived(m.get(key, *state), UNITS[key], f"{MEANINGS[key]} at the {end}let")
                setattr(m, f"{key}_{end}", value)
        ends = [number_in(rho, "kg/m**3") for rho in (m.rho_in, m.rho_out, m.rho)]
        least = clip(clip(ends[0], 0, ends[1]), 0, ends[2])
        m.rho_least = derived(least * amount("1 kg/m**3"), "kg/m**3", "Least density")
        is_gas = 1 if m._changes_phase else clip(1e6 * (_GAS - ends[2]), 0, 1)
        m.is_gas = derived(is_gas, "", "1 for a gas or a vapour")
        if "cp" in keys:
            m.c = derived(
                sound_speed(stream.P_in / (m.rho * T), T, m.cp), "m/s", "Speed of sound, if a gas"
            )

    def check_phase(m, name: str, may_change: bool) -> None:
        """Refuse a change of phase that the exchanger has no model of."""
        stream, title = m._stream, f"The {name} stream"
        if not stream.varies:
            return
        fluid, P, coldest = stream.fluid, stream.P_in, m.T_out if name == "hot" else stream.T_in
        hottest = stream.T_in if name == "hot" else m.T_out
        margins = {}
        if fluid.boils and may_change:
            m.glide_range = _refused(m.glide, None, "0.5 K", _BLEND.replace("#", title))
        elif fluid.boils:
            m.wet_range = _refused(m.wet, None, TRACE, _CHANGED.replace("#", title))
        else:
            if (dew := fluid.dew_point(P)) is not None:
                margins["condenses out of a gas"] = coldest - dew
            if (margin := fluid.phase_margin(hottest, P)) is not None:
                margins["boils, and is no pure fluid"] = margin
        if (freezing := fluid.freezing_point()) is not None:
            dry = clip(1e6 * (m.x_in * m.x_out - 1) + 1, 0, 1) if fluid.boils else 0
            margins["freezes, or leaves its data"] = (
                coldest - freezing + dry * amount("1e3 delta_degC")
            )
        m.margin, m.margin_range = Family(), Family()
        for i, (what, margin) in enumerate(margins.items()):
            m.margin[i] = derived(margin, "delta_degC", "Distance from a change of phase")
            sentence = f"{title} {what}. A service has no model of that."
            m.margin_range[i] = _refused(m.margin[i], "-0.02 K", None, sentence)


def _refused(quantity: Any, lower: Operand, upper: Operand, sentence: str) -> Any:
    return expect(quantity, lower, upper, sentence, fatal=True)


class Duty(Model):
    """The heat that passes between two streams, in sections of one kind of flow each."""

    def define(m, hot: Stream, cold: Stream, plan: Plan | None = None) -> None:
        """Without a `plan` there is only what is needed to make one."""
        setter, known = duty_setter(hot, cold), plan or Plan()
        assert setter is not None
        m.Q = derived(heat_asked(setter) * (-1 if setter is hot else 1), "kW", "Duty")
        T_air = None
        if cold._is_ambient:
            meaning = "The air's rise in temperature, over the difference between the inlets"
            m.air_rise = marked(choice(_RISES, meaning, 0.3), stock=True, least=1e-4, most=0.999)
            T_air = cold.T_in + m.air_rise * (hot.T_in - cold.T_in)
        m.hot, m.cold = Course(hot, -m.Q, known.condenses), Course(cold, m.Q, known.boils, T_air)
        m._check_balance(hot, cold)
        first = m.hot.passage("hot", plan is None or plan.condenses)
        second = m.cold.passage("cold", False)
        if known.boils:  # The feed mixes into the pool.
            second = Passage("cold", None, m.cold.flow, m.cold.T_sat)
        m.zones = Zones(first, second, m.Q, known.steps, either_way=False)
        if plan is None:
            return
        m.hot.describe(m.zones.hot.T_out, tuple(UNITS))
        if plan.boils:
            m.cold.describe(m.cold.T_sat, ("rho",))
            m.dry_range = _refused(m.cold.superheat, None, TRACE, _SUPERHEATED)
        else:
            m.cold.describe(m.zones.cold.T_out, tuple(UNITS))
        m.hot.check_phase("hot", plan.condenses)
        m.cold.check_phase("cold", plan.boils)
        m._sections(plan, first, second)

    def _check_balance(m, hot: Stream, cold: Stream) -> None:
        for name, sign in SIGNS.items():
            course = getattr(m, name)
            course.gain = derived(sign * (course.h_out - course.h_in), "kJ/kg", _WORKING)
            course.gain_range = _refused(course.gain, "1e-9 J/kg", None, _WRONG_WAY[name])
        if all(hasattr(s, "T_out") and s.m_dot.declaration.kind != "unknown" for s in (hot, cold)):
            m.Q_cold = derived(heat_asked(cold), "kW", "What the cold stream takes up")
            m.imbalance = derived(m.Q_cold / m.Q - 1, "%", "That over the duty, less one")
            m.imbalance_range = _refused(m.imbalance, -0.02, 0.02, f"{_UNBALANCED} {_LEAVE_OUT}")
            m.closing_range = warning(m.imbalance, -1e-3, 1e-3, f"{_UNBALANCED} {_TAKEN}")

    def _sections(m, plan: Plan, hot: Passage, cold: Passage) -> None:
        spans: dict[str, tuple[Any, Any]] = {"whole": (0, 1)}
        if plan.condenses:
            cuts = [0, *(m.zones.saturation["hot", point] for point in ("bubble", "dew")), 1]
            spans = {name: (cuts[i], cuts[i + 1]) for i, name in enumerate(PHASES)}
            absent = sum(b - a for name, (a, b) in spans.items() if name not in plan.points)
            m.unplanned = derived(absent + clip(1e6 * (TRACE - m.hot.wet), 0, 1), "", _WORKING)
            m.unplanned_range = _refused(m.unplanned, None, 2 * TRACE, _OTHER_ZONES)
        if plan.boils:
            m.pool_range = _refused(m.cold.wet, TRACE, None, _NO_BOILING)
        m.section = Family()
        for name, count in plan.points.items():
            m.section[name] = Section(m, (hot, cold), spans[name], count, name == "wet")
        m.UA = derived(m.Q / m.zones.MTD, "kW/K", "Conductance that counterflow would need")
        m.scale = derived(
            m.UA / sum(section.UA for section in m.section), "", "From the points' sum to that"
        )


_WRONG_WAY = {
    "hot": "The hot stream is not cooled. Check its two ends, or swap the streams.",
    "cold": "The cold stream is not heated. Check its two ends, or swap the streams.",
}
_UNBALANCED = (
    "The heat balance does not close: the hot stream gives {Q} and the cold one takes {Q_cold}, "
    "an imbalance of {imbalance}."
)
_LEAVE_OUT = "Leave out one flow or one outlet, and the balance gives it."
_TAKEN = "{here}.Q is the hot stream's."
_BLEND = "# is a blend that changes phase over {glide}. Only pure fluids may condense or boil."
_REMAKE = "Change the stream where the service is stated, since that decides the kind of unit."
_CHANGED = f"# now changes phase, at {{T_sat}}. {_REMAKE}"
_OTHER_ZONES = f"The hot stream no longer condenses through the same zones. {_REMAKE}"
_NO_BOILING = f"The cold stream no longer boils. {_REMAKE}"
_SUPERHEATED = (
    "The cold stream boils and is then superheated, which a kettle cannot do. Give it "
    "quality_out = 1, and superheat it in a second service."
)
