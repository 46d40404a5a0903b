"""One test for every model in the library. A model joins through a case, or by its `example`."""

import importlib
import pkgutil
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.util.check_units import assert_units_equivalent
from pyomo_walks import each_part_once

import cases
import hxmodels
import hxopt as hx
from formulations.analysis.assess import assess, value_names
from formulations.analysis.starts import find_start
from formulations.compilers.pyomo_model import pyomo_unit
from formulations.flat import ranges
from formulations.problems.problem import system_of
from formulations.problems.pyomo_export.model import to_pyomo
from support import built_in


@pytest.fixture(autouse=True)
def quick_walks():
    with each_part_once():
        yield


def library():
    for module in pkgutil.walk_packages(hxmodels.__path__, "hxmodels."):
        if not module.name.startswith("hxmodels.language"):
            for item in vars(importlib.import_module(module.name)).values():
                own = isinstance(item, type) and item.__module__ == module.name
                if own and issubclass(item, hx.Model) and "define" in vars(item):
                    yield item


@cache
def system_named(name):
    if name in cases.NAMES:
        return system_of(built_in(name))
    return system_of(hx.Problem(next(c for c in library() if c.__name__ == name).example()))


def home_of(cls):
    """The first case or example that has the model, or else the model's own example."""
    kinds = {c.__name__ for c in (*library(), *cls.__subclasses__()) if issubclass(c, cls)}
    examples = [c.__name__ for c in library() if "example" in vars(c)]
    for name in (*cases.CASES, *examples, "kern-condenser", "serth-air-cooler", "kakac-plate"):
        if kinds & {part.title for part in system_named(name).parts.values()}:
            return name
    return cls.__name__


@cache
def compare_forms(name):
    """How many random points were compared. Pyomo's unit algebra checks the dimensions afresh."""
    system = system_named(name)
    compiled = to_pyomo(system)
    for key, node in system.nodes.items():
        assert_units_equivalent(compiled.named[key], pyomo_unit(node.unit.dimension))
    rules = (*compiled.rules.values(), *compiled.equations.values())
    for rule in (row for each in rules for row in each.values()):
        assert_units_equivalent(*(side for side in rule.expr.args if not _is_zero(side)))
    random, compared = np.random.default_rng(0), 0
    for column in ranges.sample(system.variables, 6, seed=1).T:
        real = [n for n in system.of_kind("parameter") if not (n.rows or n.integer or n.whole)]
        shaken = system.with_values({n.name: n.value * random.uniform(0.998, 1) for n in real})
        wish = dict(zip((node.name for node in system.variables), column, strict=True))
        found = assess(shaken, find_start(shaken, wish))
        values = dict(zip(value_names(system), found.values, strict=True))
        if not np.isfinite(found.values).all():
            continue
        compiled.load(shaken, values)
        noise = _noise(system, values)
        for key, value in values.items():
            assert pyo.value(compiled.named[key]) == pytest.approx(
                value, rel=1e-9, abs=noise[system.nodes[key].unit.dimension]
            ), key
        for rule, margin, scale in zip(
            compiled.rules.values(), found.margins, found.scales, strict=True
        ):
            rows = list(rule.values())  # A limit on a minimum may have a row for each argument.
            assert min(row.slack() for row in rows) == pytest.approx(
                -abs(margin) if rows[0].equality else margin, abs=1e-9 * scale
            )
        for rule in compiled.equations.values():
            left, right = map(pyo.value, rule.expr.args)
            assert left == pytest.approx(right, rel=1e-9, abs=1e-9)
        compared += 1
    return compared


def _is_zero(side):
    return isinstance(side, int | float) and side == 0


def _noise(system, values):
    """For each dimension, the rounding in a difference of large terms, as in a closed balance."""
    sizes = {}
    for key, value in values.items():
        sizes.setdefault(system.nodes[key].unit.dimension, []).append(abs(value))
    return {
        dimension: min(1e-14 * max(peers), 1e-12 * np.median(peers) + 1e-15 * max(peers))
        for dimension, peers in sizes.items()
    }


@pytest.mark.parametrize("cls", list(library()), ids=lambda cls: cls.__name__)
def test_pyomo_and_numpy_agree_and_dimensions_are_consistent(cls):
    assert compare_forms(home_of(cls)) >= 4


@pytest.mark.parametrize("name", cases.CASES)
def test_so_they_do_in_every_case(name):
    assert compare_forms(name) >= 4


@pytest.mark.parametrize("name", cases.CASES)
def test_every_quantity_has_a_meaning(name):
    assert [key for key, node in system_named(name).nodes.items() if not node.meaning] == []
