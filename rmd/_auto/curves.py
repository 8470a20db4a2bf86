"""The shortest description of a noisy real curve, such as an amplitude or a phase.

Either a few terms (powers, sinusoids, onsets and pulses), or a smooth curve under the
bandwidth penalty.
"""

from collections.abc import Callable, Iterator
from copy import copy
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from rmd._auto.scene import parameter_cost
from rmd._auto.smoothing import Fit, smooth
from rmd._numerics.checks import Array

MAX_TERMS = 8
MAX_DEGREE = 8
MAX_STEPS = 24
STEPS_WORTH_TRYING = 10  # nats; one step costs about this
DECAY_RATES = np.array([0, 1, 2, 4, 8, 16, 32, 64.0])  # time constants in the whole length
PULSE_NARROWNESS = np.array([8, 16, 32, 64, 128.0])  # the whole length over the width

Term = tuple[Array, int, float]  # its rows, its count of numbers, and the nats to pick it out


def describe(values: Array, weights: Array, *, degree: int, onsets: bool = False) -> Fit:
    """A polynomial of `degree` comes free of charge. `weights` are reciprocal noise variances."""
    base = _Projection(values, weights)
    base.add(polynomials(len(values))[: degree + 1])
    line = base.fitted()
    curved = smooth((values - line)[None], weights)
    fits = [Fit(line + curved.values[0], curved.cost), _few_terms(copy(base), degree, onsets)]
    if onsets and fits[1].cost > 0:
        fits += _from_silence(values, weights)
    if onsets and fits[1].cost > STEPS_WORTH_TRYING:
        fits.append(_steps(base))
    return min(fits, key=lambda fit: weights @ (values - fit.values) ** 2 / 2 + fit.cost)


@lru_cache(maxsize=16)
def polynomials(size: int, degree: int = MAX_DEGREE) -> Array:
    """Legendre polynomials as rows, on the centres of `size` equal cells."""
    return np.ascontiguousarray(legendre.legvander((2 * np.arange(size) + 1) / size - 1, degree).T)


class _Projection:
    """Weighted least squares on a growing set of rows."""

    def __init__(self, values: Array, weights: Array) -> None:
        self.root = np.sqrt(weights + 1e-12 * weights.max())
        self.values, self.rest = values, values * self.root
        self.basis = np.empty((0, len(values)))

    def directions(self, rows: Array) -> Array:
        """Orthonormal directions that (..., k, J) rows add; zero where one adds nothing."""
        rows = np.multiply(rows, self.root, order="C")
        floor = 1e-10 * np.vecdot(rows, rows)
        flat = rows.reshape(-1, rows.shape[-1])
        flat -= (flat @ self.basis.T) @ self.basis
        for k in range(rows.shape[-2]):
            row = rows[..., k, :]
            for j in range(k):
                row -= np.vecdot(row, rows[..., j, :])[..., None] * rows[..., j, :]
            length = np.vecdot(row, row)
            row *= np.where(length > floor[..., k], length, np.inf)[..., None] ** -0.5
        return rows

    def gain(self, rows: Array) -> Array:
        return ((self.directions(rows) @ self.rest) ** 2).sum(axis=-1) / 2

    def add(self, rows: Array) -> None:
        directions = self.directions(rows)
        self.basis = np.concatenate([self.basis, directions])
        self.rest = self.rest - (directions @ self.rest) @ directions

    def fitted(self) -> Array:
        return self.values - self.rest / self.root


