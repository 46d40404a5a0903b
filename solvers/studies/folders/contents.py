"""What a study folder holds, once it is read."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hxmodels.errors import counted
from solvers.results.result import Result
from solvers.studies.folders.layout import (
    FORMAT,
    Kind,
    Record,
    run_file,
)
from solvers.studies.folders.statement import Statement


class Label(BaseModel):
    """What `study.json` holds. It is written once."""

    format: int = FORMAT
    kind: str
    case: str
    fingerprint: str
    labels: str | None = None


class Details(BaseModel):
    """What `details.json` holds: the problem, and the last command. A folder may lack it."""

    format: int = FORMAT
    study: str
    """What marks a run as this folder's: the fingerprint that it began with."""
    problem: Statement | None
    """None as long as it is not known for certain."""
    fingerprint: str = ""
    """That of the problem when it was last stated. Older folders leave it out."""
    tallies: dict[str, list[int]] = {}
    """For batches of samples that were drawn with other limits, how often each of these holds."""
    warnings: list[str] = []
    settings: dict[str, Any] = {}
    runs: list[str] = []
    """The keys of the runs that the command asked for, in its order."""
    finished: bool = False


@dataclass
class Contents:
    """All that can be read of a folder."""

    path: Path
    kind: Kind
    label: Label | None
    details: Details | None
    study: str
    statement: Statement | None
    runs: dict[str, Record] = field(default_factory=dict)
    """The sound runs by their keys, with those of the last command first and in its order."""
    results: dict[str, Any] = field(default_factory=dict)
    """What the kind reads from each run."""
    faults: dict[Path, str] = field(default_factory=dict)
    """What is wrong with each file that was left out."""
    strangers: set[str] = field(default_factory=set)
    """The keys of files that hold a whole run, but of another study."""
    warnings: list[str] = field(default_factory=list)

    @property
    def case(self) -> str:
        designs = (r.case for r in self.results.values() if isinstance(r, Result))
        return self.label.case if self.label else next(designs, "")

    @property
    def settings(self) -> dict[str, Any]:
        return self.details.settings if self.details else {}

    @property
    def asked(self) -> list[str]:
        """The keys of the runs that the last command asked for, where the folder has them."""
        return self.details.runs if self.details else []

    def alike(self, *arguments: str) -> list[str]:
        """The runs that agree in these arguments: with the last command, or else with the most."""
        groups = defaultdict(list)
        for key, record in self.runs.items():
            groups[json.dumps([record["arguments"][name] for name in arguments])].append(key)
        asked = set(self.asked)
        keys = max(groups.values(), key=lambda g: (not asked.isdisjoint(g), len(g)), default=[])
        if others := len(self.runs) - len(keys):
            kept = (f"{name} = {self.runs[keys[0]]['arguments'][name]}" for name in arguments)
            self.warnings.append(
                f"This is from the runs with {' and '.join(kept)}. It leaves out "
                f"{counted(others, 'run')} with other settings: resume their command to get them."
            )
        return keys

    def made_with(self, key: str) -> str:
        """The fingerprint of the problem that a run was made for."""
        return self.runs[key].get("fingerprint", self.label.fingerprint if self.label else "")

    def is_original(self, key: str) -> bool:
        """Whether a run was made with the formulas that the folder began with."""
        return self.runs[key].get("fingerprint", self.study) == self.study

    @property
    def stated_with(self) -> str:
        """The fingerprint of the problem that the statement is of."""
        stated = self.details if self.details and self.details.problem else None
        return (stated and stated.fingerprint) or self.study

    def leave_out(self, key: str, fault: str, whole: bool = True) -> None:
        self.faults[run_file(self.path, key)] = fault
        self.strangers.update([key] * whole)
        del self.runs[key]
        self.results.pop(key, None)
