"""Test signals from the papers on VMD and on chirp modes. Each lasts one second.

The first four follow Dragomiretskiy and Zosso (2014), from memory.
"""

import numpy as np
from numpy import cos, exp, pi, sin
from numpy.polynomial.polynomial import polyval

from experiments.dataset import Component
from experiments.simulated.axis import Axis, Parts


def three_tones(s: Axis) -> Parts:
    return s.cosine(2 * s.u), s.cosine(24 * s.u, 1 / 4), s.cosine(288 * s.u, 1 / 16)


def line_and_tones(s: Axis) -> Parts:
    return Component("line", 6 * s.u, 0), s.cosine(4 * s.u), s.cosine(20 * s.u, 0.5)


def slow_chirp(s: Axis) -> Parts:
    early = s.u <= 0.5
    return (
        Component("parabola", 6 * s.u**2, 0),
        s.cosine(5 * s.u + 5 * s.u**2),
        s.cosine(30 * s.u, 1.0 * early),
        s.cosine(40 * s.u, 1.0 * ~early),
    )


def intrawave(s: Axis) -> Parts:
    cycles = 16 * s.u + 0.2 * cos(64 * pi * s.u) / (2 * pi)
    bell = Component("bell", 1 / (1.2 + cos(2 * pi * s.u)), 0)
    return bell, s.cosine(cycles, 1 / (1.5 + sin(2 * pi * s.u)))


def fast_fm(s: Axis) -> Parts:
    return tuple(
        s.cosine(carrier * s.u + cos(2 * pi * rate * s.u) / (2 * pi), exp(-decay * s.u))
        for carrier, rate, decay in ((350, 25, 0.3), (250, 20, 0.6))
    )


def close_chirps(s: Axis) -> Parts:
    return (
        s.cosine(polyval(s.u, [0.8, 25, 4, -1, 0.1]), exp(-0.03 * s.u)),
        s.cosine(polyval(s.u, [1, 40, 8, -2, 0.1]), exp(-0.06 * s.u)),
    )


def crossing_chirps(s: Axis) -> Parts:
    phases = ([0.2, 532, -474, 369], [0.8, 50, 525, -300])
    return tuple(s.cosine(polyval(s.u, each), 1 + cos(2 * pi * s.u) / 2) for each in phases)


def crossing_fm(s: Axis) -> Parts:
    ripple, swell = np.sin(9 * pi * s.u), cos(2 * pi * s.u) / 2
    return (
        s.cosine(polyval(s.u, [0, 100, 150]) + ripple, 1 + swell),
        s.cosine(polyval(s.u, [0, 400, -150]) + ripple, 1 - swell),
    )
