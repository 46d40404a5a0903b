"""`from_pyomo`, against Pyomo's own `value`, HiGHS and optima worked by hand."""

import io
import math
import pickle
import re

import pyomo.environ as pyo
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pyomo import dae, gdp, mpec
from pyomo.network import Arc, Port
from pyomo.util.check_units import assert_units_consistent

import hxopt as hx
from formulations.problems.problem import system_of

u = pyo.units


def printed(m):
    m.pprint(text := io.StringIO())
    # The column "Stale" follows a counter that all of Pyomo's models share.
    return re.sub(r"(True|False) : +(?:True|False) :", r"\1 :", text.getvalue())


def by_highs(m):
    pytest.importorskip("highspy")
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    return pyo.value(m.cost)


UNARY = [
    *(getattr(pyo, k) for k in ("sin", "atan", "tanh", "asinh", "log10", "sqrt", "acosh", "atanh")),
    *(abs, lambda a: -a, lambda a: a**2, lambda a: a**-1.5, lambda a: pyo.ceil(a + 0.123)),
]
BINARY = [
    lambda a, b: a + b,
    lambda a, b: a - 3 * b + 2,
    lambda a, b: a * b,
    lambda a, b: a / b,
    lambda a, b: abs(a) ** pyo.sin(b),
    lambda a, b: pyo.Expr_if(a <= b, a, b),
    lambda a, b: pyo.Expr_if(a < b, b, a),
    lambda a, b: pyo.Expr_if(a >= 1.2345, b, a * a),
    lambda a, b: pyo.Expr_if(pyo.inequality(0.111, a, 2.777), b, 7),
]
TREES = st.recursive(
    st.integers(0, 7),
    lambda parts: (
        st.tuples(st.sampled_from(UNARY), parts) | st.tuples(st.sampled_from(BINARY), parts, parts)
    ),
    max_leaves=7,
)


@given(TREES)
def test_a_formula_has_pyomos_value_whatever_its_units(tree):
    m = pyo.ConcreteModel()
    m.a = pyo.Var(initialize=0.7)
    m.b = pyo.Var(initialize=2.3, units=u.mm)
    m.c = pyo.Var(initialize=-0.4, units=u.kW / u.hour)
    m.d = pyo.Var(initialize=1.9, units=u.candela)
    m.n = pyo.Var(initialize=3, units=u.cm, domain=pyo.Integers)
    m.p = pyo.Param(initialize=1.3, mutable=True, units=u.m)
    m.e = pyo.Expression(expr=m.b + u.convert(m.p, u.mm) / 1000)
    leaves = [m.a, m.b, m.c, m.d, m.n, m.p, m.e, m.a * u.inch]

    def build(part):
        return leaves[part] if isinstance(part, int) else part[0](*map(build, part[1:]))

    try:
        m.y = pyo.Expression(expr=build(tree))
        expected = m.y()
    except (ArithmeticError, TypeError, ValueError):
        expected = None
    assume(isinstance(expected, float | int) and abs(expected) < 1e6)
    problem = hx.from_pyomo(m)
    unit = system_of(problem).nodes["y"].unit
    assert problem.evaluate(["y"])["y"] / unit.factor == pytest.approx(expected, 1e-7, 1e-7)


def plant():
    m = pyo.ConcreteModel("plant")
    m.price = pyo.Param(["a.1", "b"], initialize={"a.1": 3, "b": 2}, mutable=True)
    m.label = pyo.Param(initialize="text", mutable=True, within=pyo.Any)
    m.cap = pyo.Param(initialize=4, mutable=True)
    m.x = pyo.Var(["a.1", "b"], domain=pyo.NonNegativeReals, bounds=(None, m.cap))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 7.5))
    m.k = pyo.Var(initialize=2, bounds=(0, 5))
    m.k.fix()
    m.b = pyo.Block([1, 2])
    for i, block in m.b.items():
        block.y = pyo.Var(bounds=(0, 10), initialize=1)
        block.band = pyo.Constraint(expr=(i, block.y - m.x["b"], 3 * i))
    m.spend = pyo.Expression(expr=sum(m.price[i] * m.x[i] for i in m.x))
    m.demand = pyo.Constraint(expr=m.x["a.1"] + m.x["b"] + 2 * m.n == 9 + m.k / 4)
    m.off = pyo.Block()
    m.off.no = pyo.Constraint(expr=m.n >= 7)
    m.off.deactivate()
    m.cost = pyo.Objective(expr=m.spend + 9 * m.n + m.b[1].y - m.b[2].y / 2)
    m.count = pyo.Objective(expr=m.n)
    m.count.deactivate()
    return m


