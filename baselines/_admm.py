"""VMD's iteration from any centre frequencies, since vmdpy offers only three starts.

It keeps vmdpy's conventions: mirrored ends, α on cycles a sample, and the same stopping rule.
"""

import numpy as np
from scipy import fft
from scipy.signal import find_peaks

from ._peer import Array

MAX_ITERATIONS = 499


def spectral_peaks(x: Array, count: int, alpha: float) -> Array:
    """The highest peaks, in cycles a sample, at least a mode's bandwidth apart.

    Where there are too few, the rest are spread evenly.
    """
    strength = np.pad(np.abs(fft.rfft(x, 2 * len(x))), 1)
    peaks = find_peaks(strength, distance=max(4 * len(x) / np.sqrt(alpha), 1))[0]
    highest = (peaks[np.argsort(-strength[peaks], kind="stable")][:count] - 1) / (2 * len(x))
    return np.append(highest, np.linspace(0, 0.5, count - len(highest) + 2)[1:-1])


def modes_from(x: Array, centres: Array, alpha: float, tau: float, tol: float) -> Array:
    """(modes, N) Each mode in turn is Wiener-filtered about its centre, which then moves to it."""
    n, centres = len(x), centres.astype(float)
    spectrum = fft.rfft(np.pad(x, (n // 2, n - n // 2), mode="symmetric"))[:-1]
    f = np.arange(n) / (2 * n)
    modes, multiplier, left = np.zeros((len(centres), n), complex), 0 * spectrum, spectrum
    for _ in range(MAX_ITERATIONS):
        change = 0.0
        for k, old in enumerate(modes):
            new = (left + old - multiplier / 2) * (1 / (1 + alpha * (f - centres[k]) ** 2))
            step, energy = new - old, new.real**2 + new.imag**2
            left, modes[k] = left - step, new
            centres[k] = f @ energy / (energy.sum() + 1e-300)
            change += float(np.vdot(step, step).real) / (2 * n)
        multiplier = multiplier - tau * left
        if change <= tol:
            break
    return fft.irfft(modes, 2 * n)[:, n // 2 : n // 2 + n]
