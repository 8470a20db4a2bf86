"""The best mode in each band that the caller names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gammaincc

from rmd._auto.inference.slow import band_pass, strongest_octave
from rmd._auto.inference.tracking import follow, levelled
from rmd._auto.likelihood.model import Model, Term
from rmd._auto.likelihood.spectrum import Peak, low_pass
from rmd._auto.terms.modes import SIGNIFICANT_GAIN, Mode
from rmd._auto.waveforms.drift import RED
from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform, power
from rmd._numerics.measures import centre_and_width
from rmd._numerics.smoothing import blur

Band = tuple[float, float]

PLAIN_GAIN = 50.0  # nats; a part this strong needs no second look
DOMINANT = 0.1  # of the energy that is not trend
STILLEST_SPELL = 6  # halvings of the noise; a faint rhythm may show only in such a spell
FEW_CYCLES = 8  # in the whole signal, at the lower edge of a band
STEADY_COST = 4.0  # nats; what is alive seldom keeps one rate
LIKELY_TONE = 1.5  # nats over what the highest line of noise has
# Noise alone passes each of these in about one draw in a hundred.
SIGNIFICANT_TONE = 4.5
SIGNIFICANT_RHYTHM = 1.0


def check_bands(bands: Any, fs: float, real: bool) -> list[Band]:
    """The bands as pairs of floats."""
    try:
        pairs = [(low, high) for low, high in bands]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise ValueError(f"bands must be a list of (low, high) pairs, got {bands!r}")
    pairs = [(checks.number("bands", low), checks.number("bands", high)) for low, high in pairs]
    lowest = 0 if real else -fs / 2
    for low, high in pairs:
        if not lowest <= low < high <= fs / 2 * (1 + 1e-9):
            raise ValueError(
                f"bands must have {lowest:g} <= low < high <= {fs / 2:g} (the Nyquist frequency), "
                f"got ({low:g}, {high:g})"
            )
    return pairs


def choose(model: Model, modes: Sequence[Mode], bands: Sequence[Band]) -> list[Mode]:
    """The mode of each band, which is in cycles a sample."""
    free, chosen = [mode for mode in modes if mode.kind != "events"], []
    energy = power(model.coefficients).sum() + sum(p.energy for p in model.parts if p.frequency)
    for band in bands:
        inside = [mode for mode in free if band[0] <= mode.frequency <= band[1]]
        slower = [mode for mode in modes if abs(mode.frequency) < min(np.abs(band))]
        own = [mode for mode in inside if not _is_harmonic(mode, slower, model.n)]
        best = max(own or inside, key=lambda mode: mode.gain, default=None)
        if best and (
            best.gain > PLAIN_GAIN or (best.kind != "tone" and best.energy > DOMINANT * energy)
        ):
            found = best
        else:
            rest = _with_faint_put_back(model, band)
            found = _slow_mode(rest, band, best) or _faint_mode(rest, band, best, bands)
        free = [mode for mode in free if mode is not found]
        chosen.append(found)
    return chosen


def _with_faint_put_back(model: Model, band: Band) -> Model:
    """Faint terms from the band upwards may be pieces of its rhythm, or harmonics of that."""
    every: list[Term | Peak] = [*model.parts, *model.spectrum.peaks]
    terms = [
        term
        for term in every
        if abs(term.frequency) > min(np.abs(band))
        and (isinstance(term, Term) or model.spectrum.oscillates(term, model.n))
        and model.gain(term) < PLAIN_GAIN
    ]
    peaks = [term for term in terms if isinstance(term, Peak)]
    parts = [term for term in terms if isinstance(term, Term)]
    return model.swap(parts, []).under(model.spectrum.without(peaks))


def _slow_mode(model: Model, band: Band, blind: Mode | None) -> Mode | None:
    """Only the band tells a few cycles from a red floor, so its loudest octave is taken."""
    low, high = sorted(np.abs(band))
    edges = model.spectrum.floor(np.array([max(low, 1 / model.n), high]))
    if low * model.n > FEW_CYCLES or edges[0] < RED * edges[1] or band[0] * band[1] < 0:
        return None
    f = model.frequencies
    coefficients = model.coefficients * ((f > band[0]) & (f < band[1]))
    peak, _ = strongest_octave(model, coefficients, max(low, 1 / model.n), high)
    passed = band_pass(f, peak) * (1 - low_pass(f, low + 1e-12)) * low_pass(f, high)
    wave = model.weighting.inverse(model.coefficients * passed)
    if not band[0] <= centre_and_width(wave)[0] <= band[1]:
        return None
    return Mode("band", wave, peak, abs(peak) / 2, gain=blind.gain if blind else 0)


def _faint_mode(model: Model, band: Band, blind: Mode | None, bands: Sequence[Band]) -> Mode:
    """A steady tone or a wandering rhythm, whichever is likelier; the `blind` mode if it agrees."""
    model = replace(model, weighting=replace(model.weighting, depth=STILLEST_SPELL)).reweighted()
    n, white = model.n, levelled(model, band)
    rhythm, (line, height) = follow(white, band, bands), _peak(white, band)
    surprise = -np.log(gammaincc(len(white), height) + 1e-300)
    excess = surprise - np.log(max(n * (band[1] - band[0]), 1)) - 1
    # A line that the rhythm does not bear out must be likely by itself.
    borne_out = abs(line - rhythm.rate.mean()) < 0.5 / rhythm.window
    steady = excess - STEADY_COST > rhythm.evidence and (borne_out or excess > LIKELY_TONE)
    rate = np.full(n, line) if steady else rhythm.rate
    margin = excess - SIGNIFICANT_TONE if steady else rhythm.evidence - SIGNIFICANT_RHYTHM
    gain = SIGNIFICANT_GAIN + margin
    if blind is not None and abs(blind.frequency - rate.mean()) < 0.5 / rhythm.window:
        return replace(blind, gain=max(blind.gain, gain))
    if not steady:
        wave = _along(model, rate, rhythm.window)
        if band[0] <= centre_and_width(wave)[0] <= band[1]:
            return Mode("band", wave, rate, 0.5 / rhythm.window, gain=gain)
    return Mode("tone", _along(model, np.full(n, rate.mean()), None), rate.mean(), 0, gain=gain)


def _peak(x: Array, band: Band) -> tuple[float, float]:
    """The frequency in a band at which the periodogram is highest, and its height."""
    transform = Transform.covering(16 * x.shape[-1] if x.shape[-1] < 50_000 else 2 * x.shape[-1], x)
    f, strength = transform.frequencies, power(transform.forward(x)).sum(axis=0) / x.shape[-1]
    outside = np.abs(f - f.clip(*band))
    best = np.where(outside == outside.min(), strength, -1).argmax()
    return float(f[best].clip(*band)), float(strength[best])


def _along(model: Model, rate: Array, window: int | None) -> Array:
    """The residual's wave at this rate, under an envelope that changes in a `window`, if any."""
    carrier = np.exp(2j * np.pi * np.cumsum(rate))
    y, precision = model.around(rate)
    moments = y * precision * carrier.conj()
    if window is None:
        envelope = moments.sum(axis=1, keepdims=True) / precision.sum(axis=1, keepdims=True)
    else:
        envelope = np.array([blur(*row, window) for row in zip(moments, precision, strict=True)])
    return 2 * (envelope * carrier).real if model.real else envelope * carrier


def _is_harmonic(mode: Mode, slower: Sequence[Mode], n: int) -> bool:
    for other in slower:
        if other.kind != "trend" and other.energy > mode.energy:
            k = round(mode.frequency / other.frequency)
            if k <= 5 and abs(mode.frequency - k * other.frequency) < 0.5 / n:
                return True
    return False
