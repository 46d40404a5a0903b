"""One run of the bundled IPOPT on a user's Pyomo model, as the `ipopt` executable would make it."""

from __future__ import annotations

import io
import logging
import math
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pyomo.environ as pyo
from pyomo.core.kernel.block import IBlock

from formulations.compilers.casadi_nlp import Direct, Instance, Nlp, direct
from formulations.compilers.native import ONE_AT_A_TIME
from formulations.flat.system import Array
from formulations.problems.pyomo_export.shortcuts import shortcuts_in
from formulations.problems.pyomo_import.unread import READ, refuse
from hxmodels.errors import InputError, listing
from solvers.methods.gradient.ipopt import OPTIONS, casadi_solver
from solvers.methods.silence import silenced

_DEFAULTS = {**OPTIONS, "option_file_name": ""}
_COUNTS = re.compile(r"_(iters?|level)$")
_ALIASES = {"maxit": "max_iter", "outlev": "print_level"}
_OF_THE_EXECUTABLE = ("halt_on_ampl_error", "solver", "wantsol")

_INFEASIBLE, _UNDEFINED, _OTHER = 200, 550, 505
_ENDINGS = {
    "Solve_Succeeded": (0, "Optimal Solution Found"),
    "Solved_To_Acceptable_Level": (1, "Solved To Acceptable Level"),
    "Feasible_Point_Found": (2, "Found feasible point for square problem"),
    "Infeasible_Problem_Detected": (_INFEASIBLE, "Converged to a locally infeasible point"),
    "Diverging_Iterates": (300, "Iterates diverging; the problem might be unbounded"),
    "Maximum_Iterations_Exceeded": (400, "Maximum Number of Iterations Exceeded"),
    "Maximum_CpuTime_Exceeded": (401, "Maximum CPU Time Exceeded"),
    "Maximum_WallTime_Exceeded": (402, "Maximum Wallclock Time Exceeded"),
    "Search_Direction_Becomes_Too_Small": (500, "Search Direction becomes Too Small"),
    "Restoration_Failed": (501, "Restoration Phase Failed"),
    "Not_Enough_Degrees_Of_Freedom": (504, "Too few degrees of freedom"),
    "Invalid_Number_Detected": (_UNDEFINED, "Invalid number in a function or derivative"),
}
"""IPOPT's endings, with codes in the ranges that AMPL solvers use."""


@dataclass
class Ending:
    """How a run ended, in the model's own units and with Pyomo's signs."""

    code: int
    message: str
    iterations: int = 0
    columns: dict[str, list[float]] = field(default_factory=dict)
    """`Value`, `ipopt_zL_out` and `ipopt_zU_out`, each with a number for every variable."""
    duals: list[tuple[Any, float]] = field(default_factory=list)
    defined: list[tuple[Any, float]] = field(default_factory=list)
    """The variables that IPOPT did not need, with their values."""


def read(model: Any, known: Nlp | None) -> Nlp:
    """The model as a problem: the `known` one, if its structure is the same."""
    if not (isinstance(model, IBlock) or model.is_constructed()):
        raise InputError(f"The model '{model.name}' is abstract. Solve its create_instance().")
    if not model.active:
        raise InputError(f"The block '{model.name}' is deactivated, so there is nothing to solve.")
    unread = {
        kind.__name__: list(model.component_data_objects(kind, active=True))
        for kind in model.collect_ctypes(active=True)
        if kind.__name__ not in (*READ, "DerivativeVar")
    }
    unread["sosno suffix"] = [component for component, _ in _exported(model, "sosno")]
    refuse("hxopt.ipopt", unread)
    shortcuts = shortcuts_in(model)
    nlp = known if known and known.matches(model, shortcuts) else Nlp(model, shortcuts)
    refuse(
        "hxopt.ipopt",
        {
            "DerivativeVar": [v for v in nlp.variables if v.ctype.__name__ == "DerivativeVar"],
            "complementarity row": [r for r in nlp.rows if getattr(r, "_complementarity", None)],
        },
    )
    if unset := [part.name for part in nlp.held if part(exception=False) is None]:
        raise InputError(f"These are fixed, but have no value: {listing(unset)}.")
    if not all(variable.is_continuous() for variable in nlp.variables):
        logging.getLogger("hxopt").warning("hxopt.ipopt relaxes the model's integer variables.")
    return nlp


def _entries(model: Any, name: str, exported: bool = False) -> Iterator[tuple[Any, float]]:
    """The numbers in every suffix of this name. Those of outer blocks come last, so they win."""
    for suffix in reversed(list(model.component_objects(pyo.Suffix, active=True))):
        if suffix.local_name != name or (exported and not suffix.direction & pyo.Suffix.EXPORT):
            continue
        for component, number in suffix.items():
            indexed = hasattr(component, "is_indexed") and component.is_indexed()
            for member in component.values() if indexed else [component]:
                if number is not None:
                    yield member, pyo.value(number)


