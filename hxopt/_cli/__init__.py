"""The `hxopt` command. Commands import what they use, so that `--help` is instant."""

from __future__ import annotations

import io
import sys

import click

from hxmodels.errors import InputError
from hxopt._cli import inspecting, solving, studies
from hxopt._cli.options import units_option
from hxopt._version import __version__


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)
        except ConnectionAbortedError as error:  # A study's scheduler is gone.
            click.echo(f"Error: {error}", err=True)
            ctx.exit(1)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hxopt")
def command() -> None:
    """Optimise heat exchangers.

    CASE is a built-in name, a .toml case file, or a .py file that defines `problem`. The exit
    status is 0 when done, 1 with no feasible design or a failed solver, and 2 for bad input.
    """


for _command in (
    inspecting.cases,
    inspecting.new,
    inspecting.show,
    solving.rate,
    solving.solve,
    studies.pareto,
    studies.compare,
    studies.sweep,
    studies.monte_carlo,
    inspecting.monitor,
    inspecting.validate,
):
    command.add_command(units_option(_command))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A legacy console lacks some of the symbols.
    command(prog_name="hxopt")
