"""Standard errors and causal modes on simulated signals, against the truth."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, signal

import rmd
from experiments.library import Array
from experiments.scoring.scores import sdr

N, START, NOISE = 2000, 500, 0.8
RADIUS = 0.98  # of each resonance's poles
KINDS = ("tones", "random waves")


def draw(kind: str, seed: int) -> tuple[Array, Array, Array]:
    """Two waves, their noisy sum, and their frequencies. Random waves have variance 1."""
    rng = np.random.default_rng([seed, 6])
    f = rng.uniform([0.03, 0.12], [0.07, 0.22])
    if kind == "tones":
        waves = np.sin(2 * np.pi * (np.outer(f, np.arange(N)) + rng.uniform(size=(2, 1)))) * [
            [1],
            [1.5],
        ]
    else:
        drives = rng.standard_normal((2, N + 500))
        waves = np.array(
            [
                signal.lfilter(*_resonance(each), drive)[500:]
                for each, drive in zip(f, drives, strict=True)
            ]
        )
    return waves, waves.sum(axis=0) + NOISE * rng.standard_normal(N), f


def kalman(x: Array, frequencies: Array) -> Array:
    """The causal estimates of a filter that knows both resonances and the noise."""
    filters = [_resonance(f) for f in frequencies]
    move = linalg.block_diag(*(linalg.companion(a) for _, a in filters))
    drive, look = np.diag([v for b, _ in filters for v in (b[0] ** 2, 0)]), np.array([1.0, 0, 1, 0])
    covariance = linalg.solve_discrete_are(move.T, look[:, None], drive, [[NOISE**2]])
    gain, state, states = covariance @ look / (look @ covariance @ look + NOISE**2), np.zeros(4), []
    for value in x:
        state = move @ state
        states.append(state := state + gain * (value - look @ state))
    return np.transpose(states)[::2]


def trial(kind: str, seeds: Sequence[int]) -> list[dict[str, float]]:
    rows = []
    for seed in seeds:
        waves, x, f = draw(kind, seed)
        whole, late = rmd.auto(x), slice(START, None)
        nearest = [np.square(whole.modes - wave).sum(axis=1).argmin() for wave in waves]
        inside = np.abs(whole.modes[nearest] - waves) <= 1.96 * whole.standard_errors[nearest]
        modes = rmd.causal(x, start=START).modes[:, late]
        scores = [max((sdr(wave[late], mode) for mode in modes), default=0.0) for wave in waves]
        row = {"inside": float(inside.mean()), "sdr_1": scores[0], "sdr_2": scores[1]}
        if kind != "tones":
            best = np.mean(list(map(sdr, waves[:, late], kalman(x, f)[:, late])))
            row["behind"] = float(best - np.mean(scores))
        rows.append(row)
    return rows


def _resonance(frequency: float) -> tuple[list[float], list[float]]:
    a1, a2 = -2 * RADIUS * np.cos(2 * np.pi * frequency), RADIUS**2
    variance = (1 + a2) / ((1 - a2) * ((1 + a2) ** 2 - a1**2))
    return [variance**-0.5], [1, a1, a2]
