"""A saved result holds the tables of its fluids."""

import json

import pytest

import hxopt as hx
from hxmodels.fluids.fitted import cache
from support import cli_json

CASE = """
[models.gas]
type = "Stream"
fluid = "propane"
m_dot = "1 kg/s"
P_in = "8 bar"
T_in = "90 degC"
T_out = "50 degC"

[models.water]
type = "Stream"
fluid = "water"
m_dot = "2 kg/s"
P_in = "2 bar"
T_in = "20 degC"

[models.cooler]
type = "CounterflowExchanger"
hot = "gas"
cold = "water"
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("saved")
    (case := tmp_path / "case.toml").write_text(CASE)
    printed = cli_json("rate", case, "--out", path := tmp_path / "result.json")
    assert "fitted_tables" not in printed
    return path


def test_it_repeats_without_a_fit_or_a_cache(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_fits", {})
    monkeypatch.setattr(cache, "_found", None)
    hx.save(then := hx.load(saved), again := tmp_path / "again.json")
    now = hx.rate(hx.case(again))
    assert now.values == then.values and now.settings["fits"] == then.settings["fits"]
    assert now.fit_errors["n-Propane"]["temperature"]["value"] < 0.05


@pytest.mark.parametrize("tables", [{"n-Propane": "rubbish"}, {"n-Propane": 3}, ["n-Propane"]])
def test_damaged_tables_are_named(saved, tables, tmp_path):
    path = tmp_path / "damaged.json"
    path.write_text(json.dumps({**json.loads(saved.read_text()), "fitted_tables": tables}))
    with pytest.raises(hx.InputError, match="damaged"):
        hx.case(path)
