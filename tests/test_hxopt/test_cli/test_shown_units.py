"""`--units` and `use_units`, against factors from the definitions of the foot and the pound."""

import json
import re
from functools import cache

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cases
import hxopt as hx
from formulations.problems.problem import system_of
from hxmodels.language.units import TEMPERATURE, coherent, parse_unit, read_amount
from hxmodels.language.units.systems import for_people
from hxmodels.tables import tables_of
from hxopt._validation import validate
from solvers.findings import shown_unit
from support import built_in
from tests.support import cli, cli_json, model

FOOT, POUND, BTU = 0.3048, 0.45359237, 1055.056
PSI, HP = POUND * 9.80665 / 0.0254**2, 550 * FOOT * POUND * 9.80665
METRIC = re.compile(r"\d (?:mm|m|K|degC|°C|k?Pa|MPa|kW|W|kg)\b|\[(?:mm|m|K|kW|k?Pa)[\]*]|/GJ")


def fahrenheit(kelvins):
    return 1.8 * kelvins - 459.67


@cache
def heater():
    return hx.solve(hx.case("air-heater"), "ipopt")


def loaded(result):
    return type(result).from_dict(json.loads(json.dumps(result.to_dict())))


def rows_of(result, title):
    table = next(t for t in tables_of(result) if title in (t.title, *t.header[:1]))
    return {row[0]: row[1:] for row in table.rows}


def number(text):
    return float(text.split()[0])


def pipe():
    """Typed in US units. The outlet is 20 °F above the inlet for each foot of length."""
    m = model(
        L=hx.var("1 ft", "10 ft", "Length", "2 ft"),
        T_in=hx.param("100 degF", "Inlet temperature"),
        P=hx.param("150 psig", "Pressure"),
        gain=hx.param("20 delta_degF/ft"),
    )
    m.T_out = hx.derived(m.T_in + m.gain * m.L, "degF", "Outlet temperature")
    m.cost = hx.derived(m.L * "3 USD/ft", "USD")
    return hx.Problem(m, minimize=[m.cost], subject_to={"hot": m.T_out >= "200 degF"})


@pytest.mark.parametrize(
    ("declared", "name", "si", "us"),
    [
        ("m", "d_o", "mm", "in"),
        ("mm", "tube_length", "m", "ft"),
        ("m", "cooler.D_shell", "mm", "in"),
        ("in", "x", "mm", "in"),
        ("W", "fan_power", "kW", "hp"),
        ("hp", "x", "kW", "hp"),
        ("MMBtu/h", "Q", "kW", "Btu/h"),
        ("barg", "P_in", "kPa(g)", "psig"),
        ("MPa", "MAWP", "MPa(g)", "psig"),
        ("inH2O", "dP", "kPa", "psi"),
        ("K", "approach", "K", "delta_degF"),
        ("K", "x", "K", "degR"),
        ("lb/(ft*h)", "mu", "mPa*s", "cP"),
        ("kUSD/yr", "cost", "kUSD/yr", "kUSD/yr"),
        ("kUSD/(ft**2*yr)", "rent", "kUSD/(m**2*yr)", "kUSD/(ft**2*yr)"),
        ("USD/kWh", "electricity", "USD/kWh", "USD/kWh"),
        ("USD/therm", "fuel", "USD/GJ", "USD/MMBtu"),
        ("mm/yr", "corrosion", "mm/yr", "in/yr"),
        ("Pa/m", "gradient", "Pa/m", "psi/ft"),
    ],
)
def test_a_quantity_gets_the_unit_of_a_data_sheet(declared, name, si, us):
    unit = parse_unit(declared)
    assert for_people(unit, name) is unit
    for system, label in (("si", si), ("us", us)):
        with hx.use_units(system):
            assert for_people(unit, name).label == label


def reads_back(unit, name, meaning, value):
    shown = for_people(unit, name, meaning)
    text = f"{shown.from_si(value)!r} {shown.label}"
    assert read_amount(text, unit, name, meaning) == pytest.approx(value, rel=1e-9), text
    step = f"{shown.interval.from_si(value)!r} {shown.interval.label}"
    assert read_amount(step, unit.interval, "dP") == pytest.approx(value, rel=1e-9), step


POWERS = st.sampled_from([0, 0, 0, 1, -1, 2, -2, 3, -3])
TYPED = "degC degF K degR barg psig psia gpm Nm3/h kcal/h t/day in/yr k$/ft2 USD/kW USD/(kW*yr) %"


