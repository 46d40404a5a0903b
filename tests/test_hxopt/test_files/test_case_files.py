import json
import math

import pandas as pd
import pytest
from openpyxl import load_workbook

import hxopt as hx
from support import cli, cli_json, refusal

OWN = """
format = 1
[equations]
price = "800[USD] * (size / 1[m**2])**0.6"
heat = "k * size * lmtd(40[K], 12.1[K])"
[parameters]
k = "500 W/(m**2*K)"  # at 25 °C
need = "120 kW"
[variables]
size = { bounds = ["1 m**2", "100 m**2"] }
[objectives]
price = "minimize"
[constraints]
enough = "heat >= need"
"""
SIZE = 120e3 / 500 / (27.9 / math.log(40 / 12.1))
LIBRARY = """
[models.oil]
type = "Stream"
m_dot = "10 kg/s"
T_in = "120 degC"
T_out = "70 degC"
rho = "850 kg/m**3"
cp = "2.1 kJ/(kg*K)"
mu = "3 mPa*s"
k = "0.13 W/(m*K)"
[models.water]
type = "Stream"
m_dot = "25 kg/s"
T_in = "25 degC"
rho = "995 kg/m**3"
cp = "4.18 kJ/(kg*K)"
mu = "0.8 mPa*s"
k = "0.6 W/(m*K)"
[models.cooler]
type = "ShellAndTube"
shell = "oil"
tubes = "water"
shell_side = "kern"
[models.cost]
type = "HallCost"
host = "cooler"
[models.strength]
type = "AsmeTubes"
host = "cooler"
material = "Type 316"
[parameters]
water.fouling = "2e-4 m**2*K/W"
[variables]
passes = { choices = [1, 2] }
cooler.d_o = { choices = ["19.05 mm", "25.4 mm"] }
[objectives]
cost.total = "minimize"
"""


@pytest.fixture
def written(tmp_path):
    def write(text, **how):
        (tmp_path / "mine.toml").write_text(text, **{"encoding": "utf-8", **how})
        return tmp_path / "mine.toml"

    return write


@pytest.mark.parametrize("solver", ["ipopt", "sqp", "de"])
def test_a_problem_wholly_in_the_file(written, solver):
    result = hx.solve(hx.case(written(OWN)), solver)
    assert (result["size"], result.objective) == pytest.approx((SIZE, 800 * SIZE**0.6), rel=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_usual_encoding_with_windows_line_ends(written, encoding):
    assert hx.solve(hx.case(written(OWN, encoding=encoding, newline="\r\n")))[
        "size"
    ] == pytest.approx(SIZE)


def test_built_on_a_case_with_a_correlation_of_ones_own(written, cooler):
    text = 'base = "methanol-cooler"\ndrop = ["vibration"]\n[parameters]\nL = "6 m"\n'
    text += '[constraints]\ngentle = "dP_shell <= 6[kPa]"\n'
    ours = hx.solve(hx.case(written(text)))
    assert (
        ours.objective
        == hx.solve(
            cooler.modify(set={"L": "6 m"}, drop="vibration", subject_to="dP_shell <= 6[kPa]")
        ).objective
    )
    assert ours.constraints["gentle"].active
    text += '[equations]\ntube_side.Nu = "0.023 * Re_tube**0.8 * tubes.Pr**0.4"'
    r = hx.rate(hx.case(written(text)))
    assert r["h_tube"] == pytest.approx(
        0.023 * r["Re_tube"] ** 0.8 * r["tubes.Pr"] ** 0.4 * 0.59 / 0.016
    )


def test_assembled_from_the_library(written):
    result = hx.solve(hx.case(written(LIBRARY)))
    assert (result.status, result["Q"], result["water.fouling"]) == (
        "locally_optimal",
        pytest.approx(1.05e6),
        2e-4,
    )
    assert result["d_o"] in (0.01905, 0.0254)
    assert (result.choices["strength.metal.material"], result.constraints["duty"].active) == (
        "Type 316",
        True,
    )


def test_integers_choices_unknowns_and_equalities(written):
    text = """
    [variables]
    n = { bounds = [0, 9], integer = true }
    d = { choices = [1, 2.5, 4] }
    x = { bounds = [0, 9] }
    [unknowns]
    y = { bounds = [0, 9], equation = "y**2 == n" }
    [equations]
    miss = { formula = "(y - 2.1)**2 + (d - 3)**2 + x", unit = "%" }
    [objectives]
    miss = "minimize"
    [constraints]
    tied = "x == d / 10"
    """
    result = hx.solve(hx.case(written(text)))
    assert [result[name] for name in "ndxy"] == pytest.approx([4, 2.5, 0.25, 2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[parameters]",
            "[paramters]",
            "paramters: there is no such key. Did you mean 'parameters'?",
        ),
        ("bounds", "bonds", "variables.size.bonds: there is no such key. Did you mean 'bounds'?"),
        ('"120 kW"', '"4,83 kW"', "parameters.need: '4,83 kW' has a comma"),
        ('"120 kW"', "120", "constraints.enough: In 'heat >= need': Cannot compare"),
        ('"120 kW"', "120 kW", "not valid TOML"),
        ('"120 kW"', "true", "parameters.need: it should be"),
        ('"120 kW"', "nan", "parameters.need"),
        (
            "k * size",
            "k * sise",
            "equations.heat: In 'k * sise * lmtd(40[K], 12.1[K])': There is no quantity named "
            "'sise'. Did you mean 'size'?",
        ),
        ("k * size", "k * heat", "heat define each other"),
        ("k * size", "__import__('os')", "equations.heat"),
        ("k * size", "size.__class__", "no quantity named"),
        ("k * size", "9**9**9", "exponent"),
        pytest.param("k * size", "(" * 10_000 + "1" + ")" * 10_000, "limit is 2000", id="deep"),
        pytest.param('"120 kW"', "[" * 10_000 + "]" * 10_000, "nested too deep", id="deep-toml"),
        ('"1 m**2", "100 m**2"', '"100 m**2", "1 m**2"', "variables.size: The bounds"),
        ('"minimize"', '"least"', "objectives.price: it should be 'minimize' or 'maximize'"),
        ("need =", "size =", "under [parameters] too"),
        ("need =", "_record =", "reserved"),
        ("need =", '"<script>" =', "cannot be a name"),
        ("format = 1", "format = 2", "reads format 1"),
        ("format = 1", 'base = "methanol"', "base: There is no case named"),
    ],
)
def test_an_error_gives_the_file_the_key_and_the_cause(written, old, new, message):
    text = refusal("solve", written(OWN.replace(old, new)))
    assert "mine.toml" in text
    assert message in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'base = "methanol-cooler"\n[parameters]\nbafle_spacing = "0.3 m"',
            "Did you mean 'baffle_spacing'?",
        ),
        (
            LIBRARY.replace('"HallCost"', '"HalCost"'),
            "models.cost: There is no model for case files named 'HalCost'. Did you mean "
            "'HallCost'?",
        ),
        (LIBRARY.replace("shell_side", "shel_side"), "Did you mean 'shell_side'?"),
        (LIBRARY.replace('shell = "oil"', 'shell = "oyl"'), "Did you mean 'oil'?"),
        (LIBRARY.replace('host = "cooler"\nmat', "mat"), "AsmeTubes needs d_o"),
    ],
    ids=range(5),
)
def test_misspellings_beside_the_library(written, text, message):
    assert message in refusal("solve", written(text))


