"""SSA's recurrent forecast: in a subspace, a vector's last entry follows from the rest."""

import numpy as np
from scipy import fft, linalg

from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

VERTICAL = 0.999  # no recurrence exists if the verticality coefficient exceeds this
GROWTH = 0.02  # nepers over the whole signal; a root that grows less counts as stable
SIGNIFICANT = 15.0  # nats, by which a growing pole must fit better than a steady one
FITTED = 20_000  # number of final samples on which the fits are compared


def recurrence(vectors: Array) -> Array:
    """Return the filter that annihilates any series whose lagged vectors these rows span."""
    basis = linalg.orth(vectors.T)
    verticality = float(np.vdot(basis[-1], basis[-1]).real)
    if verticality > VERTICAL:
        raise ValueError(
            "these modes cannot be continued: they span the window's last sample, so no recurrence "
            "gives it. Use a longer window or fewer modes"
        )
    return np.append(1, -(basis[:-1].conj() @ basis[-1] / (1 - verticality))[::-1])


def stable_recurrence(vectors: Array, signal: Array) -> Array:
    """Like `recurrence`, but without growth that the (channels, N) `signal` does not show.

    The poles of the span are then found by ESPRIT, and those without significant growth are moved
    onto the unit circle. The filter is made anew from them.
    """
    polynomial, n = recurrence(vectors), signal.shape[1]
    if _is_stable(polynomial, n):
        return polynomial
    basis = linalg.orth(vectors.T)
    poles = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0]).astype(complex)
    y, real, sizes = signal[:, -FITTED:], np.isrealobj(polynomial), np.abs(poles)
    # Both poles of a conjugate pair have the same magnitude.
    for size in np.unique(sizes[sizes > 1])[::-1]:
        steady = np.where(sizes == size, poles / size, poles)
        poles = poles if _cost(steady, y) - _cost(poles, y) > SIGNIFICANT else steady
    span = _sequences(poles, len(basis))
    return recurrence(np.vstack([span.real, span.imag]) if real else span)


def _is_stable(polynomial: Array, n: int) -> bool:
    """By the argument principle: the response of a stable filter does not wind round zero."""
    shrunk = polynomial * np.exp(-GROWTH / n * np.arange(len(polynomial)))
    response = fft.fft(shrunk, fft.next_fast_len(min(64 * n, max(2**20, 8 * len(shrunk)))))
    turns = np.angle(np.roll(response, -1) * response.conj())
    return bool(abs(turns.sum()) < np.pi and np.abs(turns).max() < np.pi / 2)


def _sequences(poles: Array, length: int) -> Array:
    """Return the (poles, length) powers of each pole, scaled to a magnitude of at most 1."""
    logs = np.log(poles + 1e-300)[:, None]
    return np.asarray(np.exp(logs * np.arange(length) - logs.real.clip(0) * length))


def _cost(poles: Array, y: Array) -> float:
    """Return the cost in nats of a least-squares fit, allowing for AR(1) errors."""
    rows = _sequences(poles, y.shape[1]).T
    left = y.T - rows @ np.linalg.lstsq(rows, y.T)[0]
    kept = np.vdot(left[:-1], left[1:]) / (power(left[:-1]).sum() + 1e-300)
    return float(left.size / 2 * np.log(power(left[1:] - kept * left[:-1]).sum() + 1e-300))
