"""Files that a release wrote or read. They are never rewritten: every later version opens them."""

import json
import shutil

import pytest

import hxopt as hx
from released import OTHERS, STUDIES
from support import ROOT, cli_json

EARLY, RELEASE = (ROOT / "tests" / "stored" / name for name in ("format_1", "4450959"))
KINDS = {
    "result": hx.Result,
    "front": hx.Front,
    "comparison": hx.Comparison,
    "sweep": hx.Sweep,
    "monte_carlo": hx.MonteCarlo,
    "fit": hx.Fit,
    "monitoring": hx.Monitoring,
}
each_version = pytest.mark.parametrize("stored", [EARLY, RELEASE], ids=lambda path: path.name)


def assert_keeps(now, then):
    """Later versions may add keys."""
    if isinstance(then, dict):
        for key in then:
            assert_keeps(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_keeps(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


@each_version
@pytest.mark.parametrize("name", KINDS)
def test_a_result_opens_whole(stored, name, tmp_path):
    loaded = hx.load(stored / f"{name}.json")
    assert type(loaded) is KINDS[name]
    assert str(loaded) and len(loaded.table())
    hx.save(loaded, tmp_path / "again.json")
    assert_keeps(
        json.loads((tmp_path / "again.json").read_text()),
        json.loads((stored / f"{name}.json").read_text()),
    )


@each_version
def test_a_case_file_and_a_result_give_their_optimum_again(stored):
    then = hx.load(stored / "result.json").objective
    changed = hx.case(stored / "case.toml").modify(set={"duty": "160 kW"})
    for problem in (changed, hx.case(stored / "result.json")):
        assert hx.solve(problem).objective == pytest.approx(then, rel=1e-8)


@each_version
def test_a_rig_file_reads_its_log(stored):
    rows = hx.monitor(stored / "log.csv", stored / "rig.toml").rows
    assert rows["tubes.exact"][0] == pytest.approx(160e3 / (10 * 40))  # Both ends differ by 40 K.


def test_the_starter_cases_still_solve_alike():
    toml, py = (hx.solve(hx.case(RELEASE / f"starter.{ending}")) for ending in ("toml", "py"))
    assert (toml.status, toml.objective) == ("locally_optimal", pytest.approx(py.objective))


def keys(data, path=""):
    """The path of every key, through lists too. Versions and elasticities are data, not layout."""
    if isinstance(data, list):
        return {key for item in data for key in keys(item, path)}
    if not isinstance(data, dict) or path.endswith(("versions", "elasticities")):
        return {path}
    return {path} | {key for name, item in data.items() for key in keys(item, f"{path}/{name}")}


@pytest.mark.parametrize("name", STUDIES | OTHERS)
def test_a_released_command_still_prints_every_key(name, monkeypatch):
    monkeypatch.chdir(RELEASE)
    then = json.loads((RELEASE / f"{name}.json").read_text())
    assert keys(then) - keys(cli_json(*(STUDIES | OTHERS)[name])) == set()


@pytest.mark.parametrize(
    ("folder", "case", "grid"),
    [
        ("sweep", EARLY / "case.toml", "duty=140 kW, 160 kW"),
        ("air-heater", "air-heater", "gas.m_dot=28 kg/s"),
    ],
)
def test_a_study_folder_resumes_with_no_run_repeated(folder, case, grid, tmp_path):
    shutil.copytree(EARLY / folder, tmp_path / folder)
    runs = cli_json("sweep", case, "--grid", grid, "--folder", tmp_path / folder)["runs"]
    kept = [json.loads(file.read_text())["value"] for file in (EARLY / folder / "runs").iterdir()]
    assert sorted(run["seconds"] for run in runs) == sorted(run["seconds"] for run in kept)
