import numpy as np
import pandas as pd
import pytest

import hxopt as hx
from hxopt._monitor.trends.runs import find_runs
from logs import RIG, simulate

pytestmark = pytest.mark.usefixtures("plants_compiled_once")


def test_cleanings_are_told_from_noise_and_spikes():
    t = np.arange(3000.0)
    U = 1 / (1 / 55 + 1e-5 * (t % 1000)) * np.random.default_rng(0).normal(1, 0.02, 3000)
    U[[300, 1500]] *= (2, 0.5)
    assert np.array_equal(find_runs(t, U, 0.02 * U).numbers, t // 1000 + 1)
    assert np.array_equal(find_runs(t[::-1], U[::-1], 0.02 * U).numbers, t[::-1] // 1000 + 1)


RATE = 1e-4  # m²K/W an hour


def fouling_log(hours, since_cleaning=None):
    U = 1 / (1 / 55 + RATE * (hours if since_cleaning is None else since_cleaning))
    return simulate(U, 1.3 * U, hours, np.random.default_rng(0))


def assert_linear(result, rate=RATE):
    for law in result.runs.query("path == 'tubes' and law == 'linear'").itertuples():
        assert law.rate * 3600 == pytest.approx(rate, abs=2 * law.rate_95 * 3600)
        assert law.rate_95 * 3600 < rate / 4


@pytest.mark.parametrize("balanced", [True, False])
@pytest.mark.parametrize("rows", [[0], [59], [30], [30, 31], [30, 31, 32]])
@pytest.mark.parametrize("factor", [0.6, 1.3])
def test_bad_readings_make_no_cleaning_and_spoil_no_fit(rows, factor, balanced):
    log, shell = fouling_log(np.arange(60.0)), dict(RIG["shell"])
    log.loc[rows, "tubes [kg/s]"] *= factor
    if not balanced:
        del shell["outlet"]
    result = hx.monitor(log, RIG | {"shell": shell})
    assert result.cleanings == []
    assert result.rows["flags"][rows].str.contains("a passing dip").all()
    assert_linear(result)


def test_a_dip_that_deepens_and_ends_at_once():
    U = 1 / (1 / 55 + RATE * np.arange(40.0))
    U[20:22] *= (0.94, 0.89)
    result = hx.monitor(simulate(U, 1.3 * U, np.arange(40.0)), RIG)
    assert result.cleanings == []
    assert list(np.flatnonzero(result.rows["flags"].str.contains("dip"))) == [20, 21]
    (law,) = result.runs.query("path == 'tubes' and law == 'linear'").itertuples()
    assert (law.rows, law.rate * 3600) == (38, pytest.approx(RATE))


def test_a_dip_of_a_reading_that_leaves_U_alone():
    log = fouling_log(np.arange(60.0))
    temperatures = [name for name in log if "°C" in name]
    log.loc[30:32, temperatures] -= 5
    flags = hx.monitor(log, RIG).rows["flags"]
    assert list(np.flatnonzero(flags.str.contains("jumps and returns: T water"))) == [30, 31, 32]
    assert not flags.str.contains("U jumps").any()


@pytest.mark.parametrize("sign", [-1, 0, 1])
def test_many_simulated_logs_keep_their_cleanings_and_gain_none(sign):
    for seed in range(100):
        random = np.random.default_rng(seed)
        length, width = random.choice([60, 150]), random.integers(1, 4 if seed < 20 else 9)
        t, size = np.arange(3 * length), random.uniform(0.2, 0.5)
        age = t % length / length
        deposit = 0.4 * (age if seed % 2 else 1 - np.exp(-2 * age))
        U = random.normal(1, random.choice([0.002, 0.012]), len(t)) / (1 + deposit)
        inside = random.integers(3) * length + random.integers(10, length - 20)
        first = (0, len(t) - width)[seed // 10] if seed < 20 else inside
        U[first : first + width] *= np.exp(sign * size)
        found = find_runs(3600.0 * t, U, 0.012 * U)
        assert np.array_equal(found.numbers, t // length + 1), seed
        assert found.dips[first : first + width].all() == bool(sign), seed
        assert found.dips.sum() <= abs(sign) * (width + 2), seed


def test_half_an_hour_of_upset_in_minute_readings():
    t = np.arange(1200)
    U = np.random.default_rng(0).normal(1, 0.01, 1200) / (1 + t % 600 / 2000)
    U[200:235] *= 0.75
    found = find_runs(60.0 * t, U, 0.01 * U)
    assert np.array_equal(found.numbers, t // 600 + 1)
    assert found.dips[200:235].all()


def test_a_steady_heat_loss_leaves_every_row_in_the_fits():
    log = fouling_log(np.arange(60.0))
    log["gas [kg/s]"] *= 1.1
    result = hx.monitor(log, RIG)
    assert (result.rows["flags"] != "").all()
    assert set(result.runs["rows"]) == {60}


def test_a_clock_change_and_swapped_rows_are_no_cleanings():
    log = fouling_log(np.arange(120) / 2)
    local = pd.date_range("2024-10-26", periods=120, freq="30min", tz="Europe/Madrid")
    stamped = log.drop(columns="t [h]").assign(t=local.tz_localize(None))
    for result in (hx.monitor(t, RIG) for t in (stamped, log.iloc[[0, 2, 1, *range(3, 120)]])):
        assert result.cleanings == []
        assert list(result.rows["flags"]).count("the time goes back") == 1
        assert_linear(result)


def test_hours_that_count_from_each_cleaning():
    result = hx.monitor(fouling_log(np.tile(np.arange(60.0), 3)), RIG)
    assert list(result.rows["run"]) == [1] * 60 + [2] * 60 + [3] * 60


@pytest.mark.parametrize("minutes", [1, 3, 6, 15, 30])
def test_a_cleaning_that_takes_several_rows_is_one_cleaning(minutes):
    t = np.arange(1200.0)
    age = np.interp(t, [0, 600, 600 + minutes, 1200], [0, 600, 0, 600 - minutes])
    result = hx.monitor(fouling_log(t / 60, age / 6), RIG)
    assert result.cleanings == [pytest.approx(60 * (600 + minutes), abs=30 * minutes)]
    assert_linear(result, 10 * RATE)


def test_a_saw_of_short_runs_is_cleanings():
    t = 168 * 3600 * np.arange(52.0)
    U = 1 / (2e-3 + 2e-4 * (np.arange(52) % 4))
    assert np.array_equal(find_runs(t, U, 0.01 * U).numbers, np.arange(52) // 4 + 1)


def test_a_quiet_log_shows_a_cleaning_through_poor_instruments():
    t = np.arange(400.0)
    U = np.random.default_rng(0).normal(1, 0.005, 400) / (2e-3 + 2.5e-6 * (t % 200))
    assert np.array_equal(find_runs(86400 * t, U, 0.05 * U).numbers, t // 200 + 1)


def test_a_frozen_log_and_a_poor_fit_are_named():
    hours = np.arange(120.0)
    log = fouling_log(hours)
    assert not any("repeats" in w or "fitted law" in w for w in hx.monitor(log, RIG).warnings)
    log.iloc[30:60, 1:] = log.iloc[29, 1:].to_numpy()
    assert "rows 30 to 60" in " ".join(hx.monitor(log, RIG).warnings)
    waves = fouling_log(hours, 60 + 60 * np.sin(hours / 12))
    assert "fitted law" in " ".join(hx.monitor(waves, RIG).warnings)


@pytest.mark.parametrize(("heading", "good", "bad"), [("Status", "", "Bad"), ("IsGood", 1, 0)])
def test_a_long_logs_rare_marks_of_quality_are_heeded(tmp_path, heading, good, bad):
    log = fouling_log(np.arange(60.0))
    long = log.melt(log.columns[0], var_name="tag").assign(**{heading: good})
    long.loc[250:251, heading] = bad
    long.to_csv(tmp_path / "long.csv", index=False)
    assert "Left out 2 readings" in " ".join(hx.monitor(tmp_path / "long.csv", RIG).warnings)


@pytest.mark.parametrize(
    "form", ["%d%b%Y:%H:%M:%S", "%Y-%m-%d_%H-%M-%S", "%H:%M %d.%m.%Y", "%d-%b-%Y %I.%M.%S.%f %p"]
)
def test_the_times_of_databases_and_loggers(form):
    log, times = fouling_log(np.arange(30.0)), pd.date_range("2024-03-14", periods=30, freq="h")
    log = log.iloc[:, 1:].assign(when=times.strftime(form))
    assert hx.monitor(log, RIG | {"time": "when"}).rows["time"].tolist() == times.tolist()
