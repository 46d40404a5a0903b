import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import hxopt as hx
from formulations.analysis.derivatives import jacobian
from formulations.problems.problem import system_of
from support import cli_json, model

GRID = """
import hxopt as hx
m = hx.Model()
m.want = hx.each(["a", "b"], 2, lambda s, k: hx.param(f"{1 + k + 2 * (s == 'b')} m"))
m.x = hx.each(m.want, lambda s, k: hx.var("0 m", "9 m"))
m.enough = m.x >= m.want
problem = hx.Problem(minimize=sum(m.x))
"""


def cells(n, counterflow=True):
    m = model(UA=hx.var("1 kW/K", "50 kW/K", default="20 kW/K"), C=hx.param("10 kW/K"))
    inlet, way = (n, -1) if counterflow else (0, 1)
    T = m.T = hx.each(n + 1, lambda i: hx.unknown("300 K", "400 K") if i else hx.param("400 K"))
    t = m.t = hx.each(
        n + 1, lambda i: hx.param("300 K") if i == inlet else hx.unknown("300 K", "400 K")
    )
    m.q = m.UA / n * (T[1:] - t[1:] + T[:-1] - t[:-1]) / 2
    m.hot = m.C * (T[:-1] - T[1:]) == m.q
    m.cold = way * 1.5 * m.C * (t[1:] - t[:-1]) == m.q
    return m


def outlet(NTU, counterflow):
    """The closed form, at a ratio of heat-capacity rates of 2/3."""
    if counterflow:
        return 400 - 100 * (1 - np.exp(-NTU / 3)) / (1 - 2 / 3 * np.exp(-NTU / 3))
    return 400 - 100 * (1 - np.exp(-NTU * 5 / 3)) * 3 / 5


@pytest.mark.parametrize("counterflow", [True, False])
@pytest.mark.parametrize("n", [20, 200])
def test_cells_match_the_closed_form(n, counterflow):
    problem, UA = hx.Problem(cells(n, counterflow)), np.array([[2e3, 2e4], [3e4, 5e4]])
    T = problem.evaluate("T", {"UA": UA})["T"]
    assert T.shape == (n + 1, 2, 2)
    assert T[-1] == pytest.approx(outlet(UA / 1e4, counterflow), abs=10 / n**2)
    ((slope,),) = jacobian(system_of(problem), [f"T[{n}]"], ["UA"], {"UA": 2e4})
    exact = (outlet(2 + 1e-6, counterflow) - outlet(2, counterflow)) / 1e-2
    assert slope == pytest.approx(exact, rel=4 / n**2)


def test_two_hundred_cells_are_sized():
    m = cells(200)
    result = hx.solve(hx.Problem(minimize=m.UA, subject_to=m.T[200] <= "320 K"))
    assert result.status == "locally_optimal"
    assert result["UA"] == pytest.approx(3e4 * math.log(7 / 3), rel=1e-5)
    assert result[m.q].sum() == pytest.approx(800e3)


def test_a_block_without_a_root_spoils_only_what_needs_it():
    m = model(p=hx.param(4), x=hx.each(130, lambda i: hx.unknown(0, 100)))
    m.roots = hx.each(130, lambda i: m.x[i] ** 2 == m.p + i)
    x = hx.Problem(m).evaluate("x", {"p": [4, -0.5]})["x"]
    assert x[:, 0] == pytest.approx(np.sqrt(4 + np.arange(130)))
    assert np.isnan(x[0, 1]) and x[1:, 1] == pytest.approx(np.sqrt(np.arange(1, 130) - 0.5))


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_a_large_family_has_numpys_values(seed):
    a, b = np.random.default_rng(seed).uniform(0.5, 2, (2, 130))
    m = model(x=hx.each(130, lambda i: hx.var(0, 3, default=a[i])))
    m.size = hx.choice({"thin": {"t": 1.5}, "thick": {"t": 2.5}}, default="thick")
    m.y = np.maximum(m.x**2, b) * m.size.t - m.x**b
    m.z = hx.lmtd(m.y**2 + 1, m.x.sum())
    y = np.maximum(a**2, b) * 2.5 - a**b
    assert hx.rate(hx.Problem(m))["z"] == pytest.approx(
        (y**2 + 1 - a.sum()) / np.log((y**2 + 1) / a.sum()), rel=1e-11
    )


