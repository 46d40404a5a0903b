"""One solve: again after a change, and as a whole process."""

import gc

import casadi as ca
import numpy as np

import hxopt as hx
from benchmarks import baselines
from benchmarks.timing import Row, python, side_by_side, time_shares
from solvers.methods.gradient.ipopt import OPTIONS


def re_solve():
    problem, flows = hx.case("air-heater"), np.linspace(25, 35, 50).tolist()
    start, z, m_gas = np.array([0.04, 3.6, 3192, 114]), ca.SX.sym("z", 4), ca.SX.sym("m_gas")
    cost = baselines.air_heater_cost(ca, *ca.vertsplit(z * start), m_gas)
    nlp = {"x": z, "p": m_gas, "f": cost / 10.224, "g": z[3] - 1}
    solver = ca.nlpsol("by_hand", "ipopt", nlp, {"ipopt": OPTIONS, "print_time": False})
    limits = {
        "lbx": np.array([0.01, 1, 500, 20]) / start,
        "ubx": np.array([0.049, 10, 5000, 150]) / start,
        "ubg": 0,
    }

    def ours():
        return [
            hx.solve(problem.modify(set={"gas.m_dot": f"{m} kg/s"}), "ipopt").objective
            for m in flows
        ]

    def theirs():
        return [10.224 * float(solver(x0=1, p=m, **limits)["f"]) for m in flows]

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-7)
    a, b = side_by_side(ours, theirs, rounds=15)
    measured = f"{a / b:.2f} times its time ({20 * a:.1f} against {20 * b:.1f} ms)"
    parts = {
        "IPOPT": "solvers.methods.gradient.ipopt.call",
        "optimality check": "solvers.methods.gradient.smooth.examine",
        "kernel": "formulations.analysis.assess._assess",
        "prices": "solvers.methods.gradient.program.Program.prices",
        "result": "solvers.methods.dispatch.judge",
        "the change": "formulations.problems.problem.Problem.modify",
    }
    shares = time_shares(ours, parts)
    shares["the rest"] = 1 - sum(shares.values())
    profile = ", ".join(f"{name} {100 * share:.0f} %" for name, share in shares.items())
    return [
        Row("Re-solve, against CasADi and IPOPT by hand", measured, "at most 1.5", a / b <= 1.5),
        Row("Where a re-solve's time goes", profile),
    ]


def _resident():
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * 4096 / 1e6


def memory():
    problem, sizes = hx.case("air-heater"), []
    for i in range(11_000):
        problem = problem.modify(set={"gas.m_dot": f"{25 + i / 1000} kg/s"})
        hx.solve(problem, "ipopt")
        if i in (999, 10_999):
            gc.collect()
            sizes.append(_resident())
    measured = f"{sizes[0]:.0f} MB before, {sizes[1]:.0f} MB after"
    return [
        Row("Memory over 10,000 re-solves", measured, "within 2 %", sizes[1] <= 1.02 * sizes[0])
    ]


def whole_process():
    libraries = "import sympy, pint, numpy, pyomo.environ, casadi, click, rich.console, rich.table"
    a, b = side_by_side(
        lambda: python("-m", "hxopt", "solve", "air-heater"),
        lambda: python("-c", libraries),
        rounds=9,
    )
    heavy = [
        name
        for command in ("--help", "cases")
        for name in python(
            "-c",
            f"import sys, hxopt._cli as c; c.command([{command!r}], standalone_mode=False); "
            "print(*sys.modules)",
        ).split()
        if name in ("sympy", "pyomo", "casadi")
    ]
    return [
        Row(
            "hxopt solve air-heater, against importing its libraries",
            f"{a / b:.2f} times ({a:.2f} against {b:.2f} s)",
            "at most 1.5",
            a / b <= 1.5,
        ),
        Row(
            "Heavy imports of hxopt --help and hxopt cases",
            ", ".join(heavy) or "none",
            "none",
            not heavy,
        ),
    ]


BENCHMARKS = [re_solve, memory, whole_process]
