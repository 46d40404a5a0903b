"""Commands that solve many times: `pareto`, `compare`, `sweep` and `montecarlo`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from hxopt._cli import options as shared
from hxopt._cli.options import Output

if TYPE_CHECKING:
    from formulations.problem import Problem


def _count(name: str, default: int, about: str) -> Any:
    return click.option(
        name, type=click.IntRange(1), default=default, show_default=True, metavar="N", help=about
    )


@click.command()
@shared.takes_case
@click.option(
    "--method", default="epsilon", show_default=True, help="epsilon, nsga2, nsga3 or enumerate."
)
@_count("--points", 20, "Points to place, for epsilon.")
@_count("--population", 50, "Designs in a generation, for nsga2 and nsga3.")
@_count("--generations", 100, "Generations, for nsga2 and nsga3.")
@click.option("--relax", is_flag=True, help="Treat whole numbers as real ones.")
@shared.seed_option
@shared.time_option
@shared.study_options
@shared.gives("plot")
def pareto(problem: Problem, output: Output, **settings: Any) -> None:
    """Find the trade-off between the objectives."""
    from solvers.pareto import pareto

    front = pareto(problem, **settings)
    output.deliver(front, done=bool(front.points))


@click.command()
@shared.takes_case
@click.option(
    "--solvers", default="ipopt,sqp,ga,de", show_default=True, metavar="A,B,C", help="The solvers."
)
@_count("--seeds", 1, "Seeds for each solver that uses chance.")
@shared.seed_option
@shared.time_option
@shared.study_options
@shared.gives("plot")
def compare(problem: Problem, output: Output, **settings: Any) -> None:
    """Run several solvers on one problem. The time limit is for each run."""
    from solvers.compare import compare

    comparison = compare(problem, **settings)
    output.deliver(comparison, done=comparison.best is not None)
