"""What a shell-and-tube unit weighs."""

from __future__ import annotations

from typing import Any

from hxmodels.language import Model, derived, maximum, param, pi
from hxmodels.mechanical.materials import Metal

_WATER = "1000 kg/m**3"
_HEAD_SURFACE, _HEAD_VOLUME = 1.084, pi / 24
"""Of half a 2:1 ellipsoid, over the square and the cube of its diameter."""


def wall_section(x: Any) -> Any:
    """The area of metal in a cut across one tube."""
    return pi * x.t * (x.d_o - x.t)


def declare_weights(m: Model, x: Any, shell: Metal, tubes: Metal) -> None:
    """Estimates for one shell of the geometry `x`, with the walls of `m`.

    Each channel is taken to be one bore long and each baffle to cover three quarters of the bore.
    """
    m.fittings = param(0.2, "Flanges, nozzles and saddles, as a share of the walls; assumed")
    face, section = pi / 4 * x.bore**2, pi / 4 * x.d_o**2
    # The bends' mean radius is 4/(3 pi) of the bundle's, and two holes share a bend.
    length = x.L + x.u_tube * x.D_bundle / 3
    tube_metal = x.N * length * wall_section(x)
    thickness = (2 - x.u_tube) * m.t_tubesheet + 0.75 * x.baffles * m.t_baffle
    plates = maximum(face - x.N * section, 0) * thickness
    m.weight_bundle = derived(
        tubes.rho * tube_metal + shell.rho * plates, "kg", "Tubes, tubesheets and baffles"
    )
    channels = (1 + x.fixed) * x.bore
    rear = x.fixed * x.bore + (1 - x.fixed) * x.D_shell
    walls = (
        pi * (x.D_shell + m.t_shell) * m.t_shell * x.L
        + pi * (x.bore + m.t_channel) * m.t_channel * channels
        + _HEAD_SURFACE * (x.bore**2 + rear**2) * m.t_head
    )
    m.weight_empty = derived(
        m.weight_bundle + shell.rho * walls * (1 + m.fittings), "kg", "One shell, dry"
    )
    inside = pi / 4 * x.D_shell**2 * x.L + face * channels + _HEAD_VOLUME * (x.bore**3 + rear**3)
    m.weight_flooded = derived(
        m.weight_empty + maximum(inside - tube_metal - plates, 0) * _WATER,
        "kg",
        "One shell, full of water",
    )
