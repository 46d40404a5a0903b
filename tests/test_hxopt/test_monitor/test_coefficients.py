import json
import runpy

import ht
import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt._monitor.coefficients import coefficients
from hxopt._monitor.inputs import read_both
from hxopt._monitor.trends.fouling import fit_run
from logs import RIG, TRUE, both, simulate
from support import ROOT

pytestmark = pytest.mark.usefixtures("plants_compiled_once")


def test_the_three_methods_on_known_readings():
    log = simulate()
    # The readings and the coefficients below were computed apart from this code.
    outlets = [
        [60.5211, 46.8553, 41.7626],
        [80.3147, 42.3231, 39.6695],
        [102.4209, 37.5968, 36.4934],
    ]
    assert log.iloc[:, -3:].to_numpy() == pytest.approx(np.array(outlets), abs=1e-4)
    rows = hx.monitor(log.round(4), RIG).rows
    assert both(rows, "lmtd") == pytest.approx(
        np.array([[55.52, 67.90], [30.08, 44.62], [15.01, 24.95]]), rel=1e-3
    )
    assert both(rows, "ntu") == pytest.approx(
        np.array([[43.86, 41.22], [26.57, 32.99], [14.12, 21.30]]), rel=1e-3
    )
    assert both(rows, "exact") == pytest.approx(TRUE, rel=1e-3)
    assert rows["tubes.fouling"].to_numpy() == pytest.approx(1 / TRUE[:, 0] - 1 / 55, abs=2e-3)


@pytest.mark.parametrize("absent", [None, "shell", "tubes"])
@pytest.mark.parametrize(
    ("keys", "subtype"),
    [
        ({"passes": 1}, "counterflow"),
        ({"passes": 1, "arrangement": "parallel"}, "parallel"),
        ({"passes": 2}, "S&T"),
    ],
)
def test_for_two_streams_the_methods_agree(keys, subtype, absent):
    random = np.random.default_rng(0)
    U, gas, hot = (
        random.uniform(5, 120, 40),
        random.uniform(0.8, 8, 40),
        random.choice([140, -20], 40),
    )
    gas[0] = 4180 / 1040  # Equal capacity rates.
    small, large = np.minimum(1040 * gas, 4180), np.maximum(1040 * gas, 4180)
    shares = [
        ht.effectiveness_from_NTU(u * 24.6 / a, round(a / b, 14), subtype)
        for u, a, b in zip(U, small, large, strict=True)
    ]
    Q = np.array(shares) * small * (hot - 30)
    log = pd.DataFrame(
        {
            "gas [kg/s]": gas,
            "tubes [kg/s]": 1,
            "T gas in [C]": hot,
            "T water [C]": 30,
            "T gas out [C]": hot - Q / (1040 * gas),
            "T tubes [C]": 30 + Q / 4180,
        }
    )
    rig = {"shell": dict(RIG["shell"]), "tubes": RIG["tubes"] | keys}
    if absent:
        del rig[absent]["outlet"]
    rows = hx.monitor(log, rig).rows
    for method in ("lmtd", "ntu", "exact"):
        assert rows[f"tubes.{method}"].to_numpy() == pytest.approx(U, rel=1e-8)


def test_the_intervals_of_exact_cover_the_truth():
    log = simulate(np.full(2000, 40), np.full(2000, 55), np.zeros(2000), np.random.default_rng(1))
    rows = hx.monitor(log, RIG).rows
    covered = (np.abs(both(rows, "exact") - [40, 55]) <= 1.96 * both(rows, "exact_sigma")).mean(
        axis=0
    )
    assert covered == pytest.approx(0.95, abs=0.03)
    for method in ("lmtd", "ntu"):
        assert both(rows, method).std(axis=0) == pytest.approx(
            both(rows, f"{method}_sigma").mean(axis=0), rel=0.06
        )
    # Reconciliation closes the balance, and brings U nearer to the truth.
    gas, tubes, jacket, T_in, water, T_out, T_tubes, T_jacket = (
        rows[f"reconciled.{name}"]
        for name in (
            "gas",
            "tubes",
            "jacket",
            "T gas in",
            "T water",
            "T gas out",
            "T tubes",
            "T jacket",
        )
    )
    taken = 4180 * (tubes * (T_tubes - water) + jacket * (T_jacket - water))
    assert (1040 * gas * (T_in - T_out)).to_numpy() == pytest.approx(taken.to_numpy(), rel=1e-9)
    assert rows["tubes.reconciled"].std() < 0.5 * rows["tubes.exact"].std()
    assert (rows["flags"] != "").mean() < 0.005


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        ("linear", {"R_clean": 1 / 55, "rate": 0.001 / 3600}),
        ("asymptotic", {"R_clean": 1 / 55, "R_final": 0.012, "tau": 3 * 3600}),
    ],
)
def test_the_intervals_of_the_fouling_constants_cover_the_truth(law, truth):
    t = np.linspace(0, 12 * 3600, 30)
    deposit = (
        truth["rate"] * t if law == "linear" else truth["R_final"] * (1 - np.exp(-t / truth["tau"]))
    )
    U = np.tile(1 / (truth["R_clean"] + deposit), 1000)
    log = simulate(U, 1.3 * U, np.zeros(len(U)), np.random.default_rng(2))
    rows = coefficients(*read_both(log, RIG))  # The runs are known, so none are sought.
    replicates = zip(
        *(rows[key].to_numpy().reshape(1000, -1) for key in ("tubes.exact", "tubes.exact_sigma")),
        strict=True,
    )
    fits = [
        next(fit for fit in fit_run(t, *replicate) if fit["law"] == law) for replicate in replicates
    ]
    for name, value in truth.items():
        assert np.mean(
            [abs(fit[name] - value) <= fit[f"{name}_95"] for fit in fits]
        ) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    ("column", "cell", "flag"),
    [
        ("T tubes [°C]", 150, "temperature cross: tubes"),
        ("T gas out [°C]", 25, "temperature cross: tubes"),
        ("T gas out [°C]", 33, "impossible F: tubes"),
        ("T tubes [°C]", 30, "no heat passes: tubes"),
        ("tubes [kg/s]", 0, "no flow: tubes"),
        ("T water [°C]", "Bad", "missing: T water"),
        ("T water [°C]", "#N/A", "missing: T water"),
        ("T water [°C]", None, "missing: T water"),
        ("T water [°C]", -9999, "below absolute zero: T water"),
    ],
)
def test_a_bad_row_is_kept_and_flagged_and_spoils_no_other(column, cell, flag):
    log = simulate().astype(object)
    log.loc[1, column] = cell
    rows = hx.monitor(log, RIG).to_dict()["rows"]
    assert flag in rows[1]["flags"]
    assert rows[1]["tubes"]["lmtd"] is None
    assert [(row["tubes"]["exact"], row["flags"]) for row in rows[::2]] == [
        (pytest.approx(55), []),
        (pytest.approx(15), []),
    ]


