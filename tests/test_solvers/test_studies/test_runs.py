import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from unittest import mock

import pytest
from scipy import stats

import hxopt as hx
from hxopt._files.tables import read_table
from solvers.methods.gradient import program
from solvers.studies import sweep, workers
from support import cli, cli_json, interrupted, model, refusal

posix = pytest.mark.skipif(sys.platform != "linux", reason="the test forks and kills processes")


def own_problem():
    class Tank(hx.Model):  # No worker can import this class.
        def define(m):
            m.r, m.h = hx.var("0.1 m", "5 m"), hx.var("0.1 m", "5 m")
            m.volume = hx.param("1 m**3")
            m.sheet = 2 * hx.pi * m.r * (m.r + m.h)
            m.holds = hx.pi * m.r**2 * m.h >= m.volume

    tank = Tank()
    return hx.Problem(minimize=[tank.sheet, tank.h])


def every_study(**where):
    problem = own_problem()
    best = hx.solve(problem, starts=5, **where)
    return [
        [run.values for run in hx.sweep(problem, {"volume": "1 m**3..9 m**3:9"}, **where).runs],
        [best.values, best.message],
        [run.values for run in hx.compare(problem, ["ipopt", "de"], seeds=2, **where).runs],
        [point.values for point in hx.pareto(problem, points=9, **where).points],
        hx.monte_carlo(
            problem.modify(set=best.design),
            {"volume": "normal(1 m**3, 0.1 m**3)"},
            samples=25_000,
            **where,
        ),
    ]


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": None}
    # Dask sets MALLOC_TRIM_THRESHOLD_ here too, which would slow every process started later.
    with (
        mock.patch.dict(os.environ),
        LocalCluster(n_workers=2, threads_per_worker=1, **where) as running,
    ):
        yield running


def test_the_same_results_on_one_worker_on_two_and_on_a_cluster(cluster):
    here = every_study()
    assert here[0][7]["tank.r"] == pytest.approx((8 / (2 * hx.pi)) ** (1 / 3))
    assert every_study(workers=2) == here
    assert every_study(scheduler=cluster.scheduler_address) == here
    # SLSQP's last bits follow the number of BLAS threads, which Dask sets to one.
    (far,) = hx.compare(own_problem(), ["sqp"], scheduler=cluster.scheduler_address).runs
    assert far.values == pytest.approx(hx.solve(own_problem(), "sqp").values, rel=1e-12)


