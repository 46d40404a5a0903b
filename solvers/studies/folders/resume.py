"""Opening a folder for a study. Its runs are taken only if they hold for today's problem."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from formulations.flat.system import System
from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError, counted
from solvers.files import PathLike, to_json, write_text
from solvers.results.result import Result
from solvers.studies.folders.contents import Contents, Details, Label, read_folder, read_label
from solvers.studies.folders.former_bounds import former_bounds
from solvers.studies.folders.layout import (
    DETAILS,
    LABEL,
    RUNS,
    Kind,
    Record,
    StudyFolder,
    editions,
    next_edition,
)
from solvers.studies.folders.rerating import Rerating, rerate_design, rerate_samples
from solvers.studies.folders.statement import differences, statement_of

_CHANGED = (
    "Some runs were made with other formulas. Their designs rate the same today, but they were not "
    "solved again, so what they claim of other designs was shown for the old formulas."
)
_UNCONFIRMED = (
    "The folder did not list its bounds, so those that no run touches are taken to be today's."
)


class OpenFolder:
    """The folder that a study writes to, and the runs that it need not do again."""

    def __init__(
        self, path: PathLike, kind: Kind, problem: Problem, settings: dict[str, Any], redo: bool
    ) -> None:
        system, top = system_of(problem), Path(path)
        label = Label(
            kind=kind.name,
            case=system.title,
            fingerprint=system.fingerprint(),
            labels=system.label_fingerprint(),
        )
        try:
            found = _chosen(top, label, kind) if (top / LABEL).exists() else None
            if found and (complaint := _check(found, problem, label)):
                if not redo:
                    raise InputError(
                        f"{complaint} Add --redo (redo=True) to do the runs again in "
                        f"{next_edition(top)}, beside the old ones, which stay as they are."
                    )
                found, top = None, next_edition(top)
            if not found:
                _create(top, label)
            self.folder = StudyFolder((found.path if found else top).absolute())
            (self.folder.path / RUNS).mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot use {path} as a study folder: {error}") from error
        self.warnings = list(dict.fromkeys(found.warnings)) if found else []
        self._kind, self._found = kind, found
        # Other formulas move the last bits of the limits and starts that a front works out.
        self._figures = 10 if found and not _same_formulas(found, label) else 17
        runs = found.runs.values() if found else ()
        self._runs = {self._identity(record["arguments"]): record for record in runs}
        self._details = Details(
            problem=statement_of(system),
            warnings=[text for text in self.warnings if text in (_CHANGED, _UNCONFIRMED)],
            settings=settings,
        )

    def _identity(self, arguments: Mapping[str, Any]) -> str:
        plain = json.loads(
            to_json(arguments), parse_float=lambda x: f"{float(x):.{self._figures}g}"
        )
        return json.dumps(plain, sort_keys=True)

    def take(self, asked: Iterable[Mapping[str, Any]]) -> dict[str, Record]:
        """Note that these runs are asked for, and give those that are finished, by their keys."""
        taken = {}
        for arguments in asked:
            key = self._kind.key(arguments)
            if record := self._runs.get(self._identity(arguments)):
                taken[key] = record
            elif self._found and (key in self._found.strangers or key in self._found.runs):
                file = StudyFolder(self._found.path).file(key)
                fault = self._found.faults.get(file, "holds another run than its name says")
                raise InputError(f"{file} {fault}. Move it out of the folder.")
            self._details.runs.append(self._kind.key(record["arguments"]) if record else key)
        self._write()
        return taken

    def remember(self, record: Record) -> None:
        """A front may ask for one run twice."""
        self._runs[self._identity(record["arguments"])] = record

    def finish(self) -> None:
        self._details.finished = True
        self._write()

    def _write(self) -> None:
        with suppress(InputError):  # A finished study in a folder that is read-only still resumes.
            write_text(self.folder.path / DETAILS, to_json(self._details.model_dump()) + "\n")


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
    return read_folder((alike or list(labels))[-1], [kind])


def _same_formulas(found: Contents, today: Label) -> bool:
    return found.label is not None and found.label.fingerprint == today.fingerprint


def _refusal(found: Contents, cause: str) -> InputError:
    return InputError(
        f"{found.path} holds a study of a different problem ({found.case or 'unnamed'}): {cause}. "
        "Choose a new folder."
    )


def _check(found: Contents, problem: Problem, today: Label) -> str:
    """Refuse the folder of another problem. Returns what rates differently now, if any."""
    system, same = system_of(problem), _same_formulas(found, today)
    if found.statement and (cause := next(differences(found.statement, system), "")):
        raise _refusal(found, cause)
    rated = _rerate(found, problem, same)
    for key, rerating in rated.items():
        if rerating.problem:
            raise _refusal(found, f"in {RUNS}/{key}.json, {rerating.problem[0]}")
    if not same and not found.statement:
        _check_bounds(found, system, bool(rated))
    if not same and any(isinstance(result, Result) for result in found.results.values()):
        found.warnings += [_CHANGED, *[_UNCONFIRMED] * (not found.statement)]
    moved = {key: rerating.figures[0] for key, rerating in rated.items() if rerating.figures}
    if not moved:
        return ""
    key, figure = next(iter(moved.items()))
    blind = not found.statement and not isinstance(found.results[key], Result)
    cause = "Its formulas, values or limits have changed" if blind else "The formulas have changed"
    return (
        f"The runs in {found.path} rate differently today ({len(moved):,} of "
        f"{counted(len(rated), 'run')} checked): in {RUNS}/{key}.json, {figure}. {cause}."
    )


def _rerate(found: Contents, problem: Problem, same_formulas: bool) -> dict[str, Rerating]:
    """Even with the same formulas, since a function that they call may have been corrected."""
    rated = {}
    for key, result in found.results.items():
        record = found.runs[key]
        if isinstance(result, Result):
            rated[key] = rerate_design(problem, found.kind, record, result, same_formulas)
        elif result is not None and not (rated and same_formulas):  # That would be all the work.
            rated[key] = rerate_samples(problem, found.kind, record)
        if key in rated and rated[key].problem:
            break
    return rated


def _check_bounds(found: Contents, system: System, has_runs: bool) -> None:
    """Without details, another fingerprint means other formulas, or bounds that no run shows."""
    assert found.label is not None
    if not has_runs:
        raise _refusal(found, "its formulas, values, bounds or limits differ")
    if node := former_bounds(system, found.label.fingerprint):
        now = system.nodes[node.name].domain()
        raise _refusal(found, f"the bounds of {node.name} were {node.domain()}, and are now {now}")
