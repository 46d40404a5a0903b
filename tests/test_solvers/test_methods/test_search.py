"""The default solve finds the best basin, on time, and the same one for the same seed."""

import io
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
import standard
from benchmarks.survey import best_of_starts, service
from hxopt.models import HallCost, ShellAndTube, Stream
from solvers.methods.search import mixed
from support import cli, model


def kerosene_cooler():
    """Kern's kerosene and crude oil. The default design lies in a laminar basin."""
    common = {"k": "0.13 W/(m*K)", "fouling": "6.1e-4 m**2*K/W"}
    kerosene = Stream(
        m_dot="5.52 kg/s", T_in="199 degC", T_out="93.3 degC", rho="850 kg/m**3",
        cp="2470 J/(kg*K)", mu="0.4 cP", **common,
    )  # fmt: skip
    crude = Stream(
        m_dot="18.8 kg/s", T_in="37.8 degC", rho="995 kg/m**3", cp="2050 J/(kg*K)", mu="3.58 cP",
        **common,
    )  # fmt: skip
    cooler = ShellAndTube(kerosene, crude, shell_side="kern", count="sinnott")
    return hx.Problem(minimize=HallCost(cooler).total)


@pytest.mark.parametrize("solver", ["auto", "ga", "de"])
def test_the_turbulent_basin_is_found_without_a_start(solver):
    assert hx.solve(kerosene_cooler(), solver).objective == pytest.approx(27_685, rel=2e-3)


def test_a_start_keeps_ipopt_in_its_basin_and_auto_reports_that_one_too():
    problem = kerosene_cooler()
    local = hx.solve(problem, "ipopt", start={"L": "4.83 m"})
    assert local.objective == pytest.approx(67_033, rel=1e-3)
    best = hx.solve(problem, start={"L": "4.83 m"})
    assert hx.solve(problem, "ipopt", start={"N": 200}).objective == pytest.approx(27_685, rel=1e-3)
    assert any(o.objective == pytest.approx(67_033, rel=1e-3) for o in best.alternatives)
    assert "designs were screened" in best.message


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_a_random_service_against_fifty_starts(seed):
    assert hx.solve(service(seed)).objective <= 1.0001 * best_of_starts(service(seed))


def test_sweeps_and_periods_find_the_best_basin_too():
    flows = {"tubes.m_dot": ["18.8 kg/s", "19 kg/s"]}
    assert hx.sweep(kerosene_cooler(), flows).runs[0].objective == pytest.approx(27_685, rel=1e-3)
    both = hx.multi_period(kerosene_cooler(), flows)
    assert hx.solve(both).objective == pytest.approx(27_685, rel=1e-2)


def test_equal_optima_in_other_places_are_alternatives():
    m = model(x=hx.var(-5, 5), y=hx.var(-5, 5))
    himmelblau = (m.x**2 + m.y - 11) ** 2 + (m.x + m.y**2 - 7) ** 2
    result = hx.solve(hx.Problem(minimize=himmelblau))
    found = sorted(r["x"] for r in (result, *result.alternatives))
    assert found == pytest.approx([-3.779310, -2.805118, 3, 3.584428], abs=1e-6)
    assert hx.solve(hx.Problem(minimize=(m.x - m.y) ** 2)).alternatives == []


@pytest.mark.parametrize("name", [f"g{i}" for i in (1, 3, 5, 6, 8, 10, 11, 13, 15, 23, 24)])
def test_constrained_problems_with_known_optima(name):
    result = hx.solve(standard.single(name))
    assert result.status == "locally_optimal"
    assert result.objective == pytest.approx(standard.best_known(name), rel=1e-6)


@pytest.mark.parametrize("name", ["tnk", "truss2d"])
def test_a_broken_or_kinked_front(name):
    front = hx.pareto(standard.multi(name), points=15)
    values = np.array([list(point.objectives.values()) for point in front])
    assert standard.hypervolume(name, values) >= 0.97 * standard.best_hypervolume(name, 15)
    assert {point.status for point in front} == {"locally_optimal"}


def test_a_front_changes_basin_where_the_other_is_better():
    """The narrow valley is the better one only over a stretch that the first points straddle."""
    m = model(x=hx.var(0, 1), y=hx.var(0, 1))
    depth = 0.3 * hx.exp(-(((m.x - 0.62) / 0.2) ** 2))
    valleys = -0.15 * hx.exp(-(((m.y - 0.7) / 0.3) ** 2)) - depth * hx.exp(-((50 * m.y - 5) ** 2))
    problem = hx.Problem(minimize={"cost": 3 * (1 - m.x) + valleys, "size": m.x})
    for point in hx.pareto(problem, points=20):
        across = problem.evaluate(["cost"], {"x": point["x"], "y": np.linspace(0, 1, 2001)})
        assert point["cost"] <= across["cost"].min() + 1e-6


