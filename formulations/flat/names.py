"""Dotted names, and finding one from its tail."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from hxmodels.errors import InputError, listing, unknown_name


def join(prefix: str, name: str) -> str:
    return f"{prefix}.{name}" if prefix and name else prefix or name


def tails(name: str) -> Iterator[str]:
    """`c`, `b.c` and `a.b.c` for `a.b.c`."""
    parts = name.split(".")
    return (".".join(parts[i:]) for i in reversed(range(len(parts))))


def unused(name: str, taken: Iterable[str]) -> str:
    """`name`, or the first of `name_2`, `name_3` and so on that is free."""
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name}_{count}"
    return candidate


class Names:
    """A set of dotted names. A tail finds its shallowest match, and a tie is an error."""

    def __init__(
        self, kind: str, names: Iterable[str], aliases: Mapping[str, str] | None = None
    ) -> None:
        self._kind = kind
        self._matches: dict[str, list[str]] = defaultdict(list)
        self._short: dict[str, str] = {}
        self._aliases = aliases or {}
        for name in names:
            for tail in tails(name):
                self._matches[tail].append(name)
        own = set(self._matches)
        for alias in self._aliases:
            for tail in tails(alias):
                if tail not in own or tail == alias:
                    self._matches[tail].append(alias)

    def _best(self, tail: str) -> list[str]:
        matches = self._matches.get(tail, [])
        depth = min((match.count(".") for match in matches), default=0)
        best = (self._aliases.get(m, m) for m in matches if m.count(".") == depth)
        return list(dict.fromkeys(best))

    def __contains__(self, tail: str) -> bool:
        return tail in self._matches

    def __iter__(self) -> Iterator[str]:
        """Every tail that matches something."""
        return iter(self._matches)

    def find(self, tail: str) -> str:
        """The full name that `tail` stands for."""
        best = self._best(tail.strip())
        if not best:
            depth = tail.count(".")
            raise unknown_name(
                self._kind, tail, (t for t in self._matches if t.count(".") == depth)
            )
        if len(best) > 1:
            raise InputError(f"'{tail}' could be {listing(best)}. Give more of the name.")
        return best[0]

    def short(self, name: str) -> str:
        """The shortest tail that finds `name`."""
        if name not in self._short:
            unique = (
                t for t in tails(name) if len(self._matches[t]) < 50 and self._best(t) == [name]
            )
            self._short[name] = next(unique, name)
        return self._short[name]
