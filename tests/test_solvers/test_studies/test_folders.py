"""Study folders open without their problem, and resume only where their runs still hold."""

import json
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from formulations.problems import collect
from released import STUDIES
from support import ROOT, cli, cli_json, model, refusal

RELEASE = ROOT / "tests" / "stored" / "4450959"
KINDS = {
    "sweep": hx.Sweep,
    "front": hx.Front,
    "comparison": hx.Comparison,
    "monte_carlo": hx.MonteCarlo,
    "multistart": hx.Result,
}
ROUNDING = 1 + 2**-52
each_kind = pytest.mark.parametrize("name", KINDS)
pytestmark = [
    pytest.mark.filterwarnings("ignore:.*was left out"),
    pytest.mark.usefixtures("conflicts_found_once"),
]


@pytest.fixture(scope="module")
def written_today(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    shutil.copy(RELEASE / "case.toml", folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name, arguments in STUDIES.items():
            cli(*arguments, "--folder", name, "--out", f"{name}.json")
    return folder


@pytest.fixture(params=["released", "today"])
def age(request, written_today, tmp_path, monkeypatch):
    """The working folder has every study, as the release wrote it or as it is written today."""
    source = RELEASE if request.param == "released" else written_today
    shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return request.param


@pytest.fixture
def correct(monkeypatch):
    """Multiply the library's formula for a price or a cost rate by a factor."""
    real = collect.node_from

    def by(factor):
        def node_from(declaration, name, formula=()):
            changed = factor and name in ("capital.price", "cost.cost_rate")
            return real(
                declaration, name, ("mul", formula, ("number", factor)) if changed else formula
            )

        monkeypatch.setattr(collect, "node_from", node_from)

    return by


def runs(folder):
    return sorted(Path(folder, "runs").iterdir())


def files(folder):
    kept = [Path(folder, "study.json"), *runs(folder)]
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in kept}


def command(name, *more):
    return [*STUDIES[name], "--folder", name, *more]


def figures(result):
    if isinstance(result, hx.MonteCarlo):
        return (
            result.all_hold,
            [*result.chances.values()],
            [o["p95"] for o in result.objectives.values()],
        )
    designs = getattr(result, "runs", None) or getattr(result, "points", [result])
    return sorted(json.dumps([r.status, r.message, r.values]) for r in designs)


def has_grown(name, age):
    """Whether the folder is from before the air heater gained limits, and so has other formulas."""
    return age == "released" and "air-heater" in name


def edit(old, new):
    text = Path("case.toml").read_text()
    assert old in text
    Path("case.toml").write_text(text.replace(old, new))


@each_kind
def test_a_folder_gives_what_its_command_gave(name, age):
    loaded, printed = hx.load(name), hx.load(f"{name}.json")
    assert (type(loaded), loaded.case) == (KINDS[name], "stored")
    assert figures(loaded) == figures(printed)
    if age == "today":
        assert loaded.table().equals(printed.table())
        assert loaded.warnings == printed.warnings


def test_a_released_sweep_is_in_the_order_of_its_values(tmp_path):
    table = hx.load(RELEASE / "sweep").table()
    assert table["duty [W]"][:3].tolist() == [140e3, 160e3, 900e3]
    assert table["status"].tolist() == ["locally_optimal"] * 2 + ["infeasible", "failed"]


def test_released_chances_have_names_if_the_case_is_built_in_or_once_resumed(age):
    assert hx.load("air-heater-chances").objectives == hx.load("air-heater-chances.json").objectives
    assert list(hx.load("monte_carlo").chances) == [
        "limit 1" if age == "released" else "enough_heat"
    ]
    cli(*command("monte_carlo"))
    assert hx.load("monte_carlo").objectives == hx.load("monte_carlo.json").objectives


@each_kind
def test_a_folder_that_was_cut_short_opens_down_to_its_last_run(name, age):
    for file in runs(name):
        file.unlink()
        loaded = hx.load(name)
        if name in ("sweep", "comparison"):
            assert len(loaded.table()) == len(runs(name))
        assert age == "released" or "The folder lacks" in loaded.warnings[0]
        hx.save(loaded, "saved.json")
        assert str(hx.load("saved.json")) == str(loaded)
    hx.report(loaded, "report.html")
    assert loaded.warnings


@each_kind
def test_bad_files_are_named_and_the_rest_opens(name, age):
    whole, first = hx.load(name), runs(name)[0]
    other = runs("sweep" if name == "comparison" else "comparison")[0]
    bad = {
        "runs/cut.json": first.read_bytes()[:200],
        "runs/empty.json": b"",
        "runs/list.json": b"[1, 2]",
        "runs/picture.json": b"\x89PNG\r\n\x1a\n\0\xff",
        "runs/other kind.json": other.read_bytes(),
        f"runs/{first.stem} - Copy.json": first.read_bytes(),
        "runs/notes.txt": b"notes",
        "result.json": Path("sweep.json").read_bytes(),
    }
    for path, data in bad.items():
        Path(name, path).write_bytes(data)
    with pytest.warns(UserWarning, match="was left out") as said:
        loaded = hx.load(name)
    assert len(said) == len(bad)
    assert all(any(path in warning for warning in loaded.warnings) for path in bad)
    assert figures(loaded) == figures(whole)
    before = files(name)
    cli(*command(name))
    assert files(name) == before


@each_kind
@pytest.mark.parametrize("damage", [b'{"format": 1, "ki', b"[]", None])
def test_a_folder_opens_without_its_label(name, damage, age):
    whole, label = hx.load(name), Path(name, "study.json")
    label.unlink() if damage is None else label.write_bytes(damage)
    loaded = hx.load(name)
    assert figures(loaded) == figures(whole)
    assert "study.json" in loaded.warnings[0]
    assert ("study.json" if damage else "is not a study") in refusal(*command(name))


def test_the_label_and_details_of_another_study_are_named(age, written_today):
    whole = figures(hx.load("sweep"))
    for file in ("study.json", "details.json"):
        shutil.copy(written_today / "air-heater-chances" / file, "sweep")
        loaded = hx.load("sweep")
        assert any(f"{file} describes another study" in text for text in loaded.warnings)
        assert figures(loaded) == whole
        shutil.copy(RELEASE / "sweep" / "study.json", "sweep")


def places(data):
    items = (
        data.items()
        if isinstance(data, dict)
        else enumerate(data)
        if isinstance(data, list)
        else ()
    )
    return [place for key, item in items for place in [(data, key), *places(item)]]


@each_kind
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([None, "text", [], {}, -1, [[1]], "gone"]))
def test_no_damage_to_a_run_gives_a_traceback(name, where, junk):
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(RELEASE / name, Path(scratch, name))
        file = runs(folder)[where % len(runs(folder))]
        record = json.loads(file.read_text())
        shallow = [p for p in places(record) if not isinstance(p[1], int) or p[1] < 2]
        holder, key = shallow[where % len(shallow)]
        holder.pop(key) if junk == "gone" else holder.__setitem__(key, junk)
        file.write_text(json.dumps(record))
        loaded = hx.load(folder)
        assert type(loaded) is KINDS[name] and str(loaded)
        hx.save(loaded, Path(scratch, "table.csv"))


