"""Formulas as they were written, before sympy has seen them.

Sympy takes a millisecond to build and check a small formula. The members of a family differ only in
their leaves, so that work is done for the first formula of each pattern, and kept for the rest.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import sympy

from hxmodels.language.algebra.dimensions import Leaf, unit_of
from hxmodels.language.units import Unit

T = TypeVar("T")

_KEPT_PATTERNS = 4096
_LONG_SUM = 32
"""From here a sum is made in one step, since term by term its cost grows with the square."""

_facts: dict[Any, dict[str, Any]] = {}


class Term:
    """A function of sympy trees, and its arguments: terms, sympy trees or Python's numbers."""

    __slots__ = ("args", "function", "tree")

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        self.function, self.args = function, args
        self.tree: Any = None

    def __reduce__(self) -> Any:
        """As a flat list, since a long sum is deeper than Python's stack."""
        return _from_steps, (_steps([self])[0],)


def in_order(roots: Sequence[Any], parts: Callable[[Term], Sequence[Any]]) -> Iterator[Any]:
    """Each node once, after its parts."""
    seen, waiting = set(), [(root, False) for root in reversed(roots)]
    while waiting:
        node, is_ready = waiting.pop()
        if is_ready:
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            if type(node) is Term:
                waiting.append((node, True))
                waiting += [(part, False) for part in reversed(parts(node))]
            else:
                yield node


def _steps(roots: Sequence[Any]) -> tuple[list[Any], list[int]]:
    """Leaves, and functions with the places of their arguments. Then the places of the roots."""
    steps: list[Any] = []
    place: dict[int, int] = {}
    for node in in_order(roots, operator.attrgetter("args")):
        place[id(node)] = len(steps)
        is_term = type(node) is Term
        steps.append((node.function, *[place[id(a)] for a in node.args]) if is_term else node)
    return steps, [place[id(root)] for root in roots]


def _from_steps(steps: list[Any]) -> Term:
    nodes: list[Any] = []
    for step in steps:
        nodes.append(Term(step[0], *(nodes[i] for i in step[1:])) if type(step) is tuple else step)
    return nodes[-1]


def _summands(term: Term) -> Sequence[Any]:
    """All that a long sum adds, or else the term's own arguments."""
    parts, node = [], term
    while type(node) is Term and node.function is operator.add and node.tree is None:
        node, part = node.args
        parts.append(part)
    return [node, *reversed(parts)] if len(parts) >= _LONG_SUM else term.args


def tree_of(term: Any) -> Any:
    """The sympy form."""
    if type(term) is not Term:
        if isinstance(term, sympy.Basic):
            return term
        return sympy.Integer(term) if type(term) is int else sympy.Float(term)
    if term.tree is None:
        parts: dict[int, Sequence[Any]] = {}

        def needs(node: Term) -> Sequence[Any]:
            return () if node.tree is not None else parts.setdefault(id(node), _summands(node))

        for node in in_order([term], needs):
            if id(node) in parts:
                args = [tree_of(part) for part in parts[id(node)]]
                node.tree = (sympy.Add if len(args) > _LONG_SUM else node.function)(*args)
    return term.tree


class Pattern:
    """Some formulas, with what is known of all that are written alike over other leaves."""

    def __init__(self, *terms: Any) -> None:
        self.terms = terms
        steps, roots = _steps(terms)
        trees = [step for step in steps if isinstance(step, sympy.Basic)]
        found = {leaf for t in trees for leaf in ((t,) if type(t) is Leaf else t.atoms(Leaf))}
        # Sympy orders terms by the age of their symbols, so that is a part of the pattern.
        self.leaves: list[Leaf] = sorted(found, key=operator.attrgetter("dummy_index"))
        self._facts: dict[str, Any] = {}
        if all(type(tree) is Leaf for tree in trees):
            rank = {id(leaf): i for i, leaf in enumerate(self.leaves)}
            key = (*roots, *[s if type(s) is tuple else _kind(s, rank) for s in steps])
            if len(_facts) > _KEPT_PATTERNS:
                _facts.clear()
            self._facts = _facts.setdefault(key, self._facts)

    def __reduce__(self) -> Any:
        return _Unread, (), {"terms": self.terms}

    @property
    def trees(self) -> list[Any]:
        return [tree_of(term) for term in self.terms]

    def fact(self, name: str, find: Callable[..., T]) -> T:
        """What `find` makes of the trees. It must depend on no leaf's name or value."""
        if name not in self._facts:
            self._facts[name] = find(*self.trees)
        return self._facts[name]

    @property
    def unit(self) -> Unit:
        return self.fact("unit", unit_of)

    @property
    def used(self) -> list[int]:
        """The places of the leaves that do not cancel."""

        def find(*trees: Any) -> list[int]:
            left = set().union(*(tree.atoms(Leaf) for tree in trees))
            return [i for i, leaf in enumerate(self.leaves) if leaf in left]

        return self.fact("used", find)

    @property
    def quantities(self) -> list[Any]:
        return [q for i in self.used if (q := self.leaves[i].quantity) is not None]


class _Unread(Pattern):
    """A copy. Its leaves are still being copied when it is made, so it reads them on first use."""

    def __init__(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        if name not in ("leaves", "_facts"):
            raise AttributeError(name)
        Pattern.__init__(self, *self.terms)
        return getattr(self, name)


def _kind(step: Any, rank: dict[int, int]) -> Any:
    if type(step) is not Leaf:
        return type(step), step
    degrees = step.value if step.unit.offset else None
    return rank[id(step)], step.unit, step.quantity is None, degrees
