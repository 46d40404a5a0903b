"""Exact states of a pure fluid, from CoolProp's equation of state.

Only temperature and density are ever given to CoolProp, with the phase imposed. That is a hundred
times quicker than its own flashes, cannot fail near the critical point, and reaches a little
beyond the triple point.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from hxmodels.fluids.fitted.coolprop import load_coolprop

_ITERATIONS = 50


class State(NamedTuple):
    T: float
    rho: float
    h: float
    s: float
    cp: float
    mu: float
    k: float


NOWHERE = State(*[math.nan] * 7)


class Substance:
    """One of CoolProp's pure fluids, or a blend that it treats as one, such as air."""

    def __init__(self, name: str) -> None:
        self._library = library = load_coolprop()
        self._flash, self._fluid = (library.AbstractState("HEOS", name) for _ in range(2))
        self._fluid.specify_phase(library.iphase_gas)
        flash = self._flash
        self.T_c, self.P_c, self.rho_c = (
            flash.T_critical(),
            flash.p_critical(),
            flash.rhomass_critical(),
        )
        self.T_min, self.T_max, self.P_max = flash.Tmin(), flash.Tmax(), flash.pmax()
        self.R = flash.gas_constant() / flash.molar_mass()
        flash.update(library.QT_INPUTS, 0, self.T_min)
        self.P_triple = flash.p()
        self.critical = self._at(self.T_c, self.rho_c)
        self.cp_ideal = self._fluid.cp0mass()

    def _at(self, T: float, rho: float) -> State:
        fluid, transport = self._fluid, []
        fluid.update(self._library.DmassT_INPUTS, rho, T)
        for ask in (fluid.viscosity, fluid.conductivity):
            try:
                transport.append(ask())
            except (ValueError, RuntimeError):
                transport.append(math.nan)
        return State(T, rho, fluid.hmass(), fluid.smass(), fluid.cpmass(), *transport)

    def saturated(self, P: float, quality: int) -> State:
        try:
            self._flash.update(self._library.PQ_INPUTS, P, quality)
        except (ValueError, RuntimeError):
            return NOWHERE
        return self._at(self._flash.T(), self._flash.rhomass())

    def state(self, P: float, key: str, value: float, T: float, rho: float) -> State:
        """Where "T", "h" or "s" has this value, by Newton's method from a T and a rho nearby."""
        library, fluid = self._library, self._fluid
        slope, by_T, by_rho = fluid.first_partial_deriv, library.iT, library.iDmass
        given = {"T": library.iT, "h": library.iHmass, "s": library.iSmass}[key]
        try:
            for _ in range(_ITERATIONS):
                fluid.update(library.DmassT_INPUTS, rho, T)
                a, b = slope(library.iP, by_T, by_rho), slope(library.iP, by_rho, by_T)
                c, d = slope(given, by_T, by_rho), slope(given, by_rho, by_T)
                dP, dy = P - fluid.p(), value - fluid.keyed_output(given)
                dT, drho = (dP * d - b * dy) / (a * d - b * c), (a * dy - c * dP) / (a * d - b * c)
                size = max(abs(dT) / T, abs(drho) / rho)
                share = 0.2 / max(size, 0.2)
                T, rho = T + share * dT, rho + share * drho
                if size < 1e-7:  # The next step would be its square.
                    return self._at(T, rho) if b > 0 else NOWHERE
        except (ValueError, RuntimeError, ZeroDivisionError):
            pass
        return NOWHERE

    def beside(self, P: float, h: float, here: State) -> State:
        """The state at an enthalpy that is not far from one that is known."""
        return self.state(P, "h", h, here.T + (h - here.h) / here.cp, here.rho)

    def reached(self, P: float, T: float, here: State) -> State:
        """The state at a distant temperature, or the last on the way to it that there is."""
        way = math.copysign(1, T - here.T)
        for i in range(_ITERATIONS):
            most = min(0.2 * self.R * self.T_c * 1.5**i, 0.25 * here.cp * here.T)
            there = self.beside(P, here.h + way * most, here)
            if is_last := not way * (T - there.T) > 0:
                there = self.state(P, "T", T, T, there.rho if there.cp > 0 else here.rho)
            here = there if there.cp > 0 and way * (there.h - here.h) > 0 else here
            if is_last:
                break
        return here
