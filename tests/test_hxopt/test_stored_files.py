"""Files that a release wrote or read. They are never rewritten: every later version opens them."""

import json
import shutil

import pytest

import hxopt as hx
from support import ROOT, cli_json

STORED = ROOT / "tests" / "stored" / "format_1"
KINDS = {
    "result": hx.Result,
    "front": hx.Front,
    "comparison": hx.Comparison,
    "sweep": hx.Sweep,
    "monte_carlo": hx.MonteCarlo,
    "fit": hx.Fit,
    "monitoring": hx.Monitoring,
}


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


@pytest.mark.parametrize("name", KINDS)
def test_a_result_opens_whole(name, tmp_path):
    loaded = hx.load(STORED / f"{name}.json")
    assert type(loaded) is KINDS[name]
    assert str(loaded) and len(loaded.table())
    hx.save(loaded, tmp_path / "again.json")
    assert_keeps(
        json.loads((tmp_path / "again.json").read_text()),
        json.loads((STORED / f"{name}.json").read_text()),
    )


def test_a_case_file_and_a_result_give_their_optimum_again():
    then = hx.load(STORED / "result.json").objective
    changed = hx.case(STORED / "case.toml").modify(set={"duty": "160 kW"})
    for problem in (changed, hx.case(STORED / "result.json")):
        assert hx.solve(problem).objective == pytest.approx(then, rel=1e-8)


def test_a_rig_file_reads_its_log():
    rows = hx.monitor(STORED / "log.csv", STORED / "rig.toml").rows
    assert rows["tubes.exact"][0] == pytest.approx(160e3 / (10 * 40))  # Both ends differ by 40 K.


@pytest.mark.parametrize(
    ("folder", "case", "grid"),
    [
        ("sweep", STORED / "case.toml", "duty=140 kW, 160 kW"),
        ("air-heater", "air-heater", "gas.m_dot=28 kg/s"),
    ],
)
def test_a_study_folder_resumes_with_no_run_repeated(folder, case, grid, tmp_path):
    shutil.copytree(STORED / folder, tmp_path / folder)
    runs = cli_json("sweep", case, "--grid", grid, "--folder", tmp_path / folder)["runs"]
    kept = [json.loads(file.read_text())["value"] for file in (STORED / folder / "runs").iterdir()]
    assert sorted(run["seconds"] for run in runs) == sorted(run["seconds"] for run in kept)
