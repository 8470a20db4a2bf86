"""A model's terms as modes, with measures of their overlap in time and frequency."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rmd._auto.likelihood.model import Model
from rmd._auto.likelihood.residual import Term
from rmd._auto.likelihood.spectrum import SLOWEST_WAVE, Peak, low_pass
from rmd._auto.terms.chirps import Chirp
from rmd._auto.terms.resonances import Resonance
from rmd._auto.terms.tones import Tone
from rmd._auto.terms.trend import Trend
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

# The kind "background" is a spectral peak that is too broad or too low to be a wave.
Kind = Literal["tone", "band", "modulated", "harmonic", "trend", "events", "background"]

MIN_OVERLAP = 0.08  # two waves that overlap less than this occur at different times
BURSTY = 6.0  # least kurtosis of an intermittent wave; a stationary random wave has 3
SAME_RHYTHM = 0.2  # largest relative frequency difference between bursts of the same wave
SIGNIFICANT_GAIN = 2.0  # nats; noise alone gives such a mode in under 5% of signals


@dataclass(frozen=True, eq=False)
class Mode:
    """A wave within `width` of the frequency `rate`. `gain` is the rise in cost without it."""

    kind: Kind
    wave: Array  # (channels, N)
    rate: Array | float  # cycles per sample
    width: float
    term: Term | Peak | None = None
    gain: float = 0.0
    fundamental: float = 0.0  # rate of the cycles or the impacts that the mode belongs to

    @property
    def significant(self) -> bool:
        return self.gain > SIGNIFICANT_GAIN

    @cached_property
    def envelope_power(self) -> Array:
        return power(self.wave).sum(axis=0)

    @cached_property
    def energy(self) -> float:
        return float(self.envelope_power.sum())

    @cached_property
    def frequency(self) -> float:
        if isinstance(self.rate, np.ndarray):
            return float(self.rate @ self.envelope_power / (self.energy + 1e-300))
        return self.rate

    def share_near(self, other: "Mode", reach: float) -> float:
        """The share of this mode's energy that lies within `reach` of the other's frequency."""
        distance, weights = np.abs(np.subtract(self.rate, other.rate)), self.envelope_power
        if not distance.ndim:
            return float(distance < reach and self.energy > 0)
        if isinstance(self.term, Chirp) and isinstance(other.term, Chirp):
            first, then = sorted((self.term.span, other.term.span), key=lambda span: span.start)
            seam, late = (first.stop + then.start) // 2, then.stop - first.stop
            tolerance = SAME_RHYTHM * abs(other.frequency)
            follows = -0.1 < (first.stop - then.start) / (then.stop - then.start) < 0.5 and late > 0
            if follows and distance[seam] < max(2 * reach, tolerance / 2):
                return 1.0  # one chirp continues the other
            weights = self.envelope_power * other.envelope_power
            if weights.sum() < MIN_OVERLAP * self.energy * other.envelope_power.max():
                meeting = distance @ weights / (weights.sum() + 1e-300)
                return float(
                    max(abs(self.frequency - other.frequency), meeting) < max(reach, tolerance)
                )
        return float(((distance < reach) * weights).sum() / (weights.sum() + 1e-300))

    @property
    def intermittent(self) -> bool:
        return bool(
            len(self.envelope_power) * (self.envelope_power @ self.envelope_power)
            > BURSTY * self.energy**2
        )

    @property
    def duration(self) -> float:
        """The length in samples of a steady wave with the same energy and fourth moment."""
        steady = 1.5 if np.isrealobj(self.wave) else 1.0
        return float(steady * self.energy**2 / (self.envelope_power @ self.envelope_power + 1e-300))


def modes_of(model: Model) -> list[Mode]:
    """The trend, tones and chirps, and the Wiener estimate of each peak."""
    found = []
    for term in model.terms:
        if isinstance(term, Chirp):
            curves, rate = term.curves, term.curves.rate(model.n, model.real)
            kind: Kind = "harmonic" if curves.guide else "modulated"
            size = curves.amplitude
            width = float(np.linalg.norm(np.diff(size)) / np.linalg.norm(size) / (2 * np.pi))
            found.append(Mode(kind, term.wave, rate, width, term))
        elif isinstance(term, Tone):
            wave = _held_in_gaps(term, np.logical_or.reduce(model.weighting.known))
            found.append(Mode("tone", wave, term.frequency, abs(term.decay) / np.pi, term))
        elif isinstance(term, Resonance):
            found.append(Mode("band", term.wave, term.frequency, term.peak.width, term))
        elif isinstance(term, Trend):
            found.append(Mode("trend", term.wave, 0.0, 0.0, term))
    for peak in model.spectrum.peaks:
        wave = model.weighting.inverse(model.coefficients * share_of(peak, model))
        kind = "band" if model.spectrum.oscillates(peak, model.n) else "background"
        found.append(Mode(kind if peak.side else "trend", wave, peak.frequency, peak.width, peak))
    return sorted(found, key=lambda mode: -mode.energy)


def _held_in_gaps(tone: Tone, known: Array) -> Array:
    """Keep a damped tone from growing before the first known sample and after the last."""
    if not tone.decay or (known[0] and known[-1]):
        return tone.wave
    t, (first, last) = np.arange(len(known)), np.flatnonzero(known)[[0, -1]]
    return tone.wave * np.exp(np.minimum(tone.decay * (t - t.clip(first, last)), 0))


def share_of(peak: Peak, model: Model) -> Array:
    """Return a peak's Wiener gain, without the far tail that only corrects the noise floor."""
    f = model.frequencies
    share = np.minimum(peak.density(f, model.real) / model.density, 1 - 1e-6)
    return share * low_pass(f, 3 * (abs(peak.frequency) + max(peak.width, SLOWEST_WAVE / model.n)))
