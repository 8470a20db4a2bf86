"""The likeliest rhythm in a band, where it is too faint or too unsteady for the blind search.

A hidden Markov model: the rate wanders from frame to frame, and each frame may show its harmonics.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.special import gammaincinv, logsumexp

from rmd._auto.likelihood.model import Model
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.stft import Stft

WINDOW_CYCLES = 10
MAX_WINDOWS = 500
HARMONICS = 4
WANDER = 0.12  # the rate's step from one frame to the next, in units of 1 / window
LINE_STRENGTHS = np.array([0.0, 2.0, 6.0])  # of a harmonic over the floor, in one frame
LINE_CHANCES = np.array([0.6, 0.25, 0.15])
OVERLAP = 2.0  # frames a quarter of a Hann window apart see each sample about twice


class Rhythm(NamedTuple):
    """The rate at each sample, and the log of the odds that it is not noise."""

    rate: Array
    evidence: float
    window: int


def levelled(model: Model, band: tuple[float, float]) -> Array:
    """The whitened residual around `band`, with noisy spells and clicks turned down."""
    low, high = sorted(np.abs(band))
    low = 0.0 if band[0] < 0 < band[1] else low
    f = np.abs(model.frequencies)
    passed = (f >= 0.6 * low) & (f <= max(HARMONICS * high, 32 / model.n))
    passed &= (model.density > 3 * model.quietest) | (f <= high)  # a stopband holds no noise
    white = model.whitened(np.where(passed, model.density, np.inf))
    # Long enough for a few independent samples, so that steady noise is left nearly alone.
    span = int(max(1 / max(low, high / 3), 8 / passed.mean()))
    level = power(white).mean(axis=0)
    for _ in range(2):
        level = ndimage.uniform_filter1d(level, span | 1)
    white = white / np.sqrt(level + 0.02 * level.mean() + 1e-300)
    return white * np.sqrt(passed.mean() / (power(white).mean() + 1e-300))


def follow(white: Array, band: tuple[float, float], bands: Sequence[tuple[float, float]]) -> Rhythm:
    """The best path through `band` in levelled noise. What lies in other `bands` is no harmonic."""
    n, (low, high) = white.shape[-1], band
    window = int(np.clip(max(2 * WINDOW_CYCLES / (abs(low) + abs(high)), n / MAX_WINDOWS), 8, n))
    stft = Stft(window, np.isrealobj(white), padding=8)
    f, hop = stft.frequencies, stft.hop
    strength = len(white) * stft.strength(white)[1 : max(n // hop, 2)].astype(float)
    rates = f[(f >= low) & (f <= high)]
    rates = rates if len(rates) else np.array([(low + high) / 2])
    score, counted = np.zeros((len(strength), len(rates))), np.zeros(len(rates))
    for k in range(1, HARMONICS + 1):
        inside = np.abs(k * rates) < 0.5
        for other in (each for each in bands if k > 1 and each != band):
            inside &= (k * rates < other[0]) | (k * rates > other[1])
        columns = np.searchsorted(f, k * rates[inside]).clip(max=len(f) - 1)
        score[:, inside] += _log_ratio(strength[:, columns], len(white))
        counted += inside
    step = WANDER / window / (f[1] - f[0])
    evidence = float(logsumexp(_filtered(score, step)[-1]))
    # Silent harmonics count against a rate, which would favour rates with few below Nyquist.
    in_noise = gammaincinv(len(white), (np.arange(200) + 0.5) / 200)
    score -= counted * _log_ratio(in_noise, len(white)).mean()
    belief = _filtered(score, step) + _filtered(score[::-1], step)[::-1] - score
    track = rates[belief.argmax(axis=1)]
    return Rhythm(
        np.interp(np.arange(n), hop * np.arange(1, len(track) + 1), track), evidence, window
    )


def _log_ratio(strength: Array, channels: int) -> Array:
    """The log likelihood that a harmonic may be there, over that of noise alone."""
    ratios = strength[..., None] * LINE_STRENGTHS / (1 + LINE_STRENGTHS)
    return (
        logsumexp(ratios - channels * np.log1p(LINE_STRENGTHS), axis=-1, b=LINE_CHANCES) / OVERLAP
    )


def _filtered(score: Array, step: float) -> Array:
    """The forward algorithm: the log likelihood of all paths into each frame and rate."""
    result, prior = np.empty_like(score), np.full(score.shape[1], -np.log(score.shape[1]))
    for frame, row in enumerate(score):
        result[frame] = prior + row
        top = result[frame].max()
        prior = top + np.log(ndimage.gaussian_filter1d(np.exp(result[frame] - top), step) + 1e-300)
    return result
