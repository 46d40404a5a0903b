"""The IPOPT that comes with CasADi's wheel."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import casadi as ca

from formulations.compilers.casadi_nlp import Answer, Direct, Instance, Nlp
from formulations.flat.system import Array
from hxmodels.errors import InputError
from solvers.clock import Clock
from solvers.methods.run_state import Run
from solvers.methods.silence import silenced

OPTIONS: dict[str, Any] = {
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "bound_relax_factor": 0.0,  # Beyond a bound, a power such as A**0.6 may be undefined.
    "max_iter": 500,
    "print_level": 0,
    "sb": "yes",
}

WARM = {"mu_init": 1e-5, "bound_push": 1e-5, "bound_frac": 1e-5, "min_refinement_steps": 0}
"""For a start whose basin is wanted: IPOPT would first move far into the interior."""

_ROOM = 1e-9

# Smaller problems end within moments, so they are spared the cost of a call at each iteration.
_WATCHED_FROM = 400


class _Watch(ca.Callback):
    """Stops the iterations when the clock says so."""

    def __init__(self) -> None:
        super().__init__()
        self.clock = Clock()
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, i: int) -> Any:
        return ca.Sparsity(0, 0)

    def eval(self, _: Any) -> list[int]:
        return [int(bool(self.clock.stopped))]


def casadi_solver(nlp: Nlp, plugin: str, options: Mapping[str, Any], **settings: Any) -> Direct:
    """A CasADi solver that uses the problem's own derivatives, and prints nothing of its own."""
    settings = {
        "grad_f": nlp.gradient,
        "jac_g": nlp.jacobian,
        "hess_lag": nlp.hessian,
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
        "error_on_fail": False,
        "inputs_check": False,
        plugin: dict(options),
        **settings,
    }
    try:
        with silenced():
            return Direct(ca.nlpsol(plugin, plugin, nlp.statement, settings))
    except RuntimeError as error:
        cause = re.sub(r"^.*\.[ch]pp:\d+: ", "", str(error).splitlines()[-1])
        raise InputError(f"{plugin} refused its options: {cause}") from None


def call(solver: Direct, instance: Instance) -> tuple[Array, Array, Array]:
    """Where the solver ends, and the multipliers of the bounds and of the rows."""
    limits = (instance.lower, instance.upper, instance.row_lower, instance.row_upper)
    x, _, _, bound_duals, row_duals, _ = solver(instance.x, instance.p, *limits, 0, 0)
    return x, bound_duals, row_duals


def with_room(instance: Instance) -> Instance:
    """The rows a hair wider, since an interior-point method needs an interior.

    IPOPT would widen the variables' bounds too. It also refuses more equations than variables,
    though they may agree. The check of the optimum goes back onto the true limits.
    """
    equal = instance.row_lower == instance.row_upper
    crowded = equal.sum() > (instance.lower < instance.upper).sum()
    room = _ROOM * (~equal | crowded)
    return replace(
        instance, row_lower=instance.row_lower - room, row_upper=instance.row_upper + room
    )


def options_of(run: Run) -> dict[str, Any]:
    own = {"max_iter": run.most_iterations, "print_level": 5 if run.log else 0}
    return {**OPTIONS, **own, **run.options}


def ipopt(nlp: Nlp, instance: Instance, run: Run) -> Answer:
    options = options_of(run)
    key = ("ipopt", repr(options))
    if key not in nlp.solvers:
        is_large = len(nlp.variables) + len(nlp.rows) + len(nlp.held) >= _WATCHED_FROM
        watch = _Watch() if is_large else None
        settings = {"iteration_callback": watch} if watch else {}
        nlp.solvers[key] = casadi_solver(nlp, "ipopt", options, **settings), watch
    solver, watch = nlp.solvers[key]
    if watch:
        watch.clock = run.clock
    with silenced(run.log) if run.log else nullcontext():
        x, bound_duals, row_duals = call(solver, with_room(instance))
    stats = solver.stats()
    steps = stats.get("iterations", {})
    return Answer(
        x,
        stats["success"],
        stats["return_status"].replace("_", " ").lower(),
        len(steps.get("obj", ())) + sum(max(n - 1, 0) for n in steps.get("ls_trials", ())),
        row_duals,
        bound_duals,
        list(zip(steps.get("obj", ()), steps.get("inf_pr", ()), strict=True)),
    )
