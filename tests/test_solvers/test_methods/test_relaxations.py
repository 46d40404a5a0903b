"""Every function of the kernel lies within its interval and its relaxation, wherever it is defined.

The cases come from the kernel's own table, so a new function is tested as soon as it exists.
"""

import inspect
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from formulations.analysis.intervals import enclose
from formulations.compilers.tape import FUNCTIONS
from formulations.flat.scales import Scales
from formulations.problems.problem import system_of
from solvers.methods.proofs.maingo_boxes import BoxSearch
from support import model, needs

REFUSED = ("floor", "lt", "le", "where")
MARKS = [0.0, -0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 0.5, 1e-12, -1e-12, math.pi / 2, 800.0, -800.0]
MODERATE = st.sampled_from(MARKS) | st.floats(-4, 4, width=32) | st.floats(-1e6, 1e6, width=32)
ANY = MODERATE | st.floats(allow_nan=False)


def arity(name):
    function = FUNCTIONS[name]
    return getattr(function, "nin", None) or (
        3 if name == "where" else len(inspect.signature(function).parameters)
    )


def boxes(name, numbers):
    """For each argument, its least value, some within and its greatest. -0.0 comes before 0.0."""
    values = st.lists(numbers, min_size=4, max_size=4)
    ordered = values.map(lambda row: sorted(row, key=lambda v: (v, math.copysign(1, v))))
    return st.tuples(*[ordered] * arity(name))


def kernel(name, *args):
    with np.errstate(all="ignore"):
        return np.asarray(FUNCTIONS[name](*args), float)


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=30)
@given(data=st.data())
def test_an_interval_holds_every_value(name, data):
    box = data.draw(boxes(name, ANY))
    with np.errstate(all="ignore"):
        between = [np.linspace(row[0], row[-1], 9)[1:-1] for row in box]
    axes = [
        np.append(row, more[(row[0] < more) & (more < row[-1])])
        for row, more in zip(box, between, strict=True)
    ]
    values = kernel(name, *np.meshgrid(*axes)).ravel()
    for finite, kept in (False, ~np.isnan(values)), (True, np.isfinite(values)):
        low, high = enclose(name, *((row[0], row[-1]) for row in box), finite=finite)
        found = values[kept]
        rounded = np.isclose(found, [[low], [high]], rtol=1e-12, atol=1e-300)
        assert (((low <= found) | rounded[0]) & ((found <= high) | rounded[1])).all()


@pytest.mark.parametrize(
    ("name", "box", "exact"),
    [
        ("inv", [(0.0, 2.0)], (0.5, math.inf)),
        ("inv", [(-2.0, 0.0)], (-math.inf, math.inf)),
        ("pow", [(-2.0, -2.0), (0.5, 4.5)], (-8, 16)),
        ("pow", [(-0.0, -0.0), (-1.0, 0.0)], (-math.inf, math.inf)),
        ("sqrt", [(-4.0, 4.0)], (0, 2)),
        ("cos", [(-1.0, 2.0)], (math.cos(2), 1)),
        ("lmtd", [(-3.0, 2.0), (-3.0, 2.0)], (-3, 2)),
        ("saturation", [(0.0, 1.0), (1.0, 1.0), (0.0, 0.0)], (0, 0.5)),
        ("log", [(-2.0, -1.0)], (math.nan, math.nan)),
    ],
)
def test_intervals_are_no_wider_than_they_must_be(name, box, exact):
    assert enclose(name, *box) == pytest.approx(exact, nan_ok=True)


def system_for(name, box, held):
    """A system whose objective is the function. The argument `held`, if any, is a parameter."""
    m = model(**{f"x{i}": hx.var(0, 1) for i in range(len(box))})
    m.f = sum(getattr(m, f"x{i}") for i in range(len(box))) + 1
    system = system_of(hx.Problem(m, minimize=m.f))
    args = [("name", f"x{i}") for i in range(len(box))]
    if name not in ("sub", "div"):
        formula = (name, *args)
    else:
        join, invert = {"sub": ("add", "neg"), "div": ("mul", "inv")}[name]
        formula = (join, args[0], (invert, args[1]))
    nodes = [
        replace(system.nodes[f"x{i}"], lower=row[0], upper=row[-1]) for i, row in enumerate(box)
    ]
    system = system.with_nodes([*nodes, replace(system.nodes["f"], formula=formula)])
    return system if held is None else system.fixed({f"x{held}": box[held][1]})


@needs("maingopy")
@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name not in REFUSED])
@settings(max_examples=20)
@given(data=st.data())
def test_a_design_is_in_the_relaxation_or_in_a_sliver(name, data):
    import maingopy

    from solvers.methods.proofs.maingo_process import Model

    box = data.draw(boxes(name, MODERATE))
    held = data.draw(st.sampled_from([None, *range(len(box))] if len(box) > 1 else [None]))
    box = [[v + 0.0 for v in row] if i == held else row for i, row in enumerate(box)]  # No -0.0.
    system = system_for(name, box, held)
    names = [node.name for node in system.free]
    start = {f"x{i}": row[2] for i, row in enumerate(box)}
    try:
        relaxed = Model(system, Scales(start, dict.fromkeys(names, 1.0), [], [], [1.0]))
    except hx.InputError:  # A constant part has no value.
        assert held is not None
        return
    solver = maingopy.MAiNGO(relaxed)
    spare = relaxed.get_initial_point()[len(names) :]
    for places in np.random.default_rng(0).integers(4, size=(6, len(box))):
        point = {f"x{i}": row[1 if i == held else places[i]] for i, row in enumerate(box)}
        value = float(kernel(name, *np.array([*point.values()])[:, None]).item())
        if not abs(value) < 1e100:
            continue
        there = system.with_nodes(
            [replace(node, lower=point[node.name], upper=point[node.name]) for node in system.free]
        )
        slivers = BoxSearch(there, relaxed.graph, relaxed.graph.slivers).bound
        if slivers < math.inf:
            assert slivers == pytest.approx(value, rel=1e-9) or slivers < value
            continue
        x = [point[key] for key in names]
        # A value with a variable of its own is the last equation's other side.
        lifted = [v + solver.evaluate_model_at_point([*x, *spare])[0][-1] for v in spare]
        (ours, *limits), _ = solver.evaluate_model_at_point([*x, *lifted])
        assert ours == pytest.approx(value, rel=1e-8, abs=1e-13), point
        assert max(limits, default=0) <= 1e-6, point


@needs("maingopy")
@pytest.mark.parametrize("name", REFUSED)
def test_what_has_no_relaxation_is_refused(name):
    from solvers.methods.proofs.maingo_process import Model

    system = system_for(name, [(0.0, 1.0)] * arity(name), None)
    ones = dict.fromkeys((node.name for node in system.free), 1.0)
    with pytest.raises(hx.InputError, match="cannot relax a branch or a floor"):
        Model(system, Scales(ones, ones, [], [], [1.0]))
