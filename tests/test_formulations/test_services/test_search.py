"""The proof, against rating every design."""

import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from formulations.analysis.assess import assess
from formulations.flat import ranges
from formulations.flat.hints import hints_of
from formulations.problems.problem import system_of
from services import coolant, named, oil, unit
from solvers.results.front import non_dominated
from support import cli, cli_json, refusal

SMALL = {
    "in_shell": None, "shells": [1, 2], "head": ["fixed", "u-tube"], "passes": [1, 2, 4],
    "D_shell": ["12 in", "15.25 in", "19.25 in", "25 in"], "L": ["12 ft", "16 ft", "24 ft"],
    "baffles": [10, 16, 24, 38], "cut": [0.25, 0.4], "layout": [30, 45],
}  # fmt: skip


@cache
def small():
    return unit(oil(mu=[["60 degC", "9 mPa*s"], ["150 degC", "2 mPa*s"]]), **SMALL)


def everything(problem):
    system = system_of(problem)
    grid = np.array([*itertools.product(*(node.options for node in system.variables))]).T
    return assess(
        system, {node.name: row for node, row in zip(system.variables, grid, strict=True)}
    )


@settings(max_examples=6, deadline=None)
@given(
    flow=st.floats(5, 25), T_out=st.floats(45, 110), drop=st.floats(15, 100), price=st.floats(0, 1)
)
def test_the_optimum_and_what_each_limit_costs_are_those_of_brute_force(flow, T_out, drop, price):
    values = {"hot.m_dot": f"{flow} kg/s", "hot.T_out": f"{T_out} degC"}
    problem = small().modify(
        set=values | {"hot.dP_max": f"{drop} kPa", "electricity": f"{price} USD/kWh"}
    )
    found = everything(problem)
    costs, fails = found.objectives[0], found.violations > 1e-6
    result = hx.solve(problem, keep=4)
    best = np.sort(costs[found.feasible])[:4]
    assert result.status == ("globally_optimal" if len(best) else "infeasible")
    if len(best):
        assert [x.objective for x in (result, *result.alternatives)] == pytest.approx(best)
        alone = {
            name: best[0] - costs[row & (fails.sum(axis=0) == 1)].min(initial=best[0])
            for name, row in zip(result.constraints, fails, strict=True)
        }
        wanted = {
            k: x for k, x in alone.items() if x and k not in ("duty", "tubes_fit", "end_room")
        }
        assert result.savings == pytest.approx(wanted) and result.savings_proved


def test_the_front_is_that_of_brute_force():
    found = everything(small())
    values = found.objectives[:, found.feasible].T
    exact = np.unique(values[non_dominated(values)], axis=0)
    front = hx.pareto(small(), points=50)
    assert np.array([[*point.objectives.values()] for point in front.points]) == pytest.approx(
        exact
    )


@pytest.mark.parametrize("kind", ["oil", "condenser", "steam"])
def test_no_floor_is_above_its_quantity(kind):
    hot = {
        "oil": lambda: oil(mu=[["80 degC", "200 mPa*s"], ["150 degC", "5 mPa*s"]]),
        "condenser": lambda: named(
            "toluene", "1.2 bar", m_dot="3 kg/s", T_in="150 degC", T_out="90 degC"
        ),
        "steam": lambda: named("water", "2 bar", m_dot="1 kg/s", T_in="150 degC", quality_out=0),
    }[kind]()
    problem = hx.service(hot, named("water", "4 bar", T_in="25 degC", T_out="45 degC"))
    system = system_of(problem)
    designs = dict(
        zip(
            (n.name for n in system.variables),
            ranges.sample(system.variables, 3000, 0),
            strict=True,
        )
    )
    floors = hints_of(system).floors
    values = problem.evaluate({name for pair in floors for name in pair}, designs)
    assert len(floors) == 7
    for quantity, floor in floors:
        assert (values[floor] <= values[quantity] * (1 + 1e-12)).all(), floor


def test_a_law_of_ones_own_is_not_cut_off_by_the_usual_one():
    problem = small().modify(set={"price_each": small()["area_each"] * "10 USD/m**2"})
    found = everything(problem)
    assert hx.solve(problem).objective == pytest.approx(found.objectives[0][found.feasible].min())


