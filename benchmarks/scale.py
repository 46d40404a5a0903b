"""Many periods."""

import numpy as np

from benchmarks.timing import PEAK, Row, python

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


BENCHMARKS = [periods]
