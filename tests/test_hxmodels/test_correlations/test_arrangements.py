"""Rows and passes, against solutions duct by duct and the closed forms of ht."""

from functools import cache

import ht
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import hxopt as hx
from hxmodels.correlations.arrangements import Correction, PlatePasses, RowsAndPasses
from support import broken, model

R, LOAD = (x.ravel() for x in np.meshgrid(np.geomspace(0.05, 20, 8), [0.1, 0.5, 1, 2, 3]))
NTU = LOAD / np.maximum(R, 1)
"""The load is the NTU of the stream with the lesser capacity."""
SIZES = {
    RowsAndPasses: {"rows": 4, "passes": 2},
    PlatePasses: {"own_passes": 1, "other_passes": 1, "channels": 30, "end_effect": 1},
}


def outlets(rates, forward, headers, feed):
    """Solve dT/dx = rates T, where each duct's x runs from 0 to 1 in its own direction.

    A thin slice, by the trapezoid rule, is doubled up to the whole length. The inlets are
    `feed + headers @ outlets`.
    """
    one, half = np.eye(len(feed)), rates / 2**13
    through = np.linalg.solve(one - half, one + half)
    same = np.equal.outer(forward, forward)
    for _ in range(12):
        on, back = through * same, through * ~same
        through = on @ np.linalg.solve(one - back, on) + back
    return np.linalg.solve(one - through @ headers, (through @ feed)[..., None])[..., 0]


def mixing(turn, stream=0):
    """Each duct takes the mean of its stream's pass before."""
    before = (turn[:, None] == turn + 1) & np.equal.outer(stream, stream)
    return before / np.maximum(before.sum(1, keepdims=True), 1)


def tube_by_tube(NTU, R, rows, passes):
    """The gas's effectiveness. It enters at 0 in the first row, and the tubes' stream at 1."""
    K, row = -np.expm1(-NTU / rows)[:, None, None], np.arange(rows)
    behind = row[:, None] - row - 1
    gas = (behind >= 0) * K * (1 - K) ** np.maximum(behind, 0)
    rates = R[:, None, None] * rows / passes * K * (gas - np.eye(rows))
    turn = row[::-1] * passes // rows
    T = outlets(rates, turn % 2, mixing(turn), 1.0 * (turn == 0))
    return (1 - T[:, turn == passes - 1].mean(1)) / R


