import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from formulations.problems.problem import system_of
from hxopt._drawings import sankey, tagged
from support import built_in, cli


def test_the_natural_draught_paper_recomputed():
    problem = built_in("natural-draught-paper")
    base, best = hx.rate(problem), hx.solve(problem)
    names = ("E_P", "xi", "effectiveness", "exergy_destruction", "unit_cost")
    assert [base[k] for k in names] == pytest.approx(
        [447.6e3, 2.562e-9, 0.353, 559.1e3, 9.384], rel=2e-3
    )
    assert [best[k] for k in (*names[2:], "tube_length")] == pytest.approx(
        [0.6555, 454.9e3, 9.016, 8.583], rel=2e-3
    )
    assert best.constraints["gas_outlet"].active
    printed = hx.rate(problem.modify(set={"F2": hx.amount(57.9)}))
    last = hx.rate(problem.modify(set={**best.design, "N_w": 15, "N_d": 35}))
    assert (printed["tube_length"], last["tube_length"]) == pytest.approx((5.984, 5.849), rel=2e-3)
    free = hx.solve(problem.modify(drop="gas_outlet"))
    assert (free["effectiveness"], free.objective) == pytest.approx((0.753, 8.97), rel=2e-3)


def test_the_full_natural_draught_heater_can_be_built():
    problem = built_in("natural-draught")
    assert hx.rate(problem)["dP_gas"] > 55  # The paper's base design does not pass its own gas.
    r = hx.solve(problem)
    assert r.status == "locally_optimal"
    assert r["N_w"] % 1 == r["N_d"] % 1 == 0
    assert (r["N_w"] - 1) * r["S_w"] + 0.083 <= 2 + 1e-6
    assert (r["N_d"] - 1) * r["S_d"] + 0.083 <= 3 + 1e-6
    speed = 16.48 / 1.19 / 0.565 / (r["gap"] * r["tube_length"] * r["N_w"])
    assert (2.7 + 1.7 * r["N_d"]) * (
        0.565 * speed * 0.083 / 28.2e-6
    ) ** -0.28 * 0.565 * speed**2 <= 50.001
    assert r["Q"] == pytest.approx(16480 * (657.15 - r["T_gas_out"]))
    assert r["Q"] == pytest.approx(r["air.m_dot"] * 1012 * (r["T_air_out"] - 300.15))
    assert r["Q"] >= 2076e3 * (1 - 1e-6)


def test_cgam():
    problem = built_in("cgam")
    assert hx.rate(problem).objective == pytest.approx(0.391555, rel=1e-4)
    best = hx.solve(problem)
    assert best.objective == pytest.approx(0.361987, rel=1e-4)
    design = [best[k] for k in ("rp", "eta_c", "T3", "eta_t", "T4", "air_intake.m_dot", "T7")]
    assert design == pytest.approx([8.505, 0.8467, 914.3, 0.8787, 1492.4, 99.49, 400.3], rel=2e-4)
    assert best["C_total"] == pytest.approx(3600 * best.objective)
    assert best["exergy.turbine.c_F"] == pytest.approx(best["streams.turbine_outlet.c"])
    assert hx.solve(problem, "ga").objective == pytest.approx(best.objective, rel=5e-3)


@pytest.fixture(scope="module")
def boiler():
    return built_in("bagasse-boiler")


def check_balances(r):
    """Add up each component's streams here, apart from the accounts that the model keeps."""
    links = tagged(r, "links")[""]
    fuel = r["Q_fired"]
    for component, account in tagged(r, "exergy")["exergy"]["accounts"]:
        net = dict.fromkeys(("m_dot", "energy", "E", "C"), 0.0)
        for source, target in links:
            sign = target.startswith(f"{component}.") - source.startswith(f"{component}.")
            for key in ("E", "C"):
                net[key] += sign * r[f"streams.{source.replace('.', '_')}.{key}"]
            if f"{source}.W" in r.values:
                net["energy"] += sign * r[f"{source}.W"]
            else:
                net["m_dot"] += sign * r[f"{source}.m_dot"]
                net["energy"] += sign * r[f"{source}.m_dot"] * r[f"{source}.h"]
        burns = component == "furnace"
        assert net["m_dot"] == pytest.approx(burns * r["m_ash"], abs=1e-8), component
        assert net["energy"] == pytest.approx(
            burns * (r["furnace.Q_lost"] - fuel), abs=1e-8 * fuel
        ), component
        assert net["E"] == pytest.approx(
            r[f"{account}.E_D"] + r[f"{account}.E_L"], abs=1e-8 * fuel
        ), component
        assert net["C"] == pytest.approx(-r[f"{account}.Z"], abs=1e-8 * r["C_total"]), component
        assert r[f"{account}.E_D"] >= 0, component
    assert [r[f"{k}_residual"] for k in ("energy", "exergy", "cost")] == pytest.approx(
        [0, 0, 0], abs=1e-8
    )
    assert r["C_total"] == pytest.approx(r["total_cost_rate"])
    assert r["stack.inlet.m_dot"] + r["m_ash"] == pytest.approx(
        r["bagasse_feed.m_dot"] + r["air_intake.m_dot"]
    )


