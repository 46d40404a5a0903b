"""The rows that are not data: units, descriptions, repeated headings, remarks and statistics."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from formulations.problems.tabular import is_amount
from hxmodels.errors import InputError, counted, excerpt, listing
from hxmodels.language.units import parse_unit
from hxopt._files.tables.words import Row, bare, blank, is_figure, is_stamp, is_unit, places, plain

_STATISTIC = re.compile(
    r"(?i)[\W_]*(?:(?:grand|sub|overall|daily|hourly|weekly|monthly|shift|column|arithmetic)[ -]?)?"
    r"(?:(?P<mean>(?:average|avg\.?|mean)(?: \w+)?|averages|ave"
    r"|mittel(?:wert)?|durchschnitt|moyenne|promedio|m[eé]dia)"
    r"|(?P<median>median)|(?P<min>min(?:imum)?|lowest)|(?P<max>max(?:imum)?|highest)"
    r"|totals?|totale|sums?|summe|somme|suma|gesamt|count|variance|var|range|sd|rsd|sigma|σ|σ²"
    r"|summary|st(?:an)?d(?:ard)?[ ._]*(?:dev|err)\w*(?:\.[ps])?|std|st[ .]*dev\w*(?:\.[ps])?)"
    r"(?: values?| of .*| ?\(.*\))?[\W_]*"
)
_MISSING = re.compile(
    r"(?i)[-?*\s]*|n/?a[nt]?|null|none|#\S+|-?inf|(?:bad|err|no data|i/o|fail|miss|off|shut).*"
)
_COMMENT = re.compile(r"#[\s#a-z]|#[A-Z][a-z]|//")


@dataclass
class Roles:
    """The columns that are read, each with its place, and what they hold other than numbers."""

    places: dict[str, int]
    clock: Collection[str] = ()
    choices: Collection[str] = ()
    """Columns whose words are data, and never a unit, a remark or a statistic."""
    labels: Collection[str] = ()
    """Columns of free text that name the rows."""


def left_out(lines: Sequence[Any], why: str, word: str = "line", noun: str = "row") -> str:
    """A sentence that counts and names what was not used."""
    named = listing([*map(str, lines[:12]), *[""] * (len(lines) - 12)], 12)
    return f"Left out {counted(len(lines), noun)} {why}: {word}{'s' * (len(lines) > 1)} {named}."


class Sorter:
    """Tells data from the rest, and keeps account of the rest."""

    def __init__(
        self, source: str, header: Row, roles: Roles, units: dict[str, str | None], word: str
    ) -> None:
        self.units, self._source, self._roles, self._word = units, source, roles, word
        where = roles.places
        self._clock = [where[name] for name in roles.clock]
        self._choices = [where[name] for name in roles.choices]
        texts = {*roles.choices, *roles.labels}
        self._own = {name: i for name, i in where.items() if name not in texts}
        self._numbers = [i for i in self._own.values() if i not in self._clock]
        self._repeats = [self._words(header)]
        # If a column is wanted as "Water, in", those are no inches.
        self._whole = {
            name for name, i in where.items() if plain(name) == plain(header[i]) and name[-1] != "]"
        }
        self._has_begun = self._has_units = False
        self._left: dict[str, list[str]] = defaultdict(list)
        self._suspects: dict[int, tuple[int, str, bool]] = {}
        self._worded: set[int] = set()

    def notes(self) -> list[str]:
        return [left_out(lines, why, self._word) for why, lines in self._left.items()]

    def leave(self, line: int, why: str, row: Row) -> bool:
        label = next((str(cell).strip() for cell in row if not blank(cell)), "")
        self._left[why].append(f"{line} ('{excerpt(' '.join(label.split()), 30)}')")
        return True

    def doubtful(self, columns: Mapping[int, Sequence[Any]], count: int) -> list[int]:
        """Which rows of a block need a closer look. Most blocks have none."""
        found = set() if self._has_begun else set(range(min(count, 50)))
        keys = self._clock[:1] or self._numbers[:1] or self._choices[:1]
        for i, cells in columns.items():
            with suppress(TypeError):
                if min(cells) >= "+" and max(cells) <= ":":  # Each begins like a number.
                    continue
            words = {c for c in set(cells) if c is None or isinstance(c, str)}
            odd: set[Any] = {
                c for c in words if c and i not in self._choices and _STATISTIC.fullmatch(c)
            }
            if i in keys:
                odd |= {c for c in words if not (c and (c[0].isdigit() or is_stamp(c)))}
            rows = [k for k, cell in enumerate(cells) if cell in odd] if odd else []
            before = set(cells[: rows[0]]) if rows and rows[0] else set(cells)
            if any(c and not c[0].isdigit() and not blank(c) for c in (words - odd) & before):
                self._worded.add(i)
            elif rows and rows[0]:  # Other statistics may follow, under names that are not known.
                found.update(range(rows[0], min(count, rows[0] + 20)))
            # A historian may say on every row that it is an average.
            if i in keys or not self._clock or len(rows) < max(20, count / 2):
                found.update(rows)
        return sorted(found)

    def _words(self, row: Row) -> list[str]:
        return ["" if blank(row[i]) else plain(row[i]) for i in self._roles.places.values()]

    def skips(self, line: int, row: Row) -> bool:
        skipped = all(map(blank, row)) or self._is_other(line, row)
        self._has_begun |= not skipped
        return skipped

    def _is_other(self, line: int, row: Row) -> bool:
        is_timed = any(is_figure(row[i]) for i in self._clock)
        count = sum(is_amount(row[i]) for i in self._numbers)
        if not (is_timed or count):
            return self._is_text(line, row)
        if _COMMENT.match(str(row[0])) and count < len(self._numbers):
            return self.leave(line, "of text", row)
        for i, cell in enumerate(row):
            if i not in self._choices and is_statistic(cell):
                if not is_timed and (self._clock or i in self._numbers):
                    return self.leave(line, "of statistics", [cell])
                if i not in self._own.values():
                    self._suspects[line] = i, cell, is_timed
        if not is_timed and line - 1 in self._suspects:
            i = self._suspects[line - 1][0]
            if not (i in self._worded or blank(row[i]) or is_figure(row[i])):
                self._suspects.setdefault(line, (i, row[i], False))
        if self._clock and not (is_timed or self._has_begun):
            labels = [str(row[i]) for i in self._clock if not blank(row[i])]
            if not all(map(_MISSING.fullmatch, labels)):
                return self.leave(line, "of descriptions", row)
        return False

    def _is_text(self, line: int, row: Row) -> bool:
        """Judges a row that has no time and no number."""
        if self._words(row) in self._repeats:
            return self.leave(line, "of repeated headings", row)
        own = [row[i] for i in self._own.values()]
        if any(bare(row[i]) for i in self._choices) and not (self._clock or any(map(bare, own))):
            is_remark = self._numbers and all(map(blank, row[1:])) and " " in str(row[0])
            return bool(is_remark) and self.leave(line, "of text", row)
        is_units = holds_units(own)
        if not self._has_begun:
            self._repeats.append(self._words(row))
            if is_units and not self._has_units:
                self.read_units(row)
                return True
            return not any(map(bare, row)) or self.leave(line, "of descriptions", row)
        named = sum(bool(places(row, name)) for name in self._own)
        if 2 * max(is_units * sum(not blank(cell) for cell in own), named) > len(own) > 1:
            raise InputError(
                f"{self._source}, {self._word} {line}: here are other headings or units than "
                "those above. Give the whole file one order of columns, and one unit for each."
            )
        texts = [str(cell) for cell in (row[0], *own) if not blank(cell) and not is_figure(cell)]
        is_unread = any(not blank(cell) for cell in own) or is_figure(row[0])
        if is_unread and all(map(_MISSING.fullmatch, texts)):
            return False
        return self.leave(line, "of text", row)

    def read_units(self, row: Row) -> None:
        self._has_units = True
        for name, i in self._own.items():
            above, below = self.units[name], bare(row[i])
            if not below or (i in self._clock and above and not is_unit(below)):
                continue
            if above and name not in self._whole and _differ(above, below):
                raise InputError(
                    f"{self._source}: the column '{name}' has two units, {above} and {below}."
                )
            self.units[name] = below

    def statistics(self, lines: Any, columns: Mapping[str, Sequence[Any]]) -> Any:
        """Which rows of numbers are statistics. "Max" may as well be the name of a load."""
        if not self._suspects:
            return np.zeros(len(lines), bool)
        suspect = np.isin(lines, list(self._suspects))
        others, found = np.flatnonzero(~suspect), np.zeros(len(lines), bool)
        if not len(others):
            return found
        numbers = [_floats(columns[k]) for k, i in self._own.items() if i in self._numbers]
        for k in np.flatnonzero(suspect).tolist():
            i, label, is_timed = self._suspects[lines[k]]
            is_outside = not others[0] < k < others[-1]
            if not (match := _STATISTIC.fullmatch(label)) or (is_timed and not is_outside):
                continue
            kind = match.lastgroup
            found[k] = (
                kind is None
                or not (is_timed or i in self._worded)
                or (is_outside and kind in ("mean", "median") and not self._roles.labels)
                or (is_outside and _is_worked_out(kind, k, others, numbers))
            )
        for block in (found[: others[0]], found[others[-1] + 1 :]):
            block[:] = block.any()
        for line in lines[found]:
            self.leave(line, "of statistics", [self._suspects[line][1]])
        return found


def _differ(above: str, below: str) -> bool:
    """Whether a heading has a unit, and the row below it another."""
    with suppress(InputError):
        if parse_unit(above).show(1.0) == parse_unit(below).show(1.0):
            return False
    return plain(above) != plain(below) and is_unit(above)


def _floats(cells: Sequence[Any]) -> Any:
    found = (re.match(r"\s*[-+]?\d+(?:[.,]\d+)?", str(cell)) for cell in cells)
    return np.array([float(match[0].replace(",", ".")) if match else np.nan for match in found])


def _is_worked_out(kind: str, row: int, others: Any, columns: list[Any]) -> bool:
    """Whether a row is, to three digits, the mean or the like of the others."""
    pairs = [(c[row], c[others][np.isfinite(c[others])]) for c in columns if np.isfinite(c[row])]
    return bool(pairs) and all(
        len(rest) > 1 and np.isclose(own, getattr(np, kind)(rest), rtol=5e-3) for own, rest in pairs
    )


def is_statistic(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_STATISTIC.fullmatch(cell))


def holds_units(cells: Row) -> bool:
    texts = [text for text in map(bare, cells) if text]
    bracketed = all(str(cell).strip()[:1] in "[(" for cell in cells if not blank(cell))
    return bool(texts) and (bracketed or 2 * sum(map(is_unit, texts)) >= len(texts))
