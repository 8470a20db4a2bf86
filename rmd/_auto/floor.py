"""The noise floor: a robust, piecewise power-law fit to a spectrum.

It plays the part of the paper's M. Dividing by it whitens noise of any colour.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage

from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

CELLS = 48  # across the band; a bump of two cells or less is signal, a wider one is noise
HUMP_CELLS = 25
CELL_GROWTH = 0.3
MAX_CELL_SAMPLE = 511
KNOT_COST = 5.5  # nats
MAX_KNOTS = 16
TREND_CYCLES = 6
MAX_CAUTION = 0.7
CAUTION = 4.0  # half the usual threshold: how an error in the log floor inflates the tail


def to_spectrum(x: Array) -> Array:
    """An orthonormal spectrum. For real signals the cosine transform, whose ends never jump."""
    return fft.fft(x, norm="ortho") if np.iscomplexobj(x) else fft.dct(x, norm="ortho")


def from_spectrum(spectrum: Array) -> Array:
    inverse = fft.ifft if np.iscomplexobj(spectrum) else fft.idct
    return inverse(spectrum, norm="ortho")


def spectrum_frequencies(n: int, real: bool) -> Array:
    return np.arange(n) / (2 * n) if real else fft.fftfreq(n)


@dataclass(frozen=True)
class Floor:
    """The noise spectrum of each channel, in the unit where white noise gives its variance."""

    frequencies: Array  # rising, in cycles a sample
    levels: Array  # (channels, frequencies), logarithms

    def at(self, frequencies: Array | float) -> Array:
        """(channels, ...) The floor at these frequencies."""
        return np.exp([np.interp(frequencies, self.frequencies, row) for row in self.levels])

    def at_least(self, level: float | Array) -> "Floor":
        return Floor(self.frequencies, np.maximum(self.levels, np.log(np.reshape(level, (-1, 1)))))

    def at_most(self, level: Array) -> "Floor":
        return Floor(self.frequencies, np.minimum(self.levels, np.log(level)[:, None]))

    def without_humps(self) -> "Floor":
        """The floor with humps cut off, which a strong sweep would otherwise hide under."""
        padded = np.pad(self.levels, ((0, 0), (HUMP_CELLS, HUMP_CELLS)), "edge")
        opened = ndimage.grey_opening(padded, (1, HUMP_CELLS))
        return Floor(self.frequencies, opened[:, HUMP_CELLS:-HUMP_CELLS])

    def range_above(self, other: "Floor") -> float:
        return float(np.exp(np.max(self.levels - other.levels)))


def estimate_floor(spectrum: Array) -> Floor:
    """The floor of a (channels, N) spectrum from `to_spectrum`, raised by its own uncertainty."""
    n, energy = spectrum.shape[-1], power(spectrum)
    half = (n - 1) // 2
    cells = _cells(half)
    if np.iscomplexobj(spectrum):
        f = cells.centres / n
        positive = [_fit(row[1 : half + 1], cells, f) for row in energy]
        negative = [_fit(row[: -half - 1 : -1], cells, f)[::-1] for row in energy]
        levels = np.concatenate([negative, positive], axis=1)
        return _with_leakage(np.concatenate([-f[::-1], f]), levels, n, real=False)
    f = (cells.centres - 0.25) / n
    pairs = (energy[:, 1 : 2 * half : 2] + energy[:, 2 : 2 * half + 1 : 2]) / 2
    return _with_leakage(f, np.array([_fit(row, cells, f) for row in pairs]), n, real=True)


def _with_leakage(frequencies: Array, levels: Array, n: int, *, real: bool) -> Floor:
    """No band is quieter than what the signal's two ends leak into it from the louder bands."""
    bins = frequencies * n
    widths = np.gradient(bins) if len(bins) > 1 else np.ones(1)
    distance = np.abs(bins - bins[:, None])
    if not real:
        distance = np.minimum(distance, n - distance)
    kernel = widths[:, None] / (2 * np.pi**2 * (distance + widths[:, None] + 1) ** 2)
    if real:  # the cosine transform sees a kink at the ends, not a jump
        kernel *= np.minimum(2 * bins[:, None] / (bins + bins[:, None]), 1) ** 2
    return Floor(frequencies, np.maximum(levels, np.log(np.exp(levels) @ kernel + 1e-300)))


