"""Where a flowsheet's exergy comes from and where it goes, with bands as wide as the flows."""

from __future__ import annotations

from typing import Any

import numpy as np

from formulations.flat.names import join
from hxmodels.language.units import parse_unit
from hxmodels.language.units.systems import for_people
from hxmodels.thermoeconomics.vanishing import ROUNDING
from solvers.display.plots import COLOURS, literal, new_figure
from solvers.results.result import Result

_COLOUR = {"fuel": COLOURS[1], "product": COLOURS[2], "lost": COLOURS[5], "destroyed": COLOURS[4]}

Band = tuple[str, float, str]


def _label(path: str) -> str:
    return path.rpartition(".")[2].replace("_", " ")


def bands(result: Result, exergy: dict[str, Any]) -> tuple[list[Band], list[Band]]:
    """What enters and what leaves, each with its label, its exergy in W and its kind."""
    entering: list[Band] = []
    leaving: list[Band] = []
    for role, kind in (("fuel", "fuel"), ("product", "product"), ("loss", "lost")):
        for end, stream, sign in exergy[role]:
            # A stream below the ambient pressure may have negative exergy, which flows against it.
            inflow = sign * result[join(stream, "E")]
            (entering if inflow > 0 else leaving).append((_label(end), abs(inflow), kind))
    for key, kind in (("E_L", "lost"), ("E_D", "destroyed")):
        inside = [
            (f"{kind} in {_label(part)}", result[join(account, key)], kind)
            for part, account in exergy["accounts"]
        ]
        leaving += sorted(inside, key=lambda band: -band[1])
    least = max(1e-6 * sum(value for _, value, _ in entering), ROUNDING)
    return [b for b in entering if b[1] > least], [b for b in leaving if b[1] > least]


def paint(result: Result, analyses: dict[str, Any]) -> Any:
    sides = bands(result, next(iter(analyses.values())))
    total = sum(value for _, value, _ in sides[0])
    if not total:
        figure, ((panel,),) = new_figure(size=(9, 0.6))
        panel.set(title="No exergy flows")
        panel.set_axis_off()
        return figure
    unit = for_people(parse_unit("kW"))
    decimals = max(0, 3 - int(np.floor(np.log10(unit.from_si(total)))))
    gap = 0.075 * total
    heights = [total + gap * (len(side) - 1) for side in sides]
    figure, ((panel,),) = new_figure(size=(9, 0.6 + 2.6 * max(heights) / total))
    run = np.linspace(0, 1, 60)
    ease = run**2 * (3 - 2 * run)
    for direction, side, height in zip((-1, 1), sides, heights, strict=True):
        inner, outer = total / 2, height / 2
        for label, value, kind in side:
            top = inner + (outer - inner) * ease
            x = direction * (0.03 + run)
            panel.fill_between(x, top, top - value, color=_COLOUR[kind], alpha=0.75, linewidth=0.4)
            amount = f"{unit.from_si(value):,.{decimals}f} {unit.label}"
            text = f"{literal(label)}: {amount}, {100 * value / total:.1f} %"
            panel.text(
                direction * 1.05,
                outer - value / 2,
                text,
                ha="left" if direction > 0 else "right",
                va="center",
                fontsize=8.5,
            )
            inner, outer = inner - value, outer - value - gap
    panel.fill_between([-0.03, 0.03], total / 2, -total / 2, color="#333")
    panel.set(xlim=(-2.2, 2.5), title="Exergy")
    panel.set_axis_off()
    return figure
