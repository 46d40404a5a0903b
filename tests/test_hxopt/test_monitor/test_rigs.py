"""Rigs as plants have them. Every log here is SIMULATED from a closed form."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxmodels.language.units import coherent, parse_unit
from hxmodels.language.units.systems import for_people
from logs import RIG, TRUE, both, simulate

pytestmark = pytest.mark.usefixtures("plants_compiled_once")
U = np.array([900.0, 600.0, 300.0])
CP = "4180 J/(kg*K)"
AREA = {"area": "10 m**2"}
WATER = {"cp": CP, "flow": "m", "inlet": "in", "outlet": "out"}
HOT = {"cp": CP, "inlet": "hot in", "outlet": "hot out"}
METHODS = ("lmtd", "ntu", "exact")
LATENT = PropsSI("H", "T", 408.15, "Q", 1, "Water") - PropsSI("H", "T", 408.15, "Q", 0, "Water")


def against(T, inlet=20.0, U=U):
    """2.5 kg/s of water, beside a stream that stays at T."""
    outlet = T - (T - inlet) * np.exp(-U * 10 / (2.5 * 4180))
    return pd.DataFrame({"T [C]": T, "m [kg/s]": 2.5, "in [C]": inlet, "out [C]": outlet})


def counterflow(rows=2):
    """2 kg/s from 80 to 60 °C, and 2.5 kg/s from 20 to 36 °C."""
    cells = {"hot in [C]": 80, "hot out [C]": 60, "m [kg/s]": 2.5, "in [C]": 20, "out [C]": 36}
    return pd.DataFrame(cells, index=range(rows), dtype=float)


COUNTERFLOW = 167200 / (10 * 4 / np.log(44 / 40))


def assert_U(result, expected, path="tubes", rel=1e-8):
    for method in METHODS:
        assert result.rows[f"{path}.{method}"].to_numpy() == pytest.approx(expected, rel=rel)
    assert set(result.rows["flags"]) == {""}


def noisy(log, seed=0):
    random = np.random.default_rng(seed)
    for name, values in log.items():
        size = 0.1 if "[C]" in name else values * (0.01 if "kg/s" in name else 0.005)
        log[name] = values + size * random.normal(size=len(log))
    return log


def assert_honest_sigma(rows, *keys):
    for key in (*(f"tubes.{method}" for method in METHODS), *keys):
        assert rows[key].std() == pytest.approx(rows[f"{key}_sigma"].mean(), rel=0.05)


def test_steam_in_the_shell_with_no_meter():
    log = against(135)
    rig = {"shell": {"fluid": "Steam", "inlet": "T"}, "tubes": WATER | AREA | {"passes": 2}}
    assert_U(result := hx.monitor(log, rig), U)
    steam = 2.5 * 4180 * (log["out [C]"] - 20) / LATENT
    assert result.rows["shell.flow"].to_numpy() == pytest.approx(steam.to_numpy(), rel=1e-6)
    assert "no longer be cross-checked" in " ".join(result.warnings)
    assert "closure" not in result.rows


def test_a_refrigerant_that_boils_in_the_tubes_at_a_gauge_pressure():
    psig = (PropsSI("P", "T", 275.15, "Q", 0, "R134a") - 101325) / 6894.757293
    tubes = {"fluid": "r134A", "pressure": f"{psig} psig", "passes": 4}
    assert_U(hx.monitor(against(2, 12), {"shell": WATER, "tubes": tubes | AREA}), U, rel=1e-5)


def test_a_column_of_pressures_brings_its_own_uncertainty():
    log = against(135, U=np.full(3000, 600.0)).drop(columns="T [C]")
    log["P [kPa]"] = PropsSI("P", "T", 408.15, "Q", 0, "Water") / 1000
    rig = {"shell": {"fluid": "steam", "pressure": "P"}, "tubes": WATER | AREA}
    assert_U(hx.monitor(log.head(2), rig), 600, rel=1e-5)
    assert_honest_sigma(hx.monitor(noisy(log), rig).rows, "shell.flow")


def test_uncertainty_and_fouling_against_a_constant_temperature():
    hours = np.arange(3000) / 100
    log = noisy(against(135, U=1 / (1 / 900 + 1e-5 * hours))).assign(**{"time [h]": hours})
    rig = {"time": "time", "shell": {"temperature": "275 F"}, "tubes": WATER | AREA}
    result = hx.monitor(log, rig)
    (law,) = result.runs.query("law == 'linear'").itertuples()
    assert law.rate * 3600 == pytest.approx(1e-5, rel=0.02)
    # U = m cp/A ln((T - in)/(T - out)), differentiated by hand.
    a, b, m = 135 - log["in [C]"], 135 - log["out [C]"], log["m [kg/s]"]
    parts = [0.01 * np.log(a / b), 0.1 / a, 0.1 / b, 0.1 * (1 / a - 1 / b)]
    sigma = m * 418 * np.sqrt(sum(part**2 for part in parts))
    for method in METHODS:
        assert result.rows[f"tubes.{method}_sigma"].to_numpy() == pytest.approx(sigma.to_numpy())


@pytest.mark.parametrize("side", ["shell", "tubes"])
def test_a_steam_meter_checks_the_balance_and_leaves_U_alone(side):
    log = against(135)
    log["steam [kg/s]"] = 2.5 * 4180 * (log["out [C]"] - 20) / LATENT * [1, 1.25, 1]
    steam = {"fluid": "water", "phase": "Condensing", "temperature": "T", "flow": "steam"}
    rig = {"shell": WATER, "tubes": WATER} | {side: steam}
    rows = hx.monitor(log, rig | {"tubes": rig["tubes"] | AREA}).rows
    assert rows["tubes.exact"].to_numpy() == pytest.approx(U)
    out = 0.2 if side == "shell" else -0.25
    assert rows["closure"].to_numpy() == pytest.approx([0, out, 0], abs=1e-6)
    assert list(rows["flags"]) == ["", "the heat balance does not close", ""]


def test_a_reboiler_changes_phase_on_both_sides():
    log = pd.DataFrame({"steam [kg/s]": U * 10 * 35 / 2e6, "T [C]": 135})
    tubes = {"temperature": "T", "flow": "steam", "latent_heat": "2000 kJ/kg"}
    assert_U(hx.monitor(log, {"shell": {"temperature": "100 C"}, "tubes": tubes | AREA}), U)


def test_a_steam_jacket_beside_cooling_tubes():
    # The shell stream tends to the mean of the two saturation temperatures, weighted by UA.
    UA, C = np.array([3000.0, 1000.0]), 2.5 * 4180
    level, units = UA @ [100, 135] / UA.sum(), UA.sum() / C
    mean = level + (20 - level) * (1 - np.exp(-units)) / units
    log = against(135).head(1).assign(**{"out [C]": level + (20 - level) * np.exp(-units)})
    jacket = {"temperature": "T", "area": "2 m**2"}
    flow = f"{UA[0] * (100 - mean) / 2e6} kg/s"
    tubes = {"temperature": "100 C", "flow": flow, "latent_heat": "2 MJ/kg"}
    rows = hx.monitor(log, {"shell": WATER, "tubes": tubes | AREA, "jacket": jacket}).rows
    assert both(rows, "exact")[0] == pytest.approx([300, 500])


def test_the_wrong_phase_and_superheat_are_flagged():
    shell = {"phase": "boiling", "temperature": "T", "fluid": "water", "pressure": "1 atm"}
    rows = hx.monitor(against(135), {"shell": shell, "tubes": WATER | AREA}).rows
    assert set(rows["flags"]) == {
        "not saturated at its pressure: shell; too hot to be boiling: shell"
    }


def test_one_meter():
    rig = {"shell": HOT, "tubes": WATER | AREA | {"arrangement": "Counterflow"}}
    assert_U(result := hx.monitor(counterflow(), rig), COUNTERFLOW)
    assert result.to_dict()["rows"][0]["shell"]["flow"] == pytest.approx(2)
    assert "no time column" in " ".join(result.warnings)
    log = noisy(counterflow(3000))
    log.loc[:1, "hot out [C]"] = log["hot in [C]"][:2] + np.array([0, 5])
    rows = hx.monitor(log, rig).rows
    assert_honest_sigma(rows[2:], "shell.flow")
    assert "no temperature change: shell" in rows["flags"][0]
    assert rows["flags"][1] == "temperature cross: tubes"
    assert rows[["shell.flow", "tubes.lmtd", "tubes.ntu", "tubes.exact"]][:2].isna().all(axis=None)


def test_the_balance_gives_a_flow_of_three_streams():
    jacket = {key: value for key, value in RIG["jacket"].items() if key != "flow"}
    rows = hx.monitor(simulate(), RIG | {"jacket": jacket}).rows
    assert rows["jacket.flow"].to_numpy() == pytest.approx(0.4)
    assert both(rows, "exact") == pytest.approx(TRUE)


GALLON, NORMAL = 231 * 0.0254**3, 101325 / (8.314462618 * 273.15)


@pytest.mark.parametrize(
    "keys",
    [
        {"flow": "2 kg/s", "cp": "4.18 kJ/kg K", "inlet": "176 F"},
        {"flow": f"{0.24 / GALLON} gpm", "density": "1 g/cm3", "share": "50 %"},
        {"flow": f"{7200 / 0.016 / NORMAL} Nm3/h", "molar_mass": "16 kg/kmol"},
    ],
)
def test_constants(keys):
    result = hx.monitor(counterflow(), {"shell": HOT | keys, "tubes": WATER | AREA})
    assert_U(result, COUNTERFLOW)
    assert result.rows["closure"][0] == pytest.approx(0, abs=1e-8)
    assert f"shell flow {keys['flow']}" in " ".join(result.warnings)


def test_a_tag_that_looks_like_an_amount_is_a_column():
    log = counterflow().rename(columns={"hot in [C]": "101F [C]"})
    rig = {"shell": HOT | {"inlet": "101F"}, "tubes": WATER | AREA}
    assert_U(hx.monitor(log, rig), COUNTERFLOW)


def test_a_precision_in_fahrenheit_is_a_difference():
    rig = {"shell": HOT, "tubes": WATER | AREA}
    F, K = (
        hx.monitor(counterflow(), rig | {"precision": {"temperature": amount}}).rows
        for amount in ("0.9 F", "0.5 K")
    )
    assert F["tubes.exact_sigma"][0] == pytest.approx(K["tubes.exact_sigma"][0])


@pytest.mark.parametrize(
    ("shell", "message"),
    [
        ({"cp": CP, "inlet": "hot in"}, "no flow and no outlet. Add flow"),
        ({"fluid": "water", "inlet": "hot in"}, 'add phase = "condensing"'),
        ({"fluid": "steam", "inlet": "hot in", "outlet": "hot out"}, "remove outlet"),
        ({"temperature": "hot in", "flow": "1 kg/s"}, "latent_heat or fluid"),
        ({"phase": "boiling", "pressure": "2 bar"}, "Add fluid"),
        ({"fluid": "R407C", "pressure": "20 bar"}, "boils over"),
        (HOT | {"phase": "condensing"}, "Remove cp and outlet"),
        (HOT | {"flow": "100 Nm3/h"}, "give molar_mass or fluid"),
        (HOT | {"flow": "5 Mlb/h"}, "a thousand or a million"),
        (HOT | {"flow": "8"}, "needs a unit like kg/s"),
        (HOT | {"flow": "0 kg/s"}, "must be above 0"),
        (HOT | {"share": 0.5}, "the key flow is missing"),
        (HOT | {"flow": "m", "share": 50}, "write '50 %'"),
        (HOT | {"flow": "m", "flow_precision": 10}, "write '10 %'"),
        (HOT | {"flow": "m", "flow_precision": "0.5"}, "write '0.5 %'"),
    ],
)
def test_what_is_unclear_is_refused(shell, message):
    with pytest.raises(hx.InputError, match=message):
        hx.monitor(counterflow(), {"shell": shell, "tubes": WATER | AREA})


def test_two_unknown_flows_are_refused():
    with pytest.raises(hx.InputError, match=r"only one of shell\.flow and tubes\.flow"):
        hx.monitor(counterflow(), {"shell": HOT, "tubes": HOT | AREA})


def test_us_units_are_for_people_only(tmp_path):
    hx.save(hx.monitor(simulate(), RIG), tmp_path / "log.json")
    result = hx.load(tmp_path / "log.json")
    plain, text = result.to_dict(), str(result)
    btu = 1055.05585262 / 3600 / 0.3048**2 * 1.8
    with hx.use_units("us"):
        table, figure = result.table(), result.plot()
        U, flow = (for_people(parse_unit(unit)).label for unit in ("W/(m**2*K)", "kg/s"))
        T = for_people(coherent(parse_unit("K").dimension, "absolute"))
        assert table[f"tubes.exact [{U}]"].to_numpy() == pytest.approx(TRUE[:, 0] / btu)
        assert table[f"reconciled.tubes [{flow}]"][0] == pytest.approx(3600 / 0.45359237)
        assert T.to_si(table[f"reconciled.T water [{T.label}]"][0]) == pytest.approx(303.15)
        assert f"{55 / btu:.4g}" in str(result)
        assert "Btu" in figure.axes[0].get_ylabel()
        assert figure.axes[0].lines[2].get_ydata()[0] == pytest.approx(55 / btu)
        assert result.to_dict() == plain
    assert result.table() is result.rows
    assert str(result) == text
