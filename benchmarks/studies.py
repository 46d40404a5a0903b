"""A sweep on one worker, on two, and through Dask."""

import json
import pickle

import hxopt as hx
from benchmarks.timing import Row, seconds, side_by_side

_GRID = {"gas.m_dot": "20 kg/s..35 kg/s:50", "c_dP": "8 USD/GJ..32 USD/GJ:40"}


def two_workers():
    problem = hx.case("air-heater")
    one, two = side_by_side(
        *(lambda n=n: hx.sweep(problem, _GRID, workers=n) for n in (1, 2)), rounds=3
    )
    measured = f"{one / two:.2f} times as fast ({two:.1f} against {one:.1f} s)"
    return [
        Row(
            "A 2000-run sweep on two workers, against one",
            measured,
            "at least 1.6",
            one / two >= 1.6,
        )
    ]


def task_sizes():
    """What a cluster must move and schedule for each run. There is no target."""
    from distributed import LocalCluster

    problem = hx.case("air-heater")
    settings = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as cluster:

        def rate(**where):
            return hx.sweep(problem, _GRID, solver="rate", **where)

        rate(scheduler=cluster.scheduler_address)
        overhead = (seconds(lambda: rate(scheduler=cluster.scheduler_address)) - seconds(rate)) / 2
    rows = [Row("Dask's cost for each run, on loopback", f"{overhead:.1f} ms")]
    for name in ("air-heater", "methanol-cooler", "bagasse-boiler"):
        problem = hx.case(name)
        first, result = hx.solve(problem, "ipopt"), hx.solve(problem, "ipopt")
        sent, received = len(pickle.dumps(problem)), len(json.dumps(result.to_dict()))
        sizes = f"problem {sent / 1e3:.0f} kB, result {received / 1e3:.0f} kB"
        rows.append(
            Row(
                f"One run of {name}",
                f"{1e3 * result.seconds:.0f} ms ({first.seconds:.2f} s the first); {sizes}",
            )
        )
    return rows


BENCHMARKS = [two_workers, task_sizes]
