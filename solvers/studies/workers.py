"""Where the runs of a study are done: a pool of local processes, or a Dask cluster."""

from __future__ import annotations

import asyncio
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
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from formulations.compilers.native import ONE_AT_A_TIME
from formulations.problems.problem import Problem
from hxmodels.errors import InputError
from solvers.clock import Clock
from solvers.display.progress import tell
from solvers.methods.gradient import descent  # noqa: F401  No run's time limit is to pay for it.
from solvers.methods.run_state import SolverMissingError
from solvers.methods.silence import unlogged
from solvers.studies.folders.layout import Record, StudyFolder

Parcel = tuple[str, bytes]
"""A problem's pickle, after a digest of it."""

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 5.0
_KILLED = "The process that ran this died each time that it was tried."
_KEPT_PROBLEMS = 4
_ASK_SECONDS = 2.0
_ANSWER_SECONDS = 60.0

SCHEDULER_LOST = "The connection to the scheduler was lost"
"""How the message starts when a study is cut short by that."""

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
                    # The first run forks the workers. No other thread may enter a solver just then.
                    with nullcontext() if self._pool else ONE_AT_A_TIME:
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
        self._address, self._parcel, self._asked = address, parcel, time.monotonic()
        self._sent: Any = None
        self._answer: futures.Future[Any] | None = None
        # A lost scheduler makes each waiting task complain. The client has a thread to itself.
        self._loop = self._client.loop.asyncio_loop
        self._loop.set_exception_handler(lambda *_: None)
        self._quiet = ExitStack()
        self._quiet.enter_context(unlogged("distributed", self._client.sync(_this_thread)))

    def run(self, jobs: list[Job], clock: Clock) -> Iterator[tuple[str, Record]]:
        """Raises `ConnectionAbortedError` if the scheduler is lost, after the runs that came."""
        try:
            job_of = dict(zip(self._submit(jobs, clock), jobs, strict=True))
        except Exception as error:  # Dask has several kinds for a client that is cut off.
            if isinstance(error, OSError) or self._is_cut_off():
                raise self._lost() from error
            raise
        finished = self._dask.as_completed(
            list(job_of), with_results=True, raise_errors=False, loop=self._client.loop
        )
        cancelled = False
        while job_of and not clock.stopped:
            if not finished.has_ready():
                if cancelled or self._is_cut_off():
                    break
                time.sleep(_POLL_SECONDS / 20)
                continue
            for future, record in finished.next_batch():
                if isinstance(record, futures.CancelledError | None):
                    cancelled = True
                    continue
                job = job_of.pop(future)
                if isinstance(record, tuple):
                    killed = isinstance(record[1], self._dask.KilledWorker)
                    cause = _KILLED if killed else repr(record[1])
                    record = {"arguments": job.arguments, "error": cause, "again": True}
                _keep(job.key, record, self._folder)
                yield job.key, record
        if job_of and not clock.stopped:
            raise self._lost()

    def _submit(self, jobs: list[Job], clock: Clock) -> list[Any]:
        if self._is_cut_off():
            raise ConnectionAbortedError
        if self._sent is None:
            if not self._client.nthreads():
                tell(f"Waiting for a worker to join the scheduler at {self._address}.")
            # As a task, the parcel is sent once, and can be made again if a worker dies.
            self._sent = self._client.submit(pickle.loads, pickle.dumps(self._parcel))
        return self._client.map(
            _run_remote, [self._sent] * len(jobs), jobs, seconds=clock.remaining, pure=False
        )

    def _is_cut_off(self) -> bool:
        """A scheduler that hangs closes no connection, so it is also asked now and then."""
        stream = self._client.scheduler_comm
        if self._client.status != "running" or stream is None or stream.closed():
            return True
        if self._sent is not None and self._sent.cancelled():  # The client has joined a new one.
            return True
        waited = time.monotonic() - self._asked
        if self._answer is not None:
            if not self._answer.done():
                return waited > _ANSWER_SECONDS
            if self._answer.cancelled() or self._answer.exception():
                return True
        if waited > _ASK_SECONDS:
            question = self._client.scheduler.ncores()
            self._answer = asyncio.run_coroutine_threadsafe(question, self._loop)
            self._asked = time.monotonic()
        return False

    def _lost(self) -> ConnectionAbortedError:
        return ConnectionAbortedError(f"{SCHEDULER_LOST} ({self._address}).")

    def close(self) -> None:
        with self._quiet, suppress(OSError, futures.CancelledError):
            self._client.close(timeout=_GRACE_SECONDS)


async def _this_thread() -> int:
    return threading.get_ident()
