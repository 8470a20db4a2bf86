"""The functions that conf/data names: a simulated signal in noise, or noise alone."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from hydra.utils import get_method
from scipy import signal

from experiments import noise
from experiments.dataset import Dataset
from experiments.library import Array, checks
from experiments.signals import tone
from experiments.simulated.axis import Axis

AR_SETTLING = 500
SEASON, NIGHTS = 120, 70  # days that a star is visible each year, and nights that it is observed


def in_noise(
    *,
    kind: str,
    snr_db: float,
    reading: noise.Reading = "signal",
    colour: noise.Colour = "white",
    samples: int = 2000,
    fs: float = 200,
    phases: Literal["random", "fixed"] = "random",
    varied: bool = False,
    seed: int = 0,
) -> Dataset:
    """Add noise to the signal that the function `kind` of this package makes.

    If `varied` is true, the length and the sampling rate are random too.
    """
    rng = np.random.default_rng([seed, 1])
    if varied:
        samples, fs = int(rng.integers(1000, 5001)), float(10 ** rng.uniform(1, 4))
    checks.integer("samples", samples, 64)
    axis = Axis(samples, checks.positive("fs", fs), varied, phases == "random", rng)
    parts, name = get_method(f"{__package__}.{kind}")(axis), kind.rpartition(".")[2]
    data = noise.with_noise(name.replace("_", " "), parts, fs, snr_db, reading, colour, seed)
    return replace(data, name=name)


def uneven_tones(
    *, schedule: Literal["random_times", "observing_seasons"], snr_db: float, seed: int = 0
) -> Dataset:
    """Three tones, of which the last lies above half the mean sampling rate."""
    rng = np.random.default_rng([seed, 5])
    if schedule == "random_times":
        t, frequencies = np.sort(rng.uniform(0, 10, 800)), rng.uniform([2, 10, 45], [5, 30, 70])
    else:
        nights = [365 * year + rng.choice(SEASON, NIGHTS, replace=False) for year in range(4)]
        t = np.sort(np.concatenate(nights) + rng.uniform(-0.1, 0.1, 4 * NIGHTS))
        frequencies = rng.uniform([0.01, 0.15, 1.55], [0.05, 0.3, 1.65])
    parts = tuple(
        tone(t, frequency, size, rng.uniform(0, 2 * np.pi))
        for frequency, size in zip(frequencies, (1, 0.7, 0.8), strict=True)
    )
    title, fs = "tones at uneven times", 1 / float(np.median(np.diff(t)))
    data = noise.with_noise(title, parts, fs, snr_db, "signal", "white", seed)
    return replace(data, times=t, name=schedule)


def noise_alone(*, kind: str, samples: int = 2000, pole: float = 0.8, seed: int = 0) -> Dataset:
    """Draw noise. `kind` is a colour, 'autoregressive', 'heavy_tailed', 'changing' or 'counts'."""
    rng, n = np.random.default_rng([seed, 8]), checks.integer("samples", samples, 16)
    slow = np.sin(2 * np.pi * (rng.uniform(0.5, 4) * np.arange(n) / n + rng.uniform()))
    kinds: dict[str, Callable[[], Array]] = {
        **{each: lambda: noise.draw(kind, n, rng) for each in noise.EXPONENTS},  # type: ignore[arg-type]
        "autoregressive": lambda: signal.lfilter([1], [1, -pole], rng.normal(size=AR_SETTLING + n)),
        "heavy_tailed": lambda: rng.standard_t(3, n),
        "changing": lambda: 5 ** (slow / 2) * rng.standard_normal(n),
        "counts": lambda: rng.poisson(0.1, n).astype(float),
    }
    checks.choice("kind", kind, list(kinds))
    caption = f"Simulated {kind.replace('_', '-')} noise, seed {seed}"
    return Dataset(kinds[kind]()[-n:], 1.0, caption, name=f"{kind} noise", time_unit="sample")
