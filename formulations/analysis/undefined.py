"""Why a design cannot be evaluated."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from formulations.compilers.kernel import Kernel
from formulations.flat import formula as f
from formulations.flat.structure import structure
from formulations.flat.system import System
from hxmodels.errors import listing
from hxmodels.language.names import parent


def call_fails(system: System, values: Mapping[str, float]) -> bool:
    """Whether a black box gives no value for arguments that have one."""
    if not system.calls or not all(math.isfinite(values[n.name]) for n in system.variables):
        return False

    def build() -> Kernel:
        arguments = [f.total(*(("abs", part) for part in call[1:])) for call in system.calls]
        return Kernel(system, [*system.calls, *arguments])

    design = {node.name: values[node.name] for node in system.variables}
    answers, arguments = np.isfinite(system.compiled("call check", build)(system, design)).reshape(
        2, -1
    )
    return bool((arguments & ~answers).any())


def excused(system: System) -> set[str]:
    """The optional quantities that nothing else needs. They may be undefined without a word."""

    def find() -> set[str]:
        optional = {node.name for node in system.of_kind("derived") if node.optional}
        if not optional:
            return optional
        needed = [name for name in system.nodes if name not in optional]
        needed += [goal.name for goal in system.objectives]
        needed += [name for rule in system.constraints.values() for name in f.names_in(rule.margin)]
        return optional - structure(system).needed(needed)

    return system.compiled("excused", find)


def explain_undefined(system: System, values: Mapping[str, float]) -> str:
    """Name the first quantity that went wrong, its formula and its inputs."""
    from formulations.compilers.text.latex import Writer

    def inputs(names: Iterable[str]) -> str:
        known = [name for name in names if math.isfinite(values[name])]
        return listing((f"{name} = {system.nodes[name].show(values[name])}" for name in known), 12)

    order, spared = structure(system), excused(system)
    for step in (step for step in order.steps if step not in spared):
        if isinstance(step, str) and not math.isfinite(values[step]):
            formula = Writer(system, parent(step), stored=True).formula(system.nodes[step].formula)
            what = "undefined" if math.isnan(values[step]) else "infinite"
            return f"{step} = {formula} is {what} at {inputs(order.uses[step])}."
        if not isinstance(step, str) and not math.isfinite(values[step.unknowns[0]]):
            nodes = [system.nodes[name] for name in step.unknowns]
            sought = listing(f"{n.name} from {n.show(n.lower)} to {n.show(n.upper)}" for n in nodes)
            inner = (name for derived in order.inside[step] for name in order.uses[derived])
            reads = dict.fromkeys([*order.uses[step], *inner])
            return (
                f"No solution of {listing(step.equations)} was found with {sought}, "
                f"at {inputs(reads) or 'this design'}."
            )
    return f"{listing(k for k, v in values.items() if not math.isfinite(v))} has no finite value."
