"""Black boxes in Pyomo models, and in the solvers that read those."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.util.check_units import assert_units_consistent

import hxopt as hx
from support import model


def fence():
    """The least of x/y + y² + 4/x in centimetres is at y = 1, x = 2, where it is 5."""
    curve = hx.black_box(lambda x, y: x / y + y**2, ["cm", "cm"], "kW", name="vendor__curve")
    m = model(x=hx.var("1 mm", "1 m"), y=hx.var("1 mm", "1 m"))
    m.loss = curve(m.x, m.y) + hx.amount("4 kW*cm") / m.x
    return hx.Problem(minimize=m.loss)


@pytest.mark.parametrize("solver", ["ipopt", "cyipopt", "sqp", "pyomo:hxopt.ipopt"])
def test_gradient_methods_take_it(solver):
    if solver == "cyipopt":
        pytest.importorskip("cyipopt")
    result = hx.solve(fence(), solver)
    assert result.status == "locally_optimal"
    assert (result["x"], result["y"], result.objective) == pytest.approx((0.02, 0.01, 5e3), 1e-5)


def test_a_search_over_whole_numbers_takes_it():
    bowl = hx.black_box(lambda n, x: (n - 2.4) ** 2 + (x - n) ** 2, ["", ""], "")
    m = model(n=hx.integer(0, 9), x=hx.var(0, 9))
    result = hx.solve(hx.Problem(minimize=bowl(m.n, m.x)))
    assert (result["n"], result["x"]) == pytest.approx((2, 2), abs=1e-5)


def test_the_exported_function_has_units_and_derivatives():
    block = fence().to_pyomo().clone()
    assert_units_consistent(block)
    value, slopes, curvatures = block.vendor__curve_function.evaluate_fgh([0.03, 0.02])
    assert [value, *slopes] == pytest.approx([5.5e3, 0.5e5, 3.25e5])
    assert curvatures == pytest.approx([0, -0.25e7, 2.75e7], rel=1e-5, abs=10)
    pyo.assert_optimal_termination(pyo.SolverFactory("hxopt.ipopt").solve(block))
    assert pyo.value(block.loss) == pytest.approx(5e3)
    block.pprint()


def test_ipopt_steps_back_from_a_call_that_fails():
    tried = []
    box = hx.black_box(lambda x: tried.append(x) or x - math.log(x), "", "")
    m = model(x=hx.var(None, None, default=10))
    block = hx.Problem(minimize=box(m.x)).to_pyomo()
    pyo.assert_optimal_termination(pyo.SolverFactory("hxopt.ipopt").solve(block))
    assert min(tried) < 0 and block.x.value == pytest.approx(1)


def test_what_cannot_call_it_names_it(tmp_path):
    with pytest.raises(hx.InputError, match=r"vendor__curve .* \.nl file"):
        fence().to_pyomo().write(str(tmp_path / "model.nl"))
    pytest.importorskip("highspy")
    with pytest.raises(hx.InputError, match=r"pyomo:highs .* vendor__curve"):
        hx.solve(fence(), "pyomo:highs")


def test_a_call_that_no_variable_moves_is_in_nobodys_way():
    pytest.importorskip("highspy")
    m = model(x=hx.var(0, 9), p=hx.param(16))
    root = hx.black_box(math.sqrt, "", "")
    m.shown = root(m.x)
    problem = hx.Problem(minimize=m.x, subject_to=m.x >= root(m.p))
    assert hx.solve(problem, "pyomo:highs").objective == pytest.approx(4)


def test_coolprop_sizes_a_cooler_alike_for_ipopt_and_de():
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    h = hx.black_box(lambda T: coolprop.PropsSI("H", "T", T, "P", 3e5, "IF97::Water"), "K", "J/kg")
    m = model(T_in=hx.param("290 K"), T_out=hx.var("295 K", "365 K"), Q=hx.param("1 MW"))
    m.flow = m.Q / (h(m.T_out) - h(m.T_in))
    hot = hx.amount("370 K")
    m.area = m.Q / hx.amount("500 W/(m**2*K)") / hx.lmtd(hot - m.T_in, hot - m.T_out)
    problem = hx.Problem(minimize=m.area / hx.amount("1 m**2") + m.flow / hx.amount("0.2 kg/s"))
    slopes, bred = hx.solve(problem, "ipopt"), hx.solve(problem, "de", seed=1)
    assert slopes.status == "locally_optimal" and 300 < slopes["T_out"] < 360
    assert slopes.objective == pytest.approx(bred.objective, rel=1e-7)
