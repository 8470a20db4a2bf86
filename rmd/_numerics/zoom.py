"""The periodogram of a long, narrow-band signal, on its own band alone."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform, frames, power

SURVEY = (64, 2048)  # number and length of the segments that locate the band
TAIL = 0.004  # fraction of their energy that is left out on each side
# Zooming is abandoned if more than this fraction of the energy is outside the band.
MAX_LEAKAGE = 0.02
DECIMATIONS = range(256, 7, -1)
STAGES = 4  # the low-pass filter cascades this many moving sums; aliases are at least 38 dB down


class Band(NamedTuple):
    """A periodogram at rising frequencies, and its sums below and above them."""

    frequencies: Array
    density: Array
    below: float = 0.0
    above: float = 0.0


def zoomed(x: Array, transform: Transform) -> Band | None:
    """Return the periodogram on the band with nearly all the energy, or None if it is wide."""
    energy = np.vdot(x, x).real
    if not 1e-100 < energy < 1e100:
        return None
    low, high, share_below = _survey(x)
    fitting = (k for k in DECIMATIONS if 2 * k * (high - low) <= 1 and transform.size % k == 0)
    if (step := next(fitting, None)) is None:
        return None
    bins = np.arange(int(low * transform.size), int(high * transform.size) + 1)
    f, centre = bins / transform.size, (low + high) / 2
    spectra = (fft.fft(_decimated(row, centre, step), transform.size // step) for row in x)
    density = sum(power(each.take(bins, mode="wrap")) for each in spectra)
    density = density * (np.sinc(f - centre) / np.sinc((f - centre) * step)) ** (2 * STAGES)
    total = energy * transform.size
    # A one-sided spectrum has half the energy, but all of the bins at 0 and at Nyquist.
    if transform.real:
        total = (total + density[(f == 0) | (f == 0.5)].sum()) / 2
    outside = max(total - density.sum(), 0)
    if outside > MAX_LEAKAGE * total:
        return None
    return Band(f, density, outside * share_below, outside * (1 - share_below))


def _survey(x: Array) -> tuple[float, float, float]:
    """Return the band's edges, and the fraction of the outside energy that lies below it."""
    count, size = SURVEY
    transform = Transform(size, np.isrealobj(x))
    pieces = frames(x, 0, count, size, (x.shape[-1] - size) // (count - 1))
    density = sum(power(transform.forward(row * np.hanning(size))).sum(axis=0) for row in pieces)
    order = transform.frequencies.argsort()
    f, running = transform.frequencies[order], np.append(0, np.asarray(density)[order].cumsum())
    first, last = running.searchsorted([TAIL * running[-1], (1 - TAIL) * running[-1]])
    first, last = max(first - 3, 0), min(last + 1, len(f) - 1)
    below, above = running[first], running[-1] - running[last + 1]
    return f[first], f[last], below / (below + above + 1e-300)


def _decimated(row: Array, centre: float, step: int) -> Array:
    """Every `step`-th sample of a band-pass filter's output, as one matrix product."""
    taps = np.ones(step)
    for _ in range(STAGES - 1):
        taps = np.convolve(taps, np.full(step, 1 / step))
    taps = np.pad(taps, (0, STAGES - 1)) * np.exp(-2j * np.pi * centre * np.arange(STAGES * step))
    columns = np.ascontiguousarray(taps.reshape(STAGES, step)[::-1].T)
    blocks, left = divmod(len(row), step)
    body = row[: blocks * step].reshape(blocks, step)
    sums = body @ columns if np.iscomplexobj(row) else (body @ columns.view(float)).view(complex)
    result = np.zeros(blocks + STAGES, complex)
    result[blocks:] = row[blocks * step :] @ columns[:left]
    for k in range(STAGES):
        result[k : k + blocks] += sums[:, k]
    return result
