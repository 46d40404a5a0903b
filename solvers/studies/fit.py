"""`fit`: estimate any model's parameters from a table, with confidence intervals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from warnings import catch_warnings

import numpy as np

from formulations.analysis.tied import with_tied_ranges
from formulations.flat import ranges
from formulations.flat.system import Array
from formulations.problems import tabular
from formulations.problems.changes.rivals import check_alone
from formulations.problems.estimation import Residuals
from formulations.problems.problem import Problem, full_name, system_of, with_system
from hxmodels.errors import InputError, counted, listing
from hxmodels.language import Model
from hxmodels.language.units import read_amount
from solvers.results.fit import Fit


@dataclass(frozen=True)
class Estimate:
    """Least-squares values in SI. A value that the data do not determine has an infinite error."""

    values: Array
    errors: Array
    half_widths: Array
    chi_square: float
    freedom: int
    converged: bool
    at_bound: Any


def least_squares(
    residuals: Residuals,
    start: Array,
    lower: Array,
    upper: Array,
    known_sigma: bool,
    confidence: float,
    most: int = 300,
) -> Estimate:
    """Fit, and take the intervals from the slopes there.

    Without `known_sigma`, the scatter gives it.
    """
    from scipy import optimize, special

    size = np.where(
        start != 0, np.abs(start), np.where(np.isfinite(upper - lower), upper - lower, 1.0)
    )
    # The gradient has the units of the data, so only one of exactly zero may end the search.
    with catch_warnings(action="ignore"):
        found = optimize.least_squares(
            lambda z: residuals(z * size),
            start / size,
            lambda z: np.nan_to_num(residuals.slopes(z * size), posinf=0, neginf=0) * size,
            (lower / size, upper / size),
            x_scale="jac",
            ftol=1e-10,
            xtol=1e-10,
            gtol=1e-300,
            max_nfev=most,
        )
    freedom, chi_square = len(found.fun) - len(start), 2 * float(found.cost)
    norms = np.maximum(np.linalg.norm(found.jac, axis=0), 1e-300)
    _, singular, directions = np.linalg.svd(found.jac / norms, full_matrices=False)
    blind = singular <= 1e-8 * singular[0]
    errors = np.linalg.norm(directions[~blind] / singular[~blind, None], axis=0) / norms * size
    errors[(np.abs(directions[blind]) > 1e-4).any(axis=0)] = np.inf
    share = (1 + confidence) / 2
    if not known_sigma:
        errors = np.where(np.isinf(errors), errors, errors * np.sqrt(chi_square / freedom))
    factor = special.ndtri(share) if known_sigma else special.stdtrit(freedom, share)
    return Estimate(
        found.x * size,
        errors,
        factor * errors,
        chi_square,
        freedom,
        bool(found.success),
        found.active_mask != 0,
    )


def fit(
    problem: Problem | Model,
    data: Any,
    estimate: Any,
    sigma: Mapping[Any, Any] | None = None,
    confidence: float = 0.95,
) -> Fit:
    """Fit parameters to a table by weighted least squares.

    data: a data frame or a mapping of lists. Each column is named for a quantity, with its unit in
        the heading (`T [degC]`) or in each cell. Parameters and variables are inputs; derived
        quantities and unknowns are what was observed.
    estimate: the parameters to fit, as a list or with bounds, like `vary`.
    sigma: the standard deviation of each observed column. Without it, the scatter gives one.
    """
    original = Problem(problem) if isinstance(problem, Model) else problem
    problem = original.modify(vary=estimate)
    check_alone(system := system_of(problem), "A fit")
    keys = estimate if isinstance(estimate, Mapping | list | tuple) else [estimate]
    nodes = [system.nodes[full_name(problem, key)] for key in keys]
    data, labels = tabular.split_labels(problem, data)
    columns = tabular.numbers(problem, data)
    observed = {k: v for k, v in columns.items() if system.nodes[k].kind in ("derived", "unknown")}
    inputs = {k: v for k, v in columns.items() if k not in observed}
    if wrong := [
        n.name
        for n in nodes
        if n.name in columns or n.discrete or n.kind != "variable" or n.lower == n.upper
    ]:
        raise InputError(
            f"{listing(wrong)} cannot be estimated: it must be a real parameter with room to move, "
            "and not a column."
        )
    if not nodes or not observed or not 0 < confidence < 1:
        raise InputError(
            "A fit needs a parameter, a column that the model works out, and a confidence from 0 "
            "to 1."
        )
    residuals = Residuals(
        system, [n.name for n in nodes], inputs, observed, _sigmas(problem, observed, sigma)
    )
    count, gaps = int(residuals.present.sum()), _gaps(problem, columns, residuals, labels)
    if count < len(nodes) + (sigma is None):
        too_few = f"{count} observations are too few for {len(nodes)} parameters."
        raise InputError(" ".join([too_few, *gaps]))
    lower, upper = np.array([(node.lower, node.upper) for node in nodes]).T
    found = least_squares(
        residuals, _start(residuals, nodes), lower, upper, sigma is not None, confidence
    )
    estimates = {}
    for node, value, error, half in zip(
        nodes, found.values, found.errors, found.half_widths, strict=True
    ):
        unit = node.unit.reported
        row = {
            "value": value,
            "standard_error": error,
            "lower": value - half,
            "upper": value + half,
        }
        estimates[node.name] = {
            **{key: float(v / unit.factor) for key, v in row.items()},
            "unit": unit.text,
        }
    values = dict(zip(estimates, found.values, strict=True))
    fitted = with_system(original, with_tied_ranges(system_of(original).with_values(values)))
    warnings = gaps + _warnings(found, list(estimates), sigma is not None)
    return Fit(
        estimates, confidence, found.chi_square, found.freedom, found.converged, warnings, fitted
    )


def _gaps(
    problem: Problem, columns: Mapping[str, Array], residuals: Residuals, labels: list[Any]
) -> list[str]:
    """A sentence on the rows and observations that empty cells kept out, and on unused text."""
    short, used = system_of(problem).names.short, residuals.present.any(axis=0)
    empty = {short(name): np.isnan(column) for name, column in columns.items()}
    notes = [f"The text in {listing(labels[0])} only labels the rows."] if labels else []
    for rows, what in (
        (~used, "Left out {} with an empty cell"),
        (used & ~residuals.present.all(axis=0), "Used only part of {} with an empty cell"),
    ):
        named = [
            f"row {i + 1} ({', '.join(name for name in empty if empty[name][i])})"
            for i in np.flatnonzero(rows)
        ]
        if named:
            notes.append(f"{what.format(counted(len(named), 'row'))}: {listing(named, 12)}.")
    return notes


def _sigmas(
    problem: Problem, observed: Mapping[str, Array], sigma: Mapping[Any, Any] | None
) -> dict[str, float]:
    nodes = system_of(problem).nodes
    if sigma is None:
        if len({nodes[name].unit.dimension for name in observed}) > 1:
            raise InputError(f"Give sigma, to weigh {listing(observed)} against each other.")
        return dict.fromkeys(observed, 1.0)
    named = {full_name(problem, key): value for key, value in sigma.items()}
    found = {
        k: read_amount(v, nodes[k].unit.interval, f"The sigma of {k}") for k, v in named.items()
    }
    if set(found) != set(observed) or min(found.values()) <= 0:
        raise InputError(
            f"sigma must have a positive value for each of {listing(observed)}, and no other."
        )
    return found


def _start(residuals: Residuals, nodes: list[Any]) -> Array:
    """The parameters' own values, or a sample's best if those cannot be evaluated."""
    start = np.array([ranges.default(node) for node in nodes])
    if np.isfinite(residuals(start)).all():
        return start
    costs = {i: np.sum(residuals(x) ** 2) for i, x in enumerate(ranges.sample(nodes, 64).T)}
    finite = {i: cost for i, cost in costs.items() if np.isfinite(cost)}
    if not finite:
        raise InputError(
            "The model cannot be evaluated on every row, with any values that were tried."
        )
    return ranges.sample(nodes, 64)[:, min(finite, key=finite.__getitem__)]


def _warnings(found: Estimate, names: list[str], known_sigma: bool) -> list[str]:
    from scipy import special

    warnings = ["The fit did not converge."] * (not found.converged)
    if blind := [name for name, error in zip(names, found.errors, strict=True) if np.isinf(error)]:
        warnings.append(f"The data do not determine {listing(blind)}.")
    if bounded := [name for name, held in zip(names, found.at_bound, strict=True) if held]:
        warnings.append(f"{listing(bounded)} ended on a bound, so the intervals do not hold.")
    if known_sigma and found.freedom and special.chdtrc(found.freedom, found.chi_square) < 1e-3:
        warnings.append("The scatter is larger than sigma allows, so the intervals are too narrow.")
    return warnings