def test_a_mixed_integer_model_has_the_optimum_that_highs_finds():
    m = plant()
    before, problem = printed(m), hx.from_pyomo(m)
    result = hx.solve(pickle.loads(pickle.dumps(problem)))
    assert printed(m) == before and problem.name == "plant"
    assert result.objective == pytest.approx(by_highs(m))
    assert (result["b[2].y"], result["count"]) == pytest.approx((m.b[2].y.value, m.n.value))
    assert {"b[1].band[lower]", "b[1].band[upper]", "x_max[a.1]"} <= set(result.constraints)
    m.cap, m.k.value, m.price["b"] = 20, 4, 0.5
    m.b[1].band.deactivate()
    changed = problem.modify(set={"cap": 20, "k": 4, "price[b]": 0.5}, drop="b[1].band")
    assert hx.solve(changed).objective == pytest.approx(by_highs(m))
    assert hx.solve(changed, "ga", seed=1).objective == pytest.approx(pyo.value(m.cost), abs=1e-3)


def test_a_bound_that_is_a_parameter_follows_it_and_has_its_price():
    m = pyo.ConcreteModel()
    m.cap = pyo.Param(initialize=2, mutable=True, units=u.m)
    m.x = pyo.Var(bounds=(0, m.cap), units=u.mm)
    m.gain = pyo.Objective(expr=3 * m.x, sense=pyo.maximize)
    problem = hx.from_pyomo(m)
    assert hx.solve(problem).constraints["x_max"].shadow_price == pytest.approx(3)
    assert hx.solve(problem.modify(set={"cap": "5 m"}), "de").objective == pytest.approx(15, 1e-5)
    assert hx.solve(problem.modify(vary={"cap": ("1 m", "7 m")}))["x"] == pytest.approx(7)
    own = problem.modify(vary={"x": ("0 m", "3 m")}).modify(set={"cap": "9 m"})
    assert hx.solve(own)["x"] == pytest.approx(3)


def test_units_reach_results_and_later_limits():
    m = pyo.ConcreteModel()
    m.L = pyo.Var(bounds=(1, 900), units=u.mm)
    m.T = pyo.Var(bounds=(20, 80), units=u.degR)
    m.q = pyo.Param(initialize=2, units=u.kW / u.m)
    m.Q = pyo.Expression(expr=m.q * u.convert(m.L, u.m))
    m.duty = pyo.Constraint(expr=m.Q >= 1)
    m.warm = pyo.Constraint(expr=m.T >= 30)
    m.size = pyo.Objective(expr=m.L + m.T)
    problem = hx.from_pyomo(m)
    result = hx.solve(problem.modify(subject_to="Q >= 1200[W]"))
    assert [result[k] for k in ("L", "T", "Q", "size")] == pytest.approx([0.6, 30 / 1.8, 1200, 630])
    assert result.constraints["duty"].margin == pytest.approx(200)
    assert_units_consistent(problem.to_pyomo())
    m.mixed = pyo.Constraint(expr=m.L >= 700 * u.m)
    result = hx.solve(hx.from_pyomo(m))
    assert result["L"] == pytest.approx(0.7) and "mixed" in " ".join(result.warnings)


