"""Which kinds of Pyomo component are algebra, and what to say of the rest."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hxmodels.errors import InputError, listing

READ = frozenset((
    "Block", "BooleanVar", "BuildAction", "BuildCheck", "Connector", "Constraint", "ContinuousSet",
    "Expression", "ExternalFunction", "Objective", "Param", "Port", "RangeSet", "Set", "SetOf",
    "Suffix", "Var",
    "IBlock", "IConstraint", "IExpression", "IObjective", "IParameter", "ISuffix", "IVariable",
))  # fmt: skip
"""The kinds of component that are read, or that say nothing until an expression uses them."""

_TRANSFORMATIONS = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.simple_nonlinear",
    "DerivativeVar": "dae.collocation",
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "Integral": "dae.collocation",
    "LogicalConstraint": "core.logical_to_linear",
}


def refuse(reader: str, unread: Mapping[str, list[Any]]) -> None:
    kinds = sorted(kind for kind, components in unread.items() if components)
    if not kinds:
        return
    names = "; ".join(f"the {kind} {listing(c.name for c in unread[kind])}" for kind in kinds)
    cures = sorted({_TRANSFORMATIONS[kind] for kind in kinds if kind in _TRANSFORMATIONS})
    advice = f"Apply Pyomo's {' and '.join(cures)} first" if cures else "Restate or deactivate that"
    raise InputError(f"{reader} cannot read {names}. {advice}.")
