"""Keeping compiled solvers from printing, and from taking the program down with them."""

from __future__ import annotations

import codecs
import ctypes
import io
import logging
import math
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import wait
from types import FrameType
from typing import Any, BinaryIO, NoReturn, TextIO, TypeVar

import numpy as np

from formulations.compilers.newton import giving_up_when
from solvers.clock import Clock

T = TypeVar("T")

_GRACE_SECONDS = 0.5
_IMPORT_SECONDS = 30.0
_LIBC: Any = ctypes.CDLL(None) if os.name == "posix" else None

ONE_AT_A_TIME = threading.RLock()
"""Compiled problems are shared and the native solvers are not thread-safe."""


def _free_after_fork() -> None:
    """A fork copies one thread, so a lock that another held would never be released."""
    if ONE_AT_A_TIME.acquire(blocking=False):
        ONE_AT_A_TIME.release()
    else:
        ONE_AT_A_TIME._at_fork_reinit()  # type: ignore[attr-defined]


def _patience(frame: FrameType | None) -> float:
    """How many seconds a fork should wait for the thread that is here to give up a library's lock.

    CasADi and MUMPS have locks of their own. Python has one for each module that is being imported,
    and before 3.12 one for each cached property.
    """
    seconds, locked = 0.0, False
    while frame:
        module = str(frame.f_globals.get("__name__"))
        if module in ("casadi.casadi", "formulations.compilers.casadi_nlp"):
            return math.inf
        locked |= module == "importlib._bootstrap" or frame.f_code.co_qualname.startswith(
            "cached_property."
        )
        if locked and module.startswith(("hxopt", "solvers.", "formulations.", "hxmodels.")):
            seconds = _IMPORT_SECONDS  # Not for ever: it may be waiting for an import of ours.
        frame = frame.f_back
    return seconds


def _wait_to_fork() -> None:
    """Wait until no other thread of ours holds a lock that the child could not get back."""
    began, me = time.monotonic(), threading.get_ident()
    while any(
        thread != me and _patience(frame) > time.monotonic() - began
        for thread, frame in sys._current_frames().items()
    ):
        time.sleep(0.002)


if sys.platform != "win32":
    os.register_at_fork(before=_wait_to_fork, after_in_child=_free_after_fork)

_this_thread = threading.local()


class _Switch:
    """Stands in for a standard stream. Only what a silenced thread writes is turned aside."""

    # `print` does not keep its stream alive, and another thread may be in the middle of one.
    recent: deque[_Switch] = deque(maxlen=32)  # noqa: RUF012

    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream
        self.recent.append(self)

    def __getattr__(self, name: str) -> Any:
        for stream in (getattr(_this_thread, "sink", None), self.stream):
            if stream is not None:
                return getattr(stream, name)
        return getattr(io.StringIO(), name)


@contextmanager
def _switched(name: str) -> Iterator[None]:
    stream = getattr(sys, name)
    if isinstance(stream, _Switch):
        yield
        return
    switch = next((s for s in _Switch.recent if s.stream is stream), None) or _Switch(stream)
    setattr(sys, name, switch)
    try:
        yield
    finally:
        if getattr(sys, name) is switch:  # Otherwise the host has put a new stream there.
            setattr(sys, name, stream)


class _GlibcFile(ctypes.Structure):
    """The head of a `FILE`, as glibc's public header lays it out."""

    _fields_ = (("flags", ctypes.c_int), ("links", ctypes.c_void_p * 13), ("fileno", ctypes.c_int))


def _flush_c() -> None:
    if _LIBC:
        _LIBC.fflush(None)


@contextmanager
def _plugged() -> Iterator[None]:
    """Fill the standard descriptors that the host has closed, so that no file takes their place."""
    with ExitStack() as stack:
        while True:
            descriptor = os.open(os.devnull, os.O_RDWR)
            stack.callback(os.close, descriptor)
            if descriptor > 2:
                break
        yield


