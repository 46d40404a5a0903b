"""Symbolic derivatives of a system's quantities, for whole arrays of inputs.

Each small formula is differentiated alone, and the chain rule is run backwards through the graph,
so the cost is a few evaluations for each output, however many inputs there are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import sympy

from formulations.compilers.kernel import Kernel, evaluate
from formulations.compilers.sparsity import SPARSE_FROM, factorised
from formulations.flat import formula as f
from formulations.flat.formula import ZERO, Formula
from formulations.flat.structure import dependents, structure
from formulations.flat.system import Array, System, helper
from hxmodels.language.algebra.black_box import BlackBox
from hxmodels.language.algebra.primitives import ELEMENTARY
from hxmodels.language.algebra.spline import Spline

ONE = f.number(1)


def _sum(*terms: Formula) -> Formula:
    return f.total(*(term for term in terms if term != ZERO))


def _times(*factors: Formula) -> Formula:
    return ZERO if ZERO in factors else f.product(*([x for x in factors if x != ONE] or [ONE]))


@cache
def _partial(function: str, count: int, position: int) -> Formula:
    """A function's derivative by one argument, with the arguments named "0", "1" and so on."""
    x = sympy.Symbol("0")
    if function == "abs":
        return ("where", ("lt", f.name("0"), ZERO), f.number(-1), ONE)
    if function == "floor":
        return ZERO
    if function in ELEMENTARY or function == "sqrt":
        return f.lower(getattr(sympy, function)(x).diff(x), lambda _: f.name("0"))
    return differentiate(f.elementary_form(function, count), str(position))


def differentiate(formula: Formula, name: str) -> Formula:
    """The derivative by one name, with every other name held."""
    kind, args = formula[0], formula[1:]
    if kind in ("number", "amount", "name"):
        return ONE if formula == f.name(name) else ZERO
    if kind in ("where", "pick"):
        slopes = [differentiate(arg, name) for arg in args[1:]]
        return ZERO if set(slopes) == {ZERO} else (kind, args[0], *slopes)
    slopes = [differentiate(arg, name) for arg in args]
    if set(slopes) == {ZERO}:
        return ZERO
    if kind == "add":
        return _sum(*slopes)
    if kind == "neg":
        return ("neg", slopes[0])
    if kind == "inv":
        return ("neg", _times(slopes[0], formula, formula))
    if kind == "mul":
        return _sum(*(_times(slope, *args[:i], *args[i + 1 :]) for i, slope in enumerate(slopes)))
    if kind == "pow":
        base, power = args
        lower = f.number(power[1] - 1) if power[0] == "number" else f.difference(power, ONE)
        by_base = _times(slopes[0], power, base if lower == ONE else ("pow", base, lower))
        return _sum(by_base, _times(slopes[1], formula, ("log", base)))
    if isinstance(kind, BlackBox | Spline):
        return _sum(*(_times(slope, (kind.slope(i), *args)) for i, slope in enumerate(slopes)))
    slots = {str(i): arg for i, arg in enumerate(args)}
    return _sum(
        *(
            _times(slope, f.substitute(_partial(kind, len(args), i), slots))
            for i, slope in enumerate(slopes)
            if slope != ZERO
        )
    )


def _gradients(
    system: System, outputs: Sequence[Formula], inputs: Sequence[str], arrays: Sequence[str]
) -> tuple[Kernel, Any]:
    """A kernel for the derivatives that are not zero, and their places. There are no unknowns."""
    order = structure(system)
    moving = dependents(system, inputs)
    position = {step: i for i, step in enumerate(order.steps) if isinstance(step, str)}
    columns: dict[str, list[int]] = defaultdict(list)
    for j, name in enumerate(inputs):
        columns[name].append(j)
    nodes, wanted, places = [], [], []
    for number, output in enumerate(outputs):
        pulls: dict[str, list[Formula]] = defaultdict(list)
        for name in sorted(moving & set(f.names_in(output))):
            pulls[name].append(differentiate(output, name))
        steps = sorted(order.needed(pulls) & position.keys(), key=position.__getitem__)
        for step in (step for step in reversed(steps) if step in pulls):
            nodes.append(
                replace(helper(f"_by.{number}.{step}", "derived"), formula=_sum(*pulls[step]))
            )
            for name in (name for name in order.uses[step] if name in moving):
                pulls[name].append(
                    _times(f.name(nodes[-1].name), differentiate(system.nodes[step].formula, name))
                )
        reached = [j for name in pulls for j in columns.get(name, ())]
        wanted += [_sum(*pulls[inputs[j]]) for j in reached]
        places += [(number, j) for j in reached]
    return Kernel(system.with_nodes(nodes), wanted, arrays), np.array(places, int).reshape(-1, 2).T


def jacobian(
    system: System, outputs: Sequence[str], inputs: Sequence[str], given: Mapping[str, Any]
) -> Array:
    """The derivatives, with the shape (outputs, inputs, *designs), through any implicit equations.

    Unknowns that are in `given` are taken to be solved for already.
    """
    order = structure(system)
    needed = order.needed(outputs)
    blocks = list(dict.fromkeys(order.block_of[name] for name in order.block_of if name in needed))
    unknowns = [name for block in blocks for name in block.unknowns]
    if unsolved := [name for name in unknowns if name not in given]:
        given = {**given, **evaluate(system, unsolved, given)}

    def build() -> tuple[Kernel, Any]:
        held = system.fixed({node.name: 0.0 for node in system.of_kind("unknown")})
        residuals = [system.equations[name].margin for block in blocks for name in block.equations]
        arrays = [name for name, value in given.items() if np.ndim(value)]
        return _gradients(
            replace(held, equations={}),
            [*map(f.name, outputs), *residuals],
            [*inputs, *unknowns],
            arrays,
        )

    kernel, places = system.compiled(("jacobian", tuple(outputs), tuple(inputs)), build)
    entries = kernel(system, given)
    shape = (len(outputs) + len(unknowns), len(inputs) + len(unknowns))
    if len(unknowns) >= SPARSE_FROM:
        designs = entries.reshape(len(entries), -1).T
        each = [_eliminated(data, places, shape, len(unknowns)) for data in designs]
        return np.stack(each, axis=-1).reshape(len(outputs), len(inputs), *entries.shape[1:])
    found = np.zeros((*shape, *entries.shape[1:]))
    found[*places] = entries
    if not unknowns:
        return found
    matrix = np.moveaxis(found, (0, 1), (-2, -1))
    top, bottom = matrix[..., : len(outputs), :], matrix[..., len(outputs) :, :]
    square = bottom[..., len(inputs) :].copy()
    with np.errstate(all="ignore"):
        singular = ~(np.abs(np.linalg.det(square)) > 0)
        square[singular] = np.eye(len(unknowns))
        shift = np.linalg.solve(square, bottom[..., : len(inputs)])
        shift[singular] = np.nan
        return np.moveaxis(
            top[..., : len(inputs)] - top[..., len(inputs) :] @ shift, (-2, -1), (0, 1)
        )


def _eliminated(data: Array, places: Any, shape: tuple[int, int], count: int) -> Array:
    """The same for one design, with a sparse matrix whose last rows are `count` equations."""
    from scipy.sparse import csc_array

    matrix = csc_array((data, tuple(places)), shape)
    top, bottom = matrix[:-count], matrix[-count:]
    try:
        shift = factorised(bottom[:, -count:])(bottom[:, :-count].toarray())
    except RuntimeError:
        return np.full((shape[0] - count, shape[1] - count), np.nan)
    return top[:, :-count].toarray() - top[:, -count:] @ shift
