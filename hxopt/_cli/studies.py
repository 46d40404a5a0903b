"""Commands that solve many times: `pareto`, `compare`, `sweep` and `monte-carlo`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from hxopt._cli import options as shared
from hxopt._cli.output import Output
from solvers.files import check_target

if TYPE_CHECKING:
    from formulations.problems.problem import Problem


def _count(name: str, default: int, about: str) -> Any:
    return click.option(
        name, type=click.IntRange(1), default=default, show_default=True, metavar="N", help=about
    )


@click.command()
@shared.takes_case
@click.option(
    "--method",
    default="epsilon",
    show_default=True,
    help="epsilon, nsga2, nsga3, enumerate, or a pymoo algorithm as FILE.py:NAME.",
)
@_count("--points", 20, "Points to place, for epsilon.")
@_count("--population", 50, "Designs in a generation, for nsga2 and nsga3.")
@_count("--generations", 100, "Generations, for nsga2 and nsga3.")
@click.option("--relax", is_flag=True, help="Treat whole numbers as real ones.")
@shared.seed_option
@shared.time_option
@shared.study_options
@shared.gives("plot", "report")
def pareto(problem: Problem, output: Output, **settings: Any) -> None:
    """Find the trade-off between the objectives."""
    from solvers.fronts.pareto import pareto

    front = shared.run(pareto, problem, **settings)
    output.deliver(front, done=bool(front.points))


@click.command()
@shared.takes_cases
@click.option(
    "--solvers",
    default="ipopt,sqp,ga,de",
    show_default=True,
    metavar="A,B,C",
    help="The solvers, named as for `solve`.",
)
@_count("--seeds", 1, "Seeds for each solver that uses chance.")
@shared.seed_option
@shared.time_option
@click.option("--evaluations", type=click.IntRange(1), metavar="N", help="The budget of each run.")
@click.option(
    "--best", multiple=True, metavar='"CASE=VALUE"', help="The best known objective of a case."
)
@click.option(
    "--tolerance",
    type=float,
    metavar="SHARE",
    help="How far from the best objective a success may be; 0.001 if not given.",
)
@click.option(
    "--summary", metavar="FILE", help="Save success rates and medians as .csv, .xlsx or .tex."
)
@shared.study_options
@shared.gives("plot", "report")
def compare(
    problem: Any, output: Output, best: tuple[str, ...], summary: str | None, **settings: Any
) -> None:
    """Run several solvers on one problem or more. The CASE `all` stands for the built-in ones.

    The budgets are for each run. Several cases, or any of --evaluations, --best, --tolerance and
    --summary, give success rates, and --plot then draws the performance profile.
    """
    from hxopt._saving import ENDINGS, save
    from solvers.studies.compare import compare

    if summary:
        check_target(summary, ENDINGS[1:])
        problem = problem if isinstance(problem, list) else [problem]
    known = dict(shared.assignment(text, "--best", "cgam=0.362 USD/s") for text in best)
    comparison = shared.run(compare, problem, best=known, **settings)
    if summary:
        save(comparison.summary(), summary)
    output.deliver(comparison, done=any(run.feasible for run in comparison.runs))


@click.command()
@shared.takes_case
@click.option(
    "--grid",
    multiple=True,
    metavar='"NAME=VALUES"',
    help='Values to combine: "L=4 m, 5 m, 6 m", or seven even steps: "L=4 m..7 m:7".',
)
@click.option("--table", metavar="FILE", help="A CSV, TSV or xlsx file with a row for each run.")
@shared.solver_option
@shared.seed_option
@shared.time_option
@shared.options_option
@shared.study_options
@shared.gives("plot", "report")
def sweep(
    problem: Problem, output: Output, grid: tuple[str, ...], table: str | None, **settings: Any
) -> None:
    """Solve again over a grid or a table of values. The time limit is for each run.

    With --solver rate, each design is only evaluated.
    """
    from hxopt._files.tables import read_table
    from solvers.findings import answered
    from solvers.studies.sweep import sweep

    axes = dict(shared.assignment(text, "--grid", "L=4 m..7 m:7") for text in grid)
    notes: list[str] = []
    rows = read_table(table, problem, notes) if table else None
    result = shared.run(sweep, problem, axes or None, rows, **settings)
    result.warnings = [*notes, *result.warnings]
    output.deliver(result, done=any(answered(run) for run in result.runs))


@click.command("monte-carlo")
@shared.takes_case
@click.option(
    "--uncertain",
    multiple=True,
    required=True,
    metavar='"NAME=LAW"',
    help="normal(mean, sd), lognormal(median, factor), uniform(low, high) "
    "or triangular(low, mode, high).",
)
@_count("--samples", 10_000, "How many samples to draw.")
@click.option("--solver", help="Test this solver's optimum, and not the default design.")
@shared.seed_option
@shared.study_options
@shared.gives()
def monte_carlo(
    problem: Problem,
    output: Output,
    uncertain: tuple[str, ...],
    solver: str | None,
    **settings: Any,
) -> None:
    """Find the chance that each constraint holds when parameters are uncertain."""
    from solvers.optimise import solve
    from solvers.studies.monte_carlo import monte_carlo

    laws = dict(shared.assignment(text, "--uncertain", "L=normal(5 m, 2 mm)") for text in uncertain)
    if solver:
        best = shared.run(solve, problem, solver=solver, seed=settings["seed"])
        if not best.feasible:
            output.deliver(best, done=False)
        problem = problem.modify(set=best.design)
    shared.note_unused_design(problem)
    output.deliver(monte_carlo(problem, laws, **settings))
