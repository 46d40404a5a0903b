"""The process that runs MAiNGO. It reads a pickled task, and prints MAiNGO's log and reports."""

from __future__ import annotations

import json
import math
import pickle
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

import maingopy as mc
import numpy as np

from formulations.analysis.assess import TOLERANCE
from formulations.flat import ranges
from formulations.flat.formula import names_in
from formulations.flat.scales import Scales
from formulations.flat.structure import structure
from formulations.flat.system import Array, Node, System
from hxmodels.errors import InputError
from solvers.methods.containment import end_with_parent
from solvers.methods.proofs.maingo_boxes import Region
from solvers.methods.proofs.maingo_relaxation import Relaxable, exact, scaled

_SAMPLES = 1024


class Model(mc.MAiNGOmodel):
    """Each continuous variable is scaled by its size, and each choice is a set of binaries."""

    def __init__(self, system: System, scales: Scales) -> None:
        super().__init__()
        self._system, self._scales = system, scales
        self._free = system.free
        self._samples = [_samples(node, scales, seed) for seed, node in enumerate(self._free)]
        self._columns: list[tuple[Any, float]] = []
        for node in self._free:
            start = scales.point[node.name]
            if node.options:
                binary = mc.OptimizationVariable(mc.Bounds(0, 1), mc.VT_BINARY)
                self._columns += [(binary, float(option == start)) for option in node.options]
            else:
                size, kind = self._size(node), mc.VT_INTEGER if node.integer else mc.VT_CONTINUOUS
                bounds = mc.Bounds(node.lower / size, node.upper / size)
                self._columns.append((mc.OptimizationVariable(bounds, kind), start / size))
        # A trial on constants shows which values need a variable of their own.
        constants = (mc.FFVar(start) for _, start in self._columns)
        trial = self._compile(chain(constants, repeat(mc.FFVar(1.0))))[0]
        self.graph, self.largest = trial.graph, trial.largest
        for value, _ in trial.lifted:
            variable = mc.OptimizationVariable(mc.Bounds(*value.range), mc.VT_CONTINUOUS)
            self._columns.append(
                (variable, float(np.clip(np.nan_to_num(value.typical), *value.range)))
            )

    def _size(self, node: Node) -> float:
        reach = max(-node.lower, node.upper)
        return 1.0 if node.integer else max(self._scales.variables[node.name], 1e-6 * reach)

    def get_variables(self) -> list[Any]:
        return [variable for variable, _ in self._columns]

    def get_initial_point(self) -> list[float]:
        return [start for _, start in self._columns]

    def design(self, x: Sequence[float]) -> dict[str, float]:
        columns = iter(x)
        return {
            node.name: node.options[int(np.argmax([next(columns) for _ in node.options]))]
            if node.options
            else node.nearest(next(columns) * self._size(node))
            for node in self._free
        }

    def evaluate(self, x: Sequence[Any]) -> Any:
        _, objective, equalities, inequalities = self._compile(iter(x))
        found = mc.EvaluationContainer()
        found.objective = exact(objective)
        # MAiNGO is told of a constant constraint only if it is broken.
        found.eq = [exact(t) for t in equalities if not isinstance(t, float) or abs(t) > TOLERANCE]
        found.ineq = [exact(t) for t in inequalities if not isinstance(t, float) or t > TOLERANCE]
        return found

    def _compile(self, columns: Iterator[Any]) -> tuple[Relaxable, Any, list[Any], list[Any]]:
        """The objective, the terms that must be zero, and those that must not be positive."""
        system, scales = self._system, self._scales
        target, equalities = Relaxable(system, columns), []
        target.named.update({name: target.number(v) for name, v in system.parameters.items()})
        for index, (node, samples) in enumerate(zip(self._free, self._samples, strict=True)):
            if node.options:
                binaries = [next(columns) for _ in node.options]
                equalities.append(sum(binaries) - 1)
                target.named[node.name] = target.choice(index, node, binaries, samples)
            else:
                term = next(columns) * exact(self._size(node))
                target.named[node.name] = target.variable(index, node, term, samples)
        rules = [*system.constraints.values(), *system.equations.values()]
        goals = [("name", objective.name) for objective in system.objectives]
        order = structure(system)
        needed = order.needed(
            n for formula in (*goals, *(r.margin for r in rules)) for n in names_in(formula)
        )
        for step in order.steps:
            if isinstance(step, str) and step in needed:
                target.named[step] = target.build(system.nodes[step].formula)
        inequalities, margins = [], [target.build(rule.margin) for rule in rules]
        sizes = [*scales.constraints, *scales.equations]
        for rule, margin, size in zip(rules, margins, sizes, strict=True):
            most = TOLERANCE * size if rule.sense == "==" else math.inf
            target.graph.limits.append(Region(margin.step, -TOLERANCE * size, most, ""))
            if rule.sense == "==":
                equalities.append(scaled(margin.term, size))
            elif not margin.range[0] >= 0:
                inequalities.append(scaled(-margin.term, size))
        goal, *others = map(target.build, goals)
        goal = goal if system.objectives[0].sign > 0 else target.apply("neg", goal)
        target.graph.objective = goal.step
        equalities += [value.term - x for value, x in target.lifted if value.term is not x]
        inequalities += target.conditions([goal, *others, *margins])
        return target, scaled(goal.term, scales.objectives[0]), equalities, inequalities


def _samples(node: Node, scales: Scales, seed: int) -> Array:
    """The best known value, and others. Half of them are at the bounds, where poles tend to be."""
    shares = np.random.default_rng(seed).uniform(-0.5, 1.5, _SAMPLES).clip(0, 1)
    return np.append(scales.point[node.name], ranges.spread(node, shares))


def _solve(system: System, scales: Scales, options: Mapping[str, float]) -> None:
    model = Model(system, scales)
    solver = mc.MAiNGO(model)
    for key, value in options.items():
        if not solver.set_option(key, value):
            raise InputError(f"MAiNGO has no option named '{key}'.")
    _report(graph=vars(model.graph), largest=model.largest)
    status = solver.solve()
    found: dict[str, Any] = {"status": status.name, "nodes": solver.get_iterations()}
    if status in (mc.GLOBALLY_OPTIMAL, mc.FEASIBLE_POINT):
        found["point"] = model.design(solver.get_solution_point())
    if status == mc.INFEASIBLE:
        found["bound"] = math.inf
    elif status == mc.GLOBALLY_OPTIMAL or found["nodes"]:  # Else its "bound" is its best design.
        found["bound"] = solver.get_final_LBD()
    _report(**found)


def _report(**found: Any) -> None:
    print("\nREPORT " + json.dumps(found), flush=True)


if __name__ == "__main__":
    end_with_parent()
    try:
        _solve(*pickle.load(sys.stdin.buffer))
    except InputError as error:
        _report(status="REFUSED", message=str(error))
    except (mc.MAiNGOException, RuntimeError) as error:
        _report(status="FAILED", message=" ".join(str(error).split())[:300])