@pytest.mark.parametrize("solver", ["ga", "de"])
def test_a_lower_bound_of_next_to_nothing_is_sampled_like_zero(solver):
    result = hx.solve(standard.single("g2"), solver, options={"generations": 30})
    assert result.feasible
    assert result.objective < -0.25


@pytest.mark.parametrize("method", ["nsga2", "nsga3", "epsilon"])
def test_one_seed_gives_one_front(method):
    def front():
        found = hx.pareto(standard.multi("tnk"), method, points=5, generations=8, seed=3)
        return [point.objectives for point in found]

    assert front() == front() == front()


@pytest.mark.parametrize("solver", ["auto", "ga", "de"])
def test_one_seed_gives_one_design(solver):
    first, second = (hx.solve(standard.single("g8"), solver, seed=3) for _ in range(2))
    assert (first.values, first.evaluations) == (second.values, second.evaluations)


def cells(count):
    """A counterflow exchanger in cells, with equal heat capacity rates of 1."""
    m = model(NTU=hx.var(0.5, 20))
    hot = [400, *(hx.unknown(300, 400) for _ in range(count))]
    cold = [*(hx.unknown(300, 400) for _ in range(count)), 300]
    for i in range(count):
        setattr(m, f"hot_{i}", hot[i + 1])
        setattr(m, f"cold_{i}", cold[i])
        Q = m.NTU / count * hx.lmtd(hot[i] - cold[i], hot[i + 1] - cold[i + 1])
        setattr(m, f"gives_{i}", hx.equation(hot[i] - hot[i + 1] == Q))
        setattr(m, f"takes_{i}", hx.equation(cold[i] - cold[i + 1] == Q))
    return hx.Problem(m, minimize=m.NTU + (hot[-1] - 300) / 4)


def test_the_search_for_a_start_heeds_the_time_limit(monkeypatch):
    """Counted, not timed: each dense solve of this size takes milliseconds."""
    solved, real = [], np.linalg.solve
    monkeypatch.setattr(np.linalg, "solve", lambda a, b: solved.append(len(a)) or real(a, b))
    result = hx.solve(cells(200), time_limit=1e-3)
    assert "time limit" in result.warnings[0]
    assert sum(solved) < 100


def test_many_cells_give_the_closed_form():
    result = hx.solve(cells(40))  # The outlet is 300 + 100/(1 + NTU).
    assert (result.status, result["NTU"]) == ("locally_optimal", pytest.approx(4))


@pytest.mark.parametrize("big", [1e3, 1e6, 1e9, 1e12])
def test_a_binary_that_is_nearly_whole_is_not_whole(big):
    m = model(y=hx.integer(0, 1), x=hx.var(0, 10), z=hx.var(0, 10))
    rules = [m.x <= big * m.y, m.x + m.z >= 4]
    result = hx.solve(hx.Problem(minimize=5 * m.y + m.x + 3 * m.z, subject_to=rules))
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(9))


def test_another_solvers_nearly_whole_binary_is_no_optimum():
    m = model(y=hx.integer(0, 1), x=hx.var(0, 10), z=hx.var(0, 10))
    rules = [m.x <= 1e7 * m.y, m.x + m.z >= 4]
    problem = hx.Problem(minimize=5 * m.y + m.x + 3 * m.z, subject_to=rules)
    result = hx.solve(problem, "pyomo:hxopt.ipopt")  # It ends at y = 4e-7.
    assert (result.status, result.objective) == ("feasible", pytest.approx(12))


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_fixed_charges_against_every_combination(seed):
    random = np.random.default_rng(seed)
    fixed, curve, most = random.uniform([5, 0.1, 3], [30, 2, 9], (5, 3)).T.tolist()
    m, cost, rules = hx.Model(), 0, []
    for i in range(5):
        setattr(m, f"on_{i}", on := hx.integer(0, 1))
        setattr(m, f"q_{i}", q := hx.var(0, None))
        cost += fixed[i] * on + curve[i] * q**2
        rules.append(q <= most[i] * on)
    rules.append(sum(getattr(m, f"q_{i}") for i in range(5)) == 12)

    def least(on):  # All that run below their limits have one marginal cost.
        low, high = 0, 100
        for _ in range(60):
            loads = np.minimum((low + high) / 2 / np.array(curve), np.multiply(most, on))
            low, high = ((low + high) / 2, high) if loads.sum() < 12 else (low, (low + high) / 2)
        return np.dot(fixed, on) + np.dot(curve, loads**2) if np.dot(most, on) >= 12 else np.inf

    result = hx.solve(hx.Problem(minimize=cost, subject_to=rules))
    best = min(map(least, itertools.product((0, 1), repeat=5)))
    assert (result.status, result.objective) == ("locally_optimal", pytest.approx(best))


