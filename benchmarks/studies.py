"""A sweep on one worker, on two, and through Dask."""

import json
import os
import pickle
import statistics
import time
from unittest import mock

import hxopt as hx
from benchmarks.timing import Row, side_by_side

_GRID = {"gas.m_dot": "20 kg/s..35 kg/s:50", "c_dP": "8 USD/GJ..32 USD/GJ:40"}


def two_workers():
    problem = hx.case("air-heater")
    one, two = side_by_side(
        *(lambda n=n: hx.sweep(problem, _GRID, solver="ipopt", workers=n) for n in (1, 2)), rounds=3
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
    """A run's time, and what it costs the driver and the scheduler, which no worker can share.

    Both are in this process, and the one worker is in another.
    """
    from distributed import LocalCluster

    grids = {
        "air-heater": {"gas.m_dot": "20 kg/s..35 kg/s:400"},
        "methanol-cooler": {"shell.m_dot": "20 kg/s..30 kg/s:400"},
        "bagasse-boiler": {"load": "90 %..100 %:100"},
    }
    rows, where = [], {"host": "127.0.0.1", "dashboard_address": None}
    # Dask sets MALLOC_TRIM_THRESHOLD_ here too, which would slow every process started later.
    with (
        mock.patch.dict(os.environ),
        LocalCluster(n_workers=1, threads_per_worker=1, **where) as cluster,
    ):
        for name, grid in grids.items():
            problem, start = hx.case(name), time.process_time()
            runs = hx.sweep(problem, grid, solver="ipopt", scheduler=cluster.scheduler_address).runs
            serial = (time.process_time() - start) / len(runs)
            each = statistics.median(run.seconds for run in runs)
            sent, received = len(pickle.dumps(problem)), len(json.dumps(runs[0].to_dict()))
            measured = (
                f"{1e3 * each:.0f} ms on a worker, {1e3 * serial:.1f} ms on the driver and "
                f"scheduler; problem {sent / 1e3:.0f} kB, result {received / 1e3:.0f} kB"
            )
            rows.append(Row(f"One run of {name} through Dask", measured))
    return rows


BENCHMARKS = [two_workers, task_sizes]
