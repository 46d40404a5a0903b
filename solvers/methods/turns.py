"""What holds while a solve has its turn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from formulations.analysis.assess import assess
from formulations.compilers.native import ONE_AT_A_TIME
from formulations.compilers.newton import giving_up_when
from formulations.flat.system import System
from solvers.clock import Clock


@contextmanager
def solving(clock: Clock) -> Iterator[None]:
    """A solve has the solvers to itself, heeds its clock, and meets infinities without a word."""
    with ONE_AT_A_TIME, giving_up_when(lambda: not clock.remaining), np.errstate(all="ignore"):
        yield


def rate_in_full(system: System, point: Mapping[str, float]) -> None:
    """For a design whose roots the kernel has found before, so that it keeps them when time is up.

    `assess` remembers the answer for the verdict, which would otherwise be given in a hurry.
    """
    with giving_up_when(lambda: False):
        assess(system, point)