@contextmanager
def _diverted(log: TextIO | None) -> Iterator[None]:
    """Take what compiled code prints.

    All threads share descriptor 1, so it is borrowed only by a thread that is alone. Otherwise C's
    `stdout`, which Python does not use, is given another descriptor, where the C library allows it.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # There is nowhere to keep the text.
            sink = stack.enter_context(_sink(keep=bool(log)))
            if log:
                stack.callback(_copy, sink, log)
            _flush_c()
            if threading.active_count() == 1:
                saved = os.dup(1)
                stack.callback(os.close, saved)
                stack.callback(os.dup2, saved, 1, os.get_inheritable(1))
                os.dup2(sink.fileno(), 1)
            elif hasattr(_LIBC, "gnu_get_libc_version"):
                stdout = ctypes.POINTER(_GlibcFile).in_dll(_LIBC, "stdout").contents
                stack.callback(setattr, stdout, "fileno", stdout.fileno)
                stdout.fileno = sink.fileno()
            stack.callback(_flush_c)
        yield


def _sink(keep: bool) -> BinaryIO:
    return tempfile.TemporaryFile() if keep else open(os.devnull, "wb")


def _copy(file: BinaryIO, log: TextIO) -> None:
    file.seek(0)
    log.write(file.read().decode(errors="replace"))
    log.flush()


def _is_standard_output(log: Any) -> bool:
    try:
        return bool(log.fileno() == 1)
    except (AttributeError, OSError, ValueError):
        return False


@contextmanager
def solving(clock: Clock) -> Iterator[None]:
    """A solve has the solvers to itself, heeds its clock, and meets infinities without a word."""
    with ONE_AT_A_TIME, giving_up_when(lambda: clock.stopped), np.errstate(all="ignore"):
        yield


@contextmanager
def silenced(log: TextIO | None = None) -> Iterator[None]:
    """Discard what this thread prints, through Python or compiled code, or send it to `log`.

    Other threads keep their output. A `silenced` within another has its own `log`, or none.
    """
    if isinstance(log, _Switch):
        log = getattr(_this_thread, "sink", None) or log.stream
    with ONE_AT_A_TIME, _plugged(), ExitStack() as stack:
        with suppress(AttributeError, OSError, ValueError):  # It is None, broken or closed.
            sys.stdout.flush()
        if _is_standard_output(log):
            stack.callback(_flush_c)
        else:
            stack.enter_context(_diverted(log))
        stack.enter_context(_switched("stdout"))
        stack.enter_context(_switched("stderr"))
        stack.callback(setattr, _this_thread, "sink", getattr(_this_thread, "sink", None))
        _this_thread.sink = log or io.StringIO()
        yield


@contextmanager
def unlogged(library: str, thread: int | None) -> Iterator[None]:
    """Drop what a library logs on one thread. What it logs for the host's threads is kept."""

    def is_the_hosts(_: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    handlers = {*logging.getLogger(library).handlers, *logging.getLogger().handlers}
    handlers.update(filter(None, [logging.lastResort]))
    for handler in handlers:
        handler.addFilter(is_the_hosts)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_the_hosts)


def end_with_parent() -> None:
    """Have the kernel stop this process if the one that waits for it is killed. Linux only."""
    if sys.platform == "linux":
        _LIBC.prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG


def contained(work: Callable[[], T], clock: Clock, log: TextIO | None = None) -> T | None:
    """What a compiled solver returns, or None if it breaks. `log` gets its text as it is printed.

    On Linux it runs in a fork, so that a crash ends only that. When the clock stops, it is sent a
    Ctrl-C and has a moment to answer. Forking is not safe elsewhere.
    """
    if sys.platform != "linux":
        return _in_this_process(work, log)
    with ONE_AT_A_TIME:
        with _plugged():
            (answer, answering), (printed, printing) = os.pipe(), os.pipe()
        _flush_c()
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
        stdout = ctypes.c_void_p.in_dll(_LIBC, "stdout")
        os.dup2(printing, _LIBC.fileno(stdout))
        _LIBC.setvbuf(stdout, None, 2, ctypes.c_size_t(0))  # _IONBF
        _this_thread.sink = None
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
