"""Exact states of a pure fluid, from CoolProp's equation of state.

Only temperature and density are ever given to CoolProp, with the phase imposed. That is a hundred
times quicker than its own flashes, cannot fail near the critical point, and reaches a little
beyond the triple point.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hxmodels.fluids.fitted.reference import load_coolprop

_ITERATIONS = 12
_SUPERCOOLED = 2.0
"""Kelvin below the triple point, so that the liquid has a range at every pressure."""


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
        self.P_triple = flash.p() * (1 + 1e-9)  # CoolProp's flash refuses the point itself.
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
                if size < 1e-5:  # The next step would be its square.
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

    def along(self, here: State, P: float, key: str, path: Iterable[Any]) -> list[State]:
        """The state at each pair of a pressure and a value, each from the one before."""
        states = []
        for P_next, value in path:
            states.append(here := self.moved(here, P, P_next, key, value))
            P = P_next
        return states

    def thin(self, P: float, T: float) -> State:
        """A gas that is nearly ideal."""
        return self.state(P, "T", T, T, P / (self.R * T))


class Ends(NamedTuple):
    """Of an isobar's liquid and gas. Below the triple point's pressure the liquid stays at it."""

    P: float
    coldest: State
    bubble: State
    dew: State
    hottest: State


def ends_of(fluid: Substance, P: list[float], subcritical: int) -> list[Ends]:
    """For rising pressures, of which so many are below the critical one."""
    P_liquid = [max(p, fluid.P_triple) for p in P]
    isentrope = [(p, fluid.critical.s) for p in P[subcritical:]]
    divide = fluid.along(fluid.critical, fluid.P_c, "s", isentrope)
    bubble, dew = ([fluid.saturated(p, x) for p in P_liquid[:subcritical]] + divide for x in (0, 1))
    for i in np.flatnonzero(np.less(P, P_liquid)):
        fall = fluid.R / (dew[i].h - bubble[i].h) * math.log(P_liquid[i] / P[i])
        dew[i] = fluid.thin(P[i], 1 / (1 / dew[i].T + fall))
    T_low = fluid.T_min - min(_SUPERCOOLED, 0.02 * fluid.T_min)
    rise = (fluid.melting(P[-1]) - fluid.T_min) / P[-1]  # This chord is on the solid's side.
    coldest = fluid.along(fluid.triple, P_liquid[0], "T", [(p, T_low + rise * p) for p in P_liquid])
    T_high = max(fluid.T_max, 1.4 * fluid.T_c, 1.15 * divide[-1].T)
    hottest = fluid.along(fluid.thin(P[0], T_high), P[0], "T", [(p, T_high) for p in P])
    return [Ends(*row) for row in zip(P, coldest, bubble, dew, hottest, strict=True)]


def _march(fluid: Substance, ways: Iterable[tuple[float, State, State]], shares: Any) -> Any:
    """The states at these shares of the enthalpy, on each isobar from one state to another."""
    found: list[list[State]] = []
    for P, start, end in ways:
        states = [start]
        for i, h in enumerate((start.h + shares[1:-1] * (end.h - start.h)).tolist()):
            here, there = states[-1], NOWHERE
            if found:  # The same step on the last isobar is a guess that saves half of the work.
                old, new = found[-1][i : i + 2]
                T, rho = here.T * new.T / old.T, here.rho * new.rho / old.rho
                there = fluid.state(P, "h", h, T, rho)
            is_found = there.cp > 0 and abs(there.rho / rho - 1) < 0.1
            states.append(there if is_found else fluid.moved(here, P, P, "h", h))
        found.append([*states, end])
    by_knot = np.array(found).transpose(1, 0, 2)
    if not np.isfinite(by_knot[..., :4]).all():
        raise ValueError("its equation of state has no stable state at some pressures")
    return by_knot


def isobars(fluid: Substance, ends: list[Ends], colder: Any, hotter: Any) -> tuple[Any, Any]:
    """The liquid's and the gas's states, by share out from saturation, isobar and property."""
    liquid = _march(fluid, ((max(e.P, fluid.P_triple), e.bubble, e.coldest) for e in ends), colder)
    T_triple = fluid.saturated(fluid.P_triple, 1).T
    liquid[..., 0] += [e.dew.T - T_triple if e.P < fluid.P_triple else 0 for e in ends]
    return liquid, _march(fluid, ((e.P, e.dew, e.hottest) for e in ends), hotter)
