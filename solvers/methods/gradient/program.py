"""A system's Pyomo model as numbers for a solver, and the solver's numbers as a design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from formulations.analysis.scaling import scales_at
from formulations.compilers.casadi_nlp import Instance, Nlp, direct
from formulations.compilers.pyomo_model import PyomoModel
from formulations.compilers.tape import Weights
from formulations.flat.system import Array, System
from solvers.verdict.claims import Outcome, Prices
from solvers.verdict.optimality import Optimality


@dataclass
class Program:
    """A system's Pyomo model, and the functions that were read from it."""

    model: PyomoModel
    nlp: Nlp

    def instance(
        self, system: System, point: Mapping[str, float], weights: Weights | None = None
    ) -> Instance:
        """Load a design into the model, and scale the problem there."""
        scales = scales_at(system, point, weights)
        self.model.load(system, scales.point, weights)
        return self.nlp.instance(self.model.factors(scales))

    def outcome(self, system: System, instance: Instance, x: Array) -> Outcome:
        """The design at a scaled point, with its discrete variables relaxed."""
        self.nlp.store(instance, x)
        point, weights = self.model.read(system)
        for node in system.free:  # Scaling rounds, and a bound is to be met to the last bit.
            for bound in (node.lower, node.upper):
                if abs(point[node.name] - bound) <= 1e-15 * abs(point[node.name]):
                    point[node.name] = bound
        return Outcome(point, weights=weights, relaxed=discrete_names(system))

    def prices(self, system: System, instance: Instance, found: Optimality) -> Prices:
        """Multipliers in SI, and the parameters' effects by the envelope theorem."""
        nlp, model = self.nlp, self.model
        rows = len(nlp.rows)
        duals = found.duals.copy()
        duals[list(found.loosening)] = list(found.loosening.values())
        duals *= instance.objective_size / np.concatenate([instance.row_size, instance.x_size])
        constraints, bounds = {}, {}
        shared: set[object] = set()
        for name, component in model.rules.items():
            i = nlp.index(component)
            dual = 0.0 if i is None else float(duals[i])
            constraints[name] = -dual if system.constraints[name].sense == "==" else -abs(dual)
            if i in found.loosening:
                shared.add(name)
        for node in system.variables:
            if (i := nlp.index(model.named[node.name])) is not None:
                x, dual = found.x[i], float(duals[rows + i])
                bounds[node.name, "lower"], bounds[node.name, "upper"] = min(dual, 0), min(-dual, 0)
                if rows + i in found.loosening:
                    nearer = "lower" if x - instance.lower[i] < instance.upper[i] - x else "upper"
                    shared.add((node.name, nearer))
        slopes = direct(nlp, "envelope")(found.x, instance.p, 1.0, found.duals[:rows])[0]
        slope_of = dict(
            zip(map(id, nlp.held), (slopes * instance.objective_size).tolist(), strict=True)
        )
        parameters = {name: slope_of.get(id(model.named[name]), 0.0) for name in system.parameters}
        return Prices(constraints, bounds, parameters, frozenset(shared))


def program(system: System) -> Program:
    def build() -> Program:
        model = PyomoModel(system, pyo.ConcreteModel(), units=False)
        return Program(model, Nlp(model.block))

    return system.compiled("program", build)


def discrete_names(system: System) -> tuple[str, ...]:
    return tuple(node.name for node in system.variables if node.discrete)
