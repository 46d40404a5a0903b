"""Cleanings found in a log, and the fouling of each run between them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from formulations.estimation import Residuals
from formulations.kernel import evaluate
from formulations.newton import Array
from formulations.problem import Problem, system_of
from formulations.system import System
from hxmodels.exchangers.fouling import AsymptoticFouling, LinearFouling
from hxopt._monitor.result import FITS, column
from hxopt._monitor.rig import Rig
from solvers.fit import least_squares

_JUMP = 0.08
"""A cleaning raises U by at least this share, and by six times the noise, and the rise lasts."""

_WINDOW = 3
_SCANNED_ROWS = 2000


def find_runs(elapsed: Array, U: Array, sigma: Array) -> Any:
    """The run that each row is in, from 1. A row with no time is in run 0."""
    timed = np.flatnonzero(np.isfinite(elapsed))
    if (np.diff(elapsed[timed]) < 0).sum() > len(timed) / 2:
        timed = timed[::-1]  # The newest row is first.
    starts = np.zeros(len(elapsed), bool)
    starts[timed[1:][np.diff(elapsed[timed]) < 0]] = True  # The clock was set back.
    rated = timed[np.isfinite(U[timed])]
    if len(rated) > 1:
        level = np.log(U[rated])
        steps = np.diff(level)
        noise = np.nanmedian(sigma[rated] / U[rated])
        if len(steps) >= 10:  # The readings may scatter more than the instruments are said to.
            noise = max(noise, 1.05 * np.median(np.abs(steps - np.median(steps))))
        windows = np.lib.stride_tricks.sliding_window_view(
            np.pad(level, _WINDOW - 1, "edge"), _WINDOW
        )
        medians = np.median(windows, axis=1)
        lasting = medians[_WINDOW:] - medians[:-_WINDOW] if len(steps) >= 10 else steps
        least = max(np.log1p(_JUMP), 6 * noise)
        starts[rated[1:][(steps > least) & (lasting > least / 2)]] = True
    runs = np.zeros(len(elapsed), int)
    runs[timed] = 1 + np.cumsum(starts[timed])
    return runs


@cache
def _law(name: str) -> System:
    values = {"t": "1 h", "R_clean": "1 m**2*K/W", "name": ""}
    if name == "linear":
        return system_of(Problem(LinearFouling(rate="1 m**2*K/J", **values)))
    return system_of(Problem(AsymptoticFouling(R_final="1 m**2*K/W", tau="1 h", **values)))


def _asymptotic_start(t: Array, R: Array, weights: Array, taus: Array) -> list[float]:
    """The best of these time constants. For each of them, the law is a straight line in its shape.

    From a poor start, a fit crawls along the valley in which R_final/tau is constant.
    """
    t, R, weights = (x[:: -(-len(t) // _SCANNED_ROWS)] for x in (t, R, weights**2))
    given = {"t": t, "tau": taus[:, None], "R_clean": 0.0, "R_final": 1.0}
    shapes = evaluate(_law("asymptotic"), ["R"], given)["R"]
    means = shapes @ weights / weights.sum()
    shapes -= means[:, None]
    pulls = shapes @ (weights * R)
    finals = pulls / np.maximum(shapes**2 @ weights, 1e-300)
    best = int((finals * pulls).argmax())
    return [np.average(R, weights=weights) - finals[best] * means[best], finals[best], taus[best]]


def fit_run(t: Array, U: Array, sigma: Array) -> Iterator[dict[str, Any]]:
    """Fit each law to the resistance 1/U, where there are enough rows. Intervals are at 95 %."""
    R, weights, span = 1 / U, U**2 / sigma, float(np.ptp(t))
    if span <= 0:
        return
    taus = span * np.geomspace(1 / 100, 20, 24)
    guesses = {
        "linear": (np.polyfit(t, R, 1, w=weights)[::-1], [-np.inf] * 2, [np.inf] * 2),
        "asymptotic": (
            _asymptotic_start(t, R, weights, taus),
            [-np.inf, -np.inf, taus[0]],
            [np.inf, np.inf, taus[-1]],
        ),
    }
    for law, names in FITS.items():
        if len(np.unique(t)) > len(names) and (law == "linear" or len(t) >= 8):
            residuals = Residuals(_law(law), names, {"t": t}, {"R": R}, {"R": 1 / weights})
            # The instruments give the weights, and the scatter gives their scale.
            start, lower, upper = np.array(guesses[law])
            found = least_squares(residuals, start, lower, upper, False, 0.95, 60)
            settled = found.converged and not found.at_bound.any()
            row: dict[str, Any] = {"law": law, "chi_square": found.chi_square, "settled": settled}
            for name, value, half in zip(
                names, found.values.tolist(), found.half_widths.tolist(), strict=True
            ):
                row |= {name: value, f"{name}_95": half if settled else np.nan}
            yield row


def analyse_runs(rows: pd.DataFrame, rig: Rig) -> pd.DataFrame:
    """A row for each run, cooler, path and law.

    Adds the run and the fouling resistance to `rows`.
    """
    elapsed = rows["elapsed"].to_numpy()
    first = [
        rows[column(rig.coolers, 1, "tubes", key)].to_numpy() for key in ("exact", "exact_sigma")
    ]
    runs = find_runs(elapsed, *first)
    rows.insert(2, "run", runs)
    order = np.argsort(runs, kind="stable")
    groups = [
        group
        for group in np.split(order, np.flatnonzero(np.diff(runs[order])) + 1)
        if runs[group[0]]
    ]
    fits = []
    for i in range(1, rig.coolers + 1):
        for path in rig.paths:
            U, sigma = (
                rows[column(rig.coolers, i, path, key)].to_numpy()
                for key in ("exact", "exact_sigma")
            )
            fouling = np.full(len(rows), np.nan)
            for group in (group[np.isfinite(sigma[group])] for group in groups):
                if len(group):
                    start = elapsed[group].min()
                    about = {"run": int(runs[group[0]]), "cooler": i, "path": path, "start": start}
                    about |= {"length": float(np.ptp(elapsed[group])), "rows": len(group)}
                    found = [
                        about | fit
                        for fit in fit_run(elapsed[group] - start, U[group], sigma[group])
                    ]
                    # The better law by Akaike's criterion gives the clean resistance.
                    scores = [
                        len(group) * np.log(f["chi_square"] + 1e-300) + 2 * len(FITS[f["law"]])
                        if f["settled"]
                        else np.inf
                        for f in found
                    ]
                    best = found[int(np.argmin(scores))] if found else None
                    fits += [fit | {"best": fit is best} for fit in found]
                    fouling[group] = 1 / U[group] - (
                        best["R_clean"] if best else 1 / U[group[elapsed[group].argmin()]]
                    )
            rows.insert(len(rows.columns) - 1, column(rig.coolers, i, path, "fouling"), fouling)
    return pd.DataFrame(fits)
