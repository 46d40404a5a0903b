"""The result of any study folder, finished or not, without its problem."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hxmodels.errors import InputError, counted
from solvers.fronts.stored import stored_front
from solvers.fronts.subproblem import FRONT
from solvers.studies.benchmark import PLAN, TRIAL, stored_benchmark
from solvers.studies.compare import COMPARISON, stored_comparison
from solvers.studies.folders.contents import Contents
from solvers.studies.folders.layout import LABEL, RUNS, Kind, editions
from solvers.studies.folders.reader import read_folder
from solvers.studies.monte_carlo import MONTE_CARLO, stored_monte_carlo
from solvers.studies.multistart import MULTISTART, stored_multistart
from solvers.studies.sweep import SWEEP, stored_sweep

_RESULTS: dict[Kind, Callable[[Contents], Any]] = {
    SWEEP: stored_sweep,
    FRONT: stored_front,
    COMPARISON: stored_comparison,
    TRIAL: stored_comparison,
    MONTE_CARLO: stored_monte_carlo,
    MULTISTART: stored_multistart,
}


def _is_study(path: Path) -> bool:
    return (path / LABEL).exists() or (path / RUNS).is_dir()


def reopen(path: Path) -> Any:
    """The study as it was last done. The folder `runs` stands for those runs, redone or not."""
    if (path / PLAN).is_file() and not _is_study(path):
        return stored_benchmark(path)
    if _is_study(path):
        *earlier, folder = editions(path)
    elif path.name == RUNS:
        earlier, folder = [], path.parent
    else:
        raise InputError(f"{path} is not a study folder: it has neither {LABEL} nor {RUNS}.")
    found = read_folder(folder, list(_RESULTS))
    result = _RESULTS[found.kind](found)
    faults = [f"{file} {fault}, and was left out." for file, fault in sorted(found.faults.items())]
    notes = [*faults, *found.warnings]
    asked = set(found.asked)
    if missing := len(asked - set(found.runs)):
        notes.append(f"The folder lacks {missing:,} of the {counted(len(asked), 'run')} asked for.")
    elif not found.runs:
        notes.append("The folder has no finished run.")
    if earlier:
        notes.append(
            f"These runs were redone, in {folder}. For the ones before, load {earlier[-1] / RUNS}."
        )
    result.warnings[:0] = notes
    for fault in faults:  # A table shows no warnings.
        warnings.warn(fault, stacklevel=3)
    return result