def test_several_objectives_give_a_front_and_limits_a_conflict():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 2)), pyo.Var()
    m.link = pyo.Constraint(expr=m.y == (m.x - 2) ** 2)
    m.goals = pyo.Objective([1, 2], rule=lambda m, i: m.x**2 if i == 1 else m.y)
    front = hx.pareto(hx.from_pyomo(m), method="nsga2", population=12, generations=5)
    assert len(front.points) > 5
    assert all(
        p["goals[1]"] ** 0.5 + p["goals[2]"] ** 0.5 == pytest.approx(2) for p in front.points
    )
    m.high = pyo.Constraint(expr=m.y >= 5)
    assert {"high", "link"} < set(hx.solve(hx.from_pyomo(m)).conflict)


def test_the_ga_meets_a_chain_of_equalities_in_unbounded_variables():
    m = pyo.ConcreteModel()
    m.k, m.T = pyo.Var(bounds=(0, 1)), pyo.Var(range(31))
    m.inlet = pyo.Constraint(expr=m.T[0] == 100)
    m.cell = pyo.Constraint(range(30), rule=lambda m, i: m.T[i] - m.T[i + 1] == m.k * m.T[i])
    m.T[30].setub(10)
    m.cost = pyo.Objective(expr=m.k)
    result = hx.solve(hx.from_pyomo(m), "ga", options={"population": 20, "generations": 60})
    assert result.feasible and result.objective == pytest.approx(1 - 0.1 ** (1 / 30), 1e-4)


def test_the_ga_keeps_designs_at_which_a_coefficient_vanishes():
    m = pyo.ConcreteModel()
    m.on, m.x = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, 5))
    m.either = pyo.Constraint(expr=m.on * m.x == 4 * m.on)
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2)
    result = hx.solve(hx.from_pyomo(m), "ga", options={"population": 20, "generations": 30})
    assert result["x"] == pytest.approx(1, abs=1e-2)


def test_long_sums_and_deep_and_shared_trees():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2000), initialize=0.5, bounds=(0.1, 0.9))
    deep, shared, expected = m.x[0], m.x[0], [0.5, 0.5]
    for i in range(2000):
        deep, expected[0] = m.x[i] + 0.9 * deep, 0.5 + 0.9 * expected[0]
    for _ in range(150):
        shared, expected[1] = 2.5 * shared * (1 - shared), 2.5 * expected[1] * (1 - expected[1])
    m.deep, m.shared = pyo.Expression(expr=deep), pyo.Expression(expr=shared)
    m.long = pyo.Expression(expr=sum(x**2 for x in m.x.values()))
    m.cost = pyo.Objective(expr=m.shared)
    result = hx.rate(hx.from_pyomo(m))
    assert [result[k] for k in ("deep", "shared", "long")] == pytest.approx([*expected, 500])


def test_expanded_arcs_are_read():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(2, 9)), pyo.Var(bounds=(0, 9))
    m.out, m.into = Port(initialize={"v": m.x}), Port(initialize={"v": m.y})
    m.pipe = Arc(source=m.out, destination=m.into)
    m.cost = pyo.Objective(expr=m.y)
    with pytest.raises(hx.InputError, match=r"Arc pipe.*expand_arcs"):
        hx.from_pyomo(m)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    assert hx.solve(hx.from_pyomo(m)).objective == pytest.approx(2)


def disjunctive(kind):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.d = gdp.Disjunct([1, 2, 3])
    for i, (x, y) in enumerate([(1, 8), (4, 3), (9, 0)], 1):
        m.d[i].x, m.d[i].y = pyo.Constraint(expr=m.x >= x), pyo.Constraint(expr=m.y >= y)
    m.pick = gdp.Disjunction(expr=list(m.d.values()), xor=kind != "inclusive")
    m.cost = pyo.Objective(expr=m.x + 1.1 * m.y)
    if kind in ("priced", "inclusive"):
        m.cost.expr -= 4 * m.d[1].binary_indicator_var + 4 * m.d[2].binary_indicator_var
    if kind == "deactivated":
        m.d[2].deactivate()
    if kind == "fixed":
        m.d[1].indicator_var.fix(True)
    if kind == "nested":
        m.d[2].inner = gdp.Disjunction(expr=[[m.x >= 9], [m.y >= 4]])
    return m


