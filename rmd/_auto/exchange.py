"""Trials that take terms out of a band, put another in, and offer the old ones again."""

from collections.abc import Sequence

import numpy as np

from rmd._auto import waves
from rmd._auto.model import HOPELESS, Model, Part, cheapest
from rmd._auto.spectrum import Hump
from rmd._auto.tones import Tone, with_tone
from rmd._auto.waves import Sketch, Wave


def cleared(
    model: Model, low: float, high: float, parts: Sequence[Part] | None = None
) -> tuple[Model, list[Part | Hump]]:
    """The model without a band's humps and `parts`, by default its tones; and those terms."""
    if parts is None:
        parts = [tone for tone in model.find(Tone) if low < tone.frequency < high]
    humps = [hump for hump in model.spectrum.humps if hump.side and hump.touches(low, high)]
    return model.swap(parts, []).under(model.spectrum.without(humps)), [*parts, *humps]


def with_wave(
    model: Model, bare: Model, old: Sequence[Part | Hump], sketch: Sketch, turns: int = 5
) -> Model | None:
    """`bare` with a wave, fitted in turn with the spectrum while it may yet overtake `model`."""
    trial, cost = bare, np.inf
    held: list[Wave] = []
    for _ in range(turns):
        wave = waves.fit_wave(trial, sketch, held[0].wave if held else 0)
        if wave is None:
            return None
        trial = trial.swap(held, [wave])
        for hump in (term for term in old if isinstance(term, Hump) and not held):
            band = trial.band(*hump.band)
            floor = trial.density[band].mean()
            if (left := trial.periodogram.mean(band) - floor) > floor / 2:
                trial = trial.under(
                    trial.spectrum.with_term(hump._replace(log_height=np.log(left)))
                )
        trial, held, sketch = trial.refitted(wave.low, wave.high), [wave], wave.sketch
        behind = trial.cost - model.cost
        if behind < 0 or cost - trial.cost < max(3, behind / 2) or behind > 20 + 2 * wave.freedom:
            break
        cost = trial.cost
    trial = reoffered(trial, old)
    hopeful = trial.cost < model.cost + HOPELESS
    return trial.pruned(held[0].low, held[0].high) if hopeful else trial


def reoffered(trial: Model, old: Sequence[Part | Hump]) -> Model:
    """With those of the strongest `old` tones that still pay."""
    tones = sorted((term for term in old if isinstance(term, Tone)), key=lambda tone: -tone.energy)
    for tone in tones[:3]:
        again = with_tone(trial, tone.frequency)
        trial = cheapest(trial, [again and again.refitted(tone.low, tone.high)])
    return trial
