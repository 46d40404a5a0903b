import json
import shlex
import subprocess
import sys

import pandas as pd
import pytest

import hxopt as hx
from support import cli, cli_json, refusal, unexplained


def python(code, cwd=None):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=cwd)


def test_the_json_contract():
    data = cli_json("solve", "air-heater", "--solver", "ipopt")
    assert (data["format"], data["case"], data["solver"]) == (1, "air-heater", "ipopt")
    assert (data["status"], data["bound"], data["conflict"]) == ("locally_optimal", None, [])
    assert data["objectives"]["cost_rate"]["value"] == pytest.approx(8.526, rel=1e-4)
    assert data["objectives"]["cost_rate"]["unit"] == "USD/h"
    assert data["values"]["heater.d_o"] == {"value": pytest.approx(0.04415, rel=1e-3), "unit": "m"}
    assert data["relaxed"] == ["heater.N", "heater.N_across"]
    width = data["constraints"]["duct_width"]
    assert (width["satisfied"], width["active"]) == (True, True)
    assert (width["margin"], width["shadow_price"]) == pytest.approx((0, -0.067), abs=5e-4)


def test_the_summary_sets_the_installed_design_beside_the_optimum():
    text = cli("solve", "air-heater").stdout
    assert all(part in text for part in ("10.224 USD/h", "8.5263 USD/h", "duct_width", "Warnings"))


def test_options_change_the_case():
    data = cli_json(
        "solve", "air-heater", "--set", "d_o=40 mm", "--bounds", "L=1 m..8 m",
        "--subject-to", "wide: N_across <= 120", "--drop", "duct_width",
    )  # fmt: skip
    values = [data["values"][f"heater.{name}"]["value"] for name in ("d_o", "L", "N_across")]
    assert values == pytest.approx([0.04, 8, 120])
    assert list(data["constraints"]) == ["outlet_pressure", "wide"]


def test_exit_statuses():
    assert cli_json("rate", "air-heater", "--set", "N_across=140")["status"] == "infeasible"
    assert cli_json("rate", "air-heater", "--set", "d_o=70 mm", status=1)["status"] == "failed"
    with unexplained():
        printed = cli_json("solve", "air-heater", "--subject-to", "Q >= 9[MW]", status=1)
    assert printed["status"] == "infeasible"


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["air-heatr"], "Did you mean 'air-heater'"),
        (["missing.py"], "no file missing.py"),
        (["air-heater", "--set", "d_0=4 mm"], "Did you mean 'd_o'"),
        (["air-heater", "--set", "L=-3 m"], "must be positive"),
        (["air-heater", "--set", "L"], "Write it like"),
        (["air-heater", "--set", "T_in=300 K"], "could be heater.gas.T_in, heater.air.T_in"),
        (["air-heater", "--bounds", "L=8 m..1 m"], "reversed"),
        (["air-heater", "--subject-to", "L + T_0 <= 3[m]"], "Cannot add"),
        (["air-heater", "--drop", "duct_widht"], "Did you mean 'duct_width'"),
        (["air-heater", "--solver", "ipop"], "Did you mean 'ipopt'"),
        (["air-heater", "--time-limit", "-1"], "positive"),
        (["air-heater", "--out", "nowhere/x.json"], "no folder nowhere"),
        (["air-heater", "--out", "x.doc"], "must end in"),
    ],
)
def test_bad_input(args, message):
    assert message in refusal("solve", *args)


def test_files(tmp_path):
    for ending in ("json", "csv", "xlsx"):
        cli("rate", "air-heater", "--out", tmp_path / f"r.{ending}")
    U = json.loads((tmp_path / "r.json").read_text())["values"]["heater.U"]["value"]
    for table in (pd.read_csv(tmp_path / "r.csv"), pd.read_excel(tmp_path / "r.xlsx")):
        assert table.set_index("name").loc["heater.U", "value"] == pytest.approx(U)
    assert len(list(tmp_path.iterdir())) == 3


