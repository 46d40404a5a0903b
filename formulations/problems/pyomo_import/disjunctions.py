"""Pyomo.GDP's disjunctions as rows that binaries or flags switch off."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

from formulations.flat import formula as f
from formulations.flat.system import Constraint
from formulations.problems.conditions import choosers, flag
from formulations.problems.pyomo_import.quantities import Quantities
from formulations.problems.pyomo_import.recall import StaleError, is_undecided
from formulations.problems.pyomo_import.units import BARE
from hxmodels.errors import InputError, listing
from hxmodels.language.names import suffixed

Switches = tuple[tuple[str, float], ...]


class Disjunctions:
    """`rows` has the rows of each disjunct by its identity. All else must have been read."""

    def __init__(self, quantities: Quantities, rows: dict[int, list[Constraint]]) -> None:
        self._quantities, self._rows = quantities, rows
        contents = self._contents = quantities.contents
        self._uses = Counter(id(d) for each in contents.of["Disjunction"] for d in each.disjuncts)
        if stray := [d.name for d in contents.of["Disjunct"] if id(d) not in self._uses]:
            raise InputError(
                f"The Disjunct {listing(stray)} is in no active Disjunction. Put it in one, or "
                "deactivate it."
            )
        nested = (*contents.of["Disjunct"], *contents.of["Disjunction"])
        self._outer = {id(outer) for part in nested for outer in contents.within[id(part)]}

    def rows(self) -> list[Constraint]:
        found = []
        for disjunction in self._contents.of["Disjunction"]:
            name = self._contents.name(disjunction)
            if id(disjunction) in self._quantities.recall.ties:
                found += self._tied(name, disjunction)
            elif self._is_plain(disjunction) and all(
                id(d) in self._rows for d in disjunction.disjuncts
            ):
                found += self._flagged(name, disjunction.disjuncts)
            else:
                found += self._with_binaries(name, disjunction)
        return found

    def _is_plain(self, disjunction: Any) -> bool:
        """Whether it says only that the rows of one disjunct hold, and needs no variables."""
        within = self._contents.within
        return (
            len(disjunction.disjuncts) > 1
            and not within[id(disjunction)]
            and all(
                within.get(id(part)) == ()
                and is_undecided(part)
                and self._uses[id(part)] == 1
                and id(part) not in self._outer
                and not self._quantities.was_read(part.binary_indicator_var)
                for part in disjunction.disjuncts
            )
        )

    def _gated(self, name: str, disjunct: Any, unless: Switches) -> list[Constraint]:
        return [replace(row, unless=unless, group=name) for row in self._rows.pop(id(disjunct), [])]

    def _switch(self, binary: Any) -> str:
        self._quantities.read(binary, binary.name)
        return self._quantities.names[id(binary)]

    def _tied(self, name: str, disjunction: Any) -> list[Constraint]:
        if not self._is_plain(disjunction):
            raise StaleError
        rows = []
        for tie in self._quantities.recall.ties[id(disjunction)]:
            unless = tuple((self._switch(binary), value) for binary, value in tie.unless)
            rows += self._gated(name, tie.disjunct, unless)
        if any(id(part) in self._rows for part in disjunction.disjuncts):
            raise StaleError
        return rows

    def _flagged(self, name: str, disjuncts: list[Any]) -> list[Constraint]:
        quantities = self._quantities
        nodes = choosers(name, [self._rows[id(part)] for part in disjuncts])
        if taken := [node.name for node in nodes if node.name in quantities.nodes]:
            raise InputError(f"The Disjunction {name} needs the name {taken[0]}. Rename one.")
        quantities.nodes |= {node.name: node for node in nodes}
        rows = []
        for k, part in enumerate(disjuncts):
            for indicator in (part.indicator_var, part.binary_indicator_var):
                quantities.aliases[self._contents.name(indicator)] = flag(name, k)
            rows += self._gated(name, part, ((flag(name, k), 0.0),))
        return rows

    def _off(self, disjuncts: tuple[Any, ...]) -> Switches:
        return tuple((self._switch(part.binary_indicator_var), 0.0) for part in disjuncts)

    def _with_binaries(self, name: str, disjunction: Any) -> list[Constraint]:
        within, rows = self._contents.within, []
        for part in disjunction.disjuncts:
            binary = part.binary_indicator_var
            if id(part) not in within and not (binary.fixed and binary.value == 0):
                raise InputError(
                    f"The Disjunction {disjunction.name} can select {part.name}, which is not an "
                    "active part of the model. Activate it, or fix its indicator_var to False."
                )
            self._quantities.aliases[self._contents.name(part.indicator_var)] = self._switch(binary)
            rows += self._gated(name, part, self._off((*within.get(id(part), ()), part)))
        count = f.total(*(f.name(k) for k, _ in self._off(tuple(disjunction.disjuncts))))
        sense, unless = "==" if disjunction.xor else ">=", self._off(within[id(disjunction)])
        one = Constraint(suffixed(name, "_one"), count, sense, f.number(1), BARE, unless=unless)
        return [*rows, replace(one, group=name if unless else "")]