@pytest.mark.parametrize(
    "change",
    [("--set", "C_water=9 kW/K"), ("--drop", "enough_heat"), ("--set", "velocity=2 m/s"), ()],
)
def test_a_run_of_another_problem_is_named_and_never_taken(change, age):
    arguments = ["sweep", "case.toml", "--grid", "duty=150 kW"]
    text = Path("case.toml").read_text()
    if not change:
        edit("[equations]", '[equations]\nspare = "2 * Q"')
    cli(*arguments, *change, "--folder", "other")
    Path("case.toml").write_text(text)
    stranger = Path(shutil.copy(runs("other")[0], "sweep/runs"))
    record = json.loads(stranger.read_text())
    if age == "released":
        stranger.write_text(json.dumps({key: record[key] for key in ("arguments", "value")}))
    loaded = hx.load("sweep")
    assert len(loaded.runs) == 4
    assert f"{stranger} is a run of another problem" in loaded.warnings[0]
    assert str(stranger) in refusal(*arguments, "--folder", "sweep")
    assert len(cli_json(*command("sweep"))["runs"]) == 4


def test_what_is_no_study_or_of_a_later_format_is_refused(tmp_path):
    with pytest.raises(hx.InputError, match="not a study folder"):
        hx.load(tmp_path)
    (tmp_path / "study.json").write_text('{"format": 2}')
    with pytest.raises(hx.InputError, match="format 2"):
        hx.load(tmp_path)


