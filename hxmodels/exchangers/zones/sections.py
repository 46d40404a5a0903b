"""A stretch of the duty, and the few states that stand for it.

The area is the integral of 1/U over the conductance UA. The states are the points of Gauss's rule
for that integral, so two do for most services.
"""

from __future__ import annotations

from typing import Any

from numpy.polynomial.legendre import leggauss

from hxmodels.correlations.two_phase import film_group
from hxmodels.exchangers.zones.curve import Passage
from hxmodels.fluids.simple import MEANINGS
from hxmodels.fluids.tabulated import UNITS
from hxmodels.language import (
    Family,
    Model,
    Operand,
    amount,
    blend,
    derived,
    exp,
    lmtd,
    log,
    number_in,
)
from hxmodels.language.algebra.functions import clip

_KELVIN = amount("1 delta_degC")
_FARTHEST = 150
"""Kelvin from the bulk, beyond which a wall's properties are those there."""


def kelvin_apart(hot: Operand, cold: Operand) -> Any:
    """In kelvin. Where the temperatures cross, a limit says so, and the figures stay finite."""
    return clip(number_in(hot - cold, "delta_degC"), 1e-3, 1e9)


class Bulk(Model):
    """A stream at one point, and what its wall's temperature does to its film coefficient.

    The logarithm of that factor is a parabola in the temperature, so no design reads a table.
    """

    def define(m, course: Any, T: Operand, h: Operand, T_other: Operand, is_wet: bool) -> None:
        m.T = derived(T, "degC", "Temperature")
        stream, keys = course._stream, [key for key in UNITS if hasattr(course, key)]
        for key in keys:
            value = getattr(course, key) if is_wet else course.get(key, m.T, h)
            setattr(m, key, derived(value, UNITS[key], MEANINGS[key]))
        m._is_corrected = False
        if "mu" not in keys:
            return
        m.Pr = derived(m.cp * m.mu / m.k, "", "Prandtl number")
        viscosity = stream.wall_viscosity()
        if viscosity is not None and not callable(viscosity):
            m.phi = derived((m.mu / course.mu_wall) ** 0.14, "", "Factor for the wall")
        elif viscosity is not None or (stream.varies and stream.mu.definition):
            m._fit(course, h, T_other, is_wet)

    def _fit(m, course: Any, h: Operand, T_other: Operand, is_wet: bool) -> None:
        stream, m._is_corrected = course._stream, True
        fluid, low, high = stream.fluid, -_FARTHEST, _FARTHEST
        if (freezing := fluid.freezing_point()) is not None:
            low = clip(number_in(freezing - m.T, "delta_degC"), low, -1e-3)
        if fluid.boils:  # A wall beyond the boiling point has a warning of its own.
            high = clip(0.95 * number_in(course.T_sat - m.T, "delta_degC"), 1e-3, high)
        lead = number_in(T_other - m.T, "delta_degC")
        m.far = derived(clip(lead, low, high), "", "Kelvin to the farthest wall that counts")
        m.stretch = derived((lead**2 + 1e-12) / (lead * m.far + 1e-12), "", "The lead over that")

        def effect(share: float) -> Any:
            T_wall = m.T + share * m.far * _KELVIN
            if is_wet:
                return log(_condensate(course, 0.75 * share * m.far) / _condensate(course, 0))
            given = stream.wall_viscosity()
            mu = given(T_wall) if given else stream.local_wall_viscosity(m.T, h, T_wall)
            return blend(m.rho, "100 kg/m**3", "400 kg/m**3", 0, 0.14) * log(m.mu / mu)

        m.whole = derived(effect(1), "", "ln of the factor at the farthest wall")
        m.slope = derived(4 * effect(0.5) - m.whole, "", "Its slope at the bulk")

    def factor(m, share: Operand) -> Any:
        """Where this share of the difference between the streams falls across its film."""
        if not m._is_corrected:
            return getattr(m, "phi", 1)
        way = clip(share * m.stretch, 0, 1)
        return exp(way * (m.slope + way * (m.whole - m.slope)))

    def greatest_factor(m) -> Any:
        if not m._is_corrected:
            return getattr(m, "phi", 1)
        return exp(clip(m.whole, clip(m.slope, 0, 1e9), 1e9))