def finished(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "runs").glob("[!.]*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


GRID = {"gas.m_dot": "20 kg/s..35 kg/s:150"}


@pytest.fixture(scope="module")
def undisturbed(heater):
    return hx.sweep(heater, GRID, solver="ipopt").runs


@posix
@pytest.mark.parametrize("venue", ["local", "cluster"])
def test_a_killed_worker_loses_nothing(heater, undisturbed, tmp_path, venue, request):
    where = {"workers": 2}
    if venue == "cluster":
        running = request.getfixturevalue("cluster")
        where, victims = (
            {"scheduler": running.scheduler_address},
            [w.pid for w in running.workers.values()],
        )
    others, killed = set(multiprocessing.active_children()), []

    def kill():
        wait_for(lambda: len(finished(tmp_path)) >= 20)
        pid = (
            victims[0]
            if venue == "cluster"
            else (set(multiprocessing.active_children()) - others).pop().pid
        )
        os.kill(pid, signal.SIGKILL)
        killed.append(len(finished(tmp_path)))

    killer = threading.Thread(target=kill)
    killer.start()
    runs = hx.sweep(heater, GRID, solver="ipopt", folder=tmp_path, **where).runs
    killer.join()
    assert killed[0] < 150
    assert [run.objective for run in runs] == [run.objective for run in undisturbed]


SCHEDULER = """
import asyncio, distributed

async def serve():
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    async with distributed.Scheduler(port=0, **where) as scheduler:
        async with distributed.Worker(scheduler.address, nthreads=1, **where):
            print(scheduler.address, flush=True)
            await scheduler.finished()

asyncio.run(serve())
"""


@contextmanager
def doomed_scheduler(ready, blow):
    """The address of a scheduler, which gets this signal once the study is `ready`."""
    with subprocess.Popen(
        [sys.executable, "-c", SCHEDULER], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        killer = threading.Thread(target=lambda: (wait_for(ready), process.send_signal(blow)))
        killer.start()
        try:
            yield process.stdout.readline().decode().strip()
        finally:
            process.kill()
            killer.join()


@posix
def test_a_lost_scheduler_gives_one_error_and_the_finished_runs(tmp_path):
    args = ["pareto", "methanol-cooler", "--relax", "--points", "500", "--folder", str(tmp_path)]
    with doomed_scheduler(lambda: len(finished(tmp_path)) >= 6, signal.SIGKILL) as address:
        command = [sys.executable, "-m", "hxopt", *args, "--json", "--scheduler", address]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    (message,) = (line for line in done.stderr.splitlines() if not line.startswith("Runs:"))
    assert done.returncode == 1
    assert message.startswith(f"Error: The connection to the scheduler was lost ({address})")
    assert len(json.loads(done.stdout)["points"]) == len(hx.load(tmp_path).points) >= 2


@posix
def test_a_sweep_outlives_a_scheduler_that_hangs(heater, tmp_path, monkeypatch):
    def ready():
        if len(finished(tmp_path)) >= 2:
            monkeypatch.setattr(workers, "_ASK_SECONDS", 0)
            monkeypatch.setattr(workers, "_ANSWER_SECONDS", 0.2)
            return True
        return False

    with doomed_scheduler(ready, signal.SIGSTOP) as address:
        found = hx.sweep(heater, GRID, scheduler=address, folder=tmp_path)
    kept = sum(run.feasible for run in found.runs)
    assert 2 <= kept == len(finished(tmp_path)) < 150
    assert f"has the {kept} runs that finished" in found.warnings[0]


@posix
def test_a_killed_driver_loses_nothing_and_resuming_repeats_nothing(tmp_path):
    args = [
        "sweep",
        "air-heater",
        "--solver=ipopt",
        "--grid",
        f"gas.m_dot={GRID['gas.m_dot']}",
        "--folder",
        str(tmp_path),
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "hxopt", *args, "--workers", "2"], stdout=subprocess.PIPE
    ) as driver:
        wait_for(lambda: len(finished(tmp_path)) >= 20)
        driver.kill()
        driver.stdout.read()  # It closes once the workers have noticed, and have ended too.
    before = finished(tmp_path)
    assert 20 <= len(before) < 150
    assert {run["status"] for run in cli_json(*args)["runs"]} == {"locally_optimal"}
    assert len(finished(tmp_path)) == 150
    assert finished(tmp_path).items() >= before.items()
    assert "a different problem" in refusal(*args, "--set", "B=7 m")
    assert "not a comparison" in refusal("compare", "air-heater", "--folder", tmp_path)


@posix
def test_a_run_that_fails_or_kills_its_worker_stops_no_other(heater, monkeypatch):
    real = sweep.solve_once

    def crash_at_five(problem, *args):
        return os._exit(1) if hx.rate(problem)["L"] == 5 else real(problem, *args)

    monkeypatch.setattr(sweep, "solve_once", crash_at_five)
    runs = hx.sweep(heater, {"L": ["4 m", "5 m", "-1 m", "6 m"]}, workers=2).runs
    assert [run.status for run in runs] == [
        "locally_optimal",
        "failed",
        "failed",
        "locally_optimal",
    ]
    assert ("died" in runs[1].message, "must be positive" in runs[2].message) == (True, True)


def test_a_sweep_compiles_once_even_if_it_fixes_a_variable(monkeypatch):
    built, real = [], program.Nlp
    monkeypatch.setattr(program, "Nlp", lambda block: built.append(block) or real(block))
    hx.sweep(hx.case("air-heater"), {"L": "4 m..8 m:5", "B": "6 m, 7 m"}, solver="ipopt")
    assert len(built) == 1


def test_a_front_resumes(tmp_path):
    first = hx.pareto(own_problem(), points=6, folder=tmp_path)
    before = finished(tmp_path)
    assert hx.pareto(own_problem(), points=6, folder=tmp_path).points == first.points
    assert finished(tmp_path) == before
    (tmp_path / "study.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(hx.InputError, match="format 2"):
        hx.pareto(own_problem(), folder=tmp_path)


RE_SOLVES = """
import gc, sys, tracemalloc
import hxopt as hx

heater = hx.case("air-heater")
hx.solve(heater, "ipopt")
tracemalloc.start()
for i in range(450):
    heater = heater.modify(set={"gas.m_dot": f"{25 + i / 100} kg/s"})
    hx.solve(heater, "ipopt")
    if i in (149, 299, 449):
        gc.collect()
        sys._clear_type_cache()  # It keeps up to 4096 attribute names, which is no leak.
        print(tracemalloc.get_traced_memory()[0])
"""


def test_re_solves_keep_nothing():
    # In a process of its own, since the count takes in every thread and table of the process.
    printed = subprocess.check_output([sys.executable, "-c", RE_SOLVES], timeout=300)
    sizes = [int(size) for size in printed.split()]
    # A leak grows in both spans. Python's table of interned names may be made anew in one of them.
    assert min(sizes[1] - sizes[0], sizes[2] - sizes[1]) < 15_000


def test_monte_carlo_against_the_normal_law():
    m = model(T=hx.param("20 degC"), k=hx.param(1))
    problem = hx.Problem(minimize=m.k, subject_to={"cool": m.T <= "25 degC", "small": m.k <= 2})
    found = hx.monte_carlo(
        problem, {"T": "normal(20 degC, 4 degC)", "k": "uniform(0, 8)"}, samples=50_000
    )
    cool = stats.norm.cdf(1.25)
    for chance, truth in (
        (found.chances["cool"], cool),
        (found.chances["small"], 0.25),
        (found.all_hold, cool / 4),
    ):
        assert chance["lower"] < truth < chance["upper"] < chance["lower"] + 0.01
    assert found.objectives["k"]["p95"] == pytest.approx(7.6, rel=0.01)
    with pytest.raises(hx.InputError, match="must be normal"):
        hx.monte_carlo(problem, {"T": "gauss(1, 2)"})


def test_a_sweep_over_a_table_from_a_spreadsheet(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("Trials\n\nL;gas.T_in\nm;°C\n4,5;330\n6;340,5\n", encoding="cp1252")
    runs = cli_json("sweep", "air-heater", "--table", path, "--solver", "rate")["runs"]
    found = [
        [run["values"][key]["value"] for key in ("heater.L", "heater.gas.T_in")] for run in runs
    ]
    assert found == [[4.5, 603.15], [6, 613.65]]
    assert "decimal comma" in refusal("sweep", "air-heater", "--grid", "L=4,5 m")
    assert "Did you mean 'N_across'" in refusal("sweep", "air-heater", "--grid", "N_accross=50, 60")
    assert "must be positive" in cli("sweep", "air-heater", "--grid", "L=-1 m, 5 m").stdout


def test_a_tables_headings_may_be_in_another_case_if_that_means_one_thing(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("GAS.M_DOT [kg/s],Gas.T In [K]\n25,600\n")
    (run,) = cli_json("sweep", "air-heater", "--table", path, "--solver", "rate")["runs"]
    assert [run["values"][f"heater.gas.{key}"]["value"] for key in ("m_dot", "T_in")] == [25, 600]
    for text, message in (
        ("L [m],l [m]\n2,3\n", "two columns"),
        ("L [m],Remarks\n2,3\n", "A column is a quantity to set"),
    ):
        path.write_text(text)
        assert message in refusal("sweep", "air-heater", "--table", path)


@pytest.mark.parametrize("labels", [["min", "design", "max"], ["A", "B", "C"], ["cs", "ss"]])
@pytest.mark.parametrize("second", ["", ",k"])
def test_a_label_in_a_table_is_never_a_unit_or_a_total(tmp_path, labels, second):
    table = {label: {"size": i + 1} for i, label in enumerate(labels)}
    m = model(load=hx.choice(table, default=labels[0]), k=hx.param(1))
    (tmp_path / "runs.csv").write_text(
        "\n".join([f"load{second}", *(f"{label},1" if second else label for label in labels)])
    )
    problem = hx.Problem(minimize=m.k * m.load.size)
    assert read_table(str(tmp_path / "runs.csv"), problem)["load"] == labels


def test_a_tables_heading_may_say_c_for_celsius(tmp_path):
    (tmp_path / "runs.csv").write_text("gas.T_in [C]\n300\n")
    (run,) = cli_json("sweep", "air-heater", "--table", tmp_path / "runs.csv")["runs"]
    assert run["values"]["heater.gas.T_in"]["value"] == 573.15


@pytest.mark.parametrize("change", [{"labels": "ba"}, {"most": 1}])
def test_other_labels_or_ranges_are_another_problem(tmp_path, change):
    def run(labels="ab", most=5):
        m = model(c=hx.choice({k: {"price": i} for i, k in enumerate(labels)}), k=hx.param(1))
        m.range = hx.valid(m.k, 0, most)
        return hx.sweep(hx.Problem(minimize=m.c.price + m.k), {"k": [2]}, folder=tmp_path)

    assert run().runs[0].choices == run().runs[0].choices == {"c": "a"}
    with pytest.raises(hx.InputError, match="a different problem"):
        run(**change)


@posix
def test_ctrl_c_keeps_the_best_designs_of_the_workers():
    args = ["compare", "cgam", "--solvers", "ipopt,de,ga", "--workers", "2"]
    runs = interrupted(*args, setup="import solvers.display.progress as p; p._QUIET_SECONDS = 0")[
        1
    ]["runs"]
    assert runs[0]["status"] == "locally_optimal"
    assert runs[1]["evaluations"] > 0
    assert "interrupted" in runs[1]["warnings"][0]


def test_each_run_of_a_sweep_has_its_own_problem(heater):
    runs = hx.sweep(heater, {"L": ["4 m", "6 m", "8 m"]}).runs
    assert [hx.rate(run.problem)["L"] for run in runs] == [4, 6, 8]
