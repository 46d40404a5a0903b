"""Tables in every target. They hold cubics, which a spline gives exactly, or are held to SciPy."""

import copy
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from nl_reader import read_nl
from pyomo.util.check_units import assert_units_consistent
from scipy.interpolate import RectBivariateSpline

import hxopt as hx
from formulations.analysis.intervals import enclose
from formulations.compilers.casadi_nlp import Shortcuts, direct
from formulations.problems.problem import system_of
from formulations.problems.pyomo_export.hints import ATTRIBUTE
from formulations.problems.pyomo_export.model import to_pyomo
from hxmodels.language.algebra.spline import Accuracy, Axis, Spline
from solvers.methods.gradient import plugin_run
from solvers.methods.gradient.program import program
from support import model, needs

X, Y = np.geomspace(1, 9, 21), np.linspace(0, 2, 15) ** 2
AXES = Axis(tuple(X.tolist())), Axis(tuple(Y.tolist()))
WAVES = np.sin(X[:, None] / 2 + Y) + 0.3 * X[:, None]
WAVE = Spline("wave", AXES, WAVES)
SCIPY = RectBivariateSpline(X, Y, WAVES)
BOWL = Spline("bowl", AXES, (X[:, None] - 3) ** 2 + (Y - 1) ** 2 * (Y + 1) + 1)
SQUARE = Spline("square", AXES[:1], X**2)
CORNERED = Spline("cornered", [Axis(AXES[0].knots, (7, 8)), Axis(AXES[1].knots, (2,))], WAVES)


def bowl():
    """Its least is 1 at y = 1 and x² = 3."""
    m = model(x=hx.var(1, 2.9), y=hx.var(0, 4), p=hx.param(2))
    m.loss = BOWL.of(SQUARE.of(m.x), m.y) * SQUARE.of(m.p) / 4
    return hx.Problem(minimize=m.loss)


@pytest.mark.parametrize("solver", ["ipopt", "cyipopt", "sqp", "pyomo:hxopt.ipopt"])
def test_gradient_methods_take_them(solver):
    if solver == "cyipopt":
        pytest.importorskip("cyipopt")
    result = hx.solve(bowl(), solver)
    assert result.status == "locally_optimal"
    assert (result["x"], result["y"], result.objective) == pytest.approx((3**0.5, 1, 1), 1e-5)


@pytest.mark.parametrize("solver", ["auto", "bonmin"])
def test_searches_over_whole_numbers_take_them(solver):
    m = model(n=hx.integer(1, 9), y=hx.var(0, 4))
    result = hx.solve(hx.Problem(minimize=BOWL.of(0.7 * m.n, m.y)), solver)
    assert (result["n"], result["y"], result.objective) == pytest.approx((4, 1, 1.04), abs=1e-5)


