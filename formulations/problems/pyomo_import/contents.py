"""The active components of a Pyomo model, sorted by kind, and the names that they go by."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from formulations.flat.names import join
from formulations.problems.pyomo_import.unread import READ, refuse
from hxmodels.errors import InputError
from hxmodels.language.names import flattened, indexed

_QUANTITIES = ("Var", "Param", "Expression", "Objective")


class Contents:
    def __init__(self, model: Any) -> None:
        if not isinstance(model, BlockData):
            hint = " Give one of its members." * isinstance(model, pyo.Block)
            raise InputError(
                f"from_pyomo takes a ConcreteModel or a block of pyomo.environ, not "
                f"{type(model).__name__}.{hint}"
            )
        if not model.parent_component().is_constructed():
            raise InputError(f"The model '{model.name}' is abstract. Give its create_instance().")
        if not model.active:
            raise InputError(f"The block '{model.name}' is deactivated, so it states no problem.")
        self.model = model
        self.blocks: list[Any] = []
        self.quantities: list[Any] = []
        """Variables, mutable parameters, expressions and objectives, in their declared order."""
        self.references: list[Any] = []
        self.of: dict[str, list[Any]] = defaultdict(list)
        """The members of each other kind of component."""
        self.within: dict[int, tuple[Any, ...]] = {}
        """For each of those, the disjuncts that it is in, from the outermost."""
        self._paths = {id(model): ""}
        self._visit(model, ())
        known = (*READ, "Disjunct", "Disjunction")
        refuse("from_pyomo", {k: found for k, found in self.of.items() if k not in known})

    def _visit(self, block: Any, within: tuple[Any, ...]) -> None:
        self.blocks.append(block)
        for component in block.component_objects(descend_into=False):
            kind = component.ctype.__name__
            if kind == "Suffix" and component.local_name == "sosno" and component.active:
                self.of["sosno suffix"] += component.keys()
            if component.is_reference() and kind in ("Var", "Param", "Expression"):
                self.references.append(component)
            elif kind in _QUANTITIES:
                self.quantities += _members(component)
                self.of["Objective in a disjunct"] += [
                    part
                    for part in _members(component)
                    if within and kind == "Objective" and part.active
                ]
            elif kind not in READ or kind in ("Block", "Constraint"):
                for part in _members(component):
                    self._take(part, kind, within)

    def _take(self, part: Any, kind: str, within: tuple[Any, ...]) -> None:
        if not getattr(part, "active", True) or id(part) in self.within:
            return
        self.within[id(part)] = within
        is_complementary = getattr(part, "_complementarity", None)
        self.of["complementarity row" if is_complementary else kind].append(part)
        if kind in ("Block", "Disjunct"):
            self._visit(part, (*within, part) if kind == "Disjunct" else within)

    def path(self, block: Any) -> str:
        """A block's dotted name. One outside the model has it from the top."""
        if block is None:
            return ""
        if id(block) not in self._paths:
            self._paths[id(block)] = "" if block.parent_block() is None else self.name(block)
        return self._paths[id(block)]

    def name(self, part: Any) -> str:
        component = part.parent_component()
        if component is None:
            return "deleted"
        return self.name_at(component, part.index() if component.is_indexed() else ())

    def name_at(self, component: Any, index: Any) -> str:
        word = component.local_name
        if not word.isidentifier():
            word = re.sub(r"\W+", "_", word).strip("_")
            word = word if word.isidentifier() else f"x_{word}"
        return join(self.path(component.parent_block()), indexed(word, flattened(index)))


def _members(component: Any) -> list[Any]:
    """Those that exist. Asking a sparse component for more would make them."""
    if component.ctype is pyo.Param:  # Pyomo has put an immutable one's number into the formulas.
        return list(component.sparse_values()) if component.mutable else []
    return list(component.values()) if hasattr(component, "values") else [component]
