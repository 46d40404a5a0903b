import copy
import gc
import os
import subprocess
import sys
import tempfile
from types import SimpleNamespace

import pytest
from forks import ForkedModule
from hypothesis import settings

import hxopt as hx
from formulations.problems.problem import system_of
from hxmodels.language import holder
from solvers.studies import sweep

os.environ.setdefault("MPLBACKEND", "agg")
# For the workers, and the many programs that tests start: no idle threads, and no compiling twice.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(200_000)  # Each full collection walks all that earlier tests have imported.
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    """Fitted fluids are cached for this run alone. Its workers inherit the folder."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="hxopt-cache-", ignore_cleanup_errors=True)
        os.environ["HXOPT_CACHE"] = folder.name
        config.add_cleanup(folder.cleanup)


def pytest_collection_finish():
    gc.freeze()  # The modules and the tests stay to the end.


@pytest.fixture(autouse=True)
def earlier_models_left_alone():
    """Each new problem looks into the lists of all living models, and tests leave thousands."""
    holder._with_containers.clear()


@pytest.fixture(scope="session")
def heater():
    return hx.case("air-heater")


@pytest.fixture(scope="session")
def cooler():
    return hx.case("methanol-cooler")


_CONFLICTS = {}


@pytest.fixture(scope="module")
def conflicts_found_once():
    """The stored sweep has an infeasible row, which takes seconds each time that it is solved."""
    real = sweep.solve_once

    def solve_once(problem, solver, run):
        key = system_of(problem).fingerprint(), solver, run.seed
        if key in _CONFLICTS:
            return copy.deepcopy(_CONFLICTS[key])
        result = real(problem, solver, run)
        if result.conflict:
            _CONFLICTS[key] = copy.deepcopy(result)
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweep, "solve_once", solve_once)
        yield


_PLANTS = {}


@pytest.fixture(scope="module")
def plants_compiled_once():
    """Every log gets a new model of its rig. Those with the same formulas share their kernels."""
    from hxopt._monitor import coefficients

    def shared(problem):
        system = system_of(problem)
        return _PLANTS.setdefault((system.fingerprint(), repr(system.aliases)), system)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(coefficients, "system_of", shared)
        yield


@pytest.fixture
def maingo_in_a_fork(monkeypatch):
    """A new Python takes a second to start, which is far longer than a small proof."""
    if sys.platform == "linux":
        stand_in = SimpleNamespace(**{**vars(subprocess), "Popen": ForkedModule})
        monkeypatch.setattr("solvers.methods.proofs.maingo_run.subprocess", stand_in)
