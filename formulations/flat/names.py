"""Dotted names, and finding one from its tail."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from hxmodels.errors import InputError, listing, unknown_name
from hxmodels.language.names import Labels, labels_in, split, tidied, unindexed


def join(prefix: str, name: str) -> str:
    return f"{prefix}.{name}" if prefix and name else prefix or name


def tails(name: str) -> Iterator[str]:
    """`c`, `b.c` and `a.b.c` for `a.b.c`."""
    parts = split(name)
    return (".".join(parts[i:]) for i in reversed(range(len(parts))))


def _depth(name: str) -> int:
    return (unindexed(name) if "[" in name else name).count(".")


def _shallowest(index: Mapping[str, list[str]], tail: str) -> list[str]:
    matches = index.get(tail, [])
    depth = min(map(_depth, matches), default=0)
    return [match for match in matches if _depth(match) == depth]


class Names:
    """A set of dotted names. A tail finds its shallowest match, and a tie is an error."""

    def __init__(
        self, kind: str, names: Iterable[str], aliases: Mapping[str, str] | None = None
    ) -> None:
        self._kind = kind
        self._matches: dict[str, list[str]] = defaultdict(list)
        self._short: dict[str, str] = {}
        self._aliases = aliases or {}
        self._names = list(names)
        for name in self._names:
            for tail in tails(name):
                self._matches[tail].append(name)
        own = set(self._matches)
        for alias in self._aliases:
            for tail in tails(alias):
                if tail not in own or tail == alias:
                    self._matches[tail].append(alias)

    def _best(self, tail: str) -> list[str]:
        return list(
            dict.fromkeys(self._aliases.get(m, m) for m in _shallowest(self._matches, tail))
        )

    def __contains__(self, tail: str) -> bool:
        return tail in self._matches

    def __iter__(self) -> Iterator[str]:
        """Every tail that matches something."""
        return iter(self._matches)

    def find(self, tail: str) -> str:
        """The full name that `tail` stands for."""
        best = self._best(tidied(tail))
        if not best:
            if members := self.family(tail):
                names = listing(map(self.short, members.values()), 4)
                raise InputError(f"'{tail}' is a family. Name one of its members: {names}.")
            depth = _depth(tail)
            raise unknown_name(self._kind, tail, (t for t in self._matches if _depth(t) == depth))
        if len(best) > 1:
            raise InputError(f"'{tail}' could be {listing(best)}. Give more of the name.")
        return best[0]

    @cached_property
    def _families(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in (*self._names, *self._aliases):
            for tail in tails(unindexed(name)) if "[" in name else ():
                found[tail].append(name)
        return found

    def family(self, tail: str) -> dict[Labels, str]:
        """The members of the family that `tail` stands for, by the labels that it leaves out.

        There are none if it stands for one name, at the same depth or less.
        """
        tail = tidied(tail)
        matches = _shallowest(self._families, unindexed(tail))
        if not matches or len(set(map(unindexed, matches))) > 1:
            return {}
        if len(best := self._best(tail)) == 1:
            is_own = any(name not in self._aliases for name in matches)
            if not (is_own and _depth(matches[0]) < _depth(best[0])):
                return {}
        wanted, members = [labels_in(part) for part in split(tail)], {}
        for name in matches:
            own = [labels_in(part) for part in split(name)]
            pairs = list(zip(own, [()] * (len(own) - len(wanted)) + wanted, strict=True))
            if all(labels[: len(given)] == given for labels, given in pairs):
                left = tuple(x for labels, given in pairs for x in labels[len(given) :])
                members[left] = self._aliases.get(name, name)
        if all(type(label) is int for labels in members for label in labels):
            members = dict(sorted(members.items()))
        return {} if () in members else members

    def short(self, name: str) -> str:
        """The shortest tail that finds `name`."""
        if name not in self._short:
            unique = (
                t for t in tails(name) if len(self._matches[t]) < 50 and self._best(t) == [name]
            )
            self._short[name] = next(unique, name)
        return self._short[name]
