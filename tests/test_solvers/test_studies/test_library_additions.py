"""What the library adds to a model is a correction. What the user adds is another problem."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import hxmodels
import hxopt as hx
from hxopt.models import HallCapital, TubularAirHeater
from released import STUDIES
from support import ROOT, cli_json, model, refusal

RELEASE = ROOT / "tests" / "stored" / "4450959"
ADDITIONS = """
def define(m, *args, **options):
    before(m, *args, **options)
    m.spare = hx.derived(most - m.area, "m**2")
    m.side = hx.unknown("0 m", widest)
    m.square = hx.equation(m.side**2 == m.area)
    m.usual = hx.valid(m.area, None, "1e6 m**2")
    m.fits = hx.limit(m.area <= most)
"""


@pytest.fixture
def grow(monkeypatch):
    """Give a model of the library a quantity, an unknown, a validity range and a limit."""
    originals = {cls: cls.define for cls in (HallCapital, TubularAirHeater)}

    def by(cls=HallCapital, most="1e5 m**2", widest="1 km"):
        names = {"hx": hx, "before": originals[cls], "most": hx.amount(most), "widest": widest}
        exec(compile(ADDITIONS, Path(hxmodels.__file__).with_name("later.py"), "exec"), names)
        names["define"].__wrapped__ = originals[cls]
        monkeypatch.setattr(cls, "define", names["define"])

    return by


@pytest.fixture
def released(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "copy"))


def command(name, *more):
    return [*STUDIES[name], "--folder", name, *more]


def files(folder):
    return {file: file.read_bytes() for file in Path(folder, "runs").iterdir()}


def designs(result):
    return result.get("runs") or result.get("points") or [result]


@pytest.mark.parametrize("name", STUDIES)
def test_a_released_folder_keeps_its_runs_and_reports_the_new_limit(name, released, grow):
    before, then = files(name), json.loads(Path(f"{name}.json").read_text())
    grow(TubularAirHeater if "air-heater" in name else HallCapital)
    now = cli_json(*command(name))
    assert files(name) == before
    if "chances" in then:
        assert now["all_hold"] == then["all_hold"]
        assert now["chances"].items() > then["chances"].items()
        assert now["chances"]["fits"]["chance"] == 1
        assert [*hx.load(name).chances.values()] == [*now["chances"].values()]
        return
    assert len(hx.load(name).table()) and not hx.load(name).warnings[2:]
    for run in (run for run in designs(now) if run["status"] != "failed"):
        (area,) = (v["value"] for k, v in run["values"].items() if k.endswith(".area"))
        assert run["constraints"]["fits"]["margin"] == pytest.approx(1e5 - area, rel=1e-12)


@pytest.mark.parametrize("name", ["sweep", "monte_carlo"])
def test_runs_that_break_a_new_limit_are_stale(name, released, grow):
    grow(most="0.9 m**2")
    message = refusal(*command(name))
    assert "--redo" in message and ("breaks the limit fits" in message or name != "sweep")


def test_a_released_problem_is_still_known_by_its_digest(released, grow):
    grow()
    wider = refusal(*command("comparison", "--bounds", "area=0.5 m**2..30 m**2"))
    assert "the bounds of capital.area were" in wider
    assert "a different problem" in refusal(*command("monte_carlo", "--drop", "enough_heat"))
    assert "does not list" not in str(cli_json(*command("comparison"))["warnings"])


class Skid(HallCapital):
    def define(m, own=False):
        super().define()
        if own:
            m.small = hx.limit(m.area <= "90 m**2")


def priced(kind=HallCapital, *others, **changes):
    m = model(k=hx.param(1), capital=(capital := kind(area="5 m**2", **changes.pop("made", {}))))
    limits = {"fits": capital.area >= m.k * "1 m**2"}  # The library takes this name too.
    return hx.Problem(
        m, *others, vary={capital.area: ("0.5 m**2", "20 m**2")}, minimize=capital.price,
        subject_to=limits, **changes,
    )  # fmt: skip


def sweep(problem, folder, ks=(2,)):
    return hx.sweep(problem, {"k": list(ks)}, solver="ipopt", folder=folder).runs


@pytest.mark.parametrize("kind", [HallCapital, Skid])
def test_old_and_new_runs_share_a_folder(kind, tmp_path, grow):
    (first,) = sweep(priced(kind), tmp_path)
    for widest in ("1 km", "2 km"):
        grow(widest=widest)
        old, new = sweep(priced(kind), tmp_path, (2, 3))
        assert (old.seconds, old["side"]) == (first.seconds, pytest.approx(2**0.5))
        assert list(old.constraints) == list(new.constraints) == ["capital.fits", "fits"]
        assert old.constraints["fits"] == first.constraints["fits"]
        assert old.constraints["capital.fits"].shadow_price == 0
    loaded = hx.load(tmp_path)
    assert loaded.table()["k"].tolist() == [2, 3] and "left out" not in str(loaded.warnings)


def test_a_problem_from_another_process_knows_the_librarys_limits(tmp_path, grow):
    (first,) = sweep(priced(), tmp_path)
    grow()
    assert sweep(pickle.loads(pickle.dumps(priced())), tmp_path)[0].seconds == first.seconds


def test_old_and_new_batches_are_pooled(tmp_path, grow):
    def chances(samples, folder=tmp_path):
        laws = {"k": "uniform(0, 10)"}
        return hx.monte_carlo(priced(), laws, samples=samples, folder=folder).chances

    chances(10_000)
    grow()
    assert chances(20_000) == chances(20_000, None) == hx.load(tmp_path).chances
    (tmp_path / "details.json").unlink()
    with pytest.warns(UserWarning, match="has other limits than the rest"):
        assert hx.load(tmp_path).samples == 10_000


def test_the_users_own_changes_to_limits_are_refused(tmp_path, grow):
    def refused(problem, folder, cause):
        with pytest.raises(hx.InputError, match=f"a different problem.*{cause}"):
            sweep(problem, tmp_path / folder)

    sweep(priced(Skid), tmp_path / "before")
    grow()
    refused(priced(Skid, made={"own": True}), "before", "small is a limit now")
    refused(priced(Skid, HallCapital(area="1 m**2")), "before", "hall_capital.fits is a limit now")
    sweep(priced(Skid), tmp_path / "before")
    refused(priced(Skid, drop="capital.fits"), "before", "capital.fits was a limit")
    sweep(priced(drop="capital.fits"), tmp_path / "dropped")
    refused(priced(), "dropped", "capital.fits is a limit now")
