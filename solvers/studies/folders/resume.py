"""Opening a folder for a study. Its runs are taken only if they hold for today's problem."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError
from solvers.files import PathLike, to_json, write_text
from solvers.studies.folders.audit import Audit, audit
from solvers.studies.folders.contents import Contents, Details, Label
from solvers.studies.folders.layout import (
    DETAILS,
    LABEL,
    RUNS,
    Kind,
    Record,
    StudyFolder,
    editions,
    next_edition,
    run_file,
)
from solvers.studies.folders.library import library_share
from solvers.studies.folders.reader import CUT_OFF, read_as_written, read_label
from solvers.studies.folders.statement import statement_of


class OpenFolder:
    """The folder that a study writes to, and the runs that it need not do again."""

    def __init__(
        self, path: PathLike, kind: Kind, problem: Problem, settings: dict[str, Any], redo: bool
    ) -> None:
        system, top, library = system_of(problem), Path(path), library_share(problem)
        label = Label(
            kind=kind.name,
            case=system.title,
            fingerprint=system.fingerprint(),
            labels=system.label_fingerprint(),
        )
        try:
            found = _chosen(top, label, kind) if (top / LABEL).exists() else None
            verdict = audit(found, problem, label, library) if found else Audit()
            if redo and (verdict.moved or verdict.other_formulas):
                found, top, verdict = None, next_edition(top), Audit()
            elif verdict.moved:
                raise InputError(
                    f"{verdict.moved} Add --redo (redo=True) to do the runs again in "
                    f"{next_edition(top)}, beside the old ones, which stay as they are."
                )
            if not found:
                _create(top, label)
            study = found.study if found else label.fingerprint
            home = found.path if found else top
            self.folder = StudyFolder(home.absolute(), study, label.fingerprint)
            (home / RUNS).mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot use {path} as a study folder: {error}") from error
        self.warnings = [*verdict.strays, *verdict.warnings]
        if (last := editions(top)[-1]) != home:
            self.warnings.append(
                f"These are the runs in {home / RUNS}, which were made with today's formulas. "
                f"Loading {top} gives those that were redone in {last}."
            )
        self._kind, self._found = kind, found
        self._runs = dict(found.runs) if found else {}
        # Other formulas move the last bits of the limits and starts that a front works out.
        rounded = self._runs.items() if verdict.other_formulas else ()
        self._keys = {_rounded(record["arguments"]): key for key, record in rounded}
        self._details = Details(
            study=study,
            problem=statement_of(system, library) if verdict.certain else None,
            fingerprint=label.fingerprint,
            tallies={
                key: found.runs[key]["value"]["holds"]
                for key, shown in found.results.items()
                if isinstance(shown, tuple) and found.made_with(key) != label.fingerprint
            }
            if found
            else {},
            warnings=verdict.warnings,
            settings=settings,
        )

    def take(self, asked: Iterable[Mapping[str, Any]]) -> dict[str, Record]:
        """Note that these runs are asked for, and give those that are finished, by their keys."""
        taken = {}
        for arguments in asked:
            key = self._kind.key(arguments)
            bare = {k: value for k, value in arguments.items() if k not in self._kind.optional}
            keys = [key, self._kind.key(bare)] if len(bare) < len(arguments) else [key]
            keys += [self._keys.get(_rounded(a), key) for a in (arguments, bare) if self._keys]
            stored = next((known for known in keys if known in self._runs), key)
            if stored in self._runs:
                taken[key] = self._runs[stored]
            elif self._found and key in self._found.strangers:
                file = run_file(self._found.path, key)
                raise InputError(f"{file} {self._found.faults[file]}. Move it out of the folder.")
            self._details.runs.append(stored)
        self._write()
        return taken

    def remember(self, key: str, record: Record) -> None:
        """A front may ask for one run twice."""
        self._runs[key] = record

    def finish(self) -> None:
        self._details.finished = True
        self._write()

    def _write(self) -> None:
        if self._found and self._found.faults.get(self._found.path / DETAILS, CUT_OFF) != CUT_OFF:
            return  # The file is someone else's.
        with suppress(InputError):  # A finished study in a folder that is read-only still resumes.
            write_text(self.folder.path / DETAILS, to_json(self._details.model_dump()) + "\n")


def _rounded(arguments: Mapping[str, Any]) -> str:
    plain = json.loads(to_json(arguments), parse_float=lambda text: f"{float(text):.10g}")
    return json.dumps(plain, sort_keys=True)


def _create(path: Path, label: Label) -> None:
    if path.exists() and any(not item.name.startswith(".") for item in path.iterdir()):
        raise InputError(f"{path} is not empty, and is not a study. Choose a new folder.")
    path.mkdir(parents=True, exist_ok=True)
    write_text(path / LABEL, to_json(label.model_dump()) + "\n")


def _chosen(top: Path, wanted: Label, kind: Kind) -> Contents:
    """Of the times that the study was done, the last with today's formulas, or else the last."""
    labels = {path: read_label(path) for path in editions(top)}
    if (held := labels[top].kind) != wanted.kind:
        raise InputError(f"{top} holds a {held}, not a {wanted.kind}. Choose a new folder.")
    alike = [path for path, label in labels.items() if label.fingerprint == wanted.fingerprint]
    return read_as_written((alike or list(labels))[-1], [kind])
