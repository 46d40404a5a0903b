"""Disjunctions as Pyomo.GDP: a `Disjunct` for the rows that apply together."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from formulations.analysis.alternatives import flags_of
from formulations.flat.system import System
from formulations.problems.pyomo_export.hints import Hints, Tie, made
from hxmodels.language.names import indexed, suffixed

Unless = tuple[tuple[str, float], ...]


class Disjuncts:
    """The disjunction `d` has the disjuncts `d_case[1]`, `d_case[2]` and so on."""

    def __init__(self, system: System, block_at: Callable[[str, Any], Any]) -> None:
        self._ways: dict[str, dict[Unless | None, tuple[str, Any]]] = {}
        self.flags: dict[str, Any] = {}
        """The binary of each disjunct that none of the user's decides, by the name of its flag."""
        self._block_at = block_at
        self.homes: dict[str, str] = {}
        """The name that each row has in its disjunct."""
        self._flagged = flags_of(system)
        groups: dict[str, dict[Unless, list[str]]] = {}
        for rule in system.constraints.values():
            if rule.unless:
                groups.setdefault(rule.group, {}).setdefault(rule.unless, []).append(rule.name)
        for group, ways in groups.items():
            is_one = group in self._flagged or _are_opposite(list(ways))
            for k, (unless, rows) in enumerate(ways.items(), 1):
                name = group if is_one or len(ways) == 1 else indexed(group, [k])
                home, disjunct = self._add(name, unless)
                for i, row in enumerate(rows, 1):
                    self.homes[row] = indexed(f"{home}.rule", [i] if rows[1:] else [])
                if group in self._flagged:
                    self.flags[unless[0][0]] = disjunct.binary_indicator_var
                elif not is_one:
                    self._add(name, None)  # While the rows are switched off, nothing need hold.

    def _add(self, group: str, unless: Unless | None) -> tuple[str, Any]:
        ways = self._ways.setdefault(group, {})
        name = indexed(suffixed(group, "_case"), [len(ways) + 1])
        ways[unless] = name, self._block_at(name, Disjunct)
        return ways[unless]

    def join(self, add: Callable[..., Any], named: Mapping[str, Any], hints: Hints) -> None:
        """Make the disjunctions, and tie them to the binaries that decide them."""
        for group, ways in self._ways.items():
            disjuncts = [disjunct for _, disjunct in ways.values()]
            disjunction, ties = add(group, Disjunction, disjuncts), list[Tie]()
            for unless, (_, disjunct) in ways.items():
                if unless and group not in self._flagged:
                    switches = tuple((named[name], value) for name, value in unless)
                    # Of two disjuncts, the second follows from the first.
                    relations = [] if ties else _tied(disjunct.binary_indicator_var, switches)
                    rules = [
                        add(indexed(suffixed(group, "_tie"), [i]), pyo.Constraint, relation)
                        for i, relation in enumerate(relations, 1)
                    ]
                    ties.append(Tie(disjunct, switches, [*map(made, rules)]))
            if ties:
                hints.disjunctions.append((disjunction, disjuncts, ties))

    def load(self, switches: Mapping[str, float]) -> None:
        """Select the disjuncts that apply under these values of the flags and binaries."""
        for ways in self._ways.values():
            on = [k for k in ways if k and all(switches[name] != value for name, value in k)]
            for unless, (_, disjunct) in ways.items():
                disjunct.indicator_var.set_value(unless in on if on else unless is None)


def _are_opposite(ways: list[Unless]) -> bool:
    """Whether there are two, one for each value of a binary."""
    return set(ways) == {((ways[0][0][0], value),) for value in (0.0, 1.0)}


def _tied(on: Any, switches: tuple[tuple[Any, float], ...]) -> list[Any]:
    """`on` is 1 exactly if no binary has the value that switches the rows off."""
    offs = [binary if value else 1 - binary for binary, value in switches]
    if len(offs) == 1:
        return [on + offs[0] == 1]
    return [on + sum(offs) >= 1, *(on + off <= 1 for off in offs)]
