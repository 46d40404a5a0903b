"""Metals, with their properties at a temperature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hxmodels.errors import InputError, unknown_name
from hxmodels.language import Model, Operand, amount, derived, given, interpolate, param, valid

Curve = Sequence[tuple[Operand, Operand]]


@dataclass(frozen=True)
class Material:
    """A metal. Each curve is a list of (temperature, value), read by straight lines.

    One kelvin beyond the last point of `allowable`, the metal is allowed no stress at all.
    """

    name: str
    allowable: Curve
    modulus: Curve
    expansion: Curve
    density: Operand = "7850 kg/m**3"
    poisson: float = 0.3


def _steel(name: str, ksi: Sequence[float], austenitic: bool) -> Material:
    fahrenheit = (100, 200, 300, 400, 500, 600, 650, 700, 750, 800)
    celsius = [f"{degrees} degC" for degrees in (20, 100, 200, 300, 400, 500)]
    modulus = (195, 189, 183, 176, 169, 160) if austenitic else (202, 198, 192, 185, 171, 151)
    expansion = (
        (15.3, 16.2, 17.0, 17.7, 18.1, 18.4) if austenitic else (11.5, 12.1, 12.7, 13.3, 13.8, 14.4)
    )
    return Material(
        name,
        [(f"{T} degF", f"{S} ksi") for T, S in zip(fahrenheit, ksi, strict=True)],
        [(T, f"{E} GPa") for T, E in zip(celsius, modulus, strict=True)],
        [(T, f"{alpha}e-6 1/K") for T, alpha in zip(celsius, expansion, strict=True)],
        "8000 kg/m**3" if austenitic else "7850 kg/m**3",
    )


MATERIALS = {
    material.name: material
    for material in (
        _steel("SA-516-70", (20.0, 20.0, 20.0, 20.0, 20.0, 19.4, 18.8, 18.1, 14.8, 12.0), False),
        _steel("SA-179", (13.4, 13.4, 13.4, 13.4, 13.4, 13.3, 12.8, 12.4, 10.7, 9.2), False),
        _steel("Type 304", (20.0, 16.7, 15.0, 13.8, 12.9, 12.3, 12.0, 11.7, 11.5, 11.2), True),
        _steel("Type 316", (20.0, 17.3, 15.6, 14.3, 13.3, 12.6, 12.3, 12.1, 11.9, 11.8), True),
    )
}


class Metal(Model):
    """A metal at its design temperature. Blocks may share one, and then they vary it together."""

    source = (
        "ASME Section II, part D, from unofficial transcriptions of unknown edition. The densities "
        "and Poisson's ratio are assumed"
    )

    def define(m, material: Any = "SA-179") -> None:
        """`material` is a name, a `Material`, or a list of them with the default first."""
        listed = material if isinstance(material, list | tuple) else [material]
        own = {item.name: item for item in listed if isinstance(item, Material)}
        for item in listed:
            if not isinstance(item, Material | str):
                raise InputError(f"{item!r} is not a Material or the name of one.")
            if isinstance(item, str) and item not in MATERIALS:
                raise unknown_name("material", item, MATERIALS)
        names = [item if isinstance(item, str) else item.name for item in listed]
        offered = {**MATERIALS, **own}
        if len(names) > 1:
            offered = {name: offered[name] for name in names}
        m.T = given("degC", "Design temperature", default="120 degC")
        m.material = param(
            names[0], "Material", table={k: _row(v, m.T) for k, v in offered.items()}
        )
        m.S = derived(m.material.S, "MPa", "Allowable stress")
        m.E = derived(m.material.E, "GPa", "Young's modulus")
        m.alpha = derived(m.material.alpha, "1/K", "Mean coefficient of expansion")
        m.rho = derived(m.material.rho, "kg/m**3", "Density")
        m.nu = derived(m.material.nu, "", "Poisson's ratio")
        m.T_spare = derived(
            m.material.T_max - m.T, "delta_degC", "Distance to the end of the stress table"
        )
        m.T_range = valid(m.T_spare, 0)


def _row(material: Material, T: Operand) -> dict[str, Any]:
    T_max = amount(material.allowable[-1][0])
    return {
        "S": interpolate(T, material.allowable) * interpolate(T - T_max, [("0 K", 1), ("1 K", 0)]),
        "E": interpolate(T, material.modulus),
        "alpha": interpolate(T, material.expansion),
        "rho": material.density,
        "nu": material.poisson,
        "T_max": T_max,
    }


def metal_of(block: Model, material: Any) -> Metal:
    """The metal that a block was given, or a new one at the block's own `T`."""
    if isinstance(material, Metal):
        return material
    block.T = given("degC", "Design temperature", default="120 degC", at="T_design")
    return Metal(material, T=block.T)
