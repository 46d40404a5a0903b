"""Mixtures of ideal gases, with heat capacities that follow the temperature."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hxmodels.errors import InputError, unknown_name
from hxmodels.fluids.fluid import P_REFERENCE, T_REFERENCE, Fluid, gas_density
from hxmodels.language import Family, Operand, amount, derived, log, number_in, sqrt
from hxmodels.language.algebra.expression import is_formula
from hxmodels.language.algebra.functions import ramp
from hxmodels.language.algebra.spline import horner

COEFFICIENTS = json.loads(Path(__file__).with_name("coefficients.json").read_bytes())
MOLAR_MASS = {"N2": 28.0135, "O2": 31.9988, "Ar": 39.948, "CO2": 44.0098, "H2O": 18.0153}
DRY_AIR = {"N2": 0.7552, "O2": 0.2314, "Ar": 0.0129, "CO2": 0.0005}
"""By mass."""

_R = 8314.462618
_EXERGY = {"N2": 720e3, "O2": 3970e3, "Ar": 11690e3, "CO2": 19870e3, "H2O": 9500e3}
"""Szargut's standard chemical exergies, J/kmol."""

_THETA_0 = 0.29815

_N = (
    1167.0521452767, -724213.16703206, -17.073846940092, 12020.824702470, -3232555.0322333,
    14.915108613530, -4823.2657361591, 405113.40542057, -0.23855557567849, 650.17534844798,
)  # fmt: skip
_DRIEST, _CRITICAL = 2e-8, 22.064
"""The pressures in MPa between which `_saturation` is used. It has no value below 0.006 Pa."""


def _saturation(P: Any) -> Any:
    """Water's boiling point at a pressure in MPa, by IAPWS-IF97's equation 31."""
    beta = P**0.25
    E = beta**2 + _N[2] * beta + _N[5]
    F = _N[0] * beta**2 + _N[3] * beta + _N[6]
    G = _N[1] * beta**2 + _N[4] * beta + _N[7]
    D = 2 * G / (-F - sqrt(F**2 - 4 * E * G))
    return (_N[9] + D - sqrt((_N[9] + D) ** 2 - 4 * (_N[8] + _N[9] * D))) * amount("0.5 K")


class IdealGas(Fluid):
    """Nitrogen, oxygen, argon, carbon dioxide and water vapour, in any proportions by mass.

    The water never condenses. Viscosity and conductivity mix by Herning and Zipperer's rule.
    """

    source = "Polynomials fitted to CoolProp. Chemical exergies are Szargut's, from memory"
    T_range = ("200 K", "2000 K")
    is_gas = True
    steps = 1

    def define(m, masses: Mapping[str, Operand] = DRY_AIR) -> None:
        """`masses` are amounts of each gas, or expressions for them. The default is dry air."""
        for name in masses:
            if name not in MOLAR_MASS:
                raise unknown_name("gas", name, MOLAR_MASS)
        masses = {name: mass for name, mass in masses.items() if is_formula(mass) or mass}
        if not masses or any(not is_formula(mass) and mass < 0 for mass in masses.values()):
            raise InputError("A gas needs a positive amount of at least one species.")
        m._varies = any(map(is_formula, masses.values()))
        total = sum(masses.values())
        m.w, m.fit = Family(spelt="w_{}"), Family(spelt="{}_{}")
        m.fractions = {
            k: m._named(m.w, k, v / total, f"Mass fraction of {k}") for k, v in masses.items()
        }
        moles = {name: w / MOLAR_MASS[name] for name, w in m.fractions.items()}
        m._moles = sum(moles.values())
        if m._varies:
            m.moles = m._moles = derived(m._moles, "", "Kilomoles in a kilogram")
        m.R = derived(m._moles * amount(f"{_R} J/(kg*K)"), "J/(kg*K)", "Gas constant")
        mixing = sum(n * log(n / m._moles) for n in moles.values())
        standard = sum(n * _EXERGY[name] for name, n in moles.items())
        m.e_chemical = derived(
            (standard + _R * 298.15 * mixing) * amount("1 J/kg"), "kJ/kg", "Chemical exergy"
        )
        roots = {name: n * MOLAR_MASS[name] ** 0.5 for name, n in moles.items()}
        m._cp = m._mixed("cp", m.fractions, 1)
        m._mu, m._k = (m._mixed(key, roots, sum(roots.values())) for key in ("mu", "k"))

    def _named(m, family: Family, label: Any, value: Any, meaning: str) -> Any:
        """A quantity if the composition varies, and else a plain number."""
        if not m._varies:
            return value
        family[label] = derived(value, "", meaning)
        return family[label]

    def _mixed(m, key: str, weights: Mapping[str, Any], total: Any) -> list[Any]:
        columns = zip(*(COEFFICIENTS["gases"][name][key] for name in weights), strict=True)
        return [
            m._named(
                m.fit,
                (key, i),
                sum(w * c for w, c in zip(weights.values(), column, strict=True)) / total,
                f"Coefficient of (T/1000 K)**{i} in {key}, in SI",
            )
            for i, column in enumerate(columns)
        ]

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        return horner(m._cp, number_in(T, "kK")) * amount("1 J/(kg*K)")

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        integral = [0, *(c / i for i, c in enumerate(m._cp, 1))]
        return (horner(integral, number_in(T, "kK")) - horner(integral, _THETA_0)) * amount(
            "1 kJ/kg"
        )

    def entropy(m, T: Operand, P: Operand) -> Any:
        integral = [0, *(c / i for i, c in enumerate(m._cp[1:], 1))]
        heat = (
            m._cp[0] * log(T / T_REFERENCE)
            + horner(integral, number_in(T, "kK"))
            - horner(integral, _THETA_0)
        )
        return heat * amount("1 J/(kg*K)") - m.R * log(P / P_REFERENCE)

    def density(m, T: Operand, P: Operand) -> Any:
        return gas_density(m.R, T, P)

    def viscosity(m, T: Operand, P: Operand) -> Any:
        return horner(m._mu, number_in(T, "kK")) * amount("1 Pa*s")

    def conductivity(m, T: Operand, P: Operand) -> Any:
        return horner(m._k, number_in(T, "kK")) * amount("1 W/(m*K)")

    def dew_point(m, P: Operand) -> Any:
        """Where the water would begin to condense at the total pressure `P`, or None if dry.

        Below freezing it is the dew point over supercooled water. It levels off at 179 K for a gas
        that is all but dry, and at water's critical point.
        """
        if "H2O" not in m.fractions:
            return None
        partial = m.fractions["H2O"] / MOLAR_MASS["H2O"] / m._moles * number_in(P, "MPa")
        above = ramp(partial - _DRIEST, _DRIEST) - ramp(partial - _CRITICAL, _CRITICAL / 100)
        return _saturation(_DRIEST + above)

    def chemical_exergy(m) -> Any:
        return m.e_chemical