def _exported(model: Any, name: str) -> Iterator[tuple[Any, float]]:
    return _entries(model, name, exported=True)


def _factors(model: Any, nlp: Nlp) -> Iterator[tuple[Any, float]]:
    for component, factor in _entries(model, "scaling_factor"):
        if nlp.index(component) is not None and not 0 <= factor < math.inf:
            raise InputError(
                f"The scaling_factor of {component.name} is {factor}, but it must be positive."
            )
        if factor:
            yield component, factor


def solve(
    model: Any, nlp: Nlp, options: Mapping[str, Any], seconds: Any, log: TextIO | None
) -> Ending:
    settings = {"print_level": 5 if log else 0, "max_iter": 3000, **_typed(options)}
    if seconds:
        settings["max_wall_time"] = min(
            _limit(seconds), _limit(settings.get("max_wall_time", 1e20))
        )
    instance = nlp.instance(_factors(model, nlp))
    impossible = _impossible(nlp, instance)
    if not nlp.variables or np.any(instance.lower > instance.upper):
        duals = [(row, 0.0) for row in nlp.constant_rows]
        code, message = _INFEASIBLE if impossible else 0, impossible or "nothing is free"
        return Ending(code, message, 0, {}, duals, _defined(nlp, instance, instance.x))
    # Pyomo's multipliers are slopes of the objective. CasADi's have the other sign, and are scaled.
    per_bound, per_row = (
        -nlp.sign * instance.objective_size / size for size in (instance.x_size, instance.row_size)
    )
    solver = _solver(nlp, settings)
    with silenced(log):
        x, _, _, bound_duals, row_duals, _ = solver(
            instance.x,
            instance.p,
            instance.lower,
            instance.upper,
            instance.row_lower,
            instance.row_upper,
            sum(_given(model, n, nlp.variables) for n in ("ipopt_zL_in", "ipopt_zU_in"))
            / per_bound,
            _given(model, "dual", nlp.rows) / per_row,
        )
    stats = solver.stats()
    status = stats["return_status"]
    if status in ("NonIpopt_Exception_Thrown", "User_Requested_Stop"):
        raise KeyboardInterrupt  # CasADi stops at a Ctrl-C, and then swallows it.
    if status == "Invalid_Option":
        raise _refusal(settings)
    code, message = _ENDINGS.get(status, (_OTHER, status.replace("_", " ")))
    if code == _UNDEFINED and (names := _undefined(nlp, instance, x)):
        message += f", in {listing(names)}"
    if impossible:
        code, message = _INFEASIBLE, impossible
    columns = {
        "Value": np.clip(x, instance.lower, instance.upper) * instance.x_size,
        "ipopt_zL_out": np.minimum(bound_duals, 0) * per_bound + 0.0,
        "ipopt_zU_out": np.maximum(bound_duals, 0) * per_bound + 0.0,
    }
    return Ending(
        code,
        message,
        max(stats.get("iter_count", 0), 0),
        {key: values.tolist() for key, values in columns.items()},
        [
            *zip(nlp.rows, (row_duals * per_row).tolist(), strict=True),
            *((row, 0.0) for row in nlp.constant_rows),
        ],
        _defined(nlp, instance, x),
    )


def _defined(nlp: Nlp, instance: Instance, x: Array) -> list[tuple[Any, float]]:
    values = direct(nlp, "definitions")(x, instance.p)[0].tolist() if nlp.defined else []
    return list(zip(nlp.defined, values, strict=True))


def _limit(seconds: Any) -> float:
    with suppress(TypeError, ValueError):
        if float(seconds) > 0:
            return min(float(seconds), 1e20)
    raise InputError(f"The time limit is {seconds!r}, but it must be positive seconds.")


def _given(model: Any, name: str, components: list[Any]) -> Array:
    """Multipliers to start from."""
    numbers = {id(component): number for component, number in _exported(model, name)}
    return np.array([numbers.get(id(component), 0.0) for component in components], float)


def _impossible(nlp: Nlp, instance: Instance) -> str:
    """What cannot hold, whatever the variables are."""
    for i in np.flatnonzero(instance.lower > instance.upper):
        return f"the lower bound of {nlp.variables[i].name} is above its upper bound"
    for part in nlp.held:
        if part.is_variable_type():
            lower, upper = part.bounds
            excess = max(
                0 if lower is None else lower - part.value,
                0 if upper is None else part.value - upper,
            )
            if excess > 1e-8 * max(1.0, abs(part.value)):
                return f"{part.name} is fixed at {part.value}, outside its bounds"
    # A row such as 0*x >= 1 is constant, but Pyomo evaluates it only if x has a value.
    unset = [variable for variable in nlp.variables if variable.value is None]
    kept = [(variable, variable.value) for variable in (*unset, *nlp.defined)]
    try:
        for variable, value in [*zip(unset, repeat(1.0)), *_defined(nlp, instance, instance.x)]:
            variable.set_value(value, skip_validation=True)
        return next((f"{row.name} cannot hold" for row in nlp.constant_rows if not _holds(row)), "")
    finally:
        for variable, before in kept:
            variable.set_value(before, skip_validation=True)


