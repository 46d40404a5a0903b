"""No output takes the place of an input, and a terminal that fails loses no file."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, cli, cli_json, refusal

CASE = """[parameters]
least = "2 m"
[variables]
x = { bounds = ["1 m", "9 m"], default = "3 m" }
[objectives]
x = "minimize"
[constraints]
long = "x >= least"
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(CASE)
    Path("t.csv").write_text("least [m]\n3\n")


@pytest.mark.parametrize("way", ["t.csv", "./sub/../t.csv", "soft.csv", "hard.csv", "here/t.csv"])
def test_a_table_is_kept_by_any_path_or_link(way):
    os.mkdir("sub")
    os.symlink("t.csv", "soft.csv")
    os.symlink(".", "here")
    os.link("t.csv", "hard.csv")
    assert "would overwrite t.csv" in refusal(
        "sweep", "case.toml", "--table", "t.csv", "--out", way
    )
    assert Path("t.csv").read_text() == "least [m]\n3\n"


def test_every_kind_of_input_is_kept():
    shutil.copy(ROOT / "examples/simulated-coolers.csv", "log.csv")
    cli("sweep", "case.toml", "--grid", "least=3 m", "--folder", "f")
    cli("solve", "case.toml", "--out", "r.json")
    os.symlink("case.toml", "page.html")
    Path("mine.py").write_text(
        "import hxopt as hx, pandas as pd\npd.read_csv('t.csv')\nproblem = hx.case('case.toml')"
    )
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    for command in (
        ("monitor", "log.csv", "--rig", ROOT / "examples/two-coolers.toml", "--out", "log.csv"),
        ("solve", "r.json", "--out", "r.json"),
        ("rate", "case.toml", "--report", "page.html"),
        ("solve", "mine.py", "--out", "t.csv"),
        ("compare", "mine.py", "--summary", "t.csv"),
        ("compare", "case.toml", "--summary", "s.csv", "--out", "s.csv"),
        ("sweep", "case.toml", "--grid", "least=3 m", "--folder", "f", "--out", "f/study.json"),
    ):
        assert "Choose another" in refusal(*command)
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def run(*args, **how):
    command = [sys.executable, "-m", "hxopt", *args]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, **how)


def test_a_closed_pipe_loses_nothing():
    reading, writing = os.pipe()
    os.close(reading)
    done = run("rate", "case.toml", "--out", "r.json", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(Path("r.json").read_text())["objectives"]["x"]["value"] == 3


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
def test_a_full_disk_behind_the_terminal_loses_nothing():
    with open("/dev/full", "w") as full:
        done = run("rate", "case.toml", "--out", "r.json", stdout=full)
    assert done.stderr == "Error: Cannot write to standard output: No space left on device.\n"
    assert done.returncode == 2 and Path("r.json").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_name_beyond_ascii_in_the_c_locale(encoding):
    os.rename(b"case.toml", name := "kühler.toml".encode(encoding))
    env = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = run("rate", name, "--out", "r.tex", "--json", env=env, stdout=subprocess.PIPE)
    assert (done.stderr, json.loads(done.stdout)["case"]) == ("", "kühler")


def test_a_legacy_code_page_is_named():
    Path("old.toml").write_bytes(f'# Нагреватель\nname = "Котёл"\n{CASE}'.encode("cp1251"))
    (warning,) = cli_json("rate", "old.toml")["warnings"]
    assert all(words in warning for words in ("old.toml", "line 2", "UTF-8"))


def test_a_cut_off_study_is_named():
    command = ("sweep", "case.toml", "--grid", "least=3 m", "--folder", "f")
    cli(*command)
    Path("f/study.json").write_text('{"format": 1, "ki')
    assert "f/study.json is cut off" in refusal(*command)


@pytest.mark.parametrize("tag", [r"\\PI\TI-101.PV", r"\\pi\temp", r"C:\Users\x"])
def test_backslashes_stay_as_typed(tag):
    Path("tag.toml").write_text(f'name = "{tag}"  # "\\q\n{CASE}')
    assert cli_json("rate", "tag.toml")["case"] == tag


def test_the_keys_of_a_file_may_have_any_letter_case():
    text = CASE.replace("[var", "[Var").replace("bounds", "BOUNDS").replace("minimize", "Minimise")
    Path("caps.toml").write_text(f"Format = 1\n{text}")
    assert cli_json("solve", "caps.toml")["objectives"]["x"]["value"] == pytest.approx(2)
