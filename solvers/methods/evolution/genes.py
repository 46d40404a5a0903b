"""A problem for pymoo: each variable is a gene from 0 to 1, and a population is one kernel call."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from formulations.analysis.assess import EXACT, Assessment, assess
from formulations.analysis.elimination import eliminated
from formulations.compilers.kernel import evaluate
from formulations.flat.ranges import default, stretch
from formulations.flat.system import Array, Mask, Node, System
from solvers.methods.proofs.stages import option_count

_STEPS = 10
_FEW = 24
"""Up to this many values, a whole number is bred like a choice and not like a real number."""


def _count(node: Node) -> int:
    """How many values a gene that is bred as a category has, or else zero."""
    is_few = node.integer and node.upper - node.lower < _FEW
    return int(option_count(node)) if is_few or node.options else 0


class Genes(Problem):
    """Designs that cannot be evaluated are infinitely infeasible, and are counted."""

    def __init__(self, system: System, goals: int = 1) -> None:
        self.variables = [node.name for node in system.variables]
        self.system = system = eliminated(system)
        self.counts = np.array([_count(node) for node in system.variables])
        self.equal = np.array([c.sense == "==" for c in system.constraints.values()], bool)
        self.undefined = self.evaluations = 0
        self.budget = math.inf
        super().__init__(n_var=len(self.counts), n_obj=goals, n_ieq_constr=1, xl=0.0, xu=1.0)

    def decode(self, genes: Array) -> dict[str, Array]:
        """The designs, from genes along the last axis."""
        designs = {}
        for i, (node, count) in enumerate(zip(self.system.variables, self.counts, strict=True)):
            gene = genes[..., i]
            if count and node.integer:
                designs[node.name] = np.ceil(node.lower) + np.minimum(gene * count // 1, count - 1)
            else:
                designs[node.name] = stretch(node, gene)
        return designs

    def point(self, genes: Array) -> dict[str, float]:
        """One design, with the variables that the equalities define."""
        point = {name: float(value) for name, value in self.decode(genes).items()}
        if rest := [name for name in self.variables if name not in point]:
            for name, value in evaluate(self.system, rest, point).items():
                point[name] = (
                    float(value) if np.isfinite(value) else default(self.system.nodes[name])
                )
        return point

    def encode(self, designs: Array) -> Array:
        """The genes of designs that are columns. Decoding rises, so bisection finds them."""
        ends = []
        for reaches in (np.less, np.less_equal):  # The two ends of the genes that give a value.
            genes = np.full(designs.T.shape, 0.5)
            for halving in range(2, 48):
                values = np.array([*self.decode(genes).values()])
                genes += np.where(reaches(values, designs).T, 1, -1) * 0.5**halving
            ends.append(genes)
        return (ends[0] + ends[1]) / 2

    def rate(self, genes: Array) -> Assessment:
        self.evaluations += len(genes)
        return assess(self.system, self.decode(genes))

    def _evaluate(self, genes: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
        found = self.rate(genes)
        self.undefined += int((~found.evaluable).sum())
        allowance = np.where(self.equal, EXACT / 2, 1e-12)
        excess = np.maximum(found.violations.T - allowance, 0).sum(axis=1)
        objectives = (
            found.objectives[: self.n_obj].T
            if self.system.objectives
            else np.zeros((len(genes), 1))
        )
        out["F"] = np.where(found.evaluable[:, None], objectives, np.inf)
        out["G"] = np.where(found.evaluable, excess, np.inf)[:, None]


class Settle(Repair):
    """Puts categorical genes in the middle of their cells, and moves designs onto the equalities.

    Chance never meets an equality to a millionth, so a few Gauss-Newton steps are taken.
    """

    def _do(self, problem: Genes, genes: Array, **_: Any) -> Array:
        genes = np.clip(np.array(genes, float), 0, 1)
        cells = problem.counts > 0
        counts = problem.counts[cells]
        genes[:, cells] = (np.minimum(genes[:, cells] * counts // 1, counts - 1) + 0.5) / counts
        real = np.array([not node.discrete for node in problem.system.variables])
        if problem.equal.any() and real.any():
            left = problem.budget - problem.evaluations - len(genes)
            project(genes, real, problem.equal, problem.rate, left)
        return genes


def project(
    genes: Array,
    real: Mask,
    equal: Mask,
    rate: Callable[[Array], Assessment],
    budget: float = math.inf,
) -> None:
    """Move the `real` genes onto the equalities, in place, by a few Gauss-Newton steps.

    Under a tight budget of evaluations, only the first designs are moved.
    """
    off = np.arange(int(np.clip(budget / (_STEPS * (real.sum() + 1)), 0, len(genes))))
    for _ in range(_STEPS * bool(len(off))):
        h = np.where(genes[off][:, real] > 0.5, -1e-8, 1e-8)
        shifted = np.repeat(genes[None, off], real.sum() + 1, axis=0)
        for k, i in enumerate(np.flatnonzero(real), 1):
            shifted[k, :, i] += h[:, k - 1]
        found = rate(shifted.reshape(-1, len(real)))
        margins, scales = (
            a[equal].reshape(-1, *shifted.shape[:2]) for a in (found.margins, found.scales)
        )
        with np.errstate(all="ignore"):
            residuals = margins / scales[:, :1]
        residuals = np.where(np.isfinite(residuals).all(axis=(0, 1)), residuals, 0).transpose(
            2, 0, 1
        )
        left = np.abs(residuals[:, :, 0]).max(axis=1) >= 1e-12
        off, residuals, h = off[left], residuals[left], h[left]
        if not len(off):
            return
        slopes = (residuals[:, :, 1:] - residuals[:, :, :1]) / h[:, None, :]
        step = -(np.linalg.pinv(slopes) @ residuals[:, :, :1])[:, :, 0]
        moving = np.ix_(off, real)
        genes[moving] = np.clip(genes[moving] + np.clip(step, -0.2, 0.2), 0, 1)


class MixedCrossover(Crossover):
    """Simulated binary crossover for numbers, and uniform crossover for categories."""

    def __init__(self) -> None:
        super().__init__(2, 2, prob=0.9)
        self._numbers = SBX(eta=15)

    def _do(self, problem: Genes, parents: Array, *_: Any, random_state: Any, **__: Any) -> Array:
        children = self._numbers._do(problem, parents, random_state=random_state)
        if problem.n_obj == 1:
            # An optimum lies on its limits, and only a move of all genes at once follows one.
            ways = random_state.uniform(-1, 0.5, (2, parents.shape[1], 1))
            along = np.clip(parents + ways * (parents[::-1] - parents), 0, 1)
            children = np.where(random_state.random(ways.shape) < 0.5, along, children)
        if problem.counts.any():
            swapped = np.where(random_state.random(parents.shape[1:]) < 0.5, parents, parents[::-1])
            children = np.where(problem.counts > 0, swapped, children)
        return children


class MixedMutation(Mutation):
    """Polynomial mutation for numbers, and a fresh draw for categories."""

    def __init__(self) -> None:
        super().__init__(prob=0.9)
        self._numbers = PM(eta=20)

    def _do(self, problem: Genes, genes: Array, *_: Any, random_state: Any, **__: Any) -> Array:
        mutated = self._numbers._do(problem, genes, random_state=random_state)
        if problem.n_obj == 1:  # Steps of every size, for the last digits of an optimum.
            shrunk = 10.0 ** np.minimum(random_state.uniform(-4, 2, (len(genes), 1)), 0)
            mutated = genes + shrunk * (mutated - genes)
        if problem.counts.any():
            redraw = random_state.random(genes.shape) < min(0.5, 1 / problem.n_var)
            drawn = np.where(redraw, random_state.random(genes.shape), genes)
            mutated = np.where(problem.counts > 0, drawn, mutated)
        return mutated


def operators(problem: Genes) -> dict[str, Any]:
    """The keyword arguments that give a pymoo genetic algorithm these operators."""
    # Without categories or equalities there is nothing to repair, and duplicates are rare.
    needed = bool(problem.counts.any() or problem.equal.any())
    return {
        "crossover": MixedCrossover(),
        "mutation": MixedMutation(),
        "repair": Settle() if needed else None,
        "eliminate_duplicates": needed,
    }
