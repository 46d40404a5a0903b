"""hxopt inside another program: one with threads, or with no standard streams."""

import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the hosts fork")

START = """
import os, sys, threading, time
import pyomo.environ as pyo
import hxopt as hx
from solvers.display import progress

progress._QUIET_SECONDS = 1e9

def by_pyomo(size=2, **keywords):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), initialize=-1.2)
    valleys = (100 * (m.x[i + 1] - m.x[i] ** 2) ** 2 + (1 - m.x[i]) ** 2 for i in range(size - 1))
    m.height = pyo.Objective(expr=sum(valleys))
    pyo.SolverFactory("hxopt.ipopt").solve(m, **keywords)
    return round(m.x[0].value, 4)

def by_hxopt(solver="auto", **keywords):
    m = hx.Model()
    m.x, m.n = hx.var(0, 5), hx.integer(0, 5)
    cost = (m.x - 1) ** 2 + (m.n - 2.4) ** 2
    return round(hx.solve(hx.Problem(minimize=cost), solver, **keywords)["x"], 4)
"""


def host(code):
    done = subprocess.run(
        [sys.executable, "-c", START + code], capture_output=True, text=True, cwd=ROOT, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_threads_solve_while_the_host_prints():
    *lines, last = host("""
found, streams = [], (sys.stdout, sys.stderr)
threads = [
    threading.Thread(target=lambda solve=solve: found.extend(solve() for _ in range(3)))
    for solve in (by_pyomo, by_pyomo, by_hxopt, lambda: by_hxopt("pyomo:hxopt.ipopt"))
]
for thread in threads:
    thread.start()
count = 0
while any(thread.is_alive() for thread in threads):
    print(count, flush=True)
    os.write(1, b"%d\\n" % (count + 1))
    count += 2
    time.sleep(0.001)
print(count, found == [1] * 12, streams == (sys.stdout, sys.stderr))
""").splitlines()
    assert lines == [str(i) for i in range(len(lines))]
    assert last == f"{len(lines)} True True"


def test_it_solves_without_standard_streams():
    printed = host("""
progress._QUIET_SECONDS = 0

def solve_all():
    found = [by_pyomo(tee=True), by_hxopt(), by_hxopt("sqp"), by_hxopt(starts=3, workers=2)]
    m = hx.Model()
    m.x = hx.var(1, 5)
    found.append(hx.solve(hx.Problem(minimize=m.x), "pyomo:highs").feasible)
    os.write(report, b"%r\\n" % (found == [1] * 5))

report, streams = os.dup(1), (sys.stdout, sys.stderr)
sys.stdout = sys.stderr = None
solve_all()
os.closerange(0, 3)
solve_all()
sys.stdout, sys.stderr = streams
solve_all()
for stream in streams:
    try:
        stream.close()
    except OSError:
        pass
solve_all()
""")
    assert printed == "True\n" * 4


def test_workers_start_while_another_thread_solves():
    printed = host("""
def keep_solving():
    while not done:
        by_hxopt("de", time_limit=0.1)  # At first it is still importing when the workers start.
        by_pyomo(60)

done, thread = False, threading.Thread(target=keep_solving)
thread.start()
try:
    print([by_hxopt(starts=4, workers=2) for _ in range(2)])
finally:
    done = True
""")
    assert printed == "[1.0, 1.0]\n"


def test_a_solver_is_not_freed_during_another_threads_turn():
    printed = host("""
import gc, weakref
from formulations.compilers.native import ONE_AT_A_TIME

m = pyo.ConcreteModel()
m.x = pyo.Var()
m.height = pyo.Objective(expr=(m.x - 1) ** 2)
solvers = [pyo.SolverFactory("hxopt.ipopt")]
solvers[0].solve(m)
native = weakref.ref(solvers[0]._nlp.gradient)
with ONE_AT_A_TIME:
    thread = threading.Thread(target=lambda: (solvers.clear(), gc.collect()))
    thread.start()
    thread.join()
    print(native() is not None)
by_pyomo()
print(native() is None)
""")
    assert printed.split() == ["True", "True"]
