"""The search for a design that meets a chosen set of a problem's limits."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from formulations.analysis.alternatives import (
    choices_at,
    chosen,
    has_alternatives,
    opened,
    switches_at,
)
from formulations.analysis.assess import TOLERANCE, assess
from formulations.analysis.scaling import scales_at
from formulations.analysis.starts import Point
from formulations.compilers.newton import Members
from formulations.flat import formula as f
from formulations.flat import ranges
from formulations.flat.scales import about_one
from formulations.flat.system import Array, Constraint, Node, Objective, System, helper
from solvers.methods.gradient.ipopt import ipopt
from solvers.methods.gradient.smooth import converge
from solvers.methods.proofs.stages import combinations, option_count, option_values
from solvers.methods.run_state import Run
from solvers.methods.search.mixed import make_whole

_SAMPLES = 2048
_GRID_UP_TO = 200_000
_STARTS = 3
_ITERATIONS = 60
_REACHES = (1e2, 1e5, 1e9)
"""A bound that is left out moves this many times as far out, but never past what is physical.

The next is tried if the search ends against it.
"""


@dataclass(frozen=True)
class Item:
    """A constraint, or a variable's "lower" or "upper" bound, or the value that "fixed" it."""

    name: str
    side: str = ""


def _elastic(system: System) -> System:
    """The system with a slack on every constraint, and a weighted sum of them to minimise.

    Which constraints count, their scales and the weights are parameters, so it is compiled once.
    """
    nodes, constraints, cost = [], {}, []
    for i, rule in enumerate(system.constraints.values()):
        slack, scale, weight = (
            replace(helper(f"_elastic.slack_{i}", "variable"), lower=0.0),
            helper(f"_elastic.per_{i}"),
            helper(f"_elastic.weight_{i}"),
        )
        nodes += [slack, scale, weight]
        cost.append(f.product(f.name(weight.name), f.name(slack.name)))
        for way, sign in enumerate((1, -1) if rule.sense == "==" else (1,)):
            margin = f.product(f.number(sign), f.name(scale.name), rule.slack)
            left = about_one(f.total(margin, f.name(slack.name)))
            name = f"_elastic.rule_{i}_{way}"
            constraints[name] = Constraint(
                name, left, ">=", f.number(1), slack.unit, unless=rule.unless, group=rule.group
            )
    for j, node in enumerate(system.variables):
        nodes.append(helper(f"_elastic.pull_{j}"))
        cost.append(f.product(f.name(nodes[-1].name), f.name(node.name)))
    # The objectives weigh nothing, but keep the search among designs that can be evaluated.
    nodes.append(helper("_elastic.nothing"))
    cost += [f.product(f.name(nodes[-1].name), f.name(goal.name)) for goal in system.objectives]
    nodes.append(replace(helper("_elastic.cost", "derived"), formula=f.total(f.number(1), *cost)))
    return replace(
        system.with_nodes(nodes),
        constraints=constraints,
        objectives=(Objective(nodes[-1].name, 1, size=1.0),),
    )


