"""Seven signals of the denoising benchmark of Miramont, Bardenet, Chainais and Auger.

The formulas are those of their package mcsm-benchs, for 1,024 samples. Frequencies are in cycles
per sample. The first and last √N samples are silent.
"""

import numpy as np
from scipy import special
from scipy.signal.windows import tukey

from experiments.dataset import Component
from experiments.library import Array
from experiments.simulated.axis import Axis, Parts

MARGIN, SPAN = 32, 960
LOWEST, HIGHEST = 0.07, 0.43
RAMP = np.arange(SPAN) / SPAN


def hermite_function(s: Axis) -> Parts:
    t = np.arange(s.n) - s.n // 2
    z = t * np.sqrt(np.pi / s.n)
    envelope = special.eval_hermite(17, z) * np.exp(-(z**2) / 2)
    return (s.cosine(t / 4, envelope / envelope.max()),)


def multi_linear(s: Axis) -> Parts:
    return tuple(_burst(s, MARGIN, k * LOWEST * (1 + RAMP / 2), 0.25) for k in range(1, 5))


def multi_linear_2(s: Axis) -> Parts:
    rates = (LOWEST * (1 + k / 3 + k * RAMP / 2) for k in range(1, 6))
    return tuple(_burst(s, MARGIN, rate, 0.25) for rate in rates)


def synthetic_mixture(s: Axis) -> Parts:
    """Three sweeps with the same vibrato."""
    vibrato = 0.02 * (1 - np.cos(14 * np.pi * RAMP))
    sweeps = ((1, 0.07), (1.2, 0.25), (1.3, 0.53))
    rates = (start * LOWEST + slope * RAMP + vibrato for start, slope in sweeps)
    return tuple(_burst(s, MARGIN, rate[rate < HIGHEST], 0.25) for rate in rates)


def synthetic_mixture_2(s: Axis) -> Parts:
    """Three overlapping sweeps with different envelopes, over a tone."""
    length = SPAN // 2
    rate, decay = np.linspace(0.16, HIGHEST, length, endpoint=False), _rise_and_decay(length)
    return (
        _burst(s, MARGIN, rate, 0.4),
        _burst(s, MARGIN + length // 2, rate, 0.25, decay),
        _burst(s, MARGIN + length, rate, 0.25, decay[::-1]),
        _burst(s, MARGIN, np.full(SPAN, LOWEST), 0.75),
    )


def synthetic_mixture_3(s: Axis) -> Parts:
    """A quadratic sweep, a tone that starts late, and two short Gaussian pulses."""
    rate, t = LOWEST + (RAMP - 0.05) ** 2, np.arange(s.n)
    pulses = (
        s.cosine(frequency * (t + 1), size * np.exp(-8 * np.pi * (t - k * s.n // 7) ** 2 / s.n))
        for frequency, size, k in ((0.37, 3, 5), (0.31, 5, 6))
    )
    sweep = _burst(s, MARGIN, rate[(rate > LOWEST) & (rate < HIGHEST)], 0.5)
    return sweep, _burst(s, SPAN // 2, np.full(SPAN // 2, 0.09), 0.1), *pulses


def synthetic_mixture_4(s: Axis) -> Parts:
    """Two calls of five partials each."""
    length, start = 384, 4 * MARGIN
    bend, later = LOWEST * _rise_and_decay(length), start + int(1.01 * length)
    first = [
        _burst(s, start, bend * 0.9**k + k * LOWEST + 0.05, 0.25, 0.9 ** (k - 1))
        for k in range(1, 6)
    ]
    second = [
        _burst(s, later, bend * 0.9 + k * LOWEST + 0.03, 0.5, 0.8 ** (k - 1)) for k in range(1, 6)
    ]
    return (*first, *second)


def _burst(s: Axis, start: int, rate: Array, taper: float, size: Array | float = 1.0) -> Component:
    """A wave with this instantaneous frequency from `start` on, under a Tukey window."""
    around = (start, s.n - start - len(rate))
    return s.cosine(np.cumsum(np.pad(rate, around)), np.pad(size * tukey(len(rate), taper), around))


def _rise_and_decay(length: int) -> Array:
    t = np.arange(length)
    envelope = t * (10.0 * length) ** (-t / length)
    return envelope / envelope.max()
