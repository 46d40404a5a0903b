"""The options that commands share: changing a case, and delivering a result."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import reduce, wraps
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from hxmodels.errors import InputError, excerpt
from hxopt._cli.inputs import noting_reads
from hxopt._cli.output import Output
from hxopt._cli.own_solvers import typed_solver
from solvers.display.progress import tell

if TYPE_CHECKING:
    from formulations.problems.problem import Problem

Command = Callable[..., Any]


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda function: reduce(lambda f, decorate: decorate(f), reversed(decorators), function)


def assignment(text: str, option: str, example: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not (sign and name.strip() and value.strip()):
        raise InputError(f'{option} got "{excerpt(text)}". Write it like {option} "{example}".')
    return name.strip(), value.strip()


def interval(text: str) -> tuple[str | None, str | None]:
    """The two ends of `1 m..8 m` or `1..8 m`. A side may be left open."""
    lower, dots, upper = text.partition("..")
    if not dots or upper.startswith("."):
        raise InputError(f"'{excerpt(text)}' is not a range. Write it like 1 m..8 m.")
    shared = re.fullmatch(r"\s*[-+]?[\d.]+\s+([^\W\d].*|°.*)", upper)
    if shared and re.fullmatch(r"\s*[-+]?[\d.]+\s*", lower):
        lower = f"{lower} {shared[1]}"
    return lower.strip() or None, upper.strip() or None


_changes = together(
    click.option(
        "--set",
        "values",
        multiple=True,
        metavar='"NAME=VALUE"',
        help="Set a parameter, or fix a variable.",
    ),
    click.option(
        "--bounds",
        multiple=True,
        metavar='"NAME=LOW..HIGH"',
        help="Vary a quantity over this range.",
    ),
    click.option(
        "--subject-to",
        multiple=True,
        metavar="RELATION",
        help='Add a constraint: "dP_shell <= 6[kPa]".',
    ),
    click.option(
        "--drop", multiple=True, metavar="NAME", help="Leave out a constraint, or a block of them."
    ),
)


def _changed(case: str, values: Any, bounds: Any, subject_to: Any, drop: Any) -> Problem:
    from hxopt._loading import case as load

    ranges = (assignment(text, "--bounds", "L=1 m..8 m") for text in bounds)
    with noting_reads():
        problem = load(case)
    return problem.modify(
        vary={name: interval(text) for name, text in ranges},
        set=dict(assignment(text, "--set", "d_o=40 mm") for text in values),
        subject_to=list(subject_to),
        drop=drop,
    )


def takes_case(function: Command) -> Command:
    """Give a command `problem`: the CASE as changed by --set, --bounds, --subject-to and --drop."""

    @click.argument("case")
    @_changes
    @wraps(function)
    def command(
        case: str, values: Any, bounds: Any, subject_to: Any, drop: Any, **rest: Any
    ) -> Any:
        return function(_changed(case, values, bounds, subject_to, drop), **rest)

    return command


def takes_cases(function: Command) -> Command:
    """As `takes_case`, but with a list for several CASEs. `all` stands for the built-in ones."""

    @click.argument("case", nargs=-1, required=True)
    @_changes
    @wraps(function)
    def command(
        case: tuple[str, ...], values: Any, bounds: Any, subject_to: Any, drop: Any, **rest: Any
    ) -> Any:
        from cases import CASES

        if len(case) == 1 and case != ("all",):
            return function(_changed(case[0], values, bounds, subject_to, drop), **rest)
        problems = []
        for name in dict.fromkeys(
            k for given in case for k in (CASES if given == "all" else [given])
        ):
            try:
                problems.append(_changed(name, values, bounds, subject_to, drop))
            except InputError as error:
                raise InputError(f"{name}: " * (name not in str(error)) + str(error)) from error
        return function(problems, **rest)

    return command


def run(function: Command, *args: Any, **settings: Any) -> Any:
    """Call the library with the options that were typed, so that it can tell them from defaults.

    What a user's solver prints goes to standard error, since standard output is kept for results.
    """
    source = click.get_current_context().get_parameter_source
    typed = {k: v for k, v in settings.items() if source(k) != ParameterSource.DEFAULT}
    with redirect_stdout(sys.stderr):
        typed |= {key: typed_solver(typed[key]) for key in typed.keys() & {"solver", "method"}}
        if "solvers" in typed:
            typed["solvers"] = [*map(typed_solver, dict.fromkeys(typed["solvers"].split(",")))]
        return function(*args, **typed)


def note_unused_design(problem: Problem) -> None:
    """A saved result stands for its problem, so say how to get its design as well."""
    from formulations.problems.problem import system_of
    from hxopt._saving import load

    case, system = click.get_current_context().params["case"], system_of(problem)
    saved = getattr(load(case), "design", {}) if case.lower().endswith(".json") else {}
    free = [node.name for node in system.variables if node.name in saved]
    if flags := [f'--set "{system.names.short(name)}={saved[name]}"' for name in free]:
        note = f"Note: this takes the default design. For the saved one, add: {' '.join(flags)}"
        tell(note)


def _use_units(context: click.Context, _: click.Parameter, system: str | None) -> None:
    if system:
        from hxmodels.language.units.systems import use_units

        context.with_resource(use_units(system))


units_option = click.option(
    "--units",
    type=click.Choice(["si", "us"], case_sensitive=False),
    expose_value=False,
    callback=_use_units,
    help="Units for all that people read. JSON stays SI.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
_OUTPUTS = {
    "report": click.option(
        "--report", metavar="FILE.html", help="Write a report: one file that works offline."
    ),
    "datasheet": click.option(
        "--datasheet", metavar="FILE", help="Write a service's data sheet as .html or .xlsx."
    ),
    "plot": click.option("--plot", metavar="FILE", help="Draw it as .png, .svg or .pdf."),
    "as_json": json_option,
    "out": click.option(
        "--out", metavar="FILE", help="Save the result as .json, .csv, .xlsx or .tex."
    ),
}


def gives(*extra: str) -> Callable[[Command], Command]:
    """Give a command `output`, with --json, --out and the extra options."""
    keys = ("as_json", "out", *extra)

    def decorate(function: Command) -> Command:
        @together(*(_OUTPUTS[key] for key in keys))
        @wraps(function)
        def command(*args: Any, **rest: Any) -> Any:
            output = Output(**{key: rest.pop(key) for key in keys})
            return function(*args, output=output, **rest)

        return command

    return decorate


def _options(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    def typed(text: str) -> Any:
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
        return text

    pairs = (assignment(text, "--option", "max_iter=100") for text in texts)
    return {name: typed(value) for name, value in pairs}


solver_option = click.option(
    "--solver",
    default="auto",
    show_default=True,
    help="auto, ipopt, cyipopt, sqp, bonmin, ga, de, enumerate, global, pyomo:NAME, "
    "or your own as FILE.py:NAME.",
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="Seed of all that is random.",
)
time_option = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop then, with the best so far."
)
options_option = click.option(
    "--option",
    "options",
    multiple=True,
    callback=_options,
    metavar="NAME=VALUE",
    help="Pass an option to the solver.",
)
study_options = together(
    click.option(
        "--workers",
        type=click.IntRange(1),
        default=1,
        metavar="N",
        help="Run on N local processes.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
    click.option(
        "--folder", metavar="DIR", help="Keep each run in this folder, and resume from it."
    ),
    click.option(
        "--redo",
        is_flag=True,
        help="If the formulas have changed, do the folder's runs again beside the old ones.",
    ),
)
