"""Many periods."""

import statistics

from benchmarks.timing import PEAK, Row, python

_RUN = f"""{PEAK}
import sys, time, numpy as np, hxopt as hx
problem, n = hx.case("air-heater"), int(sys.argv[1])
hx.solve(problem, "ipopt")
table = {{"gas.m_dot [kg/s]": np.linspace(20, 32, n), "air.T_in [degC]": np.linspace(35, 15, n)}}
before, start = peak(), time.perf_counter()
assert hx.solve(hx.multi_period(problem, table), "ipopt").status == "locally_optimal"
print(time.perf_counter() - start, peak() - before)
"""


def periods():
    """Time and memory are those beyond the libraries and one period, each in a new process."""
    runs = [
        [list(map(float, python("-c", _RUN, str(n)).split())) for n in (100, 1000)]
        for _ in range(3)
    ]
    (t, m), (T, M) = (
        [statistics.median(run[i][k] for run in runs) for k in (0, 1)] for i in (0, 1)
    )
    measured = (
        f"{T / t:.1f} times the time ({T:.1f} against {t:.2f} s), "
        f"{M / m:.1f} times the memory ({M:.0f} against {m:.0f} MB)"
    )
    return [
        Row(
            "Build and solve 1000 periods, against 100",
            measured,
            "at most 12",
            max(T / t, M / m) <= 12,
        )
    ]


BENCHMARKS = [periods]
