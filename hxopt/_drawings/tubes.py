"""The layout of the tubes, to scale."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.patches import Circle, Rectangle

from hxmodels.exchangers.bundle.lattice import Tubesheet, pass_lanes
from hxmodels.exchangers.bundle.placing import place
from hxmodels.language.units import parse_unit
from hxmodels.language.units.systems import for_people
from hxopt._drawings.numbers import numbers
from solvers.display.plots import COLOURS, literal, new_figure
from solvers.results.result import Result

_MOST_TUBES = 20_000
_LENGTHS = (
    "across along width fin d_o pitch D_bundle D_shell top nozzle kettle cover plate_thickness"
)
_DEFAULTS = {"cover": 0.05, "plate_thickness": 0.006}
"""In metres. The cover is the depth of the liquid over a kettle's bundle."""
_STEEL = "0.15"

Sizes = Mapping[str, float]


def _chord(panel: Any, radius: float, y: float, centre: float = 0, **style: Any) -> None:
    if abs(y) < radius:
        half = np.sqrt(radius**2 - y**2)
        panel.plot([-half, half], [centre + y] * 2, **{"linewidth": 1.2, **style})


def _lanes(panel: Any, sheet: Tubesheet, axis: float) -> None:
    radius, (levels, is_upright) = sheet.D_bundle / 2, pass_lanes(sheet)
    style = {"color": "0.55", "linewidth": 1.5, "label": "pass partition"}
    for y in levels:
        _chord(panel, radius, y, axis, **style)
    if is_upright:
        panel.plot([0, 0], [axis - radius, axis + min(radius, sheet.top)], **style)


def _inlet(panel: Any, size: Sizes, axis: float) -> None:
    """The nozzle is on top of a shell, and under a kettle."""
    radius, bore = size["D_shell"] / 2, size.get("nozzle", 0)
    if 0 < bore < 2 * radius:
        heights = np.array([np.sqrt(radius**2 - bore**2 / 4), 1.15 * radius])
        for x in (-bore / 2, bore / 2):
            panel.plot([x, x], -heights if "kettle" in size else heights, color=_STEEL, linewidth=2)
    top, thickness = size.get("top", radius), size["plate_thickness"]
    if size.get("plate", 0) > 0.5 and abs(top + thickness) < radius:
        half = min(0.625 * bore or radius / 3, np.sqrt(radius**2 - (top + thickness) ** 2))
        corner = (-half, axis + top)
        panel.add_patch(
            Rectangle(corner, 2 * half, thickness, color=COLOURS[3], label="impingement plate")
        )


def _in_a_shell(panel: Any, size: Sizes, count: int) -> Any:
    radius, bore = size["D_shell"] / 2, size.get("kettle", size["D_shell"])
    axis = bore / 2 - radius
    sheet = Tubesheet(**{key: size[key] for key in Tubesheet._fields if key in size})
    centres, used = place(count, sheet, bore)
    panel.add_patch(Circle((0, 0), radius, fill=False, color=_STEEL, linewidth=2))
    thin = {"fill": False, "color": "0.35", "linewidth": 0.9}
    panel.add_patch(
        Circle((0, axis), sheet.D_bundle / 2, linestyle=":", label="outer tube limit", **thin)
    )
    _lanes(panel, used, axis)
    for side in (1, -1) if "cut" in size else ():
        edge = side * radius * (1 - 2 * size["cut"])
        _chord(panel, radius, edge, linestyle="--", color=COLOURS[1], label="baffle cut")
    if "kettle" in size:
        panel.add_patch(Circle((0, axis), bore / 2, label="port", **thin))
        level = axis + sheet.D_bundle / 2 + size["cover"]
        _chord(panel, radius, level, linestyle="-.", color=COLOURS[2], label="liquid level")
    _inlet(panel, size, axis)
    return centres + np.array([0, axis])


def _in_a_duct(panel: Any, size: Sizes, count: int) -> Any:
    row, column = np.divmod(np.arange(max(count, 1)), max(round(size["columns"]), 1))
    points = np.column_stack(
        [(column + size["stagger"] * (row % 2) / 2) * size["across"], row * size["along"]]
    )
    depth = np.ptp(points[:, 1]) + 2 * size["along"]
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    panel.add_patch(
        Rectangle((-size["width"] / 2, -depth / 2), size["width"], depth, fill=False, linewidth=2)
    )
    return points


def _key(panel: Any) -> None:
    handles, labels = panel.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14)}
        panel.legend(entries.values(), entries, ncols=3, fontsize=8, frameon=False, **below)


def sizes(result: Result, formulas: Mapping[str, Any]) -> dict[str, float]:
    """The numbers of one "layout" tag at the result's design, in SI."""
    return dict(zip(formulas, numbers(result, [*formulas.values()]).tolist(), strict=True))


def paint_layout(panel: Any, si: Sizes, name: str = "", small: bool = False) -> None:
    """Paint one layout, from its `sizes`, on Matplotlib axes. Tie rods are not drawn."""
    tube = for_people(parse_unit("mm"), "diameter").show(si["d_o"], 4)
    unit = for_people(parse_unit("m"), "diameter" if "D_shell" in si else "width")
    unit = for_people(parse_unit("mm"), "diameter") if small else unit
    size = {
        k: unit.from_si(x) if k in _LENGTHS.split() else x for k, x in {**_DEFAULTS, **si}.items()
    }
    count = round(size["N"])
    points = (_in_a_shell if "D_shell" in size else _in_a_duct)(
        panel, size, min(count, _MOST_TUBES)
    )
    for key, colour in (("fin", "0.8"), ("d_o", COLOURS[0])):
        if key in size:
            d = np.full(len(points), size[key])
            where = {"units": "xy", "offsets": points, "offset_transform": panel.transData}
            panel.add_collection(
                EllipseCollection(d, d, 0 * d, facecolor=colour, rasterized=count > 500, **where)
            )
    what = "holes for U-tubes" if size.get("u_tube", 0) > 0.5 else "tubes"
    title = f"{count} {what} of {tube}" + f"; only {len(points)} are drawn" * (len(points) < count)
    panel.set_title(literal(f"{name}: {title}" if name else title), fontsize=10)
    panel.set(
        aspect="equal",
        xlabel=f"across the flow [{unit.label}]",
        ylabel=f"along the flow [{unit.label}]",
    )
    panel.grid(False)
    panel.autoscale_view()
    _key(panel)


def paint(result: Result, layouts: dict[str, dict[str, Any]]) -> Any:
    """A panel for each exchanger."""
    figure, axes = new_figure(1, len(layouts), (5.2, 5.0))
    for panel, (path, formulas) in zip(axes.flat, layouts.items(), strict=True):
        paint_layout(panel, sizes(result, formulas), path)
    return figure
