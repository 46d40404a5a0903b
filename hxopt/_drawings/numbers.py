"""The values of what a model says of itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from formulations.compilers.kernel import Kernel
from formulations.problems.problem import system_of
from solvers.results.result import Result


def numbers(result: Result, formulas: Sequence[Any]) -> Any:
    """A tag's expressions at the result's design, in SI."""
    assert result.problem is not None
    system = system_of(result.problem)
    design = {node.name: node.unit.reported.to_si(result[node.name]) for node in system.free}
    return Kernel(system, formulas)(system, design)
