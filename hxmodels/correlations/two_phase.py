"""Pure fluids that condense in or on horizontal tubes, or boil on them."""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.tube_flow import haaland
from hxmodels.fluids.simple import MEANINGS
from hxmodels.fluids.tabulated import UNITS
from hxmodels.language import (
    Attachment,
    Model,
    Operand,
    amount,
    blend,
    derived,
    given,
    minimum,
    number_in,
    param,
    pi,
    sqrt,
    valid,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule

GRAVITY = amount("9.80665 m/s**2")
_H = "W/(m**2*K)"


def film_group(rho: Operand, rho_vapour: Operand, mu: Operand, k: Operand) -> Any:
    """All that a condensate's properties do to its film coefficient, at a given loading."""
    return (number_in(k**3 * rho * (rho - rho_vapour) * GRAVITY / mu, "W**3*kg/(m**7*K**3*s)")) ** (
        1 / 3
    )


class BundleCondensation(Attachment):
    """A film that drains by gravity from tube to tube. The vapour's shear gets no credit."""

    source = "Kern (1950), Process Heat Transfer. The constant 1.51 is from memory"

    def define(m) -> None:
        m.condensate = given("kg/s", "Condensate from one bundle")
        m.length = given("m", "Length of each tube on which it forms")
        m.N = given("", "Tubes in the bundle")
        m.rho = given("kg/m**3", "Density of the condensate")
        m.rho_vapour = given("kg/m**3", "Density of the vapour")
        m.mu = given("Pa*s", "Viscosity of the condensate")
        m.k = given("W/(m*K)", "Conductivity of the condensate")
        m.G = derived(m.condensate / (m.length * m.N ** (2 / 3)), "kg/(m*s)", "Loading")
        m.Re = derived(4 * m.G / m.mu, "", "Reynolds number of the film")
        group = film_group(m.rho, m.rho_vapour, m.mu, m.k)
        m.h = derived(
            1.51 * group * number_in(4 * m.G, "kg/(m*s)") ** (-1 / 3) * amount(f"1 {_H}"),
            _H,
            "Film coefficient",
        )
        m.Re_range = valid(m.Re, upper=2000)

    @classmethod
    def example(cls) -> Model:
        liquid = {"rho": "800 kg/m**3", "mu": "0.6 mPa*s", "k": "0.16 W/(m*K)"}
        return cls(condensate="7 kg/s", length="3 m", N=700, rho_vapour="4 kg/m**3", **liquid)


class TubeCondensation(Attachment):
    """Condensing inside a level tube: the better of a sheared film and one that drains by gravity.

    The friction takes no credit for the pressure that the slowing vapour gives back.
    """

    source = (
        "Cavallini, Smith and Zecchin (1974); for gravity, Kern's form of Nusselt's film, as "
        "Sinnott and Towler give it, from memory; Müller-Steinhagen and Heck (1986) for the "
        "friction"
    )

    def define(m) -> None:
        m.x = given("", "Share of vapour", within=(0, 1))
        m.G = given("kg/(m**2*s)", "Mass flux")
        m.d_i = given("mm", "Inner diameter")
        m.loading = given("kg/(m*s)", "Condensate from a length of tube")
        m.roughness = given("mm", "Roughness", "0 mm")
        for key, unit in UNITS.items():
            setattr(m, key, given(unit, f"{MEANINGS[key]} of the condensate"))
        m.rho_vapour = given("kg/m**3", "Density of the vapour")
        m.mu_vapour = given("Pa*s", "Viscosity of the vapour")
        x, Re = m.x, m.G * m.d_i / m.mu
        m.Re = derived(Re * (1 - x + x * sqrt(m.rho / m.rho_vapour)), "", "Equivalent Re")
        Nu = 0.05 * m.Re**0.8 * (m.cp * m.mu / m.k) ** 0.33
        m.h_shear = derived(Nu * m.k / m.d_i, _H, "Coefficient of a sheared film")
        group = film_group(m.rho, m.rho_vapour, m.mu, m.k)
        drained = 0.76 * group * number_in(m.loading, "kg/(m*s)") ** (-1 / 3)
        m.h_gravity = derived(drained * amount(f"1 {_H}"), _H, "That of a draining one")
        m.h = derived(m.h_shear * clip(m.h_gravity / m.h_shear, 1, 1e300), _H, "Film coefficient")
        m.rho_mixed = derived(1 / (x / m.rho_vapour + (1 - x) / m.rho), "kg/m**3", "With no slip")
        m.all_liquid = A = derived(m._alone(m.rho, m.mu), "Pa/m", "Friction if all were liquid")
        m.all_vapour = B = derived(m._alone(m.rho_vapour, m.mu_vapour), "Pa/m", "Or all vapour")
        m.gradient = derived(
            (A + 2 * (B - A) * x) * clip(1 - x, 1e-12, 1) ** (1 / 3) + B * x**3, "Pa/m", "Friction"
        )
        m.Re_range = valid(m.Re, upper=5e5)

    def _alone(m, rho: Operand, mu: Operand) -> Any:
        Re = m.G * m.d_i / mu
        f = blend(Re, 2300, 4000, 64 / Re, haaland(clip(Re, 2000, 1e300), m.roughness, m.d_i))
        return f * m.G**2 / (2 * rho * m.d_i)

    @classmethod
    def example(cls) -> Model:
        liquid = {"rho": "460 kg/m**3", "cp": "3 kJ/(kg*K)", "mu": "8e-5 Pa*s", "k": "0.08 W/(m*K)"}
        tube = {"G": "150 kg/(m**2*s)", "d_i": "21 mm", "loading": "3 g/(m*s)"}
        return cls(x=0.5, rho_vapour="35 kg/m**3", mu_vapour="9e-6 Pa*s", **liquid, **tube)


class BundleBoiling(Attachment):
    """Nucleate boiling on a bundle in a pool, and the flux at which vapour blankets it."""

    source = (
        "Mostinski (1963), with Palen's factors for a bundle (Heat Exchanger Design Handbook, "
        "3.6), from memory; Zuber's flux as Palen and Small (1964) change it"
    )

    def define(m, sigma: Operand = None) -> None:
        """With the surface tension `sigma`, Zuber's flux for a bundle is a second limit."""
        m.q = given("kW/m**2", "Heat flux", at="flux")
        m.P = given("kPa", "Pressure of the pool", at="shell.P_in")
        m.P_c = given("kPa", "Critical pressure")
        m.d_o = given("mm", "Outer diameter")
        m.pitch_ratio = given("", "Pitch over outer diameter")
        m.cell = given("", "Area for one tube, in square pitches", 1, at="layout.cell")
        m.D_bundle = given("m", "Bundle diameter")
        m.N = given("", "Tube holes")
        m.h_convection = param(f"250 {_H}", "Natural convection: 250, or 1000 for water")
        m.P_r = derived(clip(m.P / m.P_c, 1e-9, 0.9999), "", "Reduced pressure")
        m.F_P = derived(
            1.8 * m.P_r**0.17 + 4 * m.P_r**1.2 + 10 * m.P_r**10, "", "Mostinski's pressure factor"
        )
        m.h_nucleate = derived(m.nucleate(m.q), _H, "Coefficient of a lone tube")
        deep = 0.785 * m.D_bundle / (m.cell * m.pitch_ratio**2 * m.d_o)
        m.F_bundle = by_rule(1 + 0.1 * clip(deep - 1, 1e-9, 1e9) ** 0.75, "", "Gain in a bundle")
        m.h = derived(m.at_flux(m.h_nucleate), _H, "Film coefficient")
        m.q_lone = derived(
            0.367 * m.P_c * m.P_r**0.35 * (1 - m.P_r) ** 0.9 * amount("1 m/s"),
            "kW/m**2",
            "Critical flux of a lone tube",
        )
        m.q_palen = derived(
            m.q_lone * clip(3.1 * m.D_bundle / (m.N * m.d_o), 0, 1), "kW/m**2", "That of the bundle"
        )
        m.q_critical = derived(
            m.q_palen if sigma is None else minimum(m.q_palen, m._zuber(sigma)),
            "kW/m**2",
            "Critical flux",
        )
        m.P_r_range = valid(m.P_r, 0.001, 0.9)

    def nucleate(m, q: Operand) -> Any:
        size = number_in(m.P_c, "kPa") ** 0.69 * number_in(q, "W/m**2") ** 0.7
        return 0.00417 * size * m.F_P * amount(f"1 {_H}")

    def at_flux(m, h_nucleate: Operand) -> Any:
        return h_nucleate * m.F_bundle + m.h_convection

    def _zuber(m, sigma: Operand) -> Any:
        m.sigma = given("N/m", "Surface tension", sigma)
        m.latent = given("kJ/kg", "Latent heat")
        m.rho = given("kg/m**3", "Density of the liquid")
        m.rho_vapour = given("kg/m**3", "Density of the vapour")
        rise = sqrt(sqrt(m.sigma * GRAVITY * (m.rho - m.rho_vapour) / m.rho_vapour**2))
        factor = clip(0.44 * m.pitch_ratio / sqrt(m.N), 0, pi / 24)
        m.q_zuber = derived(
            factor * m.latent * m.rho_vapour * rise, "kW/m**2", "Zuber's flux for the bundle"
        )
        return m.q_zuber

    @classmethod
    def example(cls) -> Model:
        pool = {"P": "6 bar", "P_c": "38 bar", "latent": "326 kJ/kg", "sigma": "0.01 N/m"}
        pool |= {"rho": "550 kg/m**3", "rho_vapour": "13 kg/m**3"}
        return cls(q="50 kW/m**2", d_o="25 mm", pitch_ratio=1.5, D_bundle="0.4 m", N=60, **pool)
