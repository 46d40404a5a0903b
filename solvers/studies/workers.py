"""Where the runs of a study are done: a pool of local processes, or a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from formulations.problems.problem import Problem
from hxmodels.errors import InputError
from solvers.clock import Clock
from solvers.methods.run_state import SolverMissingError
from solvers.studies.folders.layout import Record, StudyFolder

Parcel = tuple[str, bytes]
"""A problem's pickle, after a digest of it."""

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 5.0
_KILLED = "The process that ran this died each time that it was tried."
_CUT_OFF = "The connection to the scheduler was lost before this run finished."
_KEPT_PROBLEMS = 4

_problems: dict[str, Problem] = {}
"""The problems that this worker has unpacked, so that each is compiled once."""


@dataclass(frozen=True)
class Job:
    key: str
    task: Callable[..., dict[str, Any]]
    arguments: dict[str, Any]


def perform(problem: Problem, job: Job, clock: Clock, folder: StudyFolder | None) -> Record:
    """Do one run. A failure is its result. A run that the study's clock cut short is not kept."""
    record: Record = {"arguments": job.arguments}
    try:
        record["value"] = job.task(problem, clock, **job.arguments)
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        record["error"] = f"{kind}{error}"
        record["again"] = isinstance(error, SolverMissingError)  # It may be installed by next time.
    record["again"] = record.get("again") or bool(clock.stopped)
    _keep(job.key, record, folder)
    return record


def _keep(key: str, record: Record, folder: StudyFolder | None) -> None:
    if folder and not record.get("again"):
        folder.write(key, record)


def _unpack(parcel: Parcel) -> Problem:
    digest, pickled = parcel
    if digest not in _problems:
        if len(_problems) >= _KEPT_PROBLEMS:
            del _problems[next(iter(_problems))]
        _problems[digest] = pickle.loads(pickled)
    return _problems[digest]


def _clock_until(seconds: float, within: Clock | None = None) -> Clock:
    return Clock(None if seconds == float("inf") else max(seconds, 1e-3), within)


class _Driver(Clock):
    """In a local worker, the driver's Ctrl-C. The flag has no lock for a dying worker to hold."""

    flag: Any = None

    @property
    def interrupted(self) -> bool:
        return bool(self.flag.value)


def _start_local(parcel: Parcel, interrupted: Any) -> None:
    _problems.clear()
    _unpack(parcel)
    _Driver.flag = interrupted
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The driver decides what Ctrl-C means.

    def watch_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch_parent, daemon=True).start()


def _run_local(job: Job, seconds: float, folder: StudyFolder | None) -> Record:
    (problem,) = _problems.values()
    clock = _clock_until(seconds, _Driver())
    return {} if clock.interrupted else perform(problem, job, clock, folder)


class LocalPool:
    """Each worker writes its own runs to the folder, so none is lost if the driver dies."""

    def __init__(self, workers: int, parcel: Parcel, folder: StudyFolder | None) -> None:
        self._workers, self._parcel, self._folder = workers, parcel, folder
        self._pool: futures.ProcessPoolExecutor | None = None
        self._interrupted = multiprocessing.RawValue("b", 0)

    def _executor(self) -> futures.ProcessPoolExecutor:
        if self._pool is None:
            # Forked workers start with the libraries loaded. Forking is safe only on Linux.
            import_module("solvers.methods.gradient.descent")
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
            self._pool = futures.ProcessPoolExecutor(
                self._workers, context, _start_local, (self._parcel, self._interrupted)
            )
        return self._pool

    def run(self, jobs: list[Job], clock: Clock) -> Iterator[tuple[str, Record]]:
        waiting = deque(jobs)
        while waiting and not clock.stopped:
            lost = yield from self._drain(waiting, 3 * self._workers, clock)
            # A worker died. Each run that was under way is tried alone, to find the one to blame.
            for job in lost:
                if self._folder and (record := self._folder.read(job.key)):
                    yield job.key, record
                elif (yield from self._drain(deque([job]), 1, clock)):
                    yield job.key, {"arguments": job.arguments, "error": _KILLED}

    def _drain(self, waiting: deque[Job], width: int, clock: Clock) -> Any:
        """Yield finished runs until none waits or a worker dies. Returns the lost runs."""
        running: dict[futures.Future[Record], Job] = {}
        lost: list[Job] = []
        while (running or (waiting and not lost)) and not clock.interrupted:
            try:
                while waiting and len(running) < width and not lost and not clock.stopped:
                    future = self._executor().submit(
                        _run_local, waiting[0], clock.remaining, self._folder
                    )
                    running[future] = waiting.popleft()
            except BrokenProcessPool:
                lost.append(waiting.popleft())
            if not running:
                break
            for future in futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED).done:
                job = running.pop(future)
                try:
                    yield job.key, future.result()
                except BrokenProcessPool:
                    lost.append(job)
        if clock.interrupted:  # The runs under way have a moment to hand over their best designs.
            self._interrupted.value = 1
            for future in futures.wait(running, _GRACE_SECONDS).done:
                if not future.exception():
                    yield running[future].key, future.result()
        if lost or clock.interrupted:
            self.close()
        return lost

    def close(self) -> None:
        if self._pool is not None:
            for process in list((self._pool._processes or {}).values()):
                process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _run_remote(parcel: Parcel, job: Job, seconds: float) -> Record:
    return perform(_unpack(parcel), job, _clock_until(seconds), None)


class Cluster:
    """Workers need hxopt, but not the user's code or files. The driver writes the folder."""

    def __init__(self, address: str, parcel: Parcel, folder: StudyFolder | None) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                'A scheduler needs Dask. Run: pip install "dask[distributed]"'
            ) from error
        self._dask, self._folder = distributed, folder
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
        if not self._client.nthreads():
            print(f"Waiting for a worker to join the scheduler at {address}.", file=sys.stderr)
        # As a task, the parcel is sent once, and the scheduler can make it again if a worker dies.
        self._parcel = self._client.submit(pickle.loads, pickle.dumps(parcel))

    def run(self, jobs: list[Job], clock: Clock) -> Iterator[tuple[str, Record]]:
        submitted = self._client.map(
            _run_remote, [self._parcel] * len(jobs), jobs, seconds=clock.remaining, pure=False
        )
        job_of = dict(zip(submitted, jobs, strict=True))
        finished = self._dask.as_completed(
            submitted, with_results=True, raise_errors=False, loop=self._client.loop
        )
        del submitted
        while job_of and not clock.stopped:
            if not finished.has_ready():
                time.sleep(_POLL_SECONDS / 20)
                continue
            for future, record in finished.next_batch():
                job = job_of.pop(future)
                if future.status != "finished":
                    cause = self._cause(record[1] if isinstance(record, tuple) else record)
                    record = {"arguments": job.arguments, "error": cause, "again": True}
                _keep(job.key, record, self._folder)
                yield job.key, record

    def _cause(self, error: BaseException) -> str:
        if isinstance(error, self._dask.KilledWorker):
            return _KILLED
        return _CUT_OFF if isinstance(error, futures.CancelledError) else repr(error)

    def close(self) -> None:
        self._client.close()
