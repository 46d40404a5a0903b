"""Pyomo's own unit algebra and arithmetic, without walking a shared expression for each use."""

from contextlib import contextmanager
from unittest import mock

import pyomo.environ as pyo
from pyomo.core.base.units_container import PintUnitExtractionVisitor
from pyomo.core.expr import visitor


class UnitsOnce(PintUnitExtractionVisitor):
    def __init__(self):
        super().__init__(pyo.units)
        self.known = {}

    def beforeChild(self, node, child, index):
        if id(child) in self.known:
            return False, self.known[id(child)][1]
        return super().beforeChild(node, child, index)

    def exitNode(self, node, data):
        self.known[id(node)] = node, super().exitNode(node, data)  # The node keeps its id taken.
        return self.known[id(node)][1]


class ValuesOnce(visitor._EvaluationVisitor):
    """It remembers only within one evaluation, since variables change between them."""

    def dfs_postorder_stack(self, node):
        self.known = {}
        return super().dfs_postorder_stack(node)

    def visiting_potential_leaf(self, node):
        if id(node) in self.known:
            return True, self.known[id(node)][1]
        return super().visiting_potential_leaf(node)

    def visit(self, node, values):
        self.known[id(node)] = node, super().visit(node, values)
        return self.known[id(node)][1]


@contextmanager
def each_part_once():
    with (
        mock.patch.object(pyo.units, "_pintUnitExtractionVisitor", UnitsOnce()),
        mock.patch.object(visitor.evaluate_expression, "visitor_cache", ValuesOnce(True)),
    ):
        yield
