import io

import pyomo.environ as pyo
import pytest

from formulations.compilers.casadi_nlp import Nlp
from solvers.clock import Clock
from solvers.methods.gradient.sqp import sqp
from solvers.methods.run_state import Run


def down_the_valley(run):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=-1.2), pyo.Var(initialize=1)
    m.height = pyo.Objective(expr=100 * (m.y - m.x**2) ** 2 + (1 - m.x) ** 2)
    nlp = Nlp(m)
    return sqp(nlp, nlp.instance([]), run)


def test_it_stops_at_the_first_iteration_after_the_time_limit():
    answer = down_the_valley(Run(Clock(1e-9)))
    assert (answer.converged, len(answer.trace)) == (False, 1)
    assert "time limit" in answer.message


def test_its_log_has_a_line_for_each_iteration():
    log = io.StringIO()
    answer = down_the_valley(Run(log=log))
    _, _, *lines, last = log.getvalue().splitlines()
    assert answer.x == pytest.approx([1, 1], abs=1e-5)
    assert [float(line.split()[1]) for line in lines] == pytest.approx([f for f, _ in answer.trace])
    assert "successfully" in last
