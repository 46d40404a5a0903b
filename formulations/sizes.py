"""The scale of a constraint: the size of its largest term, against which its margin is judged."""

from __future__ import annotations

from collections.abc import Container, Iterator

from formulations import formula as f
from formulations.formula import Formula
from formulations.system import Constraint, System


def size_of(
    constraint: Constraint, system: System, within: Container[str] | None = None
) -> Formula:
    """A formula for the scale.

    A lone term that is compared with zero has no size of its own near the limit, so the terms of
    its definition count instead. `within` restricts the definitions that may be opened.
    """

    def opened(formula: Formula) -> Formula:
        kind = formula[0]
        if kind == "name" and (within is None or formula[1] in within):
            definition = system.nodes[formula[1]].formula
            return opened(definition) if definition else ("abs", formula)
        if kind == "mul":
            return f.product(*map(opened, formula[1:]))
        return opened(formula[1]) if kind == "neg" else _largest(list(_terms(formula)))

    terms = [*_terms(constraint.left), *_terms(constraint.right)]
    return opened(terms[0]) if len(terms) == 1 else _largest(terms)


def quantity_size(name: str, system: System) -> Formula:
    """A formula for a quantity's scale, which does not vanish when its terms cancel."""
    return size_of(Constraint(name, f.name(name), "<=", f.ZERO, system.nodes[name].unit), system)


def _terms(formula: Formula) -> Iterator[Formula]:
    if formula[0] in ("add", "neg"):
        for part in formula[1:]:
            yield from _terms(part)
    elif formula[:2] not in (("number", 0.0), ("amount", 0.0)):
        yield formula


def _largest(terms: list[Formula]) -> Formula:
    return f.fold("max", *(("abs", term) for term in terms)) if terms else f.ZERO
