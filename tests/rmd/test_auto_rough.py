"""Outliers, steps, gaps and short records."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly

import rmd
from tests.signals import FS, T, noise, sdr, sine

PAIR = np.array([sine(3), 0.7 * sine(17)])
X = PAIR.sum(axis=0) + 0.3 * noise()


def assert_pair(modes, least=25):
    assert len(modes) == 2
    assert min(map(sdr, PAIR, modes)) > least


@pytest.mark.parametrize("places", [[700], [0, 1999], [300, 301, 1200]])
@pytest.mark.parametrize("value", [-9999, 30, 1e20])
def test_an_outlier_is_no_part_of_any_mode(places, value):
    x = X.copy()
    x[places] = value
    result = rmd.auto(x, FS)
    assert_pair(result.modes)
    assert_pair(result.components().modes)
    assert result.residual[places] == pytest.approx(value, rel=0.1)


@pytest.mark.parametrize("height", [10, 400, -2])
def test_a_step_goes_to_the_trend(height):
    result = rmd.auto(X + height * (T > 6), FS)
    assert result.kinds == ("trend", "wave", "wave")
    assert np.abs(result.modes[0] - height * (T > 6)).max() < 0.1
    assert_pair(result.modes[1:])


def test_a_line_continues_through_a_missing_end():
    result = rmd.auto(np.where(T < 8.5, X + T, np.nan), FS)
    assert np.abs(result.modes[0] - T).max() < 0.1
    assert np.abs(result.components().modes[0] - T).max() < 0.1
    assert_pair(result.modes[1:])


@pytest.mark.parametrize("scattered", [False, True])
def test_a_gap_costs_only_its_own_channel(scattered):
    x = PAIR.sum(axis=0) + 0.3 * noise(0, (30, 2000))
    gaps = np.array([np.roll(T < 2, 67 * k) for k in range(30)])
    gaps = np.random.default_rng(0).permuted(gaps, axis=1) if scattered else gaps
    result = rmd.auto(np.where(gaps, np.nan, x), FS)
    assert np.array_equal(np.isnan(result.residual), gaps)
    for channel in range(30):
        assert_pair(result.modes[:, channel], 22)


@pytest.mark.parametrize("n", [24, 36, 50])
def test_a_few_clean_cycles_are_one_mode(n):
    x = np.sin(2 * np.pi * np.arange(n) / 12)
    (mode,) = rmd.auto(x).modes
    assert sdr(x, mode) > 60


@pytest.mark.parametrize("months", [24, 30])
def test_dates_tell_where_to_look_for_a_season(shared, months):
    values = pd.read_csv(shared / "recordings/airline.csv")["value"].to_numpy(float)[:months]
    dated = pd.Series(values, pd.date_range("1949-01", periods=months, freq="MS"))
    parts = rmd.auto(dated).components()
    season = parts.kinds.index("wave")
    assert parts.frequencies[season] == pytest.approx(1, rel=0.05)


def test_dates_make_a_faint_week_likelier():
    days, week = pd.date_range("2020", periods=140), 0.45 * np.sin(2 * np.pi * np.arange(140) / 7)
    draws = [week + noise(seed, 140) for seed in range(30)]
    dated = sum(len(rmd.auto(pd.Series(x, days)).modes) > 0 for x in draws)
    assert dated >= sum(len(rmd.auto(x).modes) > 0 for x in draws) + 5


def test_a_random_walk_is_a_trend_and_no_wave():
    walks = [100 * np.exp(np.cumsum(0.01 * noise(seed, 750))) for seed in range(10)]
    found = [rmd.auto(walk).components() for walk in walks]
    assert sum(parts.kinds == ("trend",) for parts in found) >= 9
    assert all(parts.energy_shares[0] > 0.7 for parts in found if len(parts.modes) == 1)


@pytest.mark.parametrize("phase", [0, 1, 2])
def test_amplitude_and_frequency_hold_up_to_the_ends(phase):
    result = rmd.auto(sine(3.03, phase) + PAIR[1] + 0.3 * noise(), FS)
    assert result.instantaneous_frequency[0] == pytest.approx(3.03, abs=0.02)
    assert result.instantaneous_amplitude[0] == pytest.approx(1, abs=0.04)


def test_a_sweep_has_its_frequency_at_the_ends():
    result = rmd.auto(np.cos(2 * np.pi * (10 * T + T**2)) + 0.3 * noise(), FS)
    assert result.instantaneous_frequency[0] == pytest.approx(10 + 2 * T, abs=0.5)


def test_the_edge_of_a_resampling_filter_makes_no_modes():
    walks = np.cumsum(np.random.default_rng(0).standard_normal((8, 400)), axis=1)
    resampled = resample_poly(walks, 10, 1, axis=1, window=("kaiser", 10), padtype="antireflect")
    assert sum(rmd.auto(x, 100, bands=[(0.75, 2)]).significant[0] for x in resampled) <= 1


@pytest.mark.parametrize("gap", [slice(500, 1100), slice(300, 1800)])
def test_a_gap_in_one_channel_makes_no_events(gap):
    x = np.array([sine(6), sine(6, 2)]) + 0.2 * noise(0, (2, 2000))
    x[1, gap] = np.nan
    assert rmd.auto(x, FS).kinds == ("wave",)


@pytest.mark.filterwarnings("error")
def test_a_gap_at_every_second_sample_gives_no_warning():
    x = sine(6) + 0.2 * noise()
    x[::2] = np.nan
    assert min(abs(rmd.auto(x, FS).frequencies - 6)) < 0.01


def test_a_complex_chirp_through_zero_is_no_trend():
    chirp = np.exp(2j * np.pi * (2 * T**2 - 20 * T))
    result = rmd.auto(chirp + 0.2 * (noise() + 1j * noise(1)), FS)
    assert result.kinds == result.components().kinds == ("wave",)
    assert sdr(chirp, result.modes[0]) > 25
