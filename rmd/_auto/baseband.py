"""Between a wave at the full rate and its slowly changing envelope on a coarse grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline

from rmd._auto.scene import Target
from rmd._numerics.checks import Array

SMALLEST_GRID = 8
WIDEST_ENVELOPE = 0.7  # of the carrier frequency


@dataclass(frozen=True)
class Baseband:
    """A grid of `size` points, which holds envelopes up to size / 2N cycles a sample wide."""

    target: Target
    size: int

    @classmethod
    def around(cls, target: Target, frequency: float, reach: float) -> "Baseband":
        """A grid for `reach` on each side, less where a real wave would meet a harmonic."""
        n = target.y.shape[-1]
        if not np.iscomplexobj(target.y):
            reach = min(reach, WIDEST_ENVELOPE * frequency, 0.5 - frequency)
        size = int(np.clip(2 * n * reach, SMALLEST_GRID, max(n // 2, SMALLEST_GRID)))
        return cls(target, size if size < 200 else fft.prev_fast_len(size, real=True))

    @property
    def n(self) -> int:
        return int(self.target.y.shape[-1])

    @property
    def real(self) -> bool:
        return not np.iscomplexobj(self.target.y)

    @cached_property
    def times(self) -> Array:
        return (np.arange(self.size) + 0.5) * self.n / self.size - 0.5

    @cached_property
    def coverage(self) -> Array:
        """The share of each grid cell that is not a gap."""
        if self.target.known is None:
            return np.ones(self.size)
        counted = np.concatenate([[0], np.cumsum(self.target.known)])
        edges = np.linspace(0, self.n, self.size + 1)
        return np.diff(np.interp(edges, np.arange(self.n + 1), counted)) * self.size / self.n

    def noise(self, frequencies: Array | float) -> Array:
        """(channels, 1) The standard deviation of one complex point of an envelope."""
        density = self.target.floor.at(np.atleast_1d(frequencies)).mean(axis=1, keepdims=True)
        return np.sqrt(density * (4 if self.real else 1) * self.size / self.n)

    def down(self, y: Array, carrier: Array) -> Array:
        """The envelope of `y` about the unit phasor `carrier`."""
        coefficients = fft.dct(y * carrier.conj(), norm="forward")[..., : self.size]
        return fft.idct(coefficients, norm="forward") * (2 if self.real else 1)

    def up(self, values: Array) -> Array:
        return make_interp_spline(self.times, values, 5, axis=-1, check_finite=False)(
            np.arange(self.n)
        )

    def wave(self, envelope: Array, carrier: Array) -> Array:
        wave = self.up(envelope) * carrier
        return np.ascontiguousarray(wave.real) if self.real else wave

    def observe(self, envelope: Array, wave: Array | None, carrier: Array) -> Array:
        """The target's envelope: that of the estimate `wave`, plus that of what it leaves.

        Working on what is left keeps the gaps and a real wave's image out of the envelope.
        """
        rest = self.target.y if wave is None else self.target.y - wave
        if self.target.known is not None:
            rest = rest * self.target.known
        return envelope + self.down(rest, carrier) / np.maximum(self.coverage, 0.25)
