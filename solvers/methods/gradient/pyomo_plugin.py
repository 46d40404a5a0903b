"""`SolverFactory("hxopt.ipopt")`: the bundled IPOPT, behind Pyomo's interface to solvers.

Pyomo imports this module as it starts, so CasADi is loaded only on first use.
"""

from __future__ import annotations

import io
import logging
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from pyomo.core import SymbolMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.opt import (
    OptSolver,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from hxmodels.errors import InputError, unknown_name

if TYPE_CHECKING:
    from solvers.methods.gradient.plugin_run import Ending

_WITHOUT_EFFECT = (
    "available", "column_order", "export_defined_variables", "export_nonlinear_variables",
    "file_determinism", "linear_presolve", "row_order", "scale_model", "select",
    "show_section_timing", "skip_trivial_constraints", "solnfile", "symbolic_solver_labels",
    "warmstart",
)  # fmt: skip
"""Keywords that cannot change the answer. Most shape files that this solver does not need."""

_CONDITIONS = (
    (0, TerminationCondition.optimal, SolverStatus.ok, SolutionStatus.optimal),
    (200, TerminationCondition.infeasible, SolverStatus.warning, SolutionStatus.infeasible),
    (300, TerminationCondition.unbounded, SolverStatus.warning, SolutionStatus.unbounded),
    (400, TerminationCondition.maxIterations, SolverStatus.warning, SolutionStatus.stoppedByLimit),
    (401, TerminationCondition.maxTimeLimit, SolverStatus.warning, SolutionStatus.stoppedByLimit),
    (500, TerminationCondition.internalSolverError, SolverStatus.error, SolutionStatus.error),
    (504, TerminationCondition.other, SolverStatus.warning, SolutionStatus.other),
    (505, TerminationCondition.internalSolverError, SolverStatus.error, SolutionStatus.error),
)
"""What Pyomo makes of the codes of an ending, from each of these up to the next."""

_logger = logging.getLogger("hxopt")


@SolverFactory.register("hxopt.ipopt", doc="The IPOPT that comes with hxopt; no executable needed")
class BundledIpopt(OptSolver):
    """Takes the keywords, options and suffixes of Pyomo's `ipopt`, for any smooth model.

    Keep the solver object to solve again after changing mutable parameters, fixed values or bounds:
    it then rebuilds nothing.
    """

    def __init__(self, options: Mapping[str, Any] | None = None, **keywords: Any) -> None:
        super().__init__(type="hxopt.ipopt", name=keywords.pop("name", "hxopt.ipopt"))
        self.options.update(dict(options or {}))
        self._capabilities.update(
            {"linear": True, "quadratic_objective": True, "quadratic_constraint": True}
        )
        self._nlp: Any = None
        # Pyomo's factory would turn an error here into a solver that is merely "not available".
        for key in sorted(keywords.keys() - {"doc", "solver_io", "validate"}):
            _logger.warning("hxopt.ipopt runs the bundled IPOPT, and makes no use of %s=.", key)

    def __exit__(self, *_: object) -> None:
        self._nlp = None

    def _get_version(self) -> tuple[int, ...]:
        from solvers.methods.gradient.plugin_run import version

        return (*version(), 0)

    def has_linear_solver(self, linear_solver: str) -> bool:
        from solvers.methods.gradient.plugin_run import works_with

        return works_with({"linear_solver": linear_solver})

    def solve(
        self,
        model: Any,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        *,
        options_string: str = "",
        logfile: str | os.PathLike[str] | None = None,
        keepfiles: bool = False,
        suffixes: Iterable[str] = (),
        report_timing: bool = False,
        **others: Any,
    ) -> Any:
        from formulations.compilers.native import ONE_AT_A_TIME
        from solvers.methods.gradient import plugin_run

        for key in others:
            if key not in _WITHOUT_EFFECT:
                known = (*_WITHOUT_EFFECT, *self.solve.__kwdefaults__, "tee", "options")  # type: ignore[misc]
                raise unknown_name("keyword of solve", key, (*known, "timelimit", "load_solutions"))
        if not isinstance(model, BlockData | IBlock):
            raise InputError(f"hxopt.ipopt solves a Pyomo model or block, not a {type(model)}.")
        chosen = {**self.options, **(options or {}), **self._options_string_to_dict(options_string)}
        with ONE_AT_A_TIME, _log(tee, logfile, keepfiles) as log:
            began = time.perf_counter()
            nlp = self._nlp = plugin_run.read(model, self._nlp)
            read = time.perf_counter()
            ending = plugin_run.solve(model, nlp, chosen, timelimit, log)
            solved = time.perf_counter()
            results = self._results(nlp, ending, solved - read)
            _add_solution(results, model, nlp, ending, {*suffixes, *_imported(model)})
            if load_solutions:
                _load(results, model)
        if report_timing:
            spans = (read - began, solved - read, time.perf_counter() - solved)
            for stage, seconds in zip(("presolve", "solver", "postsolve"), spans, strict=True):
                print(f"{seconds:12.2f} seconds required for {stage}")
        return results

    def _results(self, nlp: Any, ending: Ending, seconds: float) -> Any:
        results = SolverResults()
        solver, problem = results.solver, results.problem
        solver.name, solver.id, solver.error_rc = self.name, ending.code, 0
        solver.message = f"Ipopt {'.'.join(map(str, self.version()[:3]))}: {ending.message}"
        solver.termination_condition, solver.status, _ = _condition(ending)
        solver.time = solver.wallclock_time = seconds
        solver.iterations = ending.iterations
        solver.statistics.black_box.number_of_iterations = ending.iterations
        problem.number_of_variables = len(nlp.variables)
        problem.number_of_constraints = len(nlp.rows) + len(nlp.constant_rows)
        problem.number_of_objectives = int(nlp.objective is not None)
        return results


def _condition(ending: Ending) -> tuple[Any, Any, Any]:
    return next(row[1:] for row in reversed(_CONDITIONS) if row[0] <= ending.code)


def _imported(model: Any) -> list[str]:
    if isinstance(model, IBlock):
        return [s.storage_key for s in import_suffix_generator(model, descend_into=False)]
    return [name for name, _ in active_import_suffix_generator(model)]


def _add_solution(results: Any, model: Any, nlp: Any, ending: Ending, wanted: set[str]) -> None:
    """Put the point and its multipliers where Pyomo's own loaders look for them."""
    symbols, solution = SymbolMap(), results.solution.add()
    solution.status, solution.message = _condition(ending)[2], results.solver.message
    columns = {k: v for k, v in ending.columns.items() if k in {"Value", *wanted}}
    if ".*" in wanted:
        columns = ending.columns
    for i, variable in enumerate(nlp.variables if columns else ()):
        symbols.addSymbol(variable, f"v{i}")
        solution.variable[f"v{i}"] = {key: values[i] for key, values in columns.items()}
    for i, (variable, value) in enumerate(ending.defined):
        symbols.addSymbol(variable, f"d{i}")
        solution.variable[f"d{i}"] = {"Value": value}
    if wanted & {"dual", ".*"}:
        for i, (row, dual) in enumerate(ending.duals):
            symbols.addSymbol(row, f"c{i}")
            solution.constraint[f"c{i}"] = {"Dual": dual}
    if isinstance(model, IBlock):
        solution.symbol_map, solution.default_variable_value = symbols, None
        return
    results._smap, results._smap_id = symbols, None
    if not hasattr(model, "solutions"):  # Only a whole model is born with them.
        model.solutions = ModelSolutions(model)


def _load(results: Any, model: Any) -> None:
    """Load the point. Pyomo would raise after a failure; here the caller gets the status."""
    if isinstance(model, IBlock):
        model.load_solution(results.solution(0))
        return
    status = results.solver.status
    if status == SolverStatus.error:
        results.solver.status = SolverStatus.warning
    model.solutions.load_from(results)
    results.solver.status = status
    results.solution.clear()


class _Tee(io.TextIOBase):
    """Writes to a file and to the screen."""

    def __init__(self, file: Any, screen: Any) -> None:
        # While the solver is silenced, `screen` may lead back here, but its present methods do not.
        self._writers = [(stream.write, stream.flush) for stream in (file, screen)]
        self._fileno = getattr(screen, "fileno", super().fileno)

    def write(self, text: str) -> int:
        for write, flush in self._writers:
            write(text)
            flush()
        return len(text)

    def fileno(self) -> int:
        return int(self._fileno())


@contextmanager
def _log(tee: bool, logfile: Any, keepfiles: bool) -> Iterator[Any]:
    """The stream for IPOPT's log, or None if nobody asked for it."""
    screen = sys.stdout if tee and not getattr(sys.stdout, "closed", False) else None
    if keepfiles:
        if logfile is None:
            descriptor, logfile = tempfile.mkstemp(suffix="_ipopt.log")
            os.close(descriptor)
        print(f"Solver log file: '{logfile}'")
    if logfile is None:
        yield screen
        return
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open(logfile, "w", encoding="utf-8"))
        except OSError as error:
            raise InputError(f"Cannot write the logfile {logfile}: {error.strerror}.") from None
        yield _Tee(file, screen) if screen else file
