"""Pairs of narrow-band random waves of variance 1, near 0.05 and 0.17 cycles per sample."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, signal

from experiments.dataset import Component
from experiments.library import Array
from experiments.simulated.axis import Axis, Parts

CENTRES = (0.05, 0.17)
SETTLING = 2000  # samples that a filter runs before the signal starts


def resonances(s: Axis) -> Parts:
    """White noise through two poles, with a quality factor of 15."""

    def draw(centre: float) -> Array:
        poles = np.exp(np.pi * centre * (-1 / 15 + np.array([2j, -2j])))
        return signal.lfilter([1], np.poly(poles).real, s.rng.standard_normal(SETTLING + s.n))

    return _pair(s, draw)


def filtered_noise(s: Axis) -> Parts:
    def draw(centre: float) -> Array:
        band = signal.butter(4, (0.92 * centre, 1.08 * centre), "bandpass", fs=1, output="sos")
        return signal.sosfilt(band, s.rng.standard_normal(SETTLING + s.n))

    return _pair(s, draw)


def wandering_waves(s: Axis) -> Parts:
    """The frequency varies by 8% and the amplitude by 30%, over some ten cycles."""

    def draw(centre: float) -> Array:
        rate, size = ndimage.gaussian_filter1d(s.rng.standard_normal((2, s.n)), 5 / centre)
        rate, size = centre * (1 + 0.08 * rate / rate.std()), np.exp(0.3 * size / size.std())
        return size * np.cos(2 * np.pi * (np.cumsum(rate) + s.rng.uniform()))

    return _pair(s, draw)


def _pair(s: Axis, draw: Callable[[float], Array]) -> Parts:
    centres = np.multiply(CENTRES, s.rng.uniform(0.82, 1.22, 2))
    waves = [draw(centre)[-s.n :] for centre in centres]
    return tuple(
        Component(f"{f:.3g} Hz", wave / wave.std(), f)
        for wave, f in zip(waves, centres * s.fs, strict=True)
    )
