"""Figures. Matplotlib is used without pyplot, so nothing needs a display."""

from __future__ import annotations

import io
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from hxmodels.errors import InputError, counted
from solvers.display.values import shown
from solvers.files import PLOT_ENDINGS, PathLike, check_target, replacing
from solvers.findings import Findings, answered, shown_unit

COLOURS = ("#1b6ca8", "#d1651d", "#2e8b57", "#8e44ad", "#b03a48", "#6b6b6b", "#a68a00", "#008b8b")
"""Far enough apart in lightness and hue for readers with poor colour vision."""


class Picture(Figure):
    """A figure that shows itself in a notebook."""

    def _repr_svg_(self) -> str:
        return to_svg(self)


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.2), **shared: Any
) -> tuple[Any, Any]:
    figure = Picture(figsize=(size[0] * columns, size[1] * rows), dpi=130, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for panel in axes.flat:
        panel.grid(color="#e4e4e4", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
        panel.ticklabel_format(useOffset=False)
    return figure, axes


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def finish(figure: Any, path: PathLike | None) -> Any:
    if path is not None:
        with replacing(check_target(path, PLOT_ENDINGS)) as scratch:
            figure.savefig(scratch)
    return figure


def to_svg(figure: Any) -> str:
    """The figure as an element for a page, with its text as text."""
    buffer = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "hxopt"}):
        figure.savefig(
            buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    text = buffer.getvalue()
    return text[text.index("<svg") :]


def axis_of(results: Sequence[Findings], name: str) -> tuple[Any, str]:
    """A quantity's values in the unit that people read, and the label for them."""
    unit = shown_unit(results[0], name)
    values = unit.from_si(unit.reported.to_si(np.array([result[name] for result in results])))
    return values, literal(f"{name} [{unit.label}]" if unit.text else name)


def front_figure(case: str, fronts: Sequence[tuple[str, Sequence[Findings]]], knee: int) -> Any:
    """A panel for each pair of objectives. Each marker's id is `point-PANEL-INDEX`.

    Each front is a method and its points. The first has the knee, and is drawn over the others.
    """
    (method, points), *others = fronts
    names = list(points[0].objectives)
    if any(list(theirs[0].objectives) != names for _, theirs in others):
        raise InputError("The two fronts have different objectives.")
    pairs = list(combinations(names, 2))
    figure, axes = new_figure(1, len(pairs), (6.4 if len(pairs) == 1 else 4.2, 4.2))
    for number, (panel, pair) in enumerate(zip(axes.flat, pairs, strict=True)):
        (x, x_label), (y, y_label) = (axis_of(points, name) for name in pair)
        for other, under in others:
            # The other front is read in this one's units.
            theirs = [axis_of([points[0], *under], name)[0][1:] for name in pair]
            panel.plot(
                *theirs,
                "x",
                color=COLOURS[1],
                markersize=5,
                label=f"{other}, {len(under)} points",
            )
        for i, (a, b) in enumerate(zip(x, y, strict=True)):
            label = None if i else f"{method}, {len(points)} points"
            panel.plot(
                a,
                b,
                "o",
                color=COLOURS[0],
                markersize=6,
                markeredgecolor="none",
                label=label,
                gid=f"point-{number}-{i}",
            )
        panel.plot(
            x[knee],
            y[knee],
            "o",
            markersize=12,
            fillstyle="none",
            color="black",
            label="knee",
            zorder=1,
        )
        better = ["less" if points[0].senses[name] == "minimize" else "more" for name in pair]
        panel.set(
            xlabel=f"{x_label}, {better[0]} is better", ylabel=f"{y_label}, {better[1]} is better"
        )
    axes[0, 0].legend(framealpha=1)
    figure.suptitle(literal(case or "Pareto front"))
    return figure


def convergence_figure(runs: Sequence[Findings], winner: Findings | None) -> Any:
    """Each run's distance from the winner's objective, against its evaluations."""
    figure, ((panel,),) = new_figure()
    traced = [run for run in runs if run.history and run.feasible]
    if traced and winner:
        name, best = next(iter(winner.objectives)), winner.objective or 0.0
        asked = [run.settings.get("solver", run.solver) for run in traced]
        names = [
            run.solver if len(runs) == 1 else key for run, key in zip(traced, asked, strict=True)
        ]
        labels, seen = list(dict.fromkeys(names)), set()
        for run, label in zip(traced, names, strict=True):
            counts, values = np.array(
                [*run.history, (max(run.evaluations, run.history[-1][0]), run.objective)], float
            ).T
            gaps = np.maximum(np.abs(values - best) / (abs(best) or 1), 1e-10)
            colour = COLOURS[labels.index(label) % len(COLOURS)]
            panel.step(
                np.maximum(counts, 1),
                gaps,
                ".-" if len(counts) > 2 else "o-",
                where="post",
                color=colour,
                markersize=4,
                linewidth=1.1,
                label=None if label in seen else literal(label),
            )
            seen.add(label)
        panel.set(xscale="log", yscale="log", ylabel=literal(f"relative gap of {name} to the best"))
        panel.legend(framealpha=1)
    panel.set(xlabel="evaluations", title=literal(runs[0].case if runs else ""))
    return figure


def margins_figure(result: Findings, most: int = 30) -> Any:
    """The tightest constraints, each with its margin as a share of its scale."""
    margins = {name: limit.relative_margin for name, limit in result.constraints.items()}
    known = sorted((100 * margin, name) for name, margin in margins.items() if margin is not None)
    known = known[:most][::-1]
    figure, ((panel,),) = new_figure(size=(6.4, 1.1 + 0.25 * max(len(known), 2)))
    limits = [result.constraints[name] for _, name in known]
    colours = [COLOURS[0] if limit.satisfied else COLOURS[4] for limit in limits]
    # A bar that rounding takes just below zero would get its word on the side of the names.
    widths = [0.0 if limit.active else m for limit, (m, _) in zip(limits, known, strict=True)]
    bars = panel.barh([literal(name) for _, name in known], widths, 0.6, color=colours)
    words = [
        "active" if limit.active else f"{m:.3g}"
        for limit, (m, _) in zip(limits, known, strict=True)
    ]
    panel.bar_label(bars, words, padding=3, fontsize=8)
    panel.set(xlabel="margin [% of the limit's scale]", title=literal(result.case))
    panel.set_xlim(min([0, *(1.25 * m - 12 * (m < -1e-3) for m, _ in known)]), 110)
    panel.grid(axis="y", visible=False)
    return figure


def sweep_figure(runs: Sequence[Findings], swept: list[str]) -> Any:
    """The first objective against the first swept quantity, a line for each value of the others."""
    good = [run for run in runs if answered(run)]
    if not good or not good[0].objectives:
        raise InputError("The sweep has no objective values to plot.")
    left_out = f" ({counted(len(runs) - len(good), 'unsolved run')} not drawn)" * (
        len(good) < len(runs)
    )
    lines: dict[str, list[Findings]] = {}
    for run in good:
        lines.setdefault(
            ", ".join(f"{name} = {shown(run, name)}" for name in swept[1:]), []
        ).append(run)
    if len(lines) > len(COLOURS):
        lines = {"": good}
    figure, ((panel,),) = new_figure()
    for (label, line), colour in zip(lines.items(), COLOURS, strict=False):
        x, x_label = axis_of(line, swept[0])
        y, y_label = axis_of(line, next(iter(line[0].objectives)))
        order, joined = np.argsort(x), len(np.unique(x)) == len(x)
        if line[0]._name(swept[0]) in line[0].choices:
            x, joined = np.array([literal(shown(run, swept[0])) for run in line]), False
        panel.plot(
            x[order],
            y[order],
            "o-" if joined else "o",
            color=colour,
            markersize=4,
            linewidth=1.2,
            label=literal(label),
        )
        panel.set(xlabel=x_label, ylabel=y_label, title=literal(good[0].case + left_out))
    if len(lines) > 1:
        panel.legend(frameon=False, fontsize=8)
    return figure


def profile_figure(
    cost: str, ratios: list[float], shares: dict[str, list[float]], title: str
) -> Any:
    """A performance profile. Lines differ in dashes too, since they often lie on each other."""
    figure, ((panel,),) = new_figure()
    end, lines = 1.5 * max(ratios[-1], 1.5), []
    for i, own in enumerate(shares.values()):
        style = ("-", "--", "-.", ":")[(i + i // len(COLOURS)) % 4]
        colour = COLOURS[i % len(COLOURS)]
        lines += panel.step([*ratios, end], [*own, own[-1]], style, where="post", color=colour)
    panel.set_xscale("log", base=2)
    panel.xaxis.set_major_formatter("{x:g}")
    panel.set(
        xlim=(1, end),
        ylim=(-0.02, 1.02),
        xlabel=f"τ: {cost} to succeed, as a multiple of the best solver's",
        ylabel="share of problems and seeds solved within τ",
    )
    panel.set_title(literal(title), fontsize=10)
    panel.legend(
        lines, [*map(literal, shares)], loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    return figure
