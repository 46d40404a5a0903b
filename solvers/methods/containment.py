"""Keeping compiled solvers from printing, and from taking the program down with them."""

from __future__ import annotations

import ctypes
import io
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from multiprocessing.connection import wait
from typing import TypeVar

from solvers.clock import Clock

T = TypeVar("T")

_GRACE_SECONDS = 2.0

ONE_AT_A_TIME = threading.RLock()
"""Compiled problems are shared and the native solvers are not thread-safe."""


@contextmanager
def silenced() -> Iterator[None]:
    """Discard what is printed, whether through Python or straight to standard output."""
    sys.stdout.flush()
    saved = os.dup(1)
    with (
        open(os.devnull, "w") as sink,
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
    ):
        os.dup2(sink.fileno(), 1)
        try:
            yield
        finally:
            with suppress(OSError, TypeError):  # Windows has no process-wide C library to flush.
                ctypes.CDLL(None).fflush(None)
            os.dup2(saved, 1)
            os.close(saved)


def end_with_parent() -> None:
    """Have the kernel stop this process if the one that waits for it is killed. Linux only."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG


def contained(work: Callable[[], T], clock: Clock) -> T | None:
    """What a compiled solver returns, or None if it breaks.

    On Linux it runs in a fork, so that a crash ends only that. When the clock stops, it is sent a
    Ctrl-C and has a moment to answer. Forking is not safe elsewhere.
    """
    if sys.platform != "linux":
        return _in_this_process(work)
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            end_with_parent()
            for descriptor in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
            sys.stdout = sys.stderr = io.StringIO()
            with open(writing, "wb") as answer:
                pickle.dump(work(), answer)
        finally:
            os._exit(0)
    os.close(writing)
    try:
        with open(reading, "rb") as answer:
            while not (clock.stopped or wait([reading], 0.05)):
                pass
            if clock.stopped:
                os.kill(child, signal.SIGINT)
            return pickle.load(answer) if wait([reading], _GRACE_SECONDS) else None
    except (EOFError, pickle.UnpicklingError):
        return None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _in_this_process(work: Callable[[], T]) -> T | None:
    try:
        with silenced():
            return work()
    except RuntimeError:
        return None
    finally:  # The solver may have left its own handler of Ctrl-C in place.
        handler = signal.getsignal(signal.SIGINT)
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)
