"""Exact states of a pure fluid, from CoolProp's equation of state.

Only temperature and density are ever given to CoolProp, with the phase imposed. That is a hundred
times quicker than its own flashes, cannot fail near the critical point, and reaches a little
beyond the triple point.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from hxmodels.fluids.fitted.coolprop import load_coolprop

_ITERATIONS = 12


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
        self.triple = self._at(self.T_min, flash.rhomass())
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

    def moved(self, here: State, P_here: float, P: float, key: str, value: float) -> State:
        """The state at a distance from a known one. Short steps keep it off the false roots."""
        done, step, start = 0.0, 1.0, getattr(here, key)
        while done < 1 and step > 1e-4:
            share = min(done + step, 1.0)
            goal = P_here * (P / P_here) ** share, key, start + share * (value - start)
            there = self.state(*goal, here.T, here.rho)
            if there.cp > 0 and abs(math.log(there.rho / here.rho)) < 0.7:
                here, done, step = there, share, 2 * step
            else:
                step /= 2
        return here if done == 1 else NOWHERE

    def melting(self, P: float) -> float:
        """The melting point, or that of the triple point if it is not known to be higher."""
        try:
            T = self._flash.melting_line(self._library.iT, self._library.iP, P)
        except (ValueError, RuntimeError):
            return self.T_min
        return float(max(self.T_min, T))