def test_a_python_case(tmp_path):
    path = tmp_path / "mine.py"
    text = "import hxopt as hx\nprint('hello')\nm = hx.Model()\nm.x = hx.var(1, 3)\n"
    path.write_text(text + "problem = hx.Problem(minimize=m.x)")
    assert cli_json("solve", path)["values"]["x"]["value"] == 1
    path.write_text(text + "m.y = m.x + '1 m'")
    assert "mine.py, line 5: Cannot add" in cli("solve", path, status=2).stderr


def test_show_and_validate():
    assert "N_across*S_T <= B" in cli("show", "air-heater").stdout
    assert r"{\mathrm{Re}_{\mathrm{gas}}}^{0.8}" in cli("show", "air-heater", "--latex").stdout
    assert cli_json("show", "air-heater")["variables"]["heater.L"]["upper"] == 10
    figures = cli_json("validate")["figures"]
    assert len(figures) > 10
    assert [row for row in figures if row["cause"] == "Not explained"] == []


@pytest.mark.parametrize("command", ["--help", "cases"])
def test_light_commands_import_nothing_heavy(command):
    done = python(
        f"import sys, hxopt._cli as c; c.command([{command!r}], standalone_mode=False)\n"
        "print({'sympy', 'pyomo', 'casadi', 'numpy'} & set(sys.modules))"
    )
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize("order", ["hxopt, pyomo.environ as pyo", "pyomo.environ as pyo, hxopt"])
def test_the_solver_is_registered_in_either_import_order(order):
    assert (
        python(f"import {order}; print(pyo.SolverFactory('hxopt.ipopt').available())").stdout
        == "True\n"
    )


def test_a_module_that_hides_ours_is_named(tmp_path):
    (tmp_path / "solvers.py").write_text("")
    assert (
        f"{tmp_path / 'solvers.py'} hides hxopt's own package"
        in python("import hxopt", tmp_path).stderr
    )


def test_rating_a_saved_result_says_how_to_get_its_design(tmp_path):
    best = cli_json("solve", "air-heater", "--out", tmp_path / "best.json")["objectives"]
    flags = shlex.split(cli("rate", tmp_path / "best.json").stderr.partition("add: ")[2])
    rated = cli_json("rate", tmp_path / "best.json", *flags)["objectives"]
    assert rated["cost_rate"]["value"] == pytest.approx(best["cost_rate"]["value"], rel=1e-12)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("m.y = m.x ^ 2", "written **"),
        ("m.y = max(m.x, 2)", "use maximum, minimum or blend"),
        ("class A(hx.Model):\n def __init__(m): m.x = hx.param(1)\nA()", "a method named define"),
        ("hx.models.HallCapital()", "or give a host"),
    ],
)
def test_a_slip_in_python_gets_its_remedy(tmp_path, line, advice):
    (tmp_path / "mine.py").write_text(
        f"import hxopt as hx\nm = hx.Model()\nm.x = hx.var(1, 2)\n{line}"
    )
    assert advice in refusal("solve", tmp_path / "mine.py")


def test_a_default_design_that_breaks_a_limit_is_called_so():
    for width, header in (("6 m", "Default design, infeasible"), ("7 m", "Default design")):
        page = hx.solve(hx.case("air-heater").modify(set={"B": width}))._repr_html_()
        assert f"<th>{header}</th>" in page


def test_a_tables_headings_may_name_members(tmp_path):
    (case := tmp_path / "mine.py").write_text(
        "import hxopt as hx\nm = hx.Model()\nm.L = [hx.param('1 m'), hx.param('1 m')]\n"
        "m.n = {('m', 2): hx.param(1)}\nm.x = hx.var('0 m', '99 m')\n"
        "problem = hx.Problem(minimize=m.x, subject_to=m.x >= sum(m.L) * m.n['m', 2])"
    )
    (table := tmp_path / "t.csv").write_text('L[0] [mm],L[1],"N[M,2]"\n500,2 m,3\n')
    (run,) = cli_json("sweep", case, "--table", table)["runs"]
    assert run["objectives"]["x"]["value"] == pytest.approx(7.5)