def test_commands_that_share_a_folder(age):
    cli("sweep", "case.toml", "--grid", "C_water=9 kW/K", "--solver", "sqp", "--folder", "sweep")
    table = hx.load("sweep").table()
    assert table["solver"].tolist() == ["sqp"] + ["auto"] * 4
    assert table["duty [W]"][:2].tolist() == [150e3, 140e3]
    more = cli_json(*command("monte_carlo", "--samples", 10_100))
    assert hx.load("monte_carlo").all_hold == more["all_hold"]
    seeded = cli_json(*command("monte_carlo", "--seed", 5))
    assert hx.load("monte_carlo").all_hold == seeded["all_hold"]
    assert "seed = 5. It leaves out 3 runs" in hx.load("monte_carlo").warnings[0]


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("factor", [None, ROUNDING])
def test_runs_that_rate_the_same_are_not_repeated(name, factor, age, correct):
    before = files(name)
    correct(factor)
    warnings = cli_json(*command(name))["warnings"]
    assert files(name) == before
    has_optima = "monte-carlo" not in STUDIES[name]
    other = bool(factor) or has_grown(name, age)
    assert any("other formulas" in text for text in warnings) == (other and has_optima)


def test_a_cut_short_folder_is_completed_under_other_formulas(age, correct):
    runs("sweep")[0].unlink()
    before = files("sweep")
    correct(ROUNDING)
    cli(*command("sweep"))
    assert len(runs("sweep")) == 4
    assert files("sweep").items() >= before.items()
    correct(None)
    cli(*command("sweep"))
    assert len(hx.load("sweep").runs) == 4


@pytest.fixture(scope="module")
def afresh():
    """The figures of each study under the corrected formulas, which are the same for any age."""
    return {}


@pytest.mark.parametrize("name", STUDIES)
def test_runs_that_rate_differently_are_redone_beside_the_old(name, age, correct, afresh):
    before, old = files(name), figures(hx.load(name))
    correct(1.001)
    message = refusal(*command(name))
    assert "rate differently" in message and "--redo" in message
    cli(*command(name, "--redo", "--out", "new.json"))
    if name not in afresh:
        cli(*STUDIES[name], "--out", "fresh.json")
        afresh[name] = figures(hx.load("fresh.json"))
    new, redone = figures(hx.load("new.json")), files(f"{name}/redone-1")
    assert new == afresh[name] == figures(hx.load(name)) != old
    assert figures(hx.load(f"{name}/runs")) == old
    for more in ((), ("--redo",)):
        cli(*command(name, *more))
    assert (files(name), files(f"{name}/redone-1")) == (before, redone)
    correct(None)
    if has_grown(name, age):  # Neither set of runs has today's formulas, so the last is tried.
        assert "redone-1 was written" in refusal(*command(name))
    else:
        assert "redone-1" in cli_json(*command(name))["warnings"][-1]
    assert not Path(name, "redone-2").exists()


