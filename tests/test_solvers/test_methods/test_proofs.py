import sys

import numpy as np
import pytest

import hxopt as hx
from support import interrupted, model, needs

WIDE = {"L": ("0.1 m", "10 m"), "N": (50, 5000)}


def test_multistart_lists_the_distinct_optima(heater):
    result = hx.solve(heater, "ipopt", starts=100)
    assert [r.objective for r in (result, *result.alternatives)] == pytest.approx(
        [8.526, 9.299], rel=1e-4
    )


@needs("maingopy")
@pytest.mark.parametrize(("bounds", "best"), [({}, 8.526), (WIDE, 8.304)])
def test_the_air_heater_is_proved(heater, bounds, best):
    problem = heater.modify(vary=bounds)
    assert hx.solve(problem, "ipopt").objective == pytest.approx(8.526, rel=1e-4)
    result = hx.solve(problem, "global", time_limit=200)
    assert (result.status, result.objective) == ("globally_optimal", pytest.approx(best, rel=1e-4))
    assert result.objective * 0.999 <= result.bound <= result.objective
    assert result["N"] % 1 == result["N_across"] % 1 == 0


@needs("maingopy")
@pytest.mark.usefixtures("maingo_in_a_fork")
def test_a_needle_that_local_solves_miss_and_a_pole_in_the_box():
    m = model(x=hx.var(-10, 10), y=hx.var(-1, 3), z=hx.unknown(0, 10))
    m.root = m.z**2 == m.y + 2
    needle = 5 * hx.exp(-((300 * (m.x - 7.123)) ** 2))
    result = hx.solve(hx.Problem(maximize=needle - m.x**2 / 50 - (1 / m.y) ** 2 - m.z), "global")
    y = np.linspace(-1, 3, 100_000)
    best = 5 - 7.123**2 / 50 - (1 / y**2 + np.sqrt(y + 2)).min()
    assert (result.status, result.objective) == ("globally_optimal", pytest.approx(best, rel=1e-4))
    assert result.bound >= result.objective


@needs("maingopy")
def test_when_time_runs_out_the_bound_is_still_true(cooler):
    result = hx.solve(cooler, "global", time_limit=8)
    assert (result.status, result["N"]) == ("locally_optimal", 612)
    assert result.bound < result.objective
    assert result.gap == pytest.approx(1 - result.bound / result.objective)
    assert "time limit" in result.warnings[0]


@pytest.mark.parametrize(
    ("case", "solver"), [("methanol-cooler-catalogue", "enumerate"), ("air-heater", "ga")]
)
def test_a_time_limit_gives_the_best_so_far_and_no_proof(case, solver):
    result = hx.solve(hx.case(case), solver, time_limit=1.5 if solver == "enumerate" else 1e-3)
    assert result.status in ("feasible", "failed")
    assert result.feasible == all(limit.satisfied for limit in result.constraints.values())
    assert result.bound is None
    assert "time limit" in result.warnings[0]


@pytest.mark.skipif(sys.platform == "win32", reason="the test sends a POSIX signal")
@pytest.mark.parametrize(
    ("case", "solver", "status"),
    [
        ("methanol-cooler-catalogue", "enumerate", "feasible"),
        pytest.param("methanol-cooler", "global", "locally_optimal", marks=needs("maingopy")),
    ],
)
def test_ctrl_c_gives_the_best_so_far(case, solver, status):
    code, data = interrupted("solve", case, "--solver", solver)
    assert (code, data["status"]) == (0, status)
    assert "interrupted" in data["warnings"][0]


@needs("maingopy")
@pytest.mark.usefixtures("maingo_in_a_fork")
def test_a_worst_case_is_proved():
    m = model(x=hx.var(0, 10), p=hx.param(1))
    problem = hx.multi_period(
        hx.Problem(minimize=(m.x - m.p) ** 2), {"p": [1, 2, 8]}, worst_case=True
    )
    result = hx.solve(problem, "global")
    assert (result.status, result.objective) == ("globally_optimal", pytest.approx(3.5**2))
