"""Exported models: their families and disjunctions, and reading them back, edited or not."""

import itertools
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.util.check_units import assert_units_consistent

import hxopt as hx
from support import built_in, model


class Match(hx.Model):
    def define(m, price):
        m.area = hx.var("1 m**2", "9 m**2")
        m.cost = price * m.area / hx.amount("1 m**2")
        m.enough = hx.limit(m.area >= "2 m**2")


def families():
    m = hx.Model()
    m.T = [hx.param("400 K"), *(hx.var("300 K", "500 K") for _ in range(3))]
    m.drop = {"a.b": hx.param("10 K"), 0.5: hx.param("20 K"), "c": hx.param("30 K")}
    m.match = {("H1", "C2"): Match(2), ("H.2", "C1"): Match(3)}
    m.fall = [m.T[i] - m.T[i + 1] for i in range(3)]
    m.steep = [hx.limit(x <= most) for x, most in zip(m.fall, m.drop.values(), strict=True)]
    m.size = [hx.choice([1, 2, 5]), hx.choice({"big": {"x": 3}, "small": {"x": 1}})]
    m.mixed = [m.T[0], hx.var("1 m", "2 m"), hx.param("2 kg"), 2 * m.T[1]]
    costs = sum(match.cost for match in m.match.values()) + m.size[0] + m.size[1].x
    return hx.Problem(minimize=m.T[3] / hx.amount("1 K") + costs)


def test_families_are_indexed_components():
    block = families().to_pyomo()
    assert_units_consistent(block)
    kinds = {"T": pyo.Var, "drop": pyo.Param, "match": pyo.Block, "fall": pyo.Expression}
    assert {name: block.component(name).ctype for name in kinds} == kinds
    assert [v.fixed for v in block.T.values()] == [True, False, False, False]
    assert list(block.drop) == ["a.b", 0.5, "c"] and list(block.steep) == [0, 1, 2]
    assert block.match["H.2", "C1"].area.bounds == (1, 9)
    assert block.size_is[1, "small"].is_binary()
    block.drop[0.5] = 25
    pyo.assert_optimal_termination(pyo.SolverFactory("hxopt.ipopt").solve(block))
    assert pyo.value(block.objective) == pytest.approx(400 - 65 + 10 + 2)
    block.mixed_var[1] = 1.5
    assert [pyo.value(x) for x in block.mixed.values()] == pytest.approx([400, 1.5, 2, 780])


def test_the_solvers_own_model_takes_labels_with_dots():
    assert hx.solve(families()).objective == pytest.approx(400 - 60 + 10 + 2)


def test_a_library_family_keeps_its_released_components():
    block = built_in("cgam").to_pyomo()
    prices = next(b for b in block.block_data_objects() if b.component("Z_compressor") is not None)
    assert not prices.Z_compressor.is_indexed()
    assert pyo.value(prices.Z["compressor"]) == pyo.value(prices.Z_compressor)


def choices():
    """Every kind of disjunction, with a linear objective."""
    m = model(x=hx.var(0, 10), y=hx.binary(), z=hx.binary())
    m.w = [hx.param(1), hx.var(0, 10)]
    m.gap = [(m.x <= 2) | ((m.x >= 7) & (m.w[1] >= m.w[0] + 1)) | (m.x == 4.5)]
    m.on = hx.implies(m.y, m.x >= 4)
    m.both = hx.implies(m.y & m.z, m.w[1] >= 6)
    m.split = (m.z & (m.x <= 8)) | (~m.z & (m.x >= 1))
    return m


def holds(x, w, y, z):
    gap = x <= 2 or (x >= 7 and w >= 2) or x == 4.5
    return gap and (x >= 4 or not y) and (w >= 6 or not (y and z)) and (x <= 8 if z else x >= 1)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("weights", [(1, 1, -6, -3), (-1, 0.2, -1, -5), (1, 0.1, -9, -2)])
def test_disjunctions_are_gdp_with_the_same_designs(transformation, weights):
    pytest.importorskip("highspy")
    m = choices()
    goal = sum(c * v for c, v in zip(weights, (m.x, m.w[1], m.y, m.z), strict=True))
    problem = hx.Problem(minimize=goal)
    block = problem.to_pyomo()
    assert block.gap.ctype is Disjunction and len(block.gap[0].disjuncts) == 3
    pyo.TransformationFactory(transformation).apply_to(block)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(block))
    grid = itertools.product([i / 2 for i in range(21)], range(11), (0, 1), (0, 1))
    best = min(sum(map(float.__mul__, map(float, weights), p)) for p in grid if holds(*p))
    assert pyo.value(block.objective) == pytest.approx(best)