@pytest.mark.parametrize(
    "change", [{}, {"load": "40 %"}, {"moisture": "45 %"}, {"moisture": "55 %"}]
)
def test_the_boiler_rates_without_guesses_and_balances(boiler, change):
    result = hx.rate(boiler.modify(set=change))
    assert None not in result.values.values()
    check_balances(result)


def test_the_base_design_is_near_the_paper_and_agrees_with_coolprop(boiler):
    r = hx.rate(boiler)
    assert r.feasible
    assert (r["heater.hot_inlet.m_dot"], r["heater.hot_inlet.T"]) == pytest.approx(
        (29.5, 609.75), rel=0.05
    )
    assert r["fuel.LHV"] == pytest.approx(7588e3, rel=1e-4)
    assert r["air_ratio"] / 1.6 / r["matter"] == pytest.approx(5.76, rel=0.01)
    for port in ("mill.inlet", "feedwater.outlet", "economiser.cold_outlet"):
        assert r[f"{port}.h"] == pytest.approx(
            PropsSI("H", "T", r[f"{port}.T"], "P", r[f"{port}.P"], "Water"), rel=2e-3
        )
    h, s = (
        PropsSI(k, "T", [r["T_steam"], 298.15], "P", [r["mill.inlet.P"], 101325], "Water")
        for k in "HS"
    )
    assert r["superheater_cold_outlet.E_physical"] == pytest.approx(
        12.5 * (h[0] - h[1] - 298.15 * (s[0] - s[1])), rel=2e-3
    )
    for port in ("furnace.outlet", "stack.inlet"):
        rises = {
            g: np.diff(PropsSI("H", "T", [298.15, r[f"{port}.T"]], "P", 100, g))[0]
            for g in ("N2", "O2", "Ar", "CO2", "H2O")
        }
        assert r[f"{port}.h"] == pytest.approx(
            sum(r[f"w_{g}"] * rise for g, rise in rises.items()), rel=0.01
        )


def test_the_boiler_from_random_starts_and_by_ga(boiler):
    best = hx.solve(boiler, "ipopt")
    check_balances(best)
    nodes, random = system_of(boiler).variables, np.random.default_rng(0)
    starts = [
        {n.name: f"{random.uniform(n.lower, n.upper)} {n.unit.reported.text}" for n in nodes}
        for _ in range(10)
    ]
    results = [hx.solve(boiler, "ipopt", start=start) for start in starts]
    assert (
        sum(
            r.status == "locally_optimal" and r.objective < 1.0001 * best.objective for r in results
        )
        >= 9
    )
    assert hx.solve(boiler, "ga", options={"generations": 20}).objective == pytest.approx(
        best.objective, rel=0.01
    )


def test_the_boiler_trades_cost_for_efficiency(boiler):
    cheapest = hx.solve(boiler, "ipopt")
    best = hx.solve(boiler.modify(maximize="efficiency"), "ipopt")
    assert best.feasible
    assert best["efficiency"] > cheapest["efficiency"]
    assert best["total_cost_rate"] > cheapest["total_cost_rate"]
    assert best["T_stack"] == pytest.approx(423.15, abs=0.01)


def test_drawings(boiler, tmp_path):
    result = hx.rate(boiler)
    entering, leaving = sankey.bands(result, tagged(result, "exergy")["exergy"])
    assert sum(band[1] for band in entering) == pytest.approx(
        sum(band[1] for band in leaving), rel=1e-5
    )
    assert "destroyed in furnace" in {
        text.get_text().split(":")[0] for text in hx.draw(result, "sankey").axes[0].texts
    }
    assert len(hx.draw(result, "tubes").axes[0].collections[0].get_offsets()) == 3192
    cli("rate", "cgam", "--plot", tmp_path / "plant.svg")
    assert "combustor" in (tmp_path / "plant.svg").read_text()
    with pytest.raises(hx.InputError, match="nothing to draw"):
        hx.draw(hx.rate(built_in("air-heater")), "sankey")
