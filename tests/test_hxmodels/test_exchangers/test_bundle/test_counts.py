import itertools
import pickle
from functools import cache

import ht
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hxopt as hx
from hxmodels.exchangers.bundle import counts, lattice
from hxmodels.exchangers.bundle.heads import HEADS, clearance
from hxmodels.exchangers.bundle.lattice import Tubesheet
from hxmodels.exchangers.tube_bundle import LAYOUTS, PASSES
from support import model, rated

BORES = np.array([
    203, 254, 305, 337, 387, 438, 489, 540, 591, 635, 686, 737,
    787, 838, 889, 940, 991, 1067, 1143, 1219, 1295, 1372, 1448, 1524,
])  # fmt: skip

sheets = st.builds(
    Tubesheet,
    D_bundle=st.floats(0, 25),
    d_o=st.just(1.0),
    pitch=st.floats(1, 2) | st.sampled_from([1.25, 1.5]),
    layout=st.sampled_from(list(LAYOUTS)),
    passes=st.sampled_from(list(PASSES)),
    top=st.floats(-13, 13) | st.just(np.inf),
    u_tube=st.integers(0, 1),
)


@cache
def formulas():
    m = model(
        D=hx.var("0.1 m", "2 m", default="0.6 m"),
        d=hx.param("19.05 mm"),
        ratio=hx.param(1.25),
        top=hx.param("9 m"),
        u=hx.param(0),
        layout=hx.choice(LAYOUTS, default=30),
        passes=hx.choice(PASSES, default=2),
    )
    tubes = m.d, m.ratio * m.d, m.layout, m.passes
    m.exact = counts.exact_count(m.D, *tubes, m.top, m.u)
    m.smooth = counts.smooth_count(m.D, *tubes, m.top, m.u)
    m.back = counts.bundle_for(counts.smooth_count(m.D, *tubes, u_tube=m.u), *tubes, m.u)
    m.most = counts.most_tubes(m.D, *tubes[:3])
    return hx.Problem(m)


def over_all_layouts(names, pitches, **more):
    D = np.reshape(pitches, (-1, 1, 1)) * more.get("ratio", 1.25) * 0.01905
    at = {"D": D, "layout": [[30], [45], [90]], "passes": list(PASSES), **more}
    return formulas().evaluate(names, at).values()


def test_the_standard_bundles_match_phadke():
    bundles = np.concatenate([(BORES - 8) / 1.01, (BORES - 85.7) / 1.0094]) / 1000
    tubes = [(d, d * ratio) for d in (0.015875, 0.0254, 0.0381) for ratio in (1.25, 1.33, 1.5)]
    rows = [(D, *t, a, n) for D, t, a, n in itertools.product(bundles, tubes, LAYOUTS, PASSES)]
    theirs = [ht.Ntubes_Phadkeb(D, d, pitch, n, angle) for D, d, pitch, angle, n in rows]
    assert np.abs(lattice.count(*np.transpose(rows)) - theirs).max() <= 4


@pytest.mark.parametrize("layout", LAYOUTS)
def test_bundles_beyond_the_tables_are_exact_too(layout):
    bundles = np.array([0.5, 2.57, 2.6, 4.0])
    theirs = [ht.Ntubes_Phadkeb(D, 0.016, 0.02, 2, layout) for D in bundles]
    assert lattice.count(bundles, 0.016, 0.02, layout, 2).tolist() == theirs


@given(sheets)
def test_the_counted_tubes_can_be_built(sheet):
    centres = lattice.centres(*sheet)
    x, y = centres.T
    assert len(centres) == lattice.count(*sheet)
    assert (np.hypot(x, y) + 0.5 <= sheet.D_bundle / 2 + 1e-6).all()
    assert (y + 0.5 <= sheet.top + 1e-6).all()
    apart = np.hypot(x - x[:, None], y - y[:, None]) + 9 * np.eye(len(x))
    assert (apart >= sheet.pitch - 1e-9).all()
    if sheet.u_tube:
        along, across = (x, y) if sheet.passes == 2 else (y, x)
        assert (abs(across) >= 1.5 - 1e-6).all()
        assert set(zip(along, across, strict=True)) == set(zip(along, -across, strict=True))


