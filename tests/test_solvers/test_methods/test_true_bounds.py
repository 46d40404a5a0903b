"""`global` reports only what it has proved, on problems that tempt it to more."""

import io
import time
from functools import partial

import numpy as np
import pytest

import hxopt as hx
from formulations.problems.problem import system_of
from solvers.clock import Clock
from solvers.methods.gradient.descent import solve_locally
from solvers.methods.gradient.ipopt import ipopt
from solvers.methods.proofs import maingo
from solvers.methods.proofs.maingo_options import weakening
from solvers.methods.run_state import Run
from support import model, needs

pytestmark = [needs("maingopy"), pytest.mark.usefixtures("maingo_in_a_fork")]


def dip(x, at):
    """A hole 5 deep that is too narrow for a local solve to find."""
    return -5 * hx.exp(-((300 * (x - at)) ** 2))


def needle():
    m = model(x=hx.var(-10, 10))
    return hx.Problem(minimize=m.x**2 / 100 + 1 + dip(m.x, -7.123))


def assert_proved(problem, best):
    result = hx.solve(problem, "global")
    assert (result.status, result.objective) == ("globally_optimal", pytest.approx(best, rel=1e-3))
    assert result.bound <= best + 1e-9 * abs(best)


@pytest.mark.parametrize(
    "function",
    [
        pytest.param(lambda x: hx.lmtd(x, 2 * x) ** 2 / 100 + 1 + dip(x, -7.123), id="lmtd"),
        pytest.param(
            lambda x: hx.effectiveness(x, 0.5) ** 2 + 1 + dip(x, -7.123), id="effectiveness"
        ),
        pytest.param(lambda x: 1 + hx.lmtd(x + 10, 9) + hx.sin(x), id="a mean of zero"),
        pytest.param(lambda x: 1 + (x + 10) ** 0.05 + hx.acos(-x / 10), id="a root of zero"),
        pytest.param(lambda x: 2 + hx.tanh(1 / (x - 10)) * (x - 12), id="a division by zero"),
        pytest.param(lambda x: 1 / (1 + hx.exp(99 * x)) + 1 + dip(x, 8.123), id="an overflow"),
    ],
)
def test_the_proof_covers_all_that_the_kernel_accepts(function):
    m = model(x=hx.var(-10, 10))
    m.f = function(m.x)
    problem = hx.Problem(minimize=m.f)
    best = np.nanmin(problem.evaluate(["f"], {"x": np.linspace(-10, 10, 2_000_001)})["f"])
    assert_proved(problem, best)


def test_constants_keep_all_their_digits():
    m = model(x=hx.var(0, 1))
    assert_proved(hx.Problem(minimize=abs(m.x + 1000000.04) - 1e6 * hx.cos(m.x)), 0.04)


def test_a_negative_number_has_whole_powers():
    m = model(x=hx.var(-2, 1), n=hx.integer(1, 4))
    assert_proved(hx.Problem(minimize=m.x**m.n), -8)


def test_a_row_that_is_not_chosen_need_not_be_defined():
    m = model(x=hx.var(-10, 10), kind=hx.choice({1: {"cost": 1}, 2: {"cost": 2}}))
    cost = m.kind.select({1: hx.sqrt(m.x) + 1, 2: 2 + dip(m.x, -7.123)})
    assert_proved(hx.Problem(minimize=cost), -3)


def test_an_effectiveness_of_zero_is_proved():
    m = model(NTU=hx.var(0, 5), Cr=hx.var(0, 2))
    assert_proved(hx.Problem(minimize=hx.effectiveness(m.NTU, m.Cr) + m.Cr * (m.Cr - 2)), -1)


def test_a_design_beside_a_pole_is_not_proved_impossible():
    m = model(x=hx.var(-1, 2))
    result = hx.solve(hx.Problem(minimize=m.x + 1, subject_to=[1 / m.x >= 1e12]), "global")
    assert not result.infeasibility_proved
    assert result.bound is None or result.bound <= 1


def test_at_a_pole_there_is_no_bound_and_the_result_says_why():
    m = model(x=hx.var(-1, 2))
    result = hx.solve(hx.Problem(minimize=1 + m.x**2 + 1e-15 / (m.x - 1.7)), "global")
    assert result.status != "globally_optimal"
    assert result.bound is None
    assert "where a divisor is zero" in result.warnings[-1]


def test_without_a_search_there_is_no_bound():
    result = hx.solve(needle(), "global", options={"PRE_pureMultistart": 1})
    assert result.status in ("locally_optimal", "feasible")
    assert result.bound is None
    assert "PRE_pureMultistart = 1" in result.warnings[-1]


@pytest.mark.parametrize(
    "options", [{"terminateOnFeasiblePoint": 1}, {"epsilonA": 1e9, "UBP_verbosity": 2}]
)
def test_a_search_that_ends_early_has_a_true_bound_and_a_log(options, monkeypatch):
    monkeypatch.setattr(maingo, "_WORK_ON_THE_BOX", 0)  # These two would find the needle.
    monkeypatch.setattr(maingo, "search_mixed", partial(solve_locally, method=ipopt))
    log = io.StringIO()
    outcome = maingo.prove(system_of(needle()), Run(options=options, log=log))
    assert outcome.claim != "global"
    assert outcome.bound <= 7.123**2 / 100 - 4
    assert "MAiNGO" in log.getvalue()
    assert "REPORT" not in log.getvalue()


def test_a_loose_tolerance_or_an_option_that_is_not_known_weakens_the_proof():
    options = {"deltaEq": 1e-3, "deltaIneq": 1e-8, "relNodeTol": 0.1, "epsilonR": 0.1, "new": 0}
    assert weakening(options) == ["deltaEq = 0.001", "relNodeTol = 0.1", "new = 0"]


def test_an_option_must_be_a_number():
    with pytest.raises(hx.InputError, match="epsilonR is 'tight', but MAiNGO takes only numbers"):
        hx.solve(needle(), "global", options={"epsilonR": "tight"})


def test_it_returns_on_time():
    m = model(**{f"x{i}": hx.var(-9, 9) for i in range(8)})
    x = [getattr(m, f"x{i}") for i in range(8)]
    problem = hx.Problem(minimize=sum(v * hx.sin(v + sum(x)) - v**2 * hx.cos(v) for v in x))
    start = time.perf_counter()
    outcome = maingo.prove(system_of(problem), Run(Clock(1.5)))
    assert outcome.claim != "global"
    assert 1.5 <= time.perf_counter() - start < 2.5
