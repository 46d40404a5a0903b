"""The public names of `hxopt`."""

from formulations.problems.attach import attach
from formulations.problems.periods import multi_period
from formulations.problems.problem import Problem
from formulations.problems.pyomo_import.entry import from_pyomo
from formulations.services.statement import service
from hxmodels.correlations.effectiveness import effectiveness, f_factor, ntu
from hxmodels.errors import InputError
from hxmodels.language import (
    Attachment,
    Model,
    acos,
    amount,
    binary,
    black_box,
    blend,
    choice,
    cos,
    derived,
    each,
    either,
    equation,
    exp,
    floor,
    given,
    implies,
    integer,
    interpolate,
    limit,
    lmtd,
    log,
    maximum,
    minimum,
    number_in,
    param,
    pi,
    sin,
    smooth_max,
    smooth_min,
    sqrt,
    tanh,
    unknown,
    valid,
    var,
)
from hxmodels.language.flowsheet import Component, Flowsheet
from hxmodels.language.units.systems import use_units
from hxopt._datasheet import datasheet
from hxopt._drawings import draw
from hxopt._loading import case
from hxopt._monitor import Monitoring, monitor
from hxopt._report import report
from hxopt._saving import load, save
from solvers.fronts.pareto import pareto
from solvers.methods.dispatch import register_solver
from solvers.methods.guests.search import Search
from solvers.optimise import solve
from solvers.results.benchmark import Benchmark
from solvers.results.comparison import Comparison
from solvers.results.fit import Fit
from solvers.results.front import Front
from solvers.results.monte_carlo import MonteCarlo
from solvers.results.result import Result
from solvers.results.sweep import Sweep
from solvers.studies.compare import compare
from solvers.studies.fit import fit
from solvers.studies.monte_carlo import monte_carlo
from solvers.studies.sweep import sweep
from solvers.verdict.rating import rate

__all__ = [
    "Attachment",
    "Benchmark",
    "Comparison",
    "Component",
    "Fit",
    "Flowsheet",
    "Front",
    "InputError",
    "Model",
    "Monitoring",
    "MonteCarlo",
    "Problem",
    "Result",
    "Search",
    "Sweep",
    "acos",
    "amount",
    "attach",
    "binary",
    "black_box",
    "blend",
    "case",
    "choice",
    "compare",
    "cos",
    "datasheet",
    "derived",
    "draw",
    "each",
    "effectiveness",
    "either",
    "equation",
    "exp",
    "f_factor",
    "fit",
    "floor",
    "from_pyomo",
    "given",
    "implies",
    "integer",
    "interpolate",
    "limit",
    "lmtd",
    "load",
    "log",
    "maximum",
    "minimum",
    "monitor",
    "monte_carlo",
    "multi_period",
    "ntu",
    "number_in",
    "param",
    "pareto",
    "pi",
    "rate",
    "register_solver",
    "report",
    "save",
    "service",
    "sin",
    "smooth_max",
    "smooth_min",
    "solve",
    "sqrt",
    "sweep",
    "tanh",
    "unknown",
    "use_units",
    "valid",
    "var",
]
