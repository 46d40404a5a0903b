"""The files of a study folder, and the names of its runs. docs/files.md gives the format."""

from __future__ import annotations

import hashlib
import inspect
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from solvers.files import to_json, write_text

FORMAT = 1
LABEL, DETAILS, RUNS = "study.json", "details.json", "runs"

Record = dict[str, Any]
"""One run: its `arguments`, and its `value` or else its `error`."""


def is_run(data: Any) -> bool:
    return isinstance(data, dict) and ("value" in data or "error" in data)


def run_file(folder: Path, key: str) -> Path:
    return folder / RUNS / f"{key}.json"


@dataclass(frozen=True)
class Kind:
    """A kind of study. Folders keep its name, and the name and the arguments of its task."""

    name: str
    task: Callable[..., dict[str, Any]]
    """A module-level function from the problem, a clock and plain arguments to plain data."""
    read: Callable[[Record], Any]
    """What a run shows: its `Result`, or for a batch of samples the numbers of objectives and of
    limits, or None for a run that broke. It raises if the record is damaged."""
    optional: tuple[str, ...] = ()
    """Arguments that a stored run may lack. It then stands in for the run that has them."""

    @cached_property
    def _required(self) -> set[str]:
        return set(list(inspect.signature(self.task).parameters)[2:]) - set(self.optional)

    def takes(self, arguments: Mapping[str, Any]) -> bool:
        return set(arguments) - set(self.optional) == self._required

    def key(self, arguments: Mapping[str, Any]) -> str:
        text = json.dumps([self.task.__name__, arguments], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def could_be(self, key: str, stored: Mapping[str, Any]) -> bool:
        """Whether stored arguments have this key. JSON has null for a number that is not finite."""
        if key in (self.key(stored), self.key({**stored, "time_limit": math.inf})):
            return True
        given = (stored.get(name) for name in ("values", "options"))
        return len(key) == 24 and any(isinstance(d, dict) and None in d.values() for d in given)


@dataclass(frozen=True)
class StudyFolder:
    """Where runs are kept. It is small, since it goes to a worker with each run."""

    path: Path
    study: str
    """What marks a run as this folder's."""
    fingerprint: str
    """That of the problem whose runs are written."""

    def write(self, key: str, record: Record) -> None:
        write_text(
            run_file(self.path, key),
            to_json({**record, "study": self.study, "fingerprint": self.fingerprint}),
        )

    def read(self, key: str) -> Record:
        """A finished run, or nothing."""
        try:
            record = json.loads(run_file(self.path, key).read_bytes())
        except (OSError, ValueError):
            return {}
        return record if is_run(record) else {}


def edition_number(path: Path) -> int:
    """N for a folder `redone-N`, in which a study was done again, and else zero."""
    match = re.fullmatch(r"redone-([0-9]+)", path.name)
    return int(match[1]) if match and path.is_dir() else 0


def editions(path: Path) -> list[Path]:
    """A study folder, and then each folder inside it in which it was redone."""
    found = (item for item in path.glob("redone-*") if edition_number(item))
    return [path, *sorted((item for item in found if (item / LABEL).exists()), key=edition_number)]


def next_edition(path: Path) -> Path:
    return path / f"redone-{max(map(edition_number, path.glob('redone-*')), default=0) + 1}"
