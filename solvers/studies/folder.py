"""A study on disk: `study.json` says what it is, and `runs/` has a file for each finished run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from formulations.flat.system import System
from hxmodels.errors import InputError
from solvers.files import PathLike, to_json, write_text

FORMAT = 1


class StudyFolder:
    def __init__(self, path: PathLike, kind: str, system: System) -> None:
        folder = Path(path).absolute()
        self._runs, label = folder / "runs", folder / "study.json"
        wanted = {"format": FORMAT, "kind": kind, "case": system.title}
        wanted |= {"fingerprint": system.fingerprint(), "labels": system.label_fingerprint()}
        try:
            if label.exists():
                _check(folder, json.loads(label.read_text(encoding="utf-8-sig")), wanted)
            elif folder.exists() and any(
                not item.name.startswith(".") for item in folder.iterdir()
            ):
                raise InputError(f"{path} is not empty, and is not a study. Choose a new folder.")
            else:
                folder.mkdir(parents=True, exist_ok=True)
                write_text(label, to_json(wanted) + "\n")
            self._runs.mkdir(exist_ok=True)
        except InputError:
            raise
        except (OSError, ValueError, AttributeError) as error:
            raise InputError(f"Cannot use {path} as a study folder: {error}") from error

    def read(self, key: str) -> dict[str, Any]:
        """A finished run, or nothing. A damaged file counts as a run that is still to do."""
        try:
            record = json.loads((self._runs / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return {}
        return record if isinstance(record, dict) and {"value", "error"} & set(record) else {}

    def write(self, key: str, record: dict[str, Any]) -> None:
        write_text(self._runs / f"{key}.json", to_json(record))


def _check(folder: Path, found: dict[str, Any], wanted: dict[str, Any]) -> None:
    if found.get("format") != FORMAT:
        raise InputError(
            f"{folder} has format {found.get('format')}, and this hxopt reads {FORMAT}."
        )
    if found.get("kind") != wanted["kind"]:
        raise InputError(
            f"{folder} holds a {found.get('kind')}, not a {wanted['kind']}. Choose a new folder."
        )
    # A folder may lack the labels' digest.
    labels = found.get("labels", wanted["labels"])
    if (found.get("fingerprint"), labels) != (wanted["fingerprint"], wanted["labels"]):
        raise InputError(
            f"{folder} holds a study of a different problem ({found.get('case') or 'unnamed'}): "
            "its equations, values, ranges, labels or constraints differ. Choose a new folder."
        )