def _condensate(course: Any, beyond: Operand) -> Any:
    h = course._isobar.cuts()[0] + course.saturated("cp", 0) * beyond * _KELVIN
    rho, mu, k = (course.get(key, course.T_sat, h) for key in ("rho", "mu", "k"))
    return film_group(rho, course.rho, mu, k)


class Point(Model):
    """Both streams at one place, and the conductance that it stands for."""

    def define(m, duty: Any, passages: Any, share: Operand, UA: Any, is_wet: bool) -> None:
        """`UA` gives that conductance from the difference of temperature here."""
        m.share = derived(share, "", "Share of the duty, from the cold end")
        hot, cold = _temperatures(duty, passages, m.share)
        m.T_hot, m.T_cold = (derived(T, "degC", "Temperature") for T in (hot, cold))
        ends = (duty.hot.h_out, duty.hot.h_in), (duty.cold.h_in, duty.cold.h_out)
        h_hot, h_cold = (a + m.share * (b - a) for a, b in ends)
        m.hot = Bulk(duty.hot, m.T_hot, h_hot, m.T_cold, is_wet)
        m.cold = Bulk(duty.cold, m.T_cold, h_cold, m.T_hot, passages[1].isobar is None)
        m.dT = derived(kelvin_apart(m.T_hot, m.T_cold) * _KELVIN, "delta_degC", "Hot less cold")
        m.UA = derived(UA(m.dT), "kW/K", "Conductance")


def _temperatures(duty: Any, passages: tuple[Passage, Passage], share: Operand) -> tuple[Any, Any]:
    hot, cold = passages
    return duty.zones.hot.temperature(hot, 1 - share), duty.zones.cold.temperature(cold, share)


class Section(Model):
    """A stretch of the duty in which neither stream begins or ends a change of phase."""

    def define(
        m, duty: Any, passages: Any, span: tuple[Any, Any], count: int, is_wet: bool
    ) -> None:
        first, last = span
        m.share = derived(last - first + 1e-12, "", "Share of the duty")
        for end, share in zip(("cold", "hot"), span, strict=True):
            for name, T in zip(("hot", "cold"), _temperatures(duty, passages, share), strict=True):
                key = f"T_{name}_{'in' if name == end else 'out'}"
                setattr(m, key, derived(T, "degC", f"The {name} stream at the {end} end"))
        m.cold_end = a = derived(
            kelvin_apart(m.T_hot_out, m.T_cold_in), "", "Hot less cold, in kelvin"
        )
        m.hot_end = b = derived(
            kelvin_apart(m.T_hot_in, m.T_cold_out), "", "Hot less cold, in kelvin"
        )
        fall, rise = kelvin_apart(m.T_hot_in, m.T_hot_out), kelvin_apart(m.T_cold_out, m.T_cold_in)
        m.R = derived(rise / fall, "", "The cold stream's change over the hot one's")
        most = (1 - 1e-9) / clip(m.R, 1, 1e30)
        m.P = derived(clip(fall / (a + fall), 0, most), "", "Temperature effectiveness, hot stream")
        m.mean = derived(lmtd(a, b), "", "Log mean of its end differences, in kelvin")
        m.point = Family()
        for i, (root, weight) in enumerate(zip(*leggauss(count), strict=True)):
            x = float(root + 1) / 2
            straight = a ** (1 - x) * b**x  # If both streams' temperatures were linear in the heat.
            share = first + m.share * x * lmtd(a, straight) / m.mean
            heat = float(weight) / 2 * duty.Q * m.share * straight / m.mean
            m.point[i] = Point(duty, passages, share, lambda dT, heat=heat: heat / dT, is_wet)
        m.UA = derived(sum(point.UA for point in m.point), "kW/K", "Conductance")
