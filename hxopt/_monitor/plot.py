"""U against time."""

from __future__ import annotations

import re
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from hxopt._monitor.columns import METHODS, column
from hxopt._monitor.shown import U_UNIT, shown_unit
from solvers.display.plots import COLOURS, new_figure

_MOST_POINTS = 3000
_LABELS = {"lmtd": "LMTD", "ntu": "ε-NTU", "exact": "exact"}


def paint(log: pd.DataFrame, paths: list[str], coolers: int) -> Any:
    every = -(-len(log) // _MOST_POINTS)
    rows = log.iloc[::every]
    stamped, timed = rows["time"].dtype.kind == "M", rows["elapsed"].notna().any()
    hours = rows["elapsed"].to_numpy() / 3600 if timed else rows.index.to_numpy() + 1.0
    # Lines break at each cleaning.
    breaks = np.flatnonzero(np.diff(rows["run"])) + 1
    figure, axes = new_figure(
        len(paths),
        coolers,
        (6.4 if coolers == 1 else 5, 2.8),
        sharex=True,
        sharey="row",
    )
    unit = shown_unit(U_UNIT)
    x = np.insert(hours, breaks, np.nan)
    for i, path in product(range(1, coolers + 1), paths):
        panel = axes[paths.index(path), i - 1]
        for method, colour in zip(METHODS, COLOURS, strict=False):
            U, sigma = (
                np.insert(rows[column(coolers, i, path, key)].to_numpy(), breaks, np.nan)
                / unit.factor
                for key in (method, f"{method}_sigma")
            )
            panel.fill_between(
                x, U - 1.96 * sigma, U + 1.96 * sigma, color=colour, alpha=0.2, linewidth=0
            )
            panel.plot(
                x,
                U,
                ".-" if len(rows) <= 200 else "-",
                color=colour,
                linewidth=1,
                markersize=3,
                label=_LABELS[method],
            )
        for first in breaks if len(breaks) <= 30 else ():
            panel.axvline(hours[first], color="#888", linestyle=":", linewidth=1)
        panel.set_title(path if coolers == 1 else f"cooler {i}, {path}", fontsize=10)
    for panel in axes[:, 0]:
        label = unit.label.replace("**2", "²").replace("*", "·")
        panel.set_ylabel(f"U [{re.sub('(delta_)?deg', '°', label)}]")
    since = f" since {log['time'].min():%Y-%m-%d %H:%M}" if stamped else ""
    for panel in axes[-1]:
        panel.set_xlabel(f"hours{since}" if timed else "row")
    note = (
        "bands: 95 %"
        + "; dotted: cleanings" * (0 < len(breaks) <= 30)
        + f"; one row in {every}" * (every > 1)
    )
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        frameon=False,
        title=note,
    )
    return figure
