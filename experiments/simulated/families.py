"""Six families of deterministic signals, each hard for some methods."""

import numpy as np

from experiments.dataset import Component
from experiments.signals import tone
from experiments.simulated.axis import Axis, Parts


def chirps(s: Axis) -> Parts:
    return s.wave(s.hz(8) + s.hz(15) * s.u, 1.5), s.wave(s.hz(60) - s.hz(12) * s.u**2, 1.0)


def phase_modulation(s: Axis) -> Parts:
    def wave(carrier: float, rate: float, index: float, amplitude: float) -> Component:
        rate = s.hz(rate)
        deviation = s.near(index) * rate * np.cos(2 * np.pi * rate * s.t + s.phase())
        return s.wave(s.hz(carrier) + deviation, amplitude)

    return wave(12, 0.4, 2, 1.5), wave(35, 1, 1, 1.0)


def damped_tones(s: Axis) -> Parts:
    return (
        s.wave(s.hz(6), 4 * np.exp(-s.u / s.near(0.3))),
        s.wave(s.hz(23), 5 * np.exp(-s.u / s.near(0.15))),
    )


def intermittent_tone(s: Axis) -> Parts:
    on = (abs(s.u - s.near(0.25)) < 0.1) | (abs(s.u - s.near(0.72)) < 0.08)
    return s.tone(5, 1), s.wave(s.hz(20), 2.0 * on)


def close_tones(s: Axis) -> Parts:
    first, spacing = s.hz(10), s.near(3) * s.fs / s.n  # three cycles over the whole signal
    return tone(s.t, first, 1.5, s.phase()), tone(s.t, first + spacing, 1, s.phase())


def trend(s: Axis) -> Parts:
    curve = s.near(4) * s.u**2 + 1.5 * np.tanh((s.u - s.near(0.4)) / 0.15)
    return Component("trend", curve - curve.mean(), 0.0), s.tone(4, 1)
