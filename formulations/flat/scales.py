"""Scales: the size of the largest term, against which a margin or a slope is judged.

Terms that no variable moves count only by their sum, so that a large constant on both sides of a
constraint, or a fixed cost in an objective, hides nothing.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass

from formulations.flat import formula as f
from formulations.flat.formula import Formula
from formulations.flat.structure import moving
from formulations.flat.system import Constraint, System

_ROUNDING = f.number(1e-6)
"""The share of a constant that still counts, since its rounding errors do."""
_MOST_OPENED = 100
"""Once the definitions that a scale has opened use this many names, it opens no more."""


@dataclass(frozen=True)
class Scales:
    """The size of each variable and unknown, constraint, equation and objective."""

    point: dict[str, float]
    """The design, with its unknowns solved for where that was possible."""
    variables: dict[str, float]
    constraints: list[float]
    equations: list[float]
    objectives: list[float]


class _Definitions:
    """Opens definitions for one scale, but not all of a long chain or of a much shared graph."""

    def __init__(self, system: System, within: Container[str] | None = None) -> None:
        self._nodes, self._within, self._left = system.nodes, within, _MOST_OPENED

    def open(self, name: str) -> Formula:
        """The formula that defines a name, or nothing."""
        if self._left <= 0 or not (self._within is None or name in self._within):
            return ()
        formula = self._nodes[name].formula
        self._left -= len(f.names_in(formula)) if formula else 0
        return formula


def size_of(
    constraint: Constraint, system: System, within: Container[str] | None = None
) -> Formula:
    """A formula for a constraint's scale.

    A lone term that is compared with zero has no size of its own near the limit, so the terms of
    its definition count instead. `within` restricts the definitions that may be opened.
    """
    size = _size(list(terms_of(constraint.slack)), system, _Definitions(system, within), True)
    return constraint.while_on(size, f.number(1))


def equation_sizes(system: System) -> dict[str, Formula]:
    rules = system.equations
    return system.compiled("equation sizes", lambda: {k: size_of(rules[k], system) for k in rules})


def quantity_size(name: str, system: System) -> Formula:
    """A formula for a quantity's scale, which does not vanish when its terms cancel."""
    return _size([f.name(name)], system, _Definitions(system), True)


def objective_size(name: str, system: System) -> Formula:
    """The same, for the part of it that can be changed."""
    return _size([f.name(name)], system, _Definitions(system), False)


def about_one(formula: Formula) -> Formula:
    """One more than a scaled formula, as one term, so that a constraint on it has the scale 1."""
    return ("mul", f.number(1), f.total(formula, f.number(1)))


def _size(terms: list[Formula], system: System, within: _Definitions, constants: bool) -> Formula:
    bare = [term[1] if term[0] == "neg" else term for term in terms]
    if len(bare) == 1:
        (term,) = bare
        if term[0] == "name" and (formula := within.open(term[1])):
            return _size(list(terms_of(formula)), system, within, constants)
        if term[0] == "mul":
            return f.product(
                *(_size(list(terms_of(part)), system, within, True) for part in term[1:])
            )
        return _lone_size(term, system, within)
    moves = [not moving(system).isdisjoint(f.names_in(term)) for term in bare]
    sizes = [
        ("abs", term) for term, moved in zip(bare, moves, strict=True) if moved or not any(moves)
    ]
    if any(moves) and not all(moves):
        fixed = [term for term, moved in zip(terms, moves, strict=True) if not moved]
        if constants:
            sizes.append(("abs", f.total(*fixed)))
        if len(fixed) > 1 or not constants:
            sizes += [f.product(_ROUNDING, ("abs", term)) for term in fixed]
    if constants:  # All the terms may vanish together, and leave only their rounding errors.
        inner = (
            _size([term], system, within, True) for term in bare if _crosses_zero(term, system)
        )
        sizes += [f.product(_ROUNDING, size) for size in inner]
    return f.fold("max", *sizes) if sizes else f.ZERO


def _crosses_zero(term: Formula, system: System) -> bool:
    """Whether a term can be zero where what it is made of is not."""
    if term[0] == "name":
        return system.nodes[term[1]].formula[:1] in (("add",), ("log",), ("sin",), ("cos",))
    if term[0] in ("mul", "neg"):
        return any(part[0] != "name" and _crosses_zero(part, system) for part in term[1:])
    if term[0] in ("abs", "pow", "sqrt", "tanh", "max", "min"):
        return any(_crosses_zero(part, system) for part in term[1 : 2 if term[0] == "pow" else 3])
    return term[0] in ("add", "log", "sin", "cos", "tan", "acos")


def _lone_size(term: Formula, system: System, within: _Definitions) -> Formula:
    """A function near its zero has the size that it would have if nothing in it cancelled."""
    kind, own = term[0], ("abs", term)
    if kind == "name" or not _crosses_zero(term, system):
        return own
    if kind in ("log", "cos", "acos"):
        return ("max", own, f.number(1))
    first, *rest = (_size(list(terms_of(part)), system, within, True) for part in term[1:])
    if kind in ("max", "min"):
        larger, smaller = (first, rest[0]) if kind == "max" else (rest[0], first)
        return ("where", ("lt", term[1], term[2]), smaller, larger)
    if kind in ("sin", "tan", "tanh"):
        return ("max", own, ("min", first, f.number(1)))
    if kind == "pow":
        return ("max", own, ("pow", first, term[2])) if term[2][0] == "number" else own
    return (kind, first)


def terms_of(formula: Formula, negated: bool = False) -> Iterator[Formula]:
    if formula[0] in ("add", "neg"):
        for part in formula[1:]:
            yield from terms_of(part, negated != (formula[0] == "neg"))
    elif formula[:2] not in (("number", 0.0), ("amount", 0.0)):
        yield ("neg", formula) if negated else formula
