import shutil

import numpy as np
import pyomo.environ as pyo
import pytest
from nl_reader import read_nl
from pyomo.util.check_units import assert_units_consistent
from pyomo_walks import each_part_once

import cases
import hxopt as hx
from formulations.compilers import kernel, tape
from formulations.flat import formula
from formulations.problems.problem import system_of
from support import built_in, model


def test_the_pyomo_model_has_named_blocks_units_and_mutable_parameters(heater):
    block = heater.to_pyomo()
    assert_units_consistent(block)
    assert str(pyo.units.get_units(block.heater.d_o)) == "m"
    assert block.heater.N.is_integer()
    block.heater.gas.mu = 2 * 24.5e-6
    assert pyo.value(block.heater.Re_gas) == pytest.approx(13051.3 / 2, rel=1e-5)


def test_names_that_pyomo_has_taken_still_work():
    m = model(index=hx.var(1, 5), name=hx.param(2))
    assert hx.solve(hx.Problem(minimize=(m.index - m.name) ** 2))["index"] == pytest.approx(2)


def test_a_constraint_added_by_hand_is_obeyed(heater):
    block = heater.to_pyomo()
    solver = pyo.SolverFactory("hxopt.ipopt")
    pyo.assert_optimal_termination(solver.solve(block))
    assert pyo.value(block.objective) * 3600 == pytest.approx(8.5263, rel=1e-5)
    block.small = pyo.Constraint(expr=block.heater.area <= 6000 * pyo.units.m**2)
    pyo.assert_optimal_termination(solver.solve(block))
    declared = hx.solve(heater.modify(subject_to="area <= 6000[m**2]"), "sqp")
    assert pyo.value(block.heater.area) == pytest.approx(6000)
    assert pyo.value(block.objective) * 3600 == pytest.approx(declared.objective, rel=1e-7)


CYCLES = ("heat-pump", "organic-rankine")
"""Their files take ten seconds each to read here. test_splines.py reads those of small tables."""
CONTINUOUS = [name for name in cases.CASES if "catalogue" not in name and name not in CYCLES]


@pytest.mark.parametrize("name", CONTINUOUS)
@each_part_once()
def test_the_nl_file_reads_back_to_the_same_problem(name, tmp_path):
    block = built_in(name).to_pyomo()
    path = tmp_path / "case.nl"
    block.write(
        str(path),
        io_options={"symbolic_solver_labels": True, "scale_model": False, "linear_presolve": False},
    )
    objective, slacks = read_nl(path)
    assert objective == pytest.approx(pyo.value(block.objective), rel=1e-9)
    rows = path.with_suffix(".row").read_text().splitlines()
    for row, slack in zip(rows, slacks, strict=False):
        rule = block.find_component(row)
        assert slack == pytest.approx(rule.slack(), rel=1e-9, abs=1e-9 / block.scaling_factor[rule])


@pytest.mark.skipif(not shutil.which("ipopt"), reason="there is no ipopt executable on the PATH")
@pytest.mark.parametrize("name", CONTINUOUS)
def test_an_ipopt_executable_solves_it(name):
    problem = built_in(name)
    theirs = hx.solve(problem, "pyomo:ipopt")
    assert theirs.status == "locally_optimal"
    assert theirs.objective == pytest.approx(hx.solve(problem, "ipopt").objective, rel=1e-5)


def test_a_shared_subexpression_is_computed_once(monkeypatch):
    calls = []
    monkeypatch.setitem(tape.FUNCTIONS, "exp", lambda x: calls.append(1) or np.exp(x))
    m = model(x=hx.param(1))
    m.a, m.b = 1 + hx.exp(2 * m.x), m.x * hx.exp(2 * m.x)
    system = system_of(hx.Problem(m))
    found = kernel.Kernel(system, [formula.name("a"), formula.name("b")])(system, {})
    assert found == pytest.approx([1 + np.e**2, np.e**2])
    assert len(calls) == 1


def test_changing_numbers_compiles_nothing_and_leaves_the_original_alone(heater):
    before = hx.solve(heater, "ipopt").objective
    other = heater.modify(set={"c_dP": "32 USD/GJ"}, vary={"L": ("1 m", "8 m")})
    assert system_of(other)._compiled is system_of(heater)._compiled
    fresh = built_in("air-heater").modify(set={"c_dP": "32 USD/GJ"}, vary={"L": ("1 m", "8 m")})
    assert hx.solve(other, "ipopt").objective == hx.solve(fresh, "ipopt").objective > before
    assert hx.solve(heater, "ipopt").objective == before


def test_latex_has_the_equations_and_keeps_text_as_text():
    m = model(rho_gas=hx.param("1 kg/m**3", r"100% \input{x} & $"), d_o=hx.param("2 mm"))
    m.dP = hx.sqrt(m.rho_gas) / m.d_o
    text = hx.Problem(m).to_latex()
    assert r"{\Delta P} = \frac{\sqrt{{\rho_{\mathrm{gas}}}}}{{d_{o}}}" in text
    assert r"100\% \textbackslash{}input\{x\} \& \$" in text
