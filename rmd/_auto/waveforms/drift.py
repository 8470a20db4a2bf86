"""The slow wandering in a residual whose noise is red."""

from collections.abc import Sequence

import numpy as np

from rmd._auto.likelihood.gaps import prepare
from rmd._auto.likelihood.model import has_noise_floor
from rmd._auto.likelihood.spectrum import low_pass
from rmd._auto.waveforms.floor import floor_of
from rmd._numerics.checks import Array

RED = 4.0  # times the usual density; slow noise below this is no drift
KEPT = 0.97  # of the power that the noise has beyond a white floor
QUICKEST = 0.1  # cycles a sample
LOUD = 0.1  # of the residual's variance; a fainter wave does not hold the drift back
MARGIN = 1.6  # between the drift's cutoff and the slowest wave


def drift(residual: Array, waves: Sequence[tuple[Array, float]]) -> Array | None:
    """Wiener's estimate of the red part of (channels, N) noise, below the loud `waves`."""
    x, scale = prepare(residual)
    if not has_noise_floor(x):
        return None
    model, loud = floor_of(x), LOUD * np.nanvar(x)
    rates = [abs(rate) for wave, rate in waves if rate and np.var(wave / scale) > loud]
    slowest = min(rates, default=1)
    f, density = np.abs(model.frequencies), model.density
    order, white = np.argsort(f, kind="stable"), np.median(density)
    excess = np.cumsum(np.maximum(density - white, 0)[order])
    cutoff = min(f[order][np.searchsorted(excess, KEPT * excess[-1])], slowest / MARGIN, QUICKEST)
    if np.mean(density[f <= max(cutoff, f.min())]) < RED * white:
        return None
    gain = np.maximum(1 - white / density, 0) * low_pass(f, cutoff)
    return model.weighting.inverse(model.coefficients * gain) * scale
