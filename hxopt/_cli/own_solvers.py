"""A user's solver, typed as `FILE.py:NAME`. No name in a stored file is ever read this way."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from hxmodels.errors import InputError, unknown_name
from hxopt._cli.inputs import noting_reads


def typed_solver(text: str) -> Any:
    """The solver in that file. Any other text is a name, and is left as it is."""
    file, _, name = (part.strip() for part in text.rpartition(":"))
    if name.lower().endswith(".py"):
        raise InputError(f"Name the solver in that file too, as in {text.strip()}:my_solver.")
    if not file.lower().endswith(".py"):
        return text
    from hxopt._loading import run
    from solvers.methods.guests.registry import guest_of

    if not Path(file).is_file():
        raise InputError(f"There is no file {file}.")
    with noting_reads():
        found = run(Path(file))
    if name not in found:
        raise unknown_name(f"solver in {file}", name, [k for k in found if not k.startswith("_")])
    return guest_of(found[name], name)
