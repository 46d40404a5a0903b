"""`hxopt.ipopt` against what Pyomo's own interface to IPOPT does."""

import io
import math
import os
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo import dae, gdp, mpec
from pyomo.core.base.component import ActiveComponent
from pyomo.network import Arc, Port

import hxopt as hx
from formulations.problems.problem import system_of
from solvers.methods.gradient.pyomo_solver import pyomo_solver
from solvers.methods.run_state import Run
from support import model


@pytest.fixture
def solver():
    return pyo.SolverFactory("hxopt.ipopt")


@pytest.fixture
def m():
    """The optimum is (3, 1, 2): `enough` costs 6, y's upper bound -4 and z's lower bound 4."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(), pyo.Var(bounds=(None, 1)), pyo.Var(bounds=(2, None))
    m.cost = pyo.Objective(expr=m.x**2 + m.y**2 + m.z**2)
    m.enough = pyo.Constraint(expr=m.x + m.y >= 4)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    for side in "LU":
        m.add_component(f"ipopt_z{side}_out", pyo.Suffix(direction=pyo.Suffix.IMPORT))
        m.add_component(f"ipopt_z{side}_in", pyo.Suffix(direction=pyo.Suffix.EXPORT))
    return m


def point(m):
    return m.x.value, m.y.value, m.z.value


def arc(m):
    m.a, m.b = Port(initialize={"T": m.x}), Port(initialize={"T": m.z})
    m.odd = Arc(source=m.a, destination=m.b)


def sos(m):
    m.w = pyo.Var([1, 2], bounds=(0, 1))
    m.odd = pyo.SOSConstraint(var=m.w, sos=1)


def logic(m):
    m.on = pyo.BooleanVar()
    m.odd = pyo.LogicalConstraint(expr=~m.on)


def disjunct(m):
    m.odd = gdp.Disjunct()
    m.odd.far = pyo.Constraint(expr=m.x >= 9)


def complementarity(m):
    m.odd = mpec.Complementarity(expr=mpec.complements(m.x >= 0, m.z >= 0))


def complementarity_for_nl(m):
    complementarity(m)
    pyo.TransformationFactory("mpec.nl").apply_to(m)


def external(m):
    m.odd = pyo.ExternalFunction(math.erf)
    m.uses = pyo.Constraint(expr=m.odd(m.x) <= 1)


def derivative(m):
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.T = pyo.Var(m.t)
    m.odd = dae.DerivativeVar(m.T)
    m.warms = pyo.Constraint(m.t, rule=lambda m, t: m.odd[t] == 2)


def integral(m):
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.odd = dae.Integral(m.t, wrt=m.t, rule=lambda m, t: m.x * t**2)


def objective(m):
    m.odd = pyo.Objective(expr=m.x)


def users_own(m):
    class Wish(ActiveComponent):
        def __init__(self):
            super().__init__(ctype=Wish)
            self._constructed = True

    m.inner = pyo.Block()
    m.inner.odd = Wish()


def no_value(m):
    m.odd = pyo.Var()
    m.odd.fix()
    m.uses = pyo.Constraint(expr=m.x >= m.odd)


@pytest.mark.parametrize(
    "add",
    [
        arc, sos, logic, disjunct, complementarity, complementarity_for_nl, external, derivative,
        integral, objective, users_own, no_value,
    ],
)  # fmt: skip
def test_what_is_not_read_is_refused_by_name_even_after_a_solve(solver, m, add):
    solver.solve(m)
    add(m)
    with pytest.raises(hx.InputError, match="odd"):
        solver.solve(m)


def test_what_is_transformed_or_deactivated_is_solved(solver, m):
    arc(m)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    m.inner, m.off = pyo.Block(), pyo.Block()
    derivative(m.inner)
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=4, wrt=m.inner.t)
    m.inner.T[0].fix(1)
    sos(m.off)
    m.off.deactivate()
    pyo.assert_optimal_termination(solver.solve(m))
    assert (*point(m), m.inner.T[1].value) == pytest.approx((3, 1, 3, 3))


def test_what_is_no_model_is_refused(solver, m):
    m.deactivate()
    for thing, cause in ((m, "deactivated"), (pyo.AbstractModel(), "abstract"), ("a.nl", "str")):
        with pytest.raises(hx.InputError, match=cause):
            solver.solve(thing)


def test_a_solution_can_be_loaded_later(solver, m):
    m.unused = pyo.Var(initialize=7)
    results = solver.solve(m, load_solutions=False)
    assert (point(m), len(m.dual), len(results.solution)) == ((None, None, None), 0, 1)
    m.solutions.load_from(results)
    assert (*point(m), m.dual[m.enough]) == pytest.approx((3, 1, 2, 6))
    assert (m.x.stale, m.unused.stale) == (False, True)
    m.solutions.store_to(results)
    assert results.solution.variable["x"]["Value"] == pytest.approx(3)


def test_a_block_and_a_kernel_model_are_solved(solver, m):
    m.part = pyo.Block()
    m.part.root = pyo.Constraint(expr=m.x**3 == 8)
    solver.solve(m.part)
    assert point(m) == (pytest.approx(2), None, None)
    k = pmo.block()
    k.x, k.dual = pmo.variable(), pmo.suffix(direction=pmo.suffix.IMPORT)
    k.cost, k.enough = pmo.objective(k.x**2), pmo.constraint(k.x >= 3)
    solver.solve(k)
    assert (k.x.value, k.dual[k.enough]) == pytest.approx((3, 6))


def test_old_multipliers_are_cleared(solver, m):
    solver.solve(m)
    m.enough.deactivate()
    m.z.fix(2)
    m.settled = pyo.Constraint(expr=m.z >= 1)
    solver.solve(m)
    assert [(row.name, dual) for row, dual in m.dual.items()] == [("settled", 0)]
    assert m.z not in m.ipopt_zL_out


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("scaled", [False, True])
def test_multipliers_come_out_and_warm_a_start(solver, m, sign, scaled):
    m.cost.expr, m.cost.sense = sign * m.cost.expr, sign
    if scaled:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update([(m.y, 10), (m.z, 0.1), (m.enough, 5), (m.cost, 0.2)])
        solver.options["nlp_scaling_method"] = "user-scaling"
    solver.solve(m)
    found = m.dual[m.enough], m.ipopt_zU_out[m.y], m.ipopt_zL_out[m.z]
    assert found == pytest.approx((6 * sign, -4 * sign, 4 * sign))
    warm = {"warm_start_init_point": "yes", "mu_init": 1e-9, "tol": 1e-6}
    warm |= {f"warm_start_{p}_push": 1e-10 for p in ("bound", "slack_bound", "mult_bound")}
    assert solver.solve(m, options=warm, load_solutions=False).solver.iterations > 0
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    assert solver.solve(m, options=warm).solver.iterations == 0


def test_each_way_to_give_an_option(solver, m, tmp_path, monkeypatch):
    def iterations(**keywords):
        results = solver.solve(m, load_solutions=False, **keywords)
        assert (results.solver.termination_condition, results.solver.status) == (
            "maxIterations",
            "warning",
        )
        return results.solver.iterations

    solver.options["max_iter"] = "1"
    assert iterations(options={"tol": "1e-6", "halt_on_ampl_error": "yes"}) == 1
    assert iterations(options={"max_iter": np.int64(2), "tol": "1d-6"}) == 2
    assert (
        iterations(options={"max_iter": 2}, options_string="max_iter=3 mu_strategy=monotone") == 3
    )
    assert dict(solver.options) == {"max_iter": "1"}
    solver.set_options("max_iter=2")
    assert iterations() == 2
    solver = pyo.SolverFactory("hxopt.ipopt", options={"OF_max_iter": 3.0})
    assert iterations() == 3
    solver.options.clear()
    monkeypatch.chdir(tmp_path)
    for count in (1, 2):
        Path("ipopt.opt").write_text(f"# IPOPT's own file\nmax_iter {count}  # few\n")
        assert iterations() == count


@pytest.mark.parametrize(
    ("keywords", "name"),
    [
        ({"options": {"tol": "tight"}}, "tol = 'tight'"),
        ({"options": {"tol": -1}}, "tol = -1"),
        ({"options": {"max_iter": 2.5}}, "max_iter = 2.5"),
        ({"options": {"mu_strategy": 3}}, "mu_strategy = 3"),
        ({"options": {"linear_solver": "ma57"}}, "linear_solver = 'ma57'"),
        ({"options": {"option_file_name": "absent.opt"}}, "absent.opt"),
        ({"options_string": "tole=1e-3"}, "tole"),
        ({"timelimit": -1}, "time limit is -1"),
        ({"time_limit": 1}, "Did you mean 'timelimit'"),
        ({"logfile": "absent/ipopt.log"}, "absent/ipopt.log"),
    ],
)
def test_a_wrong_keyword_or_option_is_named(solver, m, keywords, name, capfd):
    with pytest.raises(hx.InputError, match=name):
        solver.solve(m, **keywords)
    assert capfd.readouterr() == ("", "")


def test_the_log_goes_where_it_is_sent(solver, m, tmp_path, capfd):
    end, file = "EXIT: Optimal Solution Found", tmp_path / "ipopt.log"
    solver.solve(m, options={"print_level": 5}, symbolic_solver_labels=True, keepfiles=False)
    results = solver.solve(m, logfile=file)
    assert capfd.readouterr() == ("", "")
    assert f"Number of Iterations....: {results.solver.iterations}\n" in file.read_text()
    assert "Ipopt version {}.{}.{},".format(*solver.version()) in file.read_text()
    solver.solve(m, tee=True, logfile=str(file))
    assert capfd.readouterr().out == file.read_text()
    solver.solve(m, tee=True, report_timing=True)
    assert re.search(f"{end}.*seconds required for solver", capfd.readouterr().out, re.S)
    solver.solve(m, keepfiles=True)
    kept = Path(capfd.readouterr().out.split("'")[1])
    assert end in kept.read_text()
    kept.unlink()


def test_the_solver_and_its_results_describe_themselves(m):
    with pyo.SolverFactory("hxopt.ipopt") as solver:
        assert solver.available() and solver.available(exception_flag=False)
        assert len(solver.version()) == 4 and solver.version() >= (3, 14)
        assert (solver.has_capability("linear"), solver.has_capability("sos1")) == (True, False)
        assert (solver.has_linear_solver("mumps"), solver.has_linear_solver("ma")) == (True, False)
        results = solver.solve(m)
    assert results.solver.time > 0 and "Optimal Solution Found" in results.solver.message
    assert (results.problem.number_of_variables, results.problem.number_of_constraints) == (3, 1)
    text = io.StringIO()
    results.write(ostream=text)
    assert "Termination condition: optimal" in text.getvalue()


@pytest.mark.parametrize(
    ("change", "condition", "cause"),
    [
        (lambda m: m.x.setub(0), "infeasible", "infeasible point"),
        (lambda m: m.z.setub(0), "infeasible", "lower bound of z"),
        (lambda m: m.z.fix(0), "infeasible", "z is fixed at 0"),
        (lambda m: m.enough.set_value(0 * m.x >= 1), "infeasible", "enough cannot hold"),
        (lambda m: m.cost.set_value(-(m.x**2)), "unbounded", "diverging"),
        (lambda m: m.enough.set_value(pyo.log(-m.z) >= 0), "internalSolverError", "in enough"),
    ],
)
def test_an_ending_has_pyomos_name_and_its_cause(solver, m, change, condition, cause):
    change(m)
    results = solver.solve(m)
    assert results.solver.termination_condition == condition
    assert results.solver.status == ("error" if "Error" in condition else "warning")
    assert cause in results.solver.message


def test_a_time_limit_stops_it(solver, m):
    assert solver.solve(m, timelimit=1e-9).solver.termination_condition == "maxTimeLimit"


def test_a_mutable_limit_may_become_infinite(solver, m):
    m.least = pyo.Param(initialize=5, mutable=True)
    m.floor = pyo.Constraint(expr=m.x >= m.least)
    for least, x in ((5, 5), (-math.inf, 3), (4, 4)):
        m.least = least
        pyo.assert_optimal_termination(solver.solve(m))
        assert m.x.value == pytest.approx(x)


@pytest.mark.skipif(sys.platform == "win32", reason="the test sends itself a signal")
def test_ctrl_c_reaches_the_caller(solver, m, monkeypatch):
    class Screen(io.StringIO):
        def write(self, text):
            if "inf_pr" in text:
                os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(sys, "stdout", Screen())
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.solve(m, tee=True)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(("name", "word"), [("hxopt.ipopt", "EXIT"), ("highs", "HiGHS")])
def test_a_pyomo_solver_writes_to_the_runs_log(name, word, capfd):
    own, log = model(x=hx.var(1, 5)), io.StringIO()
    outcome = pyomo_solver(system_of(hx.Problem(minimize=own.x)), Run(log=log), name)
    assert outcome.point["x"] == pytest.approx(1)
    assert word in log.getvalue()
    assert capfd.readouterr() == ("", "")
