"""Formulas written once, and used again over other quantities."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy

from hxmodels.language.algebra.dimensions import Leaf
from hxmodels.language.algebra.expression import Compound, term
from hxmodels.language.algebra.terms import Pattern, Term, in_order, tree_of


def rewritten(pattern: Pattern, other: Callable[[Any], Any]) -> Compound | None:
    """The formula with `other(quantity)` for each quantity, or None if that changes nothing."""
    swaps = {
        leaf: term(found)
        for leaf in pattern.leaves
        if leaf.quantity is not None and (found := other(leaf.quantity)) is not leaf.quantity
    }
    if not swaps:
        return None
    new: dict[int, Any] = {}
    for node in in_order(pattern.terms, lambda part: part.args):
        if type(node) is Term:
            new[id(node)] = Term(node.function, *(new[id(arg)] for arg in node.args))
        elif type(node) is not Leaf and isinstance(node, sympy.Basic):
            new[id(node)] = node.xreplace({leaf: tree_of(x) for leaf, x in swaps.items()})
        else:
            new[id(node)] = swaps.get(node, node) if type(node) is Leaf else node
    return Compound(new[id(pattern.terms[0])])
