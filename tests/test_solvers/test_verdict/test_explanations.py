"""Sensitivities, conflicts and comparisons."""

import sys

import pytest

import hxopt as hx
from support import GRADIENT_SOLVERS, built_in, cli, cli_json, model, needs, unexplained


def slope(problem, name, value, unit, how="set"):
    """The derivative of the optimum by central differences of two re-solves."""
    ends = [f"{value * factor!r} {unit}" for factor in (1.0001, 0.9999)]
    changes = [{name: end if how == "set" else (None, end)} for end in ends]
    high, low = (hx.solve(problem.modify(**{how: change}), "ipopt").objective for change in changes)
    return (high - low) / (2e-4 * value)


@pytest.mark.parametrize("solver", GRADIENT_SOLVERS)
def test_shadow_prices_match_re_solves(heater, solver):
    result = hx.solve(heater, solver)
    assert result.constraints["duct_width"].shadow_price == pytest.approx(
        slope(heater, "B", 6.84, "m"), rel=1e-4
    )
    for name, value, unit in (("L", 10, "m"), ("N", 5000, "")):
        assert result.bounds[f"{name}.upper"].shadow_price == pytest.approx(
            slope(heater, name, value, unit, "vary"), rel=1e-4
        )


@pytest.mark.parametrize(
    ("case", "goal"),
    [("air-heater", {}), ("methanol-cooler", {}), ("methanol-cooler", {"maximize": "ecological"})],
)
def test_every_elasticity_matches_re_solves(case, goal):
    problem = built_in(case).modify(**goal)
    result = hx.solve(problem, "ipopt")
    sizes = [abs(value) for value in result.elasticities.values()]
    assert len(sizes) > 25
    assert sizes == sorted(sizes, reverse=True)
    for name, elasticity in result.elasticities.items():
        if result[name]:
            change = slope(problem, name, result[name], result.units[name])
            assert elasticity == pytest.approx(
                change * result[name] / abs(result.objective), rel=0.01, abs=2e-5
            ), name


def test_the_sign_of_a_price_for_each_kind_of_limit():
    m = model(x=hx.var("1 m", "9 m"), y=hx.var("1 m", "9 m"), z=hx.var("2 m", "3 m"))
    limits = {"cap": m.x <= "4000 mm", "tie": m.y + m.x == "7 m"}
    result = hx.solve(hx.Problem(maximize=(3 * m.x + m.y - m.z) * "1 USD/(m*h)", subject_to=limits))
    per_hour = {
        name: 3600 * limit.shadow_price
        for name, limit in {**result.constraints, **result.bounds}.items()
    }
    assert per_hour == pytest.approx({"cap": 2, "tie": 1, "z.lower": 1})


def test_coinciding_limits_are_called_so(heater):
    result = hx.solve(heater.modify(vary={"N_across": (20, 114)}), "ipopt")
    for limit in (result.constraints["duct_width"], result.bounds["N_across.upper"]):
        assert (limit.price_unique, limit.shadow_price) == (False, pytest.approx(0, abs=1e-9))
    assert result.bounds["L.upper"].price_unique
    assert any("duct_width, N_across.upper coincide" in warning for warning in result.warnings)


@pytest.mark.parametrize("kind", [hx.var, hx.integer])
@pytest.mark.parametrize(
    "solver",
    [
        "auto",
        *GRADIENT_SOLVERS,
        "bonmin",
        "ga",
        "de",
        "enumerate",
        pytest.param("global", marks=needs("maingopy")),
        pytest.param("pyomo:highs", marks=needs("highspy")),
    ],
)
@pytest.mark.usefixtures("maingo_in_a_fork")
def test_five_is_not_ten(kind, solver):
    m = model(x=(hx.integer if solver == "enumerate" else kind)(0, 20))
    limits = {"five": m.x == 5, "harmless": m.x <= 15, "ten": m.x >= 10}
    result = hx.solve(hx.Problem(minimize=m.x, subject_to=limits), solver)
    assert (result.status, set(result.conflict)) == ("infeasible", {"five", "ten"})
    assert result.relief == pytest.approx({"five": 5, "ten": 5}, rel=1e-4)
    assert 5 - 1e-6 <= result["x"] <= 10 + 1e-6
    assert result.infeasibility_proved == (result.solver in ("enumerate", "global"))


def test_bounds_and_set_values_are_members_of_conflicts():
    m = model(x=hx.var(10, 20))
    problem = hx.Problem(minimize=m.x)
    assert hx.solve(problem.modify(subject_to="x == 5")).relief == pytest.approx(
        {"x_equal": 5, "x.lower": 5}
    )
    result = hx.solve(problem.modify(set={"x": 5}, subject_to="x >= 10"))
    assert (result.relief, result.infeasibility_proved) == (
        pytest.approx({"x_min": 5, "x.fixed": 5}),
        True,
    )


