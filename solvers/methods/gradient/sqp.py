"""Sequential quadratic programming: SciPy's SLSQP, with exact gradients."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from formulations.compilers.casadi_nlp import Answer, Instance, Nlp, direct
from formulations.flat.system import Array
from hxmodels.errors import counted
from solvers.methods.run_state import Run


class _Stopped(Exception):
    """The clock has stopped. SLSQP heeds a callback's `StopIteration` only from SciPy 1.17."""


def sqp(nlp: Nlp, instance: Instance, run: Run) -> Answer:
    settings = run.settings(maxiter=300, ftol=1e-13)
    f, g, p = direct(nlp, "gradient"), direct(nlp, "jacobian"), instance.p
    low, high = instance.row_lower, instance.row_upper
    equal = low == high
    trace: list[tuple[float, float]] = []
    last, evaluations = instance.x, 0

    def objective(x: Array) -> tuple[float, Array]:
        nonlocal evaluations
        evaluations += 1
        # An infinite value makes the line search step back from what cannot be evaluated.
        (value,), slope = f(x, p)
        defined = np.isfinite(value) and np.isfinite(g(x, p)[0]).all()
        return value if defined else np.inf, np.nan_to_num(slope, posinf=1e10, neginf=-1e10)

    def rows(kind: str, chosen: Any, sign: int, limit: Array) -> dict[str, Any]:
        return {
            "type": kind,
            "fun": lambda x: np.nan_to_num(sign * (g(x, p)[0] - limit)[chosen]),
            "jac": lambda x: np.nan_to_num(
                sign * g.dense(g(x, p)[1])[chosen], posinf=1e10, neginf=-1e10
            ),
        }

    def watch(x: Array) -> None:
        nonlocal last
        last, values = x.copy(), g(x, p)[0]
        trace.append((f(x, p)[0][0], np.maximum(low - values, values - high).max(initial=0)))
        run.say(f"{len(trace):9d} {trace[-1][0]:17.9e} {trace[-1][1]:10.2e}")
        if run.clock.stopped:
            raise _Stopped

    groups = (
        ("eq", equal, 1, low),
        ("ineq", ~equal & (low > -np.inf), 1, low),
        ("ineq", ~equal & (high < np.inf), -1, high),
    )
    # A slope may be infinite on the bound itself, as that of A**0.6 is.
    inset = np.minimum(1e-11, (instance.upper - instance.lower) / 2)
    run.say(f"SLSQP, on {counted(len(last), 'variable')} and {counted(len(low), 'constraint')}")
    run.say(f"{'iteration':>9} {'scaled objective':>17} {'violation':>10}")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                objective,
                instance.x,
                jac=True,
                method="SLSQP",
                bounds=Bounds(instance.lower + inset, instance.upper - inset),
                constraints=[rows(*group) for group in groups if group[1].any()],
                callback=watch,
                options=settings,
            )
        answer = Answer(found.x, found.success, found.message.lower(), found.nfev, trace=trace)
    except _Stopped:
        answer = Answer(last, False, run.clock.stopped, evaluations, trace=trace)
    run.say(f"SLSQP ended after {counted(answer.evaluations, 'evaluation')}: {answer.message}")
    return answer
