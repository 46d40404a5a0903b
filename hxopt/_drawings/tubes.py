"""The layout of the tubes, to scale."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.patches import Circle, Rectangle

from hxmodels.language.units import parse_unit
from hxmodels.language.units.systems import for_people
from hxopt._drawings.numbers import numbers
from solvers.display.plots import COLOURS, literal, new_figure
from solvers.results.result import Result

_MOST_TUBES = 20_000
_LENGTHS = ("across", "along", "d_o", "D_shell", "width")


def _lattice(size: dict[str, float], across: int, deep: int) -> Any:
    column, row = (grid.ravel() for grid in np.meshgrid(np.arange(across), np.arange(deep)))
    return np.column_stack(
        [(column + size["stagger"] * (row % 2) / 2) * size["across"], row * size["along"]]
    )


def _in_a_shell(panel: Any, size: dict[str, float], count: int) -> Any:
    radius = size["D_shell"] / 2
    points = _lattice(
        size, int(2 * radius / size["across"]) + 3, int(2 * radius / size["along"]) + 3
    )
    points -= points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
    panel.add_patch(Circle((0, 0), radius, fill=False, linewidth=2))
    edge = radius * (1 - 2 * size["cut"])
    for y in (edge, -edge):
        panel.plot(
            np.sqrt(radius**2 - y**2) * np.array([-1, 1]),
            [y, y],
            "--",
            color=COLOURS[1],
            linewidth=1.2,
        )
    return points[np.argsort(np.linalg.norm(points, axis=1), kind="stable")[:count]]


def _in_a_duct(panel: Any, size: dict[str, float], count: int) -> Any:
    across = max(round(size["columns"]), 1)
    points = _lattice(size, across, -(-count // across))[:count]
    depth = np.ptp(points[:, 1]) + 2 * size["along"]
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    panel.add_patch(
        Rectangle((-size["width"] / 2, -depth / 2), size["width"], depth, fill=False, linewidth=2)
    )
    return points


def paint(result: Result, layouts: dict[str, dict[str, Any]]) -> Any:
    """Pass lanes and tie rods are not drawn: the tubes fill the places nearest to the centre."""
    figure, axes = new_figure(1, len(layouts), (5.2, 4.6))
    for panel, (path, formulas) in zip(axes.flat, layouts.items(), strict=True):
        size = dict(zip(formulas, numbers(result, [*formulas.values()]).tolist(), strict=True))
        tube = for_people(parse_unit("mm"), "diameter").show(size["d_o"], 4)
        unit = for_people(parse_unit("m"), "diameter" if "D_shell" in size else "width")
        size |= {key: unit.from_si(size[key]) for key in _LENGTHS if key in size}
        count = max(min(round(size["N"]), _MOST_TUBES), 1)
        points = (_in_a_shell if "D_shell" in size else _in_a_duct)(panel, size, count)
        d = np.full(len(points), size["d_o"])
        panel.add_collection(
            EllipseCollection(
                d,
                d,
                0 * d,
                units="xy",
                offsets=points,
                offset_transform=panel.transData,
                facecolor=COLOURS[0],
                rasterized=count > 500,
            )
        )
        note = "; dashed: baffle cuts" * ("D_shell" in size)
        panel.set_title(
            literal(f"{path}: {size['N']:.0f} tubes of {tube}{note}"),
            fontsize=10,
        )
        panel.set(
            aspect="equal",
            xlabel=f"across the flow [{unit.label}]",
            ylabel=f"along the flow [{unit.label}]",
        )
        panel.grid(False)
        panel.autoscale_view()
    return figure
