"""One stream's way through an exchanger: its temperature against the heat that it has taken up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hxmodels.fluids.fluid import Isobar, mean_cp
from hxmodels.language import Family, Model, Operand, amount, derived, number_in
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import warning

BLUR = amount("0.01 delta_degC")
"""Inlets that differ by less than this count as having constant properties between them."""

_NEWTON_STEPS = 3
_NOT_FOUND = (
    "In {here} the heat capacity changes too sharply for the temperature to be found from the "
    "enthalpy: the outlet is out by {missed}. Give the fluid as a table, or by its name."
)


@dataclass(frozen=True)
class Passage:
    """What an exchanger knows of one of its streams."""

    name: str
    isobar: Isobar | None
    """None for a pool that stays at `T_in`."""
    m_dot: Operand
    T_in: Operand
    h_in: Operand = None
    T_out: Operand = None
    """If it is known already."""
    outlet: Isobar | None = None
    """If the pressure falls, which it then does evenly with the heat."""
    is_cut: bool = True
    """Whether its bubble and dew points are to be ends of zones."""
    is_drum: bool = False
    """Whether its liquid is mixed into a pool at the boiling point, which `T_in` then is."""

    def capacity(self, T_other: Operand) -> Any:
        """The mean heat capacity rate between its own inlet temperature and another."""
        assert self.isobar
        dT, dh = T_other - self.T_in, self.isobar.rough_enthalpy(T_other) - self.h_in
        return self.m_dot * (dh * dT + BLUR**2 * self.cp_in()) / (dT**2 + BLUR**2)

    def cp_in(self) -> Any:
        assert self.isobar
        return self.isobar.get("cp", self.T_in, self.h_in)


class Curve(Model):
    """A stream's states at the ends and the middles of the zones."""

    def define(m, passage: Passage, heat: Operand) -> None:
        m.T = Family()
        if (isobar := passage.outlet or passage.isobar) is None:
            m.T_out = derived(passage.T_in, "degC", "Temperature of the pool")
            m.r = derived(0, "K/W", "Change of temperature for each unit of heat")
            return
        m.dh = derived(heat / passage.m_dot, "kJ/kg", "Rise of the specific enthalpy")
        m.h_out = derived(passage.h_in + m.dh, "kJ/kg", "Specific enthalpy at the outlet")
        T = isobar.temperature(m.h_out) if passage.T_out is None else passage.T_out
        if is_sought := T is None:
            m.T_step, T = Family(), isobar.temperature(m.h_out, passage.T_in)
            for i in range(1 if isobar.fluid.data_range else _NEWTON_STEPS):
                m.T_step[i] = derived(T, "degC", "A step of Newton's method towards T_out")
                T = isobar.temperature(m.h_out, m.T_step[i])
        m.T_out = derived(T, "degC", "Outlet temperature")
        if is_sought:
            missed = (isobar.enthalpy(m.T_out) - m.h_out) / passage.cp_in()
            m.missed = derived(missed, "delta_degC", "What Newton's method left")
            m.missed_range = warning(m.missed, "-0.01 K", "0.01 K", _NOT_FOUND)
        cp = mean_cp(m.dh, m.T_out - passage.T_in, passage.cp_in())
        m.r = derived(
            1 / (cp * passage.m_dot),
            "K/W",
            "Change of temperature for each unit of heat",
        )

    def temperature(m, passage: Passage, way: Operand) -> Any:
        """At this share of its change of enthalpy."""
        if (isobar := passage.isobar) is None:
            return passage.T_in
        isobar = isobar.towards(passage.outlet, way) if passage.outlet else isobar
        straight = passage.T_in + way * (m.T_out - passage.T_in)
        h = passage.h_in + way * m.dh
        if passage.is_drum:
            bubble = number_in(isobar.cuts()[0], "J/kg")
            h = clip(number_in(h, "J/kg"), bubble, 1e30) * amount("1 J/kg")
        return isobar.temperature(h, straight)

    def cuts(m, passage: Passage) -> list[Any]:
        """The shares of its way at its bubble and dew points. One that it misses is at an end."""
        if passage.isobar is None or not passage.is_cut:
            return []
        m.first_cut, found = Family(), []
        ends = (passage.isobar.cuts(), (passage.outlet or passage.isobar).cuts())
        for i, (at_inlet, at_outlet) in enumerate(zip(*ends, strict=True)):
            closing = m.dh - (at_outlet - at_inlet) if passage.outlet else m.dh
            rate = closing / (closing**2 + amount("1e-3 J/kg") ** 2)
            way = clip((at_inlet - passage.h_in) * rate, 0, 1)
            if passage.outlet:  # The saturation line is not quite straight in the pressure.
                m.first_cut[i] = way = derived(way, "", "A first estimate of a cut")
                there = passage.isobar.towards(passage.outlet, way).cuts()[i]
                way = clip(way + (there - passage.h_in - way * m.dh) * rate, 0, 1)
            found.append(way)
        return found
