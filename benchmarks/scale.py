"""Many periods, and many cells."""

import math
import tempfile

import casadi as ca
import numpy as np
import pyomo.environ as pyo

import hxopt as hx
from benchmarks.timing import PEAK, Row, python, side_by_side

_PARTS = {
    "Pyomo model": "solvers.methods.gradient.program.PyomoModel",
    "reading it into CasADi": "solvers.methods.gradient.program.Nlp",
    "derivatives": "solvers.methods.gradient.ipopt.casadi_solver",
    "kernel": "formulations.analysis.assess._kernel",
    "prices": "solvers.methods.gradient.program.Program.prices",
    "IPOPT": "solvers.methods.gradient.ipopt.call",
}
_RUN = f"""{PEAK}
import sys, time, numpy as np, hxopt as hx
from benchmarks.timing import time_shares
problem, n = hx.case("air-heater"), int(sys.argv[1])
hx.solve(problem, "ipopt")
table = {{"gas.m_dot [kg/s]": np.linspace(20, 32, n), "air.T_in [degC]": np.linspace(35, 15, n)}}
def work():
    assert hx.solve(hx.multi_period(problem, table), "ipopt").status == "locally_optimal"
before, start = peak(), time.perf_counter()
shares = time_shares(work, {_PARTS!r})
whole = time.perf_counter() - start
print(whole, peak() - before, *(whole * share for share in shares.values()))
"""


def periods():
    """Time and memory are those beyond the libraries and one period, each in a new process."""
    runs = [
        [list(map(float, python("-c", _RUN, str(n)).split())) for n in (100, 1000)]
        for _ in range(5)
    ]
    (t, m, *few), (T, M, *many) = np.median(runs, axis=0)
    measured = (
        f"{T / t:.1f} times the time ({T:.1f} against {t:.2f} s), "
        f"{M / m:.1f} times the memory ({M:.0f} against {m:.0f} MB)"
    )
    profile = ", ".join(
        f"{name} {100 * b / T:.0f} % ({b / a:.0f} times)"
        for name, a, b in zip(_PARTS, few, many, strict=True)
    )
    met = max(T / t, M / m) <= 12
    return [
        Row("Build and solve 1000 periods, against 100", measured, "at most 12", met),
        Row("Where the time of 1000 periods goes, and how each part grew", profile),
    ]


def least_area(n, solver="ipopt"):
    """A counterflow exchanger of n cells, with its temperatures as unknowns."""
    m = hx.Model()
    m.A, m.U = hx.var("1 m**2", "500 m**2"), hx.param("500 W/(m**2*K)")
    m.C_hot, m.C_cold = hx.param("10 kW/K"), hx.param("15 kW/K")
    T = m.T = hx.each(n + 1, lambda i: hx.unknown("300 K", "400 K") if i else hx.param("400 K"))
    t = m.t = hx.each(n + 1, lambda i: hx.unknown("300 K", "400 K") if i < n else hx.param("300 K"))
    m.q = hx.each(n, lambda i: m.U * m.A / (2 * n) * (T[i] - t[i] + T[i + 1] - t[i + 1]))
    m.hot = hx.each(n, lambda i: m.C_hot * (T[i] - T[i + 1]) == m.q[i])
    m.cold = hx.each(n, lambda i: m.C_cold * (t[i] - t[i + 1]) == m.q[i])
    result = hx.solve(hx.Problem(minimize=m.A, subject_to=T[n] <= "320 K"), solver)
    assert result.status == "locally_optimal"
    return result.objective


def _cells_in_pyomo(n):
    m = pyo.ConcreteModel()
    m.A = pyo.Var(bounds=(1, 500), initialize=250)
    T = m.T = pyo.Var(range(n + 1), bounds=(300, 400), initialize=350)
    t = m.t = pyo.Var(range(n + 1), bounds=(300, 400), initialize=350)
    T[0].fix(400)
    t[n].fix(300)
    q = [0.5 / (2 * n) * m.A * (T[i] - t[i] + T[i + 1] - t[i + 1]) for i in range(n)]
    m.hot = pyo.Constraint(range(n), rule=lambda _, i: 10 * (T[i] - T[i + 1]) == q[i])
    m.cold = pyo.Constraint(range(n), rule=lambda _, i: 15 * (t[i] - t[i + 1]) == q[i])
    m.outlet, m.area = pyo.Constraint(expr=T[n] <= 320), pyo.Objective(expr=m.A)
    return m


def _by_plugin(n):
    pyo.SolverFactory("hxopt.ipopt").solve(m := _cells_in_pyomo(n))
    return m.A.value


def _by_nl_file(n):
    with tempfile.TemporaryDirectory() as folder:
        _cells_in_pyomo(n).write(path := f"{folder}/cells.nl")
        (nlp := ca.NlpBuilder()).import_nl(path)
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    limits = {"lbx": nlp.x_lb, "ubx": nlp.x_ub, "lbg": nlp.g_lb, "ubg": nlp.g_ub}
    return float(ca.nlpsol("cells", "ipopt", nlp, quiet)(x0=nlp.x_init, **limits)["f"])


_CELLS = f"""{PEAK}
import sys, time
from benchmarks.scale import least_area
least_area(5)
before, start = peak(), time.perf_counter()
least_area(int(sys.argv[1]))
print(time.perf_counter() - start, peak() - before)
"""


def cells():
    """Against the quicker of two ways from plain Pyomo to the same IPOPT. Imports are left out."""
    exact = 10e3 / 500 * 3 * math.log((1 - 0.8 * 2 / 3) / (1 - 0.8))
    ways = (least_area, lambda n: least_area(n, "auto"), _by_plugin, _by_nl_file)
    errors = [abs(way(200) / exact - 1) for way in ways]
    assert max(errors) < 1e-5
    ours, auto, *plain = side_by_side(*(lambda way=way: way(200) for way in ways), rounds=11)
    runs = [
        [[*map(float, python("-c", _CELLS, n).split())] for n in ("200", "2000")] for _ in range(5)
    ]
    (t, m), (T, M) = np.median(runs, axis=0)
    return [
        Row("200 cells against the closed form", f"the area is off by {errors[0]:.1e}"),
        Row(
            "Build 200 cells and solve by `ipopt`, against plain Pyomo",
            f"{ours / min(plain):.1f} times its time ({ours:.2f} s, against {plain[0]:.2f} s "
            f"through the plug-in and {plain[1]:.2f} s through a .nl file)",
            "at most 3",
            ours <= 3 * min(plain),
        ),
        Row(
            "The same by `auto`, which also searches",
            f"{auto / min(plain):.1f} times its time",
            "at most 3",
            auto <= 3 * min(plain),
        ),
        Row(
            "2000 cells, against 200",
            f"{T / t:.1f} times the time ({T:.1f} s), {M / m:.1f} times the memory ({M:.0f} MB)",
            "at most 12",
            max(T / t, M / m) <= 12,
        ),
    ]


BENCHMARKS = [periods, cells]
