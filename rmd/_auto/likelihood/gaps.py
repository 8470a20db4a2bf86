"""Samples that are unknown: in gaps, past the two ends, and where an outlier stood."""

import numpy as np
from scipy import linalg, ndimage
from scipy.linalg import lapack

from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.scaling import safe_scale, standardise

ORDER = 24  # of the autoregression
OUTLIER = 7.0  # standard deviations
FEWEST_REPEATS = 5
NEIGHBOURS = 17  # a peak among steep steps is a beat or an impact, and no outlier


class Bridge:
    """Fills the unknown samples of each channel with what an autoregression expects of them.

    A real signal is mirrored beyond its last sample, as the cosine transform takes it.
    """

    def __init__(self, known: Array, whitening: Array) -> None:
        reach, size = len(whitening) - 1, known.shape[-1]
        kernel = np.convolve(whitening, whitening[::-1].conj())
        self.at = np.flatnonzero(~known)  # like every index here, into all channels in a row
        # Row i of the precision matrix, as the samples that it reaches and their weights.
        times = self.at[:, None] % size
        reached = times - np.arange(-reach, reach + 1)
        mirrored = np.minimum(np.maximum(reached, -1 - reached), 2 * size - 1 - reached)
        self.reached = mirrored + (self.at[:, None] - times)
        self.kernel = kernel * ((mirrored == reached) | np.isrealobj(kernel))
        row, tap = np.nonzero(~known.take(self.reached) & (self.reached <= self.at[:, None]))
        column = self.at.searchsorted(self.reached[row, tap])
        bands = np.zeros((len(self.at), reach + 1), kernel.dtype)
        np.add.at(bands.ravel(), column * reach + row, self.kernel[row, tap])
        bands[:, 0] += 1e-12 * kernel[reach].real
        self.factor = linalg.cholesky_banded(bands.T, lower=True, check_finite=False)

    def fill(self, x: Array) -> None:
        """Fill `x`, which has zeros where it is unknown."""
        if len(self.at):
            solve = lapack.zpbtrs if np.iscomplexobj(x) else lapack.dpbtrs
            gradient = np.vecdot(self.kernel.conj(), x.take(self.reached))
            x.put(self.at, -solve(self.factor, gradient, lower=1)[0])


def whitening_filter(covariances: Array) -> Array:
    """The prediction-error filter, by Yule and Walker's equations."""
    first = covariances[:-1].copy()
    first[0] *= 1 + 1e-11
    return np.concatenate([[1], -linalg.solve_toeplitz(first, covariances[1:])])


def prepare(x: Array) -> tuple[Array, float]:
    """(channels, N) samples of mean zero and size 1, with NaN for outliers; and the scale."""
    scaled, scale = standardise(without_outliers(np.atleast_2d(x)))
    # That scale is a power of two. Without this step the result would depend on the units.
    size = float(np.sqrt(np.nanmean(power(scaled)))) if np.nan_to_num(scaled).any() else 1.0
    size = size if 0 < scale * size < np.inf else 1.0
    return scaled / size, scale * size


def typical_level(x: Array) -> Array:
    """(channels, 1) The mean of the samples that are neither NaN nor outliers."""
    x = without_outliers(x)
    scale = safe_scale(x)
    return np.nanmean(x / scale, axis=1, keepdims=True) * scale


def without_outliers(x: Array) -> Array:
    """NaN for single samples, or pairs, far from their neighbours on both sides."""
    found = np.zeros(x.shape, bool)
    for row, flags in zip(x / safe_scale(x), found, strict=True):
        present = ~np.isnan(row)
        if present.sum() < NEIGHBOURS:
            continue
        for part in (row.real, row.imag) if np.iscomplexobj(row) else (row,):
            values = part[present]
            steps = np.abs(np.diff(values, prepend=values[0]))
            usual = 1.05 * np.median(steps)  # the standard deviation, for white noise
            if not usual and np.count_nonzero(steps) >= 2 * FEWEST_REPEATS:  # sparse counts
                usual = steps[steps > 0].min() / 2
            if steps.max() > OUTLIER * usual:
                # The ends are mirrored without their last sample, which would vote for itself.
                away = np.abs(values - ndimage.median_filter(values, 5, mode="mirror"))
                nearby = ndimage.rank_filter(steps, -4, NEIGHBOURS, mode="mirror")
                flags[present] |= away > np.maximum(OUTLIER * usual, 4 * nearby)
        flags &= not _recur(np.flatnonzero(flags))
    return np.where(found, np.nan, x) if found.any() else x


def _recur(places: Array) -> bool:
    """Whether outliers come at a steady rate, as clicks do. Some of them may have been missed."""
    steps = np.diff(places)
    steps = steps[steps > 2]
    if len(steps) < FEWEST_REPEATS:
        return False
    cycles = steps / np.quantile(steps, 0.3, method="lower")
    return bool(np.mean((np.abs(cycles - np.round(cycles)) < 0.12) & (cycles > 0.5)) > 0.8)
