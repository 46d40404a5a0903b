"""Families as people write them: one line for all the members that are alike, with i, j and k."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from formulations.flat.formula import LEAVES, Formula
from formulations.flat.system import Constraint, Node
from hxmodels.errors import listing
from hxmodels.language.names import Labels, label_text, labels_in, relabelled, unindexed
from hxmodels.language.units import NONE, Dimension, Unit, coherent, figure
from hxmodels.language.units.systems import for_people, is_converting

_LETTERS = "ijklpqrs"
_LONG_SUM = 7
_LISTED = 24
_MOST_PARTED = 200


class Line(NamedTuple):
    item: Any
    """A node or a constraint, under a name such as `T[i]` if it stands for several."""
    members: list[Any]


def as_shown(node: Node) -> Node:
    """With the unit in which people read it."""
    if not is_converting():
        return node
    return replace(node, unit=for_people(node.unit, node.name, node.meaning))


def constant_unit(dimension: Dimension) -> Unit:
    """For a constant inside a formula. It is never shifted, so the formula holds as it stands."""
    return for_people(coherent(dimension))


def _leaves(formula: Formula) -> Iterator[Formula]:
    if formula[0] in LEAVES:
        yield formula
    else:
        for part in formula[1:]:
            yield from _leaves(part)


def _mapped(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    if formula[0] in LEAVES:
        return change(formula)
    return (formula[0], *(_mapped(part, change) for part in formula[1:]))


def _shape(formula: Formula) -> Formula:
    """Without its labels and its constants."""

    def bare(leaf: Formula) -> Formula:
        if leaf[0] == "name":
            return "name", unindexed(leaf[1]), len(labels_in(leaf[1]))
        return leaf[0], *leaf[2:]

    return _mapped(formula, bare)


def _in_terms_of(column: Labels, own: Sequence[tuple[str, Labels]]) -> Any:
    """One label of every member as a constant, or as a letter and an offset, if it is either."""
    if len(set(column)) == 1:
        return column[0]
    for letter, labels in own:
        if labels == column:
            return letter
    for letter, labels in own:
        if all(type(x) is int for x in (*labels, *column)):
            if len(steps := {a - b for a, b in zip(column, labels, strict=True)}) == 1:
                return f"{letter}{steps.pop():+d}"
            if len(sums := {a + b for a, b in zip(column, labels, strict=True)}) == 1:
                return f"{sums.pop()}-{letter}"
    return None


def _general(
    formulas: Sequence[Formula], own: Sequence[tuple[str, Labels]], constants: list[str] | None
) -> Formula | None:
    """One formula for all. Constants that differ get names, and are described in `constants`."""
    found = []
    for same in zip(*map(_leaves, formulas), strict=True):
        if len(set(same)) == 1:
            found.append(same[0])
        elif same[0][0] == "name":
            columns = zip(*(labels_in(leaf[1]) for leaf in same), strict=True)
            labels = [_in_terms_of(column, own) for column in columns]
            if None in labels:
                return None
            found.append(("name", relabelled(same[0][1], labels)))
        elif constants is None:
            return None
        else:
            unit = constant_unit(same[0][2] if same[0][0] == "amount" else NONE)
            name = f"constant_{len(constants) + 1}"
            values = listing((figure(unit.from_si(leaf[1])) for leaf in same), _LISTED)
            constants.append(f"{name} is {values} {unit.label}".strip())
            found.append(("name", name))
    leaves = iter(found)
    return _mapped(formulas[0], lambda _: next(leaves))


def _values(labels: Labels) -> str:
    known = list(dict.fromkeys(labels))
    is_counted = len(known) > 2 and all(type(label) is int for label in known)
    if is_counted and known == list(range(known[0], known[-1] + 1)):
        return f"{known[0]}..{known[-1]}"
    return listing(map(label_text, known), _LISTED)


def _domain(own: Sequence[tuple[str, Labels]]) -> str:
    count = 1
    for _, labels in own:
        count *= len(set(labels))
    if count == len(own[0][1]):
        return "; ".join(f"{letter} = {_values(labels)}" for letter, labels in own)
    rows = zip(*(labels for _, labels in own), strict=True)
    pairs = listing((f"({','.join(map(label_text, row))})" for row in rows), _LISTED)
    return f"({','.join(letter for letter, _ in own)}) = {pairs}"


def with_sums(formula: Formula) -> Formula:
    """A long sum over one label becomes ("sum", term, ("name", "n = 0..199"))."""
    if formula[0] in LEAVES:
        return formula
    parts = list(map(with_sums, formula[1:]))
    if formula[0] == "add" and len(parts) >= _LONG_SUM:
        alike: dict[Formula, list[Formula]] = {}
        for part in parts:
            alike.setdefault(_shape(part), []).append(part)
        parts = [part for terms in alike.values() for part in _summed(terms)]
    return (formula[0], *parts)


def _summed(terms: list[Formula]) -> list[Formula]:
    rows = [
        [x for leaf in _leaves(term) if leaf[0] == "name" for x in labels_in(leaf[1])]
        for term in terms
    ]
    for labels in zip(*rows, strict=True) if len(terms) >= _LONG_SUM else ():
        if len(set(labels)) == len(terms) and (term := _general(terms, [("n", labels)], None)):
            return [("sum", term, ("name", f"n = {_values(labels)}"))]
    return terms


def _formula(item: Node | Constraint) -> Formula:
    if isinstance(item, Node):
        return ("line", *([item.formula] if item.formula and not item.group else []))
    return ("line", item.left, item.right, *(("name", name) for name, _ in item.unless))


def _kind(item: Node | Constraint) -> Any:
    """Members that agree in this may share a line."""
    if isinstance(item, Node):
        own: Any = (item.kind, item.kind in ("variable", "unknown") and (item.domain(), item.value))
    else:
        own = (item.sense, *(value for _, value in item.unless))
    return (_shape(("name", item.name)), _shape(_formula(item)), item.meaning, item.unit, own)


def _lines(members: list[Any]) -> list[Line]:
    """One line if it can be had. Or else as few as parting the members by one label gives."""
    if line := _line(members):
        return [line]
    ways = []
    for column in zip(*(labels_in(member.name) for member in members), strict=True):
        groups: dict[Any, list[Any]] = {}
        for label, member in zip(column, members, strict=True):
            groups.setdefault(label, []).append(member)
        if len(groups) > 1 and len(members) <= _MOST_PARTED:
            ways.append(_joined([line for group in groups.values() for line in _lines(group)]))
    return min(ways, key=len, default=[]) or _halved(members)


def _halved(members: list[Any]) -> list[Line]:
    half = len(members) // 2
    return _joined([*_lines(members[:half]), *_lines(members[half:])])


def _joined(lines: list[Line]) -> list[Line]:
    found = lines[:1]
    for line in lines[1:]:
        both = _line([*found[-1].members, *line.members])
        found[-1:] = [both] if both else [found[-1], line]
    return found


def _line(members: list[Any]) -> Line | None:
    if len(members) == 1:
        return Line(members[0], members)
    columns = list(zip(*(labels_in(member.name) for member in members), strict=True))
    lettered = list(zip(_LETTERS, columns, strict=False))
    own = [(letter, labels) for letter, labels in lettered if len(set(labels)) > 1]
    constants: list[str] = []
    formula = _general([*map(_formula, members)], own, constants)
    if formula is None or len(columns) > len(_LETTERS):
        return None
    first, letters = members[0], dict(own)
    name = relabelled(first.name, (k if k in letters else labels[0] for k, labels in lettered))
    note = "; ".join([f"for {_domain(own)}", *constants])
    item = replace(first, name=name, meaning=f"{first.meaning} ({note})".strip())
    if isinstance(first, Node):
        return Line(replace(item, formula=formula[1] if formula[1:] else ()), members)
    unless = tuple((k[1], value) for k, (_, value) in zip(formula[3:], first.unless, strict=True))
    return Line(replace(item, left=formula[1], right=formula[2], unless=unless), members)


def condensed(items: Sequence[Any]) -> list[Line]:
    """Nodes or constraints, with a family's at the place of its first member."""
    groups: dict[Any, list[Any]] = {}
    for item in items:
        groups.setdefault(_kind(item) if "[" in item.name else item.name, []).append(item)
    return [line for members in groups.values() for line in _lines(members)]


def values_of(line: Line) -> str:
    """Of a parameter, or of a family of them."""
    values = [as_shown(member).describe() for member in line.members]
    return values[0] if len(set(values)) == 1 else listing(values, _LISTED)