def test_between_equal_costs_the_lighter_wins():
    steam = named("water", "2 bar", m_dot="0.8 kg/s", quality_in=1, quality_out=0)
    sizes = {"D_shell": "19.25 in", "L": "8 ft", "baffles": None, "cut": None}
    best = hx.solve(unit(steam, coolant(), **sizes).modify(drop=["practice", "mechanical"]), keep=9)
    tied = [x["weight"] for x in best.alternatives if x.objective == best.objective]
    assert len(set(tied)) > 1 and best["weight"] <= min(tied)


def test_a_rule_of_thumb_that_leaves_no_design_is_named_and_can_be_dropped():
    problem = small().modify(set={"v_water_min": "2.9 m/s", "v_shell_min": "1.45 m/s"})
    result = hx.solve(problem)
    assert result.status == "infeasible" and result.infeasibility_proved
    assert any(name.endswith("velocity") for name in result.conflict)
    assert hx.solve(problem.modify(drop="practice")).status == "globally_optimal"


def test_each_limit_of_a_conflict_is_enough_to_drop():
    problem = small().modify(set={"hot.dP_max": "300 Pa", "shells": 1})
    result, fails = hx.solve(problem), everything(problem).violations > 1e-6
    alone = {
        k
        for k, row in zip(result.constraints, fails, strict=True)
        if (row & (fails.sum(axis=0) == 1)).any()
    }
    assert set(result.conflict) == alone - {"duty"} != set()


def test_a_flow_too_small_for_any_shell_gets_a_design_and_a_warning():
    result = hx.solve(
        hx.service(oil(m_dot="0.3 kg/s"), coolant(T_out="60 degC"), geometry={"parallel": 1})
    )
    assert result.status == "globally_optimal"
    assert any("is slow, and may foul: v_shell is 0." in warning for warning in result.warnings)


def test_streams_that_cross_in_counterflow_conflict_with_that_alone():
    result = hx.solve(hx.service(oil(), coolant(T_out="160 degC")))
    assert (result.status, result.conflict) == ("infeasible", ["no_cross"])


def test_other_solvers_end_at_real_designs_or_say_that_they_relaxed():
    best = hx.solve(small()).objective
    bred, relaxed = hx.solve(small(), "de"), hx.solve(small(), "ipopt")
    assert bred.status == "feasible" and best <= bred.objective < 1.05 * best
    assert relaxed.feasible and "N_fit" in relaxed.relaxed and relaxed.objective < 1.02 * best


def test_a_continuous_variable_is_searched_by_turns():
    free = hx.solve(small().modify(vary={"cold.T_out": ("32 degC", "60 degC")}))
    assert free.status == "feasible" and free.objective < hx.solve(small()).objective


CASE = """
[service.hot]
m_dot = "12 kg/s"
T_in = "150 degC"
T_out = "80 degC"
P_in = "6 bar"
rho = "800 kg/m3"
cp = "2.2 kJ/kg K"
mu = "1 cP"
k = "0.13 W/m K"
[service.cold]
fluid = "water"
T_in = "25 degC"
T_out = "40 degC"
P_in = "4 bar"
[service.geometry]
d_o = "3/4 in"
t = "14 BWG"
layout = 30
shells = 1
parallel = 1
"""
NAMES = """
    total_cost Q area U U_clean overdesign min_approach dP_hot dP_cold hot.m_dot cold.m_dot
    hot.T_out cold.T_out shells D_shell D_bundle N d_o pitch layout passes L baffles h_shell h_tube
    dP_shell dP_tube v_tube
"""


def test_a_case_file_through_the_commands(tmp_path):
    (case := tmp_path / "case.toml").write_text(CASE)
    saved = tmp_path / "best.json"
    data = cli_json("solve", case, "--bounds", "L=1 m..3.5 m", "--out", saved)
    value = {name: data["values"][name]["value"] for name in NAMES.split()}
    assert data["status"] == "globally_optimal" and data["bound"] == pytest.approx(
        value["total_cost"]
    )
    assert round(value["L"] / 0.3048, 9) in (6, 8, 10) and len(data["alternatives"]) == 4
    again = hx.rate(hx.case(saved).modify(set=hx.load(saved).design))
    assert again.feasible and again.objective == pytest.approx(value["total_cost"])
    assert "globally optimal" in cli("sweep", case, "--grid", "cold.dP_max=20 kPa").output.replace(
        "_", " "
    )
    case.write_text(CASE.replace("P_in", "p_inlet", 1))
    assert "service.hot" in refusal("solve", case)
