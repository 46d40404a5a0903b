"""Finding the problem that a CASE stands for."""

from __future__ import annotations

import os
import runpy
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import cases
from formulations.problems.problem import Problem, system_of, with_source, with_system
from formulations.problems.pyomo_import.entry import from_pyomo
from hxmodels.errors import InputError, cautions, listing
from hxopt._files.text import printable


def case(source: str | os.PathLike[str]) -> Problem:
    """A built-in case by its name, a `.toml` case file, or a `.py` file that defines `problem`.

    That may be a Pyomo model, and the file's only `ConcreteModel` needs no such name.
    A saved `.json` result gives the problem that it came from, with the changes made to it.
    """
    with cautions() as heard:
        problem = _found(source)
    system = system_of(problem)
    notes = tuple(dict.fromkeys([*system.notes, *heard]))
    return with_system(problem, system.relabelled(notes=notes)) if heard else problem


def _found(source: str | os.PathLike[str]) -> Problem:
    path = Path(source)
    if str(source) in cases.NAMES or not (path.suffix or os.path.isfile(path)):
        return cases.build(str(source))
    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}.")
    ending = path.suffix.lower()
    if ending == ".toml":
        from hxopt._files.case_file import read_case
        from hxopt._files.toml import read_text

        return read_case(read_text(path), str(path), printable(path.stem))
    if ending == ".json":
        from hxopt._saving import load

        return problem_of(load(path), str(path))
    if ending != ".py":
        raise InputError(f"{path} is not a case. A case file ends in .toml or .py.")
    problem = _problem_in(run(path), path)
    return with_source(
        problem.modify(name=problem.name or printable(path.stem)), printable(path.name)
    )


def problem_of(saved: Any, origin: str) -> Problem:
    """The problem of a result that was loaded. `origin` names that in messages."""
    from hxopt._files.case_file import read_case
    from hxopt._saving import saved_fits

    inputs = getattr(saved, "settings", {}).get("inputs", {})
    source, changes = str(inputs.get("source", "")), inputs.get("changes", [])
    if not (source in cases.NAMES or "=" in source) or "{'python': " in repr(changes):
        raise InputError(
            f"The problem of {origin} was made in Python. Run that program to repeat it."
        )
    for subject, text in saved_fits(saved).items():
        from hxmodels.fluids.fitted.cache import adopt

        adopt(subject, text)
    problem = (
        cases.build(source) if source in cases.NAMES else read_case(source, origin, saved.case)
    )
    try:
        for change in changes:
            if isinstance(vary := change.get("vary"), dict):
                change["vary"] = {
                    k: tuple(v["bounds"]) if isinstance(v, dict) else v for k, v in vary.items()
                }
            problem = problem.modify(**change)
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f"{origin}: its record of changes is damaged: {error}") from error
    return problem


def run(path: Path) -> dict[str, Any]:
    """Run the user's own program, as `python` would, and give what it defines."""
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # It stays, since black boxes and solvers import when they run.
    try:
        with redirect_stdout(sys.stderr):  # Standard output is kept for results.
            return runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}{line}: {kind}{error}") from error


def _problem_in(defined: dict[str, Any], path: Path) -> Problem:
    """The `problem`, which may be a Pyomo model, or else the only Pyomo model."""
    if isinstance(found := defined.get("problem"), Problem):
        return found
    names = ["problem"] if "problem" in defined else defined
    models = {id(defined[name]): name for name in names if _is_pyomo_model(defined[name], name)}
    if len(models) > 1:
        raise InputError(
            f"{path} has the Pyomo models {listing(models.values())}. Say which: problem = ..."
        )
    if not models:
        raise InputError(
            f"{path} must define `problem = hx.Problem(...)`, or a Pyomo ConcreteModel."
        )
    return from_pyomo(defined[models.popitem()[1]])


def _is_pyomo_model(item: Any, name: str) -> bool:
    blocks = sys.modules.get("pyomo.core.base.block")
    if blocks is None or not isinstance(item, blocks.BlockData):
        return False
    return name == "problem" or (item.parent_block() is None and item.is_constructed())