def _holds(row: Any) -> bool:
    try:
        body = row.body() if callable(row.body) else row.body
        margin = 1e-8 * max(1.0, abs(body))
        return bool(
            (row.lb is None or body >= row.lb - margin)
            and (row.ub is None or body <= row.ub + margin)
        )
    except (ArithmeticError, TypeError, ValueError):
        return False


def _undefined(nlp: Nlp, instance: Instance, x: Array) -> list[str]:
    """The rows and the objective whose values or slopes are not finite."""
    jacobian = direct(nlp, "jacobian")
    values, slopes = jacobian(x, instance.p)
    rows = {*np.flatnonzero(~np.isfinite(values)), *jacobian.entries[0][~np.isfinite(slopes)]}
    names = [nlp.rows[i].name for i in sorted(rows)]
    if not np.isfinite(np.concatenate(direct(nlp, "gradient")(x, instance.p))).all():
        names.insert(0, nlp.objective.name)  # type: ignore[union-attr]
    return names


def _typed(options: Mapping[str, Any]) -> dict[str, Any]:
    """The executable gets every option as text, so "1e-6" and 1e-6 are the same to it."""
    given = {key.removeprefix("OF_"): value for key, value in options.items()}
    given |= _from_file(given.pop("option_file_name", None))
    typed = {
        _ALIASES.get(name, name): _number_or_text(name, value)
        for name, value in given.items()
        if name not in _OF_THE_EXECUTABLE
    }
    if typed.get("nlp_scaling_method") == "user-scaling":
        typed["nlp_scaling_method"] = "none"  # The factors are in the problem already.
    return typed


def _from_file(name: Any) -> dict[str, str]:
    """The options in the named file, or in `ipopt.opt` if there is one."""
    file = Path("ipopt.opt" if name is None else name)
    if not (name or file.is_file()):
        return {}
    try:
        words = shlex.split(file.read_text(errors="replace").replace("\\", "/"), comments=True)
        return dict(zip(words[::2], words[1::2], strict=True))
    except OSError as error:
        raise InputError(f"Cannot read the option file {file}: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"Each line of {file} must have an option and its value.") from None


def _number_or_text(name: str, value: Any) -> Any:
    if isinstance(value, bool):
        return value
    text = str(value).strip()
    if "file" not in name or name == "file_print_level":
        with suppress(ValueError):
            number = float(re.sub(r"(?<=[\d.])[dD]", "e", text))
            return int(number) if number.is_integer() and abs(number) < 2**31 else number
    return text


def _solver(nlp: Nlp, settings: Mapping[str, Any]) -> Direct:
    """The last solver, if it has these settings."""
    key, solver = nlp.solvers.pop("plugin", (None, None))
    if key != settings:
        for name, value in settings.items():  # CasADi would cut off the fraction.
            if _COUNTS.search(name) and isinstance(value, float):
                raise InputError(f"IPOPT refused the option {name} = {value!r}: it takes a count.")
        try:
            solver = casadi_solver(nlp, "ipopt", {**_DEFAULTS, **settings})
        except (InputError, NotImplementedError):
            raise _refusal(settings) from None
    if "output_file" not in settings:  # IPOPT opens and closes that file with the solver.
        nlp.solvers["plugin"] = settings, solver
    return solver


def _refusal(settings: Mapping[str, Any]) -> InputError:
    """IPOPT's errors do not say which option is at fault, so each is tried alone."""
    for key, value in settings.items():
        if not works_with({key: value}):
            return InputError(f"IPOPT refused the option {key} = {value!r}.")
    together = listing(f"{key} = {value!r}" for key, value in settings.items())
    return InputError(f"IPOPT refused these options together: {together}.")


def _trial(options: Mapping[str, Any], log: TextIO | None = None) -> str:
    """How IPOPT ends on the smallest of problems."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.objective = pyo.Objective(expr=model.x**2)
    with ONE_AT_A_TIME:
        nlp = Nlp(model)
        solver = casadi_solver(nlp, "ipopt", {**_DEFAULTS, **options})
        with silenced(log):
            solver(1.0, nlp.instance([]).p, -np.inf, np.inf, 0, 0, 0, 0)
        return str(solver.stats()["return_status"])


def works_with(options: Mapping[str, Any]) -> bool:
    try:
        return _trial(options) != "Invalid_Option"
    except (InputError, NotImplementedError):
        return False


@cache
def version() -> tuple[int, ...]:
    """CasADi does not say which IPOPT it has, but IPOPT's log does."""
    log = io.StringIO()
    _trial({"print_level": 5}, log)
    found = re.search(r"Ipopt version (\d+)\.(\d+)\.(\d+)", log.getvalue())
    return tuple(map(int, found.groups())) if found else (3, 14, 0)
