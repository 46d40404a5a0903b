"""`from_pyomo`. Importing this module does not load Pyomo."""

from __future__ import annotations

from typing import Any

from formulations.problems.problem import Problem, with_system


def from_pyomo(model: Any) -> Problem:
    """The problem that an algebraic Pyomo model or block states. The model is left as it is.

    Quantities and constraints keep their names, such as `x[1]` and `b[2].y`. Mutable parameters and
    fixed variables can be set, and present values are the defaults. A component that cannot be read
    is refused by name.
    """
    from formulations.problems.pyomo_import.reader import read

    return with_system(Problem(), read(model))
