"""Finding the problem that a CASE stands for."""

from __future__ import annotations

import os
import runpy
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path

import cases
from formulations.problem import Problem, with_source
from hxmodels.errors import InputError


def case(source: str | os.PathLike[str]) -> Problem:
    """A built-in case by its name, a `.toml` case file, or a `.py` file that defines `problem`."""
    path = Path(source)
    if str(source) in cases.CASES or not (path.suffix or path.is_file()):
        return cases.build(str(source))
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    if path.suffix.lower() != ".py":
        raise InputError(f"{path} is not a case. A case file ends in .toml or .py.")
    problem = _run(path)
    return with_source(problem.modify(name=problem.name or path.stem), path.name)


def _run(path: Path) -> Problem:
    """Run the user's own program, as `python` would, and take its `problem`."""
    folder = str(path.resolve().parent)
    sys.path.append(folder)
    try:
        with redirect_stdout(sys.stderr):  # Standard output is kept for results.
            found = runpy.run_path(str(path)).get("problem")
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}{line}: {kind}{error}") from error
    finally:
        sys.path.remove(folder)
    if not isinstance(found, Problem):
        raise InputError(f"{path} must define `problem = hx.Problem(...)`.")
    return found
