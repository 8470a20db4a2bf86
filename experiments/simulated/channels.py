"""Signals with several channels, and complex ones."""

from dataclasses import replace

import numpy as np
from scipy.signal import hilbert

from experiments.dataset import Component
from experiments.library import Array
from experiments.simulated.axis import Axis, Parts
from experiments.simulated.random_waves import resonances

CHANNELS = 4


def array_waves(s: Axis) -> Parts:
    """A tone, an AM wave and a slow sweep, each with its own gain and phase in each channel."""
    envelope = 1 + 0.5 * np.sin(2 * np.pi * s.hz(0.4) * s.t + s.phase())
    sources = s.tone(4, 1), s.wave(s.hz(15), envelope), s.wave(s.hz(38) + s.hz(4) * s.u, 1.0)
    gains = s.rng.standard_normal((3, CHANNELS, 2)) @ [1, 1j] / np.sqrt(2)
    return tuple(_spread(part, gain) for part, gain in zip(sources, gains, strict=True))


def array_resonances(s: Axis) -> Parts:
    """Two modes of a structure under ambient excitation, each with a real mode shape."""
    return tuple(_spread(part, s.rng.standard_normal(CHANNELS)) for part in resonances(s))


def iq_tones(s: Axis) -> Parts:
    """Two of the tones differ only in the sign of their frequency."""
    near, far = s.hz(7), s.hz(31)
    return tuple(
        _phasor(s, np.full(s.n, f), size) for f, size in ((near, 1), (-near, 0.6), (far, 0.8))
    )


def iq_doppler(s: Axis) -> Parts:
    """A target that passes the radar, and a vibrating one that moves away."""
    passing = -s.hz(20) * np.tanh((s.u - s.near(0.5)) / 0.2)
    vibrating = -s.hz(55) + s.hz(3) * np.cos(2 * np.pi * s.hz(0.8) * s.t + s.phase())
    return _phasor(s, passing, 1.0), _phasor(s, vibrating, 0.7)


def _spread(part: Component, gains: Array) -> Component:
    return replace(part, wave=np.outer(gains, hilbert(part.wave)).real, basis=None)


def _phasor(s: Axis, frequency: Array, size: float) -> Component:
    wave = size * np.exp(1j * (2 * np.pi * np.cumsum(frequency) / s.fs + s.phase()))
    return Component(f"{frequency.mean():.3g} Hz", wave, float(frequency.mean()))
