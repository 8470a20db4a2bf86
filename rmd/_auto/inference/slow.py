"""A wave of only a few cycles, such as breathing, which passes for the top of a red floor.

So few bins cannot pay for a peak, however plain the wave is. It shows in its share of the energy.
"""

from dataclasses import replace

import numpy as np

from rmd._auto.likelihood.model import Model
from rmd._auto.likelihood.spectrum import Peak, low_pass
from rmd._auto.terms.modes import SIGNIFICANT_GAIN, Mode
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

FEWEST_CYCLES, MOST_CYCLES = 3.5, 20
QUICKEST = 0.08  # cycles a sample; a higher octave holds much of white noise too
PLAIN = 15.0  # nats; a peak with this gain is a wave by itself
HALF_OCTAVE = np.sqrt(2)
# The octave about its peak holds these shares of a random walk's energy once in 10, and in 100.
LIKELY, CERTAIN = 0.25, 0.45


def with_slow_wave(model: Model, modes: list[Mode], left: Array) -> list[Mode]:
    """The modes, with a slow wave taken from what is `left` and from the slow random modes.

    A knee and a weak peak describe these frequencies equally well, and must give the same wave.
    """
    weighting, quickest = model.weighting, min(MOST_CYCLES / model.n, QUICKEST)
    random = [mode for mode in modes if isinstance(mode.term, Peak)]
    smooth = [mode for mode in random if mode.kind == "trend"]
    weak = [
        m for m in random if m.kind == "band" and abs(m.frequency) < quickest and m.gain < PLAIN
    ]
    others = [mode for mode in modes if mode not in weak]
    coefficients = weighting.transform(left + sum(mode.wave for mode in smooth + weak))
    peak, share = strongest_octave(model, coefficients, FEWEST_CYCLES / model.n, QUICKEST)
    louder = sum(mode.energy for mode in others if mode.kind != "trend")
    if share < LIKELY or abs(peak) > quickest or louder > share * power(coefficients).sum():
        return modes
    passed = band_pass(model.frequencies, peak)
    modes = [
        replace(mode, wave=mode.wave - weighting.inverse(weighting.transform(mode.wave) * passed))
        if mode in smooth
        else mode
        for mode in others
    ]
    wave, gain = weighting.inverse(coefficients * passed), SIGNIFICANT_GAIN * share / CERTAIN
    return [*modes, Mode("band", wave, peak, abs(peak) / 2, gain=gain)]


def strongest_octave(
    model: Model, coefficients: Array, low: float, high: float
) -> tuple[float, float]:
    """The centre, from `low` to `high`, of the octave that holds the most energy, and its share."""
    f, level = model.frequencies, power(coefficients).sum(axis=0) + 1e-300
    centres = np.geomspace(low, max(high, low), 48)
    centres = centres if model.real else np.append(centres, -centres)
    edges = f.searchsorted(np.sort(np.outer([1 / HALF_OCTAVE, HALF_OCTAVE], centres), axis=0))
    sums = np.append(0, np.cumsum(level))[edges]
    band = slice(*edges[:, (sums[1] - sums[0]).argmax()])
    if band.start == band.stop:
        return low, 0.0
    peak = np.average(f[band], weights=(level[band] / level[band].max()) ** 2)
    return float(peak), level[band].sum() / level.sum() * (abs(peak) > low)


def band_pass(f: Array, centre: float) -> Array:
    """From half an octave below a centre to an octave above it."""
    rise = 1 - low_pass(f, centre / 1.7)
    return rise * low_pass(f, 2 * centre) * (f * centre > 0)
