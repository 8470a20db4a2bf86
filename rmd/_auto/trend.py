"""The mode at zero frequency: a polynomial, or a curve under the bandwidth penalty."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from rmd._auto.curves import polynomials
from rmd._auto.scene import Part, Scene, parameter_cost
from rmd._auto.smoothing import shrinkage
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

TREND_COST = 3.0  # nats; sets the rate of false trends in noise
MAX_DEGREE = 12
COEFFICIENTS = 512


def fit_trends(scene: Scene, current: Array | None, cycles: float) -> Iterator[Part]:
    """Candidates for the trend in the residual plus `current`, at most `cycles` quick."""
    n = scene.n
    size = min(n, COEFFICIENTS)
    y = scene.filled + (0 if current is None else current)
    frequencies = np.arange(size) / (2 * n)
    noise = (
        scene.floor.at(frequencies)
        if scene.real
        else (scene.floor.at(frequencies) + scene.floor.at(-frequencies)) / 2
    )
    coefficients = fft.dct(y, norm="ortho")[:, :size]
    coefficients[:, 0] = 0
    freedom = len(y) * (0.5 if scene.real else 1)

    degree = int(min(MAX_DEGREE, 2 * cycles, size // 4))
    shapes = fft.dct(polynomials(size, degree)[1:], norm="ortho") * np.sqrt(n / size)
    factors = [np.linalg.qr((shapes / np.sqrt(row)).T) for row in noise]
    scores = np.array(
        [
            q.T @ (c / np.sqrt(row))
            for (q, _), c, row in zip(factors, coefficients, noise, strict=True)
        ]
    )
    gains = power(scores).mean(axis=0) * freedom
    costs = np.cumsum([parameter_cost(gain, 2 * freedom) + 0.5 for gain in gains])
    kept = int(np.argmax(np.cumsum(gains) - costs)) + 1
    u = (2 * np.arange(n) + 1) / n - 1
    weights = [
        np.linalg.solve(r[:kept, :kept], score[:kept])
        for (_, r), score in zip(factors, scores, strict=True)
    ]
    yield _part(
        np.array([legendre.legval(u, [0, *row]) for row in weights]),
        costs[kept - 1],
        kept / (2 * n),
    )

    # A straight line first: its slope at the ends would take many cosines.
    slopes = np.array([score[0] / r[0, 0] for (_, r), score in zip(factors, scores, strict=True)])[
        :, None
    ]
    count = int(np.clip(2 * cycles, 3, size))
    rest = (coefficients - slopes * shapes[0])[:, :count]
    shape = (noise / noise[:, 1:2]).mean(axis=0)[:count]
    fit = shrinkage((power(rest) / noise[:, :count]).mean(axis=0), freedom, shape)
    wave = slopes * u + fft.idct(rest * fit.values, n=n, norm="ortho")
    yield _part(wave, costs[0] + fit.cost, fit.values.sum() / (2 * n))


def _part(wave: Array, cost: float, width: float) -> Part:
    return Part("trend", wave, cost + TREND_COST, 0.0, 2 * width)
