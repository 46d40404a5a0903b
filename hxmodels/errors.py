"""The errors that users see. Importing this module loads no library."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import SequenceMatcher, get_close_matches
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """Something that the user wrote is wrong. The message says what, and what would be right."""


class UnknownNameError(InputError, AttributeError):
    """A name matches nothing. It is an `AttributeError` too, so that `hasattr` works on models."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known names, or nothing if none is near."""
    spellings: dict[str, str] = {}
    for candidate in known:
        spellings.setdefault(candidate.lower(), candidate)
    typed = name.lower()[:200]
    near = get_close_matches(typed, spellings, n=5, cutoff=0.5)
    # Among equally near names, the one that starts alike is the likelier.
    nearest = sorted(
        near, key=lambda n: (-SequenceMatcher(None, n, typed).ratio(), n[0] != typed[0])
    )
    return f" Did you mean '{spellings[nearest[0]]}'?" if nearest else ""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> UnknownNameError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    hint = suggestion(name, names)
    if not hint and 0 < len(names) <= 12:
        hint = f" Choose from: {', '.join(names)}."
    return UnknownNameError(f"There is no {kind} named '{excerpt(name)}'.{hint}")


def excerpt(text: str, length: int = 80) -> str:
    """The user's text, cut short enough to quote in a message."""
    return text if len(text) <= length else text[: length - 3] + "..."


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names joined for a message, with a count in place of a long tail."""
    items = list(names)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def check_count(name: str, count: Any, least: int = 1) -> int:
    if not isinstance(count, Integral) or int(count) < least:
        raise InputError(f"{name} is {count!r}, but it must be a whole number from {least} up.")
    return int(count)


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def caution(text: str) -> None:
    """Warn of how an input was read: in the result, if one is being prepared, or else at once."""
    if (heard := _heard.get()) is None:
        warnings.warn(text, stacklevel=3)
    else:
        heard.append(text)


@contextmanager
def cautions() -> Iterator[list[str]]:
    """Collects the cautions that are given meanwhile."""
    token = _heard.set(heard := list[str]())
    try:
        yield heard
    finally:
        _heard.reset(token)
