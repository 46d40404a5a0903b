"""What holds while a solve has its turn."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from formulations.compilers.native import ONE_AT_A_TIME
from formulations.compilers.newton import giving_up_when
from solvers.clock import Clock


@contextmanager
def solving(clock: Clock) -> Iterator[None]:
    """A solve has the solvers to itself, heeds its clock, and meets infinities without a word."""
    with ONE_AT_A_TIME, giving_up_when(lambda: clock.stopped), np.errstate(all="ignore"):
        yield