@pytest.mark.parametrize("kind", ["plain", "priced", "inclusive", "deactivated", "fixed", "nested"])
def test_disjunctions_have_the_optimum_that_highs_finds(kind):
    m = disjunctive(kind)
    problem = hx.from_pyomo(m)
    result, again = hx.solve(problem), problem.to_pyomo()
    for each in (m, again):
        pyo.TransformationFactory("gdp.bigm").apply_to(each)
    assert result.objective == pytest.approx(by_highs(m)) == by_highs(again)
    assert result["d[2].indicator_var"] == round(m.d[2].binary_indicator_var.value)
    if kind == "plain":
        assert hx.solve(hx.from_pyomo(m)).objective == pytest.approx(result.objective)


def undiscretised(m):
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.v = pyo.Var(m.t)
    return dae.DerivativeVar(m.v)


def external(m):
    m.f = pyo.ExternalFunction(math.erf)
    return pyo.Constraint(expr=m.f(m.x[1]) <= 1)


def unset(m):
    m.p = pyo.Param(mutable=True)
    return pyo.Constraint(expr=m.p * m.x[1] <= 1)


def logical(m):
    m.Y = pyo.BooleanVar([1, 2])
    return pyo.LogicalConstraint(expr=m.Y[1].implies(m.Y[2]))


@pytest.mark.parametrize(
    "make",
    [
        undiscretised,
        external,
        unset,
        logical,
        lambda m: pyo.SOSConstraint(var=m.x, sos=1),
        lambda m: mpec.Complementarity(expr=mpec.complements(m.x[1] >= 0, m.x[2] >= 0)),
        lambda m: gdp.Disjunct(),
        lambda m: pyo.Var(bounds=(2, 1)),
        lambda m: pyo.Var(bounds=(0.2, 0.8), domain=pyo.Integers),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(make):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1))
    m.culprit = make(m)
    with pytest.raises(hx.InputError, match="culprit"):
        hx.from_pyomo(m)


def test_an_abstract_model_is_refused():
    with pytest.raises(hx.InputError, match="create_instance"):
        hx.from_pyomo(pyo.AbstractModel())


def test_a_case_may_be_a_pyomo_model(tmp_path):
    text = "import pyomo.environ as p\nm = p.ConcreteModel()\nm.x = p.Var(bounds=(2, 3))\n"
    text += "m.cost = p.Objective(expr=m.x)\nsame = m\n"
    (path := tmp_path / "mine.py").write_text(text)
    assert hx.solve(hx.case(path)).objective == pytest.approx(2)
    path.write_text(text + "other = m.clone()\nother.x.setlb(1)\n")
    with pytest.raises(hx.InputError, match="same, other"):
        hx.case(path)
    path.write_text(path.read_text() + "problem = other\n")
    assert hx.solve(hx.case(path)).objective == pytest.approx(1)


def test_a_cost_fit_keeps_pyomos_number_and_lost_units_are_named():
    m = pyo.ConcreteModel()
    m.A, m.Q = pyo.Var(bounds=(200, 900), units=u.ft**2), pyo.Var(bounds=(200, 900), units=u.kW)
    m.d = pyo.Var(bounds=(8, 20), units=u.mm, domain=pyo.Integers)
    m.most = pyo.Param(initialize=math.inf, mutable=True)
    m.cap = pyo.Constraint(expr=m.d <= m.most)
    m.shell, m.steam = pyo.Expression(expr=300 * m.A**0.6), pyo.Expression(expr=5000 + 80 * m.Q)
    m.cost = pyo.Objective(expr=8000 + m.shell + m.steam + m.d)
    result = hx.solve(hx.from_pyomo(m))
    assert (result["shell"], result["steam"]) == pytest.approx((300 * 200**0.6, 21000))
    assert result.objective == pytest.approx(29008 + 300 * 200**0.6)
    assert all(word in " ".join(result.warnings) for word in ("d (mm)", "steam", "of cap infinite"))
