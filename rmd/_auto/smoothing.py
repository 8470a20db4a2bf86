"""A smooth curve through noisy samples: the paper's penalty, with α set by the evidence.

The curve is a cubic spline, and the penalty falls on differences of its coefficients (Eilers and
Marx's P-spline). Every matrix is banded, so the work is linear in the length.
"""

from collections.abc import Mapping
from functools import lru_cache
from math import comb, lgamma
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbsv

from rmd._numerics.checks import Array

ALPHA_PRICE = 1.5  # nats, to name α
KNOTS = 2.5  # for each degree of freedom that the curve is thought to have
SPARE_KNOTS = 6
STIFFEST = 14  # knots a degree of freedom; a smoother curve gets fewer knots the next time


class Curve(NamedTuple):
    """Fitted values, their Occam factor in nats, and how many numbers' worth of freedom."""

    values: Array
    price: float
    freedom: float


class _Candidates(NamedTuple):
    order: Array
    alpha: Array
    bands: Array  # of αDᵀD
    log_volume: Array  # the log of its pseudo-determinant
    stiffness: Array  # its eigenvalues, roughly


def smooth(
    moments: Array, precision: Array, freedom: float, closest: float, orders: Mapping[int, float]
) -> Curve:
    """Minimise Σ precision (y − curve)² + α ‖Dᵒʳᵈᵉʳ curve‖², given `moments` = precision × y.

    `freedom` is a guess at the curve's, and knots are at least `closest` samples apart. Each of
    `orders` has the price of the polynomial that it leaves free.
    """
    n = len(moments)
    hop = int(min(max(n / (KNOTS * freedom + SPARE_KNOTS), closest, 2), n / 2))
    gram, pull = _normal_equations(moments, precision, hop)
    size, scale = len(pull), 2 * gram[0].mean() + 1e-300
    gram, pull = gram / scale, pull / scale
    gram[0] += 1e-9
    # The cleaner the data, the less of a penalty it may want.
    swing = scale * np.mean(np.diff(pull / (gram[0] + 0.05), 2) ** 2)
    tried = _candidates(size, tuple(orders), -2 - min(int(np.log1p(swing)), 14))
    # Every candidate is one block of a single banded system.
    bands = tried.bands.copy("F")
    bands[:4] += np.tile(gram, len(tried.order))
    factor, curves, _ = dpbsv(bands, np.tile(pull, len(tried.order)), lower=1, overwrite_ab=1)
    curves = curves.reshape(-1, size)
    log_det = 2 * np.log(np.abs(factor[0]) + 1e-300).reshape(-1, size).sum(axis=1)
    price = np.maximum(log_det - tried.log_volume, 0) / 2 + ALPHA_PRICE
    for order, free in orders.items():
        alike = tried.order == order
        differences = np.diff(curves[alike], order)
        price[alike] += scale / 2 * tried.alpha[alike] * np.vecdot(differences, differences) + free
    # A steep penalty lets slow terms be absurdly large. None need be allowed more than the curve.
    rough_freedom = tried.order + (1 / (1 + tried.stiffness)).sum(axis=1)
    allowed = 1 + scale * size * curves.var(axis=1) / rough_freedom
    saving = np.log1p(1 / (allowed[:, None] * tried.stiffness)).sum(axis=1) - rough_freedom
    price -= np.maximum(saving, 0) / 2
    # Measured from one of the fits, since the sums themselves would cancel to nothing.
    apart = curves - curves[-1]
    misfit = np.vecdot(apart, _times(gram, apart) / 2 + _times(gram, curves[-1]) - pull)
    best = int(np.argmin(scale * misfit + price))
    # The trace of the hat matrix is what the determinant does not gain with α.
    pair = np.flatnonzero(tried.order == tried.order[best])
    a, b = max(best - 1, pair[0]), min(best + 1, pair[-1])
    gained = (log_det[a] - log_det[b]) / np.log(tried.alpha[a] / tried.alpha[b])
    return Curve(
        _evaluate(curves[best], hop)[:n], price[best], max(size - gained, tried.order[best])
    )


def blur(moments: Array, precision: Array, hop: int) -> Array:
    """The weighted running mean over about two hops."""
    sums, weights = (_projected(each, hop) for each in (moments, precision))
    return _evaluate(sums / (weights + 1e-6 * weights.max() + 1e-300), hop)[: len(moments)]


@lru_cache(maxsize=64)
def _basis(hop: int) -> Array:
    """(4, hop) The four B-splines that are alive between two knots."""
    u = (np.arange(hop) + 0.5) / hop
    v = 1 - u
    return np.array([v**3, 3 * u**3 - 6 * u**2 + 4, 3 * v**3 - 6 * v**2 + 4, u**3]) / 6


def _framed(x: Array, hop: int) -> Array:
    return np.concatenate([x, np.zeros(-len(x) % hop)]).reshape(-1, hop).T


def _projected(x: Array, hop: int) -> Array:
    sums = _basis(hop) @ _framed(x, hop)
    result = np.zeros(sums.shape[1] + 3, x.dtype)
    for k, row in enumerate(sums):
        result[k : k + len(row)] += row
    return result


def _normal_equations(moments: Array, precision: Array, hop: int) -> tuple[Array, Array]:
    """BᵀWB as its lower bands, and BᵀWy."""
    basis, frames = _basis(hop), _framed(precision, hop)
    gram = np.zeros((4, frames.shape[1] + 3))
    for k in range(4):
        gram[: 4 - k, k : k + frames.shape[1]] += (basis[k:] * basis[k]) @ frames
    return gram, _projected(moments, hop)


def _times(gram: Array, x: Array) -> Array:
    product = gram[0] * x
    for k in (1, 2, 3):
        product[..., k:] += gram[k, :-k] * x[..., :-k]
        product[..., :-k] += gram[k, :-k] * x[..., k:]
    return product


def _evaluate(coefficients: Array, hop: int) -> Array:
    count = len(coefficients) - 3
    return (np.array([coefficients[k : k + count] for k in range(4)]).T @ _basis(hop)).ravel()


@lru_cache(maxsize=128)
def _candidates(size: int, orders: tuple[int, ...], supplest: int) -> _Candidates:
    """For each order, the α from that of a polynomial, or of `STIFFEST`, down to e^`supplest`."""
    blocks = []
    for order in (each for each in orders if each < size - 1):
        stencil = np.array([(-1) ** k * comb(order, k) for k in range(order + 1)])
        bands = np.zeros((max(*orders, 3) + 1, size))
        for k, weight in enumerate(stencil):
            bands[: order + 1 - k, k : k + size - order] += weight * stencil[k:, None]
        log_volume = sum(
            lgamma(size + k + 1)
            - lgamma(size - k)
            - np.log((2 * k + 1) * comb(2 * k, k) ** 2)
            - 2 * lgamma(k + 1)
            for k in range(order)
        )
        ranks = np.arange(size) + (order + 1) / 2
        values = np.where(ranks < size - order / 2, 2 * np.sin(np.pi * ranks / size / 2), np.inf)
        top = 3 + 2 * order * np.log(min(size, STIFFEST) / np.pi)
        logs = np.arange(top, supplest, -1.2 - order / 2)
        alpha = np.exp(logs)
        blocks.append(
            (
                np.full(len(logs), order),
                alpha,
                (alpha[:, None, None] * bands.T).reshape(-1, len(bands)),
                log_volume + (size - order) * logs,
                np.outer(alpha, values ** (2 * order)),
            )
        )
    joined = _Candidates(*map(np.concatenate, zip(*blocks, strict=True)))
    return joined._replace(bands=joined.bands.T)
