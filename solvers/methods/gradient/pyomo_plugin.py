"""`SolverFactory("hxopt.ipopt")`: the bundled IPOPT, for any smooth Pyomo model."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.core import Suffix, value
from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

_ENDINGS = {
    "infeasible problem detected": TerminationCondition.infeasible,
    "maximum iterations exceeded": TerminationCondition.maxIterations,
    "maximum walltime exceeded": TerminationCondition.maxTimeLimit,
    "maximum cputime exceeded": TerminationCondition.maxTimeLimit,
    "diverging iterates": TerminationCondition.unbounded,
}


@SolverFactory.register("hxopt.ipopt", doc="The IPOPT that comes with hxopt; no executable needed")
class BundledIpopt:
    """Honours `scaling_factor` suffixes, and fills `dual`, `ipopt_zL_out` and `ipopt_zU_out`.

    Keep the solver object to solve again after changing mutable parameters, fixed values or bounds:
    it then rebuilds nothing.
    """

    name = "hxopt.ipopt"

    def __init__(self, options: dict[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))
        self._nlp: Any = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def __enter__(self) -> BundledIpopt:
        return self

    def __exit__(self, *_: object) -> None:
        self._nlp = None

    def solve(
        self,
        model: Any,
        tee: bool = False,
        options: dict[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        **_: Any,
    ) -> Any:
        # Pyomo imports this module as it starts, so CasADi is loaded only now.
        from formulations.compilers.casadi_nlp import Nlp
        from solvers.methods.gradient.ipopt import ipopt
        from solvers.methods.run_state import Run

        if self._nlp is None or not self._nlp.matches(model):
            self._nlp = Nlp(model)
        nlp = self._nlp
        if not all(variable.is_continuous() for variable in nlp.variables):
            logging.getLogger("hxopt").warning("hxopt.ipopt relaxes the model's integer variables.")
        chosen = {"print_level": 5 * tee, "max_iter": 3000, **self.options, **(options or {})}
        if timelimit:
            chosen["max_wall_time"] = float(timelimit)
        instance = nlp.instance(_factors(model))
        ending, message = TerminationCondition.optimal, "nothing is free"
        if nlp.variables:
            answer = ipopt(nlp, instance, Run(options=chosen))
            message = answer.message
            if not answer.converged:
                ending = _ENDINGS.get(message, TerminationCondition.error)
        if violated := [row.name for row in nlp.constant_rows if not _holds(row)]:
            ending, message = TerminationCondition.infeasible, f"{violated[0]} cannot hold"
        if nlp.variables and load_solutions:
            nlp.store(instance, answer.x)
            _store_duals(model, nlp, instance, answer)
        results = SolverResults()
        results.solver.name, results.solver.message = self.name, message
        results.solver.termination_condition = ending
        results.solver.status = TerminationCondition.to_solver_status(ending) or SolverStatus.error
        return results


def _holds(row: Any) -> bool:
    return bool(row.slack() >= -1e-8 * max(1.0, abs(value(row.body))))


def _factors(model: Any) -> Iterator[tuple[Any, float]]:
    """Every scale factor in the model. Those of outer blocks come last, so they win."""
    suffixes = model.component_objects(Suffix, active=True)
    for suffix in reversed([s for s in suffixes if s.local_name == "scaling_factor"]):
        yield from ((component, factor) for component, factor in suffix.items() if factor)


def _store_duals(model: Any, nlp: Any, instance: Any, answer: Any) -> None:
    factor = -nlp.sign * instance.objective_size
    bounds = factor * answer.bound_duals / instance.x_size
    found = {
        "dual": (nlp.rows, factor * answer.row_duals / instance.row_size),
        "ipopt_zL_out": (nlp.variables, bounds * (answer.bound_duals < 0)),
        "ipopt_zU_out": (nlp.variables, bounds * (answer.bound_duals > 0)),
    }
    for name, (components, values) in found.items():
        suffix = model.component(name)
        if isinstance(suffix, Suffix) and suffix.import_enabled():
            suffix.update(zip(components, values.tolist(), strict=True))
