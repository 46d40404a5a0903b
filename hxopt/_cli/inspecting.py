"""Commands that look at cases and logs: `cases`, `show`, `validate` and `monitor`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import click

from cases import CASES
from hxopt._cli.options import Output, gives, json_option, takes_case

if TYPE_CHECKING:
    from formulations.problem import Problem


@click.command()
@json_option
def cases(as_json: bool) -> None:
    """List the built-in cases."""
    if as_json:
        listed = [{"name": name, "description": about} for name, (_, about) in CASES.items()]
        click.echo(json.dumps({"format": 1, "cases": listed}))
        return
    for name, (_, about) in CASES.items():
        click.echo(f"{name:{max(map(len, CASES))}}  {about}")


@click.command()
@takes_case
@click.option("--latex", is_flag=True, help="Print the equations as LaTeX.")
@json_option
def show(problem: Problem, latex: bool, as_json: bool) -> None:
    """Print a case's variables, constraints and equations."""
    from formulations.listing import as_data
    from formulations.problem import system_of
    from solvers.files import to_json

    if as_json:
        typeset = {"latex": problem.to_latex()} if latex else {}
        click.echo(to_json({"format": 1, **as_data(system_of(problem)), **typeset}))
    else:
        click.echo(problem.to_latex() if latex else str(problem))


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
@gives("plot")
def monitor(log: str, rig: str, output: Output) -> None:
    """Find heat-transfer coefficients and fouling from a plant log: CSV, TSV or xlsx."""
    from hxopt._monitor import monitor

    output.deliver(monitor(log, rig))
