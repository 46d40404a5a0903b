"""Users' own solver functions. What they return is checked, and never believed."""

from functools import cache, partial

import numpy as np
import pytest
from scipy.optimize import minimize

import hxopt as hx
from support import cli_json, model, refusal


@cache
def tank():
    """The least sheet for a cubic metre is 6π r², with r³ = 1/2π."""
    r, h, volume = hx.var("100 mm", "2000 mm"), hx.var("0.1 m", "5 m"), hx.param("1 m**3")
    m = model(r=r, h=h, volume=volume, sheet=2 * hx.pi * r * (r + h))
    m.holds = hx.pi * r**2 * h >= volume
    return hx.Problem(m, minimize=m.sheet)


R = (2 * np.pi) ** (-1 / 3)


def slsqp(search):
    return minimize(
        search.objective,
        search.start,
        bounds=np.transpose([search.lower, search.upper]),
        constraints={"type": "ineq", "fun": search.inequalities},
        tol=1e-10,
    )


def test_scipy_finds_the_optimum_in_a_solve_a_sweep_and_from_many_starts():
    assert hx.solve(tank(), slsqp)["r"] == pytest.approx(R, rel=1e-4)
    assert hx.solve(tank(), slsqp, starts=3)["r"] == pytest.approx(R, rel=1e-4)
    sweep = hx.sweep(tank(), {"volume": ["1 m**3", "8 m**3"]}, solver=slsqp, workers=2)
    assert [run["r"] for run in sweep.runs] == pytest.approx([R, 2 * R], rel=1e-4)


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        ([R, 2 * R], "locally_optimal", "returned"),
        ({"r": "1000 mm", "h": 1}, "feasible", "returned"),
        ([0.2, 0.2], "infeasible", "returned"),
        ([3, 1], "failed", "beyond its upper bound"),
        ([np.nan, 1], "failed", "r is nan"),
        ({"r": 1}, "failed", "name every variable"),
        (None, "failed", "None is not a number for each of r, h"),
    ],
)
def test_the_verdict_is_ours(answer, status, words):
    result = hx.solve(tank(), lambda search: answer)
    assert result.status == status and words in result.message


def test_a_solver_that_never_returns_gets_its_budget_and_its_best_design():
    seen = []

    def endless(search):
        while True:
            x = np.random.uniform(search.lower, search.upper)
            seen.append((search.inequalities(x)[0] < 0, search.objective(x)))

    (run,) = hx.compare(tank(), [endless], evaluations=40).runs
    assert (run.evaluations, len(seen), run.objective) == (40, 40, pytest.approx(min(seen)[1]))


def test_a_folder_tells_a_changed_solver_and_resumes_after_one_that_raised(tmp_path):
    def guess(search, r):
        return [1 / r, 1]

    def rows(*solvers):
        return hx.compare(tank(), solvers, folder=tmp_path).table()

    first = rows(partial(guess, r=0), partial(guess, r=1))
    assert "guess raised ZeroDivisionError" in first.message[0]
    assert rows(partial(guess, r=0), partial(guess, r=1)).equals(first)  # Even the seconds.
    assert rows(partial(guess, r=0.5)).objective[0] == pytest.approx(2 * np.pi * 2 * 3)


def test_a_folder_notices_a_change_to_a_list_that_a_solver_reads(tmp_path):
    design = [1, 1]

    def listed(search):
        found = []
        found.append(design)
        return found[0]

    for design[1] in (1, 2):
        assert hx.compare(tank(), listed, folder=tmp_path).runs[0]["h"] == design[1]


def test_a_registered_name(monkeypatch):
    monkeypatch.setattr("solvers.methods.guests.registry._registered", {})
    hx.register_solver("mine", lambda search, h: [1, h])
    assert hx.solve(tank(), "mine", options={"h": 2})["h"] == 2
    with pytest.raises(hx.InputError, match="missing a required argument: 'h'"):
        hx.solve(tank(), "mine")
    with pytest.raises(hx.InputError, match="one of hxopt's own"):
        hx.register_solver("ga", slsqp)


def test_solvers_in_files_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for file, L in (("a.py", 5), ("b.py", 6)):
        (tmp_path / file).write_text(f"def f(search):\n    print(1); return [0.04, {L}, 900, 50]")
    runs = cli_json("compare", "air-heater", "--solvers", "a.py:f,b.py:f", "--workers", 2)["runs"]
    assert [run["values"]["heater.L"]["value"] for run in runs] == [5, 6]
    (tmp_path / "c.py").write_text("\n1 / 0")
    for text, words in {
        "a.py": "a.py:my_solver",
        "a.py:g": "no solver in a.py named 'g'",
        "c.py:f": "c.py, line 2: ZeroDivisionError: division by zero",
        "d.py:f": "no file d.py",
    }.items():
        assert words in refusal("solve", "air-heater", "--solver", text)
