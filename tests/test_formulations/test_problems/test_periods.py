import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import hxopt as hx
from formulations.flat import formula
from support import GRADIENT_SOLVERS, model

FLOWS = {"gas.m_dot [kg/s]": [18, 29.5, 34], "air.m_dot [kg/s]": [20, 17.48, 15]}


@pytest.mark.parametrize("solver", [*GRADIENT_SOLVERS, "de"])
@pytest.mark.parametrize("worst_case", [False, True])
def test_against_a_scalar_search_over_separate_ratings(heater, worst_case, solver):
    one = heater.modify(set={"L": "5 m", "N": 3000, "N_across": 100})

    def cost(d_o):
        at = {"d_o": d_o, **{key.split()[0]: values for key, values in FLOWS.items()}}
        each = one.evaluate(["cost_rate"], at)["cost_rate"]
        return each.max() if worst_case else np.average(each, weights=[1, 2, 5])

    best = minimize_scalar(cost, bounds=(0.02, 0.049), options={"xatol": 1e-9})
    result = hx.solve(
        hx.multi_period(one, {**FLOWS, "weight": [1, 2, 5]}, worst_case=worst_case), solver
    )
    assert (result["cost_rate"], result["d_o"]) == pytest.approx((best.fun, best.x), rel=1e-4)


def test_a_worst_case_at_a_kink():
    m = model(x=hx.var(-5, 5), c=hx.param(0))
    result = hx.solve(
        hx.multi_period(
            hx.Problem(maximize={"y": 9 - (m.x - m.c) ** 2}), {"c": [-1, 0, 3]}, worst_case=True
        )
    )
    assert (result.status, result["x"], result["y"]) == (
        "locally_optimal",
        pytest.approx(1),
        pytest.approx(5),
    )


def test_limits_hold_in_every_period_and_settings_may_differ():
    m = model(size=hx.var(0, 20), speed=hx.var(0.1, 2), demand=hx.param(1), flow=hx.unknown(0, 100))
    m.pumps, m.enough = m.flow**2 == m.size * m.speed, m.flow >= m.demand
    table = [{"period": "low", "demand": 2}, {"period": "high", "demand": 4}]
    result = hx.solve(
        hx.multi_period(hx.Problem(minimize={"cost": m.size + m.speed}), table, adjust=["speed"])
    )
    assert [result[k] for k in ("size", "low.speed", "high.speed")] == pytest.approx([8, 0.5, 2])
    assert set(result.constraints) == {"low.enough", "high.enough"}


def test_no_symbolic_work_is_done_for_a_period(heater, monkeypatch):
    hx.solve(heater, "ipopt")
    monkeypatch.setattr(formula, "lower", None)
    many = hx.multi_period(heater, {"gas.m_dot [kg/s]": np.linspace(29.5, 29.5, 50)})
    assert hx.solve(many, "ipopt").objective == pytest.approx(8.526273, rel=1e-6)


def test_the_seasonal_case_is_no_worse_than_the_design_for_its_peak(heater):
    season = hx.case("air-heater-seasonal")
    result = hx.solve(season)
    assert result.objective < hx.rate(season.modify(set=hx.solve(heater).design)).objective
    assert "rains.heater" in str(season)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"L [m]": [1, 2]}, "Only a parameter"),
        ({"B [m]": [1, 2], "t [mm]": [1]}, "different lengths"),
        ({"B [m]": [1, -2]}, "heater.B in period_2"),
        ({"B [m]": [1, 2], "period": ["a", "a"]}, "a name of its own"),
        ({"B [m]": [1, 2], "weight": [0, 0]}, "not all zero"),
    ],
)
def test_bad_tables(heater, table, message):
    with pytest.raises(hx.InputError, match=message):
        hx.multi_period(heater, table)
