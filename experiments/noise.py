"""Gaussian noise of four colours, and the two readings of the paper's SNR."""

from typing import Literal, get_args

import numpy as np

from experiments.dataset import Component, Dataset
from experiments.library import Array, checks

Colour = Literal["white", "high", "pink", "red"]
Reading = Literal["unit", "signal"]

# The spectrum is that of a first difference to this power: red is a random walk.
EXPONENTS = {"white": 0.0, "high": 1.0, "pink": -0.5, "red": -1.0}


def density(colour: Colour, frequencies: Array, n: int) -> Array:
    """Return the spectral density of noise whose variance over `n` samples is about 1.

    The frequencies are in cycles per sample.
    """

    def shape(f: Array) -> Array:
        return (2 * np.sin(np.pi * f)) ** (2 * EXPONENTS[colour])

    return shape(frequencies) / shape(np.arange(1, n) / n).mean()


def draw(colour: Colour, n: int, rng: np.random.Generator) -> Array:
    """Draw `n` samples of noise. Coloured noise is cut from a longer draw, to be aperiodic."""
    if colour == "white":
        return rng.standard_normal(n)
    spectrum = np.fft.rfft(rng.standard_normal(4 * n))
    spectrum[1:] *= np.sqrt(density(colour, np.fft.rfftfreq(4 * n)[1:], n))
    noise = np.fft.irfft(spectrum)[:n]
    return noise - noise.mean()


def with_noise(
    title: str,
    components: tuple[Component, ...],
    fs: float,
    snr_db: float,
    reading: Reading,
    colour: Colour,
    seed: int,
) -> Dataset:
    """Add noise. `unit` takes the signal's power as 1, like MATLAB's awgn; `signal` measures it."""
    checks.number("snr_db", snr_db, -300, 300)
    checks.choice("reading", reading, get_args(Reading))
    checks.choice("colour", colour, get_args(Colour))
    clean = np.sum([component.wave for component in components], axis=0)
    power_db = float(10 * np.log10(np.mean(np.abs(clean) ** 2)))
    unit_db = snr_db if reading == "unit" else snr_db - power_db
    noise = 10 ** (-unit_db / 20) * _like(clean, colour, np.random.default_rng(seed))
    kind = "high-frequency" if colour == "high" else colour
    caption = (
        f"Simulated {title} in {kind} noise, seed {seed}. "
        f"SNR {unit_db:.1f} dB against unit power, {unit_db + power_db:.1f} dB against the signal"
    )
    facts = {"snr_unit_db": unit_db, "snr_signal_db": unit_db + power_db}
    return Dataset(clean + noise, fs, caption, components, facts)


def _like(clean: Array, colour: Colour, rng: np.random.Generator) -> Array:
    """Draw noise shaped like `clean`, independent across channels and real and imaginary parts."""

    def real() -> Array:
        return np.reshape(
            [draw(colour, len(row), rng) for row in np.atleast_2d(clean)], clean.shape
        )

    return (real() + 1j * real()) / np.sqrt(2) if np.iscomplexobj(clean) else real()
