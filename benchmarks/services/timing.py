"""The time and memory of a service from the command line, and its proof against brute force."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

import hxopt as hx
from benchmarks.timing import PEAK, Row, python
from hxopt.models import Stream

# The kerosene's flows and properties are those of Caputo, Pelagagge and Salini's second case.
# All else is assumed.
SERVICES = {
    "Kerosene and crude oil": {
        "hot": {
            "m_dot": "5.52 kg/s",
            "T_in": "199 degC",
            "T_out": "93.3 degC",
            "P_in": "5 barg",
            "dP_max": "70 kPa",
            "fouling": "6.1e-4 m2K/W",
            "rho": "850 kg/m3",
            "cp": "2.47 kJ/kg K",
            "mu": "0.4 cP",
            "k": "0.13 W/m K",
        },
        "cold": {
            "m_dot": "18.8 kg/s",
            "T_in": "37.8 degC",
            "P_in": "8 barg",
            "dP_max": "70 kPa",
            "fouling": "6.1e-4 m2K/W",
            "rho": "995 kg/m3",
            "cp": "2.05 kJ/kg K",
            "mu": "3.58 cP",
            "k": "0.13 W/m K",
        },
    },
    "An ammonia condenser with superheat": {
        "hot": {
            "fluid": "ammonia",
            "m_dot": "1.2 kg/s",
            "P_in": "15.5 bar",
            "T_in": "95 degC",
            "quality_out": 0,
            "dP_max": "20 kPa",
        },
        "cold": {
            "fluid": "water",
            "T_in": "27 degC",
            "T_out": "34 degC",
            "P_in": "3 bar",
            "fouling": "1.8e-4 m2K/W",
        },
    },
    "An engine-oil cooler": {
        "hot": {
            "m_dot": "8 kg/s",
            "T_in": "100 degC",
            "T_out": "40 degC",
            "P_in": "6 bar",
            "dP_max": "1 bar",
            "fouling": "2e-4 m2K/W",
            "rho": "858 kg/m3",
            "cp": "2.09 kJ/kg K",
            "mu": [["40 degC", "220 cP"], ["100 degC", "17.1 cP"]],
            "k": "0.14 W/m K",
        },
        "cold": {
            "fluid": "water",
            "T_in": "28 degC",
            "T_out": "36 degC",
            "P_in": "4 bar",
            "fouling": "2e-4 m2K/W",
        },
    },
}

# Every kind of choice keeps at least two options, so that each level of the search has work.
NARROWED = {
    "shells": [1, 2],
    "parallel": [1, 2],
    "head": ["fixed", "u-tube", "split-ring"],
    "passes": [2, 4, 6],
    "layout": [30, 45, 90],
    "d_o": ["0.75 in", "1 in"],
    "t": ["0.065 in", "0.083 in"],
    "pitch_ratio": [1.25, 1.5],
    "D_shell": ["15.25 in", "19.25 in", "23.25 in", "27 in", "31 in", "37 in"],
    "L": ["12 ft", "16 ft", "20 ft"],
    "baffles": [12, 20, 32, 44],
    "cut": [0.25, 0.35],
}
CHUNK = 8192

_RUN = f"""
import atexit, runpy
{PEAK}
atexit.register(lambda: print(peak()))
runpy.run_module("hxopt", run_name="__main__")
"""


def _problem(streams, geometry=None):
    return hx.service(Stream(**streams["hot"]), Stream(**streams["cold"]), geometry=geometry)


def _case_file(streams):
    lines = ["format = 1", "[service]", 'type = "shell-and-tube"']
    for name, stream in streams.items():
        lines += [f"[service.{name}]", *(f"{k} = {json.dumps(v)}" for k, v in stream.items())]
    return "\n".join(lines)


def service_times():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "service.toml"
        for name, streams in SERVICES.items():
            _problem(streams)  # This fits its fluids, and keeps the fits.
            path.write_text(_case_file(streams))
            start = time.perf_counter()
            printed = python("-c", _RUN, "solve", str(path), "--json")
            spent = time.perf_counter() - start
            result, memory = printed.strip().rsplit("\n", 1)
            status, memory = json.loads(result)["status"], float(memory)
            yield Row(
                f"{name}, by `hxopt solve` in a new process",
                f"{spent:.1f} s, {memory:.0f} MB: {status}",
                "proved, in at most 10 s and 1 GB",
                status == "globally_optimal" and spent <= 10 and memory <= 1000,
            )


def brute_force(problem):
    """The least cost of a feasible design, how many are feasible, and how many there are."""
    exported = problem.to_pymoo()
    options = [np.array(exported.vars[name].options) for name in exported.variables]
    shape = [len(each) for each in options]
    best, feasible, count = np.inf, 0, int(np.prod(shape))
    for first in range(0, count, CHUNK):
        picks = np.unravel_index(np.arange(first, min(first + CHUNK, count)), shape)
        X = np.column_stack([each[pick] for each, pick in zip(options, picks, strict=True)])
        F, G = exported.evaluate(X, return_values_of=["F", "G"])
        costs = F[(G <= 0).all(axis=1), 0]
        best, feasible = costs.min(initial=best), feasible + len(costs)
    return best, feasible, count


def service_proofs(names=tuple(SERVICES)):
    """Each side gets a problem that nothing has compiled yet."""
    for name in names:
        searched, rated = (_problem(SERVICES[name], NARROWED) for _ in range(2))
        start = time.perf_counter()
        best, feasible, count = brute_force(rated)
        middle = time.perf_counter()
        result = hx.solve(searched)
        brute, search = middle - start, time.perf_counter() - middle
        yield Row(
            f"{name}: the search against rating all {count:,} designs, {feasible:,} feasible",
            f"{result.objective:.2f} against {best:.2f} USD, {result.status}; "
            f"{brute / search:.1f} times as fast: {search:.1f} s against {brute:.1f} s",
            "the same optimum, proved",
            result.status == "globally_optimal" and abs(result.objective / best - 1) <= 1e-9,
        )


BENCHMARKS = [service_times, service_proofs]
