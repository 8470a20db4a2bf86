"""Standard methods for single tasks. Those that estimate a rate return it instead of modes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft, ndimage, signal

from rmd import Decomposition

from ._peer import Array, checks

Bands = Sequence[Sequence[float]]
PADDING = 8
PIECE = 4096  # frequencies of a periodogram that are fitted at once


def band_pass(
    x: Any,
    fs: float,
    *,
    bands: Bands | None = None,
    order: int = 4,
    n_modes: int = 4,
    width: float = 0.005,
) -> Decomposition:
    """A zero-phase Butterworth filter for each band.

    Without `bands`, the bands are centred on the `n_modes` highest peaks of the spectrum, and
    are `width` cycles per sample wide.
    """
    x = np.asarray(x)
    if np.iscomplexobj(x) or np.isnan(x).any():
        raise ValueError("band_pass takes a real signal without gaps")
    checks.integer("order", order, 1)
    found = bands or _bands_at_peaks(x, fs, n_modes, checks.number("width", width, 1e-6, 0.4))
    modes = np.array([_filtered(x, fs, band, order) for band in found]).reshape(-1, *x.shape)
    return Decomposition(modes, x - modes.sum(axis=0), fs, "band_pass", {"bands": bands})


def spectral_peak(x: Array, fs: float, *, bands: Bands | None, order: int = 2) -> float:
    """The highest peak of the periodogram in the last band, after a band-pass."""
    band = _last(bands)
    return _peak(_filtered(x, fs, band, order), fs, band)


def harmonic_sum(x: Array, fs: float, *, bands: Bands | None, harmonics: int = 3) -> float:
    """Estimate a heart rate from radar: difference, high-pass, normalise, and sum harmonics."""
    low, high = _last(bands)
    quick = _filtered(np.diff(x), fs, (low, fs), 4)
    level = np.sqrt(ndimage.gaussian_filter1d(quick**2, fs / low))
    frequencies, power = _periodogram(quick / np.maximum(level, 1e-300), fs)
    rates = frequencies[(frequencies >= low) & (frequencies <= high)]
    multiples = np.outer(np.arange(1, harmonics + 1), rates)
    return float(rates[np.interp(multiples, frequencies, power, right=0).sum(axis=0).argmax()])


def envelope_spectrum(
    x: Array, fs: float, *, resonance: Sequence[float], rates: Sequence[float]
) -> float:
    """A bearing's fault rate: the peak, among `rates`, of the envelope of the `resonance` band."""
    return _peak(np.abs(signal.hilbert(_filtered(x, fs, resonance, 4))), fs, rates)


def envelope_autocorrelation(
    x: Array, fs: float, *, envelope: Sequence[float], periods: Sequence[float]
) -> float:
    """Return 1 / lag of the envelope's highest autocorrelation within the range `periods`."""
    size = _filtered(np.abs(x - np.median(x)), fs, envelope, 2)
    shortest, longest = (int(period * fs) for period in periods)
    by_lag = signal.correlate(size, size)[len(x) - 1 :]
    return fs / (shortest + int(by_lag[shortest:longest].argmax()))


def spectrogram_path(
    x: Array,
    fs: float,
    *,
    bands: Bands | None,
    passband: Sequence[float] = (0.4, 4),
    window: float = 8,
    hop: float = 2,
    jump: float = 1 / 15,
    floor: float = 0.02,
) -> Array:
    """A rate for each sample: the Viterbi path through the spectrogram.

    `jump` is the standard deviation of the rate's change in one hop. `floor` bounds how much a
    frame can count against a frequency, as a share of that frame's highest power.
    """
    (low, high), length, step = _last(bands), round(window * fs), round(hop * fs)
    size = 2 ** int(np.ceil(np.log2(PADDING * length)))
    frequencies, times, power = signal.spectrogram(
        _filtered(x, fs, passband, 4), fs, "boxcar", length, length - step, size
    )
    inside = (frequencies >= low) & (frequencies <= high)
    rates, power = frequencies[inside], power[inside].T
    evidence = np.log(floor + power / power.max(axis=1, keepdims=True))
    transition = -0.5 * (np.subtract.outer(rates, rates) / jump) ** 2
    totals = [evidence[0]]
    for frame in evidence[1:]:
        totals.append(frame + (totals[-1] + transition).max(axis=1))
    path = [totals.pop().argmax()]
    while totals:
        path.append((totals.pop() + transition[path[-1]]).argmax())
    return np.interp(np.arange(len(x)) / fs, times, rates[path[::-1]])


def multiharmonic_periodogram(
    x: Array, fs: float, *, bands: Bands | None, times: Array | None = None, harmonics: int = 3
) -> float:
    """The frequency at which a Fourier series fits best (Schwarzenberg-Czerny, 1996)."""
    t = np.arange(len(x)) / fs if times is None else times
    grid, explained = np.arange(*_last(bands), 0.1 / np.ptp(t)), []
    for start in range(0, len(grid), PIECE):
        turns = np.exp(2j * np.pi * np.outer(grid[start : start + PIECE], t))
        waves = np.cumprod(np.repeat(turns[..., None], harmonics, axis=-1), axis=-1).view(float)
        waves -= waves.mean(axis=1, keepdims=True)
        gram, overlap = waves.mT @ waves + 1e-6 * np.eye(2 * harmonics), x @ waves
        explained.append(np.vecdot(overlap, np.linalg.solve(gram, overlap[..., None])[..., 0]))
    return float(grid[np.concatenate(explained).argmax()])


def _last(bands: Bands | None) -> tuple[float, float]:
    if not bands:
        raise ValueError("this method needs a band, such as `low` and `high` in index.csv")
    return bands[-1][0], bands[-1][1]


def _filtered(x: Array, fs: float, band: Sequence[float], order: int) -> Array:
    """Apply a zero-phase Butterworth filter. Band edges outside (0, fs / 2) are ignored."""
    low, high = band
    edges = [edge for edge in (low, high) if 0 < edge < fs / 2]
    if not edges:
        return x
    kind = "bandpass" if len(edges) == 2 else "highpass" if edges == [low] else "lowpass"
    sections = signal.butter(order, np.squeeze(edges), kind, fs=fs, output="sos")
    return signal.sosfiltfilt(sections, x, padtype="even", padlen=x.shape[-1] // 4)


def _periodogram(x: Array, fs: float) -> tuple[Array, Array]:
    return signal.periodogram(x, fs, "hann", nfft=PADDING * len(x))


def _peak(x: Array, fs: float, band: Sequence[float]) -> float:
    frequencies, power = _periodogram(x, fs)
    return float(
        frequencies[np.argmax(power * (frequencies >= band[0]) * (frequencies <= band[1]))]
    )


def _bands_at_peaks(x: Array, fs: float, count: int, width: float) -> list[tuple[float, float]]:
    n, bins = x.shape[-1], max(width * x.shape[-1], 1)
    power = np.sum(np.abs(fft.rfft(np.atleast_2d(x - x.mean()))) ** 2, axis=0)
    smooth = np.pad(ndimage.gaussian_filter1d(power, bins / 4), 1)
    peaks = signal.find_peaks(smooth, distance=bins)[0]
    highest = np.sort(peaks[np.argsort(-smooth[peaks])][: checks.integer("n_modes", count, 1)]) - 1
    return [((k - bins / 2) * fs / n, (k + bins / 2) * fs / n) for k in highest]
