"""Proposals for a repeating shape, from the calendar and from the envelope's autocorrelation."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from rmd._auto.likelihood.model import Model, cheapest
from rmd._auto.search.spectrum import add_knees, shape_spectrum
from rmd._auto.terms.cycles import FEWEST_CYCLES, Cycles, with_cycles
from rmd._auto.terms.marks import best_marks, overhanging
from rmd._auto.terms.shape import LONGEST_SHARP
from rmd._auto.terms.tones import Tone
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.smoothing import blur

SHORTEST_PERIOD = 8  # samples
PROPOSALS = 3
# An autocorrelation peak is ignored if a peak of this relative height lies at a divisor of its lag.
DIVISOR_HEIGHT = 0.85
FIRST_JITTER = 0.2  # timing jitter that is allowed for the first marks, in periods


class Proposal(NamedTuple):
    period: float
    correlation: float
    envelope: Array


def add_cycles(model: Model, calendars: Mapping[str, Array]) -> Model | None:
    """Add the repeating shape that lowers the cost most, or return None if none does.

    The noise is first taken as stationary, because weights would suppress the cycles themselves.
    """
    if not model.real:
        return None
    model = model.unweighted().refitted()
    if not calendars and next(_envelopes(model), None) is None:
        return None
    model = add_knees(model)
    trials = [
        with_cycles(start, marks, rule)
        for rule, marks in calendars.items()
        for start in dict.fromkeys([model, model.swap(model.find(Tone), [])])
    ]
    proposals = _proposals(model)
    trials += [_first_fit(model, each) for each in proposals]
    if proposals and proposals[0].period > LONGEST_SHARP and _has_clicks(model):
        trials.append(_first_fit(model, proposals[0], brief=True))
    best = cheapest(model, [trial for trial in trials if trial and not _modulates_a_wave(trial)])
    if best is model:
        return None
    # The tones may be harmonics of the shape.
    tones = best.find(Tone)
    fewer = [tones, *([tone] for tone in tones[:2] if len(tones) > 1)] if tones else []
    best = cheapest(best, [refined_cycles(best.swap(each, [])) for each in fewer])
    best = refined_cycles(shape_spectrum(best), track=True)
    return refined_cycles(shape_spectrum(best.reweighted()), track=True)


def refined_cycles(model: Model, track: bool = False) -> Model:
    """Refit the repeating shape once. If `track` is true, search for all its marks again."""
    for term in model.find(Cycles):
        model = with_cycles(model, term.marks, term.rule, track and not term.rule) or model
    return model


def _first_fit(model: Model, proposal: Proposal, brief: bool = False) -> Model | None:
    """Fit a shape with marks at the envelope's peaks, then move them by a matched filter."""
    n, (period, _, coarse) = model.n, proposal
    envelope = np.interp(np.arange(n) / n, np.arange(len(coarse)) / len(coarse), coarse)
    envelope = ndimage.uniform_filter1d(envelope, int(period / 24) | 1)
    envelope -= ndimage.uniform_filter1d(envelope, int(period))
    spread = ndimage.uniform_filter1d(envelope**2, int(3 * period)) + 0.1 * envelope.var()
    marks = best_marks(envelope / np.sqrt(spread + 1e-300) - 1, period, FIRST_JITTER, tails=30)
    if len(marks) < FEWEST_CYCLES:
        return None
    if brief:  # the envelope is too coarse to locate a click
        near = (
            marks.astype(int)[:, None] + np.arange(-int(period / 16), period / 16, dtype=int)
        ).clip(0, n - 1)
        strongest = power(model.whitened()).sum(axis=0)[near].argmax(axis=1)
        marks = 1.0 * near[np.arange(len(near)), strongest]
    trial = with_cycles(model, overhanging(marks, period, n), brief=brief)
    return trial and add_knees(refined_cycles(trial, track=True))


