import pandas as pd
import pytest
from openpyxl import Workbook

import hxopt as hx
from support import cli, cli_json, model, refusal

CASE = """
[parameters]
duty = "150 kW"
eff = 0.8
t = "2 mm"
P = "2 bar"
dT = "10 delta_degC"
[variables]
x = { bounds = [0, 1], default = 0.5 }
[equations]
y = "x * eff * (duty / 1[kW] + t / 1[mm] + P / 1[bar] + dT / 1[K])"
[objectives]
y = "minimize"
"""


@pytest.fixture
def command(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)

    def command(*options, table=None):
        if table:
            (tmp_path / "runs.csv").write_text(table, encoding="utf-8")
            options = ("--table", tmp_path / "runs.csv", *options)
        return "sweep", tmp_path / "case.toml", "--solver", "rate", *options

    return command


def column(data, name):
    return [run["values"][name]["value"] for run in data["runs"]]


@pytest.mark.parametrize(
    ("table", "name", "expected"),
    [
        ("t [BWG]\n16\n18", "t", [0.065 * 0.0254, 0.049 * 0.0254]),
        ("t [in]\n3/4\n21 1/4\n5 mm", "t", [0.01905, 0.53975, 0.005]),
        ("t;eff\n3/4 in;0,5\n2,5 mm;50 %", "t", [0.01905, 0.0025]),
        ("P [psig]\n150", "P", [150 * 6894.757293 + 101325]),
        ('"dT, F"\n18', "dT", [10]),
        ("DUTY (MMBTU/HR)  EFF\n1\t0.5", "duty", [1055.056e6 / 3600]),
    ],
)
def test_headings_and_cells_as_on_data_sheets(command, table, name, expected):
    assert column(cli_json(*command(table=table)), name) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("grid", "expected"),
    [
        ("t=14 BWG..18 BWG:3", [0.083 * 0.0254, 0.065 * 0.0254, 0.049 * 0.0254]),
        ("t=1/2 in..1 1/2 in:3", [0.0127, 0.0254, 0.0381]),
        ("dT=5 K..27 F:3", [5, 10, 15]),
        ("P=0 barg..2 barg:2", [101325, 301325]),
        ("duty=3,600 Btu/h, 7,200 Btu/h", [1055.056, 2110.112]),
    ],
)
def test_grids_in_those_spellings(command, grid, expected):
    data = cli_json(*command("--grid", grid))
    assert column(data, grid.partition("=")[0]) == pytest.approx(expected)


@pytest.mark.parametrize("heading", ["eff [%]", "eff"])
def test_cells_formatted_as_per_cent(command, tmp_path, heading):
    book = Workbook()
    for row in ([heading], [0.85], [0.125], [60]):
        book.active.append(row)
    for cell, form in (("A2", "0%"), ("A3", "0.0 %"), ("A4", '0"%"')):
        book.active[cell].number_format = form
    book.save(tmp_path / "runs.xlsx")
    data = cli_json(*command("--table", tmp_path / "runs.xlsx"))
    assert column(data, "eff") == pytest.approx([0.85, 0.125, 0.6])


def test_text_labels_the_runs(command, tmp_path):
    table = "season,duty [kW]\nmin,100\naverage,120\n=winter,170\nTotal,390"
    data = cli_json(*command("--out", tmp_path / "out.json", table=table))
    labels = [{"season": text} for text in ("min", "average", "=winter")]
    assert data["labels"] == hx.load(tmp_path / "out.json").labels == labels
    assert data["warnings"] == ["runs.csv: Left out 1 row of statistics: line 5 ('Total')."]
    assert "=winter" in cli(*command("--out", tmp_path / "out.csv", table=table)).stdout
    assert list(pd.read_csv(tmp_path / "out.csv")["season"]) == ["min", "average", "'=winter"]


def test_a_row_that_is_left_out_is_named(command):
    data = cli_json(*command(table="duty [kW],eff\n120,0.2\nmax,0.5\n130,0.3"))
    assert column(data, "duty") == [120e3, 130e3]
    assert "line 3 ('max')" in data["warnings"][0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("dutty [kW],eff\n120,0.5", "Did you mean 'duty'"),
        ("dutty,eff\n120 kW,0.5\nn/a,0.5\nn/a,0.5", "Did you mean 'duty'"),
        ("duty [kWatz]\n120", "line 2, column 'duty': duty: 'kWatz' is not a unit"),
        ("duty [kg]\n120", "column 'duty'"),
        ("duty [ton]\n120", "several sizes"),
        ("duty [MBtu/h]\n120", "a thousand or a million"),
    ],
)
def test_a_wrong_column_is_named_with_its_file(command, table, message):
    text = refusal(*command(table=table))
    assert message in text
    assert "runs.csv" in text


def test_a_fit_names_the_rows_with_empty_cells():
    m = model(a=hx.param(1.0), x=hx.param(1.0))
    m.y = m.a * m.x
    data = {"test": [*"ABCDE"], "x": [1, None, 3, 4, 5], "y": [2, 4, 6, "", 10]}
    found = hx.fit(m, data, ["a"])
    assert found["a"] == pytest.approx(2)
    assert "Left out 2 rows with an empty cell: row 2 (x), row 4 (y)." in found.warnings


def test_a_name_may_end_like_a_unit():
    m = model(tilt=hx.param(1.0), tilt_deg=hx.param(1.0))
    found = hx.sweep(hx.Problem(minimize=m.tilt + m.tilt_deg), {"tilt_deg": [30]}, solver="rate")
    assert found.runs[0]["tilt_deg"] == 30
