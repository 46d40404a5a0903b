"""Commands that look at cases and logs: `cases`, `new`, `show`, `validate` and `monitor`."""

from __future__ import annotations

from importlib.resources import files
from typing import TYPE_CHECKING

import click

from cases import CASES
from hxmodels.errors import InputError
from hxopt._cli.options import gives, json_option, takes_case
from hxopt._cli.output import Output, say
from solvers.files import check_target, to_json, write_text

if TYPE_CHECKING:
    from formulations.problems.problem import Problem


@click.command()
@json_option
def cases(as_json: bool) -> None:
    """List the built-in cases."""
    if as_json:
        listed = [{"name": name, "description": about} for name, (_, about) in CASES.items()]
        say(to_json({"format": 1, "cases": listed}))
        return
    for name, (_, about) in CASES.items():
        say(f"{name:{max(map(len, CASES))}}  {about}")


@click.command()
@click.argument("file", default="case.toml")
@click.option("--service", is_flag=True, help="Two streams in need of a unit: usual for .toml.")
@click.option("--general", is_flag=True, help="A case with its own equations: usual for .py.")
def new(file: str, service: bool, general: bool) -> None:
    """Write a commented starter case. FILE ends in .toml or .py."""
    if service and general:
        raise InputError("Give --service or --general, not both.")
    target = check_target(file, (".toml", ".py"))
    if target.exists():
        raise InputError(f"{target} exists already. Choose another name.")
    ending = target.suffix.lower()
    is_service = service or (ending == ".toml" and not general)
    starter = files("hxopt") / "_starters" / f"{'service' if is_service else 'general'}{ending}.txt"
    write_text(target, starter.read_text(encoding="utf-8"))
    say(f"Wrote {target}. Next: hxopt solve {target}" + " --datasheet sheet.html" * is_service)


@click.command()
@takes_case
@click.option("--latex", is_flag=True, help="Print the equations as LaTeX.")
@json_option
def show(problem: Problem, latex: bool, as_json: bool) -> None:
    """Print a case's variables, constraints and equations."""
    from formulations.compilers.text.listing import as_data
    from formulations.problems.problem import rivals_of, system_of
    from hxmodels.language.units.systems import use_units

    if as_json:
        with use_units(None):
            typeset = {"latex": problem.to_latex()} if latex else {}
        types = {k: as_data(system_of(rival)) for k, rival in rivals_of(problem).items()}
        each = {"types": types} if types else {}
        say(to_json({"format": 1, **as_data(system_of(problem)), **each, **typeset}))
    else:
        say(problem.to_latex() if latex else str(problem))


@click.command()
@click.argument("names", nargs=-1, metavar="[CASE]...")
@gives()
def validate(names: tuple[str, ...], output: Output) -> None:
    """Compute published figures afresh, and explain the deviations."""
    from hxopt._validation import validate

    output.deliver(validate(names))


@click.command()
@click.argument("log")
@click.option(
    "--rig", required=True, metavar="RIG.toml", help="Which columns are which, and the areas."
)
@gives("plot", "report")
def monitor(log: str, rig: str, output: Output) -> None:
    """Find heat-transfer coefficients and fouling from a plant log: CSV, TSV or xlsx."""
    from hxopt._monitor import monitor

    output.deliver(monitor(log, rig))