def _has_clicks(model: Model) -> bool:
    """Whether the signal is impulsive from one sample to the next, which needs a fine shape."""
    steps = power(np.diff(model.weighting.inverse(model.coefficients), 2))
    return bool(
        np.mean(steps**2) > 6 * np.mean(steps) ** 2 and steps.mean() > 0.5 * np.var(model.residual)
    )


def _modulates_a_wave(model: Model) -> bool:
    """Test whether the cycle only modulates a faster wave, as a week modulates a daily cycle."""
    (term,) = model.find(Cycles)
    x = model.signal
    turn, ones = np.exp(2j * np.pi * term.phase(model.n)), np.ones(model.n)
    x = x - np.array([blur(row, ones, int(term.period)) for row in x])
    lines = [power(x @ turn**k).sum() for k in range(5, int(min(32, term.period / 2)))]
    return bool(max(lines, default=0) * 2 / model.n > power(x).sum() / 3)


def _proposals(model: Model) -> list[Proposal]:
    """Return the highest peaks with distinct periods. Shorter periods are slightly favoured."""
    found = [each for envelope in _envelopes(model) for each in _periods(envelope, model.n)]
    chosen: list[Proposal] = []
    for each in sorted(found, key=lambda each: -each.correlation / each.period**0.1):
        if all(abs(np.log(each.period / other.period)) > 0.2 for other in chosen):
            chosen.append(each)
    return chosen[:PROPOSALS]


def _envelopes(model: Model) -> Iterator[Array]:
    """Yield the whitened signal's envelope in each two-octave band in which it is impulsive."""
    spectrum = fft.rfft(model.whitened())
    top = spectrum.shape[1]
    while top > 48:
        band = spectrum[:, top // 4 : top]
        band = band * np.sin(np.pi * (np.arange(band.shape[1]) + 0.5) / band.shape[1]) ** 0.5
        squares = (np.abs(fft.ifft(band, fft.next_fast_len(2 * band.shape[1]))) ** 2).sum(axis=0)
        # Compare the spectral kurtosis (Antoni, 2006) with five times its spread in Gaussian noise.
        excess = np.mean(squares**2) / (np.mean(squares) ** 2 + 1e-300) - 1 - 1 / len(band)
        if excess > 0.1 + 5 / np.sqrt(band.shape[1]):
            yield np.sqrt(squares)
        top //= 2


def _periods(envelope: Array, n: int) -> list[Proposal]:
    """In each octave of periods, the highest peak of the band-passed envelope's autocorrelation."""
    # Outliers are clipped, but not clicks that are too rare to reach the 99th percentile.
    highest = np.partition(envelope, -FEWEST_CYCLES)[-FEWEST_CYCLES]
    m, clipped = len(envelope), envelope.clip(max=max(np.quantile(envelope, 0.99), highest / 2))
    size = fft.next_fast_len(m + m // 4, real=True)
    spectrum, f = np.abs(fft.rfft(clipped - clipped.mean(), size)) ** 2, fft.rfftfreq(size)
    found: list[Proposal] = []
    low = max(SHORTEST_PERIOD * m / n, 8)
    while low < m / FEWEST_CYCLES:
        high = min(2 * low, m / FEWEST_CYCLES)
        squares = f**2 * low * high  # the squared harmonic number
        lags = fft.irfft(spectrum * squares**2 / (0.1 + squares**2) / (1 + (squares / 36) ** 2))
        at, low = np.arange(int(low), int(high) + 1), 2 * low
        at = at[(lags[at] > lags[at - 1]) & (lags[at] >= lags[at + 1])]
        if len(at):
            lag = at[lags[at].argmax()]
            new = Proposal(lag * n / m, lags[lag] / lags[0], envelope)
            independent = 2 * m / lag * min(6, lag / 4)
            if new.correlation > independent**-0.5 and not any(_is_multiple(new, e) for e in found):
                found.append(new)
    return found


def _is_multiple(slow: Proposal, fast: Proposal) -> bool:
    ratio = slow.period / fast.period
    return abs(ratio - round(ratio)) < 0.12 and fast.correlation > DIVISOR_HEIGHT * slow.correlation
