"""Finding a fluid's tables: in memory, in the package, in the user's cache, or else by a fit."""

from __future__ import annotations

import hashlib
import os
import uuid
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from hxmodels.errors import InputError, excerpt
from hxmodels.fluids.fitted.fit import FORMAT, Fit
from hxmodels.fluids.fitted.names import LIQUID, coolprop_name, spelling

WATER = Path(__file__).with_name("water.txt")
"""Water comes with the package. `python -m hxmodels.fluids.fitted` makes it afresh."""

_REVISION = 1
"""Raise it when a fit or the meaning of a name changes, so that cached ones are made again."""

_names = dict.fromkeys(("water", "steam", "h2o"), "Water")
"""CoolProp's, by every spelling that has been asked for."""
_fits: dict[str, Fit] = {}
"""By CoolProp's name."""


def fit_of(name: str) -> Fit:
    if (key := spelling(name)) not in _names:
        if not (own := _read(f"name of {key}")):
            _write(f"name of {key}", own := coolprop_name(name))
        _names[key] = own
    if (own := _names[key]) not in _fits:
        _fits[own] = Fit.from_text(WATER.read_text()) if own == "Water" else _found(own)
    return _fits[own]


def _found(name: str) -> Fit:
    with suppress(ValueError):
        return Fit.from_text(_read(f"fit of {name}"))
    if name.startswith(LIQUID):
        from hxmodels.fluids.fitted.liquids import fit_liquid as make
    else:
        from hxmodels.fluids.fitted.pure import fit_pure as make
    _write(f"fit of {name}", text := make(name).to_text())
    return Fit.from_text(text)  # As every later run will have it.


@cache
def _version() -> str:
    try:
        return metadata.version("CoolProp")
    except metadata.PackageNotFoundError:
        return "none"


def _digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="backslashreplace")).hexdigest()[:24]


def _path(key: str) -> Path:
    from platformdirs import user_cache_dir

    folder = Path(os.environ.get("HXOPT_CACHE") or user_cache_dir("hxopt"))
    return folder / f"fluids-{FORMAT}.{_REVISION}-coolprop-{_version()}" / f"{_digest(key)}.txt"


def _read(key: str) -> str:
    """Nothing, unless the file's first line shows that it is whole and is this key's."""
    with suppress(OSError, ValueError):
        seal, _, text = _path(key).read_text("ascii").partition("\n")
        if seal == _digest(key, text):
            return text
    return ""


def _write(key: str, text: str) -> None:
    """A cache that cannot be written only costs time."""
    path = _path(key)
    scratch = path.with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError, ValueError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_text(f"{_digest(key, text)}\n{text}", "ascii")
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


def packed(subject: str) -> str | None:
    """A fluid's tables as text, with the spellings that led to them, if they are in use."""
    if subject not in _fits:
        return None
    spellings = sorted(key for key, own in _names.items() if own == subject)
    return "\n".join([_fits[subject].to_text(), *spellings])


def adopt(subject: str, text: str) -> None:
    """Use saved tables from now on in this process, in place of any others of that fluid."""
    try:
        tables, *spellings = text.split("\n")
        fit = Fit.from_text(tables)
        if fit.name != subject:
            raise ValueError(f"it is that of {excerpt(fit.name)}")
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"The saved fit of {excerpt(subject)} is damaged: {error}") from error
    _fits[subject] = fit
    for key in spellings:
        _names.setdefault(key, subject)
