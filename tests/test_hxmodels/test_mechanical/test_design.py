"""A whole unit: the walls that are sized pass their own limits, for any geometry."""

from functools import cache

import pytest

import hxopt as hx
from hxmodels.mechanical.design import MechanicalDesign

GAS = {"shell_is_gas": 1, "rho_shell_least": "3 kg/m**3", "mu_shell_least": "0.02 mPa*s"}


@cache
def unit(kettle=False, **options):
    return hx.Problem(MechanicalDesign.example(kettle=kettle, **options))


def rate(problem=None, **changes):
    return hx.rate((problem or unit()).modify(set=changes))


def broken(result):
    return {name for name, limit in result.constraints.items() if not limit.satisfied}


@pytest.mark.parametrize("head", [{}, {"fixed": 0}, {"fixed": 0, "u_tube": 1}])
@pytest.mark.parametrize("kettle", [False, True])
def test_an_ordinary_unit_passes_in_silence(head, kettle):
    result = rate(unit(kettle), **head, D_shell="1 m" if kettle else "0.6 m")
    assert (broken(result), result.warnings) == (set(), [])
    assert all("." not in name for name in result.constraints)
    assert ("fluidelastic" in result.constraints) != kettle
    assert ("most_spacing" in result.constraints) != kettle
