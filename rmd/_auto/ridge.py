"""Follow a drifting frequency through the spectrogram, to give a fit its first phase."""

import numpy as np
from scipy import fft

from rmd._auto.seeds import Seed, spectrogram
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

PADDING = 4
STEEPEST = 16  # bins a frame
SHARPEST_TURN = 4  # change of slope a frame
TURN_COST = 0.5  # for each bin of that change
SPAN = 400  # bins on each side of the seed


def ridge_phase(white: Array, seed: Seed, times: Array) -> Array:
    """The phase, at `times`, along the strongest path through the seed."""
    hop = max(seed.window // 2, 1)
    frequencies, strength = spectrogram(white, seed.window, hop, PADDING)
    centre = int(np.abs(frequencies - seed.frequency).argmin())
    span = SPAN if len(strength) < 500 else SPAN // 8  # bounds the work on long signals
    first = max(centre - span, 0)
    reward = np.log1p(strength[:, first : centre + span + 1] / len(white))
    frame = min(round(seed.time / hop), len(reward) - 1)
    reward[frame, np.abs(np.arange(reward.shape[1]) + first - centre) > 2 * PADDING] = -np.inf
    path = _best_path(reward)
    rate = np.interp(times, hop * np.arange(len(path)), frequencies[first + path])
    return 2 * np.pi * np.concatenate([[0], np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(times))])


def straight_phase(white: Array, seed: Seed, times: Array) -> Array | None:
    """The phase of the linear sweep through the seed, if it gathers far more than the seed alone.

    The window doubles, and each time the sweep's rate is searched four times as finely.
    """
    n, window = white.shape[-1], seed.window
    frequency, rate, centre, first = seed.frequency, 0.0, seed.time, None
    while window < 3 * n:
        start = int(np.clip(centre - window // 2, 0, max(n - window, 0)))
        t = np.arange(start, min(start + window, n)) - centre
        rates = rate + np.linspace(-12, 12, 13) / window**2
        carriers = np.exp(-2j * np.pi * (frequency * t + np.outer(rates / 2, t**2)))
        size = fft.next_fast_len(2 * len(t))
        offsets = np.arange(-12, 13)
        strength = sum(
            power(fft.fft(row[t + centre] * carriers, size)[:, offsets]) for row in white
        )
        best, offset = np.unravel_index(np.argmax(strength), np.shape(strength))
        frequency, rate = frequency + offsets[offset] / size, rates[best]
        gathered = np.max(strength) / len(t)
        first = first or gathered
        if gathered < first:
            return None
        window *= 2
    if first is None or gathered < 1.5 * first:
        return None
    return 2 * np.pi * (frequency * (times - centre) + rate / 2 * (times - centre) ** 2)


def _best_path(reward: Array) -> Array:
    """Viterbi's algorithm over bin and slope. Turns cost, so paths cross and do not bounce."""
    slopes, turns = np.arange(-STEEPEST, STEEPEST + 1), np.arange(-SHARPEST_TURN, SHARPEST_TURN + 1)
    penalty = (TURN_COST * np.abs(turns)).astype(reward.dtype)
    count, width = reward.shape
    came_from = np.arange(width) - slopes[:, None]
    off_edge = np.where((came_from < 0) | (came_from >= width), -np.inf, 0).astype(reward.dtype)
    came_from = came_from.clip(0, width - 1) + width * np.arange(len(slopes))[:, None]
    totals = np.full((count, len(slopes) + 2 * SHARPEST_TURN, width), -np.inf, reward.dtype)
    inner = totals[:, SHARPEST_TURN:-SHARPEST_TURN]
    inner[0] = reward[0]
    shifted = np.lib.stride_tricks.sliding_window_view(totals, len(slopes), axis=1).swapaxes(2, 3)
    for frame in range(1, count):
        turned = (shifted[frame - 1] - penalty[:, None, None]).max(axis=0)
        inner[frame] = turned.ravel()[came_from] + off_edge + reward[frame]
    path = np.empty(count, int)
    slope, path[-1] = divmod(int(inner[-1].argmax()), width)
    for frame in range(count - 2, -1, -1):
        path[frame] = path[frame + 1] - slopes[slope]
        slope += turns[(totals[frame, slope : slope + len(turns), path[frame]] - penalty).argmax()]
    return path
