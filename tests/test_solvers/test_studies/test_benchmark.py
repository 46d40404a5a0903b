"""Comparisons on many problems, against statistics and profiles worked out by hand."""

import csv
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.pso import PSO

import hxopt as hx
from support import cli_json, model, refusal


@cache
def problems():
    """The best are 1 at x = 1, and 9 at n = 3, where the relaxation has 9.5."""
    x, n = hx.var(1, 5), hx.integer(0, 5)
    low, high = model(x=x, f=x**2), model(n=n, f=n**2, fits=n**2 <= 9.5)
    return {"low": hx.Problem(low, minimize=low.f), "high": hx.Problem(high, maximize=high.f)}


def walker(*path):
    """A solver that evaluates these values in turn, and returns the last."""

    def walk(search):
        for value in path:
            search.objective([value])
        return [path[-1]]

    return walk


def test_a_profile_by_hand():
    solvers = {"a": walker(3, 2, 2, 1), "b": walker(1, 2, 2, 2, 2, 3), "c": walker(2, 1, 4, 1)}
    found = hx.compare(problems(), solvers, evaluations=10)
    # Low: a succeeds after 4 and c after 2, and b returns a worse design. High: only b, after 6.
    assert found.table().evaluations_to_success.fillna(0).tolist() == [4, 0, 2, 0, 6, 0]
    shares = found.profile().pivot(index="ratio", columns="solver", values="share")
    assert shares.to_dict() == {"a": {1: 0, 2: 0.5}, "b": {1: 0.5, 2: 0.5}, "c": {1: 0.5, 2: 0.5}}
    assert [*found.plot().axes[0].lines[0].get_ydata()] == [0, 0.5, 0.5]


@cache
def perfect():
    return hx.compare(problems()["low"], dict.fromkeys("abc", walker(1)), seeds=4, best=1)


@settings(max_examples=25)
@given(st.lists(st.sampled_from([0.5, 1, 3, 8, np.inf]), min_size=12, max_size=12))
def test_the_profile_meets_its_definition(costs):
    runs = [
        replace(run, status="failed") if cost == np.inf else replace(run, seconds=cost)
        for run, cost in zip(perfect().runs, costs, strict=True)
    ]
    t = dict(zip("abc", np.reshape(costs, (3, 4)), strict=True))
    profile = replace(perfect(), runs=runs).profile()
    for solver, ratio, share in profile.itertuples(index=False):
        least = [min(t[s][p] for s in t) for p in range(4)]
        assert share == np.mean([np.inf > t[solver][p] <= ratio * least[p] for p in range(4)])
    for solver, share in profile.groupby("solver").share.max().items():
        assert share == np.isfinite(t[solver]).mean()


def test_statistics_by_hand_against_a_known_best():
    solver = {"by seed": lambda search: [[1, 1.1, 2, 3, np.nan][search.seed]]}
    found = hx.compare(problems()["low"], solver, seeds=5, best=1, tolerance=0.25)
    row = found.summary().iloc[0]
    assert [row.runs, row.valid, row.unsolved, row.success_rate] == [5, 4, 1, 0.4]
    # The objectives are 1, 1.21, 4 and 9.
    assert [row.lower_quartile, row["median"], row.upper_quartile] == pytest.approx(
        [1.1575, 2.605, 5.25]
    )
    assert "beats the known best" in str(hx.compare(problems()["low"], solver, best=2))


def test_a_relaxation_counts_only_if_it_can_be_built():
    whole = problems()["high"].modify(drop="fits")
    table = hx.compare([problems()["high"], whole], ["ipopt", "enumerate"]).table()
    assert table.objective.tolist() == pytest.approx([9.5, 9, 25, 25])
    assert table.success.tolist() == [False, True, True, True]


def test_every_solver_keeps_to_the_budget(cooler):
    table = hx.compare(cooler, ["auto", "ga", "de", PSO()], evaluations=600).table()
    assert table.evaluations.between(300, 600).all() and table.valid.all()
    catalogue = hx.compare(problems()["high"], "enumerate", evaluations=3).runs[0]
    assert (catalogue.evaluations, catalogue.status) == (3, "feasible")
    late = [replace(run, seconds=2.0 * run.settings["seed"]) for run in perfect().runs[:2]]
    timed = replace(perfect(), runs=late, settings=perfect().settings | {"time_limit": 1})
    assert timed.table().success.tolist() == [True, False]