def test_both_general_starters_are_the_same_problem_and_nothing_is_overwritten(tmp_path):
    answers = []
    for name, *flags in (("a.toml", "--general"), ("a.py",)):
        cli("new", tmp_path / name, *flags)
        answers.append(cli_json("solve", tmp_path / name)["objectives"]["price"]["value"])
        assert "exists already" in refusal("new", tmp_path / name)
    assert answers[0] == pytest.approx(answers[1])


def test_both_service_starters_are_the_same_problem_and_give_no_warning(tmp_path):
    cli("new", tmp_path / "a.toml")
    cli("new", tmp_path / "a.py", "--service")
    held = ["shells=1", "parallel=1", "head=fixed", "layout=90", "pitch_ratio=1.25", "cut=0.25"]
    solved = cli_json("solve", tmp_path / "a.toml", *(f"--set={x}" for x in held))
    assert (solved["status"], solved["warnings"]) == ("globally_optimal", [])
    assert solved["values"]["Q"]["value"] == pytest.approx(12 * 2200 * 60)
    design = dict(x.split("=") for x in held) | hx.Result.from_dict(solved).design
    twin = hx.case(tmp_path / "a.py").modify(set=design)
    assert hx.rate(twin).objective == pytest.approx(solved["objectives"]["total_cost"]["value"])
    assert "not both" in refusal("new", tmp_path / "b.toml", "--service", "--general")


@pytest.mark.parametrize("own", [False, True])
def test_a_saved_result_has_all_that_is_needed_to_repeat_it(written, tmp_path, own):
    case = (
        [written(OWN), "--set", "need=90 kW"]
        if own
        else ["air-heater", "--bounds", "L=2 m..7 m", "--drop", "duct_width"]
    )
    cli(
        "solve",
        *case,
        "--solver",
        "de",
        "--seed",
        7,
        "--option",
        "generations=5",
        "--out",
        tmp_path / "r.json",
    )
    written("")
    saved = hx.load(tmp_path / "r.json")
    settings = {key: saved.settings[key] for key in ("solver", "seed", "options")}
    assert hx.solve(hx.case(tmp_path / "r.json"), **settings).values == saved.values
    assert saved.settings["versions"]["hxopt"] == hx.__version__


def test_every_kind_of_result_loads_again(heater, tmp_path):
    path = tmp_path / "saved.json"
    for result in (
        hx.solve(heater, starts=3),
        hx.solve(heater.modify(subject_to="L >= 20[m]"), "ipopt"),
        hx.pareto(heater, points=3, relax=True),
        hx.compare(heater, ["ipopt", "enumerate"]),
        hx.sweep(heater, {"L": ["5 m", "-1 m"]}),
        hx.monte_carlo(heater, {"B": "uniform(6 m, 7 m)"}, samples=100),
    ):
        hx.save(result, path)
        loaded = hx.load(path)
        assert (type(loaded), loaded.to_dict()) == (type(result), json.loads(path.read_text()))
        assert "<table>" in loaded._repr_html_()
        hx.report(loaded, tmp_path / "report.html")
    for text, message in (
        ("[]", "not a result"),
        ('{"format": 9, "status": 1}', "format 9"),
        ('{"format": 1, "status": 1}', "damaged"),
        ("{", "not JSON"),
    ):
        path.write_text(text)
        with pytest.raises(hx.InputError, match=message):
            hx.load(path)


def test_a_label_that_looks_like_a_formula_stays_text(tmp_path):
    m = hx.Model()
    m.kind = hx.choice({"=1+1": {"price": 1}, "other": {"price": 2}})
    result = hx.solve(hx.Problem(minimize=m.kind.price))
    hx.save(result, tmp_path / "r.csv")
    hx.save(result, tmp_path / "r.xlsx")
    assert pd.read_csv(tmp_path / "r.csv")["choice"][0] == "'=1+1"
    cell = load_workbook(tmp_path / "r.xlsx").active["D2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
