"""The spreadsheet is read for its numbers, and the page is printed."""

import re
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

import hxopt as hx
from hxopt.models import Stream
from support import cli, refusal

CASE = """
[service.hot]
name = "kerosene"
m_dot = "43800 lb/hr"
T_in = "390 F"
T_out = "200 F"
P_in = "75 psig"
dP_max = "10 psi"
rho = "45.6 lb/ft3"
cp = "0.605 Btu/lb-F"
mu = "0.40 cP"
k = "0.0765 Btu/hr-ft-F"

[service.cold]
name = "=1+1 <script>document.title = 'run'</script>\\u0007"
m_dot = "149000 lb/hr"
T_in = "100 F"
P_in = "100 psig"
fouling = "0.003 hr-ft2-F/Btu"
rho = "51.9 lb/ft3"
cp = "0.49 Btu/lb-F"
mu = "3.6 cP"
k = "0.077 Btu/hr-ft-F"

[service.geometry]
in_shell = ["hot", "cold"]
shells = 1
parallel = 1
D_shell = "21.25 in"
N = 158
d_o = "1 in"
t = "13 BWG"
L = "16 ft"
layout = 90
pitch = "1.25 in"
passes = 4
baffle_spacing = "5 in"
tube_nozzle = "4 in"
"""
NAME = "=1+1 <script>document.title = 'run'</script>"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    (path := tmp_path_factory.mktemp("sheets") / "unit.toml").write_text(CASE)
    return path


@pytest.fixture(scope="module")
def rating(case):
    return hx.rate(hx.case(case))


@pytest.fixture(scope="module")
def kettle():
    oil = {"rho": "850 kg/m3", "cp": "2 kJ/kg K", "mu": "1 cP", "k": "0.13 W/m K"}
    hot = Stream(T_in="200 degC", T_out="150 degC", P_in="4 bar", **oil)
    pool = {"T_sat": "100 degC", "latent": "300 kJ/kg", "rho": "600 kg/m3", "P_c": "38 bar"}
    pool |= {"rho_vapour": "12 kg/m3", "m_dot": "2 kg/s", "P_in": "0.8 bar"}
    feed = Stream(quality_in=0, quality_out=0.75, **pool)
    return hx.rate(hx.service(hot, feed, geometry={"bore": "17 in", "D_shell": "30 in"}))


def rows_of(path):
    """Under each label, the cells to its right. Of two like labels the upper one counts."""
    rows = {}
    for row in openpyxl.load_workbook(path).active.iter_rows(values_only=True):
        for label, *cells in (row[:7], row[7:]):
            rows.setdefault(label, [cell for cell in cells if cell not in (None, "")])
    return rows


def sheet_rows(result, folder):
    hx.datasheet(result, folder / "sheet.xlsx")
    return rows_of(folder / "sheet.xlsx")


def check(rows, expected):
    for label, cells in expected.items():
        assert rows[label] == [x if isinstance(x, str) else approx(x, rel=1e-4) for x in cells]


def test_us_units_give_back_what_was_typed(case, rating, tmp_path, monkeypatch):
    monkeypatch.setattr("hxopt._loading.case", lambda _: rating.problem)  # It is built already.
    cli("rate", case, "--units", "us", "--datasheet", path := tmp_path / "sheet.xlsx")
    duty = 43800 * 0.605 * 190
    expected = {
        "Stream": ["Hot: kerosene", f"Cold: {NAME}"],
        "TEMA type": ["AES"],
        "Size": ["in", "21-192"],
        "Vapour": ["lb/h", *"––––"],
        "Liquid": ["lb/h", 43800, 43800, 149000, 149000],
        "Temperature": ["°F", 390, 200, 100, 100 + duty / (149000 * 0.49)],
        "Specific heat": ["Btu/(lb·°F)", 0.605, 0.605, 0.49, 0.49],
        "Inlet pressure, absolute": ["psia", 89.696, 114.696],
        "Inlet pressure, gauge": ["psig", 75, 100],
        "Design pressure, gauge": ["psig", 75 + 24.656, 100 + 24.656],
        "Pressure drop, allowed": ["psi", 10, 10.153],
        "Fouling resistance": ["h·ft²·°F/Btu", 0, 0.003],
        "Duty": ["Btu/h", duty],
        "Mean ΔT, corrected": ["°F", 136.43],
        "Area, in all": ["ft²", 158 * 16 * 3.14159 / 12],
        "Inlet nozzle, bore": ["in", "not counted", 4],
        "Passes in each shell": [1, 4],
        "Outlet nozzle, bore": ["in", "not counted", 4],
        "Length": ["ft", 16],
    }
    check(rows := rows_of(path), expected)
    assert "assumed: in_shell is hot, head is split-ring, cut is 0.25" in rows["Warning"][0]
    assert [label for label, cells in rows.items() if "–" in cells] == ["Vapour"]
    page = openpyxl.load_workbook(path).active
    assert page.sheet_properties.pageSetUpPr.fitToPage and len(page._images) == 1


