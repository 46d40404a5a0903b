"""Making a seed hold for code that draws its random numbers from elsewhere."""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, and those that pymoo makes without a seed. Then restore them.

    CMA-ES and many users' operators draw from NumPy's global one. Some of pymoo's own operators,
    as in pattern search and NSGA-III, are not handed the algorithm's.
    """
    spare = np.random.default_rng([seed, 1])

    def generator(given: Any = None) -> np.random.Generator:
        return spare if given is None else np.random.default_rng(given)

    with ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        stack.callback(np.random.set_state, np.random.get_state())
        stack.callback(setattr, pymoo.util, "np", pymoo.util.np)
        random.seed(seed)
        np.random.seed(seed % 2**32)
        pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=generator))
        yield
