"""From a file to its text."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from pathlib import Path

from hxmodels.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman")


def printable(name: str) -> str:
    """A file's name as text that any file can hold, though the system could not decode it."""
    data = name.encode("utf-8", "surrogateescape")
    return next(decodings(data, Path(name))) if data else name


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    """The file's contents. One that is too large is refused before it is read."""
    limit = most_megabytes * 10**6
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            data = file.read(limit + 1) if size <= limit else b""
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if max(size, len(data)) > limit:
        raise InputError(f"{path} is larger than the limit of {most_megabytes} MB for such a file.")
    if not data.strip():
        raise InputError(f"{path} is empty.")
    return data


def decodings(data: bytes, path: Path, encoding: str | None = None) -> Iterator[str]:
    """The text, if the file shows its encoding. Otherwise, what it is in each common code page.

    Digits are the same in all of those, so a wrong one can only make a name or a unit not match.
    """
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in (head := data[:400]):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        yield data.decode(encoding or "utf-8").lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise InputError(f"'{encoding}' is not the name of an encoding.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path} is not text in {encoding}: {error}.") from error
        yield from (data.decode(page, errors="replace") for page in _CODE_PAGES)
