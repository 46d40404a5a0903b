"""Where a command's result goes: to its files first, and then to the terminal."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from hxmodels.errors import InputError
from hxopt._cli.inputs import check_outputs
from hxopt._datasheet import ENDINGS as SHEET_ENDINGS
from hxopt._datasheet import datasheet
from hxopt._report import ENDINGS as REPORT_ENDINGS
from hxopt._report import report
from solvers.display.progress import tell
from solvers.files import PLOT_ENDINGS, check_target

if TYPE_CHECKING:
    from formulations.problems.problem import Problem


def say(pieces: Iterable[str] | str) -> None:
    """Print a line. A reader that has left, as `head` does, is no error."""
    try:
        for piece in [pieces] if isinstance(pieces, str) else pieces:
            click.echo(piece, nl=False)
        click.echo()
    except OSError as error:
        with suppress(OSError, ValueError):  # Else Python fails again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno != errno.EPIPE:
            raise InputError(
                f"Cannot write to standard output: {error.strerror or error}."
            ) from error


@dataclass
class Output:
    """The files are checked before any work is done."""

    as_json: bool = False
    out: str | None = None
    plot: str | None = None
    report: str | None = None
    datasheet: str | None = None

    def __post_init__(self) -> None:
        from hxopt._saving import ENDINGS

        check_outputs()
        if self.out:
            check_target(self.out, ENDINGS)
        if self.plot:
            check_target(self.plot, PLOT_ENDINGS)
        if self.report:
            check_target(self.report, REPORT_ENDINGS)
        if self.datasheet is not None:
            check_target(self.datasheet, SHEET_ENDINGS)

    def check_problem(self, problem: Problem) -> None:
        """Refuse a file that no result of this problem could give."""
        if self.datasheet:
            from hxopt._datasheet.reading import service_of

            service_of(problem)

    def deliver(self, result: Any, done: bool = True) -> None:
        """Write the files, print the result, and exit with 1 unless it is `done`.

        A file that cannot be written keeps nothing else back.
        """
        from hxopt._saving import json_pieces, save

        check_outputs()  # A user's solver has been read since.
        writers: dict[Any, Any] = {
            save: self.out,
            _plot: self.plot if done else None,
            report: self.report,
            datasheet: self.datasheet if done else None,
        }
        steps: list[Callable[[], Any]] = [
            partial(write, result, path) for write, path in writers.items() if path
        ]
        steps.append(lambda: say(json_pieces(result) if self.as_json else map(str, [result])))
        faults = []
        for step in steps:
            try:
                step()
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError(" ".join(faults))
        _check_scheduler(result)
        if self.datasheet and not done:
            _note_no_sheet(result, self.datasheet)
        if not done:
            raise SystemExit(1)


def _note_no_sheet(result: Any, path: str) -> None:
    from hxopt._datasheet.service import why_none

    stale = f" {path} is left as it was." * os.path.exists(path)
    tell(f"Note: there is no data sheet, because {why_none(result)}.{stale}")


def _check_scheduler(result: Any) -> None:
    """A study that lost its scheduler has failed, whatever runs it has to show."""
    if click.get_current_context().params.get("scheduler"):
        from solvers.studies.workers import SCHEDULER_LOST

        for warning in result.warnings:
            if warning.startswith(SCHEDULER_LOST):
                raise ConnectionAbortedError(warning)


def _plot(result: Any, path: str) -> None:
    """One design is drawn as its flowsheet, its tubes or its temperatures, if it has any."""
    from hxopt._drawings import draw, kinds_for
    from solvers.results.result import Result

    kinds = kinds_for(result) if isinstance(result, Result) else []
    if kinds:
        draw(result, "flowsheet" if "flowsheet" in kinds else kinds[0], path)
    else:
        result.plot(path)