def test_a_gross_error_and_slow_water_are_flagged():
    log = simulate()
    log.loc[1, "gas [kg/s]"] = 1.3
    rig = RIG | {"tubes": RIG["tubes"] | {"count": 100, "bore": "16 mm", "viscosity": "0.8 mPa*s"}}
    rows = hx.monitor(log, rig).rows
    assert rows["closure"].to_numpy() == pytest.approx([0, 1 - 1.0903 / 1.3, 0], abs=1e-9)
    assert rows["tubes.Re"][0] == pytest.approx(4 / 25 / (np.pi * 0.016 * 0.8e-3))
    assert rows["flags"][1] == "the heat balance does not close; Reynolds number below 4000: tubes"


def test_a_named_fluid_gives_the_heat_capacity_and_the_density():
    log = simulate().rename(columns={"tubes [kg/s]": "tubes [m³/h]"})
    shell = {key: value for key, value in RIG["shell"].items() if key != "cp"} | {"fluid": "H2S"}
    tubes = {key: value for key, value in RIG["tubes"].items() if key != "cp"} | {
        "fluid": "water",
        "share": 0.5,
    }
    rows = hx.monitor(log, RIG | {"shell": shell, "tubes": tubes}).rows
    water = (
        PropsSI("D", "T", 303.15, "P", 101325, "Water")
        / 7200
        * PropsSI("C", "T", 311.6, "P", 101325, "Water")
    )
    assert rows["tubes.duty"][0] == pytest.approx(water * 16.8553, rel=5e-3)
    gas = 1.0903 * PropsSI("C", "T", 373.41, "P", 101325, "H2S") * (140 - 60.5211)
    assert (rows["tubes.duty"] + rows["jacket.duty"])[0] == pytest.approx(
        gas * (1 - rows["closure"][0]), rel=1e-4
    )
    with pytest.raises(hx.InputError, match="by volume, so give density or fluid"):
        hx.monitor(log, RIG)


def test_the_simulated_log_of_two_coolers(tmp_path):
    path, rig = ROOT / "examples/simulated-coolers.csv", ROOT / "examples/two-coolers.toml"
    made = runpy.run_path(str(ROOT / "examples/simulate_cooler_log.py"))["simulate"]()
    assert path.read_text(encoding="utf-8").startswith("SIMULATED")
    assert pd.read_csv(path, skiprows=1).iloc[:, 1:].to_numpy() == pytest.approx(
        made.iloc[:, 1:].to_numpy()
    )
    result = hx.monitor(path, rig)
    assert len(result.rows) * result.coolers == 120
    assert [str(time) for time in result.cleanings] == [
        "2018-01-17 08:00:00",
        "2018-01-19 08:00:00",
    ]
    first = result.runs.query("cooler == 1 and law == 'asymptotic'")
    assert (np.abs(first["R_final"] - 0.008) < 1.5 * first["R_final_95"]).all()
    second = result.rows["cooler_2.tubes.reconciled"][:20].to_numpy()
    assert second == pytest.approx(
        1 / (1 / 55 + 0.004 * (1 - np.exp(-np.linspace(0, 7.6, 20) / 4))), rel=0.04
    )
    for ending in ("json", "xlsx"):
        hx.save(result, tmp_path / f"log.{ending}")
    pd.testing.assert_frame_equal(
        hx.load(tmp_path / "log.json").rows, result.rows, check_dtype=False
    )
    assert json.loads((tmp_path / "log.json").read_text()) == json.loads(
        json.dumps(result.to_dict())
    )


def test_a_fluid_that_condenses_is_flagged():
    shell = {key: value for key, value in RIG["shell"].items() if key != "cp"}
    rows = hx.monitor(simulate(), RIG | {"shell": shell | {"fluid": "Methanol"}}).rows
    boiling = PropsSI("T", "P", 101325, "Q", 0, "Methanol") - 273.15
    condenses = list(simulate()["T gas out [°C]"] < boiling)
    assert list(rows["flags"].str.contains("Methanol changes phase")) == condenses == [1, 0, 0]
    assert np.isnan(rows["tubes.exact"][0])
