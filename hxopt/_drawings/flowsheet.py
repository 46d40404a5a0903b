"""A flowsheet as boxes and arrows, with the state of each stream."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.patches import FancyArrowPatch

from formulations.flat.names import join
from hxmodels.language.units import parse_unit
from hxmodels.language.units.systems import for_people, is_converting
from solvers.display.plots import COLOURS, literal, new_figure
from solvers.results.result import Result

Link = tuple[str, str]


def _owner(port: str) -> str:
    return port.rpartition(".")[0]


def _layout(edges: list[Link]) -> dict[str, Any]:
    """Positions that keep the graph's distances as well as a plane can: stress majorisation."""
    from scipy.sparse.csgraph import shortest_path

    names = list(dict.fromkeys(name for edge in edges for name in edge))
    near = np.zeros((len(names), len(names)))
    for a, b in edges:
        near[names.index(a), names.index(b)] = 1
    wanted = shortest_path(near, directed=False)
    wanted[np.isinf(wanted)] = 3
    weights = np.divide(1, wanted**2, where=wanted > 0, out=np.zeros_like(wanted))

    def settle(points: Any) -> tuple[float, Any]:
        for _ in range(300):
            apart = points[:, None] - points
            distance = np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
            pulled = points + (wanted / distance)[..., None] * apart
            points = (weights[..., None] * pulled).sum(axis=1) / weights.sum(axis=1)[:, None]
        return float((weights * (distance - wanted) ** 2).sum()), points

    random = np.random.default_rng(0)
    points = min(
        (settle(random.normal(size=(len(names), 2))) for _ in range(12)), key=lambda found: found[0]
    )[1]
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points)[2].T  # The long way across the page.
    return dict(zip(names, points, strict=True))


def _state(result: Result, port: str) -> str:
    def amount(key: str, usual: str) -> tuple[float, str]:
        unit = for_people(parse_unit(usual), key)
        return unit.from_si(result[join(port, key)]), unit.label.replace("deg", "°")

    if join(port, "W") in result.values:
        return "{:,.0f} {}".format(*amount("W", "kW"))
    (T, scale), (flow, unit) = amount("T", "degC"), amount("m_dot", "kg/s")
    style = ",.0f" if is_converting() and abs(flow) >= 100 else ".3g"
    return f"{T:.0f} {scale}\n{flow:{style}} {unit}"


def paint(result: Result, sheets: dict[str, list[Link]]) -> Any:
    prefix = min(sheets, key=len)
    links = list(dict.fromkeys((a, b) for sheet in sheets.values() for a, b in sheet))
    edges = [(_owner(a), _owner(b)) for a, b in links]
    place = _layout(edges)
    extent = np.ptp(list(place.values()), axis=0) + np.array([1.0, 0.6])
    figure, ((panel,),) = new_figure(size=tuple(np.maximum(1.55 * extent, (5, 2))))
    degree = {name: sum(name in edge for edge in edges) for name in place}
    boxes = {
        name: panel.text(
            *point,
            literal(name.removeprefix(f"{prefix}.").replace("_", " ")),
            ha="center",
            va="center",
            fontsize=9,
            bbox={
                "boxstyle": "round,pad=0.4",
                "facecolor": "#dbe9f4" if degree[name] > 1 else "white",
                "edgecolor": "#444",
            },
        )
        for name, point in place.items()
    }
    seen: dict[frozenset[str], int] = defaultdict(int)
    for (port, _), (a, b) in zip(links, edges, strict=True):
        twins = sum({a, b} == set(edge) for edge in edges) > 1
        bend = 0.3 * twins * (-1 if seen[frozenset((a, b))] and edges.count((a, b)) > 1 else 1)
        seen[frozenset((a, b))] += 1
        colour = COLOURS[1] if join(port, "W") in result.values else COLOURS[0]
        ends = {"patchA": boxes[a].get_bbox_patch(), "patchB": boxes[b].get_bbox_patch()}
        panel.add_patch(
            FancyArrowPatch(
                place[a],
                place[b],
                arrowstyle="-|>",
                mutation_scale=13,
                color=colour,
                connectionstyle=f"arc3,rad={bend}",
                zorder=4,
                **ends,
            )
        )
        across = (place[b] - place[a])[::-1] * (1, -1)
        label = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none"}
        middle = (place[a] + place[b]) / 2 + bend / 2 * across
        panel.text(
            *middle,
            _state(result, port),
            ha="center",
            va="center",
            fontsize=7,
            color=colour,
            bbox=label,
            zorder=5,
        )
    low = np.min(list(place.values()), axis=0) - (0.5, 0.3)
    panel.set(xlim=(low[0], low[0] + extent[0]), ylim=(low[1], low[1] + extent[1]), aspect="equal")
    panel.set_axis_off()
    return figure
