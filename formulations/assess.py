"""Objectives and constraint margins from the NumPy kernel: the judge of every design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from formulations import formula as f
from formulations import ranges
from formulations.kernel import Kernel, Weights
from formulations.newton import Array
from formulations.sizes import size_of
from formulations.system import System

TOLERANCE = 1e-6
"""A constraint holds if it is violated by no more than this share of its scale."""

_VANISHED = 1e-3


@dataclass(frozen=True)
class Assessment:
    """Each array has a row for each objective or constraint, and the shape of the designs."""

    objectives: Array
    """Signed, so that less is better."""
    margins: Array
    scales: Array
    violations: Array
    """As shares of the scales: zero where a constraint holds, infinite where it is undefined."""
    evaluable: Any
    values: Array
    """The unknowns or, for a complete assessment, every quantity, in the system's order."""

    @property
    def worst(self) -> Any:
        """The largest violation, or infinity for a design that cannot be evaluated."""
        return np.where(self.evaluable, self.violations.max(axis=0, initial=0.0), np.inf)

    @property
    def feasible(self) -> Any:
        return self.worst <= TOLERANCE


def assess(
    system: System, given: Mapping[str, Any], weights: Weights | None = None, complete: bool = False
) -> Assessment:
    """Evaluate one design or an array of designs."""
    found = _kernel(system, complete)(system, given, weights)
    count, limits = len(system.objectives), len(system.constraints)
    objectives, margins = found[:count], found[count : count + limits]
    scales, values = found[count + limits : count + 2 * limits], found[count + 2 * limits :]
    equal, signs = system.compiled("senses", lambda: _senses(system))
    if limits and not (scales > 0.1).all():
        scales = np.maximum(scales.T, _floors(system, scales)).T
    with np.errstate(all="ignore"):
        shortfall = np.where(equal, np.abs(margins.T), np.maximum(-margins.T, 0)).T
        violations = np.where(np.isfinite(margins), shortfall / np.maximum(scales, 1e-300), np.inf)
    essential = found[: count + 2 * limits + len(system.of_kind("unknown"))]
    evaluable = np.isfinite(essential if count else found).all(axis=0)
    return Assessment((objectives.T * signs).T, margins, scales, violations, evaluable, values)


def value_names(system: System) -> list[str]:
    """The names of the rows of a complete assessment's `values`."""
    return system.compiled(
        "value names", lambda: sorted(system.nodes, key=lambda k: system.nodes[k].kind != "unknown")
    )


def _senses(system: System) -> tuple[Any, Any]:
    equal = np.array([c.sense == "==" for c in system.constraints.values()], bool)
    return equal, np.array([objective.sign for objective in system.objectives], float)


def _kernel(system: System, complete: bool) -> Kernel:
    def build() -> Kernel:
        constraints = system.constraints.values()
        names = value_names(system)[: None if complete else len(system.of_kind("unknown"))]
        outputs = [
            *(f.name(objective.name) for objective in system.objectives),
            *(constraint.margin for constraint in constraints),
            *(size_of(constraint, system) for constraint in constraints),
            *map(f.name, names),
        ]
        return Kernel(system, outputs, [node.name for node in system.variables])

    return system.compiled(("assess", complete), build)


def _floors(system: System, scales: Array) -> Array:
    """Least scales for constraints such as `x >= 0`, all of whose terms can vanish together.

    A constraint with a constant term needs none. For the others it is a thousandth of the scale
    in the middle of the ranges, and never more than a tenth in SI.
    """
    vanishing = tuple(node.name for node in system.variables if node.lower <= 0 <= node.upper)
    homogeneous = system.compiled(("zero", vanishing), lambda: _homogeneous(system, vanishing))
    if not homogeneous.any():
        return np.zeros(len(scales))
    middle = {node.name: ranges.middle(node) for node in system.variables}
    first = len(system.objectives) + len(scales)
    typical = _kernel(system, False)(system, middle)[first : first + len(scales)]
    return np.where(homogeneous & np.isfinite(typical), np.minimum(_VANISHED * typical, 0.1), 0.0)


def _homogeneous(system: System, vanishing: tuple[str, ...]) -> Any:
    """Which constraints lose their scale when the variables that may be zero are."""
    if not vanishing:
        return np.zeros(len(system.constraints), bool)
    point = {node.name: ranges.middle(node) for node in system.variables}
    point.update(dict.fromkeys(vanishing, 0.0))
    first = len(system.objectives) + len(system.constraints)
    return ~(_kernel(system, False)(system, point)[first : first + len(system.constraints)] > 0)