def test_the_plugin_does_not_pass_over_them():
    m = choices()
    with pytest.raises(hx.InputError, match=r"Disjunction .*split.*gdp\.bigm"):
        pyo.SolverFactory("hxopt.ipopt").solve(hx.Problem(minimize=m.x).to_pyomo())


@pytest.mark.parametrize("name", ["air-heater-paper", "natural-draught-paper", "cgam"])
def test_a_case_has_the_same_optimum_in_the_same_units(name):
    problem = built_in(name)
    there, back = (hx.solve(p, "ipopt") for p in (problem, hx.from_pyomo(problem.to_pyomo())))
    assert back.status == there.status == "locally_optimal"
    assert back.objective == pytest.approx(there.objective, rel=1e-9)
    assert set(back.constraints) == set(there.constraints)


def test_families_and_choices_come_back_also_from_a_copy():
    result = hx.solve(hx.from_pyomo(pickle.loads(pickle.dumps(families().to_pyomo().clone()))))
    assert result.objective == pytest.approx(400 - 60 + 10 + 2)
    assert list(result["T"]) == pytest.approx([400, 390, 370, 340])
    assert result["size[1]"] == hx.solve(families())["size[1]"]


def test_edits_to_a_choice_are_obeyed():
    m = model(size=hx.choice({"a": {"x": 3}, "b": {"x": 1}, "c": {"x": 2}}), n=hx.choice([1, 4, 6]))
    problem = hx.Problem(minimize=m.size.x + m.n)
    edits = {
        3: lambda b: b.size_is["b"].fix(0),
        4: lambda b: b.add_component("more", pyo.Constraint(expr=b.size_is["a"] >= 1)),
        5: lambda b: b.add_component("more", pyo.Constraint(expr=b.n_is[1] <= 0)),
        1: lambda b: b.size_is_one.deactivate(),
    }
    for optimum, edit in edits.items():
        edit(block := problem.to_pyomo())
        assert hx.solve(hx.from_pyomo(block)).objective == pytest.approx(optimum)


def test_edits_to_an_equation_are_obeyed():
    m = model(x=hx.var(1, 9), root=hx.unknown(0, 9))
    m.square = hx.equation(m.root**2 == m.x)
    problem = hx.Problem(minimize=m.x + m.root)
    edits = {
        2: lambda b: None,
        6: lambda b: b.root.fix(2),
        1: lambda b: b.square.deactivate(),
        1.5: lambda b: b.square.set_value(2 * b.root >= b.x),
        12: lambda b: b.root.setlb(3),
        1 + 1e-9: lambda b: b.del_component("square"),
    }
    for optimum, edit in edits.items():
        edit(block := problem.to_pyomo())
        assert hx.solve(hx.from_pyomo(block)).objective == pytest.approx(optimum, 1e-6)


def test_disjunctions_come_back_and_obey_a_fixed_disjunct():
    m = choices()
    block = hx.Problem(minimize=m.x + m.w[1] - 6 * m.y - 3 * m.z).to_pyomo()
    problem = hx.from_pyomo(block)
    assert "4 variables" in repr(problem)
    assert hx.solve(problem).objective == pytest.approx(-3)
    block.on_case[1].indicator_var.fix(True)
    assert hx.solve(hx.from_pyomo(block)).objective == pytest.approx(-1.5)


def test_a_black_box_comes_back():
    bowl = hx.black_box(lambda x: (x - 30) ** 2 + 2, "mm", "kW")
    m = model(x=hx.var("1 mm", "90 mm"))
    result = hx.solve(hx.from_pyomo(hx.Problem(minimize=bowl(m.x)).to_pyomo()))
    assert (result["x"], result.objective) == pytest.approx((0.03, 2000))


def test_a_large_family_is_exported():
    m = model(x=hx.var(0, 500))
    m.floor = hx.each(400, lambda i: m.x >= i)
    assert len(hx.Problem(minimize=m.x).to_pyomo().floor) == 400


def test_the_hull_takes_an_equality_with_a_unit():
    pytest.importorskip("highspy")
    m = model(T=hx.var("300 K", "600 K"))
    block = hx.Problem(minimize=m.T, subject_to=(m.T == "310 K") | (m.T >= "500 K")).to_pyomo()
    assert hx.solve(hx.from_pyomo(block)).objective == pytest.approx(310)
    pyo.TransformationFactory("gdp.hull").apply_to(block)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(block))
    assert pyo.value(block.T) == pytest.approx(310)