def test_a_conflict_that_only_whole_numbers_have():
    m = model(n=hx.integer(0, 9), x=hx.var(0, 1))
    result = hx.solve(hx.Problem(minimize=m.x, subject_to=[m.n >= 2.2, m.n <= 2.7]))
    assert result.relief == pytest.approx({"n_min": 0.2, "n_max": 0.3})


def test_the_papers_constraint_13_as_printed():
    data = cli_json(
        "solve",
        "air-heater-paper",
        "--subject-to",
        "printed: (1 - d_o/S_L)/(S_T/d_o - 1) >= 0.53",
        status=1,
    )
    assert (data["status"], data["conflict"]) == ("infeasible", ["printed"])
    assert data["relief"]["printed"] >= 0.53 - (2 - 3**0.5)  # The left side peaks at 2 - sqrt(3).


def test_giving_way_by_the_stated_amount_resolves_the_conflict(cooler):
    short = cooler.modify(vary={"L": ("1 m", "2 m")})
    result = hx.solve(short, "ipopt")
    assert {"duty", "L.upper"} <= set(result.conflict)
    needed = 2 + result.relief["L.upper"]
    assert hx.solve(cooler.modify(vary={"L": ("1 m", f"{needed * 1.001} m")}), "ipopt").feasible
    still_short = cooler.modify(vary={"L": ("1 m", f"{needed * 0.99} m")})
    with unexplained():
        assert not hx.solve(still_short, "ipopt").feasible


def test_a_failed_evaluation_names_the_first_quantity_and_its_inputs(heater):
    message = hx.rate(heater.modify(set={"d_o": "55 mm"})).message
    assert message.startswith("heater.air_friction.K = ")
    assert "heater.phi = -1.1" in message


def test_compare_has_a_row_for_each_run_and_for_a_missing_solver(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    monkeypatch.delitem(sys.modules, "solvers.methods.gradient.cyipopt", raising=False)
    args = ["compare", "air-heater", "--solvers", "ipopt,de,cyipopt,enumerate", "--seeds", 2]
    runs = cli_json(*args, "--plot", tmp_path / "c.svg")["runs"]
    assert [(run["solver"], run["seed"], run["status"]) for run in runs] == [
        ("ipopt", 0, "locally_optimal"),
        ("de", 0, "feasible"),
        ("de", 1, "feasible"),
        ("cyipopt", 0, "failed"),
        ("enumerate", 0, "failed"),
    ]
    assert all(
        run["gap_to_best"] < 1e-4 and run["evaluations"] and run["history"] for run in runs[:3]
    )
    assert "pip install cyipopt" in runs[3]["message"]
    assert "evaluations" in (tmp_path / "c.svg").read_text()
    assert "pip install cyipopt" in cli(*args).stdout


def test_a_value_outside_the_bounds_given_with_it_is_a_conflict(heater):
    result = hx.solve(
        heater.modify(set={"L": "1 m", "N": 3000, "N_across": 100}, vary={"L": ("3 m", "4 m")})
    )
    assert (result.status, set(result.conflict)) == ("infeasible", {"L_min", "L.fixed"})
    assert "outside its range" in hx.rate(heater.modify(set={"L": "12 m"})).warnings[-1]


def test_an_equality_that_coincides_with_a_limit_has_no_price():
    m = model(x=hx.var(0, 10))
    limit = hx.solve(hx.Problem(minimize=m.x, subject_to=[m.x == 3, m.x >= 3])).constraints[
        "x_equal"
    ]
    assert (limit.shadow_price, limit.price_unique) == (None, False)


@pytest.mark.parametrize("total", [1e3, 1e7])
def test_a_bound_far_from_what_is_asked_is_in_the_conflict(total):
    m = model(x=hx.var(0, 1), y=hx.var(0, 1))
    result = hx.solve(hx.Problem(minimize=m.x, subject_to={"big": m.x + m.y >= total}))
    names = ("big", "x.upper", "y.upper")
    assert result.relief == pytest.approx(dict.fromkeys(names, total - 2), rel=1e-5)


def test_a_second_root_at_the_optimum_is_pointed_out():
    m = model(x=hx.var(0, 1), y=hx.unknown(-5, 5))
    m.loop = m.y == hx.minimum(m.y, 3 + m.x)  # As the pressure in a recycle with no pump.
    result = hx.solve(hx.Problem(minimize=m.y + m.x))
    assert "more than one solution at this design: y is -5 here" in result.warnings[0]
