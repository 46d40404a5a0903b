"""Many runs on one problem: here, on local processes or on a Dask cluster, kept as they finish."""

from __future__ import annotations

import hashlib
import json
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, check_count
from solvers.clock import Clock
from solvers.display.progress import Progress
from solvers.files import PathLike
from solvers.results.result import Result
from solvers.studies.folder import StudyFolder
from solvers.studies.workers import Cluster, Job, LocalPool, Record, perform
from solvers.verdict.judge import failure

Task = Callable[..., dict[str, Any]]
"""A module-level function from the problem, a clock and plain arguments to plain data."""


@dataclass(frozen=True)
class Venue:
    """Where a study runs, and where it keeps its runs."""

    workers: int = 1
    scheduler: str | None = None
    folder: PathLike | None = None

    def __post_init__(self) -> None:
        if check_count("workers", self.workers) > 1 and self.scheduler:
            raise InputError(
                "Give workers or a scheduler, not both: a cluster has its own workers."
            )


class Study:
    """Runs tasks, and takes those that a folder already has from there.

    A run is known by its task and arguments, and its result depends on nothing else. So the results
    are the same wherever, and in whatever order, the runs are done.
    """

    def __init__(self, problem: Problem, kind: str, venue: Venue, clock: Clock, total: int) -> None:
        self._problem, self._venue, self.clock = problem, venue, clock
        self._folder = None
        if venue.folder is not None:
            self._folder = StudyFolder(venue.folder, kind, system_of(problem))
        self._pool: LocalPool | Cluster | None = None
        self._stack = ExitStack()
        self._progress = Progress("Runs", total)
        self._done = 0

    def __enter__(self) -> Study:
        self._stack.enter_context(self.clock.catching_interrupts())
        self._stack.enter_context(self._progress)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def map(self, task: Task, arguments: Sequence[Mapping[str, Any]]) -> list[Record]:
        """A record for each run: `{"value": ...}`, `{"error": ...}`, or `{}` if time ran out."""
        keys = [_key(task, given) for given in arguments]
        records = {key: self._folder.read(key) for key in keys} if self._folder else {}
        jobs = {
            key: Job(key, task, dict(given))
            for key, given in zip(keys, arguments, strict=True)
            if not records.get(key)
        }
        self._done += len(keys) - len(jobs)
        for key, record in self._perform(list(jobs.values())):
            records[key] = record
            self._done += 1
            self._progress.update(self._done)
        return [records.get(key) or {} for key in keys]

    def _perform(self, jobs: list[Job]) -> Iterator[tuple[str, Record]]:
        venue = self._venue
        if not jobs:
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


def _key(task: Task, arguments: Mapping[str, Any]) -> str:
    text = json.dumps([task.__name__, arguments], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def result_of(record: Record, problem: Problem, solver: str) -> Result:
    """A run's result, or a failed one that says why there is none."""
    if "value" in record:
        return Result.from_dict(record["value"], problem)
    return failure(problem, solver, record.get("error", "The study was stopped before this run."))
