"""Two simulated waves that follow no formula, against a Wiener filter that knows their spectra."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft, ndimage, signal

import rmd
from experiments.dataset import Component, Dataset
from experiments.library import Array
from experiments.scoring import scores

N = 2000
CENTRES = (0.05, 0.17)  # cycles a sample, each drawn within a fifth
NOISE = 0.7  # beside waves of size 1
SETTLING = 2000  # samples that a filter runs before the signal starts
SPECTRUM_DRAWS = 100


def resonance(centre: float, rng: np.random.Generator) -> Array:
    """Noise through two poles, with a Q of 15."""
    poles = np.exp(np.pi * centre * (-1 / 15 + np.array([2j, -2j])))
    return signal.lfilter([1], np.poly(poles).real, rng.standard_normal(SETTLING + N))[-N:]


def filtered_noise(centre: float, rng: np.random.Generator) -> Array:
    band = signal.butter(4, (0.92 * centre, 1.08 * centre), "bandpass", fs=1, output="sos")
    return signal.sosfilt(band, rng.standard_normal(SETTLING + N))[-N:]


def wandering(centre: float, rng: np.random.Generator) -> Array:
    """The rate wanders by 8% and the size by 30%, over some ten cycles."""
    rate, size = ndimage.gaussian_filter1d(rng.standard_normal((2, N)), 5 / centre)
    rate, size = centre * (1 + 0.08 * rate / rate.std()), np.exp(0.3 * size / size.std())
    return size * np.cos(2 * np.pi * (np.cumsum(rate) + rng.uniform()))


KINDS: dict[str, Callable[[float, np.random.Generator], Array]] = {
    "resonances": resonance,
    "filtered noise": filtered_noise,
    "wandering waves": wandering,
}


def draw(kind: str, seed: int) -> tuple[Dataset, rmd.Decomposition]:
    """A signal, and its Wiener estimate from spectra that are averaged over other draws."""
    rng = np.random.default_rng([seed, 2])
    centres = np.multiply(CENTRES, rng.uniform(0.82, 1.22, 2))
    waves = np.array([[KINDS[kind](f, rng) for _ in range(SPECTRUM_DRAWS + 1)] for f in centres])
    waves /= waves.std(axis=(1, 2), keepdims=True)
    x = waves[:, 0].sum(axis=0) + NOISE * rng.standard_normal(N)
    spectra = (np.abs(fft.rfft(waves[:, 1:], 2 * N)) ** 2).mean(axis=1) / N
    modes = fft.irfft(fft.rfft(x, 2 * N) * spectra / (spectra.sum(axis=0) + NOISE**2))[:, :N]
    parts = tuple(Component(kind, wave, f) for wave, f in zip(waves[:, 0], centres, strict=True))
    return Dataset(x, 1, f"Simulated {kind}", parts), rmd.Decomposition(modes, x - modes.sum(0))


def trial(kind: str, seeds: Sequence[int]) -> list[dict[str, float]]:
    rows = []
    for seed in seeds:
        data, wiener = draw(kind, seed)
        own = scores.score(data, rmd.auto(data.x))
        rows.append(own | {"wiener": scores.score(data, wiener)["sdr_mean"]})
    return rows
