from collections import Counter

import numpy as np
import pytest

import hxopt as hx
from support import GRADIENT_SOLVERS, built_in

# Computed apart from this code, from the paper's Table 1 and the equations in docs/validation.md.
INSTALLED = {
    "air-heater": {"I_dP": 13.68e3, "cost_rate": 10.224},
    "air-heater-paper": {"I_dP": 16.56e3, "cost_rate": 10.390},
}
OPTIMUM = {
    "air-heater": {"d_o": 0.04415, "N_across": 114, "cost_rate": 8.5263},
    "air-heater-paper": {"d_o": 0.04116, "N_across": 100, "cost_rate": 8.6832},
}


@pytest.mark.parametrize("name", INSTALLED)
def test_installed_and_optimal_figures(name):
    problem = built_in(name)
    installed = {"Re_gas": 13051, "Re_air": 9829, "U": 28.53, "I_dT": 780.1e3, **INSTALLED[name]}
    optimum = {"L": 10, "N": 5000, **OPTIMUM[name]}
    for result, figures in ((hx.rate(problem), installed), (hx.solve(problem), optimum)):
        assert {key: result[key] for key in figures} == pytest.approx(figures, rel=1e-3)


@pytest.mark.parametrize("name", INSTALLED)
@pytest.mark.parametrize("solver", [*GRADIENT_SOLVERS[1:], "ga", "de"])
def test_the_solvers_agree(name, solver):
    problem = built_in(name)
    tolerance = 2e-3 if solver in ("ga", "de") else 1e-5
    assert hx.solve(problem, solver).objective == pytest.approx(
        hx.solve(problem, "ipopt").objective, rel=tolerance
    )


@pytest.mark.parametrize("solver", ["ga", "de"])
def test_the_same_seed_gives_the_same_answer(solver):
    def values(seed):
        return hx.solve(hx.case("air-heater"), solver, seed=seed, options={"generations": 8}).values

    assert values(3) == values(3) != values(4)


def test_a_thousand_random_starts(heater):
    d_o, L, N, across = (
        np.random.default_rng(0).uniform((0.01, 1, 500, 20), (0.049, 10, 5000, 150), (1000, 4)).T
    )
    costs = heater.evaluate(["cost_rate"], {"d_o": d_o, "L": L, "N": N, "N_across": across})
    assert 3 <= np.isnan(costs["cost_rate"]).sum() <= 30
    ends = Counter()
    for d, length, n, a in zip(d_o, L, N, across, strict=True):
        result = hx.solve(
            heater, "ipopt", start={"d_o": f"{d} m", "L": f"{length} m", "N": n, "N_across": a}
        )
        assert result.status == "locally_optimal"
        ends[round(result.objective, 3)] += 1
    assert set(ends) <= {8.526, 9.299}
    assert ends[8.526] >= 950


def test_the_energy_balance_and_the_mean_difference(heater):
    r = hx.rate(heater)
    assert 29.5 * 1190 * (609.75 - r["T_gas_out"]) == pytest.approx(
        17.48 * 1005 * (r["T_air_out"] - 298.15)
    )
    hot, cold = 609.75 - r["T_air_out"], r["T_gas_out"] - 298.15
    assert r["Q"] == pytest.approx(r["U"] * r["area"] * (hot - cold) / np.log(hot / cold))
