"""Keeping a compiled solver from taking the program down with it."""

from __future__ import annotations

import codecs
import ctypes
import io
import math
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import wait
from typing import NoReturn, TextIO, TypeVar

from formulations.compilers.native import ONE_AT_A_TIME
from solvers.clock import Clock
from solvers.methods.silence import LIBC, flush_c, plugged, silenced, this_thread

T = TypeVar("T")

_GRACE_SECONDS = 0.5


def end_with_parent() -> None:
    """Have the kernel stop this process if the one that waits for it is killed. Linux only."""
    if sys.platform == "linux":
        LIBC.prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG


def contained(work: Callable[[], T], clock: Clock, log: TextIO | None = None) -> T | None:
    """What a compiled solver returns, or None if it breaks. `log` gets its text as it is printed.

    On Linux it runs in a fork, so that a crash ends only that. When the clock stops, it is sent a
    Ctrl-C and has a moment to answer. Forking is not safe elsewhere.
    """
    if sys.platform != "linux":
        return _in_this_process(work, log)
    with ONE_AT_A_TIME:
        with plugged():
            (answer, answering), (printed, printing) = os.pipe(), os.pipe()
        flush_c()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if not child:
            _serve(work, answering, printing)
        os.close(answering)
        os.close(printing)
    decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def relay() -> bool:
        text = os.read(printed, 1 << 16)
        if log and text:
            log.write(decoder.decode(text))
            log.flush()
        return bool(text)

    with open(answer, "rb") as answers, open(printed, "rb"):
        try:
            deadline = math.inf
            while answer not in (ready := wait([answer, printed], 0.02)):
                if ready:
                    relay()
                if clock.stopped and deadline == math.inf:
                    os.kill(child, signal.SIGINT)
                    deadline = time.monotonic() + _GRACE_SECONDS
                if time.monotonic() > deadline:
                    return None
            return pickle.load(answers)
        except (EOFError, pickle.UnpicklingError):
            return None
        finally:
            with suppress(ProcessLookupError, ChildProcessError):  # The host may reap children.
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
            while wait([printed], 0) and relay():
                pass


def _serve(work: Callable[[], object], answering: int, printing: int) -> NoReturn:
    """The fork's whole life. It buffers no text, since it may be killed at any moment."""
    try:
        end_with_parent()
        for descriptor in (1, 2):
            os.dup2(printing, descriptor)
        stdout = ctypes.c_void_p.in_dll(LIBC, "stdout")
        os.dup2(printing, LIBC.fileno(stdout))
        LIBC.setvbuf(stdout, None, 2, ctypes.c_size_t(0))  # _IONBF
        this_thread.sink = None
        inherited = sys.stdout, sys.stderr  # noqa: F841 - freeing them would flush the host's text
        sys.stdout = sys.stderr = io.TextIOWrapper(
            io.FileIO(printing, "w"), "utf-8", "replace", write_through=True
        )
        with open(answering, "wb") as answer:
            pickle.dump(work(), answer)
    finally:
        os._exit(0)


def _in_this_process(work: Callable[[], T], log: TextIO | None) -> T | None:
    try:
        with silenced(log):
            return work()
    except RuntimeError:
        return None
    finally:  # The solver may have left its own handler of Ctrl-C in place.
        handler = signal.getsignal(signal.SIGINT)
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)
