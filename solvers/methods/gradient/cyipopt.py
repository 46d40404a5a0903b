"""The user's own IPOPT, through cyipopt, fed with our derivatives."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

import numpy as np

from formulations.compilers.casadi_nlp import Answer, Instance, Nlp, direct
from formulations.flat.system import Array
from hxmodels.errors import InputError
from solvers.methods.gradient.ipopt import options_of, with_room
from solvers.methods.run_state import Run, missing
from solvers.methods.silence import silenced

try:
    import cyipopt as library
except ImportError as error:
    raise missing("cyipopt", "cyipopt", "cyipopt") from error


class _Callbacks:
    def __init__(self, nlp: Nlp, instance: Instance, run: Run) -> None:
        self._f, self._g, self._h = (direct(nlp, n) for n in ("gradient", "jacobian", "hessian"))
        self._p, self._clock = instance.p, run.clock
        self.evaluations = 0
        self.trace: list[tuple[float, float]] = []

    def objective(self, x: Array) -> float:
        self.evaluations += 1
        return float(_defined(self._f(x, self._p)[0])[0])

    def gradient(self, x: Array) -> Array:
        return _defined(self._f(x, self._p)[1])

    def constraints(self, x: Array) -> Array:
        return _defined(self._g(x, self._p)[0])

    def jacobian(self, x: Array) -> Array:
        return _defined(self._g(x, self._p)[1])

    def jacobianstructure(self) -> Any:
        return self._g.entries

    def hessian(self, x: Array, duals: Array, weight: float) -> Array:
        return _defined(self._h(x, self._p, weight, duals)[0])

    def hessianstructure(self) -> Any:
        return self._h.entries[::-1]  # IPOPT wants the lower triangle.

    def intermediate(
        self, _mode: int, _count: int, objective: float, violation: float, *_: Any
    ) -> bool:
        self.trace.append((objective, violation))
        return not self._clock.stopped


def _defined(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise library.CyIpoptEvaluationError
    return values


def cyipopt(nlp: Nlp, instance: Instance, run: Run) -> Answer:
    callbacks, instance = _Callbacks(nlp, instance, run), with_room(instance)
    limits = (instance.lower, instance.upper, instance.row_lower, instance.row_upper)
    problem = library.Problem(len(instance.x), len(nlp.rows), callbacks, *limits)
    for key, value in options_of(run).items():
        try:
            with silenced():
                problem.add_option(key, value)
        except TypeError:
            raise InputError(f"IPOPT refused the option {key} = {value!r}.") from None
    with silenced(run.log) if run.log else nullcontext():
        x, info = problem.solve(instance.x)
    return Answer(
        x,
        info["status"] in (0, 1),
        info["status_msg"].decode().split(".")[0].lower(),
        callbacks.evaluations,
        info["mult_g"],
        info["mult_x_U"] - info["mult_x_L"],
        callbacks.trace,
    )
