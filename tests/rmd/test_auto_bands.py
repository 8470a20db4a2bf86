"""Which wave `auto` returns for a band that the user names. The signals are simulated."""

import numpy as np
import pytest

import rmd
from tests.signals import FS, T, noise, sdr, sine

MINUTE = np.arange(600) / 10


def test_a_stronger_harmonic_of_a_slower_wave_is_not_the_wave_of_a_band():
    breath = sum(a * np.sin(0.6 * np.pi * k * MINUTE + k) for k, a in ((1, 5), (2, 2), (3, 0.8)))
    x = breath + 0.4 * np.sin(2 * np.pi * 1.33 * MINUTE) + 0.2 * noise(0, 600)
    result = rmd.auto(x, 10, bands=[(0.1, 0.5), (0.75, 2)])
    assert result.frequencies == pytest.approx([0.3, 1.33], abs=0.01)


def test_a_band_keeps_the_fitted_waveform_where_the_tracker_agrees():
    wave = 4 * sine(6) * np.exp(-T / 3)
    assert sdr(wave, rmd.auto(wave + 0.3 * noise(), FS, bands=[(4, 9)]).modes[0]) > 33


@pytest.mark.parametrize("seed", range(5))
def test_a_faint_pulse_is_tracked_together_with_its_harmonics(seed):
    rate = 1.2 + 0.05 * np.interp(MINUTE, np.linspace(0, 60, 8), noise(seed, 8))
    phase = 2 * np.pi * np.cumsum(rate) / 10
    pulse = np.cos(phase) + np.cos(2 * phase + 1) + 0.8 * np.cos(3 * phase + 2)
    result = rmd.auto(0.25 * pulse + 0.7 * noise(seed + 50, 600), 10, bands=[(0.75, 2)])
    assert result.frequencies[0] == pytest.approx(rate.mean(), abs=0.06)


def test_overlapping_bands_do_not_return_one_wave_twice():
    result = rmd.auto(sine(6) + 0.5 * sine(14.6) + 0.2 * noise(), FS, bands=[(4, 16), (5, 18)])
    assert result.frequencies == pytest.approx([6, 14.6], abs=0.01)


@pytest.mark.parametrize("band", [(5.8, 6), (6, 6.2)])
def test_a_tone_on_the_edge_of_a_band_is_inside(band):
    assert sdr(sine(6), rmd.auto(sine(6) + 0.2 * noise(), FS, bands=[band]).modes[0]) > 30


@pytest.mark.parametrize("band", [(6.04, 6.4), (6.02, 6.022), (5, 5.9)])
def test_the_leakage_of_a_tone_beside_a_band_is_not_significant(band):
    assert not rmd.auto(sine(6) + 0.2 * noise(), FS, bands=[band]).significant[0]
