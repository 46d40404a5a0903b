"""Yousefi's benchmark, and the boiler with a finned economiser."""

import runpy

import pytest
from pytest import approx

import hxopt as hx
from cases.plate_fin import PUBLISHED
from support import ROOT, built_in


@pytest.mark.parametrize("figure", PUBLISHED, ids=lambda x: f"{x.design[:4]}-{x.quantity}")
def test_the_published_designs(figure):
    value, _, unit = figure.published.partition(" ")
    result = hx.rate(built_in("plate-fin").modify(set=figure.set))
    assert result.value(figure.quantity, unit) == approx(float(value), rel=0.01)


def test_the_optimum_holds_the_duty_and_warns_of_its_fins():
    r = hx.solve(built_in("plate-fin"))
    assert r.status == "locally_optimal" and r["N"] == 48
    assert r["Ns"] == approx(0.13717, rel=1e-4) and r["Q"] == approx(1069.8e3, rel=1e-6)
    assert any("outside the range of ManglikBergles" in warning for warning in r.warnings)


def test_the_boilers_finned_economiser_passes_what_its_streams_say():
    r = hx.rate(runpy.run_path(str(ROOT / "examples/finned_economiser.py"))["problem"])
    gas_in, gas_out, water_in, water_out = (
        r[f"economiser.{side}_{end}.T"] for side in ("hot", "cold") for end in ("inlet", "outlet")
    )
    Q = r["economiser.Q"]
    assert Q == approx(12.5 * 4270 * (water_out - water_in), rel=0.02)
    mean = hx.lmtd(gas_in - water_out, gas_out - water_in)
    assert Q == approx(r["economiser.model.U"] * r["economiser.model.area"] * mean, rel=0.02)
    assert r["economiser.hot_inlet.P"] - r["economiser.hot_outlet.P"] == approx(
        r["economiser.model.dP_gas"]
    )
    assert r.constraints["above_dew_point"].satisfied
