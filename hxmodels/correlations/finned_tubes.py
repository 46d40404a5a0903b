"""Gas flow across a staggered bank of tubes with high, solid, annular fins.

Re is on the tube's outer diameter and the narrowest section. The film coefficients are those on the
whole finned area, before the fins' efficiency.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from hxmodels.language import (
    Attachment,
    Model,
    Operand,
    blend,
    derived,
    given,
    log,
    sqrt,
    valid,
    xcoth,
)

_EXAMPLE = {
    "Re": 7000, "Pr": 0.7, "rows": 4, "area_ratio": 21, "d_o": "25.4 mm", "pitch": "63.5 mm",
    "pitch_along": "55 mm", "fin_height": "15 mm", "fin_gap": "2.2 mm", "fin_thickness": "0.4 mm",
}  # fmt: skip


def _by_rows(rows: Operand, values: Sequence[float]) -> Any:
    """The values for one row, for two and so on. It is exact at whole numbers, and smooth."""
    steps = pairwise(values)
    return values[0] + sum(blend(rows, i, i + 1, 0, b - a) for i, (a, b) in enumerate(steps, 1))


class _FinnedBank(Attachment):
    def _inputs(m, names: str) -> None:
        known = {
            "Re": ("", "Reynolds number", "Re_gas"),
            "Pr": ("", "Prandtl number", "shell.Pr"),
            "rows": ("", "Rows crossed", ""),
            "area_ratio": ("", "Finned over bare area", ""),
            "d_o": ("mm", "Tube outer diameter", ""),
            "pitch": ("mm", "Pitch across the flow", ""),
            "pitch_along": ("mm", "Pitch along the flow", ""),
            "fin_height": ("mm", "Fin height", ""),
            "fin_gap": ("mm", "Clear space between two fins", ""),
            "fin_thickness": ("mm", "Fin thickness", ""),
        }
        for name in names.split():
            unit, meaning, at = known[name]
            setattr(m, name, given(unit, meaning, at=at))

    @classmethod
    def _example(cls, names: str) -> Model:
        return cls(**{name: _EXAMPLE[name] for name in names.split()})


class GanguliFilm(_FinnedBank):
    """The film coefficient of a staggered bank, whatever its two pitches."""

    source = (
        "Ganguli, Tung and Taborek (1985), with the VDI Heat Atlas's constants for fewer than four "
        "rows. The ranges are from memory"
    )

    def define(m) -> None:
        m._inputs("Re Pr rows area_ratio")
        m.C = derived(_by_rows(m.rows, (0.2, 0.33, 0.36, 0.38)), "", "Constant for these rows")
        m.Nu = derived(
            m.C * m.Re**0.6 * m.Pr ** (1 / 3) * m.area_ratio**-0.15, "", "Nusselt number"
        )
        m.Re_range = valid(m.Re, 1800, 1e5)
        m.area_range = valid(m.area_ratio, 1, 50)


class EsduFilm(_FinnedBank):
    """The film coefficient of a staggered bank of high fins."""

    source = "ESDU 86022, as Hewitt, Shires and Bott give it. The range is from memory"
    _needs = "Re Pr rows pitch pitch_along fin_height fin_gap"

    def define(m) -> None:
        m._inputs(m._needs)
        shape = (m.fin_gap / m.fin_height) ** 0.297 * (m.pitch / m.pitch_along) ** -0.091
        shallow = _by_rows(m.rows, (0.76, 0.84, 0.92, 1))
        m.Nu = derived(
            0.242 * m.Re**0.658 * m.Pr ** (1 / 3) * shape * shallow, "", "Nusselt number"
        )
        m.Re_range = valid(m.Re, 2000, 40000)

    @classmethod
    def example(cls) -> Model:
        return cls._example(cls._needs)


class BriggsYoungFilm(_FinnedBank):
    """The film coefficient of a deep, equilateral bank."""

    source = "Briggs and Young (1963). The ranges of the rows and the shape are assumed"
    _needs = "Re Pr rows pitch pitch_along fin_height fin_gap fin_thickness"

    def define(m) -> None:
        m._inputs(m._needs)
        shape = (m.fin_gap / m.fin_height) ** 0.2 * (m.fin_gap / m.fin_thickness) ** 0.1134
        m.Nu = derived(0.134 * m.Re**0.681 * m.Pr ** (1 / 3) * shape, "", "Nusselt number")
        m.Re_range = valid(m.Re, 1000, 8000)
        m.rows_range = valid(m.rows, 4)
        m.shape = derived(m.pitch_along / m.pitch, "", "0.866 for an equilateral bank")
        m.shape_range = valid(m.shape, 0.78, 0.95)

    @classmethod
    def example(cls) -> Model:
        return cls._example(cls._needs)


GAS_SIDES = {"ganguli": GanguliFilm, "esdu": EsduFilm, "briggs-young": BriggsYoungFilm}


class EsduFriction(_FinnedBank):
    """The velocity heads that a staggered bank of high fins takes, at the narrowest section."""

    source = "ESDU 86022, as Hewitt, Shires and Bott give it"

    def define(m) -> None:
        m._inputs("Re rows area_ratio d_o pitch pitch_along")
        m.contraction = given("", "Narrowest section over the face")
        m.fin_ratio = given("", "Fin diameter over the tube's")
        m.fin_density = given("1/m", "Fins on a length of tube")
        pitches = (m.pitch / m.d_o) ** -0.376 * (m.pitch_along / m.d_o) ** -0.546
        m.K_row = derived(
            4.567 * m.Re**-0.242 * m.area_ratio**0.504 * pitches, "", "Heads lost in each row"
        )
        m.K = derived(1 + m.contraction**2 + m.rows * m.K_row, "", "Heads lost in all")
        m.Re_range = valid(m.Re, 5000, 50000)
        m.fin_range = valid(m.fin_ratio, 1.2, 2.4)
        m.density_range = valid(m.fin_density, "4 1/in", "11 1/in")


class AnnularFin(Attachment):
    """The efficiency of an annular fin of even thickness, whose tip passes no heat."""

    source = "Schmidt (1949), from memory. In its range it is within 2 % of the Bessel form"

    def define(m) -> None:
        m.h = given("W/(m**2*K)", "Film coefficient", at="h_film")
        m.fin_height = given("mm", "Fin height")
        m.fin_thickness = given("mm", "Fin thickness")
        m.fin_ratio = given("", "Fin diameter over the tube's")
        m.k_fin = given("W/(m*K)", "Conductivity of the fins")
        m.mH = derived(m.fin_height * sqrt(2 * m.h / (m.k_fin * m.fin_thickness)), "", "Fin number")
        m.eta = derived(1 / xcoth(m.mH * (1 + 0.35 * log(m.fin_ratio))), "", "Fin efficiency")
        m.mH_range = valid(m.mH, upper=1.5)
        m.fin_range = valid(m.fin_ratio, upper=2.5)
