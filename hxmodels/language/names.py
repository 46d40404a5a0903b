"""The spelling of names: parts joined by dots, each of which may have labels, as in `a[1,x].b`."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Iterable
from numbers import Real
from typing import Any

from hxmodels.errors import InputError

Labels = tuple[Any, ...]

_DOT = re.compile(r"\.(?![^\[]*\])")
_INDEX = re.compile(r"\[([^\[\]]*)\]")
_RESERVED = str.maketrans({"[": "(", "]": ")", ",": ";", "=": "~", "'": None, '"': None})


def check_name(name: str) -> str:
    """A name fit to be one part of a dotted name."""
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError(
            f"{name!r} cannot be a name. Use letters, digits and underscores, and no digit first."
        )
    return name


def flattened(label: Any) -> Labels:
    """A label as a tuple with no tuple in it."""
    return sum(map(flattened, label), ()) if isinstance(label, tuple) else (label,)


def label_text(label: Any) -> str:
    """A label as it stands in a name, without the characters that separate labels and values."""
    if isinstance(label, Real):
        return str(math.trunc(label) if label % 1 == 0 else label)
    text = label if type(label) is str else getattr(label, "__name__", None) or str(label)
    return " ".join(text.translate(_RESERVED).split()) or "_"


def indexed(name: str, labels: Iterable[Any]) -> str:
    """`T[3]` from `T` and `(3,)`. Labels that the name has already come first."""
    text = ",".join(map(label_text, labels))
    if not text:
        return name
    return f"{name[:-1]},{text}]" if name.endswith("]") else f"{name}[{text}]"


def split(name: str) -> list[str]:
    return _DOT.split(name) if "[" in name else name.split(".")


def parent(name: str) -> str:
    """`a.b` for `a.b.c`."""
    return ".".join(split(name)[:-1])


def last(name: str) -> str:
    return split(name)[-1]


def unindexed(name: str) -> str:
    """`match.area` for `match[H1,C2].area`: the name of its family."""
    return _INDEX.sub("", name)


def labels_in(name: str) -> Labels:
    """All the labels of a name, in order. Those that are numbers come back as numbers."""
    return tuple(_label(text) for index in _INDEX.findall(name) for text in index.split(","))


def _label(text: str) -> Any:
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    is_real = re.fullmatch(r"-?[0-9.]+(e-[0-9]+)?", text) and text.count(".") < 2 and text != "."
    return float(text) if is_real and label_text(float(text)) == text else text


def relabelled(name: str, labels: Iterable[Any]) -> str:
    """The name with as many other labels."""
    given = iter(labels)
    return _INDEX.sub(lambda m: indexed("", [next(given) for _ in m[1].split(",")]), name)


def tidied(typed: str) -> str:
    """A name as it was typed, such as `q['H1', 2][0]`, in its own spelling: `q[H1,2,0]`."""
    if "[" not in typed:
        return typed.strip()
    joined = typed.strip().replace("][", ",")
    return _INDEX.sub(lambda match: indexed("", match[1].split(",")), joined)


def suffixed(name: str, suffix: str) -> str:
    """`T_min[3]` for `T[3]` and `_min`."""
    base, bracket, labels = name.rpartition("[") if name.endswith("]") else (name, "", "")
    return f"{base}{suffix}{bracket}{labels}"


def unused(name: str, taken: Container[str]) -> str:
    """`name`, or the first of `name_2`, `name_3` and so on that is free."""
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = suffixed(name, f"_{count}")
    return candidate