def test_si_is_the_default_and_the_sides_follow_the_streams(rating, tmp_path):
    swapped = hx.rate(rating.problem.modify(set={"in_shell": "cold", "head": "fixed"}))
    expected = {
        "Stream": [f"Cold: {NAME}", "Hot: kerosene"],
        "TEMA type": ["BEM"],
        "Size": ["mm", "540-4877"],
        "Total flow": ["kg/h", 67585, 19867],
        "Inlet pressure, gauge": ["bar(g)", 6.8948, 5.1711],
        "Pressure drop, calculated": ["bar", swapped["dP_cold"] / 1e5, swapped["dP_hot"] / 1e5],
        "Film coefficient": ["W/(m²·K)", swapped["h_shell"], swapped["h_tube"]],
        "Overdesign": ["%", 100 * swapped["overdesign"]],
        "Outer diameter": ["mm", 25.4],
    }
    check(rows := sheet_rows(swapped, tmp_path), expected)
    assert "removable_bundle" in rows["Rating: NOT FEASIBLE"][0]
    assert "the margin is -" in rows["Broken"][0]


def test_a_kettle_has_a_port_two_phases_and_no_baffles(kettle, tmp_path):
    oil = 3600 * 1.5 * 300 / (2 * 50)
    expected = {
        "TEMA type": ["BKU"],
        "Size": ["mm", "432/762-4877"],
        "Vapour": ["kg/h", "–", 5400, "–", "–"],
        "Liquid": ["kg/h", 7200, 1800, oil, oil],
        "Latent heat": ["kJ/kg", 300, "–"],
        "Specific heat": ["kJ/(kg·K)", "–", "–", 2, 2],
        "Design vacuum, below 1 atm": ["bar", 1.01325, "none"],
    }
    check(rows := sheet_rows(kettle, tmp_path), expected)
    assert rows["Supports in the bends"] == [kettle["bend_supports"]]
    assert "Central spacing" not in rows and "a mean of the two" in rows["Basis"][0]


def test_a_saved_design_has_a_sheet_that_says_what_was_proved(rating, tmp_path):
    solved = hx.solve(rating.problem.modify(drop=["duty", "exposed_area"]))
    hx.save(solved, tmp_path / "a.json")
    rows = sheet_rows(replace(hx.load(tmp_path / "a.json"), case="=A1"), tmp_path)
    assert "proved to be the best" in rows["Design: globally optimal"][0]
    assert "in_shell (2)" in rows["Search"][0]
    check(rows, {"Total": ["USD", solved.objective]})
    assert openpyxl.load_workbook(tmp_path / "sheet.xlsx").active["A2"].data_type == "s"


def test_what_has_no_sheet(rating, kettle, tmp_path, monkeypatch):
    path = tmp_path / "sheet.html"
    cli("new", other := tmp_path / "other.toml", "--general")
    assert "Only a service" in refusal("solve", other, "--datasheet", path)
    assert "must end in" in refusal("rate", other, "--datasheet", tmp_path / "sheet.pdf")
    assert "are both" in refusal("rate", other, "--datasheet", path, "--report", path)
    (link := tmp_path / "link.xlsx").symlink_to(other)
    assert "would overwrite" in refusal("rate", other, "--datasheet", link)
    unmet = replace(rating, status="infeasible", solver="enumerate")
    for result, message in (
        (replace(rating, status="failed"), "the rating failed"),
        (unmet, "no feasible design"),
        (replace(rating, relaxed=["baffles"]), "treated baffles as continuous"),
        (replace(kettle, problem=None), "made in Python"),
        (rating.problem, "needs one design"),
    ):
        with pytest.raises(hx.InputError, match=message):
            hx.datasheet(result, path)
    monkeypatch.setattr("hxopt._loading.case", lambda _: rating.problem)
    monkeypatch.setattr("solvers.optimise.solve", lambda *_, **__: unmet)
    told = cli("solve", "unit.toml", "--datasheet", path, status=1).stderr
    assert "no data sheet, because no feasible design" in told
    assert not path.exists()


def test_a_crowded_page_prints_on_one_sheet_and_runs_nothing(browser, kettle, tmp_path):
    page, events, path = browser.new_page(), [], tmp_path / "sheet.html"
    page.on("console", lambda event: events.append(str(event)))
    page.on("request", lambda call: call.url.startswith("data:") or events.append(call.url))
    broken = {k: replace(x, satisfied=False) for k, x in kettle.constraints.items()}
    crowded = replace(kettle, case=NAME * 9, status="infeasible", constraints=broken)
    hx.datasheet(replace(crowded, warnings=["W" * 900] * 30), path)
    page.goto(path.as_uri())
    assert page.title().startswith(NAME) and events == [path.as_uri()]
    assert "with 30 warnings" in page.inner_text("dl")
    assert "432/762-4877" in page.inner_text("h2") and page.locator("svg").count() == 1
    # The longest names, in a font that is wider than any that the page asks for.
    page.evaluate("document.querySelector('.value div').textContent = 'W'.repeat(500)")
    page.add_style_tag(content="body { font-family: monospace }")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
    page.close()


def test_the_report_shows_the_limits_that_decide(rating):
    from hxopt._report.sections import content

    sections = content(replace(rating, savings={"duty": 1234.0})).sections
    (table,) = (t for s in sections for t in s.tables if t.title == "Limits that decide")
    assert table.rows[0][0] == "duty" and table.rows[0][1].startswith("1234 USD")
