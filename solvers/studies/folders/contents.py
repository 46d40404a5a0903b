"""Reading a study folder without its problem. A bad file is named, and the rest still opens."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hxmodels.errors import InputError, counted, listing
from solvers.results.result import Result
from solvers.studies.folders.layout import (
    DETAILS,
    FORMAT,
    LABEL,
    RUNS,
    Kind,
    Record,
    StudyFolder,
    edition_number,
)
from solvers.studies.folders.statement import Statement

_DAMAGE = (AttributeError, LookupError, TypeError, ValueError, RecursionError)
_CUT_OFF = "is cut off, or is not JSON"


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

    def alike(self, *arguments: str) -> list[str]:
        """The runs that agree in these arguments: with the last command, or else with the most."""
        groups = defaultdict(list)
        for key, record in self.runs.items():
            groups[json.dumps([record["arguments"][name] for name in arguments])].append(key)
        asked = set(self.details.runs if self.details else ())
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

    def leave_out(self, key: str, fault: str, whole: bool = True) -> None:
        self.faults[StudyFolder(self.path).file(key)] = fault
        self.strangers.update([key] * whole)
        del self.runs[key]
        self.results.pop(key, None)


def _parsed(file: Path) -> Any:
    """A file's JSON. If there is none, the error says what is wrong with the file."""
    try:
        return json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(_CUT_OFF) from error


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
    faults: dict[Path, str] = {}
    label = _header(path / LABEL, Label, faults)
    details = _header(path / DETAILS, Details, faults) if (path / DETAILS).exists() else None
    records = dict(_records(path, faults))
    votes = Counter(
        kind.name
        for record in records.values()
        for kind in kinds
        if set(record["arguments"]) == kind.arguments
    )
    name = label.kind if label else max(votes, key=votes.__getitem__, default=None)
    kind = next((kind for kind in kinds if kind.name == name), None)
    if kind is None and label:
        raise InputError(f"{path} holds a {label.kind}, which this hxopt cannot read.")
    if kind is None:
        raise InputError(f"{path} is no study: it has no runs, and {LABEL} {faults[path / LABEL]}.")
    # A run without a mark is taken to be the label's. The label is doubted if no run bears it out.
    first = label.fingerprint if label else ""
    marks = Counter(str(record.get("study", first)) for record in records.values())
    own = details and (not label or first not in marks) and details.study in marks
    study = details.study if details and own else first or max(marks, key=marks.__getitem__)
    if details and details.study != study:
        details, faults[path / DETAILS] = None, "describes another study"
    statement = (details and details.problem) or _released_statement(label)
    found = Contents(path, kind, label, details, study, statement, faults=faults)
    found.warnings += details.warnings if details else ()
    found.runs = {key: records[key] for key in (details.runs if details else ()) if key in records}
    found.runs |= records
    _read_runs(found)
    _find_other_problems(found)
    return found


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
        has_run = isinstance(record, dict) and {"value", "error"} & set(record)
        if has_run and isinstance(record.get("arguments"), dict):
            yield file.stem, record
        else:
            faults[file] = "is not a run"


def _read_runs(found: Contents) -> None:
    """Leave out the runs of another study, the damaged ones, and copies."""
    for key, record in list(found.runs.items()):
        if set(record["arguments"]) != found.kind.arguments:
            found.leave_out(key, f"is not a run of a {found.kind.name}")
        elif record.get("study", found.study) != found.study:
            found.leave_out(key, "is a run of another problem")
        elif not found.kind.could_be(key, record["arguments"]):
            found.leave_out(key, "is a copy, or holds another run than its name says")
        else:
            try:
                found.results[key] = found.kind.read(record)
            except _DAMAGE:
                found.leave_out(key, "is damaged", whole=False)


def _find_other_problems(found: Contents) -> None:
    """Leave out the runs that show another problem than the folder's, or else than most runs do."""
    designs = [result for result in found.results.values() if isinstance(result, Result)]
    stated = found.statement
    parameters = stated.values if stated else {k for r in designs for k in r.elasticities}
    shown = {
        key: _facts(result, parameters, found.runs[key]["arguments"].get("values", ()))
        for key, result in found.results.items()
        if result is not None
    }
    votes: dict[str, Counter[Any]] = defaultdict(Counter)
    for facts in shown.values():
        for name, value in facts.items():
            votes[name][value] += 1
    if stated:
        truth = _outline(stated.objectives, stated.limits) | stated.values
        votes = {name: Counter([value]) for name, value in truth.items()}
    for key, facts in shown.items():
        for name, value in facts.items():
            if votes[name][value] < max(votes[name].values()):
                found.leave_out(key, f"is a run of another problem: it differs in {name}")
                break
    kept = [facts for key, facts in shown.items() if key in found.runs]
    if mixed := [name for name in votes if len({f[name] for f in kept if name in f}) > 1]:
        found.warnings.append(
            f"The runs in {found.path} are not all of one problem: they differ in {listing(mixed)}."
        )


def _outline(objectives: Collection[str], limits: Collection[str]) -> dict[str, Any]:
    """A short name may have grown since, so only its last part counts."""
    goals, rules = ([name.rpartition(".")[2] for name in names] for names in (objectives, limits))
    counts = {"the number of objectives": len(goals), "the number of limits": len(rules)}
    return {"the objectives": tuple(goals), "the limits": tuple(sorted(rules)), **counts}


def _facts(result: Any, parameters: Iterable[str], swept: Iterable[str]) -> dict[str, Any]:
    """What a run shows of its problem. A batch of samples shows only counts."""
    if not isinstance(result, Result):
        objectives, limits = result
        return {"the number of objectives": objectives, "the number of limits": limits}
    moved = tuple(f".{tail}" for tail in (*swept, *result.variables))
    held = (k for k in parameters if k in result.values and not f".{k}".endswith(moved))
    return _outline(result.objectives, result.constraints) | {k: result.values[k] for k in held}
