"""The fouling of each run between cleanings."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from formulations.compilers.kernel import evaluate
from formulations.flat.system import Array, System
from formulations.problems.estimation import Residuals
from formulations.problems.problem import Problem, system_of
from hxmodels.exchangers.fouling import AsymptoticFouling, LinearFouling
from hxopt._monitor.columns import add_flag, column
from hxopt._monitor.result import FITS
from hxopt._monitor.rig import Rig
from hxopt._monitor.trends.runs import Runs, dips_of_reading, dips_of_U, find_runs, gross_errors
from solvers.studies.fit import least_squares

_SCANNED_ROWS = 2000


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


def _dips(rows: pd.DataFrame, rig: Rig, readings: dict[str, Array], runs: Runs) -> dict[str, Any]:
    """For each cause, the rows of its passing dips."""
    order, of_U = runs.order, runs.dips.copy()
    t = rows["elapsed"].to_numpy()[order]
    for i, path in [(i, path) for i in range(1, rig.coolers + 1) for path in rig.paths][1:]:
        U, sigma = (
            rows[column(rig.coolers, i, path, k)].to_numpy() for k in ("exact", "exact_sigma")
        )
        of_U[order] |= dips_of_U(t, U[order], sigma[order])
    found = {"U jumps and returns": of_U}
    for name, kind in rig.columns.items():
        found[f"jumps and returns: {name}"] = marked = np.zeros(len(rows), bool)
        marked[order] = dips_of_reading(readings[name][order], kind)
    return found


def analyse_runs(rows: pd.DataFrame, rig: Rig, readings: dict[str, Array]) -> pd.DataFrame:
    """A row for each run, cooler, path and law.

    Adds the run and the fouling resistance to `rows`.
    """
    elapsed = rows["elapsed"].to_numpy()
    U, sigma = (
        rows[column(rig.coolers, 1, "tubes", key)].to_numpy() for key in ("exact", "exact_sigma")
    )
    doubtful = gross_errors(rows)
    stamped = rows["time"].dtype.kind == "M"
    found = find_runs(elapsed, U, sigma, not stamped, doubtful)
    dips = _dips(rows, rig, readings, found)
    passing = np.any(list(dips.values()), axis=0)
    if (passing & ~(found.dips | doubtful)).any():  # Nor may the other dips make a cleaning.
        found = find_runs(elapsed, U, sigma, not stamped, doubtful | passing)
    runs, usable = found.numbers, ~(doubtful | passing | found.cleaning)
    flags = rows["flags"].to_numpy(object, copy=True)
    for cause, marked in {
        "the time goes back": found.late,
        "a passing dip or spike": passing,
        **dips,
        "during a cleaning": found.cleaning,
    }.items():
        add_flag(flags, marked, cause)
    rows["flags"] = flags
    rows.insert(2, "run", runs)
    order = np.argsort(runs, kind="stable")
    groups = [
        group
        for group in np.split(order, np.flatnonzero(np.diff(runs[order])) + 1)
        if runs[group[0]]
    ]
    fits = []
    for i, path in ((i, path) for i in range(1, rig.coolers + 1) for path in rig.paths):
        U, sigma = (
            rows[column(rig.coolers, i, path, key)].to_numpy() for key in ("exact", "exact_sigma")
        )
        fouling = np.full(len(rows), np.nan)
        for run in groups:
            if len(used := run[usable[run] & np.isfinite(sigma[run])]):
                t = elapsed[used] - (start := elapsed[used].min())
                about = {"run": int(runs[run[0]]), "cooler": i, "path": path, "start": start}
                about |= {"length": float(t.max()), "rows": len(used)}
                laws = list(fit_run(t, U[used], sigma[used]))
                best = min(laws, key=partial(_akaike, rows=len(used)), default=None)
                fits += [about | law | {"best": law is best} for law in laws]
                fouling[run] = 1 / U[run] - (best["R_clean"] if best else 1 / U[used[t.argmin()]])
        rows.insert(len(rows.columns) - 1, column(rig.coolers, i, path, "fouling"), fouling)
    return pd.DataFrame(fits)


def _akaike(law: dict[str, Any], rows: int) -> float:
    """Less is better. The better law gives the clean resistance."""
    score = rows * np.log(law["chi_square"] + 1e-300) + 2 * len(FITS[law["law"]])
    return float(score) if law["settled"] else np.inf
