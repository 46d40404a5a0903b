"""Objectives and constraint margins from the NumPy kernel: the judge of every design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from formulations.compilers.family_kernel import has_large_families
from formulations.compilers.kernel import Kernel
from formulations.compilers.newton import hurried
from formulations.compilers.tape import Weights
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.scales import equation_sizes, objective_size, size_of
from formulations.flat.structure import dependents
from formulations.flat.system import Array, Indices, Mask, System

TOLERANCE = 1e-6
"""A constraint holds if it is violated by no more than this share of its scale."""

EXACT = 1e-11
"""Up to this share, a violation is no more than rounding."""

_EXACT_IF_DISCRETE = 2e-14
_VANISHED = 1e-3
_KEPT = 6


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
    """For one design, every quantity, in the order of `value_names`."""
    sizes: Array
    """For one design, the scale of each constraint, equation and objective, without any floor."""

    @cached_property
    def worst(self) -> Any:
        """The largest violation, or infinity for a design that cannot be evaluated."""
        return np.where(self.evaluable, self.violations.max(axis=0, initial=0.0), np.inf)

    @property
    def feasible(self) -> Any:
        return self.worst <= TOLERANCE


def assess(system: System, given: Mapping[str, Any], weights: Weights | None = None) -> Assessment:
    """Evaluate one design or an array of designs."""
    if any(isinstance(value, np.ndarray) for value in given.values()):
        return _assess(system, given, weights, False)
    # A solve asks several things of the same few designs, so the last answers are kept.
    kept = system.scratch.setdefault("assessed", {})
    key = (*given.items(), *((name, *shares) for name, shares in (weights or {}).items()))
    found, in_haste = kept.pop(key, (None, False))
    if found is None or (in_haste and not hurried()):
        found = _assess(system, given, weights, True)
    kept[key] = found, not found.evaluable and hurried()
    if len(kept) > _KEPT:
        kept.pop(next(iter(kept)), None)
    return found


def _assess(
    system: System, given: Mapping[str, Any], weights: Weights | None, complete: bool
) -> Assessment:
    found = _kernel(system, complete or not system.objectives)(system, given, weights)
    found, calls = np.split(found, [len(found) - len(_required_calls(system))])
    count, limits = len(system.objectives), len(system.constraints)
    margins, scales = found[count : count + limits], found[count + limits : count + 2 * limits]
    first = count + 2 * limits
    values = found[first : first + len(system.nodes)]
    sizes = np.concatenate([scales, found[first + len(system.nodes) :]])
    equal, signs, unknowns = system.compiled("senses", lambda: _senses(system))
    if limits and (floors := _floors(system)) is not None:
        scales = np.maximum(scales.T, floors).T
    with np.errstate(all="ignore"):
        shortfall = np.maximum(-margins, 0)
        shortfall[equal] = np.abs(margins[equal])
        violations = np.where(np.isfinite(margins), shortfall / np.maximum(scales, 1e-300), np.inf)
    finite = np.isfinite(found[: first + (unknowns if count else len(system.nodes))])
    if not count:
        finite[first + system.compiled("optional rows", lambda: _optional_rows(system))] = True
    evaluable = finite.all(axis=0)
    evaluable &= np.isfinite(calls).all(axis=0)
    return Assessment(
        (found[:count].T * signs).T, margins, scales, violations, evaluable, values, sizes
    )


def leaning(system: System, found: Assessment, relaxed: bool = False) -> Any:
    """Which constraints are missed by more than rounding, in an array like the violations."""
    allowed = np.where(discrete_rows(system) & (not relaxed), _EXACT_IF_DISCRETE, EXACT)
    return (found.violations.T > allowed).T


def discrete_rows(system: System) -> Mask:
    """The constraints on discrete variables alone. No iteration comes into their values."""

    def build() -> Mask:
        discrete, real = (
            dependents(system, (node.name for node in system.free if node.discrete == wanted))
            for wanted in (True, False)
        )
        uses = [set(f.names_in(rule.margin)) for rule in system.constraints.values()]
        return np.array([bool(names & discrete) and not names & real for names in uses], bool)

    return system.compiled("discrete rows", build)


def value_names(system: System) -> list[str]:
    """The names of the rows of a complete assessment's `values`."""
    return system.compiled(
        "value names", lambda: sorted(system.nodes, key=lambda k: system.nodes[k].kind != "unknown")
    )


def _optional_rows(system: System) -> Indices:
    nodes = (system.nodes[name] for name in value_names(system))
    return np.flatnonzero([node.optional and node.kind == "derived" for node in nodes])


def _senses(system: System) -> tuple[Any, Any, int]:
    equal = np.array([c.sense == "==" for c in system.constraints.values()], bool)
    signs = np.array([objective.sign for objective in system.objectives], float)
    return equal, signs, len(system.of_kind("unknown"))


def size_formulas(system: System) -> list[f.Formula]:
    """The scale of each constraint, equation and objective."""
    goals = [
        f.number(goal.size) if goal.size else objective_size(goal.name, system)
        for goal in system.objectives
    ]
    limits = [size_of(rule, system) for rule in system.constraints.values()]
    return [*limits, *equation_sizes(system).values(), *goals]


def _required_calls(system: System) -> list[f.Formula]:
    """The calls of black boxes that a design needs, whether or not anything depends on them.

    One that only a disjunction makes just rules out its alternative.
    """

    def find() -> list[f.Formula]:
        formulas = (node.formula for node in system.of_kind("derived") if not node.group)
        return [*dict.fromkeys(call for formula in formulas for call in f.calls_in(formula))]

    return system.compiled("required calls", find) if system.calls else []


def _kernel(system: System, complete: bool) -> Kernel:
    complete = complete or has_large_families(system)  # To compile a second would cost more.

    def build() -> Kernel:
        limits, sizes = len(system.constraints), size_formulas(system)
        names = value_names(system)[: None if complete else len(system.of_kind("unknown"))]
        outputs = [
            *(f.name(objective.name) for objective in system.objectives),
            *(constraint.margin for constraint in system.constraints.values()),
            *sizes[:limits],
            *map(f.name, names),
            *(sizes[limits:] if complete else ()),
            *_required_calls(system),
        ]
        return Kernel(system, outputs, [node.name for node in system.variables])

    return system.compiled(("assess", complete), build)


def _floors(system: System) -> Array | None:
    """Least scales for constraints such as `x >= 0`, all of whose terms can vanish together.

    A constraint that keeps a term when the variables that may be zero are needs none. For the
    others it is a thousandth of the scale in the middle of the ranges, and never more than a tenth
    in SI.
    """
    if "floors" not in system.scratch:
        system.scratch["floors"] = None
        if vanishing := [node.name for node in system.variables if node.lower <= 0 <= node.upper]:
            middle = {node.name: ranges.middle(node) for node in system.variables}
            first = len(system.objectives) + len(system.constraints)
            typical, least = (
                _kernel(system, False)(system, point)[first : first + len(system.constraints)]
                for point in (middle, middle | dict.fromkeys(vanishing, 0.0))
            )
            floors = np.minimum(_VANISHED * np.nan_to_num(typical), 0.1)
            system.scratch["floors"] = np.where(least > 0, 0.0, floors)
    return system.scratch["floors"]
