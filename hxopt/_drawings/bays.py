"""An air cooler from above, and a corner of its bank of tubes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Rectangle

from hxmodels.errors import counted
from hxmodels.language.units import parse_unit
from hxmodels.language.units.systems import for_people
from hxopt._drawings.tubes import Sizes, paint_layout, sizes
from solvers.display.plots import COLOURS, literal, new_figure
from solvers.results.result import Result

_COLUMNS = 9
"""Of the tubes that are drawn."""


def _plan(panel: Any, si: Sizes, name: str) -> None:
    unit = for_people(parse_unit("m"), "length")
    L, width, D = (unit.from_si(si[key]) for key in ("L", "width", "D_fan"))
    bays, fans = (max(round(si[key]), 1) for key in ("bays", "fans"))
    way = 1 if bays * width > L else -1  # The longer side lies across the page.
    for bay in range(bays):
        corner, size = (bay * width, 0)[::way], (width, L)[::way]
        panel.add_patch(Rectangle(corner, *size, facecolor="0.93", edgecolor="0.15", linewidth=1.2))
        for y in (np.arange(fans) + 0.5) * L / fans:
            centre = ((bay + 0.5) * width, y)[::way]
            panel.add_patch(Circle(centre, D / 2, fill=False, color=COLOURS[0], linewidth=1.2))
            panel.add_patch(Circle(centre, D / 12, color=COLOURS[0]))
    title = f"From above: {counted(bays, 'bay')}, {counted(bays * fans, 'fan')}"
    panel.set_title(literal(f"{name}. {title}" if name else title), fontsize=10)
    across, up = (f"{word} [{unit.label}]" for word in ("width", "length")[::way])
    panel.set(aspect="equal", xlabel=across, ylabel=up)
    panel.grid(False)
    panel.autoscale_view()


def paint(result: Result, coolers: dict[str, dict[str, Any]]) -> Any:
    """A column of two panels for each cooler."""
    figure, axes = new_figure(2, len(coolers), (5.2, 2.8))
    for (plan, corner), (path, formulas) in zip(axes.T, coolers.items(), strict=True):
        si = sizes(result, formulas)
        _plan(plan, si, path)
        rows, columns = round(si["N"] / si["columns"]), min(round(si["columns"]), _COLUMNS)
        part = {"N": rows * columns, "columns": columns, "width": (columns + 0.5) * si["across"]}
        paint_layout(corner, si | part, small=True)
        corner.set_title(
            f"{counted(rows, 'row')}: {columns} of the {si['columns']:.0f} tubes across",
            fontsize=10,
        )
    return figure
