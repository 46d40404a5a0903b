"""Keeping compiled solvers from printing, while the host's threads keep their output."""

from __future__ import annotations

import ctypes
import io
import logging
import os
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO, TextIO

from formulations.compilers.native import ONE_AT_A_TIME

LIBC: Any = ctypes.CDLL(None) if os.name == "posix" else None

this_thread = threading.local()


class _Switch:
    """Stands in for a standard stream. Only what a silenced thread writes is turned aside."""

    # `print` does not keep its stream alive, and another thread may be in the middle of one.
    recent: deque[_Switch] = deque(maxlen=32)  # noqa: RUF012

    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream
        self.recent.append(self)

    def __getattr__(self, name: str) -> Any:
        for stream in (getattr(this_thread, "sink", None), self.stream):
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


def flush_c() -> None:
    if LIBC:
        LIBC.fflush(None)


@contextmanager
def plugged() -> Iterator[None]:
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
            flush_c()
            if threading.active_count() == 1:
                saved = os.dup(1)
                stack.callback(os.close, saved)
                stack.callback(os.dup2, saved, 1, os.get_inheritable(1))
                os.dup2(sink.fileno(), 1)
            elif hasattr(LIBC, "gnu_get_libc_version"):
                stdout = ctypes.POINTER(_GlibcFile).in_dll(LIBC, "stdout").contents
                stack.callback(setattr, stdout, "fileno", stdout.fileno)
                stdout.fileno = sink.fileno()
            stack.callback(flush_c)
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
def silenced(log: TextIO | None = None) -> Iterator[None]:
    """Discard what this thread prints, through Python or compiled code, or send it to `log`.

    Other threads keep their output. A `silenced` within another has its own `log`, or none.
    """
    if isinstance(log, _Switch):
        log = getattr(this_thread, "sink", None) or log.stream
    with ONE_AT_A_TIME, plugged(), ExitStack() as stack:
        with suppress(AttributeError, OSError, ValueError):  # It is None, broken or closed.
            sys.stdout.flush()
        if _is_standard_output(log):
            stack.callback(flush_c)
        else:
            stack.enter_context(_diverted(log))
        stack.enter_context(_switched("stdout"))
        stack.enter_context(_switched("stderr"))
        stack.callback(setattr, this_thread, "sink", getattr(this_thread, "sink", None))
        this_thread.sink = log or io.StringIO()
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
