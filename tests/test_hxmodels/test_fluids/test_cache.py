import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import hxopt as hx
from hxmodels.fluids.fitted import cache
from hxmodels.language.algebra.spline import Axis, Spline

OIL = "INCOMP::T66"


@pytest.fixture
def afresh(monkeypatch, tmp_path):
    """Looks a fluid up as a new process would, with an empty cache to begin with."""
    monkeypatch.setenv("HXOPT_CACHE", str(tmp_path))

    def fit_of(name):
        monkeypatch.setattr(cache, "_fits", {})
        monkeypatch.setattr(cache, "_names", {"water": "Water"})
        return cache.fit_of(name)

    fit_of("water")
    return fit_of


def test_a_cached_fluid_needs_neither_coolprop_nor_scipy(afresh, monkeypatch):
    text = afresh("Therminol 66").to_text()
    for module in [name for name in sys.modules if name.startswith(("CoolProp", "scipy"))]:
        monkeypatch.setitem(sys.modules, module, None)
    assert afresh("therminol  66").to_text() == text


@pytest.mark.parametrize("damage", [b"", b"\xff\x00", b"=Benzene", "cut", "swap", "folder"])
def test_a_damaged_cache_costs_only_time(afresh, tmp_path, damage):
    texts = [afresh(name).to_text() for name in ("T66", "DowQ")]
    files = sorted(tmp_path.glob("*/*"))
    contents = [file.read_bytes() for file in files]
    for i, file in enumerate(files):
        if damage == "folder":
            file.unlink()
            file.mkdir()
        else:
            file.write_bytes({"cut": contents[i][:-2], "swap": contents[i - 1]}.get(damage, damage))
    assert [afresh(name).to_text() for name in ("T66", "DowQ")] == texts
    assert sorted(tmp_path.glob("*/*")) == files


def test_a_cache_that_cannot_be_made(afresh, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HXOPT_CACHE", str(tmp_path / "file"))
    assert afresh("T66").name == OIL


def test_a_reader_sees_one_writers_whole_text(afresh):
    texts = [letter * 200_000 for letter in "abcd"]

    def write_and_read(text):
        cache._write("key", text)
        return cache._read("key")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, 5 * texts)) <= set(texts)


def test_saved_tables_replace_those_in_use(afresh):
    fit = afresh("Therminol 66")
    text = cache.packed(OIL).replace(fit.to_text(), replace(fit, source="Older").to_text())
    afresh("T66")
    cache.adopt(OIL, text + "\nwater")
    assert {cache.fit_of(name).source for name in ("T66", "therminol 66")} == {"Older"}
    assert cache.fit_of("water").name == "Water"


def spoilt(fit):
    T, line = fit.tables["T"], fit.tables["h_above"]
    (z,) = line.axes
    for tables in (
        {"T": Spline("T", T.axes, T.values * np.nan, T.accuracy)},
        {"T": Spline("T", T.axes, T.values[1:], T.accuracy)},
        {"T": Spline("T", T.axes, T.values, replace(T.accuracy, allowed="x"))},
        {"T": Spline("T\nimport os", T.axes, T.values, T.accuracy)},
        {"T": T.unchecked},
        {"T": line},
        {"h_above": Spline("h", [z], 0 * line.values)},
        {"h_above": Spline("h", [Axis(z.knots[::-1])], line.values)},
        {"h_above": Spline("h", [Axis(z.knots, (999,))], line.values)},
    ):
        yield replace(fit, tables=fit.tables | tables).to_text()
    yield replace(fit, tables={k: v for k, v in fit.tables.items() if k != "s_jump"}).to_text()
    yield replace(fit, facts=fit.facts | {"P_c": np.nan}).to_text()
    yield replace(fit, facts={}).to_text()
    yield from (fit.to_text()[:-8], cache.fit_of(OIL).to_text(), "", "é", None, 3)


def test_saved_tables_are_not_trusted(afresh):
    fit = afresh("water")
    for text in spoilt(fit):
        with pytest.raises(hx.InputError, match="saved fit of Water is damaged"):
            cache.adopt("Water", text)
    assert cache.fit_of("water") is fit
