"""Solves take turns, in threads and across forks."""

from __future__ import annotations

import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import numpy as np

from formulations.compilers.newton import giving_up_when
from solvers.clock import Clock

_IMPORT_SECONDS = 30.0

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


@contextmanager
def solving(clock: Clock) -> Iterator[None]:
    """A solve has the solvers to itself, heeds its clock, and meets infinities without a word."""
    with ONE_AT_A_TIME, giving_up_when(lambda: clock.stopped), np.errstate(all="ignore"):
        yield
