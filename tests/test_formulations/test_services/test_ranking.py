"""A service with a list of types."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

import hxopt as hx
from services import UNIT, coolant, oil
from solvers.results.front import non_dominated
from support import cli, cli_json, refusal

HELD = UNIT | {"L": ["10 ft", "16 ft"], "D_shell": ["19.25 in", "25 in"], "passes": [2, 4]}
HELD |= {"plate": ["330x800", "450x1050"], "passes_hot": 1, "passes_cold": 1}
BOTH = ["shell-and-tube", "plate"]


@cache
def listed():
    return hx.service(oil(), coolant(), [*BOTH, "air-cooler"], HELD)


@cache
def best():
    return hx.solve(listed())


def test_each_type_is_designed_as_it_would_be_alone():
    alone = hx.solve(
        hx.service(oil(), coolant(), "shell-and-tube", UNIT | {k: HELD[k] for k in UNIT})
    )
    assert best().rivals["shell-and-tube"].values == alone.values
    assert [row["type"] for row in best().ranking] == ["plate", "shell-and-tube", "air-cooler"]
    assert best().type == "plate" and best().status == "globally_optimal"
    assert best().objective < alone.objective and "not air" in best().ranking[2]["reason"]


def test_the_ranking_has_both_sources_and_says_that_they_disagree():
    r, shell = best(), best().rivals["shell-and-tube"]
    x, y = np.log10([r["area"], shell["area"]])
    assert x > 1 and y > np.log10(25)
    assert r["price"] == approx(1600 + 210 * r["area"] ** 0.95)
    turton = 10 ** np.array(
        [4.6656 - 0.1557 * x + 0.1547 * x**2, 4.8306 - 0.8509 * y + 0.3187 * y**2]
    )
    totals = turton * [1, shell["F_p"]] * 532.9 / 397 + [r["pumping"], shell["pumping"]]
    assert [row["total_cost_turton"]["value"] for row in r.ranking[:2]] == approx(totals)
    assert totals[0] > totals[1] and "depends on the source" in r.ranking_note
    assert r.ranking_note in " ".join(str(r).split()) and r.ranking[1]["weight"]["value"] > 0


def test_a_type_that_breaks_a_limit_is_ranked_with_its_reason():
    r = hx.solve(listed().modify(set={"T_gasket": "120 degC"}))
    assert r.type == "shell-and-tube" and r.status == "globally_optimal" and not r.ranking_note
    assert "gasket_temperature" in r.ranking[1]["reason"]
    assert "T_gasket is only for another type" in " ".join(r.warnings)


def test_changes_go_to_every_type_that_has_their_names():
    problem = listed().modify(set={"electricity": "0 USD/kWh"}, subject_to="plates >= 99")
    r = hx.solve(problem)
    assert r["plates"] >= 99 and r["pumping"] == r.rivals["shell-and-tube"]["pumping"] == 0
    for change in ({"set": {"platse": 3}}, {"drop": "nothing"}, {"subject_to": "plates >= L"}):
        with pytest.raises(hx.InputError, match="There is no"):
            listed().modify(**change)


def test_a_name_that_two_types_use_differently_goes_to_its_owner():
    changed = listed().modify(
        set={"plate": "450x1050", "gap": "3 mm"}, subject_to="v_tube >= 9[m/s]"
    )
    r = hx.rate(changed)
    plate, shell = ({r.type: r, **r.rivals}[k] for k in ("plate", "shell-and-tube"))
    assert plate["gap"] == 0.003 and plate.choices["plate"] == "450x1050"
    assert (
        "v_tube_min" in shell.constraints and plate.constraints.keys() == best().constraints.keys()
    )
    with pytest.raises(hx.InputError, match="no v_tube to be ranked by"):
        listed().modify(minimize="v_tube")


def test_a_search_that_proves_nothing_of_one_type_claims_nothing():
    free = listed().modify(vary={"cut": [0.25], "k_wall": ("40 W/(m*K)", "50 W/(m*K)")})
    r = hx.solve(free)
    assert r.type == "plate" and r.status == "feasible" and r.bound is None


def test_the_front_is_the_best_of_the_types_fronts():
    problem = listed().modify(minimize=["total_cost_turton", "area"])
    fronts = [hx.pareto(problem.modify(set={"type": k}), "enumerate") for k in BOTH]
    values = np.array([[*point.objectives.values()] for front in fronts for point in front])
    front = hx.pareto(problem, points=99)
    found = sorted([*point.objectives.values()] for point in front)
    assert found == sorted(values[non_dominated(values)].tolist())
    assert set(front.table()["type"]) == set(BOTH) and "shell-and-tube" in str(front)


def test_a_sweep_gives_the_best_type_of_each_run():
    runs = hx.sweep(listed(), {"hot.T_in": ["140 degC", "160 degC"]})
    assert list(runs.table()["type"]) == ["plate", "shell-and-tube"] and "plate" in str(runs)
    assert runs.runs[0]["plates"] > 0


def test_what_takes_one_type_says_so(tmp_path):
    for call in (
        listed().to_pyomo,
        lambda: listed().evaluate("Q"),
        lambda: hx.sweep(listed(), {"index": [1, 2]}, folder=tmp_path),
        lambda: hx.solve(listed(), starts=2),
    ):
        with pytest.raises(hx.InputError, match="takes one type"):
            call()
    with pytest.raises(hx.InputError, match="not air"):
        listed().modify(set={"type": "air-cooler"})


CASE = """
[service]
type = ["shell-and-tube", "plate"]
hot = {m_dot = "12 kg/s", T_in = "90 degC", T_out = "60 degC", P_in = "6 bar", #}
cold = {T_in = "25 degC", T_out = "40 degC", P_in = "4 bar", #}
[service.geometry]
shells = 1
parallel = 1
d_o = "0.75 in"
head = "fixed"
L = "12 ft"
layout = 30
pitch_ratio = 1.25
plate = "330x800"
[parameters]
T_gasket = "120 degC"
""".replace("#", 'rho = "990 kg/m3", cp = "4.2 kJ/kg K", mu = "0.6 cP", k = "0.6 W/m K"')


def test_a_file_gives_both_designs_and_opens_again(tmp_path):
    (case := tmp_path / "both.toml").write_text(CASE)
    saved, sheet = tmp_path / "both.json", tmp_path / "both.html"
    data = cli_json("solve", case, "--out", saved)
    assert data["type"] == "plate" and data["values"]["T_gasket"]["value"] == approx(393.15)
    assert data["rivals"]["shell-and-tube"]["values"]["D_shell"]["value"] > 0
    loaded = hx.load(saved)
    assert loaded.to_dict() == data
    for result, words in ((loaded, "Ranking"), (loaded.rivals["shell-and-tube"], "TEMA")):
        hx.datasheet(result, sheet)
        assert words in sheet.read_text()
    assert "Ranking" not in cli("rate", case, "--set", "type=plate").stdout
    assert "type of this service" in refusal("solve", case, "--set", "type=plat")
