"""The `hxopt` command. Commands import what they use, so that `--help` is instant."""

from __future__ import annotations

import errno
import gc
import io
import os
import sys
import warnings

import click

from hxmodels.errors import InputError
from hxopt._cli import inspecting, solving, studies
from hxopt._cli.options import units_option
from hxopt._version import __version__
from solvers.display.progress import tell


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            tell(f"Error: {error}")
            ctx.exit(2)
        except ConnectionAbortedError as error:  # A study's scheduler is gone.
            tell(f"Error: {error}")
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
    if (
        sys.getfilesystemencoding() == "ascii"
        and "utf8" not in sys._xoptions
        and not "".join(sys.argv).isascii()
    ):
        # In the C locale, names and units beyond ASCII arrive as bytes that no file can hold.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    gc.set_threshold(50_000)  # Else imports and building spend a second in the collector.
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A legacy console lacks some of the symbols.
    try:
        command(prog_name="hxopt")
    except OSError as error:  # The help, on a full disk.
        if error.errno != errno.ENOSPC:
            raise
        tell(f"Error: {error.strerror}.")
        os._exit(2)
