"""What hxopt's own IPOPT can skip in an exported model that reads tables.

It takes whole splines in place of their windows. It also puts each formula back in place of the
variable that stands for it: a corner that cancels in the formulas would not, if a residual lay
between.
"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from formulations.compilers.casadi_nlp import Shortcuts
from formulations.problems.pyomo_export.hints import ATTRIBUTE, Made, is_open
from hxmodels.language.algebra.spline import Spline


def shortcuts_in(model: Any) -> Shortcuts:
    found = Shortcuts()
    if not (Spline.any_made and hasattr(model, "block_data_objects")):
        return found
    active = set(map(id, model.component_data_objects(pyo.Constraint, active=True)))

    def applies(rule: Made) -> bool:
        return id(rule.component) in active and rule.stands

    for block in model.block_data_objects(active=True):
        hints = getattr(block, ATTRIBUTE, None)
        if not (hints and hints.tables.look_ups and hints.tables.are_intact(applies)):
            continue
        found.rows |= hints.tables.rules
        for call in hints.tables.look_ups:
            found.variables[id(call.value)] = call.value, call.spline, call.arguments
        for variable, expression in hints.tables.arguments:
            found.variables[id(variable)] = variable, None, [expression]
        for variable, rule in hints.cuts:
            if is_open(variable) and applies(rule) and rule.expr.args[0] is variable:
                found.variables[id(variable)] = variable, None, [rule.expr.args[1]]
                found.rows.add(id(rule.component))
    return found