def test_members_have_their_names_everywhere(tmp_path):
    (case := tmp_path / "grid.py").write_text(GRID)
    changes = ["--set", "want[b,1]=5 m", "--bounds", "x[a, 0]=2.5 m..9 m", "--drop", "enough[b,0]"]
    more = ["--subject-to", "x[a,1] >= 2 * x[a,0]", "--out", saved := tmp_path / "best.json"]
    values = cli_json("solve", case, *changes, *more, "--json")["values"]
    found = [values[f"x[{s},{k}]"]["value"] for s in "ab" for k in (0, 1)]
    assert found == pytest.approx([2.5, 5, 0, 5], abs=1e-6)
    assert hx.load(saved).value("x", "mm")["a", 1] == pytest.approx(5000)
    assert hx.load(saved)["x[b]"] == pytest.approx([0, 5], abs=1e-6)
    changed = hx.case(case).modify(set={"want": {"a": {0: "7 m"}}}, vary={"x": ("3.5 m", "8 m")})
    result = hx.solve(changed, "ipopt", start={"x": "8 m"})
    assert list(result["x"]) == pytest.approx([7, 3.5, 3.5, 4])


def test_a_familys_equation_is_shown_once():
    m = cells(50)
    m.duty = sum(m.q)
    problem = hx.Problem(minimize=m.UA)
    text = " ".join(" ".join(row) for table in problem._tables() for row in table.rows)
    assert text.count("hot[") == 1 and "C*(-T[i+1] + T[i]) == q[i] (for i = 0..49)" in text
    assert "sum(q[n], n = 0..49)" in text
    assert problem.to_latex().count("T_{i+1}") == 2


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x: hx.each(3, lambda i: x[i - 1]), r"no member \[-1\]"),
        (lambda x: x + x[1:], "lacks"),
        (lambda x: x + np.ones(2), "3 members, but is given 2"),
        (lambda x: hx.each([1, 1], lambda i: x[i]), "given twice"),
        (lambda x: hx.Problem(minimize=x[0], set={"x": {5: 1}}), r"has \[5\]"),
        (lambda x: hx.Problem(minimize=x[0], subject_to="x <= 1"), "is a family"),
    ],
)
def test_a_slip_in_the_labels_is_refused(mistake, message):
    with pytest.raises(hx.InputError, match=message):
        mistake(model(x=hx.each(3, lambda i: hx.var(0, 1))).x)


def test_a_large_family_is_abridged_when_printed():
    m = hx.Model()
    m.x = hx.each(50, lambda i: hx.var(0, 100))
    m.floor = hx.each(50, lambda i: m.x[i] >= i + 1)
    text = " ".join(str(hx.solve(hx.Problem(minimize=sum(m.x)), "ipopt")).split())
    assert "x[2] 3 x: 46 more quantities x[49] 50" in text
    assert "floor: 46 more limits active" in text


def test_products_go_by_label():
    values, prices = {"p": 1, "q": 10}, pd.Series({"q": 20, "p": 2})
    m = hx.Model()
    m.a = hx.each(values, lambda i: hx.param(values[i]))
    m.b = hx.each(prices, lambda i: hx.param(prices[i]))
    m.grid = hx.each(["r"], prices, lambda _, i: hx.param(prices[i]))
    m.same = [m.a @ m.b, np.dot(m.a, m.b), m.a @ prices, sum(prices * m.a), (m.grid @ m.a)["r"]]
    assert hx.rate(hx.Problem(m))["same"] == pytest.approx([202] * 5)
    for slip in (
        lambda: m.a @ hx.each(2, lambda i: m.b["p"]),
        lambda: np.inner(m.a, m.b),
        lambda: np.sum(m.a, initial=5),
    ):
        with pytest.raises(hx.InputError):
            slip()


def test_a_rule_may_take_a_tuple_whole():
    assert list(hx.each([(1, 2), (3, 4)], lambda pair: pair[0] * pair[1])) == [2, 12]


def test_a_period_has_the_whole_of_a_family():
    m = hx.Model()
    m.a = hx.each(2, lambda i: hx.param(1))
    periods = hx.multi_period(hx.Problem(minimize=sum(m.a)), {"period": ["x"], "a[0]": [5]})
    assert hx.rate(periods)["x.a"] == pytest.approx([5, 1])


@pytest.mark.parametrize(("cells", "power"), [(30, 1), (150, 1), (150, 1.25)])
def test_cells_that_are_undefined_where_the_streams_cross(cells, power):
    m = hx.Model()
    m.A = hx.var(1, 500)
    T = m.T = hx.each(cells + 1, lambda i: hx.unknown(300, 400) if i else hx.param(400))
    t = m.t = hx.each(cells + 1, lambda i: hx.unknown(300, 400) if i < cells else hx.param(300))
    m.q = 0.5 * m.A / cells * hx.lmtd((T - t)[:-1], (T - t)[1:]) ** power
    m.hot, m.cold = 10 * (T[:-1] - T[1:]) == m.q, 15 * (t[:-1] - t[1:]) == m.q
    result = hx.solve(hx.Problem(minimize=m.A, subject_to=T[cells] <= 320), "ipopt")
    exact = quad(lambda dT: 60 / dT**power, 20, 100 - 80 / 1.5)[0]
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(exact, 1e-5))
