"""The types that are surveyed: how each is drawn, checked and described."""

from collections.abc import Callable
from typing import NamedTuple

from benchmarks.services.air_cooler import draw as air_draw
from benchmarks.services.air_cooler import rerate as air_rerate
from benchmarks.services.plate import draw as plate_draw
from benchmarks.services.plate import rerate as plate_rerate
from benchmarks.services.shell_and_tube import draw as shell_draw
from benchmarks.services.shell_and_tube import rerate as shell_rerate


class Equipment(NamedTuple):
    title: str
    services: int
    draw: Callable
    checks: Callable
    geometry: Callable
    seconds: float | None = None
    """The target for the time of each service."""


def _shells(x):
    return (
        f"{x['shells']:.0f} in series × {x['parallel']:.0f} {x['head']}, "
        f"{x['in_shell']} in shell, {x['D_shell']:.3f} × {x['L']:.2f} m, "
        f"{x['N']:.0f} × {1e3 * x['d_o']:.1f} mm, {x['passes']:.0f}-pass"
    )


def _bays(x):
    return (
        f"{x['bays']:.0f} × {x['rows']:.0f} rows of {x['N_across']:.0f}, "
        f"{1e3 * x['d_o']:.1f} mm × {x['L']:.2f} m, {x['passes']:.0f}-pass"
    )


def _frames(x):
    return (
        f"{x['parallel']:.0f} × {x['plates']:.0f} plates, "
        f"{x['width']:.2f} × {x['length']:.2f} m, "
        f"{x['angle']:.0f}°, passes {x['passes_hot']:.0f}/{x['passes_cold']:.0f}"
    )


DEFAULT = "shell-and-tube"
TYPES = {
    DEFAULT: Equipment("a shell-and-tube unit", 100, shell_draw.draw, shell_rerate.checks, _shells),
    "air-cooler": Equipment("an air cooler", 50, air_draw.draw, air_rerate.checks, _bays, 10),
    "plate": Equipment("a plate unit", 50, plate_draw.draw, plate_rerate.checks, _frames, 10),
}
