"""The paper's synthetic signals."""

from collections.abc import Sequence

import numpy as np

from experiments.dataset import Component, Dataset
from experiments.library import Array, checks
from experiments.noise import Colour, Reading, with_noise


def tone(t: Array, frequency: float, amplitude: float, phase: float = 0.0) -> Component:
    wave = amplitude * np.sin(2 * np.pi * frequency * t + phase)
    return Component(f"{frequency:g} Hz", wave, frequency, _quadrature(t, frequency))


def modulate(carrier: Component, t: Array, rate: float, phase: float = 0.0) -> Component:
    """The carrier under the envelope 1 + 0.5 sin(2π rate t)."""
    wave = carrier.wave * (1 + 0.5 * np.sin(2 * np.pi * rate * t + phase))
    lines = [_quadrature(t, carrier.frequency + side * rate) for side in (-1, 0, 1)]
    return Component(carrier.name, wave, carrier.frequency, np.concatenate(lines))


def tones(
    *,
    snr_db: float,
    reading: Reading = "unit",
    colour: Colour = "white",
    frequencies: Sequence[float] = (2, 5, 19),
    amplitudes: Sequence[float] = (3, 0.5, 4),
    fs: float = 200,
    seconds: float = 10,
    seed: int = 0,
) -> Dataset:
    """Sines in noise: Figures 2 to 5."""
    t = _times(fs, seconds, frequencies)
    if len(amplitudes) != len(frequencies):
        raise ValueError(
            f"{len(frequencies)} frequencies need as many amplitudes, got {amplitudes}"
        )
    parts = tuple(
        tone(t, frequency, checks.positive("amplitudes", amplitude))
        for frequency, amplitude in zip(frequencies, amplitudes, strict=True)
    )
    return with_noise("tones", parts, fs, snr_db, reading, colour, seed)


def am(
    *,
    snr_db: float = 0,
    reading: Reading = "unit",
    colour: Colour = "white",
    f_mod: float = 0.5,
    modulated: float = 3,
    fs: float = 200,
    seconds: float = 10,
    seed: int = 0,
) -> Dataset:
    """Three waves, of which the one at `modulated` Hz is amplitude-modulated: Figures 6 and 7."""
    checks.choice("modulated", modulated, (3, 8, 31))
    checks.positive("f_mod", f_mod)
    t = _times(fs, seconds, (3, 8, 31))
    carriers = (tone(t, 3, 2), tone(t, 8, 1), tone(t, 31, 1, np.pi / 2))
    parts = tuple(modulate(c, t, f_mod) if c.frequency == modulated else c for c in carriers)
    return with_noise("AM signal", parts, fs, snr_db, reading, colour, seed)


def _times(fs: float, seconds: float, frequencies: Sequence[float]) -> Array:
    n = round(checks.positive("fs", fs) * checks.positive("seconds", seconds))
    checks.integer("fs × seconds", n, 4)
    if not frequencies or len(set(frequencies)) < len(frequencies):
        raise ValueError(f"frequencies must be one or more distinct values, got {frequencies}")
    for frequency in frequencies:
        if checks.positive("frequencies", frequency) >= fs / 2:
            raise ValueError(f"fs must be above twice every frequency, got {fs} for {frequency} Hz")
    return np.arange(n) / fs


def _quadrature(t: Array, frequency: float) -> Array:
    return np.array([np.cos(2 * np.pi * frequency * t), np.sin(2 * np.pi * frequency * t)])
