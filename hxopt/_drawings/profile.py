"""The temperature-duty diagram of each exchanger, with its least approach."""

from __future__ import annotations

from typing import Any

import numpy as np

from hxmodels.language.units import parse_unit
from hxmodels.language.units.systems import for_people
from hxopt._drawings.numbers import numbers
from solvers.display.plots import COLOURS, literal, new_figure
from solvers.results.result import Result

_COLUMNS, _MOST = 2, 12


def paint(result: Result, profiles: dict[str, dict[str, Any]]) -> Any:
    shown = list(profiles.items())[:_MOST]
    columns = min(len(shown), _COLUMNS)
    figure, axes = new_figure(-(-len(shown) // columns), columns, (5.2, 3.8))
    for panel, (path, profile) in zip(axes.flat, shown, strict=False):
        _one(panel, result, path.removesuffix(".zones"), profile)
    for panel in axes.flat[len(shown) :]:
        panel.set_visible(False)
    if len(profiles) > _MOST:
        figure.suptitle(f"The first {_MOST} of {len(profiles)} exchangers", fontsize=10)
    return figure


def _one(panel: Any, result: Result, title: str, profile: dict[str, Any]) -> None:
    names, count = list(profile["curves"]), len(profile["share"])
    rows = [profile["share"], *profile["curves"].values()]
    formulas = [*(x for row in rows for x in row), profile["heat"], *profile.get("pinch", [])]
    found = numbers(result, formulas)
    (share, *T), (heat, *pinch) = found[: 3 * count].reshape(3, count), found[3 * count :]
    if T[0][-1] < T[1][0]:  # The second stream is the hotter, so the cold end is at the far side.
        names, T, share = names[::-1], [T[1][::-1], T[0][::-1]], 1 - share[::-1]
    if not pinch:
        end = -int(T[0][-1] - T[1][-1] < T[0][0] - T[1][0])
        pinch = [share[end], T[0][end], T[1][end]]
    power, degrees = for_people(parse_unit("kW"), "Q"), for_people(parse_unit("degC"), "T")
    duty = power.from_si(abs(heat))
    for name, values, colour in zip(names, T, (COLOURS[4], COLOURS[0]), strict=True):
        panel.plot(share * duty, degrees.from_si(values), ".-", color=colour, label=name, ms=4)
    at, hot, cold = pinch
    gap = for_people(parse_unit("delta_degC"), "approach").show(hot - cold, 3)
    label = f"{'they cross by' if hot - cold < -1e-3 else 'least approach'} {gap.lstrip('-')}"
    ends = degrees.from_si(np.array([hot, cold]))
    panel.plot([at * duty] * 2, ends, "o-", color="black", mfc="none", lw=1, label=label)
    panel.set_title(literal(title), fontsize=10)
    panel.set(xlabel=f"duty from the cold end [{power.label}]", ylabel=f"T [{degrees.label}]")
    panel.legend(frameon=False, fontsize=9)
