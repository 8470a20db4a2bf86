"""Trials that remove the terms of a band, add a new term, and then try the old ones again."""

from collections.abc import Sequence

import numpy as np

from rmd._auto.likelihood.model import REFIT_MARGIN, Model, cheapest
from rmd._auto.likelihood.residual import Term
from rmd._auto.likelihood.spectrum import Peak
from rmd._auto.terms import chirps
from rmd._auto.terms.chirps import Chirp, Curves
from rmd._auto.terms.tones import Tone, with_tone


def cleared(
    model: Model, low: float, high: float, parts: Sequence[Term] | None = None
) -> tuple[Model, list[Term | Peak]]:
    """Remove a band's peaks and `parts` (by default its tones). Return the model and them."""
    if parts is None:
        parts = [tone for tone in model.find(Tone) if low < tone.frequency < high]
    peaks = [peak for peak in model.spectrum.peaks if peak.side and peak.touches(low, high)]
    return model.swap(parts, []).under(model.spectrum.without(peaks)), [*parts, *peaks]


def with_chirp(
    model: Model, bare: Model, old: Sequence[Term | Peak], curves: Curves, turns: int = 5
) -> Model | None:
    """Add a chirp to `bare`. Refit it and the spectrum in turn while it may still beat `model`."""
    trial, cost = bare, np.inf
    held: list[Chirp] = []
    for _ in range(turns):
        wave = chirps.fit_chirp(trial, curves, held[0].wave if held else 0)
        if wave is None:
            return None
        trial = trial.swap(held, [wave])
        for peak in (term for term in old if isinstance(term, Peak) and not held):
            band = trial.band(*peak.band)
            floor = trial.density[band].mean()
            if (left := trial.periodogram.mean(band) - floor) > floor / 2:
                trial = trial.under(
                    trial.spectrum.with_term(peak._replace(log_height=np.log(left)))
                )
        trial, held, curves = trial.refitted(wave.low, wave.high), [wave], wave.curves
        behind = trial.cost - model.cost
        if behind < 0 or cost - trial.cost < max(3, behind / 2) or behind > 20 + 2 * wave.freedom:
            break
        cost = trial.cost
    trial = with_old_tones(trial, old)
    close = trial.cost < model.cost + REFIT_MARGIN
    return trial.pruned(held[0].low, held[0].high) if close else trial


def with_old_tones(trial: Model, old: Sequence[Term | Peak]) -> Model:
    """Add back those of the strongest `old` tones that still lower the cost."""
    tones = sorted((term for term in old if isinstance(term, Tone)), key=lambda tone: -tone.energy)
    for tone in tones[:3]:
        again = with_tone(trial, tone.frequency)
        trial = cheapest(trial, [again and again.refitted(tone.low, tone.high)])
    return trial
