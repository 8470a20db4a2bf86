"""Where to look next: the strongest atoms of the whitened residual, at every time scale."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft

from rmd._auto.scene import Scene
from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform, frames, power

SLOWEST_CYCLES = 1.25  # anything slower is a trend
SHORTEST_WINDOW = 24
SCALE_STEP = 3
LONG = 50_000  # samples; from here on a vain fit is dear, and the search is coarser
BURST_CYCLES = 2.5  # in one window; fewer is a click, not an oscillation


@dataclass(frozen=True)
class Seed:
    """A place worth a fit. `excess` is its strength over what noise alone reaches, in nats."""

    kind: Literal["tone", "burst", "trend"]
    excess: float
    frequency: float = 0.0
    time: int = 0
    window: int = 0


def find_seeds(scene: Scene) -> list[Seed]:
    """The best seed of each kind that stands a chance, strongest first."""
    white = scene.whitened
    seeds = [strongest_tone(white), strongest_burst(white), _trend(scene)]
    return sorted((seed for seed in seeds if seed.excess > 0), key=lambda seed: -seed.excess)


def strongest_tone(white: Array, band: tuple[float, float] = (-0.5, 0.5)) -> Seed:
    n = white.shape[-1]
    transform = Transform.covering(max(2 * n, min(8 * n, 8192)), white)
    strength = power(transform.forward(_single(white))).sum(axis=0) / n
    f = transform.frequencies
    allowed = (f >= band[0]) & (f <= band[1]) & (np.abs(f) * n >= SLOWEST_CYCLES)
    if not allowed.any():
        return Seed("tone", -np.inf, float(np.mean(band)))
    best = int(np.where(allowed, strength, -1).argmax())
    cells = max(np.count_nonzero(allowed) * n / transform.size, 1)
    return Seed(
        "tone", _surprise(strength[best], len(white)) - np.log(cells) - 1, f[best], n // 2, n
    )


def strongest_burst(white: Array) -> Seed:
    n = white.shape[-1]
    best, window, white = Seed("burst", -np.inf), int(n / 1.5), _single(white)
    margin = 10 if n >= LONG else 4  # nats; a burst must also pay for its time and its shape
    while window >= SHORTEST_WINDOW:
        hop = window // (2 if n >= LONG else 4)
        f, strength = spectrogram(white, window, hop, padding=1 if n >= LONG else 2)
        allowed = np.abs(f) * window >= BURST_CYCLES
        if allowed.any():
            frame, column, peak = _standing_peak(
                strength, allowed, round(12 / (window * (f[1] - f[0])))
            )
            excess = _surprise(peak, len(white)) - np.log(n * allowed.mean()) - margin
            if excess > best.excess:
                best = Seed("burst", excess, f[column], frame * hop, window)
        window //= SCALE_STEP
    return best


def spectrogram(white: Array, window: int, hop: int, padding: int) -> tuple[Array, Array]:
    """Rising frequencies, and (frames, frequencies) power in which noise has mean 1 a channel.

    Frame j is centred on sample j × hop.
    """
    taper = np.hanning(window + 2)[1:-1].astype(white.real.dtype)
    taper /= np.sqrt(taper @ taper)
    transform = Transform.covering(padding * window, white)
    count = white.shape[-1] // hop + 1
    padded = np.pad(white, ((0, 0), (window // 2, window)))
    strength = np.asarray(
        sum(power(transform.forward(frames(row, 0, count, window, hop) * taper)) for row in padded)
    )
    if transform.real:
        return transform.frequencies, strength
    return fft.fftshift(transform.frequencies), fft.fftshift(strength, axes=-1)


def _standing_peak(strength: Array, allowed: Array, reach: int) -> tuple[int, int, float]:
    """The highest peak over its own frame's level, so that a click or a noisy spell is none."""
    columns = np.flatnonzero(allowed)
    gapless = columns[-1] - columns[0] + 1 == len(columns)
    inside = strength[:, columns[0] : columns[-1] + 1] if gapless else strength[:, columns]
    rows = np.argsort(inside.max(axis=1))[-64:]
    peaks = columns[inside[rows].argmax(axis=1)]
    reach = min(reach, (strength.shape[1] - 1) // 2)
    first = np.clip(peaks - reach, 0, strength.shape[1] - 2 * reach - 1)
    around = np.sort(strength[rows[:, None], first[:, None] + np.arange(2 * reach + 1)])[:, reach]
    usual = 1.5 * np.median(
        strength[:: max(1, len(strength) // 16), :: max(1, strength.shape[1] // 64)]
    )
    heights = strength[rows, peaks] / np.maximum(around / max(usual, 1.0), 1)
    best = heights.argmax()
    return int(rows[best]), int(peaks[best]), float(heights[best])


def _trend(scene: Scene) -> Seed:
    slowest = [1, 2, 3] if scene.real else [1, -1]
    strength = power(scene.spectrum[:, slowest]) * scene.weights[:, slowest] / (1 + scene.real)
    return Seed("trend", _surprise(strength.sum(), 1.25 * len(strength)) - 2)


def _surprise(strength: float, mean: float) -> float:
    """About −log of the chance that a gamma variable of this mean reaches `strength`."""
    if strength <= mean:
        return 0.0
    return float(strength - (mean - 1) * (1 + np.log(strength / mean)))


def _single(x: Array) -> Array:
    """Single precision is ample for ranking peaks, and twice as quick."""
    return x.astype(np.complex64 if np.iscomplexobj(x) else np.float32, copy=False)
