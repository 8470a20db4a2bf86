"""What is random in a signal, as a spectrum: a noise floor, with humps on it.

The floor is a Bode plot, a power law that bends at corners. A hump is a random narrow-band wave,
and has the response of the paper's penalty, taken about a centre.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from rmd._kernels import compiled
from rmd._numerics.checks import Array

SLOWEST_WAVE = 2.5  # cycles in the whole signal
WIDEST_HUMP = 0.5  # half-width over centre: wider, and an oscillation has no period to speak of
CORNER_PRICE = 7.0  # nats, for a place and a slope
HUMP_PRICE = 3.0  # for a height, a width and an order; the place is extra
ORDER_PRICE = 0.5  # for each order above a plain resonance's
TREND_PRICE = 5.0  # for the hump at zero
CELLS = 96  # into which a periodogram is summed for a fit
AROUND = np.sinh(np.linspace(-3.6, 3.6, 25))  # the edges of the cells at a hump, in its widths


class Corner(NamedTuple):
    """From `place` on the log axis, towards `side` (±1), the floor gains this `slope`."""

    place: float
    slope: float
    side: float

    @property
    def band(self) -> tuple[float, float]:
        return 0, 0


class Hump(NamedTuple):
    """height / (1 + (distance / width)^(2 order)). The trend is the hump whose `side` is 0."""

    log_height: float
    log_centre: float
    log_spread: float  # the half-width over the centre
    order: float
    side: float

    @classmethod
    def at(cls, frequency: float, width: float, height: float) -> "Hump":
        centre = abs(frequency)
        return cls(np.log(height), np.log(centre), np.log(width / centre), 2, np.sign(frequency))

    @property
    def frequency(self) -> float:
        return self.side * math.exp(self.log_centre)

    @property
    def width(self) -> float:
        return math.exp(self.log_centre + self.log_spread)

    @property
    def band(self) -> tuple[float, float]:
        return self.frequency - self.width, self.frequency + self.width

    def touches(self, low: float, high: float) -> bool:
        reach = 2.000001 * self.width  # the widest hump reaches zero, however it is rounded
        return low - reach <= self.frequency <= high + reach

    def density(self, f: Array, real: bool) -> Array:
        return hump_density(np.array([self], float), f, real)

    def price(self, n: int) -> float:
        places = math.log(n / SLOWEST_WAVE) / 2 / math.exp(self.log_spread)
        return (
            HUMP_PRICE + ORDER_PRICE * (self.order - 1) + math.log(places)
            if self.side
            else TREND_PRICE
        )


@dataclass(frozen=True)
class Spectrum:
    """In the unit in which white noise has its variance at every frequency."""

    real: bool
    level: float = 0.0
    slope: float = 0.0
    quietest: float = 0.0
    corners: tuple[Corner, ...] = ()
    humps: tuple[Hump, ...] = ()

    @cached_property
    def corner_rows(self) -> Array:
        return np.array(self.corners, float).reshape(-1, 3)

    @cached_property
    def hump_rows(self) -> Array:
        return np.array(self.humps, float).reshape(-1, 5)

    def floor(self, f: Array) -> Array:
        return floor_density(self.level, self.slope, self.corner_rows, f) + self.quietest

    def density(self, f: Array) -> Array:
        return self.floor(f) + hump_density(self.hump_rows, f, self.real)

    def sampled(self, f: Array, n: int) -> Array:
        """The density at every bin of a periodogram, from its values at a few; and its log."""
        knots = np.concatenate([self.cells(f, n), [len(f) - 1]])
        return log_linear(knots, self.density(f[knots]))

    def cells(self, f: Array, n: int) -> Array:
        """The first bin of each cell. They are narrow near zero, and near each hump."""
        return cell_starts(f, _even_edges(n), self.hump_rows, AROUND)

    def price(self, n: int) -> float:
        return CORNER_PRICE * len(self.corners) + sum(hump.price(n) for hump in self.humps)

    def oscillates(self, hump: Hump, n: int) -> bool:
        """Whether a hump is a wave, and not just the shape of the noise."""
        broad = hump.width > 0.98 * WIDEST_HUMP * abs(hump.frequency) and hump.width * n > 10
        total = self.density(np.array([hump.frequency]))[0]
        return bool(hump.side and not broad and 2 * math.exp(hump.log_height) > total)

    def with_term(self, term: Corner | Hump) -> "Spectrum":
        if isinstance(term, Corner):
            return replace(self, corners=(*self.corners, term))
        return replace(self, humps=(*self.humps, term))

    def without(self, terms: Sequence[Corner | Hump]) -> "Spectrum":
        return replace(
            self,
            corners=tuple(corner for corner in self.corners if corner not in terms),
            humps=tuple(hump for hump in self.humps if hump not in terms),
        )


def low_pass(f: Array, corner: float) -> Array:
    """The gain of a fourth-order Butterworth filter, run both ways."""
    return 1 / (1 + (f / corner) ** 8)


def log_axis(f: Array) -> Array:
    """Against this axis white, pink, red and differenced noise are straight lines."""
    return np.log(2 * np.abs(np.sin(np.pi * f)) + 1e-12)


@compiled
def cell_starts(f: Array, edges: Array, humps: Array, around: Array) -> Array:
    """The bins that follow these `edges`, and those that follow `around` in each hump's widths."""
    _, log_centre, log_spread, _, side = humps.T[:, :, None]
    near = side * np.exp(log_centre) + np.exp(log_centre + log_spread) * around
    starts = np.zeros(len(f) + 1, bool)
    starts[f.searchsorted(np.append(edges, near))] = starts[0] = True
    return np.flatnonzero(starts[:-1])


