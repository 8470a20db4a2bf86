"""The slow wandering in a residual whose noise is red."""

import numpy as np

from rmd._auto.floor import floor_of
from rmd._auto.model import has_noise_floor
from rmd._numerics.checks import Array
from rmd._numerics.scaling import standardise

RED = 4.0  # times the usual density; slow noise below this is no drift
KEPT = 0.97  # of the power that the noise has beyond a white floor
QUICKEST = 0.1  # cycles a sample
MARGIN = 1.6  # between the drift's corner and the slowest wave


def drift(residual: Array, slowest: float) -> Array | None:
    """Wiener's estimate of the red part of (channels, N) noise, below the `slowest` wave."""
    x, scale = standardise(residual)
    if not has_noise_floor(x):
        return None
    model = floor_of(x)
    f, density = np.abs(model.frequencies), model.density
    order, white = np.argsort(f, kind="stable"), np.median(density)
    excess = np.cumsum(np.maximum(density - white, 0)[order])
    corner = min(f[order][np.searchsorted(excess, KEPT * excess[-1])], slowest / MARGIN, QUICKEST)
    if np.mean(density[f <= max(corner, f.min())]) < RED * white:
        return None
    gain = np.maximum(1 - white / density, 0) / (1 + (f / corner) ** 8)
    return model.weighting.inverse(model.coefficients * gain) * scale