@settings(max_examples=150, deadline=None)
@given(
    st.one_of(
        st.builds(coherent, st.tuples(*[POWERS] * 5, st.just(0), st.sampled_from([0, 0, 1, -1]))),
        st.builds(coherent, st.just(TEMPERATURE), st.sampled_from(["absolute", "difference"])),
        st.sampled_from(TYPED.split()).map(parse_unit),
    ),
    st.sampled_from([None, "si", "us"]),
    st.sampled_from(["x", "d_o", "fan_power", "P_in", "MAWP", "dT", "air_flow", "sigma"]),
    st.floats(1, 1e7),
)
def test_every_printed_unit_reads_back(unit, system, name, value):
    if not system and unit.datum:
        name = "P_in"  # A name that says "difference" overrules a gauge.
    with hx.use_units(system):
        reads_back(unit, name, "", value)


def test_every_quantity_of_every_case_reads_back():
    nodes = {
        (node.unit, node.name.rpartition(".")[2], node.meaning)
        for case in cases.CASES
        for node in system_of(built_in(case)).nodes.values()
    }
    for system in (None, "si", "us"):
        with hx.use_units(system):
            for unit, name, meaning in nodes:
                reads_back(unit, name, meaning, 321.0)


def test_a_difference_does_not_read_back_as_a_temperature():
    with hx.use_units("us"):
        text = for_people(parse_unit("degC")).interval.show(10.0)
    assert number(text) == 18
    with pytest.raises(hx.InputError, match="differences"):
        read_amount(text, parse_unit("degC"), "T_in")


@pytest.mark.parametrize("reopen", [lambda result: result, loaded])
def test_a_spreadsheet_has_us_values(reopen):
    best = heater()
    with hx.use_units("us"):
        rows = reopen(best).table().set_index("name")
    for name, unit, value in [
        ("d_o", "in", best["d_o"] / 0.0254),
        ("L", "ft", best["L"] / FOOT),
        ("T_air_out", "degF", fahrenheit(best["T_air_out"])),
        ("Q", "Btu/h", best["Q"] * 3600 / BTU),
        ("dP_air", "psi", best["dP_air"] / PSI),
        ("gas.m_dot", "lb/h", 29.5 * 3600 / POUND),
        ("U", "Btu/(h*ft**2*degF)", best["U"] * 3600 * FOOT**2 / 1.8 / BTU),
        ("c_dT", "USD/MMBtu", 3.36 * BTU / 1e3),
        ("cost_rate", "USD/h", best["cost_rate"]),
    ]:
        row = rows.loc[best._name(name)]
        assert (row["unit"], row["value"]) == (unit, pytest.approx(value))


def test_a_rating_has_differences_and_shaft_power_in_us_units(tmp_path):
    out, page = tmp_path / "a.csv", tmp_path / "a.html"
    text = cli("rate", "methanol-cooler", "--units", "us", "--out", out, "--report", page).stdout
    data = cli_json("rate", "methanol-cooler")
    rows, result = pd.read_csv(out).set_index("name"), hx.Result.from_dict(data)
    assert rows.value[result._name("LMTD")] == pytest.approx(1.8 * result["LMTD"])
    assert rows.value[result._name("power")] == pytest.approx(result["power"] / HP)
    assert not METRIC.search(text)
    assert "across the flow [in]" in page.read_text(encoding="utf-8")
    with hx.use_units("us"):
        assert shown_unit(result, "LMTD").label == "delta_degF"


def test_what_programs_read_is_the_same():
    def run(*options):
        data = cli_json("rate", "air-heater", "--set", "d_o=60 mm", *options, status=1)
        return {**data, "seconds": 0}, cli_json("show", "natural-draught", *options)

    assert run("--units", "us") == run()
    text = cli("rate", "air-heater", "--set", "d_o=60 mm", "--units", "us", status=1).stdout
    assert "infinite at heater.d_o = 2.3622 in, heater.S_D = 1.9685 in" in " ".join(text.split())


def test_a_stored_message_keeps_its_si_constants():
    m = model(L=hx.param("1 m"))
    m.root = hx.derived((m.L - "2 m") ** 0.5)
    plain = hx.rate(hx.Problem(m, minimize=[m.root]))
    with hx.use_units("us"):
        assert hx.rate(plain.problem).message == plain.message
    assert "2[m]" in plain.message


def test_a_case_typed_in_us_units_is_shown_in_si():
    best = hx.solve(pipe(), "ipopt")
    with hx.use_units("si"):
        assert rows_of(best, "Quantity")["T_out"][1] == "93.333 degC"
        assert rows_of(best, "Limit")["hot"][2] == "-0.27 USD per K"
        listing = str(best.problem)
    assert "1034.2 kPa(g)" in listing
    assert "T_out >= 93.3333[degC]" in listing
    with hx.use_units("us"):
        assert rows_of(loaded(best), "Limit")["hot"][2] == "-0.15 USD per degF"
        assert "150 psig" in str(best.problem)
        assert r"200\,\text{degF}" in best.problem.to_latex()


