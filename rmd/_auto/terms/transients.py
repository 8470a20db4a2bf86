"""Events: what stands above the noise for a moment, such as a beat, an impact or a short call."""

import numpy as np
from scipy import ndimage, special

from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.stft import LONG, Stft

WINDOWS = (16, 32, 64, 128, 256)
LEVELS = 3.0 ** np.arange(-4, 4)  # of a cell's variance, over what is usual
LOG_STRENGTHS, LOG_STEP = np.linspace(-8, 10, 361, retstep=True)
STRENGTHS = np.exp(LOG_STRENGTHS)
SURE = 1.0  # nats; noise of any kind gains under 0.2, as its cells are levelled first
REDUNDANCY = 2.0  # cells for each one that is independent
QUIET = 0.3  # the share of the time in which the noise is taken to be alone


def find_events(white: Array, known: Array) -> tuple[Array, float] | None:
    """The events in a whitened (channels, N) signal, and the nats that they gain."""
    n = white.shape[-1]
    stfts = [
        Stft(window, np.isrealobj(white))
        for window in WINDOWS[:: 1 + (n > LONG)]
        if 6 * window <= n
    ]
    gains = {stft: _sparsity(stft, white, known) for stft in stfts}
    best = sorted((stft for stft in stfts if gains[stft] > SURE), key=gains.__getitem__)[-2:]
    if not best:
        return None
    cells = [stft.forward(white) for stft in best]
    strengths = [power(each).mean(axis=0) for each in cells]
    floors = [
        _quiet_level(each[_seen(stft, known)], len(white))
        for stft, each in zip(best, strengths, strict=True)
    ]
    # A cautious estimate first. Its power then sets Wiener's gain in each cell.
    ratios = [
        ndimage.gaussian_filter(s / floor, (1.3, 0.7))
        for s, floor in zip(strengths, floors, strict=True)
    ]
    masks = [np.maximum(1 - 2 / (ratio + 1e-30), 0) for ratio in ratios]
    for _ in range(2):
        events = np.mean(
            [p.inverse(m * z, n) for p, m, z in zip(best, masks, cells, strict=True)],
            axis=0,
            dtype=white.dtype,
        )
        masks = [
            1 - floor / (floor + 2 * p.strength(events))
            for p, floor in zip(best, floors, strict=True)
        ]
    return events, gains[best[-1]]


def _seen(stft: Stft, known: Array) -> Array:
    """The frames that are centred on a sample, and not on a gap."""
    return np.flatnonzero(np.logical_or.reduce(known)[:: stft.hop])


def _sparsity(stft: Stft, white: Array, known: Array) -> float:
    """The nats by which cells of many variances beat cells of one.

    Each frequency and each frame is first brought to one mean, since noise may have any colour and
    may change its level.
    """
    strength = stft.strength(white)[_seen(stft, known), 1:-1].astype(float) + 1e-30
    strength = strength[:, strength.mean(axis=0) > 0.3]  # elsewhere there is not even noise
    if strength.shape[1] < 4:
        return 0.0
    for way in (0, 1, 0, 1):
        strength /= strength.mean(axis=way, keepdims=True)
    # Expectation and maximisation, on a table of cell strengths.
    channels, shares = len(white), np.full(len(LEVELS), 1 / len(LEVELS))
    misfits = channels * (STRENGTHS[:, None] / LEVELS + np.log(LEVELS))
    likelihoods = np.exp(misfits.min(axis=1, keepdims=True) - misfits) + 1e-200
    # Where each cell stands in the table, and how far in all the cells have been scaled down.
    scaled, places, lowered = strength, (np.log(strength) - LOG_STRENGTHS[0]) / LOG_STEP, 0.0
    for axis in (1, 0, 1, None):
        rows = (places.clip(0, len(STRENGTHS) - 1) + 0.5).astype(np.intp)
        counts = np.bincount(rows.ravel(), minlength=len(STRENGTHS)) / rows.size
        for _ in range(10):
            shares *= (counts / likelihoods.dot(shares)).dot(likelihoods)
        if axis is not None:
            precisions = likelihoods @ (shares / LEVELS) / (likelihoods @ shares)
            level = (scaled * precisions.take(rows)).mean(axis=axis, keepdims=True)
            scaled = scaled / level
            places -= np.log(level) / LOG_STEP
            lowered += np.log(level).sum() * scaled.shape[axis]
    table = np.log(likelihoods @ shares) - misfits.min(axis=1)
    places = places.clip(0, len(table) - 1)
    rows = places.astype(np.intp)
    mixed = table.take(rows).sum() + np.vdot(np.diff(table, append=0).take(rows), places - rows)
    return float(mixed + channels * (strength.sum() - lowered)) / REDUNDANCY


def _quiet_level(strength: Array, channels: int) -> Array:
    """The noise at each frequency, from its quiet times."""
    level = np.quantile(strength, QUIET, axis=0) * channels / special.gammaincinv(channels, QUIET)
    return np.exp(
        ndimage.gaussian_filter1d(
            np.log(level + 0.1 * (strength.mean(axis=0) < 0.3) + 1e-20), len(level) / 16
        )
    )
