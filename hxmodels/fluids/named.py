"""Fluids by name."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from hxmodels.errors import InputError, excerpt
from hxmodels.fluids.fitted import gibbs
from hxmodels.fluids.fitted.cache import fit_of
from hxmodels.fluids.fitted.fit import Fit
from hxmodels.fluids.fitted.names import coolprop_spelling, guess_in
from hxmodels.fluids.fitted.phases import Phases
from hxmodels.fluids.fitted.reference import coolprop_table
from hxmodels.fluids.fluid import Fluid, at_a_state
from hxmodels.fluids.mixture import FittedMixture
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.simple import Liquid
from hxmodels.language import Model, Operand, amount, log, number_in
from hxmodels.language.units import declared_unit, read_amount


class NamedLiquid(Liquid):
    """One of CoolProp's brines or oils."""

    source = RealFluid.source

    def define(m, fit: Fit, guess: str = "") -> None:
        m.fit, m._guess = fit, guess
        m._tabulate(fit.tables, fit.facts["T_min"], fit.facts["T_max"])

    def boiling_point(m, P: Operand) -> Any:
        if "T_bubble" not in m.fit.tables:
            return super().boiling_point(P)
        return m.fit.tables["T_bubble"].of(log(number_in(P, "Pa"))) * amount("1 K")

    def phase_margin(m, T: Operand, P: Operand) -> Any:
        return m.boiling_point(P) - T if "T_bubble" in m.fit.tables else None

    def freezing_point(m) -> Any:
        return amount(f"{m.fit.facts['T_min']} K")

    def is_like(m, other: Fluid) -> bool:
        return isinstance(other, NamedLiquid) and other.fit.name == m.fit.name

    @classmethod
    def example(cls) -> Model:
        return at_a_state(named_fluid("Therminol 66"), "400 K")

    def title(m) -> str:
        return m.fit.name

    def doubt(m) -> str:
        return m._guess


def named_fluid(name: str) -> Fluid:
    """A pure fluid, air, a brine or an oil: "toluene", "R134a", "ethylene glycol 30 %", "T66".

    Streams and components take the name itself. This is for its properties in your own formulas.
    """
    fit = fit_of(_text(name))
    return RealFluid(fit) if "P_c" in fit.facts else NamedLiquid(fit, guess_in(name))


def _text(name: Any) -> str:
    if not isinstance(name, str):
        raise InputError(f"{excerpt(repr(name))} is not the name of a fluid, such as 'water'.")
    return name


def as_fluid(fluid: Any) -> Fluid:
    if isinstance(fluid, str):
        return named_fluid(fluid)
    if not isinstance(fluid, Fluid):
        raise InputError(
            f"{excerpt(repr(fluid))} is not a fluid such as 'toluene', Water() or IdealGas()."
        )
    return fluid


def fit_fluid(name: str, T: tuple[Operand, Operand], P: tuple[Operand, Operand]) -> Fluid:
    """Any CoolProp fluid as equations, over ranges of temperature and pressure in one phase.

    The result's `errors` has the worst relative error of each property. Only a mixture needs the
    ranges: any other fluid is the one that its name gives, and holds beyond them too.
    """
    T_range, P_range = _range("T", T, "0 degC"), _range("P", P, "1 Pa")
    own = coolprop_spelling(_text(name))
    gibbs.check_one_phase(own, T_range, P_range)
    T, P = gibbs.grid(T_range, P_range, 63)
    with suppress(InputError):  # A mixture, or a range beyond the tables, is fitted by itself.
        if _covers((fluid := named_fluid(name)).fit, T_range, P_range):
            fluid.errors = _errors(fluid.fit, T, P)
            return fluid
    return FittedMixture(own, *gibbs.fit(own, T_range, P_range))


def _range(key: str, ends: Any, like: str) -> tuple[float, float]:
    with suppress(TypeError):
        if len(ends) == 2 and not isinstance(ends, str):
            low, high = (read_amount(end, declared_unit(like), key) for end in ends)
            if 0 < low < high < np.inf:
                return low, high
    raise InputError("Each range must be (lower, upper), with the lower positive and smaller.")


def _covers(fit: Fit, T_range: Any, P_range: Any) -> bool:
    facts = {"P_min": 0, "P_max": np.inf, **fit.facts}
    return bool(
        T_range[1] <= facts["T_max"] and facts["P_min"] <= P_range[0] < P_range[1] <= facts["P_max"]
    )


def _errors(fit: Fit, T: Any, P: Any) -> dict[str, float]:
    exact, tables = gibbs.checked(fit.name, coolprop_table(fit.name, T, P)), fit.tables
    keys = [key for key in ("cp", "rho", "mu", "k") if key in tables]
    if "P_c" in fit.facts:
        h = (phases := Phases.at(fit, P)).enthalpy(T)
        ours = {"h": h, **{key: phases.get(key, h) for key in ("s", *keys)}}
    else:
        ours = {key: np.exp(tables[key](T)) for key in keys}
        work = (P - 101325) / ours["rho"]
        swelling = -work * tables["rho"].slope(0)(T)
        ours |= {"h": tables["h"](T) + work - T * swelling, "s": tables["s"](T) - swelling}
        for key in "hs":  # Their zero is our own.
            ours[key] += exact[key][0] - ours[key][0]
    ours["v"] = 1 / ours.pop("rho")
    return gibbs.worst_errors(ours, exact)
