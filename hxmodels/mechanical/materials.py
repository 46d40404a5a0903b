"""Metals, with their properties at a temperature."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hxmodels.errors import InputError, unknown_name
from hxmodels.language import (
    Model,
    Operand,
    amount,
    derived,
    given,
    interpolate,
    maximum,
    param,
    valid,
)

Curve = Sequence[tuple[Operand, Operand]]

_TYPICAL = {
    "carbon": "SA-179",
    "stainless": "Type 304",
    "titanium": "Titanium Grade 2",
    "copper": "90-10 CuNi",
}
_AS_BUILT = "21 degC"


@dataclass(frozen=True)
class Material:
    """A metal. Each curve is a list of (temperature, value), read by straight lines.

    One kelvin beyond the last point of `allowable`, the metal is allowed no stress at all.
    `kind` is "carbon", "stainless", "titanium" or "copper". It sets the price class, TEMA's least
    wall and longest span, and the conductivity where none is given. Without a `yield_strength`,
    that is 1.5 times the allowable stress for carbon steel, and else that stress over 0.9.
    """

    name: str
    allowable: Curve
    modulus: Curve
    expansion: Curve
    density: Operand = "7850 kg/m**3"
    poisson: float = 0.3
    conductivity: Curve | None = None
    yield_strength: Curve | None = None
    kind: str = "carbon"

    def __post_init__(self) -> None:
        if self.kind not in _TYPICAL:
            raise unknown_name("kind of metal", self.kind, _TYPICAL)


def _curve(scale: str, unit: str, at: Sequence[float], values: Sequence[float]) -> Curve:
    return tuple((f"{T} {scale}", f"{x}{unit}") for T, x in zip(at, values, strict=False))


def _ksi(*values: float) -> Curve:
    creep = (1000, 1100, 1150, 1200, 1300, 1400, 1500)
    at = (100, 200, 300, 400, 500, 600, 650, 700, 750, 800, *creep)
    return _curve("degF", " ksi", at, values)


def _by_hundreds(unit: str, *values: float) -> Curve:
    return _curve("degC", unit, (20, *range(100, 900, 100)), values)


def _conductivity(cold: float, hot: float, T_hot: float) -> Curve:
    return _curve("degC", " W/(m*K)", (20, T_hot), (cold, hot))


# Transcribed: the steels' allowable stresses to 800 degF, and their moduli and expansion to
# 500 degC. All else is from memory.
_CARBON: dict[str, Any] = {
    "modulus": _by_hundreds(" GPa", 202, 198, 192, 185, 171, 151),
    "expansion": _by_hundreds("e-6 1/K", 11.5, 12.1, 12.7, 13.3, 13.8, 14.4),
    "conductivity": _conductivity(60, 41, 500),
}
_AUSTENITIC: dict[str, Any] = {
    "modulus": _by_hundreds(" GPa", 195, 189, 183, 176, 169, 160, 151, 140, 129),
    "expansion": _by_hundreds("e-6 1/K", 15.3, 16.2, 17.0, 17.7, 18.1, 18.4, 18.8, 19.1, 19.4),
    "density": "8000 kg/m**3",
    "kind": "stainless",
}
_YIELD_AT = (40, 100, 200, 400, 800)
MATERIALS = {
    material.name: material
    for material in (
        Material(
            "SA-516-70",
            _ksi(20.0, 20.0, 20.0, 20.0, 20.0, 19.4, 18.8, 18.1, 14.8, 12.0),
            yield_strength=_curve("degC", " MPa", (40, 100, 425), (262, 239, 176)),
            **_CARBON,
        ),
        Material(
            "SA-179",
            _ksi(13.4, 13.4, 13.4, 13.4, 13.4, 13.3, 12.8, 12.4, 10.7, 9.2),
            yield_strength=_curve("degC", " MPa", (40, 100, 425), (179, 163, 120)),
            **_CARBON,
        ),
        Material(
            "Type 304",
            _ksi(20.0, 16.7, 15.0, 13.8, 12.9, 12.3, 12.0, 11.7, 11.5, 11.2,
                 10.4, 9.8, 7.7, 6.1, 3.7, 2.3, 1.4),
            conductivity=_conductivity(14.8, 26.6, 800),
            yield_strength=_curve("degC", " MPa", _YIELD_AT, (207, 170, 144, 118, 75)),
            **_AUSTENITIC,
        ),
        Material(
            "Type 316",
            _ksi(20.0, 17.3, 15.6, 14.3, 13.3, 12.6, 12.3, 12.1, 11.9, 11.8,
                 11.3, 11.1, 9.8, 7.4, 4.1, 2.3, 1.3),
            conductivity=_conductivity(14.1, 25.6, 800),
            yield_strength=_curve("degC", " MPa", _YIELD_AT, (207, 176, 149, 123, 90)),
            **_AUSTENITIC,
        ),
        Material(
            "Titanium Grade 2",
            _ksi(14.3, 12.4, 10.3, 8.8, 7.6, 6.5),
            _curve("degC", " GPa", (20, 315), (107, 87)),
            _curve("degC", "e-6 1/K", (20, 315), (8.3, 8.8)),
            "4510 kg/m**3",
            0.32,
            _conductivity(22, 19.4, 315),
            _curve("degC", " MPa", (40, 200, 315), (276, 130, 79)),
            "titanium",
        ),
        Material(
            "90-10 CuNi",
            _ksi(10.0, 9.5, 9.0, 8.7, 8.0, 6.0),
            _curve("degC", " GPa", (20, 315), (124, 110)),
            _curve("degC", "e-6 1/K", (20, 315), (16.2, 17.1)),
            "8940 kg/m**3",
            0.33,
            _conductivity(45, 70, 315),
            _curve("degC", " MPa", (40, 315), (103, 84)),
            "copper",
        ),
    )
}  # fmt: skip


class Metal(Model):
    """A metal at its design temperature. Blocks may share one, and then they vary it together."""

    source = (
        "ASME Section II, part D. The steels' allowable stresses to 427 °C, and their moduli and "
        "expansion to 500 °C, are from unofficial transcriptions of unknown edition. All else is "
        "from memory"
    )

    _first: str
    _offered: dict[str, Material]

    def define(m, material: Any = "SA-179") -> None:
        """`material` is a name, a `Material`, or a list of them with the default first.

        Another `Metal` gives that one's material, at this one's temperature.
        """
        m.T = given("degC", "Design temperature", default="120 degC")
        is_twin = isinstance(material, Metal)
        m._first, m._offered = (material._first, material._offered) if is_twin else _offer(material)
        read: dict[int, Any] = {}
        rows = {name: _row(item, m.T, read) for name, item in m._offered.items()}
        m.material = material.material if is_twin else param(m._first, "Material", table=rows)

        def column(key: str) -> Any:
            return m.material.select({name: row[key] for name, row in rows.items()})

        m.S = derived(column("S"), "MPa", "Allowable stress")
        m.Sy = derived(column("Sy"), "MPa", "Yield strength")
        m.E = derived(column("E"), "GPa", "Young's modulus")
        m.alpha = derived(column("alpha"), "1/K", "Mean coefficient of expansion")
        m.alpha_cold = derived(column("alpha_cold"), "1/K", "The same at room temperature")
        m.k = derived(column("k"), "W/(m*K)", "Conductivity")
        m.rho = derived(column("rho"), "kg/m**3", "Density")
        m.nu = derived(column("nu"), "", "Poisson's ratio")
        m.alloy = derived(column("alloy"), "", "0 for carbon steel, 1 for any other")
        m.nonferrous = derived(column("nonferrous"), "", "1 for titanium and copper alloys")
        m.T_spare = derived(
            column("T_max") - m.T, "delta_degC", "Distance to the end of the stress table"
        )
        m.T_range = valid(m.T_spare, 0)

    def by_kind(m, value_of: Callable[[str], Operand]) -> Any:
        """The value for its kind, such as "carbon"."""
        return m.material.select({k: value_of(item.kind) for k, item in m._offered.items()})

    def strain(m, T: Operand) -> Any:
        """Its free expansion from 21 °C to a `T` below its own.

        The mean coefficient is taken as straight between those two, which spares a table.
        """
        rise, most = amount(T) - _AS_BUILT, maximum(m.T - _AS_BUILT, "1 delta_degC")
        return (m.alpha_cold + (m.alpha - m.alpha_cold) / most * rise) * rise


def _offer(material: Any) -> tuple[str, dict[str, Material]]:
    """The default's name, and all that may be chosen."""
    listed = material if isinstance(material, list | tuple) else [material]
    own = {item.name: item for item in listed if isinstance(item, Material)}
    for item in listed:
        if not isinstance(item, Material | str):
            raise InputError(f"{item!r} is not a Material or the name of one.")
        if isinstance(item, str) and item not in MATERIALS:
            raise unknown_name("material", item, MATERIALS)
    names = [str(item) if isinstance(item, str) else item.name for item in listed]
    offered = {**MATERIALS, **own}
    return names[0], {name: offered[name] for name in names} if len(names) > 1 else offered


def _row(material: Material, T: Operand, read: dict[int, Any]) -> dict[str, Any]:
    def at_T(curve: Any) -> Any:
        if id(curve) not in read:  # Steels of a kind share curves.
            read[id(curve)] = interpolate(T, curve)
        return read[id(curve)]

    T_max, S = amount(material.allowable[-1][0]), at_T(material.allowable)
    is_carbon = material.kind == "carbon"
    guessed = S * (1.5 if is_carbon else 1 / 0.9)
    return {
        "S": S * interpolate(T - T_max, [("0 K", 1), ("1 K", 0)]),
        "Sy": at_T(material.yield_strength) if material.yield_strength else guessed,
        "E": at_T(material.modulus),
        "alpha": at_T(material.expansion),
        "alpha_cold": material.expansion[0][1],
        "k": at_T(material.conductivity or MATERIALS[_TYPICAL[material.kind]].conductivity),
        "rho": material.density,
        "nu": material.poisson,
        "alloy": int(not is_carbon),
        "nonferrous": int(material.kind in ("titanium", "copper")),
        "T_max": T_max,
    }
