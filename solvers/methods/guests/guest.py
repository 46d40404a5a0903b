"""A solver that a user brings, as the rest of the library handles it."""

from __future__ import annotations

import pickle
import traceback
from functools import cached_property
from pathlib import Path
from typing import Any

import cloudpickle

from formulations.flat.system import System
from hxmodels.errors import InputError, excerpt
from solvers.methods.guests.identity import identity
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome


class Guest:
    """As text it is `NAME#DIGEST`, by which a study folder tells it from one that has changed."""

    def __init__(self, given: Any, name: str) -> None:
        self.given, self.name = given, name

    def __call__(self, system: System, run: Run) -> Outcome:
        raise NotImplementedError

    def check(self, system: System, run: Run) -> None:
        """Refuse a problem, options or a start that this solver cannot take."""

    def seed(self, asked: int) -> int:
        """The seed to run with, or to count from."""
        return asked

    def check_portable(self) -> None:
        """Refuse to go to another process, if something would be lost there."""
        self.__reduce__()

    def _defining(self) -> Any:
        """All that its results depend on."""
        return self.given

    @cached_property
    def key(self) -> str:
        return f"{self.name}#{identity(self._defining())}"

    @cached_property
    def _pickled(self) -> bytes:
        try:
            return cloudpickle.dumps(self.given)
        except Exception as error:
            raise InputError(f"{self.name} cannot be sent to a worker: {error}.") from error

    def __str__(self) -> str:
        return self.key

    def __reduce__(self) -> Any:
        return _Sent, (type(self), self.name, self.key, self._pickled)


class _Sent(Guest):
    """A guest on a worker. It is unpacked for each run, so no run leaves a trace in the next."""

    def __init__(self, kind: type[Guest], name: str, key: str, pickled: bytes) -> None:
        self._kind, self.name, self.key, self._pickled = kind, name, key, pickled

    def __call__(self, system: System, run: Run) -> Outcome:
        return self._kind(pickle.loads(self._pickled), self.name)(system, run)

    def __reduce__(self) -> Any:
        return _Sent, (self._kind, self.name, self.key, self._pickled)


def raised(name: str, error: BaseException) -> str:
    """What went wrong in code that is not ours, and where."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    text = excerpt(" ".join(str(error).split()), 300)
    where = f"{Path(last.filename).name}, line {last.lineno}"
    return f"{name} raised {type(error).__name__}{': ' * bool(text)}{text} ({where})"
