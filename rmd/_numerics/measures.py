"""Measures of modes of shape (modes, channels, N). Frequencies are in cycles a sample."""

import numpy as np
from scipy import fft

from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform, power
from rmd._numerics.scaling import safe_scale

LONG = 2**18  # samples, past which a spectrum is taken in single precision, in half the time


def spectrum(x: Array) -> tuple[Array, Array]:
    """Rising frequencies, and the periodogram of (channels, N) summed over channels, unscaled."""
    transform = Transform.covering(2 * x.shape[-1], x)
    single = np.float32 if transform.real else np.complex64
    scale, kind = safe_scale(x), single if x.shape[-1] > LONG else x.dtype
    rows = ((channel / scale).astype(kind, copy=False) for channel in x)
    density = np.asarray(sum(power(transform.forward(row)) for row in rows), float)
    if transform.real:
        return transform.frequencies, density
    return fft.fftshift(transform.frequencies), fft.fftshift(density)


def centre_and_width(mode: Array) -> tuple[float, float]:
    """A mode's centre frequency, and the width of the band that holds its central 80% of energy.

    The centre is the mean frequency under the squared periodogram: the frequency of a tone, the
    carrier of a modulated wave and the middle of a sweep, all but deaf to a noisy tail.
    """
    frequencies, density = spectrum(mode)
    if not density.any():
        return 0.0, 0.0
    if np.iscomplexobj(mode):  # the axis is a circle: cut it opposite the peak
        peak = density.argmax()
        density = np.roll(density, len(density) // 2 - peak)
        frequencies = frequencies - frequencies[len(density) // 2] + frequencies[peak]
    centre = float(np.average(frequencies, weights=(density / density.max()) ** 2))
    low, high = np.interp([0.1, 0.9], np.cumsum(density) / density.sum(), frequencies)
    return centre - round(centre) if np.iscomplexobj(mode) else centre, float(high - low)


def analytic(modes: Array) -> Array:
    """The analytic signal of real modes; complex modes are their own."""
    if np.iscomplexobj(modes) or not modes.size:
        return modes.astype(complex)
    n = modes.shape[-1]
    transform = Transform.covering(2 * n, modes)  # the padding keeps one end from the other
    scale = safe_scale(modes)
    mean = modes.mean(axis=-1, keepdims=True)
    quadrature = transform.inverse(-1j * transform.forward((modes - mean) / scale))[..., :n]
    return np.asarray(modes + 1j * scale * quadrature)


def instantaneous_frequency(analytic_modes: Array) -> Array:
    """The central difference of the unwrapped phase."""
    if analytic_modes.shape[-1] < 2:
        return np.zeros(analytic_modes.shape)
    return np.asarray(np.gradient(np.unwrap(np.angle(analytic_modes)), axis=-1) / (2 * np.pi))


def energy_shares(modes: Array, signal: Array) -> Array:
    """Each mode's energy over that of the signal about its mean, where the signal is known."""
    scale = safe_scale(signal)
    known = ~np.isnan(signal)
    if known.all():
        values = signal / scale
        total = values.var(axis=1).sum() or power(values).mean(axis=1).sum() or 1.0
        return np.array([(mode / scale).var(axis=1).sum() for mode in modes]) / total
    values = np.where(known, signal / scale, 0)
    mean = values.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    total = power((values - mean)[known]).sum() or power(values).sum() or 1.0
    return (
        np.array([power((m - m.mean(axis=1, keepdims=True))[known]).sum() for m in modes / scale])
        / total
    )


def median(x: Array) -> Array:
    """Along the last axis, of values without NaN. NumPy's own is slow to start, and to select."""
    ordered, n = np.sort(x), x.shape[-1]
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2


def appearances(n: int, window: int) -> Array:
    """How often each of `n` samples stands in the trajectory matrix."""
    ramp = np.arange(1, n + 1)
    return np.minimum(np.minimum(ramp, ramp[::-1]), min(window, n - window + 1))


def weighted_correlations(modes: Array, window: int) -> Array:
    """SSA's w-correlations: each sample counts as often as it stands in the trajectory matrix."""
    n = modes.shape[-1]
    weights = appearances(n, window)
    rows = (modes / safe_scale(modes) * np.sqrt(weights)).reshape(len(modes), modes.shape[1] * n)
    inner = rows.conj() @ rows.T
    norms = np.sqrt(np.diag(inner).real)
    norms[norms == 0] = 1
    return np.asarray(np.abs(inner) / np.outer(norms, norms))