@pytest.mark.parametrize("factor", [None, ROUNDING, 1.001])
@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("--set", "B=7 m"), "B was 6.84 m, and is now 7 m"),
        (("--set", "d_o=40 mm"), "d_o was a variable"),
        (("--bounds", "L=0.123 m..10 m", "--bounds", "N=51..5000"), "L were 1 m .. 10 m"),
        (("--subject-to", "area <= 1e6[m**2]"), "area_max is a limit now"),
        (("--drop", "duct_width"), "duct_width was a limit"),
    ],
)
def test_another_built_in_problem_is_refused_whatever_the_formulas(
    change, named, factor, age, correct
):
    correct(factor)
    for name in ("air-heater", "air-heater-chances"):
        message = refusal(*command(name, *change, "--redo"))
        assert "a different problem" in message and named in message


@pytest.mark.parametrize(
    ("old", "new", "named", "shown_by_runs"),
    [
        ('"8 kW/K"', '"8.001 kW/K"', "C_water", True),
        ('"3 m/s"', '"3.5 m/s"', "velocity", True),
        ("Q >= duty", "Q >= 0.9 * duty", "enough_heat", True),
        ('price = "minimize"', 'price = "maximize"', "objectives", True),
        ("Q >= duty", "Q == duty", "enough_heat", False),
        ('"20 m**2"', '"31.5 m**2"', "area", False),
        ('"0.5 m**2", "20 m**2"', '"0.1 m**2", "25 m**2"', "area", False),
        ('"20 degC"', '"15 degC"', "T_out", False),
    ],
)
def test_another_case_file_is_refused(old, new, named, shown_by_runs, age, correct):
    edit(old, new)
    before = files("comparison")
    for factor in (None, 1.001) if shown_by_runs or age == "today" else (None,):
        correct(factor)
        message = refusal(*command("comparison", "--redo"))
        assert "a different problem" in message and named in message
    assert files("comparison") == before


def test_an_uncertain_resume_warns_and_does_not_shut_out_the_true_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "copy"))
    wider = ("--bounds", "area=0.4 m**2..20 m**2", "--bounds", "velocity=0.2 m/s..3 m/s")
    assert "does not list its problem" in cli_json(*command("comparison", *wider))["warnings"][-1]
    assert cli_json(*command("comparison"))["warnings"] == []
    assert "a different problem" in refusal(*command("comparison", *wider))


def dip(depth=0.0, extra=False, prices=(1, 3)):
    """The least is 1 at x = 1, unless there is a deep dip at x = 9, which is far from it."""
    m = model(x=hx.integer(0, 10), k=hx.param(1))
    m.metal = hx.choice({"copper": {"price": prices[0]}, "titanium": {"price": prices[1]}})
    m.cost = m.k * (m.metal.price + (m.x - 1) ** 2 - depth * hx.maximum(0, 1 - abs(m.x - 9)))
    if extra:
        m.twice = 2 * m.cost
    return hx.Problem(minimize=m.cost)


def test_a_better_design_that_no_rating_shows_stops_the_resume(tmp_path):
    hx.sweep(dip(), {"k": [1, 2]}, folder=tmp_path)
    with pytest.raises(
        hx.InputError, match=r"end differently today.*best cost was \d, and is now -"
    ):
        hx.sweep(dip(100), {"k": [1, 2]}, folder=tmp_path)
    with pytest.raises(hx.InputError, match="the table of metal has changed"):
        hx.sweep(dip(prices=(1, 0.3)), {"k": [1, 2]}, folder=tmp_path)
    assert hx.sweep(dip(100), {"k": [1]}, folder=tmp_path, redo=True).runs[0].objective == -35


def test_a_resumed_run_has_todays_quantities(tmp_path):
    first = hx.sweep(dip(), {"k": [3]}, folder=tmp_path).runs[0]
    again = hx.sweep(dip(extra=True), {"k": [3]}, folder=tmp_path).runs[0]
    assert (again.seconds, again["twice"]) == (first.seconds, 6)