class Search:
    """Looks for feasible designs by sampling and by local solves. Finding none proves nothing."""

    def __init__(self, system: System, run: Run, known: Iterable[Point]) -> None:
        known = [{**point, **choices_at(system, switches_at(system, point))} for point in known]
        switches = {name for rule in system.constraints.values() for name, _ in rule.unless}
        system = chosen(system).with_nodes(
            replace(node, least=0.0, most=1.0)
            for name in switches
            if not (node := system.nodes[name]).group
        )
        pinned = [node for node in system.nodes.values() if node.pinned and not node.rows]
        self.items = [
            *(Item(name) for name in system.constraints),
            *(Item(node.name, "fixed") for node in pinned),
            *(
                Item(node.name, side)
                for node in system.variables
                for side, bound, end in (
                    ("lower", node.lower, node.least),
                    ("upper", node.upper, node.most),
                )
                if bound != end and not node.options
            ),
        ]
        self._fixed = {node.name: node.value or 0.0 for node in pinned}
        self.system = system.with_nodes(
            replace(node, kind="variable", options=()) for node in pinned
        )
        self._elastic = _elastic(self.system)
        self._run = replace(run, options={}, history=[])
        self._names = [node.name for node in self.system.variables]
        self._known = [[{**self._fixed, **point}[name] for name in self._names] for point in known]

    def _bounded(self, kept: Collection[Item], reach: float) -> list[Node]:
        """The variables, with only the kept bounds."""
        nodes = []
        for node in self.system.variables:
            lower, upper = node.lower, node.upper
            if node.name in self._fixed:
                value = self._fixed[node.name]
                held = Item(node.name, "fixed") in kept
                lower, upper = (value, value) if held else (min(lower, value), max(upper, value))
                if held:
                    nodes.append(replace(node, lower=lower, upper=upper))
                    continue
            span = reach * (
                max(abs(b) for b in (lower, upper, 0) if np.isfinite(b)) or node.unit.factor
            )
            if not node.options and Item(node.name, "lower") not in kept:
                lower = (
                    lower / reach
                    if lower > 0 and node.least >= 0
                    else max(lower - span, node.least)
                )
            if not node.options and Item(node.name, "upper") not in kept:
                upper = min(upper + span, node.most)
            nodes.append(replace(node, lower=lower, upper=upper))
        return nodes

    def violation(self, points: Array, kept: Collection[Item], allowed: float = TOLERANCE) -> Array:
        """The summed excess of the kept constraints, for a column of `points` each."""
        found = assess(self.system, dict(zip(self._names, points, strict=True)))
        rows = [Item(name) in kept for name in self.system.constraints]
        excess = np.where(found.violations > allowed, found.violations, 0)[rows].sum(axis=0)
        return np.where(found.evaluable, excess, np.inf)

    def least_violation(
        self, kept: Collection[Item], giving: Item | None = None
    ) -> tuple[float, Point]:
        """The least violation found, and where. The limit `giving` gives as little as it can."""
        for reach in _REACHES:
            nodes = self._bounded(kept, reach)
            violation, point = self._search(nodes, kept, giving)
            if not 0 < violation < np.inf or not any(
                abs(point[node.name] - bound) <= abs(bound) / 2
                for node, far in zip(nodes, self._bounded(kept, _REACHES[-1]), strict=True)
                for bound in {node.lower, node.upper} - {far.lower, far.upper}
            ):
                break
        return violation, point

    def _search(
        self, nodes: list[Node], kept: Collection[Item], giving: Item | None
    ) -> tuple[float, Point]:
        system = self.system.with_nodes(nodes)
        points = self._candidates(system)
        scores, order = self._ranked(points, kept, giving)
        exact = combinations(system) <= _GRID_UP_TO
        tried = [points[:, order[0]]]
        if not exact and (giving or scores[order[0]] > 0) and np.isfinite(scores[order[0]]):
            for i in order[: 1 if giving and not scores[order[0]] else _STARTS]:
                if not self._run.clock.stopped and np.isfinite(scores[i]):
                    start = self._step_downhill(nodes, points[:, i], kept, giving)
                    tried += [start, self._descend(nodes, start, kept, giving)]
                    if not self.violation(np.array(tried).T, kept).min():
                        break
        points = np.array(tried).T
        scores, (best, *_) = self._ranked(points, kept, giving)
        self._known.append(points[:, best].tolist())
        return float(scores[best]), dict(zip(self._names, self._known[-1], strict=True))

    def _ranked(
        self, points: Array, kept: Collection[Item], giving: Item | None
    ) -> tuple[Array, Members]:
        """The points' violations, and their order: by that, and then by how far `giving` gives."""
        scores = self.violation(points, kept)
        if not giving:
            return scores, np.lexsort([scores])
        leans = self.violation(points, kept, TOLERANCE / 100) > 0  # It would understate the relief.
        return scores, np.lexsort([self.shortfall(points, giving), leans, scores])

    def shortfall(self, points: Array, item: Item) -> Array:
        """How far one limit is from holding, in its own SI unit."""
        if not item.side:
            margins = assess(self.system, dict(zip(self._names, points, strict=True))).margins
            margin = margins[list(self.system.constraints).index(item.name)]
            return np.abs(margin) if self.system.constraints[item.name].sense == "==" else -margin
        node, value = self.system.nodes[item.name], points[self._names.index(item.name)]
        if item.side == "fixed":
            return np.abs(value - self._fixed[item.name])
        return node.lower - value if item.side == "lower" else value - node.upper

    def _candidates(self, system: System) -> Array:
        nodes = system.variables
        if combinations(system) <= _GRID_UP_TO:
            axes = [option_values(node, np.arange(int(option_count(node)))) for node in nodes]
            return np.array(np.meshgrid(*axes)).reshape(len(nodes), -1)
        known = [[node.nearest(v) for node, v in zip(nodes, p, strict=True)] for p in self._known]
        # The problem's own ranges are sampled too, since the widened ones are mostly wilderness.
        own = [
            replace(wide, lower=max(wide.lower, node.lower), upper=min(wide.upper, node.upper))
            if node.name not in self._fixed
            else wide
            for wide, node in zip(nodes, self.system.variables, strict=True)
        ]
        samples = [ranges.sample(n, _SAMPLES // 2, self._run.seed) for n in (own, nodes)]
        return np.hstack([np.array(known).T, *samples])

    def _step_downhill(
        self, nodes: list[Node], point: Array, kept: Collection[Item], giving: Item | None
    ) -> Array:
        """Change one discrete variable at a time while that helps."""
        for _ in range(50 * any(node.discrete for node in nodes)):
            moves = [point]
            for i, node in enumerate(nodes):
                steps = [node.nearest(point[i] + s * 2**k) for s in (-1, 1) for k in range(10)]
                for value in node.options or (steps if node.integer else ()):
                    moves.append(np.concatenate([point[:i], [value], point[i + 1 :]]))
            best = self._ranked(np.array(moves).T, kept, giving)[1][0]
            if not best:
                break
            point = moves[best]
        return point

    def _descend(
        self, nodes: list[Node], start: Array, kept: Collection[Item], giving: Item | None
    ) -> Array:
        if all(node.options or node.lower == node.upper for node in nodes):
            return start
        point = dict(zip(self._names, start.tolist(), strict=True))
        scales = scales_at(self.system, point)
        found = assess(self.system, point)
        values, hard = {}, 1e3 if giving else 1.0
        for i, name in enumerate(self.system.constraints):
            counts = Item(name) in kept or Item(name) == giving
            values[f"per_{i}"] = counts / max(scales.constraints[i], found.scales[i])
            values[f"weight_{i}"] = hard if Item(name) in kept else 1.0
            point[f"_elastic.slack_{i}"] = counts * float(found.violations[i]) + 0.01
        for j, name in enumerate(self._names):
            way = 0.0
            if giving and giving.side and giving.name == name:
                way = {"lower": -1.0, "upper": 1.0}.get(giving.side) or np.sign(
                    point[name] - self._fixed[name]
                )
            values[f"pull_{j}"] = way / scales.variables[name]
        elastic = self._elastic.with_nodes(nodes).with_values(
            {f"_elastic.{k}": v for k, v in values.items()}
        )
        if has_alternatives(elastic):
            point |= switches_at(self.system, point)
            elastic = opened(elastic).system
        brief = replace(self._run, options={"max_iter": _ITERATIONS})
        relaxed = converge(elastic, point, brief, ipopt, tries=2)
        slack = sum(
            value for name, value in relaxed.point.items() if name.startswith("_elastic.slack")
        )
        if any(node.discrete for node in nodes) and (slack < 1e-4 or giving):
            # Only whole numbers stand between this and a feasible design, so branching may pay.
            relaxed = make_whole(elastic, relaxed, self._run, quick=True)
        end = relaxed.point | choices_at(self.system, relaxed.point)
        return np.array([node.nearest(end[node.name]) for node in nodes])
