"""Case files and rig files: TOML, checked against a schema, with errors that give the key."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from hxmodels.errors import InputError, caution, excerpt, suggestion
from hxopt._files.text import decodings, printable, read_bytes

_MOST_MEGABYTES = 1
_STRING = re.compile(
    r""" "{3}[\s\S]*?"{3} | '{3}[\s\S]*?'{3} | '[^'\n]*' | \#.* | "((?:[^"\\\n]|\\.)*)" """, re.X
)
_ESCAPED = re.compile(r'(?:[^\\]|\\[btnfr"\\]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*')
_SERVER = re.compile(r"\\\\[\w.-]+\\\w")
S = TypeVar("S", bound="Schema")


class Schema(BaseModel):
    """A table with no keys but its own, whose values are never converted."""

    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True
    )


@contextmanager
def at(source: object, *keys: object) -> Iterator[None]:
    """Put the file and the key in front of any message from within."""
    try:
        yield
    except InputError as error:
        place = ", ".join(filter(None, (str(source), ".".join(map(str, keys)))))
        raise InputError(f"{place}: {error}") from error


def read_text(path: Path) -> str:
    text, *others = decodings(read_bytes(path, _MOST_MEGABYTES), path)
    text = re.sub("\r\n?", "\n", text).replace("\xa0", " ")
    if others and (odd := re.search(r"(?m)^[^#\n]*?(\w*[^\0-~°º²³µ·¼½¾]\w*)", text)):
        line = text.count("\n", 0, odd.end()) + 1
        caution(
            f"{printable(str(path))} is not in UTF-8, and was read as Windows-1252. If "
            f"'{excerpt(odd[1])}' on line {line} is garbled, save the file in UTF-8."
        )
    return text


def _as_typed(string: re.Match[str]) -> str:
    """A historian's tag or a path keeps its backslashes, where they cannot be TOML's escapes."""
    inside = string[1]
    if inside is None or (_ESCAPED.fullmatch(inside) and not _SERVER.match(inside)):
        return string[0]
    return '"' + inside.replace("\\", "\\\\") + '"'


def parse(text: str, source: object) -> dict[str, Any]:
    try:
        return tomllib.loads(_STRING.sub(_as_typed, text))
    except RecursionError:
        raise InputError(f"{source}: its lists or tables are nested too deep.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        quoted = (
            f' The line is: {excerpt(line)}. Text and amounts go in straight quotes: L = "4.83 m".'
            * bool(line)
        )
        raise InputError(f"{source} is not valid TOML: {error}.{quoted}") from None


def check(
    schema: type[S],
    data: Mapping[str, Any],
    source: object,
    version: int | None = None,
    within: Sequence[str] = (),
    implied: bool = False,
) -> S:
    """The data as the schema, or an error for its first fault.

    `within` are the keys that lead to the data. If its own key is `implied`, messages leave it out.
    """
    data = _folded(schema, data, [], source)
    given = data.get("format", version)
    if version and (given != version or isinstance(given, bool)):
        raise InputError(
            f"{source}, format: it is {given!r}, and this hxopt reads format {version}."
            + " Write the number without quotes." * isinstance(given, str)
        )
    try:
        return schema.model_validate(dict(data))
    except ValidationError as error:
        faults = error.errors()
    # A misspelt key is also a missing one, and the misspelling is the better clue.
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    keys = _own_keys(data, fault["loc"])
    if fault["type"] == "extra_forbidden":
        known = _fields(schema, keys[:-1])
        cause = "there is no such key." + (
            suggestion(keys[-1], known) or f" Use: {', '.join(known)}."
        )
    elif fault["type"] == "missing":
        keys, cause = [*keys, str(fault["loc"][-1])], "this key is missing."
    else:
        wanted = re.sub(r"^Input |^Value error, | or instance of \w+", "", fault["msg"]).replace(
            "dictionary", "table"
        )
        cause = f"it {wanted}, and is {excerpt(repr(fault['input']))}."
    raise InputError(f"{source}, {'.'.join([*within, *([] if implied else keys)])}: {cause}")


def _folded(
    schema: type[BaseModel], data: Mapping[str, Any], keys: list[str], source: object
) -> dict[str, Any]:
    """With the schema's own keys in its letter case. Users' names keep theirs."""
    found: dict[str, Any] = {}
    for written, value in data.items():
        key = next((k for k in schema.model_fields if k == str(written).lower()), written)
        if key in found:
            raise InputError(f"{source}, {'.'.join([*keys, key])}: it is given twice.")
        field = schema.model_fields.get(key)
        inner = field and next(_schemas(field.annotation), None)
        if inner and isinstance(value, Mapping):
            value = _folded(inner, value, [*keys, key], source)
        found[key] = value
    return found


def _schemas(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _schemas(part)


def _own_keys(data: Any, place: tuple[Any, ...]) -> list[str]:
    """The steps of a fault's place that are keys of the file, and not names of types."""
    keys = []
    for step in place:
        if isinstance(data, Mapping) and step in data:
            keys.append(str(step))
            data = data[step]
    return keys


def _fields(schema: type[BaseModel], keys: list[str]) -> list[str]:
    for key in keys:
        if key in schema.model_fields:
            schema = next(_schemas(schema.model_fields[key].annotation), schema)
    return list(schema.model_fields)