@compiled
def log_linear(knots: Array, values: Array) -> Array:
    """A curve over the bins, and its logarithm, which is straight between the knots."""
    logs = np.interp(np.arange(knots[-1] + 1), knots, np.log(values))
    return np.array([np.exp(logs), logs])


@compiled
def floor_density(level: float, slope: float, corners: Array, f: Array) -> Array:
    return floor_shape(level, slope, corners, log_axis(f))[0]


@compiled
def hump_density(humps: Array, f: Array, real: bool) -> Array:
    return hump_shapes(humps, f, real)[0].sum(axis=0)


def floor_shape(level: float, slope: float, corners: Array, axis: Array) -> tuple[Array, Array]:
    """The floor, and the derivatives of its logarithm. Each corner is a Butterworth filter's."""
    jacobian = np.ones((2 + 2 * len(corners), len(axis)))
    jacobian[1], log_floor = axis, level + slope * axis
    if len(corners):
        place, change, side = corners.T[:, :, None]
        sharpness, beyond = np.maximum(np.abs(change), 2), side * (axis - place)
        soft = np.logaddexp(0, sharpness * beyond)
        passed, soft = -np.expm1(-soft), soft / sharpness
        jacobian[2::2] = -side * change * passed
        jacobian[3::2] = np.where(sharpness > 2, beyond * passed, soft)
        log_floor += change[:, 0] @ soft
    return np.exp(np.minimum(np.maximum(log_floor, -80), 80)), jacobian


def hump_shapes(humps: Array, f: Array, real: bool) -> tuple[Array, Array]:
    """Each hump's density, and its derivatives. A real hump is a band-pass filter's response."""
    if not len(humps):
        return np.empty((0, len(f))), np.empty((0, len(f)))
    log_height, log_centre, log_spread, order, side = humps.T[:, :, None]
    centre, scale = side * np.exp(log_centre), np.exp(-log_centre - log_spread) / np.pi
    u = np.sin(np.pi * (f - centre))
    if real:
        sine = np.sin(2 * np.pi * f) + 1e-12
        u, by_centre = u * np.sin(np.pi * (f + centre)) / sine, np.sin(2 * np.pi * centre) / sine
    else:
        by_centre = np.cos(np.pi * (f - centre))
    u = u + 1e-20
    log_distance = np.log(np.abs(u) * scale)
    inside = 1 / (1 + np.exp(np.minimum(2 * order * log_distance, 200)))
    density = np.exp(log_height) * inside
    by_distance = -2 * density * (1 - inside)
    jacobian = np.empty((len(humps), 4, len(f)))
    jacobian[:, 0], jacobian[:, 2] = density, -order * by_distance
    jacobian[:, 1] = jacobian[:, 2] * (1 + np.pi * centre * by_centre / u)
    jacobian[:, 3] = by_distance * log_distance
    return density, jacobian.reshape(-1, len(f))


@lru_cache(maxsize=16)
def _even_edges(n: int) -> Array:
    """A tenth of their frequency wide, up to the width that makes `CELLS` of them."""
    turn = 0.5 / CELLS * 10
    slow = turn / 1.1 ** np.arange(1, np.log(4 * n * turn + 1) / np.log(1.1))
    edges = np.concatenate([slow, np.arange(turn, 0.5, 0.5 / CELLS)])
    return np.concatenate([edges, [0], -edges])
