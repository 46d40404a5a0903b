"""Flow between chevron plates.

The angle is that of the corrugations from the direction of flow, so a greater one gives more heat
transfer and more friction. Kumar, Kakaç and some makers measure it from across the plate: theirs is
90° less ours. Re is on twice the gap over the enlargement factor, and f is Darcy's.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hxmodels.language import (
    Attachment,
    Model,
    Operand,
    blend,
    cos,
    derived,
    given,
    log,
    pi,
    sin,
    sqrt,
    valid,
)
from hxmodels.language.algebra.functions import clip

_BLENDED = 0.05
"""Where a published formula jumps, its branches are blended over this share of Re each way."""


def _joined(Re: Operand, at: float, below: Operand, above: Operand) -> Any:
    return blend(Re, (1 - _BLENDED) * at, (1 + _BLENDED) * at, below, above)


class _Channel(Attachment):
    def _flow(m) -> None:
        m.Re = given("", "Reynolds number")
        m.Pr = given("", "Prandtl number")


class MartinPlate(_Channel):
    """Heat transfer and friction at any angle."""

    source = (
        "Martin (1996), A theoretical approach to predict the performance of chevron-type plate "
        "heat exchangers, with his constants of 1999"
    )
    wall_exponent = 1 / 6

    def define(m) -> None:
        m._flow()
        m.angle = given("", "Degrees from the direction of flow")
        phi, Re = m.angle * pi / 180, m.Re
        straight = _joined(Re, 2000, 16 / Re, (1.56 * log(clip(Re, 1000, 1e30)) - 3) ** -2)
        m.f_0 = derived(straight, "", "Fanning factor along straight furrows")
        m.f_1 = derived(
            _joined(Re, 2000, 149 / Re + 0.9625, 9.75 * Re**-0.289), "", "The same across them"
        )
        along = cos(phi) / sqrt((0.045 * sin(phi) + m.f_0) / cos(phi) + 0.09 * sin(phi))
        m.f = derived(4 / (along + (1 - cos(phi)) / sqrt(3.8 * m.f_1)) ** 2, "", "Darcy factor")
        m.Nu = derived(
            0.122 * m.Pr ** (1 / 3) * (m.f * Re**2 * sin(2 * phi)) ** 0.374, "", "Nusselt number"
        )
        m.Re_range = valid(Re, 200, 1e4)
        m.angle_range = valid(m.angle, 10, 80)

    @classmethod
    def example(cls) -> Model:
        return cls(Re=3000, Pr=5, angle=60)


_Pieces = Sequence[tuple[float, float, float]]
KUMAR: dict[int, dict[str, _Pieces]] = {
    60: {
        "Nu": [(0, 0.718, 0.349), (10, 0.348, 0.663)],
        "f": [(0, 50, -1), (10, 19.4, -0.589), (100, 2.99, -0.183)],
    },
    45: {
        "Nu": [(0, 0.718, 0.349), (10, 0.4, 0.598), (100, 0.3, 0.663)],
        "f": [(0, 47, -1), (15, 18.29, -0.652), (300, 1.441, -0.206)],
    },
    40: {
        "Nu": [(0, 0.63, 0.333), (20, 0.291, 0.591), (300, 0.13, 0.732)],
        "f": [(0, 34, -1), (20, 11.25, -0.631), (300, 0.772, -0.161)],
    },
    30: {
        "Nu": [(0, 0.562, 0.326), (20, 0.306, 0.529), (400, 0.108, 0.703)],
        "f": [(0, 24, -1), (40, 3.24, -0.457), (400, 0.76, -0.215)],
    },
    25: {
        "Nu": [(0, 0.562, 0.326), (20, 0.331, 0.503), (500, 0.087, 0.718)],
        "f": [(0, 24, -1), (50, 2.8, -0.451), (500, 0.639, -0.213)],
    },
}
"""By our angle: the Re from which each power law C Re**n holds, its C and its n. f is Fanning's."""


class KumarPlate(_Channel):
    """Heat transfer and friction at one of five angles, down to creeping flow."""

    source = "Kumar (1984), The plate heat exchanger: construction and design"
    wall_exponent = 0.17

    def define(m, angle: Any) -> None:
        """`angle` is a choice from a table with the rows of `KUMAR`."""
        m._flow()

        def law(key: str) -> Any:
            return angle.select({row: _pieces(m.Re, laws[key]) for row, laws in KUMAR.items()})

        m.Nu = derived(law("Nu") * m.Pr**0.33, "", "Nusselt number")
        m.f = derived(4 * law("f"), "", "Darcy factor")
        m.Re_range = valid(m.Re, 0.1, 1e4)


def _pieces(Re: Operand, pieces: _Pieces) -> Any:
    *rest, (start, C, n) = pieces
    return _joined(Re, start, _pieces(Re, rest), C * Re**n) if rest else C * Re**n


CHANNELS = {"martin": MartinPlate, "kumar": KumarPlate}
