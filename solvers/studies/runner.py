"""Many runs on one problem: here, on local processes or on a Dask cluster, kept as they finish."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from formulations.flat.ranges import is_at
from formulations.flat.system import System
from formulations.problems.changes.rivals import check_alone
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, check_count, counted
from solvers.clock import Clock
from solvers.display.progress import Progress
from solvers.files import PathLike
from solvers.methods.guests.guest import Guest
from solvers.results.result import Result
from solvers.studies.folders.layout import Kind, Record
from solvers.studies.workers import Cluster, Job, LocalPool, perform
from solvers.verdict.judge import failure

if TYPE_CHECKING:
    from solvers.studies.folders.resume import OpenFolder


@dataclass(frozen=True)
class Venue:
    """Where a study runs, and where it keeps its runs."""

    workers: int = 1
    scheduler: str | None = None
    folder: PathLike | None = None
    redo: bool = False

    def __post_init__(self) -> None:
        if check_count("workers", self.workers) > 1 and self.scheduler:
            raise InputError(
                "Give workers or a scheduler, not both: a cluster has its own workers."
            )
        if self.redo and self.folder is None:
            raise InputError("redo needs the folder whose runs are to be done again.")

    def admit(self, solver: str | Guest) -> None:
        """Refuse a user's solver that cannot go to the workers."""
        if isinstance(solver, Guest) and (self.workers > 1 or self.scheduler):
            solver.check_portable()


class Study:
    """Runs tasks, and takes those that a folder already has from there.

    A run is known by its task and arguments, and its result depends on nothing else. So the results
    are the same wherever, and in whatever order, the runs are done.
    """

    def __init__(
        self,
        problem: Problem,
        kind: Kind,
        venue: Venue,
        clock: Clock,
        total: int,
        settings: dict[str, Any],
        title: str = "Runs",
    ) -> None:
        """A folder keeps `settings`, for the result that is loaded from it."""
        self._problem, self._kind, self._venue, self.clock = problem, kind, venue, clock
        self._open: OpenFolder | None = None
        if venue.folder is not None:
            from solvers.studies.folders.resume import OpenFolder

            check_alone(system_of(problem), "A study folder")
            self._open = OpenFolder(venue.folder, kind, problem, settings, venue.redo)
        self._folder = self._open.folder if self._open else None
        self.warnings = self._open.warnings if self._open else []
        self._pool: LocalPool | Cluster | None = None
        self._stack = ExitStack()
        self._progress = Progress(title, total)
        self._done = 0

    def __enter__(self) -> Study:
        self._stack.enter_context(self.clock.catching_interrupts())
        self._stack.enter_context(self._progress)
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._stack.close()
        if self._open and error is None and not self.clock.stopped:
            self._open.finish()

    def map(self, arguments: Sequence[Mapping[str, Any]]) -> list[Record]:
        """A record for each run: `{"value": ...}`, `{"error": ...}`, or `{}` if time ran out."""
        keys = [self._kind.key(given) for given in arguments]
        records = self._open.take(arguments) if self._open else {}
        jobs = {
            key: Job(key, self._kind.task, dict(given))
            for key, given in zip(keys, arguments, strict=True)
            if key not in records
        }
        self._done += len(keys) - len(jobs)
        try:
            for key, record in self._perform(list(jobs.values())):
                records[key] = record
                if self._open and record and not record.get("again"):
                    self._open.remember(key, record)
                self._done += 1
                self._progress.update(self._done)
        except ConnectionAbortedError as error:
            if not self._done:
                raise ConnectionAbortedError(f"{error} No run had finished.") from None
            self._cut_short(error)
        return [records.get(key) or {} for key in keys]

    def _cut_short(self, error: ConnectionAbortedError) -> None:
        """End as after Ctrl-C, so that the result has the runs that did finish."""
        self.clock.interrupt()
        resume = ", and the same command resumes from the folder" if self._open else ""
        self.warnings.append(
            f"{error} The result has the {counted(self._done, 'run')} that finished{resume}."
        )

    def _perform(self, jobs: list[Job]) -> Iterator[tuple[str, Record]]:
        venue = self._venue
        if not jobs or self.clock.interrupted:
            return
        if venue.workers == 1 and not venue.scheduler:
            for job in jobs:
                if not self.clock.stopped:
                    yield job.key, perform(self._problem, job, self.clock, self._folder)
            return
        if self._pool is None:
            pickled = pickle.dumps(self._problem)
            parcel = hashlib.sha256(pickled).hexdigest(), pickled
            pool = (
                Cluster(venue.scheduler, parcel, self._folder)
                if venue.scheduler
                else LocalPool(venue.workers, parcel, self._folder)
            )
            self._pool = self._stack.enter_context(closing(pool))
        yield from self._pool.run(jobs, self.clock)


def result_of(record: Record, problem: Problem, solver: str) -> Result:
    """A run's result, or a failed one that says why there is none."""
    if "value" in record:
        return Result.from_dict(record["value"], problem)
    return failure(problem, solver, record.get("error", "The study was stopped before this run."))


def off_the_catalogue(run: Result, system: System) -> bool:
    """Whether a relaxed variable ended between the values that it may take."""
    for node in (system.nodes[name] for name in run.relaxed if name not in run.choices):
        value = node.unit.reported.to_si(run[node.name])
        if node.rows or not is_at(value, node.nearest(value)):
            return True
    return False