def _few_terms(projection: _Projection, degree: int, onsets: bool) -> Fit:
    cost, size = 0.0, len(projection.rest)
    for _ in range(min(MAX_TERMS, size // 6)):
        powers = polynomials(size)[degree + 1 :]
        terms: list[Term] = [(powers[:k], k, 1.0) for k in range(1, min(len(powers), 3) + 1)]
        polynomial = len(terms)
        terms += [
            *_sinusoid(projection),
            *([*_onset(projection), *_pulse(projection)] if onsets else ()),
        ]
        nested = np.cumsum((projection.directions(powers[:polynomial]) @ projection.rest) ** 2 / 2)
        gains = np.array([*nested, *(projection.gain(rows) for rows, _, _ in terms[polynomial:])])
        costs = [
            choice + parameter_cost(g, k) for g, (_, k, choice) in zip(gains, terms, strict=True)
        ]
        if not terms or max(gains - costs) <= 0:
            break
        best = int(np.argmax(gains - costs))
        projection.add(terms[best][0])
        cost += costs[best]
        degree += best + 1 if best < polynomial else 0
    return Fit(projection.fitted(), cost)


def _steps(projection: _Projection) -> Fit:
    """Steps alone. Among other terms, a switched wave's first step loses to a sinusoid."""
    cost = 0.0
    for _ in range(MAX_STEPS):
        rows, count, choice = next(_onset(projection, DECAY_RATES[:1]))
        gain = float(projection.gain(rows))
        if gain <= choice + parameter_cost(gain, count):
            break
        projection.add(rows)
        cost += choice + parameter_cost(gain, count)
    return Fit(projection.fitted(), cost)


def _from_silence(values: Array, weights: Array) -> Iterator[Fit]:
    """One decay or pulse with no constant beneath it. Its height takes the constant's place."""
    silence = _Projection(values, weights)
    for rows, count, choice in (*_onset(silence), *_pulse(silence)):
        projection = copy(silence)
        projection.add(rows)
        cost = parameter_cost(float(silence.gain(rows)), count - 1) if count > 1 else 0.0
        yield Fit(projection.fitted(), choice + cost)


def _sinusoid(projection: _Projection) -> Iterator[Term]:
    size = len(projection.rest)
    strength = np.abs(fft.rfft(projection.rest * projection.root, 4 * size)[4 : size + size // 2])
    angle = 2 * np.pi * np.arange(size) / size

    def rows(cycles: Array) -> Array:
        phase = np.multiply.outer(cycles, angle)
        return np.stack([np.cos(phase), np.sin(phase)], axis=-2)

    choice = np.log(size / 2) + 1
    if strength.max() ** 2 > (choice - 1) * (projection.root @ projection.root):  # or it cannot pay
        yield rows(np.array(_refined(projection, rows, 1 + strength.argmax() / 4, 0.2))), 3, choice


def _onset(projection: _Projection, rates: Array = DECAY_RATES) -> Iterator[Term]:
    """A step that then holds or decays. From the first sample on, that is plain damping."""
    size, root = len(projection.rest), projection.root
    u = np.arange(size) / size
    decay = np.exp(-np.outer(rates, u)) * root

    def from_each_start(products: Array) -> Array:
        return np.cumsum(products[..., ::-1], axis=-1)[..., ::-1]

    own = from_each_start(decay**2)
    shared = (from_each_start(projection.basis[:, None] * decay) ** 2).sum(axis=0)
    gains = from_each_start(decay * projection.rest) ** 2 / (np.abs(own - shared) + 1e-9 * own) / 2
    choice = np.add.outer(np.where(rates > 0, 2.0, 1.0), np.where(u > 0, np.log(size), 0))
    rate, start = np.unravel_index(np.argmax(gains - choice), gains.shape)

    def rows(log_rate: Array) -> Array:
        return (
            np.exp(-np.multiply.outer(np.exp(log_rate), np.abs(u - u[start]))) * (u >= u[start])
        )[..., None, :]

    if rate == 0:
        yield 1.0 * (u >= u[start])[None], 1, choice[rate, start]
    elif gains[rate, start] > choice[rate, start]:
        yield (
            rows(np.array(_refined(projection, rows, np.log(rates[rate]), 0.4))),
            2,
            choice[rate, start],
        )


def _pulse(projection: _Projection) -> Iterator[Term]:
    """A Gaussian pulse."""
    size = len(projection.rest)
    widths, at = size / PULSE_NARROWNESS, np.arange(size)
    responses = np.exp(-2 * (np.pi * np.outer(widths, fft.rfftfreq(2 * size))) ** 2)
    blurred = fft.irfft(fft.rfft(projection.rest * projection.root, 2 * size) * responses)[:, :size]
    gains = blurred**2 * (np.sqrt(np.pi) * widths / np.mean(projection.root**2))[:, None]
    best, centre = np.unravel_index(gains.argmax(), gains.shape)
    if gains[best, centre] < np.log(size) + 2:
        return

    def rows(centre: Array | float, log_width: Array | float) -> Array:
        offsets = (at - np.asarray(centre)[..., None]) / np.exp(log_width)[..., None]
        return np.exp(-(offsets**2) / 2)[..., None, :]

    place, log_width = float(centre), np.log(widths[best])
    for _ in range(2):
        log_width = _refined(projection, partial(rows, place), log_width, 0.3)
        place = _refined(
            projection, partial(rows, log_width=log_width), place, np.exp(log_width) / 3
        )
    yield rows(place, log_width), 3, np.log(size / widths[best]) + 2


def _refined(
    projection: _Projection, rows: Callable[[Array], Array], value: float, step: float
) -> float:
    """The best nearby value of the rows' parameter, by shrinking parabolas."""
    for _ in range(4):
        below, here, above = projection.gain(rows(value + step * np.array([-1.0, 0.0, 1.0])))
        bend = 2 * here - below - above
        move = np.clip((above - below) / (2 * bend), -2, 2) if bend > 0 else np.sign(above - below)
        value += step * move
        if abs(bend) < 20 and abs(move) < 1:
            break
        step /= 4 if abs(move) < 1 else 1
    return value