@given(sheets)
def test_a_plate_takes_only_the_tubes_in_its_way(sheet):
    sheet = sheet._replace(u_tube=0)
    below = (lattice.centres(*sheet._replace(top=np.inf))[:, 1] + 0.5 <= sheet.top + 1e-9).sum()
    assert lattice.count(*sheet) == (below if below >= sheet.passes else 0)


@pytest.mark.parametrize(
    "design",
    [(0.9, 1, 1.25, 30, 1), (-3, 1, 1.25, 30, 1), (9, 1, 0.9, 30, 1), (9, 1, 1.25, 30, 1, 9, 1)],
    ids=["too small", "negative", "overlapping", "one leg"],
)
def test_nothing_fits(design):
    assert lattice.count(*design) == 0


def test_the_smooth_count_is_near_the_exact_one():
    pitches = np.arange(12.6, 76, 0.02)  # From 0.3 m.
    exact, smooth = over_all_layouts(["exact", "smooth"], pitches)
    error = abs(smooth / exact - 1)
    assert error[..., :3].max() < 0.08
    assert error[pitches >= 16].max() < 0.08


def test_no_smooth_count_could_be_so_near_in_a_smaller_bundle():
    before, after = lattice.count([0.316, 0.317], 0.0254, 0.03175, 30, 4)
    assert 1.08 * before < 0.92 * after


@pytest.mark.parametrize("ratio", [1.25, 1.5])
@pytest.mark.parametrize(("top", "u"), [(9, 1), (0.3, 0), (0.3, 1)])
def test_it_follows_a_plate_and_bends(top, u, ratio):
    exact, smooth = over_all_layouts(["exact", "smooth"], [30, 33, 36], top=top, u=u, ratio=ratio)
    assert smooth[..., u:] == pytest.approx(exact[..., u:], rel=0.08)


def test_it_is_positive_and_rises_and_has_an_inverse():
    pitches = np.linspace(0.1, 40, 50)
    smooth, back = over_all_layouts(["smooth", "back"], pitches, u=1)
    assert (smooth > 0).all() and (np.diff(smooth, axis=0) > 0).all()
    assert back[:, 1, 3] == pytest.approx(pitches * 1.25 * 0.01905)


def test_it_serves_relaxed_choices():
    problem = formulas().modify(minimize="D", subject_to="smooth >= 500")
    best = hx.solve(problem, "ipopt")
    assert (best.choices["layout"], best.choices["passes"]) == ("30", "1")
    assert ht.Ntubes_Phadkeb(best["D"], 0.01905, 0.0238125, 1) == pytest.approx(500, rel=0.03)


@given(st.floats(1, 12), st.floats(0, 1), st.floats(0, 1))
def test_no_shift_of_the_lattice_beats_the_most(radius, dx, dy):
    (most,) = over_all_layouts(["most"], 2 * radius + 0.8)
    i, j = np.mgrid[-22:23, -22:23]
    for bound, x, y in ((most[0, 0, 0], i + j / 2, j * 0.75**0.5), (most[0, 2, 0], i, j)):
        assert (np.hypot(x + dx, y + dy) <= radius).sum() <= bound


def test_the_exact_count_goes_to_a_worker():
    assert hx.rate(pickle.loads(pickle.dumps(formulas())))["exact"] == 522


def test_sinnotts_split_ring():
    m = model(head=hx.choice(HEADS, default="split-ring"))
    m.gap = clearance(m.head, hx.amount("894 mm"))
    assert rated(m)["gap"] == pytest.approx(0.068, abs=0.001)