@pytest.mark.parametrize(("least", "expected"), [(1e3, 0), (1e5, 1)])
def test_a_resumed_run_has_todays_validity_ranges(least, expected, age, monkeypatch):
    from hxmodels.correlations import tube_flow

    real = tube_flow.valid
    monkeypatch.setattr(
        tube_flow, "valid", lambda x, *ends: real(x, *((least,) if ends == (1e4,) else ends))
    )
    resumed, fresh = cli_json(*command("air-heater")), cli_json(*STUDIES["air-heater"])
    for now, wanted in zip(resumed["runs"], fresh["runs"], strict=True):
        assert now["warnings"] == wanted["warnings"]
        assert sum("DittusBoelter" in text for text in now["warnings"]) == expected


def test_every_batch_of_other_formulas_is_drawn_again(tmp_path):
    def chances(edge, samples):
        m = model(x=hx.param(0))
        m.y = hx.maximum(m.x - edge, 0)
        problem = hx.Problem(subject_to=m.y <= 1e-9)
        return hx.monte_carlo(problem, {"x": "normal(0, 1)"}, samples=samples, folder=tmp_path)

    assert chances(9, 10_000).all_hold["chance"] == 1
    assert chances(4, 200_000).all_hold["chance"] < 1
    with pytest.raises(hx.InputError, match="rate differently"):
        chances(9, 200_000)


def test_an_infeasible_front_says_so_when_it_is_loaded(tmp_path):
    arguments = ["pareto", RELEASE / "case.toml", "--set", "duty=900 kW", "--folder", tmp_path]
    printed, loaded = cli_json(*arguments, status=1), hx.load(tmp_path)
    assert (loaded.points, loaded.failed) == ([], printed["failed"])
    assert "No feasible design was found." in loaded.warnings


def test_redo_needs_a_folder():
    assert "redo needs the folder" in refusal("sweep", "air-heater", "--grid", "L=5 m", "--redo")


def test_numbers_that_json_cannot_hold_still_resume(heater, tmp_path):
    def run():
        table = {"L": ["5 m", float("nan")]}
        return hx.sweep(heater, table=table, time_limit=float("inf"), folder=tmp_path)

    first, before = run(), files(tmp_path)
    assert figures(run()) == figures(first) == figures(hx.load(tmp_path))
    assert files(tmp_path) == before


def test_a_run_from_an_uncertain_resume_is_left_out_by_the_true_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "copy"))
    for file in runs("sweep"):
        if "900 kW" in file.read_text():  # It rests on the bound, and would show the change.
            file.unlink()
    wider = ("--bounds", "area=0.4 m**2..25 m**2", "--bounds", "velocity=0.2 m/s..3 m/s")
    cli("sweep", "case.toml", "--grid", "duty=140 kW, 950 kW", *wider, "--folder", "sweep")
    (warning,) = cli_json(*command("sweep"))["warnings"]
    assert "area had other bounds), and was left out" in warning


def test_a_released_folder_with_no_design_can_be_redone(tmp_path, monkeypatch, correct):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "copy"))
    shutil.rmtree("comparison/runs")
    correct(1.001)
    assert "--redo" in refusal(*command("comparison"))
    cli(*command("comparison", "--redo"))
    assert len(hx.load("comparison").runs) == 3


def test_a_users_own_file_of_details_is_kept(age):
    Path("sweep/details.json").write_text('{"my": "notes"}')
    cli(*command("sweep"))
    assert Path("sweep/details.json").read_text() == '{"my": "notes"}'


def test_a_sweep_of_a_quantity_that_earlier_runs_lack(tmp_path):
    def problem(later):
        m = model(x=hx.param(1), **({"k": hx.param(1)} if later else {}))
        return hx.Problem(minimize={"y": 2 * m.x * (m.k if later else 1)})

    hx.sweep(problem(False), {"x": [2]}, solver="rate", folder=tmp_path)
    hx.sweep(problem(True), {"k": [3]}, solver="rate", folder=tmp_path)
    assert hx.load(tmp_path).table()["y"].tolist() == [6, 4]
