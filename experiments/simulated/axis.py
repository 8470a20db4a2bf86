"""The time axis and the random choices of one draw."""

from dataclasses import dataclass

import numpy as np

from experiments.dataset import Component
from experiments.library import Array
from experiments.signals import tone

Parts = tuple[Component, ...]


@dataclass(frozen=True)
class Axis:
    """The time axis of a draw. Nominal frequencies assume a sampling rate of 200 Hz.

    If `varied` is true, each nominal value is changed at random by up to about 20%.
    """

    n: int
    fs: float
    varied: bool
    random_phases: bool
    rng: np.random.Generator

    @property
    def t(self) -> Array:
        return np.arange(self.n) / self.fs

    @property
    def u(self) -> Array:
        """The time as a fraction of the signal's duration."""
        return np.arange(self.n) / self.n

    def near(self, value: float) -> float:
        return value * self.rng.uniform(0.82, 1.22) if self.varied else value

    def hz(self, frequency: float) -> float:
        return self.near(frequency) * self.fs / 200

    def phase(self) -> float:
        return self.rng.uniform(0, 2 * np.pi) if self.random_phases else 0.0

    def tone(self, frequency: float, amplitude: float) -> Component:
        return tone(self.t, self.hz(frequency), amplitude, self.phase())

    def wave(self, frequency: Array | float, amplitude: Array | float) -> Component:
        """A wave with this instantaneous frequency and amplitude."""
        rate = np.broadcast_to(frequency, self.n)
        wave = amplitude * np.sin(2 * np.pi * np.cumsum(rate) / self.fs + self.phase())
        centre = float(np.average(rate, weights=np.broadcast_to(amplitude, self.n) ** 2))
        return Component(f"{centre:.3g} Hz", wave, centre)

    def cosine(self, cycles: Array, amplitude: Array | float = 1.0) -> Component:
        """A wave with this phase, in cycles."""
        wave = amplitude * np.cos(2 * np.pi * cycles + self.phase())
        power = np.broadcast_to(amplitude, self.n) ** 2
        centre = float(np.average(np.gradient(cycles), weights=power) * self.fs)
        return Component(f"{centre:.3g} Hz", wave, centre)
