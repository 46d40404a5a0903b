"""Cylinders under external pressure."""

from __future__ import annotations

from typing import Any

from hxmodels.errors import InputError
from hxmodels.language import Attachment, Model, derived, given, limit, maximum, minimum, param
from hxmodels.mechanical.conditions import (
    TUBE_STEEL,
    declare_pressure,
    metal_of,
    net_pressure,
    tube_metal_of,
)
from hxmodels.mechanical.materials import Metal

SOURCE = (
    "ASME VIII-2, 4.4.5, in its older closed form, from public implementations: Do/t from 8 to "
    "500, L/Do from 1 to 400, and no creep. A factor of 3, from memory, approximates UG-28"
)
DIVISION_1 = 3.0
_PLASTICITY = ((1.0, 1.0), (0.7, 0.4), (1.0, 0.0))
"""The buckling stress over Sy is the least c (F_he/Sy)**e of these: elastic, inelastic, yield."""


def _modes(length_ratio: Any) -> list[tuple[Any, float]]:
    """F_he/E is the greatest a (t/Do)**n of these: a long cylinder, and one held at its ends."""
    modes: list[tuple[Any, float]] = [(1.6 * 0.55, 2.0)]
    if length_ratio is not None:
        modes.append((1.6 * 1.12 * (2**0.5 * length_ratio) ** -1.058, 1 + 1.058 / 2))
    return modes


def declare_collapse(m: Model, D_o: Any, t: Any, L: Any, division: int) -> None:
    """Declare `P_external`, which `m.metal` is allowed. `L` is None for a tube."""
    if division not in (1, 2):
        raise InputError(f"division is {division!r}, but it must be 1 or 2.")
    Sy, x = m.metal.Sy, t / D_o
    elastic = maximum([a * x**n for a, n in _modes(None if L is None else L / D_o)])
    m.F_he = derived(m.metal.E * elastic, "MPa", "Elastic buckling stress")
    share = minimum([c * (m.F_he / Sy) ** e if e else c for c, e in _PLASTICITY])
    m.F_ic = derived(Sy * share, "MPa", "Buckling stress")
    meaning = "Factor of safety against collapse"
    if division == 1:
        m.FS = param(DIVISION_1, meaning, within=(1, None))
    else:
        m.FS = derived(minimum(2, 2.407 - 0.741 * m.F_ic / Sy), "", meaning)
    m.P_external = derived(2 * m.F_ic * x / m.FS, "MPa", "Allowed excess of pressure outside")


def vacuum_wall(vacuum: Any, D_i: Any, L: Any, metal: Metal, FS: Any) -> Any:
    """The wall at which `P_external` reaches a vacuum: each power law, solved for t/Do.

    The length is measured in bores, which errs on the thick side.
    """
    load = FS * maximum(vacuum, "1 Pa") / (2 * metal.Sy)  # A power has no slope at zero.
    modes = [(a * metal.E / metal.Sy, n) for a, n in _modes(L / D_i)]
    x = maximum(
        [
            minimum([(load / (c * a**e)) ** (1 / (1 + n * e)) for a, n in modes]) if e else load / c
            for c, e in _PLASTICITY
        ]
    )
    return x * D_i / maximum(1 - 2 * x, 1e-3)


def check_tube(m: Model, division: int) -> None:
    """The limit `tube_collapse`, for a block that has the inputs of `TubeCollapse`."""
    declare_collapse(m, m.d_o, m.t, None, division)
    m.tube_collapse = limit(net_pressure(m, "shell") <= m.P_external, "The tubes do not collapse")


def check_shell(m: Model, division: int) -> None:
    """The limit `shell_vacuum`, for a block that has the inputs of `ShellCollapse`."""
    m.L_unstiffened = given(
        "m", "Length between tubesheets or rings. Baffles do not count", default="1 km", at="L"
    )
    wall = corroded(m.t_shell, m.corrosion)
    declare_collapse(m, m.D_shell + 2 * m.t_shell, wall, m.L_unstiffened, division)
    m.shell_vacuum = limit(m.vacuum_shell <= m.P_external, "The shell bears its vacuum")


def corroded(t: Any, corrosion: Any) -> Any:
    """A wall that corrosion eats through must not pass with a negative stress."""
    return maximum(t - corrosion, t / 1000)


class TubeCollapse(Attachment):
    """A tube under the shell's design pressure, and any vacuum inside. `AsmeTubes` has this too."""

    source = SOURCE

    def define(m, material: Any = TUBE_STEEL, division: int = 1) -> None:
        """`division=2` takes that division's factor of safety, from 1.67 to 2, in place of 3."""
        m.d_o = given("mm", "Outer diameter")
        m.t = given("mm", "Wall")
        declare_pressure(m, "shell", covered="outer_design_pressure")
        declare_pressure(m, "tube")
        m.metal = tube_metal_of(m, material)
        check_tube(m, division)

    @classmethod
    def example(cls) -> Model:
        return cls(d_o="20 mm", t="2 mm")


class ShellCollapse(Attachment):
    """A corroded shell under vacuum, or inside a jacket. `AsmeShell` has this too."""

    source = SOURCE

    def define(m, material: Any = "SA-516-70", division: int = 1) -> None:
        """`division=2` takes that division's factor of safety, from 1.67 to 2, in place of 3."""
        m.D_shell = given("m", "Inner diameter when new")
        m.t_shell = given("mm", "Thickness when new")
        m.corrosion = given("mm", "Corrosion allowance", default="3 mm")
        m.vacuum_shell = given("MPa", "Excess of the pressure outside", default="1 atm")
        m.metal = metal_of(m, material)
        check_shell(m, division)

    @classmethod
    def example(cls) -> Model:
        return cls(D_shell="0.9 m", t_shell="12 mm", L_unstiffened="5 m")
