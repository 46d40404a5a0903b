"""Keeping compiled solvers from printing."""

from __future__ import annotations

import ctypes
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress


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
