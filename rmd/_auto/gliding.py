"""The search for waves that glide: along ridges, then at their harmonics."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from rmd._auto import waves
from rmd._auto.exchange import cleared, with_wave
from rmd._auto.model import HOPELESS, Model, cheapest
from rmd._auto.ridge import Ridge, ridges
from rmd._auto.smoothing import blur
from rmd._auto.trend import Trend, with_trend
from rmd._auto.waves import Wave
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

MAX_WAVES = 40
VAIN_RIDGES = 3  # in a row, before the search for waves gives up
FAINT = 2e-3  # of the energy found so far; a wave below it is not worth the time
LEAST_RIDGE = 6.0  # the score that a ridge in noise often reaches


def add_waves(model: Model, vain: list[Ridge]) -> Model:
    """Follow ridges: first the loudest, which have raised the floor, then those above it."""
    first = model
    for loudest in (True, False):
        if (
            not loudest
            and model is first
            and np.allclose(_without_peaks(model.density) / model.density, 1)
        ):
            break  # the same plane again
        patience, start = VAIN_RIDGES, None
        while patience and model is not start and len(model.find(Wave)) < MAX_WAVES:
            start, found = model, model.find(Wave)
            white = model.whitened(_without_peaks(model.density) if loudest else None)
            for versions in islice(ridges(white), patience):
                patience, ridge = patience - 1, next(versions)
                if ridge.score < LEAST_RIDGE or any(map(ridge.repeats, vain)):
                    continue
                if found and _energy(model, ridge) < FAINT * sum(w.energy for w in found):
                    continue
                model = cheapest(model, [_along(model, ridge, versions)])
                if model is start:
                    vain.append(ridge)
                    continue
                model = split_at_silences(model.reweighted(), model.find(Wave)[-1])
                for parent in model.find(Wave)[len(found) :]:
                    model = add_harmonics(model, parent)
                model = refine(model, model.find(Wave)[len(found) :], 2).reweighted()
                patience = min(patience + 2, VAIN_RIDGES)
                break
    return model


def _along(model: Model, ridge: Ridge, finer: Iterator[Ridge]) -> Model | None:
    """With a wave along this ridge or, for as long as that is cheaper, along a finer one."""
    best = None
    for each in chain([ridge], finer):
        rate, reach = each.rate[each.span], 1 / each.window
        bare, old = cleared(model, rate.min() - reach, rate.max() + reach)
        trial = with_wave(model, bare, old, waves.along_ridge(bare, each))
        if trial is None or (best and best.cost < trial.cost):
            break
        best = trial
        if best.cost > model.cost + HOPELESS:
            break
    return best


def _energy(model: Model, ridge: Ridge) -> float:
    turned = model.residual[:, ridge.span] * np.exp(-2j * np.pi * np.cumsum(ridge.rate[ridge.span]))
    return 2 * sum(
        power(blur(row, np.ones(len(row)), max(ridge.window // 3, 2))).sum() for row in turned
    )


def split_at_silences(model: Model, wave: Wave) -> Model:
    """What falls silent and comes back may be cheaper as several waves."""
    sketches = waves.stretches(wave.sketch)
    if not 1 < len(sketches) <= 8:
        return model
    trial = model.swap([wave], [])
    for sketch in sketches:
        new = waves.fit_wave(trial, sketch)
        new = new and waves.fit_wave(trial, new.sketch)
        trial = trial.swap([], [new] if new else [])
    return cheapest(model, [trial.refitted(wave.low, wave.high)])


def add_harmonics(model: Model, parent: Wave) -> Model:
    """Add the harmonics of a wave."""
    for sketch in waves.harmonics(model, parent.sketch):
        rate = sketch.rate(model.n, model.real)
        bare, old = cleared(model, rate.min(), rate.max())
        model = cheapest(model, [with_wave(model, bare, old, sketch, 1)])
    return model


def refine(model: Model, waiting: Sequence[Wave], turns: int) -> Model:
    """Fit the trend and these waves again, each with all else taken out."""
    for trend in model.find(Trend):
        model = with_trend(model, trend.line, trend.steps)
    for _ in range(turns):
        moved = []
        for old in waiting:
            if new := waves.fit_wave(model, old.sketch, old.wave):
                before, model = model.cost, cheapest(model, [model.swap([old], [new])])
                moved += [new] * bool(model.cost < before - 2 - new.freedom / 20)
        model, waiting = model.refitted(), moved
        if not moved:
            break
    return model


def _without_peaks(density: Array) -> Array:
    """The highest spectrum below this one that only falls and then rises."""
    return np.maximum(np.minimum.accumulate(density), np.minimum.accumulate(density[::-1])[::-1])
