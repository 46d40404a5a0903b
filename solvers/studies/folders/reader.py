"""Reading a study folder without its problem. A bad file is named, and the rest still opens."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from hxmodels.errors import InputError
from solvers.studies.folders.contents import Contents, Details, Label
from solvers.studies.folders.layout import (
    DETAILS,
    FORMAT,
    LABEL,
    RUNS,
    Kind,
    Record,
    edition_number,
    is_run,
)
from solvers.studies.folders.screening import align_batches, screen
from solvers.studies.folders.statement import Statement

CUT_OFF = "is cut off, or is not JSON"


def _parsed(file: Path) -> Any:
    """A file's JSON. If there is none, the error says what is wrong with the file."""
    try:
        return json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(CUT_OFF) from error


def _header(file: Path, schema: Any, faults: dict[Path, str]) -> Any:
    try:
        data = _parsed(file)
    except InputError as error:
        faults[file] = str(error)
        return None
    if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
        raise InputError(f"{file} has format {data['format']!r}, and this hxopt reads {FORMAT}.")
    try:
        return schema.model_validate(data)
    except ValueError:
        faults[file] = "does not describe a study"
        return None


def read_label(path: Path) -> Label:
    """A folder's label, where nothing can be done without it."""
    faults: dict[Path, str] = {}
    if (label := _header(path / LABEL, Label, faults)) is None:
        raise InputError(
            f"{path / LABEL} {faults[path / LABEL]}, so the study cannot be resumed. "
            "Choose a new folder; hx.load still opens this one."
        )
    return label


def read_folder(path: Path, kinds: Sequence[Kind]) -> Contents:
    """The folder's study, which is of one of these kinds."""
    found = read_as_written(path, kinds)
    align_batches(found)
    return found


def read_as_written(path: Path, kinds: Sequence[Kind]) -> Contents:
    """The same, with each run as its file has it."""
    faults: dict[Path, str] = {}
    label = _header(path / LABEL, Label, faults)
    details = _header(path / DETAILS, Details, faults) if (path / DETAILS).exists() else None
    records = dict(_records(path, faults))
    votes = Counter(
        kind.name
        for record in records.values()
        for kind in kinds
        if kind.takes(record["arguments"])
    )
    if label and votes and label.kind not in votes:
        label, faults[path / LABEL] = None, "describes another study"
    name = label.kind if label else max(votes, key=votes.__getitem__, default=None)
    kind = next((kind for kind in kinds if kind.name == name), None)
    if kind is None and label:
        raise InputError(f"{path} holds a {label.kind}, which this hxopt cannot read.")
    if kind is None:
        raise InputError(f"{path} is no study: it has no runs, and {LABEL} {faults[path / LABEL]}.")
    study = _mark(label, details, records.values())
    if details and details.study != study:
        details, faults[path / DETAILS] = None, "describes another study"
    statement = (details and details.problem) or _released_statement(label)
    found = Contents(path, kind, label, details, study, statement, faults=faults)
    found.warnings += details.warnings if details else ()
    found.runs = {key: records[key] for key in found.asked if key in records}
    found.runs |= records
    screen(found)
    return found


def _mark(label: Label | None, details: Details | None, records: Iterable[Record]) -> str:
    """The mark of the folder's runs: the label's, unless they bear only that of the details."""
    first = label.fingerprint if label else details.study if details else ""
    marks = Counter(str(record.get("study", first)) for record in records)
    if details and first not in marks and details.study in marks:
        return details.study
    return first or max(marks, key=marks.__getitem__)


def _released_statement(label: Label | None) -> Statement | None:
    """Folders without details have only a digest, but those of the built-in cases are known."""
    if label is None:
        return None
    known = json.loads((files("solvers.studies.folders") / "released_cases.json").read_bytes())
    found = known.get(label.fingerprint)
    return Statement.model_validate(found) if found else None


def _listed(folder: Path) -> list[Path]:
    """The files of a folder, without the hidden ones that file managers leave."""
    try:
        items = sorted(folder.iterdir()) if folder.exists() else []
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror or error}.") from error
    return [item for item in items if item.name[0] != "." or item.suffix == ".json"]


def _records(path: Path, faults: dict[Path, str]) -> Iterator[tuple[str, Record]]:
    for item in _listed(path):
        if item.name not in (LABEL, DETAILS, RUNS) and not edition_number(item):
            faults[item] = "is no part of the study"
    for file in _listed(path / RUNS):
        if file.suffix != ".json" or not file.is_file():
            faults[file] = "is no part of the study"
            continue
        try:
            record = _parsed(file)
        except InputError as error:
            faults[file] = str(error)
            continue
        if is_run(record) and isinstance(record.get("arguments"), dict):
            yield file.stem, record
        else:
            faults[file] = "is not a run"
