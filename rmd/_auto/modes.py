"""From a fitted model to modes: its terms, joined, and what shows in the rest."""

from dataclasses import replace

import numpy as np

from rmd._auto.bursts import gated
from rmd._auto.events import find_events
from rmd._auto.joining import LEFTOVER, joined, united
from rmd._auto.model import Model
from rmd._auto.pieces import SIGNIFICANT_GAIN, Piece, pieces_of, share_of
from rmd._auto.slow import MOST_CYCLES, with_slow_wave
from rmd._auto.spectrum import SLOWEST_WAVE, Hump, low_pass
from rmd._auto.tones import SLOWEST_TONE
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

ROUNDING = 1e-6  # of all energy; a trend below it is the error of the other fits
SMOOTH = 1e4  # the fall over a decade of a random walk that is summed once more


def read_modes(model: Model) -> list[Piece]:
    def left() -> Array:
        return signal - sum(mode.wave for mode in modes)

    signal = model.residual + sum(part.wave for part in model.parts)
    modes = joined([_measured(piece, model) for piece in pieces_of(model)], model.n)
    modes = with_slow_wave(model, modes, left())
    modes = _with_smooth_floor(model, modes, left())
    modes = _with_whole_trend(modes, model.n)
    least = ROUNDING * sum(mode.energy for mode in modes)
    modes = [mode for mode in modes if mode.kind != "trend" or mode.energy > least]
    return [*modes, *_events(model, left())]


def _measured(piece: Piece, model: Model) -> Piece:
    """With its gain; and a band, with the level that it has from moment to moment."""
    if piece.kind == "band" and isinstance(piece.term, Hump):
        piece = replace(piece, wave=gated(model, share_of(piece.term, model), piece.width))
    return replace(piece, gain=model.gain(piece.term)) if piece.term else piece


def _with_smooth_floor(model: Model, modes: list[Piece], left: Array) -> list[Piece]:
    """Without noise, a floor can follow a trend. It then falls far faster than any drift does."""
    slow, quick = model.spectrum.floor(np.array([1, 10]) / model.n)
    if slow < SMOOTH * quick or model.n < 40:
        return modes
    weighting = model.weighting
    wave = weighting.inverse(weighting.transform(left) * low_pass(model.frequencies, 10 / model.n))
    trends = [mode for mode in modes if mode.kind == "trend"]
    trends.append(Piece("trend", wave, 0.0, 0.0, gain=np.log(slow / quick)))
    return [united(trends), *(mode for mode in modes if mode not in trends)]


def _with_whole_trend(modes: list[Piece], n: int) -> list[Piece]:
    """A clean curve is often stated as slow waves that die before they have turned."""
    trends = [mode for mode in modes if mode.kind == "trend"]
    faint = LEFTOVER * sum(mode.energy for mode in trends)

    def is_bend(mode: Piece) -> bool:
        cycles, lived = abs(mode.frequency) * n, abs(mode.frequency) * mode.duration
        if mode.energy < faint:
            return cycles < MOST_CYCLES and lived < SLOWEST_WAVE
        return cycles < SLOWEST_TONE or (cycles < SLOWEST_WAVE and lived < 1)

    bends = [mode for mode in modes if mode not in trends and is_bend(mode)]
    if not bends:
        return modes
    whole = replace(united(trends + bends), kind="trend", rate=0.0)
    return [whole, *(mode for mode in modes if mode not in trends + bends)]


def _events(model: Model, left: Array) -> list[Piece]:
    weighting = model.weighting
    root, coefficients = np.sqrt(model.density * weighting.colours), weighting.transform(left)
    found = find_events(weighting.inverse(coefficients / root) * weighting.known, weighting.known)
    if found is None:
        return []
    events = weighting.forward(found[0]) * root
    # Under a very steep spectrum, the colour that is given back can outgrow the signal.
    if power(coefficients - events).sum() > power(coefficients).sum():
        return []
    return [
        Piece("events", weighting.inverse(events), 0.25, 0.25, gain=SIGNIFICANT_GAIN + found[1])
    ]