def test_whole_numbers_without_an_upper_bound():
    m = model(a=hx.integer(0, None), b=hx.integer(0, None), on=hx.integer(0, 1))
    rules = [m.a <= 1e10 * m.on, 3 * m.a + 5 * m.b >= 22, m.b <= 3]
    result = hx.solve(hx.Problem(minimize=(m.a - 1.2) ** 2 + m.b**2 + 2 * m.on, subject_to=rules))
    designs = itertools.product(range(9), range(4))
    best = min((a - 1.2) ** 2 + b**2 + 2 for a, b in designs if 3 * a + 5 * b >= 22)
    assert result.objective == pytest.approx(best)


def test_a_gear_train_in_binary_digits():
    """Sandgren's four gears of 12 to 60 teeth, whose relaxation bounds nothing."""
    m, rules, teeth = hx.Model(), [], []
    for gear in "abcd":
        setattr(m, gear, count := hx.var(12, 60))
        for k in range(6):
            setattr(m, f"{gear}{k}", hx.integer(0, 1))
        rules.append(count == sum(2**k * getattr(m, f"{gear}{k}") for k in range(6)))
        teeth.append(count)
    error = (1 / 6.931 - teeth[0] * teeth[1] / (teeth[2] * teeth[3])) ** 2
    assert hx.solve(hx.Problem(minimize=error, subject_to=rules), time_limit=4).objective < 1e-5


def stage_wise():
    """Yee and Grossmann's four streams in two stages, with Chen's mean and big-M approaches."""
    hot, cold = [(650, 370, 10), (590, 370, 20)], [(410, 650, 15), (350, 500, 13)]
    m, rules, costs, names = hx.Model(), [], [], itertools.count()

    def new(quantity):
        setattr(m, f"v{next(names)}", quantity)
        return quantity

    def unit(most, U, ends, price=0):
        q, exists = new(hx.var(0, most)), new(hx.integer(0, 1))
        a, b = (new(hx.var(10, 400)) for _ in ends)
        rules.append(q <= most * exists)
        rules.extend(dT <= end + 400 * (1 - exists) for dT, end in zip((a, b), ends, strict=True))
        costs.append(5500 * exists + 150 * q / U / (a * b * (a + b) / 2) ** (1 / 3) + price * q)
        return q

    Th = [[a, new(hx.var(b, a)), new(hx.var(b, a))] for a, b, _ in hot]
    Tc = [[new(hx.var(a, b)), new(hx.var(a, b)), a] for a, b, _ in cold]
    duty = [[abs(a - b) * CP for a, b, CP in side] for side in (hot, cold)]
    q = {
        (i, j, k): unit(min(duty[0][i], duty[1][j]), 0.5, [Th[i][n] - Tc[j][n] for n in (k, k + 1)])
        for i, j, k in itertools.product(range(2), repeat=3)
    }
    for s, k in itertools.product(range(2), repeat=2):
        rules.append(hot[s][2] * (Th[s][k] - Th[s][k + 1]) == q[s, 0, k] + q[s, 1, k])
        rules.append(cold[s][2] * (Tc[s][k] - Tc[s][k + 1]) == q[0, s, k] + q[1, s, k])
    for s in range(2):
        cooler = unit(duty[0][s], 0.5, [Th[s][2] - 320, hot[s][1] - 300], 15)
        heater = unit(duty[1][s], 1 / 1.2, [680 - Tc[s][0], 680 - cold[s][1]], 80)
        rules.append(hot[s][2] * (Th[s][2] - hot[s][1]) == cooler)
        rules.append(cold[s][2] * (cold[s][1] - Tc[s][0]) == heater)
    return hx.Problem(minimize=sum(costs), subject_to=rules)


def test_a_network_is_found_though_bonmin_says_that_there_is_none(monkeypatch):
    monkeypatch.setattr(mixed, "bonmin", lambda *_: (None, "Bonmin found no design"))
    result = hx.solve(stage_wise())
    assert result.status == "locally_optimal"
    assert result.objective == pytest.approx(154_997, rel=1e-4)


@pytest.mark.parametrize(
    ("solver", "words"),
    [("auto", ["Ipopt", "Cbc0", "nodes"]), ("sqp", ["SLSQP"]), ("de", ["generation"])],
)
def test_a_solvers_log_can_be_seen(solver, words, capfd):
    m = model(n=hx.integer(0, 9), x=hx.var(0, 9))
    problem, log = hx.Problem(minimize=(m.n - 2.4) ** 2 + (m.x - m.n) ** 2), io.StringIO()
    assert hx.solve(problem, solver, log=log).values == hx.solve(problem, solver).values
    assert [word for word in words if word not in log.getvalue()] == []
    assert capfd.readouterr().out == ""


def test_the_command_writes_the_log_to_a_file(tmp_path):
    cli("solve", "air-heater", "--solver", "ipopt", "--log", tmp_path / "ipopt.log")
    assert "Optimal Solution Found" in (tmp_path / "ipopt.log").read_text()