def channel_by_channel(NTU, R, passes, other, channels):
    """This stream enters at 0 at one end of the pack, and the other at 1 at the far end."""
    place = np.arange(2 * channels)
    stream = place % 2
    turn = np.where(stream, place[::-1] // 2 * other, place // 2 * passes) // channels
    walls = 1.0 * (abs(place[:, None] - place) == 1)
    units = NTU[:, None] * np.where(stream, R[:, None] / other, 1 / passes)
    rates = units[..., None] * channels / (2 * channels - 1) * (walls - np.diag(walls.sum(1)))
    forward = (turn + stream * other) % 2
    T = outlets(rates, forward, mixing(turn, stream), 1.0 * (stream & (turn == 0)))
    return T[:, (stream == 0) & (turn == passes - 1)].mean(1)


def counterflow_units(P, R):
    return np.log((1 - P * R) / (1 - P)) / (1 - R)


@cache
def direct(kind):
    return hx.Problem(kind.example())


@cache
def inverse(kind):
    m = model(P=hx.param(0.3), R=hx.param(1), **{k: hx.param(x) for k, x in SIZES[kind].items()})
    sizes = {key: getattr(m, key) for key in SIZES[kind]}
    m.flow = Correction(lambda NTU, R: kind(NTU=NTU, R=R, **sizes), m.P, m.R)
    return hx.Problem(m)


def reached(kind, NTU=NTU, R=R, **sizes):
    return direct(kind).evaluate("P", {"NTU": NTU, "R": R, **SIZES[kind], **sizes})["P"]


def corrected(kind, P, R=R, **sizes):
    return inverse(kind).evaluate(["flow.F", "flow.shortfall"], {"P": P, "R": R, **sizes}).values()


@pytest.mark.parametrize(("rows", "passes"), [(1, 1), (3, 1), (8, 1), (3, 3), (4, 2), (5, 5)])
def test_the_solution_tube_by_tube_gives_the_published_forms(rows, passes):
    """ht's form for four rows in four passes has a misplaced bracket, so it is not among them."""
    published = np.vectorize(ht.temperature_effectiveness_air_cooler)(R, NTU, rows, passes)
    assert tube_by_tube(NTU, R, rows, passes) == pytest.approx(published, rel=1e-6)


@pytest.mark.parametrize(("rows", "passes"), [(1, 1), (2, 1), (2, 2)])
def test_one_and_two_rows_are_exact(rows, passes):
    P = reached(RowsAndPasses, 3 * NTU, rows=rows, passes=passes)
    published = np.vectorize(ht.temperature_effectiveness_air_cooler)(R, 3 * NTU, rows, passes)
    assert P == pytest.approx(published, rel=1e-9)
    assert P == pytest.approx(tube_by_tube(3 * NTU, R, rows, passes), rel=1e-6)


@pytest.mark.parametrize(
    ("rows", "passes"), [(3, 3), (4, 2), (4, 4), (6, 2), (6, 3), (8, 2), (8, 4), (12, 12)]
)
def test_several_passes_ask_for_about_the_true_area(rows, passes):
    P = tube_by_tube(NTU, R, rows, passes)
    F, _ = corrected(RowsAndPasses, P, rows=rows, passes=passes)
    excess = counterflow_units(P, R) / F / NTU - 1
    assert F.min() > 0.75
    assert -0.003 < excess.min() <= excess.max() < 0.015


@pytest.mark.parametrize("rows", [3, 4, 8, 12])
def test_one_pass_gives_about_the_true_duty(rows):
    P = reached(RowsAndPasses, rows=rows, passes=1)
    assert P == pytest.approx(tube_by_tube(NTU, R, rows, 1), rel=0.01)


def test_passes_that_share_a_row_count_as_one():
    P = reached(RowsAndPasses, rows=2, passes=6)
    assert P == pytest.approx(tube_by_tube(NTU, R, 2, 2), rel=1e-6)


@pytest.mark.parametrize(
    ("passes", "other"),
    [(1, 1), (1, 2), (2, 1), (1, 3), (3, 1), (1, 4), (4, 1), (2, 2), (2, 4), (4, 2)],
)
def test_an_endless_pack_is_exact(passes, other):
    P = reached(PlatePasses, 3 * NTU, own_passes=passes, other_passes=other, end_effect=0)
    published = np.vectorize(ht.temperature_effectiveness_plate)(R, 3 * NTU, passes, other)
    assert P == pytest.approx(published, rel=1e-9)


def test_two_channels_are_in_pure_counterflow():
    """This checks the solution channel by channel."""
    assert counterflow_units(channel_by_channel(NTU, R, 1, 1, 1), R) == pytest.approx(NTU, rel=1e-6)


@pytest.mark.parametrize(
    ("passes", "other", "channels"),
    [(1, 1, 3), (1, 1, 12), (2, 2, 12), (3, 3, 12), (6, 6, 12), (1, 2, 12), (1, 3, 12), (2, 4, 16)],
)
def test_the_ends_of_a_pack_are_allowed_for(passes, other, channels):
    true = channel_by_channel(NTU, R, passes, other, channels)
    sizes = {"own_passes": passes, "other_passes": other, "channels": channels}
    assert reached(PlatePasses, **sizes) == pytest.approx(true, rel=0.01)


@pytest.mark.parametrize("passes", [1, 2])
def test_counting_the_ends_removes_most_of_the_error(passes):
    true = channel_by_channel(NTU, R, passes, passes, 12)
    sizes = {"own_passes": passes, "other_passes": passes, "channels": 12}
    endless, counted = (reached(PlatePasses, end_effect=on, **sizes) / true - 1 for on in (0, 1))
    assert abs(counted).max() < abs(endless).max() / 3


@pytest.mark.parametrize(
    ("kind", "sizes"),
    [(RowsAndPasses, {"rows": a, "passes": b}) for a, b in ((1, 1), (4, 1), (6, 2), (8, 8))]
    + [
        (PlatePasses, {"own_passes": a, "other_passes": b})
        for a, b in ((1, 1), (1, 2), (3, 1), (4, 2))
    ],
)
def test_the_correction_finds_the_transfer_units_again(kind, sizes):
    P = reached(kind, **sizes)
    true = counterflow_units(P, R) / NTU
    F, shortfall = corrected(kind, P, **sizes)
    usual = true > 0.75
    assert usual.sum() >= 25
    assert F[usual] == pytest.approx(true[usual], rel=1e-5)
    assert shortfall[usual] == pytest.approx(1, abs=1e-3)


def test_the_correction_holds_at_equal_capacities():
    P = tube_by_tube(np.array([2.0]), np.ones(1), 2, 2)
    F, _ = corrected(RowsAndPasses, P, R=1, rows=2, passes=2)
    assert F == pytest.approx(P / (1 - P) / 2, rel=1e-6)


def test_outlets_that_no_area_reaches_are_refused():
    """With endless area, one row at R = 1 reaches 1 - 1/e."""
    r = hx.rate(inverse(RowsAndPasses).modify(set={"rows": 1, "passes": 1, "P": 0.64}))
    assert broken(r) == ["temperature_cross"]
    assert "beyond reach" in r.warnings[0]


EXTREMES = st.floats(-4, 6).map(lambda x: 10**x)


@pytest.mark.parametrize("kind", SIZES)
@given(NTU=EXTREMES, R=st.just(1.0) | EXTREMES)
@example(NTU=1e6, R=1.0)
@example(NTU=1e6, R=1e6)
@example(NTU=1e6, R=1e-4)
@example(NTU=1e-4, R=1e-4)
def test_nothing_does_better_than_counterflow(kind, NTU, R):
    first, second = np.meshgrid([1, 2, 3, 4, 6, 12], [1, 2, 3, 4, 6, 12])
    P = reached(kind, NTU, R, **dict(zip(SIZES[kind], (second, first), strict=False)))
    larger, spread = max(R, 1), abs(1 - R)
    span = -np.expm1(-NTU * spread) / spread if spread else NTU
    best = span / (1 + min(R, 1) * span)
    assert best * larger <= 1 + 1e-12
    assert 0 < P.min() <= P.max() <= best * (1 + 1e-6)