def test_casadi_has_exact_derivatives_of_nested_look_ups():
    m = model(x=hx.var(1, 9), y=hx.var(0, 4))
    nested = WAVE.of(WAVE.of(m.x, m.y) + 3, WAVE.of(m.x, 1) + m.y / 4 + 1)
    system = system_of(hx.Problem(minimize=nested))
    compiled = program(system)

    def f(x, y):
        return SCIPY.ev(SCIPY.ev(x, y) + 3, SCIPY.ev(x, 1) + y / 4 + 1)

    for point in np.random.default_rng(0).uniform([1, 0], [7, 3], (10, 2)):
        compiled.model.load(system, dict(zip("xy", point, strict=True)))
        p, steps = compiled.nlp.instance([]).p, 1e-6 * np.eye(2)
        gradient, hessian = direct(compiled.nlp, "gradient"), direct(compiled.nlp, "hessian")
        value, slopes = gradient(point, p)
        assert value[0] == pytest.approx(f(*point), abs=1e-12)
        rises = [f(*(point + step)) - f(*(point - step)) for step in steps]
        assert slopes == pytest.approx(np.array(rises) / 2e-6, abs=1e-7)
        bends = [gradient(point + step, p)[1] - gradient(point - step, p)[1] for step in steps]
        found = hessian.dense(hessian(point, p, 1.0, [])[0])
        assert found == pytest.approx(np.triu(bends) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("width", [10, 1, 1e-3])
def test_enclosures_hold_every_value_and_shrink_with_their_boxes(width):
    random = np.random.default_rng(1)
    for spline in (CORNERED, SQUARE, CORNERED.slope(0), CORNERED.slope(1).slope(1)):
        lows = random.uniform([-1, -1], [10, 5], (300, 2)).T[: len(spline.axes)]
        least, most = enclose(spline, *((low, low + width) for low in lows))
        values = spline(*(x + width * random.uniform(-1, 2, (99, 300)).clip(0, 1) for x in lows))
        assert (least <= values).all() and (values <= most).all()
        assert any(spline.by) or np.median((most - least) / np.ptp(values, axis=0)) < 4
    assert enclose(SQUARE, (2, np.inf)) == pytest.approx((4, np.inf))
    assert np.isnan(enclose(CORNERED, (2, 3), (np.nan, np.nan))).all()


def test_a_disjunction_gets_its_big_m_from_a_spline():
    m = model(x=hx.var(1, 9))
    square = SQUARE.of(m.x)
    problem = hx.Problem(minimize=(m.x - 4) ** 2, subject_to=hx.either(square <= 4, square >= 25))
    assert hx.solve(problem)["x"] == pytest.approx(5)
    block = problem.to_pyomo()
    pyo.TransformationFactory("gdp.bigm").apply_to(block)


def test_large_families_take_them():
    m = model(y=hx.var(0, 4))
    m.z = [WAVE.of(x, m.y) for x in np.linspace(1, 9, 150).tolist()]
    found = hx.Problem(m).evaluate("z", {m.y: [0.3, 2.2]})["z"]
    assert found == pytest.approx(SCIPY(np.linspace(1, 9, 150), [0.3, 2.2]), abs=1e-12)


def test_copies_keep_their_tables_and_fingerprints_tell_tables_apart():
    m = model(x=hx.var(1, 9, default=2.5))
    problem, other = (
        hx.Problem(minimize=Spline("own", AXES[:1], X**power).of(m.x)) for power in (2, 3)
    )
    assert system_of(problem).fingerprint() != system_of(other).fingerprint()
    for twin in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert system_of(twin).fingerprint() == system_of(problem).fingerprint()
        assert hx.rate(twin).objective == pytest.approx(6.25)


@pytest.mark.parametrize(
    ("spline", "x", "y"),
    [
        (CORNERED, (2, 4), (1, 2)),
        (CORNERED, (-3, 12), (-1, 6)),
        (CORNERED.slope(0).slope(1), (-1, 3), (-1, 0.3)),
    ],
)
def test_the_exported_algebra_equals_the_spline(spline, x, y, tmp_path):
    m = model(x=hx.var(*x), y=hx.var(*y))
    block = hx.Problem(minimize=spline.of(m.x, m.y) + SQUARE.of(m.x)).to_pyomo().clone()
    assert_units_consistent(block)
    assert not block.collect_ctypes() & {pyo.ExternalFunction}
    shared, path = block.shared, tmp_path / "model.nl"
    block.write(str(path), io_options={"scale_model": False, "linear_presolve": False})
    objective, slacks = read_nl(path)
    assert objective == pytest.approx(pyo.value(block.objective)) and min(slacks) > -1e-12
    for point in np.random.default_rng(2).uniform(*np.transpose([x, y]), (15, 2)).tolist():
        for variable, rule in zip(
            shared.table_argument.values(), shared.table_argument_definition.values(), strict=True
        ):
            variable.value = point[any(side is block.y for side in rule.expr.args)]
        found = [pyo.value(rule.expr.args[1]) for rule in shared.table_value_definition.values()]
        assert sorted(found) == pytest.approx(
            sorted([spline.at(*point), SQUARE.at(point[0])]), abs=1e-11
        )


def test_a_file_for_an_executable_has_no_variables_but_the_problems(tmp_path):
    block = to_pyomo(system_of(bowl().modify(set={"p": 3})), units=False, nested=True).block
    block.x, block.y = 2, 2
    block.write(str(tmp_path / "model.nl"), io_options={"scale_model": False})
    objective, slacks = read_nl(tmp_path / "model.nl")
    assert block.nvariables() == 2 and objective == pytest.approx(5 * 9 / 4) and min(slacks) > 0


def test_as_algebra_a_model_follows_its_parameters_or_is_infeasible():
    block, solver = bowl().to_pyomo(), pyo.SolverFactory("hxopt.ipopt")
    delattr(block, ATTRIBUTE)  # So it sees what any other solver would.
    block.p = 2.2
    pyo.assert_optimal_termination(solver.solve(block))
    assert (block.x.value, pyo.value(block.loss)) == pytest.approx((3**0.5, 1.21))
    block.p = 8
    assert solver.solve(block).solver.termination_condition == "infeasible"


def test_the_bundled_ipopt_reads_the_whole_tables():
    block, solver = bowl().to_pyomo().clone(), pyo.SolverFactory("hxopt.ipopt")
    block.p = 8
    pyo.assert_optimal_termination(solver.solve(block))
    assert (block.x.value, pyo.value(block.loss)) == pytest.approx((3**0.5, 16))
    block.x.fix(2), block.y.fix(1)
    block.cheap = pyo.Constraint(expr=block.loss <= 17)
    assert solver.solve(block).solver.termination_condition == "infeasible"
    assert pyo.value(block.loss) == pytest.approx(32)


def test_a_limit_on_a_minimum_has_a_row_for_each_pinch():
    m = model(x=hx.var(1, 9), y=hx.var(1, 9))
    m.least = hx.minimum(SQUARE.of(m.x), SQUARE.of(m.y) - 5, 30)
    block = hx.Problem(minimize=m.x + m.y, subject_to={"pinch": m.least >= 4}).to_pyomo()
    pyo.assert_optimal_termination(pyo.SolverFactory("hxopt.ipopt").solve(block))
    assert len(block.pinch) == 3 and (block.x.value, block.y.value) == pytest.approx((2, 3))


def test_a_pyomo_solver_gets_a_wider_window_when_it_needs_one(monkeypatch):
    monkeypatch.setattr(plugin_run, "shortcuts_in", lambda _: Shortcuts())
    m = model(x=[hx.var(1, 9) for _ in range(40)])  # No sample has a mean near 9.
    result = hx.solve(hx.Problem(maximize=SQUARE.of(sum(m.x) / 40)), "pyomo:hxopt.ipopt")
    assert result.status == "locally_optimal" and result.objective == pytest.approx(81)


@needs("highspy")
def test_a_look_up_that_no_variable_moves_is_a_number_to_a_solver():
    m = model(x=hx.var(0, 99), p=hx.param(4))
    m.shown = SQUARE.of(m.x)
    problem = hx.Problem(minimize=m.x, subject_to=m.x >= SQUARE.of(m.p))
    assert hx.solve(problem, "pyomo:highs").objective == pytest.approx(16)


def test_a_round_trip_through_pyomo_gives_the_whole_tables_back():
    back = hx.from_pyomo(bowl().to_pyomo())
    assert set(system_of(back).nodes) == set(system_of(bowl()).nodes)
    result = hx.solve(back.modify(set={"p": 8}))
    assert result.objective == pytest.approx(16) and not result.constraints


@needs("maingopy")
def test_global_proves_the_least_of_a_wavy_table():
    m = model(x=hx.var(1, 9), y=hx.var(0, 4), p=hx.param(1.5))
    result = hx.solve(hx.Problem(minimize=3 + WAVE.of(m.x, m.y) + WAVE.of(m.x, m.p)), "global")
    x = np.linspace(1, 9, 801)
    least = (3 + SCIPY(x, np.linspace(0, 4, 801)) + SCIPY(x, 1.5)).min()
    assert result.status == "globally_optimal"
    assert result.bound <= result.objective == pytest.approx(least, abs=1e-4)


def test_a_result_knows_the_error_of_its_fits_and_warns_of_a_poor_one():
    errors = np.where(X[1:] > 5, 0.3, 0.01)
    accuracy = Accuracy("treacle", "a cookbook", "temperature", "K", errors, 0.05)
    m = model(x=hx.var(1, 9))
    m.T = Spline("T", AXES[:1], X**2, accuracy).of(m.x) + WAVE.of(m.x, 1)
    good, poor = (hx.rate(hx.Problem(m, set={"x": x})) for x in (2, 7))
    assert not good.warnings and good.settings["fits"]["treacle"]["source"] == "a cookbook"
    assert good.fit_errors == {"treacle": {"temperature": {"value": 0.01, "unit": "K"}}}
    assert poor.warnings == [
        "The fit of treacle is poor at this design: its temperature may be out by 0.3 K, in T."
    ]
    assert not {"fits", "fit_errors"} & {*(plain := hx.solve(bowl())).settings, *plain.to_dict()}
