"""One thread at a time works with the compiled libraries, also to free memory and across forks."""

from __future__ import annotations

import math
import os
import sys
import threading
import time
from types import FrameType
from typing import Any, ClassVar, Self

_IMPORT_SECONDS = 30.0
_NATIVE = (
    "casadi.casadi",
    "formulations.compilers.casadi_nlp",
    "formulations.compilers.splines.casadi_cells",
    __name__,
)

ONE_AT_A_TIME = threading.RLock()
"""Compiled problems are shared and the native solvers are not thread-safe."""


class FreedInTurn:
    """Its attributes are not freed while another thread has its turn.

    CasADi's destructors let other threads run, and IPOPT's takes the lock of MUMPS. A worker that
    was forked just then would wait for that lock for ever. A destructor must not wait for a turn
    either, so the attributes are kept until the next such object is made or freed.
    """

    _discarded: ClassVar[list[dict[str, Any]]] = []
    _turn = ONE_AT_A_TIME  # The module's names may be gone when Python shuts down.

    def __new__(cls, *_: Any, **__: Any) -> Self:
        cls._free_discarded()
        return super().__new__(cls)

    def __del__(self) -> None:
        attributes = [vars(self)]
        self.__dict__ = {}
        self._discarded.append(attributes.pop())  # No reference stays in this frame.
        self._free_discarded()

    @classmethod
    def _free_discarded(cls) -> None:
        if cls._turn.acquire(blocking=False):
            try:
                while cls._discarded:
                    cls._discarded.pop()
            finally:
                cls._turn.release()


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
        if module in _NATIVE:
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
