"""Fluids by name."""

from __future__ import annotations

from typing import Any

import numpy as np

from hxmodels.errors import InputError, excerpt
from hxmodels.fluids.fitted import mixtures
from hxmodels.fluids.fitted.cache import fit_of
from hxmodels.fluids.fitted.coolprop import coolprop_table
from hxmodels.fluids.fitted.fit import Fit
from hxmodels.fluids.fitted.phases import Phases
from hxmodels.fluids.fluid import Fluid, Liquid
from hxmodels.fluids.mixture import FittedMixture
from hxmodels.fluids.real import RealFluid
from hxmodels.language import Operand, amount, log, number_in
from hxmodels.language.units import declared_unit, read_amount


class NamedLiquid(Liquid):
    """One of CoolProp's brines or oils."""

    source = RealFluid.source

    def define(m, fit: Fit) -> None:
        m.fit = fit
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

    def title(m) -> str:
        return m.fit.name


def named_fluid(name: str) -> Fluid:
    """A pure fluid, air, a brine or an oil: "toluene", "R134a", "ethylene glycol 30 %", "T66".

    Streams and components take the name itself. This is for its properties in your own formulas.
    """
    if not isinstance(name, str):
        raise InputError(f"{excerpt(repr(name))} is not the name of a fluid, such as 'water'.")
    fit = fit_of(name)
    return RealFluid(fit) if "P_c" in fit.facts else NamedLiquid(fit)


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
    T_range, P_range = (
        (read_amount(low, unit, key), read_amount(high, unit, key))
        for key, (low, high), unit in (
            ("T", T, declared_unit("0 degC")),
            ("P", P, declared_unit("1 Pa")),
        )
    )
    if not (0 < T_range[0] < T_range[1] and 0 < P_range[0] < P_range[1]):
        raise InputError("Each range must be (lower, upper), with the lower positive and smaller.")
    if mixtures.is_only_fitted(name):
        mixtures.check_one_phase(name, T_range, P_range)
        return FittedMixture(name, *mixtures.fit(name, T_range, P_range))
    fluid = named_fluid(name)
    mixtures.check_one_phase(fluid.fit.name, T_range, P_range)
    fluid.errors = _errors(fluid.fit, *mixtures.grid(T_range, P_range, 63))
    return fluid


def _errors(fit: Fit, T: Any, P: Any) -> dict[str, float]:
    exact = mixtures.checked(fit.name, coolprop_table(fit.name, T, P))
    keys = [key for key in ("s", "cp", "rho", "mu", "k") if key in fit.tables]
    if "P_c" in fit.facts:
        h = (phases := Phases.at(fit, P)).enthalpy(T)
        ours = {"h": h, **{key: phases.get(key, h) for key in keys}}
    else:  # Their enthalpy and entropy are integrals of cp, from a zero of our own.
        ours = {key: np.exp(fit.tables[key].of(T)) for key in keys[1:]}
    ours["v"] = 1 / ours.pop("rho")
    errors = mixtures.worst_errors(ours, exact)
    return {"h": errors["cp"], "s": errors["cp"], **errors}
