"""Finding a fluid's tables: in memory, in the package, in the user's cache, or else by a fit."""

from __future__ import annotations

import hashlib
import os
import tempfile
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from hxmodels.errors import InputError, excerpt
from hxmodels.fluids.fitted.coolprop import LIQUID, coolprop_name, plain
from hxmodels.fluids.fitted.fit import FORMAT, Fit

WATER = Path(__file__).with_name("water.txt")
"""Water comes with the package. `python -m hxmodels.fluids.fitted` makes it afresh."""

_fits: dict[str, Fit] = {}
"""By every spelling that has been asked for."""


def fit_of(name: str) -> Fit:
    key = "water" if plain(name) in ("steam", "h2o") else plain(name)
    if key not in _fits:
        _fits[key] = Fit.from_text(WATER.read_text()) if key == "water" else _found(name, key)
    return _fits[key]


def _found(name: str, key: str) -> Fit:
    """The cache has a fit under CoolProp's name, and that name under each other spelling."""
    text = _read(key)
    if (
        text.startswith("=")
        and plain(text[1:]) != key
        and not _read(plain(text[1:])).startswith("=")
    ):
        return fit_of(text[1:])
    with suppress(ValueError):
        return Fit.from_text(text)
    own = coolprop_name(name)
    if plain(own) != key:
        _write(key, f"={own}")
        return fit_of(own)
    if own.startswith(LIQUID):
        from hxmodels.fluids.fitted.liquids import fit_liquid as make
    else:
        from hxmodels.fluids.fitted.pure import fit_pure as make
    _write(key, text := make(own).to_text())
    return Fit.from_text(text)  # As every later run will have it.


@cache
def _version() -> str:
    try:
        return metadata.version("CoolProp")
    except metadata.PackageNotFoundError:
        return "none"


def _path(key: str) -> Path:
    from platformdirs import user_cache_dir

    folder = Path(os.environ.get("HXOPT_CACHE") or user_cache_dir("hxopt"))
    name = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:24]
    return folder / f"fluids-{FORMAT}-coolprop-{_version()}" / f"{name}.txt"


def _read(key: str) -> str:
    try:
        return _path(key).read_text()
    except (OSError, ValueError):
        return ""


def _write(key: str, text: str) -> None:
    """A cache that cannot be written only costs time."""
    path = _path(key)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
            file.write(text)
        os.replace(file.name, path)


def packed(subject: str) -> str | None:
    """A fluid's tables as text, with the spellings that led to them, if they are in use."""
    if (fit := _fits.get(plain(subject))) is None:
        return None
    return "\n".join([fit.to_text(), *(key for key, known in _fits.items() if known is fit)])


def adopt(subject: str, text: str) -> None:
    """Use saved tables from now on in this process, in place of any others of that fluid."""
    try:
        tables, *spellings = text.split("\n")
        fit = Fit.from_text(tables)
    except (AttributeError, ValueError) as error:
        raise InputError(f"The saved fit of {excerpt(subject)} is damaged: {error}") from error
    _fits.update(dict.fromkeys([plain(fit.name), *spellings], fit))
