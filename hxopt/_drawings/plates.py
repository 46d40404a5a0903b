"""A chevron plate to scale, and the passes of its pack."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Rectangle

from hxmodels.language.units import parse_unit
from hxmodels.language.units.systems import for_people
from hxopt._drawings.tubes import Sizes, sizes
from solvers.display.plots import COLOURS, literal, new_figure
from solvers.results.result import Result

_TINTS = {"hot": COLOURS[4], "cold": COLOURS[0]}
_CHEVRONS = 14


def _plate(panel: Any, si: Sizes) -> None:
    """The flow is along its length."""
    unit = for_people(parse_unit("mm"), "diameter")
    W, L, D = (unit.from_si(si[key]) for key in ("width", "length", "port"))
    rim = 0.06 * W
    outline = (-W / 2 - rim, -D / 2 - rim), W + 2 * rim, L + D + 2 * rim
    panel.add_patch(Rectangle(*outline, facecolor="0.95", edgecolor="0.15", linewidth=1.2))
    panel.add_patch(field := Rectangle((-W / 2, D / 2), W, L - D, fill=False, edgecolor="0.5"))
    rise = W / 2 / np.tan(np.radians(si["angle"]))
    for y in np.arange(D / 2, L + rise, max((L - D) / _CHEVRONS, rise / 20)):
        (line,) = panel.plot(
            [-W / 2, 0, W / 2], [y - rise, y, y - rise], color="0.5", linewidth=0.7
        )
        line.set_clip_path(field)
    for side, tint in zip((-1, 1), _TINTS.values(), strict=True):
        for y in (0, L):
            centre = side * max(W - D, D) / 2, y
            panel.add_patch(Circle(centre, D / 2, facecolor="white", edgecolor=tint, linewidth=1.5))
    panel.set(
        aspect="equal", xlim=(-0.6 * W, 0.6 * W), ylim=(-D / 2 - 2 * rim, L + D / 2 + 2 * rim)
    )
    panel.set(xticks=[], yticks=[0, round(L)], ylabel=unit.label, xlabel=f"{W:.4g} {unit.label}")
    panel.set_title(f"{si['angle']:.0f}° from the flow", fontsize=10)
    panel.grid(False)


def _passes(panel: Any, si: Sizes, name: str) -> None:
    """The streams enter at opposite ends of the pack, and meet head on where the hot one leaves."""
    for (stream, tint), shift in zip(_TINTS.items(), (-0.035, 0.035), strict=True):
        count = max(round(si[f"passes_{stream}"]), 1)
        x = (np.arange(count) + 0.5) / count + shift
        ends = np.array([0.12, 0.88]) + shift
        is_hot = stream == "hot"
        # In order from the cold stream's inlet, which is at the right and at the bottom.
        y = np.concatenate([ends[:: 1 - 2 * (i % 2)] for i in range(count)])
        path = np.array([[1.1, *np.repeat(x[::-1], 2), -0.1], [y[0], *y, y[-1]]]).T
        path = path[::-1] if is_hot else path
        panel.plot(
            *path.T, color=tint, linewidth=1.8, label=f"{stream}, {count} pass{'es' * (count > 1)}"
        )
        for start, end in zip(path[1:-1:2], path[2::2], strict=True):
            arrow = {"arrowstyle": "-|>", "color": tint, "linewidth": 1.8}
            panel.annotate("", 0.4 * start + 0.6 * end, (start + end) / 2, arrowprops=arrow)
    panel.add_patch(Rectangle((0, 0), 1, 1, facecolor="0.95", edgecolor="0.15", zorder=0))
    title = f"{si['plates']:.0f} plates"
    panel.set_title(literal(f"{name}: {title}" if name else title), fontsize=10)
    panel.legend(loc="upper center", bbox_to_anchor=(0.5, 0), fontsize=8, frameon=False)
    panel.set_axis_off()


def paint(result: Result, packs: dict[str, dict[str, Any]]) -> Any:
    """A row of two panels for each exchanger."""
    figure, axes = new_figure(len(packs), 2, (2.8, 4.6))
    for (plate, passes), (path, formulas) in zip(axes, packs.items(), strict=True):
        si = sizes(result, formulas)
        _plate(plate, si)
        _passes(passes, si, path)
    return figure
