"""The bandwidth penalty with its strength chosen by the data.

The cosine transform diagonalises DᵀD, so (I + α (DᵀD)^order)⁻¹ is one gain a coefficient. The
gains here are those of the α, order and level with the greatest marginal likelihood.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from rmd._auto.scene import parameter_cost
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

ORDERS = (1, 2, 4)
CHOICE_COST = 3.0  # nats, for α, the order and the level
FILL_ROUNDS = 12


class Fit(NamedTuple):
    """Fitted values, and the nats that describe them."""

    values: Array
    cost: float


def smooth(values: Array, weights: Array) -> Fit:
    """Smooth the rows of `values` alike. `weights` (J,) are the reciprocal noise variances."""
    trust = min(weights.max(), 2 * weights.mean())
    share = np.minimum(weights / trust, 1)
    even = share.min() > 0.5
    if even:
        trust, share = weights.mean(), np.ones_like(share)
    sure, grid = np.flatnonzero(share > 0.2), np.arange(len(share))
    fitted = np.array([np.interp(grid, sure, row[sure]) for row in values])
    freedom = len(values) * (1 if np.iscomplexobj(values) else 0.5)
    # Unequal weights: let the fit stand in for doubtful points, and repeat.
    for turn in range(1 if even else FILL_ROUNDS):
        coefficients = fft.dct(fitted + share * (values - fitted), norm="ortho")
        if turn % (FILL_ROUNDS // 2) == 0:
            gains, cost = shrinkage(power(coefficients).mean(axis=0) * trust, freedom)
        fitted = fft.idct(coefficients * gains, norm="ortho")
    return Fit(fitted, cost)


def shrinkage(strength: Array, freedom: float, noise: Array | None = None) -> Fit:
    """The gain for each cosine coefficient. The first is kept whole.

    `strength` is power over noise, and `freedom` half the real numbers in one coefficient.
    `noise` is the shape of a floor that is not flat.
    """
    gains = np.zeros(len(strength))
    gains[0] = 1
    cost = parameter_cost(freedom * strength[0], 2 * freedom)
    if len(strength) < 3 or strength[1:].max() <= 1:
        return Fit(gains, cost)
    noise = np.ones(len(strength)) if noise is None else noise
    starts, counts, shapes, corners = _priors(len(strength))
    levels = np.geomspace(0.5 * noise[1:].min(), 2 * (strength * noise)[1:].max(), 14)
    ratios = levels[:, None, None] * (shapes * counts / np.add.reduceat(noise, starts))
    evidence = (ratios / (1 + ratios)) @ np.add.reduceat(strength, starts) - np.log1p(
        ratios
    ) @ counts
    level, shape = np.unravel_index(evidence.argmax(), evidence.shape)
    if freedom * evidence[level, shape] <= CHOICE_COST:
        return Fit(gains, cost)
    corner, order = corners[shape]
    ratio = levels[level] / (1 + (np.arange(1, len(strength)) / corner) ** (2 * order)) / noise[1:]
    gains[1:] = ratio / (1 + ratio)
    occam = np.log1p(ratio) + strength[1:] * gains[1:] * (1 - gains[1:])
    return Fit(gains, cost + CHOICE_COST + freedom * float(occam.sum()))


@lru_cache(maxsize=64)
def _priors(size: int) -> tuple[Array, Array, Array, list[tuple[float, int]]]:
    """Runs of coefficients, and each candidate spectrum on them with its corner and order."""
    edges = np.unique(np.geomspace(1, size, 40).round().astype(int))
    centres = (edges[:-1] + edges[1:] - 1) / 2
    steps = int(2 * np.log2(size)) + 1
    corners = [(corner, order) for corner in np.geomspace(1, size, steps) for order in ORDERS]
    shapes = np.array([1 / (1 + (centres / corner) ** (2 * order)) for corner, order in corners])
    return edges[:-1], np.diff(edges).astype(float), shapes, corners
