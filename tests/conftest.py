import os

import pytest
from hypothesis import settings

import hxopt as hx

os.environ.setdefault("MPLBACKEND", "agg")
# For the workers, and the many programs that tests start: no idle threads, and no compiling twice.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def heater():
    return hx.case("air-heater")


@pytest.fixture(scope="session")
def cooler():
    return hx.case("methanol-cooler")