def test_workers_resuming_and_loading(tmp_path):
    def table(**where):
        solvers = {"ga": "ga", "swarm": PSO(5)}
        return hx.compare(problems(), solvers, seeds=2, evaluations=150, **where).table()

    first = table(workers=2, folder=tmp_path)
    assert first.drop(columns="seconds").equals(table().drop(columns="seconds"))
    assert hx.load(tmp_path).table().equals(first)
    next(tmp_path.glob("low*/runs/*.json")).unlink()
    assert "1 did not finish" in hx.load(tmp_path / "benchmark.json").warnings[-1]
    assert (table(folder=tmp_path).seconds != first.seconds).sum() == 1
    with pytest.raises(hx.InputError, match="different problem"):
        hx.compare({"low": problems()["high"]}, "ga", folder=tmp_path)


def test_names_stay_text(tmp_path):
    name, label = "=match[H1,C2].area", r"[\input{x}] & Δ_5% --"
    found = hx.compare({name: problems()["low"]}, {label: walker(1), "nan": walker(np.nan)})
    for file in ("a.csv", "a.tex", "a.json"):
        hx.save(found, tmp_path / file)
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert (row["problem"], row["solver"]) == (f"'{name}", label)
    tex = (tmp_path / "a.tex").read_text()
    assert r"=match{[}H1,C2{]}.area & {[}\textbackslash{}input\{x\}{]} \& $\Delta$\_5\% -{}-" in tex
    for sides, body in re.findall(r"begin{tabular}{(\w+)}(.*?)\\end", tex, re.S):
        assert {row.count(" & ") for row in body.split("\\\\\n")[:-1]} == {len(sides) - 1}
    assert hx.load(tmp_path / "a.json").table().equals(found.table())


def test_the_command(tmp_path):
    cases = ("compare", "air-heater", "natural-draught-paper", "--solvers", "ipopt")
    files = ("--summary", tmp_path / "s.csv", "--report", tmp_path / "r.html")
    data = cli_json(*cases, "--best", "air-heater=8 USD/h", *files)
    assert [run["success"] for run in data["runs"]] == [False, True]
    assert data["runs"][0]["gap_to_best"] == pytest.approx(8.5263 / 8 - 1, rel=1e-3)
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 3
    assert "Performance profile" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Did you mean 'air-heater'" in refusal(*cases, "--best", "air-heatr=8")
    assert "counts no evaluations" in refusal(*cases[:-1], "global", "--evaluations", 9)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"best": 0}, "must map"),
        ({"tolerance": -1}, "must be a share"),
        ({"evaluations": 0.5}, "whole number"),
        ({"solvers": [PSO(seed=3)]}, "same seeds"),
    ],
)
def test_bad_settings_are_refused(given, words):
    with pytest.raises(hx.InputError, match=words):
        hx.compare(problems(), **given)


def test_success_near_zero_depends_on_neither_the_start_nor_a_rival():
    m = model(x=hx.var(-1e4, 1e4, default=-1e4))
    problem = hx.Problem(minimize=(m.x - 1) ** 2, name="bowl")
    near = {"near": lambda _: [1.01], "far": lambda _: [3.0]}
    assert hx.compare([problem], near, best={"bowl": 0}).table().success.tolist() == [True, False]
    found = hx.compare([problem], {**near, "exact": lambda _: [1.0]})
    assert found.table().success.tolist() == [False, False, True]
    assert "next to nothing" in found.warnings[0]


def test_moving_designs_onto_an_equality_keeps_to_the_budget():
    m = model(x=hx.var(-2, 6), y=hx.var(-2, 6))
    problem = hx.Problem(minimize=m.x + m.y + 10, subject_to=m.x**2 + m.y**2 == 4)
    table = hx.compare([problem], ["ga", "de"], evaluations=600).table()
    assert table.valid.all() and table.evaluations.max() <= 600
