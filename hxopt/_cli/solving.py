"""Commands that give one design: `rate` and `solve`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

from hxopt._cli import options as shared
from hxopt._cli.output import Output

if TYPE_CHECKING:
    from formulations.problems.problem import Problem


@click.command()
@shared.takes_case
@shared.gives("plot", "report", "datasheet")
def rate(problem: Problem, output: Output) -> None:
    """Evaluate one design: the default one, as changed by --set."""
    from solvers.findings import answered
    from solvers.verdict.rating import rate

    output.check_problem(problem)
    shared.note_unused_design(problem)
    result = rate(problem)
    output.deliver(result, done=answered(result))


@click.command()
@shared.takes_case
@shared.solver_option
@shared.seed_option
@shared.time_option
@shared.options_option
@click.option(
    "--starts",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Solve from N starts, and list the optima.",
)
@click.option(
    "--keep",
    type=click.IntRange(1),
    default=1,
    metavar="K",
    help="Give the best K designs of a catalogue.",
)
@click.option(
    "--log",
    metavar="FILE",
    help="Add the solvers' own logs to this .log or .txt file, or with - to standard error.",
)
@shared.study_options
@shared.gives("plot", "report", "datasheet")
def solve(problem: Problem, output: Output, log: str | None, **settings: Any) -> None:
    """Optimise the first objective."""
    from solvers.optimise import solve

    output.check_problem(problem)
    result = shared.run(solve, problem, log=sys.stderr if log == "-" else log, **settings)
    output.deliver(result, done=result.feasible)
