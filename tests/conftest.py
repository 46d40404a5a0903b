import os

import pytest
from hypothesis import settings

import hxopt as hx

os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def heater():
    return hx.case("air-heater")


@pytest.fixture(scope="session")
def cooler():
    return hx.case("methanol-cooler")
