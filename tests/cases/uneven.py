"""Three tones at uneven times, against a fit that is told their frequencies."""

from collections.abc import Sequence

import numpy as np

import rmd
from experiments.library import Array
from experiments.scoring.scores import sdr

AMPLITUDES, NOISE = np.array([[1], [0.7], [0.8]]), 0.5


def random_times(rng: np.random.Generator) -> tuple[Array, Array]:
    """The last tone lies above half the mean rate."""
    return np.sort(rng.uniform(0, 10, 800)), rng.uniform([2, 10, 45], [5, 30, 70])


def seasons(rng: np.random.Generator) -> tuple[Array, Array]:
    """Seventy nights in each of four seasons, within a few hours of midnight."""
    nights = np.concatenate([365 * year + rng.choice(120, 70, replace=False) for year in range(4)])
    frequencies = rng.uniform([0.01, 0.15, 1.55], [0.05, 0.3, 1.65])
    return np.sort(nights + rng.uniform(-0.1, 0.1, len(nights))), frequencies


SCHEDULES = {"800 random times in 10 s": random_times, "Four observing seasons": seasons}


def draw(schedule: str, seed: int) -> tuple[Array, Array, Array, Array]:
    """The times, the frequencies, the tones and the noisy signal."""
    rng = np.random.default_rng([seed, 5])
    t, frequencies = SCHEDULES[schedule](rng)
    tones = AMPLITUDES * np.sin(2 * np.pi * (np.outer(frequencies, t) + rng.uniform(size=(3, 1))))
    return t, frequencies, tones, tones.sum(axis=0) + NOISE * rng.standard_normal(len(t))


def trial(schedule: str, seeds: Sequence[int]) -> list[dict[str, float]]:
    rows = []
    for seed in seeds:
        t, frequencies, tones, x = draw(schedule, seed)
        result, phases = rmd.auto(x, times=t), 2 * np.pi * np.outer(frequencies, t)
        basis = np.stack([np.sin(phases), np.cos(phases)], axis=1)
        oracle = (np.linalg.lstsq(basis.reshape(6, -1).T, x)[0].reshape(3, 2, 1) * basis).sum(
            axis=1
        )
        own = [max((sdr(tone, mode) for mode in result.modes), default=0.0) for tone in tones]
        misses = np.abs(np.subtract.outer(result.frequencies, frequencies)).min(axis=1) * np.ptp(t)
        rows.append(
            {
                "behind": float(np.mean(list(map(sdr, tones, oracle))) - np.mean(own)),
                "false": float(np.any(result.significant & (misses > 1))),
            }
        )
    return rows
