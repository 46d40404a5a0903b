"""A SIMULATED year of minute readings."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import hxopt as hx
from benchmarks.timing import PEAK, Row, python

_RIG = {
    "time": "time",
    "shell": {"cp": "1040 J/(kg*K)", "flow": "gas", "inlet": "gas in", "outlet": "gas out"},
    "tubes": {
        "area": "24.6 m**2",
        "passes": 4,
        "cp": "4180 J/(kg*K)",
        "flow": "tubes",
        "inlet": "water in",
        "outlet": "tubes out",
    },
    "jacket": {
        "area": "5 m**2",
        "cp": "4180 J/(kg*K)",
        "flow": "jacket",
        "inlet": "water in",
        "outlet": "jacket out",
    },
}
_RUN = f"""{PEAK}
import sys, time, pandas, scipy.optimize, hxopt as hx
hx.monitor
start = time.perf_counter()
result = hx.monitor(sys.argv[1], {_RIG!r})
solved = result.rows["tubes.exact"].count()
print(time.perf_counter() - start, peak(), len(result.cleanings), solved)
"""


def _simulate(rows):
    """The cooler of `h2s-cooler` in runs of 13 h, with noise at the assumed precisions."""
    random, hours = np.random.default_rng(0), np.arange(rows) / 60 % 13
    fouling = 0.01 * (1 - np.exp(-hours / 5))
    state = {"run_length": 1, "rate_tube": fouling, "rate_jacket": fouling}  # As after one second.
    names = [f"end.cooler.T_{side}_out" for side in ("shell", "tube", "jacket")]
    outlets = hx.case("h2s-cooler").evaluate(names, state).values()
    log = {"time": pd.date_range("2025-01-01", periods=rows, freq="min")}
    for name, flow in (("gas", 1.0903), ("tubes", 1), ("jacket", 0.4)):
        log[f"{name} [kg/s]"] = (flow * random.normal(1, 0.01, rows)).round(4)
    for name, T in zip(
        ("gas in", "water in", "gas out", "tubes out", "jacket out"),
        (413.15, 303.15, *outlets),
        strict=True,
    ):
        log[f"{name} [°C]"] = (T - 273.15 + random.normal(0, 0.1, rows)).round(2)
    return pd.DataFrame(log)


def _long(log):
    """A line for each reading, as a historian exports it."""
    log = log.assign(time=log["time"].astype(str).astype("category"))
    lines = log.melt("time", var_name="tag").astype({"tag": "category"})
    parts = {tag: tag[:-1].split(" [") for tag in lines["tag"].cat.categories}
    tag, unit = (lines["tag"].map({k: v[i] for k, v in parts.items()}) for i in (0, 1))
    return lines.assign(tag=tag, unit=unit)


def year():
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10, 52_560, 525_600):
            path = Path(folder) / "log.csv"
            _simulate(rows).to_csv(path, index=False)
            found.append(list(map(float, python("-c", _RUN, str(path)).split())))
            assert found[-1][3] >= 0.999 * rows
        _long(_simulate(rows)).to_csv(path, index=False)
        long_time, long_memory, _, solved = map(float, python("-c", _RUN, str(path)).split())
        assert solved == found[-1][3]
    (start_up, *_), (tenth, *_), (time, memory, cleanings, _) = found
    ratio = (time - start_up) / (tenth - start_up)
    return [
        Row(
            "Monitor 525,600 rows",
            f"{time:.1f} s, {memory:.0f} MB; {cleanings:.0f} of 673 cleanings found",
            "under 30 s and 1 GB",
            time < 30 and memory < 1000,
        ),
        Row(
            "The same against a tenth of the rows, beyond start-up",
            f"{ratio:.1f} times",
            "about 10",
            7 < ratio < 13,
        ),
        Row(
            "The same year in the long layout, 4,204,800 lines",
            f"{long_time:.1f} s, {long_memory:.0f} MB",
            "at most 3 times the wide layout",
            long_time <= 3 * time and long_memory <= 3 * memory,
        ),
    ]


BENCHMARKS = [year]