@dataclass(frozen=True)
class _Cells:
    """Runs of bins, narrow near zero frequency. Each is sampled at an odd number of its bins."""

    centres: Array
    counts: Array
    bins: Array  # (cells, largest count), padded with −1


@lru_cache(maxsize=8)
def _cells(n: int) -> _Cells:
    members, start = [], 0
    while start < n:
        width = int(min(max(CELL_GROWTH * start, 1 if start < 2 else 3), max(11, n / CELLS))) | 1
        if n - start < 1.5 * width:
            width = n - start
        count = min(width - 1 + width % 2, MAX_CELL_SAMPLE)
        members.append(start + np.linspace(0, width - 1, count).round().astype(int))
        start += width
    counts = np.array([len(each) for each in members])
    bins = np.full((len(members), counts.max()), -1)
    for row, each in zip(bins, members, strict=True):
        row[: len(each)] = each
    return _Cells(np.array([each.mean() + 1 for each in members]), counts, bins)


def _fit(energy: Array, cells: _Cells, frequencies: Array) -> Array:
    """The log floor at each cell, from exponentially distributed bins."""
    ranked = np.sort(np.where(cells.bins < 0, np.inf, energy[cells.bins]), axis=1)
    medians = ranked[np.arange(len(ranked)), cells.counts // 2]
    level = np.log(medians / np.log(2) + 1e-300) + 0.25 / cells.counts
    spread = np.sqrt(2.08 / (cells.counts + 0.3))
    # Against this axis white, pink, red and differenced noise are straight lines.
    axis = np.log(2 * np.sin(np.pi * frequencies))
    around = ndimage.median_filter(level, 5, mode="nearest")
    level = np.where(level > around + 2.5 * spread, around, level)
    # The slowest cells may hold a trend, so the floor there only continues the floor above them.
    slow = int(np.count_nonzero(cells.centres <= min(TREND_CYCLES, len(energy) / 8)))
    fitted, variance = _hinge_regression(axis[slow:], level[slow:], spread[slow:])
    later = min(3, len(fitted) - 1)
    slope = (fitted[later] - fitted[0]) / (axis[slow + later] - axis[slow] + 1e-300)
    continued = fitted[0] + np.clip(slope, -2, 0) * (axis[:slow] - axis[slow])
    caution = np.minimum(CAUTION * np.pad(variance, (slow, 0), "edge"), MAX_CAUTION)
    return np.concatenate([continued, fitted]) + caution


def _hinge_regression(axis: Array, level: Array, spread: Array) -> tuple[Array, Array]:
    """Add knots one at a time while each pays its cost. Returns the fit and its variance."""
    offsets = axis - axis[:, None]
    hinges = np.concatenate([[axis], np.maximum(offsets[2:-2], 0), np.minimum(offsets[2:-2], 0)])
    hinges, rest = hinges / spread, level / spread
    costs = np.full(len(hinges), KNOT_COST)
    costs[0] /= 2  # a plain slope is one hypothesis, not many
    direction, leverage = 1 / spread, np.zeros(len(axis))
    for _ in range(MAX_KNOTS):
        direction = direction / np.sqrt(direction @ direction)
        rest = rest - (rest @ direction) * direction
        hinges -= np.outer(hinges @ direction, direction)
        leverage += direction**2
        worth = (hinges @ rest) ** 2 / (2 * np.einsum("ij,ij->i", hinges, hinges) + 1e-9) - costs
        # At a sharp edge no one knot may pay, though two would: go on while the fit is poor.
        if worth.max() <= 0 and rest @ rest < 2 * len(axis) + 10:
            break
        direction = hinges[worth.argmax()].copy()
        if direction @ direction < 1e-9:
            break
    # A cell that the fit falls well short of keeps its own level.
    return level - np.where(rest > 4, 0, rest) * spread, leverage * spread**2