def test_margins_and_reliefs_are_not_shifted():
    rated = hx.rate(pipe())
    short = hx.solve(pipe().modify(vary={"L": ("1 ft", "4 ft")}), "ipopt")
    with hx.use_units("us"):
        for reopen in (lambda result: result, loaded):
            assert rows_of(reopen(rated), "Limit")["hot"][1].startswith("-60 delta_degF")
            reliefs = rows_of(reopen(short), "These cannot all hold")
            assert reliefs == {"hot": ["20 delta_degF"], "L.upper": ["1 ft"]}


def test_warnings_follow_the_setting_after_the_run():
    rated = hx.rate(pipe().modify(set={"L": "20 ft"}))
    for result in (rated, loaded(rated)):
        with hx.use_units("si"):
            assert "L is set to 6.096 m, outside its range of 0.3048 m .. 3.048 m." in str(result)
        assert "L is set to 20 ft" in str(result)


def test_the_sensitivity_to_a_temperature_is_that_of_re_solves():
    best = heater()
    printed = rows_of(best, "Temperature")
    with hx.use_units("us"):
        in_us = rows_of(loaded(best), "Temperature")
    assert list(printed) == list(in_us) == ["air.T_in", "gas.T_in", "T_0"]
    assert not set(printed) & set(rows_of(best, "Parameter"))
    for name in printed:
        warmer, colder = (
            hx.solve(best.problem.modify(set={name: f"{best[name] + step} K"}), "ipopt").objective
            for step in (0.5, -0.5)
        )
        assert printed[name][1].endswith("USD/h per K")
        assert number(printed[name][1]) == pytest.approx(warmer - colder, rel=0.005)
        assert number(in_us[name][1]) == pytest.approx((warmer - colder) / 1.8, rel=0.005)


def test_a_front_has_its_slopes_and_axes_in_us_units():
    m = model(L=hx.var("1 m", "2 m", "Length"), c=hx.param("6 USD*m**2"))
    m.area = hx.derived(m.L**2, "m**2")
    m.cost = hx.derived(m.c / m.area, "USD")
    front = hx.pareto(hx.Problem(m, minimize=[m.cost, m.area]), points=3)
    with hx.use_units("us"):
        row = loaded(front).table().iloc[1]
        panel = front.plot().axes[0]
    assert row["area [ft**2]"] == pytest.approx(front[1]["area"] / FOOT**2)
    slope = row["slope on area [USD per ft**2]"]
    assert slope == pytest.approx(-row["cost [USD]"] / row["area [ft**2]"], rel=1e-4)
    assert panel.get_ylabel().startswith("area [ft**2]")
    assert panel.lines[1].get_ydata()[0] == pytest.approx(row["area [ft**2]"])


def test_a_spread_of_temperatures_is_a_difference():
    problem = pipe().modify(minimize="T_out")
    found = hx.monte_carlo(problem, {"T_in": "normal(100 degF, 9 degF)"}, samples=4000)
    for result in (found, loaded(found)):
        with hx.use_units("us"):
            mean, deviation, *_, unit = rows_of(result, "Objective")["T_out"]
        assert (float(mean), float(deviation)) == pytest.approx((140, 9), abs=0.5)
        assert unit == "degF"


def test_a_study_resumes_under_another_setting(tmp_path):
    def run(system, lengths):
        with hx.use_units(system):
            return hx.sweep(pipe(), {"L": lengths}, solver="rate", folder=tmp_path / "study")

    first = run("us", ["20 ft"])
    second = run("si", ["20 ft", "6 ft"])
    assert second.runs[0].to_dict() == first.runs[0].to_dict()
    assert not second.warnings
    with hx.use_units("us"):
        assert list(hx.load(tmp_path / "study").table()["L [ft]"]) == pytest.approx([20, 6])


def test_published_figures_are_converted_with_ours():
    found = validate(["methanol-cooler"])
    stored = found.table()
    with hx.use_units("us"):
        rows = found.table()
        assert pd.DataFrame(found.to_dict()["figures"]).equals(stored)
    means = rows.quantity == "LMTD"
    assert set(rows.unit[means]) == {"delta_degF"}
    assert list(rows.published[means]) == pytest.approx([1.8 * 30.79])
    assert list(rows.ours[means]) == pytest.approx(list(1.8 * stored.ours[means]))
